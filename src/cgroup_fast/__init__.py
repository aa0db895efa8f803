"""Assign a circuit board's components to placement machines so that the slowest machine finishes soonest.

Names load on first use, so importing the package does not import Numba.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from ._moved import keep_old_homes as _keep_old_homes

__version__ = "0.2.0"

_keep_old_homes()

if _TYPE_CHECKING:
    import cgroup_fast.io as io  # noqa: F401

    from ._batches.result import BatchResult as BatchResult
    from ._batches.stacks import solve_batch as solve_batch
    from ._batches.streams import solve_many as solve_many
    from ._errors import InfeasibleError as InfeasibleError
    from ._errors import InputError as InputError
    from ._errors import NoPlanError as NoPlanError
    from ._heads import Heads as Heads
    from ._host import allowed_cores as allowed_cores
    from ._installation.config import show_config as show_config
    from ._installation.warmup import warmup as warmup
    from ._plan import Plan as Plan
    from ._plan import SolveStats as SolveStats
    from ._plan import Status as Status
    from ._planning.allocate import Allocation as Allocation
    from ._planning.allocate import allocate_boards as allocate_boards
    from ._planning.balance import minimize_balance_delay as minimize_balance_delay
    from ._planning.design.front import LineDesign as LineDesign
    from ._planning.design.front import LineDesigns as LineDesigns
    from ._planning.design.lines import design_line as design_line
    from ._planning.family.result import BoardGroup as BoardGroup
    from ._planning.family.result import FamilyPlan as FamilyPlan
    from ._planning.family.solving import solve_family as solve_family
    from ._planning.fit import TimeFit as TimeFit
    from ._planning.fit import fit_times as fit_times
    from ._planning.sides import LinePlan as LinePlan
    from ._planning.sides import solve_sides as solve_sides
    from ._problem import Problem as Problem
    from ._solvers.control import Progress as Progress
    from ._solvers.evaluate import evaluate as evaluate
    from ._solvers.exact.solving import solve as solve
    from ._solvers.ga import solve_ga as solve_ga
    from ._solvers.lp import Relaxation as Relaxation
    from ._solvers.lp import solve_lp as solve_lp
    from ._solvers.rounded import solve_rounded as solve_rounded

_HOMES = {
    "Allocation": "_planning.allocate",
    "BatchResult": "_batches.result",
    "BoardGroup": "_planning.family.result",
    "FamilyPlan": "_planning.family.result",
    "Heads": "_heads",
    "InfeasibleError": "_errors",
    "InputError": "_errors",
    "LineDesign": "_planning.design.front",
    "LineDesigns": "_planning.design.front",
    "LinePlan": "_planning.sides",
    "NoPlanError": "_errors",
    "Plan": "_plan",
    "Problem": "_problem",
    "Progress": "_solvers.control",
    "Relaxation": "_solvers.lp",
    "SolveStats": "_plan",
    "Status": "_plan",
    "TimeFit": "_planning.fit",
    "allocate_boards": "_planning.allocate",
    "allowed_cores": "_host",
    "design_line": "_planning.design.lines",
    "evaluate": "_solvers.evaluate",
    "fit_times": "_planning.fit",
    "minimize_balance_delay": "_planning.balance",
    "show_config": "_installation.config",
    "solve": "_solvers.exact.solving",
    "solve_batch": "_batches.stacks",
    "solve_family": "_planning.family.solving",
    "solve_ga": "_solvers.ga",
    "solve_lp": "_solvers.lp",
    "solve_many": "_batches.streams",
    "solve_rounded": "_solvers.rounded",
    "solve_sides": "_planning.sides",
    "warmup": "_installation.warmup",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> object:
    if name == "io":
        return _import_module(".io", __name__)
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    value = globals()[name] = getattr(_import_module(f".{_HOMES[name]}", __name__), name)
    return value


def __dir__() -> list[str]:
    return [*__all__, "io", "__version__"]
