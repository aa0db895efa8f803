"""Heads with several spindles: as the user gives them, as a problem keeps them, and what they do in a plan."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cgroup_kernels.shared.arrays import Floats, Ints
from cgroup_kernels.shared.checks import LEAST_TIME, MOST_LOAD
from cgroup_kernels.shared.heads import HeadTimes, score_heads

from . import _validate as validate
from ._errors import InputError
from ._labels import Axis, has_labels, in_order
from ._text import counted

BY_MACHINE = ("spindles", "trip_time", "change_time")


@dataclass(frozen=True, eq=False)
class Heads:
    """The machines' heads, for `Problem(heads=...)`. Its `times` are then for one part without the trip.

    A head has a nozzle on each spindle, and on each trip between feeders and board each carries at most one part.
    In K trips, a kind of nozzle with p parts takes `ceil(p / K)` nozzles, and each beyond the spindles is one change.
    A machine's load grows by `trip_time * K + change_time * changes`, at the K for which that is least.

    Attributes:
        spindles: How many parts a head can carry at once.
        trip_time: The time of one trip, however many parts it carries.
        change_time: The time to change one nozzle. These three are one number, or one for each machine.
        nozzles: The kind of nozzle for each component, as a name or a number.

    In a problem's `heads`, the first three are arrays and `nozzles` is a tuple.

    >>> from cgroup_fast import Problem, solve
    >>> plan = solve(Problem([[1, 1]], counts=[7, 2], heads=Heads(4, 10, 25, ["small", "large"])))
    >>> plan.cycle_time, plan.trips.tolist(), plan.nozzles
    (39.0, [3], ({'small': 3, 'large': 1},))
    """

    spindles: ArrayLike
    trip_time: ArrayLike
    change_time: ArrayLike
    nozzles: Iterable[str | int]


@dataclass(frozen=True, slots=True, eq=False)
class FittedHeads:
    """Heads that have been checked against a problem's shape."""

    spindles: Floats
    trip_time: Floats
    change_time: Floats
    names: tuple[str | int, ...]  # of the kinds of nozzle
    kinds: Ints  # (n,) each component's index into `names`

    def as_given(self) -> Heads:
        arrays = self.spindles.astype(np.int64), self.trip_time.copy(), self.change_time.copy()
        for array in arrays:
            array.flags.writeable = False
        return Heads(arrays[0], arrays[1], arrays[2], tuple(self.names[k] for k in self.kinds.tolist()))

    def of_machines(self, rows: Ints | list[int]) -> FittedHeads:
        return replace(self, **{name: getattr(self, name)[rows] for name in BY_MACHINE})

    def average(self, times: Floats) -> Floats:
        """Each part's time if every trip were full and no nozzle changed. No true load is below that of these."""
        return times + (self.trip_time / self.spindles)[:, None]

    def is_linear(self) -> bool:
        """Whether the average times are the true ones."""
        has_full_trips = (self.spindles == 1) | (self.trip_time == 0)
        return bool(has_full_trips.all() and (len(self.names) == 1 or not self.change_time.any()))

    def score(self, times: Floats, setup: Floats, assignment: Ints, loads: Floats) -> tuple[float, Ints]:
        """Fill `loads`. Returns the cycle time and each machine's trips."""
        heads = HeadTimes(times, self.spindles, self.trip_time, self.change_time, self.kinds, np.empty(len(self.names)))
        trips, plan = np.empty(len(setup), np.int64), np.require(assignment, np.int64, ["C", "W"])
        return score_heads(heads, setup, plan, loads, trips), trips

    def nozzles(self, assignment: Ints, trips: Ints) -> tuple[dict[str | int, int], ...]:
        parts = np.zeros((len(trips), len(self.names)), np.int64)
        np.add.at(parts.T, self.kinds, assignment.T)
        needed = -(-parts // np.maximum(trips, 1)[:, None])
        return tuple({name: k for name, k in zip(self.names, row, strict=True) if k} for row in needed.tolist())


def require_heads(heads: object) -> Heads:
    if not isinstance(heads, Heads):
        wanted = "Heads(spindles, trip_time, change_time, nozzles)"
        raise InputError(f"heads must be {wanted}, not {type(heads).__name__}")
    return heads


def has_labelled_heads(heads: object) -> bool:
    return heads is not None and any(map(has_labels, vars(require_heads(heads)).values()))


def match_heads(heads: Heads, machines: Axis, components: Axis) -> Heads:
    """The same without labels, and in the order of the axes."""
    nozzles: Any = heads.nozzles
    if hasattr(nozzles, "iloc") and nozzles.ndim == 1:
        order = components.order(nozzles.index, "nozzles")
        nozzles = (nozzles if order is None else nozzles.iloc[order]).tolist()
    spindles, trip_time, change_time = (in_order(getattr(heads, name), name, machines) for name in BY_MACHINE)
    return Heads(spindles, trip_time, change_time, nozzles)


def _by_machine(heads: Heads, argument: str, m: int, name: validate.Namer) -> Floats:
    values = validate.numeric(getattr(heads, argument), argument).astype(np.float64)
    if values.shape not in ((), (m,)):
        raise InputError(f"{argument} has shape {values.shape}: give one number, or {m}, one for each machine")
    if argument == "spindles":
        validate.whole_numbers(values, argument, 1, name)
    else:
        validate.refuse(values, ~np.isfinite(values), argument, "it must be a finite time", name)
        validate.refuse(values, values < 0, argument, "a time cannot be negative", name)
        validate.refuse(values, (values > 0) & (values < LEAST_TIME), argument, "too small to compute with", name)
    return np.full(m, values)


def _nozzle_names(nozzles: Any, n: int, name: validate.Namer) -> list[str | int]:
    if isinstance(nozzles, str | dict | set) or not isinstance(nozzles, Iterable) or getattr(nozzles, "ndim", 1) != 1:
        raise InputError(f"nozzles must be a sequence with a name for each component, not {nozzles!r:.60}")
    names = [each.item() if isinstance(each, np.generic) else each for each in nozzles]
    if len(names) != n:
        raise InputError(f"nozzles has {counted(len(names), 'name')}, but there are {n} components: give one for each")
    for j, each in enumerate(names):
        if isinstance(each, float) and each.is_integer():
            names[j] = int(each)
        elif not (isinstance(each, int) or (isinstance(each, str) and each.strip())):
            raise InputError(f"{name('nozzles', (j,))} is {each!r:.60}: a component needs a nozzle, by name or number")
    return names


def fit_heads(heads: Heads, shape: tuple[int, ...], name: validate.Namer = validate.cell) -> FittedHeads:
    spindles, trip_time, change_time = (_by_machine(require_heads(heads), each, shape[0], name) for each in BY_MACHINE)
    nozzles = _nozzle_names(heads.nozzles, shape[1], name)
    index = {each: k for k, each in enumerate(dict.fromkeys(nozzles))}
    kinds = np.array([index[each] for each in nozzles], np.int64)
    return FittedHeads(spindles, trip_time, change_time, tuple(index), kinds)


def check_head_loads(heads: FittedHeads, times: Floats, counts: Ints, setup: Floats, name: validate.Namer) -> None:
    """Refuse heads with which a load, or a machine's number of parts, could be too large to be exact."""
    total = counts.sum(dtype=np.float64)
    if total >= MOST_LOAD / 2:
        raise InputError(f"counts sum to {total:.3g}: too many parts to count a head's trips exactly")
    placing = setup + np.where(np.isinf(times), 0, times) @ counts
    with np.errstate(over="ignore"):
        trips, changes = heads.trip_time * total, heads.change_time * len(heads.names)
    too_long, why = placing + trips + changes >= MOST_LOAD, "this machine's load could pass 2**53: use a larger unit"
    validate.refuse(heads.trip_time, too_long & (trips >= changes), "trip_time", why, name)
    validate.refuse(heads.change_time, too_long, "change_time", why, name)
