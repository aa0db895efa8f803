"""Which target to try next, what a verdict means for a station, and the first rungs, which run wholly compiled."""

import numpy as np

from ..grid import gcd, just_below
from ..jit import builder, step
from ..scoring import sum_loads
from . import FOUND, NEW_LEVEL, REFUTED, SLICE, UNDECIDED
from .beam import new_beam, search_beam
from .core import Core, new_core
from .station import BOUND, CYCLE, Station, is_solved, polish_station

WIDENING = 4  # Each round's beam is this many times as wide as the last one's.
QUICK_WIDTH = 16  # the widest beam of the compiled rounds


# How the next target of a round is chosen.
HALFWAY = 0  # between the bound and the plan
JUST_BELOW = 1  # the plan: the likeliest place to find a better one, and a refutation there ends the search
ROUND_OVER = 2


@step
def choose_target(station: Station, gap: float, aim: int) -> float:
    cycle, low = station.record[CYCLE], station.record[BOUND]
    enough = cycle * (1 - gap)
    high = min(just_below(cycle, station.on_grid), np.ceil(enough) - 1 if station.on_grid else enough * (1 + 1e-15))
    high = max(high, low)
    if aim == JUST_BELOW:
        return high
    return np.floor((low + high) / 2) if station.on_grid else (low + high) / 2


@step
def next_aim(station: Station, gap: float, aim: int, target: float, verdict: int) -> int:
    """A round halves the gap for as long as that pays, then improves the plan for as long as it can."""
    if is_solved(station, gap) or (verdict == UNDECIDED and target >= choose_target(station, gap, JUST_BELOW)):
        return ROUND_OVER
    is_wide = station.record[BOUND] < 0.998 * station.record[CYCLE]
    return aim if verdict == FOUND or (verdict == REFUTED and is_wide) else JUST_BELOW


@step
def next_attainable(station: Station, target: float) -> float:
    """The first cycle time after `target` at which some machine has room for more."""
    (m, n), least = station.times.shape, np.inf
    for i in range(m):
        unit = 0.0
        for j in range(n):
            unit = gcd(station.times[i, j], unit) if unit != 1 and station.times[i, j] < np.inf else unit
        if unit:
            least = min(least, station.setup[i] + unit * (np.floor((target - station.setup[i]) / unit) + 1))
    return least


@builder
def note_verdict(station: Station, core: Core, target: float, verdict: int) -> int:
    """Raise the bound, or take and polish the core's plan, unless another search has done better. Returns the work."""
    record, (m, n) = station.record, station.times.shape
    if verdict == REFUTED:
        record[BOUND] = max(record[BOUND], next_attainable(station, target) if station.on_grid else target)
    if verdict != FOUND:
        return 0
    plan = core.placed
    for i in range(m):
        for j in range(len(core.types)):
            plan[i, core.types[j]] += core.plan[i, j]
    cycle = sum_loads(station.times, station.setup, plan, np.empty(m))
    if cycle < record[CYCLE]:
        record[CYCLE] = cycle
        for i in range(m):
            for j in range(n):
                station.plan[i, j] = plan[i, j]
    return polish_station(station, SLICE // 4)


@builder
def run_beam(core: Core, width: int, allowance: int) -> tuple[int, int]:
    beam, verdict, work = new_beam(core, width), NEW_LEVEL, 0
    while verdict == NEW_LEVEL:
        verdict, spent = search_beam(core, beam, allowance - work)
        work += spent
    return verdict, work


@builder
def climb_quickly(station: Station, gap: float, allowance: int) -> tuple[int, int]:
    """Rounds of narrow beams, which solve most small problems. Returns the width to go on with, and the work done."""
    width, work = 1, 0
    while width <= QUICK_WIDTH and not is_solved(station, gap):
        aim = HALFWAY
        while aim != ROUND_OVER:
            target = choose_target(station, gap, aim)
            core, spent = new_core(station, target)
            verdict, searched = run_beam(core, width, allowance - work - spent) if core.budget >= 0 else (REFUTED, 0)
            work += spent + searched + note_verdict(station, core, target, verdict)
            if work >= allowance:
                return width, work
            aim = next_aim(station, gap, aim, target, verdict)
        width *= WIDENING
    return width, work
