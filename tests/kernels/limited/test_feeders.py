"""Each rule of the tree of feeders, alone, against every plan."""

import numpy as np
import pytest
from scipy import optimize

from cgroup_kernels.limited.feeders import relaxation
from cgroup_kernels.limited.feeders.bounding import fix_by_cost, pose_lp
from cgroup_kernels.limited.feeders.branches import AMOUNT, FEEDER, MODEL, take_side
from cgroup_kernels.limited.feeders.branching import choose_branch, new_brancher
from cgroup_kernels.limited.feeders.node import undo
from cgroup_kernels.limited.feeders.propagation import propagate
from cgroup_kernels.limited.feeders.tree import backtrack, descend, find_node, new_tree, start_at_root
from cgroup_kernels.limited.rounding import take_root
from cgroup_kernels.shared.slices import FOUND, PAUSED
from tests.kernels.limited.problems import agree_with, nodes, problems, targets
from tests.oracles import loads_of, seeds

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")  # of the infinities and wrapping integers


def ascend(lp):
    for _ in range(200):
        if not relaxation.pivot(lp):
            return relaxation.slot_budget(lp)
    pytest.fail("the ascent did not end")


def budget_by_linprog(lp):
    """The time that every machine can have as slack at once, or None if the slots cannot suffice."""
    used = lp.columns[: lp.ascent[0].columns]
    n, m = len(used), lp.times.shape[1]
    usage = np.vstack([np.hstack([np.diag(row) for row in values[used]]) for values in (lp.times, lp.widths)])
    slack, whole = np.r_[np.ones(m), np.zeros(m)][:, None], np.c_[np.kron(np.eye(n), np.ones(m)), np.zeros(n)]
    bounds = [(0, 0 if cost == np.inf else 1) for cost in lp.barrier[used].flat] + [(None, None)]
    best = optimize.linprog(np.r_[np.zeros(m * n), -1], np.c_[usage, slack], lp.supply, whole, np.ones(n), bounds)
    return -best.fun if best.success else None


def test_the_relaxation_agrees_with_linprog_from_any_earlier_basis():
    dear = 0
    for seed in seeds(120):
        rng = np.random.default_rng(seed)
        m, n = rng.integers(1, 6), rng.integers(1, 12)
        lp, models = relaxation.new_slot_lp(m, n), rng.integers(m, size=m)
        for share_changed in (1, 0.2, 0.2):
            relaxation.begin_columns(lp)
            for j in range(n):
                if rng.random() < share_changed:
                    times, width, home = rng.integers(0, 6, m)[models] / n, rng.integers(3) / n, rng.integers(m)
                    for i in range(m):
                        relaxation.set_entry(lp, j, i, times[i], width, i == home or rng.random() > 0.2)
                (relaxation.drop_column if j and rng.random() < 0.1 else relaxation.use_column)(lp, j)
            lp.supply[:] = np.r_[rng.uniform(0.5, 1, m)[models], rng.uniform(0.5, 2.5, m)[models] / m]
            relaxation.resume_ascent(lp)
            expected = budget_by_linprog(lp)
            assert ascend(lp) < 0 if expected is None else ascend(lp) == pytest.approx(expected, abs=1e-7)
            dear += expected is not None and lp.prices[m:].max() > 0
    assert dear > len(seeds(120)) // 4


def test_propagation_the_relaxation_and_its_costs_lose_no_plan():
    seen = dict.fromkeys(["propagation", "relaxation", "cost", "a claim's column", "rounded supply"], 0)
    for problem, tree, plans in nodes(500):
        node, lp, target = tree.node, tree.lp, tree.position[0].target
        if not propagate(problem, node)[0]:
            seen["propagation"] += 1
            assert len(plans) == 0
            continue
        assert agree_with(problem, node, plans).all()
        pose_lp(problem, node, target, lp)
        seen["a claim's column"] += (lp.columns[: lp.ascent[0].columns] >= len(node.counts)).any()
        time, slots = lp.supply.reshape(2, -1) * [np.full(len(node.slots), target or 1), problem.limits.slots.clip(1)]
        seen["rounded supply"] += len(plans) and (time < node.capacity - 0.5).any()
        assert (loads_of(problem.block.times, 0, plans - node.placed) <= time * (1 + 1e-12)).all()
        assert (((plans > 0) & (node.placed == 0)) @ problem.limits.widths <= slots + 1e-9).all()
        if (budget := ascend(lp)) < 0:
            seen["relaxation"] += 1
            assert len(plans) == 0
            continue
        seen["cost"] += fix_by_cost(problem, node, lp, budget)
        assert agree_with(problem, node, plans).all()
    assert min(seen.values()) > 0 or len(seeds(500)) < 50, seen


def next_node(problem, tree):
    while (verdict := find_node(problem, tree, 500)[0]) == PAUSED:
        pass
    return verdict == FOUND


def test_the_root_s_bound_is_valid():
    for problem, plans, cycles in problems(200):
        tree, bounds = new_tree(*plans.shape[1:]), problem.block.bounds[0]
        before = bounds.lower
        for target in *targets(problem, cycles)[-2:], cycles.max():
            start_at_root(problem, tree, target)
            assert next_node(problem, tree)
            take_root(problem, tree)
            assert bounds.lower <= cycles.min()
        bounds.lower = before


def state_of(node):
    return [array.tolist() for array in node[:8]]


def test_each_branch_keeps_a_best_plan_of_its_node_and_can_be_undone():
    """Its sides share no plan. Where they lose some, those are symmetric to others."""
    kinds, mirrored = set(), 0
    for problem, plans, cycles in problems(300):
        tree, brancher = new_tree(*plans.shape[1:]), new_brancher(*plans.shape[1:])
        node, position, target = tree.node, tree.position[0], targets(problem, cycles)[-1]
        start_at_root(problem, tree, target)
        for _ in range(8):
            if not next_node(problem, tree):
                break
            before, is_here = state_of(node), agree_with(problem, node, plans) & (cycles <= target)
            if choose_branch(problem, tree, brancher)[0] < 0:
                backtrack(problem, tree)
                continue
            branch, length, sides = tree.branches[position.depth], node.trail[0].length, []
            for is_up in (True, False):
                assert state_of(node) == before
                take_side(problem, node, branch, is_up, tree.lp.scratch)
                sides.append(is_here & agree_with(problem, node, plans))
                undo(problem, node, length)
            assert not (sides[0] & sides[1]).any()
            assert set(cycles[sides[0] | sides[1]].round(6)) == set(cycles[is_here].round(6))
            kinds, mirrored = kinds | {branch.kind}, mirrored + (is_here & ~sides[0] & ~sides[1]).any()
            descend(problem, tree)
    assert (kinds == {FEEDER, MODEL, AMOUNT} and mirrored > 0) or len(seeds(300)) < 50
