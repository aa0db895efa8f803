"""List the *patterns* of one machine: the ways to fill it that the budget allows.

Let the other machines bid for each type at their prices. The machine's ideal is to take all of a type where it
outbids them, and none where it does not. Each part away from that ideal loses the difference of the bids, and each
tick left idle loses the machine's price. A pattern is the ideal with a few *shifts*, tried from the cheapest items up;
the cheapest item of all, the *filler*, takes whatever room is left.

Ties make the patterns too many to list. A finite *reach* then keeps to those near the ideal: a shift of s parts
divides the reach by 2 s, and it may not fall below one.
"""

from typing import NamedTuple

import numpy as np

from ..grid import gcd
from ..heap import sort_descending
from ..jit import Floats, Ints, builder, step

# The columns of `Patterns.items`. From CAN_ADD on they sum up the items that come before.
TIME, LOSS, MOST_DOWN, MOST_UP, CAN_ADD, CAN_DROP, ADD_RATE, DROP_RATE, UNIT = range(9)
# The columns of `Patterns.frames`: the shift being tried, its range, and the loss, room and reach before it.
ITEM, SHIFT, LOWEST, HIGHEST, LOST, ROOM, REACH = range(7)
# The entries of `Patterns.state`.
SIZE, DEPTH, PRICE, FILLER_SHIFT, PATTERN_LOSS, PATTERN_ROOM = range(6)


class Patterns(NamedTuple):
    ideal: Ints  # (n,) by type
    types: Ints  # (n + 1,) each item's type. Items are the types that can shift, the cheapest first.
    keys: Floats  # (n + 1,) scratch for sorting
    items: Floats  # (n + 1, 9)
    frames: Floats  # (n + 3, 7) a stack; frame 0 is the ideal itself
    state: Floats


@builder
def new_patterns(n: int) -> Patterns:
    ideal, types = np.empty(n, np.int64), np.empty(n + 1, np.int64)
    return Patterns(ideal, types, np.empty(n + 1), np.empty((n + 1, 9)), np.empty((n + 3, 7)), np.empty(6))


@step
def advantage(time: float, price: float, bid: float) -> float:
    """What the machine saves on one part against the others' best bid, with mere rounding set to zero."""
    saving = bid - time * price
    return saving if abs(saving) > 1e-13 * time * price else 0.0


@step
def start_patterns(
    patterns: Patterns, times: Floats, counts: Ints, bids: Floats, centre: Floats,
    capacity: float, price: float, budget: float, on_grid: bool, only_full: bool, anchor: int,
) -> None:  # fmt: skip
    """Get ready to list the patterns of a machine with these `times` (n,). Ties start from the amounts in `centre`.

    Unless `only_full` patterns are wanted, the filler is a dummy with no parts, so that every amount is tried.
    Every pattern has a part of the type `anchor`, if that is not -1.
    """
    size, room, items = 0, capacity, patterns.items
    if not only_full:
        patterns.keys[0], patterns.types[0], size = np.inf, -1, 1
    for j in range(len(counts)):
        patterns.ideal[j] = 0
        if counts[j] > 0 and times[j] < np.inf:
            saving = advantage(times[j], price, bids[j])
            patterns.ideal[j] = counts[j] if saving > 0 else 0 if saving < 0 else int(centre[j])
            patterns.ideal[j] = max(patterns.ideal[j], int(j == anchor))
            room -= patterns.ideal[j] * times[j]
            # Among ties, the filler should be the type with the most parts for its time.
            patterns.keys[size], patterns.types[size] = (
                (-abs(saving) if saving else counts[j] / max(times[j], 1e-200)),
                j,
            )
            size += abs(saving) <= budget
    sort_descending(patterns.keys, patterns.types, size)
    items[0, TIME] = 1.0
    items[0, LOSS] = items[0, MOST_DOWN] = items[0, MOST_UP] = 0.0  # The filler, should there be no items.
    can_add = can_drop = unit = 0.0
    add_rate, drop_rate = price, np.inf
    for k in range(0 if only_full else 1, size):
        j, item = patterns.types[k], items[k]
        time, loss = times[j], max(-patterns.keys[k], 0.0)
        item[TIME], item[LOSS] = time, loss
        item[MOST_DOWN], item[MOST_UP] = patterns.ideal[j] - (j == anchor), counts[j] - patterns.ideal[j]
        item[CAN_ADD], item[CAN_DROP], item[ADD_RATE], item[DROP_RATE] = can_add, can_drop, add_rate, drop_rate
        item[UNIT] = unit
        can_add, can_drop = can_add + item[MOST_UP] * time, can_drop + item[MOST_DOWN] * time
        add_rate = min(add_rate, loss / time) if k and time and item[MOST_UP] else add_rate
        drop_rate = min(drop_rate, loss / time) if k and time and item[MOST_DOWN] else drop_rate
        unit = gcd(time, unit) if on_grid and unit != 1 else unit
    patterns.state[SIZE], patterns.state[PRICE] = size, price
    patterns.frames[0, ITEM], patterns.frames[0, ROOM] = size, room
    rewind(patterns, np.inf)


@step
def rewind(patterns: Patterns, reach: float) -> None:
    patterns.state[DEPTH], patterns.frames[0, REACH] = 0, reach


