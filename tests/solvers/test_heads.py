"""With heads, every solver uses the true loads, and `optimal` is the optimum of those."""

import json
import os
import pickle
import threading

import numpy as np
import pandas as pd
import pytest

import cgroup_fast as cg
from bench import problems
from cgroup_fast._solvers import log
from cgroup_fast._solvers.ga import run_ga
from cgroup_kernels.shared.ledger import TABU
from tests.oracles import check_plan, head_times, keep_limits, loads_of, needs_jit, plans_within, seeds, with_heads

SEEDS = int(os.environ.get("HEAD_SEEDS", "1500"))  # Raise it after a change to the search.
HEURISTICS = {
    "rounded": cg.solve_rounded,
    "memetic": lambda problem: cg.solve_ga(problem, population=4, generations=2, mutation_rate=0.5),
}
ARRAYS, HEADS = ([[1, 1, 2], [2, 2, 3]], [7, 2, 3], [5, 5]), cg.Heads([4, 1], [10, 3], 25, ["small", "large", "large"])


def small_problems(count):
    """Each that has a plan, with its limits and its optimum."""
    for seed in seeds(count):
        (times, counts, setup), limits, heads = with_heads(seed)
        if len(plans := plans_within(times, counts, **limits)):
            optimum = (loads_of(times, setup, plans) + head_times(heads, plans)).max(axis=1).min()
            yield cg.Problem(times, counts, setup, heads=heads, **limits), limits, optimum


def test_agrees_with_brute_force():
    for problem, limits, optimum in small_problems(SEEDS):
        plan = check_plan(cg.solve(problem, time_limit=60), optimum)
        assert keep_limits(plan.assignment, problem.counts, **limits)
        assert (plan.status, plan.cycle_time) == ("optimal", pytest.approx(optimum, rel=1e-9, abs=0))


@pytest.mark.parametrize("name", HEURISTICS)
def test_heuristics_give_true_loads_and_valid_bounds(name):
    found = []
    for problem, limits, optimum in small_problems(400):
        plan = check_plan(HEURISTICS[name](problem), optimum)
        assert keep_limits(plan.assignment, problem.counts, **limits)
        found.append(plan.cycle_time <= optimum * (1 + 1e-9))
        assert found[-1] or plan.status != "optimal"
    assert np.mean(found) > 0.7


def test_a_plan_s_trips_and_changes_make_up_its_loads():
    for problem, _, optimum in small_problems(300):
        plan = check_plan(cg.evaluate(problem, cg.solve_rounded(problem, polish=False).assignment), optimum)
        heads, placing = problem.heads, loads_of(problem.times, problem.setup, plan.assignment)
        assert plan.loads == pytest.approx(
            placing + heads.trip_time * plan.trips + heads.change_time * plan.nozzle_changes
        )
        assert (plan.assignment.sum(axis=1) <= heads.spindles * plan.trips).all()
        for row, trips, nozzles in zip(plan.assignment, plan.trips, plan.nozzles, strict=True):
            assert all(
                row[np.equal(heads.nozzles, kind)].sum() <= trips * nozzles.get(kind, 0) for kind in heads.nozzles
            )
        assert plan.status != "optimal" or plan.cycle_time == pytest.approx(optimum)
        assert cg.solve_lp(problem).cycle_time <= optimum * (1 + 1e-12)


def test_one_spindle_and_no_change_time_are_the_linear_model():
    times, counts, setup = problems.PUBLISHED
    plan = cg.solve(cg.Problem(times - 2, counts, setup, heads=cg.Heads(1, 2, 0, range(7))))
    assert (plan.status, plan.cycle_time) == ("optimal", cg.solve(cg.Problem(times, counts, setup)).cycle_time)
    assert plan.trips.tolist() == plan.assignment.sum(axis=1).tolist()


@needs_jit
def test_most_real_lines_are_proved_and_beat_the_plan_for_average_times():
    gains, proved = [], 0
    for seed in range(8):
        *data, options = problems.modern_line("4x25", seed)
        problem = cg.Problem(*data, **options | {"heads": cg.Heads(**options["heads"])})
        plan, heads = check_plan(cg.solve(problem, time_limit=None, work_limit=10**8)), problem.heads
        average = problem.replace(times=problem.times + (heads.trip_time / heads.spindles)[:, None], heads=None)
        proved += plan.status == "optimal"
        gains.append(cg.evaluate(problem, cg.solve(average).assignment).cycle_time / plan.cycle_time - 1)
    assert proved >= 6
    assert min(gains) > -1e-12
    assert np.mean(gains) > 0.02


@needs_jit
def test_without_tabu_search_no_bound_passes_a_known_plan(monkeypatch):
    """On lines too large for brute force, and with scarce slots, so that the tree branches."""
    for seed in seeds(30):
        *data, options = problems.modern_line("4x12 slots", seed)
        options |= {"heads": cg.Heads(**options["heads"]), "slots": [3, 3 + seed % 6, 9, 12]}
        known = cg.solve_ga(cg.Problem(*data, **options), generations=3)
        with monkeypatch.context() as patch:
            patch.setattr(log, "switched_off", 1 << TABU)
            plan = check_plan(cg.solve(known.problem, time_limit=None, work_limit=10**7))
        assert plan.lower_bound <= known.cycle_time


