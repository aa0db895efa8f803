"""Scoring a feeder sheet, ours or one made elsewhere."""

import functools
import itertools
import warnings
from collections import ChainMap, Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, overload

from ..._errors import InputError
from ..._text import listing, not_among
from .._boards.board import Board, Placement, names_for, surplus_quantities
from .._boards.parts import described
from .._boards.values import name_key
from .._cells.files import StrPath
from .._cells.words import is_total, spelling
from .._formats.columns import side_of
from .._lines.board_plan import BoardPlan
from .._lines.line import Line
from .lots import machine_spellings
from .notation import Run, read_runs, spellings, tidy
from .sheet_tables import SheetRow, Table, read_sheet

if TYPE_CHECKING:
    from ..._plan import Plan
    from ..._problem import Problem

_Slot = tuple[str, int]  # a side, and the index of a part in that side's problem
_Listed = dict[tuple[str, str, str], list[tuple[str, int]]]  # by side, machine and part: designators and their boards
_CHECK_PANEL = "; check the boards per panel (--boards-per-panel)"


@overload
def evaluate_sheet(path: StrPath, subject: Board, line: Line, *, encoding: str | None = None) -> BoardPlan: ...
@overload
def evaluate_sheet(path: StrPath, subject: "Problem", *, encoding: str | None = None) -> "Plan": ...
def evaluate_sheet(
    path: StrPath, subject: "Board | Problem", line: Line | None = None, *, encoding: str | None = None
) -> "BoardPlan | Plan":
    """Score a feeder sheet for a board on a line, or for a problem; or say what the sheet breaks.

    The sheet needs a `machine` column, and `designators` or else `part` and `quantity`. A workbook without such a list
    may have a page for each machine instead. What the board has but no machine places is left out, with a warning.
    """
    if not isinstance(subject, Board):
        return _plans(path, encoding, {"": subject})[0][""]
    if line is None:
        raise InputError("a board's sheet is scored on a line: pass one")
    board = subject.with_rules(line.rules)
    plans, listed = _plans(path, encoding, line.problems(board), board, line.boards_per_panel)
    return BoardPlan(board, line, plans, _listed=listed)


def _plans(
    path: StrPath, encoding: str | None, problems: "Mapping[str, Problem]", board: Board | None = None, boards: int = 1
) -> "tuple[dict[str, Plan], _Listed]":
    from ..._solvers.evaluate import evaluate

    listed, pages = read_sheet(path, encoding)
    tally = _Tally(problems, board, boards)
    assignments = tally.assignments(path, [listed] if listed else pages)
    for note in tally.notes():
        warnings.warn(f"{path}: {note}", stacklevel=3)
    if listed and pages:  # Whoever edits one of them must learn that the other is out of date.
        try:
            printed = _Tally(problems, board, boards).assignments(path, pages)
            agree = all((assignments[side] == printed[side]).all() for side in problems)
        except InputError:
            agree = False
        if not agree:
            cause = f"the machines' pages differ from the worksheet {listed.page.title!r}, which was scored"
            warnings.warn(f"{path}: {cause}; delete that worksheet to score the pages", stacklevel=3)
    plans = {}
    for side, assignment in assignments.items():
        try:
            plans[side] = evaluate(problems[side], assignment)
        except InputError as error:
            raise InputError(f"{path}{side and f', {side} side'}: {error}") from None
    return plans, dict(tally.listed)


def _sharing_a_quantity(rows: Iterable[SheetRow]) -> list[list[SheetRow]]:
    """Each row with those below it that repeat its part and its quantity, or leave them blank, as merged cells do."""
    blocks: list[list[SheetRow]] = []
    for row in rows:
        above = blocks[-1][0].texts if blocks else {}
        if above.get("quantity") and all(row.texts[field] in ("", above[field]) for field in ("part", "quantity")):
            blocks[-1].append(row)
        else:
            blocks.append([row])
    return blocks


