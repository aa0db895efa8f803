"""A lower bound on a head's excess, while its machine's pattern is only partly chosen.

The excess is the changes, and a spindle's share of a trip for each *empty pick*. In K trips, a kind of nozzle whose
parts are all known leaves empty what they lack of a multiple of K. Each change can do away with K of those at most.
The machine must be nearly full, which leaves few choices for K.
"""

import numpy as np

from ...compiling import step
from ...shared.arrays import Floats, Ints
from ...shared.heads import HeadTimes

MOST_TRIED = 4  # numbers of trips. One bound serves all that are larger.


@step
def excess_in(heads: HeadTimes, i: int, trips: float, nozzles: float, parts: float, most_parts: float) -> float:
    """The least excess in so many trips, if the known kinds take these nozzles for these parts."""
    spindles, change_time = heads.spindles[i], heads.change_times[i]
    pick_time, surely_empty = heads.trip_times[i] / spindles, max(spindles * trips - most_parts, 0.0)
    empty, fewest = nozzles * trips - parts, max(nozzles - spindles, 0.0)
    changes = max(np.floor((empty - surely_empty) / trips), fewest) if change_time < pick_time * trips else fewest
    excess = change_time * changes + pick_time * max(empty - changes * trips, surely_empty)
    return float(
        min(excess, change_time * (changes + 1) + pick_time * max(empty - (changes + 1) * trips, surely_empty))
    )


@step
def least_excess(
    heads: HeadTimes, i: int, parts: Floats, known_from: Ints, depth: int, fewest_parts: float, most_parts: float
) -> float:
    """`parts` holds each kind whose `known_from` is at most `depth`. The machine has so few to so many parts in all."""
    trips, least = np.ceil(fewest_parts / heads.spindles[i]), np.inf
    if trips < 1:
        return 0.0
    for tried in range(MOST_TRIED + 1):
        nozzles, known = 0.0, 0.0
        for g in range(len(parts)):
            # With more trips, a kind that has one nozzle only leaves more picks empty.
            if known_from[g] <= depth and (tried < MOST_TRIED or parts[g] <= trips):
                nozzles, known = nozzles + np.ceil(parts[g] / trips), known + parts[g]
        least, trips = min(least, excess_in(heads, i, trips, nozzles, known, most_parts)), trips + 1
        if least <= heads.trip_times[i] * max(trips - most_parts / heads.spindles[i], 0.0):
            break
    return least
