"""A line file that is written reads back as the same line."""

import dataclasses
import tempfile
import tomllib

import pytest

import cgroup_fast as cg
from cgroup_fast.io._lines.drafts import LineDraft
from cgroup_fast.io._lines.toml_text import toml_text
from tests.io.samples import EXAMPLES, write

UNTIDY = r"""
Format_Version = 1
Machines = ["ip-ii", "IP-II", { Model = "my \"best\" 机", Name = "a\\b = 1 # no", Slots = "30" }, 7]
join_alike = true
same_parts = [["100nF 0402", "0.1uF C0402"]]
PINS = { "10 k\u2126\u00a0x" = "ip-ii#2", "e\u0301" = ["IP-II#1", "7"] }
packages = { package = "Foo[1]*", class = "Tall" }
[models.'my "best" 机']
SETUP = "4.5"
Per_Hour = { CHIP = 7000, tall = 900, qfp = "-" }
seconds = { soic = inf, Bga = 1.125 }
[models.7]
setup = 0
part_seconds = { "a.b" = 1e-5 }
[models.unused]
setup = 1
seconds = { chip = 1 }
"""


@pytest.mark.parametrize("text", [UNTIDY, (EXAMPLES / "modern-line.toml").read_text()], ids=["untidy", "example"])
def test_a_file_reads_back_equal(text, tmp_path):
    original = write(tmp_path, "old.toml", text)
    draft = LineDraft.read(original, None)
    draft.write(tmp_path / "new.toml")
    assert cg.io.read_line(tmp_path / "new.toml") == cg.io.read_line(original)
    assert LineDraft.read(tmp_path / "new.toml", None).models == draft.models


@pytest.mark.parametrize("models", ["cp-ii,CP-II,HP", "CP-II,IP-II/CP-II,HP"])
def test_built_in_models_read_back_equal(models):
    assert LineDraft.of_builtin_models(models).line == cg.io.builtin_line(models)


def test_new_times_change_nothing_else(tmp_path):
    draft = LineDraft.read(write(tmp_path, "old.toml", UNTIDY), None)
    line = draft.with_times('my "best" 机', 6.0, {"chip": 0.7, "bga": 2.0}).line
    machines = list(draft.line.machines)
    machines[2] = dataclasses.replace(machines[2], setup=6.0, seconds={**machines[2].seconds, "chip": 0.7, "bga": 2.0})
    assert line == dataclasses.replace(draft.line, machines=tuple(machines))


def test_a_line_needs_no_temporary_file_and_any_model_can_be_named(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "gone"))
    draft = LineDraft.read(write(tmp_path, "old.toml", UNTIDY.replace("unused", '"two  spaces"')), None)
    assert draft.with_machines([{"name": "new", "model": "two  spaces"}], {}).line.machines[0].seconds == {"chip": 1}


def test_any_text_stays_text():
    texts = ['"""', "\\", "a\nb\r\t\x00\x7f\x1b", "```", "x = 1\n[models]", "\U0001f600", "", "true"]
    document = {"name": texts, "pins": dict(zip(texts, texts, strict=True)), "models": {t: {t: {t: 1}} for t in texts}}
    assert tomllib.loads(toml_text(document)) == document
