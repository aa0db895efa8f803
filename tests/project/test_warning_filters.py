"""The warning filters are the host's. A change that is undone a moment later still stays for good on threads."""

import re
import warnings

import pytest

import cgroup_fast as cg
from cgroup_fast._files.outputs import PLOT_FORMATS
from cgroup_fast.io import write_plot
from tests.io.samples import BOM, EXAMPLES, write_workbook
from tests.processes import ROOT

CHANGERS = ("catch_warnings", "simplefilter", "filterwarnings", "resetwarnings")
# An old Matplotlib gets warnings of both kinds at once from a new pyparsing.
pytestmark = pytest.mark.filterwarnings("error::UserWarning", "ignore::DeprecationWarning")


def test_only_the_command_s_main_names_the_filters():
    pattern = re.compile("|".join([*CHANGERS, r"warnings\.filters"]))
    sources = [path for home in ("src", "kernels") for path in (ROOT / home).rglob("*.py")]
    found = [path for path in sources if pattern.search(path.read_text(encoding="utf-8"))]
    assert found == [ROOT / "src/cgroup_fast/_cli/__init__.py"]


def assert_leaves_the_filters_alone(action):
    action()  # Other libraries may add filters of their own as they are imported.
    with pytest.MonkeyPatch.context() as patch:
        for name in CHANGERS:
            patch.setattr(warnings, name, lambda *_, **__: pytest.fail("the warning filters were changed"))
        action()


def test_workbooks(tmp_path):
    path = write_workbook(tmp_path / "bom.xlsx", Parts=BOM)
    plan = cg.io.solve_board(cg.io.read_board(path), cg.io.builtin_line("HP"), cg.solve_rounded)
    assert_leaves_the_filters_alone(lambda: (cg.io.read_board(path), cg.io.write_sheet(plan, tmp_path / "sheet.xlsx")))


@pytest.mark.parametrize("kind", PLOT_FORMATS)
def test_plots_of_names_that_the_font_lacks(tmp_path, kind):
    # Before 3.11 Matplotlib itself changes the filters to write a PDF.
    pytest.importorskip("matplotlib", "3.11" if kind == "pdf" else None)
    plan = cg.solve_rounded(cg.Problem([[1], [2]], [5], machines=["贴片机", r"$\nosuchsymbol$"]))
    assert_leaves_the_filters_alone(lambda: write_plot(plan, tmp_path / f"plan.{kind}"))


def test_a_map_of_names_that_the_font_lacks(tmp_path):
    pytest.importorskip("matplotlib")
    text = (EXAMPLES / "modern-line.toml").read_text(encoding="utf-8")
    (tmp_path / "line.toml").write_text(text.replace("Flexible", "贴片机"), encoding="utf-8")
    board, line = cg.io.read_board(EXAMPLES / "controller.pos"), cg.io.read_line(tmp_path / "line.toml")
    plan = cg.io.solve_board(board, line, cg.solve_rounded)
    assert "贴片机" in plan.plans["top"].problem.machines
    write_plot(plan, tmp_path / "plan.svg")
