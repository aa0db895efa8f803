"""Which boards could share a loading, judged by slots alone: the first groups, and the search for the fewest."""

from collections import defaultdict
from collections.abc import Callable, Sequence

import numpy as np

from cgroup_kernels.compiling import new_records
from cgroup_kernels.family.group import GroupArrays
from cgroup_kernels.family.partition import Descent, Partition, search_partition
from cgroup_kernels.shared.arrays import Flags, Ints
from cgroup_kernels.shared.slices import FOUND, PAUSED, SLICE

from .inputs import Boards, Family, running_order
from .packing import pack, pack_greedily, plan_on
from .plans import STEP_WORK, GroupPlan, Task, with_kept_feeders

MOST_RELOCATING = 10**7  # groups times demands, since this runs before the first look at the clock: about 50 ms
PACKING_WORK = 2 * SLICE  # A group that takes longer to fit has no room to balance its boards in.
MOST_RESOURCES = 4  # A real line has few kinds of machine, and so few sets of them to which a type is confined.


def resources(family: Family) -> tuple[Ints, Ints]:
    """The sets of machines whose slots are scarcest, the whole line first.

    Returns types by sets, with the slots that a type needs there if it can go nowhere else; and each set's slots.
    """
    widths, is_able = family.limits.widths * ~family.is_loaded * family.uses.any(axis=0), np.isfinite(family.times)
    slots = np.minimum(family.free_slots, widths.sum())
    sets, counts = np.unique(is_able[:, (widths > 0) & ~is_able.all(axis=0)], axis=1, return_counts=True)
    sets = sets.T[np.argsort(-counts, kind="stable")[: MOST_RESOURCES**2]]
    sizes = widths * ~(~sets @ is_able)
    scarcest = np.argsort(-sizes.sum(axis=1) / (sets @ slots + 1), kind="stable")[: MOST_RESOURCES - 1]
    return np.vstack([widths, sizes[scarcest]]).T.copy(), np.append(slots.sum(), sets[scarcest] @ slots)


def first_groups(family: Family) -> list[list[int]]:
    """Start each group with the largest board, and keep adding the one that has most of its slots there already.

    A board waits until those that must run before it have a group. So the groups and their boards are in running order.
    """
    sizes, slots = resources(family)
    sizes, users = sizes.astype(np.float64), np.ascontiguousarray(family.uses.T)
    own, followers = sizes.T @ users, defaultdict(list)  # resources by boards
    for a, b in family.before.tolist():
        followers[a].append(b)
    waiting = np.bincount(family.before[:, 1], minlength=len(family.counts))  # -1 once a board has its group
    groups: list[list[int]] = []
    while (is_ready := waiting == 0).any():
        b, added, free, has = (
            int(np.where(is_ready, own[0], -1).argmax()),
            own.copy(),
            slots,
            np.zeros(len(sizes), bool),
        )
        groups.append([])
        while is_ready[b]:
            groups[-1].append(b)
            waiting[[b, *followers[b]]] -= 1
            new = np.flatnonzero(family.uses[b] & ~has)
            has[new], free = True, free - added[:, b]
            added -= sizes[new].T @ users[new]
            is_ready = (waiting == 0) & (added <= free[:, None]).all(axis=0)
            b = int(np.where(is_ready, (added[0] + 1) / (own[0] + 1), np.inf).argmin())
    return relocated(family, groups) if len(groups) * np.count_nonzero(users) <= MOST_RELOCATING else groups


def relocated(family: Family, groups: list[list[int]]) -> list[list[int]]:
    """Move each board to the group in which it needs the fewest slots of its own, as far as room and `before` allow.

    A greedy group ends with boards that belong to a later one. So the last go first, which makes room for the others.
    """
    (sizes, slots), group_of, (sooner, later) = (
        resources(family),
        np.empty(len(family.counts), np.int64),
        family.before.T,
    )
    users = np.array([family.uses[boards].sum(axis=0) for boards in groups])
    free = slots - (users > 0) @ sizes
    for g, boards in enumerate(groups):
        group_of[boards] = g
    for b in (b for boards in reversed(groups) for b in reversed(boards)):
        g, types = group_of[b], np.flatnonzero(family.uses[b])
        users[g, types] -= 1
        added = (users[:, types] == 0) @ sizes[types]
        free[g] += added[g]
        first, last = group_of[sooner[later == b]].max(initial=0), group_of[later[sooner == b]].min(initial=len(groups))
        scores = np.where((added <= free).all(axis=1), added[:, 0], np.inf)
        best = first + int(scores[first : last + 1].argmin())
        group_of[b] = g = best if scores[best] < scores[g] else g
        users[g, types] += 1
        free[g] -= added[g]
    in_order = np.argsort(family.ranks)
    return [in_order[group_of[in_order] == g].tolist() for g in np.unique(group_of)]


