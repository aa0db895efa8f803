"""The entries of a whole file, under what its headings and its name say of them."""

import re
from collections.abc import Container
from dataclasses import dataclass, field
from pathlib import Path

from ..._errors import InputError
from ..._text import listing
from .._cells.files import Warn
from .._cells.numbers import is_coordinate
from .._cells.rows import Row
from .._cells.words import explain_error, is_total
from .designators import MOST_PLACEMENTS, looks_like_designator
from .entries import Count, Entry, RowReader
from .headings import Heading, read_heading
from .layouts import Layout
from .marks import DO_NOT_PLACE
from .units import is_row_of_units

_SIDE_IN_NAME = re.compile(
    r"(?<![a-z])(?:(top|front|f[._]cu|mnt$|(?:component|primary)[ _]?side|oben|顶层|正面)"
    r"|bottom|bot|btm|back|b[._]cu|mnb$|(?:solder|secondary)[ _]?side|unten|底层|背面)(?:side|layer)?(?![a-z])"
    r"(?![ _-]?(?:panel|plate|plane|light|end))"
)


@dataclass
class _Section:
    heading: Heading
    title: str = ""
    entries: list[Entry] = field(default_factory=list)
    has_subheadings: bool = False  # as when `Resistors` comes straight after `Hand-soldered`


def read_entries(layout: Layout, warn: Warn, known: Container[str] = ()) -> list[Entry]:
    """It may be empty. `known` holds the placement file's designators, in lower case, when `layout` is its BOM."""
    reader, path = RowReader(layout, warn, known), layout.page.path
    sections = _read_sections(layout, reader, warn)
    _check_counts(layout, reader.counts, warn)
    for error, places in reader.errors.items():
        warn(f"{path}: read as empty, because {explain_error(error)}: {listing(places)}")
    if reader.buried:
        warn(f"{path}: on an inner layer, and so left out: {listing(reader.buried)}")
    if reader.unturned:
        warn(f"{path}: the rotation is not an angle, and so is left unknown: {listing(reader.unturned)}")
    filled = [section for section in sections if section.entries]
    is_own_sheet = read_heading(layout.page.title) == Heading(DO_NOT_PLACE)
    if filled and not is_own_sheet and all(section.heading.reason == DO_NOT_PLACE for section in filled):
        warn(f"{path}: {filled[0].title!r:.60} stands above every part, and was taken for a legend")
        for section in filled:
            section.heading = Heading(side=section.heading.side)
    if len(filled) == 2 and not layout.has_positions and not any(section.heading.reason for section in filled):
        singly, grouped = (sorted(entry.designator for entry in section.entries) for section in filled)
        if singly == grouped and filled[0].heading.side == filled[1].heading.side:  # KiCad can list the parts twice.
            filled[0].entries.clear()
    for section in sections:
        names = section.heading.designators or [entry.designator for entry in section.entries]
        if section.heading.reason and names:
            warn(f"{path}: not placed, because of {section.title!r:.60}: {listing(names, 50)}")
    return _heed_looks(layout, _under_headings(sections, _side_of_file(layout)), warn)


def _check_counts(layout: Layout, counts: list[Count], warn: Warn) -> None:
    """A row that disagrees with its quantity is a slip. If most do, a column is not what it seems."""
    listed = [count for count in counts if count.designators]
    wrong = [count for count in listed if count.quantity != len(count.designators)]
    is_typical = 2 * sum(looks_like_designator(count.designators[0]) for count in listed) > len(listed)
    blank = 0 if is_typical else len(counts) - len(listed)  # Among designators, such a row is a screw or a label.
    if not wrong and not blank:
        return
    j, k = layout.columns["designator"][0], layout.columns["quantity"][0]
    boards = {count.quantity / len(count.designators) for count in listed}
    if is_typical and len(listed) > 1 and len(boards) == 1 and (factor := boards.pop()).is_integer():
        warn(f"{layout.page.path}: its quantities are for {factor:.0f} boards, and the designators were used")
        return
    if 2 * (len(wrong) + blank) > max(len(listed) + blank, 2) and not layout.is_confirmed:
        first = next(count for count in counts if count in wrong[:1] or (blank and not count.designators))
        raise InputError(
            f"{layout.page.where(first.row)}: {layout.header[k]!r:.40} is {first.quantity}, but "
            f"{layout.header[j]!r:.40} lists {len(first.designators)} designators, and most rows disagree likewise. "
            "Correct them, or say which column to trust with --column designator=NAME"
        )
    for number, quantity, names in wrong:
        place = layout.page.where(number, k, layout.header[k])
        warn(f"{place}: {quantity} is not the {len(names)} designators, which were used")


