"""A group of boards as the kernels hold it. A *demand* is one type on one board: a nonzero of the table of counts."""

from typing import NamedTuple

from ..shared.arrays import Flags, Floats, Ints


class GroupArrays(NamedTuple):
    """The arrays cover only the types that some board uses. Times are in ticks if they are on a grid."""

    times: Floats  # (n, m)
    setup: Floats  # (m,)
    on_grid: bool
    quantities: Floats  # (boards,)
    board_bounds: Floats  # (boards,) a lower bound on each board's cycle time, even with the line to itself
    starts: Ints  # (boards + 1,) where each board's demands begin
    types: Ints  # (demands,)
    counts: Ints  # (demands,)
    demands: Ints  # (n, boards) the index of a type's demand on a board, or -1
    slots: Ints  # (m,) those that the loaded feeders leave
    widths: Ints  # (n,)
    most_feeders: Ints  # (n,)
    least_lots: Ints  # (n,)
    loaded: Flags  # (n, m) the feeders that must stay
    feeder_costs: Floats  # (n, m) the loading time that each feeder adds; negative if it saves the next group one
