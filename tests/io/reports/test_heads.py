"""The workbook and the load plot show what the heads do."""

import openpyxl
import pytest
from matplotlib.figure import Figure

import cgroup_fast as cg

HEADS = cg.Heads([2, 1], [3, 0], [2, 0], ["=1+1", "b\a", 7])
PLAN = ([[1, 1, 1], [2, 2, 2]], [3, 1, 1], [5, 4]), [[2, 1, 1], [1, 0, 0]]


@pytest.fixture
def plan():
    return cg.evaluate(cg.Problem(*PLAN[0], heads=HEADS), PLAN[1])


def test_the_workbook_has_the_nozzles_as_text_and_reads_back(plan, tmp_path):
    cg.io.write_sheet(plan, path := tmp_path / "sheet.xlsx")
    book = openpyxl.load_workbook(path)
    summary, first, second, _ = (
        [tuple(each for each in row if each is not None) for row in page.values] for page in book
    )
    nozzles = r"1 x =1+1, 1 x b\x07, 1 x 7"
    assert {("M1", 2, 2, 6, 1, 2), ("M1", nozzles)} <= set(summary)
    assert {("Head:", "2 spindles, 2 trips, 1 nozzle change"), ("Nozzles:", nozzles), ("C1", 1, 2, "=1+1")} <= set(
        first
    )
    assert second[-2:] == [("Part", "Feeder width", "Quantity"), ("C1", 1, 1)]
    assert "f" not in {cell.data_type for page in book for row in page for cell in row}
    del book["Set-up"]
    book.save(path)
    assert cg.io.evaluate_sheet(path, plan.problem).loads.tolist() == [17, 6]


def test_the_bars_are_setup_placing_trips_and_changes(plan):
    ax = cg.io.plot_loads(plan, Figure().subplots())
    assert [(bars[0].get_x(), bars[0].get_width()) for bars in ax.containers] == [(0, 5), (5, 4), (9, 6), (15, 2)]
    assert [bars[1].get_width() for bars in ax.containers] == [4, 2, 0, 0]
    assert ax.get_xlabel() == "load (setup in grey, trips pale, nozzle changes hatched)"
