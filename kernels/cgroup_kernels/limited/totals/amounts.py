"""List one machine's patterns under limits: its total of each pool, within the budget and its slots.

The losses are those of `exact.search.patterns`. Here every pool is given its amount in turn, since few amounts may
be allowed, and patterns that are not full count too, since a part cannot always be moved into the room that is left.
"""

import numpy as np

from ...compiling import Record, Records, step
from ...shared.arrays import Floats, Ints
from ...shared.heads import HeadTimes, has_heads, run_head
from ...shared.ticks import gcd
from .excess import least_excess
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
def bound_excess(
    heads: HeadTimes, items: Records[PoolItem], listing: PoolListing, parts: Floats, known_from: Ints, depth: int
) -> float:
    """A lower bound on the head's excess with the amounts so far, which after the last item is exact."""
    item = items[depth]
    shift, own = item.amount - item.ideal, item.amount * item.piece
    parts[item.nozzle] = item.kind_parts + own
    if depth + 1 == listing.items:
        return run_head(heads, listing.machine, parts)[1]
    after, fill = items[depth + 1], item.room - shift * item.time + item.ideal_time
    after.parts = item.parts + own
    before = items[after.previous]
    if after.previous >= 0:
        after.kind_parts = before.kind_parts + before.amount * before.piece
    slack = (listing.allowed - item.lost - abs(shift) * item.loss) / listing.price
    fewest = after.parts + np.ceil(max(fill - slack, 0.0) / item.longest * (1 - 1e-9) - 1e-6)
    most = after.parts + min(np.floor(max(fill, 0.0) / item.shortest * (1 + 1e-9) + 1e-6), item.most_parts)
    return least_excess(heads, listing.machine, parts, known_from, depth, fewest, most) * (1 - 1e-12)


@step
def next_pattern(
    pools: Pools, heads: HeadTimes, items: Records[PoolItem], listing: PoolListing, parts: Floats, known_from: Ints,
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
            excess, steps = max(excess, bound_excess(heads, items, listing, parts, known_from, depth)), steps + 3
            lost, room = lost + listing.price * (excess - item.excess), room - (excess - item.excess)
            if not lost + least_further_loss(item, room, listing.price) <= listing.allowed:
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
