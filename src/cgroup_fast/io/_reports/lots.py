"""What a feeder sheet says of a plan, in whichever form it is written."""

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

from .._lines.board_plan import BoardPlan
from .notation import Run, runs_of, separator_for, spellings, tidy

if TYPE_CHECKING:
    from ..._plan import Plan
    from ..._problem import Problem

Cells = Sequence[str | float]

_HEADER = ("machine", "part", "quantity", "designators", "side", "package")
_LONGEST_CELL = 30_000  # Spreadsheets cut a cell off at 32,767 characters.


class Lot(NamedTuple):
    """What one feeder places, with names as the sheet spells them. A table of times gives only the first six."""

    side: str
    machine: str
    part: str
    quantity: int
    width: int
    nozzle: str  # empty without heads
    value: str = ""
    package: str = ""
    runs: Sequence[Run] = ()

    def pieces(self, most: int) -> list[tuple[int, str]]:
        """The designators in pieces of about `most` characters, each with its quantity.

        All but the last end in the separator, so that joined by spaces they read as one list.
        """
        separator, length = separator_for(self.runs), 0
        groups: list[list[Run]] = []
        for run in self.runs:
            size = len(str(run)) + len(separator)
            if not groups or length + size > most:
                groups.append([])
                length = 0
            groups[-1].append(run)
            length += size
        return [
            (
                sum(run.quantity for run in group),
                separator.join(map(str, group)) + separator * (group is not groups[-1]),
            )
            for group in groups
        ] or [(self.quantity, "")]


def sides_of(result: "Plan | BoardPlan") -> "Mapping[str, Plan]":
    """A table of times has one side, with no name."""
    return result.plans if isinstance(result, BoardPlan) else {"": result}


def machine_spellings(problems: "Mapping[str, Problem]") -> dict[str, str]:
    names = list(dict.fromkeys(name for problem in problems.values() for name in problem.machines))
    return dict(zip(names, spellings(names), strict=True))


def lots_of(result: "Plan | BoardPlan") -> Iterator[Lot]:
    """Side by side and machine by machine."""
    if not isinstance(result, BoardPlan):
        yield from _bare_lots({"": result})
        return
    for lot, feeder in zip(_bare_lots(result.plans), result.feeders(), strict=True):
        runs, sample = runs_of(feeder.placements, result.line.boards_per_panel > 1), feeder.placements[0]
        lot, named = lot._replace(value=tidy(sample.value), package=tidy(sample.package)), 0
        if runs:
            named = sum(run.quantity for run in runs)
            yield lot._replace(quantity=named, runs=runs)
        if named < lot.quantity:  # They are from a BOM that gives quantities alone.
            yield lot._replace(quantity=lot.quantity - named)


def _bare_lots(plans: "Mapping[str, Plan]") -> Iterator[Lot]:
    machines = machine_spellings({side: plan.problem for side, plan in plans.items()})
    for side, plan in plans.items():
        problem, parts = plan.problem, spellings(plan.problem.components)
        nozzles = [tidy(str(name)) for name in problem.heads.nozzles] if problem.heads else [""] * len(parts)
        for i, j in zip(*plan.assignment.nonzero(), strict=True):
            width = 1 if problem.widths is None else int(problem.widths[j])
            yield Lot(side, machines[problem.machines[i]], parts[j], int(plan.assignment[i, j]), width, nozzles[j])


def list_rows(lots: Sequence[Lot], is_board: bool) -> list[Cells]:
    """A header, then a row for each lot, or several if its designators would not fit in a cell."""
    rows: list[Cells] = [_HEADER]
    for lot in lots:
        separator = separator_for(lot.runs)
        for quantity, text in lot.pieces(_LONGEST_CELL):
            rows.append((lot.machine, lot.part, quantity, text.removesuffix(separator), lot.side, lot.package))
    return rows if is_board else [row[:3] for row in rows]
