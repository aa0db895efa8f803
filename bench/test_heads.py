"""Time to a proved optimum on lines with heads, beside CP-SAT. It is timed as in `test_exact`."""

import functools

import numpy as np
import pytest

import cgroup_fast as cg
from tests.oracles import check_plan

from . import problems
from .report import HEADS, OURS

pytestmark = pytest.mark.benchmark(max_time=0.3, min_rounds=1)

SECONDS = 5.0
CASES = [
    pytest.param(f"{shape}{limits}", marks=[pytest.mark.quick] * (shape + limits == "3x12"))
    for shape in ("3x12", "3x30", "4x30", "5x40", "6x40")
    for limits in ("", " slots")
]


def problem_for(case):
    *data, options = problems.modern_line(case)
    return cg.Problem(*data, **options | {"heads": cg.Heads(**options["heads"])})


def solve(case):
    return cg.solve(problem_for(case), time_limit=SECONDS)


def merged(problem):
    """Without limits, types with the same times and nozzle can be one, which helps CP-SAT."""
    heads, kinds = problem.heads, np.unique(problem.heads.nozzles, return_inverse=True)[1]
    columns, pools = np.unique(np.vstack([problem.times, kinds]), axis=1, return_inverse=True)
    heads = cg.Heads(heads.spindles, heads.trip_time, heads.change_time, columns[-1])
    return cg.Problem(columns[:-1], np.bincount(pools.ravel(), problem.counts), problem.setup, heads=heads)


def add_machine(program, problem, i, parts):
    """Add one machine's head and limits. Returns its load."""
    heads, total = problem.heads, int(problem.counts.sum())
    spindles, names = int(heads.spindles[i]), sorted(set(heads.nozzles))
    trips, changes = program.new_int_var(0, total, ""), program.new_int_var(0, len(names), "")
    nozzles = [program.new_int_var(0, spindles, "") for _ in names]
    for name, count in zip(names, nozzles, strict=True):
        program.add_multiplication_equality(picks := program.new_int_var(0, spindles * total, ""), [count, trips])
        program.add(sum(own for j, own in parts.items() if heads.nozzles[j] == name) <= picks)
    program.add(sum(parts.values()) <= spindles * trips)
    program.add(sum(nozzles) - changes <= spindles)
    if problem.has_limits:
        feeders = {j: program.new_bool_var("") for j in parts}
        program.add(sum(int(problem.widths[j]) * feeders[j] for j in parts) <= int(problem.slots[i]))
        for j, count in enumerate(problem.counts.tolist()):
            if j in parts:
                program.add(parts[j] <= count * feeders[j])
                program.add(parts[j] >= min(count, int(problem.min_lot[j])) * feeders[j])
    placing = int(problem.setup[i]) + sum(int(problem.times[i, j]) * own for j, own in parts.items())
    return placing + int(heads.trip_time[i]) * trips + int(heads.change_time[i]) * changes


def cp_sat(problem):
    """Build the model, and return the call to be timed. That returns the cycle time, and whether it is proved."""
    from ortools.sat.python import cp_model

    problem, program, solver = (
        problem if problem.has_limits else merged(problem),
        cp_model.CpModel(),
        cp_model.CpSolver(),
    )
    counts, cycle = problem.counts.tolist(), program.new_int_var(0, 10**8, "")
    rows = [{j: program.new_int_var(0, counts[j], "") for j in np.flatnonzero(row < np.inf)} for row in problem.times]
    for i, parts in enumerate(rows):
        program.add(add_machine(program, problem, i, parts) <= cycle)
    for j, count in enumerate(counts):
        program.add(sum(parts[j] for parts in rows if j in parts) == count)
    program.minimize(cycle)
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = SECONDS, 8

    def run():
        status = solver.solve(program)
        return (np.inf if status == cp_model.UNKNOWN else solver.objective_value), status == cp_model.OPTIMAL

    return run


@pytest.mark.parametrize("case", CASES)
def test_solve(race, benchmark, case):
    plan = check_plan(race(HEADS, case, OURS, functools.partial(solve, case)))
    benchmark.extra_info["unproved"] = plan.status != "optimal"


@pytest.mark.parametrize("case", CASES)
def test_cp_sat(race, benchmark, case):
    """Neither side may claim a bound that the other's plan breaks."""
    pytest.importorskip("ortools")
    cycle_time, proved = race(HEADS, case, "CP-SAT", cp_sat(problem_for(case)), is_slow=True)
    benchmark.extra_info["unproved"] = not proved
    ours = solve(case)
    assert ours.lower_bound <= cycle_time + 1e-6
    assert not proved or cycle_time <= ours.cycle_time + 1e-6
