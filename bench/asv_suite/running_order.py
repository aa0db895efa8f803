"""The running order of set-ups. At fixed work, the time measures the kernels and the total measures the search."""

import cgroup_fast as cg
from bench import problems

WORK = 10**8


class RunningOrder:
    param_names, params = ("problem",), (["line 4x25", "tools 70x105"],)

    def setup(self, problem):
        self.given = problems.ORDERS[problem](0)
        cg.solve_family(**self.given, work_limit=WORK // 10)

    def solve(self):
        return cg.solve_family(**self.given, time_limit=None, work_limit=WORK)

    def time_fixed_work(self, problem):
        self.solve()

    def track_total_time(self, problem):
        return self.solve().total_time


class LargeFamily:
    def peakmem_200_boards_of_2000_parts(self):
        cg.solve_family(**problems.ORDERS["line 8x200"](0), time_limit=2)
