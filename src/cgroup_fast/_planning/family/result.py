"""The answer for a family of boards."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from cgroup_kernels.shared.arrays import Flags, Ints

from ..._plan import FORMAT_VERSION, Plan, SolveStats, Status, restore_fields
from ..._text import figure, listing, printable
from .plans import count_loaded


@dataclass(frozen=True, slots=True, eq=False)
class BoardGroup:
    """Boards that run on one loading of feeders.

    Attributes:
        boards: The indices of the boards, in running order.
        feeders: A boolean array, machines by components. It is true for the feeders that are on the line: those that
            some board uses, that are kept for a later group, or that were given as `loaded`.
        slots_used: An array of the feeder slots that each machine needs.
    """

    boards: tuple[int, ...]
    feeders: Flags
    slots_used: Ints


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class FamilyPlan:
    """The groups, and how each board runs. Times are computed from the caller's own numbers.

    Attributes:
        groups: A `BoardGroup` for each loading of the line, in running order.
        plans: A `Plan` for each board. Its bound and status compare it with a loading of the board's own.
        boards: The names of the boards.
        quantities: An array of how many of each board are built.
        changeover: The time of a stop, or zero if none was given.
        feeder_time: What each feeder that is loaded adds to its stop, or zero if no time was given.
        mounted: A boolean array, machines by components, of the feeders on the line at the start.
        total_time: `sum(quantities * cycle times) + changeover * len(groups) + feeder_time * sum(feeders_loaded)`.
        lower_bound: No plan has a shorter total time than this.
        status: The `Status` that says why the search stopped.
        stats: The `SolveStats` that say where the time went.
    """

    groups: tuple[BoardGroup, ...]
    plans: tuple[Plan, ...]
    boards: tuple[str, ...]
    quantities: Ints
    changeover: float
    total_time: float
    lower_bound: float
    status: Status
    feeder_time: float = 0.0
    mounted: Flags | None = None
    stats: SolveStats | None = None

    @property
    def feeders_loaded(self) -> tuple[int, ...]:
        """For each group, how many of its feeders were not on the line before it."""
        return tuple(count_loaded(self._start, [group.feeders for group in self.groups]))

    @property
    def _start(self) -> Flags:
        return np.zeros_like(self.groups[0].feeders) if self.mounted is None else self.mounted

    @property
    def gap(self) -> float:
        """The most that a better plan could save, as a fraction of the total time."""
        return (self.total_time - self.lower_bound) / self.total_time if self.total_time else 0.0

    def to_dict(self) -> dict[str, Any]:
        """Plain data, ready for `json.dump`, with a format version. Feeders and lots are listed by index."""
        problem = self.plans[0].problem
        groups = [
            {
                "boards": list(group.boards),
                "feeders": [np.flatnonzero(row).tolist() for row in group.feeders],
                "slots_used": group.slots_used.tolist(),
                "feeders_loaded": loaded,
            }
            for group, loaded in zip(self.groups, self.feeders_loaded, strict=True)
        ]
        boards = [
            {
                "name": name,
                "quantity": quantity,
                "cycle_time": plan.cycle_time,
                "loads": plan.loads.tolist(),
                "lots": [[i, j, int(plan.assignment[i, j])] for i, j in np.argwhere(plan.assignment).tolist()],
            }
            for name, quantity, plan in zip(self.boards, self.quantities.tolist(), self.plans, strict=True)
        ]
        return {
            "format_version": FORMAT_VERSION,
            "status": self.status.value,
            "total_time": self.total_time,
            "lower_bound": self.lower_bound,
            "gap": self.gap,
            "changeover": self.changeover,
            "feeder_time": self.feeder_time,
            "mounted": [np.flatnonzero(row).tolist() for row in self._start],
            "machines": list(problem.machines),
            "components": list(problem.components),
            "groups": groups,
            "boards": boards,
            # Without the seconds, the same seed and work give the same data.
            "stats": self.stats and {key: value for key, value in self.stats.to_dict().items() if key != "seconds"},
        }

    def __repr__(self) -> str:
        times = f"total_time={self.total_time:.12g}, lower_bound={self.lower_bound:.12g}"
        return f"FamilyPlan(groups={len(self.groups)}, {times}, status='{self.status}')"

    def __str__(self) -> str:
        bound = f"lower bound {figure(self.lower_bound)}, gap {self.gap:.2%}"
        lines = [f"total time {figure(self.total_time)} ({self.status}), {bound}"]
        for k, (group, loaded) in enumerate(zip(self.groups, self.feeders_loaded, strict=True), 1):
            names = listing(printable(self.boards[b]) for b in group.boards)
            feeders = f"{group.feeders.sum()} feeders" + f", {loaded} to load" * (self.feeder_time > 0)
            lines.append(f"group {k}, {feeders}: {names}")
        return "\n".join(lines)


FamilyPlan.__setstate__ = restore_fields  # type: ignore[attr-defined]  # as for `Plan`
