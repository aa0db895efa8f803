"""A feeder sheet as a workbook: a summary, a page for each machine and side, and the list of all feeders."""

import io
import textwrap
from collections import defaultdict
from collections.abc import Sequence

from openpyxl.workbook import Workbook

from ..._limits import slot_limit
from ..._plan import HeadUse, Plan, head_uses
from ..._text import counted, counting_order, figure, listing
from .._boards.board import Board
from .._lines.board_plan import BoardPlan
from .._lines.line import Line
from .lots import Cells, Lot, machine_spellings, sides_of
from .notation import tidy
from .worksheets import Worksheet

# A row is at most 409 points tall, and is not split between pages, so long texts go on in further rows.
_MOST_DESIGNATOR_LINES = 8
_MOST_NOTE_CHARACTERS = 1000
_MOST_NOZZLES = 40  # kinds that one cell lists
_DESIGNATOR_LINE = 43  # characters. We break the lines, since a spreadsheet would break `C1@1-4` at its hyphen.


def workbook_bytes(result: "Plan | BoardPlan", lots: Sequence[Lot], rows: Sequence[Cells]) -> bytes:
    book, plans = Workbook(), sides_of(result)
    book.remove(book.active)
    names = machine_spellings({side: plan.problem for side, plan in plans.items()})
    _add_summary(book, result, names)
    by_machine = defaultdict(list)
    for lot in lots:
        by_machine[lot.side, lot.machine].append(lot)
    for side, plan in plans.items():
        for i, name in enumerate(names[machine] for machine in plan.problem.machines):
            _add_page(book, result, side, i, name, by_machine[side, name])
    _add_list(book, rows)
    book.save(data := io.BytesIO())
    return data.getvalue()


def _add_summary(book: Workbook, result: "Plan | BoardPlan", names: dict[str, str]) -> None:
    sheet = Worksheet(book, "Summary", (38, 12, 10, 12, 9, 11, 9, 12), "<>>>>>>^", is_upright=True)
    sheet.add_line("Feeder set-up", look="banner")
    if isinstance(result, BoardPlan):
        sheet.add_line("Line", tidy(result.line.name))
        sheet.add_line("Cycle time (s per panel)", float(result.cycle_time))
        sheet.add_line("Boards per panel", result.line.boards_per_panel)
        add_floors(sheet, result.line)
        if result.cycle_time:
            sheet.add_line("Boards per hour", result.boards_per_hour)
        if len(result.plans) > 1:
            sheet.add_line("Sides", "two passes, whose times add up" if result.line.stations == 1 else "built together")
    for side, plan in sides_of(result).items():
        sheet.add_line()
        _add_loads(sheet, side, plan, names)
    if isinstance(result, BoardPlan):
        add_not_placed(sheet, result.board)
        add_warnings(sheet, result.warnings)


def _add_loads(sheet: Worksheet, side: str, plan: "Plan", names: dict[str, str]) -> None:
    if side:
        sheet.add_line(f"{side.capitalize()} side", look="banner")
    unit, problem = " (s)" if side else "", plan.problem
    sheet.add_line(f"Cycle time{unit}", plan.cycle_time)
    sheet.add_line(f"Lower bound{unit}", plan.lower_bound)
    sheet.add_line("Status", plan.status.replace("_", " "))
    header = "Machine", f"Load{unit}", f"Setup{unit}", "Placements", "Feeders", "Slots used", "Slots", ""
    sheet.add_row(header, "header")
    for i, (row, used) in enumerate(zip(plan.assignment, plan.slots_used.tolist(), strict=True)):
        times, slots = (float(plan.loads[i]), float(problem.setup[i])), slot_limit(plan.problem, i)
        counts = int(row.sum()), int((row > 0).sum()), used, "no limit" if slots is None else slots
        sheet.add_row((names[problem.machines[i]], *times, *counts, "bottleneck" * (i == plan.bottleneck)))
    uses = {names[name]: use for name, use in zip(problem.machines, head_uses(plan), strict=True) if use}
    if uses:
        _add_heads(sheet, uses, unit)


def _add_heads(sheet: Worksheet, uses: dict[str, HeadUse], unit: str) -> None:
    sheet.add_line()
    sheet.add_row(
        ("Head", "Spindles", "Trips", f"Time on trips{unit}", "Nozzle changes", f"Time on changes{unit}", "", ""),
        "header",
    )
    for name, use in uses.items():
        sheet.add_row((name, use.spindles, use.trips, use.time_on_trips, use.changes, use.time_on_changes, "", ""))
    sheet.add_line()
    sheet.add_line("Nozzles", "", look="header")
    for name, use in uses.items():
        sheet.add_line(name, nozzles_text(use), look="ruled")


