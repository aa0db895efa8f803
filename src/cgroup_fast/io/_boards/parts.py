"""Which placements are one part, and so come from one reel."""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping
from typing import NamedTuple

from .._formats.details import Details
from .._formats.names import is_library_name
from .packages import without_library
from .specifications import Requirement, Specification, conflicts, specification_of
from .values import amount_of, chip_size, name_key

_PASSIVES = {"r": "resistor", "c": "capacitor", "l": "inductor", "fb": "bead"}  # by the designator's letters


class Kind(NamedTuple):
    """All that tells one placement's part from another's."""

    part_number: str
    value: str
    package: str
    package_class: str | None
    letters: str  # of the designator, in lower case
    mentioned: str  # the package that the description names, for a part that has no package or number
    details: Details

    @property
    def specification(self) -> Specification:
        return specification_of(self.details, self.value)


class JoinRule(NamedTuple):
    """Makes one part of the named ones. With no names, it does so for each group of alike parts."""

    parts: tuple[str, ...] = ()


JOIN_ALIKE = JoinRule()


class Parts:
    """The part of each kind of placement. `placed` counts the placements of the kinds that machines place.

    Attributes:
        names: The part of each kind.
        divided: The part numbers that stand for several parts, which cannot come from one reel.
        unsettled: The parts whose rows differ in ways that may not matter, each with the columns that do.
        alike: The groups of parts that seem to be one under several spellings, the name to keep first.
    """

    def __init__(self, kinds: Iterable[Kind], placed: Mapping[Kind, int], rules: Iterable[JoinRule]) -> None:
        self._placed, self._spellings = placed, dict[str, str]()
        self.names = {kind: self._spelled(kind.part_number or described(kind.value, kind.package)) for kind in kinds}
        self._tell_apart()
        self.divided = self._divide()
        self._specify()
        rules = list(rules)
        self._join(rule.parts for rule in rules if rule.parts)
        if JOIN_ALIKE in rules:
            self._join(self._find_alike())
        self.alike = self._find_alike()
        self.unsettled = self._find_unsettled({name_key(name) for rule in rules for name in rule.parts})

    def _spelled(self, name: str) -> str:
        return self._spellings.setdefault(name_key(name), name)

    def _by_part(self, kinds: Iterable[Kind]) -> dict[str, list[Kind]]:
        groups = defaultdict(list)
        for kind in kinds:
            groups[self.names[kind]].append(kind)
        return groups

    def _tell_apart(self) -> None:
        """One value is several parts if its descriptions name packages of several classes or sizes."""
        for kinds in self._by_part(kind for kind in self._placed if kind.mentioned and kind.value).values():
            bodies = {kind: (kind.package_class, chip_size(kind.mentioned)) for kind in kinds}
            if len(set(bodies.values())) > 1:
                names: dict[Hashable, str] = {}
                for kind, body in bodies.items():
                    self.names[kind] = names.setdefault(body, self._spelled(described(kind.value, kind.mentioned)))

    def _divide(self) -> list[str]:
        """A number such as `Generic 0R`, or one pasted down a column, may cover several classes, sizes or values."""
        divided = []
        for name, kinds in self._by_part(kind for kind in self._placed if kind.part_number).items():
            if len(kinds) == 1:
                continue
            traits = {kind: _traits(kind) for kind in kinds}
            differing = [
                j for j, column in enumerate(zip(*traits.values(), strict=True)) if len({*column} - {None}) > 1
            ]
            if differing:
                divided.append(name)
                names: dict[Hashable, str] = {}
                for kind, own in traits.items():
                    key = tuple(own[j] for j in differing)
                    self.names[kind] = names.setdefault(
                        key, self._spelled(f"{name} {described(kind.value, kind.package)}")
                    )
        return divided

    def _specify(self) -> None:
        """One value in one package is several parts if their natures, ratings or order numbers conflict."""
        for name, kinds in self._by_part(kind for kind in self._placed if not kind.part_number).items():
            if len(kinds) > 1 and (subjects := conflicts(map(_requirements, kinds))):
                for kind in kinds:
                    if texts := [text for subject, text in sorted(_requirements(kind)) if subject in subjects]:
                        self.names[kind] = self._spelled(f"{name} ({', '.join(texts)})")

    def _join(self, groups: Iterable[tuple[str, ...]]) -> None:
        kept = {name_key(name): self._spelled(group[0]) for group in groups for name in group}
        if kept:
            self.names = {kind: kept.get(name_key(name), name) for kind, name in self.names.items()}

    def _find_alike(self) -> list[tuple[str, ...]]:
        """Parts whose numbers or specifications differ stay out of a group, as nothing says which the rest are."""
        parts, groups = self._by_part(self._placed), defaultdict(list)
        for name, kinds in parts.items():
            if likeness := _likeness(kinds[0]):
                groups[likeness].append(name)
        alike = []
        for names in (names for names in groups.values() if len(names) > 1):
            uses = {name: sum(self._placed[kind] for kind in parts[name]) for name in names}
            numbered = {name for name in names if any(kind.part_number for kind in parts[name])}
            if len(numbered) > 1:
                names = [name for name in names if name not in numbered]
            if conflicts(kind.specification for name in names for kind in parts[name]):
                names = [name for name in names if not any(kind.specification for kind in parts[name])]
            if len(names) > 1:
                alike.append(tuple(sorted(names, key=lambda name: (name not in numbered, -uses[name]))))
        return alike

    def _find_unsettled(self, declared: set[str]) -> dict[str, list[str]]:
        """A part that a user `declared` to be one is settled."""
        parts = ((name, kinds) for name, kinds in self._by_part(self._placed).items() if name_key(name) not in declared)
        varied = ((name, kinds) for name, kinds in parts if len({kind.details for kind in kinds}) > 1)
        return {name: columns for name, kinds in varied if (columns := _differing_columns(kinds))}


