"""The entry points of the exact search's first rungs. Each later rung has its own, so it compiles only if needed."""

import numpy as np

from ..basis import Basis
from ..feeders import free_feeders
from ..grid import to_ticks
from ..jit import Floats, Ints, kernel
from ..scoring import sum_loads
from .beam import Beam, new_beam, search_beam
from .core import Core, new_core
from .ladder import climb_quickly, note_verdict
from .presolve import Reduced, presolve, spread_plan
from .station import Station, new_station, polish_station, post_quotas, relax_station, start_relaxation


@kernel
def reduce_problem(times: Floats, counts: Ints, setup: Floats) -> Reduced:
    return presolve(times, counts, setup)


@kernel
def open_station(reduced: Reduced, first: int) -> tuple[Station, Basis]:
    station = new_station(reduced, first)
    return station, start_relaxation(station)


@kernel
def open_relaxation(station: Station) -> Basis:
    return start_relaxation(station)


@kernel
def relax_and_polish(station: Station, basis: Basis, most_pivots: int, allowance: int) -> tuple[int, int]:
    pivots = relax_station(station, basis, most_pivots)
    return pivots, (polish_station(station, allowance) if pivots < most_pivots else 0)


@kernel
def polish(station: Station, allowance: int) -> int:
    return polish_station(station, allowance)


@kernel
def climb(station: Station, gap: float, allowance: int) -> tuple[int, int]:
    return climb_quickly(station, gap, allowance)


@kernel
def start_core(station: Station, target: float) -> tuple[Core, int]:
    return new_core(station, target)


@kernel
def start_beam(core: Core, width: int) -> Beam:
    return new_beam(core, width)


@kernel
def resume_beam(core: Core, beam: Beam, allowance: int) -> tuple[int, int]:
    return search_beam(core, beam, allowance)


@kernel
def conclude(station: Station, core: Core, target: float, verdict: int) -> int:
    return note_verdict(station, core, target, verdict)


@kernel
def post(station: Station, quotas: Ints) -> None:
    post_quotas(station, quotas)


@kernel
def spread(reduced: Reduced, counts: Ints, quotas: Ints) -> None:
    spread_plan(reduced, counts, quotas)


@kernel
def write_ticks(
    times: Floats, counts: Ints, setup: Floats, ceiling: float, ticks: Floats, setup_ticks: Floats
) -> float:
    return to_ticks(times, counts, setup, ceiling, ticks, setup_ticks)


@kernel
def save_feeders(station: Station) -> None:
    spare = np.empty(len(station.setup))
    cycle = sum_loads(station.times, station.setup, station.plan, spare)
    for i in range(len(spare)):
        spare[i] = cycle - spare[i]
    free_feeders(station.times, station.limits, station.plan, spare)
