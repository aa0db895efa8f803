"""Lines between a table's rows that speak for other rows: `Do not fit:`, `Bottom side`, `DNP: R5, R6`."""

import re
from typing import NamedTuple

from .designators import looks_like_designator, split_designators
from .marks import BY_HAND, DO_NOT_PLACE, NOT_FITTED_WORDS, THROUGH_HOLE

_LONGEST = 300
_REASONS = {
    DO_NOT_PLACE: re.compile(NOT_FITTED_WORDS, re.IGNORECASE),
    THROUGH_HOLE: re.compile(
        r"\b(?:(?:through|thru)[ -]?holes?|tht?|pth|(?:wave|selective)[ -]solder\w*)\b|插件|直插", re.IGNORECASE
    ),
    BY_HAND: re.compile(
        r"\b(?:by[ -]hand|(?:hand|manual(?:ly)?)[ _-]?(?:solder|place|assembl|mount|insert|fit|install|popul)\w*"
        r"|von hand|hand(?:best|l[öo])\w+|manual(?:ly)?(?= \w)|^manual$|(?<=ed )manually)|手焊",
        re.IGNORECASE,
    ),
}
_SIDE = re.compile(r"\b(?:(top|front(?= side))|bottom|back(?= side))\b", re.IGNORECASE)
_SURFACE_MOUNT = re.compile(r"\b(?:sm[dt]|surface[ -]mount(?:ed)?)\b|贴片", re.IGNORECASE)
_PLACED = re.compile(rf"{_SURFACE_MOUNT.pattern}|\b(?:fitted|populated|machine[ -]placed)\b", re.IGNORECASE)
# However it goes on, unless it has a number in it: "Do not fit on the lite variant", "The following are not fitted".
_COMMAND = re.compile(
    rf"(?!.*\d)(?:\W*(?=do|not)|(?=.*\b(?:following|below)\b).*?)(?:{NOT_FITTED_WORDS}).*", re.IGNORECASE
)
# What a heading may add about when, where or by whom, unless it says that the parts are listed elsewhere.
_QUALIFIER = re.compile(r"(?:, |\(| - | (?:after|before|by the) )(?!.*\b(?:see|separate\w*|\w+cluded|none)\b).*", re.I)
# Otherwise a line with any other word is prose, such as "parts marked DNP are on the lite variant".
_FILLERS = """a all and any are assembly be bauteile below board build component components device devices following for
    here in is item items layer list listed mounted note of on only optional part parts pcb placed placement please
    section should side soldered the these this to version after reflow afterwards last later installed must or
    buttons capacitors connectors diodes headers ics jacks leds pots resistors switches
    以下 元件 器件 物料 以下元件 以下器件 以下物料"""


class Heading(NamedTuple):
    reason: str | None = None
    side: str = ""
    designators: tuple[str, ...] = ()  # If it names any, it speaks for those and not for the rows below.


def read_heading(text: str) -> Heading | None:
    """None for a line that is not plainly a heading."""
    if len(text) > _LONGEST:
        return None
    reason = next((reason for reason, words in _REASONS.items() if words.search(text)), None)
    sides = {"top" if word else "bottom" for word in _SIDE.findall(text)}
    side = sides.pop() if len(sides) == 1 else ""
    if not (reason or side or _PLACED.search(text)):
        return None
    rest = text
    for pattern in *_REASONS.values(), _PLACED, _SIDE:
        rest = pattern.sub(" ", rest)
    if reason == THROUGH_HOLE and _SURFACE_MOUNT.search(text):  # `SMD and THT parts`
        reason = None
    rest = re.sub(r"\(\d+\)", " ", rest)  # It counts the section's parts, whereas `DNP: 2` is a total.
    words = [word for word in re.findall(r"[^\W_](?:[\w-]*\w)?", rest) if word.lower() not in _FILLERS.split()]
    if not words or _COMMAND.fullmatch(text):
        return Heading(reason, side)
    if reason in (THROUGH_HOLE, BY_HAND) and not any(map(looks_like_designator, words)):
        bare = _QUALIFIER.sub("", text)
        return Heading(reason, side) if bare != text and (read_heading(bare) or Heading()).reason else None
    if not reason or not all(map(looks_like_designator, words)):
        return None
    try:
        return Heading(reason, designators=tuple(split_designators(",".join(words))))
    except ValueError:
        return None
