"""Heads with several spindles: what trips and nozzle changes add to a machine's load.

In K trips, a kind of nozzle with p parts takes ceil(p / K) nozzles, and each beyond the head's spindles is one change.
A head takes the K that is quickest. If every trip were full and no nozzle changed, each part would cost its *average
time*: its own and its spindle's share of a trip. What the head takes beyond that is its *excess*.
"""

from typing import NamedTuple

import numpy as np

from ..compiling import builder, kernel, step, subroutine
from .arrays import Floats, Ints
from .scoring import sum_loads


class HeadTimes(NamedTuple):
    """Parts and spindles are whole numbers, held as floats because those divide sooner."""

    placing: Floats  # (m, n) the time for a part, without its trip
    spindles: Floats  # (m,) or empty if there are no heads
    trip_times: Floats  # (m,)
    change_times: Floats  # (m,)
    nozzles: Ints  # (n,) each type's kind of nozzle
    scratch: Floats  # (kinds,)


@builder
def no_heads(times: Floats) -> HeadTimes:
    nothing = np.empty(0)
    return HeadTimes(times, nothing, nothing, nothing, np.empty(0, np.int64), nothing)


@step
def has_heads(heads: HeadTimes) -> bool:
    return len(heads.spindles) > 0


@subroutine
@step
def run_head(heads: HeadTimes, i: int, parts: Floats) -> tuple[float, float, float]:
    """Return the time, the excess and the trips with which a machine's head carries so many parts of each kind.

    It tries the fewest trips, and then each number that saves a nozzle. So it tries no more than there are kinds.
    """
    spindles, trip_time, total = heads.spindles[i], heads.trip_times[i], 0.0
    for g in range(len(parts)):
        total += parts[g]
    trips, least, best = np.ceil(total / spindles), (np.inf if total else 0.0), 0.0
    for _ in range(len(parts)):
        if trip_time * trips >= least:
            break
        nozzles, next_trips = 0.0, np.inf
        for g in range(len(parts)):
            own = np.ceil(parts[g] / trips)
            nozzles += own
            next_trips = min(next_trips, np.ceil(parts[g] / (own - 1))) if own > 1 else next_trips
        time = trip_time * trips + heads.change_times[i] * max(nozzles - spindles, 0.0)
        least, best = (time, trips) if time < least else (least, best)
        if nozzles <= spindles or next_trips == np.inf:
            break
        trips = next_trips
    return least, max(least - trip_time * total / spindles, 0.0), best


@step
def head_work(heads: HeadTimes, i: int) -> int:
    """What to charge for `run_head`. It can save no more nozzles than there are kinds, or spindles."""
    kinds = len(heads.scratch)
    return 10 + kinds * int(min(kinds, heads.spindles[i] + 1)) // 2


@step
def count_kinds(heads: HeadTimes, row: Ints, parts: Floats) -> None:
    """Sum one machine's parts by their kind of nozzle."""
    for g in range(len(parts)):
        parts[g] = 0.0
    for j in range(len(heads.nozzles)):
        parts[heads.nozzles[j]] += row[j]


@subroutine
@step
def true_loads(heads: HeadTimes, setup: Floats, plan: Ints, loads: Floats) -> float:
    """Fill `loads`, with the heads' times if there are any, and return the largest."""
    cycle = sum_loads(heads.placing, setup, plan, loads)
    for i in range(len(heads.spindles)):
        count_kinds(heads, plan[i], heads.scratch)
        loads[i] += run_head(heads, i, heads.scratch)[0]
        cycle = max(cycle, loads[i])
    return cycle


@kernel
def score_heads(heads: HeadTimes, setup: Floats, plan: Ints, loads: Floats, trips: Ints) -> float:
    for i in range(len(trips)):
        count_kinds(heads, plan[i], heads.scratch)
        trips[i] = int(run_head(heads, i, heads.scratch)[2])
    return true_loads(heads, setup, plan, loads)
