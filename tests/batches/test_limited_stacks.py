"""Feeder limits in a batch are shared or given by row, and give what the single solvers give."""

import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import cgroup_fast as cg
from bench import problems
from cgroup_fast._batches import chunks
from cgroup_fast._solvers.ga import run_ga
from tests.batches.test_stacks import SOLVERS, same
from tests.oracles import keep_limits, needs_jit, seeds

OPTIONS = {"rounded": {}, "exact": {}, "ga": {"population": 4, "generations": 2}}


@pytest.fixture
def batch():
    """Some rows have no plan, and some one that a greedy rule does not find."""
    size, rng = len(seeds(200)), np.random.default_rng(0)
    limits = {"slots": rng.integers(2, 6, (size, 3)), "widths": [1, 2, 3, 1, 2, 1], "max_feeders": 2}
    return problems.stack(problems.classes, size, 3, 6), limits | {"min_lot": rng.integers(5, size=(size, 1))}


@pytest.mark.parametrize("method", SOLVERS)
def test_rows_equal_single_solves(method, batch):
    stacked, limits = batch
    unhurried = {"time_limit": None} if method == "exact" else {}  # With the JIT off, a row can outlast the default.
    result = cg.solve_batch(*stacked, method=method, **limits, **unhurried)
    for k, data in enumerate(zip(*stacked, strict=True)):
        problem = cg.Problem(*data, **limits | {"slots": limits["slots"][k], "min_lot": limits["min_lot"][k, 0]})
        try:
            single = SOLVERS[method](problem, **unhurried)
            expected = single.assignment.tolist(), single.cycle_time, getattr(single, "status", "optimal")
            assert result.lower_bounds[k] == getattr(single, "lower_bound", single.cycle_time)
        except cg.InfeasibleError:
            expected = [[0] * 6] * 3, np.inf, "infeasible"
        assert (result.assignments[k].tolist(), result.cycle_times[k], result.statuses[k]) == expected


@needs_jit
@pytest.mark.parametrize("method", OPTIONS)
def test_results_keep_the_limits_for_any_workers(method, batch, monkeypatch):
    stacked, limits = batch
    expected = cg.solve_batch(*stacked, method=method, workers=1, **limits, **OPTIONS[method])
    for k in np.flatnonzero(expected.statuses != "infeasible"):
        own = limits | {"slots": limits["slots"][k], "min_lot": limits["min_lot"][k]}
        assert keep_limits(expected.assignments[k], stacked[1][k], **own)
    monkeypatch.setattr(chunks, "CELLS_UNDER_LIMITS", 40)
    with ThreadPoolExecutor(2) as executor:
        for place in {"workers": 3}, {"executor": executor}:
            assert same(cg.solve_batch(*stacked, method=method, **place, **limits, **OPTIONS[method]), expected)


@needs_jit
@pytest.mark.parametrize("generations", [0, 3, 40])
def test_genetic_rows_equal_runs_in_python_whether_or_not_they_outlast_a_slice(generations):
    times, counts, setup, limits = problems.full_line("lots both 4x30")
    stacked = counts * (np.random.default_rng(0).random((12, 30)) < 0.8)
    result = cg.solve_batch(times, stacked, setup, method="ga", workers=1, generations=generations, seed=3, **limits)
    for k, own in enumerate(stacked):
        single = run_ga(cg.Problem(times, own, setup, **limits), k, generations=generations, seed=3)
        assert result.assignments[k].tolist() == single.assignment.tolist()
        assert (result.lower_bounds[k], result.statuses[k]) == (single.lower_bound, single.status)


def test_limits_alone_can_make_the_rows():
    result = cg.solve_batch([[1, 1], [1, 1]], [6, 2], slots=[[0], [1], [np.inf]])
    assert result.cycle_times.tolist() == [np.inf, 6, 4]


def test_a_row_with_nothing_to_place():
    for method in OPTIONS:
        assert cg.solve_batch([[1, 1], [1, 1]], [0, 0], [2, 3], method=method, slots=0).cycle_times.tolist() == [3]


def test_rows_begun_after_stop_keep_the_limits(batch):
    (stacked, limits), stop = batch, threading.Event()
    stop.set()
    stopped, rounded = (cg.solve_batch(*stacked, **limits, **how) for how in ({"stop": stop}, {"method": "rounded"}))
    for k in np.flatnonzero(np.isfinite(stopped.cycle_times)):
        own = limits | {"slots": limits["slots"][k], "min_lot": limits["min_lot"][k]}
        assert keep_limits(stopped.assignments[k], stacked[1][k], **own)
    assert set(stopped.statuses[rounded.statuses == "feasible"]) <= {"stopped", "optimal"}


@needs_jit
def test_a_row_that_ends_before_any_plan_says_why():
    widths = np.random.default_rng(0).integers(10**6, 2 * 10**6, 60)
    result = cg.solve_batch(np.ones((6, 60)), np.ones(60), slots=widths.sum() // 6 + 1, widths=widths, work_limit=0)
    assert (result.statuses[0], result.cycle_times[0], result.assignments.any()) == ("work_limit", np.inf, False)


@pytest.mark.parametrize(
    ("limits", "message"),
    [
        ({"slots": [1, 1, 1]}, r"slots has shape \(3,\).*\(problems, 1\)"),
        ({"slots": np.ones((2, 1))}, "counts has 3.*slots has 2"),
        ({"min_lot": [[1, 1], [1, 1], [1, 0.5]]}, r"min_lot\[2, 1\] is 0.5"),
        ({"max_feeders": 0}, "at least 1"),
        ({"slots": 2, "method": "ga", "variant": "classic"}, "cannot honour"),
    ],
)
def test_bad_limits_are_named(limits, message):
    with pytest.raises(cg.InputError, match=message):
        cg.solve_batch([[1, 2]], np.ones((3, 2)), **limits)
