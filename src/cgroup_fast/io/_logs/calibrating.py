"""`calibrate`."""

from __future__ import annotations

import dataclasses
import math
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._errors import InputError
from ..._files.paths import StrPath
from ..._plan import FORMAT_VERSION
from ..._planning.fit import LEAST_RUNS, TimeFit, fit_checked_log
from ..._text import columns, counted, figure, listing, printable
from .._cells.frames import Frame
from .._lines.line import Line, Machine, require_line
from .._lines.models import models_of
from .._orders.doubts import announced
from .heads import HeadTime, fit_with_head
from .runs import Log, Run

_DECIMALS = 4  # of a second: a few parts in a thousand of the fastest placement, and still a grid for exact proofs


class ModelFit(NamedTuple):
    catalogue: Machine  # the model, with its old times
    runs: list[Run]
    classes: list[str]
    fit: TimeFit
    doubts: list[str]
    head: tuple[HeadTime, ...] = ()  # of a trip and of a change, if the model has a head

    @property
    def head_times(self) -> dict[str, Any]:
        return {each.key: round(each.time, _DECIMALS) for each in self.head}

    @property
    def setup(self) -> float:
        return round(self.fit.setup, _DECIMALS)

    @property
    def seconds(self) -> dict[str, float]:
        return dict(zip(self.classes, self.fit.times.round(_DECIMALS).tolist(), strict=True))


class Calibration:
    """What `calibrate` returns.

    Attributes:
        line: The `Line` with the fitted times, for `write_line` or to plan on.
        fits: The `TimeFit` of each model that could be fitted, by name.
        classes: For each of those models, the package classes that its fit's `times` are for.
        sheets: The paths of the feeder sheets that gave counts.
        warnings: What was left out, and any reasons not to trust a fit.
    """

    def __init__(
        self, line: Line, models: Mapping[str, ModelFit], sheets: Iterable[str], warnings: Sequence[str]
    ) -> None:
        self.line, self._models, self.sheets, self.warnings = line, models, tuple(sheets), tuple(warnings)
        self.fits = {name: each.fit for name, each in models.items()}
        self.classes = {name: each.classes for name, each in models.items()}

    def to_dict(self) -> dict[str, Any]:
        """Plain data, ready for `json.dump`, with a format version."""
        models = {
            name: each.fit.to_dict()
            | {"classes": each.classes, "rows": [run.row for run in each.runs]}
            | {time.key: {"time": time.time, "is_determined": time.is_determined} for time in each.head}
            for name, each in self._models.items()
        }
        return {"format_version": FORMAT_VERSION, "models": models, "warnings": list(self.warnings)}

    def __repr__(self) -> str:
        return f"Calibration(models={list(self.fits)})"

    def __str__(self) -> str:
        return "\n\n".join("\n".join(_describe(name, each)) for name, each in self._models.items())


def calibrate(
    log: StrPath | Frame,
    line: Line,
    *,
    sheets: StrPath | Iterable[StrPath] = (),
    columns: Mapping[str, str] | None = None,
    encoding: str | None = None,
) -> Calibration:
    """Fit each model's setup and its time for each package class to a log. The machines of a model pool their runs.

    A model with a head gets its `trip_time` and `change_time` fitted too, from the trips and changes of each run.

    Args:
        log: A table's path, or a DataFrame, with a row for each run of one machine. Its columns are `machine`,
            `seconds`, and then a `program`, a `sheet`, or a count for each package class.
        line: With the times that you have now.
        sheets: Where to find the programs: feeder sheets that are called as they are, workbooks of families, or
            folders of those. The default is the log's folder.
        columns: The names of the log's columns that are not recognised, by field or class: `{"seconds": "Tact"}`.
        encoding: Needed only for a code page that is not recognised.
    """
    require_line(line)
    read = Log(log, line, [sheets] if isinstance(sheets, str | os.PathLike) else sheets, columns, encoding)
    warnings, (models, used) = announced(read.doubts), models_of(line)
    model_of = dict(zip((machine.name for machine in line.machines), used, strict=True))
    fits, faults = {}, []
    for model in dict.fromkeys(used):
        own = [run for run in read.runs if model_of[run.machine] == model]
        if len(own) < LEAST_RUNS:
            faults.append(f"{model} has {counted(len(own), 'run')}, and a fit needs {LEAST_RUNS}")
        elif not any(run.counts for run in own):
            faults.append(f"{model} placed nothing in its {len(own)} runs")
        else:
            fits[model] = _fit(models[model], own)
    if not fits:
        raise InputError(f"{read.path}: no model can be fitted: {'; '.join(faults)}")
    warnings += announced(f"{model}: {doubt}" for model, each in fits.items() for doubt in each.doubts)
    warnings += announced(
        f"{fault}: it keeps its old times, which may flatter it beside the fitted models" for fault in faults
    )
    machines = tuple(_with_times(machine, fits.get(model_of[machine.name])) for machine in line.machines)
    paths = dict.fromkeys(run.sheet for run in read.runs if run.sheet)
    return Calibration(dataclasses.replace(line, machines=machines), fits, paths, warnings)


def _fit(catalogue: Machine, runs: list[Run]) -> ModelFit:
    """A logged class that the model does not list starts from its fallback's time, and gets one of its own."""
    listed = [name for name, time in catalogue.seconds.items() if time < math.inf]
    classes = list(dict.fromkeys([*listed, *(name for run in runs for name in run.counts)]))
    counts = np.array([[run.counts[name] for name in classes] for run in runs], np.float64)
    prior = np.array([catalogue.class_seconds(name) for name in classes])
    if catalogue.has_head:
        return ModelFit(catalogue, runs, classes, *fit_with_head(catalogue, runs, counts, prior))
    fit, doubts = fit_checked_log(counts, np.array([run.seconds for run in runs]), prior, catalogue.setup)
    return ModelFit(catalogue, runs, classes, fit, doubts)


def _with_times(machine: Machine, fitted: ModelFit | None) -> Machine:
    if fitted is None:
        return machine
    seconds = {**machine.seconds, **fitted.seconds}
    return dataclasses.replace(machine, setup=fitted.setup, seconds=seconds, **fitted.head_times)


def _describe(model: str, each: ModelFit) -> Iterator[str]:
    fit, guessed = each.fit, "not determined by the log"
    yield printable(f"{model}: {counted(len(each.runs), 'run')}")
    rows: list[list[object]] = [["seconds", "before", "fitted", "placements", ""]]
    rows.append(
        ["setup", figure(each.catalogue.setup), figure(each.setup), "", guessed * (not fit.is_setup_determined)]
    )
    for j, (name, time) in enumerate(each.seconds.items()):
        placements = sum(run.counts[name] for k, run in enumerate(each.runs) if k not in fit.outliers)
        before = figure(each.catalogue.class_seconds(name))
        rows.append([name, before, figure(time), f"{placements:,}", guessed * (j in fit.undetermined)])
    for key, _, count, is_determined in each.head:
        times = figure(getattr(each.catalogue, key)), figure(each.head_times[key])
        rows.append([key, *times, counted(count, key.removesuffix("_time")), guessed * (not is_determined)])
    yield from (f"  {line}" for line in columns(rows, "<>>><"))
    if fit.outliers:
        where = listing(str(each.runs[k].row) for k in fit.outliers)
        yield f"  Set aside as unlike the other runs: {'rows' if fit.outliers[1:] else 'row'} {where}"
    yield f"  Mean error on runs left out of the fit: {fit.prior_error:.1%} before, {fit.error:.1%} after"
