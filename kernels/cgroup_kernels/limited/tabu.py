"""Tabu search under limits, through plans that may overrun a target and the slots.

Each move takes parts off a machine that is overrun, perhaps in exchange for others. The cost is the overruns, each with
a weight that grows for as long as it lasts. The rules for lots and feeders are always kept. The target falls whenever
it is met, and rises towards the incumbent while it is not.

With heads, a move is first costed at average times, which is a lower bound, and at its true loads only if that is good.
"""

from typing import NamedTuple

import numpy as np

from ..compiling import Record, Records, builder, new_records, step, subroutine
from ..shared.arrays import Floats, Ints
from ..shared.heads import count_kinds, has_heads, head_work, run_head
from ..shared.ledger import TABU
from ..shared.rng import Rng, below, uniform
from ..shared.ticks import just_below
from .problem import LimitedProblem, offer

NEVER = 2**62  # in place of the move at which a cell may take parts again
TENURE, SHORT_TENURE = 4, 2  # A cell that loses its lot, or only some parts, is tabu for one to three times as long.
THRIFT = 0.4  # the share of a move's priced time and slots in its cost, which keeps the parts on their cheap machines
LEAST_PRICE = 0.05  # relative to the mean; an idle machine's overrun must count for something
SLOT_WORTH = 2.0  # An overrun of one slot weighs at first as much as its price and the time of so many parts.
GROWTH, TIME_DECAY, SLOT_DECAY = 0.3, 0.1, 0.02  # how fast the weights grow and return
PATIENCE = 40  # moves at one target
LONGEST_DROP = 0.02  # of the target below the incumbent, as a share
MOST_TRANSFERS, MOST_WITH_HEADS = 96, 8  # that are tried between two machines, each way


class Overrun(Record):
    """One machine's overruns, which are negative where there is room, with their prices and weights."""

    time: float
    slots: int
    time_price: float
    slot_price: float
    time_weight: float
    slot_weight: float
    least_slot_weight: float
    head_time: float
    excess: float


class Transfer(Record):
    """Parts of a type that go from one machine to another, and what each then gains of time and slots."""

    type: int
    parts: int
    giver_time: float
    giver_slots: float
    taker_time: float
    taker_slots: float
    priced: float


class TabuPosition(Record):
    clock: int  # the moves so far
    target: float
    deadline: int  # the move at which the target rises
    # The best move so far.
    cost: float
    taker: int
    out_type: int
    out_parts: int  # zero if there is none
    back_type: int
    back_parts: int


class LimitedTabu(NamedTuple):
    plan: Ints  # (m, n)
    tabu_until: Ints  # (m, n) the move up to which a cell takes no parts
    held: Ints  # (m, n) each machine's types come first...
    holding: Ints  # (m,) ...and there are so many
    feeders: Ints  # (n,) in use
    parts: Floats  # (m, kinds) by kind of nozzle
    overruns: Records[Overrun]  # (m,)
    loads: Floats  # (m,) scratch
    out: Records[Transfer]  # off the machine that is overrun
    back: Records[Transfer]
    rng: Rng
    position: Records[TabuPosition]


@subroutine
@builder
def new_tabu(problem: LimitedProblem, rng: Rng) -> LimitedTabu:
    (m, n), kinds = problem.block.times.shape, len(problem.heads.scratch)
    size = min(3 * n, MOST_WITH_HEADS if kinds else MOST_TRANSFERS) + 4
    return LimitedTabu(
        np.empty((m, n), np.int64), np.empty((m, n), np.int64), np.empty((m, n), np.int64), np.empty(m, np.int64),
        np.empty(n, np.int64), np.empty((m, kinds)), new_records(Overrun, m), np.empty(m), new_records(Transfer, size),
        new_records(Transfer, size), rng, new_records(TabuPosition, 1),
    )  # fmt: skip


@step
def time_head(problem: LimitedProblem, tabu: LimitedTabu, i: int) -> None:
    over, (time, excess, _) = tabu.overruns[i], run_head(problem.heads, i, tabu.parts[i])
    over.time, over.head_time, over.excess = over.time + time - over.head_time, time, excess