def described(value: str, package: str) -> str:
    """The name of a part that has no number."""
    return " ".join(dict.fromkeys([value, without_library(package)])).strip() or "(unnamed)"


def _requirements(kind: Kind) -> Specification:
    """`10u` is one thing at C1 and another at L1. A bead may be called L or FB, and a link of no ohms anything."""
    amount = amount_of(kind.value)
    nature = _PASSIVES.get("l" if kind.letters == "fb" else kind.letters) if amount and amount.size else None
    return kind.specification | {Requirement("nature", nature)} if nature else kind.specification


def _differing_columns(kinds: list[Kind]) -> list[str]:
    """An empty cell differs only from one with a rating or an order number, and only if no part number settles it."""
    texts, common = defaultdict(set), frozenset.intersection(*(kind.specification for kind in kinds))
    for kind in kinds:
        own = defaultdict[str, str](str)  # A placement file and its BOM may each have a column of one name.
        for column, text in kind.details:
            own[column] += name_key(text)
            if not kind.part_number and specification_of(((column, text),), kind.value) - common:
                texts[column].add("")
        for column, text in own.items():
            texts[column].add(text)
    return [column for column, found in texts.items() if len(found) > 1]


def _traits(kind: Kind) -> tuple[Hashable, ...]:
    """What one reel's parts must share, each None if it is not known."""
    amount = amount_of(kind.value) if kind.letters in _PASSIVES else None
    size = chip_size(kind.package) if kind.package_class == "chip" else None
    return kind.package_class, size, amount and amount.size


def _likeness(kind: Kind) -> Hashable:
    """What is left of a part without its spelling; None if too little is known of it."""
    if not kind.value or not kind.package or is_library_name(kind.value):
        return None
    size = chip_size(kind.package) if kind.package_class == "chip" else None
    body = size or re.sub(r"[ _-]|hand_?solder(ing)?", "", without_library(kind.package).casefold())
    passive = _PASSIVES.get(kind.letters)
    if passive and (amount := amount_of(kind.value)):
        return passive, amount.size, amount.ratings and amount.ratings - {size}, kind.package_class, body
    return passive, re.sub("[ _]", "", name_key(kind.value)), kind.package_class, body
