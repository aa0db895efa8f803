"""Slow, obvious answers to check the fast ones against, and the published problems."""

import functools
import itertools
import types

import numba
import numpy as np
import pytest

import cgroup_fast as cg
from bench.problems import NO, PUBLISHED, awkward

TOP = ([[3, 7, NO, 12], [7, 18, 19, 24], [23, 26, 33, 34]], [231, 24, 12, 10], [110, 147, 147])
BOTTOM = PUBLISHED
LEVELLING = ([[0.2, 0.2, 0.4, 0.6, 0.6], [0.5, 0.4, 0.8, 1.0, 0.5], [1.2, 1.2, 0.2, 0.2, 0.7]], [1] * 5)

needs_jit = pytest.mark.skipif(bool(numba.config.DISABLE_JIT), reason="too slow, or meaningless, with the JIT off")


def seeds(count):
    """So many seeds; in the further passes, a fifth of them with bounds checks and a fiftieth with the JIT off."""
    return range(max(count // (50 if numba.config.DISABLE_JIT else 5 if numba.config.BOUNDSCHECK else 1), 2))


def uncached(function):
    """A copy that is never cached on disk, and leaves the original as it was registered."""
    copy = types.FunctionType(function.__code__, function.__globals__, closure=function.__closure__)
    copy.__module__ = __name__
    return copy


@functools.cache
def compiled(function):
    """A step, a builder or a plain function, as a kernel."""
    from cgroup_kernels.compiling import kernel  # Some tests need the kernels not yet imported.

    return kernel(uncached(function))


def untimed(result):
    """A result as plain data, without the seconds, which differ from run to run."""
    record = result.to_dict()
    return record | {"stats": record["stats"] | {"seconds": None}} if record.get("stats") else record


def tiny(seed):
    """Small enough for `all_plans`."""
    return awkward(seed, machines=4, types=4, parts=3, cannot=900)


def loads_of(times, setup, plans):
    times = np.asarray(times, float)
    return setup + (np.where(np.isinf(times), 0, times) * plans).sum(axis=-1)


def all_plans(times, counts, max_feeders=np.inf, min_lot=1):
    """Every plan that keeps the rules for each type, as one (plans, m, n) array."""
    columns = all_columns(times, counts, max_feeders, min_lot)
    choices = np.indices([len(ways) for ways in columns]).reshape(len(columns), -1)
    return np.stack([ways[choice] for ways, choice in zip(columns, choices, strict=True)], axis=-1)


def all_columns(times, counts, max_feeders=np.inf, min_lot=1):
    """For each type, every way to share it out."""
    columns = []
    for column, count, most, lot in zip(
        np.transpose(times), *np.broadcast_arrays(counts, max_feeders, min_lot), strict=True
    ):
        ways = shares(tuple(np.isfinite(column)), int(count))
        columns.append(ways[((ways > 0).sum(axis=1) <= most) & (ways >= (ways > 0) * min(lot, count)).all(axis=1)])
    return columns


@functools.cache
def shares(able, count):
    ways = itertools.combinations_with_replacement(np.flatnonzero(able), count)
    return np.array([np.bincount(np.array(way, int), minlength=len(able)) for way in ways], np.int16)


def keep_limits(plans, counts, slots=np.inf, widths=1, max_feeders=np.inf, min_lot=1):
    used = plans > 0
    fit = ((used * widths).sum(axis=-1) <= slots).all(axis=-1) & (used.sum(axis=-2) <= max_feeders).all(axis=-1)
    return fit & (plans >= used * np.minimum(min_lot, counts)).all(axis=(-1, -2))


def plans_within(times, counts, slots=np.inf, widths=1, max_feeders=np.inf, min_lot=1):
    plans = all_plans(times, counts, max_feeders, min_lot)
    return plans[(((plans > 0) * widths).sum(axis=-1) <= slots).all(axis=-1)]


def brute_force(times, counts, setup, **limits):
    """The optimum, or inf if there is no plan."""
    plans = plans_within(times, counts, **limits) if limits else all_plans(times, counts)
    return loads_of(times, setup, plans).max(axis=-1).min(initial=np.inf)


def limited(seed, most_plans=4000):
    """A problem and its limits: awkward, or else a little line whose machines and types repeat. Some have no plan."""
    rng = np.random.default_rng(seed)
    if seed % 4 == 0:
        times, counts, setup = tiny(seed) if seed % 8 else awkward(seed, machines=3, types=3, parts=9, cannot=200)
    else:
        models, classes = rng.integers(3, size=rng.integers(2, 5)), rng.integers(rng.integers(1, 4), size=9)
        times = np.where(rng.random((3, 3)) < 0.1, NO, rng.integers(1, 12, (3, 3)))
        times[models[0]] = rng.integers(1, 12, 3)
        times, setup = times[models][:, classes], rng.integers(0, 9, 3)[models].astype(float)
        counts = rng.integers(1, rng.integers(3, 11), 9) * rng.choice([1, 1, 2])
    m, n = times.shape
    same = seed % 3 > 0  # for all machines, or all types
    limits = {
        "slots": np.resize(rng.integers(rng.integers(4), 8, 1 if same else m), m),
        "widths": rng.integers(int(seed % 7 > 0), rng.integers(2, 4), n),
        "max_feeders": np.resize(rng.integers(1, 4, 1 if same else n), n),
        "min_lot": np.resize(rng.integers(0, 5, 1 if same else n), n),
    }
    limits = {name: value for name, value in limits.items() if rng.random() < 0.75}
    rules = {name: limits[name] for name in limits.keys() & {"max_feeders", "min_lot"}}
    sizes = np.cumprod([float(len(ways)) for ways in all_columns(times, counts, **rules)])
    kept = slice(max((sizes <= most_plans).sum(), 1))
    limits = {name: value if name == "slots" else value[kept] for name, value in limits.items()}
    unit = [1, 1, 0.1, rng.uniform(0.9, 1.1, 12)[np.nan_to_num(times, posinf=0).astype(int) % 12]][seed // 4 % 4]
    return (np.ascontiguousarray((times * unit)[:, kept]), counts[kept], setup), limits or {"min_lot": 1}


def with_heads(seed):
    """The same with heads, and with limits only for every other seed. Identical machines mostly have the same head."""
    (times, counts, setup), limits = limited(seed)
    rng, n = np.random.default_rng([seed, 1]), len(counts)
    if seed % 2:
        sizes = np.cumprod([float(len(ways)) for ways in all_columns(times, counts)])
        n, limits = max((sizes <= 4000).sum(), 1), {}
    models = np.unique(times, axis=0, return_inverse=True)[1].ravel() if seed % 5 else np.arange(len(times))
    spindles, trip_times, change_times = rng.integers([[1], [0], [0]], [[6], [16], [30]], (3, 4))[:, models]
    unit = [1, 0.1, 0.5, np.pi][seed // 3 % 4]
    heads = cg.Heads(spindles, unit * trip_times, unit * change_times, rng.integers(rng.integers(1, 5), size=n))
    return (np.ascontiguousarray(times[:, :n]), counts[:n], setup), limits, heads


def head_times(heads, plans):
    """What trips and changes add to each load, by trying every number of trips."""
    nozzles = np.array(heads.nozzles)
    parts = plans @ (nozzles[:, None] == np.unique(nozzles))
    total, least = parts.sum(axis=-1), np.where(parts.any(axis=-1), np.inf, 0)
    for trips in range(1, total.max() + 1):
        changes = np.maximum(np.ceil(parts / trips).sum(axis=-1) - heads.spindles, 0)
        time = np.multiply(heads.trip_time, trips) + np.multiply(heads.change_time, changes)
        least = np.where(total <= np.multiply(heads.spindles, trips), np.minimum(least, time), least)
    return least


def check_assignment(times, counts, assignment):
    assert np.issubdtype(assignment.dtype, np.integer)
    assert (assignment >= 0).all()
    assert (assignment.sum(axis=-2) == counts).all()
    assert not assignment[..., np.isinf(times)].any()


def check_plan(plan, optimum=None):
    """The plan is one, its figures are its own, and its claims agree with the optimum."""
    problem = plan.problem
    check_assignment(problem.times, problem.counts, plan.assignment)
    setup = problem.setup + (head_times(problem.heads, plan.assignment) if problem.heads else 0)
    np.testing.assert_allclose(plan.loads, loads_of(problem.times, setup, plan.assignment), rtol=1e-12)
    assert plan.lower_bound <= plan.cycle_time == plan.loads.max()
    if optimum is not None:
        assert plan.lower_bound <= optimum * (1 + 1e-9)
        assert plan.cycle_time >= optimum * (1 - 1e-12)
    return plan


def proved(problem, optimum):
    plan = check_plan(cg.solve(problem, time_limit=120), optimum)
    assert plan.status == "optimal"
    assert plan.cycle_time == pytest.approx(optimum, rel=1e-9, abs=0)
    return plan
