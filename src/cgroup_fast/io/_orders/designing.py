"""`design_for_orders`."""

from __future__ import annotations

import dataclasses
import math
import threading
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from ... import _validate as validate
from ..._errors import InputError
from ..._planning.design.front import LineDesign, LineDesigns, best_lines
from ..._planning.design.front_search import FrontSearch
from ..._planning.design.lines import MOST_MACHINES, TIME_LIMIT, checked_purchase_options
from ..._solvers.control import Progress
from ..._text import HOUR, columns, figure, figures, printable
from .._lines.line import Line, require_line
from .._lines.line_file import REST_OF_LINE
from .catalogue import Catalogue
from .doubts import about_orders, announced
from .order import Order, checked_orders

_ROOM_TO_GROW = 2  # machines: by default, even a long line may add this many
_MOST = 1e15  # of a rate or a floor


class OrderDesigns(LineDesigns):
    """What `design_for_orders` returns: a list of `LineDesign` in seconds, the cheapest first.

    A design's `models` are the owned machines, and then the models for sale.

    Attributes:
        status, searched_below, warnings: As for `LineDesigns`.
        lines: Each design as a `Line`, with the bought machines last.
        quantity: The boards of all the orders together.
    """

    def __init__(self, found: LineDesigns, catalogue: Catalogue, quantity: int, warnings: Iterable[str]) -> None:
        super().__init__(found, found.status, found.searched_below, [*warnings, *found.warnings])
        self._catalogue, self.quantity = catalogue, quantity

    @property
    def lines(self) -> list[Line]:
        return [self._catalogue.line_of(design.machines) for design in self]

    def _rate(self, design: LineDesign) -> float | None:
        return HOUR * self.quantity / design.total_time if design.total_time else None

    def to_dict(self) -> dict[str, Any]:
        """Plain data, ready for `json.dump`, with a format version."""
        designs = [design.to_dict() | {"boards_per_hour": self._rate(design)} for design in self]
        return super().to_dict() | {"designs": designs}

    def __str__(self) -> str:
        offers, line, notes = self._catalogue.offers, self._catalogue.line, []
        if owned := [offer.label for offer in offers if offer.is_owned]:
            notes.append(f"Every line has {', '.join(owned)}.")
        if line.floor:
            notes.append(f"No side is faster than the {line.paced_by(0)}, at {figure(line.floor)} s.")
        rows: list[list[object]] = [["line", "price", "hours", "boards per hour", "buy", ""]]
        hours = figures(design.total_time / HOUR for design in self)
        decimals = 0 if all(design.price.is_integer() for design in self) else 2
        for k, design in enumerate(self):
            pairs = zip(design.machines.tolist(), offers, strict=True)
            bought = ", ".join(f"{count} x {offer.label}" for count, offer in pairs if count and not offer.is_owned)
            doubt = (
                "" if design.status == "optimal" else f"unproved, gap {1 - design.lower_bound / design.total_time:.2%}"
            )
            rate = self._rate(design) or math.inf
            rows.append([k + 1, f"{design.price:,.{decimals}f}", hours[k], f"{rate:,.1f}", bought or "nothing", doubt])
        heading = [printable(" ".join(notes)), ""] if notes else []
        return "\n".join([*heading, *columns(rows, ">>>><<"), *self._verdict()])


def design_for_orders(
    orders: Iterable[Order],
    line: Line,
    *,
    prices: Mapping[str, float],
    most_machines: int | None = None,
    from_scratch: bool = False,
    budget: float | None = None,
    rate: float | None = None,
    floor: float | None = None,
    time_limit: float | None = TIME_LIMIT,
    stop: threading.Event | None = None,
    progress: Callable[[Progress], object] | None = None,
    workers: int | None = None,
) -> OrderDesigns:
    """Every line that no other beats on both its price and its time for these orders.

    Each board is planned to its own optimum, under the line's stations, limits and heads. Changeovers are not counted.

    Args:
        line: Its machines are owned: they stay in every line, and cost nothing.
        prices: By the name of a model, of the line's file or built in.
        most_machines: In a line, owned ones included. The default is 8, or 2 more than are owned.
        from_scratch: Own none of the line's machines.
        budget, rate: The most to spend, and the boards per hour that a line must reach over all the orders.
        floor: The seconds per panel of the printer or the oven, in place of the line's `floors`.
        time_limit, stop, workers: As for `design_line`.
        progress: Called with a `Progress` as lines are passed. Its `cycle_time` is the shortest total time so far,
            and its `work` the number of lines.

    Raises:
        InfeasibleError: No line meets the conditions.
        NoPlanError: The time limit or `stop` came before any line was found.
    """
    require_line(line)
    if floor is not None:
        floor = validate.number(floor, "floor", 0, _MOST)
        line = dataclasses.replace(line, floors={REST_OF_LINE: floor} if floor else {})
    catalogue = Catalogue(line, prices, from_scratch)
    if not (orders := [order for order in checked_orders(orders) if order.quantity]):
        raise InputError("every quantity is zero, so there is nothing to build")
    quantity, offers = sum(order.quantity for order in orders), catalogue.offers
    most_time = HOUR * quantity / validate.number(rate, "rate", 0, _MOST) if rate else math.inf
    warnings = announced(about_orders(orders, line))
    workload, owned = catalogue.workload(orders), [offer.is_owned for offer in offers]
    if most_machines is None:
        most_machines = max(MOST_MACHINES, sum(owned) + _ROOM_TO_GROW)
    purchase = checked_purchase_options([offer.price for offer in offers], owned, most_machines, budget, len(offers))

    def report(done: int, _: int) -> None:
        if progress is not None:
            progress(Progress(search.control.elapsed, float(search.times.min()), 0.0, done))

    search: FrontSearch = FrontSearch(time_limit=time_limit, stop=stop, progress=progress and report, workers=workers)
    found = best_lines(workload, purchase, tuple(offer.label for offer in offers), most_time, search)
    return OrderDesigns(found, catalogue, quantity, warnings)
