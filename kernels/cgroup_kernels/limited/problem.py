"""A problem with feeder limits in the form that the kernels take, with its incumbent and lower bound."""

from typing import NamedTuple

import numpy as np

from ..compiling import builder, kernel, new_records, owned, step, subroutine
from ..exact.reduction.block import Block, keep_if_better, note_incumbent, raise_bound
from ..exact.reduction.presolve import Bounds, group_columns
from ..heuristics.feeders import free_feeders
from ..shared.arrays import Floats, Ints
from ..shared.heads import HeadTimes, has_heads, no_heads, true_loads
from ..shared.heap import sort_descending
from ..shared.ledger import FIRST_FIT, PRESOLVE, Ledger, charge
from ..shared.limits import Limits
from ..shared.scoring import sum_loads
from ..shared.ticks import to_ticks


class LimitedProblem(NamedTuple):
    """The problem has only the types with a positive count, and those with the most parts come first.

    Limits are clipped to what can matter. So a type is *whole* (it cannot be split) exactly if it may have one feeder.
    With heads, the block has the average times. They are not whole ticks, though on a grid every true load is.
    """

    block: Block
    limits: Limits
    heads: HeadTimes
    classes: Ints  # (n,) the first type with the same times and nozzle
    models: Ints  # (m,) the first machine with the same times and head
    slot_prices: Floats  # (m,) from the LP relaxation, in the unit of the block's prices times ticks
    tick: float  # zero if the times lie on no grid


@builder
def wanted_types(counts: Ints, widths: Ints) -> Ints:
    keys, types, wanted = np.empty(len(counts)), np.empty(len(counts), np.int64), 0
    for j in range(len(counts)):
        keys[wanted], types[wanted] = counts[j] + 1 / (2 + widths[j]), j
        wanted += counts[j] > 0
    sort_descending(keys, types, wanted)
    return types[:wanted]


