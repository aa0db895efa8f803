"""An ODB++ job: a tree of text files. Each step has a `components` file for each side, and packages in `eda/data`."""

import os
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ....._errors import InputError
from ....._text import listing
from ...._cells.archives import Member
from ...._cells.files import Warn, decode
from ...._cells.rows import MOST_ROWS, too_large
from ...columns import Vocabulary, side_of
from ...layouts import Layout
from .components import INNER, Component, choose_step, layout_of

_NEEDED = re.compile(
    r"(?is)(?P<root>.*)/(?P<name>matrix/matrix|misc/info"
    r"|steps/(?P<step>[^/]+)/(?:stephdr|eda/data|layers/(?P<layer>[^/]+)/components))(?:\.g?z)?"
)
_ARTWORK = re.compile(r"(?i)/(?:steps/[^/]+/(?:layers|netlists|boms)/|symbols/[^/]+/features|fonts/standard)")
_FOLDERS = ("ext", "fonts", "input", "matrix", "misc", "output", "stackups", "steps", "symbols", "user", "wheels")
_UNITS = re.compile(r"(?m)^[ \t]*+(?:UNITS[ \t]*+=|U[ \t])[ \t]*+(\w+)")
_PACKAGE_OR_PIN = re.compile(r"(?m)^(?:PKG[ \t]++(\S+)|PIN[ \t]++\S++[ \t]++([TSB])\b)")
_RECORD = re.compile(r"(?m)^[ \t]*+(CMP|PRP|CPN|IPN|DSC|MPN|[@&]\d++)[ \t]++(.*)")
# The package's index, x, y, rotation, whether it is mirrored, the designator and the part's name.
_PLACEMENT = re.compile(r"([0-9]{1,9}) (\S+) (\S+) (\S+) [NMYnmy] (\S+) ?(.*)")
_ATTRIBUTES = re.compile(r"; ?((?:\d++(?:=[^,; ]*+)?[, ]*+)*+);? ?(?:ID=\d++)?$")
_BOM_RECORDS = {"CPN": "Part Number", "IPN": "Internal Part Number", "DSC": "Description", "MPN": "MPN"}
_MOUNT_TYPES = {"1": "SMT", "2": "THMT", "3": "pressfit"}  # The options of `.comp_mount_type`, after `other`.
_NO_PART_NAME = ("???", "empty_part_name")


class _Package(NamedTuple):
    name: str
    pins: set[str]  # their types: T for through-hole, S for surface and B for blind


def is_job_folder(path: str) -> bool:
    """Tools put a job in the folder that they are given, or in one called `odb` inside it."""
    return any(os.path.isfile(os.path.join(path, inner, "matrix", "matrix")) for inner in ("", "odb"))


def is_artwork(path: str) -> bool:
    """Whether a file is part of a job, but says nothing of its components. Such files are most of a job's bulk."""
    return bool(_ARTWORK.search(path)) and not _NEEDED.fullmatch(path)


def find_jobs(members: Iterable[Member]) -> tuple[list["Job"], list[Member]]:
    """The jobs among an archive's files, and the files that are in no job's own folders."""
    jobs, others = dict[str, Job](), []
    for member in members:
        if needed := _NEEDED.fullmatch(member.path):
            jobs.setdefault(needed["root"], Job(needed["root"])).add(needed, member)
        else:
            others.append(member)
    folders = tuple(f"{root}/{folder}/".lower() for root in jobs for folder in _FOLDERS)
    return list(jobs.values()), [member for member in others if not member.path.lower().startswith(folders)]


