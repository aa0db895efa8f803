"""`cgroup-fast allocate`."""

import math
from argparse import ArgumentTypeError, Namespace

from ..._errors import InputError
from ...io import allocate_orders
from ..shared.arguments import number
from ..shared.console import print_result
from ..shared.inputs import load_line, load_orders
from ..shared.searching import searching


def run(args: Namespace) -> int:
    hours, costs = zip(*map(_hours_and_cost, args.line), strict=True)
    if len({cost is None for cost in costs}) > 1:
        raise InputError("--line: give every line a cost per hour, or none")
    lines, orders = [load_line(words[0], args.encoding) for words in args.line], load_orders(args)
    with searching(args) as search, search.options() as options:
        allocation = allocate_orders(
            orders, lines, hours=hours, cost_per_hour=None if None in costs else costs, **options
        )
    print_result(allocation, args.json)
    return search.exit_status


def _hours_and_cost(words: list[str]) -> tuple[float, float | None]:
    try:
        figures = [number(word) for word in words[1:]]
    except ArgumentTypeError as error:
        raise InputError(f"--line {words[0]}: {error}") from None
    if len(figures) > 2 or math.inf in figures[1:]:
        raise InputError(f"--line {' '.join(words)}: give a line, then at most its hours and its cost per hour")
    return figures[0] if figures else math.inf, figures[1] if figures[1:] else None
