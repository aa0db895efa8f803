"""Seeded problem generators, shared by the tests and both benchmark suites. Each returns (times, counts, setup)."""

from functools import partial

import numpy as np

NO = np.inf

PUBLISHED = (
    np.array([[3, 7, 7, 5, NO, NO, NO], [7, 12, 15, 16, 15, 15, 21], [23, 38, 35, 35, 27, 33, 43]]),
    np.array([324, 37, 12, 5, 7, 5, 4]),
    np.array([110.0, 147, 147]),
)

# Hundredths of a second for a small chip, a chip, a transistor, a tantalum, an SOIC, a QFP and a connector.
MODELS = {
    "turret": [9, 9, 11, 16, 21, NO, NO],
    "gantry": [13, 12, 14, 20, 27, 55, NO],
    "flexible": [31, 29, 32, 40, 47, 75, 125],
    "precision": [NO, 66, 72, 78, 88, 105, 150],
}
SHARE_OF_TYPES = [0.24, 0.31, 0.15, 0.08, 0.10, 0.06, 0.06]
PARTS_PER_TYPE = np.array([20, 15, 5, 3, 2.5, 1.3, 1.8])


def board(seed, m, n, spread=0.15):
    """A column for each part number, whose times scatter around those of its package."""
    rng = np.random.default_rng(seed)
    models = ["flexible", *rng.choice(list(MODELS), m - 1, p=[0.35, 0.35, 0.15, 0.15])]
    packages = rng.choice(len(SHARE_OF_TYPES), n, p=SHARE_OF_TYPES)
    times = np.array([MODELS[name] for name in models])[:, packages] * (1 + spread * rng.uniform(-1, 1, (m, n)))
    return np.rint(times, order="C"), rng.geometric(1 / PARTS_PER_TYPE[packages]), np.rint(rng.uniform(200, 500, m))


def twins(seed, m, n):
    """A board on which machines and columns repeat exactly."""
    return board(seed, m, n, spread=0)


def classes(seed, m, n):
    """A column for each package class: few, with large counts."""
    rng = np.random.default_rng(seed)
    times = np.rint(np.outer(rng.uniform(1, 4, m), rng.uniform(3, 12, n)) * rng.uniform(0.6, 1.6, (m, n)))
    times[1:] = np.where(rng.random((m - 1, n)) < 0.1, NO, times[1:])
    return times, 1 + rng.lognormal(3, 1.3, n).astype(np.int64), rng.choice([110.0, 147.0], m)


def unit(seed, m, n, shortest=1, longest=100):
    """One part of each type: scheduling on unrelated parallel machines."""
    rng = np.random.default_rng(seed)
    return rng.integers(shortest, longest + 1, (m, n)).astype(float), np.ones(n, np.int64), np.zeros(m)


def correlated(seed, m, n, by_machine):
    """Single parts that take 1 to 100, by their machine or else by their type, and 1 to 20 more at random."""
    rng = np.random.default_rng(seed)
    times = rng.integers(1, 101, (m, 1) if by_machine else n) + rng.integers(1, 21, (m, n))
    return times.astype(float), np.ones(n, np.int64), np.zeros(m)


# The families of Fanjul-Peyro and Ruiz (European Journal of Operational Research 207, 2010).
RANGES = (1, 100), (10, 100), (100, 120), (100, 200), (1000, 1100)
UNRELATED = {f"{low}-{high}": partial(unit, shortest=low, longest=high) for low, high in RANGES} | {
    "jobs": partial(correlated, by_machine=False),
    "machines": partial(correlated, by_machine=True),
}


def identical(seed, m, n):
    """Single parts on identical machines."""
    times, counts, _ = unit(seed, 1, n, n, 4 * n)
    return np.tile(times, (m, 1)), counts, np.zeros(m)


def reals(seed, m, n):
    """Single parts with times on no grid."""
    return np.random.default_rng(seed).uniform(10, 100, (m, n)), np.ones(n, np.int64), np.zeros(m)


