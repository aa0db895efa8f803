"""What a machine placed in a run, counted from the run's feeder sheet without the board's own files."""

import functools
import math
import os
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from ..._errors import InputError
from ..._text import listing
from .._boards.board import Placement
from .._boards.packages import OTHER, PackageRule, designator_letters, judge
from .._cells.words import is_total, keyword, spelling
from .._formats.columns import side_of
from .._lines.line import Line, Machine, by_part
from .._reports.sheet_tables import SheetRow, Table, read_sheet, tables_in

_PACKAGE = ("package", "footprint")


class Source(NamedTuple):
    """Where a run's counts are."""

    path: str
    board: str | None = None  # whose page it is, in a family's workbook
    side: str | None = None


class Work(NamedTuple):
    counts: Counter[str]  # placements by package class
    own_seconds: float  # of the parts that the machine's model times by name, which are not in the counts
    nozzles: Counter[str]  # all the placements by their kind of nozzle, if the machine has a head


class _Lot(NamedTuple):
    machine: str
    sample: Placement
    quantity: int


def board_pages(path: str) -> list[str]:
    """The names of the boards in a family's workbook. Any other sheet has none."""
    is_workbook = os.path.splitext(path)[1].lower() == ".xlsx"
    return [table.board for table in tables_in(path, None) if table.board] if is_workbook else []


class SheetCounts:
    """Reads each sheet once, however many runs name it."""

    def __init__(self, line: Line, encoding: str | None) -> None:
        self._names, self._encoding = [machine.name for machine in line.machines], encoding
        self._nozzle_for = functools.cache(line.nozzle_for)
        self._rules = tuple(rule for rule in line.rules if isinstance(rule, PackageRule))
        self._lots: dict[tuple[str, str | None], list[_Lot]] = {}
        self._tables: dict[str, list[Table]] = {}

    def doubts(self) -> Iterator[str]:
        """About all the sheets that were read."""
        lots = [(path, lot) for (path, _), own in self._lots.items() for lot in own]
        strangers = [(path, lot.machine) for path, lot in lots if not spelling(lot.machine, self._names)]
        unknown = [(path, lot.sample.package) for path, lot in lots if lot.sample.package_class is None]
        for cause, found in (
            ("left out the machines that the line lacks", strangers),
            (f"counted as {OTHER} the packages of no class", unknown),
        ):
            if found:
                paths, names = (dict.fromkeys(column) for column in zip(*found, strict=True))
                yield f"{listing(paths, 4)}: {cause}: {listing(map(repr, names))}"

    def work(self, source: Source, machine: Machine) -> Work | None:
        """None if the machine is idle."""
        key, side = (source.path, source.board), source.side
        if key not in self._lots:
            self._lots[key] = [lot for table in self._tables_of(source) for lot in self._lots_in(table)]
        path = source.path + f" ({source.board})" * bool(source.board)
        lots = [lot for lot in self._lots[key] if spelling(lot.machine, self._names) == machine.name]
        lots = [lot for lot in lots if side is None or lot.sample.side in (side, "")]
        if not lots:
            return None
        if len({lot.sample.side for lot in lots}) > 1:
            raise InputError(f"in {path}, {machine.name} builds both sides: give the run's in a column called side")
        counts, own_seconds, nozzles = Counter[str](), 0.0, Counter[str]()
        for lot in lots if machine.has_head else ():
            nozzles[self._nozzle_for(lot.sample.package, lot.sample.package_class)] += lot.quantity
        for lot, own in zip(lots, by_part(machine.part_seconds, [lot.sample for lot in lots]), strict=True):
            if own is None:
                counts[lot.sample.package_class or OTHER] += lot.quantity
            elif own == math.inf:
                raise InputError(f"the line says that {machine.name} cannot place {lot.sample.part!r}")
            else:
                own_seconds += own * lot.quantity
        return Work(+counts, own_seconds, +nozzles)

    def _tables_of(self, source: Source) -> list[Table]:
        if source.board is None:
            listed, pages = read_sheet(source.path, self._encoding)
            return [listed] if listed else pages
        if source.path not in self._tables:
            self._tables[source.path] = tables_in(source.path, self._encoding)
        return [table for table in self._tables[source.path] if table.board == source.board]

    def _lots_in(self, table: Table) -> Iterator[_Lot]:
        column = next((j for j, name in enumerate(table.header) if keyword(name) in _PACKAGE), None)
        if column is None or "quantity" not in table.columns:
            raise InputError(f"{table.page.path}: to count its classes, a sheet needs the columns package and quantity")
        packages = {row.number: row.cell(column) for row in table.page.rows}
        valued = [j for j, name in enumerate(table.header) if keyword(name) == "value"][:1]
        values = {row.number: row.cell(j) for row in table.page.rows for j in valued}
        for row in table.feeders(self._names):
            is_counted_above = (row.number, table.columns["quantity"]) in table.page.continued
            if not is_counted_above and not (is_total(row.texts["part"]) and not packages[row.number]):
                sample = self._sample(row, packages[row.number], values.get(row.number, ""))
                yield _Lot(row.texts["machine"], sample, row.quantity())

    def _sample(self, row: SheetRow, package: str, value: str) -> Placement:
        """One of a row's placements. A part with no number is called by its value and its package."""
        part, designator = row.texts["part"], row.texts["designator"]
        value = value or part.removesuffix(package).strip()
        package_class = judge(package, designator_letters(designator), "", value, True, self._rules).package_class
        side = side_of(row.texts["side"]) or ""
        return Placement(designator, part, value, package, package_class, side, None, None, None)
