"""A machine's real times, from a log of its runs.

A run takes `setup + counts @ times`, give or take a few percent. A dozen runs cannot fix a dozen times, so each time is
the catalogue's, multiplied by one factor for the whole machine and by a small one of its own. The unknowns are the
logarithms of those factors and of the setup. Each run's miss and each unknown's departure from what was expected is
divided by its usual size, and SciPy minimises a loss over them all that grows too slowly for one stoppage to sway it.
How far the classes stray from the catalogue is not known beforehand, so a few sizes are tried, and the likeliest wins.
"""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cgroup_kernels.shared.arrays import Flags, Floats, Ints
from cgroup_kernels.shared.checks import MOST_LOAD

from .. import _validate as validate
from .._errors import InputError
from .._labels import Axis, in_order
from .._plan import FORMAT_VERSION
from .._text import figure

LEAST_RUNS = 3  # With fewer, nothing tells a stoppage from a slow machine.

# Standard deviations of logarithms, so 0.25 is about 25%.
SPEED_SPREAD = 1.0  # of a whole machine about its first guess; and of a setup that no catalogue gives
SETUP_SPREAD = 0.5  # of a setup about the catalogue's
GUESS_SPREAD = 1.5  # of a class's time that no catalogue gives
CLASS_SPREADS = (0.2, 0.6, GUESS_SPREAD)  # of one class about the rest of the machine, for a catalogue from good to bad
USUAL_NOISE = 0.02  # of a run about the linear model; the log's own scatter soon overrides it
LOOSEST = 0.25  # A time that the log alone leaves less sure than this is undetermined.
POOR_FIT = 0.15  # A mean error that is hardly better than a catalogue's.
OTHER_UNIT = 5.0  # No machine is this many times slower or faster than its catalogue.

# For judging between the class spreads. A stoppage must count as likely, or a wide spread would win by fitting it.
STOPPAGE_CHANCE = 0.15  # of a run that took far too long
SLIP_CHANCE = 0.005  # of one that was far too quick, which only a slip in the log explains
WORSE_ODDS = 2.0  # The logarithm of the odds against each class spread, beside the one before it.

SETUP_PLACEMENTS = 20  # A setup that no catalogue gives is guessed at this many; the built-in models' are 6 to 37.
NOISE_RUNS = 2  # `USUAL_NOISE` counts for as much as this many runs.
LOSS_KNEE = 3.0  # Cauchy's loss bends at this many standard deviations, which makes it Student's t of nine degrees.
OUTLIER = 4.0  # standard deviations; a sound run is that far out about once in 15,000
ROUNDS = 3  # of fitting and then measuring the noise; it hardly moves after two
FOLDS = 12  # Up to this many boards, each is left out alone.
_MEDIAN_MISS = 0.6745  # of a normal variable, in standard deviations
_FARTHEST = 30.0  # No unknown is tried further from its guess, lest its exponential overflow.


@dataclass(frozen=True, slots=True, eq=False)
class TimeFit:
    """One machine's fitted times. Errors are mean fractions of a run's time, over the runs that were not set aside.

    Attributes:
        setup: The machine's time per panel, whatever it places.
        times: An array of the time for one placement of each class.
        error: The error when each run is predicted by a fit that left out every run of its board.
        prior_error: The error when the same runs are predicted by the catalogue, or None without one.
        outliers: The indices of the runs that were set aside.
        undetermined: The indices of the classes whose times rest more on the catalogue than on the log.
        is_setup_determined: Whether the setup rests more on the log than on the catalogue.
    """

    setup: float
    times: Floats
    error: float
    prior_error: float | None
    outliers: tuple[int, ...]
    undetermined: tuple[int, ...]
    is_setup_determined: bool

    def to_dict(self) -> dict[str, Any]:
        """Plain data, ready for `json.dump`, with a format version. A time of `inf` becomes None."""
        return {
            "format_version": FORMAT_VERSION,
            "setup": self.setup,
            "times": [time if time < math.inf else None for time in self.times.tolist()],
            "error": self.error,
            "prior_error": self.prior_error,
            "outliers": list(self.outliers),
            "undetermined": list(self.undetermined),
            "is_setup_determined": self.is_setup_determined,
        }


