"""`family` with a time for each feeder, mounted feeders and the order of sides. The times can be worked out by hand."""

import openpyxl
import pytest

import cgroup_fast as cg
from cgroup_fast.io import MountedFeeder, read_line, read_mounted, write_line
from tests.io.samples import write

from .test_family import BOTH, HEADER, family  # noqa: F401

pytestmark = pytest.mark.usefixtures("family")


@pytest.fixture
def plan(request):
    return request.getfixturevalue("family")


def changes(group):
    lists = {key: own for key, own in group["stop"].items() if key != "time" and own}
    return {key: [(each["machine"], each["part"]) for each in own] for key, own in lists.items()}


def jobs(record):
    return [job for group in record["groups"] for job in group["jobs"]]


def test_a_second_feeder_is_loaded_only_if_the_lot_earns_it(plan, tmp_path):
    """Sharing 22 chips as 20 and 2 saves 7.2 s a board."""
    write(tmp_path, "long.csv", HEADER + "R1-R22,10k,0603,top")
    assert "Second feeders: none" in plan("--board long.csv 8 --feeder-time 60").out
    text = plan("--board long.csv 9 --feeder-time 60").out
    assert "Stop of 2 min: take off 0, put on 2, leave 0\n  Second feeders: 10k 0603" in text


def test_the_board_whose_feeder_is_mounted_runs_first(plan, tmp_path):
    write(tmp_path, "now.csv", "Machine,Part,Width\nFAST,100nF,\nslow,=LM358,1")
    record = plan(f"{BOTH} --changeover 5 --feeder-time 60 --mounted now.csv --json --sheet plan.xlsx").json
    assert (jobs(record), record["status"]) == (["b", "a"], "optimal")
    assert record["total_time"] == pytest.approx(1.5 * 3600 + 2 * 300 + 60)
    assert [job["start"] for job in record["jobs"]] == pytest.approx([300, 300 + 1800 + 360])
    assert changes(record["groups"][1]) == {
        "take_off": [("fast", "100nF 0603")], "put_on": [("fast", "10k 0603")], "leave": [("slow", "=LM358")],
    }  # fmt: skip
    rows = list(openpyxl.load_workbook("plan.xlsx")["Stop 2"].iter_rows(min_row=4))
    assert [[cell.value for cell in row[:3]] for row in rows] == [
        ["fast", "take off", "100nF 0603"], ["fast", "put on", "10k 0603"], ["slow", "leave", "=LM358"],
    ]  # fmt: skip
    assert rows[2][2].data_type == "s"


def test_the_last_plan_says_what_is_mounted(plan, tmp_path):
    write(tmp_path, "plan.json", plan(f"{BOTH} --feeder-time 60 --json --sheet plan.xlsx --plot plan.png").out)
    (last,) = read_mounted("plan.json")
    assert read_mounted("plan.xlsx") == [last]
    board = {"10k 0603": "a", "100nF 0603": "b"}[last.part]
    assert plan(f"--board {board}.csv 1 --feeder-time 60 --mounted plan.xlsx --json").json["total_time"] == 36


def test_a_schedule_hands_its_feeders_to_the_next():
    orders, line = [cg.io.Order(cg.io.read_board("a.csv"), 1)], read_line("line.toml")
    first = cg.io.solve_orders(orders, line, feeder_time=60)
    assert (first.total_time, first.mounted_after) == (96, [MountedFeeder("fast", "10k 0603", 1)])
    for mounted in first.mounted_after, {"10k": "fast"}:
        assert cg.io.solve_orders(orders, line, feeder_time=60, mounted=mounted).total_time == 36
    with pytest.raises(cg.InputError, match="read a file with read_mounted"):
        cg.io.solve_orders(orders, line, mounted="plan.xlsx")


def test_on_two_stations_only_real_feeders_take_time(plan, tmp_path):
    write(tmp_path, "now.csv", "machine,part\nslow,0.1uF")
    record = plan("--board two.csv 1 --feeder-time 60 --mounted now.csv --json", "stations.toml").json
    assert record["total_time"] == pytest.approx(180 + 60)


@pytest.mark.parametrize("times", ["--feeder-time 60", "--changeover 1", ""])
def test_the_bottom_runs_first_unless_the_line_or_a_flag_says_otherwise(plan, tmp_path, times):
    write(tmp_path, "top.toml", 'first_side = "top"\n' + (tmp_path / "line.toml").read_text())
    flags, sides = f"--board two.csv 100 {times} --json", ["two (bottom)", "two (top)"]
    assert jobs(plan(flags).json) == jobs(plan(f"{flags} --first-side bottom", "top.toml").json) == sides
    assert jobs(plan(flags, "top.toml").json) == jobs(plan(f"{flags} --first-side top").json) == sides[::-1]
    write_line(read_line("top.toml"), "copy.toml")
    assert read_line("copy.toml").first_side == "top"


def test_a_flat_changeover_keeps_the_sides_in_order_only_if_that_is_free(plan, tmp_path):
    write(tmp_path, "owt.csv", HEADER + "R1-R10,10K,0603,bottom\nC1-C5,0.1uF,0603,top")
    flags = "--board two.csv 100 --board owt.csv 100 --json --changeover"
    outcome = plan(f"{flags} 1")
    assert (len(outcome.json["groups"]), "The top runs first for" in outcome.err) == (2, True)
    assert len(plan(f"{flags} 1 --first-side bottom").json["groups"]) == 3
    free = plan(f"{flags} 0")
    assert not free.err
    assert all(jobs(free.json).index(f"{b} (bottom)") < jobs(free.json).index(f"{b} (top)") for b in ("two", "owt"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("machine,part\nfast,10k\nfast,LM358", "machine 'fast' take 2 slots, and it has 1: '10k 0603', 'LM358'"),
        ("machine,part\nfsat,10k", "--mounted: "),
        ("fast,10k", "it needs a header with the columns 'machine' and 'part'"),
        ("machine,part\n,10k", "the part '10k' has no machine"),
        ("machine,part\nfast,#REF!", "row 2"),
        ('{"groups": []}', "it has no feeders"),
        ('{"groups": [', "it is not readable JSON"),
    ],
)
def test_what_is_wrong_with_the_mounted_feeders_is_named(plan, tmp_path, text, message):
    write(tmp_path, "now.csv", text)
    outcome = plan(f"{BOTH} --feeder-time 60 --mounted now.csv")
    assert outcome.status > 0
    assert message in outcome.err


@pytest.mark.parametrize(
    "text",
    [
        "machine,part\nfast,10k 0603\nslow,1uF 0805",
        "Line 2, Monday\n\nSlot;Machine Name;Part Number\n1;fast;10k 0603\n2;fast;\n1;slow;1uF 0805\nTotal;;2",
        "Value\tPackage\tMachine\n10k\t0603\tfast\n1uF\t0805\tslow\n1uF\t0805\tslow",
    ],
)
def test_a_list_reads_the_same_however_it_is_laid_out(tmp_path, text):
    write(tmp_path, "now.csv", text)
    assert read_mounted("now.csv") == [("fast", "10k 0603", None), ("slow", "1uF 0805", None)]
