"""What `solve` says of the pace, and `--explain`."""

import dataclasses

import pytest

from cgroup_fast._solvers.exact import solving
from tests.io.samples import write
from tests.oracles import needs_jit


@pytest.mark.parametrize(
    ("rows", "flags", "sentence"),
    [
        (
            "A,2,1,-\nB,4,-,-\nC,4,9,8\ncount,,15,10",
            "",
            "Only C can place qfp (10 placements), so A and B cannot help.",
        ),
        ("A,0,1,-\nB,0,1,1\ncount,,10,6", "", "Only B can place qfp (6 placements): they take 6 of its 8."),
        ("A,50,1,1\nB,0,1,1\ncount,,3,3", "", "The setup of A alone takes the whole 50."),
        ("A,10,1,1\nB,10,1,1\ncount,,5,5", "", "Setup takes 10 of the 15 on A."),
        ("A,0,1,1\nB,0,1,1\ncount,,5,5", "", "The loads are level"),
        ("A,0,1,1\nB,0,50,50\ncount,,5,5", "", "No part that A places would fit in the time to spare on B."),
        ("A,0,1,2\nB,0,2,1\ncount,,30,2", "--slots 1", "There is no free slot on B for another of the parts that A"),
        ("A,0,1,2\nB,0,2,1\ncount,,30,2", "--max-feeders 1", "time to spare on B, but the feeder limits keep"),
        ("A,0,5,5\nB,0,5,5\nC,0,5,5\ncount,,1,1", "", "would fit in the time to spare on"),
        ("A,0,1,1\ncount,,1,1", "", "A is the only machine."),
    ],
)
def test_the_cause_of_the_pace_is_named(rows, flags, sentence, run, tmp_path):
    table = write(tmp_path, "table.csv", f"machine,setup,chip,qfp\n{rows}\n")
    assert sentence in " ".join(run(f"solve {flags}", table).out.split())


def test_a_board_s_parts_are_named_by_class(run, tmp_path):
    bom = write(tmp_path, "bom.csv", "Designator,Value,Footprint\nR1,1k,0603\nU1-U9,a,LQFP-48\nU10-U19,b,LQFP-64\n")
    assert "Only HP can place qfp (19 placements), so CP-II cannot help." in run("solve --line CP-II,HP", bom).out


@needs_jit
def test_each_change_has_the_cycle_time_of_solving_it_by_hand(run):
    board = "solve controller.pos --json --line"
    plan = run(f"{board} CP-II,CP-II,HP --slots CP-II#1=3 --slots CP-II#2=3 --explain").json
    by_hand = {
        "one more machine like CP-II#1": "CP-II,CP-II,HP,CP-II --slots 3 --slots HP=99",
        "one more machine like HP": "CP-II,CP-II,HP,HP --slots CP-II#1=3 --slots CP-II#2=3",
        "more slots on every machine": "CP-II,CP-II,HP",
        "more slots on CP-II#1": "CP-II,CP-II,HP --slots CP-II#2=3",
        "more slots on CP-II#2": "CP-II,CP-II,HP --slots CP-II#1=3",
    }
    expected = {text: run(f"{board} {line}").json["cycle_time"] for text, line in by_hand.items()}
    assert {each["change"].split(" (")[0]: each["cycle_time"] for each in plan["changes"]} == pytest.approx(expected)
    savings = sorted((plan["cycle_time"] - time for time in expected.values()), reverse=True)
    assert [each["saving"] for each in plan["changes"]] == pytest.approx(savings)


def test_a_table_s_changes_are_ranked(run, tmp_path):
    table = write(tmp_path, "table.csv", "machine,chip,qfp\nA,1,2\nB,2,1\ncount,30,2\n")
    lines = [" ".join(line.split()) for line in run("solve --slots 1 --explain", table).out.splitlines()]
    assert lines[-5:] == [
        "one more machine like A 15 15 50.0%",
        "one more machine like B 20 10 33.3%",
        "more slots on every machine 21 9 30.0%",
        "more slots on B (2 will do) 21 9 30.0%",
        "more slots on A (2 will do) 23 7 23.3%",
    ]


def test_a_poor_solve_does_not_make_another_machine_a_loss(run, tmp_path, monkeypatch):
    def solve_poorly(problem, **options):
        plan = solve(problem, **options)
        return plan if problem.shape[0] == 2 else dataclasses.replace(plan, cycle_time=99.0)

    solve = solving.solve
    monkeypatch.setattr(solving, "solve", solve_poorly)
    table = write(tmp_path, "table.csv", "machine,chip\nA,1\nB,1\ncount,30\n")
    (change,) = run("solve --explain --json", table).json["changes"]
    assert (change["cycle_time"], change["lower_bound"], change["saving"]) == (15, 10, 0)


def test_explain_needs_the_exact_method(run):
    outcome = run("solve top-side.csv --method ga --explain")
    assert (outcome.status, "for the exact method" in outcome.err) == (2, True)
