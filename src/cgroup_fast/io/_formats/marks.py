"""What a row's own words say about whether a machine places it."""

import re
from collections.abc import Callable, Mapping
from typing import TypeAlias

from .._cells.words import keyword

Cells: TypeAlias = Mapping[str, list[str]]  # A row's filled cells, by field. A field that has none is absent.

DO_NOT_PLACE = "do not place"
FIDUCIAL = "fiducial"
THROUGH_HOLE = "through-hole"
BY_HAND = "placed by hand"
OTHER_COLUMN = "other column"  # The field of the cells in columns that we do not know.

NOT_FITTED_WORDS = (
    r"(?<![a-z0-9])(?:dn[pfimls]|un(?:populated|fitted|stuffed|mounted)|nicht best(?:ü|ue)ck(?:t|en)|unbest(?:ü|ue)ckt"
    r"|(?:do[ _-]?not|don'?t|not to be|not?|non)[ _-]?"
    r"(?:placed?|pop(?:ulated?)?|fit(?:ted)?|mount(?:ed)?|install(?:ed)?|stuff(?:ed)?|load(?:ed)?|assembled?))"
    r"(?![a-z0-9])|不贴|不焊|不装|空贴"
)
NOT_FITTED = re.compile(
    NOT_FITTED_WORDS
    # These also mean nanofarads and "normally closed", so they count only alone or when set off from a value.
    + r"|^n[./]?[cfmp]\.?$|^(?-i:N[CMP])[/_(]|\((?-i:N[CFMP])\)|^[\d.]+[^ /_]*[ /_](?-i:N[CMP])$",
    re.IGNORECASE,
)
YES = {"y", "yes", "true", "1", "x", "m", "ja", "mirrored", "mirror", "是"}

_NOT_FITTED_WORDS = re.compile(NOT_FITTED_WORDS, re.IGNORECASE)
_NO = {"n", "no", "false", "0", "nein", "non", "off", "否"}
_NOT_DNP = _NO | {"", "na", "nan", "none", "fit", "fitted", "place", "pop", "populate", "populated", "mount"}
_NOT_THROUGH_HOLE = _NO | {"", "na", "nan", "smd", "smt"}
_TICKS = str.maketrans(dict.fromkeys("✓✔√☑*", "y") | dict.fromkeys("✗✘", "n"))
_SURFACE_MOUNT = re.compile(r"sm[dt]?|surfacemount.*|贴片|thtsm[dt]|sm[dt]tht?|mixed")  # A mixed part is reflowed too.
_KINDS = {  # The words of a column that gives each part's type or process.
    THROUGH_HOLE: re.compile(r"th[tdm]?|thmt|pth|dip|(through|thru)hole.*|pressfit|leaded|wave|插件|直插"),
    BY_HAND: re.compile(
        r"(by)?hand(solder(ed|ing)?|placed?|assembl(y|ed))?|manual(ly)?(assembl(y|ed)|solder(ed)?)?|手焊|后焊"
    ),
    DO_NOT_PLACE: re.compile(r"virtual|graphical|ignored?|excluded?|omit(ted)?|skip"),
    FIDUCIAL: re.compile(r"fid|fiducials?"),
    "test point": re.compile(r"test(point|pad)s?"),
    "mechanical": re.compile(r"mech(anical)?|(mounting)?holes?"),
    "copper only": re.compile(r"nettie.*"),
}
_MARKED_FIELDS = ("value", "part_number", "fitted", "mounting", "quantity")  # where people write DNP
_FLAGS = frozenset(
    ("dnp", "fitted", "mounting", "smd", "through_hole", "by_hand", "remark")
)  # which most long files lack
_PLAIN_FIELDS = frozenset(("value", "package", "side", "mirrored"))  # all that most placement files have
_NO_BOM = re.compile(r"no[ _]?bom", re.IGNORECASE)
_NOT_CHANGED = re.compile(r"\s*\(DNC\)")  # KiBot's "do not change", which it writes after (DNF)


