"""A family of boards, checked, and in the forms that the searches want."""

import graphlib
import heapq
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np

from cgroup_kernels.family.group import GroupArrays
from cgroup_kernels.shared.arrays import Flags, Floats, Ints
from cgroup_kernels.shared.checks import MOST_PARTS

from ... import _validate as validate
from ..._errors import InfeasibleError, InputError
from ..._labels import Axis, in_order, match_arguments
from ..._limits import limits_of
from ..._problem import Problem, numbered
from ..._solvers.exact.plain import in_ticks
from ..._text import listing

Boards = tuple[int, ...]  # the members of a group, in rising order


class Family:
    """The arguments of `solve_family`. The searches measure time in `unit`: the tick, if there is one.

    Attributes:
        line: The line and its limits, as a problem with the most that any board has of each component.
        problems: Each board alone on the line.
        board_bounds: A lower bound on each board's cycle time, even with the line to itself. The search raises them.
        room: The slots of the whole line that the loaded feeders leave.
        may_split: Whether there may be several groups.
        mounted: The feeders on the line before the first group, the loaded ones among them.
        before: Pairs of boards, of which the first runs sooner.
        ranks: Each board's place in one order that keeps all those pairs.
    """

    def __init__(
        self, arrays: dict[str, Any], counts: Any, quantities: Any, loaded: Any,
        machines: Iterable[str] | None, components: Iterable[str] | None, boards: Iterable[str] | None,
        changeover: float | None = None, feeder_time: float | None = None, mounted: Any = None, before: Any = (),
    ) -> None:  # fmt: skip
        rows, columns = Axis("machines", machines), Axis("components", components)
        members = Axis("boards", boards, leader="counts")
        arrays = match_arguments(arrays, rows, columns)
        counts = validate.numeric(in_order(counts, "counts", members, columns), "counts")
        quantities = validate.numeric(in_order(quantities, "quantities", members), "quantities")
        loaded, mounted = in_order(loaded, "loaded", rows, columns), in_order(mounted, "mounted", rows, columns)
        nothing = np.zeros(validate.numeric(arrays["times"], "times").shape[-1:])
        idle = Problem(counts=nothing, **arrays, machines=rows.names, components=columns.names)
        _check_shapes(idle, counts.shape, quantities.shape, members.names)
        self.names = numbered("B", len(counts)) if members.names is None else validate.distinct(members.names, "boards")
        self.counts = validate.whole_numbers(counts.astype(np.float64), "counts", 0)
        self.quantities = validate.whole_numbers(quantities.astype(np.float64), "quantities", 0)
        self.line = line = idle.replace(counts=self.counts.max(axis=0))
        self.problems = [line.replace(counts=row) for row in self.counts]
        self.limits, self.uses = limits_of(line), self.counts > 0
        self.loaded = self._checked_loaded(loaded)
        self.mounted = self._checked_mounted(mounted)
        self.before = _checked_pairs(before, self.names)
        self.ranks = np.argsort(running_order([(b,) for b in range(len(counts))], self.before) or [])
        self.free_slots = self.limits.slots - self.loaded @ self.limits.widths
        self.is_loaded = self.loaded.any(axis=0)
        self.room = int(np.minimum(self.free_slots, self.limits.widths.sum()).sum())
        longest = line.setup.max() + np.where(np.isinf(line.times), 0, line.times).max(axis=0) @ line.counts
        self.times, self.setup, tick = in_ticks(line._times, line._counts, line._setup, longest)
        self.unit, self.on_grid = tick or 1.0, tick > 0
        self.board_bounds = np.full(len(counts), self.setup.max())
        self.may_split = changeover is not None or feeder_time is not None
        self.changeover, self.feeder_time = (changeover or 0.0) / self.unit, (feeder_time or 0.0) / self.unit
        self.has_choices = bool((np.isfinite(self.times).sum(axis=0) > 1).any())  # of a machine, for some type

    def _checked_feeders(self, given: Any, argument: str) -> Flags:
        line = self.line
        values = np.zeros(line.shape) if given is None else validate.numeric(given, argument)
        if values.shape != line.shape:
            raise InputError(f"{argument} has shape {values.shape}, but times has {line.shape}: machines by components")
        validate.refuse(values, (values != 0) & (values != 1), argument, "it must be true or false", line._cell)
        feeders: Flags = values != 0
        return feeders

    def _checked_mounted(self, given: Any) -> Flags:
        """Unlike a loaded feeder, one that its machine cannot use or that `max_feeders` forbids is simply taken off."""
        line, limits, mounted = self.line, self.limits, self._checked_feeders(given, "mounted") | self.loaded
        slots = mounted @ limits.widths
        for i in np.flatnonzero(slots > limits.slots)[:1]:
            names = listing(repr(line.components[j]) for j in np.flatnonzero(mounted[i] & (limits.widths > 0)))
            cause = f"take {slots[i]} slots, and it has {limits.slots[i]}: {names}"
            raise InfeasibleError(f"the mounted feeders of machine {line.machines[i]!r} {cause}")
        return mounted

    def _checked_loaded(self, given: Any) -> Flags:
        line, limits, loaded = self.line, self.limits, self._checked_feeders(given, "loaded")
        for i, j in np.argwhere(loaded & np.isinf(line.times))[:1]:
            raise InputError(f"{line._cell('loaded', (i, j))} is set, but that machine cannot place that component")
        slots, feeders = loaded @ limits.widths, loaded.sum(axis=0)
        for i in np.flatnonzero(slots > limits.slots)[:1]:
            cause = f"take {slots[i]} slots, and it has {limits.slots[i]}"
            raise InfeasibleError(f"the loaded feeders of machine {line.machines[i]!r} {cause}")
        for j in np.flatnonzero(feeders > limits.most_feeders)[:1]:
            cause = f"is loaded on {feeders[j]} machines, and max_feeders is {limits.most_feeders[j]}"
            raise InfeasibleError(f"component {line.components[j]!r} {cause}")
        return loaded

    def types_of(self, boards: Sequence[int]) -> Ints:
        return np.flatnonzero(self.uses[list(boards)].any(axis=0))

    def group(self, boards: Sequence[int]) -> GroupArrays:
        """The kernels' arrays for these boards, in the order given, over the types that they have.

        The feeders' costs are those of a first group.
        """
        types, (_, widths, most_feeders, least_lots) = self.types_of(boards), self.limits
        counts = self.counts[np.ix_(np.array(boards), types)]
        owners, columns = np.nonzero(counts)
        demands = np.full(counts.T.shape, -1)
        demands[columns, owners] = np.arange(len(owners))
        return GroupArrays(
            times=self.times[:, types].T.copy(), setup=self.setup, on_grid=self.on_grid,
            quantities=self.quantities[list(boards)].astype(np.float64),
            board_bounds=self.board_bounds[list(boards)],
            starts=np.searchsorted(owners, np.arange(len(boards) + 1)), types=columns.copy(),
            counts=counts[owners, columns], demands=demands,
            slots=np.minimum(self.free_slots, widths[types].sum()), widths=widths[types],
            most_feeders=most_feeders[types], least_lots=least_lots[types], loaded=self.loaded[:, types].T.copy(),
            feeder_costs=np.where(self.mounted[:, types], 0.0, self.feeder_time).T.copy(),
        )  # fmt: skip

    def board(self, b: int, is_free: Flags | None = None, **limits: Any) -> Problem:
        """Board b over its own types, with `min_lot` and these limits. Only the `is_free` cells can be used."""
        own = self.uses[b]
        times = self.times[:, own] if is_free is None else np.where(is_free[:, own], self.times[:, own], np.inf)
        if (self.limits.least_lots[own] > 1).any():
            limits["min_lot"] = self.limits.least_lots[own]
        return Problem(times, self.counts[b, own], self.setup, **limits)

    def board_alone(self, b: int) -> Problem:
        """Board b as a problem under all the limits, on a line with no loaded feeders."""
        (slots, widths, most_feeders, _), own = self.limits, self.uses[b]
        return self.board(b, slots=np.minimum(slots, MOST_PARTS), widths=widths[own], max_feeders=most_feeders[own])

    def bound_total(self, boards: Sequence[int]) -> float:
        """A lower bound on these boards' running time: the sum of their quantities times their bounds."""
        return float(self.quantities[list(boards)] @ self.board_bounds[list(boards)])

    def cycle_time(self, b: int, lots: Ints) -> float:
        """The cycle time of board b's lots, which are machines by the types that it has."""
        times: Floats = np.where(lots > 0, self.times[:, self.uses[b]], 0)
        return float((self.setup + (times * lots).sum(axis=1)).max())


