"""The plan for a family of boards on a line, beside the plan of giving each a set-up of its own."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from cgroup_kernels.shared.arrays import Flags

from .._boards.board import FORMAT_VERSION, Placement
from .._lines.board_plan import BoardPlan, counting_order
from .._reports.lots import slot_limit
from .jobs import Job, Jobs

if TYPE_CHECKING:
    from ..._planning.family.result import BoardGroup, FamilyPlan

HOUR = 3600


class JobRun(NamedTuple):
    """How one job runs. Times are in seconds."""

    job: Job
    group: int  # counted from 1
    cycle_time: float  # per panel
    cycle_time_alone: float  # on a set-up of its own
    plan: BoardPlan

    @property
    def time(self) -> float:
        return self.job.panels * self.cycle_time


class MachineSlots(NamedTuple):
    """The slots of one machine in one group."""

    machine: str
    used: int
    slots: int | None


class GroupFeeder(NamedTuple):
    machine: str
    sample: Placement
    width: int
    is_loaded: bool  # beforehand
    jobs: list[str]  # that it places parts for


@dataclass(frozen=True, eq=False)
class Schedule:
    """Times are in seconds."""

    jobs: Jobs
    family: "FamilyPlan"
    cycle_times_alone: Sequence[float]
    loaded: Flags
    has_changeover: bool
    warnings: Sequence[str]

    @property
    def running_time(self) -> float:
        return float(self.family.quantities @ [plan.cycle_time for plan in self.family.plans])

    @property
    def running_time_alone(self) -> float:
        return float(self.family.quantities @ self.cycle_times_alone)

    @property
    def total_time_alone(self) -> float:
        return self.running_time_alone + self.family.changeover * len(self.jobs.jobs)

    @property
    def saving(self) -> float | None:
        """Against a set-up for each job. It is not known without a changeover time."""
        return self.total_time_alone - self.family.total_time if self.has_changeover else None

    @functools.cached_property
    def runs(self) -> list[JobRun]:
        """Group by group."""
        jobs, plans = self.jobs.jobs, self.family.plans
        return [
            JobRun(
                jobs[b], number, plans[b].cycle_time, self.cycle_times_alone[b], self.jobs.board_plan(jobs[b], plans[b])
            )
            for number, group in enumerate(self.family.groups, 1)
            for b in group.boards
        ]

    def slots(self, group: "BoardGroup") -> list[MachineSlots]:
        whole = self.jobs.whole
        return [
            MachineSlots(name, int(group.slots_used[i]), slot_limit(whole, i)) for i, name in enumerate(whole.machines)
        ]

    def feeders(self, group: "BoardGroup") -> list[GroupFeeder]:
        """Machine by machine, and by the parts' names."""
        whole, plans, reels, widths = self.jobs.whole, self.family.plans, self.jobs.reels, self.jobs.widths
        feeders, holds = [], group.feeders[:, : len(reels)]
        for i, machine in enumerate(whole.machines):
            for j in sorted(holds[i].nonzero()[0], key=lambda j: counting_order(reels[j].sample.part)):
                users = [self.family.boards[b] for b in group.boards if plans[b].assignment[i, j]]
                feeders.append(GroupFeeder(machine, reels[j].sample, int(widths[j]), bool(self.loaded[i, j]), users))
        return feeders

    def to_dict(self) -> dict[str, Any]:
        """Plain data, ready for `json.dump`, with a format version."""
        family, line = self.family, self.jobs.line
        return {
            "format_version": FORMAT_VERSION,
            "line": line.name,
            "stations": line.stations,
            "boards_per_panel": line.boards_per_panel,
            "status": family.status.value,
            "total_time": family.total_time,
            "lower_bound": family.lower_bound,
            "gap": family.gap,
            "changeover": family.changeover if self.has_changeover else None,
            "running_time": self.running_time,
            "running_time_alone": self.running_time_alone,
            "saving": self.saving,
            "groups": [self._group_record(group) for group in family.groups],
            "jobs": [_run_record(run) for run in self.runs],
            "alike_parts": list(map(list, self.jobs.joined.alike_parts)),
            "warnings": list(self.warnings),
        }

    def _group_record(self, group: "BoardGroup") -> dict[str, Any]:
        return {
            "jobs": [self.family.boards[b] for b in group.boards],
            "slots_used": {each.machine: each.used for each in self.slots(group)},
            "feeders": [
                {"machine": machine, "part": sample.part, "width": width, "loaded": is_loaded, "jobs": jobs}
                for machine, sample, width, is_loaded, jobs in self.feeders(group)
            ],
        }


def _run_record(run: JobRun) -> dict[str, Any]:
    plans = run.plan.plans.values()
    return {
        "name": run.job.name,
        "board": run.job.board_name,
        "sides": list(run.job.sides),
        "quantity": run.job.quantity,
        "panels": run.job.panels,
        "cycle_time": run.cycle_time,
        "cycle_time_alone": run.cycle_time_alone,
        "loads": {
            name: load for plan in plans for name, load in zip(plan.problem.machines, plan.loads.tolist(), strict=True)
        },
        "feeders": run.plan.to_dict()["feeders"],
    }
