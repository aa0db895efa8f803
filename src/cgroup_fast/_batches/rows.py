"""Solve a chunk's rows: most in a compiled loop, and in Python those that need more than one slice of work."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from cgroup_kernels.batches import plain, relaxations
from cgroup_kernels.genetic.population import new_population
from cgroup_kernels.shared import codes
from cgroup_kernels.shared.slices import SLICE
from cgroup_kernels.shared.stacks import row_of

from .._errors import InfeasibleError, NoPlanError
from .._heads import fit_heads
from .._plan import Plan, Status
from .._problem import Problem
from .._solvers.control import Control
from .._solvers.exact.plain import PlainSearch
from .._solvers.exact.solving import QUICK_CELLS, TIME_LIMIT, finish_search, run_search
from .._solvers.ga import checked_settings, run_ga
from .._solvers.ga_run import HISTORY_AT_ONCE, GeneticRun, encode_rounded, new_limited_batch
from .._solvers.log import new_ledger
from .._solvers.rounded import solve_rounded
from .chunks import CODES, Chunk, Results

# A row that the compiled loop left, and the function that goes on with its search if that has begun.
LeftRow: TypeAlias = tuple[int, Callable[[Problem], Plan] | None]


def kernel_arguments(chunk: Chunk, results: Results, *options: Any) -> tuple[Any, ...]:
    limits = [chunk.limit_stacks()] if chunk.limits else []
    return chunk.times, chunk.counts, chunk.setup, *limits, *results, *options


def left_rows(chunk: Chunk, results: Results, loop: Callable[..., Any], *options: Any) -> Iterator[tuple[int, Any]]:
    """Run a compiled loop over all rows. Yields each row at which it stops, with the state that it returns."""
    arguments, row = kernel_arguments(chunk, results), -1
    while row + 1 < len(results.codes):
        row, state = loop(*arguments, row + 1, *options)
        if row < len(results.codes):
            yield row, state


def round_rows(chunk: Chunk, results: Results, polish: bool) -> None:
    if chunk.limits:
        from cgroup_kernels.batches import limited

        limited.round_all(*kernel_arguments(chunk, results, new_ledger(), polish))
    else:
        plain.round_all(*kernel_arguments(chunk, results, polish))


def exact_control(options: dict[str, Any]) -> Control:
    return Control(options.get("time_limit", TIME_LIMIT), options.get("work_limit"), options.get("stop"))


def solve_rows(chunk: Chunk, results: Results, options: dict[str, Any]) -> Iterator[LeftRow]:
    gap, seed, ledger = float(options.get("gap", 0)), int(options.get("seed", 0)), new_ledger()
    _, m, n = chunk.times.shape

    def resumed(search: "PlainSearch | LimitedSearch") -> Callable[[Problem], Plan]:
        return partial(finish_search, search=search, control=exact_control(options))

    if chunk.limits:  # One slice always runs, whatever the limits, as it does in `solve`.
        from cgroup_kernels.batches import limited

        from .._solvers.exact.limited import LimitedSearch

        for row, state in left_rows(chunk, results, limited.solve_rows, ledger, gap, seed):
            yield row, state and resumed(LimitedSearch(state[0], state[1], (m, n), ledger, seed))
    else:
        allowance = SLICE if options.get("work_limit") is None else int(min(options["work_limit"], SLICE))
        for row, reduced in left_rows(chunk, results, plain.solve_rows, ledger, gap, allowance):
            yield row, resumed(PlainSearch(reduced, row_of(chunk.counts, row), ledger, gap, seed))


def evolve_rows(chunk: Chunk, results: Results, options: dict[str, Any]) -> Iterator[LeftRow]:
    """The genetic algorithm under limits."""
    from cgroup_kernels.batches import genetic

    own, m, counts = dict(options), chunk.times.shape[1], chunk.counts.max(axis=0)
    seed, time_limit, stop = int(own.pop("seed", 0)), own.pop("time_limit", None), own.pop("stop", None)
    settings, generations = checked_settings(m, counts, time_limit is not None, **own)
    batch = new_limited_batch(m, counts)
    population = new_population(settings.size, settings.crossed + settings.mutants, batch.genes[0], counts)
    history = np.empty(int(min(generations + 1, HISTORY_AT_ONCE)))

    def finish(state: Any, problem: Problem) -> Plan:
        run = GeneticRun(problem, encode_rounded(state[0], state[1].rounded), state[1])
        return run.finish(generations, 1, Control(time_limit, None, stop))

    shared = new_ledger(), settings, population, batch, history, float(generations), seed, chunk.first
    for row, state in left_rows(chunk, results, genetic.evolve_rows, *shared):
        yield row, state and partial(finish, state)


def solve_row(problem: Problem, row: int, method: str, options: dict[str, Any]) -> Plan:
    """Solve a row that no compiled loop has begun."""
    if method == "ga":
        return run_ga(problem, row, **options)
    if method == "rounded":
        return solve_rounded(problem, polish=options.get("polish", True))
    gap, seed, control = float(options.get("gap", 0)), int(options.get("seed", 0)), exact_control(options)
    return run_search(problem, new_ledger(), gap, seed, control)


def run_loop(chunk: Chunk, method: str, options: dict[str, Any], results: Results) -> Iterator[LeftRow]:
    """Run the method's compiled loop, if it has one for this chunk."""
    results.codes[:] = codes.UNFINISHED
    is_small, is_stopped = chunk.times[0].size <= QUICK_CELLS, options.get("stop") and options["stop"].is_set()
    if chunk.heads is not None:
        pass  # A row takes a millisecond or more, beside which Python's share is small.
    elif method == "rounded":
        round_rows(chunk, results, bool(options.get("polish", True)))
    elif is_stopped and (is_small or not chunk.limits):  # Under limits, a large row's first slice is the quicker.
        round_rows(chunk, results, True)
        results.codes[results.codes == codes.FEASIBLE] = CODES[Status.STOPPED]
    elif method == "exact" and is_small:
        return solve_rows(chunk, results, options)
    elif method == "ga" and is_small and chunk.limits:
        return evolve_rows(chunk, results, options)
    return ((row, None) for row in np.flatnonzero(results.codes == codes.UNFINISHED).tolist())


def fill_results(chunk: Chunk, method: str, options: dict[str, Any], results: Results) -> None:
    chunk = chunk.as_types(np.int64)
    if method == "lp":
        if chunk.heads is not None:
            chunk = chunk._replace(times=fit_heads(chunk.heads, chunk.times.shape[1:]).average(chunk.times))
        return relaxations.relax_all(*kernel_arguments(chunk, results))
    for k, finish in run_loop(chunk, method, options, results):
        limits: dict[str, Any] = {name: row_of(array, k) for name, array in chunk.limits.items()}
        try:
            problem = Problem(*chunk.row(k), **limits, heads=chunk.heads)
            plan = finish(problem) if finish else solve_row(problem, chunk.first + k, method, options)
            row = plan.assignment, plan.cycle_time, plan.lower_bound, CODES[plan.status]
        except InfeasibleError:
            row = np.zeros(1, np.int64), np.inf, np.inf, codes.INFEASIBLE
        except NoPlanError as error:
            row = np.zeros(1, np.int64), np.inf, 0.0, CODES[Status(error._status)]
        for array, value in zip(results, row, strict=True):
            array[k] = value
