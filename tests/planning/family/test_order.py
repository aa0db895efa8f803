"""The running order: `solve_family` with `feeder_time`, `mounted` and `before`, and then each of its parts alone."""

import os

import numpy as np
import pandas as pd
import pytest

import cgroup_fast as cg
from bench import problems
from cgroup_fast._planning.family import bounds, sequencing
from cgroup_fast._planning.family.grouping import first_groups, first_plans, split_into
from cgroup_fast._planning.family.improving import anneal_group
from cgroup_fast._planning.family.merging import tidied
from cgroup_fast._planning.family.packing import pack
from cgroup_fast._planning.family.plans import FamilyIncumbent, total_time, with_group
from cgroup_fast._planning.family.proof import solve_sequences
from cgroup_fast._planning.family.solving import _conclude
from cgroup_fast._solvers.control import Control
from cgroup_kernels.shared.slices import FOUND, REFUTED
from tests.oracles import needs_jit, seeds

from .oracle import best_sequences, check_family, tiny_sequence
from .test_parts import as_family, finish
from .test_solving import SMALL, solved


def feasible(count, **changes):
    """Each family as it is given and as it is held, and its best totals by the number of groups."""
    for seed in seeds(count):
        given = tiny_sequence(seed) | changes
        if (totals := best_sequences(given)).min() < np.inf and given["counts"].any():
            yield given, as_family(given), totals


def start(family):
    return first_plans(family, first_groups(family), lambda b: finish(pack(family, (b,), np.inf)))


def checked(given, family, plans):
    times = given.get("changeover", 0), given.get("feeder_time", 0)
    return check_family(_conclude(family, tidied(family, plans), *times, 0.0, None), given)


def annealed(family, effort, temperature):
    """The best sequence of one run, and the total that the kernel has for it."""
    group, found = family.group(range(len(family.counts))), []

    def report(annealing):
        found[:] = (yield from sequencing.best_plans(family, group, annealing)), annealing.schedule[0].best_total

    run = sequencing.Run(effort, temperature, temperature / 3, 0)
    finish(sequencing.anneal_plans(family, group, start(family), run, np.random.default_rng(0), report))
    return found


def loads_by_tang_and_denardo(jobs, slots, held):
    loads = 0
    for k, job in enumerate(jobs):
        loads += len(job - held)
        soonest = sorted(held - job, key=lambda tool: [tool in later for later in [*jobs[k:], {tool}]].index(True))
        held = job | set(soonest[: slots - len(job)])
    return loads


