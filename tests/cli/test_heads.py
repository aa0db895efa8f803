"""The commands on the demo's line, which has heads."""

import pytest

DEMO = "controller.pos --line line-with-heads.toml"


def test_the_demo_is_proved_and_its_sheet_scores_the_same(run, tmp_path):
    text = run(f"solve {DEMO} --sheet", sheet := tmp_path / "sheet.xlsx").out
    assert (text.count("(optimal)"), text.count("trips  nozzle changes")) == (2, 2)
    assert "Cycle time 30.6 s" in text
    outcome = run("evaluate", sheet, *DEMO.split(), "--json")
    assert (outcome.err, outcome.json["saving"], outcome.json["sheet"]["cycle_time"]) == ("", 0, pytest.approx(30.6))
    assert {each["nozzle"] for each in outcome.json["sheet"]["feeders"] if each["value"] == "USB-C"} == {"gripper"}


def test_the_relaxation_says_that_it_takes_average_times(run):
    assert "at average times" in run(f"solve {DEMO} --method lp").out
    rows = {line.split()[0]: line for line in run("compare sensor.csv --line line-with-heads.toml").out.splitlines()}
    assert [name for name, line in rows.items() if "at average times" in line] == ["lp"]


def test_parts_shows_the_nozzles(run):
    rows = [line.split()[:4] for line in run(f"parts {DEMO}").out.splitlines()]
    assert ["26", "chip", "small", "100nF"] in rows
    assert ["1", "connector", "gripper", "USB-C"] in rows
