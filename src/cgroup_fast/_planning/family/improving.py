"""Better loadings for one group: runs of annealing, finished board by board by the exact search."""

import math
from collections.abc import Callable

import numpy as np

from cgroup_kernels.compiling import new_records
from cgroup_kernels.family.annealing import Annealing, Schedule, anneal
from cgroup_kernels.family.balancing import Balances
from cgroup_kernels.family.group import Group
from cgroup_kernels.family.loading import LONGEST_MOVE, Loading
from cgroup_kernels.shared.arrays import Flags, Ints
from cgroup_kernels.shared.checks import MOST_PARTS
from cgroup_kernels.shared.slices import SLICE

from ..._plan import Plan
from ..._problem import Problem
from .inputs import Family
from .plans import STEP_WORK, GroupPlan, Task, is_better, plan_group

BoardSolver = Callable[[Problem], Task[Plan | None]]
Heats = dict[bool, tuple[float, float]]  # by whether parts are whole

# A run balances by the relaxation, and then in whole parts. Each half has a first and a last heat, as shares of the
# time that the average type takes. A third of these heats, or three times them, ends about 0.02% higher.
HEATS = {False: (1e-2, 1e-3), True: (3e-3, 3e-4)}
# With few shared types, a board cannot make up for a shifted feeder, and every move is a large step. A *hot* run suits
# that. Its halves meet at a heat that rises with the plan's distance from its floors, and the second falls by a factor.
HOT_START, HOTTEST_MIDDLE, HOT_FALL = 0.3, 0.08, 6
FIRST_EFFORT = 250  # enough to come within a few percent of the best


def hot_heats(excess: float) -> Heats:
    """For a plan that is this share above its floors."""
    middle = min(excess, HOTTEST_MIDDLE)
    return {False: (HOT_START, middle), True: (middle, middle / HOT_FALL)}


def _zeros(*shape: int) -> Ints:
    return np.zeros(shape, np.int64)


def new_annealing(group: Group, holds: Flags, seed: int) -> Annealing:
    """A run that will start from these feeders, which are types by machines."""
    (n, m), boards = holds.shape, len(group.quantities)
    free = group.slots + group.widths @ group.loaded
    empty = Loading(
        np.zeros((n, m), bool), _zeros(n), _zeros(n), free, _zeros(m, n), _zeros(m), _zeros(n, m),
        _zeros(LONGEST_MOVE, 2),
    )  # fmt: skip
    now, trial, best = (
        Balances(np.zeros(boards), np.full((boards, m), 1 / m), np.zeros(boards), _zeros(len(group.types), m))
        for _ in range(3)
    )
    scratch = np.zeros(boards), np.zeros(boards, bool), np.zeros(boards, bool)
    rng = np.array([seed], np.uint64)
    return Annealing(empty, now, trial, best, holds.copy(), *scratch, rng, new_records(Schedule, 1))


def anneal_group(
    family: Family, plan: GroupPlan, effort: int, rng: np.random.Generator, heats: Heats = HEATS
) -> Task[GroupPlan]:
    """One run from the plan's feeders, with `effort` units of work for each item and machine. It may end worse."""
    boards = sorted(plan.boards, key=lambda b: -family.quantities[b])  # The largest orders reject a move soonest.
    group, types = family.group(boards), family.types_of(boards)
    yield 4 * STEP_WORK
    if not len(types):
        return plan
    run = new_annealing(group, plan.feeders[:, types].T, int(rng.integers(2**63)))
    schedule, half = run.schedule[0], effort * run.best.lots.size // 2 + 1
    scale = family.floor_total(boards) / len(types)
    for is_whole, (first, last) in heats.items():
        schedule.is_whole, schedule.best_total, left = is_whole, math.inf, half
        schedule.heat, schedule.cooling = first * scale, math.log(first / last) / half
        while left > 0:
            left -= (work := anneal(group, run, min(left, SLICE)))
            yield work
    feeders = family.loaded.copy()
    feeders[:, types] = run.best_holds.T
    lots = np.split(run.best.lots.T, group.starts[1:-1], axis=1)
    return plan_group(family, feeders, dict(zip(boards, lots, strict=True)))


def finish_boards(family: Family, plan: GroupPlan, solve: BoardSolver) -> Task[GroupPlan]:
    """Solve each board again on the plan's feeders. The types that no other board has are free to move."""
    feeders, lots, (slots, widths, most_feeders, _) = plan.feeders.copy(), dict(plan.lots), family.limits
    is_private = (family.uses[list(plan.boards)].sum(axis=0) == 1) & ~family.is_loaded
    for b in plan.boards:
        own, cycle = family.uses[b], family.cycle_time(b, lots[b])
        if not is_better(family.floors[b], cycle):
            continue
        movable = is_private & own
        room = np.minimum(slots - feeders @ (widths * ~movable), MOST_PARTS)
        limits = {"slots": room, "widths": (widths * movable)[own], "max_feeders": most_feeders[own]}
        found = yield from solve(family.board(b, feeders | movable, **limits))
        if found and found.cycle_time < cycle:
            lots[b], feeders[:, movable] = found.assignment, found.assignment[:, movable[own]] > 0
    return plan_group(family, feeders, lots)


def main_feeders(family: Family, plan: GroupPlan, boards: tuple[int, ...]) -> Flags:
    """A start for a changed group: of each type that its boards had in `plan`, the feeder that placed most."""
    placed = np.zeros(family.loaded.shape)
    for b in set(boards) & set(plan.boards):
        placed[:, family.uses[b]] += (family.quantities[b] + 1.0) * plan.lots[b]
    is_main = np.arange(len(placed))[:, None] == placed.argmax(axis=0)
    feeders: Flags = family.loaded | (is_main & (placed > 0) & ~family.is_loaded)
    return feeders
