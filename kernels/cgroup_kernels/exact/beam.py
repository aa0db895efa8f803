"""Beam search over the machines: each level keeps the `width` states with the most budget left.

If no level ever had to drop a state, the search was complete.
"""

from typing import NamedTuple

import numpy as np

from ..heap import push, replace_top, sort_descending
from ..jit import Floats, Ints, builder, step
from ..limits import FEEDERS, has_limits
from ..rng import scramble, signed, table_size
from . import FOUND, NEW_LEVEL, PAUSED, REFUTED, SLICE, UNDECIDED
from .core import Core
from .filling import (
    Filling,
    choose_machine,
    fill_last,
    new_filling,
    open_state,
    relax_state,
)
from .patterns import DEPTH, PATTERN_LOSS, Patterns, new_patterns, next_pattern, rewind, write_leftover
from .screening import count_feeders, is_worth_keeping
from .symmetry import merge_alike, split_alike

# The entries of `Beam.cursor`. A level is *crowded* once it has had to drop a state.
LEVEL, PARENTS, PRUNED, NEXT_PARENT, PARENT, CHILDREN, IS_CHOSEN, IS_CROWDED, HAS_DROPPED, STEPS_LEFT = range(10)
HAS_HISTORY = 10  # Equal states may differ in the feeders that they have used, so to keep just one is to drop one.
MERGES = 11  # Types that are alike can be merged, since neither limits nor worths tell them apart.
BUDGET, OTHERS_PRICE, REACH = range(3)  # the entries of `Beam.parent`
FIRST_REACH = 4096.0  # once a level has met a state with too many patterns


class Beam(NamedTuple):
    filling: Filling
    patterns: Patterns
    states: Ints  # (m, width + 1, n) by level; the last one of a level is scratch
    merges: Ints  # (m, width, n) for each opened state, the type that each was merged into
    opened: Ints  # (n,) the open state, merged
    alike: Ints  # a hash table for merging
    origins: Ints  # (m, width) each state's parent
    ranking: Ints  # (width,) this level's states, the best first
    keys: Floats  # (width,) a heap of the next level's states by their budget
    children: Ints  # (width,)
    seen: Ints  # a hash table of the next level's states, which may forget
    clones: Ints  # by a hash of their merit, how many of the next level's states have been offered
    salts: Ints  # (n,) for the hash
    parent: Floats
    cursor: Ints


@step
def beam_bytes(m: int, n: int, width: int) -> int:
    return 8 * (width + 1) * (m * (2 * n + 1) + 11)


@builder
def new_beam(core: Core, width: int) -> Beam:
    m, n = core.times.shape
    buckets = table_size(width)
    beam = Beam(
        filling=new_filling(core), patterns=new_patterns(n), states=np.empty((m, width + 1, n), np.int64),
        merges=np.empty((m, width, n), np.int64), opened=np.empty(n, np.int64), alike=np.empty(table_size(n), np.int64),
        origins=np.empty((m, width), np.int64), ranking=np.empty(width, np.int64), keys=np.empty(width),
        children=np.empty(width, np.int64), seen=np.empty(buckets, np.int64), clones=np.empty(buckets, np.int64),
        salts=np.empty(n, np.int64), parent=np.empty(3), cursor=np.zeros(12, np.int64),
    )  # fmt: skip
    for j in range(n):
        beam.states[0, 0, j], beam.salts[j] = core.counts[j], signed(scramble(np.uint64(j + 1)) >> np.uint64(32))
    beam.keys[0], beam.children[0] = 0.0, 0
    for j in range(n if has_limits(core.limits) else 0):
        beam.cursor[HAS_HISTORY] |= 1 < core.limits.rules[FEEDERS, j] < min(m, core.counts[j])
    beam.cursor[LEVEL], beam.cursor[CHILDREN] = -1, 1
    beam.cursor[MERGES] = not has_limits(core.limits) and core.most_worth[0] == 0
    begin_level(beam)
    return beam


