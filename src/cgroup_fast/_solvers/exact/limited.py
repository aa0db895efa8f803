"""The exact search of a problem with feeder limits or heads."""

from collections.abc import Iterator

import numpy as np

from cgroup_kernels.exact.reduction.block import is_solved, note_incumbent, raise_bound
from cgroup_kernels.limited.problem import new_problem, write_incumbent
from cgroup_kernels.limited.rounds import LimitedRounds, advance, new_rounds
from cgroup_kernels.limited.totals.state import Totals
from cgroup_kernels.shared.arrays import Ints
from cgroup_kernels.shared.heads import has_heads
from cgroup_kernels.shared.ledger import FEWER_TYPES, RELAXATION, WITHOUT_LIMITS, Ledger, charge, is_on
from cgroup_kernels.shared.scoring import score
from cgroup_kernels.shared.slices import SLICE
from cgroup_kernels.shared.ticks import ON_GRID

from ..._limits import broken_limit, limits_of
from ..._problem import Problem
from ..control import Control
from ..log import new_ledger
from ..portfolio import Member, take_turns
from .packing import encode_problem, first_plan, readable
from .plain import PlainSearch

RELAXED_SHARE = 0.25  # of the search of a relaxation, against one for the search under limits
HEAD_START = RELAXED_SHARE * 2 * SLICE  # Nearly all real boards are proved in two slices, and so never need it.


class LimitedSearch:
    """The compiled search under limits, helped on a hard problem by the bounds from searching a relaxation."""

    def __init__(
        self, search: LimitedRounds, totals: Totals, shape: tuple[int, int], ledger: Ledger, seed: int = 0
    ) -> None:
        self._search, self._totals, self._shape, self._seed = search, totals, shape, seed
        self._block, self._limits = readable(search.problem, ledger).block, search.problem.limits
        self.ledger, self.tick, self._bounds = ledger, search.problem.tick, self._block.bounds[0]

    @classmethod
    def of(
        cls, problem: Problem, control: Control, ledger: Ledger | None = None, gap: float = 0.0, seed: int = 0
    ) -> "LimitedSearch":
        """Raises `InfeasibleError` if the feeders cannot fit, or `NoPlanError` if `control` stops it before they do."""
        limits, ledger = limits_of(problem), ledger or new_ledger()
        limited = encode_problem(problem, limits, first_plan(problem, limits, control, ledger), ledger)
        return cls(*new_rounds(limited, gap, seed), problem.shape, ledger, seed)

    def slices(self) -> Iterator[int]:
        if done := int(self.ledger.work[RELAXATION] and self.ledger.work.sum()):
            yield 0  # A compiled call has run the first slice, and a limit may have been reached by it.
        members = Member(self._under_limits(), 1, done), Member(self._relaxed(), RELAXED_SHARE, HEAD_START)
        yield from take_turns(members, lambda: is_solved(self._block, self._search.gap))

    def _under_limits(self) -> Iterator[int]:
        while True:
            self._totals, work = advance(self._search, self._totals, SLICE)
            yield work

    def _relaxed(self) -> Iterator[int]:
        """Where slots have a price, no bound can do without them."""
        problem = self._search.problem
        if not has_heads(problem.heads):
            yield from self._fewer_types() if problem.slot_prices.any() else self._without_limits()

    def _fewer_types(self) -> Iterator[int]:
        """Take the bounds of the problem with only the types that some machine cannot place.

        Those are few and wide, and may set the pace by themselves, hidden by countless ways to share the others.
        """
        block, is_kept = self._block, np.isinf(self._block.times).any(axis=0)
        if is_kept.all() or not is_kept.any() or not is_on(self.ledger, FEWER_TYPES):
            return
        ledger, plan = new_ledger(), block.incumbent * is_kept
        smaller = new_problem(block.times, block.counts * is_kept, block.setup, self._limits, plan, ledger)
        search = LimitedSearch(*new_rounds(smaller, 0.0, self._seed), plan.shape, ledger)
        for work in search._under_limits():
            cycle, bound = search.bounds()
            raise_bound(block, bound * (1 - 2 * ON_GRID * block.on_grid), FEWER_TYPES)
            yield charge(self.ledger, FEWER_TYPES, work)
            if search.is_proved() or cycle <= self._bounds.lower:
                return

    def _without_limits(self) -> Iterator[int]:
        """Take the bounds of the problem in which only whole types keep their limit, and any plan that keeps all."""
        block, tried = self._block, np.inf
        job = np.where(self._limits.most_feeders == 1, block.counts, 1)
        if not is_on(self.ledger, WITHOUT_LIMITS):
            return
        search = PlainSearch.of(block.times * job, block.counts // job, block.setup, None, self._search.gap, self._seed)
        for work in search.slices():
            cycle, bound = search.bounds()
            raise_bound(block, bound * (1 - 2 * ON_GRID * block.on_grid), WITHOUT_LIMITS)
            if cycle < min(tried, self._bounds.upper):
                tried, work = cycle, work + SLICE // 4
                self._offer(search.assignment() * job)
            yield charge(self.ledger, WITHOUT_LIMITS, work)

    def _offer(self, plan: Ints) -> None:
        block = self._block
        cycle = score(block.times, block.setup, plan, np.empty(len(plan)))
        if cycle < self._bounds.upper and not broken_limit(self._limits, plan, block.machines, block.types):
            block.incumbent[:] = plan
            note_incumbent(block, cycle, WITHOUT_LIMITS)

    def bounds(self) -> tuple[float, float]:
        """The cycle time and the lower bound so far, in the problem's own unit."""
        return self._bounds.upper * (self.tick or 1.0), self._bounds.lower * (self.tick or 1.0)

    def finders(self) -> tuple[int, int]:
        """The methods that gave those two."""
        return self._bounds.found_by, self._bounds.bound_by

    def is_proved(self) -> bool:
        return bool(is_solved(self._block, 0.0))

    def assignment(self) -> Ints:
        write_incumbent(self._search.problem, plan := np.zeros(self._shape, np.int64))
        return plan
