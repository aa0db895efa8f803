"""From a machine's free parts to a knapsack of small capacity, which holds whatever the machine can.

Each cell with free parts is an *item*, and sizes are in *buckets*: ticks if they are few enough, or else a longer unit.

If at most k parts fit, a *discount* can often come off each part's time, and k discounts off the room, without
changing which sets of parts fit. Times from 1000 to 1100 then become sizes from about 0 to 100, and lose nothing.
"""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ...compiling import LANES, Record, Records, builder, new_records, step, subroutine
from ...shared.arrays import Floats, Ints
from ...shared.slices import SLICE
from ..reduction.core import Core
from .cells import Cells, count_cells

Words: TypeAlias = NDArray[np.int32]

BLOCK = 4 * LANES  # Rows of the table are filled in blocks of this many entries.
# A scaled knapsack need only be fine enough to measure one machine's share of the budget. It gets all the buckets if
# its room is worth the most such shares, and fewer in proportion.
LEAST_SHARES, MOST_SHARES = 16, 256
MOST_WORK = SLICE // 16  # on one table, which then takes 16 MiB. Only the part in use is ever touched.
CAUTION = 3  # buckets that a bold tree's scaled knapsack leaves empty, since the best choices are those rounded down
ROOMY = 1e-11  # A scaled capacity has this share added, which covers the errors in sums of sizes.
ROW_WORK = 12  # besides one for each block. The table is sized by work, so this must cover a row's four spare blocks.


class Sack(Record):
    first: int  # of its items, which are padded to whole vectors...
    end: int  # ...and the one after its last
    most_parts: int  # that fit
    overshoot: float  # by how much the shortest parts overfill the room, if there is one more of them
    unit: float  # the time that a bucket stands for
    is_rounded: bool  # whether the items' sizes are, which spoils the bound but steadies the choices
    capacity: float
    rate: float  # This and the rest are for the last worths; see `ceiling`.
    worth: float  # of the base choice...
    room: float  # ...and the capacity that it leaves
    scale: float  # the gain for each unit of worth


class Row(Record):
    """For each change of size from `low` to `high`, the table holds the best gain with no more than that change."""

    origin: int  # where in the table the entry for no change is, or would be
    low: int
    high: int
    source: int  # The row's piece comes from this item...
    parts: int  # ...and has so many parts, negative if they come off the base...
    weight: int  # ...of this size in all, rounded down.


class Knapsacks(NamedTuple):
    cells: Ints  # by item, as are the next six
    types: Ints
    parts: Floats
    sizes: Floats  # of one part
    worths: Floats
    stakes: Words
    ranks: Words
    sacks: Records[Sack]  # (m,)
    rows: Records[Row]
    table: Words
    most_work: int  # on one table
    finest: int  # the most buckets
    is_bold: bool  # whether an estimate will do in place of a bound


@step
def longest_row(finest: int) -> int:
    """With its margins. A choice changes the size of another by at most the capacity, either way."""
    return 2 * finest + 4 * BLOCK


@subroutine
@builder
def new_knapsacks(cells: Cells, finest: int, is_bold: bool) -> Knapsacks:
    """Room for any narrowing of these cells. The table has three of the longest rows to spare."""
    m = len(cells.room)
    size, most_work = count_cells(cells) + LANES * m, min(MOST_WORK, SLICE // m)
    rows = new_records(Row, most_work // ROW_WORK + 4)
    return Knapsacks(
        np.empty(size, np.int64), np.empty(size, np.int64), np.empty(size), np.empty(size), np.empty(size),
        np.empty(size, np.int32), np.empty(size, np.int32), new_records(Sack, m), rows,
        np.empty(BLOCK * most_work + 3 * longest_row(finest), np.int32), most_work, finest, is_bold,
    )  # fmt: skip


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
def size_sack(core: Core, cells: Cells, i: int, knapsacks: Knapsacks, must_fill: bool) -> float:
    """Choose the unit, and return the discount."""
    sack, tick = knapsacks.sacks[i], core.units[i]
    sack.is_rounded = False
    if sack.overshoot == np.inf or sack.most_parts == 0:  # All fits, or nothing does.
        sack.unit, sack.capacity = np.inf if sack.most_parts else 1e-200, 0.0
        return 0.0
    discount = find_discount(cells, i, sack, tick, must_fill)
    room = max(cells.room[i] - sack.most_parts * discount, 0.0)
    if tick > 0 and room <= knapsacks.finest * tick:
        sack.unit, sack.capacity = tick, room / tick
    else:
        shares = room * core.prices[i] * len(cells.room) / (core.budget + 1e-300)
        buckets = np.ceil(knapsacks.finest * min(max(shares, LEAST_SHARES) / MOST_SHARES, 1.0))
        sack.unit = max(room, 1e-200) / (buckets + CAUTION * knapsacks.is_bold)
        sack.capacity, sack.is_rounded = buckets * (1 + ROOMY), knapsacks.is_bold
    return discount


@step
def list_items(cells: Cells, i: int, knapsacks: Knapsacks, discount: float, first: int) -> int:
    """Returns where the next machine's items begin."""
    sack, item = knapsacks.sacks[i], first
    for cell in range(cells.starts[i], cells.starts[i + 1]):
        free = cells.most[cell] - cells.least[cell]
        if free > 0:
            size = min((cells.times[cell] - discount) / sack.unit, sack.capacity + 1)
            knapsacks.cells[item], knapsacks.types[item], knapsacks.parts[item] = cell, cells.types[cell], free
            knapsacks.sizes[item] = np.floor(free * size + 0.5) / free if sack.is_rounded else size
            item += 1
    sack.first, sack.end = first, item
    while item % LANES:
        knapsacks.parts[item] = knapsacks.sizes[item] = knapsacks.worths[item] = 0.0
        item += 1
    return item


@subroutine
@step
def set_up_sacks(core: Core, cells: Cells, knapsacks: Knapsacks) -> bool:
    """Set up every machine's knapsack. False if the machines cannot hold as many parts as are left."""
    m, sacks, places, first = len(cells.room), knapsacks.sacks, 0, 0
    for j in range(len(cells.left)):
        places -= cells.left[j]
    for i in range(m):
        count_parts(cells, i, sacks[i])
        places += cells.copies[i] * sacks[i].most_parts
    if places < 0:
        return False
    for i in range(m):
        first = list_items(cells, i, knapsacks, size_sack(core, cells, i, knapsacks, places == 0), first)
    return True
