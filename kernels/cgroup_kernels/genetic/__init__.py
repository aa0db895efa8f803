"""The genetic algorithm. A chromosome is a plan, and the population is one (size, m, n) array of 32-bit integers.

Each chromosome is contiguous, so evaluation, crossover and hashing run as flat vector loops.
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Genes: TypeAlias = NDArray[np.int32]
MOST_PARTS = 2**30 - 1  # of one type, so that the sum of two genes fits
