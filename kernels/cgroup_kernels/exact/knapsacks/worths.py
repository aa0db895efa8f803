"""Subgradient steps towards the worths that leave the least to spare, and the cells that those worths shut."""

from typing import NamedTuple

import numpy as np

from ...compiling import Record, Records, builder, new_records, step, subroutine, summing_step
from ...shared.arrays import Floats, Ints
from ...shared.ticks import rounding_error
from .cells import Cells, count_cells
from .items import Knapsacks
from .narrowing import narrow
from .table import pack

MEMORY = 0.65  # the share of the last direction in the next, which damps the zigzag
DAMPING = 0.15  # the share of the subgradient's own norm in the step's divisor, lest a short direction take a leap
OVERSHOOT = 0.1  # Steps aim beyond refutation by this share of the spare worth, or they would never cross it.
PATIENCE, SHORTENING = 4, 0.6  # After so many steps with no gain, the stride shrinks by this factor.
SHARE_MEMORY = 0.92  # of the running mean of the knapsacks' choices

# A type's step is divided by a running mean of its squared surplus. The surplus of a large type swings widely at the
# least change of worth, and would otherwise drown that of all the small ones.
SWING_MEMORY, FIRST_SWING, LEAST_SWING = 0.9, 0.2, 0.1


class Descent(Record):
    steps: int  # since the knapsacks were last set up
    since_best: int
    spare: float  # the least so far
    stride: float


class Worths(NamedTuple):
    now: Floats  # (n,)
    best: Floats  # (n,)
    surplus: Floats  # (n,) the parts that the knapsacks take beyond those left: a subgradient
    direction: Floats  # (n,) a running mean of the subgradients
    swing: Floats  # (n,)
    held: Floats  # (m,) each knapsack's optimum now...
    best_held: Floats  # ...and at the best worths
    amounts: Ints  # by cell, the knapsacks' last choice...
    shares: Floats  # ...and a running mean of the parts there, which tends to a fractional plan
    if_empty: Floats  # by cell, what its machine loses with none of its free parts...
    if_full: Floats  # ...and with all. For a type's last part, that is what all machines lose.
    descent: Records[Descent]


@builder
def new_worths(first: Floats, m: int, size: int) -> Worths:
    n = len(first)
    return Worths(
        np.empty(n), first, np.empty(n), np.empty(n), np.empty(n), np.empty(m), np.empty(m),
        np.empty(size, np.int64), np.zeros(size), np.empty(size), np.zeros(size), new_records(Descent, 1),
    )  # fmt: skip


@step
def start_descent(cells: Cells, worths: Worths, stride: float) -> None:
    """Start from the best worths, on knapsacks that have just been set up."""
    for j in range(len(cells.left)):
        worths.now[j], worths.direction[j], worths.swing[j] = worths.best[j], 0.0, FIRST_SWING * cells.left[j]
    descent = worths.descent[0]
    descent.steps, descent.since_best, descent.spare, descent.stride = 0, 0, np.inf, stride


@step
def pack_all(cells: Cells, knapsacks: Knapsacks, worths: Worths) -> tuple[float, int]:
    """Solve every knapsack, for `amounts` and `surplus`. Returns the spare worth, and the work done."""
    m, n, size = len(cells.room), len(cells.left), count_cells(cells)
    held, wanted, work = 0.0, 0.0, size // 2 + 2 * n
    for cell in range(size):
        worths.amounts[cell] = 0
    for i in range(m):
        worths.held[i], spent = pack(knapsacks, i, worths.now, worths.amounts)
        held, work = held + worths.held[i], work + spent
    for j in range(n):
        worths.surplus[j] = -cells.left[j]
        wanted += cells.left[j] * worths.now[j]
    for cell in range(size):
        if worths.amounts[cell]:
            worths.surplus[cells.types[cell]] += worths.amounts[cell]
    return held * (1 + 4 * rounding_error(m, n)) - wanted, work


@summing_step
def move_worths(worths: Worths, aim: float) -> None:
    """A deflected Polyak step, which means to lower the spare worth by `aim`."""
    now, surplus, direction, swing, norm = worths.now, worths.surplus, worths.direction, worths.swing, 1e-9
    for j in range(len(now)):
        direction[j] = MEMORY * direction[j] + (1 - MEMORY) * surplus[j]
        swing[j] = SWING_MEMORY * swing[j] + (1 - SWING_MEMORY) * surplus[j] * surplus[j]
        norm += (direction[j] * direction[j] + DAMPING * surplus[j] * surplus[j]) / (swing[j] + LEAST_SWING)
    for j in range(len(now)):
        now[j] = max(now[j] - aim / norm * direction[j] / (swing[j] + LEAST_SWING), now[j] / 2)


@subroutine
@step
def descend_once(cells: Cells, knapsacks: Knapsacks, worths: Worths) -> int:
    """One step. A negative `spare` afterwards refutes these cells. Returns the work done."""
    descent = worths.descent[0]
    spare, work = pack_all(cells, knapsacks, worths)
    memory = min(SHARE_MEMORY, (descent.steps + 2) / (descent.steps + 3))
    for cell in range(count_cells(cells)):
        worths.shares[cell] = memory * worths.shares[cell] + (1 - memory) * (cells.least[cell] + worths.amounts[cell])
    descent.steps, descent.since_best = descent.steps + 1, descent.since_best + 1
    if spare < descent.spare:
        descent.spare, descent.since_best = spare, 0
        for j in range(len(worths.now)):
            worths.best[j] = worths.now[j]
        for i in range(len(worths.held)):
            worths.best_held[i] = worths.held[i]
    elif descent.since_best > PATIENCE:
        descent.stride, descent.since_best = descent.stride * SHORTENING, 0
    move_worths(worths, descent.stride * (spare + OVERSHOOT * descent.spare))
    return work


@subroutine
@step
def shut_cells(cells: Cells, knapsacks: Knapsacks, worths: Worths) -> tuple[bool, int]:
    """Narrow every cell by the best worths. Returns False if that leaves no plan, and the work done.

    A type's last part goes to one machine, so all the others lose what they lose without it.
    """
    spare, without, work = worths.descent[0].spare, worths.surplus, 6 * count_cells(cells)
    for cell in range(count_cells(cells)):
        worths.if_empty[cell] = 0.0
    for i in range(len(cells.room)):
        holds, spent = narrow(
            cells, knapsacks, i, worths.best, worths.best_held[i], spare, worths.if_empty, worths.if_full
        )
        work += spent
        if not holds:
            return False, work
    for j in range(len(without)):
        without[j] = 0.0
    for cell in range(count_cells(cells)):
        without[cells.types[cell]] += worths.if_empty[cell]
    for cell in range(count_cells(cells)):
        if cells.left[cells.types[cell]] == 1 and cells.most[cell] > cells.least[cell]:
            worths.if_full[cell] += without[cells.types[cell]] - worths.if_empty[cell]
            if worths.if_full[cell] > spare:
                cells.most[cell] = cells.least[cell]
    return True, work
