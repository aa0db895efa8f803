"""The linear relaxation."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from cgroup_kernels.shared.arrays import Floats
from cgroup_kernels.simplex.pivoting import relax

from .._plan import FORMAT_VERSION
from .._problem import Problem, require_problem
from .._text import describe_assignment, figure


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class Relaxation:
    """The optimum when parts may be split into fractions. Its cycle time is a lower bound on every plan's.

    Attributes:
        problem: The `Problem` that was relaxed.
        assignment: An array, machines by components, of the parts that each machine places. Fewer components are shared
            than there are machines.
        cycle_time: The largest load.
        loads: An array of each machine's time per board, setup included.
        machine_prices: The dual prices u, which sum to one: the cycle time that a unit more of each machine's setup
            costs.
        component_prices: The dual prices v: the cycle time that one more part of each component costs. A component that
            no machine can place has zero.
        pivots: How many pivots the simplex method made.
    """

    problem: Problem
    assignment: Floats
    cycle_time: float
    loads: Floats
    machine_prices: Floats
    component_prices: Floats
    pivots: int

    def to_dict(self) -> dict[str, Any]:
        """Plain data, ready for `json.dump`, with a format version."""
        return {
            "format_version": FORMAT_VERSION,
            "cycle_time": self.cycle_time,
            "machines": list(self.problem.machines),
            "components": list(self.problem.components),
            "loads": self.loads.tolist(),
            "assignment": self.assignment.tolist(),
            "machine_prices": self.machine_prices.tolist(),
            "component_prices": self.component_prices.tolist(),
            "pivots": self.pivots,
        } | ({} if self.problem._heads is None else {"average_times": True})

    def __repr__(self) -> str:
        return f"Relaxation(cycle_time={self.cycle_time:.12g}, pivots={self.pivots})"

    def __str__(self) -> str:
        relaxed = "fractional parts" + " at average times, with full trips and no nozzle changes" * bool(
            self.problem._heads
        )
        headline = f"cycle time {figure(self.cycle_time)} ({relaxed}: a lower bound on every plan)"
        names = self.problem.machines, self.problem.components
        return f"{headline}\n{describe_assignment(*names, self.assignment, self.loads)}"


def solve_lp(problem: Problem) -> Relaxation:
    """Solve the problem with fractional parts and without its feeder limits, by the dual simplex method.

    The prices certify the answer: `v[j] = min(times[:, j] * u)` and `setup @ u + counts @ v == cycle_time`.

    With heads it takes the average times, `times + trip_time / spindles`, as if every trip were full and no nozzle
    changed. That is still a lower bound, and the result's text and `to_dict()` say so.

    Raises:
        ArithmeticError: Rounding errors stalled the method over a part in 10**9 from the optimum.

    >>> solve_lp(Problem([[1.0], [3.0]], counts=[10])).cycle_time
    7.5
    """
    require_problem(problem)
    m, n = shape = problem._times.shape
    assignment, loads, machine_prices, component_prices = np.empty(shape), np.empty(m), np.empty(m), np.empty(n)
    cycle_time, bound, pivots = relax(
        problem._average_times(), problem._counts, problem._setup, assignment, loads, machine_prices, component_prices
    )
    if bound < cycle_time:
        raise ArithmeticError(
            f"rounding errors stalled the simplex method with the optimum between {bound:.15g} and {cycle_time:.15g}: "
            "narrow the range of the times, with inf for any that stand for a forbidden cell"
        )
    return Relaxation(problem, assignment, cycle_time, loads, machine_prices, component_prices, pivots)
