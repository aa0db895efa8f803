"""`solve` as a user runs it, and the errors that all subcommands share."""

import signal
import sys
import time

import pytest

import cgroup_fast
from tests.io.samples import BOM, EXAMPLES, TABLE, write
from tests.missing import hide_package

BOARD = "controller.pos --line CP-II,IP-II,HP"


@pytest.mark.parametrize(
    ("name", "optimum"),
    [("top-side", 746), ("bottom-side", 971), ("both-sides", 971), ("mixed-line", 67.9), ("balance-delay", 0.5)],
)
def test_published_optima(run, name, optimum):
    plan = run(f"solve {name}.csv --json").json
    assert (plan["format_version"], plan["status"], plan["cycle_time"]) == (1, "optimal", pytest.approx(optimum))


def test_the_summary_of_a_table(run, tmp_path):
    outcome = run("solve", write(tmp_path, "t.csv", "machine,setup,A,B\nM1,2,1,-\nM2,0,9,3\ncount,,10,2"))
    assert (outcome.status, outcome.err) == (0, "")
    assert outcome.out.splitlines() == [
        "machine  load                            placements  feeders",
        "M1         12  ████████████████████████          10        1  bottleneck",
        "M2          6  ████████████                       2        1",
        "",
        "M1 places 10 x A",
        "M2 places 2 x B",
        "",
        "cycle time 12 (optimal), lower bound 12, balance delay 25.00%",
        "",
        "What sets the pace:",
        "  No part that M1 places would fit in the time to spare on M2.",
    ]


@pytest.mark.parametrize(("method", "least", "most"), [("lp", 743.8, 743.81), ("rounded", 746, 747), ("ga", 746, 747)])
def test_other_methods(run, method, least, most):
    assert least <= run(f"solve top-side.csv --method {method} --json").json["cycle_time"] <= most
    outcome = run(f"solve {BOARD} --method {method}")
    assert (outcome.status, outcome.out.count(" side: ")) == (0, 2)


@pytest.mark.parametrize(
    ("line", "combine", "words"),
    [
        ("CP-II,IP-II", sum, "One station makes two passes"),
        ("CP-II,IP-II/HP", max, "the slower (bottom) sets the pace"),
    ],
)
def test_a_board_says_how_its_sides_combine(run, line, combine, words):
    command = f"solve controller.pos --line {line} --boards-per-panel 2"
    plan, text = run(command, "--json").json, run(command).out
    assert plan["cycle_time"] == combine(side["cycle_time"] for side in plan["sides"].values())
    assert sum(feeder["quantity"] for feeder in plan["feeders"]) == 460
    assert words in text
    assert f"{7200 / plan['cycle_time']:.1f} boards per hour" in text
    assert "Not placed: 2 do not place, 6 fiducial, 4 test point, 1 through-hole" in text


def test_limits_on_a_table_and_their_cost(run):
    command = "solve top-side.csv --min-lot 2 --slots 3 --slots m3=2 --width 3=2 --pin 4=M2"
    plan, text = run(command, "--json").json, run(command).out
    assert all(quantity != 1 for row in plan["assignment"] for quantity in row)
    assert plan["assignment"][1][3] == 10
    assert plan["lower_bound_without_limits"] == 746 < plan["cycle_time"]
    assert f"The limits cost at most {plan['cycle_time'] - 746:g} " in text
    assert " of 2" in text


def test_flags_replace_the_limits_of_a_line_file(run):
    plan = run("solve controller.pos --line modern-line.toml --json --max-feeders 1 --pin 10K=flexible").json
    machines = {(feeder["side"], feeder["part"]): feeder["machine"] for feeder in plan["feeders"]}
    assert len(machines) == len(plan["feeders"])
    assert {machine for (_, part), machine in machines.items() if part.startswith(("10k ", "25MHz"))} == {"Flexible"}


@pytest.mark.parametrize(
    ("command", "name", "start"), [(BOARD, "a.png", b"\x89PNG"), ("top-side.csv", "a.svg", b"<?xml")]
)
def test_plots_are_written(run, tmp_path, command, name, start):
    pytest.importorskip("matplotlib")
    assert run(f"solve {command} --method ga --plot", tmp_path / name).status == 0
    assert (tmp_path / name).read_bytes().startswith(start)


