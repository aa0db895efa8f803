"""Pictures of plans. Each function draws on the axes it is given, or on new ones, and returns them."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, TypeAlias, cast

import numpy as np

from ..._errors import InputError
from ..._files.extras import import_extra
from ..._files.outputs import check_plot_path
from ..._files.paths import StrPath
from ..._plan import Plan, head_uses
from ..._planning.design.front import LineDesign, LineDesigns
from ..._planning.family.result import FamilyPlan
from ..._planning.sides import LinePlan
from ..._text import HOUR, figure, figures, known, listing, wrong_kind
from .._boards.board import Placement
from .._families.schedule import Schedule
from .._lines.board_plan import BoardPlan
from .._reports.lots import sides_of
from .design_plot import draw_designs
from .drawing import GREY, bars_height, colour, configured_fonts, drawable, marker, name_rows, save_plot, short_labels
from .family_plot import draw_schedule

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.legend import Legend

AnyPlan: TypeAlias = Plan | BoardPlan | LinePlan | FamilyPlan | Schedule

_LEAST_REACH = 20  # mm. A map shows the unplaced parts within this, or half its length, of the placed ones.
_KEY_WIDTH = 3  # ems: a legend's mark, with its gaps
_POINTS = 72  # in an inch
_MARGINS = {"left": 0.1, "right": 1.0}  # about where the layout will put them, for a legend to count its columns by
_COLUMN_WIDTH, _MAP_HEIGHT, _HISTORY_HEIGHT = 6.5, 4.2, 2.4  # inches


def plot_loads(plan: "AnyPlan", ax: "Axes | None" = None) -> "Axes":
    """A bar for each machine, setup in grey, against the longest. A head's trips are pale, and its changes hatched.

    It takes every kind of plan. A board has a bar for each machine and side, and a family each machine's total.
    """
    bars, label = _bars(plan)
    names, times = list(bars), np.array(list(bars.values()))
    setup, trips, changes, loads = times.T
    rows, labels, longest = range(len(bars)), short_labels(names), max(loads)
    ax = _axes(ax, max(bars_height(labels), _HISTORY_HEIGHT))
    ax.barh(rows, setup, color=GREY, height=0.65)
    colours, placed, key = [colour(i) for i in rows], loads - trips - changes, "setup in grey"
    ax.barh(rows, placed - setup, left=setup, color=colours, height=0.65)
    if trips.any():
        ax.barh(rows, trips, left=placed, color=colours, alpha=0.45, height=0.65)
        key += ", trips pale"
    if changes.any():
        ax.barh(rows, changes, left=placed + trips, fill=False, edgecolor=colours, hatch="/////", lw=0, height=0.65)
        key += ", nozzle changes hatched"
    for i, load in enumerate(figures(loads)):
        ax.text(1.01 * longest, i, load, verticalalignment="center")
    ax.axvline(longest, color="black", linewidth=0.8)
    name_rows(ax, labels)
    ax.set(xlim=(0, 1.15 * longest or 1), ylim=(len(rows) - 0.5, -0.5), xlabel=f"{label} ({key})")
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def _bars(plan: AnyPlan) -> tuple[dict[str, Any], str]:
    """By the name of each bar, the times of its setup, its trips, its changes and its whole load; and what they are."""
    shares: list[tuple[str, float, Plan]]  # what follows the machines' names, how much the plan counts, and the plan
    if isinstance(plan, Plan):
        shares, label = [("", 1, plan)], "load"
    elif isinstance(plan, BoardPlan | LinePlan):
        shares, label = [(f" ({side})", 1, each) for side, each in plan.plans.items()], "load"
    elif isinstance(plan, FamilyPlan):
        shares = [("", quantity, each) for quantity, each in zip(plan.quantities, plan.plans, strict=True)]
        label = "load over all boards"
    elif isinstance(plan, Schedule):
        shares = [("", run.job.panels / HOUR, each) for run in plan._runs for each in run.plan.plans.values()]
        label = "hours over all orders"
    else:
        raise wrong_kind("plot_loads", plan, Plan, BoardPlan, LinePlan, FamilyPlan, Schedule)
    totals: dict[str, Any] = {}
    for suffix, weight, each in shares:
        machines = zip(each.problem.machines, each.problem.setup, head_uses(each), each.loads, strict=True)
        for name, setup, use, load in machines:
            times = (setup, use.time_on_trips, use.time_on_changes, load) if use else (setup, 0, 0, load)
            totals[name + suffix] = totals.get(name + suffix, 0) + weight * np.array(times)
    return totals, label


def plot_convergence(plan: "Plan", ax: "Axes | None" = None) -> "Axes":
    """The genetic algorithm's best cycle time by generation, against the lower bound."""
    if not isinstance(plan, Plan):
        raise wrong_kind("plot_convergence", plan, Plan)
    if plan.history is None:
        raise InputError("the plan has no history: only solve_ga records one")
    ax = _axes(ax)
    ax.plot(plan.history, drawstyle="steps-post", marker="o", markevery=[-1], color=colour(0), label="best plan")
    ax.plot([0, len(plan.history) - 1], [plan.lower_bound] * 2, "k--", linewidth=0.8, label="lower bound")
    ax.set(xlabel="generation", ylabel="cycle time")
    ax.locator_params(axis="x", integer=True, min_n_ticks=1)
    ax.ticklabel_format(axis="y", useOffset=False)
    ax.spines[["top", "right"]].set_visible(False)
    ax.margins(y=0.3)
    ax.legend(frameon=False, loc="upper right", ncols=2)
    return ax


