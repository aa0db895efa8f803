"""Any table with a header that names its columns: most tools' placement files, and every BOM."""

import functools
import itertools
import re
from dataclasses import replace

from ...._errors import InputError
from ..._cells.numbers import is_coordinate
from ..._cells.pages import HEAD, SPACES
from ..._cells.rows import Page, Row
from ..._cells.words import keyword
from ..columns import MAYBE_DESIGNATOR, Columns, Vocabulary
from ..designators import looks_like_designator, looks_like_list
from ..fitting import fit_columns
from ..layouts import MOST_COLUMNS, Export, Layout, lines_of, without_comments
from .aligned import Aligned

_COLUMN_GAP = re.compile(
    r"(?<! ) {2,}+(?![(\[])|(?<=^Part) (?=Value)"
)  # Eagle's first two names may be one space apart.
_BRACKETS = re.compile(r"[(\[](\w+)")
_REVISIONS = {"designator", "description"}  # A title block may list changes under `Ref` and `Description`.
_EAGLE_HEADER = re.compile(r"Position \((\w+)\) +Orientation$")
_EAGLE_PLACE = re.compile(r"\((\S{1,20}) (\S{1,20})\) +S?(M?)S?R([\d.]+)$")


def is_mine(export: Export) -> bool:
    return export.has_row(functools.partial(_rate, export.vocabulary))


def read(export: Export) -> Layout:
    page = _spell_out_eagle(export.page(functools.partial(_rate, export.vocabulary)))
    k = _header_index(page, export.vocabulary)
    header = _header_names(page.rows[k].cells, page.separator, export.vocabulary)
    rows = without_comments(page.rows[k + 1 :])
    if page.separator == SPACES:
        rows = Aligned(page, page.rows[k].cells[0], header, export.vocabulary.columns(header)).split(rows)
    columns = fit_columns(header, rows, export.vocabulary)
    if not page.separator:
        rows = _unmerge(page, columns, rows)
        _take_margin(header, columns, rows)
    if "designator" in columns:
        _repeat_header(page, header, columns, rows, export.vocabulary)
    if "designator" in columns and "x" not in columns:
        rows = _join_wrapped(rows, columns["designator"][0])
    names = [j for j in columns.get("value", [])[1:] if keyword(header[j]) == "name"]
    if names and "package" not in columns:
        columns["package"] = names  # Without its Pattern column, DipTrace has names such as CAP_0603 beside the values.
    is_confirmed = "designator" in export.vocabulary.given
    return Layout(page, lines_of(page.rows[:k]), header, columns, rows, is_confirmed=is_confirmed)


def _rate(vocabulary: Vocabulary, cells: list[str], separator: str) -> int:
    """A header that names more fields is better, and then a separator beats spaces."""
    size = _header_size(_header_names(cells, separator, vocabulary), vocabulary)
    return size and 2 * size + (separator != SPACES)


def _spell_out_eagle(page: Page) -> Page:
    """The part list of an Eagle board ends its rows with `(10 20) MR90`, where M is for the bottom."""
    if page.separator != SPACES or not any(_EAGLE_HEADER.search(row.cells[0]) for row in page.rows[:HEAD]):
        return page

    def spelled(line: str) -> str:
        line = _EAGLE_HEADER.sub(r"X(\1) Y(\1) Rotation Side", line)
        return _EAGLE_PLACE.sub(lambda at: f"{at[1]} {at[2]} {at[4]} {'bottom' if at[3] else 'top'}", line)

    return replace(page, rows=[Row(row.number, [spelled(row.cells[0])]) for row in page.rows])


def _header_names(cells: list[str], separator: str, vocabulary: Vocabulary) -> list[str]:
    """A row as column names. In aligned text, words join where they make a known name, such as `Mid X`."""
    if separator != SPACES:
        return cells[:MOST_COLUMNS]
    phrases = _COLUMN_GAP.split(cells[0].lstrip("# "), maxsplit=MOST_COLUMNS)
    return [name for phrase in phrases for name in _join_names(phrase, vocabulary)][:MOST_COLUMNS]


def _join_names(phrase: str, vocabulary: Vocabulary) -> list[str]:
    words = [word.strip('"') for word in phrase.split(maxsplit=MOST_COLUMNS)]
    names: list[str] = []
    while words:
        size = next((size for size in (3, 2) if vocabulary.field(" ".join(words[:size]))), 1)
        size += size < len(words) and words[size].startswith(("(", "["))
        names.append(" ".join(words[:size]))
        del words[:size]
    return names


