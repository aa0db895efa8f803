"""Heads and nozzles in line files, and in what `explain` says."""

import pickle
from dataclasses import replace

import pytest

import cgroup_fast as cg
from cgroup_fast.io import explain, read_line, write_line
from tests.io.samples import EXAMPLES, write

LINE = """\
format_version = 1
machines = ["fast", "HP"]

[models.fast]
setup = 2  # a comment
spindles = 4
trip_time = 1.0
change_time = 1.5
seconds = { chip = 0.1, soic = 0.5 }
"""
BOARD = "Designator,Value,Footprint\nR1 R2 R3 R4 R5,1k,R0402\nC1,1uF,C0805\nU1,LM358,SOIC-8\n"


@pytest.fixture
def line(tmp_path):
    return lambda text=LINE: read_line(write(tmp_path, "line.toml", text))


def test_a_line_gives_its_problems_heads(line, read):
    [problem] = line().problems(read(BOARD)).values()
    heads = problem.heads
    assert [each.tolist() for each in (heads.spindles, heads.trip_time, heads.change_time)] == [
        [4, 1],
        [1, 0],
        [1.5, 0],
    ]
    assert heads.nozzles == ("small", "medium", "large")
    plan = cg.evaluate(problem, [[5, 1, 1], [0, 0, 0]])
    assert plan.loads[0] == pytest.approx(2 + 0.6 + 0.5 + 3)  # A third trip is quicker than a fifth nozzle.
    assert str(cg.evaluate(problem, [[5, 0, 0], [0, 1, 1]])).count("trip") == 1  # The HP has no head.


def test_a_station_without_heads_has_none(line):
    stations = '[{ model = "fast", station = "bottom" }, { model = "HP", station = "top" }]'
    problems = line(LINE.replace('["fast", "HP"]', stations)).problems(cg.io.read_board(EXAMPLES / "controller.pos"))
    assert {side: problem.heads is None for side, problem in problems.items()} == {"top": True, "bottom": False}


@pytest.mark.parametrize(
    ("package_class", "nozzle", "packages"),
    [
        ("chip", "tiny", "R_0201_0603Metric RESC0603X26N C01005 201"),
        ("chip", "small", "Resistor_SMD:R_0603_1608Metric CAPC1005X55N 0402 603 R603"),
        ("chip", "medium", "C0805 805 D_SMA R_Array_Convex_4x0402"),
        ("sot", "medium", "SOT-23"),
        ("qfn", "large", "QFN-24"),
        ("qfp", "extra large", "LQFP-100"),
        (None, "extra large", "0402"),
    ],
)
def test_default_nozzles(line, package_class, nozzle, packages):
    assert {line().nozzle_for(package, package_class) for package in packages.split()} == {nozzle}


