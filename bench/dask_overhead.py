"""Measure what a chunk's trip to a Dask worker costs, and the batch size at which a cluster pays.

A cluster is raced against one local thread, so on one machine its gain is at most the number of its workers.
"""

import argparse
import functools
import statistics
import timeit

import numpy as np
from distributed import Client, LocalCluster

import cgroup_fast as cg

from . import problems

WORKERS = 2
SIZES = {"lp": (1000, 10_000, 100_000, 300_000), "exact": (30, 100, 300, 1000, 3000, 10_000)}


def median_seconds(run, repeat):
    return statistics.median(timeit.repeat(run, number=1, repeat=repeat))


def race(stacked, method, executor, repeat):
    """Seconds on one local thread, and on the cluster."""
    here = functools.partial(cg.solve_batch, *stacked, method=method, workers=1)
    there = functools.partial(here, workers=WORKERS, executor=executor)
    np.testing.assert_array_equal(there().assignments, here().assignments)
    return median_seconds(here, repeat), median_seconds(there, repeat)


def report(executor, quick):
    distinct = problems.stack(problems.classes, 1000, 4, 10)
    here, there = race([array[:1] for array in distinct], "lp", executor, 3 if quick else 50)
    print(f"The round trip of a chunk of one problem: {1e3 * (there - here):.1f} ms")
    for method, sizes in SIZES.items():
        print(f"\n{method:>5} 4x10   one thread   {WORKERS} workers")
        pays_from = None
        for size in sizes[:1] if quick else sizes:
            stacked = [np.resize(array, (size, *array.shape[1:])) for array in distinct]
            here, there = race(stacked, method, executor, 1 if quick else 3)
            pays_from = (pays_from or size) if there < here else None
            print(f"{size:>10,} {1e3 * here:>9.1f} ms {1e3 * there:>8.1f} ms")
        print(f"The cluster pays from {pays_from:,} problems." if pays_from else "The cluster does not pay here.")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="only the smallest batches")
    quick = parser.parse_args().quick
    cg.warmup()
    cluster = LocalCluster(n_workers=WORKERS, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)
    with cluster, Client(cluster) as client:
        client.run(cg.warmup)
        report(client.get_executor(pure=False), quick)


if __name__ == "__main__":
    main()
