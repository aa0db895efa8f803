"""A picture of a schedule: its runs and stops over time, and what sharing feeders costs each board."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from ..._text import HOUR
from .._families.schedule import JobRun, Schedule
from .drawing import GREY, bars_height, colour, configured_fonts, drawable, name_rows, short_labels

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_WIDTH, _HOURS_HEIGHT = 11.0, 1.6  # inches
_MOST_NAMED = 60  # jobs; more names would overlap


def draw_schedule(schedule: Schedule) -> "Figure":
    from matplotlib.figure import Figure

    runs, fonts = schedule._runs, configured_fonts()
    labels = [drawable(label, fonts) for label in short_labels([run.job.name for run in runs])]
    heights = _HOURS_HEIGHT, bars_height(labels) + 0.3
    canvas = Figure(figsize=(_WIDTH, sum(heights)), layout="constrained")
    grid = canvas.add_gridspec(2, 2, height_ratios=[height - 0.8 for height in heights], width_ratios=[5, 2])
    hours, cycles = canvas.add_subplot(grid[0, 0]), canvas.add_subplot(grid[1, 1])
    gantt = canvas.add_subplot(grid[1, 0], sharex=hours)
    _draw_gantt(gantt, schedule, runs, labels)
    _draw_hours(hours, schedule, runs)
    _draw_cycles(cycles, runs)
    for ax in canvas.axes:
        ax.spines[["top", "right"]].set_visible(False)
    return canvas


def _draw_hours(ax: "Axes", schedule: Schedule, runs: Sequence[JobRun]) -> None:
    """Two timelines, with each stop in grey and each job in the colour of its group."""
    ends, changeover = [0.0, 0.0], schedule.changeover or 0
    for k, run in enumerate(runs):
        planned = schedule._stops[run.group - 1].time * _is_first(runs, k), run.time
        alone = changeover + run.alone.loading_time, run.job.panels * run.alone.cycle_time
        for row, times in enumerate([planned, alone]):
            for time, fill in zip(times, (GREY, colour(run.group - 1)), strict=True):
                ax.barh(row, time / HOUR, left=ends[row], height=0.65, color=fill, edgecolor="white", linewidth=0.3)
                ends[row] += time / HOUR
    for row, end in enumerate(ends):
        ax.text(end + 0.01 * max(ends), row, f"{end:,.2f}", verticalalignment="center")
    name_rows(ax, ["this plan", "a set-up for each"])
    ax.set(xlim=(0, 1.12 * max(ends) or 1), ylim=(1.5, -0.5))


def _is_first(runs: Sequence[JobRun], k: int) -> bool:
    return k == 0 or runs[k].group != runs[k - 1].group


def _draw_gantt(ax: "Axes", schedule: Schedule, runs: Sequence[JobRun], labels: list[str]) -> None:
    """A row for each job. That of a group's first also has the stop, and says how many feeders it changes."""
    is_named = len(runs) <= _MOST_NAMED
    for k, run in enumerate(runs):
        ax.barh(k, run.time / HOUR, left=run.start / HOUR, height=0.65, color=colour(run.group - 1))
        if _is_first(runs, k):
            stop = schedule._stops[run.group - 1]
            began, ended = (run.start - stop.time) / HOUR, (run.start + run.time) / HOUR
            ax.barh(k, stop.time / HOUR, left=began, height=0.65, color=GREY)
            is_late = began * HOUR > 0.4 * schedule.total_time
            note = f"  {len(stop.take_off)} off, {len(stop.put_on)} on  " * is_named
            ax.text(began if is_late else ended, k, note, ha="right" if is_late else "left", va="center", size="small")
    name_rows(ax, labels if is_named else [])
    note = "without changeovers" if schedule.saving is None else "stops in grey"
    ax.set(ylim=(len(runs) - 0.5, -0.5), xlabel=f"hours ({note})")


def _draw_cycles(ax: "Axes", runs: Sequence[JobRun]) -> None:
    rows, alone = range(len(runs)), [run.alone.cycle_time for run in runs]
    longest = max(*alone, *(run.cycle_time for run in runs))
    ax.barh(rows, [run.cycle_time for run in runs], height=0.65, color=[colour(run.group - 1) for run in runs])
    ax.vlines(alone, [k - 0.42 for k in rows], [k + 0.42 for k in rows], "black")
    name_rows(ax, [])
    for k, run in enumerate(runs):
        if _is_first(runs, k) and len(runs) <= _MOST_NAMED:
            ax.text(1.04 * longest, k, f"group {run.group}", verticalalignment="center")
    label = "seconds per panel\n(black: on a set-up of its own)"
    ax.set(xlim=(0, 1.4 * longest or 1), ylim=(len(runs) - 0.5, -0.5), xlabel=label)
