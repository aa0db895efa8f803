"""A line of placement machines, which turns a board into one problem a side."""

from __future__ import annotations

import dataclasses
import difflib
import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from numbers import Real
from typing import TYPE_CHECKING, Any, TypeVar

from ..._errors import InfeasibleError, InputError, UnplaceableError
from ..._text import known, listing, not_among
from .._boards.board import Board, Placement, Rule, names_for
from .._boards.packages import OTHER, class_names, package_classes
from .._boards.values import name_key
from .nozzles import by_package, default_nozzle

if TYPE_CHECKING:
    from ..._problem import Problem

MOST_BOARDS_PER_PANEL = 10_000
FIRST_SIDES = "bottom", "top", "any"
MOST_ON_PANEL = 1_000_000  # placements, each of which a plan's feeders list
HEAD_KEYS = ("spindles", "trip_time", "change_time")  # of a `Machine`, and of a model in a line file
_MOST_PINS_SHOWN = 12

_Value = TypeVar("_Value")


@dataclass(frozen=True)
class Machine:
    """One machine of a line. Times are in seconds, with `inf` for what it cannot place.

    Attributes:
        name: What plans and feeder sheets call the machine.
        setup: Its time per panel, whatever it places.
        seconds: Its time per placement, by package class. With a head, this is without the trip.
        part_seconds: Its time per placement, by part or value. These come before the time of the class.
        station: "top" or "bottom" on a line with two stations, and otherwise None.
        slots: How many feeder slots it has, or None for no limit.
        model: The name of its model, or None. `calibrate` fits the machines of one model together.
        spindles, trip_time, change_time: Its head, as for `Heads`. With the defaults, `seconds` are the whole time.
    """

    name: str
    setup: float
    seconds: Mapping[str, float]
    part_seconds: Mapping[str, float] = field(default_factory=dict)
    station: str | None = None
    slots: int | None = None
    model: str | None = field(default=None, compare=False)
    spindles: int = 1
    trip_time: float = 0.0
    change_time: float = 0.0

    @property
    def has_head(self) -> bool:
        """Whether it sets any of `spindles`, `trip_time` and `change_time`."""
        return (self.spindles, self.trip_time, self.change_time) != (1, 0, 0)

    def class_seconds(self, package_class: str | None) -> float:
        """The time for one placement of a class. A class that is not listed takes the time of its fallback."""
        return _by_class(self.seconds, package_class, math.inf)


