"""An OpenPnP board: XML with an element for each placement."""

import re

from ..._cells.markup import Element, read_xml, root_name
from ..._cells.rows import Page, Row
from ..layouts import Export, Layout, fixed_layout

_HEADER = ["designator", "part number", "package", "value", "side", "type", "fitted", "x", "y", "rotation", "units"]
# OpenPnP's importers name a part `package-value`. Either may hold dashes, but `SOT-23` is a package alone.
_PART = re.compile(r"(?![A-Za-z]+-\d+$)(.+)-([^-]*)")


def is_mine(export: Export) -> bool:
    return root_name(export.opening) == "openpnp-board"


def read(export: Export) -> Layout:
    board = read_xml(export.text, export.path, {"placements", "placement", "location"})
    rows = [Row(each.line, _cells(each)) for each in board.find("placements", "placement")]
    return fixed_layout(Page(export.path, [], ""), _HEADER, rows)


def _cells(placement: Element) -> list[str]:
    """A placement has been turned off by `place`, then by the type `Ignore`, and since 2.0 by `enabled`."""
    part = placement.get("part-id")
    named = _PART.fullmatch(part[:200])
    package, value = named.groups() if named else (part, "")
    fitted = placement.get("enabled") or placement.get("place")
    kind = placement.get("type")
    location = [each.get(name) for each in placement.find("location")[:1] for name in _HEADER[-4:]]
    side = placement.get("side") or "Top"
    return [placement.get("id"), part, package, value, side, kind, fitted, *(location or [""] * 4)]
