"""What sets a plan's pace, and what would help: the same job again, with one more machine and with more slots."""

from __future__ import annotations

import dataclasses
import itertools
import logging
import math
import textwrap
import threading
import warnings
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from ..._errors import NoPlanError
from ..._limits import slot_limit
from ..._plan import FORMAT_VERSION, Plan
from ..._problem import Problem
from ..._solvers.control import Progress
from ..._solvers.exact import solving
from ..._text import columns, figure, figures, printable, wrong_kind
from .board_plan import BoardPlan, solve_board
from .line import Line, Machine
from .pace import TIE, pace_setters

_WIDTH = 100  # characters


class Change(NamedTuple):
    change: str
    cycle_time: float
    lower_bound: float
    saving: float


@dataclass(frozen=True, eq=False)
class Explanation:
    """What `explain` returns.

    Attributes:
        plan: The plan that it is about.
        pace: Sentences on what holds back each side that counts, by side. The side of a `Plan` is "".
        changes: What was tried, the greatest saving first. Each has the fields `change`, `cycle_time`, `lower_bound`
            and `saving`.
    """

    plan: Plan | BoardPlan
    pace: dict[str, list[str]]
    changes: list[Change]

    def to_dict(self) -> dict[str, Any]:
        """Plain data, ready for `json.dump`, with a format version."""
        return {
            "format_version": FORMAT_VERSION,
            "pace": self.pace,
            "changes": [each._asdict() for each in self.changes],
        }

    def __str__(self) -> str:
        lines, wrapper = [], textwrap.TextWrapper(_WIDTH, "  ", "    ", break_on_hyphens=False)
        for side, sentences in self.pace.items():
            lines.append(f"What sets the pace of the {side} side:" if side else "What sets the pace:")
            lines += [line for sentence in sentences for line in wrapper.wrap(printable(sentence))]
        return "\n".join([*lines, "", *_describe_changes(self.changes, self.plan)] if self.changes else lines)


def explain(
    plan: Plan | BoardPlan,
    *,
    try_changes: bool = True,
    time_limit: float | None = solving.TIME_LIMIT,
    gap: float = 0.0,
    seed: int = 0,
    stop: threading.Event | None = None,
    progress: Callable[[Progress], object] | None = None,
) -> Explanation:
    """Say what sets a plan's pace, and rank what one more machine or more slots would save.

    Args:
        try_changes: Without it nothing is solved again, and there are only the sentences on the pace.
        time_limit, gap, seed, stop: As for `solve`, for each change that is tried.
        progress: Called with a `Progress` during each of those solves.
    """
    if not isinstance(plan, Plan | BoardPlan):
        raise wrong_kind("explain", plan, Plan, BoardPlan)
    options = {"time_limit": time_limit, "gap": gap, "seed": seed, "stop": stop, "progress": progress}
    return Explanation(plan, pace_setters(plan), _try_changes(plan, options) if try_changes else [])


def _try_changes(plan: Plan | BoardPlan, options: dict[str, Any]) -> list[Change]:
    """The greatest saving first."""
    changes = []

    def attempt(text: str, changed: Any, roomy: Sequence[str] = ()) -> bool:
        """Solve on a changed line, or a changed problem. Returns whether the change may save anything."""
        if options["stop"] and options["stop"].is_set():
            return False
        try:
            logging.getLogger("cgroup_fast").debug("again, with a change: %s", text)
            found = (
                solve_board(plan.board, changed, **options)
                if isinstance(plan, BoardPlan)
                else solving.solve(changed, **options)
            )
        except NoPlanError as error:
            warnings.warn(f"{text}: {error}", stacklevel=4)
            return True
        is_faster = found.cycle_time < plan.cycle_time * (1 - TIE)
        if is_faster and len(roomy) == 1:
            text += f" ({_slots_used(found, roomy[0])} will do)"
        cycle_time = found.cycle_time if is_faster else plan.cycle_time  # The old plan holds after every change.
        bound = cycle_time if found.lower_bound >= found.cycle_time else min(found.lower_bound, cycle_time)
        changes.append(Change(text, cycle_time, bound, plan.cycle_time - cycle_time))
        return bound < plan.cycle_time

    for name, longer in _longer_lines(plan.line) if isinstance(plan, BoardPlan) else _longer_tables(plan.problem):
        attempt(f"one more machine like {name}", longer)
    limited = _with_slots(plan)
    if len(limited) < 2 or attempt("more slots on every machine", _with_room(plan, limited), limited):
        for name in limited:
            attempt(f"more slots on {name}", _with_room(plan, [name]), [name])
    return sorted(changes, key=lambda change: -change.saving)