@dataclass(frozen=True)
class _Model:
    """The unknowns are the logarithms of factors on the guesses: the setup's, each class's, and last the machine's."""

    guessed: Floats  # runs by (setup and classes): the seconds that each would take at its guess
    seconds: Floats
    spreads: Floats  # of the unknowns

    def of_runs(self, runs: Flags) -> _Model:
        return replace(self, guessed=self.guessed[runs], seconds=self.seconds[runs])

    @staticmethod
    def factors(unknowns: Floats) -> Floats:
        logarithms = np.append(unknowns[0], unknowns[1:-1] + unknowns[-1])
        return np.exp(logarithms.clip(-_FARTHEST, _FARTHEST))

    def misses(self, unknowns: Floats) -> Floats:
        return np.log(self.guessed @ self.factors(unknowns) / self.seconds)

    def slopes(self, unknowns: Floats) -> Floats:
        """Of the misses by the unknowns, which are the shares of each run's time that the unknowns scale."""
        spent = self.guessed * self.factors(unknowns)
        shares = spent / spent.sum(axis=1, keepdims=True)
        return np.column_stack([shares, 1 - shares[:, 0]])

    def fit(self, start: Floats, noise: float) -> Floats:
        from scipy.optimize import least_squares

        return least_squares(
            lambda unknowns: np.append(self.misses(unknowns) / noise, unknowns / self.spreads),
            start,
            lambda unknowns: np.vstack([self.slopes(unknowns) / noise, np.diag(1 / self.spreads)]),
            loss="cauchy",
            f_scale=LOSS_KNEE,
            ftol=1e-6,
        ).x

    def settle(self) -> _Trial:
        """Fit, and measure the noise, by turns."""
        unknowns, noise = np.zeros(len(self.spreads)), USUAL_NOISE
        for _ in range(ROUNDS):
            unknowns = self.fit(unknowns, noise)
            noise = self.of_runs(self.is_sound(unknowns, noise)).noise(unknowns, noise)
        return _Trial(self, unknowns, noise)

    def is_sound(self, unknowns: Floats, noise: float) -> Flags:
        """Most runs always are."""
        misses = abs(self.misses(unknowns))
        return misses <= max(OUTLIER * noise, np.sort(misses)[len(misses) // 2])

    def surprise(self, unknowns: Floats, noise: float) -> float:
        """Minus the logarithm of the chance of such a log under these spreads, by Laplace's approximation."""
        misses = self.misses(unknowns)
        if_sound = (1 - STOPPAGE_CHANCE) * np.exp(-((misses / noise) ** 2) / 2) / (noise * math.sqrt(math.tau))
        if_spoiled = np.where(misses < 0, STOPPAGE_CHANCE, SLIP_CHANCE) * np.exp(-abs(misses))
        slopes = self.slopes(unknowns)[if_sound > if_spoiled] * self.spreads / noise
        narrowing = np.linalg.slogdet(slopes.T @ slopes + np.eye(len(unknowns)))[1]
        straying = LOSS_KNEE**2 * np.log1p((unknowns / self.spreads / LOSS_KNEE) ** 2).sum()
        return float((straying + narrowing) / 2 - np.log(if_sound + if_spoiled).sum())

    def noise(self, unknowns: Floats, assumed: float) -> float:
        """The runs' scatter, by their median miss, allowing for the share of it that the fit has absorbed."""
        slopes = self.slopes(unknowns) / assumed
        information = slopes.T @ slopes
        absorbed = np.trace(np.linalg.solve(information + np.diag(self.spreads**-2), information))
        squares = len(self.seconds) * (np.median(abs(self.misses(unknowns))) / _MEDIAN_MISS) ** 2
        return math.sqrt((squares + NOISE_RUNS * USUAL_NOISE**2) / (len(self.seconds) - absorbed + NOISE_RUNS))

    def is_determined(self, unknowns: Floats, noise: float) -> Flags:
        """For the setup and each class: whether the runs would fix it with next to no help from the guesses."""
        slopes = self.slopes(unknowns)[:, :-1] / noise
        covariance = np.linalg.inv(slopes.T @ slopes + np.eye(slopes.shape[1]) / GUESS_SPREAD**2)
        return np.diag(covariance) <= LOOSEST**2

    def error_left_out(self, boards: Ints, noise: float) -> float:
        """A board's runs are left out together, since one would give the others away; unless it is the only board."""
        folds = (boards if boards.any() else np.arange(len(boards))) % FOLDS
        misses, start = np.empty(len(boards)), np.zeros(len(self.spreads))
        for fold in np.unique(folds):
            misses[folds == fold] = self.of_runs(folds == fold).misses(self.of_runs(folds != fold).fit(start, noise))
        return float(abs(np.expm1(misses)).mean())


class _Trial(NamedTuple):
    model: _Model
    unknowns: Floats
    noise: float


def fit_times(
    counts: ArrayLike, seconds: ArrayLike, *, prior: ArrayLike | None = None, prior_setup: float | None = None
) -> TimeFit:
    """Fit one machine's setup and its time for each package class to a log of runs.

    Runs that the others cannot explain, such as one with a stoppage, are set aside. Where the log says little about a
    class, its time is the catalogue's, scaled as the rest of the machine's are. It knows no heads: give a head's
    trips and nozzle changes as two more classes, or use `io.calibrate`, which counts them.

    Args:
        counts: Runs by classes: the placements that the machine made on one panel.
        seconds: The time that each run took for one panel, without waiting for other machines.
        prior: The catalogue's time for each class, with `inf` where the machine cannot place it; a zero stays zero.
            Without it, the classes are guessed to be alike. Frames and series are matched by label.
        prior_setup: The catalogue's setup.

    >>> fit = fit_times([[100], [200], [300], [400], [250]], [25, 45, 65, 85, 160], prior=[0.1], prior_setup=5)
    >>> round(fit.setup), fit.times.round(2), fit.outliers
    (5, array([0.2]), (4,))
    """
    counts, seconds, prior = _checked_log(counts, seconds, prior)
    prior_setup = None if prior_setup is None else validate.number(prior_setup, "prior_setup", 0, MOST_LOAD)
    fit, doubts = fit_checked_log(counts, seconds, prior, prior_setup)
    for doubt in doubts:
        warnings.warn(doubt, stacklevel=2)
    return fit


def fit_checked_log(
    counts: Floats, seconds: Floats, prior: Floats | None, prior_setup: float | None
) -> tuple[TimeFit, list[str]]:
    """The fit, and any reasons not to trust it."""
    guesses, guessed = _guesses(counts, prior, prior_setup)
    slowness = float(np.median(seconds / guessed.sum(axis=1)))
    trials = [_Model(slowness * guessed, seconds, each).settle() for each in _spreads(counts, prior, prior_setup)]
    surprises = [k * WORSE_ODDS + each.surprise(found, noise) for k, (each, found, noise) in enumerate(trials)]
    whole, unknowns, noise = trials[np.argmin(surprises)]
    is_sound = whole.is_sound(unknowns, noise)
    sound = whole.of_runs(is_sound)
    unknowns = sound.fit(unknowns, noise)
    fitted, is_determined = slowness * guesses * sound.factors(unknowns), sound.is_determined(unknowns, noise)
    promised = (prior_setup or 0) + guessed[is_sound, 1:].sum(axis=1)
    distinct, boards = np.unique(counts[is_sound], axis=0, return_inverse=True)
    fit = TimeFit(
        float(fitted[0]),
        fitted[1:],
        sound.error_left_out(boards.ravel(), noise),
        None if prior is None else float(abs(promised / sound.seconds - 1).mean()),
        tuple(np.flatnonzero(~is_sound).tolist()),
        tuple(np.flatnonzero(~is_determined[1:] & (fitted[1:] < np.inf)).tolist()),
        bool(is_determined[0]),
    )
    return fit, list(_doubts(fit, counts[is_sound], len(distinct), 1.0 if prior is None else slowness))


def _guesses(counts: Floats, prior: Floats | None, prior_setup: float | None) -> tuple[Floats, Floats]:
    """The setup and the times in the catalogue's own unit, and what each run would spend on each of them."""
    times = np.ones(counts.shape[1]) if prior is None else prior
    spent = counts * np.where(times < np.inf, times, 0)
    setup = prior_setup or SETUP_PLACEMENTS * spent.sum() / counts.sum() or 1.0
    return np.append(setup, times), np.insert(spent, 0, setup, axis=1)


def _spreads(counts: Floats, prior: Floats | None, prior_setup: float | None) -> Iterator[Floats]:
    """Those of the unknowns, for each trial."""
    for spread in [GUESS_SPREAD] if prior is None else CLASS_SPREADS:
        yield np.array([SETUP_SPREAD if prior_setup else SPEED_SPREAD, *[spread] * counts.shape[1], SPEED_SPREAD])


def _doubts(fit: TimeFit, counts: Floats, boards: int, slowness: float) -> Iterator[str]:
    """The counts are those of the sound runs, of which `boards` differ."""
    if not 1 / OTHER_UNIT < slowness < OTHER_UNIT:
        cause = f"the runs take {figure(slowness)} times as long as the old times say"
        yield f"{cause}: check that both are in seconds, and that each run is of one panel"
    if boards <= (classes := counts.any(axis=0).sum()):
        runs = f"{len(counts)} sound runs" + f", only {boards} of them distinct," * (boards < len(counts))
        cause = f"{runs} are too few for a setup and {classes} {'class' if classes == 1 else 'classes'}"
        yield f"{cause}, so the times are partly guessed: log more runs, of unlike boards"
    if fit.error > POOR_FIT:
        cause = f"the fit misses runs that it has not seen by {fit.error:.0%}"
        yield f"{cause}: look for stoppages, waiting or another machine's runs in the log"


def _checked_log(counts: Any, seconds: Any, prior: Any) -> tuple[Floats, Floats, Floats | None]:
    runs, classes = Axis("runs", leader="counts"), Axis("classes", leader="counts")
    counts = validate.numeric(in_order(counts, "counts", runs, classes), "counts").astype(np.float64)
    seconds = validate.numeric(in_order(seconds, "seconds", runs), "seconds").astype(np.float64)
    if counts.ndim != 2 or seconds.shape != counts.shape[:1]:
        shapes = f"they have the shapes {counts.shape} and {seconds.shape}"
        raise InputError(f"counts must be runs by classes, and seconds must have a time for each run, but {shapes}")
    if len(seconds) < LEAST_RUNS:
        raise InputError(f"a fit needs at least {LEAST_RUNS} runs, not {len(seconds)}")
    validate.whole_numbers(counts, "counts", 0)
    validate.refuse(seconds, np.isnan(seconds), "seconds", "the time is missing; leave that run out")
    validate.refuse(seconds, (seconds <= 0) | np.isinf(seconds), "seconds", "a run's time must be finite and above 0")
    if not counts.any():
        raise InputError("counts are all zero: the machine placed nothing, so there are no times to fit")
    if prior is None:
        return counts, seconds, None
    prior = validate.numeric(in_order(prior, "prior", classes), "prior").astype(np.float64)
    if prior.shape != counts.shape[1:]:
        raise InputError(f"prior has shape {prior.shape}, but counts has {counts.shape[1]} columns, one for each class")
    validate.refuse(prior, ~(prior >= 0), "prior", "give a time of 0 or more, or inf if it cannot be placed")
    validate.refuse(prior, (prior >= MOST_LOAD) & (prior < np.inf), "prior", "use inf if it cannot be placed")
    validate.refuse(counts, (counts > 0) & np.isinf(prior), "counts", "prior says that this class cannot be placed")
    return counts, seconds, prior
