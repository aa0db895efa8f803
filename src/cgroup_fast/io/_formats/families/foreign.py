"""Files that we do not read, and the best account that can be given of each."""

import re
from typing import NoReturn

from ...._errors import InputError
from ...._text import listing
from ..._cells.files import StrPath
from ..._cells.markup import is_html, root_name
from ..._cells.pages import HEAD, SPACES
from ..._cells.words import keyword
from ..designators import looks_like_designator
from ..layouts import Export, is_header_of, split_words

_EXPORT = "export a placement file or a BOM from the design tool"
_SOURCE = "give the placement file that it was made from"
_RESAVE = "save it as .xlsx or CSV"

_BINARY = {  # the first bytes: what it is, and what to do
    rb"%PDF-": ("a PDF document", _EXPORT),
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": ("a picture", _EXPORT),
    rb"7z\xbc\xaf|Rar!\x1a|\xfd7zXZ|BZh\d1AY": ("an archive other than zip or tgz", "unpack it"),
    rb"PK\x03\x04.{26}mimetypeapplication/vnd\.oasis": ("an OpenDocument file", _RESAVE),
}
_TEXT = {  # the start of a line
    r"(EComponent|Station)\W+\d+\W+\d|Table\W+No\.\W+ID\W": ("a Charmhigh machine's program", _SOURCE),
    r"\[PLACEMENTS\]|\[VERSION\]\s+\[PCB\]": ("a Hanwha or Samsung machine's program", _SOURCE),
    r"#Feeder\W+Feeder ID|#SMD\W+Feeder ID|%\W+OriginOffsetCommand|65535,\d,": ("a NeoDen machine's program", _SOURCE),
    r"F8 -?\d+ -?\d+ .*\nF9 ": ("a Mycronic machine's program", _SOURCE),
    r"%FS[LT]?[AI]|%TF\.|%MO(MM|IN)\*|G04 .*\*$": ("a Gerber layer with no components", _EXPORT),
    r"M48$": ("a drill file", _EXPORT),
    r"P  (JOB|UNITS) ": ("an IPC-D-356 netlist", _EXPORT),
    r"\((kicad_pcb|kicad_sch|export \(version|export$)|EESchema |PCBNEW-BOARD": ("a KiCad design or netlist", _EXPORT),
    r"[!*]PADS-": ("a PADS design", _EXPORT),
    r"\$HEADER$": ("a GenCAD file", _EXPORT),
    r"\.HEADER$": ("an IDF file", _EXPORT),
    r"CMP \d+ -?[\d.]+ -?[\d.]+ ": ("part of an ODB++ job", "give the job's folder, zip or tgz"),
    r"ISO-10303-21;": ("a STEP model", _EXPORT),
    r"format_version ?= ?\d": ("a line file", "give it as --line"),
    r'\A\s*(\[\s*)?\{\s*"': ("JSON", _EXPORT),
}
_XML = {  # the root element
    "eagle": ("an Eagle design", _EXPORT),
    "Workbook": ("an XML spreadsheet", _RESAVE),
    "openpnp-job": ("an OpenPnP job", "give the .board.xml files that it names"),
    "openpnp-panel": ("an OpenPnP panel", "give the .board.xml file that it names"),
    "PcbDataFile": ("a Yamaha machine's program", _SOURCE),
}


class UnrecognisedError(InputError):
    """The file is not a placement file or a BOM of any kind that we read."""


def refuse_binary(path: StrPath, data: bytes) -> None:
    for start, account in _BINARY.items():
        if re.match(start, data, re.DOTALL):
            raise _refusal(path, *account)


def is_mine(export: Export) -> bool:
    return _account(export.opening) is not None


def read(export: Export) -> NoReturn:
    account = _account(export.opening)
    assert account, "is_mine found one"
    raise _refusal(export.path, *account)


def explain(export: Export) -> UnrecognisedError:
    """Why no family claims a file. Naming its columns can help only if it has a header over designators."""
    cause = "found no header that names the designators and a package, value or position"
    page = export.page(_rate_designator_row)
    rows = [split_words(row.cells, page.separator) for row in page.rows[:HEAD]]
    if export.has_row(_rate_table_of_times):
        return UnrecognisedError(
            f"{page.path}: this looks like a table of times and not a board; solve it without --line"
        )
    k = next((k for k, row in enumerate(page.rows[:HEAD]) if _rate_designator_row(row.cells, page.separator)), None)
    if k is None:
        return UnrecognisedError(f"{page.path}: it does not seem to be a placement file or a BOM: {cause}")
    if k and is_header_of(rows[k - 1], rows[k]):
        names = listing((f"{name!r:.40}" for name in rows[k - 1] if name), 20)
        advice = f"Its columns are {names}: name them, as in --column designator=NAME --column package=NAME"
    else:
        advice = "Nor is it a format that we know without one. Add a row such as Designator,Value,Package,X,Y,Side"
    return UnrecognisedError(f"{page.path}: {cause}. {advice}")


def _account(opening: str) -> tuple[str, str] | None:
    if (root := root_name(opening)) and not is_html(opening):
        return _XML.get(root, (f"XML of an unknown kind, <{root:.40}>", _EXPORT))
    return next((account for start, account in _TEXT.items() if re.search(f"(?m)^(?:{start})", opening)), None)


def _refusal(path: StrPath, kind: str, advice: str) -> UnrecognisedError:
    return UnrecognisedError(f"{path}: this seems to be {kind}, which is not read as a board: {advice}")


def _rate_designator_row(cells: list[str], separator: str) -> int:
    """The number of cells in a row that has a designator or a list of them; between spaces, only 1."""
    words = split_words(cells, separator)
    firsts = (
        re.split("[, ]", word.strip('"'), maxsplit=1)[0] for word in (words[:2] if separator == SPACES else words)
    )
    if len(words) < 2 or not any(map(looks_like_designator, firsts)):
        return 0
    return 1 if separator == SPACES else len(words)


def _rate_table_of_times(cells: list[str], separator: str) -> int:
    names = list(map(keyword, split_words(cells, separator)))
    return len(names) > 1 and (names[0] == "machine" or "setup" in (names[:2] if separator == SPACES else names))
