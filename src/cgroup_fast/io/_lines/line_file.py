"""Lines from TOML files and from lists of built-in models."""

from __future__ import annotations

import dataclasses
import fnmatch
import functools
import math
import re
import warnings
from collections import Counter
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

from ..._errors import InputError
from ..._text import not_among
from .._boards.board import SIDE_NAMES, Rule
from .._boards.packages import PackageRule, class_names, package_classes
from .._boards.parts import JOIN_ALIKE, JoinRule
from .._boards.values import name_key
from .._cells.files import StrPath, data_file
from .._cells.words import spelling
from .doubts import doubts_about
from .line import FIRST_SIDES, HEAD_KEYS, Line, Machine
from .settings import Setting, read_toml_text

FORMAT_VERSION = 1
REST_OF_LINE = "rest of the line"  # the name of a floor that is given as a bare number

_KEYS = (
    "format_version", "name", "boards_per_panel", "floor", "max_feeders", "min_lot", "models", "machines", "packages",
    "widths", "pins", "join_alike", "same_parts", "first_side",
)  # fmt: skip
_NOZZLE_KEYS = ("nozzles", "package_nozzles")  # An older file may use these words as names, though never of a table.


def read_line(path: StrPath, *, encoding: str | None = None) -> Line:
    """Read a line file: TOML that lists machine models, the machines in order, package rules, limits and nozzles.

    A time that is hard to believe, or a rule that can never apply, gets a warning.
    """
    text = read_toml_text(path, encoding)
    line, _ = parse_line(text, path)
    for doubt in doubts_about(Setting.parse(text, path)):
        warnings.warn(doubt, stacklevel=2)
    return line


def parse_line(text: str, source: StrPath) -> tuple[Line, dict[str, Machine]]:
    """The line that a file's text describes, and all the models that it knows, used or not."""
    root = Setting.parse(text, source)
    _check_places(root)
    _check_version(root)
    given = root.fields(*_KEYS, *_NOZZLE_KEYS)
    rules: list[Rule] = [_rule(entry) for entry in given["packages"].elements()]
    rules += _join_rules(given["same_parts"], given["join_alike"])
    classes = class_names(rules)
    models = builtin_models() | {name: _model(name, model, classes) for name, model in given["models"].items()}
    machines = _machines(given["machines"], models)
    names = [machine.name for machine in machines]
    line = Line(
        Path(source).stem if given["name"].value is None else given["name"].text(),
        machines,
        given["boards_per_panel"].count(1, 1),
        tuple(rules),
        {name: width.count(0, 1) for name, width in _class_items(given["widths"], classes)},
        {part: tuple(each.choice("machine", names) for each in pin.elements()) for part, pin in given["pins"].items()},
        given["max_feeders"].count(1, None),
        given["min_lot"].count(0, None),
        _floors(given["floor"]),
        {name: nozzle.text() for name, nozzle in _class_items(given["nozzles"], classes)},
        {package: nozzle.text() for package, nozzle in given["package_nozzles"].items()},
        None if given["first_side"].value is None else given["first_side"].choice("side", FIRST_SIDES),
        _source=text,
    )
    return line, models


def builtin_line(models: str) -> Line:
    """A line of built-in models in order, with a slash between the top and the bottom station if it has two.

    >>> [machine.name for machine in builtin_line("CP-II,IP-II/CP-II,HP").machines]
    ['CP-II#1', 'IP-II', 'CP-II#2', 'HP']
    """
    stations, known = models.split("/"), builtin_models()
    if len(stations) > 2:
        raise InputError(f"the line {models!r} has more than two stations")
    machines = []
    for side, station in zip(SIDE_NAMES, stations, strict=False):
        for name in station.split(","):
            model = spelling(name, known)
            if model is None:
                raise InputError(f"the line {models!r}: {not_among(name.strip(), 'built-in model', known)}")
            machines.append(dataclasses.replace(known[model], station=side if len(stations) == 2 else None))
    return Line(models, _numbered(machines))


@functools.cache
def builtin_models() -> dict[str, Machine]:
    models = Setting(data_file(__package__, "machines.toml")["models"], "machines.toml")
    return {name: _model(name, model, package_classes()) for name, model in models.items()}


def _check_places(setting: Setting) -> None:
    """In TOML, a key that is typed below a table belongs to that table."""
    for table in (each for each in setting.elements() if isinstance(each.value, dict)):
        for key, child in table.items():
            place, word = table.key.casefold(), key.casefold()
            is_model = place == "models" and isinstance(child.value, dict)
            is_of_line = word in _KEYS or (word in _NOZZLE_KEYS and isinstance(child.value, dict))
            if place and is_of_line and not is_model and not (word == "name" and place.startswith("machines")):
                raise table.error(f"{key} is a setting of the whole line: move it above the tables")
            if word in ("printer", "oven") and place != "floor" and isinstance(child.value, int | float):
                raise table.error(f"write floor = {{ {key} = {child.as_typed} }}, above the tables")
            is_in_model = place.startswith("models.") and not place.endswith(".part_seconds")
            if word in HEAD_KEYS and not is_in_model and isinstance(child.value, int | float):
                raise table.error(f"{key} is a setting of a model: put it right below that model's setup")
            _check_places(child)