def _heed_looks(layout: Layout, entries: list[Entry], warn: Warn) -> list[Entry]:
    """A designator that is struck through is not placed. A hidden row may only be filtered, so it is still read."""
    looks = layout.page.looks
    if not (looks.hidden or looks.struck):
        return entries
    lists = {(row.number, j): row.cell(j) for row in layout.rows for j in layout.columns.get("designator", ())[:1]}
    whole = {number for (number, j), text in lists.items() if text and looks.struck.get((number, j)) == text}
    named = {(cell[0], name) for cell in lists for name in re.split("[,; ]+", looks.struck.get(cell, "")) if name}
    heeded, struck = [], []
    for entry in entries:
        if not entry.reason and (entry.row in whole or (entry.row, entry.designator) in named):
            struck.append(entry)
            entry = entry._replace(reason=DO_NOT_PLACE)
        heeded.append(entry)
    if struck:
        names = listing((entry.designator for entry in struck), 50)
        warn(f"{layout.page.path}: not placed, because they are struck through: {names}")
    rows = {entry.row for entry in heeded if not entry.reason} - {entry.row for entry in struck}
    for doubt in layout.page.doubts(rows, {j for columns in layout.columns.values() for j in columns}):
        warn(doubt)
    return heeded


def _read_sections(layout: Layout, reader: RowReader, warn: Warn) -> list[_Section]:
    """A section runs from a heading, a remark or a repeated header to the next."""
    titles = [*layout.preamble[-1:], layout.page.title]  # A worksheet's name may be its heading.
    title = next((text for text in titles if (read_heading(text) or Heading()).reason), titles[0])
    first = read_heading(title) or Heading()
    sections = [_Section(first, title), *([_Section(Heading())] if first.designators else [])]
    remarks, size, side = [], 0, "" if first.reason else first.side
    for row in layout.rows:
        current = sections[-1]
        if row.cells[: len(layout.header)] == layout.header:
            sections.append(_Section(current.heading, current.title))
        elif (entries := reader.entries(row)) is not None:
            current.entries += entries
            size += len(entries)
        elif heading := read_heading(text := reader.text_in_table(row)):
            side = side if heading.reason else heading.side or side  # `THT parts, bottom` speaks only for those.
            sections.append(_Section(heading._replace(side=heading.side or side), text))
            if heading.designators:
                size += len(heading.designators)
                sections.append(_Section(current.heading, current.title))
        elif _is_remark(layout, row):
            remarks.append(f"row {row.number} ({next(filter(None, row.cells))!r:.40})")
            is_brief = 0 < len(text.split()) <= 2
            if not current.entries:
                current.has_subheadings = is_brief
            elif text and current.heading.reason and not (is_brief and current.has_subheadings):
                sections.append(_Section(Heading(side=side)))
        if size > MOST_PLACEMENTS:
            raise InputError(f"{layout.page.where(row.number)}: more than the limit of {MOST_PLACEMENTS:,} placements")
    if remarks:
        warn(f"{layout.page.path}: not read as parts: {listing(remarks)}")
    return sections


def _is_remark(layout: Layout, row: Row) -> bool:
    is_sum = any(map(is_total, row.cells)) or all(is_coordinate(cell) for cell in row.cells if cell)
    return not is_sum and not is_row_of_units(layout, row)


def _under_headings(sections: list[_Section], side_of_file: str) -> list[Entry]:
    """A part that is only named under `Do not fit` is described in its own row, wherever that is."""
    reasons = {name.casefold(): each.heading.reason for each in sections for name in each.heading.designators}
    if not any(any(each.heading) for each in sections) and not side_of_file:
        return [entry for each in sections for entry in each.entries]
    described = {entry.designator.casefold() for each in sections if not each.heading.reason for entry in each.entries}
    entries = []
    for section in sections:
        side = section.heading.side or side_of_file
        for entry in section.entries:
            if reason := section.heading.reason:
                if entry.designator and entry.designator.casefold() in described and not entry.value:
                    reasons[entry.designator.casefold()] = reason
                    continue
                entry = entry._replace(reason=entry.reason or reason)
            entries.append(entry._replace(side=side) if side and not entry.side else entry)
    if not reasons:
        return entries
    return [entry._replace(reason=entry.reason or reasons.get(entry.designator.casefold())) for entry in entries]


def _side_of_file(layout: Layout) -> str:
    """The side that a file's name or worksheet gives, for a file with no side column."""
    return side_in_name(f"{layout.folder} {layout.page.title} {Path(layout.page.path).name}")


def side_in_name(name: str) -> str:
    """The last that it names, if any."""
    sides = ["top" if match[1] else "bottom" for match in _SIDE_IN_NAME.finditer(name.lower())]
    return sides[-1] if sides else ""


def without_side(name: str) -> str:
    """What the names of a board's two files have in common."""
    return _SIDE_IN_NAME.sub("", name.lower())
