"""The complete searches, which prove the small families that no bound does.

Where feeders take no time the groups are independent, and branch and bound takes first the groups and then the feeders
of each. Otherwise dynamic programming takes every set of boards with every loading (after Held and Karp, 1962).
"""

import math
from collections.abc import Mapping

import numpy as np

from cgroup_kernels.shared.arrays import Flags, Floats, Ints

from ..._solvers.control import Control
from ..._solvers.exact.solving import start_search
from ..._solvers.log import new_ledger
from .inputs import Boards, Family, running_order
from .packing import pack, plan_on
from .plans import STEP_WORK, FamilyIncumbent, GroupPlan, Task, feeders_used, is_better, plan_group

MOST_STATE_BITS, MOST_CELLS = 22, 18  # for dynamic programming: its tables take 64 MB, and a slice 5 ms


def _solve_board(family: Family, b: int, is_open: Flags) -> Task[Ints]:
    """A board's best lots on the open cells, whatever slots they need."""
    if not family.uses[b].any():
        return np.zeros((len(family.setup), 0), np.int64)
    search = start_search(family.board(b, is_open), new_ledger(), 0.0, 0, Control(None))
    yield 2 * STEP_WORK
    yield from search.slices()
    return search.assignment()


def _fix_by_limits(family: Family, is_free: Flags, kept: Flags) -> Flags:
    """Fix to zero the cells for which the kept feeders leave no room. Returns the cells that stay free."""
    slots, widths, most_feeders, _ = family.limits
    fits: Flags = (widths <= (slots - kept @ widths)[:, None]) & (kept.sum(axis=0) < most_feeders)
    return kept | (is_free & fits)


def _choose_cell(family: Family, feeders: Flags, kept: Flags) -> tuple[int, int] | None:
    """Choose the feeder to branch on: the widest undecided one among those that break a limit, if any do."""
    slots, widths, most_feeders, _ = family.limits
    is_crowded = (feeders @ widths > slots)[:, None] | (feeders.sum(axis=0) > most_feeders)
    scores = (feeders & ~kept & is_crowded) * (widths + 1)
    return divmod(int(scores.argmax()), len(widths)) if scores.any() else None


def solve_group(family: Family, boards: Boards, incumbent: FamilyIncumbent) -> Task[GroupPlan | None]:
    """Find the group's best plan by branch and bound on feeders, or None if the group does not fit.

    A node's relaxation ignores the limits on feeders, so each board takes its own optimum on the free cells. If the
    feeders then break a limit, one branch fixes one of those cells to zero, and the other keeps its feeder.
    """
    if (best := incumbent.plan_of(boards)) is None:
        if (feeders := (yield from pack(family, boards, math.inf))) is None:
            return None
        best = plan_on(family, boards, feeders)
    types = family.types_of(boards)
    nodes: list[tuple[Flags, Flags, Mapping[int, Ints]]] = [(np.isfinite(family.times), family.loaded, {})]
    while nodes:
        is_free, kept, inherited = nodes.pop()
        is_free, lots = _fix_by_limits(family, is_free, kept), dict(inherited)
        yield STEP_WORK
        if not is_free[:, types].any(axis=0).all():
            continue
        for b in boards:
            if b not in lots or lots[b][~is_free[:, family.uses[b]]].any():
                lots[b] = yield from _solve_board(family, b, is_free)
        plan = plan_group(family, feeders_used(family, lots) | kept, lots)
        best = min(best, incumbent.plan_of(boards) or best, key=lambda each: each.total)
        if not is_better(plan.total, best.total):
            continue
        if (cell := _choose_cell(family, plan.feeders, kept)) is None:
            incumbent.offer_group(best := plan)
        else:
            without, keeping = is_free.copy(), kept.copy()
            without[cell], keeping[cell] = False, True
            nodes += [(is_free, keeping, lots), (without, kept, lots)]
    return best