class _Tally:
    """Ticks off a sheet's rows against what there is to place.

    The sheet may come from another reading of the board, which placed more of it or named its parts otherwise.
    """

    def __init__(self, problems: "Mapping[str, Problem]", board: Board | None, boards: int) -> None:
        self._problems, self._board, self._boards = problems, board, boards
        self._machines = {text: name for name, text in machine_spellings(problems).items()}
        self._parts: dict[str, list[_Slot]] = {}
        self._similar_parts: dict[str, list[_Slot]] = {}
        for side, problem in problems.items():
            for j, part in enumerate(spellings(problem.components)):
                self._parts.setdefault(part, []).append((side, j))
                self._similar_parts.setdefault(name_key(part), []).append((side, j))
        # These go by a designator in lower case.
        self._waiting: dict[str, Counter[_Slot]] = {}  # the placements that no row has taken yet
        self._spelled: dict[str, str] = {}
        self._designators: dict[tuple[str, _Slot], str] = {}  # as the board has them
        self._copies = Counter[str]()  # on one board
        self._numbered = Counter[tuple[str, int]]()  # how often it was listed with each board's number
        self._unplaced: dict[str, Placement] = {}
        self._known = ChainMap[str, Any](self._waiting, self._unplaced)
        self._taken = Counter[_Slot]()
        self._surplus = surplus_quantities(board) if board else Counter[str]()
        self._left_out = defaultdict[str | None, dict[str, None]](dict)  # names, by the reason not to place them
        self._turned: dict[str, None] = {}  # designators that are not on the sheet's side
        self.listed: _Listed = defaultdict(list)
        if board is not None:
            self._expect(board)

    def _expect(self, board: Board) -> None:
        for side in self._problems:
            for j, placements in enumerate(board.parts(side).values()):
                for designator in filter(None, (placement.designator for placement in placements)):
                    name = tidy(designator)
                    self._designators[name.casefold(), (side, j)] = designator
                    self._waiting.setdefault(name.casefold(), Counter())[side, j] += self._boards
                    self._spelled[name.casefold()] = name
                    self._copies[name.casefold()] += 1
        for placement in board.placements:
            if placement.designator and not placement.placed:
                self._unplaced[name := tidy(placement.designator).casefold()] = placement
                self._copies[name] += 1

    @functools.cached_property
    def _called(self) -> dict[str, list[Placement]]:
        """The board's placements under each name that their part may go by."""
        called = defaultdict(list)
        for each in self._board.placements if self._board else ():
            names = (*names_for(each), described(each.value, each.package))
            for key in {name_key(tidy(name)) for name in names if name}:
                called[key].append(each)
        return called

    def notes(self) -> Iterator[str]:
        """Where the sheet was not followed."""
        if groups := [f"{listing(names, 50)} ({reason})" for reason, names in self._left_out.items()]:
            yield f"left out, because no machine places them: {'; '.join(groups)}"
        if self._turned:
            yield f"the sheet has only a top side, but these were scored on the bottom: {listing(self._turned, 50)}"

    def assignments(self, path: StrPath, tables: Iterable[Table]) -> dict[str, Any]:
        import numpy as np

        assignments = {side: np.zeros(problem.shape) for side, problem in self._problems.items()}
        by_part = False
        rows = [row for table in tables for row in self._unmerged(table.feeders(self._machines))]
        is_all_top = all(side_of(row.texts["side"]) == "top" for row in rows)
        for row in rows:
            row.needed("machine")
            if self._waiting and row.texts["designator"]:
                taken = self._take(row, is_all_top)
            else:
                taken = self._count(row)
                by_part |= bool(taken)
            self._taken.update(taken)
            for (side, j), quantity in taken.items():
                assignments[side][self._problems[side].machines.index(self._machine(row)), j] += quantity
        missing = [self._spelled[name] for name, slots in self._waiting.items() if slots.total()]
        if missing and not by_part:
            hint = _CHECK_PANEL if self._numbered and len(missing) == len(self._waiting) else ""
            raise InputError(f"{path}: no machine places {listing(missing, 50)}{hint}")
        return assignments

    def _unmerged(self, rows: list[SheetRow]) -> Iterator[SheetRow]:
        """The rows, less any quantity that is merged over several and counts all their designators."""
        for _, group in itertools.groupby(rows, lambda row: (row.texts["machine"], row.texts["side"])):
            for block in _sharing_a_quantity(group):
                is_listed = len(block) > 1 and self._waiting and all(row.texts["designator"] for row in block)
                if is_listed and block[0].quantity() == sum(run.quantity for row in block for run in self._runs(row)):
                    for row in block:
                        row.texts["quantity"] = ""
                yield from block

    def _runs(self, row: SheetRow, quantity: int | None = None) -> list[Run]:
        try:
            return read_runs(row.needed("designator"), quantity, self._known, self._boards > 1)
        except ValueError as error:
            raise row.error("designator", error) from None

    def _machine(self, row: SheetRow) -> str:
        text = row.texts["machine"]
        if found := spelling(text, self._machines):
            return self._machines[found]
        raise row.error("machine", not_among(text, "machine", self._machines) if text else "the cell is empty")

    def _served(self, machine: str) -> list[str]:
        return [side for side, problem in self._problems.items() if machine in problem.machines]

    def _sides(self, row: SheetRow) -> list[str]:
        sides = self._served(machine := self._machine(row))
        if sides == [""] or not (text := row.needed("side")):
            return sides
        if (side := side_of(text)) is None or side not in sides:
            raise row.error("side", f"{machine} has nothing to place on a side called {text!r:.60}")
        return [side]

    def _named(self, row: SheetRow, sides: list[str]) -> list[_Slot]:
        """The parts that a row may mean. A spreadsheet may have made 603 of 0603."""
        part = row.texts["part"]
        slots = self._parts.get(part) or self._similar_parts.get(name_key(part)) or self._parts.get("0" + part, [])
        return [slot for slot in slots if slot[0] in sides]

    def _count(self, row: SheetRow) -> Counter[_Slot]:
        """The placements of a row that gives a part and a quantity."""
        part = row.needed("part")
        called = self._called.get(name_key(part), [])
        reasons = Counter(each.reason for each in called if each.reason)
        is_named = bool(self._named(row, list(self._problems)))
        if called and reasons.total() == len(called) and not is_named:
            self._left_out[next(iter(reasons))][part] = None
            return Counter()
        sides = self._sides(row)
        slots = self._named(row, sides) if is_named else self._slots_of(called, sides)
        if not slots and is_total(part):  # one machine's subtotal
            return Counter()
        if not slots:
            raise row.error("part", f"there is no part {part!r:.60} for this machine to place")
        if slots[0][0] != slots[-1][0]:
            raise row.error("part", f"{part!r} is on both sides: give the side or the designators")
        wanted, taken = row.quantity(), Counter[_Slot]()
        for side, j in slots:
            taken[side, j] = min(wanted, max(int(self._problems[side].counts[j]) - self._taken[side, j], 0))
            wanted -= taken[side, j]
        reasons["no designator"] += self._surplus[part]
        if 0 < wanted <= reasons.total() * self._boards:
            self._left_out[next(iter(reasons))][f"some of {part}"] = None
        else:
            taken[slots[0]] += wanted  # Any surplus is for `evaluate` to report.
        return taken

    def _slots_of(self, placements: list[Placement], sides: list[str]) -> list[_Slot]:
        parts = {(each.side, tidy(each.part)) for each in placements if each.placed and each.side in sides}
        return sorted(slot for side, part in parts for slot in self._parts.get(part, ()) if slot[0] == side)

    def _placed_runs(self, row: SheetRow) -> list[Run]:
        """A row's designators, less those that are left out."""
        quantity = row.quantity() if row.texts["quantity"] else None
        runs = self._runs(row, quantity)
        if not any(run.name.casefold() in self._known for run in runs):
            raise row.error("designator", f"{row.texts['designator']:.60} is not placed on this board")
        if quantity not in (None, found := sum(run.quantity for run in runs)):
            raise row.error("quantity", f"it is {quantity}, but the row lists {found} designators")
        return [run for run in runs if run.name.casefold() in self._waiting or not self._leave_out(run)]

    def _leave_out(self, run: Run) -> bool:
        """Whether the board has a reason not to place it, which is then noted."""
        if unplaced := self._unplaced.get(run.name.casefold()):
            self._left_out[unplaced.reason][unplaced.designator] = None
        return bool(unplaced)

    def _take(self, row: SheetRow, is_all_top: bool) -> Counter[_Slot]:
        """The placements of a row that lists designators. Its name for the part may be another program's.

        A sheet that `is_all_top` was made without knowing the sides, so the board's are used.
        """
        if not (runs := self._placed_runs(row)):
            return Counter()
        sides = self._served(self._machine(row)) if is_all_top else self._sides(row)
        named, taken = self._named(row, sides), Counter[_Slot]()
        for run in runs:
            waiting = self._waiting.get(run.name.casefold(), Counter())
            slots = [slot for slot in dict.fromkeys([*named, *waiting]) if slot[0] in sides and slot in waiting]
            if not slots and self._leave_out(run):
                continue
            if not slots:
                raise row.error("designator", f"{run.name} is not placed on this side")
            self._tick_boards(row, run)
            wanted = run.quantity
            for slot in slots:
                share = min(wanted, waiting[slot])
                waiting[slot], taken[slot], wanted = waiting[slot] - share, taken[slot] + share, wanted - share
                self._note_listed(row, run, slot, share)
                if share and is_all_top and slot[0] != "top":
                    self._turned[run.name] = None
            if wanted and not self._leave_out(run):  # A designator may repeat, and be placed only once.
                raise row.error("designator", f"{run.name} is listed too often")
        return +taken

    def _note_listed(self, row: SheetRow, run: Run, slot: _Slot, quantity: int) -> None:
        (side, j), designator = slot, self._designators[run.name.casefold(), slot]
        feeder = side, self._machine(row), self._problems[side].components[j]
        self.listed[feeder] += [(designator, board) for board in (run.boards or [0])[:quantity]]

    def _tick_boards(self, row: SheetRow, run: Run) -> None:
        name = run.name.casefold()
        for board in run.boards:
            if not 1 <= board <= self._boards:
                raise row.error("designator", f"{run} names a board {board}, of {self._boards}{_CHECK_PANEL}")
            self._numbered[name, board] += 1
            if self._numbered[name, board] > self._copies[name]:
                raise row.error("designator", f"{run.name}@{board} is listed too often")
