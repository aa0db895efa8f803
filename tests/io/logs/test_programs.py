"""A log of programs, machines and times, whose counts are in sheets."""

import pytest

import cgroup_fast as cg
from cgroup_fast.io._logs.runs import Log
from tests.io.samples import write

LINE = cg.io.builtin_line("HP")
TOP, BOTTOM = {"chip": 6, "soic": 1}, {"chip": 2}


@pytest.fixture
def counts(tmp_path):
    return lambda text, **options: [run.counts for run in Log(write(tmp_path, "log.csv", text), LINE, **options).runs]


@pytest.fixture
def board(read):
    return read("Ref,Value,Package,Side\nR1-R6,1k,0603,top\nU1,x,SOIC-8,top\nC1 C2,1uF,0603,bottom")


@pytest.fixture
def family(board, tmp_path):
    orders = [cg.io.Order(board, 1, "Lamp v1.2"), cg.io.Order(board, 1, "twin", 2)]
    cg.io.write_sheet(cg.io.solve_orders(orders, LINE), tmp_path / "week.xlsx")
    return tmp_path / "week.xlsx"


@pytest.mark.parametrize(
    "program", ["Lamp v1.2 (top)", "LAMP_V1_2-T", r"D:\jobs\lamp v1.2_Top.prg", "1-Lamp_v1_2-top-1-HP"]
)
def test_a_program_is_found_in_a_family_s_workbook(program, family, counts):
    log = f"Program,Machine,CT\n{program},HP,40\ntwin bottom,HP,30"
    assert counts(log) == counts(log, sheets=[family]) == [TOP, {"chip": 4}]


def test_a_row_that_names_the_workbook_needs_its_program(family, counts):
    assert counts("sheet,program,side,machine,seconds\nweek.xlsx,twin,bottom,HP,30") == [{"chip": 4}]
    with pytest.raises(cg.InputError, match=r"must name one: Lamp v1\.2, twin"):
        counts("sheet,side,machine,seconds\nweek.xlsx,bottom,HP,30")


def test_a_program_is_found_by_its_sheet_s_name_and_others_are_named(board, tmp_path):
    (tmp_path / "sheets").mkdir()
    cg.io.write_sheet(cg.io.solve_board(board, LINE), tmp_path / "sheets" / "lamp.csv")
    rows = "lamp-top,HP,40\nlamp-bot,HP,24\nlamp-top,Reflow,35\nother,HP,50\nlamp-top,HP,41"
    with pytest.warns(UserWarning, match="no sheet|equipment other than|too few") as caught:
        found = cg.io.calibrate(
            write(tmp_path, "log.csv", f"Program,Machine,CT\n{rows}"), LINE, sheets=tmp_path / "sheets"
        )
    assert [str(each.message).rpartition(": ")[2] for each in caught[:2]] == ["'Reflow'", "'other'"]
    assert (found.to_dict()["models"]["HP"]["rows"], found.sheets) == (
        [2, 3, 6],
        (str(tmp_path / "sheets" / "lamp.csv"),),
    )


def test_a_program_in_two_workbooks_or_in_none_is_an_error(family, counts, tmp_path):
    with pytest.raises(cg.InputError, match=r"no runs to fit; left out the programs that have no sheet .*'fan'"):
        counts("program,machine,seconds\nfan,HP,30")
    write(tmp_path, "older.xlsx", family.read_bytes())
    with pytest.raises(cg.InputError, match=r"could be any of .*older\.xlsx .*week\.xlsx"):
        counts("program,machine,seconds\ntwin top,HP,30")


def test_a_run_of_an_idle_machine_is_left_out(tmp_path):
    write(tmp_path, "fan.csv", "machine,part,quantity,package\nHP,a,5,0603")
    rows = "program,machine,seconds\nfan,HP,30\nfan,IP-I,15"
    log = Log(write(tmp_path, "log.csv", rows), cg.io.builtin_line("HP,IP-I"))
    assert [run.counts for run in log.runs] == [{"chip": 5}]
    assert log.doubts[0].endswith("gives their machine nothing to place: 3")
