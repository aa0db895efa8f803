"""Better groups and a better order: runs of annealing over whole sequences, whose groups are then annealed alone."""

import functools
import itertools
import math
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cgroup_kernels.compiling import new_records
from cgroup_kernels.family.group import GroupArrays
from cgroup_kernels.family.keeping import MOST_SLOTS, WINDOW, Needs
from cgroup_kernels.family.moves import FEEDER_EVICTIONS, MOST_EVICTIONS, REACH
from cgroup_kernels.family.sequence import Move, Sequence
from cgroup_kernels.family.sequencing import SequenceAnnealing, SequenceSchedule, anneal_sequence
from cgroup_kernels.shared.arrays import Flags, Floats, Ints
from cgroup_kernels.shared.slices import SLICE

from .improving import TEMPERATURES, anneal_group, zeros
from .inputs import Family
from .packing import plan_on
from .plans import STEP_WORK, FamilyIncumbent, GroupPlan, Task, is_better, total_time, with_group, with_kept_feeders

FIRST_EFFORT = 500  # units of work for each demand and machine
GROWTH = 3  # A later run has the effort of all earlier ones divided by this.
REPORT_EVERY = 16  # slices
# The temperature falls from the higher of the two hot values to the lower of the two cold ones. Every other run starts
# half way down, and so keeps more of its start. The order of groups sets in between the first pair.
HOT_FEEDER, COLD_FEEDER = 0.55, 0.28  # shares of the time to load a feeder
HOT_TYPE, COLD_TYPE = 0.3, 0.005  # shares of the running time of the average type in a group
RENT = 2.0  # of a slot where feeders take no time, in temperatures
GROUP_ODDS, BOARD_ODDS, FEEDER_ODDS = 0.3, 2, 8  # of the kinds of move; where no board moves, groups get its odds
# Each trial is an effort of annealing for each group, and a margin. A sequence gets the trial only if its total is
# within that margin of the incumbent's. A margin is about what the trial before it leaves to gain.
TRIALS = ((250, np.inf), (1000, 0.005), (4000, 0.001))


class Run(NamedTuple):
    effort: int
    first: float  # temperature
    last: float
    free_groups: int  # in the first half


