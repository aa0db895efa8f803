"""`solve_family`."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from cgroup_kernels.shared.checks import MOST_LOAD
from cgroup_kernels.shared.ticks import is_proved

from ... import _validate as validate
from ..._errors import InputError
from ..._plan import Plan, SolveStats, Status, make_plan
from ..._solvers.control import Control, Progress
from ..._solvers.exact.solving import TIME_LIMIT
from .inputs import Family
from .merging import tidied
from .plans import GroupPlan, count_loaded
from .portfolio import FamilySearch
from .result import BoardGroup, FamilyPlan

BOARD_CELLS = 500  # However small a board is, its plan takes as long to build as this many more cells would.
MOST_GROUPED = 2000  # boards. The searches keep a table of the components for each group that there could be.


def solve_family(
    times: ArrayLike,
    counts: ArrayLike,
    quantities: ArrayLike,
    setup: ArrayLike | None = None,
    *,
    slots: ArrayLike,
    widths: ArrayLike | None = None,
    changeover: float | None = None,
    feeder_time: float | None = None,
    loaded: ArrayLike | None = None,
    mounted: ArrayLike | None = None,
    before: Iterable[Sequence[int | str]] = (),
    max_feeders: ArrayLike | None = None,
    min_lot: ArrayLike | None = None,
    machines: Iterable[str] | None = None,
    components: Iterable[str] | None = None,
    boards: Iterable[str] | None = None,
    time_limit: float | None = TIME_LIMIT,
    gap: float = 0.0,
    work_limit: int | None = None,
    seed: int = 0,
    stop: threading.Event | None = None,
    progress: Callable[[Progress], object] | None = None,
) -> FamilyPlan:
    """Load the line once for many boards, or choose which boards share a loading and in what order they run.

    Minimise `sum(quantities * cycle times) + changeover * groups + feeder_time * feeders loaded`. The boards of a group
    run on the same feeders, and each is balanced over the machines that hold its parts. A feeder is loaded when a group
    has it and the one before does not. `optimal` means that no plan is shorter by more than three parts in 10**9.

    Args:
        times, setup, slots, widths, min_lot, machines, components: As for `Problem`.
        counts: Boards by components.
        quantities: How many of each board to build.
        changeover: The time of a stop to change feeders, in the unit of `times`.
        feeder_time: What each feeder that is loaded adds to its stop. Without this or `changeover` there is one group.
        loaded: Machines by components: true for the feeders that are on the line and must stay, in every group.
        mounted: The same for those that are on the line at the start, and may be taken off.
        before: Pairs of boards, by index or name, of which the first must run sooner.
        max_feeders: How many machines may hold each component in one group.
        boards: Names. The defaults are B1, B2, ...
        time_limit, gap, work_limit, seed, stop: As for `solve`.
        progress: Called with a `Progress`, as for `solve`. Its `cycle_time` and `lower_bound` are total times.

    Raises:
        InfeasibleError: The feeders do not fit: the mounted ones, or those of one board or of the only group.
        NoPlanError: It was stopped before it found a way to fit the feeders.

    >>> solve_family([[1, 2, 2], [2, 1, 2]], counts=[[6, 0, 1], [0, 6, 1]], quantities=[10, 5], slots=2)
    FamilyPlan(groups=1, total_time=90, lower_bound=90, status='optimal')
    """
    control = Control(time_limit, work_limit, stop, progress)
    gap, seed = validate.number(gap, "gap", 0, 1), validate.integer(seed, "seed")
    changeover, feeder_time = _checked_time(changeover, "changeover"), _checked_time(feeder_time, "feeder_time")
    line = {"times": times, "setup": setup, "slots": slots, "widths": widths}
    line |= {"max_feeders": max_feeders, "min_lot": min_lot}
    names = machines, components, boards
    family = Family(line, counts, quantities, loaded, *names, changeover, feeder_time, mounted, before)
    if family.may_split and len(family.names) > MOST_GROUPED:
        raise InputError(f"{len(family.names):,} boards are too many to group: the limit is {MOST_GROUPED:,}")
    search = FamilySearch(family, seed, control, stop)
    size = len(family.names) * (family.times.size + BOARD_CELLS)
    interruption = control.drive(search.slices(gap), search.times, size)
    status = Status.OPTIMAL if search.is_within(0.0) else interruption or Status.FEASIBLE
    found, bound = tidied(family, search.incumbent.plans), search.times()[1]
    stats = SolveStats(control.elapsed, dict(search.work.most_common()), search.found_by, search.bound_by)
    result = _conclude(family, found, changeover or 0.0, feeder_time or 0.0, bound, status, stats)
    control.report(result.total_time, result.lower_bound)
    return result


def _checked_time(time: float | None, argument: str) -> float | None:
    if time is not None and (time := validate.number(time, argument)) > MOST_LOAD:
        raise InputError(f"{argument} must be finite, and at most 2**53: leave it out to have one group")
    return time


def _board_plan(family: Family, b: int, group: GroupPlan) -> Plan:
    assignment, board_bound = np.zeros(family.line.shape, np.int64), family.board_bounds[b]
    assignment[:, family.uses[b]] = group.lots[b]
    cycle = family.cycle_time(b, group.lots[b])
    status = Status.OPTIMAL if is_proved(cycle, board_bound, family.on_grid) else Status.FEASIBLE
    return make_plan(family.problems[b], assignment, board_bound * family.unit, status)


def _conclude(
    family: Family, found: Sequence[GroupPlan], changeover: float, feeder_time: float, bound: float, status: Status,
    stats: SolveStats | None = None,
) -> FamilyPlan:  # fmt: skip
    groups, plans = [], {}
    for group in found:
        boards = tuple(sorted(group.boards, key=lambda b: family.ranks[b]))
        groups.append(BoardGroup(boards, group.feeders, group.feeders @ family.limits.widths))
        plans.update({b: _board_plan(family, b, group) for b in boards})
    ordered = tuple(plans[b] for b in sorted(plans))
    total = float(family.quantities @ [plan.cycle_time for plan in ordered]) + changeover * len(groups)
    total += feeder_time * sum(count_loaded(family.mounted, [group.feeders for group in groups]))
    bound = total if status is Status.OPTIMAL else min(bound, total)
    return FamilyPlan(
        tuple(groups), ordered, family.names, family.quantities, changeover, total, bound, status, feeder_time,
        family.mounted, stats,
    )  # fmt: skip