@pytest.mark.parametrize("step", [1, -1])
def test_the_most_exact_pattern_wins_and_then_the_class(line, step):
    patterns = ['"*0603*" = 503', '"led_*0603*" = "LED"', '"X[1]" = "led"'][::step]
    found = line("\n".join([LINE, "[Nozzles]", 'SOIC = "Medium"', "[package_nozzles]", *patterns]))
    wanted = {
        ("LED_SMD:LED_0603_1608Metric", "chip"): "LED",
        ("X[1]", None): "LED",
        ("R_0603", "chip"): "503",
        ("603", "chip"): "503",
        ("Crystal_3225", "crystal"): "Medium",
        ("C0805", "chip"): "Medium",
        ("C0402", "chip"): "small",
    }
    assert {key: found.nozzle_for(*key) for key in wanted} == wanted


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("spindles = 4", "spindles = 0", "fast.spindles: it must be from 1"),
        ("spindles = 4", "spindles = 2.5", "fast.spindles: .*whole"),
        ("spindles = 4", "spindle = 4", "did you mean 'spindles'"),
        ("trip_time = 1.0", "trip_time = -1", "fast.trip_time: -1 is negative"),
        ("trip_time = 1.0", "trip_time = inf", "fast.trip_time: "),
        ("change_time = 1.5", "", "fast.change_time: it is missing: a head needs"),
        ("seconds = { chip = 0.1, soic = 0.5 }", "per_hour = { chip = 9000 }", "per_hour: a rate includes the trips"),
        ("0.5 }", '0.5 }\n[nozzles]\nqfp = " "', "nozzles.qfp: it is empty"),
        ("0.5 }", '0.5 }\n[nozzles]\nsoik = "a"', "did you mean 'soic'"),
        ("0.5 }", '0.5 }\nnozzles = { qfp = "a" }', "nozzles is a setting of the whole line"),
        ("0.5 }", "0.5 }\n[models.fast.part_seconds]\nspindles = 8", "spindles is a setting of a model"),
        ("machines", "spindles = 8\nmachines", "spindles is a setting of a model"),
    ],
)
def test_errors_name_the_key(line, old, new, message):
    with pytest.raises(cg.InputError, match=f"line.toml.*{message}"):
        line(LINE.replace(old, new))


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (LINE.replace("1.0", "600"), "trip_time: 600 is hard to believe"),
        (LINE + '[package_nozzles]\n"0402|0603" = "a"', "will not match as meant"),
        ('format_version = 1\nmachines = ["HP"]\nnozzles = { chip = "a" }', "no model has spindles"),
    ],
)
def test_doubts(line, text, warning):
    with pytest.warns(UserWarning, match=warning):
        line(text)


@pytest.mark.parametrize(("nozzles", "message"), [({"chip": ""}, "must name a nozzle"), ({"chips": "a"}, "'chip'")])
def test_a_line_made_by_hand_is_checked(line, nozzles, message):
    with pytest.raises(cg.InputError, match=message):
        replace(line(), nozzles=nozzles)


@pytest.mark.parametrize("name", ["line-with-heads.toml", "modern-line.toml"])
@pytest.mark.parametrize("changed", [{0}, {0, 1, 2}])
@pytest.mark.parametrize("head", [(6, 0.5, 0.0), (1, 0.0, 0.0)])
def test_changed_heads_are_written(tmp_path, name, changed, head):
    line, head = read_line(EXAMPLES / name), dict(zip(("spindles", "trip_time", "change_time"), head, strict=True))
    machines = tuple(replace(each, **head) if i in changed else each for i, each in enumerate(line.machines))
    line = replace(line, machines=machines)
    if line.has_heads:
        line = replace(line, nozzles={"qfp": '"Q"'}, package_nozzles={"SOT-23.*5": "=1"} if changed == {0} else {})
    else:
        line = replace(line, nozzles={}, package_nozzles={})
    write_line(line, tmp_path / "new.toml")
    assert read_line(tmp_path / "new.toml") == line == pickle.loads(pickle.dumps(line))


def sentences(assignment, times, *head, nozzles):
    problem = cg.Problem(
        times, [sum(column) for column in zip(*assignment, strict=True)], heads=cg.Heads(*head, nozzles)
    )
    return explain(cg.evaluate(problem, assignment), try_changes=False).pace[""]


def test_explain_names_trips_and_changes():
    assert sentences([[2, 1, 1]], [[1, 1, 1]], 2, 3, 2, nozzles=["a", "b", "c"])[1:] == [
        "Trips take 6 of the 12 on M1: 4 placements in 2 trips, with 2 spindles.",
        "Nozzle changes take 2 of the 12 on M1: it uses 3 nozzles of 3 kinds on 2 spindles.",
    ]


def test_explain_knows_that_a_move_may_need_a_trip():
    assert sentences([[5], [4]], [[1], [1]], 4, 10, 0, nozzles=["a"])[0] == (
        "No part that M1 places would fit in the time to spare on M2, with the trip or the nozzle change that it needs."
    )


def test_explain_copies_a_machine_with_its_head():
    plan = cg.solve(cg.Problem([[1], [1]], [24], heads=cg.Heads([6, 1], 6, 0, ["a"])))
    found = {each.change: each.cycle_time for each in explain(plan).changes}
    assert (plan.cycle_time, found) == (42, {"one more machine like M1": 23, "one more machine like M2": 34})
