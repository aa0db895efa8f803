"""*Pools* of types that have the same times. A machine's load depends only on its total of each pool.

A pool is counted in *pieces*: the gcd of the sizes of all its possible lots. For each total, a table gives
the fewest slots with which the pool's lots can make it, if they can.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...compiling import Record, Records, builder, new_records, step, subroutine
from ...shared.arrays import Flags, Floats
from ...shared.ticks import gcd
from ..feeders.node import ZERO, FeederNode
from ..problem import LimitedProblem, is_rigid, is_same_lot

NO_WAY = 2**62  # in place of a number of slots
UNREACHED = 2**14  # the same in a table, where it leaves room to add a width
WIDEST = 64  # A wider feeder counts as this in a table, which only makes the table's bound weaker.
MOST_MEMBERS = UNREACHED // WIDEST - 1  # of a pool that has tables
MOST_ENTRIES = 2**18  # in all tables together; with more, building them would take longer than most searches
LOOK_BACK = 16  # A type is compared with so many pools of its class. A miss only makes one more pool.


class Pool(Record):
    first: int  # its members are `first` up to `end`
    end: int
    head: int  # its largest type
    piece: int  # in parts
    least: int  # the smallest lot, in pieces
    feeders: int  # how many more feeders these types may have
    has_feeder: bool  # whether it is a single type with a feeder that is fixed to one
    is_uniform: bool  # whether each piece is a whole lot, and all are alike
    density: float  # the most slots for each piece of any member
    previous: int  # the pool before it in its class, or -1
    failures: int  # how often its lots could not make the totals that were asked of them


class PoolMember(Record):
    """One type of a pool. The last fields sum it up with the members that follow."""

    type: int
    table: int  # where the table begins; -1 if there is none
    pieces: int
    width: int
    feeders: int  # how many more feeders these types may have
    least_width: int
    unit: int  # the gcd of the rigid ones' lots, in pieces
    loose_feeders: int  # those of the others


class Pools(NamedTuple):
    pools: Records[Pool]
    members: Records[PoolMember]  # (n,) pool by pool, the largest first
    tables: NDArray[np.int16]


@step
def may_join(problem: LimitedProblem, node: FeederNode, apart: Flags, j: int, head: int) -> bool:
    """Whether a type with no feeder fixed to one can join the pool of `head`, which has the same times.

    Only a branch's zeros keep types apart. Packing finds by itself that a feeder has no room.
    """
    same = not (apart[j] or apart[head]) or (is_same_lot(problem, j, head) and node.feeders[j] == 1)
    if same:
        for i in range(len(node.cells)):
            same &= (node.cells[i, j] == ZERO) == (node.cells[i, head] == ZERO)
    return same


@builder
def sort_into_pools(
    problem: LimitedProblem, node: FeederNode, apart: Flags
) -> tuple[Records[Pool], Records[PoolMember]]:
    n, limits, size = len(node.counts), problem.limits, 0
    pools, members = new_records(Pool, n), new_records(PoolMember, n)
    homes, latest = np.empty(n, np.int64), np.empty(n, np.int64)  # each type's pool, and each class's last
    for j in range(n):
        latest[j] = homes[j] = -1
        if node.counts[j] == 0:
            continue
        has_feeder = node.feeders[j] < limits.most_feeders[j]
        k, tries = (-1 if has_feeder else latest[problem.classes[j]]), LOOK_BACK
        while k >= 0 and not may_join(problem, node, apart, j, pools[k].head):
            k, tries = (pools[k].previous if tries else -1), tries - 1
        if k < 0:
            k, size = size, size + 1
            pools[k].head, pools[k].has_feeder, pools[k].least = j, has_feeder, limits.least_lots[j]
            pools[k].is_uniform = limits.most_feeders[j] == 1
            if not has_feeder:
                pools[k].previous, latest[problem.classes[j]] = latest[problem.classes[j]], k
        pool, homes[j] = pools[k], k
        pool.piece = int(gcd(float(pool.piece), float(limits.least_lots[j]))) if is_rigid(problem, j) else 1
        pool.least = min(pool.least, limits.least_lots[j])
        pool.is_uniform &= is_same_lot(problem, j, pool.head)
        pool.feeders, pool.end = pool.feeders + node.feeders[j], pool.end + 1
    place = 0
    for k in range(size):
        pool = pools[k]
        pool.first, pool.end, place = place, place, place + pool.end
        pool.least //= pool.piece
    for j in range(n):
        if homes[j] >= 0:
            members[pools[homes[j]].end].type = j
            pools[homes[j]].end += 1
    return pools[:size], members


@step
def sum_up_members(
    problem: LimitedProblem, node: FeederNode, pool: Pool, members: Records[PoolMember], entries: int
) -> int:
    """Fill in the members' sums, and place their tables after `entries` if they fit. Returns where the tables end."""
    pieces, width, feeders, least_width, end = 0, 0, 0, NO_WAY, entries
    unit = loose_feeders = 0
    for at in range(pool.end - 1, pool.first - 1, -1):
        member, j = members[at], members[at].type
        pieces, width = pieces + node.counts[j] // pool.piece, width + problem.limits.widths[j]
        feeders, least_width = feeders + node.feeders[j], min(least_width, problem.limits.widths[j])
        member.pieces, member.width, member.feeders, member.least_width = pieces, width, feeders, least_width
        pool.density = max(pool.density, problem.limits.widths[j] * pool.piece / node.counts[j])
        if is_rigid(problem, j):
            unit = int(gcd(float(unit), float(problem.limits.least_lots[j] // pool.piece)))
        else:
            loose_feeders += node.feeders[j]
        member.unit, member.loose_feeders = unit, loose_feeders
        member.table, end = end, min(end + pieces + 1, 2 * MOST_ENTRIES)
    if end <= MOST_ENTRIES and 1 < pool.end - pool.first <= MOST_MEMBERS and not pool.is_uniform:
        return end
    for at in range(pool.first, pool.end):
        members[at].table = -1
    return entries


@step
def lower_shifted(table: NDArray[np.int16], source: NDArray[np.int16], shift: int, width: int) -> None:
    """table[y + shift] = min(table[y + shift], source[y] + width). The hot loop."""
    into = table[shift:]
    for total in range(min(len(source), len(into))):
        offer, best = np.int16(source[total] + width), into[total]
        into[total] = offer if offer < best else best


@step
def add_lot(before: NDArray[np.int16], after: NDArray[np.int16], count: int, lot: int, width: int) -> None:
    """Extend a table by a type of which a machine may take all, none, or from `lot` to `count - lot`."""
    for total in range(len(after)):
        after[total] = UNREACHED
    if count >= 2 * lot:
        lower_shifted(after, before, lot, width)
        span, amounts = 1, count - 2 * lot + 1
        while span < amounts:  # Each pass doubles the amounts that an entry is the least over.
            shift = min(span, amounts - span)
            for total in range(len(after) - 1, shift - 1, -1):
                after[total] = min(after[total], after[total - shift])
            span += shift
    lower_shifted(after, before, 0, 0)
    lower_shifted(after, before, count, width)


@subroutine
@builder
def new_pools(problem: LimitedProblem, node: FeederNode, apart: Flags) -> Pools:
    """A type that is `apart` shares its pool only with equal lots that are whole."""
    (pools, members), entries, limits = sort_into_pools(problem, node, apart), 1, problem.limits
    for k in range(len(pools)):
        entries = sum_up_members(problem, node, pools[k], members, entries)
    tables = np.empty(entries, np.int16)
    tables[0] = 0  # the table of no types
    for k in range(len(pools)):
        pool, start, pieces = pools[k], 0, 0
        if members[pool.first].table < 0:
            continue
        for at in range(pool.end - 1, pool.first - 1, -1):
            member, j = members[at], members[at].type
            add_lot(
                tables[start : start + pieces + 1], tables[member.table : member.table + member.pieces + 1],
                member.pieces - pieces, limits.least_lots[j] // pool.piece, min(limits.widths[j], WIDEST),
            )  # fmt: skip
            start, pieces = member.table, member.pieces
    return Pools(pools, members, tables)


@step
def fewest_slots(pools: Pools, pool: Pool, at: int, total: int) -> int:
    """A lower bound on the slots of the new feeders with which the members from `at` on can make a total."""
    if total == 0:
        return 0
    if at == pool.end or total > pools.members[at].pieces or total < pool.least:
        return NO_WAY
    member = pools.members[at]
    if member.table < 0:
        return member.least_width * (total if pool.is_uniform else 1)
    slots = int(pools.tables[member.table + total])
    return slots if slots < UNREACHED else NO_WAY


@builder
def pool_times(problem: LimitedProblem, node: FeederNode, pools: Pools) -> Floats:
    """The time of one piece of each pool."""
    times = np.empty((len(node.cells), len(pools.pools)))
    for i in range(len(times)):
        for k in range(len(pools.pools)):
            pool = pools.pools[k]
            is_zero = True
            for at in range(pool.first, pool.end):
                is_zero &= node.cells[i, pools.members[at].type] >= ZERO
            times[i, k] = np.inf if is_zero else problem.block.times[i, pool.head] * pool.piece
    return times
