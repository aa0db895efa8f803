"""`cgroup-fast family`."""

import contextlib
import dataclasses
import math
import os
from argparse import Namespace
from collections.abc import Iterator
from typing import Any

import cgroup_fast
from cgroup_kernels.shared.arrays import Flags
from cgroup_kernels.shared.checks import MOST_LOAD

from ..._errors import InfeasibleError, InputError, NoPlanError
from ..._text import figure, figures, listing, printable
from ..._validate import reword
from ...io import Board, Line
from ...io._cells.files import import_extra
from ...io._families.jobs import Jobs, as_one_board, distinct_names
from ...io._families.orders import read_orders
from ...io._families.plot import write_plot
from ...io._families.schedule import HOUR, Schedule
from ...io._lines.line import pin_warnings
from ...io._reports.drawing import check_plot_path
from ..shared.console import columns, counted, printing_after, warn
from ..shared.inputs import board_from, by_name, check_output, known, limit_line, load_line
from ..shared.orders import Order, read_order
from ..shared.searching import TIME_LIMIT, Search, progress_line, searching

_ALONE_SHARE = 0.1  # The set-ups for each board are an aside, which gets this much of the time limit again.
_ROUNDING = 1e-8  # A saving this far below zero, as a share of the total, is none.


def run(args: Namespace) -> int:
    if 60 * (args.changeover or 0) > MOST_LOAD:
        raise InputError("--changeover must be finite, and at most 2**53 seconds: leave it out to have one set-up")
    line, (orders, files) = load_line(args.line, args.encoding), _read_orders(args)
    _check_outputs(args, [*files, args.orders, args.line])
    joined = as_one_board([order.board for order in orders], line)
    line = _keep_spare(limit_line(line, joined, args), args)
    warnings = list(_warnings(orders, joined, line))
    for warning in warnings:
        warn(warning)
    jobs = Jobs(orders, joined, line)
    loaded = _loaded(jobs, args)
    with searching(args) as search:
        schedule = _solve(jobs, loaded, warnings, args, search)
    with printing_after(args.json, schedule.to_dict, lambda: _describe(schedule)):
        if args.sheet:
            from ...io._families.workbook import write_workbook

            write_workbook(schedule, args.sheet)
        if args.plot:
            write_plot(schedule, args.plot)
    return search.exit_status


def _read_orders(args: Namespace) -> tuple[list[Order], list[str]]:
    """The orders, each with a name of its own, and their files."""
    orders, files = [], [file for words in args.board for file in words[:-1]]
    for row in read_orders(args.orders, args.encoding, warn) if args.orders else []:
        try:
            orders.append(Order(row.name, board_from(row.files, None, args), row.quantity))
        except InputError as error:
            raise InputError(f"{row.place}: {error}") from None
        files += row.files
    orders += [read_order(words, args) for words in args.board]
    if not orders:
        raise InputError("give an orders file, or --board FILE... QUANTITY for each board")
    names = distinct_names([order.name for order in orders])
    return [order._replace(name=name) for order, name in zip(orders, names, strict=True)], files


def _check_outputs(args: Namespace, inputs: list[str | None]) -> None:
    """Refuse before the search what would fail after it."""
    if args.sheet:
        check_output(args.sheet, inputs)
        if os.path.splitext(args.sheet)[1].lower() != ".xlsx":
            raise InputError(f"{args.sheet}: a family's sheet is a workbook, so its name must end in .xlsx")
        import_extra("openpyxl", "excel", "writing a workbook")
    if args.plot:
        check_output(args.plot, inputs)
        check_plot_path(args.plot)


def _keep_spare(line: Line, args: Namespace) -> Line:
    spare, machines = by_name(args.spare, "machine", [each.name for each in line.machines], "--spare"), []
    for machine in line.machines:
        if count := spare.get(machine.name):
            if machine.slots is None or machine.slots < count:
                has = "no limit on its slots: give --slots" if machine.slots is None else f"only {machine.slots} slots"
                raise InputError(f"--spare: {machine.name} has {has}")
            machine = dataclasses.replace(machine, slots=machine.slots - count)
        machines.append(machine)
    return dataclasses.replace(line, machines=tuple(machines))


def _loaded(jobs: Jobs, args: Namespace) -> Flags:
    feeders, names = dict[str, list[str]](), [machine.name for machine in jobs.line.machines]
    for part, machine in args.loaded:
        feeders.setdefault(part, []).append(known(machine, "machine", names, "--loaded"))
    try:
        return jobs.loaded(feeders)
    except InputError as error:
        raise InputError(f"--loaded: {error}") from None


