"""Choose a branch by strong branching, with pseudo-costs in between (Achterberg, Koch and Martin, 2005).

A side's *gain* is the share of the budget that it takes. Both sides of a candidate are solved when it first comes up.
Their gains for each unit of change, the *pseudo-costs*, then stand in until they are too old.
"""

from typing import NamedTuple

import numpy as np

from ...compiling import Record, Records, builder, new_records, step, subroutine
from ...shared.slices import REFUTED, SLICE
from ..problem import LimitedProblem
from .branches import AMOUNT, FEEDER, MODEL, Branch, take_side
from .node import FREE, MOST_RAISES, ONE, undo
from .relaxation import rough_budget, type_price
from .tree import FeederTree, solve_node

LEAST_SHARE, LEAST_FRACTION = 1e-7, 1e-4  # of a type, and of a part: less is rounding
LARGE_SHARE = 0.2  # A type that takes so much of one machine's time is *large*: other types cannot make up for it.
HUGE_COUNT = 1000  # The amounts of a type with more parts are too many to try until its feeders are fixed.
# A branch on one of several machines of a model breaks their symmetry, which its gains do not show. So its score has
# this weight, for a small type and for a large one.
SMALL_WEIGHT, LARGE_WEIGHT = 0.01, 0.25
LEAST_GAIN = 0.002  # is added to both gains, whose product is the score
PSEUDO_COST_LIFE = 100  # in nodes
MEMORY = 0.4  # the weight of the old pseudo-cost when it is measured again
MOST_PSEUDO_COSTS = 4099  # A prime. Candidates that share an entry only get worse estimates.
MOST_WORK = SLICE // 4  # for solving the sides at one node, which cannot pause


class PseudoCost(Record):
    up: float
    down: float
    expiry: int


class Tally(Record):
    nodes: int
    candidates: int  # at this node


class Brancher(NamedTuple):
    candidates: Records[Branch]
    costs: Records[PseudoCost]
    tally: Records[Tally]


@builder
def new_brancher(m: int, n: int) -> Brancher:
    costs = new_records(PseudoCost, min(3 * m * n, MOST_PSEUDO_COSTS))
    return Brancher(new_records(Branch, 8 * m), costs, new_records(Tally, 1))


@step
def add_candidate(brancher: Brancher, kind: int, i: int, j: int, share: float, weight: float) -> None:
    """If there is no room, it replaces the last."""
    tally = brancher.tally[0]
    tally.candidates = min(tally.candidates + 1, len(brancher.candidates))
    candidate = brancher.candidates[tally.candidates - 1]
    candidate.kind, candidate.machine, candidate.type = kind, i, j
    candidate.share, candidate.weight = min(max(share, 0.01), 0.99), weight


@step
def list_feeders(problem: LimitedProblem, tree: FeederTree, brancher: Brancher, model: int, j: int) -> None:
    """List a type's fractional feeder on one model, and on that machine of it which has the largest share."""
    node, shares, m = tree.node, tree.lp.shares[j], len(tree.node.cells)
    share, free, fixed, largest, machine = 0.0, 0, 0, LEAST_SHARE, -1
    for i in range(model, m):
        if problem.models[i] == model:
            share, free, fixed = share + shares[i], free + (node.cells[i, j] == FREE), fixed + (node.cells[i, j] == ONE)
            if node.cells[i, j] == FREE and shares[i] > largest:
                largest, machine = shares[i], i
    if machine < 0:
        return
    is_large = type_price(tree.lp, j) * m > LARGE_SHARE
    has_model_branch = free > 1 and not fixed and not node.claimed[model, j] and share < 1 - LEAST_SHARE
    if has_model_branch:
        add_candidate(brancher, MODEL, machine, j, share, 1.0)
    if (is_large or not has_model_branch) and (largest < 1 - LEAST_SHARE or node.counts[j] > HUGE_COUNT):
        weight = 1.0 if free + fixed == 1 else LARGE_WEIGHT if is_large else SMALL_WEIGHT
        add_candidate(brancher, FEEDER, machine, j, largest, weight)


