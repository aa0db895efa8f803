"""What became of a row. One that is UNFINISHED is left to the full search."""

OPTIMAL, FEASIBLE, INFEASIBLE, UNFINISHED = range(4)