def modules(seed, m, n):
    """A column for each package class, on a line in which a few models repeat."""
    rng = np.random.default_rng(seed)
    models = np.array([MODELS[name] for name in ("flexible", "turret", "turret", "gantry", "gantry", "precision")])
    times, setup = np.rint(models * rng.uniform(0.8, 1.25, (6, 1))), rng.integers(200, 500, 6).astype(float)
    line, packages = [0, *rng.integers(6, size=m - 1)], np.arange(n) % len(SHARE_OF_TYPES)
    counts = 1 + rng.poisson((70 * PARTS_PER_TYPE * SHARE_OF_TYPES)[packages] * rng.lognormal(0, 0.6, n))
    return np.ascontiguousarray(times[line][:, packages]), counts, setup[line]


def awkward(seed, machines=6, types=11, parts=400, cannot=90000):
    """Small and degenerate, with up to so many machines and types, and parts of a type."""
    rng = np.random.default_rng(seed)
    m, n = rng.integers(1, machines + 1), rng.integers(1, types + 1)
    times = rng.integers(rng.integers(2), rng.choice([3, 8, 40]), (m, n)) * rng.choice([1.0, 1, 2, 6], (m, 1))
    if rng.random() < 0.3:
        times = times[rng.integers(m, size=m)]  # identical machines
    if rng.random() < 0.3:
        times = times[:, rng.integers(n, size=n)]  # identical types
    barred = (rng.random((m, n)) < rng.choice([0, 0.3, 0.7])) & (np.arange(m)[:, None] != rng.integers(m, size=n))
    times = np.where(barred, rng.choice([NO, NO, cannot]), times)
    counts = rng.integers(0, 1 + rng.choice([1, min(parts, 5), parts]), n)
    return np.ascontiguousarray(times), counts, rng.integers(0, rng.choice([1, 20, 20, 2000]), m).astype(float)


# A modular line: seconds for each package of MODELS, the setup in seconds, and the slots. Then each feeder's width.
MODULES = {
    "shooter": ([0.11, 0.12, 0.14, 0.23, NO, NO, NO], 3.6, 40),
    "mixed": ([0.20, 0.20, 0.23, 0.33, 0.70, 1.05, 1.15], 4.2, 56),
    "flexible": ([0.42, 0.43, 0.46, 0.58, 0.90, 1.30, 1.40], 4.5, 80),
}
FEEDER_WIDTHS = np.array([1, 1, 1, 2, 2, 3, 3])
LOT_RULES = {"slots": {}, "one": {"max_feeders": 1}, "lots": {"max_feeders": 2, "min_lot": 4}}


def real_line(seed, m, n, rule="slots", unit="seconds"):
    """A panel of boards on shooters, mixed modules and one flexible placer. Also returns the feeder limits.

    Times are typed as "seconds", or as "rates" in hundreds of placements an hour, which puts them on no useful grid.
    """
    rng = np.random.default_rng(seed)
    mixed = rng.integers(1, min(2, m - 2) + 1)
    line = [0] * (m - 1 - mixed) + [1] * mixed + [2]
    seconds, setup, slots = (np.array(column) for column in zip(*MODULES.values(), strict=True))
    seconds = seconds * rng.uniform(0.85, 1.15, seconds.shape)
    with np.errstate(divide="ignore"):
        seconds = seconds.round(2) if unit == "seconds" else 36 / np.rint(36 / seconds)
    packages = rng.choice(len(SHARE_OF_TYPES), n, p=SHARE_OF_TYPES)
    counts = rng.choice([1, 2, 4]) * np.ceil(PARTS_PER_TYPE[packages] * rng.lognormal(-1.2, 1.2, n)).astype(np.int64)
    limits = {"slots": (slots + rng.integers(-8, 9, 3))[line], "widths": FEEDER_WIDTHS[packages], **LOT_RULES[rule]}
    return np.ascontiguousarray(seconds[line][:, packages]), counts, setup[line], limits


