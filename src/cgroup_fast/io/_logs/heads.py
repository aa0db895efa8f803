"""Fitting a model that has a head. A run's trips and its nozzle changes are fitted like two more classes of part.

How many of each a run makes depends on their times, since a head trades one for the other. So the counting and the
fitting take turns.
"""

import dataclasses
from typing import NamedTuple

import numpy as np

from cgroup_kernels.shared.arrays import Floats, Ints

from ..._heads import Heads, fit_heads
from ..._planning.fit import TimeFit, fit_checked_log
from ..._validate import reword
from .._lines.line import Machine
from .runs import Run

_MOST_TURNS = 4


class HeadTime(NamedTuple):
    key: str  # the field of a `Machine`
    time: float
    made: int  # how many trips, or changes, the sound runs have
    is_determined: bool


def fit_with_head(
    model: Machine, runs: list[Run], counts: Floats, prior: Floats
) -> tuple[TimeFit, list[str], tuple[HeadTime, ...]]:
    """The fit of the setup and the classes, any reasons not to trust it, and the times of a trip and of a change."""
    kinds = list(dict.fromkeys(kind for run in runs for kind in run.nozzles))
    parts = np.array([[run.nozzles[kind] for kind in kinds] for run in runs], np.int64)
    seconds, classes = np.array([run.seconds for run in runs]), len(prior)
    prior = np.append(prior, [model.trip_time, model.change_time])
    made = promised = _trips_and_changes(parts, model.spindles, prior[classes:])
    for _ in range(_MOST_TURNS):
        fit, doubts = fit_checked_log(np.hstack([counts, made]), seconds, prior, model.setup)
        assumed, made = made, _trips_and_changes(parts, model.spindles, fit.times[classes:])
        if (made == assumed).all():
            break
    is_sound = ~np.isin(np.arange(len(runs)), fit.outliers)
    head = tuple(
        HeadTime(key, float(fit.times[classes + k]), int(made[is_sound, k].sum()), classes + k not in fit.undetermined)
        for k, key in enumerate(("trip_time", "change_time"))
    )
    old_seconds = model.setup + np.hstack([counts, promised]) @ prior
    of_classes = dataclasses.replace(
        fit,
        times=fit.times[:classes],
        prior_error=float(abs(old_seconds / seconds - 1)[is_sound].mean()),
        undetermined=tuple(j for j in fit.undetermined if j < classes),
    )
    return of_classes, [reword(doubt, {"classes": "other times"}) for doubt in doubts], head


def _trips_and_changes(parts: Ints, spindles: int, times: Floats) -> Ints:
    """Two columns, from runs by kinds of nozzle. Each run is scored as a machine of its own."""
    heads = fit_heads(Heads(spindles, times[0], times[1], range(parts.shape[1])), parts.shape)
    _, trips = heads.score(np.zeros(parts.shape), np.zeros(len(parts)), parts, np.empty(len(parts)))
    nozzles = np.array([sum(own.values()) for own in heads.nozzles(parts, trips)])
    return np.column_stack([trips, np.maximum(nozzles - spindles, 0)])