def _header_size(names: list[str], vocabulary: Vocabulary) -> int:
    """How many fields a header names; zero if it is not a board's header."""
    fields = set(vocabulary.columns(names))
    if not fields.isdisjoint(("package", "x", "quantity")) and any(keyword(name) in MAYBE_DESIGNATOR for name in names):
        fields.add("designator")
    describes = not fields.isdisjoint(("package", "value", "part_number", "x", "description"))
    lists_parts = not fields.isdisjoint(("designator", "quantity")) or {"value", "package"} <= fields
    return len(fields) if describes and lists_parts else 0


def _header_index(page: Page, vocabulary: Vocabulary) -> int:
    """That of the best header, unless an earlier one has designators below it, which must not pass for titles."""
    ratings = [_rate(vocabulary, row.cells, page.separator) for row in page.rows[:HEAD]]
    best = ratings.index(max(ratings))
    for k in filter(ratings.__getitem__, range(best)):
        columns = vocabulary.columns(_header_names(page.rows[k].cells, page.separator, vocabulary))
        cells = (row.cell(j) for row in page.rows[k + 1 : best] for j in columns.get("designator", ()))
        if columns.keys() != _REVISIONS and any(map(looks_like_list, cells)):
            return k
    return best


def _repeat_header(page: Page, header: list[str], columns: Columns, rows: list[Row], vocabulary: Vocabulary) -> None:
    """A later header may use other words or another language. It is written as the first, if it has the same order."""
    j, named = columns["designator"][0], vocabulary.columns(header)
    for row in [row for row in rows if row.cell(j)[-1:] not in "0123456789*"]:  # KiCad's `REF**` is a part.
        cells = row.cells[:MOST_COLUMNS]
        if not _header_size(cells, vocabulary) or any(map(is_coordinate, cells)):
            continue
        own = vocabulary.columns(cells)
        if "designator" not in own and keyword(row.cell(j)) != keyword(header[j]):
            continue
        is_moved = any(set(own[field]).isdisjoint(named[field]) for field in own.keys() & named.keys())
        units = ((_BRACKETS.findall(row.cell(k)), _BRACKETS.findall(header[k])) for k in columns.get("x", ())[:1])
        if is_moved or any(later and later != first for later, first in units):
            raise InputError(f"{page.where(row.number)}: a table with other columns begins: give it a file of its own")
        row.cells[:] = header


def _unmerge(page: Page, columns: Columns, rows: list[Row]) -> list[Row]:
    """What counts parts must count once, however many rows its cell is merged over.

    Rows that share their designators list other sources for one part. Rows that share a quantity each have a share.
    """
    counting = [columns[field][0] for field in ("designator", "quantity") if field in columns]
    if not page.continued or not counting:
        return rows
    rows = [row for row in rows if (row.number, counting[0]) not in page.continued]
    for j in counting[1:]:
        shared = {row.number - up for row in rows if (row.number, j) in page.continued for up in (0, 1)}
        for row in rows:
            if row.number in shared and row.cell(j) != "0":
                row.cells[j : j + 1] = [""]
    return rows


def _take_margin(header: list[str], columns: Columns, rows: list[Row]) -> None:
    """A worksheet's cells under no name are notes. They may say DNP, or go on with a list of designators."""
    last = max(j for j, name in enumerate(header) if name)
    if columns.get("designator") == [last]:  # A spreadsheet opened a file that did not quote its lists.
        for row in rows:
            if names := list(itertools.takewhile(looks_like_designator, row.cells[last:])):
                row.cells[last : last + len(names)] = [", ".join(names)]
    width = min(max((len(row.cells) for row in rows), default=0), MOST_COLUMNS)
    header += [""] * (width - len(header))
    if unnamed := [j for j, name in enumerate(header) if not name]:
        columns["remark"] = columns.get("remark", []) + unnamed


def _join_wrapped(rows: list[Row], j: int) -> list[Row]:
    """OrCAD continues a long list of designators, in column `j`, on rows of its own."""
    joined: list[Row] = []
    more: dict[int, list[str]] = {}
    continues = False
    for row in rows:
        if continues and row.cell(j) and sum(map(bool, row.cells)) == 1:
            more.setdefault(len(joined) - 1, []).append(row.cells[j])
        else:
            joined.append(row)
        continues = row.cell(j).endswith(",")
    for k, cells in more.items():
        joined[k].cells[j] += "".join(cells)
    return joined
