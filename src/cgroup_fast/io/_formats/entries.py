"""What one row of a placement file or BOM says, a designator at a time."""

import operator
import re
from collections.abc import Callable, Container
from typing import NamedTuple

from ..._errors import InputError
from .._cells.files import Warn
from .._cells.numbers import Numbers, is_coordinate, split_unit
from .._cells.rows import Row
from .._cells.words import explain_error, is_error, is_total, keyword
from .columns import is_inner_layer, side_of
from .designators import MOST_PLACEMENTS, is_stand_in, looks_like_designator, looks_like_list, split_designators
from .details import Details, detail_columns, is_specification
from .headings import read_heading
from .layouts import Layout
from .marks import DO_NOT_PLACE, NOT_FITTED, OTHER_COLUMN, YES, Cells, reason_not_placed, says_surface_mount
from .names import BLANKS, package_of, value_and_number
from .units import angle_of, axis_length, length_in_cell, length_of

_OWN_FIELDS = ("designator", "x", "y", "rotation", "unit")  # The other fields repeat from row to row.
_PLAIN_PLACE = re.compile(" ".join([r"-?[0-9]{1,9}+(?:\.[0-9]{1,30}+)?"] * 3))


class Entry(NamedTuple):
    designator: str
    value: str
    package: str
    part_number: str
    description: str
    side: str  # empty if the file does not say
    reason: str | None  # why the file says that it is not placed
    x: float | None
    y: float | None
    row: int
    surface_mount: bool = False  # whether the file says that it is
    surplus: int = 0  # in a row's first entry, by how much its quantity exceeds its designators
    rotation: float | None = None  # degrees
    details: Details = ()


class Count(NamedTuple):
    row: int
    quantity: int
    designators: list[str]


class _Part(NamedTuple):
    """What alike rows share."""

    names: tuple[str, str, str, str]  # the fields of an Entry from `value` to `description`
    side: str | None  # None on an inner layer
    reason: str | None
    surface_mount: bool
    details: Details


def _plain_place_cells(layout: Layout) -> Callable[[list[str]], tuple[str, str, str]] | None:
    """Picks a row's x, y and rotation, if the file has them in degrees and in one unit of length."""
    if not layout.has_positions or "rotation" not in layout.columns or "unit" in layout.columns:
        return None
    x, y, rotation = (layout.columns[field][0] for field in ("x", "y", "rotation"))
    return operator.itemgetter(x, y, rotation) if angle_of("1", layout.header[rotation]) == 1 else None


