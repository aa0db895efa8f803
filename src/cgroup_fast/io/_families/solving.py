"""`solve_orders`."""

from __future__ import annotations

import contextlib
import dataclasses
import threading
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from cgroup_kernels.shared.arrays import Flags, Ints

from ..._errors import InfeasibleError, InputError, NoPlanError
from ..._planning.family import solving
from ..._planning.family.inputs import running_order
from ..._planning.family.plans import is_better
from ..._planning.family.result import FamilyPlan
from ..._solvers.control import Progress
from ..._solvers.exact.solving import TIME_LIMIT
from ..._text import listing
from ..._validate import number, reword
from .._lines.line import Line, counts_by_name, machines_named, require_line
from .._orders.doubts import about_family, announced, as_one_board
from .._orders.order import Order, checked_orders
from .heads import at_true_times, balance
from .jobs import Jobs
from .mounted import Mounted, checked_mounted
from .schedule import Alone, Schedule
from .stops import check_fit, feeders_in, match_mounted

_ASIDE = 0.1  # A search beside the main one gets this much of the time limit again.
_BRIEF = 3  # seconds. Much of a shorter limit would go on loading the kernels, so they are loaded before it starts.


def solve_orders(
    orders: Iterable[Order],
    line: Line,
    *,
    changeover: float | None = None,
    feeder_time: float | None = None,
    loaded: Mapping[str, str | Iterable[str]] | None = None,
    mounted: Mounted | None = None,
    first_side: str | None = None,
    spare: int | Mapping[str, int] = 0,
    time_limit: float | None = TIME_LIMIT,
    gap: float = 0.0,
    seed: int = 0,
    stop: threading.Event | None = None,
    progress: Callable[[Progress], object] | None = None,
) -> Schedule:
    """Load a line once for many orders or, given the time of a stop, choose the set-ups and their order.

    What was assumed about the boards is given as warnings, and kept in the result. With heads, the feeders are
    chosen at average times, and each job is then balanced on them at its true ones.

    Args:
        changeover: The seconds that each stop to change feeders takes.
        feeder_time: The seconds that each feeder put on adds to its stop. With neither time there is one set-up.
        loaded: The feeders that must stay on the line: the machine or machines, by part or value.
        mounted: The feeders that are on the line and may come off: pairs of machine and part, such as `read_mounted`
            gives, or as for `loaded`.
        first_side: In place of the line's own: "bottom", "top" or "any". If neither says, a board's bottom runs first;
            but with no `feeder_time`, only if that costs nothing.
        spare: The slots to leave empty, on every machine or by machine.
        time_limit, gap, seed, stop: As for `solve_family`. Solving each board alone, to compare, may add a tenth,
            and so may a second search for a plan in which the bottoms run first. Heads add up to two tenths more.
        progress: Called with a `Progress`, whose `cycle_time` is the total time.

    Raises:
        InfeasibleError: The line cannot build a board, or the feeders do not fit.
    """
    require_line(line)
    whole_line = line if first_side is None else dataclasses.replace(line, first_side=first_side)
    orders, line = checked_orders(orders), _without_spare(whole_line, spare)
    names = [machine.name for machine in line.machines]
    staying = {part: machines_named(machines, names, "loaded") for part, machines in (loaded or {}).items()}
    joined = as_one_board(orders, line)
    warnings = announced(about_family(orders, joined, line))
    jobs = Jobs(orders, joined, line)
    held = jobs.loaded(staying)
    on_line, others, doubts = match_mounted(jobs, line, checked_mounted(() if mounted is None else mounted))
    check_fit(whole_line, start := feeders_in(jobs, on_line | held) + others)
    warnings += announced(doubts)
    if time_limit is not None and number(time_limit, "time_limit") < _BRIEF:
        from ..._installation.warmup import warm_up_family

        warm_up_family()
    options: dict[str, Any] = {"seed": seed, "stop": stop, "feeder_time": feeder_time}
    arguments = jobs.arguments(range(len(jobs.jobs)), held, on_line) | options
    arguments.update(changeover=changeover, gap=gap)
    before, is_wish = jobs.sides_in_order(), feeder_time is None and line.first_side is None
    try:
        family = solving.solve_family(
            **arguments, before=() if is_wish else before, time_limit=time_limit, progress=progress
        )
    except InfeasibleError as error:
        raise InfeasibleError(reword(str(error), {"component": "part"})) from None
    options["time_limit"] = _ASIDE * (TIME_LIMIT if time_limit is None else time_limit)
    if is_wish:
        family = _reordered(family, before) or _as_quick_in_order(family, arguments | options, before) or family
        warnings += announced(_about_sides(jobs, family, before))
    if line.has_heads:
        family = at_true_times(jobs, family, held, {"seed": seed, "stop": stop, "time_limit": options["time_limit"]})
    alone = _each_alone(jobs, family, held, options)
    return Schedule(jobs, family, alone, held, start, changeover is not None, feeder_time is not None, warnings)


