"""Which amounts in a cell lose its machine more than the spare worth, and so are in no plan.

Each of a machine's cells is narrowed to the other amounts. `if_empty` gets the least that the machine loses with none
of the cell's free parts, and `if_full` with all. A loss above the spare worth may be overstated. Losses count from the
knapsack's optimum, which is some *shortfall* below its ceiling.
"""

import numpy as np

from ...compiling import step, subroutine
from ...shared.arrays import Floats
from .ceiling import is_in_base, place_bits, relax
from .cells import Cells
from .items import BLOCK, ROW_WORK, Knapsacks, Row, Sack, Words, longest_row
from .table import MARGIN, OUT_OF_REACH, add_piece, end_of, fill_table, first_row, place_row, weigh, window

SMALL_SHORTFALL = 0.3  # of the spare worth; with less, a table shuts few more cells than the stakes do
MOST_TRIMS = 16  # of the amounts at either end of a cell's range


@step
def narrow_by_stakes(
    cells: Cells, knapsacks: Knapsacks, i: int, shortfall: float, spare: float, if_empty: Floats, if_full: Floats
) -> None:
    """It leaves alone the end of each range at which the base is."""
    sack = knapsacks.sacks[i]
    for item in range(sack.first, sack.end):
        cell, free = knapsacks.cells[item], knapsacks.parts[item]
        profit = knapsacks.worths[item] - sack.rate * knapsacks.sizes[item]
        if_empty[cell], if_full[cell] = max(profit * free - shortfall, 0.0), max(-profit * free - shortfall, 0.0)
        if if_empty[cell] > spare:
            cells.least[cell] = cells.most[cell] - int((spare + shortfall) / profit)
        elif if_full[cell] > spare:
            cells.most[cell] = cells.least[cell] + int((spare + shortfall) / -profit)


@step
def best_split(table: Words, ahead: Row, behind: Row, room: int) -> int:
    """The best gain from two rows that share a change of size."""
    room = min(room, ahead.high + behind.high)
    low, high = max(ahead.low, room - behind.high), min(ahead.high, room - behind.low)
    if low > high:
        return OUT_OF_REACH
    ours, theirs, best = table[ahead.origin + low :], table[behind.origin + room - high :], np.int32(OUT_OF_REACH)
    for at in range(high - low + 1):
        both = np.int32(ours[at] + theirs[high - low - at])
        best = both if both > best else best
    return int(best)


@step
def loss_with(knapsacks: Knapsacks, sack: Sack, ahead: Row, behind: Row, item: int, change: int) -> float:
    """The least loss from the ceiling with so many parts more than the base has, given the other items' rows."""
    weight, gain = weigh(knapsacks, sack, item, change)
    best = gain + best_split(knapsacks.table, ahead, behind, int(sack.room) - weight)
    return float(sack.rate * sack.room - best / sack.scale)


@subroutine
@step
def narrow_by_table(
    cells: Cells, knapsacks: Knapsacks, i: int, shortfall: float, spare: float, if_empty: Floats, if_full: Floats
) -> tuple[bool, int]:
    """Go on from the stakes, exactly. A second table is filled from the last item back, in two spare rows."""
    sack, table, rows = knapsacks.sacks[i], knapsacks.table, knapsacks.rows
    allowed, bits = (shortfall + spare) * sack.scale, place_bits(sack)
    last, work, is_finished = fill_table(knapsacks, i, allowed)
    behind, other, start = rows[last + 1], rows[last + 2], end_of(rows[last])
    other_start = start + longest_row(knapsacks.finest)
    first_row(table, behind, start)
    while last > 0 and is_finished and work < 3 * knapsacks.most_work:
        item, first = rows[last].source, last
        while first > 1 and rows[first - 1].source == item:
            first -= 1
        ahead, cell, free = rows[first - 1], knapsacks.cells[item], int(knapsacks.parts[item])
        empty = cells.most[cell] - free if is_in_base(knapsacks, sack, item) else cells.least[cell]
        base = empty + free * is_in_base(knapsacks, sack, item)
        for _ in range(MOST_TRIMS):
            low = loss_with(knapsacks, sack, ahead, behind, item, cells.least[cell] - base) - shortfall
            high = loss_with(knapsacks, sack, ahead, behind, item, cells.most[cell] - base) - shortfall
            if_empty[cell] = max(low, 0.0) if cells.least[cell] == empty else if_empty[cell]
            if_full[cell] = max(high, 0.0) if cells.most[cell] == empty + free else if_full[cell]
            cells.least[cell], cells.most[cell] = cells.least[cell] + (low > spare), cells.most[cell] - (high > spare)
            work += 2 * (ROW_WORK + 2 * min(ahead.high - ahead.low, behind.high - behind.low) // BLOCK)
            if cells.least[cell] > cells.most[cell]:
                return False, work
            if max(low, high) <= spare:
                break
        reach = window(sack, knapsacks.ranks[item], bits, allowed)
        for row in rows[first : last + 1]:
            other.weight, gain = weigh(knapsacks, sack, item, row.parts)
            place_row(behind, other, other_start, -reach, reach)
            work += add_piece(table, behind, other, gain)
            behind, other, start, other_start = other, behind, other_start, start
        last = first - 1
    return True, work


@step
def narrow(
    cells: Cells,
    knapsacks: Knapsacks,
    i: int,
    worths: Floats,
    best: float,
    spare: float,
    if_empty: Floats,
    if_full: Floats,
) -> tuple[bool, int]:
    """`best` is what `pack` gave for these worths. Returns False if some cell has no amount left, and the work done."""
    ceiling, margin = relax(knapsacks, i, worths), MARGIN / knapsacks.sacks[i].scale
    shortfall = max(ceiling - (best - margin), 0.0) + margin  # The ceiling may be lower than the one that `pack` found.
    narrow_by_stakes(cells, knapsacks, i, shortfall, spare, if_empty, if_full)
    if shortfall < SMALL_SHORTFALL * spare and not knapsacks.is_bold:  # A bold tree also shuts cells by small losses.
        return True, 0
    return narrow_by_table(cells, knapsacks, i, shortfall, spare, if_empty, if_full)
