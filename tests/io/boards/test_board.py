"""A board's rows become placements and parts, and none goes missing on the way."""

import csv
import zipfile

import pytest

from cgroup_fast import InputError
from cgroup_fast.io import read_board
from tests.io.samples import (
    BOARD,
    BOM,
    LAYOUTS,
    REAL_BOARDS,
    needs_real_boards,
    write,
)

CPL = "Designator,Mid X,Mid Y,Layer,Rotation\n" + "".join(
    f"{name},{k},1.5,{'Bottom' if name == 'U1' else 'Top'},0\n"
    for k, name in enumerate(["R1", "R2", "R3", "C1", "C2", "C3", "C4", "U1"])
)
PARTS = {"4.7k 0603": ["R1", "R2", "R3"], "GRM155": ["C1", "C2", "C3", "C4"], "LM358 SOIC-8": ["U1"]}


def facts(board):
    return [(p.designator, p.value, p.package, p.side, round(p.x, 6), round(p.y, 6)) for p in board.placements]


def parts(board, side="top"):
    return {part: [each.designator for each in placements] for part, placements in board.parts(side).items()}


def test_parts_are_grouped_by_number_then_by_value_and_package(read):
    board = read(
        "Ref,Value,Package,MPN\nR1,10K,R0603,\nR2,10k,r0603,N/A\nR3,10k,R0402,\nR4,1M,603,\nR5,1m,0603,\n"
        "C1,1µF,0402,\nC2,1uF,0402,\nC3,100n,0402,X7\nC4,0.1u,0402,x7\n"
    )
    assert list(parts(board).values()) == [["R1", "R2"], ["R3"], ["R4"], ["R5"], ["C1", "C2"], ["C3", "C4"]]


def test_what_is_not_placed_is_kept_with_its_reason(read):
    board = read(
        "Ref,Qty,Value,Package,DNP,THT\nR1,1,10 nF,0603,,\nR2,1,DNP,0603,,\nR3,1,1k,0603,yes,\nR4,0,1k,0603,,\n"
        "R5,1,0R/NC,0603,,\nU1,1,NC7SZ04,SOT-23,no,no\nFID1,1,,Fiducial_1mm,,\nG1,1,,Logo,,\nTP1,1,,Pad,,\n"
        "J1,1,,PinHeader_1x03,,\nJ2,1,,Jack,,y\n,2,screw,M3,,\n"
    )
    assert board.not_placed == {
        "do not place": ["R2", "R3", "R4", "R5"],
        "fiducial": ["FID1"],
        "logo": ["G1"],
        "no designator": ["", ""],
        "test point": ["TP1"],
        "through-hole": ["J1", "J2"],
    }
    assert [each.designator for each in board.placements if each.placed] == ["R1", "U1"]


def test_doubts_become_warnings(read):
    warnings = "\n".join(read(BOM.replace("R3,3", "R3,4").replace("SOIC-8", "Mystery") + "Approved by Kim\n").warnings)
    assert "row 2, column 2 (Quantity): 4 is not the 3 designators" in warnings
    assert "unknown packages, timed as class 'other': Mystery (1)" in warnings
    assert "not read as parts: row 5 ('Approved by Kim')" in warnings
    assert "taken to be on the top" in warnings


def test_a_bom_may_have_quantities_alone(read):
    assert parts(read("Qty,Value,Package\n2,1k,0603\n")) == {"1k 0603": ["", ""]}


@pytest.mark.parametrize("nothing", ["", "Ref,Val,Package,PosX,PosY,Rot,Side\n"])
def test_one_side_may_have_no_parts(tmp_path, nothing):
    board = read_board([write(tmp_path, "a.csv", LAYOUTS["kicad.csv"]), write(tmp_path, "b.csv", nothing)])
    assert facts(board) == BOARD
    assert ["b.csv" in warning for warning in board.warnings] == [True]


def test_notes_mark_a_part_only_if_they_say_nothing_else(read):
    board = read(
        "Ref,Value,Package,Status,Notes,DNP\nR1,1k,0603, (DNF),,\nR2,1k,0603,,Do not populate.,\nR3,1k,0603,,,*\n"
        "R4,1k,0603,,DNP on the lite variant,\nR5 R6,1k,0603,,,-- mixed values --\n"
    )
    assert board.not_placed == {"do not place": ["R1", "R2", "R3"]}
    assert "row 5: taken as placed" in board.warnings[0]
    assert "row 6, column 6 (DNP): only some" in board.warnings[1]


