"""The plan for a family of boards on a line, beside the plan of giving each a set-up of its own."""

from __future__ import annotations

import functools
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from cgroup_kernels.shared.arrays import Flags

from ..._limits import slot_limit
from ..._planning.family.result import FamilyPlan
from ..._text import columns, counted, figure, figures, in_hours, listing, printable
from .._boards.board import FORMAT_VERSION
from .._lines.board_plan import BoardPlan
from .jobs import Job, Jobs
from .mounted import MountedFeeder
from .stops import LineFeeder, Stop, stops_of

_ROUNDING = 1e-8  # Two totals that differ by a smaller share are equal.


class Alone(NamedTuple):
    """A job on a set-up of its own."""

    cycle_time: float
    loading_time: float  # of all its feeders but the loaded ones


class JobRun(NamedTuple):
    """How one job runs. Times are in seconds."""

    job: Job
    group: int  # counted from 1
    cycle_time: float  # per panel
    alone: Alone
    start: float  # from the beginning of the first stop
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
    feeder: LineFeeder
    is_loaded: bool  # beforehand
    jobs: list[str]  # that it places parts for


class Schedule:
    """What `solve_orders` returns. Times are in seconds.

    A *job* is what runs without a change of feeders: one side of a board on one station, or the whole board on two.

    Attributes:
        line: The `Line`, without its spare slots.
        groups: For each set-up of feeders, the names of its jobs. Both are in running order.
        plans: The `BoardPlan` of each job, by name.
        total_time: The running time and the stops.
        lower_bound, gap: No plan has a shorter total time than the bound; the gap is `1 - lower_bound / total_time`.
        status: The `Status` that says why the search stopped.
        changeover: The time of a stop, or None if none was given.
        feeder_time: What each feeder that is put on adds to its stop, or None if no time was given.
        stats: The `SolveStats` that say where the search's time went.
        running_time, running_time_alone: Without stops: in this plan, and with a set-up for each job.
        warnings: What was assumed about the boards, each thing once.
    """

    def __init__(
        self,
        jobs: Jobs,
        family: FamilyPlan,
        alone: Sequence[Alone],
        loaded: Flags,
        start: Sequence[LineFeeder],
        has_changeover: bool,
        has_feeder_time: bool,
        warnings: Sequence[str],
    ) -> None:
        self._jobs, self._family, self._alone, self._loaded, self._start = jobs, family, alone, loaded, start
        self.line, self.warnings, self.stats = jobs.line, tuple(warnings), family.stats
        self.changeover = family.changeover if has_changeover else None
        self.feeder_time = family.feeder_time if has_feeder_time else None
        self.groups = tuple(tuple(family.boards[b] for b in group.boards) for group in family.groups)
        self.total_time, self.lower_bound = family.total_time, family.lower_bound
        self.gap, self.status = family.gap, family.status
        self.running_time = float(family.quantities @ [plan.cycle_time for plan in family.plans])
        self.running_time_alone = float(family.quantities @ [each.cycle_time for each in alone])

    @property
    def plans(self) -> dict[str, BoardPlan]:
        return {run.job.name: run.plan for run in self._runs}

    @property
    def saving(self) -> float | None:
        """The time that is saved against stripping the line for each job, or None if a stop was given no time."""
        is_timed = self.changeover is not None or self.feeder_time is not None
        return _difference(self._total_time_alone, self.total_time) if is_timed else None

    @property
    def mounted_after(self) -> list[MountedFeeder]:
        """The feeders that are on the line at the end, to give as the next plan's `mounted`."""
        return [MountedFeeder(each.machine, each.part, each.width) for each in self._stops[-1].feeders]

    @property
    def _total_time_alone(self) -> float:
        return self.running_time_alone + sum(self._family.changeover + each.loading_time for each in self._alone)

    @functools.cached_property
    def _stops(self) -> list[Stop]:
        """The one before each group."""
        return list(stops_of(self._jobs, self._family, self._start, leaves_idle=bool(self.feeder_time)))

    @functools.cached_property
    def _runs(self) -> list[JobRun]:
        """In running order."""
        runs, clock = [], 0.0
        for number, (group, stop) in enumerate(zip(self._family.groups, self._stops, strict=True), 1):
            clock += stop.time
            for b in group.boards:
                job, plan = self._jobs.jobs[b], self._family.plans[b]
                runs.append(
                    JobRun(job, number, plan.cycle_time, self._alone[b], clock, self._jobs.board_plan(job, plan))
                )
                clock += runs[-1].time
        return runs

    def _by_order(self) -> list[list[JobRun]]:
        """The runs of each order, in the order of the orders."""
        runs: dict[str, list[JobRun]] = {job.order.name: [] for job in self._jobs.jobs}
        for run in self._runs:
            runs[run.job.order.name].append(run)
        return list(runs.values())

    def _slots(self, number: int) -> list[MachineSlots]:
        whole, feeders = self._jobs.whole, self._stops[number - 1].feeders
        return [
            MachineSlots(name, sum(each.width or 0 for each in feeders if each.machine == name), slot_limit(whole, i))
            for i, name in enumerate(whole.machines)
        ]

    def _feeders(self, number: int) -> list[GroupFeeder]:
        """Those on the line while a group runs. Groups are counted from 1."""
        family, feeders = self._family, []
        for feeder in self._stops[number - 1].feeders:
            boards = family.groups[number - 1].boards if feeder.cell else ()
            users = [family.boards[b] for b in boards if family.plans[b].assignment[feeder.cell]]
            feeders.append(GroupFeeder(feeder, bool(feeder.cell and self._loaded[feeder.cell]), users))
        return feeders

    def to_dict(self) -> dict[str, Any]:
        """Plain data, ready for `json.dump`, with a format version."""
        given = {name: b for b, name in enumerate(self._family.boards)}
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
            "feeder_time": self.feeder_time,
            "running_time": self.running_time,
            "running_time_alone": self.running_time_alone,
            "saving": self.saving,
            "groups": [self._group_record(number) for number in range(1, len(self.groups) + 1)],
            "jobs": [_run_record(run) for run in sorted(self._runs, key=lambda run: (run.group, given[run.job.name]))],
            "alike_parts": list(map(list, self._jobs.joined.alike_parts)),
            "warnings": list(self.warnings),
        }

    def _group_record(self, number: int) -> dict[str, Any]:
        stop = self._stops[number - 1]
        changes = {"take_off": stop.take_off, "put_on": stop.put_on, "leave": stop.leave}
        return {
            "jobs": list(self.groups[number - 1]),
            "slots_used": {each.machine: each.used for each in self._slots(number)},
            "feeders": [
                _feeder_record(feeder) | {"loaded": loaded, "jobs": jobs}
                for feeder, loaded, jobs in self._feeders(number)
            ],
            "stop": {"time": stop.time} | {key: list(map(_feeder_record, own)) for key, own in changes.items()},
        }

    def __repr__(self) -> str:
        return f"Schedule(groups={len(self.groups)}, total_time={self.total_time:.12g}, status='{self.status}')"

    def __str__(self) -> str:
        return "\n".join([*_describe_groups(self), *_describe_totals(self)])


