"""Turn the side-by-side results into one Markdown table of ratios and, if asked, one plot."""

import argparse
import json
from collections import defaultdict
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

OURS = "cgroup-fast"
UNDER_LIMITS = "solve, limits"
FULL_LINES = "solve, full lines"
HEADS = "solve, heads"
FAMILY = "solve_family, to 1%"
TASKS = ("solve_lp", "solve_batch", "solve", UNDER_LIMITS, FULL_LINES, HEADS, FAMILY, "solve_ga")


class Timing(NamedTuple):
    seconds: float  # the median, for each item
    unit: str | None  # of the items, if a call does many
    unproved: bool  # It ran out of time, so a proof would take longer.


class Race(NamedTuple):
    task: str
    case: str
    ours: Timing
    peers: dict[str, Timing]

    def ratio(self, peer):
        return self.peers[peer].seconds / self.ours.seconds


def read_races(path):
    cases = defaultdict(dict)
    for result in json.loads(path.read_text())["benchmarks"]:
        info = result["extra_info"]
        timing = Timing(result["stats"]["median"] / info["items"], info["unit"], info.get("unproved", False))
        cases[info["task"], info["case"]][info["solver"]] = timing
    races = [Race(task, case, timings.pop(OURS), timings) for (task, case), timings in cases.items()]
    return sorted(races, key=lambda race: TASKS.index(race.task))


def figure(value):
    return f"{float(f'{value:.3g}'):,.12g}"


def describe(timing):
    if timing.unit:
        return f"{figure(1 / timing.seconds)} {timing.unit}/s"
    scale, unit = (1, "s") if timing.seconds >= 1 else (1e3, "ms") if timing.seconds >= 1e-3 else (1e6, "us")
    return f"{figure(timing.seconds * scale)} {unit}" + ", unproved" * timing.unproved


def rows(races):
    yield "Call", "Case", OURS, "Times faster than (>: unproved at its time limit)"
    for task in TASKS:
        ratios = defaultdict(list)
        for race in (race for race in races if race.task == task):
            cells = [f"{peer} {'>' * timing.unproved}{figure(race.ratio(peer))}" for peer, timing in race.peers.items()]
            yield task, race.case, describe(race.ours), "; ".join(cells)
            for peer in race.peers:
                ratios[peer].append(race.ratio(peer))
        if len(ratios) > 1:
            means = [f"{peer} {figure(geometric_mean(values))}" for peer, values in ratios.items()]
            yield task, "geometric mean", "", "; ".join(means)


def markdown(rows):
    header, *body = rows
    widths = [max(map(len, column)) for column in zip(header, *body, strict=True)]
    lines = header, ["-" * width for width in widths], *body
    return "\n".join(f"| {' | '.join(map(str.ljust, line, widths))} |" for line in lines)


def draw_task(ax, races):
    peers = dict.fromkeys(peer for race in races for peer in race.peers)
    for k, peer in enumerate(peers):
        style = {"color": f"C{k}", "marker": "osD"[k], "linestyle": "", "alpha": 0.85}
        ax.plot([], label=peer, **style)
        for row, race in enumerate(races):
            ax.plot(race.ratio(peer), row, fillstyle="none" if race.peers[peer].unproved else "full", **style)
    ax.set_yticks(range(len(races)), [race.case for race in races])
    ax.set(xscale="log", ylim=(len(races) - 0.4, -0.6))
    ax.set_title(races[0].task, loc="left", family="monospace", weight="bold")
    ax.xaxis.set_major_formatter("{x:,g}")
    ax.axvline(1, color="black", linewidth=1)
    ax.grid(alpha=0.3)
    ax.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)


def plot(races, path):
    from matplotlib.figure import Figure

    groups = [group for task in TASKS if (group := [race for race in races if race.task == task])]
    picture = Figure(figsize=(9, 2 + 0.17 * len(races)), layout="constrained")
    axes = picture.subplots(len(groups), sharex=True, height_ratios=[len(group) + 0.2 for group in groups])
    for ax, group in zip(axes, groups, strict=True):
        draw_task(ax, group)
    axes[-1].set_xlabel(f"Times faster with {OURS} (hollow: the other solver ran out of time)")
    picture.savefig(path, dpi=110)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path, help="the file that --benchmark-json wrote")
    parser.add_argument("--plot", type=Path, help="where to save the plot")
    args = parser.parse_args()
    races = read_races(args.results)
    print(markdown(rows(races)))
    if args.plot:
        plot(races, args.plot)


if __name__ == "__main__":
    main()