@step
def clip_limits(times: Floats, counts: Ints, types: Ints, given: Limits, limits: Limits) -> None:
    m, n = times.shape
    for j in range(n):
        lot, machines = max(min(given.least_lots[types[j]], counts[j]), 1), 0
        for i in range(m):
            machines += times[i, j] < np.inf
        limits.widths[j] = given.widths[types[j]]
        limits.most_feeders[j] = min(given.most_feeders[types[j]], counts[j] // lot, machines)
        limits.least_lots[j] = lot if limits.most_feeders[j] > 1 else counts[j]
    for i in range(m):
        usable = 0
        for j in range(n):
            usable += limits.widths[j] if times[i, j] < np.inf else 0
        limits.slots[i] = min(given.slots[i], usable)


@step
def find_models(times: Floats, models: Ints) -> None:
    m, n = times.shape
    for i in range(m):
        models[i] = i
        for other in range(i):
            if models[i] == i and models[other] == other:
                j = 0
                while j < n and times[i, j] == times[other, j]:
                    j += 1
                models[i] = other if j == n else i


@kernel
@subroutine
@builder
def assemble_problem(
    ticks: Floats, heads: HeadTimes, counts: Ints, setup: Floats, tick: float, types: Ints, given: Limits, plan: Ints,
    ledger: Ledger,
) -> LimitedProblem:  # fmt: skip
    """All but the `given` limits are in ticks and in the order of `types`. The `plan` becomes the incumbent."""
    (m, n), bounds, longest_setup = ticks.shape, new_records(Bounds, 1), 0.0
    prices, machines = np.empty(m), np.empty(m, np.int64)
    cycle = true_loads(heads, setup, plan, prices)
    for i in range(m):
        machines[i], prices[i], longest_setup = i, 1.0, max(longest_setup, setup[i])
    limits = Limits(np.empty(m, np.int64), np.empty(n, np.int64), np.empty(n, np.int64), np.empty(n, np.int64))
    clip_limits(ticks, counts, types, given, limits)
    classes, models = np.zeros(n, np.int64), np.empty(m, np.int64)
    group_columns(ticks, classes, np.empty(2 * n, np.int64))
    find_models(ticks, models)
    block = Block(ticks, counts, setup, tick > 0, machines, types, prices, plan, bounds, owned(ledger))
    bounds[0].upper = np.inf
    raise_bound(block, longest_setup, PRESOLVE)
    note_incumbent(block, cycle, FIRST_FIT)
    charge(ledger, PRESOLVE, ticks.size)
    charge(ledger, FIRST_FIT, ticks.size)
    return LimitedProblem(block, limits, owned(heads), classes, models, np.zeros(m), tick)


@kernel
@subroutine
@builder
def new_problem(
    times: Floats, counts: Ints, setup: Floats, given: Limits, first_plan: Ints, ledger: Ledger
) -> LimitedProblem:
    """`first_plan` must keep the limits. It is the first incumbent, and any cell that takes longer is forbidden."""
    types = wanted_types(counts, given.widths)
    m, n = len(setup), len(types)
    usable, parts, plan = np.empty((m, n)), np.empty(n, np.int64), np.empty((m, n), np.int64)
    for j in range(n):
        parts[j] = counts[types[j]]
        for i in range(m):
            usable[i, j] = times[i, types[j]] if given.widths[types[j]] <= given.slots[i] else np.inf
            plan[i, j] = first_plan[i, types[j]]
    ticks, setup_ticks = np.empty((m, n)), np.empty(m)
    tick = to_ticks(usable, parts, setup, sum_loads(usable, setup, plan, setup_ticks), ticks, setup_ticks)
    return assemble_problem(ticks, no_heads(ticks), parts, setup_ticks, tick, types, given, plan, ledger)


@step
def has_whole_times(problem: LimitedProblem) -> bool:
    return bool(problem.block.on_grid and not has_heads(problem.heads))


@step
def score_plan(problem: LimitedProblem, plan: Ints, loads: Floats) -> float:
    return true_loads(problem.heads, problem.block.setup, plan, loads)


@subroutine
@step
def offer(problem: LimitedProblem, plan: Ints, loads: Floats, method: int) -> None:
    """Make a plan that keeps the limits the incumbent, if it is better."""
    keep_if_better(problem.block, plan, score_plan(problem, plan, loads), method)


@step
def is_rigid(problem: LimitedProblem, j: int) -> bool:
    """Whether a type's lots can only be multiples of its least: it is whole, or can only be halved."""
    return bool(problem.block.counts[j] <= 2 * problem.limits.least_lots[j])


@step
def is_same_lot(problem: LimitedProblem, a: int, b: int) -> bool:
    """Whether two types are interchangeable."""
    counts, limits = problem.block.counts, problem.limits
    return bool(
        (counts[a] == counts[b]) & (problem.classes[a] == problem.classes[b]) & (limits.widths[a] == limits.widths[b])
        & (limits.least_lots[a] == limits.least_lots[b]) & (limits.most_feeders[a] == limits.most_feeders[b])
    )  # fmt: skip


@kernel
@subroutine
@builder
def write_incumbent(problem: LimitedProblem, plan: Ints) -> None:
    """Write the incumbent in the caller's order of types, with fewer feeders where that costs no time.

    The columns of types with no parts are left as they are.
    """
    block, (m, n), bounds = problem.block, problem.block.times.shape, problem.block.bounds[0]
    slack, merged = np.empty(m), np.empty((m, n), np.int64)
    cycle = score_plan(problem, block.incumbent, slack)
    for i in range(m):
        slack[i] = cycle - slack[i]
        for j in range(n):
            merged[i, j] = block.incumbent[i, j]
    free_feeders(block.times, problem.limits, merged, slack)
    merged_cycle = score_plan(problem, merged, slack)
    best = block.incumbent if has_heads(problem.heads) and merged_cycle > cycle else merged
    bounds.upper = min(bounds.upper, merged_cycle)
    for i in range(m):
        for j in range(n):
            plan[i, block.types[j]] = block.incumbent[i, j] = best[i, j]
