"""Sorting footprints into package classes, by the rules in packages.toml and a user's own."""

import functools
import re
from collections.abc import Iterable
from typing import Any, NamedTuple

from .._cells.files import data_file
from .._formats.designators import without_board_number
from .._formats.marks import FIDUCIAL, THROUGH_HOLE

OTHER = "other"  # The class that times a package which no rule knows.
_AFTER_LETTERS = re.compile(r"[\d_*?$ -].*")


class PackageRule(NamedTuple):
    """Gives a class, or a reason not to place, to the parts that match all of its patterns."""

    package: re.Pattern[str] | None
    designator: re.Pattern[str] | None  # matched against the leading letters: `TP` for `TP12`
    package_class: str | None
    skip: str | None
    unless: re.Pattern[str] | None = None  # in the package

    def matches(self, package: str, letters: str) -> bool:
        if self.designator and not self.designator.fullmatch(letters):
            return False
        if self.package and not self.package.search(package):
            return False
        return not (self.unless and self.unless.search(package))


class Verdict(NamedTuple):
    package_class: str | None
    skip: str | None  # why it is not placed
    is_doubtful: bool = False  # whether it is only assumed to be surface-mount


@functools.cache
def _data() -> dict[str, Any]:
    return data_file(__package__, "packages.toml")


@functools.cache
def _compiled(pattern: str) -> re.Pattern[str]:
    return re.compile(pattern.replace("«", "(?<![a-z])").replace("»", "(?![a-z])"), re.IGNORECASE | re.VERBOSE)


@functools.cache
def _pattern(key: str) -> re.Pattern[str]:
    return _compiled(_data()[key])


@functools.cache
def package_classes() -> dict[str, str | None]:
    """The built-in classes, each with the class that times it on a machine that does not list it."""
    return {name: fallback or None for name, fallback in _data()["classes"].items()}


def class_names(own_rules: Iterable[object]) -> list[str]:
    """The built-in classes, and those that the package rules among a line's rules add."""
    own = [rule.package_class for rule in own_rules if isinstance(rule, PackageRule) and rule.package_class]
    return list(dict.fromkeys([*package_classes(), *own]))


@functools.cache
def _builtin_rules(surface_mount: bool) -> list[PackageRule]:
    """For a part that is said to be surface-mount, without the rules that go by custom."""
    rules = []
    for rule in _data()["rules"]:
        if surface_mount and rule.get("customary"):
            continue
        package, designator, unless = (
            _compiled(rule[key]) if key in rule else None for key in ("package", "designator", "unless")
        )
        rules.append(PackageRule(package, designator, rule.get("class"), rule.get("skip"), unless))
    return rules


def designator_letters(designator: str) -> str:
    return _letters(designator[:60].rstrip("0123456789"))


@functools.lru_cache(maxsize=1024)
def _letters(stem: str) -> str:
    return _AFTER_LETTERS.sub("", without_board_number(stem)[:40])


def judge(
    package: str, letters: str, description: str, value: str, surface_mount: bool, own_rules: tuple[PackageRule, ...]
) -> Verdict:
    """By a user's rule; or else by the footprint and what the file says. `surface_mount` is the word of its column."""
    package, texts = package[:200], (description[:300], "" if value.isdecimal() else value[:300])  # 1206 may be ohms.
    for rule in own_rules:
        if rule.matches(without_library(package), letters) or rule.matches(package, letters):
            return Verdict(rule.package_class, rule.skip)
    prose = ", ".join(filter(None, texts))
    said_smd, said_tht = _says("surface_mount", prose), _says("through_hole", prose)
    is_smd = surface_mount or (said_smd and not said_tht)
    package_class, skip = classify(package, letters, is_smd)
    if not (package_class or skip):
        named = filter(None, map(package_in, texts))
        package_class, skip = next(filter(any, (classify(name, letters, is_smd) for name in named)), (None, None))
    if skip and _pattern("names_fiducial").match(value):  # Its footprint may be any pad.
        return Verdict(None, FIDUCIAL)
    if skip or surface_mount:
        return Verdict(package_class, skip)
    is_open = _is_made_both_ways(package, package_class)
    if said_tht:  # Against a footprint that is plainly surface-mount, it may have been copied from another part.
        return Verdict(None, THROUGH_HOLE) if is_open and not said_smd else Verdict(package_class, None, True)
    is_integrated = package_class is None and _compiled(_data()["doubtful"]["unless_designator"]).fullmatch(letters)
    return Verdict(package_class, None, is_open and not said_smd and not is_integrated)


def package_in(description: str) -> str:
    """The first package that a description names, if it names any."""
    found = _pattern("in_description").search(description[:300])
    return found[0] if found else ""


def _says(mounting: str, prose: str) -> bool:
    return bool(_pattern(f"says_{mounting}").search(prose))


@functools.lru_cache(maxsize=4096)
def _is_made_both_ways(package: str, package_class: str | None) -> bool:
    doubtful = _data()["doubtful"]
    is_listed = package_class in (None, *doubtful["classes"]) or _compiled(doubtful["package"]).search(package)
    return bool(is_listed) and not _compiled(doubtful["unless"]).search(package)


@functools.lru_cache(maxsize=4096)
def classify(package: str, letters: str, surface_mount: bool = False) -> tuple[str | None, str | None]:
    """A footprint's class and its reason not to be placed, from the first built-in rule that matches, or None."""
    package = package[:200]
    name = without_library(package)
    # Unless it says THT, a KiCad library is a weaker sign than the name: Connector_PinHeader has SMD headers too.
    names = [package] if name == package or "_THT:" in package else [name, package]
    matches = (rule for each in names for rule in _builtin_rules(surface_mount) if rule.matches(each, letters))
    return next(((rule.package_class, rule.skip) for rule in matches), (None, None))


def without_library(package: str) -> str:
    """KiCad's `Resistor_SMD:R_0603` is `R_0603` in its placement files."""
    return package.partition(":")[2] or package
