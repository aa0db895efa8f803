"""Depth-first search over the machines. Slower than the beam, but complete in O(m n) memory."""

from typing import NamedTuple

import numpy as np

from ..jit import Floats, Ints, builder, kernel
from . import FOUND, PAUSED, REFUTED
from .core import Core
from .filling import (
    Filling,
    choose_machine,
    fill_last,
    new_filling,
    open_state,
    relax_state,
    write_row,
)
from .patterns import DEPTH, Patterns, next_pattern, write_leftover
from .screening import count_feeders, is_worth_keeping

LEVEL, IS_OPEN = range(2)  # the entries of `Dive.cursor`


class Dive(NamedTuple):
    filling: Filling
    states: Ints  # (m, n) by level
    budgets: Floats  # (m,)
    whole: Ints  # these four hold each level's `Patterns`
    keys: Floats
    tables: Floats
    scalars: Floats
    cursor: Ints


@kernel
def start_dive(core: Core) -> Dive:
    m, n = core.times.shape
    dive = Dive(
        new_filling(core), np.empty((m, n), np.int64), np.empty(m), np.empty((m, 2, n + 1), np.int64),
        np.empty(n + 1), np.empty((m, 2, n + 3, 9)), np.empty((m, 6)), np.empty(2, np.int64),
    )  # fmt: skip
    for j in range(n):
        dive.states[0, j] = core.counts[j]
    dive.cursor[LEVEL] = dive.cursor[IS_OPEN] = 0
    return dive


@builder
def patterns_at(dive: Dive, level: int) -> Patterns:
    whole, tables = dive.whole[level], dive.tables[level]
    return Patterns(whole[0], whole[1], dive.keys, tables[0], tables[1], dive.scalars[level])


@kernel
def search_dive(core: Core, dive: Dive, allowance: int) -> tuple[int, int]:
    """Go on with the search, which needs two machines or more. Returns a verdict and the work done."""
    cursor, filling, states, (m, n), work = dive.cursor, dive.filling, dive.states, core.times.shape, 0
    while work < allowance:
        level = cursor[LEVEL]
        if level < 0:
            return REFUTED, work
        patterns = patterns_at(dive, level)
        if not cursor[IS_OPEN]:
            dive.budgets[level], spent = relax_state(core, filling, m - level, states[level])
            if dive.budgets[level] >= 0:
                spent += choose_machine(core, filling, m - level, states[level], dive.budgets[level], patterns, 0)
                spent += open_state(core, filling, m - level, states[level], dive.budgets[level], patterns)
            cursor[IS_OPEN], work = 1, work + spent
        if dive.budgets[level] < 0 or patterns.state[DEPTH] < 0:
            if level > 0:
                count_feeders(filling, states[level - 1], states[level], -1)
            cursor[LEVEL] -= 1
            continue
        found, steps = next_pattern(patterns, dive.budgets[level], 20_000)
        work += 30 + 2 * n + 10 * steps
        if not found:
            continue
        state = states[level + 1]
        write_leftover(patterns, states[level], state)
        if not is_worth_keeping(core, filling, patterns, m - 1 - level, states[level], state):
            continue
        if level < m - 2:
            count_feeders(filling, states[level], state, 1)
            cursor[LEVEL], cursor[IS_OPEN] = level + 1, 0
        elif fill_last(filling, state, core.plan):
            for above in range(m - 1):
                write_row(filling, m - 1 - above, states[above], states[above + 1], core.plan)
            return FOUND, work
    return PAUSED, work
