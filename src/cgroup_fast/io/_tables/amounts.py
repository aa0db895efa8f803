"""Counts and times with their units: `120 pcs`, `40.6 s`, `00:00:40`. A fault is a ValueError with its cause."""

import re
from collections.abc import Iterable

from .._cells.numbers import Numbers, loose_number

_PIECES = r"pcs?|pieces?|ea|each|units?|boards?|pcba?s?|nos|off|x|stk|st(?:ü|ue)?ck|st|szt|pz|uds?|шт|个|片|台"
_COUNT = re.compile(rf"(.*\d) ?(?:{_PIECES})\.?", re.IGNORECASE)
_GROUPED = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_SECONDS_IN = {
    r"ms|msecs?|millis(?:ec\w*)?": 0.001,
    r"s|secs?|seconds?|sek|秒": 1.0,
    r"m|mins?|minutes?": 60.0,
    r"h|hrs?|hours?": 3600.0,
}
TIME_UNITS = "|".join(_SECONDS_IN)
_TIME = re.compile(rf"(\d[\d.,' ]*?) ?({TIME_UNITS})(?![a-z])\.? ?", re.IGNORECASE)
_DAY_ZERO = r"0 days |(?:1899-12-3[01]|1900-01-0[01])[ T]"  # what pandas and spreadsheets put before a duration
_CLOCK = re.compile(rf"(?:{_DAY_ZERO})?(?:(\d{{1,2}}):)?(\d{{1,2}}):([0-5]\d(?:[.,]\d{{1,9}})?)")
_PAST_MIDNIGHT = re.compile(r"12:(\d\d:[\d.,]+) ?AM", re.IGNORECASE)  # a duration on a twelve-hour clock


class Amounts:
    """Reads the amounts in some cells of one file, which tell each other what `1,234` or `1.234` means."""

    def __init__(self, counts: Iterable[str], times: Iterable[str], separator: str) -> None:
        counts = [_bare(cell, _COUNT) for cell in counts]
        bare = [*counts, *(_bare(cell, _TIME) for cell in times)]
        self._numbers = Numbers(bare, separator)
        self._counts = Numbers(bare, ";")  # As where commas are decimal marks, a point may group thousands.
        # A count is whole, so 1.400 shows what 2.000 means. Between commas, a comma is no decimal mark.
        self._grouping = {cell[-4] for cell in counts if _GROUPED.fullmatch(cell) and not cell.endswith("000")}
        self._grouping |= {","} & {separator}

    def count(self, text: str) -> int:
        text = _bare(text, _COUNT)
        try:
            return int(self._counts.read(text, whole=True))
        except ValueError:
            if not (_GROUPED.fullmatch(text) and text.endswith("000")):
                raise
        if text[-4] not in self._grouping:
            raise ValueError(f"{text} could be {text[:-4]}000 or {text[:-4]}: write it with no separator")
        return int(text[:-4]) * 1000

    def seconds(self, text: str, unit: float) -> float:
        """`unit` is the seconds in that of a bare number."""
        if clock := _CLOCK.fullmatch(_bare(text, _PAST_MIDNIGHT)):
            if int(clock[1] or 0):
                raise ValueError(f"{text} is over an hour: is it the time of day?")
            return 60 * int(clock[2]) + float(clock[3].replace(",", "."))
        if text and not _TIME.sub("", text):
            return round(
                sum(self._numbers.read(size) * (time_unit(word) or 1) for size, word in _TIME.findall(text)), 9
            )
        return round(self._numbers.read(text) * unit, 9)


def _bare(text: str, with_unit: re.Pattern[str]) -> str:
    return match[1] if (match := with_unit.fullmatch(text)) else text


def is_amount(text: str) -> bool:
    match = _COUNT.fullmatch(text) or _TIME.match(text)
    return loose_number(match[1] if match else text) is not None or bool(_CLOCK.fullmatch(_bare(text, _PAST_MIDNIGHT)))


def is_count_unit(text: str) -> bool:
    return bool(re.fullmatch(_PIECES, text.strip("()[]. "), re.IGNORECASE))


def time_unit(text: str) -> float | None:
    """The seconds in the unit that this word is, or None if it is none."""
    word = text.strip("()[]. ").casefold()
    return next((seconds for names, seconds in _SECONDS_IN.items() if re.fullmatch(names, word)), None)


def unit_in_heading(heading: str) -> float | None:
    """As in `Cycle time (ms)` and `ct_min`. It raises for a unit that it cannot follow, such as `(0.1 s)`."""
    if re.search(r"[(\[][^)\]]*(\d|[µμu]s\b|\b[cd]s\b|tenth|hundredth|cmin)", heading, re.IGNORECASE):
        raise ValueError("give the times in seconds, milliseconds or minutes")
    words = re.findall(r"[^\W_]+", re.sub(r"\w+(:\w+)+", "", re.sub(r"(?<=[a-z])(?=[A-Z][a-z]|S$)", " ", heading)))
    glued = re.search(rf"(?:time|^ct)({TIME_UNITS})$", heading, re.IGNORECASE)
    return next(filter(None, map(time_unit, [*words[:0:-1], glued[1] if glued else ""])), None)
