"""Plans keep their feeder limits, are optimal under them, and impossible limits say why."""

import os
import threading

import numpy as np
import pytest

import cgroup_fast as cg
from bench import limited_peers, problems
from cgroup_fast._solvers.control import Control
from cgroup_fast._solvers.exact import limited as driver
from cgroup_fast._solvers.exact import solving
from cgroup_kernels.shared.ledger import FEWER_TYPES
from tests.oracles import TOP, brute_force, check_plan, keep_limits, limited, needs_jit, proved, seeds, untimed

SEEDS = int(os.environ.get("LIMITED_SEEDS", "3000"))  # Raise it after a change to the search.
HEURISTICS = {
    "rounded": cg.solve_rounded,
    "plain rounding": lambda problem: cg.solve_rounded(problem, polish=False),
    "memetic": lambda problem: cg.solve_ga(problem, population=4, generations=2, mutation_rate=0.5),
}


def solved_or_refused(solve, count):
    """Each small problem's plan and optimum, once the solver has refused those that have none."""
    refused = 0
    for seed in seeds(count):
        data, limits = limited(seed)
        problem, optimum = cg.Problem(*data, **limits), brute_force(*data, **limits)
        if optimum == np.inf:
            with pytest.raises(cg.InfeasibleError, match="slots"):
                solve(problem)
            refused += 1
        else:
            plan = check_plan(solve(problem), optimum)
            assert keep_limits(plan.assignment, data[1], **limits)
            yield plan, optimum
    assert 0 < refused < count / 3 or len(seeds(count)) < 50


def test_agrees_with_brute_force():
    for plan, optimum in solved_or_refused(cg.solve, SEEDS):
        assert (plan.status, plan.cycle_time) == ("optimal", pytest.approx(optimum, rel=1e-9, abs=0))


def test_the_search_without_limits_gives_only_valid_bounds_and_plans(monkeypatch):
    monkeypatch.setattr(driver, "HEAD_START", -(10**9))  # It runs to its end first.
    monkeypatch.setattr(solving, "QUICK_CELLS", 0)
    for plan, optimum in solved_or_refused(cg.solve, 800):
        assert plan.cycle_time == pytest.approx(optimum, rel=1e-9, abs=0)


def test_the_search_of_fewer_types_gives_only_valid_bounds():
    raised = 0
    for seed in seeds(1000):
        data, limits = limited(seed)
        if data[1].any() and (optimum := brute_force(*data, **limits)) < np.inf:
            search = driver.LimitedSearch.of(cg.Problem(*data, **limits), Control(None))
            list(search._fewer_types())
            assert search.bounds()[1] <= optimum * (1 + 1e-12)
            raised += search.finders()[1] == FEWER_TYPES
    assert raised > 0 or len(seeds(1000)) < 50


@needs_jit
def test_wide_feeders_that_set_the_pace_are_not_hidden_by_the_others():
    """Thirteen slots hold four feeders of three, and not the LP's four and a third. So the last machine gets six."""
    rng, is_wide = np.random.default_rng(0), np.arange(56) < 14
    times = rng.integers(40, 64, (3, 56)) * np.where(is_wide, [[np.inf], [5], [6]], [[1], [2], [4]])
    counts, widths = np.where(is_wide, 2, rng.integers(1, 6, 56)), np.where(is_wide, 3, 1)
    widths[0] = 2  # Otherwise the LP would round the slots down by itself.
    limits = {"slots": [8] * 6 + [13, 13, 18], "widths": widths, "max_feeders": 1}
    plan = cg.solve(cg.Problem(times[[0] * 6 + [1, 1, 2]], counts, **limits), time_limit=None, work_limit=10**8)
    assert (plan.status, plan.cycle_time) == ("optimal", 2 * np.sort(times[2, is_wide])[:6].sum())


@pytest.mark.parametrize("name", HEURISTICS)
def test_heuristics_keep_the_limits(name):
    found = [plan.cycle_time <= optimum * (1 + 1e-9) for plan, optimum in solved_or_refused(HEURISTICS[name], 800)]
    assert np.mean(found) > (0.4 if name == "plain rounding" else 0.8)


