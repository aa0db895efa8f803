"""Reading a log of runs."""

import dataclasses
import datetime
import math
import re
import warnings
from collections import Counter

import openpyxl
import pytest

import cgroup_fast as cg
from cgroup_fast.io._logs.runs import Log
from tests.io.samples import EXAMPLES, write, write_workbook

LINE = cg.io.builtin_line("CP-II,HP")
LOG = "machine,chip,qfp,seconds\nCP-II,120,,51.5\nHP,4,2,33.25\n"
RUNS = [("CP-II", {"chip": 120}, 51.5), ("HP", {"chip": 4, "qfp": 2}, 33.25)]


def read_runs(path, line, **options):
    log = Log(path, line, **options)
    for doubt in log.doubts:
        warnings.warn(doubt, stacklevel=1)
    return log.runs


def contents(path, line=LINE, **options):
    return [(run.machine, run.counts, run.seconds) for run in read_runs(path, line, **options)]


@pytest.mark.parametrize(
    "content",
    [
        LOG,
        LOG.replace(",", "\t").encode("utf-16"),
        ("Zeiten, März\n\n" + LOG.replace(",", ";").replace(".", ",")).encode("cp1252"),
        "machine chip qfp seconds\nCP-II   120  -   51.5\nHP      4    2   33.25\n",
        "Time,Machine,QFP,Chip,Cycle time (s)\n,,pcs,pcs,s\n8:15,cp-ii,0,120,51.5\n8:40,hp,2,4,33.25\nTotal,,2,124,85",
        LOG.replace("\nHP", "\nmachine,chip,qfp,seconds\nnight shift\nHP"),
        LOG.replace("chip,qfp", "Chips,QFPs").replace("51.5", "51.5,after lunch"),
        LOG.replace("machine", "Machine ID").replace("seconds", "CT (s)").replace("CP-II", "CP II"),
        LOG.replace("51.5", "51.5 s").replace("33.25", "33250ms"),
        *(LOG.replace("seconds", heading) for heading in ("Elapsed time (s)", "Time per board", "CT avg", "Takt")),
        LOG.replace("machine", "M/C") + "Average,62,1,42.4\n",
        LOG.replace("51.5", "12:00:51.5 AM").replace("33.25", "1899-12-30 00:00:33.25"),
        LOG.replace("51.5", "00:00:51.5").replace("33.25", "0:33.25"),
        LOG.replace("seconds", "Cycle time (mm:ss)").replace("51.5", "00:51.5").replace("33.25", "0 min 33.25 s"),
        *(
            LOG.replace("seconds", heading).replace("51.5", "51500").replace("33.25", "33250")
            for heading in (
                "Cycle time (ms)",
                "ct_ms",
                "CycleTimeMs",
                "cycletimems",
                "Time [in msec/panel]",
                "CT\n,,,ms",
            )
        ),
    ],
)
def test_a_log_is_read_however_it_was_saved(content, tmp_path):
    assert contents(write(tmp_path, "log.csv", content)) == RUNS


def test_a_workbook_is_read(tmp_path):
    write_workbook(tmp_path / "log.xlsx", Runs="Runs in March\n" + LOG)
    assert contents(tmp_path / "log.xlsx") == RUNS


@pytest.mark.parametrize(
    "kind", [datetime.timedelta, lambda seconds: (datetime.datetime.min + datetime.timedelta(seconds=seconds)).time()]
)
def test_a_workbook_s_time_cells_are_read(kind, tmp_path):
    book = openpyxl.Workbook()
    for row in (
        ("machine", "chip", "qfp", "CT"),
        ("CP-II", 120, 0, kind(seconds=51.5)),
        ("HP", 4, 2, kind(seconds=33.25)),
    ):
        book.active.append(row)
    book.save(tmp_path / "log.xlsx")
    assert contents(tmp_path / "log.xlsx") == RUNS


def test_minutes_become_seconds(tmp_path):
    assert contents(write(tmp_path, "log.csv", "machine,chip,time (min)\nHP,4,1.5\nHP,4,80 s")) == [
        ("HP", {"chip": 4}, seconds) for seconds in (90, 80)
    ]


def test_a_frame_is_read_as_its_file_is(tmp_path):
    pandas = pytest.importorskip("pandas")
    frame = pandas.read_csv(write(tmp_path, "log.csv", LOG))
    assert contents(frame) == RUNS
    assert contents(frame.assign(seconds=pandas.to_timedelta(frame["seconds"], "s")).set_index("machine")) == RUNS


def test_columns_can_be_named(tmp_path):
    log = write(tmp_path, "log.csv", LOG.replace("machine,chip,qfp,seconds", "Who,Passives,qfp,Pace"))
    names = {"machine": "who", "chip": "Passives", "seconds": "Pace"}
    assert contents(log, columns=names) == RUNS
    with pytest.raises(cg.InputError, match="no column is called 'Face'"):
        contents(log, columns=names | {"side": "Face"})


def test_a_hidden_run_is_named(tmp_path):
    write_workbook(path := tmp_path / "log.xlsx", Runs=LOG)
    book = openpyxl.load_workbook(path)
    book["Runs"].row_dimensions[3].hidden = True
    book.save(path)
    with pytest.warns(UserWarning, match="hidden were read like any other: 3"):
        assert contents(path) == RUNS


