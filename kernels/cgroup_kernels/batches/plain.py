"""Stacks of problems without limits."""

import numpy as np

from ..compiling import builder, kernel
from ..exact.ladder import climb_quickly, plunge
from ..exact.reduction.block import is_solved, new_block, polish_block, post_quotas, relax_block, start_relaxation
from ..exact.reduction.presolve import presolve, spread_plan
from ..heuristics.rounding import new_rounder, round_problem
from ..shared.arrays import Floats, Ints
from ..shared.checks import first_unplaceable
from ..shared.scoring import sum_loads
from ..shared.slices import SLICE
from ..shared.stacks import row_of
from ..shared.ticks import is_proved
from ..simplex.pivoting import NO_LIMIT
from .codes import FEASIBLE, INFEASIBLE, OPTIMAL, UNFINISHED


@kernel
def round_all(
    times: Floats, counts: Ints, setup: Floats, plans: Ints, cycles: Floats, bounds: Floats, codes: Ints, polish: bool
) -> None:
    _, m, n = times.shape
    rounder, loads = new_rounder(m, n), np.empty(m)
    for k in range(len(codes)):
        t, c, s = row_of(times, k), row_of(counts, k), row_of(setup, k)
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
    """The exact search's first rungs on every block. Returns a lower bound and a code, and always leaves a plan."""
    m, n = times.shape
    reduced, cycle, bound, work, is_finished = presolve(times, counts, setup), 0.0, 0.0, 0, True
    for first in range(m):
        if reduced.block[first] == first:
            block = new_block(reduced, first)
            relax_block(block, start_relaxation(block), NO_LIMIT)
            work += plunge(block, gap) + polish_block(block, SLICE)
            work += climb_quickly(block, gap, most_work - work)[1]
            is_finished &= is_solved(block, gap)
            cycle, bound = max(cycle, block.standing[0].cycle), max(bound, block.standing[0].bound)
            post_quotas(block, plan)
    spread_plan(reduced, counts, plan)
    for i in range(m):
        for j in range(n):
            plan[i, j] = reduced.plan[i, j]
    code = UNFINISHED if not is_finished else OPTIMAL if is_proved(cycle, bound, reduced.tick > 0) else FEASIBLE
    return bound * (reduced.tick or 1.0), code


@kernel
def solve_all(
    times: Floats, counts: Ints, setup: Floats, plans: Ints, cycles: Floats, bounds: Floats, codes: Ints,
    gap: float, most_work: int,
) -> None:  # fmt: skip
    loads = np.empty(times.shape[1])
    for k in range(len(codes)):
        t, c, s = row_of(times, k), row_of(counts, k), row_of(setup, k)
        if first_unplaceable(t, c) >= 0:
            codes[k] = INFEASIBLE
            continue
        bounds[k], codes[k] = solve_quickly(t, c, s, plans[k], gap, most_work)
        cycles[k] = sum_loads(t, s, plans[k], loads)
        bounds[k] = cycles[k] if codes[k] == OPTIMAL else bounds[k]
