"""Plans as text for a terminal."""

import shutil
import sys
from collections.abc import Iterator
from typing import TYPE_CHECKING

from ..._limits import slot_limit
from ..._plan import Plan, head_uses
from ..._text import columns, counted, figure, figures, printable
from ...io import Board, BoardPlan

if TYPE_CHECKING:
    from .inputs import Result

_BAR = 24
_MOST_LINES = 3  # of parts for each machine of a board; the sheet has them all


def describe(result: "Result") -> Iterator[str]:
    if not isinstance(result, BoardPlan):
        yield from _describe_side(result, "", sys.maxsize)
        return
    for side, plan in result.plans.items():
        size = f"{counted(int(plan.problem.counts.sum()), 'placement')} of {counted(plan.problem.shape[1], 'part')}"
        yield f"{side.capitalize()} side: {size}"
        yield from (f"  {line}" if line else "" for line in _describe_side(plan, " s", _MOST_LINES))
        yield ""
    if result.board.not_placed:
        yield not_placed(result.board)
    yield _pace(result)
    if paced := [side for side, plan in result.plans.items() if result.line.paced_by(plan.cycle_time)]:
        sides = "both sides" if len(paced) > 1 else f"the {paced[0]} side"
        yield printable(f"The {result.line.paced_by(0)} holds {sides} to {figure(result.line.floor)} s.")
    panel = result.line.boards_per_panel
    unit = "board" if panel == 1 else f"panel of {panel}"
    yield f"Cycle time {figure(result.cycle_time)} s per {unit}: {result.boards_per_hour:,.1f} boards per hour"


def not_placed(board: Board) -> str:
    return printable("Not placed: " + ", ".join(f"{len(names)} {reason}" for reason, names in board.not_placed.items()))


def _pace(plan: BoardPlan) -> str:
    if len(plan.plans) == 1:
        return "One side to build, in one pass."
    if plan.line.stations == 1:
        return "One station makes two passes, so the sides' times add up."
    if plan.line.paced_by(plan.cycle_time):
        return "Two stations run together."
    slower = max(plan.plans, key=lambda side: plan.plans[side].cycle_time)
    return f"Two stations run together, so the slower ({slower}) sets the pace."


def _describe_side(plan: "Plan", unit: str, most_lines: int) -> Iterator[str]:
    problem = plan.problem
    limited = problem.has_limits or problem.widths is not None
    rows: list[list[object]] = [["machine", "load", "", "placements", "slots" if limited else "feeders", ""]]
    for i, (machine, load) in enumerate(zip(problem.machines, figures(plan.loads), strict=True)):
        slots = f"{plan.slots_used[i]}"
        if (most := slot_limit(problem, i)) is not None:
            slots += f" of {most}"
        bar = _bar(plan.loads[i] / plan.cycle_time if plan.cycle_time else 0)
        note = "bottleneck" if i == plan.bottleneck else ""
        rows.append([machine, load, bar, plan.assignment[i].sum(), slots, note])
    if any(uses := head_uses(plan)):
        rows[0][4:4] = "trips", "nozzle changes"
        for row, use in zip(rows[1:], uses, strict=True):
            row[4:4] = (use.trips, use.changes) if use else ("", "")
    yield from columns(rows, "<><".ljust(len(rows[0]) - 1, ">") + "<")
    yield ""
    for machine, row in zip(problem.machines, plan.assignment.tolist(), strict=True):
        lots = [(quantity, part) for quantity, part in zip(row, problem.components, strict=True) if quantity]
        if most_lines < sys.maxsize:
            lots.sort(key=lambda lot: -lot[0])
        yield from _wrap(f"{machine} places", [f"{quantity} x {part}" for quantity, part in lots], most_lines)
    yield ""
    gap = f", gap {plan.gap:.2%}" if plan.gap else ""
    yield (
        f"cycle time {figure(plan.cycle_time)}{unit} ({plan.status.replace('_', ' ')}), "
        f"lower bound {figure(plan.lower_bound)}{unit}{gap}, balance delay {plan.balance_delay:.2%}"
    )


def _bar(share: float) -> str:
    block = "█" if (sys.stdout.encoding or "").lower().startswith("utf") else "#"
    return block * round(_BAR * share)


def _wrap(start: str, items: list[str], most_lines: int) -> Iterator[str]:
    """A list that breaks only between its items."""
    width = min(shutil.get_terminal_size((100, 24)).columns, 120) - 4
    line, lines = printable(start), 1
    for k, item in enumerate(map(printable, items or ["nothing"])):
        line += "," if k else ""
        room = width - (len(" and 999 more") if lines == most_lines else 0)
        if k and len(line) + 1 + len(item) > room:
            if lines == most_lines:
                line += f" and {len(items) - k} more"
                break
            yield line
            line, lines = "   ", lines + 1
        line += f" {item}"
    yield line
