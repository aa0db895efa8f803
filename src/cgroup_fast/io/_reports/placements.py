"""A placement file for each machine and side, in the CSV layout of KiCad.

The importers of OpenPnP and the converters for desktop machines set three rules. They find the columns by name, so a
file has no byte-order mark. They refuse a blank cell, so there is none. And they know a part only by its
value and package, so those must tell apart just the parts that the plan does.
"""

import csv
import io
import itertools
import os
import re
import warnings
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from ..._errors import InputError
from ..._files.outputs import PLACEMENT_FILE
from ..._files.paths import StrPath, replacing
from ..._text import counting_order, listing, wrong_kind
from .._boards.board import Placement
from .._boards.parts import described
from .._families.schedule import Schedule
from .._lines.board_plan import BoardPlan
from .._orders.order import Pitch, checked_pitch
from .notation import as_text, tidy

_HEADER = ("Ref", "Val", "Package", "PosX", "PosY", "Rot", "Side")
_LONGEST_NAME = 80  # bytes of a board's or a machine's name. Two of them fit a file name's 255 bytes.

_Labels = dict[str, tuple[str, str]]  # the value and the package, by part


class _Side(NamedTuple):
    """One side of one board."""

    name: str  # for messages
    prefix: str  # of its files' names
    side: str
    plan: BoardPlan
    pitch: Pitch | None


class _Row(NamedTuple):
    placement: Placement
    boards: list[int]  # of the panel, from 1


def write_placements(
    plan: "BoardPlan | Schedule", folder: StrPath, *, pitch: "Sequence[float] | None" = None
) -> list[Path]:
    """Write what each machine places on each side, with that side's fiducials, and return the paths.

    Lengths are in millimetres. Origin, sign and rotation are those of the board's own file. The folder is made if it
    is missing. On a panel, a last column `Boards` says which boards each row is for.

    Args:
        pitch: `(x, y, columns)`, to write the whole panel instead: the millimetres from one board to the next in a
            row and from one row to the next, and the boards in a row. An order's own pitch comes first.

    Raises:
        InputError: A placed part has no position or no rotation. Nothing is written.
    """
    sides = list(_sides(plan, checked_pitch(pitch)))
    for side in sides:
        _check(side)
    labels = _labels(each for side in sides for part in side.plan.board.parts(side.side).values() for each in part)
    rows = [_rows(side) for side in sides]
    files = {
        f"{side.prefix}{side.side}-{number}-{_file_name(machine)}.csv": _csv_bytes(side, own, labels)
        for side, by_machine in zip(sides, rows, strict=True)
        for number, (machine, own) in enumerate(by_machine.items(), 1)
    }
    os.makedirs(folder, exist_ok=True)
    for name, data in files.items():
        with replacing(Path(folder, name)) as file:
            file.write(data)
    stale = sorted(name for name in os.listdir(folder) if PLACEMENT_FILE.fullmatch(name) and name not in files)
    for doubt in _doubts(sides, rows, labels, stale):
        warnings.warn(f"{folder}: {doubt}", stacklevel=2)
    return [Path(folder, name) for name in files]


def _sides(plan: BoardPlan | Schedule, pitch: Pitch | None) -> Iterator[_Side]:
    if isinstance(plan, BoardPlan):
        yield from (_Side(f"the {side} side", "", side, plan, pitch) for side in plan.plans)
    elif isinstance(plan, Schedule):
        for number, runs in enumerate(plan._by_order(), 1):
            order = runs[0].job.order
            prefix = f"{number}-{_file_name(order.name)}-"
            for run in runs:
                own = order.pitch or (pitch if run.plan.line.boards_per_panel > 1 else None)
                yield from (_Side(f"{order.name} ({side})", prefix, side, run.plan, own) for side in run.job.sides)
    else:
        raise wrong_kind("write_placements", plan, BoardPlan, Schedule)


def _file_name(name: str) -> str:
    """Safe on any system. The number before it keeps apart the names that end up alike."""
    safe = re.sub(r"[^\w-]+", "_", tidy(name)).strip("_")
    return safe.encode()[:_LONGEST_NAME].decode(errors="ignore") or "unnamed"


def _check(side: _Side) -> None:
    placed = [each for part in side.plan.board.parts(side.side).values() for each in part]
    for lack, field, missing in (
        ("position", "x", [each for each in placed if each.x is None or each.y is None]),
        ("rotation", "rotation", [each for each in placed if each.rotation is None]),
    ):
        if missing:
            which = (
                "any part" if len(missing) == len(placed) else listing(each.designator or each.part for each in missing)
            )
            advice = (
                "a BOM is not enough" if field == "x" else "if a column has them, say so with --column rotation=NAME"
            )
            cause = f"the board's files give no {lack} for {which}"
            raise InputError(f"cannot write the placement files for {side.name}: {cause}; {advice}")
    if side.pitch:
        (x, y, columns), boards = side.pitch, side.plan.line.boards_per_panel
        if boards % columns:
            cause = f"a panel of {boards} cannot have {columns} columns; check the boards per panel"
            raise InputError(f"the pitch for {side.name}: {cause}")
        if (columns > 1 and not x) or (boards > columns and not y):
            raise InputError(f"the pitch for {side.name}: a step of zero would put one board on top of another")


def _labels(placements: Iterable[Placement]) -> _Labels:
    """Joined parts take one spelling. A part whose value and package are also another's gets its name in the value."""
    samples: dict[str, Placement] = {}
    for each in placements:
        if each.part not in samples or each.part == described(each.value, each.package):
            samples[each.part] = each
    parts = defaultdict(list)
    for part, each in samples.items():
        parts[tidy(each.value or part).casefold(), tidy(each.package).casefold()].append(each)
    return {
        each.part: (_value(each, is_shared=len(alike) > 1), each.package) for alike in parts.values() for each in alike
    }


