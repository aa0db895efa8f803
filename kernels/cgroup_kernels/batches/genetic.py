"""The genetic algorithm on a stack of problems with feeder limits. All rows use one population in turn."""

import numpy as np

from ..compiling import builder, kernel, new_records, owned, step
from ..genetic.batch import ChildBatch, copy_plan
from ..genetic.generations import NO_BATCHES, Evolution, GenerationProgress, GeneticSettings
from ..genetic.limited import evolve, new_child_workspace
from ..genetic.population import Population, clear_population
from ..genetic.storage import unpack
from ..limited.problem import LimitedProblem, new_problem, write_incumbent
from ..limited.rounding import new_root, round_root
from ..shared.arrays import Floats, Ints
from ..shared.codes import FEASIBLE, OPTIMAL, UNFINISHED
from ..shared.ledger import Ledger
from ..shared.limits import Limits
from ..shared.scoring import sum_loads
from ..shared.slices import SLICE
from ..shared.stacks import row_of
from ..shared.ticks import is_proved
from ..simplex.pivoting import NO_LIMIT
from .limited import begin_row, limits_at


@builder
def start_run(
    problem: LimitedProblem, settings: GeneticSettings, population: Population, batch: ChildBatch, seed: int, row: int
) -> Evolution:
    (tree, tabu), (m, n) = new_root(problem), problem.block.times.shape
    round_root(problem, tree, tabu, NO_LIMIT)
    clear_population(population)
    for cell in range(batch.flat.shape[1]):
        batch.flat[0, cell] = 0  # An earlier row may have had more types.
    return Evolution(
        owned(settings), owned(population), owned(batch), new_child_workspace(problem, batch.rng), tabu.plan,
        np.empty((0, m, n), np.int64), problem.block.bounds[0].lower, problem.tick, seed, row,
        new_records(GenerationProgress, 1),
    )  # fmt: skip


@step
def take_best(run: Evolution, plan: Ints) -> None:
    run.batch.rows[0] = run.population.summary[0].best_row
    unpack(run.population.storage, run.batch, 1)
    copy_plan(run.batch.genes[0], plan)


@kernel
def evolve_rows(
    times: Floats, counts: Ints, setup: Floats, limits: Limits, plans: Ints, cycles: Floats, bounds: Floats,
    codes: Ints, start: int, ledger: Ledger, settings: GeneticSettings, population: Population, batch: ChildBatch,
    history: Floats, generations: float, seed: int, first: int,
) -> tuple[int, tuple[LimitedProblem, Evolution] | None]:  # fmt: skip
    """Evolve rows from `start` on, up to one that needs more than a slice. Returns that row, and its run if it has one.

    `first` is the stack's first row in the whole batch.
    """
    for k in range(start, len(codes)):
        t, c, s, own = row_of(times, k), row_of(counts, k), row_of(setup, k), limits_at(limits, k)
        codes[k] = begin_row(t, c, s, own, plans[k])
        if codes[k] == UNFINISHED:
            return k, None
        if codes[k] == FEASIBLE:
            problem = new_problem(t, c, s, own, plans[k], ledger)
            if len(problem.block.counts) == 0:
                return k, None
            run = start_run(problem, settings, population, batch, seed, first + k)
            written, _ = evolve(run, NO_BATCHES, history, SLICE)
            is_optimal = written > 0 and is_proved(history[written - 1], run.bound, run.tick > 0)
            if written <= generations and not is_optimal:
                return k, (problem, run)
            take_best(run, problem.block.incumbent)
            write_incumbent(problem, plans[k])
            cycles[k] = sum_loads(t, s, plans[k], np.empty(len(s)))
            bounds[k] = cycles[k] if is_optimal else min(run.bound * (run.tick or 1.0), cycles[k])
            codes[k] = OPTIMAL if is_optimal else FEASIBLE
    return len(codes), None
