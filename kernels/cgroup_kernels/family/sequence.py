"""A *sequence* is the groups in running order, with the boards and the needed feeders of each.

A move changes it in place and logs what it did, so that it can be undone. As in `annealing`, the dual prices of each
board's relaxation bound what the move adds to its cycle time.
"""

from typing import NamedTuple

import numpy as np

from ..compiling import Record, Records, step
from ..shared.arrays import Flags, Floats, Ints
from ..shared.ticks import TOLERANCE
from .group import GroupArrays
from .keeping import Needs


class Move(Record):
    """The move on trial."""

    length: int  # of the order, with group 0
    accepted_length: int
    first: int  # the first and the last place of the order that have another group; first > last if none has
    last: int
    is_integer: bool  # whether boards are balanced in integer lots, or by the relaxation
    toggles: int  # the entries in each log
    transfers: int
    affected: int
    slots: int  # that it adds to the needs of all groups


class Sequence(NamedTuple):
    """There is room for a group for each board. Group 0 has no boards, comes first, and holds the mounted feeders."""

    order: Ints  # (groups,) those in use, in running order, and then the others
    accepted_order: Ints  # (groups,)
    places: Ints  # (groups,) the inverse of `accepted_order`
    before: Ints  # (pairs, 2) boards, of which the first must not be in a later group
    group_of: Ints  # (boards,)
    members: Ints  # (groups,) how many boards each has
    users: Ints  # (groups, n) how many of them have each type
    least_slots: Ints  # (groups,) for one feeder of each type
    own_widths: Ints  # (n,) what a type adds to that: nothing if it has a loaded feeder
    inertia: Floats  # (n,) a guess at what it costs to move a type's only feeder
    holds: Flags  # (groups, n, m)
    feeders: Ints  # (groups, n) as in a `Loading`
    holder_sum: Ints  # (groups, n)
    needs: Needs  # the same without the loaded feeders, as bits
    bit_of: Ints  # (n,)
    type_of: Ints  # (32 words,)
    likeness: Floats  # (groups, groups) how many more types each two shared at the start than chance would give
    trial_places: Ints  # (groups,) scratch: the inverse of `order`
    prices: Floats  # (boards, m)
    least_rise: Floats  # (boards,)
    is_affected: Flags  # (boards,)
    affected: Ints  # (boards,) the log of those boards
    toggles: Ints  # (any, 3) the log of feeders added and dropped: group, type and machine
    transfers: Ints  # (boards, 2) the log of boards that changed groups, each with the one that it left
    move: Records[Move]


@step
def toggle(group: GroupArrays, sequence: Sequence, g: int, j: int, i: int) -> None:
    """Add the feeder to group g's needs, or drop it if it is there."""
    needs, bit, sign = sequence.needs, sequence.bit_of[j], -1 if sequence.holds[g, j, i] else 1
    sequence.holds[g, j, i] = sign > 0
    sequence.feeders[g, j] += sign
    sequence.holder_sum[g, j] += sign * i
    sequence.move[0].slots += sign * group.widths[j]
    needs.bits[i, g, bit >> 5] ^= np.uint32(1 << (bit & 31))
    needs.free_slots[i, g] -= sign * group.widths[j]


@step
def least_cost(group: GroupArrays, sequence: Sequence, b: int, g: int, j: int, barred: int) -> float:
    """The priced time of one part of board b on group g's cheapest feeder, but for that of the `barred` machine."""
    least = np.inf
    for i in range(len(group.setup)):
        if sequence.holds[g, j, i] and i != barred:
            least = min(least, sequence.prices[b, i] * group.times[j, i])
    return least


@step
def affect(sequence: Sequence, b: int, rise: float) -> None:
    move = sequence.move[0]
    sequence.least_rise[b] += rise
    if not sequence.is_affected[b]:
        sequence.is_affected[b], sequence.affected[move.affected] = True, b
        move.affected += 1


@step
def log_toggle(group: GroupArrays, sequence: Sequence, g: int, j: int, i: int) -> None:
    at = sequence.move[0].toggles
    sequence.toggles[at, 0], sequence.toggles[at, 1], sequence.toggles[at, 2] = g, j, i
    sequence.move[0].toggles += 1
    toggle(group, sequence, g, j, i)


@step
def change_feeder(group: GroupArrays, sequence: Sequence, g: int, j: int, i: int) -> None:
    """Toggle a feeder of a type that has another. A relaxation is affected only if the feeder is among its cheapest."""
    sign = 1 if sequence.holds[g, j, i] else -1
    for b in range(len(group.quantities)):
        if sequence.group_of[b] == g and group.demands[j, b] >= 0:
            cost, other = sequence.prices[b, i] * group.times[j, i], least_cost(group, sequence, b, g, j, i)
            if cost <= other * (1 + TOLERANCE) or sequence.move[0].is_integer:
                affect(sequence, b, sign * group.counts[group.demands[j, b]] * max(other - cost, 0.0))
    log_toggle(group, sequence, g, j, i)


