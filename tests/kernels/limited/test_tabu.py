"""The rounding of a node, and the tabu search that starts from it."""

import numpy as np
import pytest

from cgroup_kernels.limited.rounding import round_node
from cgroup_kernels.limited.tabu import new_tabu, search_tabu
from cgroup_kernels.shared.rng import new_rng
from tests.kernels.limited.problems import cycles_of, nodes
from tests.kernels.limited.test_feeders import next_node
from tests.oracles import check_assignment, keep_limits, seeds

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")  # of the infinities and wrapping integers


def test_it_keeps_the_rules_for_lots_on_its_way_and_offers_only_plans_that_fit():
    improved = 0
    for problem, tree, _ in nodes(120):
        block, limits, bounds = problem.block, problem.limits, problem.block.bounds[0]
        before, tabu = (bounds.upper, block.incumbent.copy()), new_tabu(problem, new_rng(0, 0))
        if not next_node(problem, tree):
            continue
        round_node(problem, tree, tabu, tree.position[0].target)
        for _ in range(6):
            check_assignment(block.times, block.counts, tabu.plan)
            assert keep_limits(tabu.plan, block.counts, *limits._replace(slots=limits.slots + limits.widths.sum()))
            assert tabu.overruns["time"].max() + tabu.position[0].target == pytest.approx(cycles_of(problem, tabu.plan))
            assert np.array_equal(tabu.overruns["slots"], (tabu.plan > 0) @ limits.widths - limits.slots)
            search_tabu(problem, tabu, bounds.lower, 200)
        assert keep_limits(block.incumbent, block.counts, *limits)
        assert cycles_of(problem, block.incumbent) == pytest.approx(bounds.upper)
        improved += bounds.upper < before[0]
        bounds.upper, block.incumbent[:] = before
    assert improved > len(seeds(120)) // 2 or len(seeds(120)) < 10