def test_a_remark_in_place_of_a_part_number_joins_nothing(read):
    board = read('Ref,Value,Package,MPN\nR1,1k,="0603",see notes\nR2,2k,603.0,see notes\n')
    assert parts(board) == {"1k 0603": ["R1"], "2k 0603": ["R2"]}


@pytest.mark.parametrize(
    ("package", "description", "expected"),
    [
        ("", "RES 1K OHM 1% 0603", "chip"),
        ("FP-751", "IC OPAMP 8SOIC", "soic"),
        ("FP-751", "Regulator, 3-Pin DPAK", "power"),
        ("FP-751", "Trimmer, Through Hole", "through-hole"),
        ("SOT-23", "Replaces the 0603 part", "sot"),
        ("FP-751", "USB switch, 1210 MHz", None),
        ("FP-751", "Surface Mount; Through Hole", None),
    ],
)
def test_a_description_may_name_the_package(read, package, description, expected):
    (placement,) = read(f'Ref,Package,Description\nZ1,{package},"{description}"').placements
    assert (placement.package_class or placement.reason) == expected


def test_pegs_do_not_make_an_smd_footprint_through_hole(read):
    board = read("Designator,Footprint,SMD\nUSB1,USB-C-SMD_16P,No\nUSB2,USB-A,No\n")
    assert board.not_placed == {"through-hole": ["USB2"]}


def test_a_back_panel_is_not_a_side(read):
    assert read(BOM, "back-panel.csv").sides == ("top",)


def test_a_panel_repeats_its_designators(read):
    assert facts(read(LAYOUTS["kicad.csv"] * 2)) == BOARD * 2


def test_a_quote_that_never_closes_swallows_no_rows(read):
    assert len(read(LAYOUTS["kicad.csv"].replace('"10k"', '"10k').replace('"R0603"', "R0603")).placements) == 3


def test_cpl_and_bom_are_joined_in_either_order(tmp_path):
    cpl, bom = write(tmp_path, "cpl.csv", CPL), write(tmp_path, "bom.csv", BOM)
    for board in (read_board(cpl, bom=bom), read_board([bom, cpl])):
        assert parts(board) | parts(board, "bottom") == PARTS
        assert (board.sides, board.warnings) == (("top", "bottom"), ())


def test_a_mismatch_between_cpl_and_bom_lists_the_designators(read, tmp_path):
    board = read(CPL.replace("R2", "R9") + "FID1,0,0,Top,0\n", bom=write(tmp_path, "bom.csv", BOM))
    assert board.not_placed == {"fiducial": ["FID1"], "not in the BOM": ["R9"]}
    assert [warning.rpartition(": ")[2] for warning in board.warnings] == ["R9", "R2"]


@pytest.mark.parametrize(
    ("bom", "message"),
    [
        (BOM + "R1,1,1k,0603,\n", "row 5: R1 is a different part here than in row 2"),
        ("Ref,Package\nQ7,SOT-23", "in common"),
    ],
)
def test_a_bom_that_cannot_be_joined(read, tmp_path, bom, message):
    with pytest.raises(InputError, match=message):
        read(CPL, bom=write(tmp_path, "bom.csv", bom))


def test_one_file_twice_is_refused(tmp_path):
    with pytest.raises(InputError, match="same file is given twice"):
        read_board([write(tmp_path, "bom.csv", BOM)] * 2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CPL, "needs its BOM"),
        ("Dear Kim,\nhere is the board.", "found no header"),
        ("machine,setup,A,B,C\nM1,1,2,3,4\ncount,0,5,6,7", "looks like a table of times"),
        ("Designator,Footprint\n", "no parts below the header"),
        (
            LAYOUTS["kicad.csv"].replace("bottom", "inner"),
            r"row 4, column 7 \(Side\): 'inner' is neither top nor bottom",
        ),
        (LAYOUTS["kicad.csv"].replace("5.08", "n/a"), r"row 2, column 5 \(PosY\): 'n/a' is not a coordinate"),
        (LAYOUTS["kicad.pos"].replace("25.4000", ""), "row 6: found nothing that reads as PosX, PosY"),
        ("Ref,Value,X,Y,Side\nR1,1k,1,2,top\nPULL-UP,1k,(5),(5),top", "row 3, column 3 .* not a coordinate"),
        ("R1 1.0 oops 0 1k 0603\nR2 1.0 2.0 0 1k 0603", "row 1, column 3 .* not a coordinate"),
        ("Value,Designator,Footprint\n1k,R1,R2,0603", "row 2: more cells than the header"),
        (BOM.replace("R3,3", "R3,2.5"), "row 2, column 2 .* not a whole number"),
        (BOM.replace("C1-C4", "C4-C1"), "row 3, column 1 .* runs backwards"),
        (BOM.replace("C1-C4", "C1-C999999999"), "row 3, column 1 .* limit of 10,000"),
        ("Qty,Package\n1e12,0603", "row 2, column 1 .* limit of 500,000"),
        (b"\xd0\xcf\x11\xe0....", "old .xls"),
        (b"PK\x03\x04 cut short", "not a readable .xlsx"),
        (bytes(range(256)) * 8, "not a text file"),
    ],
    ids=lambda value: value[-25:] if isinstance(value, str) else "bytes",
)
def test_errors_name_the_file_the_row_and_the_cause(read, text, message):
    with pytest.raises(InputError, match=f"board.csv.*{message}"):
        read(text)


