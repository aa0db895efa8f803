"""The units of a file's coordinates and angles, wherever the file states it."""

import functools
import math
import re
import unicodedata

from ..._errors import InputError
from .._cells.numbers import MILLIMETRES, is_coordinate, loose_number
from .._cells.rows import Row
from .designators import looks_like_designator
from .layouts import Layout, lines_of

_FRACTIONS = {"tenth": 0.1, "hundredth": 0.01, "thousandth": 0.001}
_FACTOR = r"(?P<number>[\d.,]++)(?:/(?P<divisor>[1-9]\d*+))?|(?P<fraction>tenth|hundredth|thousandth)s?(?: of| of an?)?"
_UNIT = re.compile(rf"(?:(?:{_FACTOR}) ?)?(?<![a-z])(?P<name>{'|'.join(MILLIMETRES)})(?![a-z])")
_LABEL = r"(?:u?units?(?: used| system| of \w+)?|einheit(?:en)?|unités?|单位)"
_DECLARATION = re.compile(rf"^\W*(?:{_LABEL} ?[:=]|x\W+y in) ?(?=.*[a-z])(.+)")  # What follows has to be a unit.
_MENTION = re.compile(  # What follows may be one.
    rf"(?<![a-z]){_LABEL}(?: ?[:=]| (?:are |is )?(?:in )?(?={_UNIT.pattern}\W*$))(?P<after_label>.+)"
    r"|(?:coordinates?|positions?|locations?|dimensions|values|koordinaten|\bx\W+y)"
    r"(?: are)?(?: in | ?\()(?P<after_in>.+)"
)
_NOT_UNITS = re.compile(r"abs(olute)?|rel(ative)?|cent(er|re|roid)|mid|ref|pad|pin ?1|origin|board|pos|top|bot(tom)?|")
_COUNTING_UNITS = re.compile(r"pcs?\.?|ea(ch)?|pieces?|stk?\.?|个|\d*")
_ANGLE = re.compile(r"(?:s?r(?=[-\d]))?(.+?) ?(?:°|o|deg\w*|grad|(rad\w*))?")  # Eagle writes R90.
_AROUND_TABLE = 5  # The rows at each end of a table in which a unit may be stated.


@functools.lru_cache(maxsize=256)
def length_of(name: str) -> float | None:
    """The millimetres in a unit such as `MILS` or `1/100 mm`, or None if the name is not that of a length."""
    unit = _UNIT.fullmatch(_tidy(name).strip(" .()[]"))
    return _length(unit) if unit else None


@functools.lru_cache(maxsize=1024)
def angle_of(text: str, column: str) -> float | None:
    """In degrees, unless the cell or its column's name says radians. None if the text is not an angle."""
    angle = _ANGLE.fullmatch(_tidy(text))
    if not angle or (number := loose_number(angle[1])) is None or not math.isfinite(number):
        return None
    return math.degrees(number) if angle[2] or re.search(r"[\W_]rad", column, re.IGNORECASE) else number


def length_in_cell(text: str, default: float) -> float:
    """For a row's own unit, in a column that a BOM may use for `pcs`. Raises ValueError for an unknown one."""
    if length := default if _COUNTING_UNITS.fullmatch(_tidy(text)) else length_of(text):
        return length
    raise ValueError(_unknown(text))


def axis_length(layout: Layout, axis: str) -> float:
    """The millimetres in one unit of `x` or `y`. The column's name comes first, then the other's, then the text."""
    for j in layout.columns[axis][0], layout.columns["y" if axis == "x" else "x"][0]:
        if length := _in_name(layout, layout.header[j]) or _below_name(layout, j):
            return length
    return _in_text(layout) or length_of(layout.default_unit) or 1.0


def is_row_of_units(layout: Layout, row: Row) -> bool:
    """The first row may have words in place of both coordinates, and no designator."""
    if not layout.has_positions or row is not layout.rows[0]:
        return False
    x, y = (row.cell(layout.columns[axis][0]) for axis in "xy")
    named = any(looks_like_designator(row.cell(j)) for j in layout.columns.get("designator", ()))
    return bool(x and y) and not named and not is_coordinate(x) and not is_coordinate(y)


def _tidy(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text[:300]).casefold().split())


def _length(unit: re.Match[str]) -> float | None:
    """A number before the name must be a power of ten; any other is a measurement and not a unit."""
    factor = _FRACTIONS.get(unit["fraction"], 1.0)
    if unit["number"]:
        factor = (loose_number(unit["number"]) or 0) / float(unit["divisor"] or 1)
    if not 1e-9 < factor < 1e9 or abs(math.remainder(math.log10(factor), 1)) > 1e-9:
        return None
    return factor * next(length for names, length in MILLIMETRES.items() if re.fullmatch(names, unit["name"]))


def _first_length(text: str) -> float | None:
    unit = _UNIT.search(text)
    return _length(unit) if unit else None


def _unknown(name: str) -> str:
    return f"the unit {name!r:.60} is not known: mm, cm, m, µm, nm, mil, thou and inch are"


def _in_name(layout: Layout, name: str) -> float | None:
    """As in `X (mil)`, `PosX_um` and `Xmm`."""
    name = _tidy(name)
    if bracket := re.search(r"[(\[]([^)\]]*)", name):
        length = _first_length(bracket[1])
        if not length and not _NOT_UNITS.fullmatch(bracket[1].strip()):
            raise InputError(f"{layout.page.path}, column {name!r:.40}: {_unknown(bracket[1])}")
        return length
    return _first_length(re.sub(r"(?<=[xy])(?=[^\W\d_]{2,}$)", " ", name).replace("_", " "))


def _below_name(layout: Layout, j: int) -> float | None:
    if not layout.rows or not is_row_of_units(layout, layout.rows[0]):
        return None
    number, cells = layout.rows[0]
    if length := length_of(cells[j]):
        return length
    if cells[: len(layout.header)] == layout.header:
        return None
    raise InputError(f"{layout.page.where(number, j)}: {_unknown(cells[j])}")


def _in_text(layout: Layout) -> float | None:
    """In the titles, or in the comments and remarks at either end of the table."""
    ends = layout.page.rows[len(layout.preamble) :][:_AROUND_TABLE] + layout.page.rows[-_AROUND_TABLE:]
    remarks = [row for row in ends if sum(map(is_coordinate, " ".join(row.cells)[:300].split())) < 2]
    lines = [_tidy(line) for line in layout.preamble + lines_of(remarks) if "\\" not in line]  # A path says nothing.
    for line in lines:
        mention = _MENTION.search(line)
        if length := mention and _first_length(mention["after_label"] or mention["after_in"]):
            return length
    for line in lines:
        if declared := _DECLARATION.match(line):
            if length := length_of(re.sub(r" \w+ ?[:=].*", "", declared[1])):  # `Unit = in`, and then `Angle = deg`
                return length
            raise InputError(f"{layout.page.path}: {_unknown(declared[1])}")
    return None
