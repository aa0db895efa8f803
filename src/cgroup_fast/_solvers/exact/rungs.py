"""Running compiled rungs from Python. Each is a generator that yields the work of each slice, and returns a verdict."""

import math
from collections.abc import Callable, Generator
from typing import Any, TypeAlias

from cgroup_kernels.exact import entries
from cgroup_kernels.exact.reduction.block import FEW_PARTS, Block
from cgroup_kernels.exact.reduction.core import Core
from cgroup_kernels.shared.arrays import Floats
from cgroup_kernels.shared.slices import PAUSED, REFUTED, SLICE, UNDECIDED
from cgroup_kernels.shared.ticks import ON_GRID, lift

TURN = SLICE // 4  # Searches take turns of about a millisecond, so that none holds up one that is nearly done.

Verdict: TypeAlias = Generator[int, None, int]


def has_few_parts(block: Block) -> bool:
    return bool(block.counts.sum() < FEW_PARTS * len(block.counts))


def count_models(times: Floats) -> int:
    """The machines that differ in their times."""
    return len({row.tobytes() for row in times})


def take_bound(block: Block, bound: float) -> None:
    """Take a bound that is in the block's ticks, but for the error of converting it from another unit."""
    standing = block.standing[0]
    standing.bound = max(standing.bound, lift(bound * (1 - 2 * ON_GRID), block.on_grid))


def run_rung(resume: Callable[..., tuple[int, int]], subject: Any, search: Any, most: float = math.inf) -> Verdict:
    """Run one rung to its verdict, which is PAUSED if it has done the `most` work that it may."""
    verdict = PAUSED
    while verdict == PAUSED and most > 0:
        verdict, work = resume(subject, search, int(min(TURN, most)))
        most -= work
        yield work
    return verdict


def try_target(
    block: Block, target: float, decide: Callable[[Core], Verdict], suits: Callable[[Core], bool] = lambda core: True
) -> Verdict:
    """Have the core at a target decided, if it `suits`, and note the verdict. PAUSED if another search settles it."""
    standing, (core, work) = block.standing[0], entries.start_core(block, target)
    if core.budget >= 0 and not suits(core):
        del core  # It may be huge, and would be kept while the other searches take their turns.
        yield work
        return UNDECIDED
    yield work
    verdict, deciding = REFUTED, decide(core)
    while core.budget >= 0:
        if not standing.bound <= target < standing.cycle:
            return PAUSED
        try:
            yield next(deciding)
        except StopIteration as end:
            verdict = UNDECIDED if end.value == PAUSED else end.value
            break
    yield entries.conclude(block, core, target, verdict)
    return verdict
