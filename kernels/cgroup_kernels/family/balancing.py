"""Balance one board over the machines that hold its parts.

A type with one feeder leaves no choice, and counts as setup. Only the few *shared* types reach the simplex method.
"""

from typing import NamedTuple

import numpy as np

from ..compiling import builder, step
from ..heuristics.chains import Chains, descend, new_chains
from ..heuristics.rounding import round_basis
from ..shared.arrays import Flags, Floats, Ints
from ..shared.scoring import sum_loads
from ..shared.ticks import TOLERANCE, lift
from ..simplex.basis import Basis, new_basis, solve_flows, start_basis
from ..simplex.pivoting import LEAST_GUESS, NO_LIMIT, pivot_work, run_simplex
from .group import GroupArrays
from .loading import Loading

CHAIN_EFFORT = 12  # links extended in each search for a chain; the exact search finishes the best loadings
CHAIN_WORK = 20_000  # for one board


class Balances(NamedTuple):
    """Each board's relaxation and lots on one loading."""

    relaxed: Floats  # (boards,) the cycle time if parts could be split
    prices: Floats  # (boards, m) which sum to one
    cycles: Floats  # (boards,) of `lots`; the same as `relaxed` while parts may be split
    lots: Ints  # (demands, m)


class BoardWorkspace(NamedTuple):
    """Scratch for one board's shared types. The tables are flat, since their width changes."""

    basis: Basis
    chains: Chains
    setup: Floats  # (m,)
    shared: Ints  # (n,) the demand of each column
    counts: Ints  # (n,) in units: a unit is one part, or a whole demand that is too small for two lots
    times: Floats  # (m n,)
    fractions: Floats  # (m n,)
    plan: Ints  # (m n,)


@builder
def new_board_workspace(m: int, n: int) -> BoardWorkspace:
    return BoardWorkspace(
        new_basis(m, n), new_chains(m), np.empty(m), np.empty(n, np.int64), np.empty(n, np.int64), np.empty(m * n),
        np.empty(m * n), np.empty(m * n, np.int64),
    )  # fmt: skip


@step
def set_up_board(
    group: GroupArrays, holds: Flags, feeders: Ints, holder_sum: Ints, b: int, workspace: BoardWorkspace
) -> int:
    """Write board b's problem on a `Loading`'s feeders to the workspace. Returns the number of its shared types."""
    m, size = len(group.setup), 0
    for i in range(m):
        workspace.setup[i] = group.setup[i]
    for demand in range(group.starts[b], group.starts[b + 1]):
        j = group.types[demand]
        if feeders[j] == 1:
            i = holder_sum[j]
            workspace.setup[i] += group.times[j, i] * group.counts[demand]
        else:
            workspace.shared[size], size = demand, size + 1
    for column in range(size):
        j, count = group.types[workspace.shared[column]], group.counts[workspace.shared[column]]
        unit_size = count if count < 2 * group.least_lots[j] else 1
        workspace.counts[column] = 1 if unit_size > 1 else count
        for i in range(m):
            workspace.times[i * size + column] = group.times[j, i] * unit_size if holds[j, i] else np.inf
    return size


@step
def relax_board(
    workspace: BoardWorkspace, size: int, start: Floats, cutoff: float, prices: Floats
) -> tuple[float, int]:
    """Solve the relaxation, warm-started from the prices `start`, and stop early if its objective passes `cutoff`.

    Writes the final prices to `prices`. Returns the objective and the work done.
    """
    m, basis = len(prices), workspace.basis
    times, counts = workspace.times[: m * size].reshape(m, size), workspace.counts[:size]
    for i in range(m):
        basis.prices[i] = max(start[i], LEAST_GUESS)
    start_basis(times, counts, workspace.setup, basis)
    pivots, total = run_simplex(times, counts, workspace.setup, basis, cutoff, NO_LIMIT), 0.0
    for i in range(m):
        total += basis.prices[i]
    for i in range(m):
        prices[i] = basis.prices[i] / total
    return solve_flows(basis, m), (pivots + 2) * pivot_work(m, size)


@step
def least_cycle(group: GroupArrays, b: int, relaxed: float) -> float:
    """A lower bound on board b's cycle time with integer lots, given the optimum of its relaxation."""
    return max(lift(relaxed * (1 - TOLERANCE), group.on_grid), group.board_bounds[b])


@step
def merge_small_lots(plan: Ints, column: int, least: int) -> None:
    """Add each lot that is too small to the largest."""
    largest = 0
    for i in range(len(plan)):
        largest = i if plan[i, column] > plan[largest, column] else largest
    for i in range(len(plan)):
        if i != largest and plan[i, column] < least:
            plan[largest, column] += plan[i, column]
            plan[i, column] = 0


@step
def round_board(group: GroupArrays, workspace: BoardWorkspace, size: int, bound: float) -> tuple[float, int]:
    """Round the workspace's relaxation to integer lots. Returns their cycle time and the work done."""
    m, basis = len(group.setup), workspace.basis
    times, plan = workspace.times[: m * size].reshape(m, size), workspace.plan[: m * size].reshape(m, size)
    round_basis(times, workspace.counts[:size], basis, workspace.fractions[: m * size].reshape(m, size), plan)
    _, work = descend(
        times, workspace.setup, basis.prices, plan, workspace.chains, bound, group.on_grid, CHAIN_EFFORT, CHAIN_WORK
    )
    for column in range(size):
        least = group.least_lots[group.types[workspace.shared[column]]]
        if least > 1 and workspace.counts[column] > 1:
            merge_small_lots(plan, column, least)
    return sum_loads(times, workspace.setup, plan, workspace.chains.loads), work + 5 * m * size


@step
def write_lots(group: GroupArrays, loading: Loading, b: int, workspace: BoardWorkspace, size: int, lots: Ints) -> None:
    m = len(group.setup)
    for demand in range(group.starts[b], group.starts[b + 1]):
        for i in range(m):
            lots[demand, i] = group.counts[demand] * loading.holds[group.types[demand], i]
    for column in range(size):
        demand = workspace.shared[column]
        unit_size = group.counts[demand] if workspace.counts[column] == 1 else 1
        for i in range(m):
            lots[demand, i] = workspace.plan[i * size + column] * unit_size


@step
def copy_balance(group: GroupArrays, b: int, source: Balances, target: Balances, with_lots: bool) -> None:
    target.relaxed[b], target.cycles[b] = source.relaxed[b], source.cycles[b]
    for i in range(len(group.setup)):
        target.prices[b, i] = source.prices[b, i]
    if with_lots:
        for demand in range(group.starts[b], group.starts[b + 1]):
            for i in range(len(group.setup)):
                target.lots[demand, i] = source.lots[demand, i]
