"""A problem's feeder limits in full, and what a plan or the limits themselves get wrong."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from cgroup_kernels.shared.arrays import Flags, Ints
from cgroup_kernels.shared.checks import MOST_PARTS
from cgroup_kernels.shared.limits import Limits

from ._errors import InfeasibleError
from ._problem import Problem
from ._text import listing

NO_SLOT_LIMIT = 2**61  # more than the most components take at the greatest width


def limit_arrays(given: Mapping[str, Ints], machines: tuple[int, ...], components: tuple[int, ...]) -> Limits:
    """The limits that were given, and for the others values that never bind, in arrays of these shapes."""
    slots = given["slots"] if "slots" in given else np.full(machines, NO_SLOT_LIMIT, np.int64)
    return Limits(
        np.where(slots < MOST_PARTS, slots, NO_SLOT_LIMIT),  # The validation stores `inf` as MOST_PARTS.
        given["widths"] if "widths" in given else np.ones(components, np.int64),
        given["max_feeders"] if "max_feeders" in given else np.full(components, machines[-1], np.int64),
        given["min_lot"] if "min_lot" in given else np.ones(components, np.int64),
    )


def limits_of(problem: Problem) -> Limits:
    return limit_arrays(problem._limits, problem._setup.shape, problem._counts.shape)


def slot_limit(problem: Problem, machine: int) -> int | None:
    return None if problem.slots is None or problem.slots[machine] >= MOST_PARTS else int(problem.slots[machine])


def broken_limit(limits: Limits, plan: Ints, machines: Any, components: Any) -> str | None:
    """The first limit that a plan breaks, in words."""
    (_, widths, most_feeders, lots), used = limits, plan > 0
    slots, feeders, lots = used @ widths, used.sum(axis=0), np.minimum(lots, plan.sum(axis=0))
    for i in np.flatnonzero(slots > limits.slots)[:1]:
        return f"machine {machines[i]!r} needs {slots[i]} slots and has {limits.slots[i]}"
    for j in np.flatnonzero(feeders > most_feeders)[:1]:
        return f"component {components[j]!r} is on {feeders[j]} machines, and max_feeders is {most_feeders[j]}"
    for i, j in np.argwhere(used & (plan < lots))[:1]:
        return f"machine {machines[i]!r} places {plan[i, j]} of component {components[j]!r}, and min_lot is {lots[j]}"
    return None


def usable_cells(problem: Problem, limits: Limits) -> Flags:
    """The cells whose machine can place the component and has room for its feeder. Every wanted one must have some."""
    widths, able = limits.widths, np.isfinite(problem._times)
    usable = able & (widths <= limits.slots[:, None])
    for j in np.flatnonzero(~usable.any(axis=0) & (problem._counts > 0))[:1]:
        machines = listing(f"{problem.machines[i]!r} has {limits.slots[i]}" for i in np.flatnonzero(able[:, j]))
        raise InfeasibleError(
            f"the feeder of component {problem.components[j]!r} takes {widths[j]} of a machine's slots, and those "
            f"that may place it have too few: {machines}"
        )
    return usable


def slot_shortage(problem: Problem, limits: Limits, usable: Flags, crowded: Flags) -> InfeasibleError:
    """Why the feeders do not fit, given the machines that run out first."""
    widths = limits.widths * (problem._counts > 0)
    causes, names = [], listing(repr(problem.machines[i]) for i in np.flatnonzero(crowded))
    if widths.sum() > limits.slots.sum():
        causes.append(
            f"one feeder for each component needs {widths.sum()} slots, and the machines have {limits.slots.sum()}"
        )
    confined = ~usable[~crowded].any(axis=0) & (widths > 0)
    needed, there = widths[confined].sum(), limits.slots[crowded].sum()
    if needed > there and (needed, there) != (widths.sum(), limits.slots.sum()):
        examples = ", ".join(repr(problem.components[j]) for j in np.flatnonzero(confined)[:3])
        causes.append(
            f"the {confined.sum()} components that only {names} can place (such as {examples}) need "
            f"{needed} slots, and there are {there}"
        )
    if causes:
        return InfeasibleError("; and ".join(causes))
    return InfeasibleError(
        f"one feeder for each component needs {widths.sum()} of the machines' {limits.slots.sum()} slots, but "
        f"feeders of these widths cannot be packed into the machines that can place them: add slots to {names}"
    )
