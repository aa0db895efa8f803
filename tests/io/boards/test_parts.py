"""Different parts are never one, and one part's spellings are joined only when asked."""

import pickle

import pytest

from cgroup_fast import InputError
from cgroup_fast.io import evaluate_sheet, read_line, solve_board, write_sheet
from tests.io.boards.test_board import parts
from tests.io.samples import LINE, write

HEADER = "Ref,Value,Package,MPN\n"
SPELLINGS = HEADER + "C1,0.1uF,C0402,\nC2 C3,100nF,CAPC1005X55N,\nC4,100nF,0603,\n"


def joined(read, tmp_path, placed, listed):
    placements = "Ref,Comment,Package,X,Y,Side\n" + "".join(
        f"R{k},{value},0603,{5 * k},0,top\n" for k, value in enumerate(placed)
    )
    bom = "Ref,Value\n" + "".join(f"R{k},{value}\n" for k, value in enumerate(listed))
    return read(placements, bom=write(tmp_path, "bom.csv", bom))


@pytest.mark.parametrize(
    ("placed", "listed", "expected"),
    [
        (["Res1", "Res2"], ["1k", "1k"], ["1k", "1k"]),
        (["ACME_THIN", "ACME_THIN"], ["1k", "2k"], ["1k", "2k"]),
        (["1k", "2k"], ["Res1", "Res1"], ["1k", "2k"]),
        (["RC1", "RC2"], ["1k", "1k"], ["RC1", "RC2"]),
        (["1k", "4k7"], ["1000", "4.7K"], ["1k", "4k7"]),
    ],
)
def test_the_value_that_tells_more_is_taken(read, tmp_path, placed, listed, expected):
    board = joined(read, tmp_path, placed, listed)
    assert ([each.value for each in board.placements], board.warnings) == (expected, ())


def test_the_bom_wins_a_dispute_with_a_warning(read, tmp_path):
    board = joined(read, tmp_path, ["1k"], ["2k"])
    assert board.placements[0].value == "2k"
    assert board.warnings[0].endswith("R0 (2k, not 1k)")


def test_a_library_name_gives_way_to_a_description_or_gets_a_warning(read):
    board = read("Ref,Comment,Package,Description\nR1 R2,Res3,0603,Resistor\nC1,Cap,0603,CAP 1UF\n")
    assert parts(board) == {"Res3 0603": ["R1", "R2"], "CAP 1UF 0603": ["C1"]}
    assert "counts as one part: Res3 0603 (2)" in board.warnings[-1]


@pytest.mark.parametrize(
    ("rows", "count"),
    [
        ("R1,0,0402,G0\nR2,0,2010,G0", 2),
        ("R1,1k,0402,G0\nR2,2k,0402,G0", 2),
        ("U1,X,SOIC-8,G0\nU2,X,QFN-8,G0", 2),
        ("R1,1k,0402,G0\nR2,1000,RESC1005X35N,G0\nR3,,Custom,G0", 1),
        ("SW1,RESET,SW_A,G0\nSW2,BOOT,SW_A,G0", 1),
    ],
)
def test_a_part_number_cannot_join_what_one_reel_cannot_hold(read, rows, count):
    board = read(HEADER + rows)
    assert len(parts(board)) == count
    assert any(warning.endswith("count as several: G0") for warning in board.warnings) == (count > 1)


@pytest.mark.parametrize(
    ("first", "second", "alike"),
    [
        ("C1,0.1uF,C0402,", "C2,100nF,RESC0402_N,", True),
        ("C1,2u2/16V,C_0603_1608Metric,", 'C2,"2,2 µF 16v",1608,', True),
        ("R1,4k7,R0603,", "R2,4700 Ω,0603,", True),
        ("R1,0R,R0603,", "R2,0,0603,", True),
        ("R1,R47,R0603,", "R2,470mR,0603,", True),
        ("Q1,BSS138,SOT-23,", "Q2,BSS138,SOT23,", True),
        ("C1,100n,0402,GRM1", "C2,0.1u,0402,", True),
        ("C1,100n,0402,GRM1", "C2,100n,0402,GRM2", False),
        ("C1,100n 50V,0402,", "C2,0.1u,0402,", False),
        ("C1,100n,0603,", "C2,0.1u,CAPC0603X33N,", False),
        ("C1,10u,1206,", "C2,10uF,CP_EIA-3216-18,", False),
        ("C1,10u,C0805,", "L1,10uH,L0805,", False),
        ("R1,1m,R0603,", "R2,1M,0603,", False),
        ("R1,1k,R0603,", "R2,1k,R_Array_4x0603,", False),
        ("D1,LED,LED0603,", "D2,LED,0603,", False),
    ],
)
def test_which_parts_are_alike(read, first, second, alike):
    text = f"{HEADER}{first}\n{second}"
    assert (len(parts(read(text))), len(read(text).alike_parts)) == (2, alike)
    assert len(parts(read(text, join_alike=True))) == 2 - alike


