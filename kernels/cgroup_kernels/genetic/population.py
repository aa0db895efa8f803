"""The population, and survivor selection: the best `size` of the members and their offspring survive.

Members hold the first `size` *places*, and the offspring wait in the places behind them. Each place names a *row* of
the storage, so that no gene is moved when a child replaces a member.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..compiling import LANES, Record, Records, lanes, new_records, spread, step, subroutine
from ..shared.arrays import Floats, Ints
from ..shared.rng import table_size
from . import Genes
from .batch import ChildBatch, aligned_zeros, padded
from .storage import Storage, new_storage, pack, stored_type

BYTES_PER_PLACE = 72  # at most, beside its genes


class PopulationSummary(Record):
    best_row: int
    best_cycle: float
    best: float  # the best fitness among the members and the admitted children
    worst: float  # the worst fitness among the members, which a child has to beat
    total: float  # of the members' fitness
    filled: int  # the places in use: the members', and then the admitted children's
    hashed: int  # entries in `seen`


class Population(NamedTuple):
    size: int
    storage: Storage
    rows: Ints  # (places,)
    cycles: Floats  # (places,) of the children that wait to be admitted
    fitness: Floats  # (places,) padded to whole vectors; lower is better
    losers: Ints  # (size,) scratch
    winners: Ints  # (offspring,) scratch
    seen: NDArray[np.uint32]  # a table of the hashes of the members, and of some former members
    summary: Records[PopulationSummary]


def population_bytes(places: int, blank: Genes, counts: Ints) -> int:
    return places * (stored_type(counts).itemsize * blank.size + BYTES_PER_PLACE)


def new_population(size: int, offspring: int, blank: Genes, counts: Ints) -> Population:
    places, summary = size + offspring, new_records(PopulationSummary, 1)
    summary[0].best = summary[0].worst = np.inf
    return Population(
        size, new_storage(places, blank, counts), np.arange(places), np.empty(places),
        aligned_zeros((padded(places),), np.float64), np.empty(size, np.int64), np.empty(offspring, np.int64),
        aligned_zeros((table_size(2 * places),), np.uint32), summary,
    )  # fmt: skip


@step
def clear_population(population: Population) -> None:
    summary = population.summary[0]
    summary.best = summary.worst = np.inf
    summary.filled = summary.hashed = 0
    for at in range(len(population.seen)):
        population.seen[at] = 0


@step
def store_candidates(population: Population, batch: ChildBatch, first: int, count: int) -> None:
    """Store an evaluated batch's *candidates*, the children that beat the worst member, in the places from `first` on.

    If the candidates do not fill the batch's places, a fitness of inf marks their end.
    """
    candidates, worst = 0, population.summary[0].worst
    for k in range(count):
        fitness, place = batch.cycles[k] + batch.tie_breaks[k], first + candidates
        population.cycles[place], population.fitness[place] = batch.cycles[k], fitness
        batch.candidates[candidates], batch.rows[k] = k, population.rows[first + k]
        candidates += int(fitness < worst)
    if candidates < count:
        population.fitness[first + candidates] = np.inf
    pack(population.storage, batch, candidates)


@step
def insert_hash(seen: NDArray[np.uint32], hash_value: np.uint32) -> int:
    """Put a hash in the table, which is never half full. Returns 1 if it is new, and otherwise 0.

    A bucket is one vector, which fills from the front and overflows into the next.
    """
    mask = len(seen) - LANES
    start = int(hash_value) * LANES & mask
    for _ in range(len(seen)):
        bucket = seen[lanes(start)]
        taken, is_new = np.count_nonzero(bucket != 0), int(np.count_nonzero(bucket == hash_value) == 0)
        if taken < LANES:
            seen[start + taken] = hash_value * is_new
            return is_new
        if not is_new:
            break
        start = (start + LANES) & mask
    return 0


@subroutine
@step
def admit(population: Population, first: int, count: int) -> None:
    """Move a batch's candidates up behind those already admitted, leaving out duplicates.

    The initial population keeps its duplicates. The hash of a replaced member may stay in the table, since a copy of
    that member could not beat the worst one anyway.
    """
    summary, fitness, rows = population.summary[0], population.fitness, population.rows
    filled, hashed = summary.filled, summary.hashed
    for place in range(first, first + count):
        value, row = fitness[place], rows[place]
        if value == np.inf:
            break
        is_new = insert_hash(population.seen, population.storage.hashes[row])
        is_admitted = is_new | int(place < population.size)
        if value < summary.best and is_admitted:
            summary.best, summary.best_cycle, summary.best_row = value, population.cycles[place], row
        rows[place] = rows[filled]
        fitness[filled], rows[filled] = value, row
        filled, hashed = filled + is_admitted, hashed + is_new
    summary.filled, summary.hashed = filled, hashed


@step
def find_cutoff(fitness: Floats, filled: int, size: int, low: float, high: float) -> float:
    """Find the fitness of the worst survivor, which is known to be from `low` to `high`.

    The method is bisection, in which each new end of the range is a fitness that occurs.
    """
    for place in range(filled, filled + -filled % LANES):
        fitness[place] = np.inf
    for _ in range(filled):
        if low == high:
            break
        middle = (low + high) / 2 if (low + high) / 2 < high else low
        within, below, above = 0, spread(low), spread(high)
        for place in range(0, filled, LANES):
            values = fitness[lanes(place)]
            is_within = values <= middle
            within += int(np.count_nonzero(is_within))
            below = np.maximum(np.where(is_within, values, low), below)
            above = np.minimum(np.where(is_within, high, values), above)
        low, high = (low, np.max(below)) if within >= size else (np.min(above), high)
    return low


@step
def rebuild_hash_table(population: Population) -> None:
    for at in range(len(population.seen)):
        population.seen[at] = 0
    for place in range(population.size):
        insert_hash(population.seen, population.storage.hashes[population.rows[place]])
    population.summary[0].hashed = population.size


@step
def list_ties(fitness: Floats, cutoff: float, place: int, movers: Ints, listed: int, wanted: int) -> None:
    """Add to `movers` the places from `place` on whose fitness equals the cutoff, until it has `wanted` entries.

    The cutoff that `find_cutoff` returns guarantees that there are enough of them.
    """
    while listed < wanted:
        movers[listed] = place
        listed, place = listed + int(fitness[place] == cutoff), place + 1


@step
def replace_members(population: Population, cutoff: float) -> None:
    """Replace the members that are worse than `cutoff` by the children that are better than it.

    Where the two numbers differ, members or children whose fitness equals the cutoff make up the difference.
    """
    size, fitness, rows = population.size, population.fitness, population.rows
    losers, winners, lost, won = population.losers, population.winners, 0, 0
    for place in range(size):
        losers[lost] = place
        lost += int(fitness[place] > cutoff)
    for place in range(size, population.summary[0].filled):
        winners[won] = place
        won += int(fitness[place] < cutoff)
    list_ties(fitness, cutoff, 0, losers, lost, won)
    list_ties(fitness, cutoff, size, winners, won, lost)
    for k in range(max(lost, won)):
        member, child = losers[k], winners[k]
        fitness[member], rows[member], rows[child] = fitness[child], rows[child], rows[member]


@step
def measure_members(population: Population) -> None:
    size, fitness, total, worst = population.size, population.fitness, spread(0.0), spread(0.0)
    for place in range(size, size + -size % LANES):
        fitness[place] = 0.0
    for place in range(0, size, LANES):
        total, worst = total + fitness[lanes(place)], np.maximum(fitness[lanes(place)], worst)
    summary = population.summary[0]
    summary.total, summary.worst, summary.filled = np.sum(total), np.max(worst), size


@subroutine
@step
def select_survivors(population: Population) -> None:
    """End a generation: the best `size` become the members. A member wins a tie with a child."""
    size, summary = population.size, population.summary[0]
    if summary.filled > size:
        replace_members(population, find_cutoff(population.fitness, summary.filled, size, summary.best, summary.worst))
    measure_members(population)
    if 2 * (summary.hashed + len(population.rows) - size) >= len(population.seen):
        rebuild_hash_table(population)
