"""Eagle's and Allegro's placement files, which have no header: designator, x, y, rotation, and at most two more."""

import itertools
from collections import Counter

from ..._cells.numbers import is_coordinate, split_unit
from ..._cells.pages import HEAD, SPACES
from ..._cells.rows import Page, Row
from ..columns import side_of
from ..designators import looks_like_designator
from ..layouts import Export, Layout, fixed_layout, is_header_of, split_words, without_comments

_SAMPLE = 200
_CHIP_SIZES = ("0201", "0402", "0603", "0805", "1206", "1210")


def is_mine(export: Export) -> bool:
    """Many a machine's program has rows that begin with a word and three numbers, so the rest must fit as well."""
    if not export.has_row(_rate):
        return False
    page = export.page(_rate)
    start = _start(page)
    sample = [split_words(row.cells, page.separator) for row in without_comments(page.rows[start : start + _SAMPLE])]
    rows = [cells for cells in sample if _is_placement(cells)]
    names = Counter(cells[0] for cells in rows)
    fitting = [cells for cells in rows if _ends_as_expected(cells, page.separator)]
    return (
        len(sample) - len(rows) <= 2 + len(rows) // 10
        and 2 * len(fitting) > len(rows)
        and (3 * sum(map(looks_like_designator, names)) >= len(names) or all(map(_is_as_eagle_writes, rows)))
        and max(names.values()) <= max(len(rows) // 2, 2)
        and not _begins_with_rotation(rows)
        and not (start and is_header_of(split_words(page.rows[start - 1].cells, page.separator), sample[0]))
    )


def read(export: Export) -> Layout:
    """Between the rotation and the package, Eagle has a value, perhaps empty, and Allegro has `m` if mirrored."""
    page = export.page(_rate)
    start = _start(page)
    rows = [Row(row.number, split_words(row.cells, page.separator)) for row in without_comments(page.rows[start:])]
    width = max(len(row.cells) for row in rows)
    while not any(row.cell(width - 1) for row in rows):  # Separators at the end of every row.
        width -= 1
    for _, cells in rows:
        cells += [""] * (5 - len(cells))
        rest = cells[4 : max(width, 5)]
        cells[4:] = " ".join(rest[:-1]).strip(), rest[-1]
    middles = {row.cells[4].casefold() for row in rows}
    if middles <= {"", "m"} and ("m" in middles or any("UUNITS" in row.cells[0] for row in page.rows[:3])):
        middle = "mirror"
    else:
        middle = "side" if middles <= {"top", "bottom", "t", "b"} else "value"
    return fixed_layout(page, ["designator", "x", "y", "rotation", middle, "package"], rows, page.rows[:start])


def _rate(cells: list[str], separator: str) -> int:
    return _is_placement(split_words(cells, separator)) * (1 + (separator != SPACES))


def _is_placement(cells: list[str]) -> bool:
    return (
        len(cells) > 3 and all(map(is_coordinate, cells[1:4])) and not is_coordinate(cells[0]) and cells[0][:1] != "#"
    )


def _start(page: Page) -> int:
    """The index of the first row of data, which may be a damaged one and must not pass for a title."""
    rows = [split_words(row.cells, page.separator) for row in page.rows[:HEAD]]
    k = next(k for k, cells in enumerate(rows) if _is_placement(cells))
    damaged = itertools.takewhile(
        lambda cells: len(cells) > 3 and cells[0][:1] != "#" and sum(map(is_coordinate, cells[1:4])) > 1, rows[:k][::-1]
    )
    return k - len(list(damaged))


def _ends_as_expected(cells: list[str], separator: str) -> bool:
    """With an angle, then a value or a side, then a package. Between spaces, a value may be several words."""
    rest = list(filter(None, cells[4:]))
    numbers = sum(map(is_coordinate, rest))
    sides = [k for k, cell in enumerate(rest) if side_of(cell) and not cell.isdecimal() and len(cell) > 2]
    is_short = len(rest) <= 2 or (separator == SPACES and numbers <= 2 and '"' not in cells[0])
    return abs(_number(cells[3])) <= 360 and is_short and (not sides or (sides == [0] and len(rest) == 2))


def _is_as_eagle_writes(cells: list[str]) -> bool:
    """Eagle lets a part be called `PULL-UP`. Then the row has to end with a package, and not with one more number."""
    last = next(filter(None, reversed(cells)))
    has_decimals = all("." in cell or "," in cell for cell in cells[1:3])
    return has_decimals and " " not in cells[0] and (not is_coordinate(last) or last in _CHIP_SIZES)


def _begins_with_rotation(rows: list[list[str]]) -> bool:
    first, last = ({_number(cells[j]) % 90 == 0 for cells in rows} for j in (1, 3))
    return len(rows) > 1 and first == {True} and last == {False}


def _number(cell: str) -> float:
    return split_unit(cell)[0] or 0.0
