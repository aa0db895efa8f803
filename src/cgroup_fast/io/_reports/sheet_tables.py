"""Finding the rows of a feeder sheet among its worksheets, titles and notes.

A *list* has a column of machines. A *machine's page* has none, and names its one machine above the header.
"""

import dataclasses
import itertools
import os
import warnings
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from ..._errors import InputError
from ..._text import listing
from .._cells.files import StrPath, read_bytes
from .._cells.numbers import Numbers, loose_number
from .._cells.pages import HEAD, SPACES, Page, Row, read_page, read_workbook
from .._cells.words import explain_error, is_error, is_total, keyword, spelling
from .._formats.columns import Columns, Vocabulary
from .notation import FORMULA

_FIELDS = ("machine", "side", "part", "quantity", "designator")
_MACHINE = ("machine", "machinename", "mounter")
_MOST_COLUMNS = 200


@dataclass
class SheetRow:
    """The cells of one feeder."""

    table: "Table"
    number: int
    texts: dict[str, str]  # for each field, and empty if the sheet does not give it

    def quantity(self) -> int:
        try:
            return int(self.table.numbers.read(self.texts["quantity"], whole=True))
        except ValueError as error:
            raise self.error("quantity", error) from None

    def needed(self, field: str) -> str:
        """The text of a cell that the row cannot be read without."""
        if is_error(text := self.texts[field]):
            raise self.error(field, explain_error(text))
        return text

    def error(self, field: str, cause: object) -> InputError:
        page, j = self.table.page, self.table.columns.get(field)
        place = page.where(self.number) if j is None else page.where(self.number, j, self.table.header[j])
        return InputError(f"{place}: {cause}")


class Table:
    """A header and the rows below it. A machine's page has a `heading`, whose fields hold for every row.

    A list in a family's workbook names its `board` above the header.
    """

    def __init__(self, page: Page, start: int, heading: dict[str, str], board: str = "") -> None:
        self.page, self.heading, self.board = page, heading, board
        self.header, self._rows = page.rows[start].cells, page.rows[start + 1 :]
        found = _columns(self.header, needs_machine=not heading)
        self.columns = {field: found[field][0] for field in _FIELDS if found.get(field)}
        self.numbers = Numbers((cell for row in self._rows for cell in row.cells), page.separator)

    def feeders(self, machines: Collection[str]) -> list[SheetRow]:
        """A row that is wrongly passed over leaves parts unplaced, which is reported."""
        feeders: list[SheetRow] = []
        assumed = []
        for row in self._rows:
            texts = {field: self._text(row, field) or self.heading.get(field, "") for field in _FIELDS}
            if feeders and self._continues(texts):
                feeders[-1].texts["designator"] += " " + texts["designator"]
            elif self._is_feeder(row, texts, machines):
                if feeders and not texts["machine"]:  # as a merged cell is saved in CSV
                    texts["machine"] = feeders[-1].texts["machine"]
                    assumed.append(str(row.number))
                feeders.append(SheetRow(self, row.number, texts))
        if assumed:
            message = f"{self.page.path}: rows with no machine were given the one above: {listing(assumed)}"
            warnings.warn(message, stacklevel=2)
        return feeders

    def _text(self, row: Row, field: str) -> str:
        text = row.cell(self.columns[field]) if field in self.columns else ""
        return text[1:] if self.page.separator and text.startswith("'") and FORMULA.match(text) else text

    def _continues(self, texts: dict[str, str]) -> bool:
        """On a machine's page, a long list of designators goes on in rows that have nothing else."""
        is_bare = "quantity" in self.columns and not (texts["part"] or texts["quantity"])
        return bool(self.heading and is_bare and texts["designator"])

    def _is_feeder(self, row: Row, texts: dict[str, str], machines: Collection[str]) -> bool:
        """Titles, totals and notes are not. Only the table's own columns count, so a note may stand beside any row."""
        own = [text for j in sorted(self.columns.values()) if (text := row.cell(j))]
        has_quantity = loose_number(texts["quantity"]) is not None
        is_header = all(row.cell(j) == self.header[j] for j in self.columns.values())
        if is_header or not (texts["part"] or texts["designator"]):
            return False
        if not has_quantity and len(set(own)) == 1 and len(own) > 1:  # one cell, merged across the table
            return False
        if spelling(texts["machine"], machines):  # On a machine's page that is every row, and so even a note.
            return len(own) > 1 or not self.heading or bool(texts["designator"])
        if is_error(texts["machine"]):
            return True
        if len(own) == 1 or any(map(is_total, row.cells)) or own[0].startswith("# "):
            return False
        return has_quantity or "quantity" not in self.columns or texts["quantity"].startswith("#")  # as in #REF!