@step
def count_board(group: GroupArrays, sequence: Sequence, b: int, g: int, sign: int) -> None:
    """Count a board into group g, or out of it."""
    sequence.members[g] += sign
    for demand in range(group.starts[b], group.starts[b + 1]):
        j = group.types[demand]
        sequence.users[g, j] += sign
        sequence.least_slots[g] += sign * sequence.own_widths[j] * (sequence.users[g, j] == (sign > 0))


@step
def set_group(group: GroupArrays, sequence: Sequence, b: int, g: int) -> None:
    count_board(group, sequence, b, sequence.group_of[b], -1)
    count_board(group, sequence, b, g, 1)
    sequence.group_of[b] = g


@step
def transfer(group: GroupArrays, sequence: Sequence, b: int, g: int) -> None:
    """Put a board into group g. Its feeders follow in `carry_feeders`, once the move is known to have a chance."""
    at = sequence.move[0].transfers
    sequence.transfers[at, 0], sequence.transfers[at, 1] = b, sequence.group_of[b]
    sequence.move[0].transfers += 1
    set_group(group, sequence, b, g)


@step
def carry_feeders(group: GroupArrays, sequence: Sequence) -> None:
    """Each transferred board brings the feeders that its new group lacks, and frees those that it alone used."""
    m, transfers = len(group.setup), sequence.move[0].transfers
    for at in range(transfers):
        b, left = sequence.transfers[at, 0], sequence.transfers[at, 1]
        g, rise = sequence.group_of[b], 0.0
        for demand in range(group.starts[b], group.starts[b + 1]):
            j = group.types[demand]
            if sequence.feeders[g, j] == 0:
                for i in range(m):
                    if sequence.holds[left, j, i]:
                        log_toggle(group, sequence, g, j, i)
            else:
                change = least_cost(group, sequence, b, g, j, -1) - least_cost(group, sequence, b, left, j, -1)
                rise += group.counts[demand] * change
        affect(sequence, b, rise)
    for at in range(transfers):
        b, left = sequence.transfers[at, 0], sequence.transfers[at, 1]
        for demand in range(group.starts[b], group.starts[b + 1]):
            j = group.types[demand]
            if sequence.users[left, j] == 0:
                for i in range(m):
                    if sequence.holds[left, j, i] and not group.loaded[j, i]:
                        log_toggle(group, sequence, left, j, i)


@step
def reverse(sequence: Sequence, start: int, end: int) -> None:
    order, move = sequence.order, sequence.move[0]
    move.first, move.last = min(move.first, start), max(move.last, end - 1)
    for k in range((end - start) // 2):
        order[start + k], order[end - 1 - k] = order[end - 1 - k], order[start + k]


@step
def put_block(sequence: Sequence, start: int, end: int, at: int, is_reversed: bool) -> None:
    """Copy a block of the accepted order to this place of the order."""
    move, source, stride = sequence.move[0], end - 1 if is_reversed else start, -1 if is_reversed else 1
    move.first, move.last = min(move.first, at), max(move.last, at + end - start - 1)
    for k in range(end - start):
        sequence.order[at + k] = sequence.accepted_order[source + stride * k]


@step
def open_group(sequence: Sequence, at: int) -> int:
    """Put an empty group at this place of the order, and return it."""
    move = sequence.move[0]
    reverse(sequence, at, move.length)
    move.length += 1
    reverse(sequence, at, move.length)
    return sequence.order[at]


@step
def close_group(sequence: Sequence, g: int) -> None:
    move, at = sequence.move[0], sequence.places[g]
    reverse(sequence, at, move.length)
    move.length -= 1
    reverse(sequence, at, move.length)


@step
def is_in_order(sequence: Sequence) -> bool:
    """Whether every pair of `before` is kept."""
    places, group_of, before = sequence.trial_places, sequence.group_of, sequence.before
    if len(before):
        for at in range(sequence.move[0].length):
            places[sequence.order[at]] = at
    is_kept = True
    for pair in range(len(before)):
        is_kept &= places[group_of[before[pair, 0]]] <= places[group_of[before[pair, 1]]]
    return is_kept


@step
def end_move(group: GroupArrays, sequence: Sequence, is_accepted: bool) -> None:
    """Accept the move or undo it, and clear its logs."""
    move = sequence.move[0]
    if is_accepted:
        move.accepted_length = move.length
        for at in range(move.first, move.last + 1):
            sequence.accepted_order[at], sequence.places[sequence.order[at]] = sequence.order[at], at
    else:
        move.length = move.accepted_length
        for at in range(move.first, move.last + 1):
            sequence.order[at] = sequence.accepted_order[at]
        for at in range(move.toggles):
            toggle(group, sequence, sequence.toggles[at, 0], sequence.toggles[at, 1], sequence.toggles[at, 2])
        for at in range(move.transfers):
            set_group(group, sequence, sequence.transfers[at, 0], sequence.transfers[at, 1])
    for at in range(move.affected):
        sequence.is_affected[sequence.affected[at]], sequence.least_rise[sequence.affected[at]] = False, 0.0
    move.first, move.last = len(sequence.order), 0
    move.toggles, move.transfers, move.affected, move.slots = 0, 0, 0, 0
