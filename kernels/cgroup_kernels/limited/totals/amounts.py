"""List one machine's patterns under limits: its total of each pool, within the budget and its slots.

The losses are those of `exact.search.patterns`. Here every pool is given its amount in turn, since few amounts may
be allowed, and patterns that are not full count too, since a part cannot always be moved into the room that is left.

With heads the times are the average ones. A bound on the head's excess is taken from the room, and counted as lost.
"""

import numpy as np

from ...compiling import Record, Records, step
from ...shared.arrays import Floats
from ...shared.heads import HeadTimes, has_heads, head_work, run_head
from ...shared.ticks import gcd
from .excess import NozzleCounts, least_excess
from .pools import Pools, fewest_slots

WORK_PER_STEP = 6


class PoolItem(Record):
    """A pool that the machine may take."""

    pool: int
    time: float
    loss: float  # for each piece away from the ideal
    ideal: int  # the amount that loses nothing at the LP prices
    left: int  # pieces, for this machine and those after it
    least: int  # It takes none, or at least so many...
    kept: int  # ...and leaves none, or at least so many.
    fewest: int
    has_feeder: bool  # whether the machine has its feeder already
    nozzle: int  # its kind, if there are heads
    piece: int  # in parts
    previous: int  # the item before it of the same kind, or -1
    # These sum up the items that follow.
    ideal_time: float
    most_parts: float
    shortest: float  # the least time for a part
    longest: float
    can_add: float  # the time that they can add...
    can_drop: float  # ...and free
    free_add: float  # the same at no loss
    free_drop: float
    add_rate: float  # the least loss for each further tick
    drop_rate: float
    unit: float  # the gcd of their times
    # These are as they were before the item, with all that follow at their ideal.
    lost: float
    room: float
    slots: int
    later_slots: int  # those of the machines after this one
    excess: float  # the bound on the head's, which has been taken from the room and counted as lost
    parts: float  # of the earlier items and the node
    kind_parts: float  # those of them that have its kind of nozzle
    # The amounts tried so far lie between `down` and `up`.
    amount: int
    lowest: int
    down: int
    up: int
    highest: int


class PoolListing(Record):
    machine: int  # the one that this level of the search fills
    has_totals: bool  # whether any complete totals were found below this level
    items: int
    depth: int  # the item whose amount changes next; -1 once all patterns are listed
    price: float  # the machine's
    allowed: float  # the most that a pattern may lose
    slots: int  # those that the last pattern leaves free
    # With heads:
    level: int
    last_machine: int  # if only one follows this one, and otherwise -1
    last_price: float
    budget: float  # for both


@step
def sum_up_items(items: Records[PoolItem], listing: PoolListing, on_grid: bool) -> None:
    can_add = can_drop = free_add = free_drop = unit = 0.0
    add_rate, drop_rate = listing.price, np.inf
    for at in range(listing.items - 1, -1, -1):
        item = items[at]
        item.can_add, item.can_drop, item.free_add, item.free_drop = can_add, can_drop, free_add, free_drop
        item.add_rate, item.drop_rate, item.unit = add_rate, drop_rate, unit
        add, drop = (item.left - item.ideal) * item.time, (item.ideal - item.fewest) * item.time
        can_add, can_drop = can_add + add, can_drop + drop
        if item.loss == 0:
            free_add, free_drop = free_add + add, free_drop + drop
        else:
            add_rate = min(add_rate, item.loss / item.time) if add else add_rate
            drop_rate = min(drop_rate, item.loss / item.time) if drop else drop_rate
        unit = gcd(item.time, unit) if on_grid and unit != 1 and add + drop else unit


@step
def least_further_loss(item: PoolItem, room: float, price: float) -> float:
    """A lower bound on what the later items lose in using up `room`, or in making up for its lack."""
    if room < -item.free_drop:
        return (-room - item.free_drop) * item.drop_rate
    loss = max(room - item.free_add, 0.0) * item.add_rate
    return max(loss, price * (room - np.floor(room / item.unit) * item.unit)) if item.unit > 1 else loss


@step
def begin_item(item: PoolItem, listing: PoolListing, lost: float, room: float, slots: int, later_slots: int) -> None:
    """Narrow an item to the amounts that the loss allows, and that the later items can make fit and nearly fill."""
    slack, down, up = listing.allowed - lost, float(item.fewest - item.ideal), float(item.left - item.ideal)
    if item.loss > 0:
        down, up = max(down, -np.floor(slack / item.loss)), min(up, np.floor(slack / item.loss))
    if item.time > 0:
        over = min(item.can_drop, item.free_drop + slack / item.drop_rate)
        under = min(item.can_add + slack / listing.price, item.free_add + slack / item.add_rate)
        up = max(min(up, np.floor((room + over) / item.time + 1e-3)), down - 1)
        down = min(max(down, np.ceil((room - under) / item.time - 1e-3)), up + 1)
    item.lost, item.room, item.slots, item.later_slots = lost, room, slots, later_slots
    item.lowest, item.highest = item.ideal + int(down), item.ideal + int(up)
    is_filler = item.can_add + item.can_drop == 0 and item.loss == 0  # It starts from the most that fits.
    item.down = item.highest if is_filler else max(min(item.ideal, item.highest), item.lowest - 1)
    item.up = item.down + 1


