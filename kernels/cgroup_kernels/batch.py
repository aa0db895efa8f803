"""Loops over stacks of problems. A leading axis of length one is shared by all; `codes` gets each one's outcome."""

import numpy as np

from .basis import new_basis
from .checks import first_unplaceable
from .exact import SLICE
from .exact.ladder import climb_quickly
from .exact.presolve import presolve, spread_plan
from .exact.station import (
    BOUND,
    CYCLE,
    is_solved,
    new_station,
    polish_station,
    post_quotas,
    relax_station,
    start_relaxation,
)
from .grid import is_proved
from .jit import Floats, Ints, builder, kernel
from .rounding import new_rounder, round_problem
from .scoring import sum_loads
from .simplex import NO_LIMIT, optimise, read_assignment

OPTIMAL, FEASIBLE, INFEASIBLE, UNFINISHED = range(4)


@kernel
def relax_all(
    times: Floats, counts: Ints, setup: Floats, assignments: Floats, cycles: Floats, bounds: Floats, codes: Ints
) -> None:
    _, m, n = times.shape
    basis, loads = new_basis(m, n), np.empty(m)
    for k in range(len(codes)):
        t, c, s = times[min(k, len(times) - 1)], counts[min(k, len(counts) - 1)], setup[min(k, len(setup) - 1)]
        if first_unplaceable(t, c) >= 0:
            codes[k] = INFEASIBLE
            continue
        optimise(t, c, s, basis)
        read_assignment(t, c, basis, assignments[k])
        cycles[k] = bounds[k] = sum_loads(t, s, assignments[k], loads)
        codes[k] = OPTIMAL


@kernel
def round_all(
    times: Floats, counts: Ints, setup: Floats, plans: Ints, cycles: Floats, bounds: Floats, codes: Ints, polish: bool
) -> None:
    _, m, n = times.shape
    rounder, loads = new_rounder(m, n), np.empty(m)
    for k in range(len(codes)):
        t, c, s = times[min(k, len(times) - 1)], counts[min(k, len(counts) - 1)], setup[min(k, len(setup) - 1)]
        if first_unplaceable(t, c) >= 0:
            codes[k] = INFEASIBLE
            continue
        bound, tick, proved = round_problem(t, c, s, rounder, polish, plans[k])
        cycles[k] = sum_loads(t, s, plans[k], loads)
        bounds[k], codes[k] = (cycles[k], OPTIMAL) if proved else (bound * (tick or 1.0), FEASIBLE)


@builder
def solve_quickly(
    times: Floats, counts: Ints, setup: Floats, plan: Ints, gap: float, most_work: int
) -> tuple[float, int]:
    """The exact search's first rungs on every station. Returns a lower bound and a code; UNFINISHED leaves no plan."""
    m, n = times.shape
    reduced, cycle, bound, work = presolve(times, counts, setup), 0.0, 0.0, 0
    for first in range(m):
        if reduced.station[first] == first:
            station = new_station(reduced, first)
            relax_station(station, start_relaxation(station), NO_LIMIT)
            work += polish_station(station, SLICE)
            work += climb_quickly(station, gap, min(SLICE, most_work))[1]
            if work > most_work or not is_solved(station, gap):
                return 0.0, UNFINISHED
            cycle, bound = max(cycle, station.record[CYCLE]), max(bound, station.record[BOUND])
            post_quotas(station, plan)
    spread_plan(reduced, counts, plan)
    for i in range(m):
        for j in range(n):
            plan[i, j] = reduced.plan[i, j]
    return bound * (reduced.tick or 1.0), (OPTIMAL if is_proved(cycle, bound, reduced.tick > 0) else FEASIBLE)


@kernel
def solve_all(
    times: Floats, counts: Ints, setup: Floats, plans: Ints, cycles: Floats, bounds: Floats, codes: Ints,
    gap: float, most_work: int,
) -> None:  # fmt: skip
    loads = np.empty(times.shape[1])
    for k in range(len(codes)):
        t, c, s = times[min(k, len(times) - 1)], counts[min(k, len(counts) - 1)], setup[min(k, len(setup) - 1)]
        if first_unplaceable(t, c) >= 0:
            codes[k] = INFEASIBLE
            continue
        bounds[k], codes[k] = solve_quickly(t, c, s, plans[k], gap, most_work)
        if codes[k] != UNFINISHED:
            cycles[k] = sum_loads(t, s, plans[k], loads)
            bounds[k] = cycles[k] if codes[k] == OPTIMAL else bounds[k]
