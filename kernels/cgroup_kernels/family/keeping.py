"""Which feeders stay on a machine between two groups that need them, and so how many are loaded.

With equal widths it is optimal to keep those that are needed soonest (Tang and Denardo, 1988). The same count comes
from taking the groups in running order, and keeping each feeder since its last use if every group between has room, the
most recently used first (Cherniavskii and Goldengorin, 2022). With unequal widths, the narrow ones go first.

The count looks back over a *window* of the latest groups, with a lane of a vector for each. The group at place p of the
order has lane p modulo the window's length, so nothing is ever shifted. A feeder that has been idle for longer counts
as loaded again. `keep_feeders`, which writes the plan, has no such limit.
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..compiling import astype, kernel, lanes, spread, step
from ..shared.arrays import AnyInts, Flags, Ints
from ..shared.heap import sort_descending

Words: TypeAlias = NDArray[np.uint32]

WINDOW = 16  # groups
MOST_REGAINED = 1  # loads; the groups from the third after a change seldom save more
MOST_SLOTS = 2**30  # so that no lane overflows


class Needs(NamedTuple):
    """The feeders that each group needs, and the windows of the accepted order. Group 0 is the line at the start."""

    bits: Words  # (m, groups, words) a bit for each type; the types of one word have one width
    free_slots: Ints  # (m, groups)
    widths: Ints  # (kinds,) in rising order. Feeders with no width are left out of the count.
    starts: Ints  # (kinds + 1,) the first word of each width
    loads: Ints  # (m, places) the feeders that are loaded at each place
    rooms: AnyInts  # (m, places, WINDOW) after each place, the slots that neither needed nor kept feeders take
    unions: Words  # (m, places, words WINDOW) after each place, all that is needed from each lane's group on
    union: Words  # (words WINDOW,) scratch
    numbers: AnyInts  # (WINDOW,) of the lanes


@step
def count_bits(words: Any) -> Any:
    """The set bits in each 32-bit lane of a vector. LLVM knows this idiom, and compiles it to one instruction."""
    words = words - ((words >> 1) & 0x55555555)
    words = (words & 0x33333333) + ((words >> 2) & 0x33333333)
    return (((words + (words >> 4)) & 0x0F0F0F0F) * 0x01010101) >> 24


@step
def count_loads(
    needs: Needs, i: int, order: Ints, first: int, last: int, end: int, most: float, is_accepted: bool
) -> tuple[int, int]:
    """How many more feeders machine i loads, after a change from place `first` to `last`. Also returns the work done.

    A lane's `missing` counts the next group's feeders that no group from the lane's on needs. Each of those is either
    loaded or kept across the lane's group. So the loads are the most by which `missing` exceeds the room.

    No feeder is kept across a full group. So beyond the change, the count ends once the room is as it was back to one,
    or once it is well above `most`. If the change `is_accepted`, its windows are stored.
    """
    bits, union, numbers, more = needs.bits, needs.union, needs.numbers[lanes(0, WINDOW)], 0
    room, words = needs.rooms[i, first - 1][lanes(0, WINDOW)], needs.starts[-1]
    work = words
    for word in range(words):
        union[lanes(word * WINDOW, WINDOW)] = needs.unions[i, first - 1][lanes(word * WINDOW, WINDOW)]
    for at in range(first, end):
        g, ages, loads, work = order[at], (at - numbers) & (WINDOW - 1), 0, work + 2 + words // 2
        room = np.where(ages == 0, 0, room)  # the oldest lane, which this group then takes
        for kind in range(len(needs.widths)):
            width, missing = needs.widths[kind], spread(np.int32(0), WINDOW)
            for word in range(needs.starts[kind], needs.starts[kind + 1]):
                needed, used = bits[i, g, word], union[lanes(word * WINDOW, WINDOW)]
                missing = missing + astype(count_bits(~used & needed), np.int32)
                union[lanes(word * WINDOW, WINDOW)] = np.where(ages == 0, needed, used | needed)
            if width == 1:  # Each step waits for the last, so a needless division would double its time.
                excess = missing - room
                loaded = int(np.max(excess))
                room = np.minimum(room, loaded - excess)
            else:
                excess = missing * width - room
                loaded = (int(np.max(excess)) + width - 1) // width
                room = np.minimum(room, loaded * width - excess)
            loads += loaded
        room = np.where(ages == 0, min(needs.free_slots[i, g], MOST_SLOTS), room)
        more += loads - needs.loads[i, at]
        if at > last + 1 and more > most + MOST_REGAINED:
            break
        is_since, is_as_before = ages < at - last, False
        if at > last and (at >= last + WINDOW or np.count_nonzero(is_since & (room == 0))):
            is_as_before = not np.count_nonzero(is_since & (room != needs.rooms[i, at][lanes(0, WINDOW)]))
        if is_accepted:
            needs.loads[i, at], needs.rooms[i, at][lanes(0, WINDOW)] = loads, room
            for word in range(words):
                needs.unions[i, at][lanes(word * WINDOW, WINDOW)] = union[lanes(word * WINDOW, WINDOW)]
        if is_as_before:
            break
    return more, work


@step
def keep_since(feeders: Flags, room: Ints, width: int, most: int, i: int, j: int, since: int, until: int) -> None:
    """Keep feeder (i, j) between two set-ups, if all those between have room for it and may hold one more."""
    for k in range(since + 1, until):
        held = 0
        for other in range(feeders.shape[1]):
            held += feeders[k, other, j]
        if room[k] < width or held >= most:
            return
    for k in range(since + 1, until):
        feeders[k, i, j] = True
        room[k] -= width


@kernel
def keep_feeders(feeders: Flags, slots: Ints, widths: Ints, most_feeders: Ints) -> None:
    """Add the kept feeders to the needed ones, which are set-ups by machines by types. The first is the line now."""
    size, m, n = feeders.shape
    room, last_use, keys, idle = np.empty(size, np.int64), np.empty(n, np.int64), np.empty(n), np.empty(n, np.int64)
    for i in range(m):
        for k in range(size):
            room[k], count = slots[i], 0
            for j in range(n):
                if k == 0:
                    last_use[j] = 0 if feeders[k, i, j] else -1
                elif feeders[k, i, j]:
                    room[k] -= widths[j]
                    if 0 <= last_use[j] < k - 1:
                        keys[count], idle[count], count = last_use[j] / size - widths[j], j, count + 1
            sort_descending(keys, idle, count)
            for at in range(count):
                j = idle[at]
                keep_since(feeders, room, widths[j], most_feeders[j], i, j, last_use[j], k)
            for j in range(n):
                last_use[j] = k if feeders[k, i, j] else last_use[j]
