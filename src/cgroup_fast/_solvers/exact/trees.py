"""Ways to decide a core by knapsacks. Each round gives them more effort, finer knapsacks and other random numbers."""

import math

import numpy as np

from cgroup_kernels.exact.knapsacks.tree import search_tree, start_tree
from cgroup_kernels.exact.knapsacks.twins import search_twins, start_twins
from cgroup_kernels.exact.reduction.block import Block
from cgroup_kernels.exact.reduction.core import Core
from cgroup_kernels.exact.repair import resume_repair, start_repair
from cgroup_kernels.shared.slices import PAUSED, SLICE, UNDECIDED

from .rungs import Verdict, count_models, run_rung

FIRST_EFFORT, EFFORT_PER_CELL, EFFORT_GROWTH = 5 * SLICE, 4000, 3  # the work on one target
FIRST_BUCKETS, MOST_BUCKETS = 4096, 2**16
MOST_PARTS, MOST_CELLS = 10_000, 150_000  # with a cell for each part; one step on a larger core is too long a slice

# Column generation takes time in the cube of the types, but is exact where subgradient steps stall.
FEW_TYPES = 24  # It suits any core with so few...
MOST_TYPES = 300  # ...and with so many if most machines have twins, or as a second try if...
SHORT_PATTERN = 3.5  # ...the average machine holds at most this many parts.

REACHES = (0.5, 0.75, 1.1, 1.7, 2.5)  # of the bold trees; each one that runs out of nodes gives way to the next


def is_listable(core: Core) -> bool:
    return bool(core.counts.sum() <= min(MOST_PARTS, MOST_CELLS // len(core.times)))


def suits_columns(core: Core) -> bool:
    m, n = core.times.shape
    return n <= FEW_TYPES or (n <= MOST_TYPES and 2 * count_models(core.times) <= m)


def effort_for(core: Core, rounds: int) -> int:
    return int((FIRST_EFFORT + EFFORT_PER_CELL * int(np.isfinite(core.times).sum())) * EFFORT_GROWTH**rounds)


def buckets_for(rounds: int) -> int:
    return min(FIRST_BUCKETS << rounds, MOST_BUCKETS)


def prove(seed: int, rounds: int, core: Core) -> Verdict:
    """Branch and bound, or branch and price."""
    effort, buckets, seed = effort_for(core, rounds), buckets_for(rounds), seed ^ rounds
    is_short = core.counts.sum() <= min(SHORT_PATTERN * len(core.times), MOST_TYPES)
    if not suits_columns(core):
        tree = start_tree(core, buckets, math.inf, seed)
        verdict = yield from run_rung(search_tree, core, tree, effort // 2 if is_short else effort)
        if verdict != PAUSED or not is_short:
            return verdict
        del tree
    return (yield from run_rung(search_twins, core, start_twins(core, 2 * buckets, seed), 2 * effort))


def search_boldly(seed: int, rounds: int, core: Core) -> Verdict:
    verdict, effort, buckets = UNDECIDED, effort_for(core, rounds), buckets_for(rounds)
    for reach in REACHES:
        if verdict == UNDECIDED:
            verdict = yield from run_rung(search_tree, core, start_tree(core, buckets, reach, seed ^ rounds), effort)
    return verdict


def repair(block: Block, seed: int, rounds: int, core: Core) -> Verdict:
    """Tabu search from the best plan."""
    return (yield from run_rung(resume_repair, core, start_repair(block, core, seed ^ rounds), SLICE << rounds))
