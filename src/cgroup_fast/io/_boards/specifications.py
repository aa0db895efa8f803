"""What a row's details require of its part, such as `1%`, `50V` or an order number."""

import functools
import itertools
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple, TypeAlias

from .._cells.words import keyword
from .._formats.details import PART_NAME, Details, is_order_number, is_specification
from .values import name_key

_RATING = re.compile(
    r"(?<![a-z\d.])(?:1/(?P<divisor>[1-9]\d?) ?w"
    r"|(?P<number>(?:\d{0,6}\.|\d{1,6},(?=\d{1,2}(?!\d)))?\d{1,6}) ?(?P<prefix>[mk]?)(?P<unit>%|ppm|[vwa])(?:[ad]c)?"
    r"|(?P<dielectric>x[5-8][rstp]|y5v|z5u|c[0o]g|np[0o])"
    r"|(?P<colour>red|green|blue|yellow|amber|orange|white))(?![a-z\d])"
)
_FACTORS = {"m": 1e-3, "": 1, "k": 1e3}


class Requirement(NamedTuple):
    subject: str  # what it is about, such as the voltage
    text: str  # in one spelling


Specification: TypeAlias = frozenset[Requirement]


@functools.lru_cache(maxsize=4096)
def specification_of(details: Details, value: str) -> Specification:
    """The ratings in any column. A column that is named for a rating or an order number counts whole."""
    found = set()
    for column, text in details:
        if column == PART_NAME:
            found.add(Requirement(column, text))
        elif "://" in text:  # A link's digits and signs are no rating.
            continue
        elif is_order_number(column) and any(map(str.isdigit, text)):
            found.add(Requirement("order number", text.upper()))
        elif ratings := set(_ratings(text[:300].lower())):
            found |= ratings
        elif is_specification(column):
            found.add(Requirement(keyword(column), text.upper()))
    return frozenset(each for each in found if name_key(each.text) != name_key(value))


def conflicts(specifications: Iterable[Specification]) -> set[str]:
    """The subjects on which any two contradict each other. One that only says less than another does not."""
    stated = defaultdict(list)
    for specification in set(specifications):
        for subject in {each.subject for each in specification}:
            stated[subject].append({each for each in specification if each.subject == subject})
    return {
        subject
        for subject, sets in stated.items()
        if not all(less <= more for less, more in itertools.pairwise(sorted(sets, key=len)))
    }


def _ratings(text: str) -> Iterator[Requirement]:
    for divisor, number, prefix, unit, dielectric, colour in _RATING.findall(text):
        if dielectric:
            yield Requirement("dielectric", "C0G" if dielectric[0] in "cn" else dielectric.upper())
        elif colour:
            yield Requirement("colour", colour)
        else:
            size = 1 / int(divisor) if divisor else float(number.replace(",", ".")) * _FACTORS[prefix]
            unit = unit if unit == "ppm" else unit.upper() or "W"
            yield Requirement(unit, f"{size:g}{unit}")