@step
def next_amount(item: PoolItem) -> bool:
    """Move on to the next amount, working outwards and stepping over lots that are too small. False after the last."""
    gap = max(item.left - item.kept, 0)
    while 0 < item.up < item.least or gap < item.up < item.left:
        item.up = item.least if item.up < item.least else item.left
    while 0 < item.down < item.least or gap < item.down < item.left:
        item.down = 0 if item.down < item.least else gap
    has_up, has_down = item.up <= item.highest, item.down >= item.lowest
    if has_up and not (has_down and item.ideal - item.down <= item.up - item.ideal):
        item.amount, item.up = item.up, item.up + 1
    elif has_down:
        item.amount, item.down = item.down, item.down - 1
    return has_up or has_down


@step
def slots_for(pools: Pools, item: PoolItem) -> tuple[int, int]:
    """Bounds on the slots that the item's amount takes, and on those that it leaves the later machines to find."""
    pool = pools.pools[item.pool]
    own = 0 if item.has_feeder else fewest_slots(pools, pool, pool.first, item.amount)
    return own, (0 if pool.has_feeder else fewest_slots(pools, pool, pool.first, item.left - item.amount))


@step
def count_parts(items: Records[PoolItem], listing: PoolListing, parts: Floats, depth: int) -> tuple[float, float]:
    """Note the parts of this item's kind. Returns the fewest and the most parts that the machine can end up with."""
    item = items[depth]
    shift, own = item.amount - item.ideal, item.amount * item.piece
    parts[item.nozzle], so_far = item.kind_parts + own, item.parts + own
    if depth + 1 == listing.items:
        return so_far, so_far
    after, fill = items[depth + 1], item.room - shift * item.time + item.ideal_time
    after.parts = so_far
    if after.previous >= 0:
        before = items[after.previous]
        after.kind_parts = before.kind_parts + before.amount * before.piece
    slack = (listing.allowed - item.lost - abs(shift) * item.loss) / listing.price
    fewest = np.ceil(max(fill - slack, 0.0) / item.longest * (1 - 1e-9) - 1e-6)
    most = np.floor(max(fill, 0.0) / item.shortest * (1 + 1e-9) + 1e-6) if item.shortest else np.inf
    return so_far + fewest, so_far + min(most, item.most_parts)


@step
def bound_excess(
    heads: HeadTimes, counts: NozzleCounts, items: Records[PoolItem], listing: PoolListing, depth: int,
    lost: float, room: float,
) -> float:  # fmt: skip
    """A lower bound on the head's excess, which after the last item is exact. It is inf if no pattern can follow.

    The last machine takes all that this one leaves, so its excess is bounded too, and must fit in the budget.
    """
    item, parts, known_from = items[depth], counts.parts[listing.level], counts.known_from[listing.level]
    fewest, most = count_parts(items, listing, parts, depth)
    if depth + 1 == listing.items:
        return max(run_head(heads, listing.machine, parts)[1], item.excess)
    if fewest > most:
        return np.inf
    excess = max(least_excess(heads, listing.machine, parts, known_from, depth, fewest, most), item.excess)
    rise, total = excess - item.excess, 0.0
    lost += listing.price * rise + least_further_loss(item, room - rise, listing.price)
    if listing.last_machine >= 0 and lost <= listing.allowed:
        for g in range(len(parts)):
            heads.scratch[g], total = counts.last_two[g] - parts[g], total + counts.last_two[g]
        later = least_excess(
            heads, listing.last_machine, heads.scratch, known_from, depth, total - most, total - fewest
        )
        return excess if lost + listing.last_price * later <= listing.budget else np.inf
    return excess


@step
def next_pattern(
    pools: Pools, heads: HeadTimes, counts: NozzleCounts, items: Records[PoolItem], listing: PoolListing,
    most_steps: int,
) -> tuple[bool, int]:  # fmt: skip
    """Move on to the next pattern, which is the items' amounts. Returns whether one was found, and the steps taken."""
    depth, found, steps = listing.depth, False, 0
    while depth >= 0 and steps < most_steps and not found:
        item, steps = items[depth], steps + 1
        if not next_amount(item):
            depth -= 1
            continue
        shift = item.amount - item.ideal
        lost, room = item.lost + abs(shift) * item.loss, item.room - shift * item.time
        if not lost + least_further_loss(item, room, listing.price) <= listing.allowed:
            continue
        excess = item.excess
        if has_heads(heads):
            excess = bound_excess(heads, counts, items, listing, depth, lost, room)
            steps += 1 + head_work(heads, listing.machine) // WORK_PER_STEP
            lost, room = lost + listing.price * (excess - item.excess), room - (excess - item.excess)
            if excess == np.inf or not lost + least_further_loss(item, room, listing.price) <= listing.allowed:
                continue
        own, later = slots_for(pools, item)
        slots, later_slots = item.slots - own, item.later_slots - later
        if min(slots, later_slots) < 0:
            continue
        if depth + 1 < listing.items:
            depth += 1
            items[depth].excess = excess
            begin_item(items[depth], listing, lost, room, slots, later_slots)
        else:
            found, listing.slots = True, slots
    listing.depth = depth
    return found, steps
