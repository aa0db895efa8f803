"""The boards that a line must build, and the time that any one line takes over them."""

import functools
import threading
from dataclasses import dataclass
from typing import Any

import numpy as np

from cgroup_kernels.shared.arrays import Floats, Ints

from ..._batches.stacks import solve_batch
from ..._heads import FittedHeads


@dataclass(frozen=True)
class Workload:
    """A stack of problems, one for each side of each board, with a row of times for each machine model.

    A *line* is how many machines it has of each model. On a side that the other station builds, a model has no
    setup and can place nothing.
    """

    times: Floats  # sides by models by components
    counts: Ints  # sides by components
    setup: Floats  # sides by models
    quantities: Floats  # of each board, all above zero
    first_sides: Ints  # where each board's sides begin
    limits: dict[str, Any]  # those that were given: `slots` by model, and the others as `solve_batch` takes them
    least_cycle_time: float = 0.0  # that the rest of the line allows: the public argument `floor`
    has_two_stations: bool = False
    heads: tuple[FittedHeads | None, ...] = ()  # for each side, if any has them

    @functools.cached_property
    def average_times(self) -> Floats:
        """With each part's share of a full trip. No true load is below that of these, so the bounds use them."""
        if not self.heads:
            return self.times
        pairs = zip(self.heads, self.times, strict=True)
        return np.array([times if heads is None else heads.average(times) for heads, times in pairs])

    def total_time(self, cycle_times: Floats) -> Any:
        """The time to build all the boards, from a cycle time for each side, or a column of them for each line."""
        combine = np.maximum if self.has_two_stations else np.add
        return self.quantities @ combine.reduceat(np.maximum(cycle_times, self.least_cycle_time), self.first_sides)

    def solve(self, line: Ints, time_limit: float, stop: threading.Event | None) -> tuple[float, float]:
        """A line's total time, `inf` if some side has no plan, and a lower bound on it."""
        models = np.repeat(np.arange(len(line)), line)
        limits = {name: value[models] if name == "slots" else value for name, value in self.limits.items()}
        # A batch shares its heads, and each side has nozzles of its own.
        batches = [(slice(k, k + 1), heads) for k, heads in enumerate(self.heads)] or [(slice(None), None)]
        cycle_times, lower_bounds = np.empty((2, len(self.counts)))
        for sides, heads in batches:
            stack = self.times[sides, models], self.counts[sides], self.setup[sides, models]
            own = {name: value[sides] if np.ndim(value) == 2 else value for name, value in limits.items()}
            own["heads"] = heads and heads.of_machines(models).as_given()
            plans = solve_batch(*stack, workers=1, time_limit=time_limit, stop=stop, **own)
            cycle_times[sides], lower_bounds[sides] = plans.cycle_times, plans.lower_bounds
        return float(self.total_time(cycle_times)), float(self.total_time(lower_bounds))
