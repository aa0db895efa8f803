"""From a workload and the purchase options to the Pareto front of lines, with warnings of what is not proved."""

from __future__ import annotations

import math
import sys
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from cgroup_kernels.shared.arrays import Floats, Ints

from ..._errors import InfeasibleError, InputError, NoPlanError
from ..._plan import FORMAT_VERSION, Status
from ..._text import figure, listing, printable
from .candidates import PurchaseOptions, candidate_lines
from .front_search import TIE, FrontSearch, front_of
from .workload import Workload

_CALLER = 3  # Warnings point to whoever called the caller of `best_lines`.


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class LineDesign:
    """A line that no other beats on both price and time.

    Attributes:
        models: The names of the machine models.
        machines: An integer array of how many machines of each model the line has, owned ones included.
        price: The price of the machines that must be bought.
        total_time: The time to build the quantities of all the boards.
        lower_bound: On this line, no plans take less time than this.
        status: `optimal` if every board's plan is proved, and otherwise `feasible`.
    """

    models: tuple[str, ...]
    machines: Ints
    price: float
    total_time: float
    lower_bound: float
    status: Status

    def to_dict(self) -> dict[str, Any]:
        """Plain data, ready for `json.dump`, with a format version."""
        return {
            "format_version": FORMAT_VERSION,
            "models": list(self.models),
            "machines": self.machines.tolist(),
            "price": self.price,
            "total_time": self.total_time,
            "lower_bound": self.lower_bound,
            "status": self.status.value,
        }

    def __repr__(self) -> str:
        figures = f"price={self.price:.12g}, total_time={self.total_time:.12g}"
        return f"LineDesign(machines={self.machines.tolist()}, {figures}, status='{self.status}')"

    def __str__(self) -> str:
        pairs = zip(self.machines.tolist(), self.models, strict=True)
        machines = ", ".join(f"{count} x {printable(model)}" for count, model in pairs if count)
        return f"{machines}: price {self.price:.12g}, total time {figure(self.total_time)} ({self.status})"


class LineDesigns(list[LineDesign]):
    """A list of `LineDesign`, the cheapest first, which also says how far it is proved.

    Attributes:
        status: `optimal` if the list is proved; `time_limit` or `stopped` if the search was cut short; and `feasible`
            if it ended, but some line was not solved to a proof.
        searched_below: The search passed every line that is cheaper than this. It is `inf` unless it was cut short.
        warnings: Why the true list may differ.
    """

    def __init__(
        self,
        designs: Iterable[LineDesign] = (),
        status: Status = Status.OPTIMAL,
        searched_below: float = math.inf,
        warnings: Iterable[str] = (),
    ) -> None:
        super().__init__(designs)
        self.status, self.searched_below, self.warnings = status, searched_below, tuple(warnings)

    def to_dict(self) -> dict[str, Any]:
        """Plain data, ready for `json.dump`, with a format version. A `searched_below` of `inf` becomes None."""
        return {
            "format_version": FORMAT_VERSION,
            "status": self.status.value,
            "searched_below": self.searched_below if self.searched_below < math.inf else None,
            "designs": [design.to_dict() for design in self],
            "warnings": list(self.warnings),
        }

    def __str__(self) -> str:
        return "\n".join([*map(str, self), *self._verdict()])

    def _verdict(self) -> list[str]:
        if self.searched_below < math.inf:
            return [f"The search was cut short: from a price of {self.searched_below:,.12g} up, lines may be missing."]
        return [] if self.status is Status.OPTIMAL else ["Some lines were not solved to a proof, and may be faster."]


def best_lines(
    workload: Workload, purchase: PurchaseOptions, models: tuple[str, ...], most_time: float, search: FrontSearch
) -> LineDesigns:
    if purchase.owned.sum() > purchase.most_machines:
        raise InputError(
            f"{purchase.owned.sum()} machines are owned, and a line may have only {purchase.most_machines}"
        )
    is_useful = (np.isfinite(workload.times) & (workload.counts[:, None] > 0)).any(axis=(0, 2))
    if workload.counts.any() and (idle := [repr(models[i]) for i in np.flatnonzero(purchase.is_for_sale & ~is_useful)]):
        warnings.warn(
            f"left out the models that can place nothing on these boards: {listing(idle)}", stacklevel=_CALLER
        )
        purchase = purchase._replace(is_for_sale=purchase.is_for_sale & is_useful)
    lines, prices = candidate_lines(purchase)
    to_beat = max(most_time * (1 + 2 * TIE), sys.float_info.min)  # A line that takes exactly this long will do.
    search.run(workload, lines, prices, to_beat)
    doubts = _doubts(search, prices, to_beat)
    if not len(front := front_of(prices, search.times, to_beat)):
        raise NoPlanError(f"no line was found: {doubts[0]}") if doubts else _no_line(purchase, most_time)
    for doubt in doubts:
        warnings.warn(doubt, stacklevel=_CALLER)
    designs = []
    for k in front:
        price, time, bound = float(prices[k]), float(search.times[k]), float(search.bounds[k])
        status = Status.OPTIMAL if bound >= time else Status.FEASIBLE
        designs.append(LineDesign(models, lines[k].copy(), price, time, bound, status))
    if search.settled < len(prices):
        cause = search.control.interruption() or Status.TIME_LIMIT
        return LineDesigns(designs, cause, float(prices[search.settled]), doubts)
    return LineDesigns(designs, Status.FEASIBLE if doubts else Status.OPTIMAL, math.inf, doubts)


def _doubts(search: FrontSearch, prices: Floats, to_beat: float) -> list[str]:
    """Why the true front may differ from the one that was found."""
    doubts = []
    if search.settled < len(prices):
        cause = "was stopped" if search.control.interruption() is Status.STOPPED else "ran out of time"
        doubts.append(
            f"the search {cause} after {search.settled:,} of {len(prices):,} lines, so from a price of "
            f"{prices[search.settled]:,.12g} up there may be better ones"
        )
    fastest = np.minimum.accumulate(np.minimum(search.times, to_beat))[np.searchsorted(prices, prices, "right") - 1]
    if (is_undecided := search.bounds < fastest * (1 - TIE)).any():
        gap = (1 - search.bounds[is_undecided] / fastest[is_undecided]).max()
        effect = f"be up to {100 * gap:.2g}% faster than any found at their price" if gap < 1 else "be worth buying"
        verb = "was" if is_undecided.sum() == 1 else "were"
        doubts.append(f"{is_undecided.sum():,} of the lines {verb} not solved to a proof, and could {effect}")
    return doubts


def _no_line(purchase: PurchaseOptions, most_time: float) -> InfeasibleError:
    within = f" within a budget of {purchase.budget:,.12g}" if purchase.budget < math.inf else ""
    aim = "build every board fast enough" if most_time < math.inf else "place every part and hold the feeders"
    return InfeasibleError(f"no line of at most {purchase.most_machines} machines{within} can {aim}")
