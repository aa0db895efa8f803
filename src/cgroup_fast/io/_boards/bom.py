"""Completing a placement file's entries from its BOM."""

from collections import defaultdict

from ..._errors import InputError
from ..._text import listing
from .._cells.files import Warn
from .._formats.designators import without_board_number
from .._formats.entries import Entry
from .._formats.layouts import Layout, names_of
from .._formats.names import is_library_name
from .._formats.sections import read_entries
from .packages import designator_letters, judge
from .values import amount_of, name_key

_MOST_LISTED = 200


def join_bom(entries: list[Entry], mains: list[Layout], boms: list[Layout], warn: Warn) -> list[Entry]:
    known = {entry.designator.casefold() for entry in entries}
    lines = _read_lines(boms, known | set(map(without_board_number, known)), warn)
    placements, bom = names_of(mains), names_of(boms)
    if copies := _copies(known, lines):
        lines |= {copy: lines[name] for copy, name in copies.items()}
        known |= set(copies.values())
        names = listing((entry.designator for entry in entries if entry.designator.casefold() in copies), 4)
        warn(f"{placements} was read as a whole panel, whose boards each have the parts in {bom}: {names}")
    if known.isdisjoint(lines):
        first, second = (listing([entry.designator for entry in side], 5) for side in (entries, lines.values()))
        raise InputError(f"{placements} ({first}) and {bom} ({second}) have no designator in common")
    vague = _vague_values(entries, lines)
    joined, unlisted, disputed = [], [], []
    for entry in entries:
        if line := lines.get(entry.designator.casefold()):
            if is_disputed := _amounts_differ(entry, line):
                disputed.append(f"{entry.designator} ({line.value:.40}, not {entry.value:.40})")
            entry = _completed(entry, line, is_disputed or (entry.value, entry.package) in vague)
        elif not entry.reason and _is_part(entry):
            unlisted.append(entry.designator)
            entry = entry._replace(reason="not in the BOM")
        joined.append(entry)
    absent = [line.designator for key, line in lines.items() if key not in known and not line.reason and _is_part(line)]
    if disputed:
        warn(f"took the value in {bom} where {placements} has another: {listing(disputed)}")
    if unlisted:
        warn(f"in {placements} but not in {bom}, so not placed: {listing(unlisted, _MOST_LISTED)}")
    if absent:
        warn(f"in {bom} but not in {placements}, so not placed: {listing(absent, _MOST_LISTED)}")
    return joined


def _read_lines(boms: list[Layout], known: set[str], warn: Warn) -> dict[str, Entry]:
    """By designator. Where a BOM lists alternatives, the one that is fitted counts."""
    lines: dict[str, Entry] = {}
    for layout in boms:
        if not (listed := read_entries(layout, warn, known)):
            raise InputError(f"{layout.page.path}: there are no parts below the header")
        for line in listed:
            key = line.designator.casefold()
            earlier = lines.setdefault(key, line)
            if earlier.reason:
                lines[key] = line
            elif key in known and not line.reason and earlier is not line and _differ(line, earlier) and _is_part(line):
                place = layout.page.where(line.row)
                raise InputError(f"{place}: {line.designator} is a different part here than in row {earlier.row}")
    lines.pop("", None)
    return lines


def _copies(known: set[str], lines: dict[str, Entry]) -> dict[str, str]:
    """The BOM's designator for each of a panel's. A BOM that lists `R1_1` itself does not mean `R1_2` by `R1`."""
    numbered = {stem for name in lines if (stem := without_board_number(name)) != name}
    stems = {name: without_board_number(name) for name in known if name not in lines}
    return {name: stem for name, stem in stems.items() if stem in lines and stem not in numbered}


def _vague_values(entries: list[Entry], lines: dict[str, Entry]) -> set[tuple[str, str]]:
    """The placement file's values, each with its package, that stand for several of the BOM's or for a library part."""
    found = defaultdict(set)
    for entry in entries:
        if (line := lines.get(entry.designator.casefold())) and line.value and not line.reason:
            found[entry.value, entry.package].add(line.value)
    return {(value, package) for (value, package), values in found.items() if len(values) > 1 or is_library_name(value)}


def _amounts_differ(entry: Entry, line: Entry) -> bool:
    own, listed = amount_of(entry.value), amount_of(line.value)
    return bool(own and listed and own.size != listed.size and not (entry.reason or line.reason))


def _completed(entry: Entry, line: Entry, prefers_line: bool) -> Entry:
    takes_value = not entry.value or (prefers_line and line.value and not is_library_name(line.value))
    package = (("the BOM's package", line.package),) if entry.package and line.package else ()
    return entry._replace(
        details=entry.details + line.details + package,
        value=line.value if takes_value else entry.value,
        package=entry.package or line.package,
        part_number=entry.part_number or line.part_number,
        description="; ".join(filter(None, dict.fromkeys([entry.description, line.description]))),
        side=entry.side or line.side,
        reason=entry.reason or line.reason,
        surface_mount=entry.surface_mount or line.surface_mount,
    )


def _is_part(entry: Entry) -> bool:
    """Fiducials, logos and through-hole parts are rightly left out of one file or the other."""
    letters = designator_letters(entry.designator)
    return judge(entry.package, letters, entry.description, entry.value, entry.surface_mount, ()).skip is None


def _differ(first: Entry, second: Entry) -> bool:
    return len({name_key(entry.part_number or f"{entry.value} {entry.package}") for entry in (first, second)}) > 1
