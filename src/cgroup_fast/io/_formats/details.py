"""The columns that may tell two parts apart, beyond the value and the package: a tolerance, an order number, a note."""

import functools
import re
from typing import TypeAlias

from .._cells.words import keyword
from .layouts import Layout

Details: TypeAlias = tuple[tuple[str, str], ...]  # The name and the text of each such column that a row fills.

PART_NAME = "name in the design"  # The column for what IPC-2581 and ODB++ call a part.

_DESCRIBING = ("value", "package", "part_number", "description", "remark", "mounting")
# These speak of a row, a purchase or a place on the board. They are searched for in a name as `keyword` leaves it.
_BOOKKEEPING = re.compile(
    r"price|cost|preis|total\d?$|amount|qty|quantit|stock(?!code|n)|leadtime|moq|(?<!data)sheet|path|uuid|guid|uniqueid"
    r"|^date|dated?$|revision|^(drawn|checked|created|modified)|designator|(^|pad|pin|origin)1?[xy](mm|mils?|in)?$"
    r"|单价|价格|金额|库存"
)
_ITEM = re.compile(r"(item|line|row|pos|position|index|id|no|nr|find)(no|nr|num|number)?|序号")
_LONGEST_ITEM = 4  # characters. A longer number under such a name is the part's own.
_SPECIFICATION = re.compile(
    r"spec|^tol|volt|spannung|power|watt|current|rating|dielectric|tempco|colou?r|farbe|精度|误差|电压|耐压|功率"
)
_ORDER_NUMBER = re.compile(
    r"mouser|digikey|farnell|newark|element14|lcsc|jlc|arrow|reichelt|conrad|distrelec|^(tme|rs)|order|bestell|sku"
    r"|supplier|distributor|vendor|(art(icle|ikel)?|part|stock)(no|nr|num|code)|mpn|pn$"
)


def detail_columns(layout: Layout) -> list[int]:
    fields = {j: field for field, columns in layout.columns.items() for j in columns}
    firsts = [j for field in ("value", "package") for j in layout.columns.get(field, ())[:1]]
    return [
        j
        for j, name in enumerate(layout.header)
        if (j not in firsts or name == PART_NAME)
        and (fields[j] in _DESCRIBING if j in fields else not _BOOKKEEPING.search(_word(name)))
        and not _names_rows(layout, j)
    ]


@functools.lru_cache(maxsize=1024)
def is_specification(column: str) -> bool:
    return bool(_SPECIFICATION.search(keyword(column)))


@functools.lru_cache(maxsize=1024)
def is_order_number(column: str) -> bool:
    return bool(_ORDER_NUMBER.search(_word(column)))


def _word(column: str) -> str:
    return keyword(column.replace("#", "no"))


def _names_rows(layout: Layout, j: int) -> bool:
    """Whether a column only counts the rows, or repeats their designators."""
    sample = layout.rows[:50]
    if any(all(row.cell(j) == row.cell(k) for row in sample) for k in layout.columns.get("designator", ())):
        return True
    if _ITEM.fullmatch(_word(layout.header[j])):
        return layout.has_positions or 2 * sum(len(row.cell(j)) > _LONGEST_ITEM for row in sample) < len(sample)
    numbers = [cell for row in sample if (cell := row.cell(j)).isdecimal()]
    counts = ([str(first + k) for k in range(len(numbers))] for first in (0, 1))
    return len(numbers) > 1 and numbers in counts and not is_specification(layout.header[j])
