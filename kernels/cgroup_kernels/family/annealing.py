"""Simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983) over loadings, to minimise the group's total time.

The acceptance threshold, which is the most that a move may add to the total, is drawn before the move is evaluated. The
dual prices of each board's relaxation then bound the move's cost from below, which rejects most moves without a solve.
For the other moves the affected boards are balanced again, one by one, until the threshold is passed.

With integer lots, the bound assumes that the loss from rounding stays as it is. So it may reject a move that would just
have passed.
"""

from typing import NamedTuple

import numpy as np

from ..compiling import Record, Records, kernel, step
from ..shared.arrays import Flags, Floats
from ..shared.rng import Rng, uniform
from ..shared.ticks import TOLERANCE
from .balancing import (
    Balances,
    BoardWorkspace,
    copy_balance,
    least_cycle,
    new_board_workspace,
    relax_board,
    round_board,
    set_up_board,
    write_lots,
)
from .group import GroupArrays
from .loading import Loading, is_in_move, propose, toggle, undo

WORK_PER_MOVE = 100


class FeederSchedule(Record):
    is_integer: bool  # whether boards are balanced in integer lots, or by the relaxation
    may_drop: bool  # Where feeders cost nothing, one is dropped only to make room.
    temperature: float
    cooling: float  # the fall in the temperature's logarithm for each unit of work
    total: float  # of the current loading
    best_total: float


class FeederAnnealing(NamedTuple):
    loading: Loading
    current: Balances
    trial: Balances
    best: Balances
    best_holds: Flags  # (n, m)
    least_rise: Floats  # (boards,) a lower bound on what the move on trial adds to each cycle time
    is_affected: Flags  # (boards,)
    needs_new_lots: Flags  # (boards,) true if the current lots use a dropped feeder, or the trial's are no worse
    rng: Rng
    schedule: Records[FeederSchedule]


@step
def bound_type_change(group: GroupArrays, run: FeederAnnealing, first: int, length: int) -> None:
    """Add to each board's `least_rise` the effect of one type's changes, which start at `first` in the move.

    This also marks the boards that the changes affect, and those whose lots use a dropped feeder.
    """
    loading, current, j, machine = run.loading, run.current, run.loading.move[first, 0], run.loading.move[first, 1]
    other = loading.move[first + 1, 1] if first + 1 < length and loading.move[first + 1, 0] == j else machine
    for b in range(len(group.quantities)):
        demand = group.demands[j, b]
        if demand < 0:
            continue
        before, after, dropped = np.inf, np.inf, np.inf
        for i in range(len(group.setup)):
            cost, is_changed = current.prices[b, i] * group.times[j, i], (i == machine) | (i == other)
            after = min(after, cost) if loading.holds[j, i] else after
            before = min(before, cost) if loading.holds[j, i] != is_changed else before
            if is_changed and not loading.holds[j, i]:
                dropped = cost
                run.needs_new_lots[b] |= current.lots[demand, i] > 0
        run.least_rise[b] += group.counts[demand] * (after - before)
        run.is_affected[b] |= after < before * (1 - TOLERANCE) or dropped <= before * (1 + TOLERANCE)
        if run.schedule[0].is_integer:
            run.is_affected[b] |= run.needs_new_lots[b] or current.cycles[b] > least_cycle(group, b, current.relaxed[b])


@step
def bound_move(group: GroupArrays, run: FeederAnnealing, length: int) -> float:
    """Bound from below what the move on trial adds to the total. With integer lots this is only an estimate."""
    for b in range(len(group.quantities)):
        run.least_rise[b], run.is_affected[b], run.needs_new_lots[b] = 0.0, False, False
    rise = 0.0
    for at in range(length):
        j, i = run.loading.move[at, 0], run.loading.move[at, 1]
        rise += group.feeder_costs[j, i] if run.loading.holds[j, i] else -group.feeder_costs[j, i]
        if not is_in_move(run.loading, at, j):
            bound_type_change(group, run, at, length)
    for b in range(len(group.quantities)):
        rise += group.quantities[b] * run.least_rise[b] if run.is_affected[b] else 0.0
    return rise


