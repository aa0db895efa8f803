"""Assign each pool's lots to the machines so that they make given totals exactly, or show that they cannot."""

from typing import NamedTuple

import numpy as np

from ...compiling import Record, Records, builder, new_records, step
from ...shared.arrays import Floats, Ints
from ...shared.heap import sort_descending
from ...shared.slices import FOUND, REFUTED, UNDECIDED
from ...shared.ticks import TOLERANCE
from ..feeders.node import FeederNode
from ..problem import LimitedProblem, is_same_lot
from .pools import NO_WAY, Pool, Pools, fewest_slots

# What a choice tries, in this order: all that is left of its type for the neediest bin, then for any other; enough to
# finish a bin; and any other amount.
NEEDIEST, ALL, FINISH, ANY, NOTHING = range(5)
WORK_PER_STEP = 12


class LotChoice(Record):
    """One decision of the depth-first packing: a lot of one member of the pool goes to one bin."""

    member: int
    left: int  # of the member's pieces, before this choice
    feeders: int  # likewise
    first_bin: int  # The lots of a type go to the bins in order, but for those that finish one.
    first_whole: int  # the first bin that may take all that is left
    neediest: int
    fewest: int  # with less, the other feeders could not take the rest
    manner: int  # NEEDIEST, ALL, FINISH, ANY or NOTHING
    bin: int
    amount: int


class Packing(NamedTuple):
    """The *bins* are the machines that want some of the pool, those with the fewest slots for it first."""

    free_slots: Ints  # (m,) the slots that no pool has claimed
    first_free_slots: Ints  # (m,) the same before any packing, when each pool claims just its lower bound
    machines: Ints  # (m,) by bin
    wanted: Ints  # (m,) by bin: the pieces still to come
    slots: Ints  # (m,) by bin: those still free
    scratch: Floats  # (m,) for sort keys, or for the loads of a plan
    choices: Records[LotChoice]  # a stack
    plan: Ints  # (m, n)


@builder
def new_packing(m: int, n: int) -> Packing:
    return Packing(
        np.empty(m, np.int64), np.empty(m, np.int64), np.empty(m, np.int64), np.empty(m, np.int64),
        np.empty(m, np.int64), np.empty(m), new_records(LotChoice, 2 * n + 2 * m), np.empty((m, n), np.int64),
    )  # fmt: skip


@step
def start_choice(choice: LotChoice, member: int, left: int, feeders: int, first_bin: int) -> None:
    choice.member, choice.left, choice.feeders, choice.first_bin = member, left, feeders, first_bin
    choice.manner, choice.bin, choice.first_whole = NEEDIEST, -1, first_bin


@step
def survey_bins(packing: Packing, choice: LotChoice, bins: int, lot: int) -> None:
    """Find the bin that wants the most for each slot, and so has most need of a large lot."""
    most_need, most_wanted, choice.neediest = 0.0, 0, -1
    for b in range(choice.first_bin, bins):
        need, most_wanted = packing.wanted[b] / (packing.slots[b] + 0.5), max(most_wanted, packing.wanted[b])
        if packing.wanted[b] >= choice.left and need > most_need:
            choice.neediest, most_need = b, need
    choice.fewest = max(lot, choice.left - (choice.feeders - 1) * most_wanted)


@step
def next_lot(packing: Packing, choice: LotChoice, bins: int, lot: int) -> bool:
    """Move a choice on to its next bin and amount. False if there is none."""
    if choice.manner == NEEDIEST:
        if choice.bin < 0:
            survey_bins(packing, choice, bins, lot)
            choice.bin, choice.amount = choice.neediest, choice.left
            if choice.bin >= 0:
                return True
        choice.manner, choice.bin = ALL, choice.first_whole - 1
    elif choice.manner == ANY and choice.amount > choice.fewest:
        choice.amount -= 1
        return True
    while choice.manner != NOTHING:
        choice.bin += 1
        if choice.bin >= bins:
            can_split = choice.feeders > 1 and choice.left >= 2 * lot
            choice.manner, choice.bin = (choice.manner + 1 if can_split else NOTHING), choice.first_bin - 1
        elif choice.manner == ALL:
            choice.amount = choice.left
            if choice.amount <= packing.wanted[choice.bin] and choice.bin != choice.neediest:
                return True
        else:
            wanted, most = packing.wanted[choice.bin], choice.left - lot
            choice.amount = wanted if choice.manner == FINISH else min(wanted - 1, most)
            if choice.fewest <= choice.amount <= most:
                return True
    return False


@step
def can_finish(pools: Pools, pool: Pool, packing: Packing, bins: int, at: int) -> bool:
    """Whether the members from `at` on may still give each bin what it wants.

    They must be able to make each bin's total, and that of the first few bins together, within the slots. Each bin
    needs a feeder, and one of a loose type if the rigid lots cannot make its total. And each member needs a place.
    """
    member = pools.members[min(at, pool.end - 1)]
    wanting, uneven, total, slots, usable = 0, 0, 0, 0, 0.0
    for b in range(bins):
        wanted = packing.wanted[b]
        if wanted:
            total, slots = total + wanted, min(slots + packing.slots[b], NO_WAY - 1)
            if fewest_slots(pools, pool, at, wanted) > packing.slots[b] or fewest_slots(pools, pool, at, total) > slots:
                return False
            wanting, uneven = wanting + 1, uneven + (member.unit > 1 and wanted % member.unit > 0)
            usable += min(packing.slots[b], wanted * pool.density)
    has_places = usable * (1 + TOLERANCE) >= member.width
    return at == pool.end or (wanting <= member.feeders and uneven <= member.loose_feeders and has_places)


