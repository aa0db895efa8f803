"""Small limited problems with all their plans, and nodes of their trees. The steps run uncompiled on these."""

import functools

import numpy as np

import cgroup_fast as cg
from cgroup_fast._limits import limits_of
from cgroup_fast._solvers.log import new_ledger
from cgroup_kernels.limited.feeders.node import FREE, ZERO, claim, forbid, place
from cgroup_kernels.limited.feeders.tree import new_tree, start_at_root
from cgroup_kernels.limited.problem import new_problem
from tests.oracles import limited, loads_of, plans_within, seeds


def plans_of(problem):
    """Every plan of a problem, and their cycle times."""
    plans = plans_within(problem.block.times, problem.block.counts, *problem.limits)
    return plans, loads_of(problem.block.times, problem.block.setup, plans).max(axis=1)


@functools.cache
def small_problem(seed):
    """It starts from its worst plan, so that nothing is known yet. None if it has no plan or nothing to decide."""
    (times, counts, setup), limits = limited(seed)
    plans = plans_within(times, counts, **limits)
    if len(plans) < 2:
        return None
    worst = plans[loads_of(times, setup, plans).max(axis=1).argmax()].astype(np.int64)
    uncompiled = getattr(new_problem, "__wrapped__", new_problem)  # Its records then keep their fields as attributes.
    problem = uncompiled(
        times, counts, setup, limits_of(cg.Problem(times, counts, setup, **limits)), worst, new_ledger()
    )
    assert len(plans_of(problem)[0]) == len(plans)
    return problem, *plans_of(problem)


def problems(count):
    return filter(None, map(small_problem, seeds(count)))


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