def test_size_limits(tmp_path, read):
    for padding in ("\n" * 500_001, "," * 10_000_001):
        with pytest.raises(InputError, match="limit of 500,000 rows or 10,000,000 cells"):
            read(BOM + padding)
    with open(tmp_path / "huge.csv", "wb") as file:
        file.truncate(2**26 + 1)
    with zipfile.ZipFile(tmp_path / "huge.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book:
        book.write(tmp_path / "huge.csv", "xl/worksheets/sheet1.xml")
    for name in ("huge.csv", "huge.xlsx"):
        with pytest.raises(InputError, match="limit of 64 MB"):
            read_board(tmp_path / name)


@needs_real_boards
def test_real_exports_give_their_row_counts_and_are_mostly_classified():
    placed = []
    with open(REAL_BOARDS / "index.csv", encoding="utf-8") as index:
        for row in csv.DictReader(index):
            bom = REAL_BOARDS / row["companion"] if row["companion"] else None
            placements = read_board(REAL_BOARDS / row["file"], bom=bom).placements
            assert len(placements) == int(row["rows_total"]), row["file"]
            assert sum(each.side == "bottom" for each in placements) == int(row["rows_bottom"] or 0), row["file"]
            placed += [each for each in placements if each.placed]
    assert sum(each.package_class is not None for each in placed) >= 0.95 * len(placed)


@needs_real_boards
def test_real_exports_of_further_tools_give_their_row_counts():
    folder = REAL_BOARDS.with_name("more-boards")
    with open(folder / "index.csv", encoding="utf-8") as index:
        rows = [row for row in csv.DictReader(index) if row["rows_top"] and not row["file"].endswith(".dpv")]
    for row in rows:
        board = read_board(folder / row["file"], bom=folder / row["companion"] if row["companion"] else None)
        sides = [each.side for each in board.placements]
        assert (sides.count("top"), sides.count("bottom")) == (int(row["rows_top"]), int(row["rows_bottom"])), row[
            "file"
        ]
    assert rows


@pytest.mark.parametrize("form", ["{}_{}", "{}#{}", "{}-{}", "{} ({})", "{}_P{}", "Board_{1}-{0}", "{1}:{0}"])
def test_a_panels_designators_match_the_bom_of_one_board(read, tmp_path, form):
    names = [form.format(name, k) for k in (1, 2) for name in ("R1", "C1", "FID1")]
    rows = "".join(f"{name},{9 * k},1,top\n" for k, name in enumerate(names))
    board = read(f"Ref,X,Y,Side\n{rows}", bom=write(tmp_path, "bom.csv", "Ref,Value,Package\nR1,1k,0603\nC1,1n,0402"))
    assert (parts(board), board.not_placed) == (
        {"1k 0603": names[::3], "1n 0402": names[1::3]},
        {"fiducial": names[2::3]},
    )
    assert ["read as a whole panel" in warning for warning in board.warnings] == [True]


def test_a_panels_designators_may_be_words(read, tmp_path):
    bom = write(tmp_path, "bom.csv", "Ref,Value,Package\nPWR,red,0603")
    assert parts(read("Ref,X,Y\nPWR_1,1,1\nPWR_2,9,9", bom=bom)) == {"red 0603": ["PWR_1", "PWR_2"]}


def test_a_bom_that_numbers_its_channels_is_not_of_one_board_of_a_panel(read, tmp_path):
    bom = write(tmp_path, "bom.csv", "Ref,Value,Package\nR1,1k,0603\nR1_1,2k,0603")
    assert read("Ref,X,Y\nR1,1,1\nR1_1,5,5\nR1_2,9,9", bom=bom).not_placed == {"not in the BOM": ["R1_2"]}
