"""`design_line`: the checks of its arguments."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import Executor

import numpy as np
from numpy.typing import ArrayLike

from cgroup_kernels.shared.arrays import Floats, Ints
from cgroup_kernels.shared.checks import MOST_LOAD

from ... import _validate as validate
from ..._errors import InputError
from ..._heads import Heads, match_heads, require_heads
from ..._labels import Axis, in_order
from ..._problem import Problem
from .candidates import PurchaseOptions
from .front import LineDesigns, best_lines
from .front_search import FrontSearch
from .workload import Workload

MOST_MACHINES = 8
TIME_LIMIT = 60.0  # seconds


def design_line(
    times: ArrayLike,
    counts: ArrayLike,
    quantities: ArrayLike,
    setup: ArrayLike | None = None,
    *,
    prices: ArrayLike,
    most_machines: int = MOST_MACHINES,
    owned: ArrayLike = 0,
    budget: float | None = None,
    most_time: float | None = None,
    floor: float = 0.0,
    models: Iterable[str] | None = None,
    components: Iterable[str] | None = None,
    slots: ArrayLike | None = None,
    widths: ArrayLike | None = None,
    max_feeders: ArrayLike | None = None,
    min_lot: ArrayLike | None = None,
    heads: Heads | None = None,
    time_limit: float | None = TIME_LIMIT,
    stop: threading.Event | None = None,
    progress: Callable[[int, int], object] | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
) -> LineDesigns:
    """Every line that no other beats on both price and time, the cheapest first.

    A line's total time is `sum(quantities * cycle times)`, with each board planned to its own optimum. The list's
    `status` and a warning say if it is not proved to be the true one.

    Args:
        times, setup, slots, widths, max_feeders, min_lot, heads: As for `Problem`, with a row for each machine model.
        counts: Boards by components.
        quantities: How many of each board to build. A board with none is left out.
        prices: Of one machine of each model; `inf` if it is not for sale.
        most_machines: In a line, owned ones included.
        owned: How many of each model are in every line already. They add nothing to its price.
        budget, most_time: The highest price, and the longest total time, that a line may have.
        floor: The shortest cycle time that the rest of the line allows, such as the printer or the oven.
        models, components: Names. Frames and series are matched by label.
        time_limit: Seconds for the whole search, of which one solve gets at most a fiftieth; `None` for no limit.
        stop: Once this is set, the lines found so far are returned.
        progress: Called as `progress(done, total)` in the calling thread, with how many lines the search has passed
            and their total. It is not given a `Progress`, as that of `solve` is.
        workers, executor: As for `solve_batch`. Unless time runs out, the result does not depend on them.

    Raises:
        InfeasibleError: No line meets the conditions.
        NoPlanError: The time limit or `stop` came before any line was found.

    >>> for design in design_line([[1], [3]], [[12]], [100], prices=[50, 20], most_machines=2, models=["fast", "slow"]):
    ...     print(design)
    1 x slow: price 20, total time 3600 (optimal)
    2 x slow: price 40, total time 1800 (optimal)
    1 x fast: price 50, total time 1200 (optimal)
    1 x fast, 1 x slow: price 70, total time 900 (optimal)
    2 x fast: price 100, total time 600 (optimal)
    """
    search = FrontSearch(time_limit=time_limit, stop=stop, progress=progress, workers=workers, executor=executor)
    rows, columns, boards = Axis("models", models), Axis("components", components), Axis("boards", leader="counts")
    times = in_order(times, "times", rows, columns)
    counts, quantities = _orders(
        in_order(counts, "counts", boards, columns), in_order(quantities, "quantities", boards)
    )
    by_model = {"setup": setup, "slots": slots, "prices": prices, "owned": owned}
    by_component = {"widths": widths, "max_feeders": max_feeders, "min_lot": min_lot}
    given = {name: in_order(value, name, rows) for name, value in by_model.items()}
    given |= {name: in_order(value, name, columns) for name, value in by_component.items()}
    prices, owned = given.pop("prices"), given.pop("owned")
    given["heads"] = None if heads is None else match_heads(require_heads(heads), rows, columns)
    catalogue = Problem(times, counts.max(axis=0), machines=rows.names, components=columns.names, **given)
    workload = Workload(
        np.tile(catalogue._times, (len(counts), 1, 1)),
        counts,
        np.tile(catalogue._setup, (len(counts), 1)),
        quantities,
        np.arange(len(counts)),
        catalogue._limits,
        validate.number(floor, "floor", 0, MOST_LOAD),
        heads=() if heads is None else (catalogue._heads,) * len(counts),
    )
    purchase = checked_purchase_options(prices, owned, most_machines, budget, len(catalogue.machines))
    most_time = math.inf if most_time is None else validate.number(most_time, "most_time")
    return best_lines(workload, purchase, catalogue.machines, most_time, search)


def checked_purchase_options(
    prices: ArrayLike, owned: ArrayLike, most_machines: int, budget: float | None, size: int
) -> PurchaseOptions:
    prices = _one_each(prices, "prices", size, "model")
    validate.refuse(prices, ~(prices >= 0), "prices", "give a price of 0 or more, or inf if it is not for sale")
    is_for_sale = np.isfinite(prices)
    validate.refuse(prices, is_for_sale & (prices >= MOST_LOAD), "prices", "too large to be exact")
    return PurchaseOptions(
        prices,
        validate.whole_numbers(_one_each(owned, "owned", size, "model"), "owned", 0),
        is_for_sale,
        validate.integer(most_machines, "most_machines", 1, validate.MOST_MACHINES),
        math.inf if budget is None else validate.number(budget, "budget"),
    )


def _orders(counts: ArrayLike, quantities: ArrayLike) -> tuple[Ints, Floats]:
    """The counts and quantities of the boards that are wanted."""
    counts = validate.numeric(counts, "counts").astype(np.float64)
    if counts.ndim != 2 or not counts.size:
        raise InputError(
            f"counts must be boards by components, with at least one of each, but has shape {counts.shape}"
        )
    quantities = _one_each(quantities, "quantities", len(counts), "board")
    is_valid = (quantities >= 0) & (quantities < MOST_LOAD)
    validate.refuse(quantities, ~is_valid, "quantities", "it must be finite and not negative")
    if not (is_wanted := quantities > 0).any():
        raise InputError("quantities are all zero: there is nothing to build")
    return np.ascontiguousarray(validate.whole_numbers(counts, "counts", 0)[is_wanted]), quantities[is_wanted]


def _one_each(value: ArrayLike, argument: str, size: int, each: str) -> Floats:
    values = validate.numeric(value, argument)
    if values.shape not in ((), (size,)):
        raise InputError(f"{argument} has shape {values.shape}: give one number, or {size}, one for each {each}")
    return np.full(size, values, np.float64)
