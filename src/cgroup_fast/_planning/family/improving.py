"""Better loadings for one group: runs of annealing, finished board by board by the exact search."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from cgroup_kernels.compiling import new_records
from cgroup_kernels.family.annealing import FeederAnnealing, FeederSchedule, anneal
from cgroup_kernels.family.balancing import Balances
from cgroup_kernels.family.group import GroupArrays
from cgroup_kernels.family.loading import LONGEST_MOVE, Loading
from cgroup_kernels.shared.arrays import Flags, Ints
from cgroup_kernels.shared.checks import MOST_PARTS
from cgroup_kernels.shared.slices import SLICE

from ..._plan import Plan
from ..._problem import Problem
from .inputs import Family
from .plans import STEP_WORK, GroupPlan, Task, feeder_costs, is_better, plan_group

BoardSolver = Callable[[Problem], Task[Plan | None]]
Temperatures = dict[bool, tuple[float, float]]  # the first and the last, by whether lots are integer

# A run balances the boards by the relaxation in its first half, and in integer lots in its second. Each half has a
# first and a last temperature, as shares of the time that the average type takes. With a third of these temperatures,
# or three times them, the total ends about 0.02% higher.
TEMPERATURES = {False: (1e-2, 1e-3), True: (3e-3, 3e-4)}
# With few shared types, a board cannot make up for a shifted feeder, so every move changes the total by much. A *hot*
# run suits that case. Its halves meet at a temperature that rises with the plan's distance from its board bounds, and
# in the second half the temperature falls by the factor HOT_FALL.
HOT_START, HOTTEST_MIDDLE, HOT_FALL = 0.3, 0.08, 6
FIRST_EFFORT = 250  # enough to come within a few percent of the best


def hot_temperatures(excess: float) -> Temperatures:
    """The temperatures of a hot run, for a plan whose total is the share `excess` above its board bounds."""
    middle = min(excess, HOTTEST_MIDDLE)
    return {False: (HOT_START, middle), True: (middle, middle / HOT_FALL)}


def zeros(*shape: int) -> Ints:
    return np.zeros(shape, np.int64)


def new_annealing(group: GroupArrays, holds: Flags, seed: int) -> FeederAnnealing:
    """Build the workspace of a run that starts from the feeders `holds`, which are types by machines."""
    (n, m), boards = holds.shape, len(group.quantities)
    free = group.slots + group.widths @ group.loaded
    empty = Loading(
        np.zeros((n, m), bool), zeros(n), zeros(n), free, zeros(m, n), zeros(m), zeros(n, m),
        np.zeros(1), zeros(LONGEST_MOVE, 2),
    )  # fmt: skip
    current, trial, best = (
        Balances(np.zeros(boards), np.full((boards, m), 1 / m), np.zeros(boards), zeros(len(group.types), m))
        for _ in range(3)
    )
    scratch = np.zeros(boards), np.zeros(boards, bool), np.zeros(boards, bool)
    rng = np.array([seed], np.uint64)
    return FeederAnnealing(empty, current, trial, best, holds.copy(), *scratch, rng, new_records(FeederSchedule, 1))


def anneal_group(
    family: Family, plans: Sequence[GroupPlan], k: int, effort: int, rng: np.random.Generator,
    temperatures: Temperatures = TEMPERATURES,
) -> Task[GroupPlan]:  # fmt: skip
    """Anneal group k from its feeders, with `effort` units of work for each demand and machine.

    The other groups stay as they are, and so do the feeders that it only keeps for them. The result may be worse.
    """
    plan = plans[k]
    boards = sorted(plan.boards, key=lambda b: -family.quantities[b])  # The largest orders reject a move soonest.
    group, types = family.group(boards), family.types_of(boards)
    yield 4 * STEP_WORK
    if not len(types):
        return plan
    feeders = plan.feeders.copy() if family.feeder_time else family.loaded.copy()
    feeders[:, types] = family.loaded[:, types]
    slots = np.minimum(family.limits.slots - feeders @ family.limits.widths, group.slots)
    group = group._replace(slots=slots, feeder_costs=feeder_costs(family, plans, k)[:, types].T.copy())
    run = new_annealing(group, plan.feeders[:, types].T, int(rng.integers(2**63)))
    schedule, half = run.schedule[0], effort * run.best.lots.size // 2 + 1
    scale, schedule.may_drop = family.bound_total(boards) / len(types), family.feeder_time > 0
    for is_integer, (first, last) in temperatures.items():
        schedule.is_integer, schedule.best_total, left = is_integer, math.inf, half
        schedule.temperature, schedule.cooling = first * scale, math.log(first / last) / half
        while left > 0:
            left -= (work := anneal(group, run, min(left, SLICE)))
            yield work
    feeders[:, types] = run.best_holds.T
    lots = np.split(run.best.lots.T, group.starts[1:-1], axis=1)
    return plan_group(family, feeders, dict(zip(boards, lots, strict=True)))


def finish_boards(family: Family, plan: GroupPlan, solve: BoardSolver) -> Task[GroupPlan]:
    """Solve each board again on the plan's feeders. If feeders cost nothing, its own types are free to move."""
    feeders, lots, (slots, widths, most_feeders, _) = plan.feeders.copy(), dict(plan.lots), family.limits
    is_private = (family.uses[list(plan.boards)].sum(axis=0) == 1) & ~family.is_loaded & (not family.feeder_time)
    for b in plan.boards:
        own, cycle = family.uses[b], family.cycle_time(b, lots[b])
        if not is_better(family.board_bounds[b], cycle):
            continue
        movable = is_private & own
        room = np.minimum(slots - feeders @ (widths * ~movable), MOST_PARTS)
        limits = {"slots": room, "widths": (widths * movable)[own], "max_feeders": most_feeders[own]}
        found = yield from solve(family.board(b, feeders | movable, **limits))
        if found and found.cycle_time < cycle:
            lots[b], feeders[:, movable] = found.assignment, found.assignment[:, movable[own]] > 0
    return plan_group(family, feeders, lots)