def plot_board(plan: "BoardPlan | Schedule", side: str, ax: "Axes | None" = None, *, name: str | None = None) -> "Axes":
    """A map of one side, each placement in the colour of its machine. Of a panel it shows the first board.

    For a `Schedule` of several orders, `name` says which. An unplaced part that is far off the board is only counted.
    """
    if isinstance(plan, Schedule):
        plan = _plan_of(plan, name, side)
    if not isinstance(plan, BoardPlan):
        raise wrong_kind("plot_board", plan, BoardPlan, Schedule)
    if not _has_map(plan, side):
        raise InputError(f"the plan has no positions on a side called {side!r}: a map needs a placement file")
    is_ours, ax = ax is None, _axes(ax, _MAP_HEIGHT)
    feeders = [feeder for feeder in plan.feeders() if feeder.side == side]
    handles, labels = [], []
    machines = plan.plans[side].problem.machines
    for i, (machine, label) in enumerate(zip(machines, short_labels(machines), strict=True)):
        own = [each for feeder in feeders if feeder.machine == machine for each in feeder.placements]
        shown = [each for each in own if plan.line.boards_per_panel == 1 or each.designator.endswith("@1")]
        sizes = [9 if each.package_class in ("chip", "sot") else 42 for each in shown]
        _scatter(ax, shown, s=sizes, color=colour(i), marker=marker(i), linewidths=0)
        handles.append(ax.plot([], [], marker(i), color=colour(i))[0])
        labels.append(f"{label} ({len(own)})")
    if skipped := [each for each in plan.board.placements if each.side == side and not each.placed]:
        near = _within_reach(skipped, [each for feeder in feeders for each in feeder.placements])
        handles.append(_scatter(ax, near, s=14, color="grey", marker="x", linewidths=0.7))
        beyond = f", {len(skipped) - len(near)} off the map" * (len(near) < len(skipped))
        labels.append(f"not placed ({len(skipped)}{beyond})")
    legend = _add_legend(ax, handles, labels)
    if is_ours:
        cast("Figure", ax.figure).set_figheight(_height_with(legend))
    ax.set(xlabel="x (mm)", ylabel="y (mm)")
    ax.set_aspect("equal", adjustable="datalim")
    return ax


def _plan_of(schedule: Schedule, name: str | None, side: str) -> BoardPlan:
    orders = {runs[0].job.order.name: runs for runs in schedule._by_order()}
    if name is None and len(orders) > 1:
        raise InputError(f"name must say which order to draw: {listing(orders)}")
    runs = next(iter(orders.values())) if name is None else orders[known(name, "order", orders, "name")]
    return next((run.plan for run in runs if side in run.job.sides), runs[0].plan)


def _within_reach(skipped: list[Placement], placed: list[Placement]) -> list[Placement]:
    """Designers park unused parts and logos beside the board, at any distance."""
    points = _points(placed)
    if not len(points := points[~np.isnan(points).any(axis=1)]):
        return skipped
    reach = max(np.ptp(points, axis=0).max() / 2, _LEAST_REACH)
    distances = np.maximum(points.min(axis=0) - _points(skipped), _points(skipped) - points.max(axis=0)).max(axis=1)
    return [each for each, distance in zip(skipped, distances, strict=True) if distance <= reach]


def write_plot(result: "Plan | BoardPlan | Schedule | Sequence[LineDesign]", path: StrPath) -> None:
    """Draw all the pictures of a plan, a schedule or a list of designs, as `.png`, `.svg` or `.pdf`."""
    check_plot_path(path)
    if isinstance(result, Plan | BoardPlan):
        save_plot(draw_all(result), path)
    elif isinstance(result, Schedule):
        save_plot(draw_schedule(result), path)
    elif isinstance(result, Sequence):
        save_plot(draw_designs(result), path)
    else:
        raise wrong_kind("write_plot", result, Plan, BoardPlan, Schedule, LineDesigns)


