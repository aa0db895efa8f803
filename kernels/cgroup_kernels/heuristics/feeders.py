"""Among equally fast plans, prefer one with fewer feeders."""

import numpy as np

from ..compiling import builder, kernel, step, subroutine
from ..shared.arrays import Floats, Ints
from ..shared.limits import Limits, has_limits, slots_free
from ..shared.slices import SLICE

MOST_WORK = SLICE  # The merging runs after the search has stopped, so it must be brief.
MOST_MOVES = 6  # that make room for one merged lot


@step
def shift(times: Floats, plan: Ints, slack: Floats, j: int, giver: int, taker: int, parts: int) -> None:
    plan[giver, j] -= parts
    plan[taker, j] += parts
    slack[giver] += parts * times[giver, j]
    slack[taker] -= parts * times[taker, j]


@step
def best_relief(
    times: Floats, limits: Limits, plan: Ints, slack: Floats, giver: int, barred: tuple[int, int]
) -> tuple[int, int, int]:
    """The type, taker and parts of the move that most relieves an overloaded giver, and adds no feeder.

    The `barred` cell takes nothing. The parts are zero if there is no such move.
    """
    (m, n), best, most = plan.shape, (0, 0, 0), 0.0
    for taker in range(m):
        if taker == giver or slack[taker] <= 0:
            continue
        free_slots = slots_free(limits, plan, taker) if has_limits(limits) else 0
        for j in range(n):
            held = parts = plan[giver, j]
            if held == 0 or times[giver, j] == 0 or times[taker, j] > slack[taker] or (taker, j) == barred:
                continue
            if plan[taker, j]:
                wanted = min(np.ceil(-slack[giver] / times[giver, j]), slack[taker] / (times[taker, j] + 1e-300))
                if wanted < held:
                    parts = min(int(wanted), held - (limits.least_lots[j] if has_limits(limits) else 0))
            elif has_limits(limits) and limits.widths[j] > free_slots:
                continue
            relief = min(parts * times[giver, j], -slack[giver])
            if relief > most and parts * times[taker, j] <= slack[taker]:
                best, most = (j, taker, parts), relief
    return best


@kernel
@subroutine
@builder
def merge_lot(times: Floats, limits: Limits, plan: Ints, slack: Floats, j: int, giver: int, taker: int) -> bool:
    """Move a whole lot to another feeder if the machines' `slack` time allows, if need be with a few other moves."""
    lot, moves, trial, made = plan[giver, j], np.empty((MOST_MOVES, 3), np.int64), np.empty(len(slack)), 0
    for i in range(len(slack)):
        trial[i] = slack[i]
    shift(times, plan, trial, j, giver, taker, lot)
    while trial[taker] < 0 and made < MOST_MOVES:
        k, other, parts = best_relief(times, limits, plan, trial, taker, (giver, j))
        if parts == 0:
            break
        shift(times, plan, trial, k, taker, other, parts)
        moves[made, 0], moves[made, 1], moves[made, 2], made = k, other, parts, made + 1
    if trial[taker] >= 0:
        for i in range(len(slack)):
            slack[i] = trial[i]
        return True
    for at in range(made):
        shift(times, plan, trial, moves[at, 0], moves[at, 1], taker, moves[at, 2])
    shift(times, plan, trial, j, taker, giver, lot)
    return False


@subroutine
@builder
def free_feeders(times: Floats, limits: Limits, plan: Ints, slack: Floats) -> None:
    """Merge two lots of a type wherever that can be done."""
    (m, n), work, merged = times.shape, 0, True
    while merged:
        merged = False
        for j in range(n):
            for giver in range(m):
                if plan[giver, j] == 0:
                    continue
                for taker in range(m):
                    if taker != giver and plan[giver, j] and plan[taker, j] and work < MOST_WORK:
                        merged |= merge_lot(times, limits, plan, slack, j, giver, taker)
                        work += times.size
        work += times.size
