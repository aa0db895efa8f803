"""Start a level of the search for totals: which machine to fill, and what it may take of each pool."""

import numpy as np

from ...compiling import step
from ...exact.search.filling import collect_bids, relax_state, swap_rows
from ...exact.search.patterns import advantage
from ...shared.heads import has_heads
from ...shared.heap import sort_descending
from ...simplex.basis import IDLE_PRICE
from ..feeders.node import FeederNode
from ..problem import LimitedProblem, has_whole_times
from .amounts import begin_item, sum_up_items
from .pools import NO_WAY, fewest_slots
from .state import Totals, count_left, has_feeder

SAME_PRICE = 1e-13  # Prices of identical machines that differ by less than this share differ only by rounding.


@step
def guess_patterns(search: Totals, level: int, row: int, budget: float) -> float:
    """Estimate the log of a machine's number of patterns: its choices of amounts, times the share that fill it."""
    filling, state, size = search.filling, search.states[level], len(search.pools.pools)
    times, bids, price, room = filling.times[row], filling.bids, filling.basis.prices[row], filling.capacity[row]
    choices, spread, logarithm = 1.0, 0.0, 0.0
    for k in range(size):
        if state[k] and times[k] < np.inf:
            loss = abs(advantage(times[k], price, bids[1, k] if times[k] * price == bids[0, k] else bids[0, k]))
            shifts = np.floor(min(state[k], budget / (loss + 1e-300), room / (times[k] + 1e-300)))
            spread += shifts * times[k]
            is_whole = state[size + k] == 1 and not search.pools.pools[k].has_feeder
            choices *= 1 + (shifts == state[k] if is_whole else shifts)
            if choices > 1e200:
                choices, logarithm = 1.0, logarithm + np.log(choices)
    return float(logarithm + np.log(choices * min(budget / (price * min(spread, room) + 1e-300) + 1e-300, 1.0)))


@step
def coarseness(search: Totals, level: int, row: int) -> float:
    """The shortest piece that a machine may take, or zero if it has slack in the LP."""
    filling, shortest = search.filling, np.inf
    for k in range(len(search.pools.pools)):
        shortest = min(shortest, filling.times[row, k]) if search.states[level, k] else shortest
    return shortest if filling.basis.prices[row] > IDLE_PRICE**0.5 else 0.0


@step
def choose_row(search: Totals, level: int, budget: float) -> int:
    """The machine to fill next. Each order is far quicker than the other on some lines.

    Coarse machines waste the most, and once they are filled few pools are left, so that many states are equal.
    """
    filling, state, rows = search.filling, search.states[level], len(search.states) - level
    collect_bids(filling.times[:rows], filling.basis.prices, filling.bids)
    chosen, least = 0, np.inf
    for row in range(rows):
        if search.position[0].is_coarse_first:
            rank = -coarseness(search, level, row)
        else:
            identical = state[2 * len(search.pools.pools) + search.kinds[filling.machines[row]]]
            rank = guess_patterns(search, level, row, budget / identical)
        chosen, least = (row, rank) if rank < least else (chosen, least)
    return chosen


@step
def count_identical(search: Totals, rows: int) -> int:
    """Count the remaining machines that equal the last one, in price too, and give it the mean of their LP amounts."""
    filling, last, identical = search.filling, rows - 1, 1
    prices, kind = filling.basis.prices, search.kinds[filling.machines[last]]
    for i in range(last):
        is_same = search.kinds[filling.machines[i]] == kind and filling.capacity[i] == filling.capacity[last]
        if is_same and abs(prices[i] - prices[last]) <= SAME_PRICE * prices[last]:
            identical += 1
            for k in range(filling.centre.shape[1]):
                filling.centre[last, k] += (filling.centre[i, k] - filling.centre[last, k]) / identical
    return identical


@step
def list_items(node: FeederNode, search: Totals, level: int, budget: float) -> float:
    """List the pools that the machine may take, the costliest to shift first. Returns its slack at the ideal."""
    filling, state, size, listed = search.filling, search.states[level], len(search.pools.pools), 0
    last, listing = len(search.states) - 1 - level, search.listings[level]
    times, bids, room = filling.times[last], filling.bids[0], filling.capacity[last]
    collect_bids(filling.times[:last], filling.basis.prices, filling.bids)
    for k in range(size):
        if state[k] and times[k] < np.inf:
            saving = advantage(times[k], listing.price, bids[k])
            search.keys[listed], search.scratch[listed] = abs(saving) or -1 / (times[k] + 1e-200), k
            listed += saving >= -budget
    sort_descending(search.keys, search.scratch, listed)
    for at in range(listed):
        k, item = search.scratch[at], search.items[level * (size + 1) + at]
        pool, left, feeders = search.pools.pools[k], state[k], state[size + k]
        saving = advantage(times[k], listing.price, bids[k])
        item.pool, item.time, item.left = k, times[k], left
        item.has_feeder = has_feeder(node, search.pools, filling.machines[last], k)
        item.least, item.kept = (0 if item.has_feeder else pool.least), (0 if pool.has_feeder else pool.least)
        item.kept = left if feeders == 1 and not pool.has_feeder else item.kept
        item.ideal = left if saving > 0 else 0 if saving < 0 else min(int(filling.centre[last, k] + 0.5), left)
        item.fewest = left if saving > budget else 0
        item.least = item.least if feeders or item.has_feeder else left + 1
        item.loss = 0.0 if saving > budget else abs(saving)
        room -= item.ideal * item.time
    listing.items = listed
    return float(room)