class Sheet(NamedTuple):
    """What one file holds, which is at least one of these."""

    listed: Table | None
    pages: list[Table]


def read_sheet(path: StrPath, encoding: str | None) -> Sheet:
    if not (tables := tables_in(path, encoding)):
        raise InputError(f"{path}: a sheet needs a header with machine, and designators or else part and quantity")
    lists = [table for table in tables if not table.heading]
    if others := [repr(table.page.title) for table in lists[1:]]:
        warnings.warn(f"{path}: read the worksheet {lists[0].page.title!r}, and not {listing(others)}", stacklevel=2)
    return Sheet(lists[0] if lists else None, [table for table in tables if table.heading])


def tables_in(path: StrPath, encoding: str | None) -> list[Table]:
    return [table for page in _worksheets(path, encoding) if (table := _table(page))]


def _worksheets(path: StrPath, encoding: str | None) -> list[Page]:
    """All those of a workbook, or the one page of any other file. A pipe can be read only once."""
    if isinstance(path, str | os.PathLike) and os.path.isfile(path) and (data := read_bytes(path))[:4] == b"PK\x03\x04":
        return read_workbook(data, path)
    return [read_page(path, lambda cells, mark: mark != SPACES and bool(_columns(cells)), encoding, warnings.warn)]


def _table(page: Page) -> Table | None:
    heading, board = dict[str, str](), ""
    for k, row in enumerate(page.rows[:HEAD]):
        label, *others = dict.fromkeys(filter(None, row.cells))
        is_label = len(others) == 1 and label.endswith(":") and not others[0].endswith(":")
        if not is_label and _columns(row.cells):
            return Table(page, k, {}, board)
        if not is_label and "machine" in heading and _columns(row.cells, needs_machine=False):
            return Table(dataclasses.replace(page, path=f"{page.path}, worksheet {page.title!r}"), k, heading)
        if len(others) == 1 and keyword(label) in (*_MACHINE, "side"):
            heading["side" if keyword(label) == "side" else "machine"] = others[0]
        if is_label and keyword(label) == "board":
            board = others[0]
    return None


def _columns(header: list[str], needs_machine: bool = True) -> Columns:
    """Those of a sheet's header; none if it is not one. What stands beyond an empty column is a last resort."""
    found = [columns for cells in _blocks(header[:_MOST_COLUMNS]) if _suffice(columns := _fields(cells), needs_machine)]
    return max(found, key=lambda columns: "designator" in columns, default={})


def _blocks(header: list[str]) -> Iterator[list[str]]:
    """Each run of filled cells in its own place, and then the whole."""
    start = 0
    for is_filled, group in itertools.groupby(header, bool):
        cells = list(group)
        if is_filled and 1 < len(cells) < len(header):
            yield [""] * start + cells
        start += len(cells)
    yield header


def _fields(header: list[str]) -> Columns:
    words, columns = [keyword(name) for name in header], Vocabulary().columns(header)
    columns["machine"] = [j for j, word in enumerate(words) if word in _MACHINE]
    columns["part"] = [j for j, word in enumerate(words) if word in ("part", "component")]
    columns["part"] += columns.get("part_number", []) + columns.get("value", [])
    return columns


def _suffice(columns: Columns, needs_machine: bool) -> bool:
    names_parts = "designator" in columns or bool(columns["part"] and "quantity" in columns)
    return names_parts and bool(columns["machine"] or not needs_machine)