def _warnings(orders: list[Order], joined: Board, line: Line) -> Iterator[str]:
    own = [(order.name, text) for order in orders for text in order.board.with_rules(line.rules).warnings]
    yield from (f"{name}: {text}" for name, text in own)
    causes = {text.partition(":")[0] for _, text in own}  # Those that show only between boards remain.
    yield from (f"between boards: {text}" for text in joined.warnings if text.partition(":")[0] not in causes)
    yield from pin_warnings(line, joined)
    if alike := [" = ".join(names) for names in joined.alike_parts]:
        yield f"alike parts, which take separate feeders unless --join-alike joins them: {listing(alike, 30)}"


def _solve(jobs: Jobs, loaded: Flags, warnings: list[str], args: Namespace, search: Search) -> Schedule:
    limit, everyone = TIME_LIMIT if args.time_limit is None else args.time_limit, range(len(jobs.jobs))
    changeover = None if args.changeover is None else 60 * args.changeover
    options: dict[str, Any] = {"seed": args.seed, "stop": search.stop}
    try:
        with progress_line(limit) as progress:
            family = cgroup_fast.solve_family(
                **jobs.arguments(everyone, loaded), **options, changeover=changeover, time_limit=limit,
                gap=args.gap or 0.0, progress=progress,
            )  # fmt: skip
    except InfeasibleError as error:
        words = {"component": "part", "a changeover time": "a changeover time (--changeover MINUTES)"}
        raise InfeasibleError(reword(str(error), words)) from None
    alone = [plan.cycle_time for plan in family.plans]
    unproved = [b for b in everyone if family.plans[b].status != "optimal"]
    for b in unproved:
        own = jobs.arguments([b], loaded) | options
        own.update(quantities=[1], time_limit=_ALONE_SHARE * limit / len(unproved))
        with contextlib.suppress(NoPlanError):
            alone[b] = min(alone[b], cgroup_fast.solve_family(**own).total_time)
    return Schedule(jobs, family, alone, loaded, changeover is not None, warnings)


def _describe(schedule: Schedule) -> Iterator[str]:
    runs = schedule.runs
    cycles = figures([time for run in runs for time in (run.cycle_time, run.cycle_time_alone)])
    rows: list[list[object]] = [["  board", "quantity", "s per panel", "alone", "hours"]]
    for run, cycle, alone in zip(runs, cycles[::2], cycles[1::2], strict=True):
        rows.append([f"  {run.job.name}", f"{run.job.quantity:,}", cycle, alone, _hours(run.time)])
    header, *lines = columns(rows, "<>>>>")
    for number, group in enumerate(schedule.family.groups, 1):
        slots = (f"{name} {used}" + f" of {most}" * (most is not None) for name, used, most in schedule.slots(group))
        yield printable(f"Group {number}: {counted(len(schedule.feeders(group)), 'feeder')}. Slots: {', '.join(slots)}")
        yield from [header, *(line for line, run in zip(lines, runs, strict=True) if run.group == number), ""]
    yield from _describe_totals(schedule)


def _describe_totals(schedule: Schedule) -> Iterator[str]:
    family, setups = schedule.family, len(schedule.jobs.jobs)
    doubt = f"; no plan is {math.ceil(1e4 * family.gap) / 1e4:.2%} shorter" * (family.status != "optimal")
    verdict = f"({family.status.replace('_', ' ')}{doubt})"
    if schedule.saving is not None:
        parts = f"{_hours(schedule.running_time)} running and {counted(len(family.groups), 'changeover')}"
        yield f"{_hours(family.total_time)} hours: {parts} {verdict}"
        yield (
            f"A set-up for each would take {_hours(schedule.total_time_alone)} hours, with "
            f"{counted(setups, 'changeover')}. {_describe_saving(schedule.saving, schedule.total_time_alone)}"
        )
        return
    yield f"{_hours(family.total_time)} hours of running on one set-up {verdict}"
    if setups > 1:
        minutes = (schedule.running_time - schedule.running_time_alone) / 60 / (setups - 1)
        pays = f"once a changeover takes over {figure(minutes)} minutes" if minutes > 0 else "at any changeover time"
        yield (
            f"A set-up for each would run for {_hours(schedule.running_time_alone)} hours, with "
            f"{counted(setups - 1, 'more changeover')}. One set-up is quicker {pays}."
        )


def _describe_saving(saving: float, total_alone: float) -> str:
    if saving < -_ROUNDING * total_alone:
        return "That is quicker than this plan: give a longer --time-limit, or a smaller --gap."
    return f"This saves {_hours(abs(saving))}" + (f" ({abs(saving) / total_alone:.1%})." if total_alone else ".")


def _hours(seconds: float) -> str:
    return f"{seconds / HOUR:,.2f}"
