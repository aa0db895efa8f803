"""Column generation: the best worths exactly, with one knapsack for each set of identical machines, or *twins*."""

from typing import NamedTuple

import numpy as np

from ...compiling import Record, Records, builder, new_records, step, subroutine
from ...shared.arrays import Floats, Ints
from ...shared.slices import PAUSED, REFUTED, SLICE, UNDECIDED
from ...shared.ticks import rounding_error
from ..reduction.core import Core
from .cells import Cells, count_cells, new_cells
from .items import Knapsacks, new_knapsacks, set_up_sacks
from .master import (
    ALL,
    LEAST_GAIN,
    Master,
    add_demand,
    add_pattern,
    count_rows,
    cover_of,
    new_master,
    raise_cover,
    spread_prices,
    start_master,
    worth_of,
)
from .table import pack

# The master's prices swing widely, so the knapsacks get a blend with the best so far. Each time that a blend brings no
# new pattern, the master's share grows by as much again.
MASTER_SHARE = 0.34
NEAR_ENOUGH = 0.9  # A cover this far from one to its bound says as much as the optimum would.
ROUNDS_PER_ROW = 30  # far more than it takes, unless rounding errors keep it from ending


class Pricing(Record):
    rounds: int
    misses: int  # rounds in a row that have brought no pattern
    bound: float  # on the cover
    is_priced: bool  # whether the master has new patterns to take in


class Columns(NamedTuple):
    cells: Cells  # of the first of each set of twins; `copies` and `left` are what a node has left
    knapsacks: Knapsacks
    master: Master
    fewest: Ints  # (m, n) the parts of each type that a machine's twins must hold between them...
    most: Ints  # (m, n) ...and may
    worths: Floats  # (n,) the best of the last node, from which the next one starts
    best: Floats  # (rows,) the prices that gave the bound
    blend: Floats  # (rows,)
    amounts: Ints  # by cell
    pattern: Floats  # (n,)
    pricing: Records[Pricing]


@builder
def new_columns(core: Core, copies: Ints, finest: int) -> Columns:
    m, n = core.times.shape
    worths, master = np.empty(n), new_master(m, n)
    cells, rows = new_cells(core, copies, worths, np.inf), len(master.basis)
    return Columns(
        cells, new_knapsacks(cells, finest, False), master, np.empty((m, n), np.int64), np.empty((m, n), np.int64),
        worths, np.empty(rows), np.empty(rows), np.empty(count_cells(cells), np.int64), np.empty(n),
        new_records(Pricing, 1),
    )  # fmt: skip


@step
def narrow_totals(columns: Columns) -> bool:
    """No twins may hold the parts that others must. False if the totals cannot add up."""
    (m, n), fewest, most, left = columns.most.shape, columns.fewest, columns.most, columns.cells.left
    for j in range(n):
        spoken_for = offered = 0
        for i in range(m):
            spoken_for += fewest[i, j]
        for i in range(m):
            most[i, j] = min(most[i, j], left[j] - spoken_for + fewest[i, j]) if columns.cells.copies[i] else 0
            offered += most[i, j]
            if most[i, j] < fewest[i, j]:
                return False
        if offered < left[j]:
            return False
    return True


@step
def list_demands(columns: Columns) -> None:
    """The types first, at the last node's worths, and then the totals that `most` alone does not keep."""
    (m, n), master, left, total = columns.most.shape, columns.master, columns.cells.left, 1e-300
    master.tally[0].demands = 0
    for j in range(n):
        total += columns.worths[j] * left[j]
    for row in range(len(columns.best)):
        columns.best[row] = 0.0
    for j in range(n):
        if left[j]:
            columns.best[count_rows(master)] = columns.worths[j] * left[j] / total
            add_demand(master, j, left[j], ALL, False)
    for i in range(m):
        for j in range(n if columns.cells.copies[i] else 0):
            if 0 < columns.fewest[i, j] < left[j]:
                add_demand(master, j, columns.fewest[i, j], i, False)
            if 0 < columns.most[i, j] < left[j]:
                add_demand(master, j, left[j] - columns.most[i, j], i, True)


