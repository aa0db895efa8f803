"""Leave each method of the exact search out in turn, and see what it buys.

The measure is work, which unlike time is the same on every run. A problem that is not proved counts with the limit.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from itertools import product

import numpy as np

import cgroup_fast as cg
from cgroup_fast._solvers import log
from cgroup_kernels.shared import ledger

from . import problems
from .report import markdown

WORK_LIMIT = 300_000_000  # about a second
ALWAYS_ON = ledger.PRESOLVE, ledger.RELAXATION, ledger.FIXING, ledger.FIRST_FIT  # Every other method rests on these.
LINES = [f"{rule} {unit}" for rule, unit in product(problems.LOT_RULES, ("seconds", "rates"))]

SUITES = {  # the kinds of problem, and how many of each
    "plain": (
        ["classes 4x10", "classes 6x20", "board 4x50", "board 6x150", "twins 4x40", "twins 8x100", "unit 5x30"],
        40,
    ),
    "tail": (["modules 5x7", "modules 7x7", "modules 9x7", "board 5x60", "board 7x100", "board 8x160"], 100),
    "R||Cmax": ([*map(" ".join, product(problems.UNRELATED, ("10x100", "20x100", "10x300"))), "100-120 30x200"], 2),
    "identical": (["identical 10x30", "identical 24x72", "identical 32x88", "identical 20x44", "identical 10x500"], 10),
    "large": (["reals 16x512", "reals 32x512", "board 12x1000", "classes 12x40", "10-100 30x200", "unit 50x1000"], 2),
    "limited": ([f"{line} {shape}" for line in LINES for shape in ("4x40", "7x90")], 20),
    "loose limits": ([f"loose {kind}" for kind in ("board 4x50", "board 6x100", "unit 5x30", "unit 10x90")], 5),
    "full lines": (
        [f"full {rule} {kind} 5x50" for rule in problems.LOT_RULES for kind in ("full", "parts", "both")],
        8,
    ),
    "heads": ([f"heads {shape}{limits}" for shape in ("4x30", "6x50") for limits in ("", " slots")], 10),
}


def problem_for(kind, seed):
    style, _, name = kind.partition(" ")
    if style == "loose":
        return cg.Problem(*problems.named(name, seed), max_feeders=1)
    if style == "heads":
        *data, options = problems.modern_line(name, seed)
        return cg.Problem(*data, **options | {"heads": cg.Heads(**options["heads"])})
    if style != "full" and style not in problems.LOT_RULES:
        return cg.Problem(*problems.named(kind, seed))
    *data, limits = problems.full_line(name, seed) if style == "full" else problems.named_line(kind, seed)
    return cg.Problem(*data, **limits)


def solve_without(switched_off, kind, seed):
    """The work, the gap that is left, and the methods that ran."""
    log.switched_off = switched_off
    plan = cg.solve(problem_for(kind, seed), time_limit=None, work_limit=WORK_LIMIT)
    return min(plan.stats.work, WORK_LIMIT), plan.gap, set(plan.stats.methods)


def solve_all(pool, switched_off, cases):
    return list(
        pool.map(solve_without, [switched_off] * len(cases), *zip(*cases, strict=True), chunksize=1 + len(cases) // 64)
    )


def compare(usual, without):
    """The work without a method over the usual, in geometric mean and in all; then the unproved and their gaps."""
    (work, gaps), (new_work, new_gaps) = (np.array([run[:2] for run in runs]).T for runs in (usual, without))
    ratios = np.exp(np.log(new_work / work).mean()), new_work.sum() / work.sum()
    unproved, mean_gaps = (np.count_nonzero(gaps), np.count_nonzero(new_gaps)), (gaps.mean(), new_gaps.mean())
    return *(f"{ratio:.2f}" for ratio in ratios), "{} to {}".format(*unproved), "{:.4%} to {:.4%}".format(*mean_gaps)


def rows(pool, suite, methods, is_quick):
    """Only the problems on which a method ran are solved again without it."""
    kinds, count = SUITES[suite]
    cases = list(product(kinds[:1] if is_quick else kinds, range(1 if is_quick else count)))
    usual = solve_all(pool, 0, cases)
    for name in methods:
        if touched := [k for k, (_, _, used) in enumerate(usual) if name in used]:
            again = solve_all(pool, 1 << ledger.NAMES.index(name), [cases[k] for k in touched])
            without = dict(enumerate(usual)) | dict(zip(touched, again, strict=True))
            yield suite, name, f"{len(touched)} of {len(cases)}", *compare(usual, without.values())


def main():
    optional = [name for method, name in enumerate(ledger.NAMES) if method not in ALWAYS_ON]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--suite", action="append", choices=SUITES, help="default: all")
    parser.add_argument("--method", action="append", choices=optional, help="default: all")
    parser.add_argument("--quick", action="store_true", help="solve only one problem, of the first suite")
    args = parser.parse_args()
    cg.warmup()
    header = "Suite", "Without", "Ran on", "Work, geometric mean", "Work, total", "Unproved", "Mean gap"
    with ProcessPoolExecutor(cg.allowed_cores()) as pool:
        for suite in args.suite or list(SUITES)[: 1 if args.quick else None]:
            print(markdown([header, *rows(pool, suite, args.method or optional, args.quick)]), end="\n\n", flush=True)


if __name__ == "__main__":
    main()
