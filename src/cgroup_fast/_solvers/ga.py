"""The genetic algorithm."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cgroup_kernels.genetic import MOST_PARTS
from cgroup_kernels.genetic.batch import blank_chromosome
from cgroup_kernels.genetic.generations import GeneticSettings
from cgroup_kernels.genetic.population import population_bytes
from cgroup_kernels.shared.arrays import Ints

from .. import _validate as validate
from .._errors import InputError
from .._host import allowed_cores, allowed_memory
from .._plan import Plan
from .._problem import Problem, require_problem
from .control import Control, Progress
from .evaluate import checked_assignment
from .ga_run import GeneticRun, encode_limited, encode_plain, new_evolution

GENERATIONS = {"classic": 1000, "memetic": 200}  # when neither they nor a time limit is given


def check_memory(m: int, counts: Ints, size: int, offspring: int) -> None:
    blank = blank_chromosome(m, counts, may_be_narrow=True)
    needed, allowed = population_bytes(size + offspring, blank, counts), allowed_memory() // 2
    if needed > allowed or size > 2**30:
        raise InputError(
            f"a population of {size:,} needs {needed / 2**30:,.1f} GiB, and the most allowed is half the memory "
            f"({allowed / 2**30:,.1f} GiB) or 2**30 members"
        )


def initial_plans(problem: Problem, initial: object, size: int) -> Ints:
    """The user's plans as one (any, m, n) array."""
    if initial is None:
        return np.empty((0, *problem.shape), np.int64)
    plans = list(initial) if isinstance(initial, Iterable) and not hasattr(initial, "columns") else [initial]
    if plans and not isinstance(plans[0], Plan) and validate.numeric(plans[0], "initial").ndim < 2:
        plans = [initial]  # a single assignment, not a list of them
    if len(plans) > size:
        raise InputError(f"initial has {len(plans)} plans, which is more than the population of {size}")
    checked = [checked_assignment(problem, plan, f"initial[{k}]") for k, plan in enumerate(plans)]
    return np.array(checked, np.int64).reshape(-1, *problem.shape)


def checked_settings(
    m: int,
    counts: Ints,
    has_time_limit: bool,
    *,
    variant: str = "memetic",
    population: int = 25,
    generations: int | None = None,
    crossover_rate: float = 0.4,
    mutation_rate: float = 0.3,
) -> tuple[GeneticSettings, float]:
    """The settings for batches of one child, and the number of generations, which may be infinite."""
    memetic = validate.choice(variant, "variant", GENERATIONS) == "memetic"
    size = validate.integer(population, "population", 2)
    validate.refuse(counts, counts > MOST_PARTS, "counts", "solve_ga holds under 2**30 of a type")
    crossed = 2 * (math.ceil(round(validate.number(crossover_rate, "crossover_rate", 0, 1) * size, 6)) // 2)
    mutants = round(round(validate.number(mutation_rate, "mutation_rate", 0, 1) * size, 6))
    check_memory(m, counts, size, crossed + mutants)
    if generations is None:
        length = GENERATIONS[variant] if not has_time_limit else math.inf if crossed + mutants else 0
    else:
        length = validate.integer(generations, "generations")
    return GeneticSettings(memetic, size, crossed, mutants, 1, stops_at_bound=memetic or length == math.inf), length


def refuse_classic(has_limits: bool, has_heads: bool) -> None:
    if has_limits or has_heads:
        rules = "slots, max_feeders or min_lot" if has_limits else "heads"
        raise InputError(f"the classic variant cannot honour {rules}: use the memetic one")


def run_ga(
    problem: Problem,
    stream: int,
    *,
    initial: object = None,
    seed: int = 0,
    workers: int | None = 1,
    time_limit: float | None = None,
    stop: threading.Event | None = None,
    progress: Callable[[Progress], object] | None = None,
    **options: Any,
) -> Plan:
    """`solve_ga` on one of the seed's random streams; a batch gives each row its own."""
    require_problem(problem)
    control = Control(time_limit, None, stop, progress)
    settings, generations = checked_settings(problem.shape[0], problem._counts, time_limit is not None, **options)
    if not settings.memetic:
        refuse_classic(problem.has_limits, problem._heads is not None)
    workers = allowed_cores() if workers is None else validate.integer(workers, "workers", 1, 4096)
    plans, seed = initial_plans(problem, initial, settings.size), validate.integer(seed, "seed")
    encoded = (
        encode_plain(problem, settings.memetic) if problem._is_plain() else encode_limited(problem, plans, control)
    )
    state = new_evolution(problem, encoded, settings, plans, seed, stream)
    return GeneticRun(problem, encoded, state).finish(generations, workers, control)


def solve_ga(
    problem: Problem,
    *,
    variant: str = "memetic",
    population: int = 25,
    generations: int | None = None,
    crossover_rate: float = 0.4,
    mutation_rate: float = 0.3,
    initial: Plan | ArrayLike | Iterable[Plan | ArrayLike] | None = None,
    seed: int = 0,
    workers: int | None = 1,
    time_limit: float | None = None,
    stop: threading.Event | None = None,
    progress: Callable[[Progress], object] | None = None,
) -> Plan:
    """Evolve a plan. The memetic variant honours feeder limits and heads, and the classic one refuses them.

    Args:
        variant: "classic" is the published algorithm. "memetic" starts from the relaxation, improves every child by
            local search, and stops as soon as it meets the relaxation's bound.
        population: How many plans are kept from one generation to the next.
        generations: If omitted, it runs until `time_limit`; with neither, for 1000 (classic) or 200 (memetic).
        crossover_rate, mutation_rate: The children made each way in a generation, as a share of the population.
        initial: Plans or assignments to put in the first population.
        seed: Without `time_limit` or `stop`, the same seed gives the same plan.
        workers: The most threads to use, or None for the cores that this process is allowed. They are used only when
            a generation is long enough to gain from them, and do not change the plan.
        time_limit, stop: As for `solve`.
        progress: Called with a `Progress`, as for `solve`.

    >>> solve_ga(Problem([[1, 2], [3, 2]], counts=[10, 4]), variant="classic", generations=50).cycle_time
    10.0
    """
    return run_ga(
        problem, 0, variant=variant, population=population, generations=generations, crossover_rate=crossover_rate,
        mutation_rate=mutation_rate, initial=initial, seed=seed, workers=workers, time_limit=time_limit, stop=stop,
        progress=progress,
    )  # fmt: skip
