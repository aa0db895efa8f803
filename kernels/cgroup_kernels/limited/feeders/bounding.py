"""The LP relaxation of a node, and reduced-cost fixing.

Each type with parts left is a column. A claim is one more, which takes a feeder's slots on some machine of its model
and no time; the type's own column then takes no slots there.
"""

from ...compiling import step
from ...shared.ticks import TOLERANCE, gcd
from ..problem import LimitedProblem, has_whole_times, is_rigid
from .node import FREE, ZERO, FeederNode, forbid
from .relaxation import SlotLP, begin_columns, drop_column, priced, resume_ascent, set_entry, type_price, use_column


@step
def slot_share(problem: LimitedProblem, i: int, slots: int) -> float:
    """Slots in the LP's unit."""
    return float(slots / max(problem.limits.slots[i], 1))


@step
def is_confined(problem: LimitedProblem, node: FeederNode, j: int) -> bool:
    """Whether a type can go only to machines of one model that it has claimed. The claim then needs no column."""
    confined = node.claims[j] == 1
    if confined:
        for i in range(len(node.cells)):
            confined &= node.cells[i, j] >= ZERO or node.claimed[problem.models[i], j]
    return bool(confined)


@step
def pose_type(problem: LimitedProblem, node: FeederNode, lp: SlotLP, j: int, per_tick: float) -> None:
    confined = is_confined(problem, node, j)
    for i in range(len(node.cells)):
        if node.cells[i, j] >= ZERO:
            set_entry(lp, j, i, 0.0, 0.0, False)
        else:
            pays = node.cells[i, j] == FREE and (confined or not node.claimed[problem.models[i], j])
            width = slot_share(problem, i, problem.limits.widths[j]) if pays else 0.0
            set_entry(lp, j, i, problem.block.times[i, j] * node.counts[j] * per_tick, width, True)


@step
def pose_claims(problem: LimitedProblem, node: FeederNode, lp: SlotLP, j: int, column: int) -> int:
    """Give a type's claims the columns from `column` on, while there are any. Returns the next unused one."""
    m = len(node.cells)
    for model in range(m):
        if node.claimed[model, j] and column < len(lp.key):
            for i in range(m):
                is_allowed = problem.models[i] == model and node.cells[i, j] == FREE
                width = slot_share(problem, i, problem.limits.widths[j]) if is_allowed else 0.0
                set_entry(lp, column, i, 0.0, width, is_allowed)
            use_column(lp, column)
            column += 1
    return column


@step
def usable_supply(problem: LimitedProblem, node: FeederNode, lp: SlotLP, i: int) -> tuple[float, int]:
    """A machine's time and slots, each rounded down to a multiple of the gcd of all that may still take them."""
    time_unit, slot_unit = (0.0 if has_whole_times(problem) else 1.0), 0.0
    for at in range(lp.ascent[0].columns):
        j = lp.columns[at]
        if time_unit == 1 and slot_unit == 1:
            break
        if j < len(node.counts) and node.cells[i, j] < ZERO:
            if time_unit != 1:
                piece = problem.limits.least_lots[j] if is_rigid(problem, j) else 1
                time_unit = gcd(problem.block.times[i, j] * piece, time_unit)
            if slot_unit != 1 and node.cells[i, j] == FREE:
                slot_unit = gcd(float(problem.limits.widths[j]), slot_unit)
    time, slots = node.capacity[i], node.slots[i]
    return time - (time % time_unit if time_unit > 1 else 0.0), slots - (slots % int(slot_unit) if slot_unit > 1 else 0)


@step
def pose_lp(problem: LimitedProblem, node: FeederNode, target: float, lp: SlotLP) -> int:
    """Bring the LP up to date with the node, and keep what still holds of its basis. Returns the work done."""
    (m, n), per_tick = node.cells.shape, 1 / (target or 1.0)
    column, work = n, 60 + n
    begin_columns(lp)
    for j in range(n):
        if node.counts[j] == 0:
            drop_column(lp, j)
            continue
        if node.has_changed[j]:
            pose_type(problem, node, lp, j, per_tick)
            node.has_changed[j], work = False, work + 4 * m
        use_column(lp, j)
        if node.claims[j] and not is_confined(problem, node, j):
            column, work = pose_claims(problem, node, lp, j, column), work + 4 * m
    for unused in range(column, len(lp.key)):
        drop_column(lp, unused)
    for i in range(m):
        time, slots = usable_supply(problem, node, lp, i)
        lp.supply[i], lp.supply[m + i] = time * per_tick, slot_share(problem, i, slots)
    resume_ascent(lp)
    return work + 20 * m + 2 * lp.ascent[0].columns


@step
def fix_by_cost(problem: LimitedProblem, node: FeederNode, lp: SlotLP, budget: float) -> bool:
    """Reduced-cost fixing: fix to zero each feeder whose slots and cheapest lot exceed the budget. True if any was."""
    (m, n), before = node.cells.shape, node.trail[0].length
    for j in range(n):
        if node.counts[j] == 0:
            continue
        price, least_share = type_price(lp, j), problem.limits.least_lots[j] / node.counts[j]
        for i in range(m):
            if node.cells[i, j] == FREE:
                least_lot = least_share * (lp.prices[i] * lp.times[j, i] - price) + lp.prices[m + i] * lp.widths[j, i]
                if min(least_lot, priced(lp, lp.prices, j, i) - price) * (1 - TOLERANCE) > budget:
                    forbid(problem, node, i, j, ZERO)
    return bool(node.trail[0].length > before)
