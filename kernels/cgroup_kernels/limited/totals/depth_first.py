"""Depth-first search for each machine's total of each pool, one machine at a time.

Totals that fit are a plan only if the lots can be packed to make them, which depends on the whole path. So a state
is recorded as a nogood only if no totals at all were found below it.
"""

from ...compiling import step, subroutine
from ...exact.search.patterns import STEPS_AT_ONCE
from ...shared.heads import has_heads, run_head
from ...shared.slices import FOUND, PAUSED, REFUTED, UNDECIDED
from ..feeders.node import FeederNode
from ..problem import LimitedProblem
from .amounts import WORK_PER_STEP, next_pattern
from .levels import start_level
from .memo import add_nogood, is_nogood
from .packing import Packing, pack_pools
from .pools import NO_WAY, fewest_slots
from .state import Totals, count_left, has_feeder


@step
def take_pattern(search: Totals, level: int) -> None:
    """Write the pattern just found, and the state that it leaves."""
    size, rows, machine = len(search.pools.pools), len(search.states) - level, search.listings[level].machine
    before, after = search.states[level], search.states[level + 1]
    for at in range(len(before)):
        after[at] = before[at]
    for k in range(size):
        search.amounts[machine, k] = 0
    for at in range(search.listings[level].items):
        item = search.items[level * (size + 1) + at]
        search.amounts[machine, item.pool] += item.amount
        after[item.pool] -= item.amount
        after[size + item.pool] -= item.amount > 0 and not item.has_feeder
    for k in range(size):  # More feeders than this could not be used, so states that differ only there are equal.
        after[size + k] = min(after[size + k], after[k], rows - 1)
    after[2 * size + search.kinds[machine]] -= 1


@step
def fill_last(problem: LimitedProblem, node: FeederNode, search: Totals) -> int:
    """Give the last machine all that is left. Returns its free slots, or a negative number if that does not fit."""
    filling, pools, state = search.filling, search.pools, search.states[len(search.states) - 1]
    machine, size = filling.machines[0], len(pools.pools)
    load, slots = 0.0, node.slots[machine]
    for k in range(size):
        search.amounts[machine, k] = state[k]
        load += filling.times[0, k] * state[k] if state[k] else 0.0
        if state[k] and slots >= 0 and not has_feeder(node, pools, machine, k):
            slots -= fewest_slots(pools, pools.pools[k], pools.pools[k].first, state[k]) if state[size + k] else NO_WAY
    if has_heads(problem.heads):
        count_left(problem, search, len(search.states) - 1, machine, problem.heads.scratch)
        load += run_head(problem.heads, machine, problem.heads.scratch)[1]
    return slots if load <= filling.capacity[0] else -1


@step
def try_totals(
    problem: LimitedProblem, node: FeederNode, search: Totals, packing: Packing, most_steps: int
) -> tuple[bool, int]:
    """Fill the last machine and pack the lots. Returns whether that gave a plan, and the work done."""
    position, levels = search.position[0], len(search.states) - 1
    packing.free_slots[search.filling.machines[0]] = slots = fill_last(problem, node, search)
    if slots < 0:
        return False, len(search.pools.pools)
    for level in range(levels):
        packing.free_slots[search.listings[level].machine] = search.listings[level].slots
        search.listings[level].has_totals = True
    verdict, work = pack_pools(problem, node, search.pools, search.amounts, packing, most_steps)
    position.failures += verdict != FOUND
    if verdict == UNDECIDED:  # No proof can come of this search now, so look for a plan somewhere else.
        position.is_unsure, position.level = True, min(position.level, position.failures % max(levels, 1))
    return verdict == FOUND, work


@subroutine
@step
def search_totals(
    problem: LimitedProblem, node: FeederNode, search: Totals, packing: Packing,
    patience: int, most_steps: int, allowance: int,
) -> tuple[int, int]:  # fmt: skip
    """Go on with the search. Returns a verdict and the work done; a plan that is FOUND is in `packing.plan`.

    It gives up after `patience` totals that it could not pack, each in at most `most_steps` steps.
    """
    position, last, size, work = search.position[0], len(search.states) - 1, len(search.pools.pools), 0
    while position.level >= 0 and position.failures <= patience:
        level, listing = position.level, search.listings[position.level]
        items = search.items[level * (size + 1) :]
        if work >= allowance:
            return PAUSED, work
        if level == last or size == 0:
            position.level, position.is_started = level - 1, True
            found, spent = try_totals(problem, node, search, packing, most_steps)
            work += spent
            if found:
                return FOUND, work
        elif not position.is_started:
            position.is_started, work = True, work + start_level(problem, node, search, level)
        elif listing.depth >= 0:
            found, steps = next_pattern(search.pools, problem.heads, search.nozzles, items, listing, STEPS_AT_ONCE)
            work += WORK_PER_STEP * steps
            if found:
                take_pattern(search, level)
                work += 20 + 4 * size
                if level + 1 == last or not is_nogood(search.memo, search.states[level + 1]):
                    position.level, position.is_started = level + 1, False
        else:
            if not listing.has_totals:
                add_nogood(search.memo, search.states[level])
            position.level -= 1
    return (UNDECIDED if position.is_unsure or position.level >= 0 else REFUTED), work
