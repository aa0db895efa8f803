"""The problem: times, counts and setups, with optional names, feeder limits and heads."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cgroup_kernels.shared.arrays import Floats, Ints
from cgroup_kernels.shared.checks import MALFORMED, UNPLACEABLE, check_problem
from cgroup_kernels.shared.scoring import score

from . import _validate as validate
from ._errors import InputError, UnplaceableError
from ._heads import BY_MACHINE, FittedHeads, Heads, check_head_loads, fit_heads, has_labelled_heads, match_heads
from ._labels import Axis, has_labels, match_arguments
from ._text import not_among

_Scalar = TypeVar("_Scalar", bound=np.generic)
_ARRAYS = ("times", "counts", "setup", "slots", "widths", "max_feeders", "min_lot")
_KEYS = ("id", *_ARRAYS[:3], "machines", "components", *_ARRAYS[3:], "heads")
_HEAD_KEYS = (*BY_MACHINE, "nozzles")


def read_only(array: NDArray[_Scalar]) -> NDArray[_Scalar]:
    view = array.view()
    view.flags.writeable = False
    return view


class Problem:
    """One side of one board on one line. Immutable and picklable; it owns copies of its arrays.

    Minimise T such that `setup[i] + sum(times[i, j] * x[i, j] for j) <= T` on every machine i, where the whole
    numbers `x[i, j] >= 0` sum to `counts[j]` for every component j.

    Args:
        times: Machines by components, in any one unit, with `inf` where a machine cannot place a component.
            A DataFrame's labels become the names, and any Series is matched to the names by label.
        counts: How many of each component the board has.
        setup: Each machine's time per board, whatever it places: one number or one each. Zero if omitted.
        machines, components: Names. The defaults are M1, M2, ... and C1, C2, ...
        slots: The feeder slots on each machine; `inf` is no limit.
        widths: The slots that one feeder of each component takes. One if omitted.
        max_feeders: How many machines may share each component; `inf` is no limit.
        min_lot: The fewest parts that a feeder may place, or all of a component that has fewer.
            Each limit is one number or an array.
        heads: `Heads` with several spindles, whose trips and nozzle changes add to the loads.

    >>> Problem([[3, 7], [7, 18]], counts=[231, 24], setup=[110, 147])
    Problem(2 machines, 2 components, 255 parts)
    """

    # The arrays stay writable in private, because Numba would compile every kernel again for read-only ones.
    __slots__ = ("_components", "_counts", "_heads", "_limits", "_machines", "_setup", "_times")

    def __init__(
        self,
        times: ArrayLike,
        counts: ArrayLike,
        setup: ArrayLike | None = None,
        *,
        machines: Iterable[str] | None = None,
        components: Iterable[str] | None = None,
        slots: ArrayLike | None = None,
        widths: ArrayLike | None = None,
        max_feeders: ArrayLike | None = None,
        min_lot: ArrayLike | None = None,
        heads: Heads | None = None,
    ) -> None:
        arrays = times, counts, setup, slots, widths, max_feeders, min_lot
        if any(map(has_labels, arrays)) or (heads is not None and has_labelled_heads(heads)):
            rows, columns = Axis("machines", machines), Axis("components", components)
            matched = match_arguments(dict(zip(_ARRAYS, arrays, strict=True)), rows, columns)
            times, counts, setup, slots, widths, max_feeders, min_lot = matched.values()
            heads = None if heads is None else match_heads(heads, rows, columns)
            machines, components = rows.names, columns.names
        times, counts = validate.numeric(times, "times"), validate.numeric(counts, "counts")
        setup = np.zeros(times.shape[:1]) if setup is None else validate.numeric(setup, "setup")
        if not setup.ndim:
            setup = np.full(times.shape[:1], setup)
        validate.check_shapes(times.shape, counts.shape, setup.shape)
        self._machines = None if machines is None else validate.names(machines, len(setup), "machines")
        self._components = None if components is None else validate.names(components, len(counts), "components")
        self._times: Floats = times.astype(np.float64, order="C")
        self._setup: Floats = setup.astype(np.float64)
        self._counts = self._checked_counts(counts.astype(np.float64))
        self._limits: dict[str, Ints] = {}
        if not (slots is None and widths is None and max_feeders is None and min_lot is None):
            given = {"slots": slots, "widths": widths, "max_feeders": max_feeders, "min_lot": min_lot}
            self._limits = {name: self._limit(name, value) for name, value in given.items() if value is not None}
        self._heads: FittedHeads | None = None
        if heads is not None:
            self._heads = fit_heads(heads, self.shape, self._cell)
            check_head_loads(self._heads, self._times, self._counts, self._setup, self._cell)

    @classmethod
    def from_dict(cls, record: Mapping[str, Any]) -> Problem:
        """The problem in a JSON object, whose keys are the constructor's arguments. The record is not changed.

        JSON has no infinity, so `null` forbids a cell of `times`, and is no limit in `slots` and `max_feeders`. An
        optional key that is `null` counts as absent. The record may have an `id`, text or a whole number, which is
        the caller's to keep. `heads` is an object whose keys are the arguments of `Heads`. Any other key is
        an `InputError`.

        >>> Problem.from_dict({"id": 7, "times": [[3, None], [7, 18]], "counts": [231, 24]}).times.tolist()
        [[3.0, inf], [7.0, 18.0]]
        """
        if not isinstance(record, Mapping):
            example = '{"times": [[3, 7]], "counts": [2, 5]}'
            raise InputError(f"the record must be one JSON object, such as {example}, not {type(record).__name__}")
        if not isinstance(record.get("id"), str | int | None):
            raise InputError("id must be text or a whole number")
        for key in record:
            if key not in _KEYS:
                raise InputError(not_among(str(key), "key", _KEYS))
        for key in ("times", "counts"):
            if record.get(key) is None:
                raise InputError(f"{key} is missing")
        arguments = {key: value for key, value in record.items() if key != "id"}
        if isinstance(record["times"], list):
            arguments["times"] = [_with_infinity(row) for row in record["times"]]
        for key in ("slots", "max_feeders"):
            arguments[key] = _with_infinity(record.get(key))
        if (heads := record.get("heads")) is not None:
            if not isinstance(heads, Mapping) or heads.keys() != set(_HEAD_KEYS):
                raise InputError(f"heads must be an object with just the keys {', '.join(_HEAD_KEYS)}")
            arguments["heads"] = Heads(**heads)
        return cls(**arguments)

    def _checked_counts(self, counts: Floats) -> Ints:
        verdict = check_problem(self._times, counts, self._setup)
        if verdict == MALFORMED:
            raise validate.explain_malformed(self._times, counts, self._setup, self._cell)
        if verdict == UNPLACEABLE:
            j = int((np.isinf(self._times).all(axis=0) & (counts > 0)).argmax())
            raise UnplaceableError(f"no machine can place component {self.components[j]!r}: times[:, {j}] is all inf")
        return counts.astype(np.int64)

    def _limit(self, name: str, value: ArrayLike) -> Ints:
        size, each = (len(self._setup), "machine") if name == "slots" else (len(self._counts), "component")
        values = validate.numeric(value, name).astype(np.float64)
        if values.shape not in ((), (size,)):
            raise InputError(f"{name} has shape {values.shape}: give one number, or {size}, one for each {each}")
        return np.full(size, validate.limit(values, name, self._cell))

    def _cell(self, argument: str, index: tuple[int, ...]) -> str:
        """How an error names one entry of an argument."""
        axes = [("machine", self._machines), ("component", self._components)]
        if len(index) == 1 and argument not in ("setup", "slots", *BY_MACHINE):
            del axes[0]
        labels = [f"{axis} {names[k]!r}" for (axis, names), k in zip(axes, index, strict=False) if names]
        return validate.cell(argument, index) + (f" ({', '.join(labels)})" if labels else "")

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of machines and of components."""
        return len(self._setup), len(self._counts)

    @property
    def times(self) -> Floats:
        return read_only(self._times)

    @property
    def counts(self) -> Ints:
        return read_only(self._counts)

    @property
    def setup(self) -> Floats:
        return read_only(self._setup)

    @property
    def machines(self) -> tuple[str, ...]:
        return self._machines or numbered("M", len(self._setup))

    @property
    def components(self) -> tuple[str, ...]:
        return self._components or numbered("C", self._times.shape[1])

    @property
    def slots(self) -> Ints | None:
        return self._given("slots")

    @property
    def widths(self) -> Ints | None:
        return self._given("widths")

    @property
    def max_feeders(self) -> Ints | None:
        return self._given("max_feeders")

    @property
    def min_lot(self) -> Ints | None:
        return self._given("min_lot")

    @property
    def heads(self) -> Heads | None:
        return None if self._heads is None else self._heads.as_given()

    def _given(self, name: str) -> Ints | None:
        return read_only(self._limits[name]) if name in self._limits else None

    @property
    def has_limits(self) -> bool:
        """Whether any of `slots`, `max_feeders` and `min_lot` was given. Widths alone limit nothing."""
        return len(self._limits) > ("widths" in self._limits)

    def _is_plain(self) -> bool:
        """Whether it is for the solvers that know neither feeder limits nor heads."""
        return not ((self._heads is not None or self.has_limits) and self._counts.any())

    def _average_times(self) -> Floats:
        return self._times if self._heads is None else self._heads.average(self._times)

    def _score(self, assignment: Ints, loads: Floats) -> float:
        """Fill `loads`, and return the cycle time."""
        if self._heads is None:
            return score(self._times, self._setup, assignment, loads)
        return self._heads.score(self._times, self._setup, assignment, loads)[0]

    def replace(self, **changes: Any) -> Problem:
        """A copy with some of the constructor's arguments changed; `None` removes a limit, or the heads.

        A frame or a series is matched to this problem's names, unless those are changed too.
        """
        own = {"times": self._times, "counts": self._counts, "setup": self._setup, "heads": self.heads}
        names = {"machines": self._machines, "components": self._components}
        labelled = {name: changes[name] for name in _ARRAYS if has_labels(changes.get(name))}
        if labelled or has_labelled_heads(changes.get("heads")):
            rows, columns = (
                Axis(kind, changes[kind]) if kind in changes else axis
                for kind, axis in zip(names, self._axes(), strict=True)
            )
            changes |= match_arguments(labelled, rows, columns)
            if changes.get("heads") is not None:
                changes["heads"] = match_heads(changes["heads"], rows, columns)
            changes |= {"machines": rows.names, "components": columns.names}
        return Problem(**(own | names | self._limits | changes))  # type: ignore[arg-type]

    def _axes(self) -> tuple[Axis, Axis]:
        """The machines and the components, to match labels to."""
        rows = Axis.of_problem("machines", self.machines, is_named=bool(self._machines))
        return rows, Axis.of_problem("components", self.components, is_named=bool(self._components))

    def __reduce__(self) -> tuple[Any, ...]:
        # Through the constructor, since arrays may come out of a pickle read-only.
        options = self._limits if self._heads is None else self._limits | {"heads": self.heads}
        return _unpickle, (self._times, self._counts, self._setup, self._machines, self._components, options)

    def __repr__(self) -> str:
        m, n = self.shape
        limits = "".join(f", {name}" for name in self._limits) + ", heads" * (self._heads is not None)
        return f"Problem({m} machines, {n} components, {self._counts.sum()} parts{limits})"


def _with_infinity(values: Any) -> Any:
    return [math.inf if value is None else value for value in values] if isinstance(values, list) else values


@functools.lru_cache(maxsize=4)
def numbered(prefix: str, size: int) -> tuple[str, ...]:
    return tuple(f"{prefix}{k + 1}" for k in range(size))


def _unpickle(times: Floats, counts: Ints, setup: Floats, machines: Any, components: Any, options: Any) -> Problem:
    return Problem(times, counts, setup, machines=machines, components=components, **options)


def require_problem(value: object) -> None:
    if not isinstance(value, Problem):
        raise InputError(f"problem must be a Problem, not {type(value).__name__}: pass Problem(times, counts, setup)")
