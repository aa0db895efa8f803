"""The random moves of a sequence: of groups in the order, of boards between groups, and of feeders between machines.

Each returns whether the sequence still keeps every limit.
"""

import numpy as np

from ..compiling import step
from ..shared.arrays import Floats, Ints
from ..shared.rng import Rng, below, bits, signed
from .group import GroupArrays
from .sequence import (
    Sequence,
    carry_feeders,
    change_feeder,
    close_group,
    is_in_order,
    open_group,
    put_block,
    transfer,
)

GROUPS_PER_DRAW = 10  # A move of the order is the most promising of several: one more for each so many groups.
MOST_DRAWS = 32
SHORT_BLOCK = 3  # groups
MOST_EVICTIONS, FEEDER_EVICTIONS = 24, 3  # from one group, in a move of boards and in one of feeders
EVICTION_DRAWS = 3
SECOND_FEEDER_EASE = 4  # how many times less it is thought to cost to drop a second feeder than to move an only one
REACH = 12  # groups to either side, in which a feeder may be moved along with one group's
# A move's kind is a number drawn below the last of these. Those after SHIFT are swaps, and those after MERGE transfers.
ADD, DROP, SHIFT, FEEDER_KINDS = 0, 1, 2, 6
OPEN_BESIDE, OPEN_ANYWHERE, MERGE, SWAP, BOARD_KINDS = 0, 1, 2, 10, 16


@step
def count_set(word: int) -> int:
    """The set bits of a word. LLVM compiles this loop to one instruction."""
    count = 0
    while word:
        word, count = word & (word - 1), count + 1
    return count


