"""Assign a circuit board's components to placement machines so that the slowest machine finishes soonest.

Names load on first use, so importing the package does not import Numba.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

__version__ = "0.1.0"

if _TYPE_CHECKING:
    import cgroup_fast.io as io  # noqa: F401

    from ._allocate import Allocation as Allocation
    from ._allocate import allocate_boards as allocate_boards
    from ._balance import minimize_balance_delay as minimize_balance_delay
    from ._batch import BatchResult as BatchResult
    from ._batch import solve_batch as solve_batch
    from ._control import Progress as Progress
    from ._errors import InfeasibleError as InfeasibleError
    from ._errors import InputError as InputError
    from ._errors import NoPlanError as NoPlanError
    from ._evaluate import evaluate as evaluate
    from ._exact import solve as solve
    from ._ga import solve_ga as solve_ga
    from ._lp import Relaxation as Relaxation
    from ._lp import solve_lp as solve_lp
    from ._plan import Plan as Plan
    from ._plan import Status as Status
    from ._problem import Problem as Problem
    from ._rounded import solve_rounded as solve_rounded
    from ._sides import LinePlan as LinePlan
    from ._sides import solve_sides as solve_sides
    from ._stream import solve_many as solve_many
    from ._warmup import warmup as warmup

_HOMES = {
    "Allocation": "_allocate",
    "BatchResult": "_batch",
    "InfeasibleError": "_errors",
    "InputError": "_errors",
    "LinePlan": "_sides",
    "NoPlanError": "_errors",
    "Plan": "_plan",
    "Problem": "_problem",
    "Progress": "_control",
    "Relaxation": "_lp",
    "Status": "_plan",
    "allocate_boards": "_allocate",
    "evaluate": "_evaluate",
    "minimize_balance_delay": "_balance",
    "solve": "_exact",
    "solve_batch": "_batch",
    "solve_ga": "_ga",
    "solve_lp": "_lp",
    "solve_many": "_stream",
    "solve_rounded": "_rounded",
    "solve_sides": "_sides",
    "warmup": "_warmup",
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
