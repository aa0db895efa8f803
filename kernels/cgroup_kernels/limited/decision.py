"""The decision problem: is there a plan that keeps the limits and meets this target?

Three searches share the effort. The feeder tree sees the prices of slots. The search for pool totals does not, but is
far quicker where types are alike or slots are plenty. Tabu search finds most of the plans. The last two run at the
tree's root, and at any node where branching would gain little, for as long as their *credit* lasts.

If the lots of a pool keep failing to make its totals, its largest types are set *apart* in pools of their own. When all
types are apart nothing is left to pack, so with enough work there is always a verdict.
"""

from typing import NamedTuple

import numpy as np

from ..compiling import Record, Records, builder, new_records, owned, step
from ..shared.arrays import Flags
from ..shared.heads import has_heads
from ..shared.ledger import FEEDER_TREE, RELAXATION, TABU, TOTALS, charge, is_on
from ..shared.rng import Rng
from ..shared.slices import FOUND, PAUSED, REFUTED, UNDECIDED
from .feeders.branching import Brancher, choose_branch, new_brancher
from .feeders.relaxation import has_slot_prices
from .feeders.tree import FeederTree, backtrack, descend, find_node, new_tree, start_at_root
from .problem import LimitedProblem, offer
from .rounding import round_node, take_root
from .tabu import LimitedTabu, new_tabu, search_tabu
from .totals.depth_first import search_totals
from .totals.packing import Packing, new_packing
from .totals.pools import new_pools
from .totals.state import Totals, new_totals

# The share of the effort that the search for totals gets at the root: if slots have no price, and the range if they do.
ROOMY_SHARE, FULL_SHARE, LEAST_SHARE = 0.55, 0.25, 0.03
HEADS_SHARE = 0.85  # in place of the first: the tree does not see trips or nozzles
# Tabu search's share. It falls slowly beyond this effort, as it grows likelier that the incumbent is optimal.
TABU_SHARE, TABU_EFFORT = 0.3, 1_000_000
AT_ROOT, IN_TREE = 0.66, 3  # factors on tabu search's share at the root, and on that of the search for totals below it
SMALL_GAIN = 0.02  # A branch gains little if one side takes less than this share of the budget.
LEAST_TOTALS_WORK = 20_000  # for one node
LEAST_TABU_WORK, MOST_TABU_WORK = 200, 1000  # for one node, for each cell
MOST_CELLS = 300_000  # machines times pools: with more, the search for totals would take over 64 MiB to no purpose
LEAST_PATIENCE, WORK_PER_FAILURE = 4, 100_000  # Types are set apart after so many failures, more with more effort.
LEAST_STEPS, WORK_PER_STEP, MOST_STEPS = 200, 2000, 20_000  # Likewise for one packing; the most take about 2 ms.
APART_SHARE, LEAST_APART = 4, 2  # One in so many of a pool's types is set apart at a time, and at least so many.


class DecisionStatus(Record):
    effort: int  # the work allowed for this target
    work_left: int
    totals_share: float
    tabu_share: float
    totals_credit: float
    tabu_credit: float
    totals_work: int  # left at this node
    tabu_work: int
    is_at_node: bool  # or else the tree is looking for one
    can_branch: bool
    is_pooled: bool  # whether the search for totals has begun at this node, with the types that are now apart
    is_coarse_first: bool
    is_unsure: bool  # whether any node was left undecided
    decided_by: int  # the method that is credited with a refutation: the tree, once it has branched


class DecisionProblem(NamedTuple):
    tree: FeederTree
    brancher: Brancher
    packing: Packing
    tabu: LimitedTabu
    apart: Flags  # (n,) whether each type is kept out of the larger pools
    status: Records[DecisionStatus]


