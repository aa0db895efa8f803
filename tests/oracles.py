"""Slow, obvious answers to check the fast ones against, and the published problems."""

import functools
import itertools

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


@functools.cache
def compiled(step):
    return numba.njit(step, error_model="numpy")


def tiny(seed):
    """Small enough for `all_plans`."""
    return awkward(seed, machines=4, types=4, parts=3, cannot=900)


def loads_of(times, setup, plans):
    times = np.asarray(times, float)
    return setup + (np.where(np.isinf(times), 0, times) * plans).sum(axis=-1)


def all_plans(times, counts):
    """Every plan, as one (plans, m, n) array."""
    columns = []
    for column, count in zip(np.transpose(times), counts, strict=True):
        ways = itertools.combinations_with_replacement(np.flatnonzero(np.isfinite(column)), count)
        columns.append(np.array([np.bincount(np.array(way, int), minlength=len(column)) for way in ways], np.int16))
    choices = np.indices([len(ways) for ways in columns]).reshape(len(columns), -1)
    return np.stack([ways[choice] for ways, choice in zip(columns, choices, strict=True)], axis=-1)


def keep_limits(plans, counts, slots=np.inf, widths=1, max_feeders=np.inf, min_lot=1):
    used = plans > 0
    fit = ((used * widths).sum(axis=-1) <= slots).all(axis=-1) & (used.sum(axis=-2) <= max_feeders).all(axis=-1)
    return fit & (plans >= used * np.minimum(min_lot, counts)).all(axis=(-1, -2))


def brute_force(times, counts, setup, **limits):
    """The optimum, or inf if there is no plan."""
    plans = all_plans(times, counts)
    plans = plans[keep_limits(plans, counts, **limits)] if limits else plans
    return loads_of(times, setup, plans).max(axis=-1).min(initial=np.inf)


def check_assignment(times, counts, assignment):
    assert np.issubdtype(assignment.dtype, np.integer)
    assert (assignment >= 0).all()
    assert (assignment.sum(axis=-2) == counts).all()
    assert not assignment[..., np.isinf(times)].any()


def check_plan(plan, optimum=None):
    """The plan is one, its figures are its own, and its claims agree with the optimum."""
    problem = plan.problem
    check_assignment(problem.times, problem.counts, plan.assignment)
    np.testing.assert_allclose(plan.loads, loads_of(problem.times, problem.setup, plan.assignment), rtol=1e-12)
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
