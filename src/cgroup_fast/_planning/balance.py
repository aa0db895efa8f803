"""The plan with the least balance delay, for comparison with the one with the least cycle time."""

from __future__ import annotations

import dataclasses
import threading
from typing import Any

import numpy as np

from cgroup_kernels.shared.arrays import Flags, Floats, Ints
from cgroup_kernels.shared.scoring import score

from .._errors import InputError
from .._plan import Plan, Status, make_plan
from .._problem import Problem, require_problem
from .._solvers.control import Control
from .._solvers.exact.plain import in_ticks
from .._solvers.rounded import solve_rounded
from .orders import full_loads
from .runner import Runner

WIDEST_RANGE = 1e4  # HiGHS is not shown a cell this many times longer than a fast plan's whole cycle.
ROUNDING = 1e-12  # Two sums of times that differ by a smaller fraction are equal.


def least_delays(problem: Problem) -> Floats:
    """For each cell, a bound on the delay of any plan that uses it: the other machines can only be so full."""
    times, m = problem._times, problem.shape[0]
    full = full_loads(times, problem._counts) + problem._setup
    with np.errstate(divide="ignore", invalid="ignore"):
        return 1 - (1 + (full @ (1 - np.eye(m)))[:, None] / times) / m


def could_improve(plan: Plan) -> Flags:
    """For each cell, whether a plan that uses it could be more level than this one, or as level and faster."""
    delays = least_delays(plan.problem).clip(0)
    return np.where(plan.problem._times < plan.cycle_time, delays <= plan.balance_delay, delays < plan.balance_delay)


class Dinkelbach:
    """Raises sum(loads) / T. Each step maximises sum(loads) - ratio T at the best ratio so far, with HiGHS."""

    def __init__(self, problem: Problem, start: Plan, runner: Runner) -> None:
        from .milp import MOST_WHOLE, Cells

        self.counts, self.plan, self.runner = problem._counts, start.assignment, runner
        times = np.where(problem._times <= WIDEST_RANGE * start.cycle_time, problem._times, np.inf)
        self.hidden = (times != problem._times) & (self.counts > 0)
        self.is_reliable = self.counts.max() <= MOST_WHOLE
        full = (full_loads(times, self.counts) + problem._setup).max()
        self.ticks, self.setup, tick = in_ticks(times, self.counts, problem._setup, full)
        if not tick:  # HiGHS's tolerances are absolute.
            self.ticks, self.setup = self.ticks * (1e4 / full), self.setup * (1e4 / full)
        self.cells = Cells(self.ticks)

    def measure(self, plan: Ints) -> tuple[float, float]:
        """The sum of the loads, and the largest."""
        loads = np.empty(len(plan))
        cycle = score(self.ticks, self.setup, plan, loads)
        return loads.sum(), cycle

    def step(self, objective: Floats, *more_rows: tuple[list[Floats], float, float]) -> tuple[Ints, bool]:
        """The plan that minimises a function of the cells and T, and whether that is proved."""
        from .milp import make_model

        if self.runner.control.interruption():
            return self.plan, False
        cells = self.cells
        rows: list[Any] = [
            ([cells.by_row(cells.times), -np.ones((len(self.setup), 1))], -np.inf, -self.setup),
            ([cells.by_column(), None], self.counts, self.counts),
            *more_rows,
        ]
        upper, whole = np.r_[self.counts[cells.columns], np.inf], np.r_[np.ones(cells.size), 0]
        outcome = self.runner.solve(make_model(objective, rows, upper, whole))
        if outcome.solution is None or ((plan := cells.plan(outcome.solution)).sum(axis=0) != self.counts).any():
            return self.plan, False
        return plan, outcome.is_solved and self.is_reliable

    def level(self) -> bool:
        """Leaves the most level plan that it finds. Returns whether that is proved the most level."""
        total, cycle = self.measure(self.plan)
        is_proved = True
        while total < cycle * len(self.setup):
            plan, is_proved = self.step(np.r_[-self.cells.times, total / cycle] * min(cycle, 1e3))
            new_total, new_cycle = self.measure(plan)
            if new_cycle and new_total * cycle <= total * new_cycle:
                break
            self.plan, total, cycle, is_proved = plan, new_total, new_cycle, True
        return is_proved

    def break_tie(self) -> bool:
        """Leaves the fastest plan that it finds among those as level. Returns whether that is proved the fastest."""
        total, cycle = self.measure(self.plan)
        as_level = ([self.cells.times[None], np.array([[-total / cycle]])], -self.setup.sum(), np.inf)
        plan, is_proved = self.step(np.r_[np.zeros(self.cells.size), 1], as_level)
        new_total, new_cycle = self.measure(plan)
        if new_cycle < cycle * (1 - ROUNDING):
            if new_total * cycle < total * new_cycle * (1 - ROUNDING):
                return False  # HiGHS's tolerances let in a less level plan, which may hide a faster level one.
            self.plan = plan
        return is_proved


def minimize_balance_delay(
    problem: Problem, *, time_limit: float | None = 10.0, stop: threading.Event | None = None
) -> Plan:
    """Find the plan whose loads are most nearly level, however slow it is. Refuses feeder limits and heads.

    Here `optimal` means that no plan has less balance delay and that no equally level plan is faster, both to the
    tolerances of HiGHS. `lower_bound` is still a bound on every plan's cycle time.

    Args:
        time_limit: Seconds, compilation aside; `None` for no limit.
        stop: Once this is set, the best plan so far is returned.

    >>> minimize_balance_delay(Problem([[1, 4], [4, 2]], counts=[1, 1])).loads
    array([4., 4.])
    """
    require_problem(problem)
    if problem.has_limits:
        raise InputError("minimize_balance_delay cannot honour slots, max_feeders or min_lot")
    if problem._heads is not None:
        raise InputError("minimize_balance_delay cannot honour heads: use solve, whose plan has its balance_delay")
    control, start = Control(time_limit, stop=stop), solve_rounded(problem)
    if not problem._counts.any() or start.cycle_time == 0:
        return start
    with Runner(control) as runner:
        search = Dinkelbach(problem, start, runner)
        is_proved = search.level()
        plan = make_plan(problem, search.plan, start.lower_bound, Status.FEASIBLE)
        if is_proved and plan.gap > ROUNDING:  # Otherwise no plan is faster, level or not.
            is_proved = search.break_tie()
            plan = make_plan(problem, search.plan, start.lower_bound, Status.FEASIBLE)
    if is_proved and not could_improve(plan)[search.hidden].any():
        return dataclasses.replace(plan, status=Status.OPTIMAL)
    return dataclasses.replace(plan, status=control.interruption() or Status.FEASIBLE)
