"""Time to a proved optimum. Our time includes building the `Problem`; the others' leave out building their models."""

import functools

import pytest

import cgroup_fast as cg
from tests.oracles import check_plan

from . import peers, problems
from .report import OURS

pytestmark = pytest.mark.benchmark(max_time=0.3, min_rounds=1)

SECONDS = 5.0
PEERS = {"HiGHS": (peers.highs, "scipy"), "CP-SAT": (peers.cp_sat, "ortools"), "CPLEX": (peers.cplex, "cplex")}
SMALL = [pytest.param("published", marks=pytest.mark.quick), "classes 4x10", "twins 4x40", "unit 5x30"]
LARGE = ["classes 6x20", "board 4x50", "board 6x150", "twins 8x100", "unit 10x90"]  # all within CPLEX's free edition


def solve(data):
    return cg.solve(cg.Problem(*data), time_limit=SECONDS)


@functools.cache
def our_plan(case):
    return solve(problems.named(case))


@pytest.mark.parametrize("case", SMALL + LARGE)
def test_solve(race, benchmark, case):
    plan = check_plan(race("solve", case, OURS, functools.partial(solve, problems.named(case))))
    benchmark.extra_info["unproved"] = plan.status != "optimal"


@pytest.mark.parametrize("solver", PEERS)
@pytest.mark.parametrize("case", SMALL + LARGE)
def test_peer(race, benchmark, case, solver):
    """Neither side may claim a bound that the other's plan breaks."""
    build, package = PEERS[solver]
    pytest.importorskip(package)
    build(*problems.PUBLISHED)()  # Loading the solver is not part of the race.
    cycle_time, proved = race("solve", case, solver, build(*problems.named(case), SECONDS), is_slow=case in LARGE)
    benchmark.extra_info["unproved"] = not proved
    assert our_plan(case).lower_bound <= cycle_time
    assert not proved or cycle_time <= our_plan(case).cycle_time
