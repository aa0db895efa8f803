"""The entry points of the exact search's first rungs. Each later rung has its own, so it compiles only if needed."""

import numpy as np

from ..compiling import kernel
from ..shared.arrays import Floats, Ints
from ..shared.ticks import to_ticks
from ..simplex.basis import Basis
from ..simplex.pivoting import run_simplex
from .ladder import climb_quickly, note_verdict
from .reduction.block import Block, new_block, polish_block, post_quotas, relax_block, start_relaxation
from .reduction.core import Core, new_core
from .reduction.presolve import Reduced, presolve, spread_plan
from .reduction.teams import first_twins, team_up
from .search.beam import Beam, new_beam, search_beam
from .search.sharing import share_out


@kernel
def reduce_problem(times: Floats, counts: Ints, setup: Floats) -> Reduced:
    return presolve(times, counts, setup)


@kernel
def open_block(reduced: Reduced, first: int) -> tuple[Block, Basis]:
    block = new_block(reduced, first)
    return block, start_relaxation(block)


@kernel
def relax_and_polish(block: Block, basis: Basis, most_pivots: int, allowance: int) -> tuple[int, int]:
    pivots = relax_block(block, basis, most_pivots)
    return pivots, (polish_block(block, allowance) if pivots < most_pivots else 0)


@kernel
def pivot(block: Block, basis: Basis, most_pivots: int) -> int:
    return run_simplex(block.times, block.counts, block.setup, basis, np.inf, most_pivots)


@kernel
def polish(block: Block, allowance: int) -> int:
    return polish_block(block, allowance)


@kernel
def climb(block: Block, gap: float, allowance: int) -> tuple[int, int]:
    return climb_quickly(block, gap, allowance)


@kernel
def start_core(block: Block, target: float) -> tuple[Core, int]:
    return new_core(block, target)


@kernel
def start_beam(core: Core, width: int) -> Beam:
    return new_beam(core, width)


@kernel
def resume_beam(core: Core, beam: Beam, allowance: int) -> tuple[int, int]:
    return search_beam(core, beam, allowance)


@kernel
def find_twins(core: Core) -> Ints:
    return first_twins(core)


@kernel
def start_teams(core: Core, leaders: Ints) -> tuple[Core, int]:
    return team_up(core, leaders)


@kernel
def end_teams(core: Core, teamed: Core, leaders: Ints, allowance: int) -> tuple[bool, int]:
    return share_out(core, teamed, leaders, allowance)


@kernel
def conclude(block: Block, core: Core, target: float, verdict: int) -> int:
    return note_verdict(block, core, target, verdict)


@kernel
def post(block: Block, quotas: Ints) -> None:
    post_quotas(block, quotas)


@kernel
def spread(reduced: Reduced, counts: Ints, quotas: Ints) -> None:
    spread_plan(reduced, counts, quotas)


@kernel
def write_ticks(
    times: Floats, counts: Ints, setup: Floats, ceiling: float, ticks: Floats, setup_ticks: Floats
) -> float:
    return to_ticks(times, counts, setup, ceiling, ticks, setup_ticks)
