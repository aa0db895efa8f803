"""The whole decision problem, mostly with no tabu search to hide a wrong answer."""

import os

import numpy as np

from cgroup_kernels.limited.decision import decide_target, new_decision, start_decision
from cgroup_kernels.shared.ledger import TABU
from cgroup_kernels.shared.rng import new_rng
from cgroup_kernels.shared.slices import FOUND, PAUSED, REFUTED, UNDECIDED
from tests.kernels.limited.problems import small_problem, targets
from tests.oracles import check_assignment, compiled, keep_limits, seeds

SEEDS = int(os.environ.get("LIMITED_SEEDS", "1500"))


@compiled
def verdict_at(problem, target, is_coarse_first, root_work):
    """In very short slices, and with more effort until it is decided. Little work at the root makes it branch."""
    (decision, totals), verdict, effort = new_decision(problem, new_rng(0, 0)), UNDECIDED, 3000
    while verdict == UNDECIDED and effort < 10**9:
        start_decision(problem, decision, target, effort, is_coarse_first)
        verdict, effort = PAUSED, 4 * effort
        while verdict == PAUSED:
            totals, verdict, _ = decide_target(problem, decision, totals, 1)
            if decision.tree.position[0].is_root and effort < 10**6:
                decision.status[0].totals_work = min(decision.status[0].totals_work, root_work)
    return verdict


def test_every_decision_problem_gets_the_right_answer():
    for seed in seeds(SEEDS):
        if not (small := small_problem.__wrapped__(seed, seed % 7 in (2, 5))):
            continue
        problem, _, cycles = small
        block, bounds = problem.block, problem.block.bounds[0]
        problem = problem._replace(
            block=block._replace(ledger=block.ledger._replace(switched_off=(seed % 5 > 0) << TABU))
        )
        for target in targets(problem, cycles):
            bounds.upper, bounds.lower = np.inf, 0.0
            verdict = verdict_at(problem, target, seed % 2 == 0, [1, 2**60][seed % 3 > 0])
            assert verdict == (FOUND if target >= cycles.min() else REFUTED)
            assert bounds.lower <= cycles.min()
            if verdict == FOUND:
                check_assignment(block.times, block.counts, block.incumbent)
                assert keep_limits(block.incumbent, block.counts, *problem.limits)
                assert bounds.upper <= target * (1 + 2e-10)