@step
def count_draws(length: int) -> int:
    return min(1 + length // GROUPS_PER_DRAW, MOST_DRAWS)


@step
def draw_blocks(rng: Rng, length: int) -> tuple[int, int, int, int]:
    """Two adjacent blocks of the order: their start, the second's start, and their end. Then which to reverse, if any.

    In half of the draws, one block is short. A draw must be quick, so one random word serves for all its choices.
    """
    word = signed(bits(rng) >> np.uint64(1))
    one, other = 1 + ((word & 0xFFFF) * (length - 1) >> 16), 1 + ((word >> 16 & 0xFFFF) * (length - 2) >> 16)
    start, end = min(one, other), max(one, other + (other >= one)) + 1
    longest = end - start - 1 if word >> 62 else min(end - start - 1, SHORT_BLOCK)
    size = 1 + ((word >> 32 & 0xFFFF) * longest >> 16)
    return start, start + size if word >> 61 & 1 else end - size, end, word >> 59 & 3


@step
def gain_of(likeness: Floats, order: Ints, length: int, start: int, middle: int, end: int, turned: int) -> float:
    """How much more alike all neighbours are, once the blocks are exchanged. `turned` has a bit for each to reverse."""
    left, right = order[start - 1], order[end if end < length else 0]
    a, b, c, d = order[start], order[middle - 1], order[middle], order[end - 1]
    lost = likeness[left, a] + likeness[b, c] + likeness[d, right] * (end < length)
    a, b = (b, a) if turned & 1 else (a, b)
    c, d = (d, c) if turned & 2 else (c, d)
    return likeness[left, c] + likeness[d, a] + likeness[b, right] * (end < length) - lost


@step
def move_groups(sequence: Sequence, rng: Rng) -> bool:
    """Exchange two adjacent blocks of the order, and reverse either or both, as in 2-opt and Or-opt.

    Counting the loads takes far longer than drawing a move. So this makes the most promising of several.
    """
    length, most, best = sequence.move[0].length, -np.inf, (0, 0, 0, 0)
    for _ in range(count_draws(length)):
        start, middle, end, turned = blocks = draw_blocks(rng, length)
        gain = gain_of(sequence.likeness, sequence.order, length, start, middle, end, turned)
        if gain > most:
            most, best = gain, blocks
    start, middle, end, turned = best
    put_block(sequence, middle, end, start, turned & 2 > 0)
    put_block(sequence, start, middle, start + end - middle, turned & 1 > 0)
    return is_in_order(sequence)


@step
def pick_holder(group: GroupArrays, sequence: Sequence, rng: Rng, g: int, j: int) -> int:
    """A random machine that could drop its feeder of type j, or -1."""
    m = len(group.setup)
    i = below(rng, m)
    for _ in range(m):
        if sequence.holds[g, j, i] and not group.loaded[j, i]:
            return i
        i = i + 1 if i + 1 < m else 0
    return -1


@step
def pick_taker(group: GroupArrays, sequence: Sequence, rng: Rng, g: int, j: int, wants_room: bool) -> int:
    """A random machine that could add a feeder of type j, or -1. If it `wants_room`, one that has room comes first."""
    m, taker = len(group.setup), -1
    i = below(rng, m)
    for _ in range(m):
        if not sequence.holds[g, j, i] and group.times[j, i] < np.inf:
            taker = i
            if not wants_room or sequence.needs.free_slots[i, g] >= group.widths[j]:
                break
        i = i + 1 if i + 1 < m else 0
    return taker


@step
def pick_type(sequence: Sequence, rng: Rng, g: int, i: int) -> int:
    """A random type of which group g could drop a feeder from machine i, or -1."""
    words, total = sequence.needs.bits[i, g], 0
    for word in words:
        total += count_set(signed(np.uint64(word)))
    skipped = below(rng, total)
    for at in range(len(words)):
        rest = signed(np.uint64(words[at]))
        if skipped < count_set(rest):
            for _ in range(skipped):
                rest &= rest - 1
            return sequence.type_of[32 * at + count_set(~rest & (rest - 1))]
        skipped -= count_set(rest)
    return -1


@step
def shift_feeder(group: GroupArrays, sequence: Sequence, g: int, j: int, giver: int, taker: int) -> None:
    """Move group g's feeder of type j, if it can. With no `giver` one is added, and with no `taker` one is dropped."""
    if sequence.users[g, j] == 0 or (giver >= 0 and not sequence.holds[g, j, giver]):
        return
    if taker >= 0 and not sequence.holds[g, j, taker] and sequence.feeders[g, j] - (giver >= 0) < group.most_feeders[j]:
        change_feeder(group, sequence, g, j, taker)
    if giver >= 0 and sequence.feeders[g, j] > 1:
        change_feeder(group, sequence, g, j, giver)


@step
def make_room(group: GroupArrays, sequence: Sequence, rng: Rng, g: int, most_evictions: int) -> bool:
    """Evict feeders from group g's crowded machines, each the easiest of a few. Returns whether all then fit."""
    for evictions in range(most_evictions + 1):
        crowded = -1
        for i in range(len(group.setup)):
            crowded = i if sequence.needs.free_slots[i, g] < 0 else crowded
        if crowded < 0 or evictions == most_evictions:
            return crowded < 0
        j, least = -1, np.inf
        for _ in range(EVICTION_DRAWS):
            drawn = pick_type(sequence, rng, g, crowded)
            inertia = sequence.inertia[drawn] / (1 if sequence.feeders[g, drawn] == 1 else SECOND_FEEDER_EASE)
            j, least = (drawn, inertia) if inertia < least else (j, least)
        taker = -1 if sequence.feeders[g, j] > 1 else pick_taker(group, sequence, rng, g, j, True)
        shift_feeder(group, sequence, g, j, crowded, taker)
    return False


@step
def move_feeders(group: GroupArrays, sequence: Sequence, rng: Rng, is_kept: bool) -> bool:
    """Add, drop, shift or swap a feeder in one group. Where feeders are kept, the groups around may do the same."""
    b = below(rng, len(group.quantities))
    if group.starts[b] == group.starts[b + 1]:
        return False
    g, j = sequence.group_of[b], group.types[group.starts[b] + below(rng, group.starts[b + 1] - group.starts[b])]
    kind = below(rng, FEEDER_KINDS)
    giver = -1 if kind == ADD else pick_holder(group, sequence, rng, g, j)
    taker = -1 if kind == DROP and sequence.feeders[g, j] > 1 else pick_taker(group, sequence, rng, g, j, False)
    other = pick_type(sequence, rng, g, taker) if kind > SHIFT and min(giver, taker) >= 0 else -1
    first = last = sequence.places[g]
    if is_kept and below(rng, 4):
        first, last = max(first - below(rng, REACH), 1), min(last + below(rng, REACH), sequence.move[0].length - 1)
    for at in range(first, last + 1):
        h = sequence.order[at]
        shift_feeder(group, sequence, h, j, giver, taker)
        if other >= 0 and group.times[other, giver] < np.inf:
            shift_feeder(group, sequence, h, other, taker, giver)
        if not make_room(group, sequence, rng, h, FEEDER_EVICTIONS):
            return False
    return sequence.move[0].toggles > 0


@step
def move_boards(group: GroupArrays, sequence: Sequence, rng: Rng, room: int) -> bool:
    """Move a board to another group or to a new one, swap two boards, or merge two groups. `room` is the line's."""
    boards, length = len(group.quantities), sequence.move[0].length
    b, other, kind = below(rng, boards), below(rng, boards), below(rng, BOARD_KINDS)
    left, g = sequence.group_of[b], sequence.group_of[other]
    if kind <= OPEN_ANYWHERE and sequence.members[left] > 1:
        at = sequence.places[left] + below(rng, 2) if kind == OPEN_BESIDE else 1 + below(rng, length)
        g = open_group(sequence, at)
    elif MERGE < kind < SWAP:
        g = sequence.order[1 + below(rng, length - 1)]
    if g == left:
        return False
    transfer(group, sequence, b, g)
    if kind >= SWAP:
        transfer(group, sequence, other, left)
    elif kind == MERGE:
        for member in range(boards):
            if sequence.group_of[member] == left and sequence.least_slots[g] <= room:
                transfer(group, sequence, member, g)
    if sequence.members[left] == 0:
        close_group(sequence, left)
    if max(sequence.least_slots[g], sequence.least_slots[left]) > room or not is_in_order(sequence):
        return False
    carry_feeders(group, sequence)
    return make_room(group, sequence, rng, g, MOST_EVICTIONS) and make_room(group, sequence, rng, left, MOST_EVICTIONS)
