"""Each bound and each search alone, against brute force."""

import itertools

import numpy as np
import pytest

from cgroup_fast._planning.family import bounds
from cgroup_fast._planning.family.improving import anneal_group
from cgroup_fast._planning.family.inputs import Family
from cgroup_fast._planning.family.merging import tidied
from cgroup_fast._planning.family.packing import pack, plan_on
from cgroup_fast._planning.family.plans import FamilyIncumbent
from cgroup_fast._planning.family.proof import solve_groups
from cgroup_fast._planning.family.solving import _conclude
from cgroup_kernels.family.bound import evaluate_lagrangian
from tests.oracles import seeds

from .oracle import best_groupings, check_family, cycles_by_loading, tiny_family


def finish(task):
    try:
        while True:
            next(task)
    except StopIteration as end:
        return end.value


def as_family(given):
    line = {name: given.get(name) for name in ("times", "setup", "slots", "widths", "max_feeders", "min_lot")}
    order = {name: given.get(name) for name in ("changeover", "feeder_time", "mounted", "before")}
    return Family(line, given["counts"], given["quantities"], given.get("loaded"), None, None, None, **order)


def first_plan(family, boards):
    return plan_on(family, boards, finish(pack(family, boards, np.inf)))


def feasible(count, **changes):
    """Each family as it is given and as it is held, its boards, and its best totals by the number of groups."""
    for seed in seeds(count):
        given = {name: value for name, value in (tiny_family(seed) | changes).items() if value is not None}
        if (totals := best_groupings(given)).min() < np.inf and given["counts"].any():
            yield given, as_family(given), tuple(range(len(given["counts"]))), totals


def test_the_board_bounds_are_below_each_board_s_optimum():
    for given, family, _, _ in feasible(100):
        finish(bounds.bound_by_relaxation(family))
        assert (family.board_bounds * family.unit <= cycles_by_loading(**given).min(0) * (1 + 1e-12)).all()


def test_the_lagrangian_bound_is_valid_and_beats_the_board_bounds():
    gains = []
    for _, family, everyone, totals in feasible(150, changeover=None):
        finish(bounds.bound_by_relaxation(family))
        finish(bounds.search_multipliers(family.group(everyone), 100, (found := []).append))
        assert max(found) * family.unit <= totals[0] * (1 + 1e-12)
        gains.append(max(found) > family.bound_total(everyone))
    assert any(gains) or len(gains) < 10


def test_at_any_multipliers_each_type_gets_its_cheapest_set_of_feeders():
    rng = np.random.default_rng(0)
    for _, family, everyone, _ in feasible(150, changeover=None):
        group, (m, _) = family.group(everyone), family.times.shape
        lagrangian = bounds.new_lagrangian(group)
        lagrangian.load_multipliers[:], lagrangian.slot_multipliers[:] = (
            rng.dirichlet(np.ones(m + 1), len(everyone)),
            rng.uniform(0, 9, m),
        )
        weights = group.quantities[:, None] * lagrangian.load_multipliers
        expected = (
            weights[:, :m] @ group.setup + weights[:, m] * group.board_bounds
        ).sum() - lagrangian.slot_multipliers @ group.slots
        for j, counts in enumerate(family.counts[:, family.types_of(everyone)].T):
            costs = []
            for held in map(np.array, itertools.product([False, True], repeat=m)):
                is_allowed = (held >= group.loaded[j]).all() and np.isfinite(group.times[j, held]).all()
                if is_allowed and 0 < held.sum() <= group.most_feeders[j]:
                    slots = group.widths[j] * lagrangian.slot_multipliers[held & ~group.loaded[j]].sum()
                    costs.append(slots + counts @ (weights[:, :m][:, held] * group.times[j, held]).min(1))
            expected += min(costs)
        assert evaluate_lagrangian(group, lagrangian)[0] == pytest.approx(expected, rel=1e-12, abs=1e-6)


def test_no_plan_has_fewer_than_the_least_groups():
    for _, family, _, totals in feasible(200, changeover=1):
        assert bounds.least_groups(family) <= 1 + np.isfinite(totals).argmax()


def test_the_complete_search_alone_finds_the_optimum():
    for given, family, everyone, totals in feasible(200):
        groups = [(b,) for b in everyone] if "changeover" in given else [everyone]
        plans = [first_plan(family, boards) for boards in groups]
        incumbent = FamilyIncumbent(family, plans)
        finish(solve_groups(family, incumbent))
        assert incumbent.total * family.unit == pytest.approx(totals.min(), rel=2e-9)


def test_annealing_alone_keeps_the_limits_and_mostly_finds_the_optimum():
    hits = []
    for given, family, everyone, totals in feasible(150, changeover=None):
        finish(bounds.bound_by_relaxation(family))
        plan = finish(anneal_group(family, [first_plan(family, everyone)], 0, 4000, np.random.default_rng(0)))
        result = check_family(_conclude(family, tidied(family, [plan]), 0.0, 0.0, 0.0, None), given)
        hits.append(result.total_time == pytest.approx(totals[0]))
    assert np.mean(hits) > 0.75 or len(hits) < 10