@dataclass(frozen=True)
class Line:
    """Machines in order, with the rules and limits of a line file. Change one with `dataclasses.replace`.

    Attributes:
        name: What reports call the line.
        machines: Each `Machine`, in the order that a board meets them.
        boards_per_panel: How many boards go through the line as one piece.
        rules: The line file's rules for sorting packages into classes and for joining parts.
        widths: The slots that one feeder takes, by package class. A class that is not listed takes one.
        pins: The names of the only machines that may place a part, by part or value.
        max_feeders: The most machines that may share a part, or None for no limit.
        min_lot: The fewest placements per panel that a feeder may make, or None for no limit.
        floors: The seconds per panel of the line's other equipment, such as the printer and the oven, by name.
        nozzles: The kind of nozzle, by package class. It counts only on machines that have a head.
        package_nozzles: The same by the package's name, with `*` and `?`. These come before the class's.
        first_side: The side that one station must build first: "bottom", "top" or "any". None prefers the bottom.
    """

    name: str
    machines: tuple[Machine, ...]
    boards_per_panel: int = 1
    rules: tuple[Rule, ...] = ()
    widths: Mapping[str, int] = field(default_factory=dict)
    pins: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    max_feeders: int | None = None
    min_lot: int | None = None
    floors: Mapping[str, float] = field(default_factory=dict)
    nozzles: Mapping[str, str] = field(default_factory=dict)
    package_nozzles: Mapping[str, str] = field(default_factory=dict)
    first_side: str | None = None
    _source: str = field(default="", compare=False, repr=False, kw_only=True)  # its file's text, for `write_line`

    def __post_init__(self) -> None:
        if not 1 <= self.boards_per_panel <= MOST_BOARDS_PER_PANEL:
            cause = f"boards_per_panel must be from 1 to {MOST_BOARDS_PER_PANEL:,}, not {self.boards_per_panel}"
            raise InputError(f"the line {self.name}: {cause}")
        for name, time in self.floors.items():
            if not (isinstance(time, Real) and 0 <= float(time) < math.inf):
                raise InputError(f"the line {self.name}: floors[{name!r}] must be a number of seconds, not {time!r}")
        for setting in ("nozzles", "package_nozzles"):
            for name, nozzle in getattr(self, setting).items():
                if not (isinstance(nozzle, str) and nozzle.strip()):
                    raise InputError(f"the line {self.name}: {setting}[{name!r}] must name a nozzle, not {nozzle!r}")
        for name in self.nozzles:
            if name not in (classes := class_names(self.rules)):
                raise InputError(f"the line {self.name}: nozzles: {not_among(str(name), 'package class', classes)}")
        if self.first_side not in (None, *FIRST_SIDES):
            raise InputError(f"first_side must be 'bottom', 'top' or 'any', not {self.first_side!r}")

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"floors": {}, "nozzles": {}, "package_nozzles": {}} | state)  # Earlier releases had none.

    @property
    def floor(self) -> float:
        """The longest of `floors`, or zero. No side of a panel goes through the line faster."""
        return float(max(self.floors.values(), default=0))

    @property
    def stations(self) -> int:
        """Two if the sides are built at the same time by their own machines; one if each side is a pass."""
        return 2 if any(machine.station for machine in self.machines) else 1

    @property
    def has_limits(self) -> bool:
        """Whether the line sets any slots, pins, `max_feeders` or `min_lot`."""
        slots = any(machine.slots is not None for machine in self.machines)
        return slots or bool(self.pins) or self.max_feeders is not None or self.min_lot is not None

    @property
    def has_heads(self) -> bool:
        """Whether any machine has a head, whose trips and nozzle changes add to its load."""
        return any(machine.has_head for machine in self.machines)

    def nozzle_for(self, package: str, package_class: str | None) -> str:
        """The kind of nozzle that picks a part: from `package_nozzles`, or else `nozzles`, or else the default.

        Names that differ only in letter case are one kind.
        """
        nozzle = by_package(self.package_nozzles, package) or _by_class(self.nozzles, package_class, "")
        nozzle = nozzle or default_nozzle(package, package_class)
        named = (*self.nozzles.values(), *self.package_nozzles.values())
        return min((name for name in named if name.casefold() == nozzle.casefold()), default=nozzle)

    def cycle_time(self, side_times: Iterable[float]) -> float:
        """The slower side's time on two stations, which run together; the sum of the passes on one.

        No side takes less than the `floor`.
        """
        times = [max(time, self.floor) for time in side_times]
        return max(times) if self.stations == 2 else sum(times)

    def paced_by(self, side_time: float) -> str | None:
        """The name in `floors` that holds back a side whose machines take this long, or None if they set the pace."""
        return max(self.floors, key=self.floors.__getitem__) if self.floors and side_time <= self.floor else None

    def with_limits(
        self,
        *,
        slots: float | Mapping[str, float] | None = None,
        widths: int | Mapping[str, int] | None = None,
        pins: Mapping[str, str | Iterable[str]] | None = None,
        boards: Iterable[Board] = (),
    ) -> Line:
        """The same line, with these limits in place of its own for the same machines, classes and parts.

        Args:
            slots: For every machine, or by machine; `inf` is no limit.
            widths: For every package class, or by class.
            pins: The only machine or machines that may place a part, by part or value.
            boards: If any are given, each of `pins` must match a part of them.
        """
        names = [machine.name for machine in self.machines]
        slots_of = counts_by_name(slots, "machine", names, "slots", may_be_inf=True)
        machines = tuple(dataclasses.replace(each, slots=slots_of.get(each.name, each.slots)) for each in self.machines)
        new_pins = {part: machines_named(pin, names, "pins") for part, pin in (pins or {}).items()}
        placed = self._placed(boards if new_pins else ())
        for part in new_pins if placed else ():
            if not any(by_part({part: True}, placed)):
                raise InputError(f"pins: {not_among(part, 'part', dict.fromkeys(each.part for each in placed))}")
        replaced = set(map(name_key, new_pins))
        return dataclasses.replace(
            self,
            machines=machines,
            widths={**self.widths, **counts_by_name(widths, "package class", class_names(self.rules), "widths")},
            pins={part: pin for part, pin in self.pins.items() if name_key(part) not in replaced} | new_pins,
        )

    def without_limits(self) -> Line:
        """The same line with no slots, pins, `max_feeders` or `min_lot`."""
        machines = tuple(dataclasses.replace(machine, slots=None) for machine in self.machines)
        return dataclasses.replace(self, machines=machines, pins={}, max_feeders=None, min_lot=None)

    def problems(self, board: Board) -> dict[str, Problem]:
        """One problem, in seconds per panel, for each side of the board that has something to place."""
        board = board.with_rules(self.rules)
        if not board.sides:
            reasons = listing(f"{len(names)} {reason}" for reason, names in board.not_placed.items())
            raise InputError(f"the board has nothing for a machine to place: {reasons}")
        placed = sum(placement.placed for placement in board.placements)
        if placed * self.boards_per_panel > MOST_ON_PANEL:
            raise InputError(
                f"{self.boards_per_panel:,} boards of {placed:,} placements pass the limit of {MOST_ON_PANEL:,} "
                f"placements on a panel: boards_per_panel can be at most {MOST_ON_PANEL // placed:,}"
            )
        return {side: self._problem(side, board.parts(side)) for side in board.sides}

    def warnings_for(self, *boards: Board) -> list[str]:
        """Warnings of the pins and `part_seconds` that match no part of these boards, and so may be misspelt."""
        timed = dict.fromkeys(part for machine in self.machines for part in machine.part_seconds)
        if not self.pins and not timed:
            return []
        names = {name_key(name): name for name in {name for each in self._placed(boards) for name in names_for(each)}}

        def with_guess(pin: str) -> str:
            close = difflib.get_close_matches(name_key(pin)[:100], names, n=1, cutoff=0.8)
            return f"{pin!r} (did you mean {names[close[0]]!r}?)" if close else repr(pin)

        warnings = []
        for setting, parts in ("pins", self.pins), ("part_seconds", timed):
            if idle := [part for part in parts if name_key(part) not in names]:
                guesses = [*map(with_guess, idle[:_MOST_PINS_SHOWN]), *idle[_MOST_PINS_SHOWN:]]
                shown = listing(guesses, _MOST_PINS_SHOWN)
                warnings.append(f"the line {self.name} has {setting} that match no placed part: {shown}")
        return warnings

    def _placed(self, boards: Iterable[Board]) -> list[Placement]:
        return [each for board in boards for each in board.with_rules(self.rules).placements if each.placed]

    def _problem(self, side: str, parts: dict[str, list[Placement]]) -> Problem:
        from ..._heads import Heads
        from ..._problem import Problem

        machines = [machine for machine in self.machines if machine.station in (None, side)]
        if not machines:
            raise InfeasibleError(f"the line {self.name} has no machine for the {side} side")
        samples = [placements[0] for placements in parts.values()]
        times = self._times(machines, samples)
        stranded = [part for part, *column in zip(samples, *times, strict=True) if min(column) == math.inf]
        if stranded:
            raise UnplaceableError(self._explain(side, stranded))
        slots = [math.inf if machine.slots is None else machine.slots for machine in machines]
        heads = None
        if any(machine.has_head for machine in machines):
            spindles, trip_time, change_time = ([getattr(machine, key) for machine in machines] for key in HEAD_KEYS)
            nozzles = [self.nozzle_for(part.package, part.package_class) for part in samples]
            heads = Heads(spindles, trip_time, change_time, nozzles)
        return Problem(
            times,
            [len(placements) * self.boards_per_panel for placements in parts.values()],
            [machine.setup for machine in machines],
            machines=[machine.name for machine in machines],
            components=parts,
            slots=slots if min(slots) < math.inf else None,
            widths=[_by_class(self.widths, part.package_class, 1) for part in samples] if self.widths else None,
            max_feeders=self.max_feeders,
            min_lot=self.min_lot,
            heads=heads,
        )

    def _times(self, machines: list[Machine], parts: list[Placement]) -> list[list[float]]:
        # A pin binds only the station that has its machine; the part is free on the other side.
        names = {machine.name for machine in machines}
        pins = [pin if pin and names.intersection(pin) else names for pin in by_part(self.pins, parts)]
        return [
            [
                math.inf
                if machine.name not in pin
                else machine.class_seconds(part.package_class)
                if own is None
                else own
                for part, pin, own in zip(parts, pins, by_part(machine.part_seconds, parts), strict=True)
            ]
            for machine in machines
        ]

    def _explain(self, side: str, parts: list[Placement]) -> str:
        causes = [
            f"{part.part} (class {part.package_class or OTHER}{', pinned to ' + ' or '.join(pin) if pin else ''})"
            for part, pin in zip(parts, by_part(self.pins, parts), strict=True)
        ]
        return f"no machine of the line {self.name} can place, on the {side} side: {listing(causes, 8)}"