def _describe_changes(changes: list[Change], plan: Plan | BoardPlan) -> Iterator[str]:
    unit = " s" * isinstance(plan, BoardPlan)
    rows: list[list[object]] = [["What would help", "cycle time", "saves", "", ""]]
    for change, time in zip(changes, figures(change.cycle_time for change in changes), strict=True):
        saves = [f"{figure(change.saving)}{unit}", f"{change.saving / plan.cycle_time:.1%}"] if change.saving else []
        doubt = (
            f"unproved; no plan beats {figure(change.lower_bound)}" if change.lower_bound < change.cycle_time else ""
        )
        rows.append([f"  {change.change}", f"{time}{unit}", *(saves or ["nothing", ""]), doubt])
    yield from columns(rows, "<>>><")
    if plan.lower_bound < plan.cycle_time:
        yield "The savings are against a plan that is not proved the best, so they may be smaller."


def _longer_lines(line: Line) -> Iterator[tuple[str, Line | Problem]]:
    """With a copy of each machine that differs from those before it. A pinned part stays where its pin says."""
    name, seen = _new_name([machine.name for machine in line.machines]), list[Machine]()
    for machine in line.machines:
        if (copy := dataclasses.replace(machine, name=name)) not in seen:
            seen.append(copy)
            yield machine.name, dataclasses.replace(line, machines=(*line.machines, copy))


def _longer_tables(problem: Problem) -> Iterator[tuple[str, Line | Problem]]:
    """The same for a table of times, whose pins are forbidden cells, and so are copied with their row."""
    seen, heads = set(), problem._heads
    for i, machine in enumerate(problem.machines):
        head = heads and (heads.spindles[i], heads.trip_time[i], heads.change_time[i])
        if (kind := (problem.times[i].tobytes(), problem.setup[i], slot_limit(problem, i), head)) not in seen:
            seen.add(kind)
            rows = [*range(len(problem.machines)), i]
            longer = problem.replace(
                times=problem.times[rows],
                setup=problem.setup[rows],
                slots=None if problem.slots is None else problem.slots[rows],
                machines=[*problem.machines, _new_name(problem.machines)],
                heads=heads and heads.of_machines(rows).as_given(),
            )
            yield machine, longer


def _new_name(taken: Collection[str]) -> str:
    return next(name for k in itertools.count() if (name := f"new {k}") not in taken)


def _with_slots(plan: Plan | BoardPlan) -> list[str]:
    """The names of the machines whose slots are limited."""
    problems = plan.line.problems(plan.board).values() if isinstance(plan, BoardPlan) else [plan.problem]
    machines = ((problem, *each) for problem in problems for each in enumerate(problem.machines))
    return list(dict.fromkeys(name for problem, i, name in machines if slot_limit(problem, i) is not None))


def _with_room(plan: Plan | BoardPlan, names: Collection[str]) -> Line | Problem:
    """With no limit on the slots of these machines."""
    if isinstance(plan, BoardPlan):
        return plan.line.with_limits(slots=dict.fromkeys(names, math.inf))
    assert plan.problem.slots is not None
    pairs = zip(plan.problem.machines, plan.problem.slots.tolist(), strict=True)
    return plan.problem.replace(slots=[math.inf if name in names else slots for name, slots in pairs])


def _slots_used(result: Plan | BoardPlan, machine: str) -> int:
    sides = result.plans.values() if isinstance(result, BoardPlan) else [result]
    plans = [plan for plan in sides if machine in plan.problem.machines]
    return max(int(plan.slots_used[plan.problem.machines.index(machine)]) for plan in plans)