class Job:
    def __init__(self, path: str) -> None:
        self.path = path
        self._files: dict[str, Member] = {}  # by their path within the job, in lower case
        self._layers: dict[str, list[str]] = {}  # by step, those that have components

    def add(self, name: re.Match[str], member: Member) -> None:
        if self._files.setdefault(name["name"].lower(), member) is member and name["step"]:
            layers = self._layers.setdefault(name["step"].lower(), [])
            layers += [name["layer"].lower()] if name["layer"] else []

    def read(self, vocabulary: Vocabulary, encoding: str | None, warn: Warn) -> Layout:
        texts = {name: _text(member, encoding, warn) for name, member in self._files.items()}
        steps = {step: list(self._components(step, texts, warn)) for step in self._layers}
        if not any(steps.values()):
            raise InputError(f"{self.path}: this ODB++ job has no components: export it with its component layers")
        panels = [step for step in steps if "STEP-REPEAT" in texts.get(f"steps/{step}/stephdr", "")]
        components = steps[choose_step(self.path, steps, panels, warn)]
        if any(not re.fullmatch(r"(0|180)(\.0*)?", each.fields["rotation"]) for each in components):
            warn(f"{self.path}: rotations are clockwise, as ODB++ gives them; most placement files count the other way")
        return layout_of(self.path, components, vocabulary)

    def _components(self, step: str, texts: dict[str, str], warn: Warn) -> Iterator[Component]:
        packages, buried = _packages(texts.get(f"steps/{step}/eda/data", "")), _inner_layers(texts)
        has_pins, ignored = any(package.pins for package in packages), []
        for layer in sorted(self._layers[step], reverse=True):  # The top comes first.
            name = f"steps/{step}/layers/{layer}/components"
            path, side = self._files[name].path, side_of(layer.removeprefix("comp")) or INNER
            stated = _UNITS.search(texts[name]) or _UNITS.search(texts.get("misc/info", ""))
            for line, cells, attributes, properties in _records(texts[name], path):
                index, x, y, rotation, designator, part = cells
                if int(index) >= len(packages):
                    raise InputError(f"{path}, row {line}: steps/{step}/eda/data is missing or has no package {index}")
                package = packages[int(index)]
                fields = {"designator": designator, "package": package.name, "x": x, "y": y, "rotation": rotation}
                fields["unit"] = stated[1] if stated else "inch"
                fields["side"] = INNER if attributes.get(".placement_layer", "").lower() in buried else side
                fields["mounting"] = _mounting(attributes.get(".comp_mount_type", ""), package, has_pins)
                fields["description"] = attributes.get(".part_desc") or attributes.get(".desc1", "")
                fields["dnp"] = "yes" * (".no_pop" in attributes)
                ignored += [designator] * (".comp_ignore" in attributes and not fields["dnp"])
                yield Component(line, fields, "" if part in _NO_PART_NAME else part, properties)
        if ignored:
            warn(f"{self.path}: taken as fitted, though marked .comp_ignore: {listing(ignored, 50)}")


def _text(member: Member, encoding: str | None, warn: Warn) -> str:
    if member.damage:
        raise member.damage
    return decode(member.content, member.path, encoding, warn) if member.content.strip() else ""


def _packages(data: str) -> list[_Package]:
    """In their order, by which components refer to them."""
    packages: list[_Package] = []
    for name, pin in _PACKAGE_OR_PIN.findall(data):
        if name:
            packages.append(_Package(name, set()))
        elif packages:
            packages[-1].pins.add(pin)
    return packages


def _inner_layers(texts: dict[str, str]) -> set[str]:
    """The matrix lists a board's layers from the top down."""
    blocks = re.findall(r"layer ?\{([^{}]*+)", texts.get("matrix/matrix", "").lower())
    layers = [dict(re.findall(r"\b(\w++)=(\S+)", block)) for block in blocks]
    copper = [each for each in layers if each.get("type") in ("signal", "power_ground", "mixed") and "name" in each]
    copper.sort(key=lambda each: each.get("row", "").zfill(9))
    return set([each["name"] for each in copper if each.get("context") == "board"][1:-1])


def _mounting(option: str, package: _Package, job_has_pins: bool) -> str:
    """Where the attribute does not say, the pins do."""
    if job_has_pins and not package.pins:
        return "graphical"
    return _MOUNT_TYPES.get(option) or ("THMT" if package.pins == {"T"} else "")


def _records(text: str, path: str) -> list[tuple[int, tuple[str, ...], dict[str, str], dict[str, str]]]:
    """Each component's line number, the cells of its `CMP` record, its attributes and its properties.

    An attribute is given by number. Lines that begin with `@` list the names, and those with `&` the texts.
    """
    records: list[tuple[int, tuple[str, ...], dict[str, str], dict[str, str]]] = []
    table, properties = dict[str, str](), dict[str, str]()
    line, position = 1, 0
    for record in _RECORD.finditer(text):
        kind, rest = record[1], " ".join(record[2][:2000].split())
        if kind == "CMP":
            line, position = line + text.count("\n", position, record.start()), record.start()
            listed = _ATTRIBUTES.search(rest)
            cells = _PLACEMENT.fullmatch(rest[: listed.start()].rstrip() if listed else rest)
            if not cells:
                raise InputError(f"{path}, row {line}: {record[0]!r:.60} is not a whole component record")
            if len(records) >= MOST_ROWS:
                raise too_large(path)
            properties = {}
            records.append((line, cells.groups(), dict(_attributes(listed[1] if listed else "", table)), properties))
        elif kind == "PRP":
            name, _, quoted = rest.partition(" ")
            properties[name] = (quoted[1:].rpartition("'")[0] or quoted.strip("'")).strip()
        elif kind in _BOM_RECORDS:  # Two flags may come before a maker's number.
            properties.setdefault(_BOM_RECORDS[kind], re.sub(r"^-?[01] [YN] ", "", rest))
        else:
            table[kind] = rest
    return records


def _attributes(listed: str, table: dict[str, str]) -> Iterator[tuple[str, str]]:
    for number, _, value in (each.partition("=") for each in listed.replace(",", " ").split()):
        name = table.get(f"@{number}", "")
        yield name, value if name == ".comp_mount_type" else table.get(f"&{value}", "")
