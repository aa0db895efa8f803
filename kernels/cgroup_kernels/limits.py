"""Feeder limits as the kernels see them."""

from typing import NamedTuple

import numpy as np

from .jit import Ints, builder, step

WIDTH, FEEDERS, LOT = range(3)  # the rows of `Limits.rules`


class Limits(NamedTuple):
    slots: Ints  # (m,), or empty if there are no limits
    rules: Ints  # (3, n) the slots that a feeder takes, the most feeders, and the least lot (1 to the count)


@builder
def no_limits() -> Limits:
    nothing = np.empty((3, 0), np.int64)
    return Limits(nothing[0], nothing)


@step
def has_limits(limits: Limits) -> bool:
    return len(limits.slots) > 0


@step
def slots_free(limits: Limits, plan: Ints, i: int) -> int:
    free = limits.slots[i]
    for j in range(plan.shape[1]):
        free -= limits.rules[WIDTH, j] * (plan[i, j] > 0)
    return free
