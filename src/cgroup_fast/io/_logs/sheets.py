"""What a machine placed in a run, counted from the run's feeder sheet without the board's own files."""

import math
import warnings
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
from .._reports.sheet_tables import SheetRow, Table, read_sheet

_PACKAGE = ("package", "footprint")


class Work(NamedTuple):
    counts: Counter[str]  # placements by package class
    own_seconds: float  # of the parts that the machine's model times by name, which are not in the counts


class _Lot(NamedTuple):
    machine: str
    sample: Placement
    quantity: int


class SheetCounts:
    """Reads each sheet once, however many runs name it."""

    def __init__(self, line: Line, encoding: str | None) -> None:
        self._names, self._encoding = [machine.name for machine in line.machines], encoding
        self._rules = tuple(rule for rule in line.rules if isinstance(rule, PackageRule))
        self._lots: dict[str, list[_Lot]] = {}

    def work(self, path: str, machine: Machine, side: str | None) -> Work:
        if path not in self._lots:
            self._lots[path] = self._read(path)
        lots = [lot for lot in self._lots[path] if spelling(lot.machine, self._names) == machine.name]
        lots = [lot for lot in lots if side is None or lot.sample.side in (side, "")]
        if not lots:
            raise InputError(f"{path} gives {machine.name} nothing to place" + (f" on the {side} side" if side else ""))
        if len({lot.sample.side for lot in lots}) > 1:
            raise InputError(f"in {path}, {machine.name} builds both sides: give the run's in a column called side")
        counts, own_seconds = Counter[str](), 0.0
        for lot, own in zip(lots, by_part(machine.part_seconds, [lot.sample for lot in lots]), strict=True):
            if own is None:
                counts[lot.sample.package_class or OTHER] += lot.quantity
            elif own == math.inf:
                raise InputError(f"the line says that {machine.name} cannot place {lot.sample.part!r}")
            else:
                own_seconds += own * lot.quantity
        return Work(+counts, own_seconds)

    def _read(self, path: str) -> list[_Lot]:
        listed, pages = read_sheet(path, self._encoding)
        lots = [lot for table in ([listed] if listed else pages) for lot in self._lots_in(table)]
        if strangers := dict.fromkeys(repr(lot.machine) for lot in lots if not spelling(lot.machine, self._names)):
            warnings.warn(f"{path}: left out the machines that the line lacks: {listing(strangers)}", stacklevel=2)
        if unknown := dict.fromkeys(repr(lot.sample.package) for lot in lots if lot.sample.package_class is None):
            warnings.warn(f"{path}: counted as {OTHER} the packages of no class: {listing(unknown)}", stacklevel=2)
        return lots

    def _lots_in(self, table: Table) -> Iterator[_Lot]:
        column = next((j for j, name in enumerate(table.header) if keyword(name) in _PACKAGE), None)
        if column is None or "quantity" not in table.columns:
            raise InputError(f"{table.page.path}: to count its classes, a sheet needs the columns package and quantity")
        packages = {row.number: row.cell(column) for row in table.page.rows}
        for row in table.feeders(self._names):
            is_counted_above = (row.number, table.columns["quantity"]) in table.page.continued
            if not is_counted_above and not (is_total(row.texts["part"]) and not packages[row.number]):
                yield _Lot(row.texts["machine"], self._sample(row, packages[row.number]), row.quantity())

    def _sample(self, row: SheetRow, package: str) -> Placement:
        """One of a row's placements. A part with no number is called by its value and its package."""
        part, designator = row.texts["part"], row.texts["designator"]
        value = part.removesuffix(package).strip()
        package_class = judge(package, designator_letters(designator), "", value, True, self._rules).package_class
        side = side_of(row.texts["side"]) or ""
        return Placement(designator, part, value, package, package_class, side, None, None, None)
