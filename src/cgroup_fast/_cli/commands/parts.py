"""`cgroup-fast parts`."""

from argparse import Namespace

from ..._text import columns, counted, counting_order, listing, printable
from ...io import Placement
from ..shared.console import Exit, print_json
from ..shared.inputs import load_board, load_line


def run(args: Namespace) -> int:
    line = load_line(args.line, args.encoding) if args.line else None
    board = load_board(args, line)
    if args.json:
        print_json(board.to_dict())
        return Exit.OK
    has_heads = line is not None and line.has_heads
    for side in board.sides:
        parts = board.parts(side)
        rows: list[list[object]] = [["count", "class", *["nozzle"] * has_heads, "part", "package", "designators"]]
        for part, each in sorted(parts.items(), key=lambda item: (-len(item[1]), item[0])):
            package, package_class = each[0].package, each[0].package_class
            nozzle = [line.nozzle_for(package, package_class)] if line and has_heads else []
            rows.append([len(each), package_class or "unknown", *nozzle, part, package, _designators(each)])
        size = f"{counted(sum(map(len, parts.values())), 'placement')} of {counted(len(parts), 'part')}"
        print(f"{side.capitalize()} side: {size}")
        print(*columns(rows, ">".ljust(len(rows[0]), "<")), "", sep="\n")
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
