"""Lower bounds: on each board alone, on one group, on the feeders loaded, and on the number of groups."""

import itertools
from collections.abc import Callable

import numpy as np

from cgroup_kernels.family.bound import GroupLagrangian, evaluate_lagrangian
from cgroup_kernels.family.group import GroupArrays
from cgroup_kernels.heuristics.rounding import round_one
from cgroup_kernels.shared.checks import MOST_PARTS

from ..._errors import InfeasibleError, NoPlanError
from ..._solvers.control import Control
from ..._solvers.exact.limited import LimitedSearch
from .improving import BoardSolver
from .inputs import Family
from .plans import STEP_WORK, GroupPlan, Task, feeders_used, plan_group

# The subgradient method (Held, Wolfe and Crowder, 1974). Steps multiply the load multipliers, and add to the slots'.
FIRST_STEP, LAST_STEP = 0.3, 0.002
SLOT_STEP = 0.1  # of the time that the average slot's parts take
DEFLECTION = 0.8  # the weight of the last direction. Without it, the load swings between identical machines.
LEAST_SHARE = 0.02  # A load multiplier that started at zero could never grow.
MOST_OVERLOAD = 2.0  # times the board bound, so that one step cannot drive every type off a popular machine


def bound_by_relaxation(family: Family) -> Task[None]:
    """Raise each board's bound to that of its linear relaxation."""
    for b, own in enumerate(family.uses):
        if own.any():
            times = family.times.compress(own, axis=1)
            bound, _ = round_one(times, family.counts[b, own], family.setup, False, np.empty(times.shape, np.int64))
            family.board_bounds[b] = max(family.board_bounds[b], bound)
        yield STEP_WORK


def bound_by_exact_search(family: Family, solve: BoardSolver) -> Task[None]:
    """Raise each board's bound to what the exact search proves for the board alone, the largest orders first."""
    for b in np.argsort(-family.quantities, kind="stable").tolist():
        if family.uses[b].any() and (plan := (yield from solve(family.board_alone(b)))):
            family.board_bounds[b] = max(family.board_bounds[b], plan.lower_bound)


def new_lagrangian(group: GroupArrays) -> GroupLagrangian:
    """Start with slot multipliers of zero, and load multipliers in proportion to the machines' speeds."""
    m, boards = len(group.setup), len(group.quantities)
    times = np.maximum(group.times, np.finfo(float).tiny)
    speeds = np.bincount(group.types, group.counts) @ (times.min(axis=1, keepdims=True) / times)
    shares = np.append(speeds / speeds.sum(), 0) + LEAST_SHARE
    return GroupLagrangian(
        np.tile(shares / shares.sum(), (boards, 1)), np.zeros(m), np.zeros((boards, m + 1)), np.zeros(m),
        np.zeros(boards, np.int64), np.zeros((m, boards)), np.zeros((m + 1, boards)), np.zeros((m + 1, boards)),
        np.zeros(m + 1), np.zeros(m + 1, np.int64), np.zeros(m, bool),
    )  # fmt: skip


def search_multipliers(group: GroupArrays, steps: int, report: Callable[[float], None]) -> Task[None]:
    """Maximise one group's Lagrangian bound by the subgradient method, and report the bound at each step."""
    lagrangian, scales = new_lagrangian(group), np.where(group.board_bounds > 0, group.board_bounds, 1.0)[:, None]
    load_multipliers, slot_multipliers = lagrangian.load_multipliers, lagrangian.slot_multipliers
    slot_time = group.quantities @ group.board_bounds / max(group.widths.sum(), 1)
    overload, crowding = np.zeros(load_multipliers.shape), np.zeros(len(slot_multipliers))
    for step in np.geomspace(FIRST_STEP, LAST_STEP, steps):
        bound, work = evaluate_lagrangian(group, lagrangian)
        report(bound)
        overload += (1 - DEFLECTION) * (np.minimum(lagrangian.loads / scales - 1, MOST_OVERLOAD) - overload)
        crowding += (1 - DEFLECTION) * ((lagrangian.slots_used - group.slots) / np.maximum(group.slots, 1) - crowding)
        load_multipliers *= np.exp(step * overload)
        load_multipliers /= load_multipliers.sum(axis=1, keepdims=True)
        np.maximum(slot_multipliers + SLOT_STEP * step * slot_time * crowding, 0, out=slot_multipliers)
        yield work + STEP_WORK // 2


def relaxed_group(family: Family, is_one: bool) -> GroupArrays:
    """All boards as one group. Unless the plan `is_one` group, it has no limits, and is a relaxation of any plan.

    It then stands for every feeder that some group holds, each of which is loaded at least once unless it is mounted.
    """
    group = family.group(range(len(family.counts)))
    slots, most_feeders = np.full_like(group.slots, group.widths.sum()), np.full_like(group.widths, len(group.slots))
    return group if is_one else group._replace(slots=slots, most_feeders=most_feeders)


def least_loading(family: Family) -> float:
    """A lower bound on the time to load feeders: one for each type that has none on the line that can place it."""
    is_there = (family.mounted & np.isfinite(family.times)).any(axis=0)
    return family.feeder_time * int(np.count_nonzero(family.uses.any(axis=0) & ~is_there))


def search_least_loading(
    family: Family, control: Control, seed: int, offer: Callable[[GroupPlan], None], report: Callable[[float], None]
) -> Task[None]:
    """Solve a lone board with no more feeders loaded than `least_loading` counts, and report a bound on all its plans.

    Each type then keeps to its mounted feeders, or has one if none is mounted. Any other plan loads a further feeder.
    """
    slots, widths, most_feeders, _ = family.limits
    useful, own = family.mounted & np.isfinite(family.times), family.uses[0]
    is_there, least = useful.any(axis=0), least_loading(family)
    limits = {"slots": np.minimum(slots, MOST_PARTS), "widths": widths[own]}
    problem = family.board(0, useful | ~is_there, **limits, max_feeders=np.where(is_there, most_feeders, 1)[own])
    try:
        search = LimitedSearch.of(problem, control, None, 0.0, seed)
    except (InfeasibleError, NoPlanError):
        return
    for work in itertools.chain(search.slices(), [0]):
        lots = {0: search.assignment()}
        offer(plan := plan_group(family, feeders_used(family, lots), lots))
        running = plan.total if search.is_proved() else family.quantities[0] * search.bounds()[1]
        report(least + min(running, family.bound_total([0]) + family.feeder_time))
        yield work


def least_groups(family: Family) -> int:
    """A lower bound on the number of groups.

    It is the larger of the slots of all types over those of the line, and the size of a greedy set of boards of which
    no two fit together.
    """
    widths, room = family.limits.widths * ~family.is_loaded, family.room
    needs = family.uses * widths.astype(np.float64)
    own, is_candidate, apart = needs.sum(axis=1), np.ones(len(needs), bool), 0
    for b in np.argsort(-own, kind="stable"):
        if is_candidate[b]:
            apart += 1
            is_candidate &= own + own[b] - needs[:, family.uses[b]].sum(axis=1) > room
    return max(apart, -(-int(widths @ family.uses.any(axis=0)) // max(room, 1)))
