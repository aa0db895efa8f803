"""The workspace of the search for totals.

A *state* is what is left: each pool's pieces, each pool's feeders, and how many machines of each kind.
"""

from typing import NamedTuple

import numpy as np

from ...compiling import Record, Records, builder, new_records, owned, step, subroutine
from ...exact.search.filling import Filling, new_filling
from ...shared.arrays import Floats, Ints
from ...shared.heads import count_kinds, has_heads
from ..feeders.node import ONE, FeederNode
from ..problem import LimitedProblem
from .amounts import PoolItem, PoolListing
from .excess import NozzleCounts, new_nozzle_counts
from .memo import Nogoods, new_nogoods
from .pools import Pools, pool_times

WORK_PER_STATE = 1000  # A state takes about this much work at least, which bounds the number of nogoods.


class TotalsPosition(Record):
    level: int
    is_started: bool  # whether the level's state has been relaxed, and its patterns started
    is_coarse_first: bool  # which machine to fill next: the coarsest, or that with the fewest patterns
    failures: int  # totals that could not be packed
    is_unsure: bool  # whether any packing was given up


class Totals(NamedTuple):
    pools: Pools
    filling: Filling
    kinds: Ints  # (m,) the first machine that is the same as this one, for these pools
    states: Ints  # (m, 2 pools + m) by level
    amounts: Ints  # (m, pools) by machine
    items: Records[PoolItem]  # level after level
    listings: Records[PoolListing]  # (m,) by level
    keys: Floats  # scratch for sorting the items
    scratch: Ints  # (pools,)
    nozzles: NozzleCounts
    memo: Nogoods
    position: Records[TotalsPosition]


@step
def has_feeder(node: FeederNode, pools: Pools, i: int, k: int) -> bool:
    return bool(node.cells[i, pools.pools[k].head] == ONE)


@step
def count_left(problem: LimitedProblem, search: Totals, level: int, i: int, parts: Floats) -> None:
    """By kind of nozzle, the parts that a machine would have if it took all that are left at this level."""
    pools = search.pools.pools
    for g in range(len(parts)):
        parts[g] = search.nozzles.placed[i, g]
    for k in range(len(pools)):
        parts[problem.heads.nozzles[pools[k].head]] += search.states[level, k] * pools[k].piece


@step
def find_kind(problem: LimitedProblem, node: FeederNode, search: Totals, i: int) -> int:
    times = search.filling.times
    for other in range(i):
        same = node.capacity[i] == node.capacity[other] and node.slots[i] == node.slots[other]
        if same and (problem.models[i] == problem.models[other] or not has_heads(problem.heads)):
            for k in range(times.shape[1]):
                same &= times[i, k] == times[other, k]
                same &= has_feeder(node, search.pools, i, k) == has_feeder(node, search.pools, other, k)
            for g in range(search.nozzles.placed.shape[1]):
                same &= search.nozzles.placed[i, g] == search.nozzles.placed[other, g]
            if same:
                return other
    return i


@subroutine
@builder
def new_totals(
    problem: LimitedProblem, node: FeederNode, pools: Pools, is_coarse_first: bool, most_work: int
) -> Totals:
    times = pool_times(problem, node, pools)
    (m, size), kinds = times.shape, len(problem.heads.scratch)
    search = Totals(
        owned(pools), new_filling(times, node.capacity, problem.block.prices), np.empty(m, np.int64),
        np.empty((m, 2 * size + m), np.int64), np.empty((m, size), np.int64),
        new_records(PoolItem, m * (size + 1)), new_records(PoolListing, m), np.empty(size), np.empty(size, np.int64),
        new_nozzle_counts(m, kinds), new_nogoods(2 * size + m, most_work // WORK_PER_STATE),
        new_records(TotalsPosition, 1),
    )  # fmt: skip
    state, search.position[0].is_coarse_first = search.states[0], is_coarse_first
    for k in range(size):
        state[k], state[size + k] = pools.members[pools.pools[k].first].pieces, pools.pools[k].feeders
    for i in range(m):
        count_kinds(problem.heads, node.placed[i], search.nozzles.placed[i])
        search.kinds[i], state[2 * size + i] = find_kind(problem, node, search, i), 0
        state[2 * size + search.kinds[i]] += 1
    return search
