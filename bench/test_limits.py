"""Time to a proved optimum on real lines, roomy and full, which have feeder limits. It is timed as in `test_exact`."""

import functools

import pytest

import cgroup_fast as cg
from tests.oracles import check_plan, keep_limits

from . import limited_peers, problems
from .report import FULL_LINES, OURS, UNDER_LIMITS

pytestmark = pytest.mark.benchmark(max_time=0.3, min_rounds=1)

SECONDS = 3.0
PEERS = {"HiGHS": (limited_peers.highs, "scipy"), "CP-SAT": (limited_peers.cp_sat, "ortools")}
CASES = [
    pytest.param(f"{rule} {unit} {shape}", marks=[pytest.mark.quick] * ((rule, shape) == ("one", "4x40")))
    for rule in problems.LOT_RULES
    for unit in ("seconds", "rates")
    for shape in ("4x40", "7x90")
]
KINDS = "full", "parts", "both"
CASES += [f"{rule} {kind} {shape}" for rule in problems.LOT_RULES for kind in KINDS for shape in ("4x40", "6x60")]


def line_for(case):
    """The task in the report, and the line."""
    return (
        (FULL_LINES, problems.full_line(case))
        if case.split()[1] in KINDS
        else (UNDER_LIMITS, problems.named_line(case))
    )


def solve(times, counts, setup, limits):
    return cg.solve(cg.Problem(times, counts, setup, **limits), time_limit=SECONDS)


@pytest.mark.parametrize("case", CASES)
def test_solve(race, benchmark, case):
    task, line = line_for(case)
    _, counts, _, limits = line
    plan = check_plan(race(task, case, OURS, functools.partial(solve, *line)))
    assert keep_limits(plan.assignment, counts, **limits)
    benchmark.extra_info["unproved"] = plan.status != "optimal"


@pytest.mark.parametrize("solver", PEERS)
@pytest.mark.parametrize("case", CASES)
def test_peer(race, benchmark, case, solver):
    """Neither side may claim a bound that the other's plan breaks."""
    build, package = PEERS[solver]
    pytest.importorskip(package)
    build(*problems.PUBLISHED, {})()  # Loading the solver is not part of the race.
    task, line = line_for(case)
    cycle_time, proved = race(task, case, solver, build(*line, SECONDS), is_slow=True)
    benchmark.extra_info["unproved"] = not proved
    ours = solve(*line)
    assert ours.lower_bound <= cycle_time * (1 + 1e-9)
    assert not proved or cycle_time <= ours.cycle_time * (1 + 1e-4)  # Its tolerances are wider than ours.
