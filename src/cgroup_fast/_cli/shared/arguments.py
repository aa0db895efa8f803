"""The command line. Nothing here may import NumPy or Numba: `--help` has to be instant."""

import argparse
import math
from collections.abc import Callable
from typing import Any, NoReturn

from ... import __version__
from ..._errors import InputError

METHODS = ("exact", "ga", "rounded", "lp")


class _Once(argparse.Action):
    """For a flag that names a file or a line, of which a second would replace the first unseen."""

    def __call__(self, parser: argparse.ArgumentParser, args: argparse.Namespace, value: Any, flag: Any = None) -> None:
        if (first := getattr(args, self.dest)) not in (None, value):
            parser.error(f"{flag} is given twice, as {first} and as {value}, but this command takes one")
        setattr(args, self.dest, value)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="cgroup-fast",
        description="Assign a circuit board's components to placement machines so that the slowest finishes soonest.",
        epilog="example: cgroup-fast solve board.pos --line CP-II,IP-II,HP --sheet feeders.csv",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str, *groups: Callable[[argparse.ArgumentParser], None]) -> None:
        subparser = commands.add_parser(name, help=summary, description=f"{summary.capitalize()}.", allow_abbrev=False)
        for add_group in groups:
            add_group(subparser)

    job = (_files, _reading, _limits, _search, _json)
    command("solve", "plan a table of times, or a board on a line", *job, _method, _outputs, _placements, _explain)
    command("compare", "run every method and show the results side by side", *job)
    command("evaluate", "score a feeder sheet against the optimum", _sheet, *job, _placements)
    command("parts", "show how a board's files were read", _files, _reading, _json)
    family = (_orders, _family, _placements, _reading, _limits, _search, _json)
    command("family", "load the line once for many boards, or group them", *family)
    command("allocate", "decide how many of each board go on each line", _orders, _lines, _reading, _search, _json)
    command("design", "list the lines that no other beats on both price and time", _orders, _purchase, _reading, _json)
    command("calibrate", "fit a line's times to a log of its runs", _log, _json)
    command("batch", "solve a problem from each line of a JSON Lines file", _stream, _method, _search)
    command("warmup", "compile every solver now, as for an image build", _native)
    return parser


def number(text: str) -> float:
    try:
        value = float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        value = math.nan
    if not value >= 0:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number of 0 or more")
    return value


