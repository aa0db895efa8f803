"""`solve_orders`."""

from __future__ import annotations

import contextlib
import dataclasses
import threading
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from ..._errors import InfeasibleError, InputError, NoPlanError
from ..._planning.family import solving
from ..._solvers.control import Progress
from ..._solvers.exact.solving import TIME_LIMIT
from ..._validate import number, reword
from .._lines.line import Line, counts_by_name, machines_named, require_line
from .._orders.doubts import about_family, announced, as_one_board
from .._orders.order import Order, checked_orders
from .jobs import Jobs
from .schedule import Schedule

_ALONE_SHARE = 0.1  # The set-ups for each board are an aside, which gets this much of the time limit again.
_BRIEF = 3  # seconds. Much of a shorter limit would go on loading the kernels, so they are loaded before it starts.


def solve_orders(
    orders: Iterable[Order],
    line: Line,
    *,
    changeover: float | None = None,
    loaded: Mapping[str, str | Iterable[str]] | None = None,
    spare: int | Mapping[str, int] = 0,
    time_limit: float | None = TIME_LIMIT,
    gap: float = 0.0,
    seed: int = 0,
    stop: threading.Event | None = None,
    progress: Callable[[Progress], object] | None = None,
) -> Schedule:
    """Load a line once for many orders or, given a changeover time, choose which should share a set-up.

    What was assumed about the boards is given as warnings, and kept in the result.

    Args:
        changeover: The seconds that it takes to load the line. Without it there is one set-up.
        loaded: The feeders that must stay on the line: the machine or machines, by part or value.
        spare: The slots to leave empty, on every machine or by machine.
        time_limit, gap, seed, stop: As for `solve_family`. Solving each board alone, to compare, may add a tenth.
        progress: Called with a `Progress`, whose `cycle_time` is the total time.

    Raises:
        InfeasibleError: The line cannot build a board, or the feeders do not fit.
    """
    require_line(line)
    if line.has_heads:
        raise InputError(f"the line {line.name} has heads, which a family's plan cannot honour: solve each board alone")
    orders, line = checked_orders(orders), _without_spare(line, spare)
    names = [machine.name for machine in line.machines]
    staying = {part: machines_named(machines, names, "loaded") for part, machines in (loaded or {}).items()}
    joined = as_one_board(orders, line)
    warnings = announced(about_family(orders, joined, line))
    jobs = Jobs(orders, joined, line)
    everyone, held = range(len(jobs.jobs)), jobs.loaded(staying)
    if time_limit is not None and number(time_limit, "time_limit") < _BRIEF:
        from ..._installation.warmup import warm_up_family

        warm_up_family()
    options: dict[str, Any] = {"seed": seed, "stop": stop}
    try:
        family = solving.solve_family(
            **jobs.arguments(everyone, held), **options, changeover=changeover, time_limit=time_limit, gap=gap,
            progress=progress,
        )  # fmt: skip
    except InfeasibleError as error:
        raise InfeasibleError(reword(str(error), {"component": "part"})) from None
    alone = [plan.cycle_time for plan in family.plans]
    unproved = [b for b in everyone if family.plans[b].status != "optimal"]
    for b in unproved:
        own = jobs.arguments([b], held) | options
        own.update(
            quantities=[1], time_limit=_ALONE_SHARE * (TIME_LIMIT if time_limit is None else time_limit) / len(unproved)
        )
        with contextlib.suppress(NoPlanError):
            alone[b] = min(alone[b], solving.solve_family(**own).total_time)
    return Schedule(jobs, family, alone, held, None if changeover is None else family.changeover, warnings)


def _without_spare(line: Line, spare: int | Mapping[str, int]) -> Line:
    counts, machines = counts_by_name(spare, "machine", [each.name for each in line.machines], "spare"), []
    for machine in line.machines:
        if count := counts.get(machine.name):
            if machine.slots is None or machine.slots < count:
                has = "no limit on its slots: give it one" if machine.slots is None else f"only {machine.slots} slots"
                raise InputError(f"spare: {machine.name} has {has}")
            machine = dataclasses.replace(machine, slots=machine.slots - count)
        machines.append(machine)
    return dataclasses.replace(line, machines=tuple(machines))
