"""Trade changeovers against cycle time, by local search over the groups."""

from collections import Counter

import numpy as np

from cgroup_kernels.shared.arrays import Flags

from .improving import FIRST_EFFORT, anneal_group, main_feeders
from .inputs import Boards, Family
from .packing import pack_greedily, plan_on
from .plans import STEP_WORK, GroupPlan, Standing, Task, is_better
from .sharing import Change, Sharing

# A change gets runs of these efforts, for as long as it is within this share of the groups that it would replace.
# The shares are about what a run of the last effort still leaves to gain.
TRIALS = ((500, np.inf), (2000, 0.01), (8000, 0.002))


class Regrouping:
    """Slots suggest each change of groups, and short runs of annealing judge it."""

    def __init__(self, family: Family, standing: Standing, rng: np.random.Generator) -> None:
        self._family, self._standing, self._rng = family, standing, rng
        self._sharing, self._tried = Sharing(family), set[frozenset[Boards]]()
        self._first_groups: list[Boards] = []

    def start(self) -> Task[None]:
        """Offer groups of boards that share many parts."""
        merged = yield from self._sharing.merge(range(len(self._family.counts)), 1)
        self._first_groups = yield from self._sharing.tighten(merged, may_dissolve=False)
        for boards in self._first_groups:
            if len(boards) > 1 and (loadings := (yield from self._sharing.pack_all((boards,)))):
                plan = plan_on(self._family, boards, *loadings)
                self._standing.offer((yield from anneal_group(self._family, plan, FIRST_EFFORT, self._rng)))

    def descend(self) -> Task[None]:
        """Try the fewest groups that the slots seem to allow, then make changes until none that is untried helps."""
        fewest = yield from self._sharing.tighten(self._first_groups, may_dissolve=True)
        if len(fewest) < len(self._first_groups):
            yield from self._try(tuple(fewest))
        while (yield from self._try_splits()) or (yield from self._try_exchanges()):
            pass

    def _try_splits(self) -> Task[bool]:
        """Halve a group, or else give each of its boards, or any one, a loading of its own."""
        for plan in list(self._standing.plans.values()):
            boards = plan.boards
            if len(boards) > 1 and plan.total - self._family.floor_total(boards) > self._standing.changeover:
                halves = tuple((yield from self._sharing.merge(boards, 2)))
                leavers = [((b,), tuple(c for c in boards if c != b)) for b in boards]
                for change in [halves, tuple((b,) for b in boards), *leavers]:
                    if (yield from self._try(change)):
                        return True
        return False

    def _try_exchanges(self) -> Task[bool]:
        groups = list(self._standing.plans)
        exchanges = [change for _, change in (yield from self._sharing.exchanges(groups))]
        for change in [*self._sharing.dissolutions(groups), *exchanges]:
            if (yield from self._try(change)):
                return True
        return False

    def _try(self, change: Change) -> Task[bool]:
        family, standing, boards = self._family, self._standing, [b for group in change for b in group]
        if frozenset(change) in self._tried:
            return False
        yield STEP_WORK // 4
        least = family.floor_total(boards) + standing.changeover * len(change)
        if not is_better(least, standing.cost(standing.holding(boards))):
            return False
        self._tried.add(frozenset(change))
        if (loadings := (yield from self._sharing.pack_all(change))) is None:
            return False
        plans = list(map(self._warm_start, change, loadings))
        for effort, share in TRIALS:
            if standing.cost(plans) / (1 + share) > standing.cost(standing.holding(boards)):
                break
            for k, plan in enumerate(plans):
                annealed = yield from anneal_group(family, plan, effort, self._rng)
                plans[k] = annealed if annealed.total < plan.total else plan
            if (yield from self._beats_rivals(plans, effort)) and standing.offer(*plans):
                standing.efforts |= Counter(dict.fromkeys(change, effort))
                return True
        return False

    def _beats_rivals(self, plans: list[GroupPlan], effort: int) -> Task[bool]:
        """A group loses only after as long a run, or else a change could win by that alone."""
        standing, boards = self._standing, [b for plan in plans for b in plan.boards]
        while is_better(standing.cost(plans), standing.cost(rivals := standing.holding(boards))):
            rival = min(rivals, key=lambda plan: standing.efforts[plan.boards])
            if standing.efforts[rival.boards] >= effort:
                return True
            standing.efforts[rival.boards] = effort
            standing.offer((yield from anneal_group(self._family, rival, effort, self._rng)))
        return False

    def _warm_start(self, boards: Boards, packed: Flags) -> GroupPlan:
        """Keep the feeders of the present group that has most of these boards, if the others still fit."""
        members = set(boards)
        parent = max(self._standing.holding(members), key=lambda each: len(members.intersection(each.boards)))
        kept = pack_greedily(self._family, boards, main_feeders(self._family, parent, boards))
        return plan_on(self._family, boards, packed if kept is None else kept)
