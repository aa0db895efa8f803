"""IPC-2581: XML whose `Step` places components, and whose `Bom` says what they are."""

import re
from collections import defaultdict
from collections.abc import Iterator

from ...._text import listing
from ..._cells.markup import Element, read_xml, root_name
from ..._cells.rows import Page, Row
from ..columns import Vocabulary, side_of
from ..layouts import Export, Layout, fixed_layout

_KEPT = """Bom BomItem RefDes Characteristics Textual Avl AvlItem AvlVmpn AvlMpn Ecad CadHeader CadData Layer Step
    StepRepeat Component Location Xform NonstandardAttribute"""
_FIELDS = ("designator", "value", "part_number", "package", "description", "mounting", "fitted", "dnp", "side")
_PROPERTIES = ("value", "part_number", "description", "dnp")  # those that a designer's own fields may give
_KICAD_PREFIX = re.compile(r"^(CMP|PKG|REF|LAYER|KI):")
_NOT_MOUNTED = ("EMBEDDED", "FORMED", "PRINTED")  # The board's maker builds these into it.

_Record = dict[str, str]  # by field


def is_mine(export: Export) -> bool:
    return root_name(export.opening) == "IPC-2581"


def read(export: Export) -> Layout:
    """A file with no components in it is read as a BOM."""
    root = read_xml(export.text, export.path, set(_KEPT.split()))
    listed = dict(_bom(root, export))
    components = _components(root, export)
    sides = {each.get("name"): each.get("side") for each in root.find("Ecad", "CadData", "Layer")}
    unit = "".join(header.get("units") for header in root.find("Ecad", "CadHeader")[:1])
    records = [
        (each.line, _placed(each, listed.get(_name(each, "refDes"), (0, {}))[1], sides, export.vocabulary))
        for each in components
    ] or list(listed.values())
    _name_by_part([record for _, record in records])
    fields = [*_FIELDS, "x", "y", "rotation"] if components else list(_FIELDS)
    rows = [Row(line, [*(record.get(field, "") for field in fields), unit]) for line, record in records]
    return fixed_layout(Page(export.path, [], ""), [*fields, "units"], rows)


def _name(element: Element, attribute: str) -> str:
    return _KICAD_PREFIX.sub("", element.get(attribute))


def _filled(**record: str) -> _Record:
    return {field: text for field, text in record.items() if text}


def _properties(pairs: list[tuple[str, str]], vocabulary: Vocabulary) -> _Record:
    """A designer's fields have the same names as a BOM's columns."""
    pairs = [(name, text) for name, text in pairs if text]
    columns = vocabulary.columns([name for name, _ in pairs])
    return {field: pairs[columns[field][0]][1] for field in _PROPERTIES if field in columns}


def _bom(root: Element, export: Export) -> Iterator[tuple[str, tuple[int, _Record]]]:
    """The line and the record of each designator. Further BOMs are those of variants or of a panel."""
    boms = [bom for bom in root.find("Bom") if bom.find("BomItem", "RefDes")]
    if others := [repr(bom.get("name")) for bom in boms[1:]]:
        export.warn(f"{export.path}: read the BOM {boms[0].get('name')!r}, and not {listing(others)}")
    approved = {
        _name(item, "OEMDesignNumber"): number.get("name")
        for item in root.find("Avl", "AvlItem")
        for number in item.find("AvlVmpn", "AvlMpn")[:1]
    }
    for item in (item for bom in boms[:1] for item in bom.find("BomItem")):
        part, texts = _name(item, "OEMDesignNumberRef"), item.find("Characteristics", "Textual")
        pairs = [(each.get("textualCharacteristicName"), each.get("textualCharacteristicValue")) for each in texts]
        shared = _filled(part=part, part_number=approved.get(part, ""), description=item.get("description"))
        shared |= _properties(pairs, export.vocabulary)
        if item.get("category") == "DOCUMENT":  # a logo or a mark, and nothing to buy
            shared["mounting"] = "graphical"
        for each in item.find("RefDes"):
            name, side = _name(each, "name"), _name(each, "layerRef")
            own = _filled(designator=name, package=_name(each, "packageRef"), fitted=each.get("populate"), side=side)
            yield name, (each.line, shared | own)


def _components(root: Element, export: Export) -> list[Element]:
    """Those of the step that has most. The others are a panel's frame, its coupons or other boards."""
    steps = sorted(root.find("Ecad", "CadData", "Step"), key=lambda step: -len(step.find("Component")))
    if others := [repr(step.get("name")) for step in steps[1:] if step.find("Component")]:
        export.warn(f"{export.path}: read the step {steps[0].get('name')!r}, and not {listing(others)}")
    if root.find("Ecad", "CadData", "Step", "StepRepeat"):
        export.warn(f"{export.path}: read one board of its panel; give their number as --boards-per-panel")
    return steps[0].find("Component") if steps else []


def _placed(component: Element, listed: _Record, sides: dict[str, str], vocabulary: Vocabulary) -> _Record:
    """The BOM's name for the package comes first, because KiCad adds a serial number to the component's."""
    layer = sides.get(component.get("layerRef")) or _name(component, "layerRef")
    if not side_of(layer) and any(each.get("mirror") == "true" for each in component.find("Xform")):
        layer = "bottom"
    place = {axis: location.get(axis) for location in component.find("Location")[:1] for axis in "xy"}
    place["rotation"] = "".join(each.get("rotation") for each in component.find("Xform")[:1]) or "0"
    pairs = [(each.get("name"), each.get("value")) for each in component.find("NonstandardAttribute")]
    mounting = "virtual" if component.get("mountType") in _NOT_MOUNTED else component.get("mountType")
    own = _filled(designator=_name(component, "refDes"), side=layer, mounting=listed.get("mounting", mounting))
    fallback = _filled(part=_name(component, "part"), package=_name(component, "packageRef"))
    return fallback | _properties(pairs, vocabulary) | listed | own | place


def _name_by_part(records: list[_Record]) -> None:
    """The design's own name for a part is often its library's, so it is used only if it says more than the value."""
    parts = defaultdict(set)
    for record in records:
        parts[record.get("value"), record.get("package")].add(record.get("part"))
    for record in records:
        if "value" not in record:
            record["value"] = record.get("part", "")
        elif "part_number" not in record and len(parts[record["value"], record.get("package")]) > 1:
            record["part_number"] = record.get("part", "")
