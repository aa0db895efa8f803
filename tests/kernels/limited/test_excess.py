"""The bound on a head's excess, alone, against every way to finish the pattern."""

import itertools

import numpy as np
import pytest

import cgroup_fast as cg
from cgroup_kernels.limited.totals.excess import least_excess
from cgroup_kernels.shared.heads import HeadTimes, run_head
from tests.oracles import head_times, seeds


def test_it_is_below_the_excess_of_every_completion():
    sharp = 0
    for seed in seeds(400):
        rng = np.random.default_rng(seed)
        spindles, trip_time, change_time = rng.integers(1, 7), rng.integers(0, 13), rng.choice([0, 2, 9, 40])
        arrays = (np.array([value], float) for value in (spindles, trip_time, change_time))
        heads, known = HeadTimes(None, *arrays, None, None), rng.integers(0, rng.choice([3, 14]), 3)
        rows = np.array([[*known, *rest] for rest in itertools.product(range(12), repeat=2)])
        fewest, totals = known.sum() + rng.integers(12), rows.sum(axis=1)
        rows = rows[(fewest <= totals) & (totals <= (most := fewest + rng.choice([0, 2, 11])))]
        times = head_times(cg.Heads([spindles], trip_time, change_time, range(5)), rows[:, None])[:, 0]
        assert run_head(heads, 0, rows[0].astype(float))[0] == times[0]
        least = (times - trip_time / spindles * rows.sum(axis=1)).min()
        bound = least_excess(heads, 0, np.r_[known, 99.0, 99], np.array([-1, 0, 1, 2, 3]), 1, fewest, most)
        assert bound <= least + 1e-9
        sharp += bound == pytest.approx(least)
    assert sharp > len(seeds(400)) // 2 or len(seeds(400)) < 50
