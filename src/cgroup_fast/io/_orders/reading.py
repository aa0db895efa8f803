"""An orders file: a row for each board, with its files and how many to build."""

import contextlib
import functools
import os
import re
import warnings
from collections.abc import Callable, Iterator, Mapping
from pathlib import PureWindowsPath

from ..._errors import InputError
from ..._files.paths import StrPath
from ..._text import listing
from .._boards.board import Board
from .._boards.reading import read_board
from .._cells.frames import Frame
from .._cells.numbers import split_unit
from .._cells.rows import Row
from .._cells.words import is_error, is_total, keyword
from .._formats.columns import SIDES
from .._formats.families.handoffs.odb import is_job_folder
from .._tables.amounts import Amounts, is_amount, is_count_unit
from .._tables.headers import Table, is_aside
from .order import Order, Pitch

_SIDE = "|".join(word for word in SIDES if len(word) > 2 or not word.isascii())
_KIND = (
    "files?|path|datei|bom|pn?p|pick(and|n)?place|placements?|cpl|centroids?|pos(ition)?s?|xy(rs)?|coordinates"
    f"|side|{_SIDE}"
)
_FILLER = r"name|data|list|location|board|pcb|smt|cad|design|mount|csv|layer|first|second|1st|2nd|other|\d"
_WANTED = "(work)?order(ed)?|build|make|run|lot|batch|plan(ned)?|req(uired|uested|d)?|open|prod(uction)?|[wpsm]o|to"
_FIELDS = {
    "file": (
        "files?|filename|path|placements|placementfile|top|bottom|bom|bomfile",
        rf"(?=.{{,40}}$)({_FILLER})*+({_KIND})({_KIND}|{_FILLER}|[ab]$)*",  # only if its cells look like files
    ),
    "quantity": (
        "quantity|qty|count|demand|orderquantity",
        "(order(ed)?|build|lot|batch|planned|required|total|production|wo|job|board)(qty|quantity|size)"
        "|(qty|quantity)(ordered|required|planned|tobuild)|(numberof|noof)boards"
        "|menge|anzahl|stückzahl|losgrösse|quantité|cantidad|quantità|количество|数量",
        f"({_WANTED})*(qn?ty|quantity)({_WANTED}|in|of|pcs|pieces|boards|units)*|({_WANTED})+(size|amount)|tobuild",
        "boards|pcs|pieces|units|amount|volume",
    ),
    "name": ("name|board|product|boardname|productname",),
    "boards_per_panel": (
        "(boards?|pcba?s?|pcs|pieces|units|qty|quantity|circuits|images)?(per|a|on|in)(panel|array)"
        "|(boards|pcbs|pcs)(panel|array)|(n|no|number)?up|nutzen",
        "panel|panelsize|panelisation|panelization|array|arraysize",  # only if its cells are counts
    ),
    "pitch_x": ("(panel)?((pitch|step)x|x(pitch|step))(mm)?",),
    "pitch_y": ("(panel)?((pitch|step)y|y(pitch|step))(mm)?",),
    "columns": ("(panel)?columns|boardsacross|boardsperrow",),
}
_PITCH = ("pitch_x", "pitch_y", "columns")
_BLANKS = ("", "-", "\N{EN DASH}", "\N{EM DASH}", "n/a", "none")
_FILE_NAME = re.compile(r"[^@]*[^\s.@]\.[A-Za-z][A-Za-z0-9]{1,4}")
_NO_BOARD = re.compile(r".*\.(pdf|png|jpe?g|svg|docx?|ste?p|dxf|dwg)", re.IGNORECASE)
_FOOTER = re.compile(r"totals? .*|page|.*:", re.IGNORECASE)
_IN_THOUSANDS = re.compile(r"[(\[][^)\]]*(000|\bk\b|thousand)|\b(k ?pcs|tsd)\b", re.IGNORECASE)
_PANEL = re.compile(r"(\d{1,2}) ?[x\N{MULTIPLICATION SIGN}] ?(\d{1,2})|(\d+)[ -]?up", re.IGNORECASE)