class RowReader:
    """`known` holds the placement file's designators, in lower case, when the layout is its BOM.

    Attributes:
        errors: For each spreadsheet error that was read as an empty cell, the cells that hold it.
        buried: The designators on inner layers, which give no entries.
        unturned: The rows whose rotation is not an angle.
        counts: For each row of a BOM that has a quantity, that and its designators, which should agree.
    """

    def __init__(self, layout: Layout, warn: Warn, known: Container[str]) -> None:
        self._layout, self._warn, self._known = layout, warn, known
        self._columns, self._positioned = layout.columns, layout.has_positions
        self._numbers = Numbers((cell for row in layout.rows for cell in row.cells), layout.page.separator)
        self._describing = [(field, j) for field, js in self._columns.items() if field not in _OWN_FIELDS for j in js]
        self._details = detail_columns(layout)
        self._unread = sorted(set(self._details).difference(*self._columns.values()))
        telling = [j for _, j in self._describing] + self._unread
        self._describing_cells = operator.itemgetter(*telling) if telling else len
        self._named = [j for j, name in enumerate(layout.header) if name]
        self._parts: dict[object, _Part] = {}
        self._lengths = {axis: axis_length(layout, axis) for axis in "xy" if self._positioned}
        self._place_cells = _plain_place_cells(layout)
        self.errors: dict[str, list[str]] = {}
        self.buried: list[str] = []
        self.unturned: list[str] = []
        self.counts: list[Count] = []

    def entries(self, row: Row) -> list[Entry] | None:
        """What a row says; None if it is not data."""
        designator = self._text(row, "designator")
        typical = looks_like_designator(designator)
        if not typical and not self._is_data(row, designator):
            return None
        if not typical and is_error(designator):
            raise self._error(row, "designator", explain_error(designator))
        if len(row.cells) != len(self._layout.header):
            row = self._fit_to_header(row)
        key = self._describing_cells(row.cells)
        if key not in self._parts:
            self._parts[key] = self._describe(row)
        names, side, reason, surface_mount, details = self._parts[key]
        if side is None:
            self.buried.append(designator)
            return []
        if not typical and "designator" in self._columns:
            reason = reason or self._reason_in_designator(designator)
        if self._positioned and (typical or not self._lists_several(designator)):
            x, y, angle = self._place(row)
            return [Entry(designator, *names, side, reason, x, y, row.number, surface_mount, 0, angle, details)]
        quantity = self._quantity(row)
        reason = DO_NOT_PLACE if quantity == 0 else reason
        designators = self._designators(row, quantity)
        shared = *names, side, reason, None, None, row.number, surface_mount, 0, None, details
        entries = [Entry(name, *shared) for name in designators]
        if quantity and quantity > len(entries):
            entries[0] = entries[0]._replace(surplus=quantity - len(entries))
        return entries

    def text_in_table(self, row: Row) -> str:
        """A row's words in the columns that we read, or else in the others, but never those beside the table."""
        within = range(self._named[-1] + 1)
        read = sorted({j for columns in self._columns.values() for j in columns if j in within})
        cells = list(filter(None, map(row.cell, read))) or list(filter(None, map(row.cell, within)))
        notes = set(map(row.cell, self._columns.get("remark", ())))
        cells = list(dict.fromkeys(cells))  # A merged cell is in each of its columns.
        text, bare = " ".join(cells), " ".join(cell for cell in cells if cell not in notes)
        return bare if read_heading(bare) and not read_heading(text) else text  # A heading may have a note beside it.

    def _text(self, row: Row, field: str) -> str:
        """The first of a field's cells that is filled."""
        for j in self._columns.get(field, ()):
            if (text := row.cell(j)) and text != "~":
                return text
        return ""

    def _error(self, row: Row, field: str, cause: object) -> InputError:
        j = self._columns[field][0]
        return InputError(f"{self._layout.page.where(row.number, j, self._layout.header[j])}: {cause}")

    def _is_data(self, row: Row, designator: str) -> bool:
        """Totals, remarks, headings and rows of units are not."""
        filled = list(filter(None, map(row.cell, self._named)))
        if not filled or any(map(is_total, filled[:2])) or is_total(designator) or filled[0].endswith(":"):
            return False
        if self._positioned:
            x, y = self._text(row, "x"), self._text(row, "y")
            has_side = bool(
                x and y and side_of(self._text(row, "side")) and x != designator
            )  # Then its position is damaged.
            return is_coordinate(x) or is_coordinate(y) or has_side
        listed = looks_like_list(designator)
        if len(filled) == 1:
            return listed and not read_heading(designator)
        if listed or read_heading(self.text_in_table(row)):
            return listed
        described = any(self._text(row, field) for field in ("value", "package", "part_number", "description"))
        return described and bool(designator or any(map(str.isdigit, self._text(row, "quantity"))))

    def _reason_in_designator(self, designator: str) -> str | None:
        if designator.startswith("#"):  # The row is commented out.
            return DO_NOT_PLACE
        if not designator or (not self._positioned and is_stand_in(designator, self._known)):
            return "no designator"
        return None

    def _lists_several(self, designator: str) -> bool:
        """A BOM that groups its parts may keep the position of each group's first, which is of no use."""
        names = re.split("[,; ]+", designator)
        return len(names) > 1 and all(map(looks_like_designator, names))

    def _describe(self, row: Row) -> _Part:
        def doubt(field: str, cause: str) -> None:
            self._warn(
                str(self._error(row, field, cause)) if field else f"{self._layout.page.where(row.number)}: {cause}"
            )

        header, cells = self._layout.header, dict[str, list[str]]()
        errors = []
        for field, j in self._describing:
            if is_error(text := row.cells[j]):
                errors.append((field, j))
            elif text and text != "~":
                cells.setdefault(field, []).append(text)
        for j in self._unread:
            if text := row.cells[j]:
                cells.setdefault("specification" if is_specification(header[j]) else OTHER_COLUMN, []).append(text)
        value, part_number = value_and_number(cells)
        for field, j in errors:
            is_only_name = field in ("value", "part_number") and not (value or part_number)
            if is_only_name or field in ("side", "mirrored"):
                place = self._layout.page.where(row.number, j, header[j])
                raise InputError(f"{place}: {explain_error(row.cells[j])}")
            self.errors.setdefault(row.cells[j], []).append(f"row {row.number} ({header[j]:.40})")
        names = value, package_of(cells), part_number, cells.get("description", [""])[0]
        filled = (j for j in self._details if keyword(row.cells[j]) not in BLANKS and not is_error(row.cells[j]))
        details = tuple((header[j] or f"column {j + 1}", row.cells[j]) for j in filled)
        return _Part(names, self._side(row, cells), reason_not_placed(cells, doubt), says_surface_mount(cells), details)

    def _fit_to_header(self, row: Row) -> Row:
        """Cells past the header belong to the last column, if that cannot hide a shift in the others."""
        last = len(self._layout.header) - 1
        if not any(row.cells[last + 1 :]) or not self._layout.page.separator:
            return Row(row.number, row.cells[: last + 1] + [""] * (last + 1 - len(row.cells)))
        if not self._positioned and last not in self._columns.get("designator", []) + self._columns.get(
            "description", []
        ):
            cause = f"more cells than the header has: quote any cell that holds {self._layout.page.separator!r}"
            if "quantity" not in self._columns:  # Which would show a shift in the designators.
                raise InputError(f"{self._layout.page.where(row.number)}: {cause}")
            self._warn(f"{self._layout.page.where(row.number)}: {cause}")
            return row
        return Row(row.number, [*row.cells[:last], ", ".join(filter(None, row.cells[last:]))])

    def _side(self, row: Row, cells: Cells) -> str | None:
        if "side" in self._columns:
            text = cells.get("side", [""])[0]
            if (side := side_of(text)) or not self._positioned:  # A line of a BOM may well be on both.
                return side or ""
            if is_inner_layer(text):
                return None
            raise self._error(row, "side", f"{text!r:.60} is neither top nor bottom")
        if "mirrored" in self._columns:
            return "bottom" if keyword(self._text(row, "mirrored")) in YES else "top"
        return ""

    def _place(self, row: Row) -> tuple[float | None, float | None, float | None]:
        """Its x, y and rotation. Most rows have three plain numbers in the file's unit, which is worth a short cut."""
        if self._place_cells and _PLAIN_PLACE.fullmatch(" ".join(cells := self._place_cells(row.cells))):
            return float(cells[0]) * self._lengths["x"], float(cells[1]) * self._lengths["y"], float(cells[2])
        return self._coordinate(row, "x"), self._coordinate(row, "y"), self._rotation(row)

    def _coordinate(self, row: Row, axis: str) -> float | None:
        text = row.cells[self._columns[axis][0]]
        number, unit = split_unit(text)
        if number is not None and -1e12 < number < 1e12:
            return number * (length_of(unit) or 1.0 if unit else self._length(row, axis))
        if text:
            raise self._error(row, axis, explain_error(text) if is_error(text) else f"{text!r:.60} is not a coordinate")
        return None

    def _rotation(self, row: Row) -> float | None:
        for j in self._columns.get("rotation", ())[:1]:
            if text := row.cells[j]:
                if (angle := angle_of(text, self._layout.header[j])) is None:
                    self.unturned.append(f"row {row.number} ({text!r:.40})")
                return angle
        return None

    def _length(self, row: Row, axis: str) -> float:
        if "unit" not in self._columns:
            return self._lengths[axis]
        try:
            return length_in_cell(self._text(row, "unit"), self._lengths[axis])
        except ValueError as error:
            raise self._error(row, "unit", error) from None

    def _quantity(self, row: Row) -> int | None:
        text = self._text(row, "quantity")
        if "designator" in self._columns and (not text or is_error(text)):
            return None
        if NOT_FITTED.fullmatch(text[:200]):
            return 0
        try:  # KiBoM writes `2 (DNF)`.
            return int(self._numbers.read(re.sub(r"(?i)(?<=\d) ?(\([a-z ]+\)|pcs?\.?|ea)$", "", text), whole=True))
        except ValueError as error:
            if "designator" in self._columns and not self._text(row, "designator"):  # Glue, by the gram.
                return None
            raise self._error(row, "quantity", error) from None

    def _designators(self, row: Row, quantity: int | None) -> list[str]:
        try:
            names = split_designators(self._text(row, "designator"), quantity, self._known)
        except ValueError as error:
            raise self._error(row, "designator", error) from None
        if not names and quantity and quantity > MOST_PLACEMENTS:
            raise self._error(row, "quantity", f"more than the limit of {MOST_PLACEMENTS:,} placements")
        if quantity and "designator" in self._columns:
            self.counts.append(Count(row.number, quantity, names))
        return names or [""] * (quantity or 1)
