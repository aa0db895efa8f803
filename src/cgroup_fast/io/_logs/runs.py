"""A log: a row for each run of one machine, with the seconds that a panel took and what the machine placed."""

import functools
import math
import os
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from ..._errors import InputError
from ..._files.paths import StrPath
from ..._text import listing, not_among, squeezed
from .._boards.packages import class_names
from .._cells.frames import Frame
from .._cells.rows import Row
from .._cells.words import keyword, spelling
from .._formats.columns import side_of
from .._lines.line import Line, Machine
from .._tables.amounts import TIME_UNITS, Amounts, is_amount, time_unit, unit_in_heading
from .._tables.headers import Table, is_aside
from .programs import Programs
from .sheets import SheetCounts, Source, Work

_UNIT = rf"(in)?({TIME_UNITS})?((per|a)?(panel|board|pcb))?"
_FIELDS = {
    "machine": (
        "machine", "machinename", "mounter", "(machine|mounter|equipment|mc)(id|no|number|code)",
        "(mounter|equipment)name|equipment|placer|maschine|设备|机台",
        "station(name|id)?|module|resource", "mc|(eqp|asset|device)(name|id)?",
    ),
    "seconds": (
        "seconds", "seconds(per|a)panel", "cycletime",
        rf"(actual|real|measured|net|machine|panel)?(cycletime|ct|zykluszeit){_UNIT}",
        rf"(avg|average|mean)(cycletime|ct){_UNIT}|(cycletime|ct)(avg|average|mean|actual){_UNIT}",
        rf"(actual)?(cycle|duration|secs?|tact|(tact|takt|process(ing)?|placement|mount(ing)?|run|work)time){_UNIT}",
        rf"time(?=.){_UNIT}",
        rf"(seconds|takt(zeit)?|elapsed|(elapsed|machine|production|panel|board|pcb)time){_UNIT}",
        "time",  # It may be the clock's.
    ),
    "program": (
        "(program(me)?|recipe|programm)(name|id|file)?", "(job|product|board|pcb|model|assembly)(name)?",
    ),
    "sheet": ("sheet", "feedersheet"),
    "side": ("side", "(board|pcb)side"),
}  # fmt: skip
_NONE = ("", "-", "\N{EN DASH}", "\N{EM DASH}")  # in place of a count of zero
_NO_TIME = (*_NONE, "n/a", "na", "nan", "null")
_SUMMARIES = ("average", "avg", "mean", "median", "min", "minimum", "max", "maximum")
_USUAL_CHIP = "0402"  # Counts by class do not give the size that decides a chip's nozzle.
_OTHER_EQUIPMENT = re.compile(r"print|stencil|oven|reflow|\b(spi|aoi|axi)|loader|conveyor|dispens", re.IGNORECASE)


class Run(NamedTuple):
    row: int
    machine: str
    counts: Counter[str]  # placements by package class
    seconds: float  # for one panel, less the time of the parts that have a time of their own
    sheet: str | None  # the path of the file that gave the counts
    nozzles: Counter[str]  # placements by their kind of nozzle, if the machine has a head