def reason_not_placed(cells: Cells, doubt: Callable[[str, str], None]) -> str | None:
    """`doubt(field, message)` is told of a mark that was not followed."""
    if _is_not_fitted(cells, doubt):
        return DO_NOT_PLACE
    if _FLAGS.isdisjoint(cells):
        return None
    for word in _words(cells, "mounting", "fitted", "smd"):
        if reason := next((reason for reason, words in _KINDS.items() if words.fullmatch(word)), None):
            return reason
    if any(_NO_BOM.search(text) for text in cells.get("mounting", ())):  # Altium's kind for what is only drawn.
        return DO_NOT_PLACE
    if not _NOT_THROUGH_HOLE.issuperset(_words(cells, "by_hand")):
        return BY_HAND
    for word in _words(cells, "remark"):
        if reason := next((reason for reason in (THROUGH_HOLE, BY_HAND) if _KINDS[reason].fullmatch(word)), None):
            return reason
    # EasyEDA denies that a part is SMD if it has any hole, as for the pegs of a `USB-C-SMD`.
    drilled = _NO.intersection(_words(cells, "smd")) and "smd" not in "".join(cells.get("package", ())).lower()
    return THROUGH_HOLE if drilled or not _NOT_THROUGH_HOLE.issuperset(_words(cells, "through_hole")) else None


def says_not_fitted(field: str, text: str) -> bool:
    """Whether this one cell would keep its part off the board."""
    return bool(text) and _is_not_fitted({field: [text]}, lambda *_: None)


def says_surface_mount(cells: Cells) -> bool:
    if _FLAGS.isdisjoint(cells):
        return False
    kinds = _words(cells, "mounting", "fitted", "smd", "through_hole")
    return any(map(_SURFACE_MOUNT.fullmatch, kinds)) or not YES.isdisjoint(_words(cells, "smd"))


def _words(cells: Cells, *fields: str) -> list[str]:
    return [keyword(text.translate(_TICKS)) for field in fields for text in cells.get(field, ())]


def _is_not_fitted(cells: Cells, doubt: Callable[[str, str], None]) -> bool:
    if cells.keys() <= _PLAIN_FIELDS:
        return any(NOT_FITTED.search(text[:200]) for text in cells.get("value", ()))
    flags = _words(cells, "dnp")
    if "mixedvalues" in flags:
        doubt("dnp", "only some of these are marked, so all are placed")
        return False
    if not _NOT_DNP.issuperset(flags) or not _NO.isdisjoint(_words(cells, "fitted")):
        return True
    if "no" in _words(cells, "mounting"):  # A column called `Mount` may give the kind, or say whether to.
        return True
    for field in _MARKED_FIELDS:  # A second source's part number may be marked while the first is not.
        if any(NOT_FITTED.search(text[:200]) for text in cells.get(field, ())[: 1 if field == "part_number" else None]):
            return True
    # Prose counts only if it says nothing else: "DNP on the lite variant" leaves the part on this one.
    notes = [
        (field, _NOT_CHANGED.sub("", text[:200]).strip(" ()[]*.!"))
        for field in ("remark", "description", "specification", OTHER_COLUMN)
        for text in cells.get(field, ())
    ]
    # An unknown column may be that of another variant, so it counts only where the row names no part to place.
    is_named = not {"value", "package", "part_number"}.isdisjoint(cells)
    patterns = {"specification": _NOT_FITTED_WORDS, OTHER_COLUMN: _NOT_FITTED_WORDS}
    for field, note in notes:
        if patterns.get(field, NOT_FITTED).fullmatch(note) and not (field == OTHER_COLUMN and is_named):
            return True
    for field, note in notes:
        if _NOT_FITTED_WORDS.search(note):
            source = "a column that is not known" if field == OTHER_COLUMN else f"its {field}"
            doubt("", f"taken as placed, though {source} says {note!r:.80}")
            break
    return False
