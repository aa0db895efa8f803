"""The running order of set-ups: how soon the plans are good, and how far they are from the bound."""

import argparse

import numpy as np

import cgroup_fast as cg

from . import problems
from .report import markdown

LIMITS = 0.2, 1.0, 5.0  # seconds


def checked(given, seconds):
    """The result, once its total has been worked out again from its feeders and lots."""
    result = cg.solve_family(**given, time_limit=seconds)
    total, last = 0.0, np.zeros(given["times"].shape, bool)
    for group in result.groups:
        assert (group.slots_used <= given["slots"]).all()
        total += given.get("changeover", 0) + given["feeder_time"] * (group.feeders & ~last).sum()
        for b in group.boards:
            assert not result.plans[b].assignment[~group.feeders].any()
            total += given["quantities"][b] * result.plans[b].cycle_time
        last = group.feeders
    assert np.isclose(total, result.total_time)
    return result


def rows(names, limits):
    yield "Problem", *(f"Above the best, {seconds:g} s" for seconds in limits), "Stops", "Feeders loaded", "Gap"
    for name in names:
        results = [checked(problems.ORDERS[name](0), seconds) for seconds in limits]
        best = min(results, key=lambda result: result.total_time)
        excess = (f"{result.total_time / best.total_time - 1:.2%}" for result in results)
        yield name, *excess, str(len(best.groups)), str(sum(best.feeders_loaded)), f"{best.gap:.1%}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="two small problems, at the shortest limit")
    is_quick = parser.parse_args().quick
    cg.warmup()
    print(markdown(rows(["line 3x8", "tools 30x45"], LIMITS[:1]) if is_quick else rows(problems.ORDERS, LIMITS)))


if __name__ == "__main__":
    main()