@step
def balance_again(group: GroupArrays, run: FeederAnnealing, workspace: BoardWorkspace, b: int, most: float) -> int:
    """Balance a board into `run.trial`, unless its cycle time would pass `most`. Returns the work done."""
    current, trial, loading = run.current, run.trial, run.loading
    size = set_up_board(group, loading.holds, loading.feeders, loading.holder_sum, b, workspace)
    relaxed, work = relax_board(workspace, size, current.prices[b], most, trial.prices[b])
    trial.relaxed[b] = trial.cycles[b] = relaxed
    if run.schedule[0].is_integer and relaxed <= most:
        cycle, spent = round_board(group, workspace, size, least_cycle(group, b, relaxed))
        if run.needs_new_lots[b] or cycle <= current.cycles[b]:
            write_lots(group, loading, b, workspace, size, trial.lots)
            run.needs_new_lots[b] = True
        trial.cycles[b], work = (cycle if run.needs_new_lots[b] else current.cycles[b]), work + spent
    return work + 3 * (group.starts[b + 1] - group.starts[b])


@step
def try_move(group: GroupArrays, run: FeederAnnealing, workspace: BoardWorkspace, allowed: float) -> tuple[bool, int]:
    """Balance the affected boards, and accept the move if the total rises by at most `allowed` more than its bound.

    Returns whether the move was accepted, and the work done.
    """
    work, schedule = 0, run.schedule[0]
    for b in range(len(group.quantities)):
        if run.is_affected[b]:
            least, quantity = run.current.cycles[b] + run.least_rise[b], group.quantities[b]
            most = least + allowed / quantity if quantity else np.inf
            work += balance_again(group, run, workspace, b, most)
            if run.trial.cycles[b] > most:
                return False, work
            allowed -= quantity * (run.trial.cycles[b] - least)
    schedule.total = run.loading.cost[0]
    for b in range(len(group.quantities)):
        if run.is_affected[b]:
            copy_balance(group, b, run.trial, run.current, schedule.is_integer and run.needs_new_lots[b])
        schedule.total += group.quantities[b] * run.current.cycles[b]
    return True, work


@step
def keep_best(group: GroupArrays, run: FeederAnnealing) -> None:
    run.schedule[0].best_total = run.schedule[0].total
    for b in range(len(group.quantities)):
        copy_balance(group, b, run.current, run.best, run.schedule[0].is_integer)
    for j in range(len(group.widths)):
        for i in range(len(group.setup)):
            run.best_holds[j, i] = run.loading.holds[j, i]


@step
def load_best(group: GroupArrays, run: FeederAnnealing) -> None:
    """Go back to the best loading, and mark every board to be balanced afresh."""
    for j in range(len(group.widths)):
        for i in range(len(group.setup)):
            if run.loading.holds[j, i] != run.best_holds[j, i]:
                toggle(group, run.loading, j, i)
    for b in range(len(group.quantities)):
        run.least_rise[b], run.is_affected[b], run.needs_new_lots[b] = 0.0, True, True


@kernel
def anneal(group: GroupArrays, run: FeederAnnealing, allowance: int) -> int:
    """Try moves while the temperature falls, and return the work done.

    If `best_total` is inf, the run starts from the loading in `best_holds`.
    """
    (n, m), schedule, work = group.times.shape, run.schedule[0], 0
    workspace = new_board_workspace(m, n)
    while work < allowance:
        if schedule.best_total == np.inf:
            load_best(group, run)
            length, allowed = 0, np.inf
        else:
            length, fits = propose(group, run.loading, run.rng, schedule.may_drop)
            draw = -np.log(1 - uniform(run.rng)) * np.exp(-schedule.cooling * work)
            allowed = schedule.temperature * draw - bound_move(group, run, length) if fits else -1.0
            work += WORK_PER_MOVE + fits * length * m * len(group.quantities) // 2
        is_kept, spent = try_move(group, run, workspace, allowed) if allowed >= 0 else (False, 0)
        work += spent
        if not is_kept:
            undo(group, run.loading, length)
        elif schedule.total < schedule.best_total:
            keep_best(group, run)
            work += n * m
    schedule.temperature *= np.exp(-schedule.cooling * work)
    return work