def first_plans(family: Family, groups: Sequence[Sequence[int]], pack_alone: Callable[[int], Flags]) -> list[GroupPlan]:
    """A plan for each of these groups, in order. One whose feeders the greedy rule cannot fit is halved."""
    plans, left, last = [], list(groups[::-1]), family.mounted
    while left:
        members = left.pop()
        boards = tuple(sorted(members))
        feeders = pack_greedily(family, boards, staying(family, boards, last))
        feeders = pack_greedily(family, boards, family.loaded) if feeders is None else feeders
        if feeders is None and len(members) > 1:
            left += [members[len(members) // 2 :], members[: len(members) // 2]]
        else:
            plans.append(plan_on(family, boards, last := pack_alone(boards[0]) if feeders is None else feeders))
    return with_kept_feeders(family, plans)


def pack_groups(family: Family, groups: list[Boards]) -> Task[list[GroupPlan] | None]:
    """A plan for each of these groups, in order, or None if the feeders of one are not soon found to fit."""
    plans, last = [], family.mounted
    for boards in groups:
        feeders = pack_greedily(family, boards, staying(family, boards, last))
        if feeders is None and (feeders := (yield from pack(family, boards, PACKING_WORK))) is None:
            return None
        plans.append(plan_on(family, boards, last := feeders))
        yield STEP_WORK * (1 + len(boards) // 4)
    return with_kept_feeders(family, plans)


def staying(family: Family, boards: Boards, last: Flags) -> Flags:
    """The loaded feeders and, if feeders take time, one for each of the boards' other types that `last` has."""
    is_wanted = family.uses[list(boards)].any(axis=0) & ~family.is_loaded & (family.feeder_time > 0)
    useful = last & is_wanted & np.isfinite(family.times)
    feeders: Flags = family.loaded | (useful & (useful.cumsum(axis=0) == 1))
    return feeders


def new_partition(family: Family, group: GroupArrays, groups: int) -> Partition:
    (sizes, slots), boards, types = resources(family), len(family.counts), family.uses.any(axis=0)
    added = np.repeat((family.uses @ sizes.astype(np.float64)).astype(np.int64)[:, None], groups, axis=1)
    descent = new_records(Descent, 1)
    descent[0].spare = groups * slots[0] - sizes[:, 0].sum()
    return Partition(
        sizes[types], np.tile(slots, (groups, 1)), added, np.zeros((groups, len(group.widths)), np.int64),
        np.zeros(len(group.widths), np.int64), np.zeros(groups, np.int64), np.full(boards, -1), family.before,
        np.isin(np.arange(boards), family.before), np.zeros(groups, np.int64), np.full(boards, -1),
        np.zeros(boards, np.int64), descent,
    )  # fmt: skip


def split_into(family: Family, group: GroupArrays, groups: int, most_work: float) -> Task[tuple[int, list[Boards]]]:
    """Search for at most so many groups. Returns the verdict and, if they were found, the groups in running order."""
    partition, verdict = new_partition(family, group, groups), PAUSED
    yield 4 * STEP_WORK + partition.added.size + family.uses.size
    while verdict == PAUSED and most_work > 0:
        verdict, work = search_partition(group, partition, SLICE)
        most_work -= work
        yield work
    if verdict != FOUND:
        return verdict, []
    found = [tuple(np.flatnonzero(partition.group_of == g).tolist()) for g in np.flatnonzero(partition.members)]
    return verdict, [found[g] for g in running_order(found, family.before) or []]
