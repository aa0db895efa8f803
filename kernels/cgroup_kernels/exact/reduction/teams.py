"""Twins, taken as one machine.

A search is slow on twins, for it tries each way to trade parts among them. A *team* has its members' times and their
summed capacity. It holds whatever they can, so to refute a core in teams refutes the core.

`leaders` (m,) gives the first member of each machine's team.
"""

import numpy as np

from ...compiling import builder, step, subroutine
from ...shared.arrays import Ints
from .core import Core, reduce_to_core


@subroutine
@builder
def first_twins(core: Core) -> Ints:
    m, n = core.times.shape
    firsts = np.empty(m, np.int64)
    for i in range(m):
        for other in range(i + 1):
            j = 0
            while j < n and core.times[i, j] == core.times[other, j]:
                j += 1
            if j == n and core.capacity[i] == core.capacity[other]:
                firsts[i] = other
                break
    return firsts


@step
def count_teams(leaders: Ints) -> int:
    teams = 0
    for i in range(len(leaders)):
        teams += leaders[i] == i
    return teams


@step
def has_teams(core: Core, leaders: Ints) -> bool:
    """Whether teams would make a smaller problem. Off any grid, their members could hardly ever share a plan."""
    return core.units[0] > 0 and count_teams(leaders) < len(leaders)


@subroutine
@builder
def team_up(core: Core, leaders: Ints) -> tuple[Core, int]:
    """The core with a row for each team, in the order of their leaders, and the work done."""
    (m, n), teams, row = core.times.shape, count_teams(leaders), 0
    times, capacity, prices = np.empty((teams, n)), np.empty(teams), np.empty(teams)
    for leader in range(m):
        if leaders[leader] == leader:
            capacity[row], prices[row] = 0.0, core.prices[leader]
            for j in range(n):
                times[row, j] = core.times[leader, j]
            for i in range(leader, m):
                capacity[row] += core.capacity[i] if leaders[i] == leader else 0.0
            row += 1
    return reduce_to_core(times, core.counts, capacity, prices, True)
