"""`batch` answers every line in order, and a bad line costs only itself."""

import io
import json
import sys

import pytest

from cgroup_fast.io._problems import json_lines
from tests.io.samples import ENCODINGS, EXAMPLES, write

GOOD = '{"id": "good", "times": [[1, null], [2, 3]], "counts": [4, 1], "setup": [1, 0]}'


def records(text):
    return [json.loads(line) for line in text.splitlines()]


@pytest.mark.parametrize("way", ["byte-order mark", "utf-16", "windows", "old mac line ends", "blank rows"])
def test_published_lines_from_standard_input(run, monkeypatch, way):
    data = ENCODINGS[way]((EXAMPLES / "problems.jsonl").read_text())
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
    outcome = run("batch")
    assert (outcome.status, outcome.err) == (0, "")
    answers = {record["id"]: record["cycle_time"] for record in records(outcome.out)}
    assert answers == pytest.approx({"two CP-II": 102.5, "two IP-II": 77.5, "one of each": 67.9})


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("{oops", "bad_input", "not JSON"),
        ("[1]", "bad_input", "one JSON object"),
        (GOOD.replace('"good"', "NaN"), "bad_input", "id must be"),
        ('{"counts": [1]}', "bad_input", "times is missing"),
        (GOOD.replace("setup", "setups"), "bad_input", "did you mean 'setup'"),
        (GOOD.replace("setup", "counts"), "bad_input", "given twice"),
        (GOOD.replace("[4,", "[-4,"), "bad_input", "counts[0]"),
        (GOOD.replace("good", "g\xf6\xf6d"), "bad_input", "not UTF-8"),
        (GOOD + " " * 500 + "x", "bad_input", "longer than the limit"),
        (GOOD.replace("3]]", "null]]"), "infeasible", "no machine can place"),
    ],
)
def test_a_bad_line_gets_an_error_record_and_the_rest_are_solved(run, tmp_path, monkeypatch, line, status, message):
    monkeypatch.setattr(json_lines, "MOST_BYTES", 200)
    path = write(tmp_path, "in.jsonl", f"{GOOD}\n\n{line}\n{GOOD}".encode("latin-1"))
    outcome = run("batch", path, "--output", tmp_path / "out.jsonl")
    first, bad, last = records((tmp_path / "out.jsonl").read_text())
    assert (outcome.status, outcome.out) == (1, "")
    assert "1 of 3 problems failed" in outcome.err
    assert (first["cycle_time"], last["cycle_time"], last["line"]) == (5, 5, 4)
    assert (bad["line"], bad["status"]) == (3, status)
    assert message in bad["error"]


def test_a_terminal_gets_a_progress_bar_and_the_same_answers(run, monkeypatch):
    plain = run("batch problems.jsonl --method rounded --workers 1")
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    watched = run("batch problems.jsonl --method rounded --workers 2")
    assert (watched.out, "3/3" in watched.err) == (plain.out, True)


def test_a_relaxation_s_record_says_when_it_ignores_limits(run, tmp_path):
    path = write(tmp_path, "in.jsonl", f"{GOOD}\n" + GOOD.replace('"setup"', '"slots": 1, "setup"'))
    assert ["warnings" in record for record in records(run("batch --method lp", path).out)] == [False, True]
