"""A core's open cells as a list, each with the fewest and the most parts that a search still allows there."""

from typing import NamedTuple

import numpy as np

from ...compiling import builder, step, subroutine
from ...shared.arrays import Floats, Ints
from ...shared.heap import sort_descending
from ..reduction.core import Core

MOST_PASSES = 8  # of tightening; what they leave is found by the knapsacks


class Cells(NamedTuple):
    starts: Ints  # (m + 1,) where each machine's cells begin, its longest time first
    machines: Ints  # by cell, as are the next four
    types: Ints
    times: Floats
    least: Ints
    most: Ints
    copies: Ints  # (m,) how many identical machines each one stands for; none if another stands for it
    room: Floats  # (m,) the capacity beyond the `least` parts
    left: Ints  # (n,) the parts beyond those
    offered: Ints  # (n,) scratch


@subroutine
@builder
def new_cells(core: Core, copies: Ints, worths: Floats, dearest: float) -> Cells:
    """List the cells whose reduced cost is at most `dearest`. Leaves each type's least cost in `worths`."""
    (m, n), size = core.times.shape, 0
    for j in range(n):
        worths[j] = np.inf
    for i in range(m):
        for j in range(n):
            worths[j] = min(worths[j], core.times[i, j] * core.prices[i])
            size += core.times[i, j] < np.inf
    cells = Cells(
        np.empty(m + 1, np.int64), np.empty(size, np.int64), np.empty(size, np.int64), np.empty(size),
        np.empty(size, np.int64), np.empty(size, np.int64), copies, np.empty(m), np.empty(n, np.int64),
        np.empty(n, np.int64),
    )  # fmt: skip
    cells.starts[0] = 0
    for i in range(m):
        first = end = cells.starts[i]
        for j in range(n if copies[i] else 0):
            if core.times[i, j] < np.inf and core.times[i, j] * core.prices[i] - worths[j] <= dearest:
                cells.machines[end], cells.types[end], cells.times[end] = i, j, core.times[i, j]
                end += 1
        sort_descending(cells.times[first:], cells.types[first:], end - first)
        for cell in range(first, end):
            cells.least[cell] = 0
            cells.most[cell] = int(min(core.counts[cells.types[cell]], core.capacity[i] / cells.times[cell]))
        cells.starts[i + 1], cells.room[i] = end, core.capacity[i]
    return cells


@builder
def every_machines_cells(core: Core, worths: Floats, dearest: float) -> Cells:
    """`new_cells`, where no machine stands for another."""
    copies = np.empty(len(core.times), np.int64)
    for i in range(len(copies)):
        copies[i] = 1
    return new_cells(core, copies, worths, dearest)


@step
def count_cells(cells: Cells) -> int:
    return int(cells.starts[len(cells.room)])


@step
def place_least(core: Core, cells: Cells) -> bool:
    """Work out `room` and `left`. False if the least parts are already too many."""
    fits = True
    for j in range(len(core.counts)):
        cells.left[j], cells.offered[j] = core.counts[j], 0
    for i in range(len(cells.room)):
        room = core.capacity[i]
        for cell in range(cells.starts[i], cells.starts[i + 1]):
            cells.left[cells.types[cell]] -= cells.least[cell]
            room -= cells.least[cell] * cells.times[cell]
        cells.room[i] = room
        fits &= room >= 0
    for j in range(len(core.counts)):
        fits &= cells.left[j] >= 0
    return fits


@subroutine
@step
def tighten(core: Core, cells: Cells) -> bool:
    """Narrow each cell to the parts that are left and that fit, and give it those that no other cell can take.

    False if there is no plan.
    """
    least, most, types, has_placed = cells.least, cells.most, cells.types, True
    for passes_left in range(MOST_PASSES, -1, -1):
        if not has_placed:
            break
        if not place_least(core, cells):
            return False
        for cell in range(count_cells(cells)):
            if most[cell] > least[cell]:
                free = min(most[cell] - least[cell], cells.left[types[cell]])
                if free * cells.times[cell] > cells.room[cells.machines[cell]]:
                    free = int(cells.room[cells.machines[cell]] / cells.times[cell])
                most[cell] = least[cell] + free
                cells.offered[types[cell]] += free
        for j in range(len(cells.left)):
            if cells.offered[j] < cells.left[j]:
                return False
        has_placed = False
        for cell in range(count_cells(cells) if passes_left else 0):
            needed = most[cell] - (cells.offered[types[cell]] - cells.left[types[cell]])
            if needed > least[cell]:
                least[cell], has_placed = needed, True
    return True


@step
def drop_shut_cells(cells: Cells, shares: Floats) -> None:
    """Shorten the list for good, along with an array that goes by cell."""
    kept = first = 0
    for i in range(len(cells.room)):
        for cell in range(first, cells.starts[i + 1]):
            cells.machines[kept], cells.types[kept], cells.times[kept] = i, cells.types[cell], cells.times[cell]
            cells.least[kept], cells.most[kept] = cells.least[cell], cells.most[cell]
            shares[kept] = shares[cell]
            kept += cells.most[cell] > 0
        first, cells.starts[i + 1] = cells.starts[i + 1], kept


@step
def write_plan(cells: Cells, amounts: Ints, plan: Ints) -> None:
    """`amounts` are each cell's parts beyond its least."""
    m, n = plan.shape
    for i in range(m):
        for j in range(n):
            plan[i, j] = 0
    for cell in range(count_cells(cells)):
        plan[cells.machines[cell], cells.types[cell]] = cells.least[cell] + amounts[cell]
