"""Rounds of ever wider beams. Given time they end in a proof, since the last of them goes depth first."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from cgroup_kernels.exact import entries
from cgroup_kernels.exact.bounds.residues import search_residues, start_residues
from cgroup_kernels.exact.ladder import HALFWAY, QUICK_WIDTH, ROUND_OVER, WIDENING, choose_target, next_aim
from cgroup_kernels.exact.reduction.block import Block
from cgroup_kernels.exact.reduction.core import Core
from cgroup_kernels.exact.reduction.teams import has_teams
from cgroup_kernels.exact.search.beam import beam_bytes
from cgroup_kernels.exact.search.depth_first import search_dive, start_dive
from cgroup_kernels.exact.search.pruning import prune_level
from cgroup_kernels.shared.slices import FOUND, NEW_LEVEL, REFUTED, SLICE

from .rungs import Verdict, count_models, has_few_parts, run_rung, try_target

MOST_BYTES = 128 * 2**20  # for the beam, which leaves as much to the trees. A wider one goes depth first...
MOST_DIVE_CELLS = 750_000  # ...unless that would take as much, at 170 bytes a cell.
MOST_RESIDUES = 2**17  # 4 MiB; in a larger ball nearly every look-up misses the processor's cache
MOST_LATTICE_WORK = 10 * SLICE  # Its steps are far cheaper than the usual unit of work.
RESIDUES_PER_STATE, RESIDUE_WORK_PER_STATE = 64, 2000  # for each place in the beam: about what the beam itself costs


def suits_residues(block: Block, core: Core, width: int) -> bool:
    """Its lattice is reduced in one go, in up to m**2 steps for each open cell."""
    if not block.on_grid or width <= QUICK_WIDTH or has_few_parts(block):
        return False
    return bool(0 < len(core.times) ** 2 * np.isfinite(core.times).sum() <= MOST_LATTICE_WORK)


def decide(block: Block, width: int, core: Core) -> Verdict:
    """Is there a plan for this core?"""
    (m, n), prunes = core.times.shape, suits_residues(block, core, width)
    if prunes:
        residues = start_residues(core, min(RESIDUES_PER_STATE * width, MOST_RESIDUES))
        if (yield from run_rung(search_residues, core, residues, RESIDUE_WORK_PER_STATE * width)) == REFUTED:
            return REFUTED
    if beam_bytes(m, n, width) > MOST_BYTES and core.times.size <= MOST_DIVE_CELLS:
        return (yield from run_rung(search_dive, core, start_dive(core)))
    while width > 1 and beam_bytes(m, n, width) > MOST_BYTES:
        width //= 2
    beam, machines_left = entries.start_beam(core, width), m
    while (verdict := (yield from run_rung(entries.resume_beam, core, beam))) == NEW_LEVEL:
        machines_left -= 1
        if prunes and machines_left > 2:
            yield from run_rung(prune_level, core, beam)
    return verdict


def decide_in_teams(block: Block, width: int, core: Core) -> Verdict:
    """The first rungs' `beam_in_teams`, in slices."""
    leaders = entries.find_twins(core)
    while has_teams(core, leaders):
        teamed, work = entries.start_teams(core, leaders)
        yield work
        if teamed.budget < 0:
            return REFUTED
        if len(teamed.counts) and (verdict := (yield from decide(block, width, teamed))) != FOUND:
            return verdict
        is_shared, work = entries.end_teams(core, teamed, leaders, SLICE)
        yield work
        if is_shared:
            return FOUND
    return (yield from decide(block, width, core))


def search_beams(block: Block, gap: float, width: int) -> Iterator[int]:
    """Go on from the `width` that the first rungs reached. Teams can mislead, so with twins try once without."""
    has_twins = count_models(block.times) < len(block.times)
    width = 1 if has_twins else width
    while True:
        aim, deciding = HALFWAY, decide_in_teams if has_twins and width > 1 else decide
        while aim != ROUND_OVER:
            target = choose_target(block, gap, aim)
            verdict = yield from try_target(block, target, partial(deciding, block, width))
            aim = next_aim(block, gap, aim, target, verdict)
        width = min(WIDENING * width, MOST_BYTES + 1)