@pytest.mark.parametrize("first", range(2))
def test_tiny_sequences_agree_with_brute_force(first):
    for seed in seeds(int(os.environ.get("FAMILY_SEEDS", 160)))[first::2]:
        optimum = best_sequences(family := tiny_sequence(seed)).min()
        if optimum == np.inf:
            with pytest.raises(cg.InfeasibleError):
                cg.solve_family(**family)
            continue
        result = solved(family)
        assert (result.status, result.total_time) == ("optimal", pytest.approx(optimum, rel=2e-9)), seed
        early = solved(family, work_limit=result.stats.work * (seed % 10) // 10)
        assert early.lower_bound <= optimum * (1 + 2e-9), seed


def test_a_second_feeder_is_loaded_only_for_a_lot_that_earns_it():
    line = {"times": np.ones((2, 1)), "counts": [[10]], "setup": [0, 0], "slots": 1, "feeder_time": 60}
    assert [solved(line | {"quantities": [lot]}).feeders_loaded for lot in (11, 13)] == [(1,), (2,)]
    both = solved(line | {"quantities": [1], "mounted": np.ones((2, 1), bool)})
    assert (both.total_time, both.feeders_loaded) == (5, (0,))


def test_a_feeder_is_kept_across_a_group_that_does_not_need_it():
    counts, before = [[1, 1, 0, 0], [0, 0, 1, 0], [1, 0, 0, 1]], [(0, 1), (1, 2)]
    given = {"times": np.ones((1, 4)), "counts": counts, "quantities": [0] * 3, "setup": [0], "slots": 2}
    result = solved(given | {"feeder_time": 1, "before": before})
    assert (result.total_time, result.groups[1].feeders.tolist()) == (4, [[True, False, True, False]])
    assert "group 2, 2 feeders, 1 to load: B2" in str(result)


def test_mounted_feeders_that_do_not_fit_are_named():
    with pytest.raises(cg.InfeasibleError, match="machine 'M1' take 2 slots, and it has 1: 'C1', 'C3'"):
        cg.solve_family(**SMALL, feeder_time=1, mounted=[[1, 0, 1], [0, 0, 0]])


def test_mounted_is_matched_by_label_and_before_by_name():
    times = pd.DataFrame(SMALL["times"], ["fast", "slow"], ["R", "C", "U"])
    mounted = pd.DataFrame([[True, False, False], [False, False, True]], ["slow", "fast"], ["U", "C", "R"])
    named = {"times": times, "boards": ["a", "b"], "before": [("b", "a")], "mounted": mounted}
    result = cg.solve_family(**SMALL | named, feeder_time=1000)
    assert (result.groups[0].boards, result.feeders_loaded) == ((1, 0), (1,))


@needs_jit
def test_repeat_orders_share_their_set_ups_from_the_first_plan():
    counts = np.tile(np.kron(np.eye(4), np.ones(5)), (250, 1))
    result = cg.solve_family(np.ones((2, 20)), counts, np.ones(1000), slots=5, changeover=600, work_limit=0)
    assert len(result.groups) == 2


@needs_jit
def test_a_line_s_order_is_repeatable_and_beats_grouping_first():
    given = problems.ORDERS["line 3x8"](0)
    first, again = (solved(given, work_limit=2 * 10**8) for _ in range(2))
    grouped = cg.solve_family(**given | {"feeder_time": None}, work_limit=5 * 10**7)
    assert first.to_dict() == again.to_dict()
    assert first.total_time < 0.97 * (grouped.total_time + given["feeder_time"] * sum(grouped.feeders_loaded))
    assert first.gap < 0.06  # Seeds give 4.6 to 5.4%.
    assert first.stats.work == sum(first.stats.methods.values()) >= 2 * 10**8
    assert first.stats.found_by in ("sequence annealing", "feeder annealing")


@needs_jit
def test_a_planted_order_is_found():
    """Each job needs the next six tools of a row, so in that order each tool is loaded once."""
    counts = np.random.default_rng(0).permutation([np.roll(np.arange(45) < 6, k) for k in range(40)])
    given = problems.tool_switching(0, 40, 45, 7) | {"counts": counts.astype(int)}
    result = solved(given, work_limit=10**8)
    assert (result.total_time, result.status) == (45, "optimal")


def test_many_moves_keep_every_limit_of_a_larger_family():
    for seed in seeds(30):
        given, rng = problems.schedule(seed, 2 + seed % 3, 9, clusters=2, own=14, room=1.1), np.random.default_rng(seed)
        is_able = np.isfinite(given["times"])
        loaded, mounted = (is_able & (rng.random(is_able.shape) < share) for share in (0.01, 0.1))
        given["widths"] = given["widths"] * (rng.random(is_able.shape[1]) > 0.1)
        given["slots"] = np.maximum(given["slots"] + loaded @ given["widths"], (mounted | loaded) @ given["widths"])
        given |= {"loaded": loaded, "mounted": mounted, "max_feeders": np.maximum(loaded.sum(0), 1 + seed % 2)}
        given |= [{}, {"changeover": 0}, {"feeder_time": 0}][seed // 2 % 3]
        family = as_family(given)
        checked(given, family, annealed(family, 500, 3000.0)[0])


@needs_jit
def test_200_boards_of_2000_parts_get_an_order():
    assert solved(problems.ORDERS["line 8x200"](0), work_limit=2 * 10**8).gap < 0.3


def test_the_bounds_on_running_and_loading_are_valid():
    gains = []
    for _, family, totals in feasible(100, feeder_time=4.0, changeover=0.0):
        finish(bounds.bound_by_relaxation(family))
        plain = family.bound_total(range(len(totals))) + bounds.least_loading(family)
        assert plain * family.unit <= totals.min() * (1 + 1e-12)
        for is_one, optimum in (True, totals[0]), (False, totals.min()):
            finish(bounds.search_multipliers(bounds.relaxed_group(family, is_one), 40, (found := []).append))
            assert max(found) * family.unit <= optimum * (1 + 1e-12)
        gains.append(max(found) > plain)
    assert any(gains) or len(gains) < 10


def test_the_search_with_no_further_feeder_bounds_a_lone_board_and_often_proves_it():
    proofs = []
    for seed in seeds(150):
        given = tiny_sequence(seed) | {"feeder_time": 15.0, "changeover": 0.0, "before": (), "loaded": None}
        given = {name: value for name, value in given.items() if value is not None}
        given |= {"counts": given["counts"][:1], "quantities": given["quantities"][:1]}
        if (optimum := best_sequences(given)[0]) < np.inf and given["counts"].any():
            family, plans, found = as_family(given), [], [0.0]
            finish(bounds.bound_by_relaxation(family))
            finish(bounds.search_least_loading(family, Control(None), 0, plans.append, found.append))
            assert max(found) * family.unit <= optimum * (1 + 2e-9)
            assert all(checked(given, family, [plan]).total_time >= optimum * (1 - 1e-12) for plan in plans)
            proofs.append(max(found) * family.unit == pytest.approx(optimum))
    assert np.mean(proofs) > 0.5 or len(proofs) < 10


def test_no_number_of_groups_that_has_a_plan_is_refuted():
    verdicts = []
    for given, family, totals in feasible(200, changeover=1.0):
        for groups in range(1, len(totals) + 1):
            verdict, found = finish(split_into(family, family.group(range(len(totals))), groups, np.inf))
            fits = totals[:groups].min() < np.inf
            assert verdict == FOUND if fits else verdict == REFUTED or len(given["times"]) > 1
            verdicts.append(verdict)
            if verdict == FOUND:
                places = {b: k for k, boards in enumerate(found) for b in boards}
                assert (len(places), len(found) <= groups) == (len(totals), True)
                assert all(places[a] <= places[b] for a, b in given.get("before", ()))
    assert REFUTED in verdicts or len(verdicts) < 30


def test_on_one_machine_the_fewest_groups_are_exact():
    for seed in seeds(40):
        rng = np.random.default_rng(seed)
        counts, before = rng.random((7, 12)) < 0.3, [(0, 1), (2, 3), (1, 4)][: seed % 4]
        slots = counts.sum(1).max() + seed % 3
        given = {"times": np.ones((1, 12)), "counts": counts, "quantities": np.ones(7), "slots": slots}
        family, labels = as_family(given | {"before": before}), np.indices([3] * 7).reshape(7, -1).T
        fits = np.all([((labels == g) @ counts).sum(1) <= slots for g in range(3)], axis=0)
        fits &= np.all([labels[:, a] <= labels[:, b] for a, b in before], axis=0)
        assert (finish(split_into(family, family.group(range(7)), 3, np.inf))[0] == FOUND) == fits.any()


def test_dynamic_programming_alone_finds_the_optimum():
    for given, family, totals in feasible(100, feeder_time=4.0):
        incumbent = FamilyIncumbent(family, start(family))
        assert finish(solve_sequences(family, incumbent))
        assert checked(given, family, incumbent.plans).total_time == pytest.approx(totals.min(), rel=2e-9)


def test_annealing_alone_keeps_the_limits_and_mostly_finds_the_optimum():
    hits = []
    for given, family, totals in feasible(100, feeder_time=4.0):
        finish(bounds.bound_by_relaxation(family))
        plans, _ = annealed(family, 10_000, 2 * family.feeder_time)
        checked(given, family, plans)
        for k in range(len(plans)):
            plans = with_group(family, plans, finish(anneal_group(family, plans, k, 1000, np.random.default_rng(0))))
        hits.append(checked(given, family, plans).total_time == pytest.approx(totals.min()))
    assert np.mean(hits) > 0.75 or len(hits) < 10


@pytest.mark.parametrize("changeover", [0.0, 1.5])
def test_the_count_of_loads_stays_exact_through_every_kind_of_move(changeover):
    for seed in seeds(20):
        given = problems.tool_switching(seed, 14 + seed * (changeover == 0), 45, 17) | {"changeover": changeover}
        family = as_family(given | {"mounted": np.arange(45)[None] < 9})
        plans, total = annealed(family, 300, 1.0)
        jobs = [set(family.types_of(plan.boards).tolist()) for plan in plans]
        expected = loads_by_tang_and_denardo(jobs, 17, set(range(9))) + changeover * len(plans)
        assert total == total_time(family, plans) == expected