@subroutine
@step
def start_tabu(problem: LimitedProblem, tabu: LimitedTabu, target: float) -> None:
    """Begin at `tabu.plan`, which must keep the rules for lots and feeders."""
    block, widths, position, (m, n) = problem.block, problem.limits.widths, tabu.position[0], tabu.plan.shape
    position.clock, position.target, position.deadline = 0, target, PATIENCE
    mean_price, part_times, slots = 0.0, 0.0, 0.0
    for j in range(n):
        tabu.feeders[j] = 0
    for i in range(m):
        mean_price += block.prices[i] / m
    for i in range(m):
        over, tabu.holding[i] = tabu.overruns[i], 0
        over.time, over.slots = block.setup[i] - target, -problem.limits.slots[i]
        over.time_price = over.time_weight = max(block.prices[i] / mean_price, LEAST_PRICE)
        over.slot_price = problem.slot_prices[i] / mean_price
        for j in range(n):
            tabu.tabu_until[i, j] = 0 if block.times[i, j] < np.inf else NEVER
            if tabu.plan[i, j]:
                tabu.held[i, tabu.holding[i]] = j
                tabu.holding[i], tabu.feeders[j] = tabu.holding[i] + 1, tabu.feeders[j] + 1
                over.time += tabu.plan[i, j] * problem.heads.placing[i, j]
                over.slots += widths[j]
                part_times, slots = part_times + over.time_price * block.times[i, j], slots + widths[j]
    for i in range(m):
        over = tabu.overruns[i]
        over.slot_weight = over.least_slot_weight = over.slot_price + SLOT_WORTH * part_times / max(slots, 1.0) + 1e-100
        over.head_time = over.excess = 0.0
        if has_heads(problem.heads):
            count_kinds(problem.heads, tabu.plan[i], tabu.parts[i])
            time_head(problem, tabu, i)


@step
def add_parts(problem: LimitedProblem, tabu: LimitedTabu, i: int, j: int, parts: int) -> None:
    feeders, held = int(tabu.plan[i, j] + parts > 0) - int(tabu.plan[i, j] > 0), tabu.held[i]
    tabu.plan[i, j] += parts
    tabu.feeders[j] += feeders
    tabu.overruns[i].time += parts * problem.heads.placing[i, j]
    tabu.overruns[i].slots += feeders * problem.limits.widths[j]
    if has_heads(problem.heads):
        tabu.parts[i, problem.heads.nozzles[j]] += parts
        time_head(problem, tabu, i)
    tabu.holding[i] += feeders
    if feeders > 0:
        held[tabu.holding[i] - 1] = j
    elif feeders < 0:
        for at in range(tabu.holding[i]):
            held[at] = held[tabu.holding[i]] if held[at] == j else held[at]


@step
def shift_parts(problem: LimitedProblem, tabu: LimitedTabu, giver: int, taker: int, j: int, parts: int) -> None:
    add_parts(problem, tabu, giver, j, -parts)
    add_parts(problem, tabu, taker, j, parts)
    tenure = SHORT_TENURE if tabu.plan[giver, j] else TENURE
    until = tabu.position[0].clock + tenure + below(tabu.rng, 2 * tenure)
    tabu.tabu_until[giver, j] = max(tabu.tabu_until[giver, j], until)


@step
def describe(
    problem: LimitedProblem, tabu: LimitedTabu, transfer: Transfer, giver: int, taker: int, j: int, parts: int
) -> None:
    times, width = problem.block.times, problem.limits.widths[j]
    source, sink = tabu.overruns[giver], tabu.overruns[taker]
    transfer.type, transfer.parts = j, parts
    transfer.giver_time, transfer.giver_slots = -parts * times[giver, j], -width * (parts == tabu.plan[giver, j])
    transfer.taker_time, transfer.taker_slots = parts * times[taker, j], width * (tabu.plan[taker, j] == 0)
    transfer.priced = THRIFT * (
        source.time_price * transfer.giver_time + source.slot_price * transfer.giver_slots
        + sink.time_price * transfer.taker_time + sink.slot_price * transfer.taker_slots
    )  # fmt: skip


