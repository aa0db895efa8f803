"""Each bound and search over the pools' totals, alone, against every plan."""

import itertools

import numpy as np
import pytest

from cgroup_kernels.limited.feeders.node import ONE, ZERO
from cgroup_kernels.limited.feeders.propagation import propagate
from cgroup_kernels.limited.feeders.tree import new_tree, start_at_root
from cgroup_kernels.limited.totals import memo, packing, pools
from cgroup_kernels.limited.totals.amounts import next_pattern
from cgroup_kernels.limited.totals.depth_first import search_totals
from cgroup_kernels.limited.totals.levels import start_level
from cgroup_kernels.limited.totals.state import new_totals
from cgroup_kernels.shared.slices import FOUND, PAUSED, REFUTED, UNDECIDED
from tests.kernels.limited.problems import cycles_of, nodes, problems
from tests.oracles import check_assignment, keep_limits, seeds

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")  # of the infinities and wrapping integers


def types_of(pooled, pool):
    return [pooled.members[at].type for at in range(pool.first, pool.end)]


def roots(count):
    """Each problem's pools at a target that every plan meets."""
    for problem, plans, cycles in problems(count):
        tree = new_tree(*plans.shape[1:])
        start_at_root(problem, tree, cycles.max())
        assert propagate(problem, tree.node)[0]
        yield problem, tree.node, pools.new_pools(problem, tree.node, np.zeros(plans.shape[2], bool)), plans


def totals_of(problem, node, pooled, plans):
    """Plans as pieces of each pool, beyond the lots that the node has placed."""
    rest = plans - node.placed
    parts = np.stack([rest[..., types_of(pooled, pool)].sum(axis=-1) for pool in pooled.pools], axis=-1)
    pieces = [pool.piece for pool in pooled.pools]
    assert not (parts % pieces).any()
    return parts // pieces


def test_a_table_has_the_fewest_slots_for_each_total():
    tables = 0
    for problem, _, pooled, _ in roots(400):
        for pool in (pool for pool in pooled.pools if not pool.has_feeder):
            fewest = {0: 0}
            for at in range(pool.end - 1, pool.first - 1, -1):
                j = pooled.members[at].type
                count, lot, width = problem.block.counts[j], problem.limits.least_lots[j], problem.limits.widths[j]
                for (total, slots), parts in itertools.product(
                    list(fewest.items()), {*range(lot, count - lot + 1), count}
                ):
                    fewest[total + parts] = min(fewest.get(total + parts, pools.NO_WAY), slots + width)
                assert not any(total % pool.piece for total in fewest)
                found = [pools.fewest_slots(pooled, pool, at, total) for total in range(max(fewest) // pool.piece + 2)]
                expected = [fewest.get(total * pool.piece, pools.NO_WAY) for total in range(len(found))]
                is_exact = pooled.members[at].table >= 0 or pool.is_uniform
                assert found == expected if is_exact else np.less_equal(found, expected).all()
                tables += is_exact
    assert tables > len(seeds(400)) // 2


def test_packing_is_right_whenever_it_decides():
    verdicts, rng = [], np.random.default_rng(0)
    for problem, node, pooled, plans in roots(400):
        if not len(pooled.pools):
            continue
        possible, workspace = totals_of(problem, node, pooled, plans), packing.new_packing(*plans.shape[1:])
        for totals in possible[rng.integers(len(possible), size=8)]:
            k, (giver, taker) = rng.integers(len(pooled.pools)), rng.integers(len(totals), size=2)
            pool = pooled.pools[k]
            if (
                totals[giver, k]
                and pool.end - pool.first > 1
                and (node.cells[taker, types_of(pooled, pool)] < ZERO).any()
            ):
                totals[giver, k] -= 1
                totals[taker, k] += 1
            for i, row in enumerate(totals):
                claims = (
                    pools.fewest_slots(pooled, p, p.first, t)
                    for p, t in zip(pooled.pools, row, strict=True)
                    if node.cells[i, p.head] != ONE
                )
                workspace.free_slots[i] = max(int(node.slots[i]) - sum(map(int, claims)), -1)
            is_possible = (possible == totals).all(axis=(1, 2)).any()
            verdict = (
                REFUTED
                if workspace.free_slots.min() < 0
                else packing.pack_pools(problem, node, pooled, totals, workspace, 10**4)[0]
            )
            assert verdict in (FOUND if is_possible else REFUTED, UNDECIDED)
            if verdict == FOUND:
                assert (totals_of(problem, node, pooled, workspace.plan) == totals).all()
                assert (plans == workspace.plan).all(axis=(1, 2)).any()
            verdicts.append(verdict)
    assert verdicts.count(UNDECIDED) < len(verdicts) / 20
    assert REFUTED in verdicts or len(seeds(400)) < 50


def searches(count):
    """Searches at nodes that propagation does not refute, in either order and with some types apart."""
    rng = np.random.default_rng(0)
    for problem, tree, plans in nodes(count):
        if propagate(problem, tree.node)[0]:
            pooled = pools.new_pools(problem, tree.node, rng.random(plans.shape[2]) < rng.choice([0, 0, 0.5, 1]))
            yield (
                problem,
                tree,
                new_totals(problem, tree.node, pooled, rng.random() < 0.5, rng.choice([0, 10**5])),
                plans,
            )


def test_every_plan_has_a_listed_pattern_on_the_chosen_machine_or_an_identical_one():
    for problem, tree, search, plans in searches(300):
        if len(plans) and len(search.pools.pools) and len(search.kinds) > 1:
            start_level(problem, tree.node, search, 0)
            listing, listed = search.listings[0], set()
            assert listing.depth == 0
            while listing.depth >= 0:
                if next_pattern(search.pools, problem.heads, search.nozzles, search.items, listing, 3)[0]:
                    amounts = {item.pool: item.amount for item in search.items[: listing.items]}
                    listed.add(tuple(amounts.get(k, 0) for k in range(len(search.pools.pools))))
            for totals in totals_of(problem, tree.node, search.pools, plans[:200]):
                assert listed & set(map(tuple, totals[search.kinds == search.kinds[listing.machine]]))


def test_the_search_for_totals_is_right_whenever_it_decides():
    verdicts = []
    for problem, tree, search, plans in searches(400):
        workspace, block = packing.new_packing(*plans.shape[1:]), problem.block
        while (verdict := search_totals(problem, tree.node, search, workspace, 10**6, 10**4, 300)[0]) == PAUSED:
            pass
        assert verdict != REFUTED or len(plans) == 0
        if verdict == FOUND:
            check_assignment(block.times, block.counts, workspace.plan)
            assert keep_limits(workspace.plan, block.counts, *problem.limits)
            assert cycles_of(problem, workspace.plan) <= tree.position[0].target * (1 + 2e-10)
        verdicts.append(verdict)
    assert verdicts.count(UNDECIDED) < len(verdicts) / 50
    assert {FOUND, REFUTED} <= set(verdicts) or len(seeds(400)) < 50


def test_the_memo_forgets_but_never_confuses():
    known, states = memo.new_nogoods(2, 8), np.array(list(itertools.product(range(10), repeat=2)))
    for state in states[::2]:
        memo.add_nogood(known, state)
        assert memo.is_nogood(known, state)
    assert not any(memo.is_nogood(known, state) for state in states[1::2])