def _check_version(root: Setting) -> None:
    version = next((value for key, value in root.items() if key.casefold() == "format_version"), None)
    if version is None:
        raise root.error(f"a line file begins with format_version = {FORMAT_VERSION}")
    if version.number() != FORMAT_VERSION:
        raise version.error(f"this release reads version {FORMAT_VERSION}, not {version.value}")


def _floors(floor: Setting) -> dict[str, float]:
    if floor.value is None or isinstance(floor.value, dict):
        return {name: time.number() for name, time in floor.items()}
    return {REST_OF_LINE: floor.number()}


def _class_items(table: Setting, classes: Collection[str]) -> Iterator[tuple[str, Setting]]:
    return ((name, setting) for name, setting in table.fields(*classes).items() if setting.value is not None)


def _model(name: str, model: Setting, classes: Collection[str]) -> Machine:
    given = model.fields("setup", "slots", "seconds", "per_hour", "part_seconds", *HEAD_KEYS)
    seconds = {package_class: time.time() for package_class, time in _class_items(given["seconds"], classes)}
    for package_class, setting in _class_items(given["per_hour"], classes):
        if package_class in seconds:
            raise setting.error("this class is under seconds too")
        rate = setting.time()
        seconds[package_class] = 3600 / rate if 0 < rate < math.inf else math.inf
    part_seconds = {part: time.time() for part, time in given["part_seconds"].items()}
    if not seconds and not part_seconds:
        raise model.error("it needs times, under seconds or per_hour")
    machine = Machine(
        name, given["setup"].number(), seconds, part_seconds, None, given["slots"].slots(), name, **_head(given)
    )
    if machine.has_head and given["per_hour"].value:
        advice = "give seconds for one placement without its trip, which is 3600 / rate - trip_time / spindles"
        raise given["per_hour"].error(f"a rate includes the trips, which the head would add again: {advice}")
    return machine


def _head(given: dict[str, Setting]) -> dict[str, Any]:
    if not (missing := [key for key in HEAD_KEYS if given[key].value is None]):
        return {key: given[key].count(1, 1) if key == "spindles" else given[key].number() for key in HEAD_KEYS}
    if len(missing) < len(HEAD_KEYS):
        raise given[missing[0]].error("it is missing: a head needs spindles, trip_time and change_time")
    return {}


def _machines(listed: Setting, models: dict[str, Machine]) -> tuple[Machine, ...]:
    machines, own_names = [], set()
    for entry in listed.elements():
        given = entry.fields("model", "name", "station", "slots") if isinstance(entry.value, dict) else {"model": entry}
        stated = {key: setting for key, setting in given.items() if setting.value is not None}
        machine = models[given["model"].choice("model", models)]
        if "name" in stated:
            machine = dataclasses.replace(machine, name=stated["name"].text())
            own_names.add(machine.name)
        if "station" in stated:
            machine = dataclasses.replace(machine, station=stated["station"].choice("station", SIDE_NAMES))
        if "slots" in stated:
            machine = dataclasses.replace(machine, slots=stated["slots"].slots())
        machines.append(machine)
    if not machines:
        raise listed.error("a line needs at least one machine")
    if len({machine.station is None for machine in machines}) > 1:
        raise listed.error("give every machine a station, or none")
    numbered = _numbered(machines, own_names)
    name, uses = Counter(machine.name for machine in numbered).most_common(1)[0]
    if uses > 1:
        raise listed.error(f"two machines are called {name!r}")
    return numbered


def _numbered(machines: list[Machine], own_names: Collection[str] = ()) -> tuple[Machine, ...]:
    """Tell apart the machines that go by the name of one model."""
    uses, seen = Counter(machine.name for machine in machines), Counter[str]()
    numbered = []
    for machine in machines:
        seen[machine.name] += 1
        shared = uses[machine.name] > 1 and machine.name not in own_names
        numbered.append(
            dataclasses.replace(machine, name=f"{machine.name}#{seen[machine.name]}") if shared else machine
        )
    return tuple(numbered)


def _rule(entry: Setting) -> PackageRule:
    given = entry.fields("package", "designator", "class", "skip")
    package, designator = _wildcards(given["package"]), _wildcards(given["designator"])
    package_class, skip = (None if given[key].value is None else given[key].text() for key in ("class", "skip"))
    if not (package or designator) or bool(package_class) == bool(skip):
        raise entry.error("a rule needs a package or a designator to match, and either a class or a skip")
    return PackageRule(package, designator, package_class and package_class.casefold(), skip)


def _join_rules(same_parts: Setting, join_alike: Setting) -> Iterator[JoinRule]:
    seen: set[str] = set()
    for group in same_parts.elements():
        names = tuple(each.text() for each in group.elements())
        if len(names) < 2:
            raise group.error('each group is a list of two parts or more, as in [["100nF 0402", "0.1uF C0402"]]')
        if repeated := [name for name in names if name_key(name) in seen]:
            raise group.error(f"{repeated[0]!r} is in an earlier group too")
        seen.update(map(name_key, names))
        yield JoinRule(names)
    if join_alike.flag():
        yield JOIN_ALIKE


def _wildcards(setting: Setting) -> re.Pattern[str] | None:
    """Names with `*` and `?`, as one pattern for a whole name. Brackets, common in footprints, are literal."""
    patterns = [fnmatch.translate(each.text().replace("[", "[[]")) for each in setting.elements()]
    return re.compile(rf"\A(?:{'|'.join(patterns)})", re.IGNORECASE) if patterns else None
