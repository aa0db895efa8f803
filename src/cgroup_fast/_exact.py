"""The exact solver."""

import threading
from collections.abc import Callable

from . import _validate as validate
from ._control import Control, Progress
from ._plan import Plan, Status, make_plan
from ._problem import Problem, require_problem
from ._search import Search


def solve(
    problem: Problem,
    *,
    time_limit: float | None = 10.0,
    gap: float = 0.0,
    work_limit: int | None = None,
    seed: int = 0,
    stop: threading.Event | None = None,
    progress: Callable[[Progress], object] | None = None,
) -> Plan:
    """Find the shortest cycle time and prove it, or return the best plan and bound that the limits allow.

    `optimal` is exact where all times are multiples of one tick, as decimals are. Otherwise it means that no plan
    is shorter by one part in 10**9. Feeder limits are honoured.

    Args:
        time_limit: Seconds, compilation aside; `None` for no limit.
        gap: Stop once the plan is proved within this fraction of the optimum.
        work_limit: Stop after this much work, about 3e8 to the second. Unlike a time limit, it gives the same plan
            on every run, if `time_limit` does not come first.
        seed: For the annealing that hard problems and feeder limits call for. The rest has no randomness.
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
    if problem.has_limits and problem._counts.any():
        from ._limited_search import LimitedSearch

        search: Search | LimitedSearch = LimitedSearch(problem, gap, seed, control)
    else:
        search = Search(problem._times, problem._counts, problem._setup, gap, seed)
    interruption = control.drive(search.slices(), search.standing)
    status = Status.OPTIMAL if search.is_proved() else interruption or Status.FEASIBLE
    plan = make_plan(problem, search.assignment(), search.standing()[1], status)
    control.report(plan.cycle_time, plan.lower_bound)
    return plan
