"""A planner's jobs: boards, orders, lines and logs in; plans, feeder sheets, placement files and plots out.

Names load on first use, so reading a board, a line or orders does not import Numba.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

if _TYPE_CHECKING:
    from ._boards.board import Board as Board
    from ._boards.board import Placement as Placement
    from ._boards.reading import read_board as read_board
    from ._families.mounted import MountedFeeder as MountedFeeder
    from ._families.mounted import read_mounted as read_mounted
    from ._families.schedule import Schedule as Schedule
    from ._families.solving import solve_orders as solve_orders
    from ._lines.board_plan import BoardPlan as BoardPlan
    from ._lines.board_plan import Feeder as Feeder
    from ._lines.board_plan import solve_board as solve_board
    from ._lines.explaining import Explanation as Explanation
    from ._lines.explaining import explain as explain
    from ._lines.line import Line as Line
    from ._lines.line import Machine as Machine
    from ._lines.line_file import builtin_line as builtin_line
    from ._lines.line_file import read_line as read_line
    from ._lines.line_writing import write_line as write_line
    from ._logs.calibrating import Calibration as Calibration
    from ._logs.calibrating import calibrate as calibrate
    from ._orders.allocating import OrderAllocation as OrderAllocation
    from ._orders.allocating import allocate_orders as allocate_orders
    from ._orders.designing import OrderDesigns as OrderDesigns
    from ._orders.designing import design_for_orders as design_for_orders
    from ._orders.order import Order as Order
    from ._orders.reading import read_orders as read_orders
    from ._plots.design_plot import plot_designs as plot_designs
    from ._plots.plots import plot_board as plot_board
    from ._plots.plots import plot_convergence as plot_convergence
    from ._plots.plots import plot_loads as plot_loads
    from ._plots.plots import write_plot as write_plot
    from ._problems.json_lines import solve_json_lines as solve_json_lines
    from ._problems.tables import read_table as read_table
    from ._reports.placements import write_placements as write_placements
    from ._reports.sheet_reading import evaluate_sheet as evaluate_sheet
    from ._reports.sheet_writing import write_sheet as write_sheet

_HOMES = {
    "Board": "_boards.board",
    "BoardPlan": "_lines.board_plan",
    "Calibration": "_logs.calibrating",
    "Explanation": "_lines.explaining",
    "Feeder": "_lines.board_plan",
    "Line": "_lines.line",
    "Machine": "_lines.line",
    "MountedFeeder": "_families.mounted",
    "Order": "_orders.order",
    "OrderAllocation": "_orders.allocating",
    "OrderDesigns": "_orders.designing",
    "Placement": "_boards.board",
    "Schedule": "_families.schedule",
    "allocate_orders": "_orders.allocating",
    "builtin_line": "_lines.line_file",
    "calibrate": "_logs.calibrating",
    "design_for_orders": "_orders.designing",
    "evaluate_sheet": "_reports.sheet_reading",
    "explain": "_lines.explaining",
    "plot_board": "_plots.plots",
    "plot_convergence": "_plots.plots",
    "plot_designs": "_plots.design_plot",
    "plot_loads": "_plots.plots",
    "read_board": "_boards.reading",
    "read_line": "_lines.line_file",
    "read_mounted": "_families.mounted",
    "read_orders": "_orders.reading",
    "read_table": "_problems.tables",
    "solve_board": "_lines.board_plan",
    "solve_json_lines": "_problems.json_lines",
    "solve_orders": "_families.solving",
    "write_line": "_lines.line_writing",
    "write_placements": "_reports.placements",
    "write_plot": "_plots.plots",
    "write_sheet": "_reports.sheet_writing",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    value = globals()[name] = getattr(_import_module(f".{_HOMES[name]}", __name__), name)
    return value


def __dir__() -> list[str]:
    return __all__
