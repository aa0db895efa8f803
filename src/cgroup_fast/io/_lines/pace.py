"""What sets a plan's pace, in plain words. Each sentence is read off the plan, and holds even if it is not optimal."""

from collections.abc import Iterator, Sequence

import numpy as np

from cgroup_kernels.shared.arrays import Flags, Floats, Ints

from ..._plan import Plan, head_uses
from ..._text import counted, figure, listing
from .._boards.packages import OTHER
from .board_plan import BoardPlan

_LEVEL = 0.05  # A machine that waits for less of the cycle than this is as good as busy.
_NOTABLE = 0.25  # A smaller share of the cycle is not worth a sentence.
_MOST_NAMES = 4
TIE = 1e-9  # Times that differ by a smaller share of the cycle are equal.


def pace_setters(result: Plan | BoardPlan) -> dict[str, list[str]]:
    """Sentences about each side that counts towards the cycle time. The side of a table of times has no name."""
    if not isinstance(result, BoardPlan):
        return {"": list(_reasons(result, result.problem.components, ""))}
    line, sentences = result.line, {}
    for side, plan in result.plans.items():
        if line.stations == 2 and max(plan.cycle_time, line.floor) < result.cycle_time:
            continue
        if name := line.paced_by(plan.cycle_time):
            need = f"the placement machines need only {figure(plan.cycle_time)} s"
            sentences[side] = [f"The {name} takes {figure(line.floor)} s for a panel, and {need}."]
        else:
            parts = result.board.parts(side)
            classes = [parts[part][0].package_class or OTHER for part in plan.problem.components]
            sentences[side] = list(_reasons(plan, classes, " s"))
    return sentences


def _reasons(plan: Plan, classes: Sequence[str], unit: str) -> Iterator[str]:
    problem, i = plan.problem, plan.bottleneck
    name, setup, cycle = problem.machines[i], problem.setup[i], f"{figure(plan.cycle_time)}{unit}"
    if setup >= plan.cycle_time:
        yield f"The setup of {name} alone takes the whole {cycle}."
        return
    is_able = (problem.times < float("inf")) & (problem.counts > 0)
    circle, is_waiting = _circle(plan, is_able), plan.loads < (1 - _LEVEL) * plan.cycle_time
    if (is_waiting & ~circle).any():
        confined = _parts(plan, classes, plan.assignment[circle].sum(axis=0) > 0)
        yield f"Only {_machines(plan, circle)} can place {confined}, so {_machines(plan, ~circle)} cannot help."
    elif len(circle) > 1:
        is_confined = is_able.sum(axis=0) == 1
        own_times = _loads(plan, plan.assignment * is_confined) - problem.setup
        for k in (~is_waiting).nonzero()[0].tolist():
            is_own = is_able[k] & is_confined
            if (time := own_times[k]) >= _NOTABLE * plan.cycle_time:
                share = f"{figure(time)} of its {figure(plan.loads[k])}{unit}"
                yield f"Only {problem.machines[k]} can place {_parts(plan, classes, is_own)}: they take {share}."
    is_full = _is_full(plan, is_able)
    if is_full.any():
        yield f"There is no free slot on {_machines(plan, is_full)} for another of the parts that {name} places."
    if len(circle) == 1:
        yield f"{name} is the only machine."
    elif not is_waiting.any():
        yield f"The loads are level: no machine waits for more than {_LEVEL:.0%} of the cycle."
    elif (others := is_waiting & circle & ~is_full).any():
        yield _why_not_moved(plan, is_able, others)
    yield from _about_heads(plan, ~is_waiting, unit)
    if setup >= _NOTABLE * plan.cycle_time:
        yield f"Setup takes {figure(setup)} of the {cycle} on {name}."


def _about_heads(plan: Plan, is_busy: Flags, unit: str) -> Iterator[str]:
    """The bottleneck's trips, and the nozzle changes of every machine that is as good as busy."""
    for i, (name, use) in enumerate(zip(plan.problem.machines, head_uses(plan), strict=True)):
        if use is None or not is_busy[i]:
            continue
        load, spindles = f"{figure(plan.loads[i])}{unit} on {name}", counted(use.spindles, "spindle")
        if i == plan.bottleneck and use.time_on_trips >= _NOTABLE * plan.cycle_time:
            carried = f"{counted(int(plan.assignment[i].sum()), 'placement')} in {counted(use.trips, 'trip')}"
            yield f"Trips take {figure(use.time_on_trips)} of the {load}: {carried}, with {spindles}."
        if use.time_on_changes >= _LEVEL * plan.cycle_time:
            needed = f"{counted(use.spindles + use.changes, 'nozzle')} of {counted(len(use.nozzles), 'kind')}"
            yield f"Nozzle changes take {figure(use.time_on_changes)} of the {load}: it uses {needed} on {spindles}."