def _reordered(family: FamilyPlan, before: Ints) -> FamilyPlan | None:
    """The same groups in an order that keeps the pairs, if they have one."""
    if (order := running_order([group.boards for group in family.groups], before)) is None:
        return None
    groups = []
    for group in (family.groups[g] for g in order):
        places = running_order([(b,) for b in group.boards], before) or []
        groups.append(dataclasses.replace(group, boards=tuple(group.boards[k] for k in places)))
    return dataclasses.replace(family, groups=tuple(groups))


def _as_quick_in_order(family: FamilyPlan, arguments: dict[str, Any], before: Ints) -> FamilyPlan | None:
    """Other groups, which keep the pairs and take no longer, if a search finds some. The first bound still holds."""
    with contextlib.suppress(NoPlanError):
        other = solving.solve_family(**arguments, before=before)
        if not is_better(family.total_time, other.total_time):
            bound = other.total_time if family.status == "optimal" else min(family.lower_bound, other.total_time)
            return dataclasses.replace(other, lower_bound=bound, status=family.status, stats=family.stats)
    return None


def _about_sides(jobs: Jobs, family: FamilyPlan, before: Ints) -> list[str]:
    places = {b: k for k, group in enumerate(family.groups) for b in group.boards}
    names = listing(jobs.jobs[a].order.name for a, b in before.tolist() if places[a] > places[b])
    cause = "no plan as quick was found with every bottom first, and --first-side bottom insists on one"
    return [f"{cause}. The top runs first for: {names}"] * bool(names)


def _each_alone(jobs: Jobs, family: FamilyPlan, held: Flags, options: dict[str, Any]) -> list[Alone]:
    """Each job on a line that has only the loaded feeders. Its plan in the family is one way to run there."""

    def loading(assignment: Ints, cycle_time: float) -> Alone:
        is_used = assignment[: len(held), : len(jobs.reels)] > 0
        return Alone(cycle_time, family.feeder_time * int((is_used & ~held).sum()))

    alone = [loading(plan.assignment, plan.cycle_time) for plan in family.plans]
    may_gain = family.feeder_time or jobs.line.has_heads
    unproved = [b for b, plan in enumerate(family.plans) if may_gain or plan.status != "optimal"]
    for b in unproved:
        job, reels, seconds = jobs.jobs[b], jobs.reels_of([b], held), options["time_limit"] / len(unproved)
        panels, assignment = job.panels if family.feeder_time else 1, np.zeros(held.shape, np.int64)
        own = jobs.arguments([b], held, held) | options
        own.update(quantities=[panels], time_limit=seconds)
        with contextlib.suppress(NoPlanError):
            [plan] = solving.solve_family(**own).plans
            assignment[:, reels], cycle_time = plan.assignment[: len(held), : len(reels)], plan.cycle_time
            if jobs.line.has_heads:
                limits = {name: own[name] for name in ("seed", "stop", "time_limit")}
                cycle_time = balance(jobs, job, assignment, held | (assignment > 0), limits)
            found = loading(assignment, cycle_time)
            alone[b] = min(alone[b], found, key=lambda each: panels * each.cycle_time + each.loading_time)
    return alone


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
