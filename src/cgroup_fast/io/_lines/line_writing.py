"""A line as a file: the text that it was read from, edited where the line now differs."""

import math
import re
from collections.abc import Iterable, Mapping
from typing import Any

from ..._errors import InputError
from ..._files.paths import StrPath, replacing
from .._boards.packages import PackageRule
from .._boards.parts import JOIN_ALIKE, JoinRule
from .editing import editing, entry, put, remove, update
from .line import HEAD_KEYS, Line, Machine, require_line
from .line_file import FORMAT_VERSION, REST_OF_LINE, parse_line
from .models import as_filed, models_of

_MODELS_WITH_NO_HEADER = re.compile(r"(?im)^\s*models\s*[.=]")  # A new header among those would swallow what follows.


def write_line(line: Line, path: StrPath) -> None:
    """Write a line file, from which `read_line` gives an equal line. A failure leaves the old file.

    A line that came from a file keeps that file's comments, layout and unused models, however it was changed since.
    Package rules are written only as that file has them.
    """
    require_line(line)
    (old, old_models), (models, used) = as_filed(line), models_of(line)

    def change(document: Any) -> None:
        for key in ("name", "boards_per_panel", "max_feeders", "min_lot", "first_side"):
            if getattr(line, key) != getattr(old, key):
                put(document, key, getattr(line, key))
        _change_floors(document, old.floors, line.floors)
        _change_rules(document, old, line)
        if _entries(line.machines, used, models) != _entries(old.machines, models_of(old)[1], old_models):
            _change_machines(document, _entries(line.machines, used, models))
        for name, model in models.items():
            if table := entry(entry(document, "models") or {}, name, is_folded=False):
                _change_model(table, old_models[name], model)
            elif model != old_models.get(name):  # A built-in model may thus become the file's own.
                _add_model(document, model, is_inline=bool(_MODELS_WITH_NO_HEADER.search(line._source)))
        update(document, "widths", old.widths, line.widths)
        update(document, "pins", _pins(old), _pins(line), is_folded=False)
        update(document, "nozzles", old.nozzles, line.nozzles)
        update(document, "package_nozzles", old.package_nozzles, line.package_nozzles, is_folded=False)

    text = editing(line._source or f"format_version = {FORMAT_VERSION}\n", change)
    written, _ = parse_line(text, f"{path} (not written)")
    if lost := [key for key, value in vars(written).items() if key != "_source" and not _same(value, vars(line)[key])]:
        raise InputError(f"{path}: a line file cannot hold the {' and '.join(lost)} of this line as they are")
    with replacing(path) as file:
        file.write(text.encode())


def _same(written: Any, given: Any) -> bool:
    """A line that was made by hand may have lists for tuples."""
    if isinstance(written, dict):
        return written.keys() == given.keys() and all(_same(written[key], given[key]) for key in written)
    return bool(written == (tuple(given) if isinstance(given, list) else given))


def _pins(line: Line) -> dict[str, str | list[str]]:
    return {part: names[0] if len(names) == 1 else list(names) for part, names in line.pins.items()}


def _change_floors(document: Any, old: Mapping[str, float], new: Mapping[str, float]) -> None:
    if list(new) == [REST_OF_LINE] and old != new:
        put(document, "floor", new[REST_OF_LINE])
    elif list(old) == [REST_OF_LINE] and old != new:
        put(document, "floor", dict(new) or None)
    else:
        update(document, "floor", old, new, is_folded=False)


def _change_rules(document: Any, old: Line, new: Line) -> None:
    if not any(isinstance(rule, PackageRule) for rule in new.rules):
        remove(document, "packages")
    was, now = (
        [list(rule.parts) for rule in line.rules if isinstance(rule, JoinRule) and rule.parts] for line in (old, new)
    )
    if was != now:
        put(document, "same_parts", now or None)
    if (JOIN_ALIKE in old.rules) != (JOIN_ALIKE in new.rules):
        put(document, "join_alike", JOIN_ALIKE in new.rules)


def _entries(machines: Iterable[Machine], used: list[str], models: Mapping[str, Machine]) -> list[dict[str, Any]]:
    """Each machine as a file lists it, with None for a key that it does not need."""
    entries = []
    for machine, model in zip(machines, used, strict=True):
        slots = None if machine.slots == models[model].slots else math.inf if machine.slots is None else machine.slots
        entries.append({"name": machine.name, "model": model, "station": machine.station, "slots": slots})
    return entries


def _change_machines(document: Any, entries: list[dict[str, Any]]) -> None:
    if not isinstance(entry(document, "machines"), list):
        put(document, "machines", [])
        entry(document, "machines").multiline(True)
    listed = entry(document, "machines")
    for k, fields in enumerate(entries):
        if k == len(listed):
            listed.append({})
        elif not isinstance(listed[k], dict):
            listed[k] = {}
        for key, value in fields.items():
            put(listed[k], key, value)
    while len(listed) > len(entries):
        del listed[len(listed) - 1]


def _add_model(document: Any, model: Machine, is_inline: bool) -> None:
    given: dict[str, Any] = {"setup": model.setup, "slots": model.slots} | _head(model)
    given |= {"seconds": _times(model.seconds) or None, "part_seconds": _times(model.part_seconds) or None}
    if is_inline:
        put(
            entry(document, "models"),
            model.name,
            {key: value for key, value in given.items() if value is not None},
            False,
        )
        return
    if entry(document, "models") is None:
        document["models"] = {model.name: {}}
    (models := entry(document, "models"))[model.name] = {}
    for key, value in given.items():
        put(models[model.name], key, value)


def _change_model(table: Any, old: Machine, new: Machine) -> None:
    """A changed time goes under `seconds`, since a rate could not give it exactly."""
    for key in ("setup", "slots"):
        if getattr(new, key) != getattr(old, key):
            put(table, key, getattr(new, key))
    if _head(new) != _head(old):
        for key, value in _head(new).items():
            put(table, key, value)
    kept = {} if new.has_head and not old.has_head else new.seconds  # A model with a head can have no rates.
    changed = {name: time for name, time in old.seconds.items() if kept.get(name) != time}
    update(table, "per_hour", changed, {})
    update(table, "seconds", _times(old.seconds) | dict.fromkeys(changed, math.nan), _times(new.seconds))
    update(table, "part_seconds", _times(old.part_seconds), _times(new.part_seconds), is_folded=False)


def _head(model: Machine) -> dict[str, Any]:
    return {key: getattr(model, key) if model.has_head else None for key in HEAD_KEYS}


def _times(seconds: Mapping[str, float]) -> dict[str, float | str]:
    return {name: float(time) if time < math.inf else "-" for name, time in seconds.items()}
