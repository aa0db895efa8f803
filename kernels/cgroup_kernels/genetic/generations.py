"""The generation loop. It allocates nothing, and can pause after any batch.

A batch depends only on the population's members and on its own random numbers, so several threads can make batches at
once. The batches are admitted in order, and the members change only when the generation ends.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ..compiling import Record, Records, step
from ..shared.arrays import Floats, Ints
from ..shared.rng import scramble
from ..shared.ticks import is_proved
from .batch import ChildBatch
from .population import Population, admit, select_survivors

INITIAL, CROSSED, MUTANTS = range(3)  # the kinds of batch
BatchRange: TypeAlias = tuple[int, int, int]  # some batches of a generation, as the start, stop and step of a range
NO_BATCHES = 0, 0, 1


class GeneticSettings(NamedTuple):
    memetic: bool
    size: int
    crossed: int  # children of crossover in each generation: an even number
    mutants: int  # in each generation
    batch_size: int  # the most children in a batch; it is even where they are crossed in pairs
    stops_at_bound: bool


class GenerationProgress(Record):
    generation: int  # The initial population is generation zero.
    made: int  # batches of this generation
    admitted: int  # batches of this generation
    earlier: int  # batches of all earlier generations


class Evolution(NamedTuple):
    """The state of one run. Each thread has its own `batch` and `workspace`, and shares the other fields."""

    settings: GeneticSettings
    population: Population
    batch: ChildBatch
    workspace: Any  # the workspace in which `evolution` or `limited` makes children
    rounded: Ints  # (m, n) a first plan
    initial: Ints  # (any, m, n) the user's plans for the initial population
    bound: float  # in ticks
    tick: float  # zero if the times are on no grid
    seed: int
    stream: int  # the problem's row in a call of `solve_batch`
    progress: Records[GenerationProgress]


@step
def count_batches(settings: GeneticSettings, generation: int) -> int:
    most = settings.batch_size
    if generation == 0:
        return (settings.size + most - 1) // most
    return (settings.crossed + most - 1) // most + (settings.mutants + most - 1) // most


@step
def find_batch(settings: GeneticSettings, generation: int, index: int) -> tuple[int, int, int]:
    """A batch's kind, its first place in the population, and its number of children."""
    skipped = index * settings.batch_size
    if generation == 0:
        return INITIAL, skipped, min(settings.batch_size, settings.size - skipped)
    if skipped < settings.crossed:
        return CROSSED, settings.size + skipped, min(settings.batch_size, settings.crossed - skipped)
    skipped = (skipped - settings.crossed) // settings.batch_size * settings.batch_size
    return MUTANTS, settings.size + settings.crossed + skipped, min(settings.batch_size, settings.mutants - skipped)


@step
def begin_batch(run: Evolution, index: int) -> tuple[int, int, int]:
    """Seed the random numbers of one batch of this generation. Returns the same as `find_batch`."""
    key = scramble(scramble(np.uint64(run.seed)) + np.uint64(run.stream))
    run.batch.rng[0] = scramble(key + np.uint64(run.progress[0].earlier + index))
    return find_batch(run.settings, run.progress[0].generation, index)


@step
def run_generations(
    run: Evolution, make_batch: Callable[[Evolution, int], int], assigned: BatchRange, history: Floats, allowance: int
) -> tuple[int, int]:
    """Make the `assigned` batches. Then evolve until the allowance is spent, the bound is met, or `history` is full.

    Batches that are already made, and the user's initial plans, are admitted whatever the allowance. The end of each
    generation writes the best cycle time, in ticks, to `history`. Returns the entries written and the work done.
    """
    settings, progress, summary, written, work = run.settings, run.progress[0], run.population.summary[0], 0, 0
    for index in range(assigned[0], assigned[1], assigned[2]):
        work += make_batch(run, index)
    while written < len(history):
        if progress.admitted < progress.made:
            _, first, count = find_batch(settings, progress.generation, progress.admitted)
            admit(run.population, first, count)
            progress.admitted += 1
        elif progress.made == count_batches(settings, progress.generation):
            select_survivors(run.population)
            history[written], written, work = summary.best_cycle, written + 1, work + 20 + 4 * settings.size
            progress.generation, progress.earlier = progress.generation + 1, progress.earlier + progress.made
            progress.made = progress.admitted = 0
            is_over = settings.stops_at_bound and is_proved(summary.best_cycle, run.bound, run.tick > 0)
            if is_over or work >= allowance:
                break
        elif work < allowance or (progress.generation == 0 and progress.made * settings.batch_size < len(run.initial)):
            work += make_batch(run, progress.made)
            progress.made += 1
        else:
            break
    return written, work
