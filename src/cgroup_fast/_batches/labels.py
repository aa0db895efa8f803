"""Matching a batch's frames by label: their columns as for one problem, and their rows with each other."""

from typing import Any, NamedTuple

from .. import _validate as validate
from .._errors import InputError
from .._heads import Heads, has_labelled_heads, match_heads
from .._labels import Axis, difference, has_labels, is_numbering, match_arguments, row_labels


class Labels(NamedTuple):
    """What a batch's arguments call things. Each is None if they do not say."""

    machines: tuple[str, ...] | None = None
    components: tuple[str, ...] | None = None
    problems: Any = None  # a pandas index, or the names of a list of series


def match_batch(given: dict[str, Any], heads: Heads | None) -> tuple[dict[str, Any], Heads | None, Labels]:
    """The arguments, of which `times` is the first, without labels and in one order; and the labels in that order."""
    if not any(map(has_labels, given.values())) and not has_labelled_heads(heads):
        return given, heads, Labels()
    given, problems = match_rows(given)
    for name in validate.LEAST_LIMIT:
        if getattr(given[name], "shape", ())[1:] == (1,):  # One number for each problem, whatever the column is called.
            given[name] = validate.numeric(given[name], name)
    machines, components = Axis("machines"), Axis("components")
    given = match_arguments(given, machines, components)
    heads = None if heads is None else match_heads(heads, machines, components)
    for axis, kind in (machines, "machines"), (components, "components"):
        validate.distinct(axis.names or (), kind)
    return given, heads, Labels(machines.names, components.names, problems)


def match_rows(given: dict[str, Any]) -> tuple[dict[str, Any], Any]:
    """The arguments with the rows of each frame in the order of the first, and that frame's index.

    A frame of times has machines for rows, and a frame of one row is shared, so neither takes part.
    """
    indexes = {name: row_labels(value) for name, value in given.items() if name != "times"}
    indexes = {name: index for name, index in indexes.items() if index is not None}
    indexes = {name: index for name, index in indexes.items() if len(index) != 1} or dict(list(indexes.items())[:1])
    leader, matched = next(iter(indexes), ""), dict(given)
    for name, index in indexes.items():
        if name == leader or (hasattr(index, "equals") and index.equals(indexes[leader])):
            continue
        own, known = as_text(index), as_text(indexes[leader])
        if own == known:
            continue
        position = {label: k for k, label in enumerate(own)}
        if len(own) == len(known) == len(position) and position.keys() == set(known):
            refuse_unlabelled_rows(given, leader, name, set(known))
            rows, order = given[name], [position[label] for label in known]
            matched[name] = rows.iloc[order] if hasattr(rows, "iloc") else [rows[k] for k in order]
        elif is_numbering(known) and len(own) == len(known):
            leader = name
        elif not is_numbering(own):
            raise InputError(f"the rows of {name} do not match {leader}: {difference(own, known)}")
    return matched, indexes.get(leader)


def refuse_unlabelled_rows(given: dict[str, Any], first: str, second: str, labels: set[str]) -> None:
    """Where two frames differ in their order, rows that are taken by position could be in that of either."""
    for name, value in given.items():
        index = row_labels(value)
        if value is None or (index is not None and (set(own := as_text(index)) == labels or not is_numbering(own))):
            continue
        array = validate.numeric(value, name)
        if array.ndim == (3 if name == "times" else 2) and len(array) > 1:
            raise InputError(
                f"{first} and {second} list the problems in different orders, and {name} has no labels to say which "
                "is its own: put them in one order"
            )


def as_text(index: Any) -> tuple[str, ...]:
    """As text, NaN equals itself. pandas turns whole numbers into floats beside a NaN, so 7.0 is taken for 7."""
    return tuple(str(int(label) if isinstance(label, float) and label.is_integer() else label) for label in index)
