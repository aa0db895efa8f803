"""Values and sizes, brought to one spelling so that they can be compared."""

import functools
import re
import unicodedata
from decimal import Decimal
from typing import NamedTuple

from .packages import without_library

_MILLI = re.compile(r"^([\d.,]+ ?)m(?=$|[\dRΩ ,_/]|[oO]hm)")
_EXPONENTS = {"p": -12, "n": -9, "u": -6, "milli": -3, "": 0, "r": 0, "k": 3, "meg": 6, "m": 6, "g": 9}
_AMOUNT = re.compile(
    r"(?:(?P<whole>\d{0,9})(?P<point>milli|[pnurkm])(?P<decimals>\d{1,4})"  # 4k7, R47
    r"|(?P<number>\d{1,9}(?:[.,]\d{1,9})?|\.\d{1,9}) ?(?P<prefix>milli|meg|[pnukmg])?)"
    r" ?(?P<unit>ohms?|[ωrfh])?(?:$|[ ,;_/@]+(?P<ratings>.*))",
)
_RATING = re.compile(r"[^ ,;_/@±]+")
_NO_RATINGS = frozenset[str]()
# 1N4148, M7 and 0603 are names, and 4,700 has two readings.
_NOT_AN_AMOUNT = re.compile(r"[12]n\d{3}|[pnukm]\d|0\d{3}\b|[1-9]\d*,\d{3}(?!\d)")
_METRIC_SIZES = {
    "0402": "01005",
    "0603": "0201",
    "1005": "0402",
    "1608": "0603",
    "2012": "0805",
    "2013": "0805",
    "3216": "1206",
    "3225": "1210",
    "4532": "1812",
    "5025": "2010",
    "6332": "2512",
}
_SIZE = re.compile(r"(?<!\d)(01005|\d{4})(?!\d)( ?metric|x\d\d)?", re.IGNORECASE)  # IPC's names add a height: 1005X40
_NOT_ONE_CHIP = re.compile(
    r"array|network|pack(?!age)|\dx0[2468]0|0[2468]0\d[_ -]?x\d(?!\d)|^(res|cap)ca", re.IGNORECASE
)


class Amount(NamedTuple):
    """The value of a resistor, a capacitor or an inductor."""

    size: Decimal
    ratings: frozenset[str]  # the words after it, such as `50v` and `x7r`


@functools.lru_cache(maxsize=4096)
def name_key(name: str) -> str:
    """What is left of a part's name without the accidents of typing. Case does not count, but 1m is not 1M."""
    name = " ".join(unicodedata.normalize("NFKC", name).split())
    if milli := _MILLI.match(name):
        name = f"{milli[1]}milli{name[milli.end() :]}"
    return name.casefold().replace("\N{GREEK SMALL LETTER MU}", "u")


@functools.lru_cache(maxsize=4096)
def amount_of(value: str) -> Amount | None:
    """`100nF`, `0.1u` and `0,1 µF` give the same. None for a value that does not begin with an amount."""
    found = _AMOUNT.fullmatch(name_key(value[:200]))
    if not found or _NOT_AN_AMOUNT.match(found[0]):
        return None
    number = found["number"] or f"{found['whole']}.{found['decimals']}"
    prefix = found["prefix"] or found["point"] or ""
    exponent = -3 if prefix == "m" and found["unit"] in ("f", "h") else _EXPONENTS[prefix]
    ratings = frozenset(_RATING.findall(found["ratings"])) if found["ratings"] else _NO_RATINGS
    return Amount(Decimal(number.replace(",", ".")).scaleb(exponent), ratings)


@functools.lru_cache(maxsize=4096)
def chip_size(package: str) -> str | None:
    """The size in hundredths of an inch that a footprint names: `0402` for `C0402` and for `CAPC1005X55N`."""
    name = without_library(package)[:200]
    if _NOT_ONE_CHIP.search(name):
        return None
    for code, says_metric in _SIZE.findall(name):
        if code in _METRIC_SIZES.values() and not says_metric:
            return code
        if code in _METRIC_SIZES:
            return _METRIC_SIZES[code]
    return None
