"""Simulated annealing over sequences, to minimise the running time, the changeovers and the feeders loaded.

As in `annealing`, the acceptance threshold is drawn first, and a move is rejected as soon as a bound on its cost passes
it. With integer lots that bound is only an estimate.
"""

from typing import NamedTuple

import numpy as np

from ..compiling import Record, Records, kernel, step
from ..shared.arrays import Flags, Floats, Ints
from ..shared.rng import Rng, uniform
from .balancing import BoardWorkspace, least_cycle, new_board_workspace, relax_board, round_board, set_up_board
from .group import GroupArrays
from .keeping import count_loads
from .moves import count_draws, move_boards, move_feeders, move_groups
from .sequence import Sequence, affect, count_board, end_move, toggle

WORK_PER_MOVE, WORK_PER_DRAW, WORK_PER_TOGGLE = 30, 2, 12
COOLING_STEP = 10_000  # the work between two changes of temperature


class SequenceSchedule(Record):
    changeover: float
    feeder_time: float
    room: int  # the slots of the whole line
    group_odds: float  # the chance that a move is of groups, and that it is of boards; the rest are of feeders
    board_odds: float
    free_groups: int  # So many groups cost as much as fewer, which lets the search try a further one.
    rent: float  # of a needed slot, in temperatures. Without it, idle feeders would fill the room that boards need.
    temperature: float
    cooling: float  # the fall in the temperature's logarithm for each unit of work
    running: float  # the running time of the accepted sequence
    loads: int  # and the feeders that it loads
    best_total: float


class SequenceAnnealing(NamedTuple):
    sequence: Sequence
    cycles: Floats  # (boards,)
    trial_cycles: Floats  # (boards,)
    trial_prices: Floats  # (boards, m)
    firsts: Ints  # (m,) scratch: the first and the last place at which the move changes each machine
    lasts: Ints
    best_places: Ints  # (boards,) the place of each board's group in the best order, from 1
    best_holds: Flags  # (demands, m) the feeders of each demand's type in its group
    rng: Rng
    schedule: Records[SequenceSchedule]


@step
def recount(run: SequenceAnnealing, most: float, is_accepted: bool) -> tuple[int, int]:
    """How many more feeders are loaded after the move, and the work done. It may give up once that is above `most`."""
    sequence, move, more, work = run.sequence, run.sequence.move[0], 0, 0
    if len(run.firsts) > 1:
        most = np.inf  # Another machine may make up for any excess.
    for i in range(len(run.firsts)):
        run.firsts[i], run.lasts[i] = move.first, move.last
    for at in range(move.toggles):
        i, place = sequence.toggles[at, 2], sequence.places[sequence.toggles[at, 0]]
        run.firsts[i], run.lasts[i] = min(run.firsts[i], place), max(run.lasts[i], place)
    for i in range(len(run.firsts)):
        if run.firsts[i] <= run.lasts[i]:
            first, last = run.firsts[i], run.lasts[i]
            added, spent = count_loads(sequence.needs, i, sequence.order, first, last, move.length, most, is_accepted)
            more, work = more + added, work + spent
            for at in range(move.length, move.accepted_length):
                more -= sequence.needs.loads[i, at]
                sequence.needs.loads[i, at] *= not is_accepted
    return more, work


@step
def balance_affected(
    group: GroupArrays, run: SequenceAnnealing, workspace: BoardWorkspace, allowed: float
) -> tuple[bool, int]:
    """Balance the affected boards, unless they pass their bounds by over `allowed`. Also returns the work done."""
    sequence, work = run.sequence, 0
    for at in range(sequence.move[0].affected):
        b = sequence.affected[at]
        g, quantity, least = sequence.group_of[b], group.quantities[b], run.cycles[b] + sequence.least_rise[b]
        most = least + allowed / quantity if quantity else np.inf
        size = set_up_board(group, sequence.holds[g], sequence.feeders[g], sequence.holder_sum[g], b, workspace)
        run.trial_cycles[b], spent = relax_board(workspace, size, sequence.prices[b], most, run.trial_prices[b])
        work += spent // 2 + group.starts[b + 1] - group.starts[b]
        if sequence.move[0].is_integer and run.trial_cycles[b] <= most:
            run.trial_cycles[b], spent = round_board(group, workspace, size, least_cycle(group, b, run.trial_cycles[b]))
            work += spent
        if run.trial_cycles[b] > most:
            return False, work
        allowed -= quantity * (run.trial_cycles[b] - least)
    return True, work


