"""A log: a row for each run of one machine, with the seconds that a panel took and what the machine placed."""

import math
import os
import re
import warnings
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ..._errors import InputError
from ..._text import listing, not_among
from .._boards.packages import class_names
from .._cells.files import StrPath
from .._cells.numbers import Numbers, loose_number
from .._cells.pages import HEAD, SPACES, read_page
from .._cells.rows import Page, Row
from .._cells.words import is_total, keyword, spelling
from .._formats.columns import side_of
from .._lines.line import Line, Machine
from .sheets import SheetCounts, Work

_FIELDS = {
    "machine": ("machine", "machinename", "mounter"),
    "seconds": ("seconds", "secondsperpanel", "secondsapanel", "cycletime", "time"),  # The last may be the clock's.
    "sheet": ("sheet", "feedersheet"),
    "side": ("side",),
}
_NONE = ("", "-", "\N{EN DASH}", "\N{EM DASH}")  # in place of a count of zero
_NO_TIME = (*_NONE, "n/a", "na", "nan", "null")
_OTHER_UNIT = re.compile(r"[(\[] *(in +)?(m|ms|msecs?|millisec\w*|mins?|minutes?|h|hrs?|hours?)\b", re.IGNORECASE)


class Run(NamedTuple):
    row: int
    machine: str
    counts: Counter[str]  # placements by package class
    seconds: float  # for one panel, less the time of the parts that have a time of their own
    sheet: str | None  # the path of the file that gave the counts


def read_runs(path: StrPath, line: Line, encoding: str | None = None) -> list[Run]:
    """A run with no time is left out, with a warning. Any other fault is an error."""
    page = read_page(path, _rate, encoding, warnings.warn)
    rows = [Row(row.number, row.cells[0].split()) for row in page.rows] if page.separator == SPACES else page.rows
    start = next((k for k, row in enumerate(rows[:HEAD]) if _rate(row.cells, "")), None)
    if start is None:
        raise InputError(f"{path}: a log needs a header with machine, seconds, and either package classes or sheet")
    log = _Log(page, rows[start], rows[start + 1 :], line, encoding)
    listed = [row for row in rows[start + 1 :] if log.is_run(row)]
    if untimed := [str(row.number) for row in listed if not log.is_timed(row)]:
        warnings.warn(f"{path}: left out the rows that have no time: {listing(untimed)}", stacklevel=2)
    runs = [log.run(row) for row in listed if log.is_timed(row)]
    for doubt in page.doubts([run.row for run in runs], log.columns):
        warnings.warn(doubt, stacklevel=2)
    if not runs:
        raise InputError(f"{path}: the log has no runs with a time")
    return runs


def _rate(cells: list[str], separator: str) -> int:
    words = set(map(keyword, cells[0].split() if separator == SPACES else cells))
    is_header = all(words.intersection(_FIELDS[field]) for field in ("machine", "seconds"))
    return is_header * (1 if separator == SPACES else 2)


