"""The exact search of a problem with feeder limits."""

import math
from collections.abc import Generator, Iterator

import numpy as np

from cgroup_kernels.exact import entries
from cgroup_kernels.exact.station import BOUND, Station, is_solved
from cgroup_kernels.jit import Flags, Floats, Ints
from cgroup_kernels.limits import LOT, WIDTH, Limits
from cgroup_kernels.scoring import score

from ._control import Control
from ._errors import NoPlanError
from ._ladder import run_annealing, search_station
from ._limited_milp import close_gap, offer_plan
from ._limits import limits_of, slot_shortage, usable_cells
from ._lp import solve_lp
from ._problem import Problem
from ._search import Search, fit, in_ticks

MOST_WORK_BEFORE_MILP = 4e8  # A small problem gets less, since `milp` settles it at once.


class LimitedSearch:
    """A first plan that fits, then three searches that take turns: the problem without limits, for its bound;
    annealing, for plans; and the ladder under the limits, for both. What they leave open goes to `milp`."""

    def __init__(self, problem: Problem, gap: float, seed: int, control: Control) -> None:
        self._problem, self._gap, self._seed, self._control = problem, gap, seed, control
        self._limits = limits_of(problem)
        self._station: Station | None = None
        self._tick = 1.0
        self._wanted = np.flatnonzero(problem._counts)
        counts, (_, feeders, lots) = problem._counts[self._wanted], self._limits.rules[:, self._wanted]
        # The parts in one job: a type that cannot be shared is a single job, which every bound can then see.
        self._job = np.where((feeders == 1) | (counts < 2 * lots), counts, 1)

    def slices(self) -> Iterator[int]:
        problem, usable = self._problem, usable_cells(self._problem, self._limits)
        times = np.where(usable, problem._times, np.inf)
        first = yield from self._pack_feeders(usable)
        self._station = station = self._open_station(times, first)
        annealing = self._annealed(station)
        searches = [self._relaxed(station, times), annealing]
        searches.append(search_station(station, entries.open_relaxation(station), self._gap, self._seed))
        spent = [0] * len(searches)
        milp_after, milp_seconds = min(2000 * station.times.size**2, MOST_WORK_BEFORE_MILP), 2.0
        while not is_solved(station, self._gap):
            turn = spent.index(min(spent))
            work = next(searches[turn], None)
            # Close to the bound, a proof is likelier than a lucky move, so annealing gets fewer turns.
            weight = 8 if searches[turn] is annealing and is_solved(station, 0.002) else 1
            spent[turn] = 2**63 if work is None else spent[turn] + weight * work
            yield work or 0
            if self._control.work > milp_after and self._control.work_limit == math.inf:
                close_gap(station, self._gap, self._control, milp_seconds)
                milp_after, milp_seconds = 3 * self._control.work, 4 * milp_seconds
                yield 0

    def _pack_feeders(self, usable: Flags) -> Generator[int, None, Ints]:
        """A plan with one feeder for each type, which exists if any plan does.

        Fitting feeders into slots is our own problem again, with widths for times.
        """
        problem, slots, widths = self._problem, self._limits.slots, self._limits.rules[WIDTH]
        wanted = np.minimum(problem._counts, 1)
        fastest = np.where(usable, problem._times, np.inf).argmin(axis=0) == np.arange(len(slots))[:, None]
        if (fastest @ (widths * wanted) <= slots).all():
            return fastest * problem._counts
        sizes = np.where(usable, widths, np.inf)
        packing = yield from fit(sizes, wanted, slots.astype(np.float64), on_grid=True)
        if packing is None:
            prices = solve_lp(Problem(sizes, wanted, slots.max() - slots)).machine_prices
            raise slot_shortage(problem, self._limits, usable, prices > 0)
        return packing * problem._counts

    def _open_station(self, times: Floats, first: Ints) -> Station:
        problem, wanted, job = self._problem, self._wanted, self._job
        m = len(times)
        counts, plan = problem._counts[wanted] // job, np.ascontiguousarray(first[:, wanted] // job)
        ceiling = score(problem._times, problem._setup, first, np.empty(m))
        ticks, setup, self._tick = in_ticks(times[:, wanted] * job, counts, problem._setup, ceiling)
        rules = np.ascontiguousarray(self._limits.rules[:, wanted])
        rules[LOT] = np.minimum(rules[LOT], counts)
        record = np.array([score(ticks, setup, plan, np.empty(m)), setup.max()])
        limits = Limits(self._limits.slots, rules)
        return Station(ticks, counts, setup, self._tick > 0, limits, np.arange(m), wanted, np.ones(m), plan, record)

    def _relaxed(self, station: Station, times: Floats) -> Iterator[int]:
        """Take the bound of the problem without limits, and its plan if that happens to keep them."""
        problem, tick = self._problem, self._tick or 1.0
        search = Search(times, problem._counts, problem._setup, self._gap, self._seed)
        for work in search.slices():
            bound = search.standing()[1] / tick
            if station.on_grid:  # Between two grids, a quotient may be off in the last places.
                bound = np.ceil(bound - min(1e-12 * bound, 0.5))
            station.record[BOUND] = max(station.record[BOUND], bound)
            yield work
        offer_plan(station, np.ascontiguousarray(search.assignment()[:, self._wanted] // self._job))

    def _annealed(self, station: Station) -> Iterator[int]:
        moves = 100 * len(station.counts)
        while True:
            yield from run_annealing(station, moves, self._seed)
            moves *= 3

    def standing(self) -> tuple[float, float]:
        if self._station is None:
            return math.inf, 0.0
        cycle, bound = self._station.record * (self._tick or 1.0)
        return cycle, bound

    def is_proved(self) -> bool:
        return self._station is not None and bool(is_solved(self._station, 0.0))

    def assignment(self) -> Ints:
        if self._station is None:
            raise NoPlanError("the search ended before it found a way to fit the feeders into the slots")
        entries.save_feeders(self._station)
        plan = np.zeros(self._problem.shape, np.int64)
        plan[:, self._wanted] = self._station.plan * self._job
        return plan
