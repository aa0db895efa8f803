"""One machine's knapsack, by dynamic programming in whole numbers.

Row r of the table holds, for each number of buckets, the best gain from the first r open pieces.
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ...compiling import step, subroutine
from ...shared.arrays import Floats, Ints
from .pieces import LANES, Knapsacks, Sack
from .settling import lowest_ceiling, settle_pieces

Gains: TypeAlias = NDArray[np.int32]

ALL_GAIN = 2.0**29  # of one machine's pieces, before each is rounded up; no sum then overflows
ROW_WORK, PIECE_WORK = 10, 8  # besides one for each block of entries
SLACK_MARGIN = 1.5  # The first guess is so many times the slack that has been usual.
LONG_ROW = 128  # For shorter ones, settling a piece takes about as long as its row.


@step
def whole_blocks(entries: int) -> int:
    return (entries + LANES - 1) & -LANES


@step
def row_length(sack: Sack) -> int:
    """With a block to spare, into which the loops may run over."""
    return whole_blocks(sack.buckets + 1) + LANES


@step
def add_piece(before: Gains, after: Gains, weight: int, gain: int, first: int, last: int) -> None:
    """Fill the next row from entry `first` to `last`. The hot loop."""
    source, target = before[first:], after[first:]
    for room in range(whole_blocks(weight - first)):
        target[room] = source[room]
    first = max(first, weight)
    source, target, emptier, more = before[first:], after[first:], before[first - weight :], np.int32(gain)
    for room in range(whole_blocks(last + 1 - first)):
        taken = np.int32(emptier[room] + more)
        target[room] = taken if taken > source[room] else source[room]


@step
def price_pieces(knapsacks: Knapsacks, sack: Sack, worths: Floats) -> int:
    """Set the pieces' gains, open those that are worth taking, and return their weight."""
    total, weight = 1e-200, 0
    for piece in knapsacks.pieces[sack.first : sack.end]:
        total += piece.parts * worths[piece.type]
    sack.scale = ALL_GAIN / total
    for piece in knapsacks.pieces[sack.first : sack.end]:
        is_wanted = worths[piece.type] > 0 and piece.weight <= sack.buckets
        piece.gain = int(piece.parts * worths[piece.type] * sack.scale) + 1 if is_wanted else 0
        piece.is_open, weight = is_wanted, weight + piece.weight * is_wanted
    return weight


@subroutine
@step
def fill_table(knapsacks: Knapsacks, i: int, room: int, weight_so_far: int, weight_to_come: int) -> tuple[int, int]:
    """Fill each row from what the pieces after it could leave of `room`, up to what those before it weigh.

    Returns where the last row begins, and the work done.
    """
    sack, table = knapsacks.sacks[i], knapsacks.table
    length, row, work, last = row_length(sack), 0, 0, min(weight_so_far, room)
    for entry in range(whole_blocks(last + 1)):
        table[entry] = 0
    for piece in knapsacks.pieces[sack.first : sack.end]:
        if piece.is_open:
            beyond, gain_of_all, more = table[row + last + 1 :], table[row + last], min(piece.weight, room - last)
            for entry in range(whole_blocks(more)):
                beyond[entry] = gain_of_all
            last, weight_to_come = last + more, weight_to_come - piece.weight
            first = max(room - weight_to_come, 0)
            add_piece(table[row:], table[row + length :], piece.weight, piece.gain, first, last)
            row, work = row + length, work + ROW_WORK + (last - first) // LANES
    return row, work


@step
def choose_open(knapsacks: Knapsacks, i: int, room: int, weight: int) -> tuple[int, int]:
    """Take the best of the open pieces, which have this `weight` in all. Returns their gain, and the work done."""
    sack, table, pieces = knapsacks.sacks[i], knapsacks.table, knapsacks.pieces
    room, length = min(room, weight), row_length(sack)
    row, work = fill_table(knapsacks, i, room, 0, weight)
    best = table[row + room]
    for at in range(sack.end - 1, sack.first - 1, -1):
        piece = pieces[at]
        if piece.is_open:
            row, room, weight = row - length, min(room, weight), weight - piece.weight
            piece.is_taken = table[row + length + room] > table[row + room]
            room -= piece.weight if piece.is_taken else 0
    return best, work


@subroutine
@step
def pack(knapsacks: Knapsacks, i: int, worths: Floats, amounts: Ints) -> tuple[float, int]:
    """Add the best choice of pieces to `amounts`, by cell. Returns no less than its worth, and the work done.

    It first guesses the slack. If the best choice then falls short by more, that much is the slack of a second try.
    """
    sack, weight = knapsacks.sacks[i], price_pieces(knapsacks, knapsacks.sacks[i], worths)
    pieces, rate, ceiling, slack = knapsacks.pieces[sack.first : sack.end], 0.0, 0.0, np.inf
    best, work = 0, PIECE_WORK * len(pieces)
    if sack.buckets > LONG_ROW and weight > sack.buckets:
        rate, ceiling = lowest_ceiling(pieces, sack.buckets, sack.rate * sack.scale)
        slack = 1 + SLACK_MARGIN * sack.slack * sack.scale  # The one covers rounding errors.
    for _ in range(2):
        room, best, weight = settle_pieces(pieces, sack.buckets, rate, slack)
        gain, spent = choose_open(knapsacks, i, room, weight) if room >= 0 else (-best, 0)
        best, work = best + gain, work + spent
        if ceiling - best < slack:
            break
        slack = 1 + ceiling - best
    if rate:
        sack.rate, sack.slack = rate / sack.scale, (sack.slack + max(ceiling - best, 0.0) / sack.scale) / 2
    for piece in pieces:
        amounts[piece.cell] += piece.parts * piece.is_taken
    return best / sack.scale, work
