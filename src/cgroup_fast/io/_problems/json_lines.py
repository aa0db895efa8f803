"""Problems from JSON Lines, and their answers as JSON Lines."""

import functools
import inspect
import io
import json
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import Executor
from typing import Any, BinaryIO

from ..._batches.streams import solve_many
from ..._errors import InfeasibleError, InputError, NoPlanError
from ..._plan import FORMAT_VERSION
from ..._problem import Problem
from ..._solvers.exact.solving import solve
from ..._solvers.lp import Relaxation
from .._cells.files import MOST_BYTES, wide_encoding


def solve_json_lines(
    source: BinaryIO,
    solver: "Callable[..., Any]" = solve,
    *,
    workers: int | None = None,
    executor: "Executor | None" = None,
) -> "Generator[tuple[bytes, bool], None, None]":
    """For each line of a binary file, in order, yield a line of JSON and whether it is a plan and not an error.

    Each line is a record for `Problem.from_dict`. The other arguments are those of `solve_many`.
    """
    stop = inspect.signature(solver).parameters.get("stop")
    answer = functools.partial(_answer, solver, stop is not None and stop.default is None)
    return solve_many(read_lines(source), answer, workers=workers, executor=executor)


def _answer(solver: Callable[..., Any], can_stop: bool, line: tuple[int, str], stop: Any = None) -> tuple[bytes, bool]:
    """Workers parse and format too, so that scales out. On Ctrl-C, `solve_many` sets `stop`."""
    number, text = line
    answer: dict[str, Any] = {"format_version": FORMAT_VERSION, "line": number}
    try:
        record = parse_record(text)
        if "id" in record and isinstance(record["id"], str | int | None):
            answer["id"] = record["id"]
        problem = Problem.from_dict(record)
        result = solver(problem, **({"stop": stop} if can_stop else {}))
        answer |= result.to_dict()
        if isinstance(result, Relaxation) and problem.has_limits:
            answer["warnings"] = ["the method lp ignores the feeder limits"]
    except InfeasibleError as error:
        answer |= {"status": "infeasible", "error": str(error)}
    except (InputError, NoPlanError) as error:
        answer |= {"status": "no_plan" if isinstance(error, NoPlanError) else "bad_input", "error": str(error)}
    return json.dumps(answer, separators=(",", ":")).encode() + b"\n", "error" not in answer


def read_lines(source: BinaryIO) -> Iterator[tuple[int, str]]:
    """The lines that are not blank, with their numbers. Of an overlong line only the start is ever held."""
    buffered = source if isinstance(source, io.BufferedReader) else io.BufferedReader(source)  # type: ignore[type-var]
    encoding = wide_encoding(buffered.peek(64))
    text = io.TextIOWrapper(buffered, encoding or "utf-8-sig", "replace" if encoding else "surrogateescape")
    try:
        for number, line in enumerate(iter(lambda: text.readline(MOST_BYTES + 1), ""), 1):
            rest = line
            while len(rest) > MOST_BYTES and not rest.endswith("\n"):
                rest = text.readline(MOST_BYTES + 1)
            if not line.isspace():
                yield number, line
    finally:  # The source is the caller's to close.
        if not source.closed:
            text.detach()
            if buffered is not source:
                buffered.detach()


def parse_record(line: str) -> dict[str, Any]:
    if len(line) > MOST_BYTES:
        raise InputError(f"the line is longer than the limit of {MOST_BYTES >> 20} MB")
    try:
        record = json.loads(line.lstrip("\ufeff").encode(), object_pairs_hook=_without_repeats)
    except InputError:
        raise
    except UnicodeError:
        raise InputError("the line is not UTF-8 text") from None
    except json.JSONDecodeError as error:
        raise InputError(f"the line is not JSON: {error.msg} at character {error.pos + 1}") from None
    except (ValueError, RecursionError):
        raise InputError("the line has a number that is too long or lists that are nested too deeply") from None
    if not isinstance(record, dict):
        raise InputError('each line must be one JSON object, such as {"times": [[3, 7]], "counts": [2, 5]}')
    return record


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    record: dict[str, Any] = {}
    for key, value in pairs:
        if key in record:
            raise InputError(f"the key {key!r:.60} is given twice")
        record[key] = value
    return record
