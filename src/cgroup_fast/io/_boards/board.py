"""A board: its placements, grouped into parts."""

import functools
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple, Self, TypeAlias

from ..._errors import InputError
from .._formats.details import Details
from .._formats.entries import Entry
from .._formats.marks import FIDUCIAL
from .doubts import about_mounting, about_parts
from .packages import PackageRule, Verdict, designator_letters, judge, package_in
from .parts import JOIN_ALIKE, JoinRule, Kind, Parts, described
from .values import name_key

FORMAT_VERSION = 1
SIDE_NAMES = ("top", "bottom")

Rule: TypeAlias = PackageRule | JoinRule


class _Fields(NamedTuple):
    designator: str
    part: str
    value: str
    package: str
    package_class: str | None
    side: str
    x: float | None
    y: float | None
    reason: str | None


class Placement(_Fields):
    """One designator of a board, whether or not a machine places it.

    It unpacks and compares as a tuple of the nine fields from `designator` to `reason`. As in `os.stat_result`, the
    other attributes are reached only by name.

    Attributes:
        designator, value, package: As the board's files give them.
        part: The part number, or else the value and the package.
        package_class: The class that sets its time, or None if no rule knows the package.
        side: "top" or "bottom".
        x, y: Its position in millimetres, from the file's own origin, or None if the files give none.
        reason: Why no machine places it, or None if one does.
        rotation: Its angle in degrees, with the file's own sign and zero, or None if the files give none.
        placed: Whether a machine places it.
    """

    _rotation: float | None = None

    def __new__(
        cls,
        designator: str,
        part: str,
        value: str,
        package: str,
        package_class: str | None,
        side: str,
        x: float | None,
        y: float | None,
        reason: str | None,
        rotation: float | None = None,
    ) -> Self:
        self = tuple.__new__(cls, (designator, part, value, package, package_class, side, x, y, reason))
        self._rotation = rotation
        return self

    @property
    def rotation(self) -> float | None:
        return self._rotation

    @property
    def placed(self) -> bool:
        return self.reason is None

    def _replace(self, **changes: Any) -> Self:  # type: ignore[override]
        changes = self._asdict() | {"rotation": self.rotation} | changes
        return type(self)(**changes)

    __replace__ = _replace  # type: ignore[assignment]

    def __repr__(self) -> str:
        return f"{super().__repr__()[:-1]}, rotation={self.rotation})"


for _name in _Fields._fields:  # So that `help` and `vars` show the fields as the public class's own.
    setattr(Placement, _name, getattr(_Fields, _name))


def names_for(placement: Placement) -> tuple[str, str, str]:
    """What people may call a placement's part, most exact first: its name, one shared with others, its value."""
    plain = described(placement.value, placement.package)
    is_specified = name_key(placement.part).startswith(name_key(plain) + " (")
    return placement.part, plain if is_specified else placement.part.removesuffix(" " + plain), placement.value


