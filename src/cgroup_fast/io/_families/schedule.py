"""The plan for a family of boards on a line, beside the plan of giving each a set-up of its own."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from cgroup_kernels.shared.arrays import Flags

from ..._limits import slot_limit
from ..._planning.family.result import BoardGroup, FamilyPlan
from ..._text import columns, counted, counting_order, figure, figures, in_hours, listing, printable
from .._boards.board import FORMAT_VERSION, Placement
from .._lines.board_plan import BoardPlan
from .jobs import Job, Jobs

_ROUNDING = 1e-8  # Two totals that differ by a smaller share are equal.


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

    @property
    def paced_by(self) -> str | None:
        return self.job.line.paced_by(max(plan.cycle_time for plan in self.plan.plans.values()))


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


class Schedule:
    """What `solve_orders` returns. Times are in seconds.

    A *job* is what runs without a change of feeders: one side of a board on one station, or the whole board on two.

    Attributes:
        line: The `Line`, without its spare slots.
        groups: For each set-up of feeders, the names of its jobs.
        plans: The `BoardPlan` of each job, by name.
        total_time: The running time and the changeovers.
        lower_bound, gap: No plan has a shorter total time than the bound; the gap is `1 - lower_bound / total_time`.
        status: The `Status` that says why the search stopped.
        changeover: The time to load the line, or None if none was given.
        running_time, running_time_alone: Without changeovers: in this plan, and with a set-up for each job.
        warnings: What was assumed about the boards, each thing once.
    """

    def __init__(
        self,
        jobs: Jobs,
        family: FamilyPlan,
        cycle_times_alone: Sequence[float],
        loaded: Flags,
        changeover: float | None,
        warnings: Sequence[str],
    ) -> None:
        self._jobs, self._family, self._cycle_times_alone, self._loaded = jobs, family, cycle_times_alone, loaded
        self.line, self.changeover, self.warnings = jobs.line, changeover, tuple(warnings)
        self.groups = tuple(tuple(family.boards[b] for b in group.boards) for group in family.groups)
        self.total_time, self.lower_bound = family.total_time, family.lower_bound
        self.gap, self.status = family.gap, family.status
        self.running_time = float(family.quantities @ [plan.cycle_time for plan in family.plans])
        self.running_time_alone = float(family.quantities @ cycle_times_alone)

    @property
    def plans(self) -> dict[str, BoardPlan]:
        return {run.job.name: run.plan for run in self._runs}

    @property
    def saving(self) -> float | None:
        """The time that is saved against a set-up for each job, or None without a changeover time."""
        return None if self.changeover is None else _difference(self._total_time_alone, self.total_time)

    @property
    def _total_time_alone(self) -> float:
        return self.running_time_alone + self._family.changeover * len(self._jobs.jobs)

    @functools.cached_property
    def _runs(self) -> list[JobRun]:
        """Group by group."""
        jobs, plans, alone = self._jobs.jobs, self._family.plans, self._cycle_times_alone
        return [
            JobRun(jobs[b], number, plans[b].cycle_time, alone[b], self._jobs.board_plan(jobs[b], plans[b]))
            for number, group in enumerate(self._family.groups, 1)
            for b in group.boards
        ]

    def _by_order(self) -> list[list[JobRun]]:
        """The runs of each order, in the order of the orders."""
        runs: dict[str, list[JobRun]] = {job.order.name: [] for job in self._jobs.jobs}
        for run in self._runs:
            runs[run.job.order.name].append(run)
        return list(runs.values())

    def _slots(self, group: BoardGroup) -> list[MachineSlots]:
        whole = self._jobs.whole
        return [
            MachineSlots(name, int(group.slots_used[i]), slot_limit(whole, i)) for i, name in enumerate(whole.machines)
        ]

    def _feeders(self, group: BoardGroup) -> list[GroupFeeder]:
        """Machine by machine, and by the parts' names."""
        family, reels, widths = self._family, self._jobs.reels, self._jobs.widths
        feeders, holds = [], group.feeders[:, : len(reels)]
        for i, machine in enumerate(self._jobs.whole.machines):
            for j in sorted(holds[i].nonzero()[0], key=lambda j: counting_order(reels[j].sample.part)):
                users = [family.boards[b] for b in group.boards if family.plans[b].assignment[i, j]]
                feeders.append(GroupFeeder(machine, reels[j].sample, int(widths[j]), bool(self._loaded[i, j]), users))
        return feeders

    def to_dict(self) -> dict[str, Any]:
        """Plain data, ready for `json.dump`, with a format version."""
        return {
            "format_version": FORMAT_VERSION,
            "line": self.line.name,
            "stations": self.line.stations,
            "boards_per_panel": self.line.boards_per_panel,
            "floors": dict(self.line.floors),
            "status": self.status.value,
            "total_time": self.total_time,
            "lower_bound": self.lower_bound,
            "gap": self.gap,
            "changeover": self.changeover,
            "running_time": self.running_time,
            "running_time_alone": self.running_time_alone,
            "saving": self.saving,
            "groups": [self._group_record(group) for group in self._family.groups],
            "jobs": [_run_record(run) for run in self._runs],
            "alike_parts": list(map(list, self._jobs.joined.alike_parts)),
            "warnings": list(self.warnings),
        }

    def _group_record(self, group: BoardGroup) -> dict[str, Any]:
        return {
            "jobs": [self._family.boards[b] for b in group.boards],
            "slots_used": {each.machine: each.used for each in self._slots(group)},
            "feeders": [
                {
                    "machine": machine,
                    "part": one.part,
                    "value": one.value,
                    "width": width,
                    "loaded": loaded,
                    "jobs": jobs,
                }
                for machine, one, width, loaded, jobs in self._feeders(group)
            ],
        }

    def __repr__(self) -> str:
        return f"Schedule(groups={len(self.groups)}, total_time={self.total_time:.12g}, status='{self.status}')"

    def __str__(self) -> str:
        return "\n".join([*_describe_groups(self), *_describe_totals(self)])


