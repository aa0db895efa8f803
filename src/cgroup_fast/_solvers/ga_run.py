"""One run of the genetic algorithm: its workspaces, its threads, and its slices of work."""

import contextlib
from collections.abc import Callable, Generator
from concurrent.futures import Executor, ThreadPoolExecutor
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from cgroup_kernels.compiling import as_records, new_records
from cgroup_kernels.exact.reduction.presolve import Bounds
from cgroup_kernels.genetic import Genes, evolution
from cgroup_kernels.genetic.batch import ChildBatch, blank_chromosome, new_batch
from cgroup_kernels.genetic.generations import (
    NO_BATCHES,
    BatchRange,
    Evolution,
    GenerationProgress,
    GeneticSettings,
    count_batches,
)
from cgroup_kernels.genetic.population import PopulationSummary, new_population
from cgroup_kernels.genetic.storage import read_row
from cgroup_kernels.shared.arrays import Floats, Ints
from cgroup_kernels.shared.slices import SLICE
from cgroup_kernels.shared.ticks import is_proved

from .._limits import limits_of
from .._plan import Plan, Status, make_plan
from .._problem import Problem
from .control import Control

if TYPE_CHECKING:
    from cgroup_kernels.limited.problem import LimitedProblem

HISTORY_AT_ONCE = 4096  # generations; only the tiniest populations get through more in one slice
LEAST_SHARE = 400_000  # the least work in a generation that justifies waking a thread: about 1 ms
BATCH_BYTES = 64_000  # so that a batch stays in the cache from one operator to the next
MOST_CLASSIC, MOST_MEMETIC = 64, 4  # children in a batch. Local search is slow, and a run pauses only between batches.


class EncodedProblem(NamedTuple):
    """A problem in the form that the genetic kernels take, with times in ticks, and the kernel that evolves it."""

    evolve: Callable[[Evolution, BatchRange, Floats, int], tuple[int, int]]
    new_workspaces: Callable[[], tuple[ChildBatch, Any]]  # a thread's batch and child workspace
    batch_size: int  # the most children in a batch
    blank: Genes  # a chromosome of zeros
    types: Ints | slice  # the problem's columns that a chromosome has
    write: Callable[[Genes, Ints], None]  # a chromosome, without its padding, to an assignment of zeros
    rounded: Ints
    bound: float
    tick: float


