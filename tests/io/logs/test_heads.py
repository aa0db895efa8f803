"""`calibrate` allows for a head."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import cgroup_fast as cg
from tests.io.samples import write
from tests.oracles import head_times

MODEL = cg.io.Machine("M", 3, {"chip": 0.06, "soic": 0.2, "qfp": 0.6}, spindles=4, trip_time=0.6, change_time=1.5)
LINE = cg.io.Line("line", (replace(MODEL, part_seconds={"P3": 2.0}),))
PACKAGES = ["R0201", "R0402", "R0805", "SOIC-14", "SOIC-8", "LQFP-100"]
NOZZLES = ["tiny", "small", "medium", "large", "large", "extra large"]


def seconds_of(counts, setup, times, trip_time, change_time, nozzles=NOZZLES):
    return setup + counts @ times + head_times(cg.Heads(4, trip_time, change_time, nozzles), counts)


def test_planted_times_are_found_from_sheets(tmp_path):
    rng = np.random.default_rng(0)
    counts = rng.integers(1, [30, 60, 20, 3, 9, 5], (40, 6)) * (rng.random((40, 6)) < 0.7) + [0, 1, 0, 0, 0, 0]
    seconds = seconds_of(counts, 4, [0.07, 0.07, 0.07, 2, 0.25, 0.7], 0.9, 1.2)
    for k, row in enumerate(counts):
        lots = [f"M,P{j},{count},{PACKAGES[j]}" for j, count in enumerate(row) if count]
        write(tmp_path, f"job{k}.csv", "\n".join(["machine,part,quantity,package", *lots]))
    log = pd.DataFrame({"machine": "M", "program": [f"job{k}" for k in range(40)], "seconds": seconds})
    found = cg.io.calibrate(log, LINE, sheets=tmp_path)
    [fitted], fit = found.line.machines, found.fits["M"]
    assert (fitted.spindles, found.classes["M"], len(fit.times), found.warnings) == (4, list(MODEL.seconds), 3, ())
    assert [fitted.setup, fitted.trip_time, fitted.change_time] == pytest.approx([4, 0.9, 1.2], rel=0.03)
    assert fitted.seconds == pytest.approx({"chip": 0.07, "soic": 0.25, "qfp": 0.7}, rel=0.05)
    own = 2 * counts[:, 3]
    promised = seconds_of(counts, 3, [0.06, 0.06, 0.06, 2, 0.2, 0.6], 0.6, 1.5)
    assert fit.prior_error == pytest.approx(abs((promised - own) / (seconds - own) - 1).mean())
    assert found.to_dict()["models"]["M"]["trip_time"] == {"time": pytest.approx(0.9, rel=0.03), "is_determined": True}
    assert "trip_time" in str(found)


def test_right_times_stay_as_they_are_and_counts_get_a_warning():
    counts = np.vstack([np.random.default_rng(1).integers(0, [90, 12, 5], (12, 3)), [0, 0, 0]])
    seconds = seconds_of(counts, 3, [0.06, 0.2, 0.6], 0.6, 1.5, ["small", "large", "extra large"])
    log = pd.DataFrame(counts, columns=list(MODEL.seconds)).assign(machine="M", seconds=seconds)
    with pytest.warns(UserWarning, match="counts name no packages, so the trips of M assume"):
        assert cg.io.calibrate(log, LINE).line == LINE
