"""Finding a table's header among its titles, and which column holds what."""

import dataclasses
import re
import warnings
from collections.abc import Mapping, Sequence

from ..._errors import InputError
from ..._files.paths import StrPath
from ..._text import listing
from .._cells.files import read_bytes
from .._cells.frames import Frame, page_of_frame
from .._cells.pages import HEAD, SPACES, Document
from .._cells.rows import Page, Row
from .._cells.words import is_total, keyword
from .amounts import is_amount

Fields = Mapping[str, Sequence[str]]  # For each field, patterns for its heading as `keyword` leaves it, the best first.


class Table:
    """A header and the rows below it.

    Attributes:
        rows: Without repeats of the header.
        given: The column of each field that the user has named.
    """

    def __init__(
        self,
        source: StrPath | Frame,
        fields: Fields,
        needed: Sequence[Sequence[str]],
        names: Mapping[str, str],
        encoding: str | None,
    ) -> None:
        """The header has one field from each group in `needed`. `names` are the user's own headings, by field."""
        self._fields, self._needed, self._names = fields, needed, names
        for field, name in names.items():
            if field not in fields or not isinstance(name, str):
                raise InputError(f"cannot take a column {name!r} as {field!r}: the fields are {', '.join(fields)}")
        if isinstance(source, Frame):
            document = Document("the DataFrame", page_of_frame(source, "the DataFrame"), None, warnings.warn)
        else:
            document = Document(source, read_bytes(source), encoding, warnings.warn)
        self.page = page = _in_cells(document.page(self._rate))
        start = next((k for k, row in enumerate(page.rows[:HEAD]) if self._rate(row.cells, "")), None)
        if start is None:
            raise self._no_header(_in_cells(document.page(self._rate_partly)))
        self.header = header = page.rows[start]
        self.rows = [row for row in page.rows[start + 1 :] if not self._repeats_header(row)]
        found = {field: _called(name, header.cells) for field, name in names.items()}
        self.given = {field: columns[0] for field, columns in found.items() if columns}

    def require_given(self, *optional: str) -> None:
        for field in self._names.keys() - self.given.keys() - set(optional):
            headings = listing(map(repr, filter(None, self.header.cells)), 30)
            cause = f"no column is called {self._names[field]!r}; there are {headings}"
            raise InputError(f"{self.page.where(self.header.number)}: {cause}")

    def tiers(self, field: str) -> list[list[int]]:
        """For each of a field's patterns, the columns that match it and that the user gave to no other field."""
        others = {j for other, j in self.given.items() if other != field}
        return [
            [j for j in _matching(pattern, self.header.cells) if j not in others] for pattern in self._fields[field]
        ]

    def column(self, field: str) -> int | None:
        """The one that the user named, or else the only one with the best heading."""
        found = [self.given[field]] if field in self.given else next(filter(None, self.tiers(field)), [])
        if len(found) > 1:
            cause = f"more than one column could be the {field}: {listing(repr(self.header.cell(j)) for j in found)}"
            advice = f"rename the others, or choose with --column {field}=NAME"
            raise InputError(f"{self.page.where(self.header.number)}: {cause}; {advice}")
        return found[0] if found else None

    def heading(self, column: int) -> str:
        """How a message names a column."""
        return repr(self.header.cell(column)) if self.header.cell(column) else f"column {column + 1}"

    def others(self, used: set[int]) -> list[int]:
        return [j for j in range(max(len(row.cells) for row in [self.header, *self.rows])) if j not in used]

    def error(self, row: Row, column: int, cause: object) -> InputError:
        return InputError(f"{self.page.where(row.number, column, self.header.cell(column))}: {cause}")

    def _repeats_header(self, row: Row) -> bool:
        """A row with an amount of its own is data, though its other cells read as headings: `top.csv,120,pcs`."""
        return bool(self._rate(row.cells, "")) and not any(map(is_amount, set(row.cells) - set(self.header.cells)))

    def _missing(self, cells: list[str]) -> list[str]:
        """The first field of each needed group that these cells have no heading for."""
        return [group[0] for group in self._needed if not any(self._has(field, cells) for field in group)]

    def _has(self, field: str, cells: list[str]) -> bool:
        is_named = field in self._names and _called(self._names[field], cells)
        return bool(is_named) or any(_matching(pattern, cells) for pattern in self._fields[field])

    def _rate(self, cells: list[str], separator: str) -> int:
        cells = cells[0].split() if separator == SPACES else cells
        if self._missing(cells):
            return 0
        return 1 if separator == SPACES else 1 + sum(self._has(field, cells) for field in self._fields)

    def _rate_partly(self, cells: list[str], separator: str) -> int:
        return 0 if separator == SPACES else len(self._needed) - len(self._missing(cells))

    def _no_header(self, page: Page) -> InputError:
        worded = [row for row in page.rows[:HEAD] if not any(map(is_amount, row.cells))]
        nearest = max(worded, key=lambda row: (-len(self._missing(row.cells)), len(row.cells) > 1), default=None)
        if nearest is None or len(missing := self._missing(nearest.cells)) == len(self._needed):
            wanted = " and ".join(repr(group[0]) for group in self._needed)
            return InputError(f"{page.path}: it needs a header with the columns {wanted}, or --column to name its own")
        field, headings = missing[0], listing(map(repr, filter(None, nearest.cells)), 30)
        lack = f"is called {self._names[field]!r}" if field in self._names else f"is known to give the {field}"
        cause = f"no column {lack}; there are {headings}. Name it with --column {field}=NAME"
        return InputError(f"{page.where(nearest.number)}: {cause}")


def is_aside(row: Row) -> bool:
    """A comment, or a total."""
    return row.cells[0].startswith("# ") or any(
        is_total(cell) or is_total(cell.partition(" ")[0]) for cell in row.cells
    )


def _in_cells(page: Page) -> Page:
    if page.separator != SPACES:
        return page
    return dataclasses.replace(page, rows=[Row(row.number, row.cells[0].split()) for row in page.rows])


def _matching(pattern: str, cells: list[str]) -> list[int]:
    return [j for j, cell in enumerate(cells) if cell and re.fullmatch(pattern, keyword(cell))]


def _called(name: str, cells: list[str]) -> list[int]:
    """An exact match comes first, since `keyword` drops what is in brackets."""
    exact = [j for j, cell in enumerate(cells) if cell.casefold() == name.strip().casefold()]
    return exact or [j for j, cell in enumerate(cells) if keyword(cell) and keyword(cell) == keyword(name)]