def require_line(line: object) -> None:
    if not isinstance(line, Line):
        raise InputError(f"expected a Line, from read_line or builtin_line, not {line!r:.60}")


def machines_named(given: str | Iterable[str], names: Collection[str], argument: str) -> tuple[str, ...]:
    return tuple(known(name, "machine", names, argument) for name in ([given] if isinstance(given, str) else given))


def counts_by_name(
    given: Any, kind: str, names: Collection[str], argument: str, may_be_inf: bool = False
) -> dict[str, Any]:
    """An argument that is one whole number for all the names, or a mapping from some of them. `inf` becomes None."""
    counts: dict[str, int | None] = {}
    for name, count in (given if isinstance(given, Mapping) else dict.fromkeys(names, given)).items():
        if count is not None:
            is_inf = may_be_inf and count == math.inf
            if not (is_inf or (isinstance(count, Real) and float(count) >= 0 and float(count).is_integer())):
                raise InputError(f"{argument}: {count!r} is not a whole number of 0 or more")
            counts[known(name, kind, names, argument)] = None if is_inf else int(count)
    return counts


def _by_class(values: Mapping[str, _Value], package_class: str | None, default: _Value) -> _Value:
    own = package_class or OTHER
    return values.get(own, values.get(package_classes().get(own) or own, default))


def by_part(values: Mapping[str, _Value], parts: list[Placement]) -> list[_Value | None]:
    """For each part, what `values` holds under the first of its names."""
    if not values:
        return [None] * len(parts)
    keyed = {name_key(name): value for name, value in values.items()}
    return [next((keyed[key] for key in map(name_key, names_for(part)) if key in keyed), None) for part in parts]
