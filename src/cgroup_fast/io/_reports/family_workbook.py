"""A schedule as a workbook: a summary, and a page for each stop, each group and each board."""

import io
from collections.abc import Sequence

from openpyxl.workbook import Workbook

from ..._plan import head_uses
from ..._text import HOUR, figure, listing
from .._families.schedule import JobRun, Schedule
from .._families.stops import LineFeeder
from .lots import lots_of
from .notation import tidy
from .workbook import add_floors, add_not_placed, add_warnings, designator_cells, nozzles_text
from .worksheets import Worksheet


def family_workbook_bytes(schedule: Schedule) -> bytes:
    book, runs = Workbook(), schedule._runs
    book.remove(book.active)
    _add_summary(book, schedule, runs)
    for number in range(1, len(schedule._family.groups) + 1):
        if len(schedule.groups) > 1 or schedule._start:  # The only stop on an empty line is its group's list.
            _add_stop(book, schedule, number)
        _add_group(book, schedule, number)
    for number, own in enumerate(schedule._by_order(), 1):
        _add_board(book, number, own)
    book.save(data := io.BytesIO())
    return data.getvalue()


def _add_summary(book: Workbook, schedule: Schedule, runs: Sequence[JobRun]) -> None:
    family, line = schedule._family, schedule.line
    sheet = Worksheet(book, "Summary", (38, 10, 11, 10, 10, 13, 13, 10, 12), "<^>>>>>>>", is_upright=True)
    sheet.add_line("Family set-up", look="banner")
    sheet.add_line("Line", tidy(line.name))
    add_floors(sheet, line)
    sheet.add_line("Set-ups", len(family.groups))
    if schedule.changeover is not None:
        sheet.add_line("Changeover (minutes)", family.changeover / 60)
    if schedule.feeder_time is not None:
        sheet.add_line("Each feeder put on (s)", family.feeder_time)
        sheet.add_line("Feeders put on", sum(family.feeders_loaded))
    sheet.add_line("Total (hours)", family.total_time / HOUR)
    sheet.add_line("Lower bound (hours)", family.lower_bound / HOUR)
    sheet.add_line("Status", family.status.replace("_", " "))
    sheet.add_line("With a set-up for each (hours)", schedule._total_time_alone / HOUR)
    if schedule.saving is not None:
        sheet.add_line("Saving (hours)", schedule.saving / HOUR)
    else:
        sheet.add_line("No changeover time was given, so these hours leave it out.")
    sheet.add_line()
    header = "Board", "Group", "Quantity", "Boards per panel", "Panels", "Cycle time (s)", "Alone (s)", "Hours"
    sheet.add_row((*header, "Starts at hour"), "header")
    for run in runs:
        times = run.cycle_time, run.alone.cycle_time, round(run.time / HOUR, 2), round(run.start / HOUR, 2)
        counts = run.job.order.quantity, run.job.line.boards_per_panel, run.job.panels
        sheet.add_row((tidy(run.job.name), run.group, *counts, *times))
    add_warnings(sheet, schedule.warnings)


def _add_stop(book: Workbook, schedule: Schedule, number: int) -> None:
    """Machine by machine, in the order of the work."""
    stop = schedule._stops[number - 1]
    actions = {"take off": stop.take_off, "put on": stop.put_on, "leave": stop.leave}
    sheet = Worksheet(book, f"Stop {number}", (16, 11, 32, 16, 26, 8, 22), "<<<<<^<")
    sheet.add_line("Stop:", f"{number}, before group {number}", look="banner")
    time = f", in {figure(round(stop.time / 60, 2))} min" * (schedule.saving is not None)
    sheet.add_line("Feeders:", ", ".join(f"{action} {len(own)}" for action, own in actions.items()) + time)
    sheet.add_row(("Machine", "Action", "Part", "Value", "Package", "Feeder width", "Note"), "header")
    sheet.keep_in_view()
    for machine in schedule.line.machines:
        for action, own in actions.items():
            others, word = {"take off": (stop.put_on, "to"), "put on": (stop.take_off, "from")}.get(action, ([], ""))
            for feeder in (each for each in own if each.machine == machine.name):
                moves = listing(tidy(each.machine) for each in others if each.part == feeder.part)
                sheet.add_row(
                    (tidy(machine.name), action, *_feeder_cells(feeder), f"moves {word} {moves}" * bool(moves))
                )


def _feeder_cells(feeder: LineFeeder) -> tuple[str | int, ...]:
    return *map(tidy, (feeder.part, feeder.value, feeder.package)), "" if feeder.width is None else feeder.width


def _add_group(book: Workbook, schedule: Schedule, number: int) -> None:
    group = schedule._family.groups[number - 1]
    sheet = Worksheet(book, f"Group {number}", (16, 32, 16, 26, 8, 9, 40), "<<<<^^<")
    sheet.add_line("Group:", str(number), look="banner")
    sheet.add_line("Boards:", listing((tidy(schedule._family.boards[b]) for b in group.boards), 40))
    slots = (
        f"{tidy(name)} {used}" + f" of {most}" * (most is not None) for name, used, most in schedule._slots(number)
    )
    sheet.add_line("Slots used:", ", ".join(slots))
    sheet.add_row(("Machine", "Part", "Value", "Package", "Feeder width", "Already loaded", "Used by"), "header")
    sheet.keep_in_view()
    for feeder, is_loaded, jobs in schedule._feeders(number):
        users = "all" if len(jobs) == len(group.boards) > 1 else listing(map(tidy, jobs))
        sheet.add_row((tidy(feeder.machine), *_feeder_cells(feeder), "yes" * is_loaded, users))


def _add_board(book: Workbook, number: int, runs: Sequence[JobRun]) -> None:
    """The number keeps titles apart, however little of the name fits."""
    job, boards = runs[0].job, runs[0].plan.line.boards_per_panel
    has_heads = int(job.line.has_heads)
    widths = (16, 9, 28, 18, 24, 10, 50, *[14] * has_heads)
    sheet = Worksheet(book, f"{number} {tidy(job.order.name)}", widths, "<<<<<^<" + "<" * has_heads)
    sheet.add_line("Board:", tidy(job.order.name), look="banner")
    panels = f", on {job.panels:,} panels of {boards:,} (R1@2 is R1 of the second)" * (boards > 1)
    sheet.add_line("Quantity:", f"{job.order.quantity:,}{panels}")
    for run in runs:
        for side, plan in run.plan.plans.items():
            loads = (
                f"{tidy(name)} {figure(load)} s" for name, load in zip(plan.problem.machines, plan.loads, strict=True)
            )
            sheet.add_line(f"{side.capitalize()} side:", f"on the feeders of group {run.group}: {', '.join(loads)}")
            for name, use in zip(plan.problem.machines, head_uses(plan), strict=True):
                if use:
                    sheet.add_line("Head:", f"{tidy(name)}: {use}; nozzles: {nozzles_text(use)}")
    header = "Machine", "Side", "Part", "Value", "Package", "Quantity", "Designators", *["Nozzle"] * has_heads
    sheet.add_row(header, "header")
    sheet.keep_in_view()
    for lot in (lot for run in runs for lot in lots_of(run.plan)):
        first, *others = designator_cells(lot)
        cells = lot.machine, lot.side, lot.part, lot.value, lot.package, lot.quantity, first
        sheet.add_row((*cells, *[lot.nozzle] * has_heads))
        for text in others:
            sheet.add_row(("", "", "", "", "", "", text), "plain")
    add_not_placed(sheet, job.order.board)