@step
def try_move(group: GroupArrays, run: SequenceAnnealing, workspace: BoardWorkspace, allowed: float) -> tuple[bool, int]:
    """Accept the move if it adds at most `allowed`. Returns whether it did, and the work done."""
    sequence, move, schedule, work = run.sequence, run.sequence.move[0], run.schedule[0], 0
    free_length = schedule.free_groups + 1
    allowed -= schedule.changeover * (max(move.length, free_length) - max(move.accepted_length, free_length))
    for at in range(move.affected):
        allowed -= group.quantities[sequence.affected[at]] * sequence.least_rise[sequence.affected[at]]
    # A change of one feeder seldom saves more than one load.
    if schedule.feeder_time and (move.first <= move.last or allowed + schedule.feeder_time * move.toggles >= 0):
        more, work = recount(run, allowed / schedule.feeder_time, False)
        allowed -= schedule.feeder_time * more
    if allowed < 0:
        return False, work
    is_accepted, spent = balance_affected(group, run, workspace, allowed)
    if not is_accepted:
        return False, work + spent
    for at in range(move.affected):
        b = sequence.affected[at]
        schedule.running += group.quantities[b] * (run.trial_cycles[b] - run.cycles[b])
        run.cycles[b] = run.trial_cycles[b]
        for i in range(len(group.setup)):
            sequence.prices[b, i] = run.trial_prices[b, i]
    if schedule.feeder_time:
        more, counted = recount(run, np.inf, True)
        schedule.loads, work = schedule.loads + more, work + counted
    return True, work + spent


@step
def propose(group: GroupArrays, run: SequenceAnnealing) -> tuple[bool, int]:
    """Make a random move. Returns whether it keeps the limits, and the work done."""
    sequence, move, schedule, draw = run.sequence, run.sequence.move[0], run.schedule[0], uniform(run.rng)
    if draw < schedule.group_odds:
        work = WORK_PER_DRAW * count_draws(move.length)
        return move.length > 2 and move_groups(sequence, run.rng), work + len(sequence.before)
    if draw < schedule.group_odds + schedule.board_odds:
        fits = move_boards(group, sequence, run.rng, schedule.room)
    else:
        fits = move_feeders(group, sequence, run.rng, schedule.feeder_time > 0)
    boards = len(group.quantities)
    return fits, move.toggles * (WORK_PER_TOGGLE + boards // 8) + 2 * move.transfers * len(group.types) // boards


@step
def take_start(group: GroupArrays, run: SequenceAnnealing) -> None:
    """Make the move from an empty sequence to the one in `best_places` and `best_holds`."""
    sequence, move = run.sequence, run.sequence.move[0]
    for b in range(len(group.quantities)):
        g = sequence.group_of[b] = run.best_places[b]
        move.length, move.first, move.last = max(move.length, g + 1), 1, max(move.last, g)
        count_board(group, sequence, b, g, 1)
        for demand in range(group.starts[b], group.starts[b + 1]):
            for i in range(len(group.setup)):
                if run.best_holds[demand, i] and not sequence.holds[g, group.types[demand], i]:
                    toggle(group, sequence, g, group.types[demand], i)


@step
def keep_if_best(group: GroupArrays, run: SequenceAnnealing) -> bool:
    sequence, schedule, length = run.sequence, run.schedule[0], run.sequence.move[0].length
    total = schedule.running + schedule.changeover * (length - 1) + schedule.feeder_time * schedule.loads
    if total >= schedule.best_total:
        return False
    schedule.best_total = total
    for b in range(len(group.quantities)):
        g = sequence.group_of[b]
        run.best_places[b] = sequence.places[g]
        for demand in range(group.starts[b], group.starts[b + 1]):
            for i in range(len(group.setup)):
                run.best_holds[demand, i] = sequence.holds[g, group.types[demand], i]
    return True


@kernel
def anneal_sequence(group: GroupArrays, run: SequenceAnnealing, allowance: int) -> int:
    """Try moves while the temperature falls, and return the work done.

    The first call starts from `best_places` and `best_holds`. If `best_total` is inf, every board is balanced afresh.
    """
    (n, m), move, schedule = group.times.shape, run.sequence.move[0], run.schedule[0]
    workspace, work, kept_until = new_board_workspace(m, n), 0, 0
    temperature, cooled = schedule.temperature, 0
    while work < allowance:
        if schedule.best_total == np.inf:
            if move.length == 0:
                take_start(group, run)
            for b in range(len(group.quantities)):
                affect(run.sequence, b, 0.0)
            fits, spent, allowed = True, run.best_holds.size, np.inf
        else:
            fits, spent = propose(group, run)
            if work > cooled + COOLING_STEP:
                temperature, cooled = schedule.temperature * np.exp(-schedule.cooling * work), work
            allowed = -temperature * (np.log(1 - uniform(run.rng)) + schedule.rent * move.slots)
        is_accepted, tried = try_move(group, run, workspace, allowed) if fits else (False, 0)
        end_move(group, run.sequence, is_accepted)
        work += WORK_PER_MOVE + spent + tried
        # In a steep descent, copying each best sequence would take most of the time.
        if (work >= allowance or (is_accepted and work >= kept_until)) and keep_if_best(group, run):
            work, kept_until = work + run.best_holds.size // 2, work + 4 * run.best_holds.size
    schedule.temperature *= np.exp(-schedule.cooling * work)
    return work
