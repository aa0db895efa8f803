"""An integer answer, and why its solver stopped."""

from __future__ import annotations

from dataclasses import dataclass, fields
from enum import StrEnum
from typing import Any, NamedTuple

import numpy as np

from cgroup_kernels.shared.arrays import Floats, Ints
from cgroup_kernels.shared.ledger import NAMES

from ._problem import Problem
from ._text import counted, describe_assignment, figure

FORMAT_VERSION = 1


class Status(StrEnum):
    """Why a solver stopped. Each member equals its name in lower case, as in `plan.status == "optimal"`.

    Attributes:
        OPTIMAL: The answer is proved to be the best.
        FEASIBLE: A heuristic ended, or the requested gap was reached.
        TIME_LIMIT, WORK_LIMIT, STOPPED: The search was ended by `time_limit`, `work_limit` or `stop`.
        INFEASIBLE: A row of a batch has no plan. Elsewhere that raises `InfeasibleError`.
    """

    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    TIME_LIMIT = "time_limit"
    WORK_LIMIT = "work_limit"
    STOPPED = "stopped"
    INFEASIBLE = "infeasible"


class SolveStats:
    """What a call of `solve` did. docs/methods.md says what each method is for.

    Attributes:
        seconds: The time that it took, compilation aside. The first use of a kernel in a process includes loading it
            from the cache, for some tenths of a second, unless `warmup` has been called.
        work: The work that it took, in the unit of `work_limit`. Unlike the seconds, it is the same on every run.
        methods: The work of each method that ran, by name, the most first. These sum to `work`.
        found_by: The name of the method that found the plan.
        bound_by: The name of the method that gave the lower bound.
    """

    __slots__ = ("_methods", "bound_by", "found_by", "seconds")

    def __init__(self, seconds: float, methods: dict[str, int] | Ints, found_by: str, bound_by: str) -> None:
        self.seconds, self._methods, self.found_by, self.bound_by = seconds, methods, found_by, bound_by

    @property
    def methods(self) -> dict[str, int]:
        if not isinstance(methods := self._methods, dict):  # It is a ledger's array, since few callers ever look.
            by_work = sorted(zip(NAMES, methods.tolist(), strict=True), key=lambda pair: -pair[1])
            methods = {name: work for name, work in by_work if work or name in (self.found_by, self.bound_by)}
            self._methods = methods
        return methods

    @property
    def work(self) -> int:
        return sum(self.methods.values())

    def to_dict(self) -> dict[str, Any]:
        """Plain data, ready for `json.dump`."""
        finders = {"found_by": self.found_by, "bound_by": self.bound_by}
        return {"seconds": self.seconds, "work": self.work, "methods": dict(self.methods), **finders}

    def __reduce__(self) -> tuple[Any, ...]:
        return SolveStats, (self.seconds, self.methods, self.found_by, self.bound_by)

    def __repr__(self) -> str:
        finders = f"found_by={self.found_by!r}, bound_by={self.bound_by!r}"
        return f"SolveStats(seconds={self.seconds:.3g}, work={self.work}, {finders})"

    def __str__(self) -> str:
        lines, total = [f"{self.seconds:.3g} s: plan by {self.found_by}, bound by {self.bound_by}"], self.work or 1
        return "\n".join(
            lines + [f"{work:15,} work {work / total:6.1%}  {name}" for name, work in self.methods.items()]
        )


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class Plan:
    """Which machine places how many of what. Loads and cycle time are computed from the problem's own numbers.

    Attributes:
        problem: The `Problem` that was solved.
        assignment: An integer array, machines by components, of the parts that each machine places.
        loads: An array of each machine's time per board, with its setup, and any trips and nozzle changes.
        cycle_time: The largest load.
        lower_bound: No plan has a shorter cycle time than this.
        status: The `Status` that says why the solver stopped.
        history: From `solve_ga`, an array of the best cycle time at the start and after each generation. From other
            solvers it is None.
        stats: From `solve`, the `SolveStats` that say where the time went. From other solvers it is None.
    """

    problem: Problem
    assignment: Ints
    loads: Floats
    cycle_time: float
    lower_bound: float
    status: Status
    history: Floats | None = None
    stats: SolveStats | None = None

    @property
    def bottleneck(self) -> int:
        """The index of the machine that sets the pace; the first, if several do."""
        return int(self.loads.argmax())

    @property
    def balance_delay(self) -> float:
        """The share of the line's time that is spent waiting: 1 - sum(loads) / (machines * cycle_time)."""
        return float((self.cycle_time - self.loads).mean()) / self.cycle_time if self.cycle_time else 0.0

    @property
    def gap(self) -> float:
        """The most that a better plan could save, as a fraction of the cycle time."""
        return (self.cycle_time - self.lower_bound) / self.cycle_time if self.cycle_time else 0.0

    @property
    def slots_used(self) -> Ints:
        """The feeder slots that each machine needs."""
        feeders, widths = self.assignment > 0, self.problem.widths
        return feeders.sum(axis=1) if widths is None else feeders @ widths

    @property
    def trips(self) -> Ints | None:
        """The trips of each machine's head. This and the next two are None if the problem has no heads."""
        problem, heads, loads = self.problem, self.problem._heads, np.empty(len(self.loads))
        return None if heads is None else heads.score(problem._times, problem._setup, self.assignment, loads)[1]

    @property
    def nozzles(self) -> tuple[dict[str | int, int], ...] | None:
        """How many nozzles of each kind each machine uses in the course of a board."""
        heads, trips = self.problem._heads, self.trips
        return None if heads is None or trips is None else heads.nozzles(self.assignment, trips)

    @property
    def nozzle_changes(self) -> Ints | None:
        """Each machine's changes for a board: the nozzles that it uses beyond its spindles."""
        heads, nozzles = self.problem._heads, self.nozzles
        if heads is None or nozzles is None:
            return None
        return np.maximum([sum(own.values()) for own in nozzles] - heads.spindles, 0).astype(np.int64)

    def _head_records(self) -> list[dict[str, Any]]:
        trips, nozzles, changes = self.trips, self.nozzles, self.nozzle_changes
        if trips is None or nozzles is None or changes is None:
            return []
        return [
            {"trips": made, "nozzle_changes": changed, "nozzles": {str(name): k for name, k in own.items()}}
            for made, changed, own in zip(trips.tolist(), changes.tolist(), nozzles, strict=True)
        ]

    def to_dict(self) -> dict[str, Any]:
        """Plain data, ready for `json.dump`, with a format version."""
        record = {
            "format_version": FORMAT_VERSION,
            "status": self.status.value,
            "cycle_time": self.cycle_time,
            "lower_bound": self.lower_bound,
            "gap": self.gap,
            "balance_delay": self.balance_delay,
            "bottleneck": self.bottleneck,
            "machines": list(self.problem.machines),
            "components": list(self.problem.components),
            "loads": self.loads.tolist(),
            "assignment": self.assignment.tolist(),
            "stats": self.stats and self.stats.to_dict(),
        }
        if heads := self._head_records():
            record["heads"] = heads
        return record if self.history is None else record | {"history": self.history.tolist()}

    def __repr__(self) -> str:
        return f"Plan(cycle_time={self.cycle_time:.12g}, lower_bound={self.lower_bound:.12g}, status='{self.status}')"

    def __str__(self) -> str:
        headline = (
            f"cycle time {figure(self.cycle_time)} ({self.status}), lower bound {figure(self.lower_bound)}, "
            f"gap {self.gap:.2%}, balance delay {self.balance_delay:.2%}"
        )
        names = self.problem.machines, self.problem.components
        heads = [f"{use}: " if use else "" for use in head_uses(self)]
        return f"{headline}\n{describe_assignment(*names, self.assignment, self.loads, self.bottleneck, heads)}"


