"""`evaluate`, as a user runs it."""

from tests.cli.test_solve import BOARD
from tests.io.samples import write


def test_a_written_sheet_evaluates_as_optimal_and_a_poor_one_shows_the_saving(run, tmp_path):
    assert run(f"solve {BOARD} --sheet", tmp_path / "s.csv").status == 0
    verdict = run("evaluate", tmp_path / "s.csv", *BOARD.split()).out
    assert verdict.endswith("The sheet is optimal.\n")
    assert "feasible" not in verdict
    poor = write(tmp_path, "poor.csv", "machine,part,quantity\nCP-II,resistor,100\nIP-II,PLCC,50")
    assert run("evaluate", poor, "mixed-line.csv").out.endswith("The optimum is 67.9, which saves 17.1 (20.12%).\n")
    assert run("evaluate", poor, "mixed-line.csv", "--json").json["sheet"]["cycle_time"] == 85


def test_placement_files_follow_the_sheet_s_own_designators(run, tmp_path):
    rows = "".join(f"R{k},1k,0603,{10 * k},{k},0,top\n" for k in (1, 2, 3))
    board = write(tmp_path, "board.csv", "Ref,Val,Package,PosX,PosY,Rot,Side\n" + rows)
    sheet = write(tmp_path, "sheet.csv", "machine,designators\nHP,R1 R3@1 R2@2\nIP-I,R1@1 R2@1 R3@2")
    assert (
        run("evaluate --line IP-I,HP --boards-per-panel 2", sheet, board, "--placements", tmp_path / "out").status == 0
    )
    files = [path.read_text().splitlines()[1:] for path in sorted((tmp_path / "out").iterdir())]
    assert [[row[:2] + row[-2:] for row in file] for file in files] == [
        ["R1,1", "R2,1", "R3,2"],
        ["R1,2", "R2,2", "R3,1"],
    ]
