"""The questions beyond one plan honour heads, or refuse them."""

import itertools

import numpy as np
import pytest

import cgroup_fast as cg
from tests.oracles import head_times, loads_of, plans_within, seeds


def test_design_line_agrees_with_brute_force():
    for seed in seeds(25):
        rng = np.random.default_rng(seed)
        times, counts = rng.integers(0, 5, (2, 3)).astype(float), rng.integers(0, 4, (2, 3))
        setup, prices, slots = rng.integers([[1], [1], [3]], [[4], [4], [6]], (3, 2))
        head, nozzles = rng.integers([[1], [0], [0]], [[5], [12], [12]], (3, 2)), rng.integers(3, size=3)
        found = cg.design_line(
            times, counts, [2, 3], setup, prices=prices, slots=slots, heads=cg.Heads(*head, nozzles), most_machines=3,
            workers=1,
        )  # fmt: skip
        lines = []
        for size in (1, 2, 3):
            for rows in map(list, itertools.combinations_with_replacement(range(2), size)):
                heads, plans = cg.Heads(*head[:, rows], nozzles), [plans_within(times[rows], each) for each in counts]
                loads = [loads_of(times[rows], setup[rows], each) + head_times(heads, each) for each in plans]
                lines.append((prices[rows].sum(), np.dot([2, 3], [each.max(axis=1).min() for each in loads])))
        front = []
        for price, time in sorted(lines):
            front += [(price, time)] * bool(not front or time < front[-1][1])
        assert (found.status, [(each.price, each.total_time) for each in found]) == ("optimal", front)


def test_sides_have_the_true_loads_and_balance_delay_refuses():
    problem = cg.Problem([[1]], [5], heads=cg.Heads(4, 10, 0, ["a"]))
    assert cg.solve_sides({"top": problem}).cycle_time == 25
    with pytest.raises(cg.InputError, match="cannot honour heads"):
        cg.minimize_balance_delay(problem)