@builder
def new_decision(problem: LimitedProblem, rng: Rng) -> tuple[DecisionProblem, Totals]:
    """Also returns an unused search for totals, so that the caller always holds a value of that type."""
    m, n = problem.block.times.shape
    decision = DecisionProblem(
        new_tree(m, n), new_brancher(m, n), new_packing(m, n), new_tabu(problem, rng), np.zeros(n, np.bool_),
        new_records(DecisionStatus, 1),
    )  # fmt: skip
    node = decision.tree.node
    return decision, new_totals(problem, node, new_pools(problem, node, decision.apart), False, 0)


@step
def start_decision(
    problem: LimitedProblem, decision: DecisionProblem, target: float, effort: int, is_coarse_first: bool
) -> None:
    status = decision.status[0]
    status.effort, status.work_left, status.is_coarse_first = effort, effort, is_coarse_first
    status.tabu_share = TABU_SHARE * min(TABU_EFFORT / effort, 1.0) ** 0.25 * is_on(problem.block.ledger, TABU)
    status.totals_credit = status.tabu_credit = 0.0
    status.totals_work = status.tabu_work = 0
    status.is_at_node = status.is_unsure = False
    start_at_root(problem, decision.tree, target)
    for j in range(len(decision.apart)):
        decision.apart[j] = False


@step
def choose_totals_share(problem: LimitedProblem, tree: FeederTree) -> float:
    """Where slots have a price, the share grows with the number of types that have the times of another."""
    pooled = 0
    for j in range(len(problem.classes)):
        pooled += problem.classes[j] != j
    if not has_slot_prices(tree.lp):
        return HEADS_SHARE if has_heads(problem.heads) else ROOMY_SHARE
    return max(FULL_SHARE * pooled / len(problem.classes), LEAST_SHARE)


@step
def enter_node(problem: LimitedProblem, decision: DecisionProblem) -> int:
    """Allot work to the other two searches at a node whose LP has been solved. Returns the work done."""
    tree, status, work = decision.tree, decision.status[0], 0
    if tree.position[0].is_root:
        take_root(problem, tree)
        status.totals_share = choose_totals_share(problem, tree)
        status.totals_work = int(status.totals_share * status.effort) + 1
        status.tabu_work = int(AT_ROOT * status.tabu_share * status.effort)
    else:
        gain, work = choose_branch(problem, tree, decision.brancher)
        status.can_branch, size = gain >= 0, tree.node.cells.size
        if not status.can_branch:
            status.totals_work = status.effort // 2 + 1
        elif gain < SMALL_GAIN and status.totals_credit >= LEAST_TOTALS_WORK:
            status.totals_work = int(status.totals_credit)
        if gain < SMALL_GAIN and status.tabu_credit >= LEAST_TABU_WORK * size:
            status.tabu_work = int(min(status.tabu_credit, MOST_TABU_WORK * size))
    status.is_at_node, status.is_pooled = True, False
    return work + (round_node(problem, tree, decision.tabu, tree.position[0].target) if status.tabu_work else 0)


@step
def leave_node(problem: LimitedProblem, decision: DecisionProblem) -> int:
    """Branch at a node that is still undecided, or else give it up. Returns the work done."""
    tree, status, work = decision.tree, decision.status[0], 0
    if tree.position[0].is_root:
        gain, work = choose_branch(problem, tree, decision.brancher)
        status.can_branch = gain >= 0 and is_on(problem.block.ledger, FEEDER_TREE)
    if status.can_branch:
        descend(problem, tree)
    else:
        backtrack(problem, tree)
    status.is_at_node, status.is_unsure = False, status.is_unsure or not status.can_branch
    return work


