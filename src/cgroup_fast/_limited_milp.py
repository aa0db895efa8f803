"""The last resort under feeder limits: `scipy.optimize.milp` on the cells that our own bounds leave open."""

from typing import Any

import numpy as np

from cgroup_kernels.exact import entries
from cgroup_kernels.exact.station import BOUND, CYCLE, Station, is_solved
from cgroup_kernels.grid import just_below
from cgroup_kernels.jit import Ints
from cgroup_kernels.scoring import score

from ._control import Control

MOST_CELLS = 3000  # On more, HiGHS proves nothing in seconds and overruns its time limit.
MOST_TICKS = 1e6  # On more, its tolerances are too near a tick for its bounds to be taken as they stand.
MARGIN = 1e-6  # what is then taken off them


def offer_plan(station: Station, plan: Ints) -> None:
    """Make this the station's plan if it is one, keeps the limits, and is better."""
    (slots, (widths, feeders, lots)), used = station.limits, plan > 0
    fits = (used @ widths <= slots).all() and (used.sum(axis=0) <= feeders).all() and (plan >= lots * used).all()
    cycle = score(station.times, station.setup, plan, np.empty(len(plan)))
    if fits and (plan.sum(axis=0) == station.counts).all() and cycle < station.record[CYCLE]:
        station.plan[:], station.record[CYCLE] = plan, cycle


def constraints(station: Station, cells: Any, scale: float) -> list[Any]:
    """Over each open cell's parts, then whether it has a feeder, then the cycle time."""
    slots, (widths, feeders, lots) = station.limits
    return [
        ([cells.by_row(cells.times * scale), None, -np.ones((len(slots), 1))], -np.inf, -station.setup * scale),
        ([cells.by_column(), None, None], station.counts, station.counts),
        ([None, cells.by_row(widths[cells.columns]), None], -np.inf, slots),
        ([None, cells.by_column(), None], 1, feeders),
        ([cells.by_cell(1), cells.by_cell(-station.counts[cells.columns]), None], -np.inf, 0),
        ([cells.by_cell(1), cells.by_cell(-lots[cells.columns]), None], 0, np.inf),
    ]


def close_gap(station: Station, gap: float, control: Control, seconds: float) -> None:
    """Look for a better plan than the station's, for at most `seconds`, and take the plan and bound that result."""
    if is_solved(station, gap) or control.time_limit - control.elapsed < 1:
        return
    record, target = station.record, just_below(station.record[CYCLE], station.on_grid)
    core, _ = entries.start_core(station, target)
    if core.budget < 0 or np.isfinite(core.times).sum() > MOST_CELLS:
        return
    from ._milp import MOST_WHOLE, NO_SOLUTION, OUT_OF_TIME, SOLVED, Cells, minimise

    cells, exact = Cells(core.times), station.on_grid and target < MOST_TICKS
    scale, zeros = (1.0 if exact else 1e5 / target), np.zeros(2 * cells.size)
    upper = np.r_[station.counts[cells.columns], np.ones(cells.size), target * scale]
    result = minimise(
        np.r_[zeros, 1], constraints(station, cells, scale), (np.r_[zeros, record[BOUND] * scale], upper),
        np.r_[zeros + 1, exact], min(seconds, 0.9 * (control.time_limit - control.elapsed) - 0.3), gap,
    )  # fmt: skip
    if result.x is not None:
        offer_plan(station, cells.plan(result.x))
    if max(station.counts.max(), station.limits.rules.max()) > MOST_WHOLE:
        return
    if result.status == NO_SOLUTION:
        bound = target + station.on_grid
    elif result.status in (SOLVED, OUT_OF_TIME) and np.isfinite(result.mip_dual_bound or np.nan):
        bound = result.mip_dual_bound / scale
    else:
        return
    bound = bound - 1e-3 if exact else bound * (1 - MARGIN)
    record[BOUND] = max(record[BOUND], min(np.ceil(bound) if station.on_grid else bound, record[CYCLE]))
