"""An order: a board, and how many to build."""

from __future__ import annotations

import dataclasses
import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from numbers import Real
from pathlib import PurePath

from ..._errors import InputError
from .._boards.board import SIDE_NAMES, Board
from .._lines.line import MOST_BOARDS_PER_PANEL, Line

Pitch = tuple[float, float, int]

_MOST_BOARDS = 10**12


@dataclass(frozen=True)
class Order:
    """A board, and how many to build.

    Attributes:
        board: A `Board`.
        quantity: How many boards, not panels.
        name: What reports call the order. The default is the name of its first file, or else "board".
        boards_per_panel: The size of its panel, or None for that of the line.
        pitch: For `write_placements`, the panel's `(x, y, columns)`, or None.
        files: The paths that the board was read from, if they are known.
    """

    board: Board
    quantity: int
    name: str = ""
    boards_per_panel: int | None = None
    pitch: Pitch | None = field(default=None, kw_only=True)
    files: Sequence[str] = field(default=(), kw_only=True)

    def __post_init__(self) -> None:
        if not isinstance(self.board, Board):
            raise InputError(f"an order's board must be a Board, from read_board, not {self.board!r:.60}")
        size = self.boards_per_panel
        vars(self).update(
            quantity=_whole(self.quantity, "quantity", 0, _MOST_BOARDS),
            name=str(self.name or (PurePath(self.files[0]).stem if self.files else "board")),
            boards_per_panel=None if size is None else _whole(size, "boards_per_panel", 1, MOST_BOARDS_PER_PANEL),
            pitch=checked_pitch(self.pitch),
            files=tuple(map(str, self.files)),
        )

    def _on(self, line: Line) -> Line:
        """The line as this order runs on it."""
        return dataclasses.replace(line, boards_per_panel=self.boards_per_panel or line.boards_per_panel)


def checked_pitch(pitch: Sequence[float] | None) -> Pitch | None:
    if pitch is None:
        return None
    figures = list(pitch) if isinstance(pitch, Iterable) else []
    if len(figures) != 3 or not all(isinstance(each, Real) and math.isfinite(each) for each in figures):
        raise InputError(f"pitch must be (x, y, columns), with x and y in millimetres, not {pitch!r:.60}")
    return float(figures[0]), float(figures[1]), _whole(figures[2], "the panel's columns", 1, MOST_BOARDS_PER_PANEL)


def _whole(value: float, name: str, least: int, most: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Real) or not least <= value <= most or value % 1:
        raise InputError(f"{name} must be a whole number from {least} to {most:,}, not {value!r:.60}")
    return int(value)


def checked_orders(given: Iterable[Order]) -> list[Order]:
    """Orders that share a name get their number. So do all, if a name is then still that of another order's job."""
    orders = list(given) if isinstance(given, Iterable) else []
    if not orders or not all(isinstance(order, Order) for order in orders):
        raise InputError(f"orders must be a list of one Order or more, as from read_orders, not {given!r:.60}")
    uses = Counter(order.name for order in orders)
    names = [order.name + f"#{k}" * (uses[order.name] > 1) for k, order in enumerate(orders, 1)]
    jobs = [job for name in names for job in (name, *(job_name(name, side) for side in SIDE_NAMES))]
    if len(set(jobs)) < len(jobs):
        names = [f"{order.name}#{k}" for k, order in enumerate(orders, 1)]
    return [dataclasses.replace(order, name=name) for order, name in zip(orders, names, strict=True)]


def job_name(order_name: str, side: str) -> str:
    return f"{order_name} ({side})"
