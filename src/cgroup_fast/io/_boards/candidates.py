"""A file or a worksheet that has been read on trial, because it may hold all or part of a board."""

from collections.abc import Iterable
from typing import NamedTuple

from .._formats.entries import Entry
from .._formats.layouts import Layout
from .._formats.sections import read_entries


class Candidate(NamedTuple):
    name: str  # within the archive or the workbook
    layout: Layout
    notes: list[str]  # which matter only if it is chosen
    entries: dict[str, Entry]  # by designator, in lower case

    def shared(self, other: "Candidate") -> list[tuple[Entry, Entry]]:
        """A part with pads on both sides, such as an edge connector, may be in each side's file, and is not shared."""
        pairs = ((entry, self.entries[name]) for name, entry in other.entries.items() if name in self.entries)
        return [(one, two) for one, two in pairs if one.side == two.side or not (one.side and two.side)]


def examine(name: str, layout: Layout, notes: list[str]) -> Candidate:
    entries = read_entries(layout, lambda _: None)
    return Candidate(name, layout, notes, {entry.designator.casefold(): entry for entry in entries})


def sides_of(candidates: Iterable[Candidate]) -> set[str]:
    return {entry.side or "top" for each in candidates for entry in each.entries.values()}
