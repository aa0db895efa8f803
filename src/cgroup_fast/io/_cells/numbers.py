"""Numbers as people and spreadsheets write them."""

import re
import unicodedata
from collections.abc import Iterable
from functools import cached_property

from .words import explain_error, is_error

MILLIMETRES = {  # in each unit of length, by a pattern for its names
    r"mms?|mill?[ií]m[eè]t(?:er|re|ro|ri)s?|metric|毫米|мм": 1.0,
    r"cm|[cz]ent[ií]m[eè]t(?:er|re|ro|ri)s?|厘米|см": 10.0,
    r"m|met(?:er|re)s?": 1e3,
    r"km|kilomet(?:er|re)s?": 1e6,
    r"[uµμ]m|mic|mi[ck]rons?|mi[ck]romet(?:er|re)s?|微米|мкм": 1e-3,
    r"du(?! \w)|decimicrons?": 1e-4,
    r"nm|nanomet(?:er|re)s?": 1e-6,
    r"mill?s?|thous?|th|milli-?inch(?:es)?|密耳|мил": 0.0254,
    r"dmils?|decimils?": 0.00254,
    r"cmils?|centimils?": 0.000254,
    r"ins?(?! \w)|inch(?:e?s)?|zoll|pouces?|pulgadas?|pollici|英寸|дюймы?|[\"”″]|''|′′": 25.4,  # noqa: RUF001
    r"ft|feet|foot": 304.8,
}

_PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")  # 1,234 and 1.234: a decimal or a thousand?
_SUFFIX = re.compile(rf"(?<=[\d.]) ?(?!m$)({'|'.join(MILLIMETRES)}|°|deg)\.?$", re.IGNORECASE)  # 1M is a resistor.
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}([, ']\d{3})+(\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}([. ']\d{3})+(,\d*)?"),
}


def _tidy(text: str) -> str:
    return text if text.isascii() else unicodedata.normalize("NFKC", text).replace("\N{MINUS SIGN}", "-")


def _read(text: str, decimal_mark: str) -> float | None:
    if len(text) > 64:
        return None
    if _GROUPED[decimal_mark].fullmatch(text):
        text = re.sub(f"[^-+0-9{decimal_mark}]", "", text)
    if decimal_mark == ",":
        text = "" if "." in text else text.replace(",", ".")
    return float(text) if _PLAIN.fullmatch(text) else None


def loose_number(text: str) -> float | None:
    """A number whose one mark is taken as the decimal mark, or None. Coordinates need no more care than that."""
    if len(text) <= 64 and _PLAIN.fullmatch(text):
        return float(text)
    text = _tidy(text)
    first, second = ",." if "," in text else ".,"
    value = _read(text, first)
    return _read(text, second) if value is None else value


def split_unit(text: str) -> tuple[float | None, str]:
    """A coordinate such as `12.5mm`, as its number and its unit."""
    digits = text.removesuffix("mm")
    if digits.removeprefix("-").replace(".", "", 1).isdecimal():  # The usual case, which is worth a short cut.
        return float(digits), text[len(digits) :]
    suffix = _SUFFIX.search(text[-64:]) if not text[-1:].isdecimal() else None
    return (loose_number(text[: -len(suffix[0])]), suffix[1].lower()) if suffix else (loose_number(text), "")


def is_coordinate(text: str) -> bool:
    return split_unit(text)[0] is not None


class Numbers:
    """Reads the numbers of one file, whose other cells tell what `1,234` or `1.234` means."""

    def __init__(self, cells: Iterable[str], separator: str) -> None:
        self._cells, self._separator = cells, separator

    @cached_property
    def _decimal_marks(self) -> set[str]:
        """The marks that the file's unambiguous numbers use."""
        marks = set()
        for text in map(_tidy, set(self._cells)):
            readable = [mark for mark in ".," if _read(text, mark) is not None]
            if len(readable) == 1:
                marks.update(readable)
        return marks

    def read(self, text: str, *, whole: bool = False) -> float:
        """A number that is finite and not negative, or a ValueError that says what is wrong with it."""
        if is_error(text):
            raise ValueError(explain_error(text))
        text = _tidy(text)
        value = self._resolve(text, whole) if _EITHER.fullmatch(text) else loose_number(text)
        if value is None:
            raise ValueError(f"{text!r:.60} is not a number" if text else "the cell is empty")
        if value < 0:
            raise ValueError(f"{text} is negative")
        if value >= 2**53:
            raise ValueError(f"{text} is too large to be exact")
        if whole and not value.is_integer():
            raise ValueError(f"{text} is not a whole number")
        return value

    def _resolve(self, text: str, whole: bool) -> float | None:
        mark = text[-4]
        if len(self._decimal_marks) == 1:
            return _read(text, *self._decimal_marks)
        if mark == "." and self._separator != ";":
            return float(text)
        if whole and not text.endswith("000"):
            return float(text.replace(mark, ""))
        thousands, decimal = text.replace(mark, ""), text.replace(mark, ".")
        raise ValueError(f"{text} could be {thousands} or {decimal}: write {thousands} or {text}0")
