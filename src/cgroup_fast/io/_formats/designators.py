"""Lists and ranges of reference designators."""

import re
from collections.abc import Container

MOST_IN_RANGE = 10_000
MOST_PLACEMENTS = 500_000

_DASH = r"(?:[-\N{HYPHEN}-\N{EM DASH}~]|\.\.\.?|\N{HORIZONTAL ELLIPSIS})"
_SPACED_DASH = re.compile(rf"(?<=\d) ?({_DASH}) ?(?=[^\W\d]{{0,20}}\d)")
_RANGE = re.compile(rf"(\w{{0,20}}?[^\W\d])(\d{{1,30}}){_DASH}(\1)?(\d{{1,30}})", re.IGNORECASE)
_COMMA = re.compile("[,;\N{FULLWIDTH COMMA}\N{IDEOGRAPHIC COMMA}]")
_TO = re.compile(r"(?<=\d) (?:to|thru|through) (?=[^\W\d]{0,8}\d)", re.IGNORECASE)
_AND = re.compile(r"(?<=\d)(?: ?[&/] ?| and )(?=[^\W\d]{1,8}\d)")
_BRACKETS = re.compile(rf"(?<=[^\W\d])\[(\d+)(?:{_DASH}|:)(\d+)\]")
_NUMBERS = re.compile(rf"\d+(?:{_DASH}\d+)?")
_PREFIX = re.compile(r"[^\W\d]{1,8}(?=\d)")
_TYPICAL = re.compile(r"[^\W\d]{1,8}\$?\d[\w.'-]*")
_PROSE = re.compile(r" (?!(?:to|thru|through|and) )[a-z]{2,} [a-z]{2,}\b")
_BOARD_NUMBER = r"(?:(?:board|pcb|copy|b|p)_?)?\d+"
_ON_PANEL = re.compile(rf"(?i){_BOARD_NUMBER}[_:/-]([^\W\d].*)|(.+?)(?:[_#@:./-]{_BOARD_NUMBER}| ?[(\[]\d+[)\]])")
_STAND_IN = re.compile(r"\W*|n/?a|none|(bare )?(pc[bw]|board)|misc\.?|non[ -]?sm[dt]|[\u4e00-\u9fff]+", re.IGNORECASE)


def looks_like_designator(text: str) -> bool:
    return bool(_TYPICAL.fullmatch(text))


def looks_like_list(text: str) -> bool:
    """Whether a cell begins with a designator and is not a sentence about it."""
    return looks_like_designator(text.partition(",")[0].partition(" ")[0]) and not _PROSE.search(text)


def is_stand_in(text: str, known: Container[str]) -> bool:
    """Whether a BOM has words such as `n/a` or `PCB` where a part that is not on the board has no designator."""
    return bool(_STAND_IN.fullmatch(text)) and text.casefold() not in known


def without_board_number(designator: str) -> str:
    """A panel's file tells its boards apart as `R1_2`, `R1#2`, `R1(2)` or `Board_2-R1`."""
    found = None if designator.isalnum() else _ON_PANEL.fullmatch(designator[:100])
    return found[1] or found[2] if found else designator


def split_designators(text: str, quantity: int | None = None, known: Container[str] = ()) -> list[str]:
    """The designators in a BOM's cell, with ranges such as `R1-R4` and `C7-9` spelled out.

    `U1-2` and `LED 1` may each be one name. They are, if that alone agrees with the line's `quantity`, or if they
    are among the `known` names, in lower case, of a placement file. Raises ValueError for an impossible range.
    """
    if text.isalnum():  # The usual case in a long BOM, which is worth a short cut.
        return [text]
    text = _AND.sub(",", _TO.sub("-", _BRACKETS.sub(r"\1-\2", text)))
    phrases = [phrase.strip() for phrase in _COMMA.split(text) if phrase.strip()]
    words = _SPACED_DASH.sub(r"\1", " ".join(phrases)).split()
    for k in range(1, len(words)):  # R1,2,3
        if _NUMBERS.fullmatch(words[k]) and words[k] in phrases[k : k + 1]:
            prefix = _PREFIX.match(words[k - 1])
            words[k] = prefix[0] + words[k] if prefix and words[k] not in known else words[k]
    for reading in (words, phrases):
        if all(name.casefold() in known for name in reading):
            return reading
    if len(words) == quantity:
        return words
    names: list[str] = []
    for word in words:
        names += [word] if word.casefold() in known else _spell_out(word)
        if len(names) > MOST_PLACEMENTS:
            raise ValueError(f"it lists more than the limit of {MOST_PLACEMENTS:,} placements")
    return phrases if len(phrases) == quantity != len(names) else names


def _spell_out(word: str) -> list[str]:
    match = _RANGE.fullmatch(word)
    if not match:
        return [word]
    prefix, first, repeated, last = match.groups()
    if int(last) <= int(first):
        if repeated and int(last) < int(first):
            raise ValueError(f"the range {word} runs backwards")
        return [prefix + first if repeated else word]
    if int(last) - int(first) >= MOST_IN_RANGE:
        raise ValueError(f"the range {word} is longer than the limit of {MOST_IN_RANGE:,} designators")
    width = len(first) if first.startswith("0") else 0
    return [f"{prefix}{number:0{width}}" for number in range(int(first), int(last) + 1)]