def read_orders(
    path: "StrPath | Frame",
    *,
    columns: Mapping[str, str] | None = None,
    encoding: str | None = None,
    join_alike: bool = False,
) -> list[Order]:
    """Read a table with a row for each board, and the boards that it names.

    Files are named from the table's own folder. Whatever is left out gets a warning.

    Args:
        path: Delimited text or a workbook, with a header. A DataFrame names its files from the current folder.
        columns: The names of columns that are not recognised, by field: `{"quantity": "Call-off"}`. The fields are
            `file`, `quantity`, `name`, `boards_per_panel`, `pitch_x`, `pitch_y` and `columns`. Any other is for the
            boards' files, and so is a `quantity` that this table does not have.
        encoding, join_alike: As for `read_board`.
    """
    own = {field: name for field, name in (columns or {}).items() if field in _FIELDS}
    table = Table(path, _FIELDS, [("file", "name"), ("quantity",)], own, encoding)
    table.require_given("quantity")
    of_boards = {field: name for field, name in (columns or {}).items() if field not in table.given}
    read = functools.partial(read_board, columns=of_boards, encoding=encoding, join_alike=join_alike)
    reader, orders = _OrdersReader(table, read), []
    for doubt in reader.doubts():
        warnings.warn(doubt, stacklevel=2)
    if not reader.rows:
        raise InputError(f"{table.page.path}: there are no orders below the header")
    for row in reader.rows:
        quantity, files = reader.quantity(row), reader.files(row)
        name, size, pitch = reader.name(row), reader.boards_per_panel(row), reader.pitch(row)
        try:
            board = read(files)
            orders.append(Order(board, quantity, name, size, pitch=pitch, files=files))
        except InputError as error:
            raise InputError(f"{table.page.where(row.number)}: {error}") from None
        if (j := reader.bottom_column(row)) is not None and not any(each.side == "bottom" for each in board.placements):
            cause = "nothing in it is marked as on the bottom, so any parts that it has are planned on the top"
            warnings.warn(str(table.error(row, j, f"{cause}: give it a column called Side")), stacklevel=2)
    return orders


