"""The exact solver."""

from __future__ import annotations

import itertools
import threading
from collections.abc import Callable, Iterator
from logging import DEBUG, INFO
from typing import TYPE_CHECKING, Any

import numpy as np

from cgroup_kernels.exact.quick import solve_small
from cgroup_kernels.shared.codes import OPTIMAL
from cgroup_kernels.shared.ledger import NAMES, Ledger
from cgroup_kernels.shared.slices import SLICE

from ... import _validate as validate
from ..._limits import limits_of
from ..._plan import Plan, SolveStats, Status, make_plan
from ..._problem import Problem, require_problem
from ..control import Control, Progress
from ..log import LOGGER, log_end, log_events, new_ledger
from .plain import PlainSearch

if TYPE_CHECKING:
    from .limited import LimitedSearch

TIME_LIMIT = 10.0  # seconds, by default
QUICK_CELLS = 2000  # A larger problem goes straight to the search that watches the clock.


def start_search(
    problem: Problem, ledger: Ledger, gap: float, seed: int, control: Control
) -> PlainSearch | LimitedSearch:
    if not problem._is_plain():
        from .limited import LimitedSearch

        return LimitedSearch.of(problem, control, ledger, gap, seed)
    return PlainSearch.of(problem._times, problem._counts, problem._setup, ledger, gap, seed)


def finish_search(problem: Problem, search: PlainSearch | LimitedSearch, control: Control) -> Plan:
    """Run a search to its end, or until `control` stops it."""

    def logged(slices: Iterator[int]) -> Iterator[int]:
        for work in itertools.chain(slices, [0]):
            log_events(problem, ledger, search.tick or 1.0, control.elapsed, is_split)
            yield work

    ledger, control.work = search.ledger, int(search.ledger.work.sum())
    is_split = isinstance(search, PlainSearch) and len(search.blocks) > 1
    slices = logged(search.slices()) if len(ledger.events) else search.slices()
    interruption = control.drive(slices, search.bounds, problem._times.size)
    assignment, (found_by, bound_by) = search.assignment(), search.finders()
    status = Status.OPTIMAL if search.is_proved() else interruption or Status.FEASIBLE
    stats = SolveStats(control.elapsed, ledger.work, NAMES[found_by], NAMES[bound_by])
    return make_plan(problem, assignment, search.bounds()[1], status, stats=stats)


def run_search(problem: Problem, ledger: Ledger, gap: float, seed: int, control: Control) -> Plan:
    """A small problem gets its first methods in one compiled call, which spares it most of Python's overhead."""
    times, counts, setup = problem._times, problem._counts, problem._setup
    if problem._heads is not None and problem._heads.is_linear():
        plan = run_search(problem.replace(times=problem._average_times(), heads=None), ledger, gap, seed, control)
        return make_plan(problem, plan.assignment, plan.lower_bound, plan.status, stats=plan.stats)
    if times.size > QUICK_CELLS or problem._heads is not None:
        return finish_search(problem, start_search(problem, ledger, gap, seed, control), control)
    loads = np.empty(len(setup))
    if problem.has_limits and counts.any():
        from cgroup_kernels.limited import quick

        from .limited import LimitedSearch
        from .packing import first_plan

        assignment = first_plan(problem, limits := limits_of(problem), control, ledger)
        outcome: tuple[Any, ...] = quick.solve_small(times, counts, setup, limits, assignment, loads, ledger, gap, seed)
        if paused := outcome[0]:
            return finish_search(problem, LimitedSearch(paused[0], paused[1], times.shape, ledger, seed), control)
    else:
        assignment, allowance = np.empty(times.shape, np.int64), int(min(SLICE, control.work_limit))
        outcome = solve_small(times, counts, setup, assignment, loads, *ledger, gap, allowance)
        if reduced := outcome[0]:
            return finish_search(problem, PlainSearch(reduced, counts, ledger, gap, seed), control)
    _, code, cycle, bound, tick, found_by, bound_by = outcome
    stats = SolveStats(control.elapsed, ledger.work, NAMES[found_by], NAMES[bound_by])
    if len(ledger.events):
        log_events(problem, ledger, tick, stats.seconds)
    bound, status = (cycle, Status.OPTIMAL) if code == OPTIMAL else (min(bound * tick, cycle), Status.FEASIBLE)
    return Plan(problem, assignment, loads, cycle, bound, status, None, stats)


def solve(
    problem: Problem,
    *,
    time_limit: float | None = TIME_LIMIT,
    gap: float = 0.0,
    work_limit: int | None = None,
    seed: int = 0,
    stop: threading.Event | None = None,
    progress: Callable[[Progress], object] | None = None,
) -> Plan:
    """Find the shortest cycle time and prove it, or return the best plan and bound that the limits allow.

    `optimal` is exact where all times are multiples of one tick, as decimals are up to a board of 10**11
    ticks. Otherwise it means that no plan is shorter by one part in 10**9. Feeder limits and heads are
    honoured; with heads, it is exact up to 10**9 ticks.

    The plan's `stats` say which methods did the work. The logger `cgroup_fast` gets a summary at the level INFO, and
    each better plan and bound at DEBUG.

    Args:
        time_limit: Seconds, compilation aside; `None` for no limit.
        gap: Stop once the plan is proved within this fraction of the optimum.
        work_limit: Stop after this much work, about 3e8 to the second. Unlike a time limit, it gives the same plan
            on every run, if `time_limit` does not come first.
        seed: For the local searches that hard problems and feeder limits call for.
        stop: Once this is set, the best plan so far is returned.
        progress: Called with a `Progress` about ten times a second, in the calling thread.

    Raises:
        InfeasibleError: The feeder limits cannot be met.
        NoPlanError: Under feeder limits, it was stopped before it found any plan.

    >>> solve(Problem([[0.3, 3.5], [0.7, 1.7]], counts=[100, 50]))
    Plan(cycle_time=67.9, lower_bound=67.9, status='optimal')
    """
    require_problem(problem)
    control = Control(time_limit, work_limit, stop, progress)
    gap, seed = validate.number(gap, "gap", 0, 1), validate.integer(seed, "seed")
    ledger = new_ledger(is_logged := LOGGER.isEnabledFor(DEBUG))
    if is_logged:
        LOGGER.debug("solving %d machines x %d components%s", *problem.shape, " under limits" * problem.has_limits)
    plan = run_search(problem, ledger, gap, seed, control)
    if LOGGER.isEnabledFor(INFO) and plan.stats:
        log_end(plan, plan.stats)
    if progress is not None:
        control.work = int(ledger.work.sum())
        control.report(plan.cycle_time, plan.lower_bound)
    return plan
