"""Which target to try next, what a verdict means for a block, and the first rungs, which run wholly compiled."""

import numpy as np

from ..compiling import builder, step, subroutine
from ..shared.slices import FOUND, REFUTED, SLICE, UNDECIDED
from ..shared.ticks import gcd, just_below
from .reduction.block import Block, has_few_parts, is_solved, offer_plan, polish_block
from .reduction.core import Core, new_core, place_plan
from .reduction.teams import first_twins, has_teams, team_up
from .search.beam import run_beam
from .search.plunge import new_plunge, run_plunge
from .search.sharing import share_out

PLUNGE_CELLS, STEPS_PER_CELL = 256, 120  # the largest block that gets a plunge, and its steps for all targets
WORK_PER_STEP = 3
WIDENING = 4  # Each round's beam is this many times as wide as the last one's.
QUICK_WIDTH = 16  # the widest beam of the compiled rounds...
LITTLE_WORK = 200_000  # ...unless they have taken less than this, as on a very small block.
FEW_PARTS_WORK = SLICE // 4  # the most that those rounds get on a block with few parts
NARROW_GAP = 0.002  # Within it a refutation halfway gains little, and one just below the plan ends the search.
POLISH_WORK = SLICE // 4  # on each plan that a search finds, which leaves the rest of a slice to the search

# How the next target of a round is chosen.
HALFWAY = 0  # between the bound and the plan
JUST_BELOW = 1  # the plan: the likeliest place to find a better one, and a refutation there ends the search
ROUND_OVER = 2


@step
def choose_target(block: Block, gap: float, aim: int) -> float:
    cycle, low = block.standing[0].cycle, block.standing[0].bound
    enough = cycle * (1 - gap)
    high = min(just_below(cycle, block.on_grid), np.ceil(enough) - 1 if block.on_grid else enough * (1 + 1e-15))
    high = max(high, low)
    if aim == JUST_BELOW:
        return high
    return np.floor((low + high) / 2) if block.on_grid else (low + high) / 2


@step
def next_aim(block: Block, gap: float, aim: int, target: float, verdict: int) -> int:
    """A round halves the gap for as long as that pays, then improves the plan for as long as it can."""
    if is_solved(block, gap) or (verdict == UNDECIDED and target >= choose_target(block, gap, JUST_BELOW)):
        return ROUND_OVER
    is_wide = block.standing[0].bound < (1 - NARROW_GAP) * block.standing[0].cycle
    return aim if verdict == FOUND or (verdict == REFUTED and is_wide) else JUST_BELOW


@step
def next_attainable(block: Block, target: float) -> float:
    """The first cycle time after `target` at which some machine has room for more."""
    (m, n), least = block.times.shape, np.inf
    for i in range(m):
        unit = 0.0
        for j in range(n):
            unit = gcd(block.times[i, j], unit) if unit != 1 and block.times[i, j] < np.inf else unit
        if unit:
            least = min(least, block.setup[i] + unit * (np.floor((target - block.setup[i]) / unit) + 1))
    return least


@step
def raise_bound(block: Block, target: float) -> None:
    """There is no plan at this target."""
    standing = block.standing[0]
    standing.bound = max(standing.bound, next_attainable(block, target) if block.on_grid else target)


@subroutine
@builder
def note_verdict(block: Block, core: Core, target: float, verdict: int) -> int:
    """Raise the bound, or take and polish the core's plan, unless another search has done better. Returns the work."""
    if verdict == REFUTED:
        raise_bound(block, target)
    if verdict != FOUND:
        return 0
    place_plan(core)
    offer_plan(block, core.placed, np.empty(len(block.setup)))
    return polish_block(block, POLISH_WORK)


@subroutine
@builder
def plunge(block: Block, gap: float) -> int:
    """The first try at a small block. Returns the work done."""
    if block.times.size > PLUNGE_CELLS or is_solved(block, gap):
        return 0
    search, aim = new_plunge(block, choose_target(block, gap, HALFWAY)), HALFWAY
    steps, most_steps = 0, STEPS_PER_CELL * block.times.size
    while aim != ROUND_OVER and steps < most_steps:
        target = choose_target(block, gap, aim)
        verdict, spent = run_plunge(block, search, target, most_steps - steps)
        if verdict == REFUTED:
            raise_bound(block, target)
        elif verdict == FOUND:
            offer_plan(block, search.plan, search.filling.scratch)
        steps, aim = steps + spent + block.times.size, next_aim(block, gap, aim, target, verdict)
    return WORK_PER_STEP * steps


@builder
def beam_in_teams(core: Core, width: int, allowance: int) -> tuple[int, int]:
    """A beam with twins in teams, for as long as that gives plans that they cannot share."""
    leaders, work = first_twins(core), 0
    while core.budget >= 0 and has_teams(core, leaders):
        teamed, spent = team_up(core, leaders)
        verdict, searched = run_beam(teamed, width, allowance - work)
        work += spent + searched
        if verdict != FOUND:
            return verdict, work
        is_shared, spent = share_out(core, teamed, leaders, allowance - work)
        work += spent
        if is_shared:
            return FOUND, work
    verdict, searched = run_beam(core, width, allowance - work)
    return verdict, work + searched


@subroutine
@builder
def climb_quickly(block: Block, gap: float, allowance: int) -> tuple[int, int]:
    """Rounds of narrow beams, which solve most small problems. Returns the width to go on with, and the work done."""
    width, work = 1, 0
    allowance = min(allowance, FEW_PARTS_WORK) if has_few_parts(block) else allowance
    while (width <= QUICK_WIDTH or work < LITTLE_WORK) and width <= QUICK_WIDTH**2 and not is_solved(block, gap):
        aim = HALFWAY
        while aim != ROUND_OVER:
            target = choose_target(block, gap, aim)
            core, spent = new_core(block, target)
            verdict, searched = beam_in_teams(core, width, allowance - work - spent)
            work += spent + searched + note_verdict(block, core, target, verdict)
            if work >= allowance:
                return width, work
            aim = next_aim(block, gap, aim, target, verdict)
        width *= WIDENING
    return width, work