@step
def list_transfers(problem: LimitedProblem, tabu: LimitedTabu, giver: int, taker: int, is_out: bool) -> int:
    """List the giver's whole lots, and some parts of those that may be split. Returns how many transfers there are.

    Out go the parts that end the giver's overrun, or fill the taker. Back come a few parts of a type that both hold.
    """
    limits, times, transfers = problem.limits, problem.block.times, tabu.out if is_out else tabu.back
    holding, listed = tabu.holding[giver], 0
    at = below(tabu.rng, holding) if holding else 0
    for _ in range(min(holding, 4 * MOST_TRANSFERS)):
        at = at + 1 if at + 1 < holding else 0
        j = tabu.held[giver, at]
        if tabu.tabu_until[taker, j] > tabu.position[0].clock or listed + 4 > len(transfers):
            continue
        lot, is_shared = tabu.plan[giver, j], tabu.plan[taker, j] > 0
        describe(problem, tabu, transfers[listed], giver, taker, j, lot)
        listed += 1
        least, most = (1 if is_shared else limits.least_lots[j]), lot - limits.least_lots[j]
        if least <= most and (is_shared or (is_out and tabu.feeders[j] < limits.most_feeders[j])):
            relief = np.ceil(tabu.overruns[giver].time / (times[giver, j] + 1e-200)) if is_out else 1.0
            fill = np.floor(-tabu.overruns[taker].time / (times[taker, j] + 1e-200)) if is_out else 0.0
            if has_heads(problem.heads) and below(tabu.rng, 2):  # It is hard to say how many parts would save a trip.
                relief = np.ceil(uniform(tabu.rng) * max(problem.heads.spindles[giver], problem.heads.spindles[taker]))
            first = int(min(max(relief, least), most))
            second = int(min(max(fill if fill > 0 else 2.0 + below(tabu.rng, 4), least), most))
            describe(problem, tabu, transfers[listed], giver, taker, j, first)
            describe(problem, tabu, transfers[listed + 1], giver, taker, j, second)
            listed += 1 + (is_shared and second != first)
    return listed


@step
def penalty(over: Overrun, time: float, slots: float) -> float:
    """A machine's weighted overruns if it gained so much."""
    return over.time_weight * max(over.time + time, 0.0) + over.slot_weight * max(over.slots + slots, 0.0)


@step
def cost_of_excess(problem: LimitedProblem, tabu: LimitedTabu, i: int, lost: Transfer, gained: Transfer) -> float:
    """What a machine's excess after an exchange adds to the cost, which was worked out as if there were none."""
    over, parts, nozzles = tabu.overruns[i], tabu.parts[i], problem.heads.nozzles
    parts[nozzles[lost.type]] -= lost.parts
    parts[nozzles[gained.type]] += gained.parts
    excess, overrun = run_head(problem.heads, i, parts)[1], over.time + lost.giver_time + gained.taker_time
    parts[nozzles[lost.type]] += lost.parts
    parts[nozzles[gained.type]] -= gained.parts
    return THRIFT * over.time_price * excess + over.time_weight * (max(overrun + excess, 0.0) - max(overrun, 0.0))


@step
def cost_with_heads(
    problem: LimitedProblem, tabu: LimitedTabu, giver: int, taker: int, out: Transfer, back: Transfer,
    cost: float, least: float,
) -> float:  # fmt: skip
    """Add both machines' excess to the cost of a move, but stop once it is not the least."""
    is_alike = out.parts == back.parts and problem.classes[out.type] == problem.classes[back.type]
    if is_alike and out.giver_slots + back.taker_slots == 0:
        return np.inf
    cost += cost_of_excess(problem, tabu, taker, back, out)
    return cost + cost_of_excess(problem, tabu, giver, out, back) if cost < least else cost


@step
def try_taker(problem: LimitedProblem, tabu: LimitedTabu, giver: int, taker: int) -> int:
    """Note any move between these machines that beats the best so far. Returns the work done."""
    outs = list_transfers(problem, tabu, giver, taker, True)
    if outs == 0:
        return 5 + tabu.holding[giver]
    backs, position = list_transfers(problem, tabu, taker, giver, False), tabu.position[0]
    nothing, source, sink = tabu.back[backs], tabu.overruns[giver], tabu.overruns[taker]
    nothing.type = nothing.parts = 0
    nothing.giver_time = nothing.giver_slots = nothing.taker_time = nothing.taker_slots = nothing.priced = 0.0
    before = penalty(source, 0.0, 0.0) + penalty(sink, 0.0, 0.0)
    before += THRIFT * (source.time_price * source.excess + sink.time_price * sink.excess)
    least, best_out, best_back, work = position.cost + before, -1, -1, 30 + 6 * (outs + backs) + 2 * outs * (backs + 1)
    for o in range(outs):
        out = tabu.out[o]
        out.giver_time, out.taker_time = out.giver_time - source.excess, out.taker_time - sink.excess
        for b in range(backs + 1):
            back = tabu.back[b]
            time, slots = out.giver_time + back.taker_time, out.giver_slots + back.taker_slots
            cost = out.priced + back.priced + penalty(source, time, slots)
            cost += penalty(sink, out.taker_time + back.giver_time, out.taker_slots + back.giver_slots)
            if cost < least and (back.type != out.type or b == backs) and (time != 0 or slots != 0):
                if has_heads(problem.heads):
                    cost = cost_with_heads(problem, tabu, giver, taker, out, back, cost, least)
                    work += head_work(problem.heads, giver) + head_work(problem.heads, taker)
                least, best_out, best_back = (cost, o, b) if cost < least else (least, best_out, best_back)
    if best_out >= 0:
        position.cost, position.taker = least - before, taker
        position.out_type, position.out_parts = tabu.out[best_out].type, tabu.out[best_out].parts
        position.back_type, position.back_parts = tabu.back[best_back].type, tabu.back[best_back].parts
    return work


