"""A line file as its author wrote it, to change and write anew.

A `Line` has forgotten its machines' models, the models that it does not use and the text of its rules. A *draft* is
the file's own settings, so whatever is not changed is written back as it was, comments aside.
"""

import functools
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from .._cells.files import StrPath, replacing
from .._cells.words import spelling
from .line import Line
from .line_file import FORMAT_VERSION, builtin_line, builtin_tables, line_from
from .settings import Setting
from .toml_text import toml_text

Table = dict[str, Any]


@dataclass(frozen=True)
class LineDraft:
    """Keys and references are in their proper spelling, and every machine is a table with a `name` and a `model`."""

    settings: Table

    @classmethod
    def read(cls, path: StrPath, encoding: str | None) -> "LineDraft":
        root = Setting.read(path, encoding)
        line, settings = line_from(root), _folded(root.value)
        own = {name.strip(): _folded(model) for name, model in settings.get("models", {}).items()}
        listed = settings["machines"] if isinstance(settings["machines"], list) else [settings["machines"]]
        machines = []
        for machine, entry in zip(line.machines, listed, strict=True):
            table = _folded(entry) if isinstance(entry, dict) else {"model": entry}
            table["model"] = Setting(table["model"], path).choice("model", builtin_tables() | own)
            machines.append(table | {"name": machine.name} | ({"station": machine.station} if machine.station else {}))
        pins = {part: list(names) for part, names in line.pins.items()}
        return cls(settings | {"name": line.name, "models": own, "machines": machines, "pins": pins})

    @classmethod
    def of_builtin_models(cls, models: str) -> "LineDraft":
        machines = [
            {"name": machine.name, "model": spelling(machine.name.partition("#")[0], builtin_tables())}
            | ({"station": machine.station} if machine.station else {})
            for machine in builtin_line(models).machines
        ]
        return cls({"format_version": FORMAT_VERSION, "name": models, "models": {}, "machines": machines, "pins": {}})

    @property
    def machines(self) -> list[Table]:
        return list(self.settings["machines"])

    @property
    def models(self) -> dict[str, Table]:
        """The built-in models, and the file's own."""
        return builtin_tables() | self.settings["models"]

    @functools.cached_property
    def line(self) -> Line:
        """The line that a reader of the written file will get."""
        return line_from(Setting(self.settings, f"the line {self.settings['name']}"))

    def with_machines(self, machines: Iterable[Table], pins: Mapping[str, list[str]]) -> "LineDraft":
        return LineDraft(self.settings | {"machines": list(machines), "pins": dict(pins)})

    def with_times(self, model: str, setup: float, seconds: Mapping[str, float]) -> "LineDraft":
        """With a model's setup and its times for these classes replaced. A built-in model becomes the file's own."""
        table: Table = self.models[model] | {"setup": setup}
        table["seconds"] = _folded(table.get("seconds", {})) | dict(seconds)
        rates = {name: rate for name, rate in _folded(table.pop("per_hour", {})).items() if name not in seconds}
        table |= {"per_hour": rates} if rates else {}
        return LineDraft(self.settings | {"models": self.settings["models"] | {model: table}})

    def write(self, path: StrPath) -> None:
        with replacing(path) as file:
            file.write(toml_text({key: value for key, value in self.settings.items() if value != {}}).encode())


def _folded(table: Table) -> Table:
    """A table whose keys are ours, which may be typed in any letter case."""
    return {key.strip().casefold(): value for key, value in table.items()}