@step
def next_shift(shift: float, lowest: float, highest: float) -> float:
    """The next of 1, -1, 2, -2, ... that lies in a range; zero after the last."""
    if shift > 0 and -shift >= lowest:
        return -shift
    size = abs(shift) + 1
    if max(size, lowest) <= highest:
        return max(size, lowest)
    return min(-size, highest) if min(-size, highest) >= lowest else 0.0


@step
def least_further_loss(items: Floats, k: int, room: float, price: float) -> float:
    """A lower bound on what is lost in using up `room`, or making up for its lack, with the items before k."""
    over = -room - items[0, MOST_DOWN] * items[0, TIME]
    if over > 0:
        return over * items[k, DROP_RATE]
    loss, unit = max(room - items[0, MOST_UP] * items[0, TIME], 0.0) * items[k, ADD_RATE], items[k, UNIT]
    return max(loss, price * (room - np.floor(room / unit) * unit)) if unit > 1 else loss


@step
def try_filler(patterns: Patterns, lost: float, room: float, allowed: float) -> bool:
    """Complete a pattern with as much of the filler as fits. True if it fits at all, and loses at most `allowed`."""
    filler, state = patterns.items[0], patterns.state
    shift = min(np.floor(room / filler[TIME]), filler[MOST_UP])
    room -= shift * filler[TIME]
    lost += abs(shift) * filler[LOSS] + room * state[PRICE]
    state[FILLER_SHIFT], state[PATTERN_LOSS], state[PATTERN_ROOM] = shift, lost, room
    return shift >= -filler[MOST_DOWN] and lost <= allowed


@step
def open_frame(frames: Floats, depth: int, lost: float, room: float, reach: float) -> None:
    frame = frames[depth]
    frame[ITEM] = frame[SHIFT] = frame[LOWEST] = frame[HIGHEST] = 0.0
    frame[LOST], frame[ROOM], frame[REACH] = lost, room, reach


@step
def begin_item(frame: Floats, items: Floats, k: int, most_idle: float) -> None:
    """Turn a frame to item k, with only those shifts that the cheaper items can still make fit and nearly fill."""
    frame[ITEM], frame[SHIFT], frame[LOWEST], frame[HIGHEST] = k, 0.0, -items[k, MOST_DOWN], items[k, MOST_UP]
    if items[k, TIME] > 0:
        fitting, filling = frame[ROOM] + items[k, CAN_DROP], frame[ROOM] - items[k, CAN_ADD] - most_idle
        frame[HIGHEST] = min(frame[HIGHEST], np.floor(fitting / items[k, TIME]))
        frame[LOWEST] = max(frame[LOWEST], np.ceil(filling / items[k, TIME] - 1e-3))


@step
def next_pattern(patterns: Patterns, allowed: float, most_steps: int) -> tuple[bool, int]:
    """Move on to the next pattern that loses at most `allowed`. Returns whether one was found, and the steps taken.

    A depth-first search in which each frame shifts an item cheaper than its parent's. It is over when the depth is -1.
    """
    items, frames, state = patterns.items, patterns.frames, patterns.state
    depth, price, found, steps = int(state[DEPTH]), state[PRICE], False, 0
    if depth == 0:
        found, depth = try_filler(patterns, 0.0, frames[0, ROOM], allowed), 1
        open_frame(frames, depth, 0.0, frames[0, ROOM], frames[0, REACH])
    while depth > 0 and steps < most_steps and not found:
        steps += 1
        frame = frames[depth]
        k, spare = int(frame[ITEM]), allowed - frame[LOST]
        shift = frame[SHIFT] = next_shift(frame[SHIFT], frame[LOWEST], frame[HIGHEST])
        if shift == 0 or abs(shift) * items[k, LOSS] > spare or 2 * abs(shift) > frame[REACH]:
            k += 1
            if k >= frames[depth - 1, ITEM] or items[k, LOSS] > spare or frame[REACH] < 2:
                depth -= 1
                continue
            begin_item(frame, items, k, spare / price)
            continue
        lost, room = frame[LOST] + abs(shift) * items[k, LOSS], frame[ROOM] - shift * items[k, TIME]
        if lost + least_further_loss(items, k, room, price) <= allowed:
            found, depth = try_filler(patterns, lost, room, allowed), depth + 1
            open_frame(frames, depth, lost, room, frame[REACH] / (2 * abs(shift)))
    state[DEPTH] = depth if depth > 0 else -1
    return found, steps + 1


@step
def write_leftover(patterns: Patterns, counts: Ints, leftover: Ints) -> None:
    """The parts that the pattern just found leaves to the other machines."""
    for j in range(len(counts)):
        leftover[j] = counts[j] - patterns.ideal[j]
    if patterns.state[FILLER_SHIFT]:
        leftover[patterns.types[0]] -= int(patterns.state[FILLER_SHIFT])
    for depth in range(1, int(patterns.state[DEPTH])):
        frame = patterns.frames[depth]
        leftover[patterns.types[int(frame[ITEM])]] -= int(frame[SHIFT])


@step
def is_full(patterns: Patterns, leftover: Ints) -> bool:
    """Whether no leftover part would fit. If any plan exists, one with a full pattern does."""
    fits = False
    for k in range(int(patterns.state[SIZE])):
        fits |= (leftover[patterns.types[k]] > 0) & (patterns.items[k, TIME] <= patterns.state[PATTERN_ROOM])
    return not fits
