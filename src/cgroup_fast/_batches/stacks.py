"""Stacks of problems of one shape."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from concurrent.futures import Executor
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cgroup_kernels.shared.arrays import Ints
from cgroup_kernels.shared.checks import first_malformed

from .. import _validate as validate
from .._errors import InputError
from .._heads import fit_heads
from .._host import allowed_memory
from .chunks import METHODS, STATUSES, Chunk, Results, check_options, chunk_rows, new_results
from .executors import Abort, count_workers, run_in_order
from .labels import match_batch
from .result import BatchResult, Inputs
from .rows import fill_results


def stack_limit(name: str, value: ArrayLike, m: int, n: int) -> Ints:
    """One feeder limit as problems by machines or by components, with one row if it is shared."""
    size, each = (m, "machine") if name == "slots" else (n, "component")
    values = validate.numeric(value, name).astype(np.float64)
    if values.shape not in ((), (size,)) and not (values.ndim == 2 and values.shape[1] in (1, size)):
        raise InputError(
            f"{name} has shape {values.shape}: give one number, or {size}, one for each {each}, "
            f"or a row for each problem, in the shape (problems, 1) or (problems, {size})"
        )
    rows = np.atleast_2d(validate.limit(values, name))
    return np.broadcast_to(rows, (len(rows), size))


def stack(times: ArrayLike, counts: ArrayLike, setup: ArrayLike | None, limits: dict[str, Any]) -> tuple[Chunk, int]:
    """The arguments, each with a leading axis, and the number of problems. Nothing large is copied."""
    given = {"times": times, "counts": counts, "setup": 0.0 if setup is None else setup}
    arrays = {name: validate.numeric(value, name) for name, value in given.items()}
    if not arrays["setup"].ndim:
        arrays["setup"] = np.full(arrays["times"].shape[-2:-1], arrays["setup"])
    for (name, array), axes in zip(arrays.items(), (2, 1, 1), strict=True):
        if array.ndim not in (axes, axes + 1):
            raise InputError(f"{name} must have {axes + 1} axes, or {axes} if shared, but has shape {array.shape}")
        arrays[name] = array if array.ndim > axes else array[None]
    validate.check_shapes(*(array.shape[1:] for array in arrays.values()))
    _, m, n = arrays["times"].shape
    limits = {name: stack_limit(name, value, m, n) for name, value in limits.items() if value is not None}
    lengths = {name: len(array) for name, array in (arrays | limits).items()}
    sizes = set(lengths.values()) - {1}
    if len(sizes) > 1:
        found = ", ".join(f"{name} has {length}" for name, length in lengths.items())
        raise InputError(f"the numbers of problems do not match: {found}")
    return Chunk(**arrays, limits=limits, first=0, heads=None), sizes.pop() if sizes else 1


def check_block(whole: Chunk, start: int, stop: int) -> None:
    block = whole.cut(start, stop).as_types(np.float64)
    if (k := first_malformed(block.times, block.counts, block.setup)) >= 0:

        def name(argument: str, index: tuple[int, ...]) -> str:
            return validate.cell(argument, (start + k, *index) if len(getattr(whole, argument)) > 1 else index)

        raise validate.explain_malformed(*block.row(k), name)


def check_values(whole: Chunk, size: int, threads: int) -> None:
    """Refuse the first malformed problem, before any time is spent on the others."""
    rows = 1 + 2**18 // whole.times[0].size
    tasks = [partial(check_block, whole, start, start + rows) for start in range(0, size, rows)]
    list(run_in_order(tasks, min(threads, len(tasks)), None, Abort()))


def solve_remotely(chunk: Chunk, size: int, method: str, options: dict[str, Any]) -> Results:
    results = new_results(size, chunk.times.shape[1:], method)
    fill_results(chunk, method, options, results)
    return results


def solve_batch(
    times: ArrayLike,
    counts: ArrayLike,
    setup: ArrayLike | None = None,
    *,
    method: str = "exact",
    workers: int | None = None,
    executor: Executor | None = None,
    progress: Callable[[int, int], object] | None = None,
    **options: Any,
) -> BatchResult:
    """Solve a stack of problems in compiled loops. The results do not depend on `workers` or `executor`.

    Args:
        times, counts, setup: As for `Problem`, with a leading axis of problems. One without it is shared by all.
            Frames and series are matched by label, and the result keeps the labels.
        method: "exact", "ga", "rounded" or "lp".
        workers: The threads to use, by default the cores that this process is allowed. With an executor, how many
            workers it has: four chunks for each are kept in flight.
        executor: Where to run instead, such as a Dask client's `get_executor()`.
        progress: Called as `progress(done, total)` after each chunk, in the calling thread, with two counts of
            problems. It is not given a `Progress`, as that of `solve` is.
        options: Those of the method's own solver. A time or work limit applies to each problem.
            Also the feeder limits `slots`, `widths`, `max_feeders` and `min_lot`: as for `Problem`, and shared by all;
            or with two axes, a row for each problem. "lp" ignores them.
            Also `heads`, which all problems share. "lp" takes their average times.

    >>> solve_batch([[1], [3]], counts=[[4], [10]]).cycle_times
    array([3., 8.])
    """
    method, workers = validate.choice(method, "method", METHODS), count_workers(workers, executor)
    if progress is not None and not callable(progress):
        raise InputError(f"progress must be callable, not {progress!r}")
    limits = {name: options.pop(name, None) for name in validate.LEAST_LIMIT}
    arrays = {"times": times, "counts": counts, "setup": setup} | limits
    given, heads, labels = match_batch(arrays, options.pop("heads", None))
    whole, size = stack(given.pop("times"), given.pop("counts"), given.pop("setup"), given)
    if heads is not None:
        whole = whole._replace(heads=fit_heads(heads, whole.times.shape[1:]).as_given())
    inputs = Inputs.kept(whole, labels)
    if method == "lp" or whole.limits.keys() == {"widths"}:  # Widths alone limit nothing.
        whole = whole._replace(limits={})
    shape = whole.times.shape[1:]
    if 8 * size * shape[0] * shape[1] > allowed_memory():
        raise InputError(f"the assignments of {size:,} problems of shape {shape} do not fit in memory: split the batch")
    check_options(method, options, executor is None, whole)
    if size:
        check_values(whole, size, workers if executor is None else 1)
    results, abort = new_results(size, shape, method), Abort(options.get("stop"))
    rows = chunk_rows(method, whole, size, workers, executor is None)
    starts = range(0, size, rows)
    tasks: Any
    if executor is None:
        options = options | {"stop": abort} if "stop" in METHODS[method] else options
        workers = min(workers, max(len(starts), 1))
        tasks = (
            partial(fill_results, whole.cut(k, k + rows), method, options, results.cut(k, k + rows)) for k in starts
        )
    else:
        tasks = (partial(solve_remotely, whole.cut(k, k + rows), min(rows, size - k), method, options) for k in starts)
    with contextlib.closing(run_in_order(tasks, workers, executor, abort)) as outcomes:
        for start, outcome in zip(starts, outcomes, strict=True):
            if isinstance(outcome, Results):
                for target, source in zip(results.cut(start, start + rows), outcome, strict=True):
                    target[:] = source
            if progress is not None:
                progress(min(start + rows, size), size)
    statuses = STATUSES[results.codes]
    return BatchResult(results.cycle_times, results.lower_bounds, results.assignments, statuses, _inputs=inputs)
