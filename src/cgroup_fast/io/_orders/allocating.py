"""`allocate_orders`."""

from __future__ import annotations

import math
import threading
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cgroup_kernels.shared.arrays import Floats

from ... import _validate as validate
from ..._errors import InfeasibleError, InputError, NoPlanError
from ..._labels import Axis, in_order
from ..._plan import Status
from ..._planning import allocate
from ..._solvers.control import Progress
from ..._solvers.exact.solving import TIME_LIMIT
from ..._text import HOUR, columns, figure, in_hours, listing
from .._lines.board_plan import solve_board
from .._lines.line import Line, require_line
from .._lines.pace import TIE
from .doubts import about_orders, announced
from .order import Order, checked_orders


@dataclass(frozen=True, eq=False)
class OrderAllocation(allocate.Allocation):
    """What `allocate_orders` returns: an `Allocation` in seconds, with the times that it rests on.

    Attributes:
        lines, boards, quantities, line_times, cost, lower_bound, status: As for an `Allocation`.
        cycle_times: An array, lines by boards, of the seconds for one board, with `inf` where a line cannot build it.
        hours: An array of the hours that each line has.
        warnings: What was assumed about the boards, which were excluded where, and which times are not proved.
    """

    cycle_times: Floats
    hours: Floats
    warnings: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        """Plain data, ready for `json.dump`, with a format version. A time of `inf` becomes None."""
        times = [[time if time < math.inf else None for time in row] for row in self.cycle_times.tolist()]
        return super().to_dict() | {"cycle_times": times, "warnings": list(self.warnings)}

    def __str__(self) -> str:
        rows: list[list[object]] = [["line", "board", "quantity", "s per board", "hours", ""]]
        for i, line in enumerate(self.lines):
            for board, quantity, time in zip(self.boards, self.quantities[i], self.cycle_times[i], strict=True):
                hours = in_hours(quantity * time) if quantity else ""
                rows.append([line, board, f"{quantity:,}", figure(time) if time < math.inf else "cannot", hours, ""])
            available = f"of {self.hours[i]:g}" if self.hours[i] < math.inf else ""
            rows.append([line, "in all", "", "", in_hours(self.line_times[i]), available])
        finish, status = f"{in_hours(self.makespan)} hours", self.status.replace("_", " ")
        if self.cost is None:
            verdict = f"Finished in {finish} ({status})"
        else:
            verdict = f"Cost {self.cost:,.2f} ({status}), finished in {finish}"
        return "\n".join([*columns(rows, "<<>>><"), "", verdict])