@step
def set_apart(decision: DecisionProblem, totals: Totals) -> bool:
    """Take the largest types out of the pool that failed most often. False if none failed."""
    pools, members, worst, failures = totals.pools.pools, totals.pools.members, 0, 0
    for k in range(len(pools)):
        if pools[k].failures > failures and not decision.apart[pools[k].head]:
            worst, failures = k, pools[k].failures
    if failures:
        first, size = pools[worst].first, pools[worst].end - pools[worst].first
        for at in range(first, first + min(max(size // APART_SHARE, LEAST_APART), size)):
            decision.apart[members[at].type] = True
    return failures > 0


@step
def search_node(problem: LimitedProblem, decision: DecisionProblem, totals: Totals, allowance: int) -> tuple[bool, int]:
    """Go on with the search for totals, and act on its verdict. Returns whether it found a plan, and the work done."""
    status, packing = decision.status[0], decision.packing
    patience = LEAST_PATIENCE + status.effort // WORK_PER_FAILURE
    most_steps = min(LEAST_STEPS + status.effort // WORK_PER_STEP, MOST_STEPS)
    allowance = min(allowance, status.totals_work)
    verdict, work = search_totals(problem, decision.tree.node, totals, packing, patience, most_steps, allowance)
    status.totals_work = max(status.totals_work - work, 0)
    if verdict == FOUND:
        offer(problem, packing.plan, packing.scratch, TOTALS)
    elif verdict == REFUTED:
        status.totals_work, status.tabu_work, status.is_at_node = 0, 0, False
        backtrack(problem, decision.tree)
    elif verdict == UNDECIDED and set_apart(decision, totals):
        status.is_pooled = False
    elif verdict == UNDECIDED:
        status.totals_work = 0
    return verdict == FOUND, work


@step
def advance_tree(problem: LimitedProblem, decision: DecisionProblem, allowance: int) -> int:
    """Leave this node, or go on looking for the next. Returns the work done."""
    if decision.status[0].is_at_node:
        return leave_node(problem, decision)
    verdict, work = find_node(problem, decision.tree, allowance)
    return work + (enter_node(problem, decision) if verdict == FOUND else 0)


@step
def settle_credit(status: DecisionStatus, method: int, work: int) -> None:
    """A search pays for its own work below the root, and earns its share of the others'."""
    if method == TOTALS:
        status.totals_credit -= work
    elif method == FEEDER_TREE:
        status.totals_credit += IN_TREE * status.totals_share * work
    status.tabu_credit += -work if method == TABU else status.tabu_share * work


@builder
def decide_target(
    problem: LimitedProblem, decision: DecisionProblem, paused: Totals, allowance: int
) -> tuple[Totals, int, int]:
    """Go on deciding the target. Returns the search for totals as it then stands, a verdict, and the work done."""
    tree, status, totals, work = decision.tree, decision.status[0], owned(paused), 0
    position, ledger = tree.position[0], problem.block.ledger
    while status.work_left > 0 and not position.is_exhausted:
        if work >= allowance:
            return totals, PAUSED, work
        is_found, is_root, most = False, position.is_root, min(allowance - work, status.work_left)
        if status.totals_work and not status.is_pooled:
            pools, status.is_pooled = new_pools(problem, tree.node, decision.apart), True
            method, spent = TOTALS, 1500 + 4 * tree.node.cells.size + len(pools.tables)
            if len(pools.pools) * len(problem.models) <= MOST_CELLS and is_on(ledger, TOTALS):
                totals = new_totals(problem, tree.node, pools, status.is_coarse_first, status.totals_work)
            else:
                status.totals_work = 0
        elif status.totals_work:
            method, (is_found, spent) = TOTALS, search_node(problem, decision, totals, most)
        elif status.tabu_work:
            is_found, spent = search_tabu(problem, decision.tabu, position.target, min(most, status.tabu_work))
            method, status.tabu_work = TABU, max(status.tabu_work - spent, 0)
        else:
            method = RELAXATION if is_root and not status.is_at_node else FEEDER_TREE
            spent = advance_tree(problem, decision, most)
        if not is_root:
            settle_credit(status, method, spent)
        status.decided_by = method if is_root else FEEDER_TREE
        status.work_left, work = status.work_left - spent, work + charge(ledger, method, spent)
        if is_found:
            return totals, FOUND, work
    return totals, (REFUTED if position.is_exhausted and not status.is_unsure else UNDECIDED), work
