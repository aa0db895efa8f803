"""Quick plans that keep the limits: a greedy one to begin with, and the rounding of the relaxation."""

import numpy as np

from ..compiling import builder, kernel, step, subroutine
from ..exact.reduction.block import is_solved, raise_bound
from ..shared.arrays import Floats, Ints
from ..shared.heap import sort_descending
from ..shared.ledger import RELAXATION, charge
from ..shared.limits import Limits
from ..shared.rng import new_rng
from ..shared.slices import FOUND
from ..shared.ticks import just_below
from ..simplex.pivoting import NO_LIMIT
from .feeders.bounding import slot_share
from .feeders.node import ZERO
from .feeders.tree import FeederTree, find_node, new_tree, start_at_root
from .problem import LimitedProblem, offer
from .tabu import NEVER, LimitedTabu, new_tabu, search_tabu, start_tabu, survey

LEAST_PRICE = 1e-6  # The other solvers divide by a machine's price.
FIRST_MARGIN = 0.003  # The first target of the tabu search is this share above the LP bound.
POLISH_WORK = 500  # for each cell: about a millisecond on a real board


@kernel
@subroutine
@builder
def place_greedily(times: Floats, counts: Ints, setup: Floats, limits: Limits, plan: Ints) -> bool:
    """Give each type one feeder, taking first the types that the fewest machines can place. False if some did not fit.

    Each type goes where it finishes soonest or, on a second try, where the most slots are free.
    """
    m, n = times.shape
    keys, order, loads, free = np.empty(n), np.empty(n, np.int64), np.empty(m), np.empty(m, np.int64)
    for j in range(n):
        keys[j], order[j] = -1 / (limits.widths[j] + 2 - 1 / (counts[j] + 1)), j
        for i in range(m):
            keys[j] -= times[i, j] < np.inf
    sort_descending(keys, order, n)
    for by_slots in range(2):
        for i in range(m):
            loads[i], free[i] = setup[i], limits.slots[i]
            for j in range(n):
                plan[i, j] = 0
        fits = True
        for at in range(n):
            j, chosen, least = order[at], -1, np.inf
            if counts[j]:
                for i in range(m):
                    cost = float(-free[i]) if by_slots else loads[i] + counts[j] * times[i, j]
                    if times[i, j] < np.inf and limits.widths[j] <= free[i] and cost < least:
                        chosen, least = i, cost
            fits &= chosen >= 0 or counts[j] == 0
            if chosen >= 0:
                plan[chosen, j], free[chosen] = counts[j], free[chosen] - limits.widths[j]
                loads[chosen] += counts[j] * times[chosen, j]
        if fits:
            return True
    return False


@step
def take_root(problem: LimitedProblem, tree: FeederTree) -> None:
    """Copy the root LP's prices to the problem, and raise the bound to the target at which its budget would be zero."""
    block, lp, target, budget, total = problem.block, tree.lp, tree.position[0].target, tree.position[0].budget, 0.0
    for i in range(len(block.prices)):
        block.prices[i], total = max(lp.prices[i], LEAST_PRICE), total + lp.prices[i]
        problem.slot_prices[i] = lp.prices[len(block.prices) + i] * slot_share(problem, i, 1) * target
        # The time that was rounded off the supply at this target would not be at a lower one.
        budget += lp.prices[i] * (tree.node.capacity[i] * (1 / (target or 1.0)) - lp.supply[i])
    raise_bound(block, target * (1 - budget / total - 1e-15), RELAXATION)


@step
def round_type(problem: LimitedProblem, tree: FeederTree, j: int, plan: Ints) -> None:
    """Give a type to the machine with its largest share, except for other shares that make a lot. Slots may overrun."""
    node, shares, lot, m = tree.node, tree.lp.shares[j], problem.limits.least_lots[j], len(plan)
    home, left = 0, node.counts[j]
    for i in range(m):
        plan[i, j] = node.placed[i, j]
        home = i if shares[i] > shares[home] else home
    if left == 0:
        return
    kept, feeders = (0, node.feeders[j]) if plan[home, j] else (lot, node.feeders[j] - 1)
    for i in range(m):
        parts = min(int(min(max(shares[i], 0.0), 1.0) * node.counts[j] + 0.5), left - kept)
        if i != home and node.cells[i, j] < ZERO and (plan[i, j] or (feeders and parts >= lot)):
            feeders -= plan[i, j] == 0
            plan[i, j], left = plan[i, j] + parts, left - parts
    plan[home, j] += left


@subroutine
@step
def round_node(problem: LimitedProblem, tree: FeederTree, tabu: LimitedTabu, target: float) -> int:
    """Start a tabu search at the rounding of a node's LP, and keep it within the node. Returns the work done."""
    m, n = tabu.plan.shape
    for j in range(n):
        round_type(problem, tree, j, tabu.plan)
    start_tabu(problem, tabu, target)
    if not tree.position[0].is_root:
        for i in range(m):
            for j in range(n):
                tabu.tabu_until[i, j] = NEVER if tree.node.cells[i, j] == ZERO else tabu.tabu_until[i, j]
    return 4 * m * n


@step
def first_target(problem: LimitedProblem) -> float:
    target = problem.block.bounds[0].lower * (1 + FIRST_MARGIN)
    return float(np.floor(target) if problem.block.on_grid else target)


@kernel
@subroutine
@step
def round_root(problem: LimitedProblem, tree: FeederTree, tabu: LimitedTabu, allowance: int) -> tuple[int, int]:
    """Go on with the root LP, and once it is solved take its bound and rounding. Returns a verdict and the work.

    After FOUND, the tabu search is ready to improve the rounding.
    """
    block, (verdict, work) = problem.block, find_node(problem, tree, allowance)
    if verdict == FOUND:
        take_root(problem, tree)
        work += round_node(problem, tree, tabu, first_target(problem))
        if survey(tabu)[1] < np.inf:
            offer(problem, tabu.plan, tabu.loads, RELAXATION)
    return verdict, charge(block.ledger, RELAXATION, work)


@kernel
@subroutine
@builder
def new_root(problem: LimitedProblem) -> tuple[FeederTree, LimitedTabu]:
    """Make what `round_root` needs: a tree and a tabu search, at the incumbent's cycle time and plan."""
    m, n = problem.block.times.shape
    tree, tabu = new_tree(m, n), new_tabu(problem, new_rng(0, 0))
    start_at_root(problem, tree, problem.block.bounds[0].upper)
    for i in range(m):
        for j in range(n):
            tabu.plan[i, j] = problem.block.incumbent[i, j]
    return tree, tabu


@kernel
@subroutine
@builder
def round_relaxation(problem: LimitedProblem, polish: bool) -> None:
    """Solve and round the LP relaxation. Tabu search makes it fit the slots and, with `polish`, improves it."""
    block, bounds = problem.block, problem.block.bounds[0]
    if is_solved(block, 0.0):
        return
    tree, tabu = new_root(problem)
    first = bounds.upper
    if round_root(problem, tree, tabu, NO_LIMIT)[0] == FOUND:
        goal = bounds.lower if polish else just_below(first, block.on_grid)
        search_tabu(problem, tabu, goal, POLISH_WORK * block.times.size)