def test_names_cannot_command_the_terminal(run, tmp_path):
    name = "\x1b[2J[bold]"
    table = write(tmp_path, "t.csv", TABLE.replace("M1", name).replace("B", name))
    board = write(tmp_path, "b.csv", BOM.replace("SOIC-8", name))
    for outcome in (run("solve", table), run("parts", board), run("solve --line HP", board)):
        assert "\x1b" not in outcome.out + outcome.err
        assert r"\x1b[2J[bold]" in outcome.out


def test_ctrl_c_prints_the_best_plan_so_far(run, monkeypatch):
    def interrupted(problem, *, stop, **options):
        if not stop.is_set():
            signal.raise_signal(signal.SIGINT)
        assert stop.is_set()
        return solve(problem, stop=stop, **options)

    solve, handler = cgroup_fast.solve, signal.getsignal(signal.SIGINT)
    monkeypatch.setattr(cgroup_fast, "solve", interrupted)
    outcome = run(f"solve {BOARD}")
    assert (outcome.status, "boards per hour" in outcome.out, "interrupted" in outcome.err) == (130, True, True)
    assert signal.getsignal(signal.SIGINT) is handler


@pytest.mark.parametrize("terminal", [True, False])
def test_search_flags_arrive_and_progress_shows_only_on_a_terminal(run, monkeypatch, terminal):
    def slow(problem, *, progress, stop, **options):
        assert options == {"time_limit": 4, "gap": 0.01, "seed": 7}
        if progress:
            time.sleep(0.6)
            progress(cgroup_fast.Progress(elapsed=1.0, cycle_time=750.0, lower_bound=744.0, work=1))
        return cgroup_fast.solve_rounded(problem)

    monkeypatch.setattr(cgroup_fast, "solve", slow)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    assert ("best 750, bound 744" in run("solve top-side.csv --time-limit 4 --gap 1% --seed 7").err) == terminal


@pytest.mark.parametrize(
    ("command", "status", "message"),
    [
        ("", 2, "required: COMMAND"),
        ("solve absent.csv", 2, "absent.csv: cannot read it"),
        ("solve controller.pos", 2, "needs a line (--line)"),
        ("solve top-side.csv bottom-side.csv", 2, "needs --line"),
        ("solve top-side.csv --time-limit soon", 2, "'soon' is not a number"),
        ("solve top-side.csv --method ga --gap 0.1", 2, "--gap is for the exact method"),
        ("solve top-side.csv --method lp --sheet s.csv", 2, "no sheet"),
        ("solve top-side.csv --sheet absent/s.csv", 2, "no such folder"),
        ("solve absent.csv --sheet s.xls", 2, "must end in .csv or .xlsx"),
        ("solve top-side.csv --plot s.doc", 2, "must end in .png"),
        ("solve top-side.csv --slots M9=2", 2, "--slots: there is no machine 'M9'"),
        ("solve top-side.csv --slots 1", 1, "slots"),
        ("solve top-side.csv --pin 3=M1", 1, "no machine can place component '3'"),
        ("solve controller.pos --line absent.toml", 2, "absent.toml: cannot read it"),
        ("solve controller.pos --line CP-II", 1, "class qfp"),
        (f"solve {BOARD} --boards-per-panel 99999", 2, "from 1 to 10,000"),
        (f"solve {BOARD} --boards-per-panel 9999", 2, "limit of 1,000,000 placements on a panel"),
        (f"solve {BOARD} --pin 47k=HP", 2, "--pin: there is no part '47k'"),
        (f"solve {BOARD} --width qpf=2", 2, "--width: there is no package class 'qpf'"),
        (f"solve {BOARD} --line HP", 2, "--line is given twice, as CP-II,IP-II,HP and as HP"),
        (f"solve {BOARD} --bom a.csv --bom b.csv", 2, "--bom is given twice"),
        (f"solve {BOARD} --column value=A --column value=B", 2, "--column: value is given twice"),
        (f"solve {BOARD} --pitch 50,0,2", 2, "--pitch needs --placements"),
        (f"solve {BOARD} --pitch 50,5", 2, "is not X,Y,COLUMNS"),
        (f"solve {BOARD} --placements top-side.csv", 2, "it is not a folder"),
        ("solve top-side.csv --placements out", 2, "--placements is for a board"),
    ],
)
def test_an_error_is_one_line_and_a_status(run, command, status, message):
    outcome = run(command)
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (status, "", 1)
    assert message in outcome.err


