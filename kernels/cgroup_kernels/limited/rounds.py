"""The exact search under limits, as one loop that can pause anywhere.

The LP relaxation is rounded, and tabu search improves the plan. Then each round solves the decision problem at a few
targets, with more effort than the last. Each verdict improves the incumbent or the bound.
"""

from typing import NamedTuple

from ..compiling import Record, Records, builder, kernel, new_records, owned, step, subroutine
from ..exact.reduction.block import is_solved, raise_bound
from ..exact.targets import HALFWAY, JUST_BELOW, NARROW_GAP, ROUND_OVER, choose_target, next_aim, next_attainable
from ..shared.ledger import TABU, charge, is_on
from ..shared.rng import new_rng
from ..shared.slices import FOUND, PAUSED, REFUTED, UNDECIDED
from .decision import DecisionProblem, decide_target, new_decision, start_decision
from .feeders.tree import start_at_root
from .problem import LimitedProblem, has_whole_times
from .rounding import round_root
from .tabu import search_tabu
from .totals.state import Totals

RELAXING, POLISHING, DECIDING = range(3)
FIRST_POLISH = 100  # the work of tabu search for each cell, before the first target
FIRST_EFFORT, FIRST_EFFORT_PER_CELL = 40_000, 50  # for each target: enough for nine real boards in ten
GROWTH = 3  # of the effort, from round to round


class RoundProgress(Record):
    phase: int
    polish_work: int  # that is left
    rounds: int
    effort: int  # the work allowed for each target in this round
    aim: float  # where the target lies in the gap; see `exact.targets`
    tries: int  # the round's undecided targets


class LimitedRounds(NamedTuple):
    problem: LimitedProblem
    decision: DecisionProblem
    gap: float
    progress: Records[RoundProgress]


@kernel
@subroutine
@builder
def new_rounds(problem: LimitedProblem, gap: float, seed: int) -> tuple[LimitedRounds, Totals]:
    decision, totals = new_decision(problem, new_rng(seed, 0))
    start_at_root(problem, decision.tree, problem.block.bounds[0].upper)
    progress = new_records(RoundProgress, 1)
    progress[0].effort = FIRST_EFFORT + FIRST_EFFORT_PER_CELL * problem.block.times.size
    return LimitedRounds(owned(problem), decision, gap, progress), totals


@step
def aim_at(search: LimitedRounds, aim: float) -> None:
    progress, target = search.progress[0], choose_target(search.problem.block, search.gap, aim)
    progress.phase, progress.aim = DECIDING, aim
    start_decision(search.problem, search.decision, target, progress.effort, progress.rounds % 2 == 0)


@step
def prepare(search: LimitedRounds, allowance: int) -> int:
    """Go on with the LP relaxation, or with the tabu search from its rounding. Returns the work done."""
    problem, decision, progress, block = search.problem, search.decision, search.progress[0], search.problem.block
    if progress.phase == RELAXING:
        verdict, work = round_root(problem, decision.tree, decision.tabu, allowance)
        progress.phase = RELAXING if verdict == PAUSED else POLISHING
        if verdict == FOUND and is_on(block.ledger, TABU):
            progress.polish_work = FIRST_POLISH * block.times.size
        return work
    if progress.polish_work <= 0:
        aim_at(search, HALFWAY)
        return 0
    goal = block.bounds[0].lower / max(1 - search.gap, 1e-9)
    is_met, work = search_tabu(problem, decision.tabu, goal, min(allowance, progress.polish_work))
    progress.polish_work = 0 if is_met else progress.polish_work - work
    return charge(block.ledger, TABU, work)


@step
def conclude(search: LimitedRounds, verdict: int) -> None:
    """Act on the verdict for one target, and then choose the next target, if need be in a new round."""
    progress, block, target = search.progress[0], search.problem.block, search.decision.tree.position[0].target
    if verdict == REFUTED:
        bound = next_attainable(block, target) if has_whole_times(search.problem) else target + block.on_grid
        raise_bound(block, min(bound, block.bounds[0].upper), search.decision.status[0].decided_by)
    progress.tries += verdict == UNDECIDED
    aim = next_aim(block, search.gap, HALFWAY, progress.aim, target, verdict, progress.tries)
    if aim == ROUND_OVER:
        progress.rounds, progress.tries, progress.effort = progress.rounds + 1, 0, min(GROWTH * progress.effort, 2**60)
    if not is_solved(block, search.gap):
        is_narrow = block.bounds[0].lower > (1 - NARROW_GAP) * block.bounds[0].upper
        aim_at(search, aim if aim != ROUND_OVER else JUST_BELOW if is_narrow else HALFWAY)


@kernel
@subroutine
@builder
def advance(search: LimitedRounds, paused: Totals, allowance: int) -> tuple[Totals, int]:
    """Go on until the gap is closed or the allowance is spent. Returns the paused search for totals, and the work."""
    totals, work = owned(paused), 0
    while work < allowance and not is_solved(search.problem.block, search.gap):
        if search.progress[0].phase == DECIDING:
            totals, verdict, spent = decide_target(search.problem, search.decision, totals, allowance - work)
            if verdict != PAUSED:
                conclude(search, verdict)
        else:
            spent = prepare(search, allowance - work)
        work += spent
    return totals, work
