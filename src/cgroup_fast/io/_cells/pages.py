"""The one reader of rows: delimited text, a worksheet or the tables of a web page become a page of cells."""

import csv
import functools
import itertools
import re
from collections.abc import Callable, Iterable, Iterator

from ..._errors import InputError
from ..._files.extras import import_extra
from ..._text import listing
from .archives import ZIP_MARK, open_archive
from .files import StrPath, Warn, decode, read_bytes
from .markup import html_grid, is_html
from .rows import MOST_CELLS, MOST_ROWS, Page, Row, pages_of, too_large

HEAD = 100  # The rows in which a header is looked for.
SPACES = " "  # The separator of text that is aligned in columns. Its rows are left whole, as one cell.

_SEPARATORS = ",;\t|!"
_OPENING = 20_000  # characters

Rating = Callable[[list[str], str], int]


class Document:
    """A file's content, which can be looked at before it is split into cells.

    `rate(cells, separator)` says how much a row looks like what the caller expects. That tells separators apart far
    more surely than counting them, since titles, values and decimal numbers are full of commas.

    Attributes:
        text: Empty for a workbook.
        opening: The start of the text, or the first rows of a workbook as lines of text.
    """

    def __init__(self, path: StrPath, data: bytes | Page, encoding: str | None, warn: Warn) -> None:
        self.path, self.warn = path, warn
        if isinstance(data, bytes) and data.startswith(b"\xd0\xcf\x11\xe0"):
            raise InputError(f"{path}: this is an old .xls or a locked workbook: save it as .xlsx or CSV")
        if isinstance(data, Page) or data.startswith(ZIP_MARK):
            self.text, self._sheets = "", [data] if isinstance(data, Page) else read_workbook(data, path)
            self.opening = "\n".join(",".join(row.cells) for row in self._sheets[0].rows[:HEAD])[:_OPENING]
        else:
            self.text = decode(data, path, encoding, warn)
            self.opening = self.text[:_OPENING]
            self._sheets = pages_of([html_grid(self.text)], path) if is_html(self.opening) else []

    def has_row(self, rate: Rating) -> bool:
        """Whether any of the first rows has a rating, with any separator or in any worksheet."""
        readings: list[tuple[Iterable[Row], str]] = [(sheet.rows, "") for sheet in self._sheets]
        readings = readings or [(_split(self.text, separator), separator) for separator in self._separators]
        return any(rate(row.cells, mark) for rows, mark in readings for row in itertools.islice(rows, HEAD))

    def page(self, rate: Rating, head: int = HEAD) -> Page:
        """With the separator, or from the worksheet, that gives the best-rated row among the first `head`."""
        if not self._sheets:
            separator = max(self._separators, key=lambda mark: _best(_split(self.text, mark), mark, rate, head))
            return Page(self.path, list(_split(self.text, separator)), separator)
        rated = [(_best(sheet.rows, "", rate, head), sheet) for sheet in self._sheets]
        _, chosen = max(rated, key=lambda pair: pair[0])
        if others := [repr(sheet.title) for rating, sheet in rated if rating and sheet is not chosen]:
            self.warn(f"{self.path}: read the worksheet {chosen.title!r}, and not {listing(others)}")
        return chosen

    @functools.cached_property
    def _separators(self) -> list[str]:
        if self.text.count("\n") > MOST_ROWS or max(map(self.text.count, _SEPARATORS)) > MOST_CELLS:
            raise too_large(self.path)
        return [separator for separator in _SEPARATORS if separator in self.text] + [SPACES]


def read_page(path: StrPath, rate: Rating, encoding: str | None, warn: Warn, head: int = HEAD) -> Page:
    return Document(path, read_bytes(path), encoding, warn).page(rate, head)


def _best(rows: Iterable[Row], separator: str, rate: Rating, head: int) -> int:
    return max((rate(row.cells, separator) for row in itertools.islice(rows, head)), default=0)


def _split(text: str, separator: str) -> Iterator[Row]:
    start, number = 0, 1
    while start < len(text):
        stop = text.find("\n", start)
        line = text[start:stop] if stop >= 0 else text[start:]
        if separator == SPACES:
            cells = [line.expandtabs().rstrip()]
        else:
            cells, line = _quoted_cells(text, start, line, separator) if '"' in line else (line.split(separator), line)
            tidy = "  " not in line and line.replace(separator, "").isprintable()
            cells = list(map(str.strip, cells)) if tidy else [" ".join(cell.split()) for cell in cells]
        if any(cells) and not cells[0].startswith("```"):
            yield Row(number, cells)
        start, number = start + len(line) + 1, number + line.count("\n") + 1


def _quoted_cells(text: str, start: int, line: str, separator: str) -> tuple[list[str], str]:
    """The cells of the row that begins with `line`, at `start`, and all of its text, which may span lines.

    Design tools leave inch marks unescaped within quotes. Left to itself, the csv module then shifts the row's columns,
    and after a quote that never closes it swallows the rows below. Here a quote closes only before a separator, and
    not even there if it follows a digit and the next quote cannot open a cell: `"0.1", 2 pin"`.
    """
    cells = line[1:-1].split(f'"{separator}"')
    if line[0] == '"' == line[-1] and line.count('"') == 2 * len(cells):  # Every cell is quoted, and holds no quote.
        return cells, line
    inch_mark, field = _patterns(separator)
    try:
        if not inch_mark.search(line):
            return next(csv.reader([line], delimiter=separator, skipinitialspace=True, strict=True)), line
    except csv.Error:
        pass
    cells, stop = [], start - 1
    while not cells or text.startswith(separator, stop):
        match = field.match(text, stop + 1)
        assert match, "the last alternative matches anywhere"
        cells.append(match[match.lastindex or 0].replace('""', '"'))
        stop = match.end()
    return cells, text[start:stop]


@functools.cache
def _patterns(separator: str) -> tuple[re.Pattern[str], re.Pattern[str]]:
    """For an inch mark that looks like the end of a cell, and for a cell."""
    mark = re.escape(separator)
    inch_mark = rf'"{mark}(?<=\d..)[^"\n]++(?<!{mark})(?<!{mark} )(?<!  )"'
    proper, with_inch_marks = r'(?:[^"]++|"")*+', r'(?:[^"\n]*+"){0,8}?[^"\n]*+'
    quoted = rf'[ ]*+"({proper}|{with_inch_marks})(?!{inch_mark})"[ ]*+(?={mark}|\n|\Z)'
    return re.compile(inch_mark), re.compile(rf"{quoted}|([^{mark}\n]*+)")


def read_workbook(data: bytes, path: StrPath) -> list[Page]:
    import_extra("openpyxl", "excel", f"reading {path}")
    from .workbooks import Workbook

    try:
        sheets = pages_of(Workbook(open_archive(data, path)).visible_sheets(), path)
    except InputError:
        raise
    except Exception as error:  # A damaged workbook fails in zipfile, zlib, the XML parser or a cell's value.
        raise InputError(f"{path}: it is not a readable .xlsx workbook ({error})") from error
    if not any(sheet.rows for sheet in sheets):
        raise InputError(f"{path}: the workbook is empty")
    return sheets