class _Log:
    def __init__(self, page: Page, header: Row, rows: list[Row], line: Line, encoding: str | None) -> None:
        self._page, self._header = page, header
        self._machines = {machine.name: machine for machine in line.machines}
        self._sheets = SheetCounts(line, encoding)
        classes = class_names(line.rules)
        spellings = {name: [name, *sorted({f"{name}s", f"{name}es"}.difference(classes))] for name in classes}
        self._classes, self._fields = self._columns_of(spellings), self._columns_of(_FIELDS)
        self.columns = {*self._classes.values(), *self._fields.values()}
        numeric = [self._fields["seconds"], *self._classes.values()]
        self._numbers = Numbers((row.cell(j) for row in rows for j in numeric), page.separator)
        self._check_header(line)
        self._check_other_columns(rows)

    def _columns_of(self, spellings: Mapping[str, Sequence[str]]) -> dict[str, int]:
        return {key: j for key, names in spellings.items() if (j := self._column(*names)) is not None}

    def _column(self, *names: str) -> int | None:
        """That of the first of these names which the header has."""
        for name in names:
            found = [j for j, cell in enumerate(self._header.cells) if cell and keyword(cell) == keyword(name)]
            if len(found) > 1:
                raise self._error(self._header, found[1], "there are two columns of this name")
            if found:
                return found[0]
        return None

    def _check_header(self, line: Line) -> None:
        if not self._classes and "sheet" not in self._fields:
            wanted = f"a column called sheet, or one for each package class: {listing(class_names(line.rules), 30)}"
            raise InputError(f"{self._page.where(self._header.number)}: the log needs {wanted}")
        if _OTHER_UNIT.search(self._header.cell(self._fields["seconds"])):
            raise self._error(self._header, self._fields["seconds"], "give the times in seconds")

    def _check_other_columns(self, rows: list[Row]) -> None:
        """A comma in a number shifts the cells after it. A remark beyond the last column does no harm."""
        for row in filter(self.is_run, rows if self._page.separator == "," else []):
            if any(loose_number(cell) is not None for cell in row.cells[len(self._header.cells) :]):
                cause = "it has a number beyond the header's last column; is a comma not quoted?"
                raise InputError(f"{self._page.where(row.number)}: {cause}")
        others = [j for j in range(max((len(row.cells) for row in rows), default=0)) if j not in self.columns]
        if ignored := [j for j in others if any(loose_number(row.cell(j)) is not None for row in rows)]:
            names = listing(repr(self._header.cell(j)) if self._header.cell(j) else f"column {j + 1}" for j in ignored)
            warnings.warn(f"{self._page.path}: ignored the numbers under {names}: no package class", stacklevel=3)

    def text(self, row: Row, field: str) -> str:
        return row.cell(self._fields[field]) if field in self._fields else ""

    def is_timed(self, row: Row) -> bool:
        return self.text(row, "seconds").casefold() not in _NO_TIME

    def is_run(self, row: Row) -> bool:
        """Notes, totals, a row of units and a repeated header are not."""
        if spelling(self.text(row, "machine"), self._machines):
            return True
        if row.cells[0].startswith("# ") or any(map(is_total, row.cells)):
            return False
        return any(loose_number(row.cell(j)) is not None for j in (self._fields["seconds"], *self._classes.values()))

    def run(self, row: Row) -> Run:
        machine, sheet, timed = self._machine(row), self._sheet(row), self._fields["seconds"]
        seconds = self._number(row, timed, whole=False)
        counts, own_seconds = self._work(row, machine, sheet)
        if seconds <= own_seconds:
            least = f"the {own_seconds:g} s of its parts that have times of their own" if own_seconds else "zero"
            raise self._error(row, timed, f"a run must take longer than {least}")
        if unable := [name for name in counts if machine.class_seconds(name) == math.inf]:
            cause = f"the line says that {machine.name} cannot place {listing(unable)}: give its model a rough time"
            raise InputError(f"{self._page.where(row.number)}: {cause}")
        return Run(row.number, machine.name, counts, seconds - own_seconds, sheet)

    def _machine(self, row: Row) -> Machine:
        text = self.text(row, "machine")
        if name := spelling(text, self._machines):
            return self._machines[name]
        cause = not_among(text, "machine", self._machines) if text else "the cell is empty"
        raise self._error(row, self._fields["machine"], cause)

    def _sheet(self, row: Row) -> str | None:
        """A sheet is named from the log's folder. A log that was typed on Windows works elsewhere too."""
        if (name := self.text(row, "sheet")) in _NONE:
            return None
        path = os.path.join(os.path.dirname(self._page.path), name)
        return path if os.path.exists(path) else path.replace("\\", os.sep)

    def _work(self, row: Row, machine: Machine, sheet: str | None) -> Work:
        given = {name: j for name, j in self._classes.items() if row.cell(j) not in _NONE}
        if bool(given) == bool(sheet):
            raise InputError(f"{self._page.where(row.number)}: give either the run's counts or its sheet")
        if sheet is None:
            return Work(+Counter({name: int(self._number(row, j, whole=True)) for name, j in given.items()}), 0.0)
        if (text := self.text(row, "side")) and side_of(text) is None:
            raise self._error(row, self._fields["side"], f"{text!r:.60} is neither top nor bottom")
        try:
            return self._sheets.work(sheet, machine, side_of(text))
        except InputError as error:
            raise self._error(row, self._fields["sheet"], error) from None

    def _number(self, row: Row, column: int, whole: bool) -> float:
        try:
            return self._numbers.read(row.cell(column), whole=whole)
        except ValueError as error:
            raise self._error(row, column, error) from None

    def _error(self, row: Row, column: int, cause: object) -> InputError:
        return InputError(f"{self._page.where(row.number, column, self._header.cell(column))}: {cause}")