def _value(sample: Placement, is_shared: bool) -> str:
    if not sample.value:
        return sample.part
    is_numbered = sample.part.casefold() != described(sample.value, sample.package).casefold()
    return f"{sample.value} {sample.part}" if is_shared and is_numbered else sample.value


def _rows(side: _Side) -> dict[str, list[_Row]]:
    """For each machine, in the order of the line."""
    is_panel = side.plan.line.boards_per_panel > 1
    rows: dict[str, list[_Row]] = {machine: [] for machine in side.plan.plans[side.side].problem.machines}
    for feeder in (feeder for feeder in side.plan.feeders() if feeder.side == side.side):
        own = rows[feeder.machine]
        for each in feeder.placements:
            name, board = each.designator.rsplit("@", 1) if is_panel else (each.designator, "1")
            one = each._replace(designator=name)
            if own and own[-1].placement == one and own[-1].boards[-1] < int(board):
                own[-1].boards.append(int(board))
            else:
                own.append(_Row(one, [int(board)]))
    return {
        machine: sorted(own, key=lambda row: counting_order(row.placement.designator)) for machine, own in rows.items()
    }


def _csv_bytes(side: _Side, rows: list[_Row], labels: _Labels) -> bytes:
    boards = list(range(1, side.plan.line.boards_per_panel + 1))
    marks = [_Row(mark, boards) for mark in side.plan.board.fiducials(side.side)]
    writer = csv.writer(text := io.StringIO(), lineterminator="\n")
    if len(boards) == 1:
        writer.writerows([_HEADER, *(_cells(row.placement, labels) for row in marks + rows)])
    elif side.pitch is None:
        writer.writerow([*_HEADER, "Boards"])
        writer.writerows([*_cells(row.placement, labels), " ".join(map(str, row.boards))] for row in marks + rows)
    else:
        writer.writerow(_HEADER)
        for group in marks, rows:
            copies = sorted(((board, row.placement) for row in group for board in row.boards), key=lambda pair: pair[0])
            writer.writerows(_cells(_on_panel(each, board, side.pitch), labels) for board, each in copies)
    return text.getvalue().encode()


def _on_panel(placement: Placement, board: int, pitch: Pitch) -> Placement:
    (x, y, columns), name = pitch, f"{placement.designator}@{board}"
    row, column = divmod(board - 1, columns)
    return placement._replace(designator=name, x=(placement.x or 0) + column * x, y=(placement.y or 0) + row * y)


def _names(placement: Placement, labels: _Labels) -> list[str]:
    value, package = labels[placement.part] if placement.placed else (placement.value or "Fiducial", placement.package)
    return [tidy(placement.designator), tidy(value), tidy(package) or "unknown"]


def _cells(placement: Placement, labels: _Labels) -> list[str]:
    """Only a fiducial can lack a rotation here, and it needs none."""
    numbers = (f"{round(each or 0, 6) + 0.0:.6f}" for each in (placement.x, placement.y, placement.rotation))
    return [*map(as_text, _names(placement, labels)), *numbers, placement.side]


def _doubts(sides: list[_Side], rows: list[dict[str, list[_Row]]], labels: _Labels, stale: list[str]) -> Iterator[str]:
    if bare := [side.name for side in sides if not side.plan.board.fiducials(side.side)]:
        where = "any side" if len(bare) == len(sides) > 1 else listing(bare, 100)
        yield f"found no fiducials for {where}, so teach them on each machine"
    if tight := [side.name for side in sides if _overlaps(side)]:
        yield f"the pitch is less than the parts span, so the boards of {listing(tight)} overlap: is it in millimetres?"
    split, guarded = list[str](), dict[str, None]()
    for side, by_machine in zip(sides, rows, strict=True):
        own, boards = list(itertools.chain(*by_machine.values())), side.plan.line.boards_per_panel
        partial = dict.fromkeys(row.placement.designator for row in own if len(row.boards) < boards)
        split += [f"{listing(partial, 6)} on {side.name}"] if partial and not side.pitch else []
        guarded |= dict.fromkeys(name for row in own for name in _names(row.placement, labels) if as_text(name) != name)
    if split:
        advice = "Follow the column Boards, which importers ignore, or give the panel's pitch"
        yield f"machines share these by the board of the panel: {listing(split, 8)}. {advice}"
    if repeated := dict.fromkeys(name for by_machine in rows for name in _repeated(by_machine)):
        yield f"these designators are on several rows of one file, which an importer may refuse: {listing(repeated)}"
    if guarded:
        yield f"an apostrophe now comes first in these names, which a spreadsheet would run: {listing(guarded)}"
    if stale:
        yield f"these files were there before, and are not of this plan: {listing(stale)}"


def _repeated(by_machine: dict[str, list[_Row]]) -> Iterator[str]:
    for own in by_machine.values():
        uses = Counter(row.placement.designator for row in own)
        yield from (name for name, count in uses.items() if count > 1)


def _overlaps(side: _Side) -> bool:
    if side.pitch is None:
        return False
    points = [(each.x or 0, each.y or 0) for part in side.plan.board.parts(side.side).values() for each in part]
    (x, y, columns), (width, height) = side.pitch, (max(axis) - min(axis) for axis in zip(*points, strict=True))
    return (columns > 1 and abs(x) < width) or (side.plan.line.boards_per_panel > columns and abs(y) < height)
