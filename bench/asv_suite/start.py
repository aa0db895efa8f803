"""From starting Python to the first answer."""

import os
import subprocess
import sys
import tempfile

from bench.problems import PUBLISHED

BARE_NUMBA = "import numba; numba.njit(lambda x: x + 1)(1)"
FIRST_CALL = f"from math import inf; import cgroup_fast as cg; cg.{{}}(cg.Problem(*{[a.tolist() for a in PUBLISHED]}))"


def python(code, **variables):
    subprocess.run([sys.executable, "-c", code], env=os.environ | variables, check=True)


def python_on_empty_cache(code):
    with tempfile.TemporaryDirectory() as cache:
        python(code, NUMBA_CACHE_DIR=cache)


class Start:
    number, repeat, rounds, warmup_time = 1, 2, 1, 0

    def time_bare_numba(self):
        """The unit in which to read the others."""
        python(BARE_NUMBA)

    def time_full_cache_solve_lp(self):
        python(FIRST_CALL.format("solve_lp"))

    def time_full_cache_solve(self):
        python(FIRST_CALL.format("solve"))

    def time_empty_cache_solve_lp(self):
        python_on_empty_cache(FIRST_CALL.format("solve_lp"))

    def time_empty_cache_solve(self):
        python_on_empty_cache(FIRST_CALL.format("solve"))
