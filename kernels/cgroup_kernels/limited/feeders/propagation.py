"""Fix the variables of a node that have only one possible value."""

import numpy as np

from ...compiling import step
from ...shared.heads import count_kinds, run_head
from ..problem import LimitedProblem
from .node import FREE, NO_ROOM, ONE, ZERO, FeederNode, forbid, place


@step
def meet_claims(problem: LimitedProblem, node: FeederNode, j: int) -> bool:
    """Meet a claim for which just one machine is left. False if one has none."""
    for model in range(len(node.cells)):
        if node.claimed[model, j]:
            machines, machine = 0, 0
            for i in range(model, len(node.cells)):
                if problem.models[i] == model and node.cells[i, j] == FREE:
                    machines, machine = machines + 1, i
            if machines == 1:
                place(problem, node, machine, j, problem.limits.least_lots[j])
            if machines <= 1:
                return machines == 1
    return True


@step
def propagate_type(problem: LimitedProblem, node: FeederNode, j: int) -> bool:
    """Forbid the feeders with no room, and place the type if only one machine can take it. False if it cannot fit."""
    lot, width, count, takers, taker = problem.limits.least_lots[j], problem.limits.widths[j], node.counts[j], 0, -1
    reach, longest_reach = 0.0, 0.0  # the parts that fit on all fixed feeders, and on the best free one
    can_open = node.feeders[j] > 0 and lot <= count
    for i in range(len(node.cells)):
        if node.cells[i, j] >= ZERO:
            continue
        time, capacity = problem.block.times[i, j], node.capacity[i]
        parts = float(count) if count * time <= capacity else np.floor(capacity / time)
        if node.cells[i, j] == ONE:
            reach += parts
        elif not can_open or parts < lot or width > node.slots[i]:
            forbid(problem, node, i, j, NO_ROOM)
        elif node.feeders[j] == node.claims[j] and not node.claimed[problem.models[i], j]:
            forbid(problem, node, i, j, ZERO)
        else:
            longest_reach = max(longest_reach, parts)
        if node.cells[i, j] < ZERO and parts > 0:
            takers, taker = takers + 1, i
    if reach + node.feeders[j] * longest_reach < count:
        return False
    if takers == 1:
        place(problem, node, taker, j, count)
        return bool(node.claims[j] == 0 and node.capacity[taker] >= 0)
    return node.claims[j] == 0 or meet_claims(problem, node, j)


@step
def heads_fit(problem: LimitedProblem, node: FeederNode) -> bool:
    """Whether the parts that are placed meet the target at their true loads, which more parts could only raise."""
    heads, fits = problem.heads, True
    for i in range(len(heads.spindles)):
        count_kinds(heads, node.placed[i], heads.scratch)
        fits &= run_head(heads, i, heads.scratch)[1] <= node.capacity[i]
    return fits


@step
def propagate(problem: LimitedProblem, node: FeederNode) -> tuple[bool, int]:
    """Returns whether a plan may still exist, and the work done."""
    (m, n), work = node.cells.shape, 0
    for i in range(m):
        if node.capacity[i] < 0 or node.slots[i] < 0:
            return False, m
    j = unseen = n  # It goes round the types until all have been seen since parts were last placed.
    while unseen:
        j, unseen, work = (j + 1 if j + 1 < n else 0), unseen - 1, work + 1
        count = node.counts[j]
        if count:
            work += 2 * m
            if not propagate_type(problem, node, j):
                return False, work
            unseen = n if node.counts[j] < count else unseen
    return heads_fit(problem, node), work + len(problem.heads.spindles) * n
