"""The placement file of each machine and side."""

import csv
from dataclasses import replace

import pytest

from cgroup_fast import InputError, solve_rounded
from cgroup_fast.io import Order, builtin_line, read_board, solve_board, solve_orders, write_placements
from tests.io.samples import BOM, EXAMPLES

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

HEADER = "Ref,Val,Package,PosX,PosY,Rot,Side"
BOARD = f"{HEADER}\nFID1,Mark,Fiducial,1,2,0,top\nR1,1k,0603,10,-20,270,top\n"
HP = builtin_line("HP")


@pytest.fixture
def write_out(read, tmp_path):
    """The lines of each file."""

    def write_out(text, line=HP, **options):
        paths = write_placements(solve_board(read(text), line, solve_rounded), tmp_path / "out", **options)
        return [path.read_bytes().decode().splitlines() for path in paths]

    return write_out


def test_each_placement_is_in_its_machine_s_file_as_the_source_has_it(tmp_path):
    board, line = read_board(EXAMPLES / "controller.pos"), builtin_line("CP-II,IP-II")
    plan = solve_board(board, line, solve_rounded)
    paths = write_placements(plan, tmp_path / "new" / "folder")
    assert [path.stem for path in paths] == ["top-1-CP-II", "top-2-IP-II", "bottom-1-CP-II", "bottom-2-IP-II"]
    source = {row[0]: row[-4:] for row in map(str.split, (EXAMPLES / "controller.pos").read_text().splitlines())}
    for path in paths:
        side, _, machine = path.stem.split("-", 2)
        own = [each for feeder in plan.feeders() if feeder[:2] == (side, machine) for each in feeder.placements]
        header, *rows = csv.reader(path.read_text().splitlines())
        assert (",".join(header), len(board.fiducials(side))) == (HEADER, 3)
        assert sorted(row[0] for row in rows) == sorted(each.designator for each in own + board.fiducials(side))
        for name, _, _, *numbers, written_side in rows:
            assert (list(map(float, numbers)), written_side) == (list(map(float, source[name][:3])), side)


def test_a_panel_says_which_boards_each_row_is_for(write_out):
    with pytest.warns(UserWarning, match="machines share these by the board of the panel: R1 on the top side"):
        first, second = write_out(BOARD, replace(builtin_line("HP,HP"), boards_per_panel=4))
    assert first == [
        f"{HEADER},Boards",
        "FID1,Mark,Fiducial,1.000000,2.000000,0.000000,top,1 2 3 4",
        "R1,1k,0603,10.000000,-20.000000,270.000000,top,1 2",
    ]
    assert second[2].endswith(",3 4")


def test_a_pitch_writes_the_whole_panel(write_out):
    files = write_out(BOARD, replace(builtin_line("HP,HP"), boards_per_panel=4), pitch=(50, -30.5, 2))
    first, second = ([(row[0], *map(float, row[3:6])) for row in csv.reader(file[1:])] for file in files)
    marks = [("FID1@1", 1, 2, 0), ("FID1@2", 51, 2, 0), ("FID1@3", 1, -28.5, 0), ("FID1@4", 51, -28.5, 0)]
    assert first == [*marks, ("R1@1", 10, -20, 270), ("R1@2", 60, -20, 270)]
    assert second == [*marks, ("R1@3", 10, -50.5, 270), ("R1@4", 60, -50.5, 270)]


def test_a_family_has_files_for_each_order_with_its_own_panel(read, tmp_path):
    orders = [Order(read(BOARD), 1, "a/b", 2, pitch=(50, 0, 2)), Order(read(BOARD), 1, "A:B")]
    paths = write_placements(solve_orders(orders, HP), tmp_path / "out")
    assert {path.name: path.read_text().count("\nR1") for path in paths} == {
        "1-a_b-top-1-HP.csv": 2,
        "2-A_B-top-1-HP.csv": 1,
    }


def test_any_machine_s_name_gives_a_safe_file_of_its_own(write_out, tmp_path):
    names = ["../../x", "..\\..\\X", "CON", "a:b*?\n", "贴片机" * 99, ". ", "\udc80"]
    write_out(BOARD, replace(HP, machines=tuple(replace(HP.machines[0], name=name) for name in names)))
    written = sorted(path.name for path in (tmp_path / "out").iterdir())
    assert [name[6:-4] for name in written] == ["x", "X", "CON", "a_b_n", ("贴片机" * 9)[:26], "unnamed", "udc80"]


def test_value_and_package_tell_apart_just_the_plan_s_parts(read, tmp_path):
    rows = "C1,100nF,0402,,0,0,0\nC2,0.1uF,C0402,,9,9,0\nC3,100nF,0402,,9,0,0\n"
    rows += "R1,1k,0603,AB1,0,9,0\nR2,1k,0603,AB2,5,5,0\nU1,,SOIC-8,LM358,3,3,0"
    board = read(f"Ref,Val,Package,MPN,X,Y,Rot\n{rows}\nFID1,F,Fiducial,,1,1,", join_alike=True)
    [path] = write_placements(solve_board(board, HP), tmp_path / "out")
    labels = [row[1:3] for row in csv.reader(path.read_text().splitlines()[2:])]
    assert labels == [*[["100nF", "0402"]] * 3, ["1k AB1", "0603"], ["1k AB2", "0603"], ["LM358", "SOIC-8"]]


def test_no_cell_is_blank(write_out):
    [lines] = write_out(BOARD.replace("0603", ""))
    assert lines[2].startswith("R1,1k,unknown,")


def test_a_repeated_designator_is_named(write_out):
    with pytest.warns(UserWarning, match="on several rows of one file.*: R1"):
        [lines] = write_out(BOARD + "R1,1k,0603,30,-40,0,top")
    assert len(lines) == 4


def test_text_stays_text_with_no_byte_order_mark(write_out):
    with pytest.warns(UserWarning, match="an apostrophe now comes first .*: =1"):
        [file] = write_out(BOARD.replace("1k", '"=1+1, 4 µF"'))
    assert (file[0], next(csv.reader(file[2:]))[1:5]) == (HEADER, ["'=1+1, 4 µF", "0603", "10.000000", "-20.000000"])


def test_missing_fiducials_a_small_pitch_and_older_files_are_named(write_out):
    with pytest.warns(UserWarning, match="no fiducials for the top side"):
        write_out(BOARD.replace("FID1,Mark,Fiducial", "R2,1k,0603"))
    with pytest.warns(UserWarning, match="overlap: is it in millimetres"):
        write_out(BOARD + "R2,1k,0603,50,0,0,top", replace(HP, boards_per_panel=2), pitch=(2, 0, 2))
    with pytest.warns(UserWarning, match="are not of this plan: top-1-HP.csv"):
        write_out(BOARD, builtin_line("IP-I"))


@pytest.mark.parametrize(
    ("text", "pitch", "message"),
    [
        (BOM, None, "give no position for any part"),
        (BOARD.replace("Rot", "Swing"), None, "give no rotation for any part"),
        (BOARD + "R2,1k,0603,5,5,,top", None, "give no rotation for R2"),
        (BOARD, (50, 50, 3), "a panel of 4 cannot have 3 columns"),
        (BOARD, (50, 0, 2), "a step of zero"),
    ],
)
def test_what_a_machine_could_not_place_is_refused_and_nothing_is_written(write_out, text, pitch, message, tmp_path):
    with pytest.raises(InputError, match=message):
        write_out(text, replace(HP, boards_per_panel=4), pitch=pitch)
    assert not (tmp_path / "out").exists()
