"""A workbook's worksheets are one board where they plainly add to each other."""

import pytest

from cgroup_fast import InputError
from cgroup_fast.io import read_board
from tests.io.boards.test_board import CPL, PARTS, parts
from tests.io.exports import zipped
from tests.io.samples import BOM, write_workbook

HEADER = "Ref,Value,Package,X,Y\n"
TOP, BOTTOM = HEADER + "R1,1k,0603,1,2\nR2,1k,0603,9,9", HEADER + "C1,1n,0402,3,4"


@pytest.fixture
def book(tmp_path):
    return lambda **sheets: write_workbook(tmp_path / "top-level.xlsx", **sheets)


def sides(board):
    return {each.designator: each.side for each in board.placements if each.placed}


def test_each_side_may_have_a_worksheet(book, read):
    path = book(Cover="Rev B", Bottom=BOTTOM, Top=TOP)
    for board in read_board(path), read(zipped({"a.xlsx": path.read_bytes()})):
        assert (sides(board), board.warnings) == ({"R1": "top", "R2": "top", "C1": "bottom"}, ())


@pytest.mark.parametrize(("top", "bottom"), [("Component side", "Solder side"), ("Oben", "Unten"), ("顶层", "底层")])
def test_other_names_for_the_sides(book, top, bottom):
    assert sides(read_board(book(**{top: TOP, bottom: BOTTOM}))) == {"R1": "top", "R2": "top", "C1": "bottom"}


def test_a_bom_and_its_positions_may_share_a_workbook(book):
    board = read_board(book(Parts=BOM, Positions=CPL))
    assert (parts(board) | parts(board, "bottom"), board.warnings) == (PARTS, ())


def test_a_worksheets_name_may_be_its_heading(book):
    board = read_board(book(DNF="Ref,Value,Package,MPN,Qty\nR9,1k,0603,,1", Parts=BOM, THT="Ref,Value\nK1,relay"))
    assert (parts(board), board.not_placed) == (PARTS, {"do not place": ["R9"], "through-hole": ["K1"]})


@pytest.mark.parametrize("other", [HEADER + "R7,1k,0603,5,5", "Ref,Value\nR9,2k", TOP.replace("1k", "2k")])
def test_any_other_worksheet_is_named_and_not_read(book, other):
    board = read_board(book(Board=TOP, Changes=other))
    assert parts(board) == {"1k 0603": ["R1", "R2"]}
    assert board.warnings[0].endswith("read the worksheet 'Board', and not 'Changes'")


def test_a_fault_stops_the_reading_only_in_a_worksheet_of_the_board(book):
    faulty = BOTTOM.replace("3,4", "3,far")
    assert "passed over" in read_board(book(Top=TOP, Scratch=faulty)).warnings[0]
    with pytest.raises(InputError, match="worksheet 'Bottom', row 2, column 5"):
        read_board(book(Top=TOP, Bottom=faulty))
