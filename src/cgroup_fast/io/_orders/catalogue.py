"""From a line and prices to the arrays that the search for a line takes, and from its answer to a line."""

import dataclasses
import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from cgroup_kernels.shared.arrays import Ints

from ..._errors import InputError
from ..._heads import FittedHeads, Heads, fit_heads
from ..._planning.design.workload import Workload
from ..._problem import Problem
from ..._text import known
from ..._validate import number
from .._boards.board import SIDE_NAMES, Board, Placement
from .._lines.line import HEAD_KEYS, Line, Machine, by_part
from .._lines.models import models_of
from .order import Order


class Offer(NamedTuple):
    """One row of the search's times: an owned machine, or a model that may be bought for one station."""

    machine: Machine
    price: float = math.inf  # which is that of an owned machine, since no more of it can be had

    @property
    def is_owned(self) -> bool:
        return self.price == math.inf

    @property
    def label(self) -> str:
        station = f" ({self.machine.station})" if self.machine.station else ""
        return self.machine.name if self.is_owned else f"{self.machine.model}{station}"


class Catalogue:
    """A pinned part stays on its machine if that is owned. From scratch, it may go on any machine of that model."""

    def __init__(self, line: Line, prices: Mapping[str, float], is_from_scratch: bool) -> None:
        models, used = models_of(line)
        machines = [dataclasses.replace(each, model=model) for each, model in zip(line.machines, used, strict=True)]
        self._given, self._is_from_scratch = dataclasses.replace(line, machines=tuple(machines)), is_from_scratch
        self.offers = [] if is_from_scratch else [Offer(machine) for machine in machines]
        stations = SIDE_NAMES if line.stations == 2 else [None]
        for station, (model, price) in itertools.product(stations, _checked_prices(prices, models).items()):
            machine = dataclasses.replace(models[model], station=station)
            self.offers.append(Offer(_newly_named(machine, [offer.machine for offer in self.offers]), price))
        self.line = self._with_machines([offer.machine for offer in self.offers])  # one for each offer

    def workload(self, orders: Sequence[Order]) -> Workload:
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
        panels = np.array([order.quantity / order._on(line).boards_per_panel for order in orders])
        first_sides = np.cumsum([0, *map(len, boards[:-1])])
        heads = tuple(self._heads(side, shape[1:]) for side in sides) if line.has_heads else ()
        return Workload(times, counts, setup, panels, first_sides, limits, line.floor, line.stations == 2, heads)

    def _heads(self, side: Problem, shape: tuple[int, int]) -> FittedHeads | None:
        """Of every offer, with the nozzles of one side filled out as its parts are."""
        if side.heads is None:
            return None
        spindles, trip_time, change_time = ([getattr(each, key) for each in self.line.machines] for key in HEAD_KEYS)
        nozzles = list(side.heads.nozzles)
        return fit_heads(
            Heads(spindles, trip_time, change_time, nozzles + nozzles[:1] * (shape[1] - len(nozzles))), shape
        )

    def line_of(self, counts: Ints) -> Line:
        """The line with this many of each offer. The machines that are bought come last."""
        machines: list[Machine] = []
        for offer, count in zip(self.offers, counts.tolist(), strict=True):
            for _ in range(count):
                machines.append(offer.machine if offer.is_owned else _newly_named(offer.machine, machines))
        return self._with_machines(machines)

    def _sides(self, order: Order) -> list[Problem]:
        try:
            board = order.board.with_rules(self.line.rules)
            self._check_pins(board)
            return list(order._on(self.line).problems(board).values())
        except InputError as error:
            raise type(error)(f"{order.name}: {error}") from None

    def _check_pins(self, board: Board) -> None:
        """Refuse a board if a part of it is pinned only to machines that are not on offer."""
        for side in board.sides:
            parts = [placements[0] for placements in board.parts(side).values()]
            was, now = (_pinned_to(line, side, parts) for line in (self._given, self.line))
            for part, old_names, new_names in zip(parts, was, now, strict=True):
                if old_names and not new_names:
                    raise InputError(f"{part.part!r} is pinned to {old_names[0]}, whose model has no --price")

    def _with_machines(self, machines: list[Machine]) -> Line:
        """A pin with none of its machines there is left out."""
        pins = self._given.pins
        if self._is_from_scratch:
            kinds = {each.name: (each.model, each.station) for each in self._given.machines}
            pins = {
                part: tuple(each.name for each in machines if (each.model, each.station) in map(kinds.get, names))
                for part, names in pins.items()
            }
        kept = {part: names for part, names in pins.items() if names}
        return dataclasses.replace(self._given, machines=tuple(machines), pins=kept)


def _checked_prices(prices: Mapping[str, float], models: Mapping[str, Machine]) -> dict[str, float]:
    if not hasattr(prices, "items") or not len(prices):
        raise InputError('prices must give the price of one model or more, as in {"HP": 90_000}')
    checked: dict[str, float] = {}
    for name, price in prices.items():
        if (model := known(name, "model", models, "prices")) in checked:
            raise InputError(f"prices: {model} is given twice")
        checked[model] = number(price, f"prices[{name!r}]")
        if checked[model] == math.inf:
            raise InputError(f"prices: that of {name} must be finite; leave out a model that is not for sale")
    return checked


def _pinned_to(line: Line, side: str, parts: list[Placement]) -> list[list[str]]:
    """For each part, the machines of its pin that build this side."""
    names = {machine.name for machine in line.machines if machine.station in (None, side)}
    return [[name for name in pin or () if name in names] for pin in by_part(line.pins, parts)]


def _newly_named(machine: Machine, others: list[Machine]) -> Machine:
    taken = {each.name.casefold() for each in others}
    first = 1 + sum(each.model == machine.model for each in others)
    names = (" ".join(f"{machine.model}#{k}".split()) for k in itertools.count(first))
    return dataclasses.replace(machine, name=next(name for name in names if name.casefold() not in taken))
