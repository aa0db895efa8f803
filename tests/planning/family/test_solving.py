"""`solve_family`, as its callers see it."""

import json
import os
import pickle
import threading

import numpy as np
import pandas as pd
import pytest

import cgroup_fast as cg
from bench import problems
from tests.oracles import needs_jit, seeds

from .oracle import best_groupings, check_family, tiny_family

SMALL = {
    "times": np.array([[1, 1, 2.0], [3, 3, 2]]),
    "counts": [[6, 0, 1], [0, 6, 1]],
    "quantities": [10, 5],
    "setup": [0, 0],
    "slots": [1, 2],
}


def made_up(*arguments, **options):
    arrays, limits, cluster = problems.family(*arguments, **options)
    return dict(zip(("times", "counts", "quantities", "setup"), arrays, strict=True)) | limits, cluster


def solved(family, **options):
    return check_family(cg.solve_family(**family, time_limit=None, **options), family)


@pytest.mark.parametrize("first", range(4))
def test_tiny_families_agree_with_brute_force(first):
    for seed in seeds(int(os.environ.get("FAMILY_SEEDS", 240)))[first::4]:
        optimum = best_groupings(family := tiny_family(seed)).min()
        if optimum == np.inf:
            with pytest.raises(cg.InfeasibleError):
                cg.solve_family(**family)
            continue
        reports = []
        result = solved(family, progress=reports.append)
        assert (result.status, result.total_time) == ("optimal", pytest.approx(optimum, rel=2e-9)), seed
        early = solved(family, work_limit=reports[-1].work * (seed % 10) // 10)
        assert early.lower_bound <= optimum * (1 + 2e-9), seed


@needs_jit
@pytest.mark.parametrize("rule", problems.LOT_RULES)
@pytest.mark.parametrize("unit", ["seconds", "rates"])
def test_a_family_of_one_board_gives_what_solve_gives(rule, unit):
    times, counts, setup, limits = problems.real_line(1, 4, 40, rule, unit)
    plan = cg.solve(cg.Problem(times, counts, setup, **limits), time_limit=None)
    result = solved({"times": times, "counts": [counts], "quantities": [7], "setup": setup, **limits})
    assert result.status == result.plans[0].status == "optimal"
    assert result.total_time == pytest.approx(7 * plan.cycle_time, rel=1e-9)


@pytest.mark.parametrize("extra", [{"quantities": [0]}, {"quantities": [1], "changeover": 1e12}])
def test_a_lone_board_is_solved_however_little_it_adds_to_the_total(extra):
    (plan,) = solved(SMALL | {"counts": [[7, 5, 3]], "slots": [3, 3]} | extra).plans
    assert (plan.cycle_time, plan.status) == (cg.solve(plan.problem).cycle_time, "optimal")


def test_on_a_grid_a_board_s_optimal_is_exact():
    """The slower machine costs a board one tick in two thousand million."""
    family = SMALL | {"times": np.array([[1, 1], [2, 2]]), "counts": np.eye(2), "setup": [2e9, 2e9], "slots": 1}
    slower = max(solved(family).plans, key=lambda plan: plan.cycle_time)
    assert (slower.cycle_time, slower.status) == (2e9 + 2, "feasible")
    assert slower.lower_bound <= 2e9 + 1


@needs_jit
@pytest.mark.parametrize("limits", [{}, {"max_feeders": 2, "min_lot": 4}])
def test_a_real_family_ends_near_its_bound(limits):
    assert solved(made_up(0, 5, 10)[0] | limits, work_limit=10**8).gap < 0.01


@needs_jit
def test_a_family_with_one_feeder_for_each_part_is_balanced_by_swaps():
    assert solved(made_up(12, 6, 15)[0] | {"max_feeders": 1}, work_limit=15 * 10**7).gap < 0.08


@needs_jit
def test_planted_groups_are_found():
    family, cluster = made_up(0, 4, 24, clusters=4)
    result = solved(family | {"changeover": 180_000}, work_limit=10**8)
    assert {group.boards for group in result.groups} == {tuple(np.flatnonzero(cluster == k)) for k in range(4)}


@needs_jit
def test_the_dearer_a_changeover_the_fewer_the_groups():
    family = made_up(2, 3, 8, room=1.05)[0]
    free, dear = (solved(family | {"changeover": time}, work_limit=10**8) for time in (0, 10**7))
    assert len(free.groups) > len(dear.groups) == 1
    assert free.gap < 1e-3


@needs_jit
def test_200_boards_of_2000_parts_get_a_plan():
    family = made_up(0, 8, 200, clusters=20, own=100)[0]
    assert len(solved(family | {"changeover": 180_000}, work_limit=3 * 10**8).groups) <= 21


def test_a_loaded_feeder_stays_even_if_no_board_uses_it():
    family = SMALL | {"counts": [[6, 0, 0], [2, 0, 0]], "loaded": np.array([[0, 0, 1], [0, 0, 0]], bool)}
    assert solved(family).groups[0].feeders.tolist() == [[False, False, True], [True, False, False]]


@needs_jit
def test_the_same_seed_and_work_give_the_same_plan():
    family = made_up(0, 4, 6)[0]
    first, again, other = (solved(family, work_limit=10**7, seed=seed) for seed in (1, 1, 2))
    assert first.status == "work_limit"
    assert first.to_dict() == again.to_dict() != other.to_dict()


@needs_jit
@pytest.mark.parametrize("extra", [{}, {"changeover": 1000}])
def test_limits_and_stop_leave_a_plan(extra):
    family, stop, reports = made_up(0, 6, 12)[0] | extra, threading.Event(), []
    assert check_family(cg.solve_family(**family, time_limit=0), family).status == "time_limit"
    within = solved(family, gap=0.05)
    assert (within.status, within.gap <= 0.05) == ("feasible", True)
    result = solved(family, stop=stop, progress=lambda report: (reports.append(report), stop.set()))
    assert result.status == "stopped"
    assert (reports[-1].cycle_time, reports[-1].lower_bound) == (result.total_time, result.lower_bound)
    assert reports[0].cycle_time >= result.total_time >= reports[0].lower_bound


def test_a_family_that_does_not_fit_is_told_the_slots_and_the_remedy():
    with pytest.raises(cg.InfeasibleError, match=r"needs 3 slots, and the machines have 2.*Give a changeover time"):
        cg.solve_family(**SMALL | {"slots": 1})
    assert len(solved(SMALL | {"slots": 1, "changeover": 5}).groups) == 2


@pytest.mark.parametrize("changeover", [None, 5])
def test_a_board_that_does_not_fit_alone_is_named(changeover):
    with pytest.raises(cg.InfeasibleError, match=r"^board 'a' does not fit even alone: .* needs 2 slots"):
        cg.solve_family(**SMALL | {"slots": [1, 0]}, boards=["a", "b"], changeover=changeover)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"counts": [[6, 0, 1], [0, -6, 1]]}, r"counts\[1, 1\] is -6"),
        ({"counts": [[6, 0, 1.5], [0, 6, 1]]}, r"counts\[0, 2\] is 1.5"),
        ({"counts": [6, 0, 1]}, "a row for each board"),
        ({"counts": np.zeros((0, 3)), "quantities": []}, "a row for each board"),
        ({"quantities": [10, np.nan]}, r"quantities\[1\] is nan"),
        ({"quantities": [10]}, "counts has 2 rows"),
        ({"times": [[1, 1, 2], [3, np.nan, 2]]}, r"times\[1, 1\] is nan"),
        ({"times": [[1, 1, np.inf], [3, 3, np.inf]]}, "no machine can place component 'C3'"),
        ({"times": 3}, "times must be machines by components"),
        ({"slots": [1, -2]}, r"slots\[1\] is -2"),
        ({"changeover": -1}, "changeover must be a number"),
        ({"changeover": np.inf}, "changeover must be finite"),
        ({"changeover": 1e308}, "changeover must be finite, and at most"),
        ({"loaded": [[0, 0, 2], [0, 0, 0]]}, r"loaded\[0, 2\] is 2"),
        ({"loaded": [1, 0, 0]}, "loaded has shape"),
        ({"loaded": [[1, 0, 0], [0, 0, 0]], "times": [[np.inf, 1, 2], [3, 3, 2]]}, r"loaded\[0, 0\] is set"),
        ({"feeder_time": -1}, "feeder_time must be a number"),
        ({"feeder_time": np.inf}, "feeder_time must be finite"),
        ({"mounted": [1, 0, 0]}, "mounted has shape"),
        ({"mounted": [[0, 0, 2], [0, 0, 0]]}, r"mounted\[0, 2\] is 2"),
        ({"before": (0, 1)}, r"before\[0\] is 0: give pairs"),
        ({"before": 3}, "before must be pairs"),
        ({"before": [(0, 2)]}, r"before\[0\] has 2: .* below 2"),
        ({"before": [(0, -1)]}, r"before\[0\] has -1"),
        ({"before": [(1, 1)]}, "before has a cycle: 'B2' before 'B2'"),
        ({"before": [("a", "b"), (1, 0)], "boards": ["a", "b"]}, "cycle: '[ab]' before '[ab]' before '[ab]'"),
        ({"boards": ["a"]}, "boards has 1 names"),
        ({"boards": ["a", "a"]}, "more than once"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(cg.InputError, match=message):
        cg.solve_family(**SMALL | change)


@needs_jit
def test_too_many_boards_to_group_are_refused():
    with pytest.raises(cg.InputError, match="2,001 boards are too many to group"):
        cg.solve_family([[1]], np.ones((2001, 1)), np.ones(2001), slots=1, changeover=1)


def test_frames_are_matched_by_label():
    times = pd.DataFrame(SMALL["times"], ["fast", "slow"], ["R", "C", "U"])
    counts = pd.DataFrame(SMALL["counts"], ["a", "b"], times.columns)[["U", "R", "C"]]
    result = cg.solve_family(times, counts, pd.Series({"b": 5, "a": 10}), slots=pd.Series({"slow": 2, "fast": 1}))
    assert (result.boards, result.plans[0].problem.components) == (("a", "b"), ("R", "C", "U"))
    assert result.total_time == solved(SMALL).total_time == 10 * 6 + 5 * 20


def test_a_result_as_text_json_and_pickle():
    result = pickle.loads(pickle.dumps(solved(SMALL)))
    assert str(result) == "total time 160 (optimal), lower bound 160, gap 0.00%\ngroup 1, 3 feeders: B1, B2"
    record = json.loads(json.dumps(result.to_dict()))
    assert (record["format_version"], record["groups"][0]["feeders"]) == (1, [[0], [1, 2]])
    assert record["boards"][1]["lots"] == [[1, 1, 6], [1, 2, 1]]
