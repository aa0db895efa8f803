"""The LP relaxation with slots, in which a share of a type takes the same share of a feeder.

Each machine has two prices (dual values), for its time and for its slots, and each type costs what it does on its
cheapest machine. If the types cost more than all the time and slots together, there is no plan. That is true at any
prices, so a proof never rests on the method below, which only looks for the best ones.

The method is the dual simplex, seen as an ascent over the 2 m prices. The prices for time sum to one, and 2 m - 1
active dual constraints determine the rest. A pivot releases one, and follows its *edge* while the objective rises.
The basis is kept from one node to the next, so that most take only a pivot or two.
"""

from typing import NamedTuple

import numpy as np

from ...compiling import Record, Records, builder, new_records, step
from ...shared.arrays import Floats, Ints
from ...shared.heap import pop, push
from ...shared.rng import new_rng, uniform
from ...shared.ticks import rounding_error

AT_ZERO = -1  # In place of a constraint's type: a price is zero.
ARTIFICIAL = -2  # In place of a constraint's type: a price is still where it started.
JITTER = 1e-9  # Random costs, of this sum at most, break the ties among identical machines that could make it cycle.
NO_KEY = -1  # of a type that is not in use, or has changed
PIVOTS_PER_MACHINE = 40  # About five are usual. Any prices are valid, so a relaxation that stalls is cut short.
BASIS_LIFE = 500  # in pivots, each of which adds to the rounding errors in the edges
LONGEST_STEP = 1e3  # A longer one makes some prices so large that the others lose their digits.
LEAST_PRICE = 1e-7  # less is rounding
FLAT = 1e-10  # A slope or a share below this is zero but for rounding.


class ActiveConstraint(Record):
    """An active dual constraint: a type costs the same on `machine` as on its key machine, so both may share it."""

    type: int
    machine: int
    share: float  # of the type, on that machine; the negative of the slope along the constraint's edge


class Ascent(Record):
    columns: int  # in use
    pivots_left: int  # for this LP
    life: int  # the pivots until the basis is built afresh


class SlotLP(NamedTuple):
    """Rows are scaled so that each machine has at most one unit of time and of slots."""

    columns: Ints  # (n,) the types that are in use come first
    ascent: Records[Ascent]
    times: Floats  # (n, m) the time that all of a type takes
    widths: Floats  # (n, m) the slots that it takes
    barrier: Floats  # (n, m) an added cost: inf where the feeder is fixed to zero, and otherwise the jitter
    jitter: Floats  # (n, m)
    supply: Floats  # (2 m,) each machine's time, then each one's slots
    prices: Floats  # (2 m,) likewise
    key: Ints  # (n,) each type's key: a machine on which it is cheapest, or NO_KEY
    ties: Ints  # (n,) how many active constraints each type has
    overload: Floats  # (2 m,) the gradient: demand less supply, if each type went wholly to its key
    active: Records[ActiveConstraint]  # (2 m - 1,)
    edges: Floats  # (2 m - 1, 2 m) the basis inverse: how the prices move when one constraint is released
    direction: Floats  # (2 m,) the edge of this pivot; until that is chosen, scratch for the norms of the edges
    steps: Floats  # (n,) a heap of the types, by the step at which they change their key
    scratch: Ints  # (m + n,) the types in that heap during a pivot, and free for any use between pivots
    shares: Floats  # (n, m) of each type on each machine, once `read_shares` has run


@builder
def new_slot_lp(m: int, n: int) -> SlotLP:
    lp = SlotLP(
        np.empty(n, np.int64), new_records(Ascent, 1),
        np.zeros((n, m)), np.zeros((n, m)), np.zeros((n, m)), np.empty((n, m)), np.empty(2 * m), np.zeros(2 * m),
        np.empty(n, np.int64), np.empty(n, np.int64), np.empty(2 * m), new_records(ActiveConstraint, 2 * m - 1),
        np.empty((2 * m - 1, 2 * m)), np.empty(2 * m), np.empty(n), np.empty(m + n, np.int64), np.empty((n, m)),
    )  # fmt: skip
    rng = new_rng(0, 0)
    for i in range(m):
        lp.prices[i] = 1 / m
        for j in range(n):
            lp.jitter[j, i] = JITTER / n * uniform(rng)
    return lp


