"""The files of one board, among all that an archive or a folder holds."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import PurePosixPath
from typing import NamedTuple

from ..._errors import InputError
from ..._text import listing
from .._cells.archives import Member, files_in
from .._cells.files import EmptyFileError, StrPath, Warn
from .._cells.words import keyword
from .._formats.columns import Vocabulary
from .._formats.designators import without_board_number
from .._formats.entries import Entry
from .._formats.families.foreign import UnrecognisedError
from .._formats.families.handoffs import odb
from .._formats.layouts import Layout
from .._formats.sections import side_in_name, without_side
from .candidates import Candidate, examine, sides_of
from .worksheets import read_file

_PROMISING_NAME = re.compile(
    r"(?<![a-z])(bom|cpl|pos|pnp|pkp|xy|mn[tb]|csv|xlsx?|odb|zip|tgz|tar|7z|rar)(?![a-z])|pick|place|centr", re.I
)
_NOT_DATA = (".md", ".rst", ".pdf", ".png", ".jpg", ".svg")  # A table in a README is seldom the one to build from.


class _Failure(NamedTuple):
    name: PurePosixPath
    error: InputError
    is_recognised: bool  # as a placement file or a BOM
    layout: Layout | None = None  # if the fault is in its rows


def read_archive(
    path: StrPath, data: bytes | None, vocabulary: Vocabulary, encoding: str | None, warn: Warn
) -> list[Layout]:
    """Its placement files and BOMs. A board is often in it several times, in several formats, and is read once."""
    members = files_in(path, data, lambda name: not name.lower().endswith(_NOT_DATA) and not odb.is_artwork(name))
    trees, others = odb.find_jobs(members)
    trials = _Trials(path, vocabulary, encoding)
    files, jobs = ([found for each in sources for found in trials.read(each)] for sources in (others, trees))
    chosen = _choose_board(path, [each for each in files if each.entries], [each for each in jobs if each.entries])
    for failure in sorted(trials.failures, key=lambda each: not each.is_recognised):
        if not chosen or _is_needed(failure, chosen):
            raise failure.error
    if not chosen:
        held = listing(_name(member.path, path) for member in members) or "no files"
        raise InputError(f"{path}: found no placement file or BOM; it holds {held}")
    read = [each.name for each in chosen]
    if unread := [each.name for each in files + jobs if each.entries and each.name not in read]:
        warn(f"{path}: read {listing(read)}, and not {listing(unread)}")
    notes = [f"passed over {each.error}" for each in trials.failures] + [note for each in chosen for note in each.notes]
    for note in dict.fromkeys(notes):
        warn(note)
    buried = [each for each in files if each.layout.copper_layer and each.layout.rows and not each.entries]
    return [each.layout for each in chosen + buried]


class _Trials:
    """Reads an archive's files one by one, and keeps the failures of those that may matter."""

    def __init__(self, path: StrPath, vocabulary: Vocabulary, encoding: str | None) -> None:
        self._path, self._vocabulary, self._encoding = path, vocabulary, encoding
        self.failures: list[_Failure] = []

    def read(self, source: Member | odb.Job) -> Iterator[Candidate]:
        name, notes, layout = PurePosixPath(_name(source.path, self._path)), list[str](), None
        try:
            for layout in self._layouts(source, notes.append):
                named = replace(layout, folder=name.parent.name)
                yield examine(_name(str(layout.page.path), self._path), named, notes)
        except EmptyFileError:
            pass
        except UnrecognisedError as error:
            if source.path == str(self._path) or _PROMISING_NAME.search(name.name):
                self.failures.append(_Failure(name, error, is_recognised=False))
        except InputError as error:
            self.failures.append(_Failure(name, error, is_recognised=True, layout=layout))

    def _layouts(self, source: Member | odb.Job, warn: Warn) -> list[Layout]:
        if isinstance(source, odb.Job):
            return [source.read(self._vocabulary, self._encoding, warn)]
        if source.damage:
            raise UnrecognisedError(str(source.damage))
        return read_file(source.path, source.content, self._vocabulary, self._encoding, warn)


def _name(inner: str, path: StrPath) -> str:
    return inner.removeprefix(str(path)).lstrip("/") or PurePosixPath(inner).name


def _choose_board(path: StrPath, files: list[Candidate], jobs: list[Candidate]) -> list[Candidate]:
    """A placement file was made for the machines, so an ODB++ job is read only if it has a side that those lack."""
    placements = [each for each in files if each.layout.has_positions]
    if any(
        "rotation" in each.layout.columns for each in placements + jobs
    ):  # Lists of holes and test points have none.
        placements = [each for each in placements if "rotation" in each.layout.columns]
    if not placements or sides_of(jobs) - sides_of(placements):
        placements = jobs
    chosen = _choose(path, placements)
    boms = [each for each in files if not each.layout.has_positions]
    if chosen:  # A list with none of its designators is of something else, such as the enclosure.
        names = {name for each in chosen for own in each.entries for name in (own, without_board_number(own)) if name}
        return chosen + _choose(path, [each for each in boms if not names.isdisjoint(each.entries)])
    return _choose(path, [each for each in boms if "designator" in each.layout.columns] or boms)


def _choose(path: StrPath, candidates: list[Candidate]) -> list[Candidate]:
    """The fullest file, and each other that has none of the designators so far, as the other side's has none."""
    chosen: list[Candidate] = []
    for candidate in sorted(candidates, key=lambda each: (-len(each.entries), -len(each.layout.columns))):
        rivals = [each for each in chosen if each.shared(candidate)]
        if not rivals:
            chosen.append(candidate)
        elif 2 * sum(_agree(*pair) for each in rivals for pair in each.shared(candidate)) <= len(candidate.entries):
            both = f"{rivals[0].name} and {candidate.name}"
            raise InputError(f"{path}: {both} seem to be of different boards: give one board's files")
    return chosen


def _agree(one: Entry, other: Entry) -> bool:
    """Formats differ in origin and in spelling, so placements disagree only if both value and position do."""
    if one.x is None or other.x is None or not one.value or not other.value:
        return True
    return keyword(one.value) == keyword(other.value) or abs(abs(one.x) - abs(other.x)) < 0.1


def _is_needed(failure: _Failure, chosen: list[Candidate]) -> bool:
    """Whether a file that could not be read seems to be the board's only BOM, its only positions, or its other side."""
    name, layout = failure.name, failure.layout
    placements = [each for each in chosen if each.layout.has_positions]
    sides, named = sides_of(placements or chosen), side_in_name(f"{name.parent.name}/{name.name}")
    if named and named not in sides:  # A drawing may be named for a side too.
        return failure.is_recognised or any(without_side(each.name) == without_side(str(name)) for each in chosen)
    if layout and not layout.has_positions:
        return "designator" in layout.columns and len(placements) == len(chosen)
    is_alike = not placements or any(  # One tool writes both sides in one way.
        layout.header == each.layout.header if layout else PurePosixPath(each.name).suffix == name.suffix
        for each in placements
    )
    return failure.is_recognised and not named and is_alike and len(sides) < 2