def running_order(groups: Sequence[Boards], before: Ints) -> list[int] | None:
    """An order of the groups that keeps each pair of boards, and else their present order. None if there is none."""
    group_of = {b: g for g, boards in enumerate(groups) for b in boards}
    sorter = graphlib.TopologicalSorter[int](dict.fromkeys(range(len(groups)), ()))
    for a, b in before.tolist():
        if a in group_of and b in group_of and group_of[a] != group_of[b]:
            sorter.add(group_of[b], group_of[a])
    try:
        sorter.prepare()
    except graphlib.CycleError:
        return None
    order, ready = list[int](), list[int]()
    while sorter.is_active():
        for g in sorter.get_ready():
            heapq.heappush(ready, g)
        order.append(heapq.heappop(ready))
        sorter.done(order[-1])
    return order


def _checked_pairs(before: Any, names: Sequence[str]) -> Ints:
    """`before` as pairs of indices, each once. A board is given by its index or its name."""
    indices: dict[object, int] = {key: b for b, name in enumerate(names) for key in (b, name)}
    sorter, pairs = graphlib.TopologicalSorter[int](), set()
    if before is not None and (isinstance(before, str) or not isinstance(before, Iterable)):
        raise InputError(f"before must be pairs of boards, as in [(0, 1)], not {before!r}")
    for k, pair in enumerate(() if before is None else before):
        boards = list(pair) if isinstance(pair, Iterable) and not isinstance(pair, str) else []
        if len(boards) != 2:
            raise InputError(f"before[{k}] is {pair!r}: give pairs of boards, as in [(0, 1)]")
        for board in boards:
            if isinstance(board, bool | np.bool_) or not isinstance(board, Hashable) or board not in indices:
                raise InputError(f"before[{k}] has {board!r}: give a board's name, or its index below {len(names)}")
        pairs.add((indices[boards[0]], indices[boards[1]]))
        sorter.add(indices[boards[1]], indices[boards[0]])
    try:
        sorter.prepare()
    except graphlib.CycleError as error:
        raise InputError(f"before has a cycle: {' before '.join(repr(names[b]) for b in error.args[1])}") from None
    return np.array(sorted(pairs), np.int64).reshape(-1, 2)


def _check_shapes(line: Problem, counts: tuple[int, ...], quantities: tuple[int, ...], names: Any) -> None:
    m, n = line.shape
    if len(counts) != 2 or counts[1] != n or not counts[0]:
        raise InputError(f"counts has shape {counts}: give a row for each board, and {n} columns as in times")
    if quantities != counts[:1]:
        raise InputError(f"quantities has shape {quantities}, but counts has {counts[0]} rows, one for each board")
    if names is not None and len(names) != counts[0]:
        raise InputError(f"boards has {len(names)} names, but counts has {counts[0]} rows")
    if counts[0] * m * n > validate.MOST_CELLS:
        cause = f"the plans would pass the limit of {validate.MOST_CELLS:,} cells"
        raise InputError(f"with {counts[0]:,} boards, {m} machines and {n:,} components, {cause}")