@step
def priced(lp: SlotLP, prices: Floats, j: int, i: int) -> float:
    return float(prices[i] * lp.times[j, i] + prices[lp.times.shape[1] + i] * lp.widths[j, i])


@step
def add_load(lp: SlotLP, j: int, sign: float) -> None:
    i = lp.key[j]
    lp.overload[i] += sign * lp.times[j, i]
    lp.overload[lp.times.shape[1] + i] += sign * lp.widths[j, i]


@step
def move_key(lp: SlotLP, j: int, machine: int) -> None:
    add_load(lp, j, -1.0)
    lp.key[j] = machine
    add_load(lp, j, 1.0)


@step
def forget_basis(lp: SlotLP) -> None:
    """Keep only the prices, and hold each where it is by an artificial constraint."""
    (n, m), prices, dearest, total = lp.times.shape, lp.prices, 0, 0.0
    for i in range(m):
        total += prices[i] + 1e-300
        dearest = i if prices[i] > prices[dearest] else dearest
    for p in range(2 * m):
        prices[p] = prices[p] / total if prices[p] < 1e9 * total else 0.0
    for j in range(n):
        lp.key[j], lp.ties[j] = NO_KEY, 0
    for h in range(2 * m - 1):
        price = h + (h >= dearest)
        lp.active[h].type = ARTIFICIAL if prices[price] > 0 else AT_ZERO
        for p in range(2 * m):
            lp.edges[h, p] = 1.0 if p == price else -1.0 if p == dearest and price < m else 0.0
    lp.ascent[0].life = BASIS_LIFE


@step
def begin_columns(lp: SlotLP) -> None:
    lp.ascent[0].columns = 0


@step
def use_column(lp: SlotLP, j: int) -> None:
    lp.columns[lp.ascent[0].columns] = j
    lp.ascent[0].columns += 1


@step
def drop_column(lp: SlotLP, j: int) -> None:
    lp.key[j] = NO_KEY


@step
def set_entry(lp: SlotLP, j: int, i: int, time: float, width: float, is_allowed: bool) -> None:
    """A type keeps its place in the basis if it only loses machines that it does not use."""
    barrier = lp.jitter[j, i] if is_allowed else np.inf
    if lp.times[j, i] != time or lp.widths[j, i] != width or lp.barrier[j, i] != barrier:
        if is_allowed or i == lp.key[j] or is_tied(lp, j, i):
            lp.key[j] = NO_KEY
        lp.times[j, i], lp.widths[j, i], lp.barrier[j, i] = time, width, barrier


@step
def resume_ascent(lp: SlotLP) -> None:
    """Go on from the last basis, with artificial constraints for the types that have changed. Each needs a machine."""
    m, ascent = lp.times.shape[1], lp.ascent[0]
    if ascent.life <= 0:
        forget_basis(lp)
    for h in range(len(lp.active)):
        j = lp.active[h].type
        if j >= 0 and lp.key[j] == NO_KEY:
            lp.active[h].type, lp.ties[j] = ARTIFICIAL, 0
    for p in range(2 * m):
        lp.overload[p] = -lp.supply[p]
    for at in range(ascent.columns):
        j = lp.columns[at]
        if lp.key[j] == NO_KEY:
            least, lp.key[j] = np.inf, 0
            for i in range(m):
                cost = priced(lp, lp.prices, j, i) + lp.barrier[j, i]
                least, lp.key[j] = (cost, i) if cost < least else (least, lp.key[j])
        add_load(lp, j, 1.0)
    ascent.pivots_left = PIVOTS_PER_MACHINE * m


@step
def key_share(lp: SlotLP, j: int) -> float:
    share = 1.0
    if lp.ties[j]:
        for h in range(len(lp.active)):
            share -= lp.active[h].share if lp.active[h].type == j else 0.0
    return share