def _loads(plan: Plan, assignment: Ints) -> Floats:
    plan.problem._score(assignment, loads := np.empty(len(assignment)))
    return loads


def _head_times_for_one_more(plan: Plan) -> Floats:
    """What one more part of each component would add to each head's trips and changes: machines by components."""
    if (heads := plan.problem._heads) is None:
        return np.zeros(plan.problem.shape)
    m, no_times = len(plan.loads), np.zeros(plan.problem.shape)
    times = np.empty((len(heads.names) + 1, m))  # with one more part of each kind, and last as they are
    for kind, row in enumerate(times):
        more = plan.assignment.copy()
        more[:, np.flatnonzero(heads.kinds == kind)[:1]] += 1
        heads.score(no_times, np.zeros(m), more, row)
    return (times[heads.kinds] - times[-1]).T


def _circle(plan: Plan, is_able: Flags) -> Flags:
    """The bottleneck, the machines that could take a part from it, those that could take one from them, and so on."""
    circle = plan.loads < 0
    circle[plan.bottleneck] = True
    while (wider := circle | is_able[:, plan.assignment[circle].any(axis=0)].any(axis=1)).sum() > circle.sum():
        circle = wider
    return circle


def _is_full(plan: Plan, is_able: Flags) -> Flags:
    """The machines that could take more kinds of part from the bottleneck, but for their slots."""
    problem = plan.problem
    if problem.slots is None:
        return plan.loads < 0
    is_wanted = is_able & (plan.assignment[plan.bottleneck] > 0) & (plan.assignment == 0)
    fits = (1 if problem.widths is None else problem.widths) <= (problem.slots - plan.slots_used)[:, None]
    return is_wanted.any(axis=1) & ~(is_wanted & fits).any(axis=1)


def _why_not_moved(plan: Plan, is_able: Flags, waiting: Flags) -> str:
    problem, bottleneck = plan.problem, plan.problem.machines[plan.bottleneck]
    takes_time, has_head = problem.times[plan.bottleneck] > 0, head_uses(plan)[plan.bottleneck] is not None
    is_wanted = is_able & (plan.assignment[plan.bottleneck] > 0) & (takes_time | has_head)
    sooner, placed = plan.cycle_time * (1 - TIE), plan.loads[:, None] + problem.times
    has_time = is_wanted & (placed + _head_times_for_one_more(plan) < sooner)
    if not has_time[waiting].any():
        why = ", with the trip or the nozzle change that it needs" * bool(
            (is_wanted & (placed < sooner))[waiting].any()
        )
        return f"No part that {bottleneck} places would fit in the time to spare on {_machines(plan, waiting)}{why}."
    if plan.status != "optimal":
        cause = "this plan is not proved the best"
    elif (plan.loads >= sooner).sum() > 1:
        cause = f"several machines are as slow as {bottleneck}"
    elif not (has_time & takes_time)[waiting].any():
        cause = f"no one part that may move there would save {bottleneck} a trip or a nozzle change"
    else:
        cause = f"the feeder limits keep the parts of {bottleneck} from moving there"
    return f"There is time to spare on {_machines(plan, waiting & has_time.any(axis=1))}, but {cause}."


def _machines(plan: Plan, chosen: Flags) -> str:
    return _joined([name for name, is_chosen in zip(plan.problem.machines, chosen, strict=True) if is_chosen])


def _parts(plan: Plan, classes: Sequence[str], chosen: Flags) -> str:
    """By class, the most placements first. A part that differs from the rest of its class is named itself."""
    counts, partial = plan.problem.counts, {classes[j] for j in (~chosen).nonzero()[0].tolist()}
    order = sorted(chosen.nonzero()[0].tolist(), key=lambda j: -counts[j])
    names = dict.fromkeys(plan.problem.components[j] if classes[j] in partial else classes[j] for j in order)
    return f"{_joined(list(names))} ({counted(int(counts[chosen].sum()), 'placement')})"


def _joined(names: list[str]) -> str:
    return f"{listing(names[:-1])} and {names[-1]}" if 1 < len(names) <= _MOST_NAMES else listing(names, _MOST_NAMES)
