"""What IPC-2581 and ODB++ have in common: *steps*, each a board or a panel, whose components carry properties."""

from collections import Counter
from collections.abc import Collection, Mapping, Sized
from typing import NamedTuple

from ....._text import listing
from ...._cells.files import StrPath, Warn
from ...._cells.rows import MOST_CELLS, Page, Row, too_large
from ...columns import Vocabulary
from ...details import PART_NAME
from ...layouts import MOST_COLUMNS, Layout

INNER = "internal"  # The side of a component that is on neither.

_PROPERTY_FIELDS = ("value", "part_number", "description", "remark", "dnp", "fitted")  # The format has the others.


class Component(NamedTuple):
    line: int
    fields: dict[str, str]  # by our names for columns
    part: str  # the design's own name for its part, which is often that of a library
    properties: dict[str, str]  # the designer's, which have the same names as a BOM's columns


def choose_step(path: StrPath, steps: Mapping[str, Sized], panels: Collection[str], warn: Warn) -> str:
    """The one with the most components. `panels` repeat other steps, and their own components are on the frame."""
    chosen = max(steps, key=lambda name: (bool(steps[name]) and name not in panels, len(steps[name])))
    if others := [repr(name) for name, components in steps.items() if components and name != chosen]:
        warn(f"{path}: read the step {chosen!r}, and not {listing(others)}")
    if panels:
        warn(f"{path}: read one board of its panel; give their number as --boards-per-panel")
    return chosen


def layout_of(path: StrPath, components: list[Component], vocabulary: Vocabulary) -> Layout:
    """Each property becomes a column. The name of the part stands in for a missing value, and tells parts apart."""
    fields = list(dict.fromkeys(field for each in components for field in each.fields)) or ["designator"]
    uses = Counter(name for each in components for name, text in each.properties.items() if text)
    names = sorted(uses, key=lambda name: (not vocabulary.field(name), -uses[name]))[:MOST_COLUMNS]
    if len(components) * len(names) > MOST_CELLS:
        raise too_large(path)
    columns = Vocabulary().columns(fields)
    for field, found in vocabulary.columns(names).items():
        if field in _PROPERTY_FIELDS or field in vocabulary.given:
            columns[field] = [len(fields) + j for j in found] + columns.get(field, [])
    header = [*fields, *names, PART_NAME]
    columns.setdefault("value", []).append(len(header) - 1)
    rows = [
        Row(each.line, [*_cells(each.fields, fields), *_cells(each.properties, names), _part_name(each)])
        for each in components
    ]
    return Layout(Page(path, [], ""), [], header, columns, rows)


def _cells(texts: dict[str, str], names: list[str]) -> list[str]:
    return [texts.get(name, "") for name in names]


def _part_name(component: Component) -> str:
    """KiCad makes one up from the footprint and the value, and that says nothing more."""
    package, value = component.fields.get("package"), component.properties.get("Value")
    return "" if value and component.part.endswith((f"_{package}", f"_{package}_{value}")) else component.part
