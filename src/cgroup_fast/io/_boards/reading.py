"""A board from its placement files, its BOM, or both."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Mapping
from typing import Any

from ..._errors import InputError
from ..._text import listing
from .._cells.archives import is_archive_of_files
from .._cells.files import EmptyFileError, StrPath, Warn, read_bytes
from .._cells.frames import Frame, page_of_frame
from .._cells.rows import Page
from .._formats.columns import Vocabulary
from .._formats.designators import MOST_PLACEMENTS, looks_like_list
from .._formats.entries import Entry
from .._formats.families.handoffs.gerber import mark_inner_layers
from .._formats.layouts import Layout, names_of
from .._formats.recognition import read_layout
from .._formats.sections import read_entries
from .archived import read_archive
from .board import Board
from .bom import join_bom
from .doubts import about_size
from .worksheets import read_file

_MAYBE_PACKAGE = re.compile("[a-zA-Z]|^0[2468]0")
_PART_FIELDS = ("package", "value", "part_number", "description")


def read_board(
    path: StrPath | Frame | Iterable[StrPath | Frame],
    *,
    bom: StrPath | Frame | None = None,
    columns: Mapping[str, str] | None = None,
    encoding: str | None = None,
    join_alike: bool = False,
) -> Board:
    """Read what a design tool exported. The format is told by content.

    Args:
        path: A placement file or a BOM, or several, such as the top and the bottom of one board; or a zip, a
            tgz or a folder of them, such as an ODB++ job.
            A pandas DataFrame may stand for any file.
        bom: The BOM that says what the placement files' designators are. It may be given in `path` instead.
        columns: The names of columns that are not recognised, by field: `{"package": "Body style"}`.
        encoding: Needed only for a code page that is not recognised.
        join_alike: Make one part of each group in `Board.alike_parts`, such as `0.1uF C0402` and `100nF 0402`.
    """
    sources = list(path) if isinstance(path, Iterable) and not isinstance(path, str | bytes | Frame) else [path]
    paths = [_source(each, f"DataFrame {k}" if sources[1:] else "the DataFrame") for k, each in enumerate(sources, 1)]
    if not paths:
        raise InputError("path is empty: give at least one file")
    notes: list[str] = []
    vocabulary = Vocabulary(columns)
    groups = _read_layouts(paths, vocabulary, encoding, notes.append)
    layouts = mark_inner_layers([layout for group in groups for layout in group])
    mains = [layout for layout in layouts if layout.has_positions] or layouts
    boms = [layout for layout in layouts if not any(layout is main for main in mains)]
    if bom is not None:  # It replaces any that an archive or a workbook holds beside the positions.
        beside = {each.page.path for group in groups if any(one.has_positions for one in group) for each in group}
        [given] = _read_layouts([_source(bom, "the BOM's DataFrame")], vocabulary, encoding, notes.append)
        boms = [layout for layout in boms if layout.page.path not in beside]
        boms += [layout for layout in given if not layout.has_positions] or given
    _check_files(mains, boms, vocabulary)
    files = [read_entries(layout, notes.append) for layout in mains]
    entries = [entry for file in files for entry in file]
    if empty := [layout for layout, file in zip(mains, files, strict=True) if not file]:
        if not entries:
            raise InputError("; ".join([str(_no_parts(empty)), *(note for note in notes if "inner layer" in note)]))
        if empty := [layout for layout in empty if not (layout.copper_layer and layout.rows)]:
            notes.append(str(_no_parts(empty)))
    if len(entries) > MOST_PLACEMENTS:
        raise InputError(f"{names_of(mains)}: more than the limit of {MOST_PLACEMENTS:,} placements")
    _check_overlap(mains, files, notes.append)
    if boms:
        entries = join_bom(entries, mains, boms, notes.append)
    if not all(entry.side for entry in entries):
        notes.append(f"{names_of(mains)}: where no side is given, parts are taken to be on the top")
    if unnamed := [layout for layout in mains if "designator" not in layout.columns]:
        notes.append(f"{names_of(unnamed)}: found no designators, so quantities were used{_column_advice(unnamed[0])}")
    if not any(entry.value or entry.part_number for entry in entries):
        notes.append(
            f"{names_of(mains)}: with no values, each package counts as one part; a BOM (--bom) tells them apart"
        )
    notes += about_size(entries)
    return Board(entries, notes, join_alike=join_alike)


def _source(given: Any, frame_name: str) -> StrPath | Page:
    return page_of_frame(given, frame_name) if isinstance(given, Frame) else given


def _read_layouts(
    paths: list[StrPath | Page], vocabulary: Vocabulary, encoding: str | None, warn: Warn
) -> list[list[Layout]]:
    """Those of each path. Tools write a file for each side, even for one with no parts, so some may be empty."""
    groups, errors = [], []
    for path in paths:
        try:
            groups.append(_layouts_in(path, vocabulary, encoding, warn))
        except EmptyFileError as error:
            errors.append(error)
            warn(str(error))
    if not groups:
        raise errors[0]
    return groups


def _layouts_in(path: StrPath | Page, vocabulary: Vocabulary, encoding: str | None, warn: Warn) -> list[Layout]:
    if isinstance(path, Page):
        return [read_layout(path.path, path, vocabulary, encoding, warn)]
    data = None if isinstance(path, str | os.PathLike) and os.path.isdir(path) else read_bytes(path)
    if data is None or is_archive_of_files(data, path):
        return read_archive(path, data, vocabulary, encoding, warn)
    return read_file(path, data, vocabulary, encoding, warn)


def _no_parts(layouts: list[Layout]) -> InputError:
    return InputError(f"{names_of(layouts)}: there are no parts below the header")


def _check_files(mains: list[Layout], boms: list[Layout], vocabulary: Vocabulary) -> None:
    layouts = mains + boms
    if len({os.path.realpath(layout.page.path) for layout in layouts}) < len(layouts):
        raise InputError(f"{names_of(layouts)}: the same file is given twice")
    for field, name in vocabulary.given.items():
        if not any(vocabulary.field(each) == (field, -1) for layout in layouts for each in layout.header):
            raise InputError(
                f"{names_of(layouts)}: no column is called {name!r}; there are {listing(layouts[0].header, 30)}"
            )
    for layout in layouts:
        if "designator" not in layout.columns and (boms or layout.has_positions or "quantity" not in layout.columns):
            raise InputError(f"{layout.page.path}: no column has designators{_column_advice(layout)}")
    for layout in boms or mains:
        described = [j for field in _PART_FIELDS for j in layout.columns.get(field, ())]
        if layout.rows and not any(row.cell(j) for row in layout.rows for j in described):
            cause = "it has no packages or values, so it needs its BOM (--bom)"
            worded = [name for name, cells in _unread_columns(layout) if any(map(_MAYBE_PACKAGE.search, cells))]
            if worded:
                cause += f". If one of {listing(worded)} has them, say so, as in --column package=NAME"
            raise InputError(f"{layout.page.path}: {cause}")


def _column_advice(layout: Layout) -> str:
    """Nothing, unless some column's cells could be designators."""
    for name, cells in _unread_columns(layout):
        if 2 * sum(map(looks_like_list, cells)) > len(cells):
            return f"; if {name} has them, say so with --column designator={name}"
    return ""


def _unread_columns(layout: Layout) -> list[tuple[str, list[str]]]:
    """The quoted name and the first cells of each column that is not known."""
    known = {j for each in layout.columns.values() for j in each}
    unread = [(j, name) for j, name in enumerate(layout.header) if name and j not in known]
    return [(f"{name!r:.40}", [row.cell(j) for row in layout.rows[:50]]) for j, name in unread]


def _check_overlap(layouts: list[Layout], files: list[list[Entry]], warn: Warn) -> None:
    """Designators repeat within a panel's file, but between files it more likely means one side given twice."""
    seen: set[tuple[str, str]] = set()
    for layout, file in zip(layouts, files, strict=True):
        own = {(entry.designator, entry.side) for entry in file if entry.designator}
        if repeated := sorted(designator for designator, _ in own & seen):
            warn(f"{layout.page.path}: also in an earlier file, and counted again: {listing(repeated)}")
        seen |= own