def whole_number(least: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not (text.isdecimal() and len(text) < 19 and int(text) >= least):
            raise argparse.ArgumentTypeError(f"{text!r} is not a whole number of {least} or more")
        return int(text)

    return parse


def _pair(split: Callable[[str, str], tuple[str, str, str]]) -> Callable[[str], tuple[str, str]]:
    def parse(text: str) -> tuple[str, str]:
        left, _, right = split(text, "=")
        if not (left.strip() and right.strip()):
            raise argparse.ArgumentTypeError(f"{text!r} needs something on each side of an =")
        return left.strip(), right.strip()

    return parse


def _named_count(text: str) -> tuple[str, int]:
    name, _, count = text.rpartition("=")
    return name.strip(), whole_number(0)(count.strip())


def _named_slots(text: str) -> tuple[str, float]:
    name, _, count = text.rpartition("=")
    return (name.strip(), math.inf) if count.strip().lower() == "inf" else _named_count(text)


def _pitch(text: str) -> tuple[float, float, int]:
    try:
        x, y, columns = text.split(",")
        if math.isfinite(float(x) + float(y)):
            return float(x), float(y), whole_number(1)(columns.strip())
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not X,Y,COLUMNS: two lengths in mm and a count, as in 52.5,40,2")


def _files(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "files",
        nargs="+",
        metavar="FILE",
        help="a table of times; or a board's placement files, its BOM, both, or a zip",
    )
    add(
        "--line",
        action=_Once,
        help="a line file, or built-in models such as CP-II,IP-II,HP with a / between two stations",
    )
    add("--bom", action=_Once, metavar="FILE", help="the BOM that says what the placement files' designators are")


def _column(add: Callable[..., object], example: str) -> None:
    summary = f"name a column that is not recognised, as in {example}"
    add("--column", action="append", default=[], type=_pair(str.partition), metavar="FIELD=NAME", help=summary)


def _reading(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("reading files").add_argument
    _column(add, "package=Body")
    add("--encoding", help="the code page of files that are not Unicode, such as cp1251")
    add("--join-alike", action="store_true", help="make one part of spellings such as 0.1uF C0402 and 100nF 0402")


def _limits(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group(
        "limits", "These replace the line file's. The first three may be repeated."
    ).add_argument
    repeated: dict[str, Any] = {"action": "append", "default": []}
    add("--slots", **repeated, type=_named_slots, metavar="[MACHINE=]N", help="on each machine or one; inf is no limit")
    add("--width", **repeated, type=_named_count, metavar="[CLASS=]N", help="slots that a feeder takes")
    add("--pin", **repeated, type=_pair(str.rpartition), metavar="PART=MACHINE", help="place a part only there")
    add("--max-feeders", type=whole_number(1), metavar="N", help="the most machines that may share a part")
    add("--min-lot", type=whole_number(0), metavar="N", help="the fewest parts that a feeder may place")
    add("--boards-per-panel", type=whole_number(1), metavar="N", help="copies of the board on a panel")


def _search(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("search").add_argument
    add(
        "--time-limit",
        type=number,
        metavar="SECONDS",
        help="for each board, table or family (default: 10 for the exact method)",
    )
    add("--gap", type=number, help="stop once no plan can be better by this much, as in 0.01 or 1%% (default: 0)")
    add("--seed", type=whole_number(0), default=0, help="for random choices (default: 0)")
    add("--verbose", action="store_true", help="log each better plan and bound, and the work of each method")


def _method(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--method", choices=METHODS, default="exact", help="default: exact")


def _json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON instead of text")


def _outputs(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--sheet", action=_Once, metavar="FILE", help="write a feeder sheet, .csv or .xlsx")
    parser.add_argument(
        "--plot", action=_Once, metavar="FILE", help="draw the loads and the board, as .png, .svg or .pdf"
    )


def _sheet(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "sheet", metavar="SHEET", help="a table of machine and designators, or of machine, part and quantity"
    )


def _placements(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--placements",
        action=_Once,
        metavar="FOLDER",
        help="write a placement file for each machine and side, as KiCad's CSV",
    )
    add("--pitch", type=_pitch, metavar="X,Y,COLUMNS", help="write the whole panel, whose boards are this far apart")


def _orders(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("orders", nargs="?", metavar="ORDERS", help="a table with a row for each board: its file and its quantity")
    add(
        "--board",
        action="append",
        default=[],
        nargs="+",
        metavar="FILE",
        help="a board's files, then how many to build",
    )


def _family(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s [ORDERS] [--board FILE... QUANTITY ...] --line LINE [--changeover MINUTES] [options]"
    add = parser.add_argument
    repeated: dict[str, Any] = {"action": "append", "default": []}
    add("--line", action=_Once, required=True, help="a line file, or built-in models such as CP-II,IP-II,HP")
    add("--changeover", type=number, metavar="MINUTES", help="the time of a stop (default: load the line only once)")
    add("--feeder-time", type=number, metavar="SECONDS", help="what each feeder that is put on adds to its stop")
    add("--mounted", action=_Once, metavar="FILE", help="what is on the line: the last plan, or machines and parts")
    add("--first-side", choices=("bottom", "top", "any"), help="of a board, on one station (default: bottom)")
    add("--loaded", **repeated, type=_pair(str.rpartition), metavar="PART=MACHINE", help="a feeder that must stay")
    add("--spare", **repeated, type=_named_count, metavar="[MACHINE=]N", help="slots to leave empty")
    add("--sheet", action=_Once, metavar="FILE", help="write the stops, feeder lists and boards' pages, as .xlsx")
    add("--plot", action=_Once, metavar="FILE", help="draw the runs and stops over time, as .png, .svg or .pdf")


def _lines(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s [ORDERS] [--board FILE... QUANTITY ...] --line LINE [HOURS [COST]] [--line ...] [options]"
    summary = "a line, then the hours it has (default: any) and its cost per hour; with no costs, finish soonest"
    parser.add_argument("--line", action="append", nargs="+", required=True, metavar="LINE", help=summary)


def _explain(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--explain", action="store_true", help="solve again with one more machine, and with more slots")


def _purchase(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s [ORDERS] [--board FILE... QUANTITY ...] --line LINE --price MODEL=PRICE [...] [options]"
    add = parser.add_argument
    needed: dict[str, Any] = {"action": "append", "required": True}
    add(
        "--line",
        action=_Once,
        required=True,
        help="a line file or built-in models: the machines that you own, and their limits",
    )
    add("--price", **needed, type=_pair(str.rpartition), metavar="MODEL=PRICE", help="a model that is for sale")
    add("--from-scratch", action="store_true", help="own none of the line's machines")
    add("--most-machines", type=whole_number(1), metavar="N", help="in a line (default: 8, or 2 more than you own)")
    add("--budget", type=number, metavar="PRICE", help="the most to spend")
    add("--rate", type=number, metavar="N", help="the boards per hour that a line must reach, over all the boards")
    add("--floor", type=number, metavar="SECONDS", help="the printer's or the oven's time, in place of the line file's")
    add("--time-limit", type=number, metavar="SECONDS", help="for the whole search (default: 60)")
    add("--workers", type=whole_number(1), metavar="N", help="how many lines to solve at once (default: one a core)")
    add("--plot", action=_Once, metavar="FILE", help="draw price against time, as .png, .svg or .pdf")
    add("--output", action=_Once, metavar="FILE", help="write the chosen line as a line file")
    add("--choose", type=whole_number(1), metavar="N", help="its number (default: the cheapest that reaches --rate)")


def _log(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("log", metavar="LOG", help="a table of machine, seconds, and a program, a sheet or a count for each class")
    add("--line", action=_Once, required=True, help="a line file or built-in models, with the times that you have now")
    add("--output", action=_Once, metavar="FILE", help="write the line with the fitted times as a new line file")
    summary = "a program's feeder sheet, a family's workbook, or a folder of them (default: the log's folder)"
    add("--sheets", action="append", default=[], metavar="PATH", help=summary)
    _column(add, "seconds=Tact")
    add("--encoding", help="the code page of files that are not Unicode, such as cp1251")


def _native(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--native", action="store_true", help="compile for this processor, in place of a wheel's code")


def _stream(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", nargs="?", default="-", metavar="FILE", help="a JSON object on each line (default: standard input)")
    add("--output", action=_Once, metavar="FILE", help="where the results go (default: standard output)")
    add("--workers", type=whole_number(1), metavar="N", help="how many problems to solve at once (default: one a core)")
    add("--scheduler", action=_Once, metavar="ADDRESS", help="solve on the Dask cluster at this address")
