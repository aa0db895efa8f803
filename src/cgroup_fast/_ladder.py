"""The exact search on one station, as a generator that yields the work of each slice.

Rounds of growing effort ask of a few target cycle times: is there a plan? docs/methods.md explains each rung.
"""

import math
from collections.abc import Callable, Generator, Iterator
from typing import Any, TypeAlias

from cgroup_kernels.basis import Basis
from cgroup_kernels.exact import NEW_LEVEL, PAUSED, REFUTED, SLICE, UNDECIDED, entries
from cgroup_kernels.exact.beam import LEVEL, beam_bytes
from cgroup_kernels.exact.core import Core
from cgroup_kernels.exact.depth_first import search_dive, start_dive
from cgroup_kernels.exact.knapsacks import search_knapsacks, start_knapsacks
from cgroup_kernels.exact.ladder import QUICK_WIDTH, WIDENING, next_target
from cgroup_kernels.exact.pruning import prune_level
from cgroup_kernels.exact.residues import search_residues, start_residues
from cgroup_kernels.exact.station import Station, is_solved
from cgroup_kernels.simplex import pivot_work

MOST_BYTES = 256 * 2**20  # for the beam; a search that needs a wider one goes depth first
MOST_RESIDUES = 2**17
FEW_PARTS = 3  # With fewer of the average type, the knapsack bound is the sharper; with more, the residue bound.

Verdict: TypeAlias = Generator[int, None, int]


def run_rung(resume: Callable[..., tuple[int, int]], subject: Any, search: Any, most: float = math.inf) -> Verdict:
    """Run one rung to its verdict, or until it has done the `most` work that it may."""
    while most > 0:
        verdict, work = resume(subject, search, int(min(SLICE, most)))
        if verdict != PAUSED:
            yield work
            return verdict
        most -= work
        yield work
    return UNDECIDED


def bound(core: Core, width: int, by_residues: bool) -> Verdict:
    """Try to refute the core, with an effort in proportion to the beam's."""
    if by_residues:
        residues = start_residues(core, min(64 * width, MOST_RESIDUES))
        return run_rung(search_residues, core, residues, 2000 * width)
    return run_rung(search_knapsacks, core, start_knapsacks(core, min(width, 1000)))


def decide(station: Station, core: Core, width: int) -> Verdict:
    """Is there a plan for this core?"""
    if core.budget < 0:
        return REFUTED
    m, n = core.times.shape
    has_few_parts = station.counts.sum() < FEW_PARTS * len(station.counts)
    by_residues = width > QUICK_WIDTH and station.on_grid and not has_few_parts
    has_bound = n and width > QUICK_WIDTH and (by_residues or has_few_parts)
    if has_bound and (yield from bound(core, width, by_residues)) == REFUTED:
        return REFUTED
    if beam_bytes(m, n, width) > MOST_BYTES:
        return (yield from run_rung(search_dive, core, start_dive(core)))
    beam = entries.start_beam(core, width)
    while (verdict := (yield from run_rung(entries.resume_beam, core, beam))) == NEW_LEVEL:
        if by_residues and m - beam.cursor[LEVEL] > 2:
            yield from run_rung(prune_level, core, beam)
    return verdict


def search_station(station: Station, basis: Basis, gap: float) -> Iterator[int]:
    """Improve the station's plan and bound until they meet. There is a plan from the first slice on."""
    each = pivot_work(*station.times.shape)
    most_pivots = pivots = 1 + SLICE // each
    while pivots == most_pivots:
        pivots, work = entries.relax_and_polish(station, basis, most_pivots, SLICE)
        yield pivots * each + work
    if is_solved(station, gap):
        return
    width, work = entries.climb(station, gap, SLICE)
    yield work
    while not is_solved(station, gap):
        target = next_target(station, gap, -1.0, UNDECIDED)
        while target >= 0:
            core, work = entries.start_core(station, target)
            yield work
            verdict = yield from decide(station, core, width)
            yield entries.conclude(station, core, target, verdict)
            target = next_target(station, gap, target, verdict)
        width *= WIDENING