@step
def swap_key(lp: SlotLP, h: int) -> None:
    """Exchange the roles of the constraint's machine and the key of its type."""
    constraint, edges = lp.active[h], lp.edges
    for other in range(len(edges)):
        if other != h and lp.active[other].type == constraint.type:
            for p in range(edges.shape[1]):
                edges[h, p] += edges[other, p]
    for p in range(edges.shape[1]):
        edges[h, p] = -edges[h, p]
    old_key, constraint.share = lp.key[constraint.type], key_share(lp, constraint.type)
    move_key(lp, constraint.type, constraint.machine)
    constraint.machine = old_key


@step
def choose_edge(lp: SlotLP) -> int:
    """Work out the shares, and return the constraint whose edge is steepest, or -1 at the optimum."""
    active, edges, norms = lp.active, lp.edges, lp.direction
    for h in range(len(active)):
        slope, norms[h] = 0.0, 0.0
        for p in range(edges.shape[1]):
            slope, norms[h] = slope + edges[h, p] * lp.overload[p], norms[h] + edges[h, p] ** 2
        active[h].share = -slope
    chosen, is_key, steepest = -1, False, 0.0
    for h in range(len(active)):
        constraint = active[h]
        own = abs(constraint.share) if constraint.type == ARTIFICIAL else -constraint.share
        keys = -key_share(lp, constraint.type) if constraint.type >= 0 and own < 0 else 0.0
        slope = max(own, keys)
        if slope > FLAT and slope * slope > steepest * norms[h]:
            chosen, is_key, steepest = h, keys > own, slope * slope / norms[h]
    if is_key:
        swap_key(lp, chosen)
    return chosen


@step
def is_tied(lp: SlotLP, j: int, i: int) -> bool:
    tied = False
    if lp.ties[j]:
        for h in range(len(lp.active)):
            tied |= (lp.active[h].type == j) & (lp.active[h].machine == i)
    return tied


@step
def next_breakpoint(lp: SlotLP, j: int) -> tuple[float, int, float]:
    """Return the step at which another machine gets as cheap as the type's key, that machine, and the slope lost."""
    key, length, machine, drop = lp.key[j], np.inf, 0, 0.0
    key_cost, key_rate = priced(lp, lp.prices, j, key) + lp.barrier[j, key], priced(lp, lp.direction, j, key)
    for i in range(lp.times.shape[1]):
        gain = key_rate - priced(lp, lp.direction, j, i)
        lead = priced(lp, lp.prices, j, i) + lp.barrier[j, i] - key_cost
        if gain > FLAT * (abs(key_rate) + FLAT) and lead < length * gain and not is_tied(lp, j, i):
            length, machine, drop = max(lead, 0.0) / gain, i, gain
    return length, machine, drop


@step
def follow_edge(lp: SlotLP, slope: float) -> tuple[float, int, int]:
    """The long-step ratio test: pass breakpoints until the slope turns, or a shared type or a zero price blocks.

    Returns the step, and the type and machine of the new constraint. For AT_ZERO the third value indexes the prices.
    """
    limit, kind, place, waiting = np.inf, AT_ZERO, 0, 0
    for p in range(len(lp.prices)):
        if lp.direction[p] < -FLAT and lp.prices[p] < -limit * lp.direction[p]:
            limit, place = -lp.prices[p] / lp.direction[p], p
    for at in range(lp.ascent[0].columns):
        j = lp.columns[at]
        length, machine, _ = next_breakpoint(lp, j)
        if length < limit and lp.ties[j]:
            limit, kind, place = length, j, machine
        elif length < limit:
            push(lp.steps, lp.scratch, waiting, length, j)
            waiting += 1
    while waiting and lp.steps[0] < limit:
        j, waiting = pop(lp.steps, lp.scratch, waiting), waiting - 1
        length, machine, drop = next_breakpoint(lp, j)
        slope -= drop
        if slope <= 0:
            return length, j, machine
        move_key(lp, j, machine)
        push(lp.steps, lp.scratch, waiting, next_breakpoint(lp, j)[0], j)
        waiting += 1
    return limit, kind, place


