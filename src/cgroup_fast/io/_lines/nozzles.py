"""Which kind of nozzle picks a package, by a line's patterns or by default."""

import fnmatch
import re
from collections.abc import Mapping

from .._boards.packages import without_library
from .._boards.values import chip_size

_BY_CHIP_SIZE = {"01005": "tiny", "0201": "tiny", "0402": "small", "0603": "small"}
_BY_CLASS = {
    **dict.fromkeys(("chip", "sot"), "medium"),
    **dict.fromkeys(("tantalum", "soic", "power", "crystal", "inductor", "electrolytic", "qfn", "switch"), "large"),
}
_LARGEST = "extra large"
_LOST_ZERO = re.compile(r"(?i)^([a-z]{0,3}[_-]?)(?=(?:201|402|603|805)(?:_|$))")  # A spreadsheet makes 603 of 0603.


def _with_zero(package: str) -> str:
    return _LOST_ZERO.sub(r"\g<1>0", without_library(package))


def default_nozzle(package: str, package_class: str | None) -> str:
    """A rough guess at a shop's set of nozzles. A chip whose name gives no size is taken to be a large one."""
    if package_class == "chip" and (nozzle := _BY_CHIP_SIZE.get(chip_size(_with_zero(package)) or "")):
        return nozzle
    return _BY_CLASS.get(package_class or "", _LARGEST)


def by_package(nozzles: Mapping[str, str], package: str) -> str | None:
    """That of the pattern which spells out the most of the name, so that the order of the patterns does not matter."""
    names = {name.casefold() for name in (package, without_library(package), _with_zero(package))}
    matching = [pattern for pattern in nozzles if fnmatch.filter(names, pattern.casefold().replace("[", "[[]"))]
    if not matching:
        return None
    return nozzles[min(matching, key=lambda pattern: (pattern.count("*") + pattern.count("?") - len(pattern), pattern))]
