"""`cgroup-fast batch`."""

import contextlib
import functools
import io
import itertools
import os
import shutil
import sys
from argparse import Namespace
from typing import BinaryIO

from tqdm import tqdm

from ..._files.paths import opened, replacing
from ..._text import counted
from ...io import solve_json_lines
from ..shared.cluster import ClusterError, connect
from ..shared.console import Exit, compilation_notice, say
from ..shared.outputs import check_outputs
from ..shared.searching import check_method, make_solver


def run(args: Namespace) -> int:
    check_method(args)
    check_outputs(args, [args.file], "output")
    solver = make_solver(args.method, args)
    total = failed = 0
    with contextlib.ExitStack() as stack:
        source = sys.stdin.buffer if args.file == "-" else stack.enter_context(opened(args.file))
        sink = stack.enter_context(replacing(args.output)) if args.output else sys.stdout.buffer
        executor = stack.enter_context(connect(args.scheduler, solve_json_lines)) if args.scheduler else None
        stack.enter_context(compilation_notice())
        answers = solve_json_lines(source, solver, workers=args.workers, executor=executor)
        stack.enter_context(contextlib.closing(answers))
        hidden = not sys.stderr.isatty() or sink.isatty()
        size = None if hidden or args.file == "-" else _count_lines(source)
        try:
            for text, solved in stack.enter_context(tqdm(answers, total=size, unit=" problems", disable=hidden)):
                sink.write(text)
                if not args.output:
                    sink.flush()
                total, failed = total + 1, failed + (not solved)
        except ClusterError as error:
            if not total:
                raise
            raise ClusterError(f"{error}; {_keep_answers(total, sink, args.output)}") from None
    if not total:
        say("warning: the input has no problems")
    if failed:
        say(f"error: {failed:,} of {counted(total, 'problem')} failed; their records have an error")
    return Exit.NO_PLAN if failed else Exit.OK


def _count_lines(source: BinaryIO) -> int | None:
    if not source.seekable():
        return None
    count = sum(block.count(b"\n") for block in iter(functools.partial(source.read, io.DEFAULT_BUFFER_SIZE << 7), b""))
    source.seek(0)
    return count


def _keep_answers(count: int, sink: BinaryIO, output: str | None) -> str:
    """Save what a run that failed has answered, and say where it is. No file that exists is touched."""
    answers = f"the first {counted(count, 'answer')}"
    if not output or sink.name == output:  # It is a stream, which has them already.
        return f"wrote {answers}"
    names = (f"{output}.partial{k if k > 1 else ''}" for k in itertools.count(1))
    name = next(name for name in names if not os.path.lexists(name))
    sink.flush()
    shutil.copyfile(sink.name, name)
    return f"kept {answers} in {name}"
