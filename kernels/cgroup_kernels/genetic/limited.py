"""The memetic variant under feeder limits.

Every chromosome keeps the limits, and has its types in the limited problem's order. Crossover takes each type's whole
column from one parent, and mutation moves a few whole lots. Both keep the rules for lots and feeders, but may overrun
the slots. Tabu search then repairs and improves the child; if it cannot, the child is a copy of its mother.
"""

from typing import NamedTuple

import numpy as np

from ..compiling import builder, kernel, new_records, owned, step, subroutine
from ..exact.reduction.block import Block
from ..exact.reduction.presolve import Bounds
from ..limited.problem import LimitedProblem, score_plan
from ..limited.rounding import POLISH_WORK, first_target
from ..limited.tabu import LimitedTabu, new_tabu, search_tabu, start_tabu
from ..shared.arrays import Floats, Ints
from ..shared.heads import HeadTimes
from ..shared.rng import Rng, below
from ..shared.slices import SLICE
from . import Genes
from .batch import copy_plan
from .generations import CROSSED, INITIAL, BatchRange, Evolution, begin_batch, run_generations
from .population import store_candidates
from .selection import win_tournament
from .storage import unpack

CHILD_WORK = 400  # of tabu search, for each type
MUTATED_LOTS = 4
SLOWEST_CHILD = 2.0  # in cycle times of its mother


class LimitedChildWorkspace(NamedTuple):
    problem: LimitedProblem  # with bounds and an incumbent of its own, in which a child is made
    tabu: LimitedTabu
    first: Ints  # (m, n) a plan that keeps the limits, which the rounding may not


@kernel
@subroutine
@builder
def new_child_workspace(problem: LimitedProblem, rng: Rng) -> LimitedChildWorkspace:
    shared, bounds, (m, n) = problem.block, new_records(Bounds, 1), problem.block.times.shape
    bounds[0].lower = shared.bounds[0].lower
    block = Block(
        shared.times, shared.counts, shared.setup, shared.on_grid, shared.machines, shared.types, shared.prices,
        np.empty((m, n), np.int64), bounds, owned(shared.ledger),
    )  # fmt: skip
    limits, given, scratch = owned(problem.limits), problem.heads, np.empty(len(problem.heads.scratch))
    heads = HeadTimes(given.placing, given.spindles, given.trip_times, given.change_times, given.nozzles, scratch)
    own = LimitedProblem(block, limits, heads, problem.classes, problem.models, problem.slot_prices, problem.tick)
    return LimitedChildWorkspace(own, new_tabu(problem, rng), shared.incumbent)


@step
def cross_columns(father: Genes, child: Ints, rng: Rng) -> None:
    """The child begins as its mother, and takes a random half of its father's columns."""
    for j in range(child.shape[1]):
        if below(rng, 2):
            for i in range(len(child)):
                child[i, j] = father[i, j]


@step
def move_lots(times: Floats, child: Ints, rng: Rng) -> None:
    """Exchange what two machines have of one type, for a few types."""
    (m, n), moved = child.shape, 0
    for _ in range(4 * m * MUTATED_LOTS):
        j, a, b = below(rng, n), below(rng, m), below(rng, m)
        if moved < MUTATED_LOTS and child[a, j] > child[b, j] and times[b, j] < np.inf:
            child[a, j], child[b, j], moved = child[b, j], child[a, j], moved + 1


@step
def improve_child(workspace: LimitedChildWorkspace, slowest: float, allowance: int) -> int:
    """Search from the tabu search's plan. Returns the work done.

    The best plan visited replaces the incumbent, unless it takes `slowest` times as long.
    """
    problem, tabu, block = workspace.problem, workspace.tabu, workspace.problem.block
    block.bounds[0].upper = slowest * score_plan(problem, block.incumbent, tabu.loads)
    start_tabu(problem, tabu, first_target(problem))
    return search_tabu(problem, tabu, block.bounds[0].lower, min(allowance, SLICE))[1] + 6 * block.times.size


@step
def make_initial_member(run: Evolution, place: int) -> int:
    """The user's plans come first, then the rounding with a longer search, and then its mutants."""
    block, plan, given = run.workspace.problem.block, run.workspace.tabu.plan, len(run.initial)
    copy_plan(run.initial[place] if place < given else run.workspace.first, block.incumbent)
    copy_plan(run.initial[place] if place < given else run.rounded, plan)
    if place > given:
        move_lots(block.times, plan, run.batch.rng)
    allowance = POLISH_WORK * plan.size if place == given else CHILD_WORK * plan.shape[1]
    return improve_child(run.workspace, SLOWEST_CHILD if place > given else 1.0, allowance)


@step
def make_child(run: Evolution, is_crossed: bool) -> int:
    population, batch, block, plan = run.population, run.batch, run.workspace.problem.block, run.workspace.tabu.plan
    for parent in range(2):
        batch.rows[parent] = population.rows[win_tournament(population.fitness, population.size, batch.rng)]
    unpack(population.storage, batch, 2)
    copy_plan(batch.genes[0], block.incumbent)
    copy_plan(batch.genes[0], plan)
    if is_crossed:
        cross_columns(batch.genes[1], plan, batch.rng)
    else:
        move_lots(block.times, plan, batch.rng)
    return improve_child(run.workspace, SLOWEST_CHILD, CHILD_WORK * plan.shape[1])


@step
def make_batch(run: Evolution, index: int) -> int:
    """Make a batch of just one child, since tabu search is slow. Returns the work done."""
    (kind, place, _), block = begin_batch(run, index), run.workspace.problem.block
    work = make_initial_member(run, place) if kind == INITIAL else make_child(run, kind == CROSSED)
    copy_plan(block.incumbent, run.batch.genes[0])
    run.batch.cycles[0] = score_plan(run.workspace.problem, block.incumbent, run.workspace.tabu.loads)
    store_candidates(run.population, run.batch, place, 1)
    return work


@kernel
@subroutine
@step
def evolve(run: Evolution, assigned: BatchRange, history: Floats, allowance: int) -> tuple[int, int]:
    return run_generations(run, make_batch, assigned, history, allowance)
