"""The searches for plans, for bounds and for a proof, taking turns."""

import contextlib
import functools
import itertools
import math
import threading
from collections import Counter
from collections.abc import Iterator

import numpy as np

from cgroup_kernels.shared.arrays import Flags
from cgroup_kernels.shared.slices import FOUND, REFUTED, SLICE

from ..._errors import InfeasibleError, NoPlanError
from ..._plan import Plan
from ..._problem import Problem
from ..._solvers.control import Control
from ..._solvers.exact.limited import LimitedSearch
from ..._solvers.exact.solving import run_search
from ..._solvers.log import log_gain, new_ledger
from ..._solvers.portfolio import Member, take_turns
from .bounds import (
    bound_by_exact_search,
    bound_by_relaxation,
    least_groups,
    least_loading,
    relaxed_group,
    search_least_loading,
    search_multipliers,
)
from .grouping import first_groups, first_plans, pack_groups, split_into
from .improving import FIRST_EFFORT, TEMPERATURES, Temperatures, anneal_group, finish_boards, hot_temperatures
from .inputs import Boards, Family
from .packing import pack_or_explain, plan_on
from .plans import STEP_WORK, FamilyIncumbent, GroupPlan, Task, feeders_used, is_better, plan_group
from .proof import solve_groups, solve_sequences
from .sequencing import Sequencing

EFFORTS = (FIRST_EFFORT, 1000, 4000, 8000, 16_000)  # of a group's first runs of annealing
GROWTH = 4  # A later run has at least the effort of all earlier ones divided by this, so a time limit wastes little.
FAR = 3e-3  # In a group this far above its board bounds, half of the later runs are hot.
RIGID = 1.05  # If such a group has fewer feeders per type than this, all but the shortest of its first runs are hot.
FINISHED_FROM = 4000  # The exact search finishes runs of this effort. After less, another run gains more.
NEARLY = 1e-3  # A run that ends within this share of the best may yet beat it, once it is finished.
SUBGRADIENT_STEPS = (100, 400, 1600, 6400)  # in each restart; more steps raise the bound by under 0.01%
BOARD_WORK = SLICE // 2  # for an exact search of one board, which proves most of them
IMPROVING, BOUNDING, PARTITIONING, PROVING = 16, 4, 2, 1  # shares of the work
SEQUENCING, SEQUENCING_FLAT = 48, 12  # with a time for each feeder, and without
TINY, PROVING_TINY = 100, 64  # With so few cells over all boards, the complete search is likely to end.


