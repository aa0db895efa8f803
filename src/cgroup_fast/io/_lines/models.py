"""The machine models of a line, which may have been changed since it was read, or made by hand."""

import dataclasses
import itertools

from .line import HEAD_KEYS, Line, Machine
from .line_file import builtin_models, parse_line


def as_filed(line: Line) -> tuple[Line, dict[str, Machine]]:
    """The line and the models that its file has. With no file, there are no machines and only the built-in models."""
    return parse_line(line._source, "") if line._source else (Line("", ()), builtin_models())


def models_of(line: Line) -> tuple[dict[str, Machine], list[str]]:
    """Every model that a line knows, by name, and the model of each of its machines.

    A model takes the times that its machines have now. Where those differ, the changed machines get further models.
    """
    models, used = dict(as_filed(line)[1]), []
    settled = {each.model for each in line.machines if each.model in models and _is_like(each, models[each.model])}
    for machine in line.machines:
        first = machine.model or machine.name.partition("#")[0].strip() or "model"
        for name in itertools.chain([first], (f"{first} {k}" for k in itertools.count(2))):
            if name not in settled and (name == first or name not in models):
                slots = models.get(name, machine).slots
                models[name] = dataclasses.replace(machine, name=name, model=name, station=None, slots=slots)
                settled.add(name)
            if _is_like(machine, models[name]):
                used.append(name)
                break
    return models, used


def _is_like(machine: Machine, model: Machine) -> bool:
    return all(getattr(machine, key) == getattr(model, key) for key in ("setup", "seconds", "part_seconds", *HEAD_KEYS))
