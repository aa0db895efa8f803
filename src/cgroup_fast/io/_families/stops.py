"""What is on the line for each group, and so what each stop takes off, puts on and leaves."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from cgroup_kernels.shared.arrays import Flags

from ..._errors import InfeasibleError
from ..._planning.family.result import FamilyPlan
from ..._text import counting_order, known, listing, printable
from .._boards.board import names_for
from .._boards.values import name_key
from .._lines.line import Line
from .jobs import Jobs
from .mounted import MountedFeeder


class LineFeeder(NamedTuple):
    """A feeder on the line, which may hold a part that none of the boards has."""

    machine: str
    part: str
    value: str
    package: str
    width: int | None  # None if it is not known
    cell: tuple[int, int] | None  # its machine and reel in the arrays, if a board has the part


class Stop(NamedTuple):
    """The change of feeders before a group. Each list goes machine by machine, and by the parts' names."""

    take_off: list[LineFeeder]
    put_on: list[LineFeeder]
    leave: list[LineFeeder]
    feeders: list[LineFeeder]  # all that are then on the line
    time: float


def feeders_in(jobs: Jobs, holds: Flags) -> list[LineFeeder]:
    """Those of an array of machines by reels. It may have further columns, which are not feeders."""
    machines, reels = jobs.whole.machines, jobs.reels
    return [
        LineFeeder(machines[i], one.part, one.value, one.package, int(jobs.widths[j]), (i, j))
        for i, j in np.argwhere(holds[: len(machines), : len(reels)]).tolist()
        for one in [reels[j].sample]
    ]


def _key(name: str) -> str:
    """What is left of a name that went through a workbook."""
    return name_key(printable(name))


def match_mounted(jobs: Jobs, line: Line, given: Sequence[MountedFeeder]) -> tuple[Flags, list[LineFeeder], list[str]]:
    """The mounted feeders of the boards' parts, as machines by reels; the other mounted feeders; and warnings."""
    machines, exact, loose = {each.name: each for each in line.machines}, defaultdict(list), defaultdict(list)
    spellings = {_key(name): name for name in machines} | {name: name for name in machines}
    for j, (station, sample) in enumerate(jobs.reels):
        exact[station, _key(sample.part)].append(j)
        for name in set(map(_key, names_for(sample))):
            loose[station, name].append(j)
    mounted, others, doubts = np.zeros(jobs.whole.shape, bool), {}, []
    for name, part, width in given:
        machine = machines[
            spellings.get(name) or spellings.get(_key(name)) or known(name, "machine", machines, "mounted")
        ]
        key = machine.station or "", _key(part)
        if len(reels := exact[key] or loose[key]) == 1:
            mounted[jobs.whole.machines.index(machine.name), reels[0]] = True
            continue
        others[machine.name, key] = LineFeeder(machine.name, part, "", "", width, None)
        if reels:
            parts = listing(repr(jobs.reels[j].sample.part) for j in reels)
            doubts.append(f"the mounted part {part!r} is not used, since it could be any of {parts}")
    if given and not mounted.any():
        doubts.append(f"no board has any of the mounted parts: {listing(repr(each.part) for each in given)}")
    return mounted, list(others.values()), doubts


def check_fit(line: Line, feeders: Sequence[LineFeeder]) -> None:
    """A feeder of unknown width takes a slot at least."""
    for machine in line.machines:
        own = [feeder for feeder in feeders if feeder.machine == machine.name]
        slots = sum(1 if feeder.width is None else feeder.width for feeder in own)
        if machine.slots is not None and slots > machine.slots:
            cause = f"take {slots} slots, and it has {machine.slots}: {listing(repr(each.part) for each in own)}"
            raise InfeasibleError(f"the mounted feeders of machine {machine.name!r} {cause}")


def stops_of(jobs: Jobs, family: FamilyPlan, start: Sequence[LineFeeder], leaves_idle: bool) -> Iterator[Stop]:
    """If it `leaves_idle` feeders, one that no later group needs comes off only when its slots are wanted."""
    places = {machine.name: k for k, machine in enumerate(jobs.line.machines)}

    def in_order(feeders: set[LineFeeder]) -> list[LineFeeder]:
        return sorted(feeders, key=lambda each: (places[each.machine], counting_order(each.part), each.part))

    last = set(start)
    for group, loaded in zip(family.groups, family.feeders_loaded, strict=True):
        now = set(feeders_in(jobs, group.feeders))
        now.update(_still_fitting(jobs.line, now, in_order(last - now)) if leaves_idle else ())
        time = family.changeover + family.feeder_time * loaded
        yield Stop(in_order(last - now), in_order(now - last), in_order(now & last), in_order(now), time)
        last = now


def _still_fitting(line: Line, held: set[LineFeeder], idle: list[LineFeeder]) -> list[LineFeeder]:
    """The idle feeders that the limits let stay beside the held ones, the narrowest first."""
    free = {machine.name: math.inf if machine.slots is None else machine.slots for machine in line.machines}
    counts, staying = Counter(feeder.cell[1] for feeder in held if feeder.cell), []
    for feeder in held:
        free[feeder.machine] -= feeder.width or 0
    for feeder in sorted(idle, key=lambda each: each.width or 0):
        fits = free[feeder.machine] == math.inf if feeder.width is None else feeder.width <= free[feeder.machine]
        if fits and not (feeder.cell and counts[feeder.cell[1]] >= (line.max_feeders or math.inf)):
            free[feeder.machine] -= feeder.width or 0
            counts.update(feeder.cell[1:] if feeder.cell else ())
            staying.append(feeder)
    return staying
