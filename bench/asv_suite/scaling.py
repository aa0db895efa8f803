"""Peak memory, and how time and memory grow at ten times the usual size: a factor of ten is linear."""

import functools
import timeit
import tracemalloc

import cgroup_fast as cg
from bench import problems


def on_board(solver, types):
    return functools.partial(solver, cg.Problem(*problems.board(0, 8, types)))


def classic_ga(population):
    problem = cg.Problem(*problems.board(0, 6, 50))
    return functools.partial(cg.solve_ga, problem, variant="classic", population=population, generations=20)


def lp_batch(size):
    times, counts, setup = problems.classes(0, 4, 10)
    return functools.partial(cg.solve_batch, times, [counts + k for k in range(size)], setup, method="lp", workers=1)


def peak_bytes(run):
    """Numba allocates through Python, so its arrays are traced too."""
    tracemalloc.start()
    try:
        run()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


JOBS = {  # Each takes a size, and returns the call to measure.
    "solve_lp types": functools.partial(on_board, cg.solve_lp),
    "solve_rounded types": functools.partial(on_board, cg.solve_rounded),
    "solve_ga population": classic_ga,
    "solve_batch problems": lp_batch,
}


class Growth:
    """From a size of 1000 to one of 10,000."""

    param_names, params, unit = ("job",), (list(JOBS),), "times"

    def setup(self, job):
        self.usual, self.tenfold = JOBS[job](1000), JOBS[job](10_000)

    def track_time(self, job):
        usual, tenfold = (min(timeit.repeat(run, number=1, repeat=5)) for run in (self.usual, self.tenfold))
        return tenfold / usual

    def track_memory(self, job):
        return peak_bytes(self.tenfold) / peak_bytes(self.usual)


class Memory:
    """The peak of the whole process. Subtract the first from the others for the memory above the imports."""

    def peakmem_imports(self):
        cg.solve_lp(cg.Problem(*problems.PUBLISHED))

    def peakmem_lp_20x100000(self):
        cg.solve_lp(cg.Problem(*problems.board(0, 20, 100_000)))

    def peakmem_search_20x100000(self):
        cg.solve(cg.Problem(*problems.board(0, 20, 100_000)), time_limit=2)

    def peakmem_endless_search(self):
        cg.solve(cg.Problem(*problems.endless()), time_limit=None, work_limit=10**9)
