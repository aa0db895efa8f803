"""Running solvers for someone who is watching: flags become options, progress shows, and Ctrl-C keeps the plan."""

import contextlib
import functools
import logging
import math
import signal
import sys
import threading
from argparse import Namespace
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

import cgroup_fast

from ..._errors import InputError
from ..._text import figure
from .console import Exit, compilation_notice, say

if TYPE_CHECKING:
    from ..._solvers.control import Progress
    from .inputs import Job, Result

TIME_LIMIT = 10.0
_SOLVERS = {"exact": "solve", "ga": "solve_ga", "rounded": "solve_rounded", "lp": "solve_lp"}


def check_method(args: Namespace) -> None:
    if args.gap is not None and args.method != "exact":
        raise InputError(f"--gap is for the exact method, not {args.method}")


def make_solver(method: str, args: Namespace, share: float = 1.0) -> "functools.partial[Any]":
    """A method with the flags that apply to it, and with a share of the time limit."""
    options: dict[str, Any] = {}
    if method == "exact":
        options = {"seed": args.seed, "gap": args.gap or 0.0, "time_limit": share * TIME_LIMIT}
    elif method == "ga":
        options = {"seed": args.seed}
    if options and args.time_limit is not None:
        options["time_limit"] = share * args.time_limit
    return functools.partial(getattr(cgroup_fast, _SOLVERS[method]), **options)


class Search:
    def __init__(self, args: Namespace) -> None:
        self._args, self.stop = args, threading.Event()

    @property
    def exit_status(self) -> Exit:
        return Exit.INTERRUPTED if self.stop.is_set() else Exit.OK

    def solve(self, job: "Job", method: str = "exact", share: float = 1.0) -> "Result":
        solver = make_solver(method, self._args, share)
        if not solver.keywords:  # It ends too soon to need watching.
            return job.solve(solver)
        with progress_line(solver.keywords.get("time_limit")) as progress:
            return job.solve(solver.func, **solver.keywords, stop=self.stop, progress=progress)

    @contextlib.contextmanager
    def options(self) -> Iterator[dict[str, Any]]:
        """The exact search's flags, with `stop` and `progress`, as the functions of `io` take them."""
        options = make_solver("exact", self._args).keywords
        with progress_line(options["time_limit"]) as progress:
            yield options | {"stop": self.stop, "progress": progress}


@contextlib.contextmanager
def searching(args: Namespace) -> Iterator[Search]:
    """Within this, a first Ctrl-C asks the solvers for the best that they have, and a second one aborts."""
    search = Search(args)

    def interrupt(*_: object) -> None:
        if search.stop.is_set():
            raise KeyboardInterrupt
        search.stop.set()

    with compilation_notice(), contextlib.ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            stack.callback(signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, interrupt))
        yield search
    if search.stop.is_set():
        say("interrupted: this is the best that was found so far")


@contextlib.contextmanager
def progress_line(time_limit: float | None) -> "Iterator[Callable[[Progress], None] | None]":
    if not sys.stderr.isatty() or logging.getLogger("cgroup_fast").isEnabledFor(logging.DEBUG):
        yield None
        return
    from tqdm import tqdm

    total = time_limit if time_limit and math.isfinite(time_limit) else None
    layout = "{desc} |{bar}| {n:.1f} of {total:g} s" if total else "{desc} {n:.1f} s"
    with tqdm(total=total, bar_format=layout, delay=0.5, leave=False, miniters=0) as bar:

        def show(progress: "Progress") -> None:
            best = figure(progress.cycle_time) if math.isfinite(progress.cycle_time) else "none yet"
            bound = f", bound {figure(progress.lower_bound)}" * bool(progress.lower_bound)
            bar.set_description_str(f"best {best}{bound}", refresh=False)
            bar.update(min(progress.elapsed, total or math.inf) - bar.n)

        yield show