class Board:
    """What `read_board` returns.

    Attributes:
        placements: One for each designator in the files, in their order.
        alike_parts: The groups of parts that seem to be one reel under several spellings, and are not joined.
        warnings: What was assumed, or could not be understood, in reading them.
    """

    # A board that was pickled by the first release has neither.
    alike_parts: tuple[tuple[str, ...], ...] = ()
    _join_alike = False

    def __init__(
        self,
        entries: "Sequence[Entry]",
        notes: Sequence[str],
        rules: "Sequence[Rule]" = (),
        *,
        join_alike: bool = False,
    ) -> None:
        self._entries, self._notes, self._rules, self._join_alike = entries, notes, tuple(rules), join_alike
        package_rules = tuple(rule for rule in rules if isinstance(rule, PackageRule))
        join_rules = [rule for rule in rules if isinstance(rule, JoinRule)] + [JOIN_ALIKE] * join_alike
        kinds, reasons, doubtful = _sort(entries, package_rules)
        placed = Counter(kind for kind, reason in zip(kinds, reasons, strict=True) if not reason)
        parts = Parts(dict.fromkeys(kinds), placed, join_rules)
        self.placements = tuple(
            Placement(name, parts.names[kind], value, package, kind.package_class, side or "top", x, y, reason, angle)
            for (name, value, package, _, _, side, _, x, y, _, _, _, angle, _), kind, reason in zip(
                entries, kinds, reasons, strict=True
            )
        )
        self.alike_parts = tuple(parts.alike)
        self.warnings = (*notes, *about_parts(placed, parts), *about_mounting(doubtful))

    def with_rules(self, rules: "Sequence[Rule]") -> "Board":
        """The same board, sorted by a line's `rules` ahead of the built-in ones."""
        if tuple(rules) == self._rules:
            return self
        return Board(self._entries, self._notes, rules, join_alike=self._join_alike)

    @property
    def sides(self) -> tuple[str, ...]:
        """The sides that have something to place."""
        used = {placement.side for placement in self.placements if placement.placed}
        return tuple(side for side in SIDE_NAMES if side in used)

    def parts(self, side: str) -> "dict[str, list[Placement]]":
        """The placements that machines make on one side, by part."""
        parts: dict[str, list[Placement]] = {}
        for placement in self.placements:
            if placement.placed and placement.side == side:
                parts.setdefault(placement.part, []).append(placement)
        return parts

    def fiducials(self, side: str) -> "list[Placement]":
        """The fiducials on one side that have a position, whether or not a BOM lists them."""
        if side not in SIDE_NAMES:
            raise InputError(f"side must be 'top' or 'bottom', not {side!r}")
        marks = (each for each in self.placements if each.reason == FIDUCIAL and each.side == side)
        return [mark for mark in marks if mark.x is not None and mark.y is not None]

    @property
    def not_placed(self) -> dict[str, list[str]]:
        """The designators that no machine places, by reason."""
        reasons: dict[str, list[str]] = {}
        for placement in self.placements:
            if placement.reason:
                reasons.setdefault(placement.reason, []).append(placement.designator)
        return dict(sorted(reasons.items()))

    def to_dict(self) -> dict[str, Any]:
        """Plain data, ready for `json.dump`, with a format version."""
        placements = [each._asdict() | {"rotation": each.rotation, "placed": each.placed} for each in self.placements]
        return {
            "format_version": FORMAT_VERSION,
            "placements": placements,
            "alike_parts": list(map(list, self.alike_parts)),
            "warnings": list(self.warnings),
        }

    def __repr__(self) -> str:
        placed = [placement.part for placement in self.placements if placement.placed]
        others = len(self.placements) - len(placed)
        return f"Board({len(placed)} placements of {len(set(placed))} parts, {others} not placed)"


def surplus_quantities(board: Board) -> Counter[str]:
    """For each part, by how much the BOM's quantities exceed the designators that it lists."""
    surplus = Counter[str]()
    for entry, placement in zip(board._entries, board.placements, strict=True):
        if entry.surplus:
            surplus[placement.part] += entry.surplus
    return surplus


def _sort(entries: Sequence[Entry], rules: tuple[PackageRule, ...]) -> tuple[list[Kind], list[str | None], list[Entry]]:
    """Each entry's kind and its reason not to be placed, and the entries that are only assumed to be surface-mount."""

    verdict_on = functools.cache(functools.partial(judge, own_rules=rules))

    @functools.cache
    def sort(names: tuple[str, str, str, str], letters: str, smd: bool, details: Details) -> tuple[Kind, Verdict]:
        value, package, number, description = names
        verdict = verdict_on(package, letters, description, value, smd)
        mentioned = "" if package or number else package_in(description)
        return Kind(number, value, package, verdict.package_class, letters.casefold(), mentioned, details), verdict

    kinds, reasons, doubtful = [], [], []
    for entry in entries:
        kind, verdict = sort(entry[1:5], designator_letters(entry.designator), entry.surface_mount, entry.details)
        kinds.append(kind)
        # Designers mark a fiducial as not fitted to keep it out of the BOM, but it is on the board all the same.
        reasons.append(FIDUCIAL if verdict.skip == FIDUCIAL else entry.reason or verdict.skip)
        if verdict.is_doubtful and not reasons[-1]:
            doubtful.append(entry)
    return kinds, reasons, doubtful
