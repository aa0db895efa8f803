"""`help()` is enough to use the public API: its signatures are short, and each class lists its fields."""

import dataclasses
import enum
import inspect
import re
import typing
from collections.abc import Sequence

import pytest
from numpy.typing import ArrayLike

import cgroup_fast as cg
from tests.project.released.record import own_members, public_names

LONGEST_ANNOTATION = 60  # characters; `ArrayLike` expands to over 300
LONGEST_SIGNATURE = 1000

NAMES = public_names()
CLASSES = {name: value for name, value in NAMES.items() if inspect.isclass(value)}
CALLABLES = {
    name: value for name, value in NAMES.items() if name not in CLASSES or not issubclass(value, Exception | enum.Enum)
} | {
    f"{name}.{member}": getattr(kind, member)
    for name, kind in CLASSES.items()
    for member in own_members(kind)
    if inspect.isroutine(getattr(kind, member))
}


def long_annotations(function):
    signature = inspect.signature(function)
    annotations = {name: each.annotation for name, each in signature.parameters.items()}
    annotations["return"] = signature.return_annotation
    return [name for name, each in annotations.items() if len(inspect.formatannotation(each)) > LONGEST_ANNOTATION]


def entries(value):
    """The names that have an indented entry in a docstring, as in "    lines, boards: Their names."."""
    heads = re.findall(r"^    (\w+(?:, \w+)*): \S", inspect.getdoc(value) or "", re.MULTILINE)
    return {name for head in heads for name in head.split(", ")}


def undocumented_fields(kind):
    """`help` shows a method's or a property's own docstring, but not the comment beside a field."""
    fields = {field.name for field in dataclasses.fields(kind)} if dataclasses.is_dataclass(kind) else set()
    for name in own_members(kind):
        member = getattr(kind, name)
        if not ((isinstance(member, property) or inspect.isroutine(member)) and member.__doc__):
            fields.add(name)
    return sorted(name for name in fields - entries(kind) if not name.startswith("_"))


@pytest.mark.parametrize("name", CALLABLES)
def test_a_signature_is_short(name):
    """If this fails, put `from __future__ import annotations` in the module, or the annotation in quotes."""
    assert long_annotations(CALLABLES[name]) == []
    assert len(str(inspect.signature(CALLABLES[name]))) <= LONGEST_SIGNATURE


@pytest.mark.parametrize("name", CALLABLES)
def test_type_hints_resolve(name):
    # `io` names these classes without importing them, so that reading a board loads neither Numba nor Matplotlib.
    late = {"Problem": cg.Problem, "Plan": cg.Plan, "LineDesign": cg.LineDesign, "Axes": object}
    value = CALLABLES[name]
    is_plain_class = inspect.isclass(value) and not (dataclasses.is_dataclass(value) or issubclass(value, tuple))
    function = value.__init__ if is_plain_class else value
    names = late if name.startswith("io.") else None
    hints = typing.get_type_hints(function, localns=names)
    if inspect.isclass(value) and issubclass(value, tuple):  # Its signature is that of `__new__`, not of its fields.
        hints = typing.get_type_hints(value.__new__, localns=names)
    assert {each for each in inspect.signature(value).parameters if each != "self"} <= hints.keys()


@pytest.mark.parametrize("name", CLASSES)
def test_a_class_lists_its_fields(name):
    assert undocumented_fields(CLASSES[name]) == []


def test_only_two_functions_report_progress_as_counts():
    """They were released so. Every other function passes a `Progress`."""
    takers = {name: value for name, value in CALLABLES.items() if "progress" in inspect.signature(value).parameters}
    others = {name for name, value in takers.items() if "[[Progress]," not in str(value.__annotations__["progress"])}
    assert others == {"solve_batch", "design_line"}
    for name, value in takers.items():
        assert ("`progress(done, total)`" if name in others else "Called with a `Progress`") in value.__doc__


def test_a_long_annotation_and_an_unlisted_field_are_seen():
    @dataclasses.dataclass
    class Result:
        """The cost is mentioned, but has no entry.

        Attributes:
            lines, boards: Their names.
        """

        __module__ = "cgroup_fast"

        lines: Sequence[str]
        boards: "ArrayLike"
        cost: ArrayLike

        @property
        def gap(self):
            return 0

    assert long_annotations(Result) == ["cost"]
    assert undocumented_fields(Result) == ["cost", "gap"]
