"""A *block* is a set of machines that share no type with the others, and so a problem of its own.

Every method improves a block through `offer_plan`, `note_incumbent` or `raise_bound`, which note who did so.
"""

from typing import NamedTuple

import numpy as np

from ...compiling import Records, builder, kernel, owned, step, subroutine
from ...shared.arrays import Floats, Ints
from ...shared.ledger import Ledger, note_event
from ...shared.scoring import sum_loads
from ...shared.ticks import is_within, lift
from .presolve import Bounds, Reduced

FEW_PARTS = 3  # for each type, on average. With fewer, Lagrangian methods do better than beam search.


class Block(NamedTuple):
    times: Floats  # (m, n) in ticks
    counts: Ints  # (n,)
    setup: Floats  # (m,)
    on_grid: bool
    machines: Ints  # (m,) each machine's row in the whole problem
    types: Ints  # (n,) each type's column in the whole problem
    prices: Floats  # (m,) from the LP relaxation
    incumbent: Ints  # (m, n) the best plan so far
    bounds: Records[Bounds]
    ledger: Ledger


@kernel
@subroutine
@builder
def take_block(reduced: Reduced, first: int, ledger: Ledger) -> Block:
    """The block whose first machine is `first`, as `save_block` last left it. It shares `reduced.bounds`."""
    machines, types = np.empty(len(reduced.setup), np.int64), np.empty(len(reduced.group), np.int64)
    m = n = 0
    for i in range(len(machines)):
        machines[m] = i
        m += reduced.block[i] == first
    for j in range(len(types)):
        i = 0
        while i < m and reduced.ticks[machines[i], j] == np.inf:
            i += 1
        types[n] = j
        n += i < m and reduced.group[j] == j
    times, counts, setup = np.empty((m, n)), np.empty(n, np.int64), np.empty(m)
    prices, incumbent, bounds = np.empty(m), np.empty((m, n), np.int64), reduced.bounds[first : first + 1]
    for j in range(n):
        counts[j] = reduced.group_counts[types[j]]
    for i in range(m):
        setup[i], prices[i] = reduced.setup[machines[i]], reduced.prices[machines[i]]
        for j in range(n):
            times[i, j], incumbent[i, j] = reduced.ticks[machines[i], types[j]], reduced.plan[machines[i], types[j]]
    on_grid = reduced.tick > 0
    return Block(times, counts, setup, on_grid, machines[:m], types[:n], prices, incumbent, bounds, owned(ledger))


@step
def save_block(block: Block, reduced: Reduced) -> None:
    """Write the prices and the incumbent back into the whole problem."""
    for i in range(len(block.machines)):
        reduced.prices[block.machines[i]] = block.prices[i]
        for j in range(len(block.types)):
            reduced.plan[block.machines[i], block.types[j]] = block.incumbent[i, j]


@step
def has_few_parts(block: Block) -> bool:
    parts = 0
    for count in block.counts:
        parts += count
    return parts < FEW_PARTS * len(block.counts)


@step
def is_solved(block: Block, gap: float) -> bool:
    return is_within(block.bounds[0].upper, block.bounds[0].lower, block.on_grid, gap)


@subroutine
@step
def note_incumbent(block: Block, cycle: float, method: int) -> None:
    """Record the cycle time of the incumbent, which `method` has changed in place."""
    bounds = block.bounds[0]
    if cycle < bounds.upper:
        bounds.found_by = method
        note_event(block.ledger, True, method, block.machines[0], cycle, bounds.lower)
    bounds.upper = cycle


@step
def keep_if_better(block: Block, plan: Ints, cycle: float, method: int) -> None:
    if cycle < block.bounds[0].upper:
        for i in range(plan.shape[0]):
            for j in range(plan.shape[1]):
                block.incumbent[i, j] = plan[i, j]
        note_incumbent(block, cycle, method)


@subroutine
@step
def offer_plan(block: Block, plan: Ints, loads: Floats, method: int) -> None:
    """Make a plan the incumbent if it is better. Leaves its loads in `loads`."""
    keep_if_better(block, plan, sum_loads(block.times, block.setup, plan, loads), method)


@subroutine
@step
def raise_bound(block: Block, bound: float, method: int) -> None:
    """Record that `method` has proved no plan shorter than `bound`, which on a grid is rounded up to a whole tick."""
    bounds, bound = block.bounds[0], lift(bound, block.on_grid)
    if bound > bounds.lower:
        bounds.lower, bounds.bound_by = bound, method
        note_event(block.ledger, False, method, block.machines[0], bounds.upper, bound)
