"""The exact search of a problem without limits."""

from collections.abc import Generator, Iterable, Iterator

import numpy as np

from cgroup_kernels.compiling import as_records
from cgroup_kernels.exact import entries
from cgroup_kernels.exact.reduction.block import Block, Standing, is_solved
from cgroup_kernels.exact.reduction.presolve import Reduced
from cgroup_kernels.shared.arrays import Floats, Ints
from cgroup_kernels.shared.slices import SLICE
from cgroup_kernels.shared.ticks import ON_GRID, TOLERANCE, is_proved
from cgroup_kernels.simplex.basis import Basis

from .ladder import Runner, climb_first_rungs, line_up, take_turns, take_up
from .rungs import take_bound
from .stand_ins import StandIn, stand_ins

STAND_INS_SHARE = 0.25  # They also start late, for they pay only on blocks that the other searches find hard.
STAND_IN_WORK = 25 * SLICE  # One that takes more is no short cut, and its search would need memory of its own.


def open_block(reduced: Reduced, first: int) -> tuple[Block, Basis]:
    """The block whose first machine is `first`, in a form that Python can read too, and its starting basis."""
    block, basis = entries.open_block(reduced, first)
    return block._replace(standing=as_records(Standing, block.standing)), basis


def by_group(reduced: Reduced, plan: Ints, groups: Ints) -> Ints:
    """A plan's parts in each of these groups of alike types."""
    totals = np.zeros((plan.shape[1] + 1, len(plan)), np.int64)  # The last row is for the settled types.
    np.add.at(totals, reduced.group, plan.T)
    return np.ascontiguousarray(totals[groups].T)


def search_stand_ins(block: Block, problems: Iterable[StandIn]) -> Iterator[int]:
    """Search each for as long as it may raise the block's bound."""
    for problem in problems:
        search, allowance = Search(*problem), STAND_IN_WORK
        for work in search.slices():
            cycle, bound = search.standing()
            take_bound(block, bound)
            yield work
            allowance -= work
            if allowance <= 0 or cycle * (1 - 2 * ON_GRID) <= block.standing[0].bound:
                break


def search_block(block: Block, first_rungs: Generator[int, None, int], gap: float, seed: int) -> Iterator[int]:
    """Improve the block's plan and bound until they meet."""
    width = yield from first_rungs
    if is_solved(block, gap):
        return
    standing_in = Runner(search_stand_ins(block, stand_ins(block)), STAND_INS_SHARE, charged=SLICE // 2)
    yield from take_turns(block, gap, [*line_up(block, gap, seed, width), standing_in])


class Search:
    """Presolve, then each independent block to its own optimum, a slice of each in turn.

    `climbed` is the plan and the bound that the first rungs have left, if they have been run as one compiled call.
    """

    def __init__(
        self,
        times: Floats,
        counts: Ints,
        setup: Floats,
        gap: float = 0.0,
        seed: int = 0,
        climbed: tuple[Ints, float] | None = None,
    ) -> None:
        self._counts = counts
        self._reduced = reduced = entries.reduce_problem(times, counts, setup)
        opened = [open_block(reduced, first) for first in sorted(set(reduced.block.tolist()))]
        if climbed and len(opened) == 1:  # With more, the bound might not be each block's own.
            (plan, bound), (block, basis) = climbed, opened[0]
            starts = [take_up(block, basis, by_group(reduced, plan, block.types), bound / (reduced.tick or 1.0))]
        else:
            starts = [climb_first_rungs(block, basis, gap) for block, basis in opened]
        self._blocks = [block for block, _ in opened]
        self._searches = [search_block(*each, gap, seed) for each in zip(self._blocks, starts, strict=True)]

    def slices(self) -> Iterator[int]:
        """Yields the work of each slice. There is a plan from the first on."""
        yield sum(next(search) for search in self._searches)
        while self._searches:
            for search in self._searches[:]:
                if (work := next(search, None)) is None:
                    self._searches.remove(search)
                else:
                    yield work

    def _in_ticks(self) -> tuple[float, float]:
        standings = [block.standing[0] for block in self._blocks]
        return max(each.cycle for each in standings), max(each.bound for each in standings)

    def standing(self) -> tuple[float, float]:
        """The cycle time and the lower bound so far, in the problem's own unit."""
        (cycle, bound), tick = self._in_ticks(), self._reduced.tick or 1.0
        return cycle * tick, bound * tick

    def is_proved(self) -> bool:
        return bool(is_proved(*self._in_ticks(), self._reduced.tick > 0))

    def assignment(self) -> Ints:
        """The best plan so far."""
        quotas, reduced = np.empty_like(self._reduced.plan), self._reduced._replace(plan=self._reduced.plan.copy())
        for block in self._blocks:
            entries.post(block, quotas)
        entries.spread(reduced, self._counts, quotas)
        return reduced.plan


def fit(times: Floats, counts: Ints, capacity: Floats, on_grid: bool) -> Generator[int, None, Ints | None]:
    """A plan within each machine's own capacity, or None if there is none.

    In whole ticks, the capacity that a machine lacks against the largest is its setup. Off any grid, each machine's
    times become shares of its capacity, which the plan may then pass by twice the search's tolerance.
    """
    if on_grid:
        setup, most = capacity.max() - capacity, capacity.max()
        times, enough = np.where(times <= capacity[:, None], times, np.inf), most
    else:
        setup, most, enough = np.zeros(len(capacity)), 1.0, 1 + 2 * TOLERANCE
        with np.errstate(divide="ignore", invalid="ignore"):
            times = np.where(times == 0, 0.0, times / capacity[:, None])
        times[times > enough] = np.inf
    if (np.isinf(times).all(axis=0) & (counts > 0)).any():
        return None
    search = Search(np.ascontiguousarray(times), counts, setup)
    for work in search.slices():
        fullest, bound = search.standing()
        if fullest <= enough or bound > most * (1 if on_grid else 1 + TOLERANCE / 2):
            break
        yield work
    return search.assignment() if fullest <= enough else None


def in_ticks(times: Floats, counts: Ints, setup: Floats, ceiling: float) -> tuple[Floats, Floats, float]:
    """Times and setups on their grid, with the cells longer than `ceiling` shut, and the tick: zero off any grid."""
    ticks, setup_ticks = np.empty(times.shape), np.empty(len(setup))
    tick = entries.write_ticks(np.ascontiguousarray(times), counts, setup, float(ceiling), ticks, setup_ticks)
    return ticks, setup_ticks, tick
