"""Depth-first branch and bound on the feeder variables, at one target."""

from typing import NamedTuple

from ...compiling import Record, Records, builder, new_records, step, subroutine
from ...shared.slices import FOUND, PAUSED, REFUTED
from ..problem import LimitedProblem
from .bounding import fix_by_cost, pose_lp
from .branches import Branch, take_side
from .node import FeederNode, new_node, reset_node, undo
from .propagation import propagate
from .relaxation import SlotLP, ascend, forget_basis, has_slot_prices, new_slot_lp, read_shares, slot_budget

MOST_CLAIMS = 64  # that have a column in the LP. To leave one out only weakens the bound.
MOST_DEPTH = 4096  # A deeper node is left to the other searches.


class FeederTreePosition(Record):
    target: float
    budget: float  # the `slot_budget` of this node's LP
    depth: int  # the number of branches whose second side is still to come
    is_posed: bool  # whether this node's LP is being solved
    is_root: bool  # whether there has been no branch yet
    is_exhausted: bool


class FeederTree(NamedTuple):
    node: FeederNode
    lp: SlotLP
    branches: Records[Branch]  # a stack
    position: Records[FeederTreePosition]


@subroutine
@builder
def new_tree(m: int, n: int) -> FeederTree:
    lp, branches = new_slot_lp(m, n + min(n, MOST_CLAIMS)), new_records(Branch, min(2 * m * n, MOST_DEPTH))
    return FeederTree(new_node(m, n), lp, branches, new_records(FeederTreePosition, 1))


@subroutine
@step
def start_at_root(problem: LimitedProblem, tree: FeederTree, target: float) -> None:
    position = tree.position[0]
    position.target, position.depth, position.is_posed, position.is_exhausted = target, 0, False, False
    position.is_root = True
    reset_node(problem, tree.node, target)
    forget_basis(tree.lp)


@step
def descend(problem: LimitedProblem, tree: FeederTree) -> None:
    """Take the first side of the branch that has been written just above the stack."""
    position = tree.position[0]
    branch = tree.branches[position.depth]
    branch.length, position.depth, position.is_root = tree.node.trail[0].length, position.depth + 1, False
    take_side(problem, tree.node, branch, branch.is_up, tree.lp.scratch)


@subroutine
@step
def backtrack(problem: LimitedProblem, tree: FeederTree) -> None:
    """Take the second side of the last branch."""
    position = tree.position[0]
    if position.depth == 0:
        position.is_exhausted = True
        return
    position.depth -= 1
    branch = tree.branches[position.depth]
    undo(problem, tree.node, branch.length)
    take_side(problem, tree.node, branch, not branch.is_up, tree.lp.scratch)


@subroutine
@step
def solve_node(problem: LimitedProblem, tree: FeederTree, allowance: int) -> tuple[int, int]:
    """Go on with this node's propagation and LP. Returns the work done after a verdict, which is FOUND for an LP."""
    position, work = tree.position[0], 0
    if not position.is_posed:
        is_possible, work = propagate(problem, tree.node)
        if not is_possible:
            return REFUTED, work
        work += pose_lp(problem, tree.node, position.target, tree.lp)
    position.is_posed, spent = ascend(tree.lp, allowance - work)
    return (PAUSED if position.is_posed else FOUND), work + spent


@subroutine
@step
def find_node(problem: LimitedProblem, tree: FeederTree, allowance: int) -> tuple[int, int]:
    """Go on to the next node that its relaxation does not refute. Returns FOUND at one, and the work done.

    At the root, reduced-cost fixing runs only if slots have a price. Otherwise it would only split the pools.
    """
    node, lp, position, work = tree.node, tree.lp, tree.position[0], 0
    while not position.is_exhausted:
        if work >= allowance:
            return PAUSED, work
        verdict, spent = solve_node(problem, tree, allowance - work)
        work += spent
        if verdict == FOUND:
            position.budget, work = slot_budget(lp), work + 3 * len(node.cells) * lp.ascent[0].columns
        if verdict == REFUTED or (verdict == FOUND and position.budget < 0):
            backtrack(problem, tree)
        elif verdict == FOUND:
            may_fix = has_slot_prices(lp) or not position.is_root
            if not (may_fix and fix_by_cost(problem, node, lp, position.budget)):
                read_shares(lp)
                return FOUND, work
    return REFUTED, work
