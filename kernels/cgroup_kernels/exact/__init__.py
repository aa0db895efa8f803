"""The search for a proved optimum. Each rung asks of one target cycle time: is there a plan?"""

REFUTED = 0  # There is none.
FOUND = 1  # There is, and it is in `core.plan`.
UNDECIDED = 2  # This rung, at this effort, cannot tell.
PAUSED = 3  # The work allowed is spent; call again to go on.
NEW_LEVEL = 4  # The beam has begun a level, whose states can now be pruned; call again to go on.

SLICE = 2_000_000  # The work between two looks at the clock: about 5 ms. A unit is about one turn of an inner loop.
