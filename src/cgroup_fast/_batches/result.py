"""A batch's answers: as arrays, one at a time, or as a frame."""

from __future__ import annotations

import dataclasses
import operator
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple, SupportsIndex

import numpy as np
from numpy.typing import NDArray

from cgroup_kernels.shared.arrays import Floats
from cgroup_kernels.shared.stacks import row_of

from .._errors import InfeasibleError, InputError, NoPlanError
from .._heads import Heads
from .._plan import Plan, Status, make_plan
from .._problem import Problem, numbered
from .._solvers.lp import Relaxation, solve_lp
from .chunks import STATUSES, Chunk
from .labels import Labels

MOST_COPIED_BYTES = 2**22  # of one argument. A copy of a large stack would add a fifth to the time of its relaxations.


class Inputs(NamedTuple):
    """What was solved."""

    arrays: dict[str, NDArray[Any]]  # by the name of their argument, each with a row for each problem or one for all
    labels: Labels
    heads: Heads | None = None

    @classmethod
    def kept(cls, whole: Chunk, labels: Labels) -> Inputs:
        arrays = {"times": whole.times, "counts": whole.counts, "setup": whole.setup} | whole.limits
        copies = {name: array.copy() for name, array in arrays.items() if array.nbytes <= MOST_COPIED_BYTES}
        return cls(arrays | copies, labels, whole.heads)

    def problem(self, k: int) -> Problem:
        arrays: dict[str, Any] = {name: row_of(array, k) for name, array in self.arrays.items()}
        return Problem(**arrays, machines=self.labels.machines, components=self.labels.components, heads=self.heads)


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class Answers:
    """All that a pickle from release 0.1.0 holds. A field outside these slots can fall back on its default."""

    cycle_times: Floats
    lower_bounds: Floats
    assignments: NDArray[Any]  # problems by machines by components; fractional only from the method "lp"
    statuses: NDArray[np.object_]  # of `Status`, so `statuses == "optimal"` is a mask


@dataclass(frozen=True, eq=False, repr=False)
class BatchResult(Answers):
    """A row for each problem. One with no plan has a cycle time of `inf`, and an assignment of zeros.

    `result[k]` is the `Plan` of row `k`, or from the method "lp" its `Relaxation`. `len` and iteration work too.

    Attributes:
        cycle_times: An array of each problem's cycle time.
        lower_bounds: An array of bounds. No plan for a problem has a shorter cycle time than its bound.
        assignments: An array of problems by machines by components. It is fractional only from the method "lp".
        statuses: An array of each problem's `Status`, so that `statuses == "optimal"` is a mask.
        machines, components: The names along the last two axes of `assignments`.

    >>> from cgroup_fast import solve_batch
    >>> solve_batch([[1], [3]], counts=[[4], [10]])[-1]
    Plan(cycle_time=8, lower_bound=8, status='optimal')
    """

    _inputs: Inputs | None = field(default=None, kw_only=True)

    @property
    def machines(self) -> tuple[str, ...]:
        return self._labels.machines or numbered("M", self.assignments.shape[1])

    @property
    def components(self) -> tuple[str, ...]:
        return self._labels.components or numbered("C", self.assignments.shape[2])

    @property
    def _labels(self) -> Labels:
        return Labels() if self._inputs is None else self._inputs.labels

    def __len__(self) -> int:
        return len(self.cycle_times)

    def __iter__(self) -> Iterator[Plan | Relaxation]:
        return (self[k] for k in range(len(self)))

    def __getitem__(self, position: SupportsIndex) -> Plan | Relaxation:
        """One row's `Plan`, or from the method "lp" its `Relaxation`. A row with neither raises, as `solve` would."""
        if not hasattr(position, "__index__") or getattr(position, "shape", ()) != ():
            raise TypeError(f"a batch's rows are taken one at a time, by position, not by {position!r:.60}")
        if not -len(self) <= operator.index(position) < len(self):
            raise IndexError(f"there is no row {position} in a batch of {len(self)}")
        k = operator.index(position) % len(self)
        problem, assignment = self._solved_problem(k), self.assignments[k].copy()
        if assignment.dtype.kind == "f":
            loads = problem.setup + (np.where(assignment > 0, problem._average_times(), 0) * assignment).sum(axis=1)
        else:
            problem._score(assignment, loads := np.empty(len(assignment)))
        found, stored = [loads.max(), *problem.counts], [self.cycle_times[k], *assignment.sum(axis=0)]
        if not np.allclose(found, stored, rtol=1e-9, atol=0):
            raise InputError(
                f"row {k} has changed since it was solved: give solve_batch copies of arrays that you reuse"
            )
        if assignment.dtype.kind != "f":
            return make_plan(problem, assignment, self.lower_bounds[k], self.statuses[k])
        # A batch keeps no prices. Those of any optimum hold for every other.
        cycle_time = float(self.cycle_times[k])
        return dataclasses.replace(solve_lp(problem), assignment=assignment, cycle_time=cycle_time, loads=loads)

    def _solved_problem(self, k: int) -> Problem:
        if self._inputs is None:
            raise InputError("this result holds only its arrays, and not the problems: solve the batch again")
        try:
            problem = self._inputs.problem(k)
        except InputError as error:
            raise type(error)(f"row {k}: {error}") from None
        if self.statuses[k] == Status.INFEASIBLE:
            raise InfeasibleError(f"row {k}: no plan keeps the feeder limits")
        if self.cycle_times[k] == np.inf:
            failure = NoPlanError(f"row {k}: the search ended ({self.statuses[k]}) before it found any plan")
            failure._status = str(self.statuses[k])
            raise failure
        return problem

    def to_frame(self) -> Any:
        """A pandas DataFrame of each row's `cycle_time`, `lower_bound` and `status`, indexed as the arguments were."""
        try:
            import pandas as pd
        except ImportError as error:
            raise ImportError("to_frame needs pandas: run pip install pandas") from error
        statuses = np.empty(len(self), object)
        for status in STATUSES:
            statuses[self.statuses == status] = status.value
        columns = {"cycle_time": self.cycle_times, "lower_bound": self.lower_bounds, "status": statuses}
        index = self._labels.problems  # A lone row that many problems shared does not name them.
        return pd.DataFrame(columns, index if index is not None and len(index) == len(self) else None)

    def __repr__(self) -> str:
        tally = [(int((self.statuses == status).sum()), status) for status in STATUSES]
        return f"BatchResult({', '.join([f'{len(self)} problems', *(f'{k} {status}' for k, status in tally if k)])})"
