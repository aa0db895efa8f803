"""`cgroup-fast compare`."""

import time
from argparse import Namespace
from typing import Any

import cgroup_fast

from ..._errors import InputError, NoPlanError
from ..._plan import FORMAT_VERSION
from ..._text import columns, figure
from ...io import BoardPlan
from ..shared.arguments import METHODS
from ..shared.console import print_json
from ..shared.inputs import Job, load_job
from ..shared.searching import Search, searching

_RERUN_BELOW = 0.2  # seconds


def run(args: Namespace) -> int:
    job = load_job(args)
    with searching(args) as search:
        records = [_measure(method, job, search) for method in reversed(METHODS)]
    bound = max(record.get("lower_bound", 0.0) for record in records)
    for record in records:
        if record["method"] != "lp" and "cycle_time" in record:
            record["gap"] = max(1 - bound / record["cycle_time"], 0.0) if record["cycle_time"] else 0.0
    if args.json:
        print_json({"format_version": FORMAT_VERSION, "lower_bound": bound, "methods": records})
    else:
        print(*columns([["method", "cycle time", "gap", "run time", "status"], *map(_row, records)], "<>>><"), sep="\n")
        print(f"Gaps are from the best lower bound, {figure(bound)}.")
    return search.exit_status


def _measure(method: str, job: Job, search: Search) -> dict[str, Any]:
    """A first run pays for loading or compiling kernels, so the second counts, unless the search is long."""
    from numba.core import event

    try:
        for _ in range(2):
            with event.install_recorder("numba:compiler_lock") as loading:
                start = time.perf_counter()
                record = _run(method, job, search)
                seconds = time.perf_counter() - start
            if search.stop.is_set() or (
                seconds > _RERUN_BELOW and (not loading.buffer or record["status"] == "time_limit")
            ):
                break
    except (InputError, NoPlanError) as error:  # One method may fail where the others do not.
        return {"method": method, "error": str(error)}
    return {"method": method, **record, "seconds": seconds}


def _run(method: str, job: Job, search: Search) -> dict[str, Any]:
    if method == "lp":
        bound = job.combine(cgroup_fast.solve_lp(problem).cycle_time for problem in job.problems.values())
        record = {"cycle_time": bound, "lower_bound": bound, "status": "fractional"}
        return record | {"average_times": True} if any(problem.heads for problem in job.problems.values()) else record
    result = search.solve(job, method)
    statuses = [plan.status for plan in (result.plans.values() if isinstance(result, BoardPlan) else [result])]
    status = next((status for status in statuses if status != "optimal"), statuses[0])
    return {"cycle_time": result.cycle_time, "lower_bound": result.lower_bound, "status": status.value}


def _row(record: dict[str, Any]) -> list[str]:
    if "error" in record:
        return [record["method"], "", "", "", record["error"]]
    gap, status = f"{record['gap']:.3%}" if "gap" in record else "", record["status"].replace("_", " ")
    status += ", at average times" * ("average_times" in record)
    return [record["method"], figure(record["cycle_time"]), gap, f"{1000 * record['seconds']:,.3f} ms", status]