@pytest.mark.parametrize(
    ("scale", "heads"),
    [
        (10**9, HEADS),
        (1, cg.Heads(10**12, 10, 25, ["a", "b", "c"])),
        (1, cg.Heads(2, [10, 1e12], [1e12, 3], ["a", "b", "c"])),
        (1, cg.Heads(3, 0, 7, ["a", "b", "c"])),
    ],
)
def test_extreme_numbers_get_a_plan_and_a_valid_bound(scale, heads):
    problem = cg.Problem(ARRAYS[0], np.multiply(ARRAYS[1], scale), ARRAYS[2], heads=heads)
    plan = cg.solve(problem, time_limit=None, work_limit=10**5)
    assert cg.solve_lp(problem).cycle_time * (1 - 1e-9) <= plan.lower_bound <= plan.cycle_time
    assert plan.cycle_time == cg.evaluate(problem, plan).cycle_time
    assert plan.status == "optimal" or (scale > 1 and plan.gap < 1e-3)


def test_the_relaxation_says_that_it_takes_average_times():
    relaxed = cg.solve_lp(cg.Problem([[1.0]], [6], heads=cg.Heads(4, 10, 0, [0])))
    assert (relaxed.cycle_time, relaxed.to_dict()["average_times"]) == (21, True)
    assert "average times" in str(relaxed)


@pytest.mark.parametrize("method", ["exact", "rounded", "ga", "lp"])
def test_a_batch_gives_what_single_solves_give(method):
    single = {"exact": cg.solve, "rounded": cg.solve_rounded, "lp": cg.solve_lp}
    options, counts = {"generations": 2, "population": 4} if method == "ga" else {}, [[7, 2, 3], [0, 0, 0], [1, 9, 0]]
    result = cg.solve_batch(ARRAYS[0], counts, ARRAYS[2], heads=HEADS, method=method, **options)
    for k, row in enumerate(pickle.loads(pickle.dumps(result))):
        problem = cg.Problem(ARRAYS[0], counts[k], ARRAYS[2], heads=HEADS)
        expected = run_ga(problem, k, **options) if method == "ga" else single[method](problem)
        assert row.cycle_time == pytest.approx(expected.cycle_time) == row.loads.max()


def test_a_stopped_batch_has_true_loads():
    (stop := threading.Event()).set()
    check_plan(cg.solve_batch(*ARRAYS, heads=HEADS, stop=stop)[0])


def test_the_classic_variant_refuses():
    with pytest.raises(cg.InputError, match="cannot honour heads"):
        cg.solve_ga(cg.Problem(*ARRAYS, heads=HEADS), variant="classic")
    with pytest.raises(cg.InputError, match="cannot honour heads"):
        cg.solve_batch(*ARRAYS, heads=HEADS, method="ga", variant="classic")


def test_heads_survive_pickles_json_and_replace():
    plan = cg.solve(problem := cg.Problem(*ARRAYS, heads=HEADS))
    record = dict(zip(("times", "counts", "setup"), ARRAYS, strict=True)) | {"heads": vars(HEADS)}
    for copy in pickle.loads(pickle.dumps(problem)), cg.Problem.from_dict(record), problem.replace(min_lot=1):
        assert cg.evaluate(copy, plan).loads.tolist() == plan.loads.tolist()
    assert problem.replace(heads=None).heads is None
    assert [own["trips"] for own in json.loads(json.dumps(plan.to_dict()))["heads"]] == plan.trips.tolist()
    assert f"{plan.trips[0]} trips" in str(plan)
    assert cg.solve(cg.Problem(*ARRAYS)).trips is None


def test_series_are_matched_by_label():
    times = pd.DataFrame(ARRAYS[0], ["left", "right"], ["R", "U", "J"])
    heads = cg.Heads(pd.Series({"right": 1, "left": 4}), 10, 25, pd.Series({"J": "c", "R": "a", "U": "b"}))
    for problem in (
        cg.Problem(times, ARRAYS[1], heads=heads),
        cg.Problem(times, ARRAYS[1]).replace(heads=heads),
        cg.solve_batch(times, ARRAYS[1], heads=heads)[0].problem,
    ):
        assert (problem.heads.spindles.tolist(), problem.heads.nozzles) == ([4, 1], ("a", "b", "c"))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"spindles": [4, 0]}, r"spindles\[1\] \(machine 'right'\) is 0: it must be at least 1"),
        ({"spindles": 2.5}, "spindles is 2.5: it must be a whole number"),
        ({"spindles": [1, 2, 3]}, "give one number, or 2, one for each machine"),
        ({"trip_time": -1}, "trip_time is -1: a time cannot be negative"),
        ({"change_time": [1, np.nan]}, r"change_time\[1\].* must be a finite time"),
        ({"trip_time": 1e15}, r"trip_time\[0\].*could pass 2\*\*53"),
        ({"nozzles": ["a", None, "b"]}, r"nozzles\[1\] \(component 'U'\) is None: a component needs a nozzle"),
        ({"nozzles": np.array([1, 2, np.nan])}, r"component 'J'\) is nan: a component needs a nozzle"),
        ({"nozzles": ["a", "b", " "]}, "needs a nozzle"),
        ({"nozzles": ["a"]}, "nozzles has 1 name, but there are 3 components"),
        ({"nozzles": "abc"}, "must be a sequence"),
    ],
)
def test_bad_heads_are_named(change, message):
    with pytest.raises(cg.InputError, match=message):
        cg.Problem(
            *ARRAYS, machines=["left", "right"], components=["R", "U", "J"], heads=cg.Heads(**vars(HEADS) | change)
        )
