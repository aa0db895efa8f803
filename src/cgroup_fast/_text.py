"""Results, times and lists of names as text for people."""

import difflib
import math
import re
import unicodedata
from collections.abc import Collection, Iterable, Sequence
from typing import Any

from ._errors import InputError

HOUR = 3600  # seconds


def printable(name: str) -> str:
    """A user's name with control characters spelled out, so that it cannot command a terminal."""
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in name)


def figure(time: float) -> str:
    """A time to two decimals, or to four digits if that is finer, without trailing zeros."""
    return f"{time:.2f}".rstrip("0").rstrip(".") if abs(time) >= 10 else f"{time:.4g}"


def figures(times: Iterable[float]) -> list[str]:
    """Times for a column: all to the decimals of the largest, less the zeros that they all end in."""
    times = list(times)
    if 0 < (largest := max(times)) < 1e-4:
        return list(map(figure, times))
    finest = max(2, 3 - math.floor(math.log10(largest or 1)))
    decimals = max(len(f"{time:.{finest}f}".rstrip("0").partition(".")[2]) for time in times)
    return [f"{time:.{decimals}f}" for time in times]


def in_hours(seconds: float) -> str:
    return f"{seconds / HOUR:,.2f}"


def listing(names: Iterable[str], most: int = 12) -> str:
    """Names for a message, cut short if there are very many."""
    names = list(names)
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")


def not_among(name: str, kind: str, choices: Collection[str]) -> str:
    close = difflib.get_close_matches(name[:100], list(choices), n=1)
    return f"there is no {kind} {name!r:.60}; " + (
        f"did you mean {close[0]!r}?" if close else f"there are {listing(choices, 30)}"
    )


def known(name: str, kind: str, choices: Collection[str], argument: str) -> str:
    """The choice that an argument names, in any letter case."""
    name = str(name)
    alike = [name] if name in choices else [each for each in choices if each.casefold() == name.strip().casefold()]
    if not alike:
        raise InputError(f"{argument}: {not_among(name, kind, choices)}")
    return alike[0]


def wrong_kind(function: str, given: object, *kinds: type) -> InputError:
    *others, last, got = (
        f"{'an' if kind.__name__[0] in 'AEIOUaeiou' else 'a'} {kind.__name__}" for kind in (*kinds, type(given))
    )
    wanted = f"{', '.join(others)} or {last}" if others else last
    advice = "; give it one of its `plans`" if hasattr(given, "plans") else ""
    return InputError(f"{function} takes {wanted}, not {got}{advice}")


def describe_assignment(
    machines: Sequence[str],
    components: Sequence[str],
    assignment: Any,
    loads: Any,
    bottleneck: int | None = None,
    heads: Sequence[str] = (),
) -> str:
    """A line for each machine: its name, its load, what its head does, and how many of what it places."""
    machines = [printable(name) for name in machines]
    times = figures(loads)
    name_width, load_width = max(map(len, machines)), max(map(len, times))
    lines = []
    for i, row in enumerate(assignment):
        parts = ", ".join(f"{round(row[j], 3):.15g} x {printable(components[j])}" for j in row.nonzero()[0])
        parts = heads[i] + parts if heads and parts else parts
        note = "  <- bottleneck" if i == bottleneck else ""
        lines.append(f"{machines[i]:<{name_width}}  load {times[i]:>{load_width}}  {parts or 'nothing'}{note}")
    return "\n".join(lines)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def columns(rows: Sequence[Sequence[object]], align: str) -> list[str]:
    """Rows as lines, with a `<` or a `>` in `align` for each column."""
    texts = [[printable(str(cell)) for cell in row] for row in rows]
    widths = [max(map(_width, column)) for column in zip(*texts, strict=True)]
    lines = []
    for row in texts:
        pads = [" " * (width - _width(text)) for text, width in zip(row, widths, strict=True)]
        cells = [text + pad if side == "<" else pad + text for text, pad, side in zip(row, pads, align, strict=True)]
        lines.append("  ".join(cells).rstrip())
    return lines


def _width(text: str) -> int:
    return len(text) if text.isascii() else sum(1 + (unicodedata.east_asian_width(char) in "WF") for char in text)


def counting_order(name: str) -> str:
    """A key that sorts names as people count: R2 before R10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), name)


def squeezed(name: str) -> str:
    """A name without its letter case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", name).casefold())
