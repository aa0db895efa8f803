"""`cgroup-fast solve`."""

import logging
from argparse import Namespace
from collections.abc import Iterator
from typing import Any

import cgroup_fast

from ..._errors import InputError
from ..._files.outputs import check_sheet_path
from ..._plan import FORMAT_VERSION
from ..._text import figure
from ...io import BoardPlan, Explanation, explain
from ..shared.console import Exit, compilation_notice, print_json, printing_after, warn
from ..shared.inputs import Job, load_job
from ..shared.outputs import check_outputs, write_outputs
from ..shared.report import describe
from ..shared.searching import check_method, searching

_BOUND_SHARE = 0.1  # The bound without limits is an aside, which gets this much of the time limit again.


def run(args: Namespace) -> int:
    check_method(args)
    if args.explain and args.method != "exact":
        raise InputError(f"--explain compares optima, so it is for the exact method, not {args.method}")
    _check_outputs(args)
    job = load_job(args)
    if args.method == "lp":
        return _relax(job, args)
    with searching(args) as search:
        result = search.solve(job, args.method)
        unlimited = None
        if job.has_limits:
            logging.getLogger("cgroup_fast").debug("again without the limits, to see what they cost")
            unlimited = search.solve(job.without_limits(), share=_BOUND_SHARE).lower_bound
        with search.options() as options:
            why = explain(result, try_changes=args.explain, **options)
    with printing_after(args.json, lambda: _record(why, unlimited, args), lambda: _describe(why, unlimited)):
        write_outputs(result, args)
    return search.exit_status


def _record(why: Explanation, unlimited: float | None, args: Namespace) -> dict[str, Any]:
    asides = {"lower_bound_without_limits": unlimited, "changes": why.to_dict()["changes"] if args.explain else None}
    return why.plan.to_dict() | {key: value for key, value in asides.items() if value is not None}


def _describe(why: Explanation, unlimited: float | None) -> Iterator[str]:
    yield from describe(why.plan)
    if unlimited is not None:
        yield _cost_of_limits(why.plan.cycle_time, unlimited, " s" * isinstance(why.plan, BoardPlan))
    yield from ("", str(why))


def _check_outputs(args: Namespace) -> None:
    if args.method == "lp" and (args.sheet or args.plot or args.placements):
        raise InputError("--method lp splits parts into fractions, so it has no sheet, plot or placement files")
    check_outputs(args, [*args.files, args.bom, args.line], "sheet", "plot", "placements")
    if args.sheet:
        check_sheet_path(args.sheet)


def _cost_of_limits(cycle_time: float, bound: float, unit: str) -> str:
    cost = cycle_time - bound
    if cost <= 1e-9 * cycle_time:
        return "The limits cost nothing."
    share = f" ({cost / bound:.2%})" if bound else ""
    return f"The limits cost at most {figure(cost)}{unit}{share}: without them, no plan beats {figure(bound)}{unit}."


def _relax(job: Job, args: Namespace) -> int:
    if any(problem.has_limits for problem in job.problems.values()):
        warn("--method lp ignores the feeder limits (slots, max_feeders and min_lot), so a plan may take much longer")
    with compilation_notice():
        sides = {side: cgroup_fast.solve_lp(problem) for side, problem in job.problems.items()}
    cycle_time = job.combine(relaxation.cycle_time for relaxation in sides.values())
    if args.json:
        records = {side: relaxation.to_dict() for side, relaxation in sides.items()}
        print_json(records.get("") or {"format_version": FORMAT_VERSION, "cycle_time": cycle_time, "sides": records})
    elif "" in sides:
        print(sides[""])
    else:
        print(*(f"{side.capitalize()} side: {relaxation}\n" for side, relaxation in sides.items()), sep="\n")
        print(f"No plan has a cycle time under {figure(cycle_time)} s.")
    return Exit.OK
