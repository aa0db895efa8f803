"""Score a plan made elsewhere, or say what it breaks."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cgroup_kernels.heuristics.rounding import round_one
from cgroup_kernels.shared.arrays import Ints
from cgroup_kernels.shared.ticks import ON_GRID

from .. import _validate as validate
from .._errors import InputError
from .._labels import has_labels, in_order
from .._limits import broken_limit, limits_of
from .._plan import Plan, Status, make_plan
from .._problem import Problem, require_problem


def by_names(plan: Plan, problem: Problem) -> Ints:
    """A plan's assignment, in the order of a problem that may list the same machines or components in another."""
    parts = plan.assignment
    for axis, kind in enumerate(("machines", "components")):
        own, wanted = getattr(plan.problem, kind), getattr(problem, kind)
        if own != wanted and set(own) == set(wanted):
            position = {name: k for k, name in enumerate(own)}
            parts = parts.take([position[name] for name in wanted], axis)
    return parts


def checked_assignment(problem: Problem, assignment: Any, argument: str) -> Ints:
    """A copy of an assignment, or of a plan's, that meets the counts, uses no forbidden cell and keeps the limits."""
    if isinstance(assignment, Plan):
        assignment = by_names(assignment, problem)
    elif has_labels(assignment):
        assignment = in_order(assignment, argument, *problem._axes())
    values = validate.numeric(assignment, argument).astype(np.float64, order="C")
    if values.shape != problem.shape:
        raise InputError(f"{argument} has shape {values.shape}, but the problem's is {problem.shape}")
    parts = validate.whole_numbers(values, argument, 0, problem._cell)
    forbidden = (parts > 0) & np.isinf(problem._times)
    validate.refuse(parts, forbidden, argument, "that machine cannot place that component", problem._cell)
    placed = parts.sum(axis=0)
    for j in np.flatnonzero(placed != problem._counts)[:1]:
        raise InputError(
            f"{argument} places {placed[j]} of component {problem.components[j]!r} (column {j}), "
            f"but its count is {problem._counts[j]}"
        )
    if problem.has_limits and (fault := broken_limit(limits_of(problem), parts, problem.machines, problem.components)):
        raise InputError(f"{argument} breaks a limit: {fault}")
    return parts


def evaluate(problem: Problem, assignment: ArrayLike | Plan) -> Plan:
    """Score an assignment, machines by components. Raises `InputError` naming the first thing that it breaks.

    The plan's `lower_bound` is the relaxation's, so an optimal assignment may be called only `feasible`. With heads,
    the loads are the true ones, and the bound is that of the average times.

    >>> evaluate(Problem([[1], [3]], counts=[10]), [[5], [5]])
    Plan(cycle_time=15, lower_bound=8, status='feasible')
    """
    require_problem(problem)
    parts = checked_assignment(problem, assignment, "assignment")
    bound, _ = round_one(problem._average_times(), problem._counts, problem._setup, False, np.empty_like(parts))
    plan = make_plan(problem, parts, bound, Status.FEASIBLE)
    # Whole numbers are exact, and may be too large for any tolerance.
    slack = 0.0 if plan.cycle_time.is_integer() and bound.is_integer() else 4 * ON_GRID
    return make_plan(problem, parts, bound, Status.OPTIMAL) if plan.gap <= slack else plan