def _difference(first: float, second: float) -> float:
    return first - second if abs(first - second) > _ROUNDING * first else 0.0


def _run_record(run: JobRun) -> dict[str, Any]:
    plans = run.plan.plans.values()
    return {
        "name": run.job.name,
        "board": run.job.order.name,
        "sides": list(run.job.sides),
        "quantity": run.job.order.quantity,
        "boards_per_panel": run.job.line.boards_per_panel,
        "panels": run.job.panels,
        "cycle_time": run.cycle_time,
        "cycle_time_alone": run.cycle_time_alone,
        "paced_by": run.paced_by,
        "loads": {
            name: load for plan in plans for name, load in zip(plan.problem.machines, plan.loads.tolist(), strict=True)
        },
        "feeders": run.plan.to_dict()["feeders"],
    }


def _describe_groups(schedule: Schedule) -> Iterator[str]:
    runs = schedule._runs
    cycles = figures([time for run in runs for time in (run.cycle_time, run.cycle_time_alone)])
    has_panels = any(run.job.line.boards_per_panel > 1 for run in runs)
    rows: list[list[object]] = [["  board", "quantity", *["panels"] * has_panels, "s per panel", "alone", "hours"]]
    for run, cycle, alone in zip(runs, cycles[::2], cycles[1::2], strict=True):
        quantities = [f"{run.job.order.quantity:,}", *[f"{run.job.panels:,}"] * has_panels]
        rows.append([f"  {run.job.name}", *quantities, cycle, alone, in_hours(run.time)])
    header, *lines = columns(rows, "<>>>>" + ">" * has_panels)
    for number, group in enumerate(schedule._family.groups, 1):
        slots = (f"{name} {used}" + f" of {most}" * (most is not None) for name, used, most in schedule._slots(group))
        feeders = counted(len(schedule._feeders(group)), "feeder")
        yield printable(f"Group {number}: {feeders}. Slots: {', '.join(slots)}")
        yield from [header, *(line for line, run in zip(lines, runs, strict=True) if run.group == number), ""]
    if paced := [run for run in runs if run.paced_by]:
        jobs = "every job" if len(paced) == len(runs) else listing(run.job.name for run in paced)
        yield printable(f"The {paced[0].paced_by}, at {figure(schedule.line.floor)} s, sets the pace of {jobs}.")


def _describe_totals(schedule: Schedule) -> Iterator[str]:
    setups, total = len(schedule._runs), in_hours(schedule.total_time)
    doubt = f"; no plan is {math.ceil(1e4 * schedule.gap) / 1e4:.2%} shorter" * (schedule.status != "optimal")
    verdict = f"({schedule.status.replace('_', ' ')}{doubt})"
    if schedule.saving is not None:
        parts = f"{in_hours(schedule.running_time)} running and {counted(len(schedule.groups), 'changeover')}"
        yield f"{total} hours: {parts} {verdict}"
        yield (
            f"A set-up for each would take {in_hours(schedule._total_time_alone)} hours, with "
            f"{counted(setups, 'changeover')}. {_describe_saving(schedule.saving, schedule._total_time_alone)}"
        )
        return
    yield f"{total} hours of running on one set-up {verdict}"
    if setups > 1:
        yield (
            f"A set-up for each would run for {in_hours(schedule.running_time_alone)} hours, with "
            f"{counted(setups - 1, 'more changeover')}. One set-up is quicker "
            f"{_describe_break_even(_difference(schedule.running_time, schedule.running_time_alone) / (setups - 1))}."
        )


def _describe_break_even(seconds: float) -> str:
    if seconds <= 0:
        return "at any changeover time"
    time = f"{figure(seconds / 60)} minutes" if seconds > 60 else counted(math.ceil(seconds), "second")
    return f"once a changeover takes over {time}"


def _describe_saving(saving: float, total_alone: float) -> str:
    if saving < 0:
        return "That is quicker than this plan: give a longer --time-limit, or a smaller --gap."
    return f"This saves {in_hours(saving)}" + (f" ({saving / total_alone:.1%})." if total_alone else ".")
