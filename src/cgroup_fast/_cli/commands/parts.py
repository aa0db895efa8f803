"""`cgroup-fast parts`."""

from argparse import Namespace

from ..._text import columns, counted, counting_order, listing, printable
from ...io import Placement
from ..shared.console import Exit, print_json
from ..shared.inputs import load_board, load_line


def run(args: Namespace) -> int:
    board = load_board(args, load_line(args.line, args.encoding) if args.line else None)
    if args.json:
        print_json(board.to_dict())
        return Exit.OK
    for side in board.sides:
        parts = board.parts(side)
        rows = [
            [len(each), each[0].package_class or "unknown", part, each[0].package, _designators(each)]
            for part, each in sorted(parts.items(), key=lambda item: (-len(item[1]), item[0]))
        ]
        size = f"{counted(sum(map(len, parts.values())), 'placement')} of {counted(len(parts), 'part')}"
        print(f"{side.capitalize()} side: {size}")
        print(*columns([["count", "class", "part", "package", "designators"], *rows], "><<<<"), "", sep="\n")
    if board.alike_parts:
        print("Alike, so each line may be one reel; --join-alike joins them:")
        print(*(printable("  " + " = ".join(group)) for group in board.alike_parts), "", sep="\n")
    for reason, names in board.not_placed.items():
        print(printable(f"Not placed, {reason} ({len(names)}): {' '.join(names)}".rstrip(": ")))
    placed = sum(placement.placed for placement in board.placements)
    print(f"{len(board.placements):,} in all: {placed:,} placed, {len(board.placements) - placed:,} not placed")
    return Exit.OK


def _designators(placements: list[Placement]) -> str:
    return listing(sorted((each.designator for each in placements if each.designator), key=counting_order), 6)
