"""A column is what its cells show it to be, and a reading that its own quantities contradict is an error."""

import pytest

from cgroup_fast import InputError
from cgroup_fast.io import read_board
from tests.io.boards.test_board import parts
from tests.io.samples import REAL_BOARDS, needs_real_boards

PARTS = {"1k 0603": ["R1", "R2"], "1n 0402": ["C1"], "OP1 SOIC-8": ["U1"]}
ROWS = "R1 R2,2,1k,0603,\nC1,1,1n,0402,Acme AC1\nU1,1,OP1,SOIC-8,OP1DR\n"


@pytest.mark.parametrize(
    "header",
    [
        "Index,Qty,Value,Package,References",
        "Where,Qty,Value,Package,Designator",
        "Reference,Qty,Value,Package,Designator",
        "Where,Per board,Value,Package,Ref",
        "Remarks,Qty,Value,Package,Ref",
        "Where,Used,Value,Package,Maker",
        "Ref,Value,Qty,Package,Maker",
        "Ref,Qty,Package,Value,Maker",
    ],
)
def test_the_designators_are_where_the_cells_hold_them(read, header):
    assert parts(read(f"{header}\n{ROWS}")) == PARTS


def test_two_columns_may_have_each_others_names(read):
    assert parts(read(f"Comment,Qty,Designator,Package,Maker\n{ROWS}")) == PARTS


@pytest.mark.parametrize("header", ["Index,Value,Package,Reference", "Where,Value,Package,Designator"])
def test_part_numbers_under_the_designators_name_are_not_designators(read, header):
    board = read(f"{header}\nR1,1k,0603,RC0603FR\nC1,1n,0402,GRM155\nU1,OP1,SOIC-8,LM358")
    assert [each.designator for each in board.placements] == ["R1", "C1", "U1"]


def test_a_column_of_another_name_replaces_one_whose_cells_do_not_fit(read):
    board = read(
        "Ref,Count,Value,Package,Land,Pcs\nR1 R2,1,1k,Reel,0603,2\nC1,2,1n,Reel,0402,1\nU1,3,OP1,Tube,SOIC-8,1"
    )
    assert parts(board) == PARTS
    assert read("Ref,Value,X,Y,Surface,Face\nR1,1k,1,2,ENIG,Bottom").sides == ("bottom",)


def test_a_column_that_only_mostly_counts_the_designators_is_not_their_quantity(read):
    assert parts(read("Ref,Have,Value,Package\nR1 R2,2,1k,0603\nC1,1,1n,0402\nU1,0,OP1,SOIC-8")) == PARTS


def test_part_numbers_do_not_displace_designators_that_are_words(read):
    board = read("Ref,Qty,Package,MPN\nRESET,1,SOT-23,MAX809\nAMP,1,SOIC-8,LM358\nLED,1,0603,C2286\n")
    assert [each.designator for each in board.placements] == ["RESET", "AMP", "LED"]


def test_of_several_columns_for_a_field_the_one_that_fits_is_read(read):
    board = read("Ref,Value,Package,Case,Side,Layer,Mid X,Mid Y,X,Y\nR1,1k,Tape & Reel,0603,left,Bottom,,,3,4")
    assert [(each.package, each.side, each.x, each.y) for each in board.placements] == [("0603", "bottom", 3, 4)]
    assert not any("Q" in each for each in read("Ref,Quantity,Qty,Value\nR1 R2,50,2,1k\nC1,10,1,1n").warnings)


@pytest.mark.parametrize("cells", [("Acme A1", "Borel B2", "C3"), ("", "", "Acme"), ("R1", "C1", "U1")])
def test_most_rows_disagreeing_with_their_quantities_is_an_error(read, cells):
    text = "Ref,Qty,Value\n{},4,1k\n{},3,1n\n{},1,OP1\n".format(*cells)
    with pytest.raises(InputError, match=r"row 2: 'Qty' is 4, but 'Ref' lists \d designators, and most rows disagree"):
        read(text)
    assert read(text, columns={"designator": "Ref"}).placements[-1].designator == cells[-1]


def test_quantities_for_a_batch_are_no_disagreement(read):
    board = read("Ref,Qty,Value,Package\nR1 R2,10,1k,0603\nC1,5,1n,0402\nU1,5,OP1,SOIC-8\n")
    assert (parts(board), "its quantities are for 5 boards" in board.warnings[0]) == (PARTS, True)


@pytest.mark.parametrize(
    "second", ["DESIGNATOR,QTY,VALUE,PACKAGE", "位号,数量,参数,封装", "Refs,Count,Val,Footprint,Notes"]
)
@pytest.mark.parametrize("position", [0, 1])
def test_a_repeated_header_is_not_a_part(read, second, position):
    rows = ["R1 R2,2,1k,0603", "C1,1,1n,0402", "U1,1,OP1,SOIC-8"]
    rows.insert(position, second)
    assert parts(read("\n".join(["Ref,Qty,Value,Package", *rows]))) == PARTS


@pytest.mark.parametrize(
    "text",
    [
        "Ref,Value,Package\nR1,1k,0603\nRef,Package,Value\nC1,0402,1n",
        "Ref,Value\nR1,1k\nQty,Value,Package,Ref\n1,1n,0402,C1",
        "Ref,Value,X (mm),Y (mm)\nR1,1k,1,2\nRef,Value,X (mil),Y (mil)\nC1,1n,100,200",
    ],
)
def test_a_second_table_with_other_columns_is_not_misread(read, text):
    with pytest.raises(InputError, match="row 3: a table with other columns begins"):
        read(text)


def test_a_footprint_with_kicads_stock_names_is_not_a_header(read):
    assert len(read("Ref,Val,Package\nR1,1k,0603\nREF**,Val**,Logo\n").placements) == 2


@pytest.mark.parametrize(
    "text",
    [
        "PULL-UP 14.50 8.58 180 4k7 0603\nBULK 6.67 8.58 0 10u C1206\n",
        "Part    Value Package Library Position (mm) Orientation\nPULL-UP 4k7   0603    rcl     (14.5 8)      R0\n"
        "BULK    10u   C1206   rcl     (6 8)         R0\n",
    ],
)
def test_eagle_lets_designators_be_words(read, text):
    assert parts(read(text)) == {"4k7 0603": ["PULL-UP"], "10u C1206": ["BULK"]}


@pytest.mark.parametrize(
    "value", ['0.1"', '0.1", 2 pin', '0.1" pitch', '0.1", 0.2"', '1", 2, 3 pin', '1.3", OLED 0.9" x']
)
def test_kicad_does_not_escape_an_inch_mark(read, value):
    board = read(f'Ref,Val,Package,PosX,PosY,Rot,Side\n"U1","{value}","SOIC-8",17,5,0,top\n"R1","1k","0603",2,4,0,top')
    assert [(each.value, each.package, each.x) for each in board.placements] == [
        (value, "SOIC-8", 17),
        ("1k", "0603", 2),
    ]


@needs_real_boards
def test_a_real_bom_with_its_designators_under_index():
    board = read_board(REAL_BOARDS.with_name("handoffs") / "blades-bom.csv")
    assert board.not_placed["do not place"] == ["R184", "R188", "C72", "C73"]
    assert sum(map(len, board.parts("top").values())) == 362
    assert [len(each) for part, each in board.parts("top").items() if part.startswith("30k ")] == [20, 15]
