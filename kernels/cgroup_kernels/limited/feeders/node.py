"""One node of the feeder tree: what has been decided on the way to it, and the trail that undoes it.

Each cell has a binary *feeder variable*, which is free or fixed to zero or one, and a lower bound on its parts. A
*claim* says that some machine of a model has a feeder for a type, and leaves open which.
"""

from typing import NamedTuple

import numpy as np

from ...compiling import Record, Records, builder, new_records, step
from ...shared.arrays import Flags, Floats, Ints
from ...shared.ticks import TOLERANCE
from ..problem import LimitedProblem, has_whole_times

# NO_ROOM also fixes a variable to zero, because its feeder cannot fit. So `>= ZERO` tests for either kind of zero.
FREE, ONE, ZERO, NO_ROOM = range(4)
MOST_RAISES = 256  # After so many, no branch raises a bound. Nothing else would limit the length of the trail.


class Change(Record):
    """One entry of the trail: a cell, and what held before it changed."""

    machine: int
    type: int
    state: int
    placed: int
    capacity: float
    is_claimed: bool


class Trail(Record):
    length: int
    raises: int  # the changes that raised the bound of a feeder that was already fixed to one


class FeederNode(NamedTuple):
    """A feeder that is fixed to one has taken its slots and placed its least lot. A type with no parts left is done."""

    cells: Ints  # (m, n) the state of each feeder variable
    placed: Ints  # (m, n) the lower bounds
    claimed: Flags  # (m, n) by a model's first machine: whether it has a claim that no feeder has yet met
    claims: Ints  # (n,) how many such claims each type has
    capacity: Floats  # (m,) the time that is left
    slots: Ints  # (m,) likewise
    counts: Ints  # (n,) the parts that are left
    feeders: Ints  # (n,) how many more each type may have
    has_changed: Flags  # (n,) since the LP was last posed
    changes: Records[Change]
    trail: Records[Trail]


@builder
def new_node(m: int, n: int) -> FeederNode:
    most_changes = m * n + m * n // 2 + n + MOST_RAISES  # fixings, claims, types completed, and branches on amounts
    return FeederNode(
        np.empty((m, n), np.int64), np.empty((m, n), np.int64), np.empty((m, n), np.bool_), np.empty(n, np.int64),
        np.zeros(m), np.zeros(m, np.int64), np.zeros(n, np.int64), np.empty(n, np.int64), np.empty(n, np.bool_),
        new_records(Change, most_changes), new_records(Trail, 1),
    )  # fmt: skip


@step
def reset_node(problem: LimitedProblem, node: FeederNode, target: float) -> None:
    block, (m, n) = problem.block, node.cells.shape
    room = target if has_whole_times(problem) else target * (1 + TOLERANCE / 8)  # A margin for the rounding of sums.
    node.trail[0].length = node.trail[0].raises = 0
    for j in range(n):
        node.counts[j], node.feeders[j] = block.counts[j], problem.limits.most_feeders[j]
        node.claims[j], node.has_changed[j] = 0, True
    for i in range(m):
        node.capacity[i], node.slots[i] = room - block.setup[i], problem.limits.slots[i]
        for j in range(n):
            node.cells[i, j] = FREE if block.times[i, j] < np.inf else NO_ROOM
            node.placed[i, j], node.claimed[i, j] = 0, False


@step
def note_change(problem: LimitedProblem, node: FeederNode, i: int, j: int) -> None:
    change = node.changes[node.trail[0].length]
    change.machine, change.type, change.state, change.placed = i, j, node.cells[i, j], node.placed[i, j]
    change.capacity, change.is_claimed = node.capacity[i], node.claimed[problem.models[i], j]
    node.trail[0].length += 1
    node.trail[0].raises += change.state == ONE
    node.has_changed[j] = True


@step
def set_claim(node: FeederNode, model: int, j: int, is_claimed: bool) -> None:
    node.claims[j] += int(is_claimed) - int(node.claimed[model, j])
    node.claimed[model, j] = is_claimed


@step
def claim(problem: LimitedProblem, node: FeederNode, i: int, j: int) -> None:
    note_change(problem, node, i, j)
    set_claim(node, problem.models[i], j, True)


@step
def forbid(problem: LimitedProblem, node: FeederNode, i: int, j: int, state: int) -> None:
    note_change(problem, node, i, j)
    node.cells[i, j] = state


@step
def place(problem: LimitedProblem, node: FeederNode, i: int, j: int, parts: int) -> None:
    """Raise a cell's lower bound. A free variable is fixed to one, and then `parts` must be at least a lot."""
    note_change(problem, node, i, j)
    if node.cells[i, j] == FREE:
        node.cells[i, j] = ONE
        node.slots[i] -= problem.limits.widths[j]
        node.feeders[j] -= 1
        set_claim(node, problem.models[i], j, False)
    node.placed[i, j] += parts
    node.counts[j] -= parts
    node.capacity[i] -= parts * problem.block.times[i, j]


@step
def undo(problem: LimitedProblem, node: FeederNode, length: int) -> None:
    """Take back all changes after the first `length`."""
    for at in range(node.trail[0].length - 1, length - 1, -1):
        change = node.changes[at]
        i, j = change.machine, change.type
        if node.cells[i, j] == ONE and change.state == FREE:
            node.slots[i] += problem.limits.widths[j]
            node.feeders[j] += 1
        node.counts[j] += node.placed[i, j] - change.placed
        node.cells[i, j], node.placed[i, j], node.capacity[i] = change.state, change.placed, change.capacity
        node.has_changed[j] = True
        node.trail[0].raises -= change.state == ONE
        set_claim(node, problem.models[i], j, change.is_claimed)
    node.trail[0].length = length
