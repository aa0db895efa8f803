"""Tables, boards and lines in; set-up sheets and plots out. Reading a board or a line does not import Numba."""

from ._board import Board, Placement
from ._board_plan import BoardPlan, Feeder, solve_board
from ._line import Line, Machine
from ._line_file import builtin_line, read_line
from ._plots import plot_board, plot_convergence, plot_loads
from ._read_board import read_board
from ._read_sheet import evaluate_sheet
from ._sheet import write_sheet
from ._table import read_table

__all__ = [
    "Board",
    "BoardPlan",
    "Feeder",
    "Line",
    "Machine",
    "Placement",
    "builtin_line",
    "evaluate_sheet",
    "plot_board",
    "plot_convergence",
    "plot_loads",
    "read_board",
    "read_line",
    "read_table",
    "solve_board",
    "write_sheet",
]
