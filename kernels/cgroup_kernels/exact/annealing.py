"""Simulated annealing over plans that keep their feeder limits, for when the budget is too loose to guide the beam.

The energy is the sum of squares of each machine's load above its own *floor*. The floors adapt so that the loads
come out level, which makes them the machine prices of the limited problem, as in an augmented Lagrangian.
"""

from typing import NamedTuple

import numpy as np

from ..jit import Floats, Ints, kernel, step
from ..limits import FEEDERS, LOT, WIDTH, slots_free
from ..rng import Rng, below, new_rng, uniform
from ..scoring import sum_loads
from . import PAUSED, UNDECIDED
from .station import CYCLE, Station, is_solved

WORK_PER_MOVE = 20
STAGES = 200  # of cooling in one run
STAGE, MOVES_LEFT, MOVES_PER_STAGE, SCALE, HEAT = range(5)  # the entries of `Annealing.state`


class Annealing(NamedTuple):
    plan: Ints  # (m, n)
    loads: Floats  # (m,)
    floors: Floats  # (m,)
    weights: Floats  # (m,) how far below the mean load each floor lies, relative to the others
    free: Ints  # (m,) slots
    feeders: Ints  # (n,) in use
    rng: Rng
    state: Floats


@kernel
def start_annealing(station: Station, moves: int, seed: int) -> Annealing:
    """A run of so many moves, from the station's plan."""
    (m, n), work, lots = station.times.shape, 0.0, 0
    run = Annealing(
        np.empty((m, n), np.int64), np.empty(m), np.empty(m), np.empty(m), np.empty(m, np.int64),
        np.zeros(n, np.int64), new_rng(seed, moves), np.zeros(5),
    )  # fmt: skip
    for i in range(m):
        run.free[i], run.weights[i] = slots_free(station.limits, station.plan, i), max(station.prices[i], 0.05)
        for j in range(n):
            run.plan[i, j] = station.plan[i, j]
            if run.plan[i, j]:
                run.feeders[j] += 1
                work, lots = work + station.times[i, j] * run.plan[i, j], lots + 1
    run.state[MOVES_PER_STAGE], run.state[SCALE] = max(moves // STAGES, 1), work / lots + 1e-100
    return run


@step
def begin_stage(station: Station, run: Annealing) -> None:
    """Cool a little, and lower the floors of the machines that are above the mean."""
    m, state = len(run.loads), run.state
    sum_loads(station.times, station.setup, run.plan, run.loads)
    depth = 2 * state[SCALE] * 0.02 ** (state[STAGE] / STAGES)
    mean, total = 0.0, 0.0
    for i in range(m):
        mean, total = mean + run.weights[i] * run.loads[i], total + run.weights[i]
    mean /= total
    for i in range(m):
        lead = min(max((run.loads[i] - mean) / depth, -1.0), 1.0)
        run.weights[i] = max(run.weights[i] * m / total * (1 + 0.2 * lead), 0.01)
        run.floors[i] = mean - depth * run.weights[i]
    state[STAGE], state[MOVES_LEFT], state[HEAT] = state[STAGE] + 1, state[MOVES_PER_STAGE], 0.1 * depth * depth


@step
def pick_holder(run: Annealing, j: int) -> int:
    skip, i = below(run.rng, run.feeders[j]) if run.feeders[j] > 1 else 0, -1
    while skip >= 0:
        i += 1
        skip -= run.plan[i, j] > 0
    return i


@step
def pick_parts(station: Station, run: Annealing, j: int, giver: int, taker: int, wish: float) -> int:
    """How many to move: about `wish`, or the whole lot by chance or because the limits leave no other way."""
    held, rules = run.plan[giver, j], station.limits.rules
    if held == 1 or (run.plan[taker, j] == 0 and run.feeders[j] == rules[FEEDERS, j]):
        return held
    choice = below(run.rng, 4)
    parts = max(int(min(wish, held)) + choice - 1 if wish > 0 else choice, 1 if run.plan[taker, j] else rules[LOT, j])
    return parts if choice < 3 and held - parts >= rules[LOT, j] else held


@step
def slots_taken(station: Station, run: Annealing, i: int, j: int, parts: int) -> int:
    return station.limits.rules[WIDTH, j] * (int(run.plan[i, j] + parts > 0) - int(run.plan[i, j] > 0))


@step
def change_cell(station: Station, run: Annealing, i: int, j: int, parts: int) -> None:
    run.free[i] -= slots_taken(station, run, i, j, parts)
    run.feeders[j] += int(run.plan[i, j] + parts > 0) - int(run.plan[i, j] > 0)
    run.plan[i, j] += parts
    run.loads[i] += parts * station.times[i, j]


@step
def energy_change(run: Annealing, i: int, added: float) -> float:
    height = run.loads[i] - run.floors[i]
    return max(height + added, 0.0) ** 2 - max(height, 0.0) ** 2


@step
def try_move(station: Station, run: Annealing) -> bool:
    """Move parts of type j from machine a to b and, three times in four, of type k back. True if it was accepted."""
    times, (m, n) = station.times, station.times.shape
    j, k, is_swap = below(run.rng, n), below(run.rng, n), below(run.rng, 4) > 0
    a = pick_holder(run, j)
    b = pick_holder(run, k) if is_swap else below(run.rng, m)
    if a == b or times[b, j] == np.inf or (is_swap and (k == j or times[a, k] == np.inf)):
        return False
    lead = (run.loads[a] - run.floors[a]) - (run.loads[b] - run.floors[b])
    out = pick_parts(station, run, j, a, b, lead / (times[a, j] + times[b, j]))
    on_a, on_b = -out * times[a, j], out * times[b, j]
    slots_a, slots_b, back = slots_taken(station, run, a, j, -out), slots_taken(station, run, b, j, out), 0
    if is_swap:
        back = pick_parts(station, run, k, b, a, (on_b - on_a - lead) / (times[a, k] + times[b, k]))
        on_a, on_b = on_a + back * times[a, k], on_b - back * times[b, k]
        slots_a, slots_b = (
            slots_a + slots_taken(station, run, a, k, back),
            slots_b + slots_taken(station, run, b, k, -back),
        )
    rise = (energy_change(run, a, on_a) + energy_change(run, b, on_b)) / run.state[HEAT]
    if slots_a > run.free[a] or slots_b > run.free[b] or rise > 12 or (rise > 0 and uniform(run.rng) > np.exp(-rise)):
        return False
    change_cell(station, run, a, j, -out)
    change_cell(station, run, b, j, out)
    if is_swap:
        change_cell(station, run, b, k, -back)
        change_cell(station, run, a, k, back)
    return True


@step
def keep_if_best(station: Station, run: Annealing) -> int:
    """Returns the work done."""
    (m, n), cycle = station.times.shape, 0.0
    for i in range(m):
        cycle = max(cycle, run.loads[i])
    if cycle >= station.record[CYCLE]:
        return m
    cycle = sum_loads(station.times, station.setup, run.plan, run.loads)
    if cycle < station.record[CYCLE]:
        station.record[CYCLE] = cycle
        for i in range(m):
            for j in range(n):
                station.plan[i, j] = run.plan[i, j]
    return m * n


@kernel
def anneal(station: Station, run: Annealing, allowance: int) -> tuple[int, int]:
    """Go on with the run, keeping any better plan in the station. Returns a verdict and the work done."""
    state, work = run.state, 0
    while work < allowance:
        if state[MOVES_LEFT] == 0:
            if state[STAGE] == STAGES or is_solved(station, 0.0):
                return UNDECIDED, work
            begin_stage(station, run)
            work += station.times.size
        state[MOVES_LEFT], work = state[MOVES_LEFT] - 1, work + WORK_PER_MOVE
        if try_move(station, run):
            work += keep_if_best(station, run)
    return PAUSED, work
