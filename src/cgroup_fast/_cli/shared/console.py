"""Standard error, exit statuses and columns of text."""

import contextlib
import json
import logging
import re
import sys
from collections.abc import Callable, Iterable, Iterator
from enum import IntEnum
from typing import Any

from ..._errors import InputError
from ..._text import printable


class Exit(IntEnum):
    OK = 0
    NO_PLAN = 1
    BAD_INPUT = 2
    INTERRUPTED = 130
    BROKEN_PIPE = 141


def say(message: str) -> None:
    """One line on standard error, whatever the names in it hold."""
    print(f"cgroup-fast: {printable(message)}", file=sys.stderr, flush=True)


def warn(message: str) -> None:
    say(f"warning: {message}")


def print_json(record: dict[str, Any]) -> None:
    print(json.dumps(record, allow_nan=False))


def print_result(result: Any, as_json: bool) -> None:
    if as_json:
        print_json(result.to_dict())
    else:
        print(result)


@contextlib.contextmanager
def printing_after(
    as_json: bool, record: Callable[[], dict[str, Any]], lines: Callable[[], Iterable[str]]
) -> Iterator[None]:
    """Print a result once the block has written its files, or has failed to.

    So a full disk does not cost the result, nor a closed pipe the files.
    """
    try:
        yield
    finally:
        if as_json:
            print_json(record())
        else:
            print(*lines(), sep="\n")


@contextlib.contextmanager
def showing_log(is_shown: bool) -> Iterator[None]:
    """Write the solvers' log to standard error."""
    logger, handler = logging.getLogger("cgroup_fast"), logging.StreamHandler(sys.stderr)
    with contextlib.ExitStack() as stack:
        if is_shown:
            stack.callback(logger.setLevel, logger.level)
            stack.callback(logger.removeHandler, handler)
            logger.setLevel(logging.DEBUG)
            logger.addHandler(handler)
        yield


@contextlib.contextmanager
def compilation_notice() -> Iterator[None]:
    """Explain the wait, once, if Numba compiles. It announces a compilation only after its cache has missed."""
    from numba.core import event

    class Notice(event.Listener):  # type: ignore[misc]
        given = False

        def on_start(self, _: object) -> None:
            if not self.given:
                self.given = True
                say("compiling the solver; later runs will find it cached")

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compile", Notice()):
        yield


@contextlib.contextmanager
def as_flags(**flags: str) -> Iterator[None]:
    """An error that begins with the name of one of these arguments gets its flag instead."""
    try:
        yield
    except InputError as error:
        if (argument := re.match(r"\w+(?=[:[]| must)", str(error))) and argument[0] in flags:
            raise InputError(flags[argument[0]] + str(error)[argument.end() :]) from None
        raise
