"""The worksheets of one board, among all that a workbook holds."""

from dataclasses import replace

from ..._errors import InputError
from ..._text import listing
from .._cells.archives import ZIP_MARK
from .._cells.files import StrPath, Warn
from .._cells.pages import read_workbook
from .._cells.rows import Page
from .._formats.columns import Vocabulary
from .._formats.designators import without_board_number
from .._formats.families.foreign import UnrecognisedError, refuse_binary
from .._formats.headings import Heading, read_heading
from .._formats.layouts import Layout
from .._formats.recognition import read_layout
from .._formats.sections import side_in_name
from .candidates import Candidate, examine, sides_of


def read_file(path: StrPath, data: bytes, vocabulary: Vocabulary, encoding: str | None, warn: Warn) -> list[Layout]:
    """A text file has one layout. A workbook may have one for each side, and a BOM beside its positions."""
    if not data.startswith(ZIP_MARK):
        return [read_layout(path, data, vocabulary, encoding, warn)]
    refuse_binary(path, data)
    try:
        sheets = [sheet for sheet in read_workbook(data, path) if sheet.rows]
    except InputError as error:
        raise UnrecognisedError(str(error)) from error.__cause__
    if len(sheets) == 1:
        return [read_layout(path, sheets[0], vocabulary, encoding, warn)]
    found = _read_sheets(sheets, vocabulary, encoding, warn)
    chosen = found if len(found) == 1 else _choose(found, warn)
    if unread := [repr(each.name) for each in found if all(each.name != other.name for other in chosen)]:
        read = f"worksheet{'s' * (len(chosen) > 1)} {listing(repr(each.name) for each in chosen)}"
        warn(f"{path}: read the {read}, and not {listing(unread)}")
    for note in (note for each in chosen for note in each.notes):
        warn(note)
    return [each.layout for each in chosen]


def _read_sheets(sheets: list[Page], vocabulary: Vocabulary, encoding: str | None, warn: Warn) -> list[Candidate]:
    """Those that are recognised, still without their entries. The ones that name most fields come first."""
    found, refusals = [], []
    for sheet in sheets:
        path, notes = f"{sheet.path}, worksheet {sheet.title!r}", list[str]()
        try:
            layout = read_layout(path, replace(sheet, path=path), vocabulary, encoding, notes.append)
            found.append(Candidate(sheet.title, layout, notes, {}))
        except UnrecognisedError as error:
            refusals.append((len(sheet.rows), error))
            if side_in_name(sheet.title):
                warn(f"passed over {error}")
    if not found:
        raise max(refusals, key=lambda refusal: refusal[0])[1]
    return sorted(found, key=lambda each: -len(each.layout.columns.keys() - {"remark"}))


def _choose(found: list[Candidate], warn: Warn) -> list[Candidate]:
    """A BOM goes with the positions only if it lists most of them, since it may be no more than a list of changes."""
    placements = _join([each for each in found if each.layout.has_positions], warn)
    boms = [each for each in found if not each.layout.has_positions]
    boms = _join([each for each in boms if "designator" in each.layout.columns] or ([] if placements else boms), warn)
    placed, listed = ({name for each in kind for name in each.entries} for kind in (placements, boms))
    covered = sum(name in listed or without_board_number(name) in listed for name in placed)
    return placements + boms * (2 * covered >= len(placed)) or found[:1]


def _join(sheets: list[Candidate], warn: Warn) -> list[Candidate]:
    """The first, and each other that plainly adds to it: another side, or a section such as `THT` or `DNF`."""
    chosen: list[Candidate] = []
    for sheet in sorted(sheets, key=lambda each: bool((read_heading(each.name) or Heading()).reason)):
        try:
            sheet = examine(sheet.name, sheet.layout, sheet.notes)
        except InputError as error:
            if not chosen or read_heading(sheet.name) or side_in_name(sheet.name):
                raise
            warn(f"passed over {error}")
            continue
        is_new = sheet.entries and not any(each.shared(sheet) for each in chosen)
        if is_new and (read_heading(sheet.name) or sides_of([sheet]).isdisjoint(sides_of(chosen))):
            chosen.append(sheet)
    return chosen
