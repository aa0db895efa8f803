"""The three kinds of branch, and the symmetries that the *down* side of each removes (orbital branching).

A plan with a feeder in a symmetric cell maps to a plan with one in the cell itself, which the *up* side covers.
"""

from ...compiling import Record, step
from ...shared.arrays import Ints
from ...shared.heads import has_heads
from ..problem import LimitedProblem, is_same_lot
from .node import FREE, ZERO, FeederNode, claim, forbid, place

FEEDER = 0  # The machine has a feeder for the type, or has none.
MODEL = 1  # Some machine of its model has one, or none has. This leaves identical machines identical.
AMOUNT = 2  # Of the two machines that share the type, this one takes at least so many parts, or fewer.


class Branch(Record):
    kind: int
    machine: int
    type: int
    partner: int  # for AMOUNT, the other machine...
    parts: int  # ...and the parts on the up side
    share: float  # how far the LP is from the down side to the up side, from 0 to 1
    weight: float  # of its score
    is_up: bool  # which side comes first
    length: int  # of the trail before the branch


@step
def are_identical(problem: LimitedProblem, node: FeederNode, a: int, b: int) -> bool:
    """Whether two machines are interchangeable at this node."""
    same = problem.models[a] == problem.models[b]
    same &= node.capacity[a] == node.capacity[b] and node.slots[a] == node.slots[b]
    if same and a != b:
        for j in range(len(node.counts)):
            same &= node.counts[j] == 0 or min(node.cells[a, j], ZERO) == min(node.cells[b, j], ZERO)
            same &= node.placed[a, j] == node.placed[b, j] or not has_heads(problem.heads)
    return bool(same)


@step
def are_alike(problem: LimitedProblem, node: FeederNode, j: int, k: int) -> bool:
    """Whether two types are interchangeable at this node."""
    same = problem.classes[j] == problem.classes[k] and node.counts[j] == node.counts[k] and is_same_lot(problem, j, k)
    if same:
        for i in range(len(node.cells)):
            same &= (node.cells[i, j] == node.cells[i, k]) & (node.claimed[i, j] == node.claimed[i, k])
    return bool(same)


@step
def forbid_orbit(problem: LimitedProblem, node: FeederNode, branch: Branch, orbit: Ints) -> None:
    """The orbit is listed first, since fixing a variable would spoil the test of the next."""
    (m, n), machines = node.cells.shape, 0
    for i in range(m):
        orbit[machines] = i
        if problem.models[i] == problem.models[branch.machine] and node.cells[i, branch.type] == FREE:
            machines += branch.kind == MODEL or are_identical(problem, node, branch.machine, i)
    end = machines
    for j in range(n):
        orbit[end] = j
        end += are_alike(problem, node, branch.type, j)
    for row in range(machines):
        for column in range(machines, end):
            forbid(problem, node, orbit[row], orbit[column], ZERO)


@step
def take_side(problem: LimitedProblem, node: FeederNode, branch: Branch, is_up: bool, scratch: Ints) -> None:
    """`scratch` has room for m + n numbers."""
    i, j = branch.machine, branch.type
    if branch.kind == AMOUNT and is_up:
        place(problem, node, i, j, branch.parts)
    elif branch.kind == AMOUNT:
        place(problem, node, branch.partner, j, node.counts[j] - branch.parts + 1)
    elif not is_up:
        forbid_orbit(problem, node, branch, scratch)
    elif branch.kind == MODEL:
        claim(problem, node, i, j)
    else:
        place(problem, node, i, j, problem.limits.least_lots[j])