@step
def begin_level(beam: Beam) -> None:
    cursor = beam.cursor
    sort_descending(beam.keys, beam.children, cursor[CHILDREN])
    for at in range(cursor[CHILDREN]):
        beam.ranking[at] = beam.children[at]
    for at in range(len(beam.seen)):
        beam.seen[at], beam.clones[at] = -1, 0
    beam.parent[REACH] = np.inf
    cursor[LEVEL], cursor[PARENTS] = cursor[LEVEL] + 1, cursor[CHILDREN]
    cursor[NEXT_PARENT] = cursor[CHILDREN] = cursor[IS_CHOSEN] = cursor[IS_CROWDED] = cursor[STEPS_LEFT] = 0


@step
def recount_feeders(beam: Beam) -> None:
    for j in range(len(beam.salts)):
        beam.filling.feeders[j] = 0
    place = beam.cursor[PARENT]
    for level in range(beam.cursor[LEVEL], 0, -1):
        origin = beam.origins[level, place]
        count_feeders(beam.filling, beam.states[level - 1, origin], beam.states[level, place], 1)
        place = origin


@step
def allow_steps(beam: Beam) -> None:
    """Start the open state's patterns at the level's reach. The better states get more of the level's steps."""
    cursor, width = beam.cursor, len(beam.keys)
    cursor[STEPS_LEFT] = 1000 + 1000 * width // cursor[PARENTS] + 500 * width // cursor[NEXT_PARENT]
    rewind(beam.patterns, beam.parent[REACH])


@step
def merge_parent(beam: Beam, rows: int, state: Ints, budget: float) -> None:
    filling, into = beam.filling, beam.merges[beam.cursor[LEVEL], beam.cursor[PARENT]]
    for j in range(len(state)):
        beam.opened[j], into[j] = state[j], j
    if beam.cursor[MERGES]:
        for i in range(rows):  # The state's descendants have the whole capacity again, and must not use a shut cell.
            budget += filling.basis.prices[i] * (filling.capacity[i] - filling.room[i])
        merge_alike(filling.times[:rows], filling.basis, budget, beam.opened, into, beam.alike)
        for j in range(len(state)):
            for i in range(rows if into[j] != j else 0):
                filling.centre[i, into[j]] += filling.centre[i, j]


