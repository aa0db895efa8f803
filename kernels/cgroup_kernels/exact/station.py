"""One independent part of a presolved problem, with its best plan and bound so far."""

from typing import NamedTuple

import numpy as np

from ..basis import Basis, new_basis, start_basis
from ..chains import descend, new_chains
from ..grid import is_proved, lift
from ..jit import Floats, Ints, builder, step
from ..limits import Limits, has_limits, no_limits
from ..rounding import POLISH_EFFORT, price_bound, round_basis
from ..scoring import sum_loads
from ..simplex import guess_prices, run_simplex
from .presolve import Reduced

CYCLE, BOUND = range(2)  # the entries of `Station.record`


class Station(NamedTuple):
    times: Floats  # (m, n) in ticks
    counts: Ints  # (n,)
    setup: Floats  # (m,)
    on_grid: bool
    limits: Limits
    machines: Ints  # (m,) each machine's row in the whole problem
    types: Ints  # (n,) each type's column in the whole problem
    prices: Floats  # (m,) from the relaxation
    plan: Ints  # (m, n) the best so far
    record: Floats  # its cycle time, and the best lower bound


@builder
def new_station(reduced: Reduced, first: int) -> Station:
    """The station whose first machine is `first`, as yet without a plan."""
    machines, types = np.empty(len(reduced.setup), np.int64), np.empty(len(reduced.group), np.int64)
    m = n = 0
    for i in range(len(machines)):
        machines[m] = i
        m += reduced.station[i] == first
    for j in range(len(types)):
        is_here = False
        for i in range(m if reduced.group[j] == j else 0):
            is_here |= reduced.ticks[machines[i], j] < np.inf
        types[n] = j
        n += is_here
    times, counts, setup, record = np.empty((m, n)), np.empty(n, np.int64), np.empty(m), np.empty(2)
    for j in range(n):
        counts[j] = reduced.group_counts[types[j]]
    for i in range(m):
        setup[i] = reduced.setup[machines[i]]
        for j in range(n):
            times[i, j] = reduced.ticks[machines[i], types[j]]
    record[CYCLE], record[BOUND] = np.inf, 0.0
    plan = np.empty((m, n), np.int64)
    on_grid = reduced.tick > 0
    return Station(times, counts, setup, on_grid, no_limits(), machines[:m], types[:n], np.empty(m), plan, record)


@builder
def start_relaxation(station: Station) -> Basis:
    basis = new_basis(len(station.setup), len(station.counts))
    guess_prices(station.times, station.counts, basis)
    start_basis(station.times, station.counts, station.setup, basis)
    return basis


@builder
def relax_station(station: Station, basis: Basis, most_pivots: int) -> int:
    """Go on with the relaxation, and take its prices and bound as they stand, and its rounding too unless there are
    limits. Returns the pivots taken."""
    times, counts, setup, record = station.times, station.counts, station.setup, station.record
    m, n = times.shape
    pivots = run_simplex(times, counts, setup, basis, np.inf, most_pivots)
    if not has_limits(station.limits):
        round_basis(times, counts, basis, np.empty((m, n)), station.plan)
        record[CYCLE] = sum_loads(times, setup, station.plan, basis.excess)
    record[BOUND] = max(record[BOUND], lift(price_bound(times, counts, setup, basis), station.on_grid))
    for i in range(m):
        station.prices[i] = basis.prices[i]
    return pivots


@builder
def polish_station(station: Station, allowance: int) -> int:
    """Improve the plan by ejection chains, which know nothing of limits. Returns the work done."""
    if has_limits(station.limits) or is_solved(station, 0.0):
        return 0
    chains = new_chains(len(station.setup))
    station.record[CYCLE], work = descend(
        station.times, station.setup, station.prices, station.plan, chains,
        station.record[BOUND], station.on_grid, POLISH_EFFORT, allowance,
    )  # fmt: skip
    return work


@step
def is_solved(station: Station, gap: float) -> bool:
    """Whether the plan is proved optimal, or within `gap` of it."""
    cycle, bound = station.record[CYCLE], station.record[BOUND]
    return is_proved(cycle, bound, station.on_grid) or cycle - bound <= gap * cycle < np.inf


@step
def post_quotas(station: Station, quotas: Ints) -> None:
    """Write the plan into a matrix of the whole problem's shape."""
    m, n = station.plan.shape
    for j in range(n):
        for i in range(len(quotas)):
            quotas[i, station.types[j]] = 0
        for i in range(m):
            quotas[station.machines[i], station.types[j]] = station.plan[i, j]