class FamilySearch:
    """The search for one family, which has an incumbent from the start.

    Attributes:
        work: By method.
        found_by, bound_by: The methods that gave the incumbent and the bound.
    """

    def __init__(self, family: Family, seed: int, control: Control, stop: threading.Event | None) -> None:
        self._family, self._seed, self._control, self._stop = family, seed, control, stop
        self._everyone, self._rng = tuple(range(len(family.counts))), np.random.default_rng(seed)
        self._least_groups, self._least_loading, self._is_exhausted = 1, least_loading(family), False
        self._bounds = {True: 0.0, False: 0.0}  # on running and loading, by whether they hold only for one group
        if family.may_split:
            plans = first_plans(family, first_groups(family), self._pack_alone)
        else:
            plans = [plan_on(family, self._everyone, self._pack_together())]
        self.incumbent = FamilyIncumbent(family, plans)
        self._sequencing = Sequencing(family, self.incumbent, self._rng)
        self.work, self.found_by, self.bound_by = Counter[str](), "feeder packing", "presolve"
        self._last_noted = self.times()

    def _pack_alone(self, b: int) -> Flags:
        try:
            return pack_or_explain(self._family, (b,), self._control)
        except InfeasibleError as error:
            raise InfeasibleError(f"board {self._family.names[b]!r} does not fit even alone: {error}") from None

    def _pack_together(self) -> Flags:
        try:
            return pack_or_explain(self._family, self._everyone, self._control)
        except InfeasibleError as error:
            with contextlib.suppress(NoPlanError):
                for b in self._everyone:
                    self._pack_alone(b)
            advice = "Give a changeover time, to split them into groups"
            raise InfeasibleError(f"the boards do not fit on one set-up: {error}. {advice}") from None

    @property
    def bound(self) -> float:
        family, fewest = self._family, self._least_groups
        of_any = max(float(family.quantities @ family.board_bounds) + self._least_loading, self._bounds[False])
        of_fewest = max(of_any, self._bounds[fewest == 1]) + family.changeover * fewest
        of_more = of_any + family.changeover * (fewest + 1) if self._may_group else math.inf
        return self.incumbent.total if self._is_exhausted else min(of_fewest, of_more, self.incumbent.total)

    @property
    def _may_group(self) -> bool:
        return self._family.may_split and len(self._everyone) > 1

    def times(self) -> tuple[float, float]:
        """The total time and the lower bound so far, in the caller's unit."""
        return self.incumbent.total * self._family.unit, self.bound * self._family.unit

    def is_within(self, gap: float) -> bool:
        return not is_better(self.bound, self.incumbent.total * (1 - gap))

    def slices(self, gap: float) -> Iterator[int]:
        family = self._family
        if len(self._everyone) == 1 and family.uses.any() and not (family.loaded.any() or family.feeder_time):
            return self._charged("exact search", self._solve_alone(gap))
        return itertools.takewhile(lambda _: not self.is_within(gap), self._all_slices())

    def _all_slices(self) -> Iterator[int]:
        family = self._family
        yield from self._charged("LP relaxation", bound_by_relaxation(family))
        cells = int(np.count_nonzero(family.counts)) * len(family.setup)
        proof = "dynamic programming" if family.feeder_time else "feeder branch and bound"
        members = [
            Member(self._charged("feeder annealing", self._improve()), IMPROVING),
            Member(self._charged("Lagrangian and board bounds", self._raise_bound()), BOUNDING),
            Member(self._charged(proof, self._prove()), PROVING_TINY if cells <= TINY else PROVING),
        ]
        if len(self._everyone) == 1 and family.uses.any() and not family.loaded.any():
            offer, report = self.incumbent.offer_group, functools.partial(self._note_bound, True)
            search = search_least_loading(family, self._control, self._seed, offer, report)
            members.append(Member(self._charged("exact search", search), IMPROVING))
        if self._may_group and family.uses.any():
            # Where feeders take no time, better feeders for the first groups gain more at first than other groups do.
            share, delay = (SEQUENCING, 0) if family.feeder_time else (SEQUENCING_FLAT, FINISHED_FROM * cells)
            members.append(Member(self._charged("sequence annealing", self._sequencing.slices()), share, delay))
            if family.changeover:
                members.insert(0, Member(self._charged("fewest groups", self._count_groups()), PARTITIONING))
        yield from take_turns(members)

    def _charged(self, method: str, slices: Iterator[int]) -> Iterator[int]:
        """The same slices. Their work, and each better plan or bound that one brings, is noted as this method's."""
        for work in itertools.chain(slices, [0]):
            (upper, lower), (last_upper, last_lower) = self.times(), self._last_noted
            self.work[method] += int(work)
            if upper < last_upper:
                self.found_by = method
                log_gain(self._control.elapsed, True, method, upper, lower)
            if lower > last_lower:
                self.bound_by = method
                log_gain(self._control.elapsed, False, method, upper, lower)
            self._last_noted = upper, lower
            yield work

    def _solve_alone(self, gap: float) -> Iterator[int]:
        """A family of one board is a problem for the exact search, which alone decides when it is solved."""
        family = self._family
        try:
            search = LimitedSearch.of(family.board_alone(0), self._control, None, gap, self._seed)
        except NoPlanError:  # It was interrupted, and the first plan stands.
            yield 0
            return
        for work in itertools.chain(search.slices(), [0]):
            lots = {0: search.assignment()}
            family.board_bounds[0] = max(family.board_bounds[0], search.bounds()[1])
            self.incumbent.offer_group(plan_group(family, feeders_used(family, lots), lots))
            self._is_exhausted = search.is_proved()
            yield work

    def _solve_board(self, problem: Problem) -> Task[Plan | None]:
        left, ledger = max(self._control.time_limit - self._control.elapsed, 0.0), new_ledger()
        try:
            plan = run_search(problem, ledger, 0.0, 0, Control(left, BOARD_WORK, self._stop))
        except NoPlanError:
            plan = None
        yield 4 * STEP_WORK + int(ledger.work.sum())
        return plan

    def _improve(self) -> Task[None]:
        """Of the groups that may yet improve, keep annealing the one that has had the least effort."""
        family, incumbent, spent = self._family, self.incumbent, Counter[Boards]()
        while family.has_choices:
            yield STEP_WORK * (1 + len(incumbent.plans) // 16)
            improvable = [
                plan for plan in incumbent.plans
                if family.feeder_time or is_better(family.bound_total(plan.boards), plan.total)
            ]  # fmt: skip
            if best := min(improvable, key=lambda plan: spent[plan.boards], default=None):
                first_efforts = [effort for effort in EFFORTS if effort > incumbent.efforts[best.boards]]
                effort = first_efforts[0] if first_efforts else max(EFFORTS[-1], spent[best.boards] // GROWTH)
                incumbent.efforts[best.boards] = effort
                spent[best.boards] += effort
                yield from self._run(best, effort, self._choose_temperatures(best, effort, is_later=not first_efforts))

    def _choose_temperatures(self, best: GroupPlan, effort: int, is_later: bool) -> Temperatures:
        excess = 1 - self._family.bound_total(best.boards) / best.total if best.total else 0.0
        if excess <= FAR or effort < FINISHED_FROM:
            return TEMPERATURES
        is_rigid = best.feeders[:, self._family.types_of(best.boards)].sum(axis=0).mean() < RIGID
        is_hot = self._rng.random() < 0.5 if is_later else is_rigid
        return hot_temperatures(excess) if is_hot else TEMPERATURES

    def _run(self, best: GroupPlan, effort: int, temperatures: Temperatures) -> Task[None]:
        plans = self.incumbent.plans
        k = [plan.boards for plan in plans].index(best.boards)
        plan = yield from anneal_group(self._family, plans, k, effort, self._rng, temperatures)
        self.incumbent.offer_group(plan)
        if effort >= FINISHED_FROM and plan.total <= best.total * (1 + NEARLY):
            self.incumbent.offer_group((yield from finish_boards(self._family, plan, self._solve_board)))

    def _note_bound(self, is_one: bool, bound: float) -> None:
        is_whole = self._family.on_grid and not self._family.feeder_time
        self._bounds[is_one] = max(self._bounds[is_one], math.ceil(bound) if is_whole else bound)

    def _raise_bound(self) -> Task[None]:
        family = self._family
        for steps in SUBGRADIENT_STEPS:
            for is_one in True, False:
                is_useful = self._least_groups == 1 if is_one else self._may_group and family.feeder_time
                if is_useful and family.has_choices:
                    report = functools.partial(self._note_bound, is_one)
                    yield from search_multipliers(relaxed_group(family, is_one), steps, report)
            if steps == SUBGRADIENT_STEPS[0]:
                yield from bound_by_exact_search(family, self._solve_board)

    def _count_groups(self) -> Task[None]:
        """Close in on the fewest groups that the slots allow, from below and from above, with ever more work."""
        family, sequencing, most_work = self._family, self._sequencing, SLICE
        group, most = family.group(self._everyone), len(self._everyone)
        self._least_groups = least_groups(family)
        yield STEP_WORK + family.uses.size
        while self._least_groups < (most := min(most, len(self.incumbent.plans))):
            for groups in sorted({self._least_groups, most - 1}):
                verdict, found = yield from split_into(family, group, groups, most_work)
                if verdict == REFUTED:
                    self._least_groups = groups + 1
                    break
                if verdict == FOUND:
                    most = len(found)
                    if plans := (yield from pack_groups(family, found)):
                        yield from sequencing.take_fewest(plans)
                    break
            else:
                most_work *= 2

    def _prove(self) -> Task[None]:
        if self._family.feeder_time:
            self._is_exhausted = yield from solve_sequences(self._family, self.incumbent)
        else:
            yield from solve_groups(self._family, self.incumbent)
            self._is_exhausted = True