@step
def give(packing: Packing, choice: LotChoice, width: int, sign: int) -> None:
    packing.wanted[choice.bin] -= sign * choice.amount
    packing.slots[choice.bin] -= sign * width


@step
def start_member(problem: LimitedProblem, pools: Pools, pool: Pool, choice: LotChoice, at: int) -> None:
    j = pools.members[at].type
    start_choice(choice, at, problem.block.counts[j] // pool.piece, problem.limits.most_feeders[j], 0)


@step
def follow_choice(problem: LimitedProblem, pools: Pools, pool: Pool, choice: LotChoice, after: LotChoice) -> None:
    """Start the next choice: of the rest of the same member, or else of the next."""
    if choice.manner > ALL:
        first_bin = choice.bin + 1 if choice.manner == ANY else choice.first_bin
        start_choice(after, choice.member, choice.left - choice.amount, choice.feeders - 1, first_bin)
        return
    start_member(problem, pools, pool, after, choice.member + 1)
    j, next_type = pools.members[choice.member].type, pools.members[after.member].type
    if problem.limits.most_feeders[j] == 1 and is_same_lot(problem, j, next_type):
        # Equal whole lots may as well go to the bins in order, but for those that go to the neediest.
        after.first_whole = choice.bin if choice.manner == ALL else choice.first_whole


@step
def pack_lots(
    problem: LimitedProblem, pools: Pools, pool: Pool, packing: Packing, bins: int, most_steps: int
) -> tuple[int, int]:
    """A depth-first search through the members, the largest first. Returns a verdict and the steps taken."""
    limits, members, choices, depth = problem.limits, pools.members, packing.choices, 0
    if not can_finish(pools, pool, packing, bins, pool.first):
        return REFUTED, 0
    start_member(problem, pools, pool, choices[0], pool.first)
    for steps in range(most_steps):
        choice = choices[depth]
        j, is_last = members[choice.member].type, choice.member + 1 == pool.end
        if not next_lot(packing, choice, bins, limits.least_lots[j] // pool.piece):
            depth -= 1
            if depth < 0:
                return REFUTED, steps
            give(packing, choices[depth], limits.widths[members[choices[depth].member].type], -1)
            continue
        give(packing, choice, limits.widths[j], 1)
        is_placed, following = choice.manner <= ALL, choice.member + 1
        if packing.slots[choice.bin] < 0 or (is_placed and not can_finish(pools, pool, packing, bins, following)):
            give(packing, choice, limits.widths[j], -1)
        elif is_placed and is_last:
            for at in range(depth + 1):
                i, j = packing.machines[choices[at].bin], members[choices[at].member].type
                packing.plan[i, j] += choices[at].amount * pool.piece
            return FOUND, steps
        elif depth + 1 == len(choices):
            break
        else:
            depth += 1
            follow_choice(problem, pools, pool, choice, choices[depth])
    return UNDECIDED, most_steps


@step
def pack_pool(
    problem: LimitedProblem, pools: Pools, k: int, totals: Ints, free_slots: Ints, packing: Packing, most_steps: int
) -> tuple[int, int]:
    """Make one pool's totals with the slots that it has claimed and the `free_slots`.

    Returns a verdict and the work done, and leaves the slots that are then free in `packing.free_slots`.
    """
    pool, bins = pools.pools[k], 0
    for i in range(len(totals)):
        packing.scratch[bins], packing.machines[bins] = totals[i, k] / (free_slots[i] + 1), i
        bins += totals[i, k] > 0
    sort_descending(packing.scratch, packing.machines, bins)
    for b in range(bins):
        i = packing.machines[b]
        packing.wanted[b] = totals[i, k]
        packing.slots[b] = free_slots[i] + fewest_slots(pools, pool, pool.first, totals[i, k])
    verdict, steps = pack_lots(problem, pools, pool, packing, bins, most_steps + bins * (pool.end - pool.first))
    if verdict == FOUND:
        for b in range(bins):
            packing.free_slots[packing.machines[b]] = packing.slots[b]
    return verdict, (1 + steps) * (WORK_PER_STEP + bins)


@step
def pack_pools(
    problem: LimitedProblem, node: FeederNode, pools: Pools, totals: Ints, packing: Packing, most_steps: int
) -> tuple[int, int]:
    """Turn totals, machines by pools, into `packing.plan`. A pool that cannot be packed has the failure noted.

    `packing.free_slots` is what the totals leave of each machine's slots by the pools' bounds. Beyond one pass over
    the lots, it takes about `most_steps` at most. Returns a verdict and the work done.
    """
    (m, n), work, is_first = node.cells.shape, node.cells.size, True
    for i in range(m):
        packing.first_free_slots[i] = packing.free_slots[i]
        for j in range(n):
            packing.plan[i, j] = node.placed[i, j]
    for k in range(len(pools.pools) - 1, -1, -1):  # Small pools are the quickest to fail, and tend to come last.
        pool = pools.pools[k]
        if pool.end - pool.first == 1:  # The search for totals has already enforced the limits of a lone type.
            for i in range(m):
                packing.plan[i, pool.head] += totals[i, k] * pool.piece
            continue
        verdict, spent = pack_pool(
            problem, pools, k, totals, packing.free_slots, packing, max(most_steps - work // WORK_PER_STEP, 0)
        )
        work += spent
        if verdict == REFUTED and not is_first:  # Another packing of the earlier pools may leave it more slots.
            verdict, spent = pack_pool(problem, pools, k, totals, packing.first_free_slots, packing, most_steps)
            verdict, work = (REFUTED if verdict == REFUTED else UNDECIDED), work + spent
        if verdict != FOUND:
            pool.failures += 1
            return verdict, work
        is_first = False
    return FOUND, work