@step
def open_parent(core: Core, beam: Beam) -> int:
    """Start on the next state of this level. The first to survive chooses the level's machine. Returns the work."""
    cursor = beam.cursor
    cursor[PARENT] = beam.ranking[cursor[NEXT_PARENT]]
    cursor[NEXT_PARENT] += 1
    rows, state = len(core.times) - cursor[LEVEL], beam.states[cursor[LEVEL], cursor[PARENT]]
    budget, work = relax_state(core, beam.filling, rows, state)
    if budget >= 0:
        merge_parent(beam, rows, state, budget)
        work += 2 * rows * len(state)
        if not cursor[IS_CHOSEN]:
            steps = min(200 * len(beam.keys), SLICE // 10) // rows if len(beam.keys) > 4 else 0
            work += choose_machine(core, beam.filling, rows, beam.opened, budget, beam.patterns, steps)
        work += open_state(core, beam.filling, rows, beam.opened, budget, beam.patterns)
        beam.parent[BUDGET], beam.parent[OTHERS_PRICE] = budget, 0.0
        for i in range(rows - 1):
            beam.parent[OTHERS_PRICE] += beam.filling.basis.prices[i]
        if has_limits(core.limits):
            recount_feeders(beam)
        cursor[IS_CHOSEN] = 1
        allow_steps(beam)
    return work


@step
def admit(beam: Beam, state: Ints, merit: float, scale: float) -> None:
    """Keep a state for the next level, unless it is there already or the level is full of better ones."""
    cursor, width, level = beam.cursor, len(beam.keys), beam.cursor[LEVEL] + 1
    digest = np.uint64(0)
    for j in range(len(state)):
        digest += np.uint64(state[j] & 0xFFFFFFFF) * np.uint64(beam.salts[j] & 0xFFFFFFFF)
    bucket = signed(scramble(digest) >> np.uint64(1)) & (len(beam.seen) - 1)
    if beam.seen[bucket] >= 0:
        twin, differs = beam.states[level, beam.seen[bucket]], False
        for j in range(len(state)):
            differs |= twin[j] != state[j]
        if not differs:
            cursor[HAS_DROPPED] |= cursor[HAS_HISTORY]
            return
    # States of equal merit are mostly equivalent, and would crowd out the dearer ones that may be needed.
    kind = signed(scramble(np.uint64(abs(merit / scale) * 1e7)) >> np.uint64(1)) & (len(beam.seen) - 1)
    merit -= scale * beam.clones[kind] / width
    beam.clones[kind] += 1
    if cursor[CHILDREN] < width:
        place = cursor[CHILDREN]
        push(beam.keys, beam.children, place, merit, place)
        cursor[CHILDREN] += 1
    else:
        cursor[IS_CROWDED] = cursor[HAS_DROPPED] = 1
        if merit <= beam.keys[0]:
            return
        place = beam.children[0]
        replace_top(beam.keys, beam.children, width, merit, place)
    for j in range(len(state)):
        beam.states[level, place, j] = state[j]
    beam.seen[bucket], beam.origins[level, place] = place, cursor[PARENT]


@step
def trace_plan(beam: Beam, state: Ints, plan: Ints) -> None:
    """Write the rows of all machines but the last, from the ancestors of the state that it took."""
    (m, n), machines, place = plan.shape, beam.filling.machines, beam.cursor[PARENT]
    for level in range(m - 2, -1, -1):
        parent, into, machine = beam.states[level, place], beam.merges[level, place], machines[m - 1 - level]
        for j in range(n):
            plan[machine, j] = -state[j]
        for j in range(n):
            plan[machine, into[j]] += parent[j]
        split_alike(parent, into, machines[: m - level], plan)
        state, place = parent, beam.origins[level, place]


@step
def expand_parent(core: Core, beam: Beam, allowance: int) -> tuple[bool, int]:
    """Go on with the open state's patterns. Returns whether one completed a plan, and the work done."""
    cursor, patterns, (m, n), work = beam.cursor, beam.patterns, core.times.shape, 0
    level, budget, others = cursor[LEVEL], beam.parent[BUDGET], beam.parent[OTHERS_PRICE]
    scale = core.budget / m + 1e-300  # of the merits
    parent, state = beam.opened, beam.states[level + 1, len(beam.keys)]
    while cursor[STEPS_LEFT] > 0 and work < allowance:
        allowed = budget - (max(beam.keys[0], 0.0) * others + 1e-6 * budget if cursor[IS_CROWDED] else 0.0)
        found, steps = next_pattern(patterns, allowed, min(cursor[STEPS_LEFT], 20_000))
        cursor[STEPS_LEFT] = cursor[STEPS_LEFT] - steps if patterns.state[DEPTH] >= 0 else 0
        work += 10 * steps
        if found:
            work += 30 + 2 * n
            write_leftover(patterns, parent, state)
            if not is_worth_keeping(core, beam.filling, patterns, m - 1 - level, parent, state):
                continue
            if level < m - 2:
                admit(beam, state, (budget - patterns.state[PATTERN_LOSS]) / others, scale)
            elif fill_last(beam.filling, state, core.plan):
                trace_plan(beam, state, core.plan)
                return True, work
    if cursor[STEPS_LEFT] <= 0 and patterns.state[DEPTH] >= 0:
        cursor[HAS_DROPPED], reach = 1, beam.parent[REACH]
        beam.parent[REACH] = FIRST_REACH if reach == np.inf else max(reach / 3, 4.0)
        if reach > 4:
            allow_steps(beam)
    return False, work


@step
def search_beam(core: Core, beam: Beam, allowance: int) -> tuple[int, int]:
    """Go on with the search, which needs two machines or more. Returns a verdict and the work done."""
    cursor, work = beam.cursor, 0
    while work < allowance:
        if cursor[STEPS_LEFT] > 0:
            found, spent = expand_parent(core, beam, allowance - work)
            work += spent
            if found:
                return FOUND, work
        elif cursor[NEXT_PARENT] < cursor[PARENTS]:
            work += open_parent(core, beam)
        elif cursor[CHILDREN]:
            begin_level(beam)
            return NEW_LEVEL, work + 50 * cursor[PARENTS]
        else:
            return (UNDECIDED if cursor[HAS_DROPPED] else REFUTED), work
    return PAUSED, work