def named_line(name, seed=0):
    """The line for a name such as "lots rates 6x50"."""
    rule, unit, shape = name.split()
    return real_line(seed, *map(int, shape.split("x")), rule, unit)


def with_own_times(times, rng):
    """Each part's time on each model is up to a fifth off that of its package, in hundredths of a second."""
    models, line = np.unique(times, axis=0, return_inverse=True)
    return np.ascontiguousarray((models * rng.uniform(0.8, 1.2, models.shape)).round(2)[line.ravel()])


def full_line(name, seed=0):
    """The line for a name such as "lots both 6x50".

    The middle word is "full" for 3 to 20% of the slots spare, "parts" for a time for each part, or "both".
    """
    (rule, kind, shape), rng = name.split(), np.random.default_rng([seed, 1])
    times, counts, setup, limits = named_line(f"{rule} seconds {shape}", seed)
    if kind != "parts":
        slots, widths, is_able = limits["slots"], limits["widths"], np.isfinite(times)
        fair = slots / slots.sum() * widths.sum() * rng.uniform(1.03, 1.2)
        # Only the machines after the shooters take the large packages, so they need room for those.
        is_late, large = is_able.all(axis=1), widths[~is_able.all(axis=0)].sum()
        least = is_late * np.ceil(large / is_late.sum() + 2)
        limits["slots"] = np.maximum(np.ceil(fair), least).astype(np.int64)
    return times if kind == "full" else with_own_times(times, rng), counts, setup, limits


# For each of MODULES: hundredths of a second for each package without the trip, and the spindles that it may have.
HEADED = {
    "shooter": ([5, 6, 7, 16, NO, NO, NO], (8, 12, 20)),
    "mixed": ([12, 12, 14, 23, 55, 90, 95], (4, 6)),
    "flexible": ([17, 19, 20, 30, 60, 95, 100], (1, 2)),
}
NOZZLES = np.array(["small chip", "chip", "chip", "medium", "large", "wide", "wide"])


def modern_line(name, seed=0):
    """A line with heads, for a name such as "5x40", or "5x40 slots" with limits. Times are in hundredths of a second.

    Also returns the other arguments of `Problem`, with those of `Heads` as a dict.
    """
    (shape, *is_limited), rng = name.split(), np.random.default_rng(seed)
    m, n = map(int, shape.split("x"))
    mixed = rng.integers(1, min(2, m - 2) + 1)
    line, packages = [0] * (m - 1 - mixed) + [1] * mixed + [2], rng.choice(len(SHARE_OF_TYPES), n, p=SHARE_OF_TYPES)
    times = np.rint(np.array([row for row, _ in HEADED.values()]) * rng.uniform(0.85, 1.15, (3, 1)))[line][:, packages]
    counts = rng.choice([1, 2]) * np.ceil(PARTS_PER_TYPE[packages] * rng.lognormal(-1.2, 1.2, n)).astype(np.int64)
    heads = {
        "spindles": np.array([rng.choice(spindles) for _, spindles in HEADED.values()])[line],
        "trip_time": rng.integers(45, 76, 3)[line],
        "change_time": rng.integers(90, 200, 3)[line],
        "nozzles": NOZZLES[packages].tolist(),
    }
    limits = {"slots": np.array([40, 56, 80])[line], "widths": FEEDER_WIDTHS[packages], "min_lot": 2}
    options = {"heads": heads} | (limits if is_limited else {})
    return np.ascontiguousarray(times), counts, rng.integers(300, 480, 3)[line].astype(float), options


