"""Tiny families, their optimum by trying every loading, grouping and order, and the check of any family's plan."""

import itertools

import numpy as np
import pytest

from tests.oracles import all_plans, check_plan, loads_of


def tiny_family(seed, cells=12):
    """The arguments of `solve_family`, with ties, zeros, forbidden cells and every kind of limit. Some do not fit."""
    rng = np.random.default_rng(seed)
    m, boards = rng.choice([1, 2, 2, 3, 3]), rng.integers(1, 5)
    n = rng.integers(2, min(cells // m, 5) + 1)
    times = rng.integers(rng.choice([0, 1, 1]), rng.choice([4, 20]), (m, n)).astype(float)
    forbidden = rng.random((m, n)) < 0.15
    forbidden[rng.integers(0, m, n), np.arange(n)] = False
    times *= [1, 0.1, rng.uniform(0.9, 1.1, (m, n))][seed % 3]
    times[forbidden] = np.inf
    widths = rng.choice([0, 1, 1, 1, 1, 2], n)
    family = {
        "times": times,
        "counts": rng.integers(1, 6, (boards, n)) * (rng.random((boards, n)) < 0.65),
        "quantities": rng.integers(0, 12, boards),
        "setup": rng.integers(0, rng.choice([1, 8]), m),
        "slots": widths.sum() // m + rng.integers(0, 3, m),
        "widths": widths,
    }
    extras = {
        "changeover": float(rng.choice([0, 3, 10, 50])),
        "max_feeders": rng.integers(1, 3, n),
        "min_lot": rng.integers(1, 4, n),
        "loaded": (rng.random((m, n)) < 0.15) & ~forbidden,
    }
    return family | {name: value for name, value in extras.items() if rng.random() < 0.4}


def tiny_sequence(seed):
    """The same with an order to find: most have a time for each feeder, mounted feeders or pairs of boards."""
    family, rng = tiny_family(seed, cells=9), np.random.default_rng([seed, 1])
    mounted = (rng.random(family["times"].shape) < 0.35) | family.get("loaded", False)
    mounted[mounted @ family["widths"] > family["slots"]] = False
    pairs = itertools.combinations(rng.permutation(len(family["counts"])).tolist(), 2)
    extras = {
        "feeder_time": float(rng.choice([0, 0.7, 1, 4, 15, 60])),
        "mounted": mounted,
        "before": [pair for pair in pairs if rng.random() < 0.4],
    }
    return family | {name: value for name, value in extras.items() if rng.random() < 0.75}


def loadings_of(times, slots, widths, max_feeders=np.inf, loaded=False, **_):
    """Every loading that keeps the limits."""
    loadings = np.array(list(itertools.product([False, True], repeat=times.size))).reshape(-1, *times.shape)
    keeps = (loadings @ widths <= slots).all(1) & (loadings.sum(1) <= max_feeders).all(1)
    return loadings[keeps & (loadings >= loaded).all((1, 2))]


def cycles_by_loading(times, counts, setup, min_lot=1, **limits):
    """Those loadings by boards: the best cycle time on each, or inf."""
    loadings, bits = loadings_of(times, **limits), 1 << np.arange(times.size)
    masks, cycles = loadings.reshape(-1, times.size) @ bits, []
    for row in counts:
        plans, best = all_plans(times, row, min_lot=min_lot), np.full(2**times.size, np.inf)
        np.minimum.at(best, (plans > 0).reshape(len(plans), -1) @ bits, loads_of(times, setup, plans).max(1))
        for bit in bits:  # A loading can do what any part of it can.
            best = np.minimum(best, best[np.arange(len(best)) & ~bit])
        cycles.append(best[masks])
    return np.array(cycles).T


def partitions(boards):
    if not boards:
        yield []
        return
    for groups in partitions(boards[1:]):
        yield [boards[:1], *groups]
        for k in range(len(groups)):
            yield [*groups[:k], boards[:1] + groups[k], *groups[k + 1 :]]


def best_groupings(family):
    """The least total time for each number of groups, from one up; inf where they do not fit."""
    cycles, everyone = cycles_by_loading(**family), list(range(len(family["counts"])))

    def best(boards):
        runs = cycles[np.isfinite(cycles[:, boards]).all(1)]
        return (runs[:, boards] @ family["quantities"][boards]).min(initial=np.inf) + family.get("changeover", 0)

    totals = np.full(len(everyone), np.inf)
    for groups in partitions(everyone) if "changeover" in family else [[everyone]]:
        totals[len(groups) - 1] = min(totals[len(groups) - 1], sum(map(best, groups)))
    return totals


def may_split(family):
    return "changeover" in family or "feeder_time" in family


def start_of(family):
    return np.zeros(np.shape(family["times"]), bool) | family.get("mounted", False) | family.get("loaded", False)


def best_sequences(family):
    """As `best_groupings`, over every order of the groups that keeps the pairs, and every loading of each."""
    cycles, loadings, boards = cycles_by_loading(**family), loadings_of(**family), len(family["counts"])
    running = np.where(np.isinf(cycles), np.inf, np.nan_to_num(cycles, posinf=0) * family["quantities"])
    held = np.vstack([loadings, start_of(family)[None]]).reshape(len(loadings) + 1, -1).astype(float)
    stops = family.get("changeover", 0) + family.get("feeder_time", 0) * (1 - held) @ held[:-1].T
    totals = np.full(boards, np.inf)

    def extend(left, ready, groups):
        for size in range(1, len(left) + 1) if may_split(family) else [boards]:
            for group in map(set, itertools.combinations(left, size)):
                if not any(b in group and a in left - group for a, b in family.get("before", ())):
                    ended = ready + running[:, list(group)].sum(1)
                    if group == left:
                        totals[groups] = min(totals[groups], ended.min(initial=np.inf))
                    else:
                        extend(left - group, (ended[:, None] + stops[:-1]).min(0, initial=np.inf), groups + 1)

    extend(set(range(boards)), stops[-1], 0)
    return totals


def check_family(result, family):
    """The result keeps every limit, and its figures are its own."""
    counts, widths = np.asarray(family["counts"]), np.broadcast_to(family.get("widths", 1), len(family["counts"][0]))
    order, held = [b for group in result.groups for b in group.boards], [group.feeders for group in result.groups]
    assert sorted(order) == list(range(len(counts)))
    assert all(order.index(a) < order.index(b) for a, b in family.get("before", ()))
    assert may_split(family) or len(result.groups) == 1
    lasts, nexts = [start_of(family), *held[:-1]], [*held[1:], False]
    for group, last, following in zip(result.groups, lasts, nexts, strict=True):
        lots = np.array([check_plan(result.plans[b]).assignment for b in group.boards])
        own = counts[list(group.boards)]
        assert (lots.sum(1) == own).all()
        needed, may_be_kept = lots.any(0) | family.get("loaded", False), last & following
        assert (group.feeders == needed | (group.feeders & may_be_kept & bool(family.get("feeder_time")))).all()
        assert (group.slots_used == group.feeders @ widths).all()
        assert (group.slots_used <= family["slots"]).all()
        assert (group.feeders.sum(0) <= family.get("max_feeders", np.inf)).all()
        assert ((lots == 0) | (lots >= np.minimum(family.get("min_lot", 1), own)[:, None])).all()
    cycles = [loads_of(family["times"], family["setup"], plan.assignment).max() for plan in result.plans]
    total = np.dot(family["quantities"], cycles) + family.get("changeover", 0) * len(result.groups)
    assert result.feeders_loaded == tuple((now & ~last).sum() for last, now in zip(lasts, held, strict=True))
    total += family.get("feeder_time", 0) * sum(result.feeders_loaded)
    assert result.lower_bound <= result.total_time == pytest.approx(total, rel=1e-12)
    return result
