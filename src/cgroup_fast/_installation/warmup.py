"""Compile everything ahead of need."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from cgroup_kernels.exact.bounds.counting import count_longest
from cgroup_kernels.exact.first_methods import note_verdict
from cgroup_kernels.exact.lagrangian.branch_and_bound import search_lagrangian, start_lagrangian
from cgroup_kernels.exact.lagrangian.branch_and_price import search_branch_and_price, start_branch_and_price
from cgroup_kernels.exact.neighbourhoods import search_neighbourhoods, start_neighbourhoods
from cgroup_kernels.exact.reduction.block import Block, take_block
from cgroup_kernels.exact.reduction.core import Core, new_core
from cgroup_kernels.exact.reduction.presolve import presolve
from cgroup_kernels.exact.repair import resume_repair, start_repair
from cgroup_kernels.exact.search.beam import new_beam, search_beam
from cgroup_kernels.shared.ledger import BEAM
from cgroup_kernels.shared.slices import UNDECIDED

from .._batches.stacks import solve_batch
from .._heads import Heads
from .._planning.family.bounds import search_multipliers
from .._planning.family.grouping import split_into
from .._planning.family.improving import anneal_group
from .._planning.family.inputs import Family
from .._planning.family.merging import merge_feeders
from .._planning.family.packing import pack_or_explain, plan_on
from .._planning.family.plans import plan_group, with_kept_feeders
from .._planning.family.sequencing import Run, anneal_plans
from .._problem import Problem
from .._solvers.control import Control
from .._solvers.exact.limited import LimitedSearch
from .._solvers.exact.plain import PlainSearch, in_ticks
from .._solvers.exact.solving import solve
from .._solvers.ga import solve_ga
from .._solvers.log import new_ledger
from .._solvers.lp import solve_lp
from .._solvers.rounded import solve_rounded

_ARRAYS = [[3, 7, 9], [7, 18, 5]], [231, 24, 12], [110, 147]
_TARGET = 1000.0


def _exact(**limits: Any) -> None:
    solve(Problem(*_ARRAYS, **limits))
    solve_batch(*_ARRAYS, **limits)


def _limited_slices() -> None:
    search = LimitedSearch.of(Problem(*_ARRAYS, min_lot=2), Control(None))
    list(search.slices())
    search.assignment()
    solve(Problem(*_ARRAYS, heads=Heads(2, 1, 1, ["a", "b", "c"])), work_limit=1)


def _heuristics(**limits: Any) -> None:
    solve_rounded(Problem(*_ARRAYS, **limits))
    solve_ga(Problem(*_ARRAYS, **limits), generations=1)
    solve_batch(*_ARRAYS, method="rounded", **limits)


def _limited_heuristics() -> None:
    _heuristics(min_lot=2)
    solve_batch(*_ARRAYS, method="ga", generations=1, min_lot=2)


def _narrow_genes() -> None:
    solve_ga(Problem([range(1, 17)], [1] * 16), generations=1)


def _relaxation() -> None:
    solve_lp(Problem(*_ARRAYS))
    solve_batch(*_ARRAYS, method="lp")


def _small_core() -> tuple[Block, Core]:
    """So small a problem is solved at once, so the parts below call the later methods directly."""
    problem = Problem(*_ARRAYS)
    block = take_block(presolve(problem._times, problem._counts, problem._setup), 0, new_ledger())
    block.incumbent[:], block.incumbent[0] = 0, block.counts
    return block, new_core(block, _TARGET)[0]


def _harder() -> None:
    problem, (block, core) = Problem(*_ARRAYS), _small_core()
    search = PlainSearch.of(problem._times, problem._counts, problem._setup)
    next(search.slices())
    search.assignment()
    in_ticks(problem._times, problem._counts, problem._setup, _TARGET)
    search_beam(core, new_beam(core, 1), 0)
    note_verdict(block, core, _TARGET, UNDECIDED, BEAM)


def _hardest() -> None:
    block, core = _small_core()
    count_longest(block)
    resume_repair(core, start_repair(block, core, 0), 0)
    search_neighbourhoods(block, start_neighbourhoods(block, 0), 0)


def _lagrangian() -> None:
    """On a core made by hand, so that this part shares no subroutine with the first."""
    ones, whole, plan = np.ones(2), np.ones(2, np.int64), np.zeros((2, 2), np.int64)
    core = Core(np.ones((2, 2)), whole, ones, ones, ones, 0.0, whole, plan, plan)
    search_lagrangian(core, start_lagrangian(core, 1, 1.0, 0), 0)
    search_branch_and_price(core, start_branch_and_price(core, 1, 0), 0)


def warm_up_family() -> None:
    """So small a family may be proved before every search has had a turn, so this runs them directly."""
    line = {"times": [[1, 1], [3, 3]], "slots": 2}
    family = Family(line, [[6, 0], [0, 6]], [1, 1], None, None, None, None, changeover=1.0, feeder_time=1.0)
    plan = plan_on(family, (0, 1), pack_or_explain(family, (0, 1), Control(None)))
    group, plans, rng = family.group(plan.boards), with_kept_feeders(family, [plan]), np.random.default_rng(0)
    list(anneal_group(family, plans, 0, 1, rng))
    list(anneal_plans(family, group, plans, Run(1, 1.0, 1.0, 0), rng, lambda annealing: (work for work in [0])))
    list(search_multipliers(group, 1, lambda bound: None))
    list(split_into(family, group, 1, 1))
    merge_feeders(family, plan_group(family, np.ones((2, 2), bool), {0: np.array([[5], [1]]), 1: np.array([[1], [5]])}))


# The longest come first, and each after those whose subroutines it shares, so that processes can split them well.
PARTS: dict[str, Callable[[], None]] = {
    "the exact search under limits": partial(_exact, min_lot=2),
    "the Lagrangian methods": _lagrangian,
    "the exact search": _exact,
    "the search of harder problems": _harder,
    "the heuristics under limits": _limited_heuristics,
    "the search of harder problems under limits": _limited_slices,
    "the heuristics": _heuristics,
    "the search of the hardest problems": _hardest,
    "the search for a family of boards": warm_up_family,
    "the genetic algorithm on larger boards": _narrow_genes,
    "the relaxation": _relaxation,
}


def warmup() -> None:
    """Compile every kernel, or load it from the cache, so that no later call has to.

    Call it in a service before it takes requests or forks. To fill an empty cache, `cgroup-fast warmup` is quicker,
    since it uses several processes.
    """
    for part in PARTS.values():
        part()
