"""One machine's knapsack, by dynamic programming over the changes to its base choice.

The *slack* is how far the best choice so far falls short of the ceiling, and a better one must lose less. So an item
with as much at stake is left out. The others come in order of their stake for each bucket, in *pieces* of 1, 2, 4, ...
parts, with a row for each piece. Whatever a choice then lacks of the capacity, or has too much, it must make good at no
less than that price. So the rows soon shrink to a narrow window.

The windows are worked out for true sizes. The table rounds sizes down and gains up, so at any choice's true change of
size, rounded down, it holds no less than that choice gains. Every row starts at or below the base's room, so each entry
comes from some choice.
"""

import numpy as np

from ...compiling import lanes, spread, step, subroutine
from ...shared.arrays import Floats, Ints
from .ceiling import NEVER, is_in_base, next_rank, place_bits, rank_items, relax
from .items import BLOCK, ROW_WORK, Knapsacks, Row, Sack, Words

OUT_OF_REACH = -(2**30)  # Each row has a block of these before it, and a block of its last entry after it.
MARGIN = 1.0  # gains that are added to each optimum. Half ends the search at a tie, and half covers rounding errors.
RELAXING_WORK, ITEM_WORK = 60, 3


@step
def end_of(row: Row) -> int:
    """Where the next row may begin. Whole blocks from there lie within the processor's cache lines."""
    return int(row.origin + row.high + 2 * BLOCK) & -BLOCK


@step
def first_row(table: Words, row: Row, start: int) -> None:
    row.low, row.high, row.origin = 0, 0, start + BLOCK
    for at in range(2 * BLOCK + 1):
        table[start + at] = OUT_OF_REACH if at < BLOCK else 0


@step
def place_row(before: Row, row: Row, start: int, lowest: int, highest: int) -> None:
    """Put a row at `start`, for those changes in a window that its piece and the row before can make."""
    row.high = min(before.high + max(row.weight, 0), highest)
    row.low = min(max(before.low + min(row.weight, 0), lowest), row.high)
    row.origin = start + BLOCK - row.low


@step
def place_of(row: Row, change: int) -> int:
    """Where the entry or block for any change of size is."""
    return int(row.origin + min(max(change, row.low - BLOCK), row.high + 1))


@step
def add_piece(table: Words, before: Row, row: Row, gain: int) -> int:
    """Fill a row from the one before. The hot loop. Returns the work done."""
    first, last = place_of(before, -NEVER), place_of(before, NEVER)
    same, smaller, origin = before.origin, before.origin - row.weight, row.origin
    for change in range(row.low, row.high + 1, BLOCK):
        without = table[lanes(min(max(same + change, first), last), BLOCK)]
        emptier = table[lanes(min(max(smaller + change, first), last), BLOCK)]
        table[lanes(origin + change, BLOCK)] = np.maximum(without, emptier + np.int32(gain))
    table[lanes(origin + row.low - BLOCK, BLOCK)] = spread(np.int32(OUT_OF_REACH), BLOCK)
    table[lanes(origin + row.high + 1, BLOCK)] = spread(table[origin + row.high], BLOCK)
    return int(ROW_WORK + (row.high - row.low) // BLOCK)


@step
def weigh(knapsacks: Knapsacks, sack: Sack, item: int, parts: int) -> tuple[int, int]:
    """The size and the gain of so many parts."""
    return int(np.floor(parts * knapsacks.sizes[item])), int(np.ceil(parts * knapsacks.worths[item] * sack.scale))


@step
def count_movable(knapsacks: Knapsacks, sack: Sack, item: int, slack: float) -> int:
    """The most of an item's parts that can be added to the base, or come off it."""
    affordable, fitting = slack / (knapsacks.stakes[item] + 1e-9), (sack.capacity + 1) / (knapsacks.sizes[item] + 1e-9)
    return int(min(knapsacks.parts[item], affordable, fitting))


@step
def window(sack: Sack, rank: int, bits: int, slack: float) -> int:
    """How many buckets the items of this rank and higher can make good within the slack."""
    price = sack.rate * sack.scale * (rank >> bits) / (2**30 >> bits)
    return int(min(slack / (price + 1e-200), sack.capacity)) + 1


@subroutine
@step
def fill_table(knapsacks: Knapsacks, i: int, least_slack: float) -> tuple[int, int, bool]:
    """Rows for the best choice, and for all within `least_slack` gains of the ceiling.

    Returns the last row, the work done, and whether the table was finished within its allowance.
    """
    sack, table, rows = knapsacks.sacks[i], knapsacks.table, knapsacks.rows
    bits, room, ceiling = place_bits(sack), int(sack.room), sack.rate * sack.room * sack.scale
    last, work, slack = 0, 0, max(ceiling - MARGIN / 2, least_slack)
    first_row(table, rows[0], 0)
    rank_items(knapsacks, sack, bits)
    while slack > 0:
        rank = next_rank(knapsacks, sack, int(min(slack + 1, NEVER)))
        if rank == NEVER:
            break
        item, work = sack.first + (rank & (1 << bits) - 1), work + (sack.end - sack.first) // (2 * BLOCK)
        sign = -1 if is_in_base(knapsacks, sack, item) else 1
        left = count_movable(knapsacks, sack, item, slack)
        knapsacks.stakes[item], lot = NEVER, 1
        while left > 0 and slack > 0:
            if work >= knapsacks.most_work:
                return last, work, False
            before, row, parts, reach = rows[last], rows[last + 1], min(lot, left), window(sack, rank, bits, slack)
            row.source, row.parts, last, left, lot = item, sign * parts, last + 1, left - parts, 2 * lot
            row.weight, gain = weigh(knapsacks, sack, item, row.parts)
            place_row(before, row, end_of(before), room - reach, min(room + reach, int(sack.capacity) + 1))
            work += add_piece(table, before, row, gain)
            slack = max(ceiling - table[place_of(row, room)] - MARGIN / 2, least_slack)
    return last, work, True


@subroutine
@step
def pack(knapsacks: Knapsacks, i: int, worths: Floats, amounts: Ints) -> tuple[float, int]:
    """Returns no less than the knapsack's optimum, and the work done. A negative worth counts as zero.

    It writes its best choice to `amounts`, by cell. If the knapsack is scaled, that may not quite fit.
    """
    sack, table, ceiling = knapsacks.sacks[i], knapsacks.table, relax(knapsacks, i, worths)
    for item in range(sack.first, sack.end):
        amounts[knapsacks.cells[item]] = int(knapsacks.parts[item]) * is_in_base(knapsacks, sack, item)
    (last, work, is_finished), change = fill_table(knapsacks, i, 0.0), int(sack.room)
    gain = table[place_of(knapsacks.rows[last], change)]
    for at in range(last, 0, -1):
        row = knapsacks.rows[at]
        change = min(change, row.high)
        is_taken = table[row.origin + change] > table[place_of(knapsacks.rows[at - 1], change)]
        amounts[knapsacks.cells[row.source]] += row.parts * is_taken
        change -= row.weight * is_taken
    best = min(ceiling, sack.worth + gain / sack.scale) if is_finished else ceiling
    return best + MARGIN / sack.scale, work + RELAXING_WORK + ITEM_WORK * (sack.end - sack.first)
