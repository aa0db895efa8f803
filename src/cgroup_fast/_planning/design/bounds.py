"""Lower bounds on the total times of many lines at once, by weak duality.

Give each component any dual value `v[j]`, and each model the weight `u[i] = max(v / times[i])`. Whatever a machine
places, its weighted load is at least its weighted setup plus the dual values of its parts. Summed over a line of `k[i]`
machines,

    cycle time >= (k @ (u * setup) + counts @ v) / (k @ u).

The optimal duals of one line's relaxation make this exact for that relaxation, and close for the lines that resemble
it. They are not called prices in this folder, where a price is what a machine costs to buy.

With heads the times are the average ones, whose loads are never above the true loads.
"""

import numpy as np

from cgroup_kernels.shared.arrays import Flags, Floats, Ints
from cgroup_kernels.simplex.pivoting import relax

from .workload import Workload


def may_build(workload: Workload, lines: Ints) -> Flags:
    """Which lines have a machine for every component, and as many slots as one feeder for each would take."""
    is_wanted, is_able = workload.counts > 0, np.isfinite(workload.times)
    placers = np.unique(is_able.transpose(0, 2, 1)[is_wanted], axis=0)  # the sets of models of which a line needs one
    passes = ((lines > 0) @ placers.T).all(axis=1)
    if "slots" in workload.limits:
        needed = (is_wanted * workload.limits.get("widths", 1)).sum(axis=1)
        passes &= (lines @ (is_able.any(axis=2) * workload.limits["slots"]).T >= needed).all(axis=1)
    return passes


def longest_setups(workload: Workload, lines: Ints) -> Floats:
    """A first bound on each side's cycle time on each line: sides by lines."""
    longest = np.zeros((len(workload.setup), len(lines)))
    for setup, machines in zip(workload.setup.T, lines.T, strict=True):
        np.maximum(longest, np.outer(setup, machines > 0), out=longest)
    return longest


def dual_bounds(workload: Workload, guide: Ints, lines: Floats) -> Floats:
    """A bound on each side's cycle time on each line, from the duals of the line `guide`: sides by lines."""
    duals = _component_duals(workload, guide)
    times = workload.average_times
    weights = np.divide(duals[:, None], times, out=np.zeros(times.shape), where=times > 0).max(axis=2)
    value = (weights * workload.setup) @ lines.T + (workload.counts * duals).sum(axis=1, keepdims=True)
    weight = weights @ lines.T
    return value / np.where(weight > 0, weight, np.inf)


def _component_duals(workload: Workload, line: Ints) -> Floats:
    """Solve each side's relaxation on this line, and return the components' dual values: sides by components.

    With fractions of a part allowed, k machines of a model are one machine that is k times as fast.
    """
    models = np.flatnonzero(line)
    times = workload.average_times.take(models, axis=1) / line[models, None]
    setup = workload.setup.take(models, axis=1)
    plan, loads, weights = np.empty(times.shape[1:]), np.empty(len(models)), np.empty(len(models))
    duals = np.empty(workload.counts.shape)
    for side in range(len(duals)):
        relax(times[side], workload.counts[side], setup[side], plan, loads, weights, duals[side])
    # No weight could cover the dual value of a part that some model places in no time.
    return np.where((workload.counts > 0) & workload.average_times.all(axis=1), duals, 0.0)