def draw_all(result: "Plan | BoardPlan") -> "Figure":
    """Every picture that a plan allows, with a column for each side.

    Each is laid out in a subfigure of its own, so that long names beside the bars do not narrow the map.
    """
    from matplotlib.figure import Figure

    plans, fonts = sides_of(result), configured_fonts()
    mapped = [side for side in plans if isinstance(result, BoardPlan) and _has_map(result, side)]
    labels = [short_labels(plan.problem.machines) for plan in plans.values()]
    heights = {"loads": max(map(bars_height, labels))}
    heights |= {"map": _MAP_HEIGHT} if mapped else {}
    heights |= {"history": _HISTORY_HEIGHT} if all(plan.history is not None for plan in plans.values()) else {}
    canvas = Figure(figsize=(_COLUMN_WIDTH * len(plans), sum(heights.values())), layout="constrained")
    grid = canvas.add_gridspec(len(heights), len(plans), height_ratios=list(heights.values()))
    for column, (side, plan) in enumerate(plans.items()):
        wanted = {name: row for row, name in enumerate(heights) if name != "map" or side in mapped}
        axes = {
            name: canvas.add_subfigure(grid[row, column]).subplots(gridspec_kw=_MARGINS) for name, row in wanted.items()
        }
        title = f"{side} side: {figure(plan.cycle_time)} s" if side else f"cycle time {figure(plan.cycle_time)}"
        title += f" ({plan.status.replace('_', ' ')})"
        if isinstance(result, BoardPlan) and (slower := result.line.paced_by(plan.cycle_time)):
            title += drawable(f"; the {slower} takes {figure(result.line.floor)} s", fonts)
        plot_loads(plan, axes["loads"]).figure.suptitle(title, parse_math=False)
        name_rows(axes["loads"], [drawable(label, fonts) for label in labels[column]])
        if isinstance(result, BoardPlan) and side in mapped:
            legend = plot_board(result, side, axes["map"]).get_legend()
            assert legend is not None
            for text in legend.get_texts():
                text.set_text(drawable(text.get_text(), fonts))
            heights["map"] = max(heights["map"], _height_with(legend))
        if "history" in axes:
            plot_convergence(plan, axes["history"])
    grid.set_height_ratios(list(heights.values()))  # The legends add to the page, and take nothing from the maps.
    canvas.set_figheight(sum(heights.values()))
    return canvas


def _axes(ax: "Axes | None", height: float = _MAP_HEIGHT) -> "Axes":
    if ax is not None:
        return ax
    pyplot = import_extra("matplotlib.pyplot", "plot", "plotting")
    return pyplot.subplots(figsize=(_COLUMN_WIDTH, height), layout="constrained", gridspec_kw=_MARGINS)[1]


def _height_with(legend: "Legend") -> float:
    """Of a map and this legend, in inches."""
    return _MAP_HEIGHT + legend.get_window_extent().height / legend.axes.figure.dpi


def _add_legend(ax: "Axes", handles: list[Any], labels: list[str]) -> "Legend":
    """Below the axes, in as many columns as fit their width."""
    from matplotlib.font_manager import FontProperties
    from matplotlib.textpath import text_to_path
    from matplotlib.transforms import ScaledTranslation

    font, fonts = FontProperties(size="small"), configured_fonts()
    em = font.get_size_in_points()
    lines = (drawable(line, fonts) for label in labels for line in label.splitlines())
    widest = max(text_to_path.get_text_width_height_descent(line, font, ismath=False)[0] for line in lines)
    columns = int(_POINTS * ax.bbox.width / ax.figure.dpi / (widest + _KEY_WIDTH * em))
    under_label = ScaledTranslation(0, -4.2 * em / _POINTS, ax.figure.dpi_scale_trans)
    legend = ax.legend(
        handles,
        [""] * len(labels),
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        bbox_transform=ax.transAxes + under_label,
        ncols=max(columns, 1),
        fontsize="small",
        frameon=False,
        handlelength=1,
        columnspacing=2,
    )
    for text, label in zip(legend.get_texts(), labels, strict=True):  # Set late: a leading _ would hide the entry.
        text.set(text=label, parse_math=False)
    return legend


def _has_map(plan: BoardPlan, side: str) -> bool:
    return side in plan.plans and any(each.side == side and each.x is not None for each in plan.board.placements)


def _points(placements: list[Placement]) -> Any:
    """A position of None becomes NaN, which is not drawn."""
    return np.array([(each.x, each.y) for each in placements], dtype=float).reshape(-1, 2)


def _scatter(ax: "Axes", placements: list[Placement], **style: Any) -> Any:
    return ax.scatter(*_points(placements).T, **style)
