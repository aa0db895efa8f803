"""From files and flags to something to solve."""

import dataclasses
import math
import os
from argparse import ArgumentTypeError, Namespace
from collections import Counter
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias

from ... import io
from ..._errors import InputError
from ..._text import known
from ...io import (
    Board,
    BoardPlan,
    Line,
    Order,
    builtin_line,
    read_board,
    read_line,
    read_orders,
    read_table,
    solve_board,
)
from .arguments import whole_number
from .console import as_flags, warn

if TYPE_CHECKING:
    from ..._plan import Plan
    from ..._problem import Problem

Result: TypeAlias = "Plan | BoardPlan"
Solver: TypeAlias = "Callable[..., Plan]"

_OF_ORDERS = ("file", "quantity", "name", "boards_per_panel", "pitch_x", "pitch_y", "columns")  # fields of --column


@dataclass(frozen=True)
class TableJob:
    """A table of times: a job with one nameless side."""

    problem: "Problem"
    unlimited: "Problem"  # as the file has it, without the flags' limits

    @property
    def has_limits(self) -> bool:
        return self.problem is not self.unlimited

    @property
    def problems(self) -> "dict[str, Problem]":
        return {"": self.problem}

    def without_limits(self) -> "TableJob":
        return TableJob(self.unlimited, self.unlimited)

    def combine(self, times: Iterable[float]) -> float:
        return max(times)

    def solve(self, solver: Solver, **options: Any) -> "Plan":
        return solver(self.problem, **options)

    def evaluate(self, sheet: str, encoding: str | None) -> "Plan":
        return io.evaluate_sheet(sheet, self.problem, encoding=encoding)


class BoardJob:
    """A board on a line."""

    def __init__(self, board: Board, line: Line) -> None:
        self.board, self.line = board.with_rules(line.rules), line
        self.problems, self.has_limits, self.combine = line.problems(self.board), line.has_limits, line.cycle_time

    def without_limits(self) -> "BoardJob":
        return BoardJob(self.board, self.line.without_limits())

    def solve(self, solver: Solver, **options: Any) -> BoardPlan:
        return solve_board(self.board, self.line, solver, **options)

    def evaluate(self, sheet: str, encoding: str | None) -> BoardPlan:
        return io.evaluate_sheet(sheet, self.board, self.line, encoding=encoding)


Job: TypeAlias = TableJob | BoardJob


def load_job(args: Namespace) -> Job:
    if args.line is not None:
        line = load_line(args.line, args.encoding)
        board = load_board(args, line)
        line = limit_line(line, [board], args)
        for warning in line.warnings_for(board):
            warn(warning)
        return BoardJob(board, line)
    if len(args.files) > 1 or args.bom or args.column or args.join_alike or args.boards_per_panel:
        options = "several files, --bom, --column, --join-alike and --boards-per-panel"
        raise InputError(f"{options} are for a board, which needs --line")
    problem = read_table(args.files[0], encoding=args.encoding)
    return TableJob(_limit_table(problem, args), problem)


def load_line(name: str, encoding: str | None) -> Line:
    return read_line(name, encoding=encoding) if _is_line_file(name) else builtin_line(name)


def _is_line_file(name: str) -> bool:
    return os.path.isfile(name) or "." in name


def column_names(args: Namespace) -> dict[str, str]:
    for field, uses in Counter(field for field, _ in set(args.column)).items():
        if uses > 1:
            raise InputError(f"--column: {field} is given twice")
    return dict(args.column)


def _reading_options(args: Namespace) -> dict[str, Any]:
    return {"columns": column_names(args), "encoding": args.encoding, "join_alike": args.join_alike}


def load_orders(args: Namespace) -> list[Order]:
    """Those of the orders file, and then each `--board FILE... QUANTITY`."""
    options, orders = _reading_options(args), []
    if args.orders:
        orders = read_orders(args.orders, **options)
        options["columns"] = {field: name for field, name in args.column if field not in _OF_ORDERS}
    for *files, last in args.board:
        try:
            quantity = whole_number(0)(last if files else "")
        except ArgumentTypeError:
            words = " ".join([*files, last])
            raise InputError(f"--board {words}: give the board's files, then a whole number to build") from None
        orders.append(Order(read_board(files, **options), quantity, files=files))
    if not orders:
        raise InputError("give an orders file, or --board FILE... QUANTITY for each board")
    return orders


def load_board(args: Namespace, line: Line | None) -> Board:
    board = read_board(args.files, bom=args.bom, **_reading_options(args))
    board = board.with_rules(line.rules) if line else board
    for warning in board.warnings:
        warn(warning)
    return board


def by_name(given: list[tuple[str, Any]], kind: str, names: Collection[str], flag: str) -> dict[str, Any]:
    """The values of a flag such as `--slots 40 --slots HP=20`, where a name beats no name."""
    shared = {name: count for key, count in given if not key for name in names}
    return shared | {known(key, kind, names, flag): count for key, count in given if key}


def machines_by_part(given: list[tuple[str, str]], machines: Collection[str], flag: str) -> dict[str, list[str]]:
    parts: dict[str, list[str]] = {}
    for part, machine in given:
        parts.setdefault(part, []).append(known(machine, "machine", machines, flag))
    return parts


def limit_line(line: Line, boards: list[Board], args: Namespace) -> Line:
    """A value for one machine or class beats the value for all."""
    names = [machine.name for machine in line.machines]
    with as_flags(widths="--width", pins="--pin"):
        line = line.with_limits(widths=dict(args.width).get(""))
        line = line.with_limits(
            slots=by_name(args.slots, "machine", names, "--slots"),
            widths={name: width for name, width in args.width if name},
            pins=machines_by_part(args.pin, names, "--pin"),
            boards=boards,
        )
    given = {key: getattr(args, key) for key in ("max_feeders", "min_lot", "boards_per_panel")}
    return dataclasses.replace(line, **{key: value for key, value in given.items() if value is not None})


def _limit_table(problem: "Problem", args: Namespace) -> "Problem":
    if not (args.slots or args.width or args.pin) and args.max_feeders is None and args.min_lot is None:
        return problem
    machines, components, times = problem.machines, problem.components, problem.times.copy()
    slots, widths = (
        by_name(args.slots, "machine", machines, "--slots"),
        by_name(args.width, "component", components, "--width"),
    )
    for part, pin in machines_by_part(args.pin, machines, "--pin").items():
        j = components.index(known(part, "component", components, "--pin"))
        times[[machine not in pin for machine in machines], j] = math.inf
    return problem.replace(
        times=times,
        slots=[slots.get(machine, math.inf) for machine in machines]
        if min(slots.values(), default=math.inf) < math.inf
        else None,
        widths=[widths.get(component, 1) for component in components] if widths else None,
        max_feeders=args.max_feeders,
        min_lot=args.min_lot,
    )