@step
def later_slots(node: FeederNode, search: Totals, level: int) -> int:
    """Return the later machines' slots, less a lower bound on those for the pools that this machine may not take."""
    pools, slots = search.pools, 0
    for row in range(len(search.states) - level - 1):
        slots = min(slots + node.slots[search.filling.machines[row]], NO_WAY - 1)
    for k in range(len(pools.pools)):
        search.scratch[k] = search.states[level, k]
    for at in range(search.listings[level].items):
        search.scratch[search.items[level * (len(pools.pools) + 1) + at].pool] = 0
    for k in range(len(pools.pools)):
        pool = pools.pools[k]
        slots -= 0 if pool.has_feeder or slots < 0 else fewest_slots(pools, pool, pool.first, search.scratch[k])
    return slots


@step
def list_nozzles(problem: LimitedProblem, search: Totals, level: int, budget: float) -> None:
    """Get the listing and its items ready for `bound_excess`."""
    listing, items, counts = (
        search.listings[level],
        search.items[level * (len(search.pools.pools) + 1) :],
        search.nozzles,
    )
    parts, known_from, placed = counts.parts[level], counts.known_from[level], counts.placed[listing.machine]
    listing.level, listing.last_machine, listing.budget = level, -1, budget
    if level + 2 == len(search.states):
        listing.last_machine, listing.last_price = search.filling.machines[0], search.filling.basis.prices[0]
        count_left(problem, search, level, listing.last_machine, counts.last_two)
        for g in range(len(parts)):
            counts.last_two[g] += placed[g]
    items[0].parts = 0.0
    for g in range(len(parts)):
        parts[g], known_from[g], items[0].parts = placed[g], -1, items[0].parts + placed[g]
    for at in range(listing.items):
        item, pool = items[at], search.pools.pools[items[at].pool]
        item.nozzle, item.piece = problem.heads.nozzles[pool.head], pool.piece
        item.previous, item.kind_parts, known_from[item.nozzle] = known_from[item.nozzle], placed[item.nozzle], at
    ideal_time, most_parts, shortest, longest = 0.0, 0.0, np.inf, 1e-200
    for at in range(listing.items - 1, -1, -1):
        item = items[at]
        item.ideal_time, item.most_parts, item.shortest, item.longest = ideal_time, most_parts, shortest, longest
        ideal_time, most_parts = ideal_time + item.ideal * item.time, most_parts + item.left * item.piece
        shortest, longest = min(shortest, item.time / item.piece), max(longest, item.time / item.piece)


@step
def start_level(problem: LimitedProblem, node: FeederNode, search: Totals, level: int) -> int:
    """Relax the level's state, and start on the patterns of its next machine. Returns the work done."""
    filling, size, rows = search.filling, len(search.pools.pools), len(search.states) - level
    listing, pieces = search.listings[level], search.states[level, :size]
    listing.depth, listing.has_totals = -1, False
    budget, work = relax_state(filling, rows, pieces)
    if budget < 0:
        return work
    swap_rows(filling, choose_row(search, level, budget), rows - 1)
    listing.machine, listing.price = filling.machines[rows - 1], filling.basis.prices[rows - 1]
    margin = 10 * SAME_PRICE * listing.price * filling.capacity[rows - 1]
    # Identical machines together lose at most the budget, so by symmetry this one loses at most an equal share.
    listing.allowed = budget / count_identical(search, rows) + margin
    items, room = search.items[level * (size + 1) :], list_items(node, search, level, listing.allowed)
    later = later_slots(node, search, level)
    if listing.items == 0:  # The empty pattern is listed as none of a pool.
        item, listing.items = items[0], 1
        item.pool = item.left = item.ideal = item.least = item.kept = item.fewest = 0
        item.time = item.loss = 0.0
    sum_up_items(items, listing, has_whole_times(problem))
    if has_heads(problem.heads):
        list_nozzles(problem, search, level, budget + margin)
    listing.depth = 0
    begin_item(items[0], listing, 0.0, room, node.slots[listing.machine], later)
    return work + (40 + 6 * rows) * size
