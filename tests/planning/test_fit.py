"""`fit_times`, against planted times."""

import json
from math import inf, nan

import numpy as np
import pandas as pd
import pytest

import cgroup_fast as cg

CATALOGUE = np.array([0.1, 0.2, 0.5, 1.2])
SETUP = 6.0


def planted(seed, runs, noise=0.02):
    """True times that are about half again the catalogue's, and a log of them."""
    rng = np.random.default_rng(seed)
    times = CATALOGUE * 1.5 * rng.lognormal(0, 0.15, 4)
    counts = rng.poisson(np.array([200, 60, 15, 6]) * rng.lognormal(0, 0.8, (runs, 4)))
    return times, counts, (SETUP + counts @ times) * rng.normal(1, noise, runs)


@pytest.mark.parametrize("prior", [None, CATALOGUE, CATALOGUE * [1, 1, 4, 0.3]], ids=["none", "fair", "wrong"])
def test_a_long_clean_log_gives_the_true_times_whatever_the_catalogue(prior):
    times, counts, seconds = planted(0, 100, noise=0)
    fit = cg.fit_times(counts, seconds, prior=prior)
    assert [fit.setup, *fit.times] == pytest.approx([SETUP, *times], rel=0.005)
    assert (fit.outliers, fit.undetermined, fit.is_setup_determined) == ((), (), True)


def test_stoppages_are_set_aside_and_the_error_foretells_that_on_new_boards():
    claimed, real = [], []
    for seed in range(12):
        _, counts, seconds = planted(seed, 116)
        logged = seconds[:16] * np.r_[3, 1.5, 2, np.ones(13)]
        fit = cg.fit_times(counts[:16], logged, prior=CATALOGUE, prior_setup=4)
        assert fit.outliers == (0, 1, 2)
        assert fit.prior_error == pytest.approx(abs((4 + counts[3:16] @ CATALOGUE) / logged[3:] - 1).mean())
        claimed.append(fit.error)
        real.append(abs((fit.setup + counts[16:] @ fit.times) / seconds[16:] - 1).mean())
    assert np.mean(real) < 0.025  # The noise alone gives 0.016.
    assert np.mean(claimed) == pytest.approx(np.mean(real), rel=0.25)


def test_classes_that_never_run_or_always_run_together_are_undetermined():
    counts = planted(1, 30)[1]
    counts[:, 3], counts[:, 2] = 0, counts[:, 1]
    fit = cg.fit_times(counts, SETUP + counts @ (2 * CATALOGUE), prior=CATALOGUE)
    assert fit.undetermined == (1, 2, 3)
    assert fit.times == pytest.approx(2 * CATALOGUE, rel=0.03)


def test_the_unit_of_time_does_not_matter():
    _, counts, seconds = planted(2, 12)
    fit, scaled = (cg.fit_times(counts, seconds * unit, prior=CATALOGUE * unit) for unit in (1, 1000))
    assert scaled.times == pytest.approx(1000 * fit.times, rel=1e-4)


@pytest.mark.parametrize(("unit", "prior_setup"), [(1000, None), (1 / 60, 4)])
def test_a_log_in_another_unit_than_its_catalogue_is_fitted_with_a_warning(unit, prior_setup):
    _, counts, seconds = planted(2, 12)
    with pytest.warns(UserWarning, match="check that both are in seconds"):
        scaled = cg.fit_times(counts, seconds * unit, prior=CATALOGUE, prior_setup=prior_setup)
    fit = cg.fit_times(counts, seconds, prior=CATALOGUE, prior_setup=prior_setup)
    assert scaled.times == pytest.approx(unit * fit.times, rel=1e-4)


@pytest.mark.parametrize(
    ("wrong", "stoppages"), [([4, 0.3, 3, 0.25], [2]), (1, [1.6, 2, 2.5, 3, 1.5])], ids=["catalogue", "stoppages"]
)
def test_a_dozen_runs_overcome_a_bad_catalogue_or_many_stoppages(wrong, stoppages):
    for seed in range(4):
        times, counts, seconds = planted(seed, 112)
        logged = seconds[:12] * np.r_[stoppages, np.ones(12 - len(stoppages))]
        fit = cg.fit_times(counts[:12], logged, prior=CATALOGUE * wrong, prior_setup=4)
        assert fit.outliers == tuple(range(len(stoppages)))
        assert abs((fit.setup + counts[12:] @ fit.times) / (SETUP + counts[12:] @ times) - 1).mean() < 0.04


def test_repeats_of_a_board_do_not_vouch_for_each_other():
    counts = np.repeat([[300, 0, 0, 0], [0, 0, 0, 30]], 6, axis=0)
    with pytest.warns(UserWarning, match="12 sound runs, only 2 of them distinct, are too few|misses runs") as caught:
        fit = cg.fit_times(counts, SETUP + counts @ (CATALOGUE * [1, 1, 1, 1.5]), prior=CATALOGUE, prior_setup=SETUP)
    assert (len(caught), fit.outliers) == (2, ())
    assert fit.error > 0.2


def test_frames_are_matched_by_label_and_a_forbidden_class_stays_so():
    counts = pd.DataFrame({"chip": [100, 200, 400, 50], "qfp": 0}, list("abcd"))
    fit = cg.fit_times(counts, (5 + 0.2 * counts.chip)[::-1], prior=pd.Series({"qfp": inf, "chip": 0.1}))
    assert json.loads(json.dumps(fit.to_dict(), allow_nan=False))["times"] == [pytest.approx(0.2, rel=0.02), None]
    assert fit.undetermined == ()


def test_a_thin_or_a_wild_log_gets_a_warning():
    _, counts, seconds = planted(3, 20)
    with pytest.warns(UserWarning, match="4 sound runs are too few for a setup and 4 classes"):
        cg.fit_times(counts[:4], seconds[:4], prior=CATALOGUE)
    with pytest.warns(UserWarning, match="misses runs that it has not seen"):
        cg.fit_times(counts, seconds[::-1], prior=CATALOGUE)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"counts": [[1], [2]], "seconds": [1, 2]}, "at least 3 runs, not 2"),
        ({"seconds": [1, 2]}, "a time for each run"),
        ({"seconds": [1, -2, 3]}, r"seconds\[1\] is -2"),
        ({"seconds": [1, 2, nan]}, r"seconds\[2\] is nan: the time is missing"),
        ({"counts": [[1], [-2], [3]]}, r"counts\[1, 0\]"),
        ({"counts": [[0], [0], [0]]}, "placed nothing"),
        ({"prior": [1, 2]}, "prior has shape"),
        ({"prior": [-1]}, r"prior\[0\]"),
        ({"prior": [1e308]}, "use inf"),
        ({"prior": [inf]}, "cannot be placed"),
        ({"prior_setup": -1}, "prior_setup must be"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(cg.InputError, match=message):
        cg.fit_times(**{"counts": [[1], [2], [3]], "seconds": [1, 2, 3]} | change)