def family(seed, m, boards, clusters=1, own=None, room=1.25):
    """The arrays of `solve_family`, its limits, and each board's cluster. Times are in hundredths of a second.

    All boards draw on 25 common parts, and each cluster on its `own`. The line has `room` times the widest one's slots.
    """
    rng, common, own = np.random.default_rng(seed), 25, own or 16 * m
    models = ["flexible", *rng.choice(["turret", "gantry", "flexible"], m - 1, p=[0.4, 0.4, 0.2])]
    packages = rng.choice(len(SHARE_OF_TYPES), common + clusters * own, p=SHARE_OF_TYPES)
    times, widths = np.array([MODELS[name] for name in models], float)[:, packages], FEEDER_WIDTHS[packages]
    cluster = rng.permutation(boards) % clusters
    chances = np.hstack([np.full((clusters, common), 0.75), np.kron(np.eye(clusters), rng.uniform(0.1, 0.8, own))])
    is_used = rng.random((boards, len(packages))) < chances[cluster]
    counts = is_used * rng.geometric(1 / PARTS_PER_TYPE[packages], is_used.shape)
    needs = np.array([is_used[cluster == k].any(axis=0) * widths for k in range(clusters)])
    slots = np.full(m, np.ceil(room * needs.sum(axis=1).max() / m))
    slots[0] = max(slots[0], np.ceil(room * (needs @ np.isinf(times[1:]).all(axis=0)).max()))
    arrays = times, counts, np.ceil(rng.lognormal(4.5, 1, boards)), np.rint(rng.uniform(200, 500, m))
    return arrays, {"slots": slots, "widths": widths}, cluster


def schedule(seed, m, boards, clusters=1, own=None, room=0.8):
    """The keywords of `solve_family` for small lots, with stops of 5 minutes and a minute for each feeder.

    Every fourth board must follow the one before it, as a top side does its bottom.
    """
    (times, counts, quantities, setup), limits, _ = family(seed, m, boards, clusters, own, room)
    needs = (counts > 0) * limits["widths"]
    limits["slots"][0] = max(limits["slots"][0], (needs @ np.isinf(times[1:]).all(axis=0)).max())
    arrays = {"times": times, "counts": counts, "quantities": np.ceil(quantities / 4), "setup": setup}
    before = [(b - 1, b) for b in range(3, boards, 4)]
    return arrays | limits | {"changeover": 30_000, "feeder_time": 6000, "before": before}


def tool_switching(seed, jobs, tools, slots):
    """The same for one machine on which only the feeders loaded count. A job needs 30 to 100% of `tools` / 3."""
    rng = np.random.default_rng(seed)
    needs = rng.integers(tools // 10, tools // 3 + 1, jobs)
    counts = rng.permuted(np.arange(tools) < needs[:, None], axis=1).astype(np.int64)
    arrays = {"times": np.ones((1, tools)), "counts": counts, "quantities": np.zeros(jobs), "setup": np.zeros(1)}
    return arrays | {"slots": slots, "feeder_time": 1}


ORDERS = {  # Machines by boards, or jobs by tools.
    "line 3x8": partial(schedule, m=3, boards=8),
    "line 4x25": partial(schedule, m=4, boards=25, clusters=3),
    "line 8x200": partial(schedule, m=8, boards=200, clusters=20, own=100, room=1.25),
    "tools 30x45": partial(tool_switching, jobs=30, tools=45, slots=20),
    "tools 70x105": partial(tool_switching, jobs=70, tools=105, slots=45),
}


def stack(generator, size, m, n):
    """So many problems as three stacked arrays."""
    return tuple(np.stack(arrays) for arrays in zip(*(generator(seed, m, n) for seed in range(size)), strict=True))


FAMILIES = {each.__name__: each for each in (classes, board, twins, unit, identical, reals, modules)} | UNRELATED


def named(name, seed=0):
    """The arguments of `Problem` for a name such as "board 6x150" or "published"."""
    if name == "published":
        return PUBLISHED
    family, shape = name.split()
    return FAMILIES[family](seed, *map(int, shape.split("x")))


def endless(seed=0):
    """Near-identical machines and times on no grid: plans come at once, and a proof in no one's lifetime."""
    rng = np.random.default_rng(seed)
    return rng.uniform(50, 100, 150) * rng.uniform(1, 1.001, (20, 150)), np.ones(150, np.int64), np.zeros(20)