def allocate_orders(
    orders: Iterable[Order],
    lines: Iterable[Line],
    *,
    hours: ArrayLike = math.inf,
    cost_per_hour: ArrayLike | None = None,
    time_limit: float | None = TIME_LIMIT,
    gap: float = 0.0,
    seed: int = 0,
    stop: threading.Event | None = None,
    progress: Callable[[Progress], object] | None = None,
) -> OrderAllocation:
    """Solve every board on every line, and share out the quantities: at least cost, or else to finish soonest.

    A board takes its panel's time divided by the boards on it. Changeovers are not counted. If some board's time is not
    proved, the orders are shared a second time, at the boards' lower bounds, which gives the bound and the status.

    Args:
        hours: The time that the lines have: one number, or one for each line.
        cost_per_hour: Likewise. Without it, the last line finishes as soon as it can.
        time_limit, gap, seed, stop: As for `solve`, for each board on each line, and once more for each sharing.
        progress: Called with a `Progress` while each board is solved.

    Raises:
        InfeasibleError: No line can build a board; or the hours do not suffice, and its `shortfall` is in seconds.
        NoPlanError: The hours do not suffice for the plans that were found, but might for better ones.
    """
    orders, lines = checked_orders(orders), list(lines) if isinstance(lines, Iterable) else [lines]
    if not lines:
        raise InputError("lines is empty: give at least one Line")
    for line in lines:
        require_line(line)
    names = _distinct([line.name for line in lines])
    hours = _one_each(hours, "hours", names)
    rates = None if cost_per_hour is None else _one_each(cost_per_hour, "cost_per_hour", names)
    warnings = announced(text for line in lines for text in about_orders(orders, line))
    options = {"time_limit": time_limit, "gap": gap, "seed": seed, "stop": stop, "progress": progress}
    seconds, bounds = np.full((2, len(lines), len(orders)), np.inf)
    for i, (line, name) in enumerate(zip(lines, names, strict=True)):
        warnings += announced(_time_orders(orders, line, name, options, seconds[i], bounds[i]))

    def share(times: Floats) -> allocate.Allocation:
        costs = None if rates is None else rates[:, None] * np.where(times < np.inf, times, 0) / HOUR
        return allocate.allocate_boards(
            times, [order.quantity for order in orders], hours * HOUR, costs,
            lines=names, boards=[order.name for order in orders], time_limit=time_limit, stop=stop,
        )  # fmt: skip

    is_proved = bool((bounds == seconds).all())
    try:
        found = share(seconds)
    except InfeasibleError as error:
        if error.shortfall:
            advice = f"{math.ceil(100 * error.shortfall / HOUR) / 100:,.2f} more on every line would do"
            if not is_proved and _least(share, bounds) < math.inf:
                raise NoPlanError(
                    f"the hours do not suffice for the unproved plans that were found: {advice}"
                ) from None
            error.args = (f"the hours do not suffice: {advice}",)
        raise
    found = found if is_proved else _with_bound(found, _least(share, bounds))
    shared = {each.name: getattr(found, each.name) for each in fields(found)}
    return OrderAllocation(**shared, cycle_times=seconds, hours=hours, warnings=tuple(warnings))


def _least(share: Callable[[Floats], allocate.Allocation], bounds: Floats) -> float:
    """A bound on the cost or the makespan that holds for any plans of the boards, and `inf` if the orders never fit."""
    try:
        return share(bounds).lower_bound
    except InfeasibleError:
        return math.inf
    except NoPlanError:
        return 0.0


def _with_bound(found: allocate.Allocation, bound: float) -> allocate.Allocation:
    if bound >= found.lower_bound * (1 - TIE):
        return found
    return replace(found, lower_bound=bound, status=Status.FEASIBLE if found.status == "optimal" else found.status)


def _distinct(names: list[str]) -> list[str]:
    uses = Counter(names)
    return [name if uses[name] == 1 else f"{name}#{names[: k + 1].count(name)}" for k, name in enumerate(names)]


def _one_each(given: ArrayLike, argument: str, lines: list[str]) -> Floats:
    values = validate.numeric(in_order(given, argument, Axis("lines", lines)), argument).astype(np.float64)
    if values.shape not in ((), (len(lines),)):
        raise InputError(f"{argument} has shape {values.shape}: give one number, or {len(lines)}, one for each line")
    validate.refuse(values, ~(values >= 0), argument, "it must be zero or more")
    return np.full(len(lines), values)


def _time_orders(
    orders: list[Order], line: Line, name: str, options: dict[str, Any], seconds: Floats, bounds: Floats
) -> Iterator[str]:
    """Fill in the `seconds` for one board of each order on one line, and their lower `bounds`. Yields warnings."""
    excluded, unproved, gap = [], [], 0.0
    for j, order in enumerate(orders):
        try:
            plan = solve_board(order.board, order._on(line), **options)
        except InfeasibleError as error:
            excluded.append((order.name, error))
            continue
        except InputError as error:
            raise InputError(f"{order.name}: {error}") from None
        seconds[j], bounds[j] = (time / plan.line.boards_per_panel for time in (plan.cycle_time, plan.lower_bound))
        if plan.lower_bound < plan.cycle_time:
            unproved.append(order.name)
            gap = max(gap, 1 - plan.lower_bound / plan.cycle_time)
    if excluded:
        (first, cause), others = excluded[0], [board for board, _ in excluded[1:]]
        yield f"{first} is excluded from {name}: {cause}" + f". Also excluded: {listing(others, 100)}" * bool(others)
    if unproved:
        yield f"the time of {listing(unproved)} on {name} is not proved, and could be up to {100 * gap:.2g}% shorter"