class HeadUse(NamedTuple):
    """What one machine's head does in a plan. The two times are those of all its trips, and of all its changes."""

    spindles: int
    trips: int
    changes: int
    time_on_trips: float
    time_on_changes: float
    nozzles: dict[str | int, int]

    def __str__(self) -> str:
        return f"{counted(self.trips, 'trip')}, {counted(self.changes, 'nozzle change')}"


def head_uses(plan: Plan) -> list[HeadUse | None]:
    """For each machine. One with a single spindle, whose trips and changes take no time, has no head to speak of."""
    heads, trips, changes, nozzles = plan.problem._heads, plan.trips, plan.nozzle_changes, plan.nozzles
    if heads is None or trips is None or changes is None or nozzles is None:
        return [None] * len(plan.loads)
    has_head = (heads.spindles > 1) | (heads.trip_time > 0) | (heads.change_time > 0)
    columns = heads.spindles.astype(np.int64), trips, changes, trips * heads.trip_time, changes * heads.change_time
    uses = map(HeadUse._make, zip(*(column.tolist() for column in columns), nozzles, strict=True))
    return [use if is_shown else None for use, is_shown in zip(uses, has_head, strict=True)]


def restore_fields(result: Any, values: list[Any]) -> None:
    """A `__setstate__`. A result that was pickled before a field was added has the default there."""
    for k, field in enumerate(fields(result)):
        object.__setattr__(result, field.name, values[k] if k < len(values) else field.default)


# Before Python 3.11.4, `dataclass` would replace a method.
Plan.__setstate__ = restore_fields  # type: ignore[attr-defined]


def make_plan(
    problem: Problem,
    assignment: Ints,
    bound: float,
    status: Status,
    history: Floats | None = None,
    stats: SolveStats | None = None,
) -> Plan:
    """Score an assignment against the user's own numbers. The bound of an optimal plan is its cycle time."""
    loads = np.empty(len(assignment))
    cycle_time = problem._score(assignment, loads)
    bound = cycle_time if status is Status.OPTIMAL else min(float(bound), cycle_time)
    return Plan(problem, assignment, loads, cycle_time, bound, status, history, stats)
