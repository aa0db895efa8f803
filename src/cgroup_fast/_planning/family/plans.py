"""The plans that the searches pass around, and the incumbent."""

import math
from collections import Counter
from collections.abc import Generator, Mapping, Sequence
from typing import NamedTuple, TypeAlias, TypeVar

import numpy as np

from cgroup_kernels.family.keeping import keep_feeders
from cgroup_kernels.shared.arrays import Flags, Floats, Ints
from cgroup_kernels.shared.ticks import TOLERANCE

from .inputs import Boards, Family

_Result = TypeVar("_Result")
Task: TypeAlias = Generator[int, None, _Result]  # It yields the work of each slice, and returns its result.

STEP_WORK = 50_000  # what a step of a few dozen NumPy calls counts for


class GroupPlan(NamedTuple):
    """A loading, and how each board of a group runs on it."""

    boards: Boards
    feeders: Flags  # machines by components; some may be idle, or kept for a later group
    lots: Mapping[int, Ints]  # for each board, machines by the types that it has
    total: float  # the running time


def plan_group(family: Family, feeders: Flags, lots: Mapping[int, Ints]) -> GroupPlan:
    boards = tuple(sorted(lots))
    return GroupPlan(boards, feeders, lots, sum(family.quantities[b] * family.cycle_time(b, lots[b]) for b in boards))


def feeders_used(family: Family, lots: Mapping[int, Ints]) -> Flags:
    """The feeders that place something, and the loaded ones."""
    feeders = family.loaded.copy()
    for b, own in lots.items():
        feeders[:, family.uses[b]] |= own > 0
    return feeders


def is_better(total: float, other: float) -> bool:
    return total < other * (1 - TOLERANCE)


def with_kept_feeders(family: Family, plans: Sequence[GroupPlan]) -> list[GroupPlan]:
    """The same groups in the same order. Each holds its own feeders and, where there is room, those of later groups."""
    if not family.feeder_time:
        return list(plans)
    feeders, (slots, widths, most_feeders, _) = np.array([family.mounted, *(p.feeders for p in plans)]), family.limits
    keep_feeders(feeders, np.array(slots), np.array(widths), np.array(most_feeders))
    return [plan._replace(feeders=held) for plan, held in zip(plans, feeders[1:], strict=True)]


def count_loaded(start: Flags, loadings: Sequence[Flags]) -> list[int]:
    """How many feeders each loading has that the one before it lacks."""
    return [int(np.count_nonzero(now > last)) for last, now in zip([start, *loadings], loadings, strict=False)]


def total_time(family: Family, plans: Sequence[GroupPlan]) -> float:
    loaded = sum(count_loaded(family.mounted, [plan.feeders for plan in plans])) if family.feeder_time else 0
    return math.fsum(plan.total for plan in plans) + family.changeover * len(plans) + family.feeder_time * loaded


def feeder_costs(family: Family, plans: Sequence[GroupPlan], k: int) -> Floats:
    """The time that each feeder adds if group k holds it, while the other groups stay as they are."""
    is_new = ~(plans[k - 1].feeders if k else family.mounted)
    is_next = plans[k + 1].feeders if k + 1 < len(plans) else False
    costs: Floats = family.feeder_time * (is_new.astype(np.float64) - is_next)
    return costs


def with_group(family: Family, plans: Sequence[GroupPlan], plan: GroupPlan) -> list[GroupPlan]:
    """Put the plan in place of the group with the same boards, if there is one and the total does not rise."""
    for k, rival in enumerate(plans):
        if rival.boards == plan.boards:
            costs = feeder_costs(family, plans, k)
            if plan.total + costs[plan.feeders].sum() <= rival.total + costs[rival.feeders].sum():
                return [*plans[:k], plan, *plans[k + 1 :]]
    return list(plans)


class FamilyIncumbent:
    """The best solution so far: the plans of its groups, in running order."""

    def __init__(self, family: Family, plans: Sequence[GroupPlan]) -> None:
        self._family, self.plans, self.total = family, list(plans), total_time(family, plans)
        self.efforts = Counter[Boards]()  # of each group's longest run of annealing

    def plan_of(self, boards: Boards) -> GroupPlan | None:
        return next((plan for plan in self.plans if plan.boards == boards), None)

    def offer(self, plans: Sequence[GroupPlan]) -> None:
        """Take a whole solution, if it is no worse."""
        if (total := total_time(self._family, plans)) <= self.total:
            self.plans, self.total = list(plans), total

    def offer_group(self, plan: GroupPlan) -> None:
        """Take a plan for one of the groups, if it is no worse."""
        self.offer(with_group(self._family, self.plans, plan))