@step
def list_amount(tree: FeederTree, brancher: Brancher, j: int) -> None:
    """List a type that two fixed feeders share in fractions of a part."""
    node, first, second, holders = tree.node, 0, 0, 0
    for i in range(len(node.cells)):
        if node.cells[i, j] == ONE:
            first, second, holders = i, first, holders + 1
    parts = tree.lp.shares[j, first] * node.counts[j]
    whole = np.floor(parts)
    is_fractional = 0 <= whole < node.counts[j] and LEAST_FRACTION < parts - whole < 1 - LEAST_FRACTION
    if holders == 2 and is_fractional and node.trail[0].raises < MOST_RAISES:
        add_candidate(brancher, AMOUNT, first, j, parts - whole, 1.0)
        candidate = brancher.candidates[brancher.tally[0].candidates - 1]
        candidate.partner, candidate.parts = second, int(whole) + 1


@step
def list_candidates(problem: LimitedProblem, tree: FeederTree, brancher: Brancher) -> None:
    node, tally, (m, n) = tree.node, brancher.tally[0], tree.node.cells.shape
    tally.nodes, tally.candidates = tally.nodes + 1, 0
    for j in range(n):
        if node.counts[j] and (tree.lp.ties[j] or node.counts[j] > HUGE_COUNT):
            before = tally.candidates
            for model in range(m):
                if problem.models[model] == model:
                    list_feeders(problem, tree, brancher, model, j)
            if tally.candidates == before:
                list_amount(tree, brancher, j)


@step
def try_side(problem: LimitedProblem, tree: FeederTree, branch: Branch, is_up: bool) -> tuple[float, int]:
    """Return the budget that a side takes, and the work done."""
    length, position = tree.node.trail[0].length, tree.position[0]
    take_side(problem, tree.node, branch, is_up, tree.lp.scratch)
    verdict, work = solve_node(problem, tree, MOST_WORK)
    position.is_posed = False
    undo(problem, tree.node, length)
    left = 0.0 if verdict == REFUTED else max(rough_budget(tree.lp), 0.0)
    return max(position.budget - left, 0.0), work + len(tree.node.counts)


@step
def note_gains(cost: PseudoCost, up: float, down: float, nodes: int) -> None:
    kept = MEMORY if cost.expiry else 0.0
    cost.up, cost.down = kept * cost.up + (1 - kept) * up, kept * cost.down + (1 - kept) * down
    cost.expiry = nodes + PSEUDO_COST_LIFE


@step
def adopt(tree: FeederTree, branch: Branch, is_up: bool) -> None:
    """Write a branch just above the stack. One on an amount must wait until no third machine can take the type."""
    chosen = tree.branches[tree.position[0].depth]
    chosen.kind, chosen.machine, chosen.type, chosen.is_up = branch.kind, branch.machine, branch.type, is_up
    chosen.partner, chosen.parts = branch.partner, branch.parts
    if branch.kind == AMOUNT:
        for i in range(len(tree.node.cells)):
            if tree.node.cells[i, branch.type] == FREE:
                chosen.kind, chosen.machine, chosen.is_up = FEEDER, i, False


@subroutine
@step
def choose_branch(problem: LimitedProblem, tree: FeederTree, brancher: Brancher) -> tuple[float, int]:
    """Get the best branch ready for `descend`. Returns its lesser gain, or -1 if there is none, and the work done."""
    position, tally, (m, n) = tree.position[0], brancher.tally[0], tree.node.cells.shape
    if position.depth == len(tree.branches):
        return -1.0, 0
    list_candidates(problem, tree, brancher)
    budget, best, lesser_gain, work = position.budget + 1e-300, -1.0, -1.0, n + 10 * m * tally.candidates
    for at in range(tally.candidates):
        branch = brancher.candidates[at]
        key = (branch.kind * m + problem.models[branch.machine]) * n + branch.type
        cost = brancher.costs[key % len(brancher.costs)]
        is_measured = cost.expiry < tally.nodes and work < MOST_WORK
        if is_measured:
            up, up_work = try_side(problem, tree, branch, True)
            down, down_work = try_side(problem, tree, branch, False)
            note_gains(cost, up / (1 - branch.share), down / branch.share, tally.nodes)
            work += up_work + down_work
        else:
            up, down = cost.up * (1 - branch.share), cost.down * branch.share
        up, down = min(up / budget, 1.0), min(down / budget, 1.0)
        score = branch.weight * (up + LEAST_GAIN) * (down + LEAST_GAIN)
        if score > best:
            best, lesser_gain = score, min(up, down)
            adopt(tree, branch, up <= down)
        if is_measured and lesser_gain > 0.999:
            break
    return lesser_gain, work