def nozzles_text(use: HeadUse) -> str:
    return listing((f"{count} x {tidy(str(name))}" for name, count in use.nozzles.items()), _MOST_NOZZLES) or "none"


def add_floors(sheet: Worksheet, line: Line) -> None:
    for name, time in line.floors.items():
        sheet.add_line(f"Time of the {tidy(name)} (s per panel)", float(time))


def add_not_placed(sheet: Worksheet, board: Board) -> None:
    sheet.add_line()
    sheet.add_line("Not placed", look="banner")
    for reason, names in board.not_placed.items():
        first, *others = _paragraphs(" ".join(sorted(names, key=counting_order)))
        sheet.add_line(tidy(reason), len(names), first, look="ruled")
        for text in others:
            sheet.add_line("", "", text)
    if not board.not_placed:
        sheet.add_line("Everything is placed.")


def add_warnings(sheet: Worksheet, warnings: Sequence[str]) -> None:
    sheet.add_line()
    sheet.add_line("Warnings", look="banner")
    for warning in warnings or ["There are none."]:
        for k, text in enumerate(_paragraphs(warning)):
            sheet.add_line(text, look="plain" if k else "ruled")


def _add_page(book: Workbook, result: "Plan | BoardPlan", side: str, i: int, name: str, lots: Sequence[Lot]) -> None:
    """The machine's place in the line keeps titles apart, however little of its name fits."""
    plan, title = sides_of(result)[side], f"{side.capitalize()} {i + 1} {name}".strip()
    use = head_uses(plan)[i]
    header: Cells
    widths: tuple[int, ...]
    if isinstance(result, BoardPlan):
        header = "Part", "Value", "Package", "Feeder width", "Quantity", "Designators"
        widths, align = (30, 16, 26, 8, 10, 50), "<<<^^<"
        boards = result.line.boards_per_panel
        unit = " s per board" if boards == 1 else f" s per panel of {boards:,} boards (R1@2 is R1 of the second)"
    else:
        header, unit = ("Part", "Feeder width", "Quantity"), ""
        widths, align = (60, 30, 30), "<^^"
    if use:
        header, widths, align = (*header, "Nozzle"), (*widths, 14), align + "<"
    sheet = Worksheet(book, title, widths, align)
    sheet.add_line("Machine:", name, look="banner")
    if isinstance(result, BoardPlan):
        sheet.add_line("Side:", side, look="banner")
        sheet.add_line("Line:", tidy(result.line.name))
    sheet.add_line("Load:", figure(plan.loads[i]) + unit)
    slots = slot_limit(plan.problem, i)
    sheet.add_line("Slots used:", f"{plan.slots_used[i]}" + ("" if slots is None else f" of {slots}"))
    if use:
        sheet.add_line("Head:", f"{counted(use.spindles, 'spindle')}, {use}")
        sheet.add_line("Nozzles:", nozzles_text(use))
    sheet.add_row(header, "header")
    sheet.keep_in_view()
    for lot in lots:
        first, *others = designator_cells(lot)
        counts = lot.width, lot.quantity
        cells = (lot.part, lot.value, lot.package, *counts, first) if side else (lot.part, *counts)
        sheet.add_row((*cells, lot.nozzle) if use else cells)
        for text in others:
            sheet.add_row(("", "", "", "", "", text), "plain")


def designator_cells(lot: Lot) -> list[str]:
    """The text for the lot's own row, and for any further rows."""
    lines, step = [text.rstrip() for _, text in lot.pieces(_DESIGNATOR_LINE)], _MOST_DESIGNATOR_LINES
    return ["\n".join(lines[start : start + step]) for start in range(0, len(lines), step)]


def _add_list(book: Workbook, rows: Sequence[Cells]) -> None:
    widths = [min(max(len(str(cell)) for cell in column) + 4, 60) for column in zip(*rows, strict=True)]
    sheet = Worksheet(book, "Set-up", widths, "<<^<<<")
    sheet.add_row(rows[0], "header")
    sheet.keep_in_view()
    for row in rows[1:]:
        sheet.add_row(row)


def _paragraphs(text: str) -> list[str]:
    return textwrap.wrap(tidy(text), _MOST_NOTE_CHARACTERS, break_on_hyphens=False) or [""]