def test_a_sheet_may_be_named_as_on_windows_or_left_out_with_a_dash(tmp_path):
    (tmp_path / "sheets").mkdir()
    write(tmp_path / "sheets", "a.csv", "machine,part,quantity,package\nHP,a,5,0603\n")
    log = write(tmp_path, "log.csv", "machine,sheet,chip,seconds\nHP,sheets\\a.csv,-,40\nHP,-,5,40\n")
    assert contents(log) == [("HP", {"chip": 5}, 40)] * 2


def test_a_sheet_s_part_that_the_machine_cannot_place_is_named(tmp_path):
    write(tmp_path, "a.csv", "machine,part,quantity,package\nHP,a,5,0603\n")
    line = dataclasses.replace(LINE, machines=(dataclasses.replace(LINE.machines[1], part_seconds={"a": math.inf}),))
    with pytest.raises(cg.InputError, match="HP cannot place 'a'"):
        read_runs(write(tmp_path, "log.csv", "machine,sheet,seconds\nHP,a.csv,40"), line)


@pytest.mark.parametrize("name", ["sheet.csv", "sheet.xlsx"])
def test_a_sheet_gives_the_counts_that_make_up_the_plan_s_loads(name, tmp_path):
    line = cg.io.read_line(EXAMPLES / "modern-line.toml")
    plan = cg.io.solve_board(cg.io.read_board(EXAMPLES / "controller.pos"), line, cg.solve_rounded)
    cg.io.write_sheet(plan, tmp_path / name)
    rows = [f"{name},{side},{machine.name},100" for side in plan.plans for machine in line.machines]
    runs = read_runs(write(tmp_path, "log.csv", "\n".join(["sheet,side,machine,seconds", *rows])), line)
    loads = [
        machine.setup
        + sum(count * machine.class_seconds(each) for each, count in run.counts.items())
        + 100
        - run.seconds
        for run, machine in zip(runs, line.machines * 2, strict=True)
    ]
    assert loads == pytest.approx([load for side in plan.plans.values() for load in side.loads])
    assert Counter(run.seconds for run in runs) == {100: 5, 95: 1}  # Two parts have a time of their own.
    with pytest.raises(cg.InputError, match=r"row 2, .* builds both sides"):
        read_runs(write(tmp_path, "log.csv", f"sheet,machine,seconds\n{name},Flexible,100"), line)


def test_a_sheet_s_strange_machines_and_packages_are_named(tmp_path):
    write(tmp_path, "sheet.csv", "machine,part,quantity,package\nHP,a,5,0603\nHP,b,2,Blob\nH P,c,9,0603\n")
    with pytest.warns(UserWarning, match="the line lacks: 'H P'|of no class: 'Blob'") as caught:
        runs = contents(write(tmp_path, "log.csv", "machine,sheet,seconds\nHP,sheet.csv,40\nHP,sheet.csv,41"))
    assert (len(caught), runs[0]) == (2, ("HP", {"chip": 5, "other": 2}, 40))


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        (LOG.replace("seconds", "seconds,Actual CT"), "took the times under 'seconds', not those under 'Actual CT'"),
        (LOG + "HP,1,1,\n", "left out the rows that have no time: 4"),
        (LOG + "HP,1,1,-\nHP,1,1,N/A\n", "left out the rows that have no time: 4, 5"),
        (LOG + "Printer,,,22\nDEK 03,0,0,21 s\n", "equipment other than CP-II, HP: 'Printer', 'DEK 03'"),
        ("machine,chip,qfp,seconds,qpf\nCP-II,120,,51.5\nHP,4,2,33.25,7\n", "ignored the numbers under 'qpf'"),
    ],
)
def test_what_is_left_out_is_named(content, warning, tmp_path):
    with pytest.warns(UserWarning, match=warning):
        assert contents(write(tmp_path, "log.csv", content)) == RUNS


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("51.5", "-51.5", "row 2, column 4 (seconds): -51.5 is negative"),
        ("51.5", "0", "a run must take longer than zero"),
        ("51.5", "08:15:00", "08:15:00 is over an hour: is it the time of day?"),
        ("120", "1.5", "column 2 (chip): 1.5 is not a whole number"),
        ("HP,", "HQ,", "there is no machine 'HQ'"),
        ("120,", "120,3", "CP-II cannot place qfp"),
        ("120", "", "row 2: give either the run's counts or its sheet"),
        ("seconds", "time (0.1 s)", "give the times in seconds"),
        ("51.5", "51.5 mm", "'51.5 mm' is not a number"),
        (LOG, "machine,chip,seconds\nHP,1.000,50", "1.000 could be 1000 or 1"),
        (LOG, "machine,chip,time\nHP,4,8:15", "8:15 may be the time of day"),
        ("51.5", "51,5", "row 2: it has a number beyond the header's last column"),
        ("seconds", "pace", "no column is known to give the seconds; there are 'machine', 'chip', 'qfp', 'pace'"),
        ("chip,qfp", "a,b", "a column called program or sheet, or one for each package class"),
        ("qfp", "Chip", "more than one column could be the chip"),
        (LOG, "machine,sheet,seconds\nHP,gone.csv,3", "gone.csv: cannot read it"),
        (LOG, "machine,chip,seconds", "no runs"),
    ],
)
def test_a_fault_is_named(old, new, message, tmp_path):
    with pytest.raises(cg.InputError, match=re.escape(message)):
        read_runs(write(tmp_path, "log.csv", LOG.replace(old, new)), LINE)