def _difference(first: float, second: float) -> float:
    return first - second if abs(first - second) > _ROUNDING * first else 0.0


def _feeder_record(feeder: LineFeeder) -> dict[str, Any]:
    return {"machine": feeder.machine, "part": feeder.part, "value": feeder.value, "width": feeder.width}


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
        "cycle_time_alone": run.alone.cycle_time,
        "start": run.start,
        "paced_by": run.paced_by,
        "loads": {
            name: load for plan in plans for name, load in zip(plan.problem.machines, plan.loads.tolist(), strict=True)
        },
        "feeders": run.plan.to_dict()["feeders"],
    }


def _describe_groups(schedule: Schedule) -> Iterator[str]:
    runs = schedule._runs
    cycles = figures([time for run in runs for time in (run.cycle_time, run.alone.cycle_time)])
    has_panels = any(run.job.line.boards_per_panel > 1 for run in runs)
    rows: list[list[object]] = [["  board", "quantity", *["panels"] * has_panels, "s per panel", "alone", "hours"]]
    for run, cycle, alone in zip(runs, cycles[::2], cycles[1::2], strict=True):
        quantities = [f"{run.job.order.quantity:,}", *[f"{run.job.panels:,}"] * has_panels]
        rows.append([f"  {run.job.name}", *quantities, cycle, alone, in_hours(run.time)])
    header, *lines = columns(rows, "<>>>>" + ">" * has_panels)
    for number, stop in enumerate(schedule._stops, 1):
        slots = (f"{name} {used}" + f" of {most}" * (most is not None) for name, used, most in schedule._slots(number))
        yield printable(f"Group {number}: {counted(len(stop.feeders), 'feeder')}. Slots: {', '.join(slots)}")
        if schedule.feeder_time is not None:
            yield from _describe_stop(stop, schedule._feeders(number))
        yield from [header, *(line for line, run in zip(lines, runs, strict=True) if run.group == number), ""]
    if paced := [run for run in runs if run.paced_by]:
        jobs = "every job" if len(paced) == len(runs) else listing(run.job.name for run in paced)
        yield printable(f"The {paced[0].paced_by}, at {figure(schedule.line.floor)} s, sets the pace of {jobs}.")


def _describe_stop(stop: Stop, feeders: Sequence[GroupFeeder]) -> Iterator[str]:
    changes = f"take off {len(stop.take_off)}, put on {len(stop.put_on)}, leave {len(stop.leave)}"
    yield f"  Stop of {figure(round(stop.time / 60, 2))} min: {changes}"
    parts = {each.feeder.cell[1]: each.feeder.part for each in feeders if each.feeder.cell}
    in_use = Counter(each.feeder.cell[1] for each in feeders if each.feeder.cell and each.jobs)
    yield printable(f"  Second feeders: {listing(parts[j] for j, count in in_use.items() if count > 1) or 'none'}")


def _describe_totals(schedule: Schedule) -> Iterator[str]:
    setups, total = len(schedule._runs), in_hours(schedule.total_time)
    doubt = f"; no plan is {math.ceil(1e4 * schedule.gap) / 1e4:.2%} shorter" * (schedule.status != "optimal")
    verdict = f"({schedule.status.replace('_', ' ')}{doubt})"
    if schedule.saving is not None and schedule.feeder_time is not None:
        stops, feeders = counted(len(schedule.groups), "stop"), counted(sum(schedule._family.feeders_loaded), "feeder")
        parts = (
            f"{in_hours(schedule.running_time)} running, and {in_hours(schedule.total_time - schedule.running_time)}"
        )
        yield f"{total} hours: {parts} in {stops} to put on {feeders} {verdict}"
        alone = schedule._total_time_alone
        saving = _describe_saving(schedule.saving, alone)
        yield f"Stripping the line for each job would take {in_hours(alone)} hours. {saving}"
        return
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
