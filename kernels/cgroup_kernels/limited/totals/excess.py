"""A lower bound on a head's excess, while its machine's pattern is only partly chosen.

The excess is the changes, and a spindle's share of a trip for each *empty pick*. In K trips, a kind of nozzle whose
parts are all known leaves empty what they lack of a multiple of K. Each change can do away with K of those at most.
The machine must be nearly full, which gives a least K. For any larger one, only the *small* kinds count: they have one
nozzle each, and so leave more picks empty the more trips there are.
"""

from typing import NamedTuple

import numpy as np

from ...compiling import builder, step
from ...shared.arrays import Floats, Ints
from ...shared.heads import HeadTimes


class NozzleCounts(NamedTuple):
    """Parts by their kind of nozzle."""

    placed: Floats  # (m, kinds) by machine: those that the node has placed
    parts: Floats  # (m, kinds) by level: those and the pattern's
    known_from: Ints  # (m, kinds) by level: the last item of each kind, or -1
    last_two: Floats  # (kinds,) those of the last two machines together


@builder
def new_nozzle_counts(m: int, kinds: int) -> NozzleCounts:
    return NozzleCounts(np.empty((m, kinds)), np.empty((m, kinds)), np.empty((m, kinds), np.int64), np.empty(kinds))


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
    trips = np.ceil(fewest_parts / heads.spindles[i])
    if trips < 1:
        return 0.0
    nozzles = known = small_kinds = small_parts = 0.0
    for g in range(len(parts)):
        if known_from[g] <= depth and parts[g]:
            nozzles, known = nozzles + np.ceil(parts[g] / trips), known + parts[g]
            if parts[g] <= trips + 1:
                small_kinds, small_parts = small_kinds + 1, small_parts + parts[g]
    in_more_trips = excess_in(heads, i, trips + 1, small_kinds, small_parts, most_parts)
    return min(excess_in(heads, i, trips, nozzles, known, most_parts), in_more_trips) * (1 - 1e-12)
