"""One chunk of a batch: the unit of work that goes to a thread or to a remote worker."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cgroup_kernels.shared import codes
from cgroup_kernels.shared.arrays import Floats, Ints
from cgroup_kernels.shared.limits import Limits
from cgroup_kernels.shared.stacks import row_of

from .. import _validate as validate
from .._errors import InputError
from .._heads import Heads
from .._limits import limit_arrays
from .._plan import Status
from .._solvers.control import Control
from .._solvers.ga import refuse_classic

METHODS = {  # each method's options
    "exact": ("time_limit", "gap", "work_limit", "seed", "stop"),
    "ga": ("variant", "population", "generations", "crossover_rate", "mutation_rate", "seed", "time_limit", "stop"),
    "rounded": ("polish",),
    "lp": (),
}
CELLS_IN_CHUNK = {"exact": 4000, "ga": 100, "rounded": 20_000, "lp": 100_000}  # 1 to 10 ms of work
CELLS_UNDER_LIMITS = 2000

MOST_REMOTE_CELLS = 500_000  # Dask warns of a larger task.

# Indexed by code, of which the first three are the kernels'.
STATUSES = np.array(
    [Status.OPTIMAL, Status.FEASIBLE, Status.INFEASIBLE, Status.TIME_LIMIT, Status.WORK_LIMIT, Status.STOPPED], object
)
CODES = {status: code for code, status in enumerate(STATUSES)}


class Chunk(NamedTuple):
    """Stacked problems. An array with one row is shared by all."""

    times: NDArray[Any]
    counts: NDArray[Any]
    setup: NDArray[Any]
    limits: dict[str, Ints]  # those that were given, by the name of their argument
    first: int  # the first problem's row in the whole batch
    heads: Heads | None = None  # of all problems

    def cut(self, start: int, stop: int) -> "Chunk":
        times, counts, setup = (array[start:stop] if len(array) > 1 else array for array in self[:3])
        limits = {name: array[start:stop] if len(array) > 1 else array for name, array in self.limits.items()}
        return Chunk(times, counts, setup, limits, self.first + start, self.heads)

    def limit_stacks(self) -> Limits:
        _, m, n = self.times.shape
        given = {name: np.require(array, np.int64, ["C", "A", "W"]) for name, array in self.limits.items()}
        return limit_arrays(given, (1, m), (1, n))

    def as_types(self, counts_type: type) -> "Chunk":
        """In the one form that the kernels are compiled for, copied only if need be."""
        times, counts, setup = (
            np.require(array, dtype, ["C_CONTIGUOUS", "ALIGNED", "WRITEABLE", "ENSUREARRAY"])
            for array, dtype in zip(self[:3], (np.float64, counts_type, np.float64), strict=True)
        )
        return Chunk(times, counts, setup, self.limits, self.first, self.heads)

    def row(self, k: int) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
        times, counts, setup = (row_of(array, k) for array in self[:3])
        return times, counts, setup


class Results(NamedTuple):
    assignments: NDArray[Any]
    cycle_times: Floats
    lower_bounds: Floats
    codes: Ints

    def cut(self, start: int, stop: int) -> "Results":
        return Results._make(array[start:stop] for array in self)


def new_results(size: int, shape: tuple[int, ...], method: str) -> Results:
    """Every row starts as an infeasible one."""
    assignments = np.zeros((size, *shape), np.float64 if method == "lp" else np.int64)
    return Results(assignments, np.full(size, np.inf), np.full(size, np.inf), np.full(size, codes.INFEASIBLE, np.int64))


def check_options(method: str, options: dict[str, Any], is_local: bool, whole: Chunk) -> None:
    for name in options.keys() - METHODS[method]:
        known = ", ".join([*METHODS[method], *validate.LEAST_LIMIT, "heads"])
        raise InputError(f"method {method!r} has no option {name!r} in a batch; its options are: {known}")
    if options.get("stop") is not None and not is_local:
        raise InputError("stop cannot reach an executor's workers: use time_limit or work_limit")
    if options.get("variant") == "classic":
        refuse_classic(bool(whole.limits), whole.heads is not None)
    Control(options.get("time_limit"), options.get("work_limit"), options.get("stop"))
    validate.number(options.get("gap", 0), "gap", 0, 1)
    validate.integer(options.get("seed", 0), "seed")


def chunk_rows(method: str, whole: Chunk, size: int, workers: int, is_local: bool) -> int:
    """Chunks for an executor are larger, to hide the cost of the trip, but leave no worker without any."""
    shape = whole.times.shape[1:]
    cells = min(CELLS_IN_CHUNK[method], CELLS_UNDER_LIMITS) if whole.limits else CELLS_IN_CHUNK[method]
    rows = 1 if whole.heads and method != "lp" else max(1, cells // (shape[0] * shape[1]))
    if is_local:
        return rows if method in ("lp", "rounded") else max(1, min(rows, size // (4 * workers)))
    return max(1, min(20 * rows, MOST_REMOTE_CELLS // (shape[0] * shape[1]), -(-size // workers)))
