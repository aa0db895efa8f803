"""Plots show the plan's own numbers, and names as they were typed."""

from dataclasses import replace

import pytest

from cgroup_fast import InputError, Problem, evaluate, solve_family, solve_ga, solve_rounded, solve_sides
from cgroup_fast.io import (
    Order,
    builtin_line,
    plot_board,
    plot_convergence,
    plot_designs,
    plot_loads,
    read_board,
    read_table,
    solve_board,
    solve_orders,
    write_plot,
    write_sheet,
)
from cgroup_fast.io._plots.plots import draw_all
from tests.io.samples import BOM, EXAMPLES, write


@pytest.fixture
def ax():
    return pytest.importorskip("matplotlib.figure").Figure().subplots()


def test_bars_end_at_the_loads_and_markup_stays_text(ax):
    names = [r"$\nosuchsymbol$", "_B"]
    plot_loads(evaluate(Problem([[1], [2]], [5], [3, 4], machines=names), [[4], [1]]), ax)
    ax.figure.draw_without_rendering()
    assert [bar.get_x() + bar.get_width() for bar in ax.containers[1]] == [7, 6]
    assert [label.get_text() for label in ax.get_yticklabels()] == names


def test_the_map_has_a_mark_for_each_placement_in_its_machine_colour(ax):
    plan = solve_board(read_board(EXAMPLES / "controller.pos"), builtin_line("CP-II,IP-II"), solve_rounded)
    plot_board(plan, "top", ax)
    assert [len(marks.get_offsets()) for marks in ax.collections] == [*plan.plans["top"].assignment.sum(axis=1), 6]
    assert len({marks.get_facecolor().tobytes() for marks in ax.collections}) == 3


def planned(names):
    line = builtin_line("IP-II")
    line = replace(line, machines=tuple(replace(line.machines[0], name=name) for name in names))
    return solve_board(read_board(EXAMPLES / "controller.pos"), line, solve_rounded)


def drawn(names):
    """The whole figure for a line of machines with these names, and its maps."""
    figure = draw_all(planned(names))
    figure.draw_without_rendering()
    return figure, [ax for ax in figure.axes if ax.get_legend()]


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize(
    ("pattern", "machines"),
    [
        ("M{}", 8),
        ("Hall 2, Yamaha YSM20R high-speed modular placer, rear gantry #{}", 8),
        ("W" * 40 + "{}" + "M" * 40, 14),
    ],
)
def test_long_names_and_many_machines_cost_neither_the_legend_nor_the_map(pattern, machines):
    pytest.importorskip("matplotlib")
    _, (usual, _) = drawn(["A", "B"])
    figure, maps = drawn([pattern.format(k) for k in range(machines)])
    for ax in figure.axes:
        whole = ax.get_tightbbox()
        assert ax.figure.bbox.padded(1).contains(*whole.min)
        assert ax.figure.bbox.padded(1).contains(*whole.max)
    for ax in maps:
        legend = ax.get_legend()
        assert (ax.bbox.size > 0.9 * usual.bbox.size).all()
        assert not legend.get_window_extent().overlaps(ax.xaxis.label.get_window_extent())
        assert len({text.get_text().rpartition(" (")[0] for text in legend.get_texts()}) == machines + 1
        assert len({(key.get_color(), key.get_marker()) for key in ax.lines}) == machines


def test_a_map_on_its_own_figure_grows_to_hold_its_legend():
    pyplot = pytest.importorskip("matplotlib.pyplot")
    heights = []
    for names in ["A"], [f"A placement machine with a rather long name, number {k}" for k in range(8)]:
        ax = plot_board(planned(names), "top")
        ax.figure.draw_without_rendering()
        heights.append(ax.bbox.height)
        assert ax.figure.bbox.contains(*ax.get_legend().get_window_extent().min)
        pyplot.close(ax.figure)
    assert heights[1] == pytest.approx(heights[0], rel=0.05)


def test_convergence_draws_the_history(ax):
    plan = solve_ga(read_table(EXAMPLES / "bottom-side.csv"), variant="classic", generations=20)
    assert plot_convergence(plan, ax).lines[0].get_ydata().tolist() == plan.history.tolist()


def test_what_cannot_be_drawn_says_why(ax, tmp_path):
    plan = solve_board(read_board(write(tmp_path, "bom.csv", BOM)), builtin_line("HP"), solve_rounded)
    with pytest.raises(InputError, match="needs a placement file"):
        plot_board(plan, "top", ax)
    with pytest.raises(InputError, match="only solve_ga"):
        plot_convergence(plan.plans["top"], ax)


def test_a_part_far_off_the_board_is_counted_and_not_drawn(ax, read):
    rows = "R1,1k,0603,0,0,top\nR2,1k,0603,40,30,top\nFID1,F,Fiducial,-5,-5,top\nR3,DNP,0603,900,-700,top"
    plot_board(solve_board(read("Ref,Val,Package,X,Y,Side\n" + rows), builtin_line("HP"), solve_rounded), "top", ax)
    assert ax.dataLim.extents.tolist() == [-5, -5, 40, 30]
    assert ax.get_legend().get_texts()[-1].get_text() == "not placed (2, 1 off the map)"


def bar_ends(plan, ax):
    ax.clear()
    return [bar.get_x() + bar.get_width() for bar in plot_loads(plan, ax).containers[1]]


def test_every_kind_of_plan_is_drawn_or_refused_by_name(ax, tmp_path):
    board, line = read_board(EXAMPLES / "controller.pos"), builtin_line("HP")
    plan, schedule = solve_board(board, line), solve_orders([Order(board, 3600, "a"), Order(board, 0, "b")], line)
    sides, family = solve_sides(line.problems(board)), solve_family([[2]], [[3], [4]], [10, 1], slots=1)
    assert bar_ends(plan, ax) == bar_ends(sides, ax) == pytest.approx([each.cycle_time for each in plan.plans.values()])
    assert (bar_ends(schedule, ax), bar_ends(family, ax)) == ([pytest.approx(plan.cycle_time)], [68])
    assert len(plot_board(schedule, "bottom", ax, name="b").collections[0].get_offsets()) == 80
    for call, message in [
        (lambda: plot_board(schedule, "top", ax), "name must say which order to draw: a, b"),
        (lambda: plot_board(sides, "top", ax), "takes a BoardPlan or a Schedule, not a LinePlan"),
        (lambda: plot_convergence(plan, ax), "takes a Plan, not a BoardPlan; give it one of its `plans`"),
        (lambda: plot_loads(board, ax), "not a Board"),
        (lambda: plot_designs(plan, ax), "not a BoardPlan"),
        (lambda: write_plot(family, tmp_path / "a.png"), "not a FamilyPlan"),
        (lambda: write_sheet(sides, tmp_path / "a.csv"), "takes a Plan, a BoardPlan or a Schedule, not a LinePlan"),
    ]:
        with pytest.raises(InputError, match=message):
            call()
