"""A plan from the relaxation, in microseconds."""

from __future__ import annotations

import numpy as np

from cgroup_kernels.heuristics.rounding import round_one
from cgroup_kernels.shared.ticks import is_proved

from .._plan import Plan, Status, make_plan
from .._problem import Problem, require_problem
from .control import Control

MOST_PACKING_WORK = 300_000_000  # about a second, to fit feeders into slots where a greedy rule cannot


def round_under_limits(problem: Problem, polish: bool) -> Plan:
    from cgroup_kernels.limited.problem import write_incumbent
    from cgroup_kernels.limited.rounding import round_relaxation

    from .._limits import limits_of
    from .exact.packing import encode_problem, first_plan

    limits = limits_of(problem)
    assignment = first_plan(problem, limits, Control(None, MOST_PACKING_WORK))
    limited = encode_problem(problem, limits, assignment)
    bounds = limited.block.bounds[0]
    round_relaxation(limited, polish)
    write_incumbent(limited, assignment)
    status = Status.OPTIMAL if is_proved(bounds.upper, bounds.lower, limited.block.on_grid) else Status.FEASIBLE
    return make_plan(problem, assignment, bounds.lower * (limited.tick or 1.0), status)


def solve_rounded(problem: Problem, *, polish: bool = True) -> Plan:
    """Round the linear relaxation to whole parts.

    With `polish=False` this is the published rule: each shared component is rounded by largest remainder.
    Polishing then passes parts off the bottleneck, along chains of machines, and never makes the plan worse.
    Feeder limits and heads are honoured: the relaxation then prices slots and takes average times, and the polishing
    is a short tabu search.

    Raises:
        InfeasibleError: The feeder limits cannot be met.
        NoPlanError: The slots are so tight that about a second did not settle whether the feeders fit.

    >>> solve_rounded(Problem([[1], [3]], counts=[10]))
    Plan(cycle_time=8, lower_bound=8, status='optimal')
    """
    require_problem(problem)
    if not problem._is_plain():
        return round_under_limits(problem, bool(polish))
    assignment = np.empty(problem.shape, np.int64)
    bound, proved = round_one(problem._times, problem._counts, problem._setup, bool(polish), assignment)
    return make_plan(problem, assignment, bound, Status.OPTIMAL if proved else Status.FEASIBLE)