def test_a_part_with_no_number_does_not_link_two_that_have_one(read):
    board = read(HEADER + "C1,100n,0402,A1\nC2,100n,0402,B2\nC3,100n,0402,\nC4,0.1u,0402,\n", join_alike=True)
    assert list(parts(board).values()) == [["C1"], ["C2"], ["C3", "C4"]]


def test_joining_keeps_the_commonest_name_and_survives_a_lines_rules(read, tmp_path):
    assert read(SPELLINGS).alike_parts == (("100nF CAPC1005X55N", "0.1uF C0402"),)
    line = read_line(write(tmp_path, "line.toml", LINE + '[[packages]]\npackage = "X"\nclass = "soic"'))
    board = pickle.loads(pickle.dumps(read(SPELLINGS, join_alike=True))).with_rules(line.rules)
    assert (parts(board), board.alike_parts) == ({"100nF CAPC1005X55N": ["C1", "C2", "C3"], "100nF 0603": ["C4"]}, ())


@pytest.mark.parametrize(
    ("setting", "names"),
    [
        ("join_alike = true", ("100nF CAPC1005X55N", "100nF 0603")),
        ("join_alike = false", ("0.1uF C0402", "100nF CAPC1005X55N", "100nF 0603")),
        ('same_parts = [["Bin 7", "0.1uf c0402", "100nF 0603"]]', ("Bin 7", "100nF CAPC1005X55N")),
    ],
)
def test_a_line_file_joins_parts_in_plans_and_in_sheets(read, tmp_path, setting, names):
    board, line = read(SPELLINGS), read_line(write(tmp_path, "line.toml", f"{setting}\n{LINE}"))
    plan = solve_board(board, line)
    assert plan.plans["top"].problem.components == names
    write_sheet(plan, tmp_path / "sheet.csv")
    assert evaluate_sheet(tmp_path / "sheet.csv", board, line).cycle_time == plan.cycle_time


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ('join_alike = "yes"', "join_alike: it must be true or false"),
        ('same_parts = ["a", "b"]', r"same_parts\[1\]: each group is a list of two"),
        ('same_parts = [["a", "b"], ["c", "A"]]', "'A' is in an earlier group"),
    ],
)
def test_faults_in_a_line_files_joins(tmp_path, setting, message):
    with pytest.raises(InputError, match=message):
        read_line(write(tmp_path, "line.toml", f"{setting}\n{LINE}"))


def test_one_value_is_several_parts_if_its_descriptions_name_several_sizes(read):
    text = "Ref,Value,Description\nR1,1k,RES 0603\nR2,1k,RES 0805\nR3,1k,Resistor 0603\nR4,2k,RES 0603\nR5,2k,\n"
    assert [each.part for each in read(text).placements] == ["1k 0603", "1k 0805", "1k 0603", "2k", "2k"]


def two_rows(read, column, first, second, **options):
    return read(f'Ref,Value,Package,{column}\nR1,47k,0603,"{first}"\nR2,47k,0603,"{second}"', **options)


