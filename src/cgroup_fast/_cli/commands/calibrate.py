"""`cgroup-fast calibrate`."""

import math
from argparse import Namespace
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ..._errors import InputError
from ..._planning.fit import LEAST_RUNS, TimeFit, fit_checked_log
from ..._text import figure, listing, printable
from ...io import Machine
from ...io._boards.board import FORMAT_VERSION
from ...io._lines.drafts import LineDraft
from ...io._logs.runs import Run, read_runs
from ..shared.console import Exit, columns, counted, printing_after, warn
from ..shared.inputs import check_output, load_draft

_DECIMALS = 4  # of a second: a few parts in a thousand of the fastest placement, and still a grid for exact proofs


class _Calibration(NamedTuple):
    model: str
    catalogue: Machine
    runs: list[Run]
    classes: list[str]
    fit: TimeFit

    @property
    def setup(self) -> float:
        return round(self.fit.setup, _DECIMALS)

    @property
    def seconds(self) -> dict[str, float]:
        return dict(zip(self.classes, self.fit.times.round(_DECIMALS).tolist(), strict=True))


def run(args: Namespace) -> int:
    draft = load_draft(args.line, args.encoding)
    runs = read_runs(args.log, draft.line, args.encoding)
    if args.output:
        check_output(args.output, [args.log, args.line, *{run.sheet for run in runs}])
    calibrations = _calibrate(draft, runs, args.log)
    for each in calibrations:
        draft = draft.with_times(each.model, each.setup, each.seconds)
    with printing_after(
        args.json,
        lambda: {"format_version": FORMAT_VERSION, "models": {each.model: _record(each) for each in calibrations}},
        lambda: (line for each in calibrations for line in _describe(each)),
    ):
        if args.output:
            draft.write(args.output)
    if not args.json:
        print(printable(f"Wrote {args.output}") if args.output else "To keep these times, give --output FILE.toml")
    return Exit.OK


def _calibrate(draft: LineDraft, runs: list[Run], path: str) -> list[_Calibration]:
    """The machines of one model pool their runs."""
    model_of = {entry["name"]: entry["model"] for entry in draft.machines}
    catalogues = {model_of[machine.name]: machine for machine in draft.line.machines}
    calibrations, faults = [], []
    for model, catalogue in catalogues.items():
        own = [run for run in runs if model_of[run.machine] == model]
        if len(own) < LEAST_RUNS:
            faults.append(f"{model} has {counted(len(own), 'run')}, and a fit needs {LEAST_RUNS}")
        elif not any(run.counts for run in own):
            faults.append(f"{model} placed nothing in its {len(own)} runs")
        else:
            calibrations.append(_fit(model, catalogue, own))
    if not calibrations:
        raise InputError(f"{path}: no model can be fitted: {'; '.join(faults)}")
    for fault in faults:
        warn(f"{fault}: it keeps its old times, which may flatter it beside the fitted models")
    return calibrations


def _fit(model: str, catalogue: Machine, runs: list[Run]) -> _Calibration:
    """A logged class that the model does not list starts from its fallback's time, and gets one of its own."""
    listed = [name for name, time in catalogue.seconds.items() if time < math.inf]
    classes = list(dict.fromkeys([*listed, *(name for run in runs for name in run.counts)]))
    counts = np.array([[run.counts[name] for name in classes] for run in runs], np.float64)
    prior = np.array([catalogue.class_seconds(name) for name in classes])
    fit, doubts = fit_checked_log(counts, np.array([run.seconds for run in runs]), prior, catalogue.setup)
    for doubt in doubts:
        warn(f"{model}: {doubt}")
    return _Calibration(model, catalogue, runs, classes, fit)


def _record(each: _Calibration) -> dict[str, Any]:
    return each.fit.to_dict() | {"classes": each.classes, "rows": [run.row for run in each.runs]}


def _describe(each: _Calibration) -> Iterator[str]:
    fit, guessed = each.fit, "not determined by the log"
    yield printable(f"{each.model}: {counted(len(each.runs), 'run')}")
    rows: list[list[object]] = [["seconds", "before", "fitted", "placements", ""]]
    rows.append(
        ["setup", figure(each.catalogue.setup), figure(each.setup), "", guessed * (not fit.is_setup_determined)]
    )
    for j, (name, time) in enumerate(each.seconds.items()):
        placements = sum(run.counts[name] for k, run in enumerate(each.runs) if k not in fit.outliers)
        before = figure(each.catalogue.class_seconds(name))
        rows.append([name, before, figure(time), f"{placements:,}", guessed * (j in fit.undetermined)])
    yield from (f"  {line}" for line in columns(rows, "<>>><"))
    if fit.outliers:
        where = listing(str(each.runs[k].row) for k in fit.outliers)
        yield f"  Set aside as unlike the other runs: {'rows' if fit.outliers[1:] else 'row'} {where}"
    yield f"  Mean error on runs left out of the fit: {fit.prior_error:.1%} before, {fit.error:.1%} after"
    yield ""
