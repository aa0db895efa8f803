"""Feeder packing: find a first plan that keeps the feeder limits, or say why there is none."""

from collections.abc import Generator, Iterator
from functools import partial

import numpy as np

from cgroup_kernels.compiling import as_records
from cgroup_kernels.exact.reduction.presolve import Bounds
from cgroup_kernels.limited.problem import LimitedProblem, new_problem
from cgroup_kernels.limited.rounding import new_root, place_greedily, round_root
from cgroup_kernels.shared.arrays import Ints
from cgroup_kernels.shared.ledger import FIRST_FIT, Ledger, charge
from cgroup_kernels.shared.limits import Limits
from cgroup_kernels.shared.slices import PAUSED, SLICE

from ..._errors import NoPlanError
from ..._limits import slot_shortage, usable_cells
from ..._problem import Problem
from ..control import Control
from ..log import new_ledger
from ..lp import solve_lp
from .heads import encode_heads
from .plain import fit


def pack_feeders(problem: Problem, limits: Limits, plan: Ints) -> Generator[int, None, None]:
    """Write a plan with one feeder for each type, which exists if any plan does.

    Fitting feeders into slots is our own problem again, with widths for times.
    """
    limits = limits._replace(slots=np.minimum(limits.slots, limits.widths.sum()))
    usable, wanted = usable_cells(problem, limits), np.minimum(problem._counts, 1)
    sizes, slots = np.where(usable, limits.widths, np.inf), limits.slots
    packing = yield from fit(sizes, wanted, slots.astype(np.float64), on_grid=True)
    if packing is None:
        prices = solve_lp(Problem(sizes, wanted, slots.max() - slots)).machine_prices
        raise slot_shortage(problem, limits, usable, prices > 0)
    plan[:] = packing * problem._counts


def first_plan(problem: Problem, limits: Limits, control: Control, ledger: Ledger | None = None) -> Ints:
    plan = np.empty(problem.shape, np.int64)
    if place_greedily(problem._times, problem._counts, problem._setup, limits, plan):
        return plan
    slices = map(partial(charge, ledger or new_ledger(), FIRST_FIT), pack_feeders(problem, limits, plan))
    if interruption := control.drive(slices, lambda: (np.inf, 0.0)):
        error = NoPlanError("the search ended before it found a way to fit the feeders into the slots")
        error._status = interruption
        raise error
    return plan


def readable(limited: LimitedProblem, ledger: Ledger) -> LimitedProblem:
    """Restore the field names of the records in a problem that a kernel returned, so that Python can read them."""
    block = limited.block._replace(bounds=as_records(Bounds, limited.block.bounds), ledger=ledger)
    return limited._replace(block=block)


def encode_problem(problem: Problem, limits: Limits, plan: Ints, ledger: Ledger | None = None) -> LimitedProblem:
    """Put the problem in the form that the kernels take, with `plan` as its incumbent."""
    ledger = ledger or new_ledger()
    if problem._heads is not None:
        return readable(encode_heads(problem, problem._heads, limits, plan, ledger), ledger)
    return readable(new_problem(problem._times, problem._counts, problem._setup, limits, plan, ledger), ledger)


def round_in_slices(limited: LimitedProblem, control: Control) -> Ints:
    """Take the LP relaxation's bound, and return its rounding, or the incumbent if `control` stops it first."""
    tree, tabu = new_root(limited)

    def slices() -> Iterator[int]:
        verdict = PAUSED
        while verdict == PAUSED:
            verdict, work = round_root(limited, tree, tabu, SLICE)
            yield work

    control.drive(slices())
    return tabu.plan
