"""Which feeders stay on a machine between two groups that need them, and so how many are loaded.

With equal widths it is optimal to keep those that are needed soonest (Tang and Denardo, 1988). The same count comes from
taking the groups in running order, and keeping each feeder since its last use if every group between has room, the most
recently used first (Cherniavskii and Goldengorin, 2022). With unequal widths the narrow ones go first, as a heuristic.

No feeder can be kept across a group that has no room left. So only the groups since the last full one matter: they are
the *window*. After a change of the order, the count is redone only until the window is again what it was.
"""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..compiling import kernel, step
from ..shared.arrays import Flags, Ints
from ..shared.heap import sort_descending
from ..shared.rng import signed

Words: TypeAlias = NDArray[np.uint64]

LONGEST_WINDOW = 32  # groups. The count takes a feeder that has been idle for longer to have come off.


class Needs(NamedTuple):
    """The feeders that each group needs, and the count for the accepted order. Group 0 is the line at the start."""

    bits: Words  # (m, groups, words) a bit for each type; the types of one word have one width
    free_slots: Ints  # (m, groups)
    widths: Ints  # (kinds,) in rising order. Feeders with no width are left out of the count.
    starts: Ints  # (kinds + 1,) the first word of each width
    is_changed: Flags  # (m, groups) since the count
    previous: Ints  # (groups,) the group that ran before, or -1
    loads: Ints  # (m, groups) the feeders that are loaded for each group
    depths: Ints  # (m, groups) the length of the window after each group
    windows: Ints  # (m, groups, LONGEST_WINDOW) the room in each group of that window, the latest first
    room: Ints  # (groups,) scratch: by place in the order, the slots that neither needed nor kept feeders take
    missing: Ints  # (LONGEST_WINDOW,) scratch


@step
def count_bits(word: np.uint64) -> int:
    """LLVM knows this idiom, and compiles it to one instruction."""
    word = word - ((word >> np.uint64(1)) & np.uint64(0x5555555555555555))
    word = (word & np.uint64(0x3333333333333333)) + ((word >> np.uint64(2)) & np.uint64(0x3333333333333333))
    word = (word + (word >> np.uint64(4))) & np.uint64(0x0F0F0F0F0F0F0F0F)
    return signed((word * np.uint64(0x0101010101010101)) >> np.uint64(56))


@step
def count_shared(needs: Needs, g: int, h: int) -> int:
    """How many feeders both groups need."""
    shared = 0
    for i in range(needs.bits.shape[0]):
        for word in range(needs.bits.shape[2]):
            shared += count_bits(needs.bits[i, g, word] & needs.bits[i, h, word])
    return shared


@step
def load_group(needs: Needs, i: int, order: Ints, at: int, depth: int) -> tuple[int, int]:
    """Extend the window by the group at this place. Returns how many feeders it loads, and the window's new length.

    `missing[d]` counts its feeders that none of the last d + 1 groups needs. Each of those is either loaded or kept
    across all these groups, so the loads are the most by which `missing` exceeds the room.
    """
    bits, room, missing, g, loads = needs.bits, needs.room, needs.missing, order[at], 0
    for kind in range(len(needs.widths)):
        width, loaded = needs.widths[kind], 0
        for word in range(needs.starts[kind], needs.starts[kind + 1]):
            rest, is_first = bits[i, g, word], word == needs.starts[kind]
            for d in range(depth):
                rest &= ~bits[i, order[at - 1 - d], word]
                missing[d] = count = count_bits(rest) + (0 if is_first else missing[d])
                loaded = max(loaded, count - (room[at - 1 - d] if width == 1 else room[at - 1 - d] // width))
        for d in range(depth - 1, -1, -1):
            room[at - 1 - d] -= width * max(missing[d] - loaded, 0)
            depth = d + 1 if room[at - 1 - d] < width and kind == 0 else depth
        loads += loaded
    room[at] = needs.free_slots[i, g]
    if depth == LONGEST_WINDOW:
        depth -= 1
        room[at - depth] = 0
    return loads, depth + 1 if room[at] else 1


@step
def count_loads(needs: Needs, i: int, order: Ints, size: int, is_accepted: bool) -> tuple[int, int]:
    """Count the feeders that machine i loads in this order. Returns them and the work done.

    If the order `is_accepted`, its windows are stored for the next count.
    """
    loads, work, depth, is_as_before = 0, size, 1, True
    unchanged = 1  # how many of the latest groups have their former needs, and follow each other as they did
    for at in range(1, size):
        g, last = order[at], order[at - 1]
        unchanged = 0 if needs.is_changed[i, g] else unchanged + 1 if needs.previous[g] == last else 1
        if is_as_before:
            if unchanged > 1:
                loads += needs.loads[i, g]
                continue
            depth = needs.depths[i, last]
            for d in range(depth):
                needs.room[at - 1 - d] = needs.windows[i, last, d]
        work += 4 + depth * needs.bits.shape[2]
        loaded, depth = load_group(needs, i, order, at, depth)
        loads += loaded
        is_as_before = unchanged >= depth and depth == needs.depths[i, g]
        if is_as_before:
            for d in range(depth):
                is_as_before &= needs.room[at - d] == needs.windows[i, g, d]
        if is_accepted:
            needs.loads[i, g], needs.depths[i, g] = loaded, depth
            for d in range(depth):
                needs.windows[i, g, d] = needs.room[at - d]
    return loads, work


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