@subroutine
@step
def open_node(core: Core, columns: Columns) -> bool:
    """Start on the totals, copies and parts that are now set. False if they already leave no plan."""
    cells, master, pricing = columns.cells, columns.master, columns.pricing[0]
    if not narrow_totals(columns):
        return False
    for cell in range(count_cells(cells)):
        i = cells.machines[cell]
        cells.most[cell] = int(min(columns.most[i, cells.types[cell]], cells.room[i] / cells.times[cell]))
    for place in range(master.tally[0].patterns):
        pattern, most, is_usable = master.pool[place], columns.most[master.owners[place]], True
        for j in range(len(most)):
            is_usable &= pattern[j] <= most[j]
        master.is_usable[place] = is_usable and cells.copies[master.owners[place]] > 0
    list_demands(columns)
    start_master(master, cells.copies)
    pricing.rounds, pricing.misses, pricing.bound, pricing.is_priced = 0, 0, np.inf, False
    return set_up_sacks(core, cells, columns.knapsacks)


@step
def pack_twins(columns: Columns) -> tuple[float, int]:
    """Solve each knapsack at the blend, for `amounts`. Returns the bound on the cover, and the work done."""
    cells, master, (m, n) = columns.cells, columns.master, columns.most.shape
    spread_prices(master, columns.blend, cells.copies)
    held, wanted, work = 0.0, 1e-300, 0
    for cell in range(len(columns.amounts)):
        columns.amounts[cell] = 0
    for i in range(m):
        if cells.copies[i]:
            worth, spent = pack(columns.knapsacks, i, master.worths[i], columns.amounts)
            held, work = held + cells.copies[i] * worth, work + spent + 10 * n
    for row in range(m, count_rows(master)):
        wanted += columns.blend[row]
    return held / wanted * (1 + 4 * rounding_error(m, len(columns.blend))), work


@step
def add_patterns(columns: Columns) -> int:
    """Give the master those of the knapsacks' choices that would raise its cover. Returns how many."""
    cells, master, pattern, added = columns.cells, columns.master, columns.pattern, 0
    spread_prices(master, master.prices, cells.copies)
    for i in range(len(cells.copies)):
        if not cells.copies[i]:
            continue
        for j in range(len(pattern)):
            pattern[j] = 0.0
        for cell in range(cells.starts[i], cells.starts[i + 1]):
            pattern[cells.types[cell]] = columns.amounts[cell]
        if columns.pricing[0].rounds == 0 or worth_of(pattern, master.worths[i]) - master.prices[i] > LEAST_GAIN:
            add_pattern(master, i, pattern)
            added += 1
    return added


@step
def price_round(columns: Columns) -> int:
    """Returns the work done."""
    master, pricing, m = columns.master, columns.pricing[0], len(columns.most)
    share = min(MASTER_SHARE * (pricing.misses + 1), 1.0) if pricing.rounds else 0.0
    for row in range(m, count_rows(master)):
        columns.blend[row] = (1 - share) * columns.best[row] + share * max(master.prices[row], 0.0)
    bound, work = pack_twins(columns)
    if bound < pricing.bound:
        pricing.bound = bound
        for row in range(m, count_rows(master)):
            columns.best[row], demand = columns.blend[row], master.demands[row - m]
            if demand.machine == ALL:
                columns.worths[demand.type] = (columns.blend[row] + 1e-12) / demand.parts
    pricing.misses = 0 if add_patterns(columns) else pricing.misses + 1
    pricing.rounds, pricing.is_priced = pricing.rounds + 1, True
    return work


@subroutine
@step
def generate(columns: Columns) -> tuple[int, int]:
    """One more round, of the knapsacks or of the master. Returns a verdict on the node, and the work done."""
    master, pricing = columns.master, columns.pricing[0]
    if not pricing.is_priced:
        work = price_round(columns)
        return (REFUTED if pricing.bound < 1 else PAUSED), work
    is_optimal, work = raise_cover(master, columns.cells.copies, SLICE // 4)
    pricing.is_priced, pricing.rounds = not is_optimal, pricing.rounds + (not is_optimal)
    is_near = cover_of(master) - 1 >= NEAR_ENOUGH * (pricing.bound - 1) - 1e-7
    is_stuck = MASTER_SHARE * pricing.misses >= 1 or pricing.rounds > ROUNDS_PER_ROW * count_rows(master)
    return (UNDECIDED if is_near or is_stuck else PAUSED), work