def test_an_input_is_never_overwritten(run, tmp_path):
    path = write(tmp_path, "t.csv", TABLE)
    assert "one of the inputs" in run("solve", path, "--sheet", path).err
    assert path.read_bytes() == TABLE.encode()


def test_a_missing_extra_gives_the_install_command(run, monkeypatch, tmp_path):
    hide_package("matplotlib", monkeypatch)
    assert 'pip install ".[plot]"' in run("solve top-side.csv --plot", tmp_path / "a.png").err


def test_impossible_limits_name_the_side(run):
    outcome = run("solve controller.pos --line CP-II,IP-II/CP-II,HP --slots 30 --slots HP=0 --slots CP-II#2=3")
    assert outcome.status == 1
    assert "bottom side: one feeder for each component needs 7 slots, and the machines have 3" in outcome.err


@pytest.mark.parametrize("command", ["solve controller.pos", "allocate --board controller.pos 10"])
def test_a_misspelt_pin_in_a_line_file_is_warned_of_once(run, tmp_path, command):
    text = (EXAMPLES / "modern-line.toml").read_text()
    assert "pins" not in run(command, "--line", EXAMPLES / "modern-line.toml").err
    outcome = run(command, "--line", write(tmp_path, "line.toml", text.replace('"25MHz"', '"25MHs"')))
    assert (outcome.status, outcome.err.count("no placed part: '25MHs' (did you mean '25MHz'?)")) == (0, 1)


def test_verbose_logs_to_standard_error_for_that_run_only(run):
    outcome = run("solve bottom-side.csv --json --verbose")
    assert outcome.json["stats"]["found_by"] == "plunge"
    assert outcome.err.splitlines()[-1].endswith("cycle time 971 by plunge, lower bound 971 by plunge")
    assert run("solve bottom-side.csv").err == ""


def test_verbose_says_what_each_solve_is_for(run):
    lines = run(f"solve {BOARD} --max-feeders 2 --verbose").err.splitlines()
    headings = [line for line in lines if line.startswith(("side", "again"))]
    sides = ["side: top", "side: bottom"]
    assert headings == [*sides, "again without the limits, to see what they cost", *sides]


def test_the_oven_s_time_is_respected_and_named(run, tmp_path):
    text = 'format_version = 1\nmachines = ["CP-II", "IP-II", "HP"]\nfloor = { printer = 12, oven = 40 }'
    command = "solve controller.pos --line", write(tmp_path, "line.toml", text)
    free, plan = run(f"solve {BOARD} --json").json["sides"], run(*command, "--json").json
    assert free["bottom"]["cycle_time"] < 40 < free["top"]["cycle_time"]
    assert plan["cycle_time"] == plan["lower_bound"] == free["top"]["cycle_time"] + 40
    assert [side["paced_by"] for side in plan["sides"].values()] == [None, "oven"]
    assert "The oven holds the bottom side to 40 s." in run(*command).out


def test_a_placement_file_that_is_the_input_is_not_overwritten(run, tmp_path):
    assert run(f"solve {BOARD} --placements", tmp_path).status == 0
    outcome = run("solve --line CP-II,IP-II,HP", tmp_path / "top-1-CP-II.csv", "--placements", tmp_path)
    assert (outcome.status, "one of the inputs" in outcome.err) == (2, True)


def test_slots_of_inf_are_no_limit(run):
    assert run("solve top-side.csv --slots 1 --slots inf --json").json["cycle_time"] == 746
    assert [run(f"solve top-side.csv --slots 1 --slots M3={slots}").status for slots in (1, "inf")] == [1, 0]
    text = run("solve controller.pos --line modern-line.toml --slots INF --slots Flexible=70").out
    assert (" of 70" in text, " of 60" in text, " of 40" in text) == (True, False, False)


@pytest.mark.parametrize(
    ("inputs", "is_limited"),
    [
        ("top-side.csv", False),
        ("top-side.csv --slots inf", False),
        ("top-side.csv --min-lot 2", True),
        (BOARD, False),
        ("controller.pos --line modern-line.toml", True),
    ],
)
def test_the_relaxation_says_when_it_ignores_limits(run, inputs, is_limited):
    outcome = run(f"solve {inputs} --method lp --json")
    assert (outcome.status, "ignores the feeder limits" in outcome.err) == (0, is_limited)
