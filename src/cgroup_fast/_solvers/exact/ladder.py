"""The exact search on one block, as a generator that yields the work of each slice.

A few quick rungs settle most blocks. On the rest, several searches take turns; docs/methods.md explains each.
"""

from collections.abc import Generator, Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from cgroup_kernels.exact import entries
from cgroup_kernels.exact.bounds.counting import count_longest
from cgroup_kernels.exact.ladder import QUICK_WIDTH
from cgroup_kernels.exact.neighbourhoods import search_neighbourhoods, start_neighbourhoods
from cgroup_kernels.exact.reduction.block import Block, is_solved
from cgroup_kernels.shared.arrays import Ints
from cgroup_kernels.shared.scoring import score
from cgroup_kernels.shared.slices import SLICE
from cgroup_kernels.simplex.basis import Basis
from cgroup_kernels.simplex.pivoting import NO_LIMIT, pivot_work

from .beams import search_beams
from .rungs import has_few_parts, run_rung, take_bound
from .targets import from_above, from_below
from .trees import prove, repair, search_boldly

MOST_POLISHES = 40  # slices, which only a very large block needs
FEWEST_PIVOTS, SLICES_TO_ROUNDING = 8, 10  # Rounding a large relaxation takes as long as some dozens of pivots.
MOST_COUNTED = 30_000  # types, which the counting bound sorts in one slice
LARGE = 4000  # cells; off any grid, such a block is seldom proved, and the work is better spent on its plan

CALL_WORK = 10_000  # what Python's part in a slice costs
REAL_GAIN = 0.02  # as a share of the gap; a slice that gains so much is not charged to its search
ENTRY_FEE = SLICE // 8  # Each search starts with this charged, so one with a small share starts late.


class Shares(NamedTuple):
    """Of the work, for each search. They were measured on the kinds of problem in `bench/`."""

    beams: float
    proving: float
    bold: float
    repairing: float
    neighbourhoods: float


MANY_PARTS = Shares(beams=0.35, proving=1, bold=0.03, repairing=0.01, neighbourhoods=0.02)
FEW_PARTS = Shares(beams=0.1, proving=1, bold=0.15, repairing=0.1, neighbourhoods=0.05)
LARGE_OFF_GRID = Shares(beams=0.1, proving=0.15, bold=1, repairing=0.1, neighbourhoods=0.1)


@dataclass(slots=True)
class Runner:
    slices: Iterator[int]
    share: float
    charged: float = ENTRY_FEE


def re_solve(block: Block, seed: int) -> Iterator[int]:
    yield from run_rung(search_neighbourhoods, block, start_neighbourhoods(block, seed))


def count_parts(block: Block) -> Iterator[int]:
    if len(block.counts) <= MOST_COUNTED:
        count_longest(block)
        yield block.times.size


def line_up(block: Block, gap: float, seed: int, width: int) -> list[Runner]:
    """The searches for this block. None does anything, or is compiled, before its first turn."""
    is_large = block.times.size >= LARGE and not block.on_grid
    shares = LARGE_OFF_GRID if is_large else FEW_PARTS if has_few_parts(block) else MANY_PARTS
    return [
        Runner(count_parts(block), 1, charged=0),
        Runner(search_beams(block, gap, width), shares.beams),
        Runner(from_below(block, gap, partial(prove, seed)), shares.proving),
        Runner(from_above(block, gap, partial(search_boldly, seed)), shares.bold),
        Runner(from_above(block, gap, partial(repair, block, seed)), shares.repairing),
        *([Runner(re_solve(block, seed), shares.neighbourhoods)] if len(block.setup) > 2 else []),
    ]


def take_turns(block: Block, gap: float, runners: list[Runner]) -> Iterator[int]:
    """Run whichever search is furthest behind its share, until the block is solved."""
    standing = block.standing[0]
    while not is_solved(block, gap):
        runner, before = min(runners, key=lambda each: each.charged / each.share), standing.cycle - standing.bound
        if (work := next(runner.slices, None)) is None:
            runners.remove(runner)
            continue
        work += CALL_WORK
        if standing.cycle - standing.bound > (1 - REAL_GAIN) * before:
            runner.charged += work
        yield work


def relax_and_polish(block: Block, basis: Basis) -> Iterator[int]:
    """The first bound and plan. A long relaxation is rounded now and then, in case the search is stopped."""
    each = pivot_work(*block.times.shape)
    most_pivots = max(SLICE // each, FEWEST_PIVOTS)
    while True:
        pivots, work = entries.relax_and_polish(block, basis, most_pivots, SLICE)
        yield pivots * each + work
        if pivots < most_pivots:
            break
        for _ in range(SLICES_TO_ROUNDING):
            yield (pivots := entries.pivot(block, basis, most_pivots)) * each
            if pivots < most_pivots:
                break
    for _ in range(MOST_POLISHES):
        if work < SLICE:
            break
        yield (work := entries.polish(block, SLICE))


def take_up(block: Block, basis: Basis, plan: Ints, bound: float) -> Generator[int, None, int]:
    """In place of the first rungs, where they have been climbed already. Only the prices must be found again."""
    entries.relax_and_polish(block, basis, NO_LIMIT, 0)
    block.plan[:], block.standing[0].cycle = plan, score(block.times, block.setup, plan, np.empty(len(plan)))
    take_bound(block, bound)
    yield block.times.size
    return QUICK_WIDTH


def climb_first_rungs(block: Block, basis: Basis, gap: float) -> Generator[int, None, int]:
    """There is a plan from the first slice on. Returns the width for the next beam."""
    yield from relax_and_polish(block, basis)
    if is_solved(block, gap):
        return 0
    width, work = entries.climb(block, gap, SLICE)
    yield work
    return width
