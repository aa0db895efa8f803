"""`cgroup-fast evaluate`."""

from argparse import Namespace
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from ..._plan import FORMAT_VERSION
from ..._text import figure
from ...io import BoardPlan
from ..shared.console import printing_after
from ..shared.inputs import Result, load_job
from ..shared.outputs import check_outputs, write_placements
from ..shared.report import describe
from ..shared.searching import searching


def _with_bounds_of(given: Any, best: Any) -> Any:
    """The sheet's plans, judged against the search's bounds, which are higher than the relaxation's."""
    if isinstance(given, BoardPlan):
        return replace(
            given, plans={side: _with_bounds_of(plan, best.plans[side]) for side, plan in given.plans.items()}
        )
    if best.status == "optimal" and given.cycle_time <= best.cycle_time * (1 + 1e-13):
        return replace(given, lower_bound=given.cycle_time, status=best.status)
    return replace(given, lower_bound=min(max(given.lower_bound, best.lower_bound), given.cycle_time))


def run(args: Namespace) -> int:
    check_outputs(args, [args.sheet, *args.files, args.bom, args.line], "placements")
    job = load_job(args)
    with searching(args) as search:
        given = job.evaluate(args.sheet, args.encoding)
        best = search.solve(job)
    given = _with_bounds_of(given, best)
    best = given if given.cycle_time < best.cycle_time else best
    saving = given.cycle_time - best.cycle_time
    saving = saving if saving > 1e-9 * given.cycle_time else 0.0
    record = {"format_version": FORMAT_VERSION, "saving": saving, "sheet": given.to_dict(), "best": best.to_dict()}
    with printing_after(args.json, lambda: record, lambda: _describe(given, best, saving)):
        write_placements(given, args)
    return search.exit_status


def _describe(given: Result, best: Result, saving: float) -> Iterator[str]:
    yield from describe(given)
    unit = " s" if isinstance(given, BoardPlan) else ""
    proved = best.lower_bound >= best.cycle_time
    if saving:
        name, share = "The optimum" if proved else "The best plan found", saving / given.cycle_time
        yield f"{name} is {figure(best.cycle_time)}{unit}, which saves {figure(saving)}{unit} ({share:.2%})."
    elif proved:
        yield "The sheet is optimal."
    else:
        yield f"No better plan was found, and none beats {figure(best.lower_bound)}{unit}."
