"""Matching frames and series by label. Nothing here imports pandas."""

from collections import Counter
from collections.abc import Iterable, Sequence
from numbers import Integral
from typing import Any

import numpy as np

from . import _validate as validate
from ._errors import InputError
from ._text import listing

_NUMBERS = frozenset({type(None), int, float})
_PLAIN = _NUMBERS | {np.ndarray}
_LISTS = (list, tuple)


class Axis:
    """The machines or the components, and their labels as far as the arguments so far have told them.

    The order is that of the *leader*, the table of times. If that has no labels, the first argument that has some is
    taken to be in its order, and *lends* them. That is an assumption, so any argument that contradicts it is refused.
    """

    def __init__(self, kind: str, names: Any = None, *, leader: str = "times", defaults: Sequence[str] = ()) -> None:
        """`names` are those that the caller gave, and `defaults` what it will use if none are found."""
        self.names = None if names is None else validate.texts(names, kind)
        self._kind, self._leader, self._lender = kind, leader, ""
        self._known: dict[str, tuple[str, ...]] = {}  # each set of labels in the axis's order, by where it is from
        if self.names or defaults:
            self._known[f"{kind}=" if self.names else "the default names"] = self.names or tuple(defaults)

    @classmethod
    def of_problem(cls, kind: str, names: Sequence[str], is_named: bool) -> "Axis":
        """An axis of a problem that exists already."""
        if not is_named:
            return cls(kind, leader="the problem", defaults=names)
        axis = cls(kind, leader="the problem")
        axis.order(names, "the problem")
        return axis

    def order(self, labels: Sequence[Any], argument: str) -> list[int] | None:
        """The position among `labels` of each entry of the axis, or None if they are to be taken as they come."""
        own = tuple(map(str, labels))
        if argument.partition("[")[0] == self._leader and self._leader not in self._known:
            self._lead(own)
            return None
        for source, known in self._known.items():
            if own == known:
                return None
            if sorted(own) == sorted(known):
                return self._positions(own, argument, source)
        if is_numbering(own):
            return None
        if not self._can_borrow(labels):
            raise self._mismatch(own, argument)
        self._known[argument], self._lender, self.names = own, argument, self.names or own
        return None

    def _lead(self, own: tuple[str, ...]) -> None:
        if self.names and self.names != own and sorted(self.names) == sorted(own) and not is_numbering(own):
            raise InputError(
                f"{self._kind}= has the labels of {self._leader} in another order: leave it out, or reorder the frame"
            )
        self._known = {self._leader: own} | (self._known if self.names else {})
        self.names = self.names or own

    def _positions(self, own: tuple[str, ...], argument: str, source: str) -> list[int]:
        if source == self._lender:
            raise InputError(
                f"{source} and {argument} list the {self._kind} in different orders, and {self._leader} has no labels "
                "to say which is its own: put them in one order"
            )
        position = {label: k for k, label in enumerate(own)}
        if len(position) < len(own):
            raise self._mismatch(own, argument)
        return [position[label] for label in self._known[source]]

    def _can_borrow(self, labels: Sequence[Any]) -> bool:
        """Beside the caller's names, only integers can be another way to say the same: the rows of a filtered frame."""
        if self._lender or self._leader in self._known:
            return False
        is_apart = all(set(known).isdisjoint(map(str, labels)) for known in self._known.values())
        return is_apart and (self.names is None or all(isinstance(label, Integral) for label in labels))

    def _mismatch(self, own: tuple[str, ...], argument: str) -> InputError:
        source, known = max(self._known.items(), key=lambda item: len(set(item[1]) & set(own)))
        return InputError(f"the {self._kind} of {argument} do not match {source}: {difference(own, known)}")


def difference(own: Iterable[Any], known: Iterable[Any]) -> str:
    """How some labels differ from those that they should be."""
    uses, wanted = Counter(own), dict.fromkeys(known)
    faults = {
        "it lacks {}": [label for label in wanted if label not in uses],
        "it has {} besides": [label for label in uses if label not in wanted],
        "it repeats {}": [label for label, count in uses.items() if count > 1],
    }
    found = [fault.format(listing(map(repr, labels), 5)) for fault, labels in faults.items() if labels]
    return "; ".join(found) or "those repeat a label"


def has_labels(value: Any, depth: int = 2) -> bool:
    """Whether this is a frame or a series, or a list that holds one."""
    if type(value) in _PLAIN:
        return False
    if isinstance(value, _LISTS):
        if depth and value and type(value[0]) not in _NUMBERS:
            for row in value:  # Every small problem comes this way, and `any` would take twice as long.
                if has_labels(row, depth - 1):
                    return True
        return False
    return hasattr(value, "iloc") or hasattr(value, "columns")


def in_order(value: Any, argument: str, *axes: Axis | None) -> Any:
    """`value` without labels, and with its last axes in the order of `axes`. One that is None is left as it is."""
    if not has_labels(value):
        return value
    if isinstance(value, _LISTS):
        rows = [in_order(row, f"{argument}[{k}]", *axes) for k, row in enumerate(value)]
        down, names = axes[-2] if len(axes) > 1 else None, row_labels(value)
        order = down.order(names, argument) if down and names else None
        return rows if order is None else [rows[k] for k in order]
    array = validate.numeric(value, argument)
    for back, (axis, labels) in enumerate(zip(reversed(axes), reversed(_labels(value)), strict=False), 1):
        if axis is not None and labels is not None and (order := axis.order(labels, argument)) is not None:
            array = array.take(order, axis=-back)
    return array


def match_arguments(given: dict[str, Any], machines: Axis, components: Axis) -> dict[str, Any]:
    """Those of a problem's arrays that are `given`, without labels. `times` must come first."""
    axes = {"times": (machines, components), "setup": (machines,), "slots": (machines,)}
    return {name: in_order(value, name, *axes.get(name, (components,))) for name, value in given.items()}


def row_labels(value: Any) -> Any:
    """A frame's index, or the names of a list of series if they tell the rows apart. Otherwise None."""
    if not isinstance(value, _LISTS):
        return value.index if hasattr(value, "iloc") and value.ndim == 2 else None
    if len(value) < 2 or not all(hasattr(row, "iloc") and row.ndim == 1 and row.name is not None for row in value):
        return None
    names = [row.name for row in value]
    return names if len(set(map(str, names))) == len(names) else None


def _labels(table: Any) -> Sequence[Any]:
    """Those of each axis. The frames of other libraries than pandas label only their columns."""
    return table.axes if hasattr(table, "iloc") else [None, getattr(table, "column_names", table.columns)]


def is_numbering(labels: tuple[str, ...]) -> bool:
    """Whether these are 0, 1, 2, ..., as pandas labels what was given none."""
    return all(label == str(k) for k, label in enumerate(labels))
