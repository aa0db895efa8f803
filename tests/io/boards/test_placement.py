"""What a machine needs of a placement: its rotation, its side's fiducials, and a shape that older code still fits."""

import copy
import pickle

import pytest

from cgroup_fast import InputError
from cgroup_fast.io import Placement, read_board
from tests.io.exports import EXPORTS, GERBER_BOTTOM, GERBER_TOP
from tests.io.samples import BOM, LAYOUTS, write

FIELDS = ("R1", "1k 0603", "1k", "0603", "chip", "top", 1.0, 2.0, None)


def rotations(board):
    return [placement.rotation for placement in board.placements]


@pytest.mark.parametrize("name", [*LAYOUTS, *EXPORTS])
def test_every_format_gives_its_own_rotations(read, name):
    assert rotations(read((LAYOUTS | EXPORTS)[name])) == [90, 0, -180 if "proteus" in name else 180]


def test_gerber_gives_rotations(tmp_path):
    layers = [write(tmp_path, "a", GERBER_TOP), write(tmp_path, "b", GERBER_BOTTOM)]
    assert rotations(read_board(layers)) == [90, 0, 180]


@pytest.mark.parametrize(
    ("column", "text", "angle"),
    [
        ("Rot", "-90", -90),
        ("Rot", "450", 450),
        ("Rot", "22,5°", 22.5),
        ("Rot", "270.000 deg", 270),
        ("Angle", "R45", 45),
        ("Rotation (rad)", "3.14159265", 180),
        ("Rot", "", None),
        ("Height", "90", None),
    ],
)
def test_the_bottom_is_neither_mirrored_nor_turned(read, column, text, angle):
    board = read(f"Ref;Val;Package;X;Y;{column};Side\nR1;1k;0603;-3;-4;{text};bottom")
    assert [(p.x, p.y, p.rotation) for p in board.placements] == [(-3, -4, pytest.approx(angle))]
    assert (board.warnings, board.to_dict()["placements"][0]["rotation"]) == ((), pytest.approx(angle))


@pytest.mark.parametrize("text", ["left", "#REF!", "1e999"])
def test_a_rotation_that_is_no_angle_is_unknown_with_a_warning(read, text):
    board = read(f"Ref,Val,Package,X,Y,Rot,Side\nR1,1k,0603,3,4,{text},top")
    assert rotations(board) == [None]
    assert f"not an angle, and so is left unknown: row 2 ('{text}')" in board.warnings[0]


def test_a_bom_has_no_rotations_and_takes_none_away(read, tmp_path):
    assert set(rotations(read(BOM))) == {None}
    assert rotations(read(LAYOUTS["kicad.csv"], bom=write(tmp_path, "bom.csv", BOM))) == [90, 0, 180]


def test_a_placement_is_still_a_tuple_of_nine():
    turned = Placement(*FIELDS, rotation=90)
    assert (tuple(turned), turned[-1], Placement(*FIELDS).rotation) == (FIELDS, None, None)
    assert Placement._make(FIELDS) == Placement(**turned._asdict()) == FIELDS
    for same in pickle.loads(pickle.dumps(turned)), copy.deepcopy(turned), turned._replace(x=1.0):
        assert (same, same.rotation, type(same)) == (FIELDS, 90, Placement)
    assert repr(turned._replace(rotation=5)).endswith("reason=None, rotation=5)")
    with pytest.raises(AttributeError):
        turned.rotation = 0


def test_fiducials_are_found_whatever_the_bom_says(read, tmp_path):
    rows = "R1,1k,0603,1,1,top\nFID1,,Dot,2,3,top\nM1,Fiducial,C100-200,4,5,top\nM2,FIDUCIAL,SMD_PAD_1mm,6,7,bottom\n"
    bom = write(tmp_path, "bom.csv", "Ref,Value,DNP\nR1,1k,\nFID1,mark,yes\nFID9,mark,\n")
    board = read(f"Ref,Val,Package,X,Y,Side\n{rows}FID3,,Dot,,,top", bom=bom)
    assert [(mark.designator, mark.x, mark.y) for mark in board.fiducials("top")] == [("FID1", 2, 3), ("M1", 4, 5)]
    assert [mark.designator for mark in board.fiducials("bottom")] == ["M2"]
    assert not any("not placed" in warning for warning in board.warnings)
    with pytest.raises(InputError, match="side must be"):
        board.fiducials("Top side")
