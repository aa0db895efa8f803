"""A picture of a schedule: where its hours go, and what sharing feeders costs each board."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from ..._text import HOUR
from .._families.schedule import JobRun, Schedule
from .drawing import GREY, bars_height, colour, configured_fonts, drawable, name_rows, short_labels

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_WIDTH, _HOURS_HEIGHT = 8.0, 1.9  # inches
_MOST_NAMED = 60  # jobs; more names would overlap


def draw_schedule(schedule: Schedule) -> "Figure":
    from matplotlib.figure import Figure

    runs, fonts = schedule._runs, configured_fonts()
    labels = [drawable(label, fonts) for label in short_labels([run.job.name for run in runs])]
    heights = _HOURS_HEIGHT, bars_height(labels) + 0.3
    canvas = Figure(figsize=(_WIDTH, sum(heights)), layout="constrained")
    hours, cycles = canvas.subplots(2, height_ratios=[height - 1 for height in heights])
    _draw_hours(hours, schedule, runs)
    _draw_cycles(cycles, runs, labels)
    for ax in (hours, cycles):
        ax.spines[["top", "right"]].set_visible(False)
    return canvas


def _draw_hours(ax: "Axes", schedule: Schedule, runs: Sequence[JobRun]) -> None:
    """Two timelines, with each changeover in grey and each job in the colour of its group."""
    ends = [0.0, 0.0]
    for k, run in enumerate(runs):
        is_first = k == 0 or run.group != runs[k - 1].group
        for row, (changeovers, cycle) in enumerate([(is_first, run.cycle_time), (1, run.cycle_time_alone)]):
            times = changeovers * (schedule.changeover or 0), run.job.panels * cycle
            for time, fill in zip(times, (GREY, colour(run.group - 1)), strict=True):
                ax.barh(row, time / HOUR, left=ends[row], height=0.65, color=fill, edgecolor="white", linewidth=0.3)
                ends[row] += time / HOUR
    for row, end in enumerate(ends):
        ax.text(end + 0.01 * max(ends), row, f"{end:,.2f}", verticalalignment="center")
    name_rows(ax, ["this plan", "a set-up for each"])
    note = "without changeovers" if schedule.changeover is None else "changeovers in grey"
    ax.set(xlim=(0, 1.12 * max(ends) or 1), ylim=(1.5, -0.5), xlabel=f"hours ({note})")


def _draw_cycles(ax: "Axes", runs: Sequence[JobRun], labels: list[str]) -> None:
    rows, longest = range(len(runs)), max(run.cycle_time for run in runs)
    ax.barh(rows, [run.cycle_time for run in runs], height=0.65, color=[colour(run.group - 1) for run in runs])
    ax.vlines([run.cycle_time_alone for run in runs], [k - 0.42 for k in rows], [k + 0.42 for k in rows], "black")
    name_rows(ax, labels if len(runs) <= _MOST_NAMED else [])
    for k, run in enumerate(runs):
        if k == 0 or run.group != runs[k - 1].group:
            ax.text(1.02 * longest, k, f"group {run.group}", verticalalignment="center")
    label = "seconds per panel (the black mark: on a set-up of its own)"
    ax.set(xlim=(0, 1.15 * longest or 1), ylim=(len(runs) - 0.5, -0.5), xlabel=label)
