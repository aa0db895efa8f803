"""The exact search on one station, as a generator that yields the work of each slice.

Rounds of growing effort ask of a few target cycle times: is there a plan? docs/methods.md explains each rung.
"""

import math
from collections.abc import Callable, Generator, Iterator
from typing import Any, TypeAlias

import numpy as np

from cgroup_kernels.basis import Basis
from cgroup_kernels.exact import NEW_LEVEL, PAUSED, REFUTED, SLICE, UNDECIDED, entries
from cgroup_kernels.exact.annealing import WORK_PER_MOVE, anneal, start_annealing
from cgroup_kernels.exact.beam import LEVEL, beam_bytes
from cgroup_kernels.exact.core import Core
from cgroup_kernels.exact.depth_first import search_dive, start_dive
from cgroup_kernels.exact.knapsacks import search_knapsacks, start_knapsacks
from cgroup_kernels.exact.ladder import HALFWAY, QUICK_WIDTH, ROUND_OVER, WIDENING, choose_target, next_aim
from cgroup_kernels.exact.pruning import prune_level
from cgroup_kernels.exact.residues import search_residues, start_residues
from cgroup_kernels.exact.station import BOUND, CYCLE, Station, is_solved
from cgroup_kernels.limits import FEEDERS, Limits, has_limits
from cgroup_kernels.simplex import pivot_work

MOST_BYTES = 256 * 2**20  # for the beam; a search that needs a wider one goes depth first
MOST_POLISHES = 40  # slices, which only a very large station needs
MOST_RESIDUES = 2**17
FEW_PARTS = 3  # With fewer of the average type, the knapsack bound is the sharper; with more, the residue bound.

Verdict: TypeAlias = Generator[int, None, int]


def run_rung(resume: Callable[..., tuple[int, int]], subject: Any, search: Any, most: float = math.inf) -> Verdict:
    """Run one rung to its verdict, or until it has done the `most` work that it may."""
    while most > 0:
        verdict, work = resume(subject, search, int(min(SLICE, most)))
        yield work
        if verdict != PAUSED:
            return verdict
        most -= work
    return UNDECIDED


def has_few_parts(station: Station) -> bool:
    return bool(station.counts.sum() < FEW_PARTS * len(station.counts))


def try_bound(station: Station, core: Core, width: int) -> Verdict:
    """Try to refute the core, with an effort in proportion to the beam's."""
    if has_few_parts(station):
        steps = min(width, 1000) if width > QUICK_WIDTH else 1
        return (yield from run_rung(search_knapsacks, core, start_knapsacks(core, steps)))
    if station.on_grid and width > QUICK_WIDTH:
        residues = start_residues(core, min(64 * width, MOST_RESIDUES))
        return (yield from run_rung(search_residues, core, residues, 2000 * width))
    return UNDECIDED


def decide(station: Station, core: Core, width: int) -> Verdict:
    """Is there a plan for this core?"""
    m, n = core.times.shape
    if core.budget < 0 or (n and (yield from try_bound(station, core, width)) == REFUTED):
        return REFUTED
    if beam_bytes(m, n, width) > MOST_BYTES:
        return (yield from run_rung(search_dive, core, start_dive(core)))
    beam, prunes = entries.start_beam(core, width), station.on_grid and width > QUICK_WIDTH
    while (verdict := (yield from run_rung(entries.resume_beam, core, beam))) == NEW_LEVEL:
        if prunes and m - beam.cursor[LEVEL] > 2 and not has_few_parts(station):
            yield from run_rung(prune_level, core, beam)
    return verdict


def play_round(station: Station, gap: float, width: int) -> Iterator[int]:
    aim = HALFWAY
    while aim != ROUND_OVER:
        target = choose_target(station, gap, aim)
        core, work = entries.start_core(station, target)
        yield work
        verdict = yield from decide(station, core, width)
        yield entries.conclude(station, core, target, verdict)
        aim = next_aim(station, gap, aim, target, verdict)


def run_annealing(station: Station, moves: int, seed: int) -> Verdict:
    if not has_limits(station.limits):
        m, n = station.times.shape
        rules = np.ones((3, n), np.int64)
        rules[FEEDERS] = m
        station = station._replace(limits=Limits(np.full(m, n, np.int64), rules))
    return run_rung(anneal, station, start_annealing(station, moves, seed))


def search_station(station: Station, basis: Basis, gap: float, seed: int) -> Iterator[int]:
    """Improve the station's plan and bound until they meet. There is a plan from the first slice on."""
    each = pivot_work(*station.times.shape)
    most_pivots = pivots = max(SLICE // each, 8)
    while pivots == most_pivots:
        pivots, work = entries.relax_and_polish(station, basis, most_pivots, SLICE)
        yield pivots * each + work
    for _ in range(MOST_POLISHES):
        if work < SLICE:
            break
        yield (work := entries.polish(station, SLICE))
    if is_solved(station, gap):
        return
    width, work = entries.climb(station, gap, SLICE)
    yield work
    while not is_solved(station, gap):
        spent = 0
        for work in play_round(station, gap, width):
            spent += work
            yield work
        # Where a long round leaves a wide gap, the budget prunes little, and annealing often does better.
        is_wide = station.record[CYCLE] - station.record[BOUND] > 2 * station.on_grid
        if spent > 5 * SLICE and is_wide and has_few_parts(station) and not is_solved(station, gap):
            yield from run_annealing(station, spent // WORK_PER_MOVE, seed)
        width *= WIDENING
