"""Which targets a search by knapsacks tries. It goes in rounds, and has more effort for each target in each."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from itertools import count
from typing import TypeAlias

from cgroup_kernels.exact.ladder import JUST_BELOW, NARROW_GAP, choose_target
from cgroup_kernels.exact.reduction.block import Block
from cgroup_kernels.exact.reduction.core import Core
from cgroup_kernels.shared.slices import REFUTED, UNDECIDED

from .rungs import Verdict, try_target
from .trees import is_listable

# Each round's first step, as a share of the gap. An undecided target halves the step, until it is too short to pay.
STEP_DOWN, STEP_UP, SHORTEST_STEP = 0.5, 0.25, 0.06
FEW_TICKS = 64  # A wider gap takes too many steps to close.
ROUNDS_AHEAD = 3  # The last target gets the effort of a later round, since to start again there is mostly a loss.

Decide: TypeAlias = Callable[[int, Core], Verdict]  # is given the number of rounds so far


def on_grid(block: Block, target: float) -> float:
    return float(math.floor(target) if block.on_grid else target)


def from_above(block: Block, gap: float, decide: Decide) -> Iterator[int]:
    """For a search that only finds plans."""
    standing = block.standing[0]
    for rounds in count():
        step = STEP_DOWN
        while step > SHORTEST_STEP:
            high = choose_target(block, gap, JUST_BELOW)
            target = on_grid(block, min(standing.cycle - step * (standing.cycle - standing.bound), high))
            if (yield from try_target(block, target, partial(decide, rounds), is_listable)) == UNDECIDED:
                step = step / 2 if target < high else 0


def from_below(block: Block, gap: float, decide: Decide) -> Iterator[int]:
    """For a search that can refute too, and is quickest near the bound, where cores are small.

    Where a narrow gap has many ticks, each refutation is followed by a try just below the plan, which may end it all.
    """
    for rounds in count():
        step, verdict = STEP_UP, UNDECIDED
        while step > SHORTEST_STEP:
            low, high = block.standing[0].bound, choose_target(block, gap, JUST_BELOW)
            may_end = verdict == REFUTED and FEW_TICKS * block.on_grid < high - low < NARROW_GAP * high
            target = on_grid(block, high if may_end else low + step * (high - low))
            deciding = partial(decide, rounds + ROUNDS_AHEAD * int(low >= high))
            verdict = yield from try_target(block, target, deciding, is_listable)
            if verdict == UNDECIDED and not may_end:
                step = step / 2 if target > low else 0