def encode_plain(problem: Problem, memetic: bool) -> EncodedProblem:
    counts, rounded = problem._counts, np.empty(problem.shape, np.int64)
    ticks, setup, prices, bound, tick = evolution.prepare(problem._times, counts, problem._setup, memetic, rounded)
    blank = blank_chromosome(len(setup), counts, may_be_narrow=True)
    pairs = max(min(BATCH_BYTES // blank.nbytes, MOST_MEMETIC if memetic else MOST_CLASSIC) // 2, 1)

    def new_workspaces() -> tuple[ChildBatch, evolution.ChildWorkspace]:
        batch = new_batch(2 * pairs, blank, ticks, counts, setup)
        return batch, evolution.new_child_workspace(batch, ticks, prices)

    def write(genes: Genes, assignment: Ints) -> None:
        assignment[:] = genes

    evolve = evolution.evolve_narrow if blank.dtype == np.int16 else evolution.evolve_wide
    return EncodedProblem(evolve, new_workspaces, 2 * pairs, blank, slice(None), write, rounded, bound, tick)


def encode_limited(problem: Problem, initial: Ints, control: Control) -> EncodedProblem:
    from .exact.packing import encode_problem, first_plan, round_in_slices

    limits, loads = limits_of(problem), np.empty(problem.shape[0])
    plans = list(initial) or [first_plan(problem, limits, control)]
    # The limited problem fixes to zero the cells that take longer than its first plan. No initial plan may use a
    # fixed cell, so the slowest of them is given as the first.
    slowest = max(plans, key=lambda plan: problem._score(plan, loads))
    limited_problem = encode_problem(problem, limits, slowest)
    return encode_rounded(limited_problem, round_in_slices(limited_problem, control))


def new_limited_batch(m: int, counts: Ints) -> ChildBatch:
    """Room for both parents of one child. Tabu search takes all the time, so the genes are wide and have no weights."""
    blank = blank_chromosome(m, counts, may_be_narrow=False)
    return new_batch(2, blank, np.zeros((m, len(counts))), counts, np.zeros(m))


def encode_rounded(problem: "LimitedProblem", rounded: Ints) -> EncodedProblem:
    from cgroup_kernels.genetic import limited
    from cgroup_kernels.limited.problem import write_incumbent

    block, bound = problem.block, float(as_records(Bounds, problem.block.bounds)[0].lower)

    def new_workspaces() -> tuple[ChildBatch, limited.LimitedChildWorkspace]:
        batch = new_limited_batch(len(block.setup), block.counts)
        return batch, limited.new_child_workspace(problem, batch.rng)

    def write(genes: Genes, assignment: Ints) -> None:
        block.incumbent[:] = genes
        write_incumbent(problem, assignment)

    blank = blank_chromosome(len(block.setup), block.counts, may_be_narrow=False)
    return EncodedProblem(limited.evolve, new_workspaces, 1, blank, block.types, write, rounded, bound, problem.tick)


def new_evolution(
    problem: Problem, encoded: EncodedProblem, settings: GeneticSettings, initial: Ints, seed: int, stream: int
) -> Evolution:
    offspring, initial = settings.crossed + settings.mutants, np.ascontiguousarray(initial[:, :, encoded.types])
    population = new_population(settings.size, offspring, encoded.blank, problem._counts[encoded.types])
    return Evolution(
        settings._replace(batch_size=encoded.batch_size), population, *encoded.new_workspaces(), encoded.rounded,
        initial, encoded.bound, encoded.tick, seed, stream, new_records(GenerationProgress, 1),
    )  # fmt: skip


class GeneticRun:
    """One evolution, a slice at a time."""

    def __init__(self, problem: Problem, encoded: EncodedProblem, state: Evolution) -> None:
        self._problem, self._encoded, self._state = problem, encoded, state
        self._others: list[Evolution] = []  # the states of the other threads
        self._summary = as_records(PopulationSummary, state.population.summary)[0]
        self._progress = as_records(GenerationProgress, state.progress)[0]
        self._history: list[Floats] = []
        self._batch_work, self._is_over = 0, False

    def finish(self, generations: float, workers: int, control: Control) -> Plan:
        with contextlib.closing(self._slices(generations, workers)) as slices:
            plan = self._plan(control.drive(slices, self._bounds))
        control.report(plan.cycle_time, plan.lower_bound)
        return plan

    def _slices(self, generations: float, workers: int) -> Generator[int, None, None]:
        """Evolve, and yield the work of each slice. Closing the generator joins the threads."""
        left = generations + 1 - int(self._progress.generation)  # The initial population is in the history too.
        with ThreadPoolExecutor(workers - 1, "cgroup-fast") if workers > 1 else contextlib.nullcontext() as pool:
            while not self._is_over:
                entries = np.empty(int(min(left, HISTORY_AT_ONCE)))
                written, work = self._evolve_together(entries, pool, workers) if pool else self._evolve(entries, SLICE)
                self._history.append(entries[:written].copy())
                left -= written
                # Only the end of a generation counts, so that it does not matter where a slice ends.
                stops = written > 0 and self._state.settings.stops_at_bound and self._is_proved(entries[written - 1])
                self._is_over = left == 0 or stops
                yield work

    def _evolve(self, entries: Floats, allowance: int) -> tuple[int, int]:
        return self._encoded.evolve(self._state, NO_BATCHES, entries, allowance)

    def _evolve_together(self, entries: Floats, pool: Executor, workers: int) -> tuple[int, int]:
        """Run one slice on each of as many threads as the work of the last batches justifies."""
        batches, made = count_batches(self._state.settings, int(self._progress.generation)), self._batches_made()
        threads = min(workers, batches, batches * self._batch_work // LEAST_SHARE)
        if threads > 1:
            in_slice = 1 + SLICE // self._batch_work
            shared = self._share_out(pool, threads, min(batches, int(self._progress.made) + threads * in_slice))
            written, work = self._evolve(entries, 0)
        else:
            shared, (written, work) = 0, self._evolve(entries, SLICE if self._batch_work else 1)
        self._batch_work = (shared + work) // max(self._batches_made() - made, 1)
        return written, shared + work

    def _share_out(self, pool: Executor, threads: int, stop: int) -> int:
        """Make this generation's batches up to `stop`, in this thread and others. Returns the work done."""
        while len(self._others) < threads - 1:
            batch, workspace = self._encoded.new_workspaces()
            self._others.append(self._state._replace(batch=batch, workspace=workspace))
        states, start = [self._state, *self._others], int(self._progress.made)

        def make_share(k: int) -> int:
            return self._encoded.evolve(states[k], (start + k, stop, threads), np.empty(0), 0)[1]

        shares = [pool.submit(make_share, k) for k in range(1, threads)]
        work = make_share(0) + sum(share.result() for share in shares)
        self._progress.made = stop
        return work

    def _batches_made(self) -> int:
        return int(self._progress.earlier + self._progress.made)

    def _is_proved(self, cycle: float) -> bool:
        return bool(is_proved(cycle, self._state.bound, self._state.tick > 0))

    def _best_assignment(self) -> Ints:
        (m, n), assignment = self._state.rounded.shape, np.zeros(self._problem.shape, np.int64)
        genes = read_row(self._state.population.storage, self._summary.best_row)
        self._encoded.write(genes.reshape(m, -1)[:, :n], assignment)
        return assignment

    def _bounds(self) -> tuple[float, float]:
        """The incumbent's cycle time and the lower bound, in the problem's own unit."""
        tick = self._state.tick or 1.0
        return self._summary.best_cycle * tick, self._state.bound * tick

    def _plan(self, interruption: Status | None) -> Plan:
        status = Status.FEASIBLE if self._is_over or interruption is None else interruption
        best, ticks = self._summary.best_cycle, np.concatenate(self._history)
        status = Status.OPTIMAL if self._is_proved(best) else status
        if not len(ticks) or ticks[-1] != best:  # It ended within a generation.
            ticks = np.append(ticks, best)
        history = ticks * (self._state.tick or 1.0)
        plan = make_plan(self._problem, self._best_assignment(), self._bounds()[1], status, history)
        np.maximum(history, plan.cycle_time, out=history)  # The product with the tick may differ in the last place.
        history[ticks == best] = plan.cycle_time
        return plan