class _OrdersReader:
    """With no column of files, the board's name is its file.

    Attributes:
        rows: Those that are orders.
    """

    def __init__(self, table: Table, read: Callable[[list[str]], Board]) -> None:
        self._table, self._read, self._folder = table, read, os.path.dirname(table.page.path)
        quantity = table.column("quantity")
        if quantity is None:
            raise InputError(f"{table.page.where(table.header.number)}: one column cannot hold two fields")
        self._quantity = quantity
        self._names = [table.given["name"]] if "name" in table.given else table.tiers("name")[0]
        certain, likely = table.tiers("file")
        named = [table.given["file"]] if "file" in table.given else []
        self._files = sorted(
            {*certain, *named, *filter(self._holds_boards, likely), *filter(self._are_files, self._names)}
        )
        self._names = [j for j in self._names if j not in self._files]
        if not self._files:
            self._names, self._files = self._names[:-1], self._names[-1:] or likely
        self.rows = list(filter(self._is_order, table.rows))
        self._amounts = Amounts((row.cell(quantity) for row in self.rows), (), table.page.separator)
        self._sum = self.rows.pop() if self._ends_with_sum() else None
        self._files += [j for j in table.others({*self._files, *self._names}) if self._holds_other_side(j)]
        self._pitch = [table.column(field) for field in _PITCH]
        self._panel = self._panel_column()
        self._check_layout()

    def _holds_boards(self, column: int) -> bool:
        cells = (row.cell(column) for row in self._table.rows)
        return any(self._is_file_name(cell) and not _NO_BOARD.fullmatch(cell) for cell in cells)

    def _holds_other_side(self, column: int) -> bool:
        """Whether a column, whatever its heading, has files of a side that an order would otherwise lack."""
        rows = [row for row in self.rows if row.cell(column).casefold() not in _BLANKS]
        if not (self._holds_boards(column) and all(self._is_file_name(row.cell(column)) for row in rows)):
            return False
        for row in rows:
            with contextlib.suppress(InputError):
                sides = self._read([path]).sides if (path := self._path(row.cell(column))) else ()
                if sides and set(sides).isdisjoint(self._read(self.files(row)).sides):
                    return True
        return False

    def _ends_with_sum(self) -> bool:
        """Whether the last row has no name and no file, and its quantity is that of the others together."""
        if len(self.rows) < 3:
            return False
        *above, last = self.rows
        if any(map(self._is_file_name, last.cells)) or any(map(last.cell, self._names)):
            return False
        return self.quantity(last) == sum(map(self.quantity, above))

    def _panel_column(self) -> int | None:
        table = self._table
        certain, likely = table.tiers("boards_per_panel")
        if certain or "boards_per_panel" in table.given:
            return table.column("boards_per_panel")
        sizes = [j for j in likely if "panelsize" in keyword(table.header.cell(j)) or len(likely) == 1]
        return next((j for j in sizes if all(_is_panel_size(row.cell(j)) for row in self.rows)), None)

    def _check_layout(self) -> None:
        table = self._table
        for row in table.header, *table.rows:
            if re.search(r"panels\b|^panel", row.cell(self._quantity), re.IGNORECASE):
                raise table.error(row, self._quantity, "a quantity must count boards, not panels")
            if _IN_THOUSANDS.search(row.cell(self._quantity)):
                raise table.error(row, self._quantity, "a quantity must count boards, not thousands of them")
        for row in self.rows:
            if any(row.cells[len(table.header.cells) :]):
                cause = "it has more cells than the header; is a comma not quoted?"
                raise InputError(f"{table.page.where(row.number)}: {cause}")

    def _is_file_name(self, text: str) -> bool:
        return bool(_FILE_NAME.fullmatch(text) or self._path(text))

    def _path(self, text: str) -> str | None:
        """An orders file that was typed on Windows works elsewhere too."""
        paths = (os.path.join(self._folder, each) for each in (text, text.replace("\\", "/")))
        return next((path for path in paths if text and (os.path.isfile(path) or is_job_folder(path))), None)

    def _filled(self, row: Row) -> list[int]:
        return [j for j in self._files if row.cell(j).casefold() not in _BLANKS]

    def _is_order(self, row: Row) -> bool:
        """A row with a file or a quantity is, unless it is a comment, or sums or counts the others."""
        files, quantity = [row.cell(j) for j in self._filled(row)], row.cell(self._quantity)
        if any(self._path(text) or is_error(text) for text in files):
            return True
        if not (is_amount(quantity) or is_error(quantity)) or row.cells[0].startswith("# "):
            return False
        return any(map(_FILE_NAME.fullmatch, files)) or not any(map(_is_footer, row.cells))

    def _are_files(self, column: int) -> bool:
        cells = [row.cell(column) for row in self._table.rows if is_amount(row.cell(self._quantity))]
        names = [cell for cell in cells if cell and not _is_footer(cell)]
        return bool(names) and all(map(self._path, names))

    def doubts(self) -> Iterator[str]:
        table, path, numbers = self._table, self._table.page.path, {row.number for row in self.rows}
        left_out = [
            f"{row.number} ({next(filter(None, row.cells))!r:.40})"
            for row in table.rows
            if not (
                row.number in numbers or row is self._sum or is_aside(row) or is_count_unit(row.cell(self._quantity))
            )
        ]
        if left_out:
            yield f"{path}: left out the rows that have neither a file nor a quantity: {listing(left_out)}"
        if self._sum:
            yield f"{path}: left out row {self._sum.number}, which has no file and sums the quantities above it"
        used = {j for j in (self._quantity, self._panel, *self._pitch, *self._files) if j is not None}
        for j in table.others(used):
            cells = [row.cell(j) for row in self.rows if row.cell(j).casefold() not in _BLANKS]
            heading = table.heading(j)
            is_file = self._path if j in self._names else self._is_file_name
            if any(is_file(cell) and not _NO_BOARD.fullmatch(cell) for cell in cells):
                yield f"{path}: ignored the files under {heading}; if they are the boards' own, call that column 'file'"
            elif cells and j in table.tiers("file")[1] and re.search("file|path", heading, re.IGNORECASE):
                yield f"{path}: ignored {heading}, since {cells[0]!r:.60} is not the name of a board's file"
            elif cells and re.search("panel|pitch|array|cavit", heading, re.IGNORECASE):
                yield f"{path}: ignored {heading}; a panel's size goes under 'boards per panel', as one number"
            elif cells and "quantity" not in table.given and any(j in tier for tier in table.tiers("quantity")[:-1]):
                yield f"{path}: took the quantities under {table.heading(self._quantity)}, not those under {heading}"
        yield from table.page.doubts(numbers, used)

    def quantity(self, row: Row) -> int:
        return self._count(row, self._quantity)

    def files(self, row: Row) -> list[str]:
        if not self._filled(row):
            raise InputError(f"{self._table.page.where(row.number, self._files[0])}: the order names no file")
        paths = []
        for j in self._filled(row):
            if (path := self._path(row.cell(j))) is None:
                cause = f"there is no file {row.cell(j)!r:.200} in {self._folder or '.'}"
                raise InputError(f"{self._table.page.where(row.number, j)}: {cause}")
            paths.append(path)
        return list(dict.fromkeys(paths))  # One file of both sides may stand under both.

    def name(self, row: Row) -> str:
        return next(filter(None, map(row.cell, self._names)), PureWindowsPath(row.cell(self._filled(row)[0])).stem)

    def bottom_column(self, row: Row) -> int | None:
        headings = {j: self._table.header.cell(j) for j in self._filled(row)}
        return next(
            (j for j, text in headings.items() if re.search("(?i)bot|btm", text) and "bom" not in keyword(text)), None
        )

    def boards_per_panel(self, row: Row) -> int | None:
        if self._panel is None or row.cell(self._panel).casefold() in _BLANKS:
            return None
        if match := _PANEL.fullmatch(row.cell(self._panel)):
            return int(match[3]) if match[3] else int(match[1]) * int(match[2])
        return self._count(row, self._panel)

    def pitch(self, row: Row) -> Pitch | None:
        x, y, columns = (None if j is None or row.cell(j).casefold() in _BLANKS else j for j in self._pitch)
        if x is None and y is None:
            return None
        if columns is None:
            raise InputError(
                f"{self._table.page.where(row.number)}: a pitch needs the boards in a row, under 'columns'"
            )
        return self._length(row, x), self._length(row, y), self._count(row, columns)

    def _length(self, row: Row, column: int | None) -> float:
        if column is None:
            return 0.0
        (length, unit), heading = split_unit(row.cell(column)), self._table.header.cell(column)
        if length is None or unit not in ("", "mm") or re.search(r"[(\[](?! *mm)", heading):
            raise self._table.error(row, column, f"{row.cell(column)!r:.60} is not a number of millimetres")
        return length

    def _count(self, row: Row, column: int) -> int:
        try:
            return self._amounts.count(row.cell(column))
        except ValueError as error:
            raise self._table.error(row, column, error) from None


def _is_footer(text: str) -> bool:
    return is_total(text) or bool(_FOOTER.fullmatch(text))


def _is_panel_size(text: str) -> bool:
    return text.casefold() in _BLANKS or text.isdecimal() or bool(_PANEL.fullmatch(text))
