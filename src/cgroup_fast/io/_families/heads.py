"""True times for a family on a line with heads.

The search has chosen the feeders at average times, so its bound holds. Here each job is balanced again on those
feeders, with its trips and nozzle changes.
"""

import dataclasses
from typing import Any

import numpy as np

from cgroup_kernels.shared.arrays import Flags, Ints

from ..._plan import Status
from ..._planning.family.plans import is_better
from ..._planning.family.result import BoardGroup, FamilyPlan
from ..._solvers.evaluate import evaluate
from ..._solvers.exact.solving import solve
from .jobs import Job, Jobs


def balance(jobs: Jobs, job: Job, assignment: Ints, feeders: Flags, options: dict[str, Any]) -> float:
    """Improve a job's `assignment` in place, on these `feeders`. Returns its true cycle time."""
    cycle_time = job.line.floor
    for side in job.sides:
        problem, cells = jobs.problem(job, side), jobs.cells(job, side)
        on_feeders = problem.replace(times=np.where(feeders[cells], problem.times, np.inf))
        plans = evaluate(on_feeders, assignment[cells]), solve(on_feeders, **options)
        best = min(plans, key=lambda plan: plan.cycle_time)
        assignment[cells], cycle_time = best.assignment, max(cycle_time, best.cycle_time)
    return cycle_time


def at_true_times(jobs: Jobs, family: FamilyPlan, loaded: Flags, options: dict[str, Any]) -> FamilyPlan:
    """Of each board's plan, only the assignment and the cycle time are brought up to date."""
    plans, groups, needed = list(family.plans), [], np.zeros_like(family.groups[0].feeders)
    widths, options = plans[0].problem.widths, options | {"time_limit": options["time_limit"] / len(plans)}
    for group in reversed(family.groups):
        needed = needed & group.feeders  # A feeder that no job uses now stays only if it is kept for a later one.
        needed[: len(loaded), : loaded.shape[1]] |= loaded
        for b in group.boards:
            assignment = plans[b].assignment.copy()
            cycle_time = balance(jobs, jobs.jobs[b], assignment, group.feeders, options)
            plans[b] = dataclasses.replace(plans[b], assignment=assignment, cycle_time=cycle_time)
            needed |= assignment > 0
        groups.append(BoardGroup(group.boards, needed, needed @ np.asarray(widths)))
    true = dataclasses.replace(family, groups=tuple(reversed(groups)), plans=tuple(plans))
    total = float(true.quantities @ [plan.cycle_time for plan in plans])
    total += true.changeover * len(groups) + true.feeder_time * sum(true.feeders_loaded)
    if true.status != "optimal" or is_better(true.lower_bound, total):
        status = Status.FEASIBLE if true.status == "optimal" else true.status
        return dataclasses.replace(true, total_time=total, lower_bound=min(true.lower_bound, total), status=status)
    return dataclasses.replace(true, total_time=total, lower_bound=total)
