"""What is on the line now, from the last plan's workbook or JSON, or from a list of machine and part."""

import json
import re
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

from ..._errors import InputError
from ..._files.paths import StrPath
from ..._text import listing
from .._boards.parts import described
from .._cells.archives import ZIP_MARK
from .._cells.files import read_bytes
from .._cells.numbers import loose_number
from .._cells.pages import HEAD, SPACES, Document, read_workbook
from .._cells.rows import Page, Row
from .._cells.words import explain_error, is_error, keyword
from .._tables.headers import is_aside

Mounted: TypeAlias = Iterable[Sequence[Any]] | Mapping[str, str | Iterable[str]]

_FIELDS = {  # patterns for each heading as `keyword` leaves it, the best first
    "machine": ("machine|machinename|mounter|placer|module",),
    "part": ("part|partname|component|reel", "(mfr|manufacturer)?part(number|no|num)|mpn|pn|item(number|no)?|material"),
    "value": ("value|val|comment",),
    "package": ("package|footprint",),
    "width": ("feederwidth|width",),
    "side": ("side",),
}
_GROUP_TITLE = re.compile(r"Group (\d{1,9})")
_ESCAPED_FORMULA = re.compile("^'(?='*[-=+@])")
_WIDEST = 7  # slots. Tapes are 8 mm wide or more, so a larger number is a width in millimetres.


class MountedFeeder(NamedTuple):
    """A feeder that is on the line.

    Attributes:
        machine: The machine's name.
        part: The part's name or, if only one part has it, its value.
        width: The slots that it takes, or None if that is not known. It matters only if no board needs the part.
    """

    machine: str
    part: str
    width: int | None = None


def read_mounted(path: StrPath, *, encoding: str | None = None) -> list[MountedFeeder]:
    """Read the feeders that are on the line, for `solve_orders`.

    Args:
        path: A schedule's workbook or JSON, whose last group counts; a board's feeder sheet or JSON; or any table with
            the columns `machine` and `part`. In place of `part` it may have `value`, and then also `package`.
        encoding: As for `read_board`.
    """
    data = read_bytes(path)
    sheets = read_workbook(data, path) if data.startswith(ZIP_MARK) else []
    if groups := {int(match[1]): sheet for sheet in sheets if (match := _GROUP_TITLE.fullmatch(sheet.title or ""))}:
        found = list(_listed(groups[max(groups)], is_plan=True))
    elif (document := Document(path, data, encoding, warnings.warn)).text.lstrip().startswith("{"):
        found = _recorded(document.text, path)
    else:
        found = list(_listed(document.page(lambda cells, mark: len(_columns(cells)) * (mark != SPACES)), is_plan=False))
    if not found:
        warnings.warn(f"{path}: it lists no feeders, so the line is taken to be empty", stacklevel=2)
    sides = {(feeder.machine, side.casefold()) for feeder, side in found}
    if any((machine, "top") in sides for machine, side in sides if side == "bottom"):
        warnings.warn(f"{path}: each side has a set-up of its own, and the top's was taken", stacklevel=2)
        found = [(feeder, side) for feeder, side in found if side.casefold() != "bottom"]
    return list(dict.fromkeys(feeder for feeder, _ in found))


def _recorded(text: str, path: StrPath) -> list[tuple[MountedFeeder, str]]:
    """The feeders in a plan's JSON, each with its side if it has one."""
    try:
        record = json.loads(text)
        entries = (record["groups"][-1] if "groups" in record else record)["feeders"]
        feeders = checked_mounted([(each["machine"], each["part"], each.get("width")) for each in entries])
        return [(feeder, str(each.get("side"))) for feeder, each in zip(feeders, entries, strict=True)]
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"{path}: it is not readable JSON: {error}") from None
    except (LookupError, TypeError, ValueError):
        raise InputError(f"{path}: it has no feeders as `family --json` and `solve --json` list them") from None


def _columns(cells: list[str]) -> dict[str, int]:
    """The column of each field, if these cells are a header."""
    words, found = list(map(keyword, cells)), dict[str, int]()
    for field, patterns in _FIELDS.items():
        for j in (j for pattern in patterns for j, word in enumerate(words) if re.fullmatch(pattern, word)):
            found.setdefault(field, j)
    return found if "machine" in found and ("part" in found or "value" in found) else {}


def _listed(page: Page, is_plan: bool) -> Iterator[tuple[MountedFeeder, str]]:
    """The feeders in a table, each with its side if it has one. An empty slot has a machine and no part."""
    start = next((k for k, row in enumerate(page.rows[:HEAD]) if _columns(row.cells)), None)
    if start is None:
        raise InputError(f"{page.path}: it needs a header with the columns 'machine' and 'part'")
    header, machine, assumed = page.rows[start], "", []
    columns = _columns(header.cells)

    def cell(row: Row, field: str) -> str:
        text = row.cell(columns[field]) if field in columns else ""
        if is_error(text) and not is_plan:
            raise InputError(
                f"{page.where(row.number, columns[field], header.cell(columns[field]))}: {explain_error(text)}"
            )
        return _ESCAPED_FORMULA.sub("", text) if page.separator else text

    for row in page.rows[start + 1 :]:
        if not is_plan and (_columns(row.cells) or is_aside(row)):
            continue
        part = cell(row, "part") or (cell(row, "value") and described(cell(row, "value"), cell(row, "package")))
        if not part or (not is_plan and part == cell(row, "machine")):  # or a note, merged across the table
            continue
        if not (cell(row, "machine") or machine):
            raise InputError(f"{page.where(row.number)}: the part {part!r} has no machine")
        assumed += [str(row.number)] * (not cell(row, "machine"))  # as a merged cell is saved in CSV
        machine, width = cell(row, "machine") or machine, loose_number(cell(row, "width"))
        is_slots = width is not None and (width in range(_WIDEST + 1) or (is_plan and width.is_integer()))
        yield MountedFeeder(machine, part, int(width or 0) if is_slots else None), cell(row, "side")
    if assumed:
        warnings.warn(f"{page.path}: rows with no machine were given the one above: {listing(assumed)}", stacklevel=3)


def checked_mounted(given: Any) -> list[MountedFeeder]:
    """The argument `mounted`: feeders as `read_mounted` gives them or as pairs, or the machines by part."""
    if isinstance(given, Mapping):
        machines = {part: own if isinstance(own, list | tuple | set) else [own] for part, own in given.items()}
        given = [(machine, part) for part, own in machines.items() for machine in own]
    if isinstance(given, str | bytes) or not isinstance(given, Iterable):
        raise InputError(f"mounted must be pairs of machine and part, not {given!r}: read a file with read_mounted")
    feeders = []
    for k, each in enumerate(given):
        match each:
            case [str(machine), str(part)] | [str(machine), str(part), None]:
                feeders.append(MountedFeeder(machine, part))
            case [str(machine), str(part), int(width)] if width >= 0:
                feeders.append(MountedFeeder(machine, part, width))
            case _:
                raise InputError(f"mounted[{k}] is {each!r}: give a machine's name and a part's")
    return feeders