@pytest.mark.parametrize(
    ("column", "first", "second", "names"),
    [
        ("Specs", "<=1%, 100mW", "0.1 %, 1/10W", ["1%", "0.1%"]),
        ("Tolerance", "1", "5", ["1", "5"]),
        ("Ref. Mouser", "667-A1", "667-b2", ["667-A1", "667-B2"]),
        ("RS Stock #", "123-456", "123-457", ["123-456", "123-457"]),
        ("Distributor ref", "A1", "B2", ["A1", "B2"]),
        ("Yageo PN", "A1", "B2", ["A1", "B2"]),
        ("Total tolerance", "1%", "5%", ["1%", "5%"]),
        ("Farnell", "2447230", "2447231", ["2447230", "2447231"]),
        ("Description", "CAP CER 6,3V X5R", "CAP CER 50VDC X5R", ["6.3V", "50V"]),
        ("Comment", "47k/25V", "47k/50V", ["25V", "50V"]),
        ("Anything", "NP0", "x7r", ["C0G", "X7R"]),
        ("Notes", "Red LED", "Green LED", ["red", "green"]),
    ],
)
def test_ratings_and_order_numbers_keep_parts_apart(read, column, first, second, names):
    board = two_rows(read, column, first, second, join_alike=True)
    assert (list(parts(board)), board.alike_parts) == ([f"47k 0603 ({name})" for name in names], ())


@pytest.mark.parametrize(
    ("column", "first", "second", "is_warned"),
    [
        ("Description", "Thin film", "Thick film", True),
        ("Manufacturer", "Acme", "Borel", True),
        ("Item No", "100234", "100235", True),
        ("Item No", "3", "7", False),
        ("Mouser link", "https://example.com/1", "https://example.com/2", True),
        ("Bin", "4711", "4712", True),
        ("Tolerance", "0.1%", "", True),
        ("Description", "1%", "1%, 50V", True),
        ("Description", "Resistor", "", False),
        ("Description", "Resistor", "RESISTOR", False),
        ("Unit price", "0.02", "0.01", False),
        ("Sheet path", "/5V/", "/12V/", False),
        ("Lfd.", "1", "2", False),
        ("Tag", "R1", "R2", False),
    ],
)
def test_any_other_difference_gets_a_warning_unless_it_is_not_the_parts(read, column, first, second, is_warned):
    board = two_rows(read, column, first, second)
    assert parts(board) == {"47k 0603": ["R1", "R2"]}
    assert any(warning.endswith(f"columns: 47k 0603 ({column})") for warning in board.warnings) == is_warned


def test_a_capacitor_is_not_an_inductor_of_the_same_value(read):
    board = read("Ref,Value,Package\nC1,10u,0805\nL1,10u,0805\nR1,0R,0603\nL2,0R,0603\nL3,600,0603\nFB1,600,0603")
    assert list(parts(board)) == ["10u 0805 (capacitor)", "10u 0805 (inductor)", "0R 0603", "600 0603"]


def test_alike_parts_that_are_joined_get_a_warning_if_their_rows_differ(read):
    board = read("Ref,Value,Package,Description\nR1,1k,0603,Thin film\nR2,1000,R0603,Thick film", join_alike=True)
    assert board.warnings[-1].endswith("columns: 1k 0603 (Description)")


def test_one_part_number_with_two_ratings_gets_a_warning(read):
    board = read("Ref,Value,Package,MPN,Voltage\nC1,1u,0603,G1,16V\nC2,1u,0603,G1,50V")
    assert (parts(board), board.warnings[-1].endswith("G1 (Voltage)")) == ({"G1": ["C1", "C2"]}, True)


def test_the_boms_columns_keep_apart_what_the_placement_file_does_not(read, tmp_path):
    bom = write(tmp_path, "bom.csv", "Ref,Value,Tol\nR1,47k,1%\nR2,47k,5%\nR3,47k,1%")
    board = read("Ref,Val,Package,X,Y\nR1,47k,0603,1,1\nR2,47k,0603,9,9\nR3,47K,R0603,5,5", bom=bom)
    assert [each.part for each in board.placements] == ["47k 0603 (1%)", "47k 0603 (5%)", "47K R0603"]
    assert board.alike_parts == ()


def test_the_shared_name_of_such_parts_still_pins_them_all(read, tmp_path):
    line = read_line(write(tmp_path, "line.toml", f'pins = {{ "47k 0603" = "HP" }}\n{LINE}'))
    plan = solve_board(two_rows(read, "Tolerance", "1%", "5%"), line)
    assert [feeder.machine for feeder in plan.feeders()] == ["HP", "HP"]
