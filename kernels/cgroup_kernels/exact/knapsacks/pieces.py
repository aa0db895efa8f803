"""From a machine's free parts to a knapsack with small whole weights, which holds whatever the machine can.

If at most k parts fit, a *discount* can often come off each part's time, and k discounts off the room, without
changing which sets of parts fit. Times from 1000 to 1100 then become weights from about 0 to 100, and lose nothing.
What is still too large is scaled to so many *buckets*, and rounded down.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...compiling import Record, Records, builder, new_records, step, subroutine
from ...shared.slices import SLICE
from ..reduction.core import Core
from .cells import Cells, count_cells

LANES = 16  # Rows of the table are filled in blocks of this many entries, so that no scalar loop is left over.
# A scaled knapsack need only be fine enough to measure one machine's share of the budget. It gets all the buckets if
# its room is worth the most such shares, and fewer in proportion.
LEAST_SHARES, MOST_SHARES = 16, 256
TABLE_ENTRIES = 2**22  # 16 MiB, of which only the part in use is ever touched


class Piece(Record):
    """A cell's free parts come in pieces of 1, 2, 4, ..., so that any amount is a choice of pieces."""

    cell: int
    type: int
    parts: int
    weight: int
    gain: int  # its worth in whole numbers, rounded up; zero if it is never worth taking
    is_open: bool  # whether it has a row in the table
    is_taken: bool  # in the last best choice


class Sack(Record):
    first: int  # of its pieces...
    end: int  # ...and the one after its last
    most_parts: int  # that fit
    overshoot: float  # by how much the shortest parts overfill the room, if there is one more of them
    discount: float
    unit: float  # the time that a bucket stands for
    rounding: float  # added to a weight before it is rounded down
    buckets: int
    scale: float  # the gain for each unit of worth
    rate: float  # the worth of a bucket in the last relaxation...
    slack: float  # ...and about how far the best choices have fallen short of such relaxations


class Knapsacks(NamedTuple):
    pieces: Records[Piece]
    sacks: Records[Sack]  # (m,)
    table: NDArray[np.int32]
    finest: int  # the most buckets
    rounding: float  # zero for a valid bound, or a half for a fair estimate


@step
def count_pieces(cells: Cells, first: int, end: int) -> int:
    count = 0
    for cell in range(first, end):
        free = cells.most[cell] - cells.least[cell]
        while free > 0:
            count, free = count + 1, free >> 1
    return count


@subroutine
@builder
def new_knapsacks(cells: Cells, finest: int, rounding: float) -> Knapsacks:
    """Room for any narrowing of these cells."""
    count = count_pieces(cells, 0, count_cells(cells))
    table = np.empty(max(TABLE_ENTRIES, 4 * LANES * (count + 3)), np.int32)
    return Knapsacks(new_records(Piece, count), new_records(Sack, len(cells.room)), table, finest, rounding)


@step
def count_parts(cells: Cells, i: int, sack: Sack) -> None:
    """Fill the machine with its shortest parts."""
    room, sack.most_parts, sack.overshoot = cells.room[i], 0, np.inf
    for cell in range(cells.starts[i + 1] - 1, cells.starts[i] - 1, -1):
        free, time = cells.most[cell] - cells.least[cell], cells.times[cell]
        parts = free if free * time <= room else int(room / time)
        sack.most_parts, room = sack.most_parts + parts, room - parts * time
        if parts < free:
            sack.overshoot = time - room
            return


@step
def find_discount(cells: Cells, i: int, sack: Sack, tick: float, must_fill: bool) -> float:
    """The most that can come off each time. One part more than `most_parts` must still be too many, and any fewer
    must still fit, unless no plan has fewer."""
    fewer, room, shortest = sack.most_parts - 1, cells.room[i], np.inf
    for cell in range(cells.starts[i], cells.starts[i + 1]):
        free = cells.most[cell] - cells.least[cell]
        if free > 0:
            parts, shortest = max(min(free, fewer), 0), cells.times[cell]
            fewer, room = fewer - parts, room - parts * shortest
    discount = min(shortest, sack.overshoot - tick if tick else 0.99 * sack.overshoot)
    return max(discount if must_fill else min(discount, room), 0.0)


@step
def weigh(sack: Sack, time: float, parts: int) -> int:
    """The weight of so many parts; one more than the buckets if they cannot fit."""
    return int(min(parts * (time - sack.discount) / sack.unit + sack.rounding, sack.buckets + 1))


@step
def size_sack(core: Core, cells: Cells, i: int, knapsacks: Knapsacks, finest: int, must_fill: bool) -> None:
    sack, tick = knapsacks.sacks[i], core.units[i]
    if sack.overshoot == np.inf or sack.most_parts == 0:  # All fits, or nothing does.
        sack.discount, sack.unit, sack.rounding, sack.buckets = 0.0, np.inf if sack.most_parts else 1e-300, 0.0, 0
        return
    sack.discount = find_discount(cells, i, sack, tick, must_fill)
    room = max(cells.room[i] - sack.most_parts * sack.discount, 0.0)
    rows = count_pieces(cells, cells.starts[i], cells.starts[i + 1]) + 3
    finest = min(finest, len(knapsacks.table) // rows - 2 * LANES)
    if tick > 0 and room <= finest * tick:
        sack.unit, sack.rounding, sack.buckets = tick, 0.0, int(room / tick)
    else:
        shares = room * core.prices[i] * len(cells.room) / (core.budget + 1e-300)
        finest = int(min(finest, knapsacks.finest * max(shares, LEAST_SHARES) / MOST_SHARES))
        sack.unit, sack.rounding, sack.buckets = max(room, 1e-200) / (finest + 0.5), knapsacks.rounding, finest


@subroutine
@step
def cut_pieces(core: Core, cells: Cells, knapsacks: Knapsacks) -> bool:
    """Set up every machine's knapsack. False if the machines cannot hold as many parts as are left."""
    m, sacks, places, free_parts, at = len(cells.room), knapsacks.sacks, 0, 1, 0
    for j in range(len(cells.left)):
        places -= cells.left[j]
    for i in range(m):
        count_parts(cells, i, sacks[i])
        places += cells.copies[i] * sacks[i].most_parts
    if places < 0:
        return False
    for cell in range(count_cells(cells)):
        free_parts += cells.most[cell] - cells.least[cell]
    finest = max(min(knapsacks.finest, LANES * SLICE // free_parts), LANES)  # A row for each part takes a slice.
    for i in range(m):
        size_sack(core, cells, i, knapsacks, finest, places == 0)
        sacks[i].first = at
        for cell in range(cells.starts[i], cells.starts[i + 1]):
            free, lot = cells.most[cell] - cells.least[cell], 1
            while free > 0:
                piece, parts = knapsacks.pieces[at], min(lot, free)
                piece.cell, piece.type, piece.parts = cell, cells.types[cell], parts
                piece.weight = weigh(sacks[i], cells.times[cell], parts)
                at, free, lot = at + 1, free - parts, 2 * lot
        sacks[i].end = at
    return True
