"""From a line file and prices to the arrays that the search for a line takes, and from its answer to a line file."""

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from cgroup_kernels.shared.arrays import Ints

from ..._errors import InputError
from ..._planning.design.workload import Workload
from ..._problem import Problem
from ...io._boards.board import SIDE_NAMES, Board, Placement
from ...io._lines.drafts import LineDraft, Table
from ...io._lines.line import Line, by_part
from .orders import Order


class Offer(NamedTuple):
    """One row of the search's times: an owned machine, or a model that may be bought for one station."""

    entry: Table  # as a line file lists a machine
    price: float = math.inf  # which is that of an owned machine, since no more of it can be had

    @property
    def is_owned(self) -> bool:
        return self.price == math.inf

    @property
    def label(self) -> str:
        station = f" ({self.entry['station']})" if "station" in self.entry else ""
        return str(self.entry["name"]) if self.is_owned else f"{self.entry['model']}{station}"


class Catalogue:
    """A pinned part stays on its machine if that is owned. From scratch, it may go on any machine of that model."""

    def __init__(self, draft: LineDraft, prices: Mapping[str, float], is_from_scratch: bool) -> None:
        self._draft, self._is_from_scratch = draft, is_from_scratch
        self.offers = [] if is_from_scratch else [Offer(entry) for entry in draft.machines]
        stations = [{"station": side} for side in SIDE_NAMES] if draft.line.stations == 2 else [{}]
        for station, (model, price) in itertools.product(stations, prices.items()):
            name = _unused_name(model, [offer.entry for offer in self.offers])
            self.offers.append(Offer({"name": name, "model": model, **station}, price))
        entries = [offer.entry for offer in self.offers]
        self.line = draft.with_machines(entries, self._pins(entries)).line  # with one machine for each offer

    def workload(self, orders: Sequence[Order], floor: float) -> Workload:
        """In seconds. Sides with fewer parts than the largest are filled out with parts that they do not have."""
        line, boards = self.line, [self._sides(order) for order in orders]
        sides, row_of = [side for board in boards for side in board], {m.name: i for i, m in enumerate(line.machines)}
        shape = len(sides), len(row_of), max(side.shape[1] for side in sides)
        times, setup = np.full(shape, np.inf), np.zeros(shape[:2])
        counts, widths = np.zeros(shape[::2], np.int64), np.ones(shape[::2], np.int64)
        for k, side in enumerate(sides):
            rows, parts = [row_of[name] for name in side.machines], side.shape[1]
            times[k, rows, :parts], setup[k, rows], counts[k, :parts] = side.times, side.setup, side.counts
            widths[k, :parts] = 1 if side.widths is None else side.widths
        given: dict[str, Any] = {"max_feeders": line.max_feeders, "min_lot": line.min_lot}
        if any(machine.slots is not None for machine in line.machines):
            all_parts = widths.sum(axis=1).max()  # as good as no limit
            slots = [all_parts if machine.slots is None else machine.slots for machine in line.machines]
            given |= {"slots": np.array(slots), "widths": widths}
        limits = {name: value for name, value in given.items() if value is not None}
        panels = np.array([order.quantity / line.boards_per_panel for order in orders])
        first_sides = np.cumsum([0, *map(len, boards[:-1])])
        return Workload(times, counts, setup, panels, first_sides, limits, floor, line.stations == 2)

    def draft_of(self, machines: Ints) -> LineDraft:
        """The line with this many of each offer. The machines that are bought come last."""
        entries: list[Table] = []
        for offer, count in zip(self.offers, machines.tolist(), strict=True):
            for _ in range(count):
                name = offer.entry["name"] if offer.is_owned else _unused_name(offer.entry["model"], entries)
                entries.append(offer.entry | {"name": name})
        return self._draft.with_machines(entries, self._pins(entries))

    def _sides(self, order: Order) -> list[Problem]:
        try:
            board = order.board.with_rules(self.line.rules)
            self._check_pins(board)
            return list(self.line.problems(board).values())
        except InputError as error:
            raise type(error)(f"{order.name}: {error}") from None

    def _check_pins(self, board: Board) -> None:
        """Refuse a board if a part of it is pinned only to machines that are not on offer."""
        for side in board.sides:
            parts = [placements[0] for placements in board.parts(side).values()]
            was, now = (_pinned_to(line, side, parts) for line in (self._draft.line, self.line))
            for part, old_names, new_names in zip(parts, was, now, strict=True):
                if old_names and not new_names:
                    raise InputError(f"{part.part!r} is pinned to {old_names[0]}, whose model has no --price")

    def _pins(self, entries: list[Table]) -> dict[str, list[str]]:
        """For a line of these machines. A pin with none of its machines there is left out."""
        kinds = {entry["name"]: _kind(entry) for entry in self._draft.machines}
        pins = {part: list(names) for part, names in self._draft.line.pins.items()}
        if not self._is_from_scratch:
            return pins
        for part, names in pins.items():
            pins[part] = [entry["name"] for entry in entries if _kind(entry) in map(kinds.get, names)]
        return {part: names for part, names in pins.items() if names}


def _pinned_to(line: Line, side: str, parts: list[Placement]) -> list[list[str]]:
    """For each part, the machines of its pin that build this side."""
    names = {machine.name for machine in line.machines if machine.station in (None, side)}
    return [[name for name in pin or () if name in names] for pin in by_part(line.pins, parts)]


def _kind(entry: Table) -> tuple[str, str | None]:
    return entry["model"], entry.get("station")


def _unused_name(model: str, entries: list[Table]) -> str:
    taken = {entry["name"].casefold() for entry in entries}
    first = 1 + sum(entry["model"] == model for entry in entries)
    return next(name for k in itertools.count(first) if (name := f"{model}#{k}").casefold() not in taken)