class Log:
    """A run with no time, no known program or no placement machine is left out. Any other fault is an error.

    Attributes:
        path: What messages call the log.
        runs: In the order of the rows.
        doubts: Warnings of what was left out.
    """

    def __init__(
        self,
        source: StrPath | Frame,
        line: Line,
        sheets: Iterable[StrPath] = (),
        columns: Mapping[str, str] | None = None,
        encoding: str | None = None,
    ) -> None:
        classes = class_names(line.rules)
        plurals = {name: sorted({f"{name}s", f"{name}es"}.difference(classes)) for name in classes}
        of_classes = {name: [re.escape(keyword(each)) for each in (name, *plurals[name])] for name in classes}
        self._table = table = Table(source, of_classes | _FIELDS, [["machine"], ["seconds"]], columns or {}, encoding)
        table.require_given()
        self.path, self._folder = table.page.path, os.path.dirname(table.page.path)
        self._nozzle_for = functools.cache(line.nozzle_for)
        self._machines = {machine.name: machine for machine in line.machines}
        self._classes = {name: j for name in classes if name not in _FIELDS and (j := table.column(name)) is not None}
        self._fields = self._find_fields(has_sheets=bool(sheets := list(sheets)))
        self._sheets = SheetCounts(line, encoding)
        self._programs = Programs(sheets, self._folder, skipped=self.path)
        self._check_header(classes)
        self._numeric = [self._fields["seconds"], *self._classes.values()]
        counts = (row.cell(j) for row in table.rows for j in self._classes.values())
        self._amounts = Amounts(counts, (self._text(row, "seconds") for row in table.rows), table.page.separator)
        listed, self._unit = list(filter(self._is_run, table.rows)), self._find_unit()
        self._check_commas(listed)
        self._left_out = defaultdict[str, dict[str, None]](dict)  # by the reason
        self.runs = [run for row in listed if (run := self._run(row))]
        self.doubts = list(self._doubts(listed))
        if not self.runs:
            causes = "".join(f"; left out {reason}: {listing(names)}" for reason, names in self._left_out.items())
            raise InputError(f"{self.path}: the log has no runs to fit{causes}")

    def _find_fields(self, has_sheets: bool) -> dict[str, int]:
        """Beside counts or sheets, a board's name is only a note, unless the user has asked for programs."""
        fields = {field: j for field in _FIELDS if field != "program" and (j := self._table.column(field)) is not None}
        is_asked = has_sheets or "program" in self._table.given
        if is_asked or not (self._classes or "sheet" in fields):
            program = self._table.column("program")
        else:
            program = next((j for tier in self._table.tiers("program") for j in tier), None)
        return fields if program is None else fields | {"program": program}

    def _check_header(self, classes: list[str]) -> None:
        place = self._table.page.where(self._table.header.number)
        if not self._fields.keys() >= {"machine", "seconds"}:
            raise InputError(f"{place}: one column cannot hold two fields")
        if not (self._classes or self._fields.keys() & {"sheet", "program"}):
            wanted = f"a column called program or sheet, or one for each package class: {listing(classes, 30)}"
            raise InputError(f"{place}: the log needs {wanted}. Name its own with --column program=NAME")

    def _find_unit(self) -> float:
        """The seconds in the unit that the heading names, or else a row of units."""
        table, j = self._table, self._fields["seconds"]
        try:
            unit = unit_in_heading(table.header.cell(j))
        except ValueError as error:
            raise table.error(table.header, j, error) from None
        return unit or next(filter(None, (time_unit(row.cell(j)) for row in table.rows[:1])), 1.0)

    def _check_commas(self, rows: list[Row]) -> None:
        """A comma in a number shifts the cells after it. A remark beyond the last column does no harm."""
        for row in rows if self._table.page.separator == "," else []:
            if any(map(is_amount, row.cells[len(self._table.header.cells) :])):
                cause = "it has a number beyond the header's last column; is a comma not quoted?"
                raise InputError(f"{self._table.page.where(row.number)}: {cause}")

    def _doubts(self, rows: list[Row]) -> Iterator[str]:
        table, used = self._table, {*self._classes.values(), *self._fields.values()}
        timed = [j for tier in table.tiers("seconds")[:-1] for j in tier if j not in used]
        if timed and "seconds" not in table.given:
            taken, others = table.heading(self._fields["seconds"]), listing(dict.fromkeys(map(table.heading, timed)))
            yield f"{self.path}: took the times under {taken}, not those under {others}; --column seconds=NAME chooses"
        unread = table.others({*used, *timed})
        numbered = [j for j in unread if any(re.fullmatch(r"[\d.,]+", row.cell(j)) for row in rows)]
        if numbered and self._classes:
            yield f"{self.path}: ignored the numbers under {listing(map(table.heading, numbered))}: no package class"
        yield from (f"{self.path}: left out {reason}: {listing(names)}" for reason, names in self._left_out.items())
        yield from table.page.doubts([run.row for run in self.runs], used)
        yield from self._sheets.doubts()
        if guessed := dict.fromkeys(run.machine for run in self.runs if run.nozzles and not run.sheet):
            cause = f"counts name no packages, so the trips of {listing(guessed)} assume one nozzle for each class"
            yield f"{self.path}: {cause}, and chips of size {_USUAL_CHIP}; a log of programs or sheets fits better"

    def _text(self, row: Row, field: str) -> str:
        text = row.cell(self._fields[field]) if field in self._fields else ""
        return "" if text in _NONE else text

    def _is_run(self, row: Row) -> bool:
        """Notes, totals, averages and a row of units are not."""
        if self._machine(row):
            return True
        is_summary = is_aside(row) or keyword(next(filter(None, row.cells), "")) in _SUMMARIES
        return not is_summary and any(is_amount(row.cell(j)) for j in self._numeric)

    def _machine(self, row: Row) -> Machine | None:
        """A log may write `CP-II#1` as `CP II 1`."""
        text = self._text(row, "machine")
        alike = [name for name in self._machines if squeezed(name) == squeezed(text)]
        name = spelling(text, self._machines) or (alike[0] if len(alike) == 1 and squeezed(text) else None)
        return self._machines[name] if name else None

    def _run(self, row: Row) -> Run | None:
        table, timed, text = self._table, self._fields["seconds"], self._text(row, "machine")
        if row.cell(timed).casefold() in _NO_TIME:
            self._left_out["the rows that have no time"][str(row.number)] = None
            return None
        counted = {name: j for name, j in self._classes.items() if row.cell(j) not in _NONE}
        if (machine := self._machine(row)) is None:
            if not text or (any(row.cell(j) != "0" for j in counted.values()) and not _OTHER_EQUIPMENT.search(text)):
                cause = not_among(text, "machine", self._machines) if text else "the cell is empty"
                raise table.error(row, self._fields["machine"], cause)
            self._left_out[f"the rows of equipment other than {listing(self._machines)}"][repr(text)] = None
            return None
        seconds, source = self._seconds(row), self._source(row, bool(counted))
        if not counted and source is None:
            self._left_out["the programs that have no sheet (--sheets)"][repr(self._text(row, "program"))] = None
            return None
        if (work := self._work(row, machine, source) if source else self._counts(row, machine, counted)) is None:
            self._left_out["the rows whose sheet gives their machine nothing to place"][str(row.number)] = None
            return None
        counts, own_seconds, nozzles = work
        if seconds <= own_seconds:
            least = f"the {own_seconds:g} s of its parts that have times of their own" if own_seconds else "zero"
            raise table.error(row, timed, f"a run must take longer than {least}")
        if unable := [name for name in counts if machine.class_seconds(name) == math.inf]:
            cause = f"the line says that {machine.name} cannot place {listing(unable)}: give its model a rough time"
            raise InputError(f"{table.page.where(row.number)}: {cause}")
        return Run(row.number, machine.name, counts, seconds - own_seconds, source.path if source else None, nozzles)

    def _seconds(self, row: Row) -> float:
        j = self._fields["seconds"]
        try:
            if self._table.header.cell(j).casefold() == "time" and row.cell(j).count(":") == 1:
                raise ValueError(f"{row.cell(j)} may be the time of day; if it is not, call the column cycle time")
            return self._amounts.seconds(row.cell(j), self._unit)
        except ValueError as error:
            raise self._table.error(row, j, error) from None

    def _source(self, row: Row, has_counts: bool) -> Source | None:
        """A sheet is named from the log's folder. A log that was typed on Windows works elsewhere too."""
        name, program = self._text(row, "sheet"), self._text(row, "program")
        if (name and has_counts) or not (name or has_counts or program):
            raise InputError(f"{self._table.page.where(row.number)}: give either the run's counts or its sheet")
        if has_counts:
            return None
        path = os.path.join(self._folder, name)
        path = path if os.path.exists(path) else path.replace("\\", os.sep)
        try:
            return self._programs.within(path, program) if name else self._programs.find(program)
        except InputError as error:
            raise self._table.error(row, self._fields["sheet" if name else "program"], error) from None

    def _counts(self, row: Row, machine: Machine, columns: Mapping[str, int]) -> Work:
        counts = Counter[str]()
        for name, j in columns.items():
            try:
                counts[name] = self._amounts.count(row.cell(j))
            except ValueError as error:
                raise self._table.error(row, j, error) from None
        nozzles = Counter[str]()
        for name, count in counts.items() if machine.has_head else ():
            nozzles[self._nozzle_for(_USUAL_CHIP if name == "chip" else "", name)] += count
        return Work(+counts, 0.0, +nozzles)

    def _work(self, row: Row, machine: Machine, source: Source) -> Work | None:
        if (text := self._text(row, "side")) and side_of(text) is None:
            raise self._table.error(row, self._fields["side"], f"{text!r:.60} is neither top nor bottom")
        try:
            return self._sheets.work(source._replace(side=side_of(text) or source.side), machine)
        except InputError as error:
            raise self._table.error(
                row, self._fields["sheet" if self._text(row, "sheet") else "program"], error
            ) from None
