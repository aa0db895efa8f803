"""From boards on a line to the arrays of `solve_family`.

A *job* is what runs without a change of feeders: one side of a board on one station, or the whole board on two.
"""

import copy
import dataclasses
import itertools
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from cgroup_kernels.shared.arrays import Flags, Ints

from ..._errors import InfeasibleError, InputError
from ..._limits import limits_of
from ..._plan import Plan, Status, make_plan
from ..._problem import Problem
from ..._text import not_among
from .._boards.board import Board, Placement
from .._lines.board_plan import BoardPlan
from .._lines.line import Line, by_part
from .._orders.order import Order, job_name


class Job(NamedTuple):
    name: str  # the board's, with the side if the other side is a job of its own
    order: Order  # whose board has its parts under the family's names
    line: Line  # with the order's panel
    sides: tuple[str, ...]

    @property
    def panels(self) -> int:
        return -(-self.order.quantity // self.line.boards_per_panel)


class Reel(NamedTuple):
    """A column of the arrays. On two stations, each has its own feeders of a part."""

    station: str  # empty on a line with one
    sample: Placement


class Jobs:
    """Boards on a line, with their parts under common names.

    Attributes:
        whole: The line with every reel, and one part of each. With heads, its times are the average ones.
        counts: Jobs by reels, per panel.
    """

    def __init__(self, orders: Sequence[Order], joined: Board, line: Line) -> None:
        """`joined` is the orders' boards `as_one_board`."""
        self.line, self.joined, self.jobs = line, joined, list[Job]()
        placements = iter(joined.placements)
        for order in orders:
            renamed = copy.copy(order.board.with_rules(line.rules))
            renamed.placements = tuple(itertools.islice(placements, len(renamed.placements)))
            self._add_jobs(dataclasses.replace(order, board=renamed))
        stations: dict[str, dict[str, list[Placement]]] = defaultdict(dict)
        for side in joined.sides:
            for part, (sample, *_) in joined.parts(side).items():
                stations[self._station(side)].setdefault(part, [sample])
        self.reels = [Reel(station, sample) for station, parts in stations.items() for (sample,) in parts.values()]
        self._columns = {(station, sample.part): j for j, (station, sample) in enumerate(self.reels)}
        self.whole = self._side_by_side([line._problem(station or "top", parts) for station, parts in stations.items()])
        self.widths = limits_of(self.whole).widths
        self.counts = np.zeros((len(self.jobs), len(self.reels)), np.int64)
        for row, job in zip(self.counts, self.jobs, strict=True):
            for side in job.sides:
                for part, own in job.order.board.parts(side).items():
                    row[self._columns[self._station(side), part]] = len(own) * job.line.boards_per_panel

    def _station(self, side: str) -> str:
        return side if self.line.stations == 2 else ""

    def _add_jobs(self, order: Order) -> None:
        line = order._on(self.line)
        try:
            sides = tuple(line.problems(order.board))
        except (InputError, InfeasibleError) as error:
            raise type(error)(f"{order.name}: {error}") from None
        if line.stations == 2 or len(sides) == 1:
            self.jobs.append(Job(order.name, order, line, sides))
        else:
            self.jobs += [Job(job_name(order.name, side), order, line, (side,)) for side in sides]

    def _side_by_side(self, stations: list[Problem]) -> Problem:
        """One problem of the stations' machines, each of which can place only its own station's reels."""
        machines = [each for each in self.line.machines if any(each.name in station.machines for station in stations)]
        names, times, start = [each.name for each in machines], np.full((len(machines), len(self.reels)), np.inf), 0
        for station in stations:
            times[list(map(names.index, station.machines)), start : start + station.shape[1]] = station._average_times()
            start += station.shape[1]
        return Problem(
            times,
            np.ones(len(self.reels)),
            [each.setup for each in machines],
            machines=names,
            components=[sample.part + f" ({station})" * bool(station) for station, sample in self.reels],
            slots=[np.inf if each.slots is None else each.slots for each in machines],
            widths=np.concatenate([limits_of(station).widths for station in stations]),
        )

    def loaded(self, feeders: Mapping[str, Sequence[str]]) -> Flags:
        """Machines by reels, from the machines that hold each part. A part is named in full or by its value."""
        loaded, samples = np.zeros(self.whole.shape, bool), [reel.sample for reel in self.reels]
        for part, machines in feeders.items():
            is_named = np.array(by_part({part: True}, samples), bool)
            if not is_named.any():
                cause = not_among(part, "part", dict.fromkeys(sample.part for sample in samples))
                raise InputError(f"loaded: {cause} (the slots of a feeder that no board uses are spare slots)")
            for machine in machines:
                is_machine = np.array([name == machine for name in self.whole.machines])
                cells = is_machine[:, None] & is_named & np.isfinite(self.whole.times)
                if not cells.any():
                    raise InputError(f"loaded: {machine} cannot place {part!r} on any of these boards")
                loaded |= cells
        return loaded

    def sides_in_order(self) -> Ints:
        """The pairs of jobs that are the two sides of one board, each with the line's first side first."""
        pairs = [(k, k + 1) for k, (one, other) in enumerate(itertools.pairwise(self.jobs)) if one.order is other.order]
        first = self.line.first_side or "bottom"
        pairs = [pair if self.jobs[pair[0]].sides == (first,) else pair[::-1] for pair in pairs if first != "any"]
        return np.array(pairs, np.int64).reshape(-1, 2)

    def reels_of(self, rows: Sequence[int], loaded: Flags) -> Ints:
        """Those that these jobs have, or that are loaded."""
        return np.flatnonzero(self.counts[rows].any(axis=0) | loaded.any(axis=0))

    def arguments(self, rows: Sequence[int], loaded: Flags, mounted: Flags) -> dict[str, Any]:
        """Those of `solve_family`, for some of the jobs. The first columns are `reels_of` them.

        On two stations, a machine spends its setup only on the jobs that have its side. So there each setup is a
        further column: a part that is mounted, takes no slot, and that only this machine can place. The line's floor
        is a further row: a machine with that setup, which can place nothing.
        """
        whole, jobs, counts = self.whole, [self.jobs[k] for k in rows], self.counts[rows]
        reels = self.reels_of(rows, loaded)
        machines = np.arange(len(whole.setup) if self.line.stations == 2 else 0)
        is_own = np.eye(len(whole.setup), len(machines), dtype=bool)
        passes = np.array([self._machines_of(job.sides)[machines] for job in jobs])
        arguments: dict[str, Any] = {
            "times": np.hstack([whole.times[:, reels], np.where(is_own, whole.setup[:, None], np.inf)]),
            "counts": np.hstack([counts[:, reels], passes]), "quantities": [job.panels for job in jobs],
            "setup": whole.setup * ~is_own.any(axis=1), "slots": whole.slots,
            "widths": np.append(self.widths[reels], np.zeros_like(machines)),
            "loaded": np.hstack([loaded[:, reels], np.zeros_like(is_own)]),
            "mounted": np.hstack([mounted[:, reels], is_own]),
            "max_feeders": self.line.max_feeders, "min_lot": self.line.min_lot,
            "components": [whole.components[j] for j in reels] + [f"{whole.machines[i]} (setup)" for i in machines],
            "machines": whole.machines, "boards": [job.name for job in jobs],
        }  # fmt: skip
        if self.line.floor:
            row = {"times": np.inf, "setup": self.line.floor, "slots": 0, "loaded": False, "mounted": False}
            for name, value in row.items():
                arguments[name] = np.insert(arguments[name], len(whole.setup), value, axis=0)
            arguments["machines"] = [*whole.machines, f"{max(whole.machines, key=len)} and the floor"]
        return arguments

    def _machines_of(self, sides: Sequence[str]) -> Flags:
        """Those that work on these sides."""
        stations = {machine.name: machine.station for machine in self.line.machines}
        return np.array([stations[name] in (None, *sides) for name in self.whole.machines])

    def cells(self, job: Job, side: str) -> tuple[Any, ...]:
        """The index of a side's machines and parts in an array of machines by reels."""
        columns = [self._columns[self._station(side), part] for part in job.order.board.parts(side)]
        return np.ix_(np.flatnonzero(self._machines_of([side])), np.array(columns))

    def problem(self, job: Job, side: str) -> Problem:
        """One side of a job, with its heads if the line has any."""
        own = job.line._problem(side, job.order.board.parts(side))
        return own.replace(widths=self.widths[self.cells(job, side)[1][0]], slots=None)

    def board_plan(self, job: Job, plan: Plan) -> BoardPlan:
        """A job's plan over all the reels, as a plan for each of its sides."""
        plans = {}
        for side in job.sides:
            lots = np.ascontiguousarray(plan.assignment[self.cells(job, side)])
            plans[side] = make_plan(self.problem(job, side), lots, 0.0, Status.FEASIBLE)
        return BoardPlan(job.order.board, job.line, plans)
