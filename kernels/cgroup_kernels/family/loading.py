"""A *loading* says which machines hold a feeder of each type. A *move* is a short list of feeders added and dropped."""

from typing import NamedTuple

import numpy as np

from ..compiling import step
from ..shared.arrays import Flags, Floats, Ints
from ..shared.rng import Rng, below
from .group import GroupArrays

LONGEST_MOVE = 8  # changes: enough to trade one wide feeder for three narrow ones
EVICTION_TRIES = 4
SWAP_ODDS = 4  # A type's only feeder is simply shifted once in this many moves. The rest are swaps, which are gentler.


class Loading(NamedTuple):
    holds: Flags  # (n, m)
    feeders: Ints  # (n,) how many machines hold each type
    holder_sum: Ints  # (n,) the sum of their indices, which names the machine if there is only one
    free_slots: Ints  # (m,)
    held: Ints  # (m, n) each machine's types, in no order
    held_count: Ints  # (m,)
    place: Ints  # (n, m) where a type is in `held`
    cost: Floats  # (1,) the sum of the feeders' costs
    move: Ints  # (LONGEST_MOVE, 2) the type and the machine of each change on trial


@step
def toggle(group: GroupArrays, loading: Loading, j: int, i: int) -> None:
    """Add the feeder, or drop it if it is there."""
    sign = -1 if loading.holds[j, i] else 1
    loading.holds[j, i] = sign > 0
    loading.feeders[j] += sign
    loading.holder_sum[j] += sign * i
    loading.free_slots[i] -= sign * group.widths[j]
    loading.cost[0] += sign * group.feeder_costs[j, i]
    last = loading.held_count[i] - (sign < 0)
    moved, at = (j, last) if sign > 0 else (loading.held[i, last], loading.place[j, i])
    loading.held[i, at], loading.place[moved, i] = moved, at
    loading.held_count[i] += sign


@step
def change(group: GroupArrays, loading: Loading, length: int, j: int, i: int) -> int:
    """Make one more change of the move, and return its new length."""
    toggle(group, loading, j, i)
    loading.move[length, 0], loading.move[length, 1] = j, i
    return length + 1


@step
def undo(group: GroupArrays, loading: Loading, length: int) -> None:
    for at in range(length):
        toggle(group, loading, loading.move[at, 0], loading.move[at, 1])


@step
def is_in_move(loading: Loading, length: int, j: int) -> bool:
    found = False
    for at in range(length):
        found |= loading.move[at, 0] == j
    return found


@step
def pick_machine(group: GroupArrays, loading: Loading, rng: Rng, j: int, is_holder: bool) -> int:
    """Pick a random machine that could drop type j's feeder (if `is_holder`) or add one. It is -1 if there is none."""
    m = len(group.setup)
    i = below(rng, m)
    for _ in range(m):
        if loading.holds[j, i] == is_holder and group.times[j, i] < np.inf and not group.loaded[j, i]:
            return i
        i = i + 1 if i + 1 < m else 0
    return -1


@step
def pick_evicted(group: GroupArrays, loading: Loading, rng: Rng, length: int, i: int) -> int:
    """Pick a random type to take off machine i, or -1. If the first has no other feeder, a second is drawn."""
    evicted = -1
    for attempt in range(EVICTION_TRIES):
        j = loading.held[i, below(rng, loading.held_count[i])]
        if not (group.loaded[j, i] or is_in_move(loading, length, j)):
            evicted = j
            if loading.feeders[j] > 1 or attempt > 0:
                break
    return evicted


@step
def propose(group: GroupArrays, loading: Loading, rng: Rng, may_drop: bool) -> tuple[int, bool]:
    """Add, drop, shift or swap a feeder, then evict others until all fit. Returns the move's length, and if all fit."""
    j = below(rng, len(group.widths))
    if loading.feeders[j] > 1 and may_drop and below(rng, 3) == 0:
        i = pick_machine(group, loading, rng, j, True)
        return (change(group, loading, 0, j, i), True) if i >= 0 else (0, False)
    crowded, vacated = pick_machine(group, loading, rng, j, False), -1
    if crowded < 0:
        return 0, False
    if loading.feeders[j] >= group.most_feeders[j] or below(rng, 2):
        vacated = pick_machine(group, loading, rng, j, True)
    length = change(group, loading, 0, j, crowded)
    if vacated >= 0:
        length = change(group, loading, length, j, vacated)
    if loading.feeders[j] > group.most_feeders[j]:
        return length, False
    is_swap = vacated >= 0 and loading.feeders[j] == 1 and below(rng, SWAP_ODDS) > 0
    while length + 2 <= LONGEST_MOVE and crowded >= 0 and (is_swap or loading.free_slots[crowded] < 0):
        j = pick_evicted(group, loading, rng, length, crowded)
        if j < 0:
            break
        if is_swap or loading.feeders[j] == 1 or below(rng, 4) == 0:
            fits_gap = vacated >= 0 and not loading.holds[j, vacated] and group.times[j, vacated] < np.inf
            taker = vacated if fits_gap else pick_machine(group, loading, rng, j, False)
            if taker < 0:
                break
            length = change(group, loading, length, j, taker)
        length, crowded, is_swap = change(group, loading, length, j, crowded), -1, False
        for at in range(length):
            crowded = loading.move[at, 1] if loading.free_slots[loading.move[at, 1]] < 0 else crowded
    return length, crowded < 0 or loading.free_slots[crowded] >= 0