@step
def adapt_weights(tabu: LimitedTabu) -> None:
    m = len(tabu.overruns)
    for i in range(m):
        over = tabu.overruns[i]
        over.time_weight -= TIME_DECAY / m * (over.time_weight - over.time_price)
        over.time_weight += GROWTH * over.time_price if over.time > 0 else 0.0
        weight = over.slot_weight * (1 + GROWTH if over.slots > 0 else 1 - SLOT_DECAY)
        over.slot_weight = min(max(weight, over.least_slot_weight), 1e9 * (over.least_slot_weight + 1))


@step
def make_move(problem: LimitedProblem, tabu: LimitedTabu, giver: int) -> int:
    """Make the best move off this machine that is not tabu. Returns the work done."""
    m, position = len(tabu.overruns), tabu.position[0]
    position.clock, position.cost, position.out_parts = position.clock + 1, np.inf, 0
    taker, work = below(tabu.rng, m), 30 + 6 * m
    for _ in range(m):
        taker = taker + 1 if taker + 1 < m else 0
        work += try_taker(problem, tabu, giver, taker) if taker != giver else 0
    adapt_weights(tabu)
    if position.out_parts:
        shift_parts(problem, tabu, giver, position.taker, position.out_type, position.out_parts)
    if position.out_parts and position.back_parts:
        shift_parts(problem, tabu, position.taker, giver, position.back_type, position.back_parts)
    return work


@step
def survey(tabu: LimitedTabu) -> tuple[int, float]:
    """Return an overrun machine at random or -1, and the cycle time, which is infinite if any slots are overrun."""
    chosen, highest, longest = -1, -1.0, -np.inf
    for i in range(len(tabu.overruns)):
        overrun = np.inf if tabu.overruns[i].slots > 0 else tabu.overruns[i].time
        draw, longest = (uniform(tabu.rng) if overrun > 0 else -1.0), max(longest, overrun)
        chosen, highest = (i, draw) if draw > highest else (chosen, highest)
    return chosen, tabu.position[0].target + longest


@step
def retarget(problem: LimitedProblem, tabu: LimitedTabu, is_met: bool) -> None:
    """Go halfway down to the lower bound, or halfway up to the incumbent."""
    position, bounds, on_grid = tabu.position[0], problem.block.bounds[0], problem.block.on_grid
    high = just_below(bounds.upper, on_grid)
    if is_met:
        target = high - min((high - bounds.lower) / 2, LONGEST_DROP * high)
    else:
        target = min((position.target + bounds.upper) / 2, high)
    target = np.ceil(target) if on_grid else target
    for i in range(len(tabu.overruns)):
        tabu.overruns[i].time += position.target - target
    position.target, position.deadline = target, position.clock + PATIENCE


@subroutine
@step
def search_tabu(problem: LimitedProblem, tabu: LimitedTabu, goal: float, allowance: int) -> tuple[bool, int]:
    """Go on, and offer any better plan on the way. Returns whether the incumbent meets the goal, and the work done."""
    position, bounds, work = tabu.position[0], problem.block.bounds[0], 0
    while True:
        giver, cycle = survey(tabu)
        if cycle < bounds.upper:
            offer(problem, tabu.plan, tabu.loads, TABU)
            work += tabu.plan.size
        if bounds.upper <= goal or work >= allowance:
            return bounds.upper <= goal, work
        if giver < 0 or position.clock >= position.deadline:
            retarget(problem, tabu, giver < 0)
            work += 10 + 2 * len(tabu.overruns)
        else:
            work += make_move(problem, tabu, giver)
