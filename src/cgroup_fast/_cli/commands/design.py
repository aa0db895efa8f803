"""`cgroup-fast design`."""

from argparse import ArgumentTypeError, Namespace

from ..._errors import InputError
from ..._planning.design.lines import TIME_LIMIT
from ..._text import printable
from ...io import Line, design_for_orders, write_line, write_plot
from ..shared.arguments import number
from ..shared.console import as_flags, printing_after, warn
from ..shared.inputs import load_line, load_orders
from ..shared.outputs import check_outputs
from ..shared.searching import progress_line, searching

_OPTIONS = ("most_machines", "from_scratch", "budget", "rate", "floor", "workers")


def run(args: Namespace) -> int:
    if args.output and not (args.choose or args.rate):
        raise InputError("--output needs a line to write: give its number with --choose, or a --rate to reach")
    if args.choose and not args.output:
        raise InputError("--choose needs --output, the file to write that line to")
    line, orders, prices = load_line(args.line, args.encoding), load_orders(args), _prices(args)
    check_outputs(args, [args.line, args.orders, *(file for order in orders for file in order.files)], "output", "plot")
    options = {name: getattr(args, name) for name in _OPTIONS}
    options["time_limit"] = TIME_LIMIT if args.time_limit is None else args.time_limit
    with (
        as_flags(prices="--price", rate="--rate", floor="--floor"),
        searching(args) as search,
        progress_line(options["time_limit"]) as progress,
    ):
        designs = design_for_orders(orders, line, prices=prices, **options, stop=search.stop, progress=progress)
    chosen = args.choose or 1
    with printing_after(args.json, designs.to_dict, lambda: [str(designs)]):
        if args.plot:
            write_plot(designs, args.plot)
        if chosen > len(designs):
            raise InputError(f"--choose {chosen}: the list ends at {len(designs)}")
        if args.output:
            _write_line(designs.lines[chosen - 1], line, args.output)
    if args.output and not args.json:
        print(printable(f"Wrote line {chosen} to {args.output}"))
    return search.exit_status


def _prices(args: Namespace) -> dict[str, float]:
    prices: dict[str, float] = {}
    for name, text in args.price:
        if name in prices:
            raise InputError(f"--price: {name} is given twice")
        try:
            prices[name] = number(text)
        except ArgumentTypeError as error:
            raise InputError(f"--price {name}: {error}") from None
    return prices


def _write_line(chosen: Line, original: Line, path: str) -> None:
    for part in sorted(original.pins.keys() - chosen.pins.keys()):
        warn(f"{path}: left out the pin on {part!r}, since the line has no machine of its model")
    write_line(chosen, path)