def solve_groups(family: Family, incumbent: FamilyIncumbent) -> Task[None]:
    """Branch on each board in turn: it joins a group so far, or starts one. At the end the incumbent is optimal."""
    everyone, solved = range(len(family.counts)), dict[Boards, GroupPlan | None]()
    widths, most_groups = family.limits.widths * ~family.is_loaded, len(everyone) if family.may_split else 1

    def least_total(boards: Boards) -> float:
        if boards not in solved:
            return family.bound_total(boards) if widths[family.types_of(boards)].sum() <= family.room else math.inf
        return plan.total if (plan := solved[boards]) else math.inf

    def may_improve(groups: tuple[Boards, ...], rest: range) -> bool:
        least = sum(least_total(boards) + family.changeover for boards in groups) + family.bound_total(rest)
        return is_better(least, incumbent.total)

    nodes: list[tuple[tuple[Boards, ...], int]] = [((), 0)]
    while nodes:
        groups, b = nodes.pop()
        yield STEP_WORK * (1 + len(groups) // 4)
        if not may_improve(groups, everyone[b:]) or (order := running_order(groups, family.before)) is None:
            continue
        if b in everyone:
            nodes += [((*groups, (b,)), b + 1)] * (len(groups) < most_groups)
            nodes += [((*groups[:g], (*groups[g], b), *groups[g + 1 :]), b + 1) for g in range(len(groups))]
        elif unsolved := [boards for boards in groups if boards not in solved]:
            solved[unsolved[0]] = yield from solve_group(family, unsolved[0], incumbent)
            nodes.append((groups, b))
        else:
            incumbent.offer([plan for g in order if (plan := solved[groups[g]])])


class Loadings:
    """Every loading, as a number with a bit for each cell that some board could use and that is not loaded."""

    def __init__(self, family: Family) -> None:
        self._family = family
        self.machines, self.types = np.nonzero(np.isfinite(family.times) & family.uses.any(axis=0) & ~family.loaded)
        self.bits = len(self.types)

    def feeders(self, loading: int) -> Flags:
        feeders = self._family.loaded.copy()
        feeders[self.machines, self.types] = loading >> np.arange(self.bits) & 1
        return feeders

    def number(self, feeders: Flags) -> int:
        return int(feeders[self.machines, self.types] @ (1 << np.arange(self.bits)))

    def sums(self, values: Ints) -> Ints:
        """For each loading, the sum of these values over its bits."""
        sums = np.zeros(1, np.int64)
        for value in values.tolist():
            sums = np.concatenate([sums, sums + value])
        return sums

    def keep_limits(self) -> Flags:
        family, (_, widths, most_feeders, _) = self._family, self._family.limits
        keeps = np.ones(1 << self.bits, bool)
        for i in np.unique(self.machines):
            keeps &= self.sums(widths[self.types] * (self.machines == i)) <= family.free_slots[i]
        for j in np.unique(self.types):
            keeps &= self.sums(self.types == j) <= most_feeders[j] - family.loaded[:, j].sum()
        return keeps


def _running_times(family: Family, loadings: Loadings, b: int, keeps: Flags) -> Task[Floats]:
    """Board b's least running time on each loading, or inf if it lacks a feeder or breaks a limit.

    Lots that are best on a set of feeders are best on every subset that they fit. So larger sets are solved first.
    """
    own = np.arange(len(keeps)) & loadings.number(np.broadcast_to(family.uses[b], family.loaded.shape))
    is_open = keeps & (own == np.arange(len(keeps)))
    for j in np.flatnonzero(family.uses[b] & ~family.is_loaded):
        is_open &= loadings.sums(loadings.types == j) > 0
    times, left = np.full(len(keeps), np.inf), np.flatnonzero(is_open)[::-1]
    while len(left):
        lots = yield from _solve_board(family, b, loadings.feeders(int(left[0])))
        used = loadings.number(feeders_used(family, {b: lots}))
        is_settled = (left & ~left[0] == 0) & (left & used == used)
        times[left[is_settled]], left = family.quantities[b] * family.cycle_time(b, lots), left[~is_settled]
    return np.where(keeps, times[own], np.inf)


def _after_stop(family: Family, totals: Floats) -> Floats:
    """From the least total that ends on each loading, the least with which a new group starts on each."""
    totals = totals + family.changeover
    for bit in range(len(totals).bit_length() - 1):
        without, holding = totals.reshape(-1, 2, 1 << bit).swapaxes(0, 1)
        np.minimum(without, holding, out=without)
        np.minimum(holding, without + family.feeder_time, out=holding)
    return totals


def solve_sequences(family: Family, incumbent: FamilyIncumbent) -> Task[bool]:
    """Make the incumbent optimal, unless there are too many boards and cells to try. Returns whether it did."""
    loadings, boards = Loadings(family), range(len(family.counts))
    if len(boards) + loadings.bits > MOST_STATE_BITS or loadings.bits > MOST_CELLS:
        return False
    keeps, times = loadings.keep_limits(), []
    for b in boards:
        times.append((yield from _running_times(family, loadings, b, keeps)))
    sooner = [sum(1 << a for a, later in family.before.tolist() if later == b) for b in boards]
    # By the set of boards that have run and the loading: the least total, and the least from which a next board starts.
    ended, ready = np.full((2, 1 << len(boards), len(keeps)), np.inf)
    ended[0, loadings.number(family.mounted)] = 0.0
    ready[0] = _after_stop(family, ended[0])

    def last_boards(done: int) -> list[int]:
        return [b for b in boards if done >> b & 1 and not sooner[b] & ~done]

    for done in range(1, len(ended)):
        for b in last_boards(done):
            np.minimum(ended[done], ready[done ^ 1 << b] + times[b], out=ended[done])
        np.minimum(ended[done], _after_stop(family, ended[done]), out=ready[done])
        yield STEP_WORK + (len(boards) + loadings.bits) * len(keeps)
    done, loading, plans, lots = len(ended) - 1, int(ended[-1].argmin()), [], {}
    while done:
        _, b = min((ready[done ^ 1 << b, loading] + times[b][loading], b) for b in last_boards(done))
        done, lots[b] = done ^ 1 << b, (yield from _solve_board(family, b, loadings.feeders(loading)))
        if not done or ready[done, loading] < ended[done, loading]:
            plans.append(plan_group(family, loadings.feeders(loading), lots))
            loaded = loadings.sums(np.ones(loadings.bits, np.int64))[loading & ~np.arange(len(keeps))]
            loading, lots = int((ended[done] + family.feeder_time * loaded).argmin()), {}
    incumbent.offer(plans[::-1])
    return True
