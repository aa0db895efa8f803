"""`cgroup-fast warmup`. Numba compiles on one thread, so the parts are shared among processes, which fill one cache."""

import gc
import multiprocessing
import os
import signal
from argparse import Namespace
from collections.abc import Iterable, Iterator
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, as_completed

from cgroup_kernels.compiling import compiler, seconds_compiling
from cgroup_kernels.compiling.naming import NATIVE

from ..._host import allowed_cores, allowed_memory
from ..._installation.warmup import PARTS
from ..shared.console import Exit, say, warn

BYTES_PER_WORKER = 2**30  # about twice what one takes


def run(args: Namespace) -> int:
    if args.native:
        os.environ[NATIVE] = "1"
    workers = min(allowed_cores(), len(PARTS), allowed_memory() // BYTES_PER_WORKER)
    is_kept, has_compiled = compiler.cache_folder() is not None, False
    for done, (name, compiled) in enumerate(_compile(workers if is_kept else 1), 1):
        if has_compiled := has_compiled or compiled:
            say(f"compiled {done} of {len(PARTS)}: {name}")
    if has_compiled and not is_kept:
        warn("nothing was kept, since no cache folder can be written: set NUMBA_CACHE_DIR to a folder that can")
    print("Every solver is compiled.")
    return Exit.OK


def _compile(workers: int) -> Iterator[tuple[str, bool]]:
    """Each part's name as it is done, and whether it had to be compiled."""
    left = dict.fromkeys(PARTS)
    if compiler.is_cache_empty():
        say("compiling the solvers, which takes a few minutes")
    if workers > 1:
        try:
            for name, compiled in _compile_in_processes(left, workers):
                del left[name]
                yield name, compiled
        except (OSError, NotImplementedError, BrokenExecutor):  # This system cannot start them, or one was killed.
            pass
    yield from map(_compile_part, left)


def _compile_in_processes(names: Iterable[str], workers: int) -> Iterator[tuple[str, bool]]:
    others = multiprocessing.active_children()
    with ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _start_worker) as pool:
        try:
            yield from (
                future.result() for future in as_completed([pool.submit(_compile_part, name) for name in names])
            )
        finally:
            for worker in set(multiprocessing.active_children()) - set(others):
                worker.terminate()


def _start_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent answers Ctrl-C.
    gc.set_threshold(100_000)  # The compiler makes so many objects that collecting them takes a tenth of its time.


def _compile_part(name: str) -> tuple[str, bool]:
    before = seconds_compiling()
    PARTS[name]()
    return name, seconds_compiling() > before
