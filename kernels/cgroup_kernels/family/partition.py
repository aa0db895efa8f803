"""Can the boards be split into so many groups? A depth-first search that judges by slots alone.

A group needs a feeder of each of its types. For a set of machines, the feeders that can go nowhere else must fit in the
set's slots. Each such set is a *resource*, and the first is the whole line. The groups must also have an order that
keeps `before`. Every plan meets these conditions, so a refutation bounds the number of groups.

As in DSATUR (Brélaz, 1979), the search branches on the board that fits in the fewest groups.
"""

from typing import NamedTuple

from ..compiling import Record, Records, kernel, step
from ..shared.arrays import Flags, Ints
from ..shared.slices import FOUND, PAUSED, REFUTED
from .group import GroupArrays


class Descent(Record):
    depth: int
    opened: int  # the groups that have boards, which come first
    spare: int  # the slots of all groups, less those of one feeder for each type and of each further one so far


class Partition(NamedTuple):
    sizes: Ints  # (n, resources) what a feeder of each type takes
    free: Ints  # (groups, resources)
    added: Ints  # (boards, groups, resources) what each board would add to each group
    users: Ints  # (groups, n) how many boards of each group have each type
    holders: Ints  # (n,) how many groups have each type
    members: Ints  # (groups,)
    group_of: Ints  # (boards,) or -1
    before: Ints  # (pairs, 2)
    is_paired: Flags  # (boards,) in `before`
    ranks: Ints  # (groups,) see `rank_groups`
    path: Ints  # (boards,) the board of each depth
    tried: Ints  # (boards,) at each depth, the last choice's place in the order of `next_group`
    descent: Records[Descent]


@step
def rank_groups(before: Ints, group_of: Ints, ranks: Ints) -> bool:
    """Rank the groups so that each pair in different groups rises. False if there is a cycle, and so no such ranks."""
    for g in range(len(ranks)):
        ranks[g] = 0
    for _ in range(len(ranks)):
        is_settled = True
        for pair in range(len(before)):
            g, h = group_of[before[pair, 0]], group_of[before[pair, 1]]
            if min(g, h) >= 0 and g != h and ranks[h] <= ranks[g]:
                ranks[h], is_settled = ranks[g] + 1, False
        if is_settled:
            return True
    return False


@step
def count_board(group: GroupArrays, partition: Partition, b: int, g: int, sign: int) -> int:
    """Put a board into group g, or take it out. Returns the work done."""
    descent, sizes, work = partition.descent[0], partition.sizes, group.starts[b + 1] - group.starts[b]
    partition.group_of[b] = g if sign > 0 else -1
    partition.members[g] += sign
    descent.opened += sign * (partition.members[g] == (sign > 0))
    for demand in range(group.starts[b], group.starts[b + 1]):
        j = group.types[demand]
        partition.users[g, j] += sign
        if partition.users[g, j] == (sign > 0):
            partition.holders[j] += sign
            descent.spare -= sign * sizes[j, 0] * (partition.holders[j] > (sign > 0))
            for resource in range(sizes.shape[1]):
                partition.free[g, resource] -= sign * sizes[j, resource]
            for other in range(len(partition.group_of)):
                if group.demands[j, other] >= 0:
                    for resource in range(sizes.shape[1]):
                        partition.added[other, g, resource] -= sign * sizes[j, resource]
            work += len(partition.group_of)
    return work


@step
def fits(partition: Partition, b: int, g: int) -> bool:
    is_within = True
    for resource in range(partition.free.shape[1]):
        is_within &= partition.added[b, g, resource] <= partition.free[g, resource]
    return is_within


@step
def choose_board(partition: Partition, groups: int) -> int:
    """Choose the board that fits in the fewest groups, and of those the one that adds the most slots at best."""
    chosen, fewest, most = -1, groups + 1, -1
    for b in range(len(partition.group_of)):
        if partition.group_of[b] < 0:
            choices, least = 0, 2**62
            for g in range(groups):
                if fits(partition, b, g):
                    choices, least = choices + 1, min(least, partition.added[b, g, 0])
            if choices < fewest or (choices == fewest and least > most):
                chosen, fewest, most = b, choices, least
    return chosen


@step
def next_group(partition: Partition, depth: int, groups: int) -> int:
    """The next group to try at this depth, by the slots that the board adds, or -1.

    A board that adds nothing to a group and is in no pair loses nothing there, so it tries no other.
    """
    b, tried, chosen, least = partition.path[depth], partition.tried[depth], -1, 2**62
    if 0 <= tried < len(partition.members) and not partition.is_paired[b]:
        return -1
    for g in range(groups):
        place = partition.added[b, g, 0] * len(partition.members) + g
        if tried < place < least and fits(partition, b, g):
            chosen, least = g, place
    partition.tried[depth] = least
    return chosen


@kernel
def search_partition(group: GroupArrays, partition: Partition, allowance: int) -> tuple[int, int]:
    """Search on, and return a verdict and the work done. What it finds is in `group_of`, and their order in `ranks`."""
    descent, boards, work = partition.descent[0], len(partition.group_of), 0
    while work < allowance:
        depth, b = descent.depth, partition.path[descent.depth]
        if b >= 0 and partition.group_of[b] >= 0:
            work += count_board(group, partition, b, partition.group_of[b], -1)
        groups = min(descent.opened + 1, len(partition.members))  # The empty groups are alike.
        if b < 0:
            b = partition.path[depth] = choose_board(partition, groups)
            partition.tried[depth], work = -1, work + (boards - depth) * groups * partition.free.shape[1]
        g, work = next_group(partition, depth, groups), work + 20 + len(partition.before)
        if g < 0:
            if depth == 0:
                return REFUTED, work
            partition.path[depth], descent.depth = -1, depth - 1
            continue
        work += count_board(group, partition, b, g, 1)
        if descent.spare >= 0 and rank_groups(partition.before, partition.group_of, partition.ranks):
            if depth + 1 == boards:
                return FOUND, work
            descent.depth += 1
    return PAUSED, work
