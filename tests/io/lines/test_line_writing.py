"""A line file that is written reads back as the same line."""

import math
import pickle
import re
from dataclasses import replace

import pytest

from cgroup_fast import InputError
from cgroup_fast.io import Line, Machine, builtin_line, read_line, write_line
from tests.io.samples import EXAMPLES, write

EXAMPLE = (EXAMPLES / "modern-line.toml").read_text()
DOTTED = """\
format_version = 1  # one
floor = 20  # two
models.a.setup = 1  # three
models.a.per_hour.chip = 3600  # four
machines = [  # five
    "a",  # six
    # seven
    "a",  # eight
    "HP",
]
"""
SPREAD = """\
format_version = 1
[[machines]]
model = "a"
[models.a]
setup = 1
# one
[models.a.per_hour]  # two
chip = 3600  # three
[[machines]]  # four
model = "b"
[floor]
oven = 30  # five
[models.b]
setup = 2
seconds.chip = 1  # six
"""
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


FILES = {"example": EXAMPLE, "untidy": UNTIDY, "dotted": DOTTED, "spread": SPREAD}
FILES["inline"] = "format_version = 1\nmodels = { a = { setup = 1, seconds = { chip = 1 } } }  # one\n"
FILES["inline"] += 'machines = ["a", "a", "HP"]'
FILES["one header"] = (
    'format_version = 1\nmachines = ["a", "a", "HP"]\n[models]  # one\na.setup = 1\na.seconds.chip = 1'
)


def each_machine(line, change):
    return replace(line, machines=tuple(map(change, line.machines)))


CHANGES = {
    "times": lambda line: each_machine(
        line, lambda m: replace(m, setup=6.5, seconds={**m.seconds, "chip": 0.125, "bga": math.inf})
    ),
    "one machine's times": lambda line: replace(
        line, machines=(replace(line.machines[0], setup=9), *line.machines[1:])
    ),
    "more machines": lambda line: replace(line, machines=(*line.machines, replace(line.machines[0], name='new "#1"'))),
    "fewer machines": lambda line: replace(line, machines=line.machines[:1], pins={}),
    "stations": lambda line: each_machine(line, lambda m: replace(m, station="top")),
    "no limits": Line.without_limits,
    "limits": lambda line: replace(
        line.with_limits(slots=9, widths={"qfp": 2}, pins={"a.b c": line.machines[0].name}), min_lot=2
    ),
    "floors": lambda line: replace(line, floors={"printer": 12.5, "the oven": 30}),
    "no rules": lambda line: each_machine(
        replace(line, rules=(), floors={}), lambda m: replace(m, seconds={"chip": 1.0})
    ),
}


@pytest.fixture
def written(tmp_path):
    """The text of a line's file, which must read back as that line."""

    def written(line):
        write_line(line, tmp_path / "new.toml")
        assert read_line(tmp_path / "new.toml") == line
        return (tmp_path / "new.toml").read_text()

    return written


@pytest.mark.parametrize("change", CHANGES)
@pytest.mark.parametrize("name", FILES)
def test_a_changed_line_reads_back_equal_and_keeps_every_comment(name, change, written, tmp_path):
    text = written(CHANGES[change](read_line(write(tmp_path, "old.toml", FILES[name]))))
    assert [comment for comment in re.findall("(?m)(?:^|  )(# .*)", FILES[name]) if comment not in text] == []


def test_an_unchanged_line_is_its_file_even_after_pickling(written):
    assert written(pickle.loads(pickle.dumps(read_line(EXAMPLES / "modern-line.toml")))) == EXAMPLE


def test_a_new_machine_does_not_come_between_a_table_and_its_comment(written):
    text = written(CHANGES["more machines"](read_line(EXAMPLES / "modern-line.toml")))
    new = '[[machines]]\nname = "new \\"#1\\""\nmodel = "shooter"\n\n'
    assert text == EXAMPLE.replace("# Slots that one feeder", f"{new}# Slots that one feeder")


@pytest.mark.parametrize("models", ["cp-ii,CP-II,HP", "CP-II,IP-II/CP-II,HP"])
def test_built_in_models_need_no_entry_until_they_change(models, written):
    assert "models" not in written(builtin_line(models))
    assert "[models.CP-II]" in written(CHANGES["times"](builtin_line(models)))


@pytest.mark.parametrize("name", ['"""', "\\", "```", "x = 1 [models]", "\U0001f600", "true", "# no", "a.b"])
def test_a_line_that_was_made_by_hand_keeps_any_name_as_text(name, written):
    machine = Machine(name, 1, {"chip": 0.5}, {name: 2.0})
    assert written(Line(name, (machine,), pins={name: (name,)}, floors={name: 3})).startswith("format_version = 1")


def test_what_a_file_cannot_hold_is_refused_and_the_old_file_stays(tmp_path):
    line = replace(builtin_line("HP"), rules=read_line(EXAMPLES / "modern-line.toml").rules)
    with pytest.raises(InputError, match="cannot hold the rules"):
        write_line(line, path := write(tmp_path, "old.toml", "old"))
    assert path.read_text() == "old"
