"""A *block* is a set of machines that share no type with the others, and so a problem of its own."""

from typing import NamedTuple

import numpy as np

from ...compiling import Record, Records, builder, new_records, step, subroutine
from ...heuristics.chains import descend, new_chains
from ...heuristics.rounding import POLISH_EFFORT, price_bound, round_basis
from ...shared.arrays import Floats, Ints
from ...shared.scoring import sum_loads
from ...shared.ticks import is_within, lift
from ...simplex.basis import Basis, new_basis, start_basis
from ...simplex.pivoting import guess_prices, run_simplex
from .presolve import Reduced

FEW_PARTS = 3  # of the average type; with fewer, knapsacks do better than beams


class Standing(Record):
    cycle: float  # of the best plan so far
    bound: float  # no plan is shorter


class Block(NamedTuple):
    times: Floats  # (m, n) in ticks
    counts: Ints  # (n,)
    setup: Floats  # (m,)
    on_grid: bool
    machines: Ints  # (m,) each machine's row in the whole problem
    types: Ints  # (n,) each type's column in the whole problem
    prices: Floats  # (m,) from the relaxation
    plan: Ints  # (m, n) the best so far
    standing: Records[Standing]


@subroutine
@builder
def new_block(reduced: Reduced, first: int) -> Block:
    """The block whose first machine is `first`, as yet without a plan."""
    machines, types = np.empty(len(reduced.setup), np.int64), np.empty(len(reduced.group), np.int64)
    m = n = 0
    for i in range(len(machines)):
        machines[m] = i
        m += reduced.block[i] == first
    for j in range(len(types)):
        is_here = False
        for i in range(m if reduced.group[j] == j else 0):
            is_here |= reduced.ticks[machines[i], j] < np.inf
        types[n] = j
        n += is_here
    times, counts, setup = np.empty((m, n)), np.empty(n, np.int64), np.empty(m)
    for j in range(n):
        counts[j] = reduced.group_counts[types[j]]
    for i in range(m):
        setup[i] = reduced.setup[machines[i]]
        for j in range(n):
            times[i, j] = reduced.ticks[machines[i], types[j]]
    plan, standing, on_grid = np.empty((m, n), np.int64), new_records(Standing, 1), reduced.tick > 0
    standing[0].cycle = np.inf
    return Block(times, counts, setup, on_grid, machines[:m], types[:n], np.empty(m), plan, standing)


@subroutine
@builder
def start_relaxation(block: Block) -> Basis:
    basis = new_basis(len(block.setup), len(block.counts))
    guess_prices(block.times, block.counts, basis)
    start_basis(block.times, block.counts, block.setup, basis)
    return basis


@subroutine
@builder
def relax_block(block: Block, basis: Basis, most_pivots: int) -> int:
    """Go on with the relaxation, and take its prices and bound as they stand, and its rounding.

    Returns the pivots taken.
    """
    times, counts, setup, standing = block.times, block.counts, block.setup, block.standing[0]
    m, n = times.shape
    pivots = run_simplex(times, counts, setup, basis, np.inf, most_pivots)
    round_basis(times, counts, basis, np.empty((m, n)), block.plan)
    standing.cycle = sum_loads(times, setup, block.plan, basis.excess)
    standing.bound = max(standing.bound, lift(price_bound(times, counts, setup, basis), block.on_grid))
    for i in range(m):
        block.prices[i] = basis.prices[i]
    return pivots


@subroutine
@builder
def polish_block(block: Block, allowance: int) -> int:
    """Improve the plan by ejection chains. Returns the work done."""
    if is_solved(block, 0.0):
        return 0
    block.standing[0].cycle, work = descend(
        block.times, block.setup, block.prices, block.plan, new_chains(len(block.setup)),
        block.standing[0].bound, block.on_grid, POLISH_EFFORT, allowance,
    )  # fmt: skip
    return work


@step
def has_few_parts(block: Block) -> bool:
    parts = 0
    for count in block.counts:
        parts += count
    return parts < FEW_PARTS * len(block.counts)


@step
def is_solved(block: Block, gap: float) -> bool:
    return is_within(block.standing[0].cycle, block.standing[0].bound, block.on_grid, gap)


@step
def post_quotas(block: Block, quotas: Ints) -> None:
    """Write the plan into a matrix of the whole problem's shape."""
    m, n = block.plan.shape
    for j in range(n):
        for i in range(len(quotas)):
            quotas[i, block.types[j]] = 0
        for i in range(m):
            quotas[block.machines[i], block.types[j]] = block.plan[i, j]


@step
def offer_plan(block: Block, plan: Ints, loads: Floats) -> None:
    """Keep a plan if it is better than the block's. Leaves its loads in `loads`."""
    (m, n), cycle = plan.shape, sum_loads(block.times, block.setup, plan, loads)
    if cycle < block.standing[0].cycle:
        block.standing[0].cycle = cycle
        for i in range(m):
            for j in range(n):
                block.plan[i, j] = plan[i, j]
