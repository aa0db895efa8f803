"""IPC-2581: XML whose `Step` places components, and whose `Bom` says what they are."""

import re
from collections.abc import Iterator

from ....._text import listing
from ...._cells.markup import Element, read_xml, root_name
from ...columns import is_inner_layer, side_of
from ...layouts import Export, Layout
from ...marks import says_not_fitted
from .components import INNER, Component, choose_step, layout_of

_KEPT = """Bom BomItem RefDes Characteristics Textual Avl AvlItem AvlVmpn AvlMpn Ecad CadHeader CadData Layer Step
    StepRepeat Component Location Xform NonstandardAttribute"""
_KICAD_PREFIX = re.compile(r"^(CMP|PKG|REF|LAYER|KI):")
_NOT_MOUNTED = ("EMBEDDED", "FORMED", "PRINTED")  # The board's maker builds these into it.
_UNLISTED = Component(0, {}, "", {})


def is_mine(export: Export) -> bool:
    return root_name(export.opening) == "IPC-2581"


def read(export: Export) -> Layout:
    """A file with no components in it is read as a BOM."""
    root = read_xml(export.text, export.path, set(_KEPT.split()))
    listed = dict(_bom(root, export))
    steps = dict[str, list[Element]]()
    for step in root.find("Ecad", "CadData", "Step"):
        steps.setdefault(step.get("name"), []).extend(step.find("Component"))
    panels = [step.get("name") for step in root.find("Ecad", "CadData", "Step") if step.find("StepRepeat")]
    placed = steps[choose_step(export.path, steps, panels, export.warn)] if steps else []
    sides = {each.get("name"): each.get("side") for each in root.find("Ecad", "CadData", "Layer")}
    unit = "".join(header.get("units") for header in root.find("Ecad", "CadHeader")[:1])
    components = [_placed(each, listed.get(_name(each, "refDes"), _UNLISTED), sides, unit) for each in placed]
    return layout_of(export.path, components or list(listed.values()), export.vocabulary)


def _name(element: Element, attribute: str) -> str:
    return _KICAD_PREFIX.sub("", element.get(attribute))


def _filled(**fields: str) -> dict[str, str]:
    return {field: text for field, text in fields.items() if text}


def _bom(root: Element, export: Export) -> Iterator[tuple[str, Component]]:
    """What the first BOM says of each designator. Further BOMs are those of variants or of a panel."""
    boms = [bom for bom in root.find("Bom") if bom.find("BomItem", "RefDes")]
    if others := [repr(bom.get("name")) for bom in boms[1:]]:
        export.warn(f"{export.path}: read the BOM {boms[0].get('name')!r}, and not {listing(others)}")
    approved = {
        _name(item, "OEMDesignNumber"): number.get("name")
        for item in root.find("Avl", "AvlItem")
        for number in item.find("AvlVmpn", "AvlMpn")[:1]
    }
    for item in (item for bom in boms[:1] for item in bom.find("BomItem")):
        part, properties = _name(item, "OEMDesignNumberRef"), _properties(item, export)
        for each in item.find("RefDes"):
            name, populate = _name(each, "name"), each.get("populate")
            # KiCad gives an item the category of its first footprint, which may be the only one left out of the BOM.
            is_drawing = item.get("category") == "DOCUMENT" and (not populate or item.get("pinCount") == "0")
            fields = _filled(designator=name, package=_name(each, "packageRef"), side=_name(each, "layerRef"))
            fields |= _filled(fitted=populate, mounting="graphical" * is_drawing, MPN=approved.get(part, ""))
            yield name, Component(each.line, fields, part, properties)


def _properties(item: Element, export: Export) -> dict[str, str]:
    """KiCad pools the fields of an item's footprints, so a mark there gives way to each designator's `populate`."""
    properties = _filled(description=item.get("description"))
    for each in item.find("Characteristics", "Textual"):
        properties[each.get("textualCharacteristicName")] = each.get("textualCharacteristicValue")
    designators = item.find("RefDes")
    if len(designators) < 2 or not all(each.get("populate") for each in designators):
        return properties
    for name, text in list(properties.items()):
        field, _ = export.vocabulary.field(name) or ("specification", 0)
        if field != "value" and says_not_fitted(field, text):
            del properties[name]
            if all(each.get("populate") == "true" for each in designators):
                names = listing(_name(each, "name") for each in designators)
                export.warn(f"{export.path}: taken as placed, though the {name:.40} of one says {text!r:.40}: {names}")
    return properties


def _placed(component: Element, listed: Component, sides: dict[str, str], unit: str) -> Component:
    """The BOM's name for the package comes first, because KiCad adds a serial number to the component's."""
    mounting = "virtual" if component.get("mountType") in _NOT_MOUNTED else component.get("mountType")
    fields = {"package": _name(component, "packageRef"), "mounting": mounting} | listed.fields
    fields |= {"designator": _name(component, "refDes"), "side": _side(component, sides), "unit": unit}
    fields |= {axis: "".join(each.get(axis) for each in component.find("Location")[:1]) for axis in "xy"}
    fields["rotation"] = "".join(each.get("rotation") for each in component.find("Xform")[:1]) or "0"
    properties = {each.get("name"): each.get("value") for each in component.find("NonstandardAttribute")}
    part = listed.part or _name(component, "part")
    return Component(component.line, fields, part, properties | _filled(**listed.properties))


def _side(component: Element, sides: dict[str, str]) -> str:
    stated, layer = sides.get(component.get("layerRef"), ""), _name(component, "layerRef")
    if stated == "INTERNAL" or is_inner_layer(layer):
        return INNER
    is_mirrored = any(each.get("mirror") == "true" for each in component.find("Xform"))
    return side_of(stated) or side_of(layer) or ("bottom" if is_mirrored else INNER)