@needs_jit
@pytest.mark.parametrize("rule", problems.LOT_RULES)
def test_agrees_with_milp(rule):
    for seed in range(6):
        *data, limits = problems.real_line(seed, 3 + seed % 2, 14, rule, ["seconds", "rates"][seed // 3])
        limits["slots"] = limits["slots"] // [1, 6][seed % 2]
        optimum, is_proved = limited_peers.highs(*data, limits, seconds=60)()
        assert is_proved
        plan = check_plan(cg.solve(cg.Problem(*data, **limits), time_limit=60))
        assert keep_limits(plan.assignment, data[1], **limits)
        assert plan.status == "optimal"
        assert optimum * (1 - 1e-6) <= plan.cycle_time <= optimum * (1 + 1e-9)  # HiGHS has the wider tolerance.


@needs_jit
@pytest.mark.parametrize("unit", ["seconds", "rates"])
@pytest.mark.parametrize("rule", problems.LOT_RULES)
def test_real_lines_take_little_work_and_heuristics_come_close(rule, unit):
    lines = (problems.real_line(seed, 4 + seed % 5, 60, rule, unit) for seed in range(20))
    cases = [cg.Problem(*data, **limits) for *data, limits in lines]
    plans = [cg.evaluate(case, cg.solve(case, time_limit=None, work_limit=10**6)) for case in cases]
    bounds = np.array([cg.solve(case, time_limit=None, work_limit=10**7).lower_bound for case in cases])
    assert np.median([plan.cycle_time for plan in plans] / bounds) < 1.001
    assert sum(cg.solve(case, time_limit=None, work_limit=10**8).status == "optimal" for case in cases) >= 17
    for solve in cg.solve_rounded, lambda case: cg.solve_ga(case, generations=3):
        assert np.mean([cg.evaluate(case, solve(case)).cycle_time for case in cases] / bounds) < 1.015


@needs_jit
def test_counts_in_the_millions_take_little_work():
    for seed in range(24):
        times, counts, setup = problems.classes(seed, 4, 6)
        counts, times = counts * 100_003, times * np.random.default_rng(seed).uniform(1, 1 + seed % 2, times.shape)
        limits = [{"slots": 3, "max_feeders": 2}, {"min_lot": counts // 3}, {"max_feeders": 2, "min_lot": 3}][seed % 3]
        plan = check_plan(cg.solve(cg.Problem(times, counts, setup, **limits), work_limit=10**8, time_limit=None))
        assert keep_limits(plan.assignment, counts, **limits)
        assert plan.status == "optimal"


@needs_jit
def test_a_billion_parts_get_no_bound_above_a_known_plan():
    known = np.array([[44733646, 450218309, 263725837, 375204146, 102499272], [0, 0, 620569004, 0, 35717969]])
    limits = {"slots": [6, 2], "widths": [1, 2, 1, 1, 1], "min_lot": np.where(known, known, np.inf).min(axis=0)}
    problem = cg.Problem([[9, 13, 13, 17, 6], [27, 25, 8, 18, 17]], known.sum(axis=0), [0, 11105585321], **limits)
    plan = check_plan(cg.solve(problem, work_limit=10**8))
    assert plan.lower_bound == plan.cycle_time <= cg.evaluate(problem, known).cycle_time


@needs_jit
def test_a_work_limit_is_repeatable_and_slices_are_short():
    problem, reports = cg.Problem(*problems.endless(), slots=8), []
    first = cg.solve(problem, work_limit=3e7, time_limit=None, progress=reports.append)
    assert first.status == "work_limit"
    assert untimed(first) == untimed(cg.solve(problem, work_limit=3e7, time_limit=None))
    assert reports[-1].work < 3e7 + 5e6


@pytest.mark.parametrize("width", [10**9, 5 * 10**10, 10**11])
def test_the_unit_of_slots_changes_nothing(width):
    for seed in seeds(300):
        data, limits = limited(seed)
        optimum = brute_force(*data, **limits)
        if optimum < np.inf:
            wide = {"widths": limits.get("widths", 1) * width, "slots": limits.get("slots", np.inf) * width}
            proved(cg.Problem(*data, **limits | wide), optimum)
    proved(cg.Problem(np.ones((2, 3)), [22, 50, 35], [9, 18], max_feeders=1, widths=width), 68)


def test_infinite_slots_hold_any_widths():
    proved(cg.Problem([[1, 1], [9, 9]], [1, 1], widths=6 * 10**11, slots=np.inf, max_feeders=1), 2)


@needs_jit
def test_the_memetic_variant_can_stop_before_its_relaxation_ends():
    stop, reports = threading.Event(), []
    stop.set()
    plan = cg.solve_ga(cg.Problem(*problems.board(0, 60, 600), max_feeders=2), stop=stop, progress=reports.append)
    assert check_plan(plan).status == "stopped"
    assert 2e6 < reports[-1].work < 8e6  # a slice of the relaxation and one of the initial population


def test_the_memetic_variant_starts_from_given_plans_that_keep_the_limits():
    problem = cg.Problem([[1, 1, 0], [1, 1e9, 0]], [4, 1, 0], max_feeders=1)
    assert cg.solve_ga(problem, initial=[[[4, 0, 0], [0, 1, 0]]], generations=3).cycle_time == 4
    with pytest.raises(cg.InputError, match=r"initial\[0\] breaks a limit"):
        cg.solve_ga(problem, initial=[[[2, 1, 0], [2, 0, 0]]])


def test_published_top_side_without_lone_parts():
    plan = check_plan(cg.solve(cg.Problem(*TOP, min_lot=2)))
    assert plan.status == "optimal"
    assert 1 not in plan.assignment


def test_equally_fast_plans_prefer_fewer_feeders():
    for limits in ({}, {"max_feeders": 2}):
        plan = proved(cg.Problem([[1, 2, 3, 4]] * 2, [12, 6, 4, 3], **limits), 24)
        assert plan.slots_used.sum() == 4


@needs_jit
@pytest.mark.parametrize("name", ["exact", *HEURISTICS])
def test_no_lot_is_left_that_another_feeder_could_simply_take(name):
    for seed in range(12):
        *data, limits = problems.real_line(seed, 5, 30)
        plan = (HEURISTICS | {"exact": cg.solve})[name](cg.Problem(*data, **limits))
        for giver, j in np.argwhere(plan.assignment):
            takers = (plan.assignment[:, j] > 0) & (np.arange(5) != giver)
            assert (plan.loads + plan.assignment[giver, j] * data[0][:, j] > plan.cycle_time + 1e-9)[takers].all()


@needs_jit
@pytest.mark.parametrize("kind", ["full", "parts", "both"])
def test_full_lines_take_little_work_and_their_rounding_comes_close(kind):
    excess = []
    for seed, rule in enumerate(2 * list(problems.LOT_RULES)):
        *data, limits = problems.full_line(f"{rule} {kind} 4x30", seed)
        plan = check_plan(cg.solve(cg.Problem(*data, **limits), time_limit=None, work_limit=10**8))
        assert plan.status == "optimal"
        assert keep_limits(plan.assignment, data[1], **limits)
        excess.append(cg.solve_rounded(plan.problem).cycle_time / plan.cycle_time - 1)
    assert np.mean(excess) < 0.01


@pytest.mark.parametrize(
    ("times", "limits", "cause"),
    [
        (np.ones((2, 3)), {"slots": 1}, "needs 3 slots, and the machines have 2$"),
        (np.ones((2, 3)), {"slots": 3, "widths": [1, 4, 1]}, "'C2' takes 4 .*too few: 'M1' has 3, 'M2' has 3"),
        ([[1, 1, 1], [np.inf, np.inf, 1]], {"slots": [1, 9]}, "2 components that only 'M1' can place.*there are 1"),
        ([[1, 1, 1], [np.inf, np.inf, 1]], {"slots": 1}, "machines have 2; and the 2 components that only 'M1'"),
        (np.ones((2, 3)), {"slots": 3, "widths": 2}, "cannot be packed"),
    ],
)
def test_impossible_limits_name_their_cause(times, limits, cause):
    with pytest.raises(cg.InfeasibleError, match=cause):
        cg.solve(cg.Problem(times, [1, 1, 1], **limits))


@needs_jit
def test_a_limit_before_any_plan():
    widths = np.random.default_rng(0).integers(10**6, 2 * 10**6, 60)
    problem = cg.Problem(np.ones((6, 60)), np.ones(60), slots=widths.sum() // 6 + 1, widths=widths)
    with pytest.raises(cg.NoPlanError):
        cg.solve(problem, work_limit=0)


@pytest.mark.parametrize(
    ("limits", "fault"),
    [
        ({"slots": [2, 1]}, "'M2' needs 2 slots and has 1"),
        ({"max_feeders": 1}, "'C1' is on 2 machines"),
        ({"min_lot": 2}, "'M2' places 1 of component 'C1'"),
    ],
)
def test_evaluate_checks_limits(limits, fault):
    with pytest.raises(cg.InputError, match=fault):
        cg.evaluate(cg.Problem(np.ones((2, 2)), [4, 1], **limits), [[3, 0], [1, 1]])
