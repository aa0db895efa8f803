"""Put a problem with heads in the form that the search under limits takes. Its block has the average times."""

import numpy as np

from cgroup_kernels.limited.problem import LimitedProblem, assemble_problem
from cgroup_kernels.shared.arrays import Ints
from cgroup_kernels.shared.heads import HeadTimes
from cgroup_kernels.shared.ledger import Ledger
from cgroup_kernels.shared.limits import Limits
from cgroup_kernels.shared.ticks import TOLERANCE, to_ticks

from ..._heads import FittedHeads
from ..._problem import Problem


def split_classes(classes: Ints, *traits: np.ndarray) -> None:
    """Point each entry to the first of its class that has the same traits."""
    first: dict[tuple[float, ...], int] = {}
    keys = zip(classes.tolist(), *(trait.tolist() for trait in traits), strict=True)
    classes[:] = [first.setdefault(key, k) for k, key in enumerate(keys)]


def encode_heads(problem: Problem, heads: FittedHeads, limits: Limits, plan: Ints, ledger: Ledger) -> LimitedProblem:
    """As `limited.problem.new_problem`. The times of a trip and of a change count as two more columns for the tick."""
    counts, setup, wanted = problem._counts, problem._setup, np.flatnonzero(problem._counts)
    types = wanted[np.lexsort((limits.widths[wanted], -counts[wanted]))]
    usable = np.where(limits.widths[types] <= limits.slots[:, None], problem._times[:, types], np.inf)
    times = np.ascontiguousarray(np.column_stack((usable, heads.trip_time, heads.change_time)))
    ceiling, ticks, setup_ticks = problem._score(plan, np.empty(len(setup))), np.empty_like(times), np.empty_like(setup)
    tick = to_ticks(times, np.ones(times.shape[1], np.int64), setup, ceiling, ticks, setup_ticks)
    if ceiling * TOLERANCE > tick:  # The margin for the rounding of average times could pass a tick.
        ticks, setup_ticks, tick = np.where(np.isinf(ticks), np.inf, times), setup.copy(), 0.0
    # A trip or a change that takes longer than `plan` has come back as inf, which the kernels cannot multiply by zero.
    trip_times, change_times = np.minimum(ticks[:, -2:].T, np.ceil(2 * ceiling / (tick or 1.0)) + 1, order="C")
    placing = np.ascontiguousarray(np.where(np.isinf(ticks[:, -2:-1]), np.inf, ticks[:, :-2]))
    kinds, nozzles = np.unique(heads.kinds[types], return_inverse=True)
    own = HeadTimes(placing, heads.spindles, trip_times, change_times, nozzles.astype(np.int64), np.empty(len(kinds)))
    average, first = placing + (trip_times / heads.spindles)[:, None], np.ascontiguousarray(plan[:, types])
    limited = assemble_problem(average, own, counts[types], setup_ticks, tick, types, limits, first, ledger)
    split_classes(limited.classes, nozzles)
    split_classes(limited.models, heads.spindles, trip_times, change_times)
    return limited
