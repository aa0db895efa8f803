"""The relaxation beside linprog. Our time includes building the `Problem`; linprog's leaves out building its model."""

import functools

import numpy as np
import pytest

import cgroup_fast as cg

from . import peers, problems
from .report import OURS

pytestmark = pytest.mark.benchmark(max_time=0.3, min_rounds=3)

METHODS = {"linprog simplex": "highs-ds", "linprog interior": "highs-ipm"}
CASES = [
    pytest.param("published", marks=pytest.mark.quick),
    *("classes 4x10", "board 6x50", "board 8x200", "board 12x1000", "board 16x10000"),
]
BATCHES = [pytest.param(5000, 2, marks=pytest.mark.quick), (100_000, 1), (100_000, 2)]
SAMPLE = 50  # of a batch's problems go to linprog


@functools.cache
def optimum(case):
    return peers.linprog(*problems.named(case), "highs-ipm")()[0]


@functools.cache
def batch(size):
    return problems.stack(problems.classes, size, 4, 10)


def linprog_loop(stacked):
    runs = [peers.linprog(*data) for data in zip(*(array[:: len(array) // SAMPLE] for array in stacked), strict=True)]
    return lambda: [run()[0] for run in runs]


@pytest.mark.parametrize("case", CASES)
def test_solve_lp(race, case):
    data = problems.named(case)
    relaxation = race("solve_lp", case, OURS, lambda: cg.solve_lp(cg.Problem(*data)))
    assert relaxation.cycle_time == pytest.approx(optimum(case), rel=1e-7)


@pytest.mark.parametrize("solver", METHODS)
@pytest.mark.parametrize("case", CASES)
def test_linprog(race, case, solver):
    data = problems.named(case)
    cycle_time, solved = race(
        "solve_lp", case, solver, peers.linprog(*data, METHODS[solver]), is_slow=data[0].size > 100_000
    )
    assert solved
    assert cycle_time == pytest.approx(optimum(case), rel=1e-7)


@pytest.mark.parametrize("solver", [OURS, "linprog loop"])
@pytest.mark.parametrize(("size", "workers"), BATCHES)
def test_batch(race, size, workers, solver):
    stacked = batch(size)
    ours, theirs = functools.partial(cg.solve_batch, *stacked, method="lp", workers=workers), linprog_loop(stacked)
    timed = functools.partial(race, "solve_batch", f"{size:,} 4x10 LPs, workers={workers}", solver, unit="problems")
    result, expected = (timed(ours, items=size), theirs()) if solver == OURS else (ours(), timed(theirs, items=SAMPLE))
    np.testing.assert_allclose(result.cycle_times[:: size // SAMPLE], expected, rtol=1e-7)
    assert np.array_equal(result.assignments, ours(workers=1).assignments)