@step
def slack_rate(lp: SlotLP, h: int, kind: int, place: int) -> float:
    """The rate at which edge h changes the slack of the constraint that is becoming active."""
    edge = lp.edges[h]
    return edge[place] if kind == AT_ZERO else priced(lp, edge, kind, place) - priced(lp, edge, kind, lp.key[kind])


@step
def pivot(lp: SlotLP) -> bool:
    """Make one pivot. False at the optimum, or if the dual is unbounded because the slots cannot suffice."""
    h, edges, size = choose_edge(lp), lp.edges, len(lp.prices)
    if h < 0:
        return False
    constraint, longest = lp.active[h], 0.0
    for p in range(size):
        longest = max(longest, abs(edges[h, p]))
    for p in range(size):
        lp.direction[p] = edges[h, p] / (longest if constraint.share < 0 else -longest)
    if constraint.type >= 0:
        lp.ties[constraint.type] -= 1
    constraint.type = ARTIFICIAL
    length, kind, place = follow_edge(lp, abs(constraint.share) / longest)
    for p in range(size):
        lp.prices[p] = max(lp.prices[p] + min(length, 1 / FLAT) * lp.direction[p], 0.0)
    if length > LONGEST_STEP:
        lp.ascent[0].life = 0
    if length == np.inf:
        return False
    constraint.type, constraint.machine, scale = kind, place, 1 / slack_rate(lp, h, kind, place)
    if kind == AT_ZERO:
        lp.prices[place] = 0.0
    else:
        lp.ties[kind] += 1
    for p in range(size):
        edges[h, p] *= scale
    for other in range(len(edges)):
        factor = slack_rate(lp, other, kind, place) if other != h else 0.0
        if factor:
            for p in range(size):
                edges[other, p] -= factor * edges[h, p]
    return True


@step
def rough_budget(lp: SlotLP) -> float:
    """The budget as the ascent has kept track of it. Only `slot_budget` proves anything."""
    budget = 0.0
    for p in range(len(lp.prices)):
        budget -= lp.prices[p] * lp.overload[p]
    return budget


@step
def ascend(lp: SlotLP, allowance: int) -> tuple[bool, int]:
    """Pivot until the optimum or a negative budget. Returns whether it had to pause first, and the work done."""
    m, ascent, work = lp.times.shape[1], lp.ascent[0], 0
    while ascent.pivots_left and rough_budget(lp) > -10 * JITTER and pivot(lp):
        ascent.pivots_left, ascent.life = ascent.pivots_left - 1, ascent.life - 1
        work += 50 + m * (2 * ascent.columns + 6 * m)
        if work >= allowance:
            return True, work
    if ascent.pivots_left == 0:
        ascent.life = 0
    return False, work + m * (ascent.columns + 2 * m)


@step
def has_slot_prices(lp: SlotLP) -> bool:
    m, total = lp.times.shape[1], 0.0
    for i in range(m):
        total += lp.prices[m + i]
    return total > LEAST_PRICE


@step
def read_shares(lp: SlotLP) -> None:
    for at in range(lp.ascent[0].columns):
        j = lp.columns[at]
        for i in range(lp.shares.shape[1]):
            lp.shares[j, i] = i == lp.key[j]
    for h in range(len(lp.active)):
        constraint = lp.active[h]
        if constraint.type >= 0:
            lp.shares[constraint.type, constraint.machine] += constraint.share
            lp.shares[constraint.type, lp.key[constraint.type]] -= constraint.share


@step
def type_price(lp: SlotLP, j: int) -> float:
    least = np.inf
    for i in range(lp.times.shape[1]):
        least = min(least, priced(lp, lp.prices, j, i)) if lp.barrier[j, i] < np.inf else least
    return least


@step
def slot_budget(lp: SlotLP) -> float:
    """The value of all time and slots less the cost of the types, rounded up. If it is negative there is no plan."""
    (n, m), supply, demand = lp.times.shape, 0.0, 0.0
    for p in range(2 * m):
        supply += lp.prices[p] * lp.supply[p]
    for at in range(lp.ascent[0].columns):
        demand += type_price(lp, lp.columns[at])
    budget = supply * (1 + 4 * rounding_error(m, n)) - demand
    return budget if abs(budget) < np.inf else np.inf
