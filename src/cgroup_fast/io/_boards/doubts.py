"""Warnings about what a board's files left open."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence

from ..._text import listing
from .._formats.entries import Entry
from .._formats.names import is_library_name
from .packages import OTHER
from .parts import Kind, Parts

# Coordinates in mils that are taken for millimetres make a board 39 times too large, and inches 25 times too small.
_LONGEST_BOARD = 1000  # mm; few lines take more than 600.
_SPARSEST = 60**2  # mm² for each part; a board that is sparse in mils has as much as that
_DENSEST = 1  # mm² for each part
_FEW = 5  # parts, too few to show a board's size


def about_parts(placed: Mapping[Kind, int], parts: Parts) -> Iterator[str]:
    unknown, unvalued, first_classes, mixed = Counter[str](), Counter[str](), dict[str, str | None](), set()
    for kind, count in placed.items():
        if first_classes.setdefault(name := parts.names[kind], kind.package_class) != kind.package_class:
            mixed.add(name)
        if kind.package_class is None:
            unknown[kind.package or "(no package)"] += count
        if kind.letters in ("r", "c", "l") and not kind.part_number and is_library_name(kind.value):
            unvalued[name] += count
    if unknown:
        yield f"unknown packages, timed as class {OTHER!r}: {_counted(unknown.most_common(), 100)}"
    if shared := [(name, count) for name, count in unvalued.most_common() if count > 1]:
        cause = "a library's name is given for the value, so each of these counts as one part"
        yield f"{cause}: {_counted(shared)}; a BOM (--bom) tells them apart"
    if parts.divided:
        yield f"part numbers that cover several packages or values, and so count as several: {listing(parts.divided)}"
    if parts.unsettled:
        names = (f"{name} ({listing(columns, 3)})" for name, columns in parts.unsettled.items())
        yield f"each counts as one part, though its rows differ in these columns: {listing(names, 50)}"
    if mixed:
        yield f"parts with packages of several classes, each timed as its first: {listing(sorted(mixed))}"


def about_mounting(doubtful: Iterable[Entry]) -> Iterator[str]:
    designators = defaultdict(list)
    for entry in doubtful:
        designators[entry.package or entry.value or "(no package)"].append(entry.designator)
    if designators:
        names = [
            f"{name} ({listing(dict.fromkeys(filter(None, each)), 3) or len(each)})"  # Boards may share designators.
            for name, each in designators.items()
        ]
        yield (
            f"assumed to be surface-mount: {listing(names, 30)}. To settle it, give the file a THT column, "
            'or the line file a package rule with skip = "through-hole" or with a class'
        )


def about_size(entries: Sequence[Entry]) -> Iterator[str]:
    """Some tools mirror the bottom about the origin, so the fuller side is measured, or else both, folded together."""
    sides = defaultdict(set)
    for entry in entries:
        if entry.x is not None and entry.y is not None:
            sides[entry.side].add((entry.x, entry.y))
    points = max(sides.values(), key=len, default=set())
    if len(points) < _FEW:
        points = {(abs(x), abs(y)) for side in sides.values() for x, y in side}
    if len(points) < 2:
        return
    width, height = (max(axis) - min(axis) for axis in zip(*points, strict=True))
    longest, is_sparse = max(width, height), width * height > _SPARSEST * len(points)
    if longest > _LONGEST_BOARD or (is_sparse and longest > _LONGEST_BOARD / 4):
        likely = "mil" if longest < 25_000 else "um"
    elif longest < math.sqrt(_DENSEST * len(points)):
        likely = "inch"
    else:
        return
    yield (
        f"the parts span {width:,.1f} by {height:,.1f} mm, which is implausible for a board. If the coordinates are "
        f"in another unit, say so in the file, as in 'Units: {likely}'. The cycle time does not depend on it"
    )


def _counted(counts: list[tuple[str, int]], most: int = 12) -> str:
    return listing((f"{name} ({count})" for name, count in counts), most)