def new_needs(group: GroupArrays, mounted: Flags) -> tuple[Needs, Ints]:
    """The needs of empty groups after the `mounted` feeders, which are types by machines. Also each type's bit."""
    (n, m), groups = group.times.shape, len(group.quantities) + 1
    widths, kinds, counts = np.unique(group.widths, return_inverse=True, return_counts=True)
    starts, bit_of = np.append(0, np.cumsum(-(-counts // 32))), zeros(n)
    bit_of[np.argsort(kinds, kind="stable")] = np.arange(n) + np.repeat(
        32 * starts[:-1] - counts.cumsum() + counts, counts
    )
    bits, (types, machines) = np.zeros((m, groups, starts[-1]), np.uint32), np.nonzero(mounted & ~group.loaded)
    np.bitwise_or.at(bits, (machines, 0 * machines, bit_of[types] // 32), (1 << bit_of[types] % 32).astype(np.uint32))
    first, size = int(widths[0] == 0), starts[-1] * WINDOW
    needs = Needs(
        bits, np.repeat(group.slots[:, None], groups, axis=1), np.minimum(widths[first:], MOST_SLOTS // n),
        starts[first:], zeros(m, groups), np.zeros((m, groups, WINDOW), np.int32),
        np.zeros((m, groups, size), np.uint32), np.zeros(size, np.uint32), np.arange(WINDOW, dtype=np.int32),
    )  # fmt: skip
    needs.unions[:, 0] = np.repeat(bits[:, 0], WINDOW, axis=1)
    return needs, bit_of


def compare_groups(family: Family, places: Ints) -> Floats:
    """How many more types each two groups share than chance would give, where the boards start in these groups."""
    uses = np.zeros((places.max() + 1, family.uses.shape[1]), np.float32)
    uses[0] = family.mounted.any(axis=0)
    for b, place in enumerate(places.tolist()):
        uses[place, family.uses[b]] = 1
    sizes, likeness = uses.sum(axis=1), np.zeros((len(places) + 1, len(places) + 1))
    likeness[: len(uses), : len(uses)] = uses @ uses.T - np.outer(sizes, sizes) / uses.any(axis=0).sum()
    return likeness


def new_sequence(family: Family, group: GroupArrays, places: Ints) -> Sequence:
    (n, m), boards, loaded = group.times.shape, len(group.quantities), group.loaded
    needs, bit_of = new_needs(group, family.mounted[:, family.uses.any(axis=0)].T)
    type_of = zeros(32 * needs.bits.shape[2])
    type_of[bit_of] = np.arange(n)
    holds, feeders, holder_sum = np.zeros((boards + 1, n, m), bool), zeros(boards + 1, n), zeros(boards + 1, n)
    fixed = loaded.any(axis=1)
    holds[:, fixed], feeders[:, fixed] = loaded[fixed], loaded[fixed].sum(axis=1)
    holder_sum[:, fixed] = loaded[fixed] @ np.arange(m)
    parts = np.repeat(group.quantities, np.diff(group.starts)) * group.counts
    users = np.bincount(group.types)
    inertia = np.bincount(group.types, parts) * group.times.min(axis=1) / users + family.feeder_time * (users > 1)
    most_toggles = 2 * n * m + 4 * MOST_EVICTIONS + 2 * REACH * (4 + 2 * FEEDER_EVICTIONS)
    groups = boards + 1
    return Sequence(
        order=np.arange(groups), accepted_order=np.arange(groups), places=np.arange(groups), before=family.before,
        group_of=zeros(boards), members=zeros(groups), users=zeros(groups, n), least_slots=zeros(groups),
        own_widths=group.widths * ~fixed, inertia=inertia, holds=holds, feeders=feeders, holder_sum=holder_sum,
        needs=needs, bit_of=bit_of, type_of=type_of, likeness=compare_groups(family, places),
        trial_places=zeros(groups), prices=np.full((boards, m), 1 / m), least_rise=np.zeros(boards),
        is_affected=np.zeros(boards, bool), affected=zeros(boards), toggles=zeros(most_toggles, 3),
        transfers=zeros(boards, 2), move=new_records(Move, 1),
    )  # fmt: skip


def new_annealing(family: Family, group: GroupArrays, plans: list[GroupPlan], seed: int) -> SequenceAnnealing:
    """Build the workspace of a run that starts from the feeders that these plans use.

    If a stop costs nothing but its feeders, no sequence loses by giving each board a group. Then only groups move.
    """
    m, boards = len(group.setup), len(group.quantities)
    places, lots = zeros(boards), {b: own for plan in plans for b, own in plan.lots.items()}
    for k, plan in enumerate(plans, 1):
        places[list(plan.boards)] = k
    if not family.changeover:
        places[np.lexsort((family.ranks, places))] = np.arange(1, boards + 1)
    holds = np.ascontiguousarray(np.hstack([lots[b] for b in range(boards)]).T > 0)
    schedules = new_records(SequenceSchedule, 1)
    schedule = schedules[0]
    schedule.changeover, schedule.feeder_time, schedule.room = family.changeover, family.feeder_time, family.room
    of_groups = GROUP_ODDS * bool(family.feeder_time or len(family.before))
    odds = np.array([of_groups, BOARD_ODDS] if family.changeover else [BOARD_ODDS, 0])
    schedule.group_odds, schedule.board_odds = odds / (odds.sum() + FEEDER_ODDS * family.has_choices)
    schedule.rent = 0.0 if family.feeder_time else RENT
    return SequenceAnnealing(
        new_sequence(family, group, places), np.zeros(boards), np.zeros(boards), np.zeros((boards, m)),
        zeros(m), zeros(m), places, holds, np.array([seed], np.uint64), schedules,
    )  # fmt: skip


def best_plans(family: Family, group: GroupArrays, annealing: SequenceAnnealing) -> Task[list[GroupPlan]]:
    """The best sequence of a run. Its boards are not yet balanced: the first feeder of a type places all its parts."""
    plans, types = [], np.flatnonzero(family.uses.any(axis=0))
    for place in range(1, annealing.best_places.max() + 1):
        boards, feeders = np.flatnonzero(annealing.best_places == place).tolist(), family.loaded.copy()
        for b in boards:
            demands = slice(group.starts[b], group.starts[b + 1])
            feeders[:, types[group.types[demands]]] = annealing.best_holds[demands].T
        plans.append(plan_on(family, tuple(boards), feeders))
        yield STEP_WORK // 4 * (1 + len(boards))
    return with_kept_feeders(family, plans)


def anneal_plans(
    family: Family, group: GroupArrays, plans: list[GroupPlan], run: Run, rng: np.random.Generator,
    report: Callable[[SequenceAnnealing], Task[None]],
) -> Task[None]:  # fmt: skip
    """Anneal from these plans. `group` has every board.

    The first half balances boards by the relaxation, and the second in integer lots. That half is reported at its end
    and, if it is long, on the way.
    """
    annealing = new_annealing(family, group, plans, int(rng.integers(2**63)))
    schedule, half = annealing.schedule[0], run.effort * annealing.best_holds.size // 2 + 1
    schedule.temperature, schedule.cooling = run.first, math.log(run.first / run.last) / (2 * half)
    yield 10 * STEP_WORK + annealing.best_holds.size
    for is_second in False, True:
        annealing.sequence.move[0].is_integer = is_second and family.has_choices
        schedule.free_groups, schedule.best_total = 0 if is_second else run.free_groups, math.inf
        left, reported, slices = half, math.inf, 0
        while left > 0:
            left, slices = left - (work := anneal_sequence(group, annealing, min(left, SLICE))), slices + 1
            yield work
            if is_second and (left <= 0 or slices % REPORT_EVERY == 0) and schedule.best_total < reported:
                reported = schedule.best_total
                yield from report(annealing)


class Sequencing:
    """Runs of growing effort. Each starts from the incumbent, or from the fewest groups that are known to fit.

    In its first half, a run may have one group more or fewer than the incumbent at no cost.
    """

    def __init__(self, family: Family, incumbent: FamilyIncumbent, rng: np.random.Generator) -> None:
        self._family, self._incumbent, self._rng = family, incumbent, rng
        self._fewest, self._is_fewest_new = incumbent.plans, False

    def slices(self) -> Task[None]:
        family, incumbent, spent = self._family, self._incumbent, 0
        group = family.group(range(len(family.counts)))
        for is_hot in itertools.cycle([False, True]):
            groups = len(self._fewest) if self._is_fewest_new else len(incumbent.plans) + int(self._rng.integers(-1, 2))
            start = self._fewest if len(self._fewest) <= groups < len(incumbent.plans) else incumbent.plans
            (hot, cold), effort, self._is_fewest_new = self._temperatures(), max(FIRST_EFFORT, spent // GROWTH), False
            run = Run(effort, hot if is_hot else math.sqrt(hot * cold), cold, groups)
            yield from anneal_plans(family, group, start, run, self._rng, functools.partial(self._consider, group))
            spent += effort

    def take_fewest(self, plans: list[GroupPlan]) -> Task[None]:
        """Try these groups, and start the next run from them."""
        self._fewest, self._is_fewest_new = plans, True
        yield from self._try(plans)

    def _temperatures(self) -> tuple[float, float]:
        family, types = self._family, sum(len(self._family.types_of(plan.boards)) for plan in self._incumbent.plans)
        running = family.has_choices * family.bound_total(range(len(family.counts))) / types
        pairs = np.array([[HOT_FEEDER, COLD_FEEDER], [HOT_TYPE, COLD_TYPE]]) * [[family.feeder_time], [running]]
        pairs = pairs[pairs[:, 1] > 0]
        if not len(pairs):  # Only the number of groups counts, and no temperature should add one.
            return (COLD_TYPE * family.changeover or 1.0,) * 2
        return float(pairs[:, 0].max()), float(pairs[:, 1].min())

    def _consider(self, group: GroupArrays, annealing: SequenceAnnealing) -> Task[None]:
        """Try a run's best sequence if it may win. In an order longer than the window, it may load fewer feeders."""
        family, margin = self._family, TRIALS[1][1] * self._family.has_choices
        is_estimate = family.feeder_time and annealing.best_places.max() >= WINDOW
        if is_estimate or is_better(annealing.schedule[0].best_total / (1 + margin), self._incumbent.total):
            yield from self._try((yield from best_plans(family, group, annealing)))

    def _try(self, plans: list[GroupPlan]) -> Task[None]:
        """Anneal each group alone, with more effort while the plans are near the incumbent's total, and offer them."""
        family, incumbent = self._family, self._incumbent
        for effort, margin in TRIALS if family.has_choices else ():
            if total_time(family, plans) / (1 + margin) > incumbent.total:
                return
            for k, boards in enumerate([plan.boards for plan in plans]):
                if known := incumbent.plan_of(boards):
                    plans = with_group(family, plans, known)
                if family.feeder_time or not known or incumbent.efforts[boards] < effort:
                    annealed = yield from anneal_group(family, plans, k, effort, self._rng, {True: TEMPERATURES[True]})
                    plans = with_group(family, plans, annealed)
            if total_time(family, plans) <= incumbent.total:
                incumbent.efforts |= Counter({plan.boards: effort for plan in plans})
                break
        incumbent.offer(plans)
