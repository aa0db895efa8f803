"""Small limited problems with all their plans, and nodes of their trees. The steps run uncompiled on these."""

import functools

import numpy as np

import cgroup_fast as cg
from cgroup_fast._limits import limits_of
from cgroup_fast._solvers.exact.packing import encode_problem
from cgroup_kernels.limited.feeders.node import FREE, ZERO, claim, forbid, place
from cgroup_kernels.limited.feeders.tree import new_tree, start_at_root
from tests.oracles import head_times, limited, loads_of, plans_within, seeds, with_heads


def cycles_of(problem, plans):
    own = problem.heads
    loads = loads_of(own.placing, problem.block.setup, plans)
    return (loads + (head_times(cg.Heads(*own[1:5]), plans) if len(own.spindles) else 0)).max(axis=-1)


def plans_of(problem):
    """Every plan of a problem, and their cycle times."""
    plans = plans_within(problem.block.times, problem.block.counts, *problem.limits)
    return plans, cycles_of(problem, plans)


@functools.cache
def small_problem(seed, has_heads):
    """It starts from its worst plan, so that nothing is known yet. None if it has no plan or nothing to decide."""
    (times, counts, setup), limits, heads = with_heads(seed) if has_heads else (*limited(seed), None)
    plans = plans_within(times, counts, **limits)
    if len(plans) < 2:
        return None
    loads = loads_of(times, setup, plans) + (head_times(heads, plans) if heads else 0)
    worst = plans[loads.max(axis=1).argmax()].astype(np.int64)
    given = cg.Problem(times, counts, setup, heads=heads, **limits)
    problem = encode_problem(given, limits_of(given), worst)
    assert len(plans_of(problem)[0]) == len(plans)
    return problem, *plans_of(problem)


def problems(count):
    """Two in seven have heads."""
    return filter(None, (small_problem(seed, seed % 7 in (2, 5)) for seed in seeds(count)))


def targets(problem, cycles):
    """Just below the optimum, at it, and a little above."""
    best = cycles.min()
    below = best - 1 if problem.block.on_grid else best * (1 - 1e-9)
    return [target for target in (below, best, np.floor(best * 1.1 + 1)) if target >= problem.block.setup.max()]


def agree_with(problem, node, plans):
    """Which plans keep a node's lower bounds, its feeders that are fixed to zero, and its claims."""
    on_model = (problem.models == np.arange(len(problem.models))[:, None]) @ (plans > 0)
    return ~((plans < node.placed) | ((node.cells >= ZERO) & (plans > 0)) | (node.claimed & ~on_model)).any(axis=(1, 2))


def follow(problem, node, guide, i, j, rng):
    """Decide something about a free cell that is true of the guiding plan."""
    alike, lot = problem.models == problem.models[i], problem.limits.least_lots[j]
    if guide[alike, j].any() and (node.cells[alike, j] == FREE).all() and rng.random() < 0.6:
        if not node.claimed[problem.models[i], j]:
            claim(problem, node, i, j)
    elif guide[i, j]:
        place(problem, node, i, j, rng.choice([lot, rng.integers(lot, guide[i, j] + 1)]))
    else:
        forbid(problem, node, i, j, ZERO)


def nodes(count):
    """Trees with up to three decisions made at random, each with the plans that agree and meet its target."""
    rng = np.random.default_rng(0)
    for problem, plans, cycles in problems(count):
        for target in targets(problem, cycles):
            tree, guide = new_tree(*plans.shape[1:]), plans[np.argsort(cycles)[rng.integers(2)]]
            start_at_root(problem, tree, target)
            for i, j in rng.permutation(np.argwhere(tree.node.cells == FREE))[: rng.integers(4)]:
                follow(problem, tree.node, guide, i, j, rng)
            yield problem, tree, plans[(cycles <= target) & agree_with(problem, tree.node, plans)]
