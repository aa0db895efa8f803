"""Which kind of nozzle picks a package, by a line's patterns or by default."""

import fnmatch
from collections.abc import Mapping

from .._boards.packages import without_library
from .._boards.values import chip_size

_BY_CHIP_SIZE = {"01005": "tiny", "0201": "tiny", "0402": "small", "0603": "small"}
_BY_CLASS = {
    **dict.fromkeys(("chip", "sot"), "medium"),
    **dict.fromkeys(("tantalum", "soic", "power", "crystal", "inductor", "electrolytic", "qfn", "switch"), "large"),
}
_LARGEST = "extra large"


def default_nozzle(package: str, package_class: str | None) -> str:
    """A rough guess at a shop's set of nozzles. A chip whose name gives no size is taken to be a large one."""
    if package_class == "chip" and (nozzle := _BY_CHIP_SIZE.get(chip_size(package) or "")):
        return nozzle
    return _BY_CLASS.get(package_class or "", _LARGEST)


def by_package(nozzles: Mapping[str, str], package: str) -> str | None:
    """That of the pattern which spells out the most of the name, so that the order of the patterns does not matter."""
    names = {package.casefold(), without_library(package).casefold()}
    matching = [pattern for pattern in nozzles if fnmatch.filter(names, pattern.casefold().replace("[", "[[]"))]
    if not matching:
        return None
    return nozzles[min(matching, key=lambda pattern: (pattern.count("*") + pattern.count("?") - len(pattern), pattern))]
