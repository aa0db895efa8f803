"""Which amounts in a cell lose its machine more than the spare worth, and so are in no plan.

Both ways narrow each of a machine's cells to the other amounts, and note the least that it loses with none of the
cell's free parts, `if_empty`, and with all, `if_full`.
"""

import numpy as np

from ...compiling import step, subroutine
from ...shared.arrays import Floats
from .cells import Cells
from .pieces import LANES, Knapsacks, Sack, weigh
from .table import ROW_WORK, Gains, add_piece, fill_table, price_pieces, row_length

SMALL_TABLE = 20_000  # entries
SMALL_SLACK = 0.4  # as a share of the spare worth
ROUNDING = 1e-12  # far more than a ceiling's relative error


@step
def needs_table(sack: Sack, spare: float) -> bool:
    """Where the best choice is near the relaxation's ceiling, a large table would tell little more than that does."""
    is_small = sack.buckets * (sack.end - sack.first) < SMALL_TABLE
    return is_small or sack.discount > 0 or sack.slack > SMALL_SLACK * spare


@step
def narrow_by_rate(
    cells: Cells, sack: Sack, i: int, worths: Floats, best: float, spare: float, if_empty: Floats, if_full: Floats
) -> None:
    """By the parts' profits at the rate of the last relaxation. `best` is the knapsack's optimum."""
    rate = sack.rate / sack.unit
    ceiling = rate * cells.room[i]
    for cell in range(cells.starts[i], cells.starts[i + 1]):
        profit = worths[cells.types[cell]] - rate * cells.times[cell]
        ceiling += max(profit, 0.0) * (cells.most[cell] - cells.least[cell])
    slack = max(ceiling * (1 + ROUNDING) - best, 0.0)
    for cell in range(cells.starts[i], cells.starts[i + 1]):
        profit, free = worths[cells.types[cell]] - rate * cells.times[cell], cells.most[cell] - cells.least[cell]
        if_empty[cell], if_full[cell] = max(profit * free - slack, 0.0), max(-profit * free - slack, 0.0)
        if if_empty[cell] > spare:
            cells.least[cell] = cells.most[cell] - int((spare + slack) / profit)
        elif if_full[cell] > spare:
            cells.most[cell] = cells.least[cell] + int((spare + slack) / -profit)


@step
def best_split(ahead: Gains, behind: Gains, room: int) -> int:
    """The best gain from two sets of pieces that share some buckets."""
    best = np.int32(0)
    for used in range(room + 1):
        both = np.int32(ahead[used] + behind[room - used])
        best = both if both > best else best
    return int(best)


@step
def worth_with(sack: Sack, ahead: Gains, behind: Gains, time: float, worth: float, parts: int) -> float:
    """The most worth with so many parts in one cell, given the rows of the pieces ahead of it and behind it."""
    room = sack.buckets - weigh(sack, time, parts)
    return best_split(ahead, behind, room) / sack.scale + parts * worth if room >= 0 else -np.inf


@subroutine
@step
def narrow_by_table(
    cells: Cells, knapsacks: Knapsacks, i: int, worths: Floats, spare: float, if_empty: Floats, if_full: Floats
) -> tuple[bool, int]:
    """Exactly, from both ends of the table. Returns False if no amount is left for some cell, and the work done."""
    sack, table, pieces = knapsacks.sacks[i], knapsacks.table, knapsacks.pieces
    row, work = fill_table(
        knapsacks, i, sack.buckets, sack.buckets, price_pieces(knapsacks, sack, worths) + sack.buckets
    )
    best, length, end = table[row + sack.buckets] / sack.scale, row_length(sack), sack.end
    behind, next_behind, splits = table[row + length :], table[row + 2 * length :], 0
    for room in range(length):
        behind[room] = 0
    while end > sack.first:
        cell, first = pieces[end - 1].cell, end
        while first > sack.first and pieces[first - 1].cell == cell:
            first, row = first - 1, row - (length if pieces[first - 1].gain else 0)
        ahead, time, worth = table[row:], cells.times[cell], worths[cells.types[cell]]
        fewest, most = 0, cells.most[cell] - cells.least[cell]
        low = if_empty[cell] = best - worth_with(sack, ahead, behind, time, worth, fewest)
        high = if_full[cell] = best - worth_with(sack, ahead, behind, time, worth, most)
        while low > spare and fewest < most:
            fewest, splits = fewest + 1, splits + 1
            low = best - worth_with(sack, ahead, behind, time, worth, fewest) if fewest < most else high
        if low > spare:
            return False, work
        while high > spare and fewest < most:
            most, splits = most - 1, splits + 1
            high = best - worth_with(sack, ahead, behind, time, worth, most) if fewest < most else low
        cells.least[cell], cells.most[cell] = cells.least[cell] + fewest, cells.least[cell] + most
        for piece in pieces[first:end]:
            if piece.gain:
                add_piece(behind, next_behind, piece.weight, piece.gain, 0, sack.buckets)
                behind, next_behind = next_behind, behind
        end, splits = first, splits + 2
    return True, 2 * work + splits * (ROW_WORK + length // LANES)
