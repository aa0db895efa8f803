"""`cgroup-fast family`."""

from argparse import Namespace
from typing import Any

from cgroup_kernels.shared.checks import MOST_LOAD

from ..._errors import InfeasibleError, InputError
from ..._files.outputs import check_family_sheet_path
from ..._validate import reword
from ...io import read_mounted, solve_orders
from ..shared.console import as_flags, printing_after
from ..shared.inputs import by_name, limit_line, load_line, load_orders, machines_by_part
from ..shared.outputs import check_outputs, write_outputs
from ..shared.searching import searching

_FLAGS = {"loaded": "--loaded", "mounted": "--mounted", "spare": "--spare"}


def run(args: Namespace) -> int:
    if 60 * (args.changeover or 0) > MOST_LOAD:
        raise InputError("--changeover must be finite, and at most 2**53 seconds: leave it out to have one set-up")
    if (args.feeder_time or 0) > MOST_LOAD:
        raise InputError("--feeder-time must be finite, and at most 2**53 seconds")
    line, orders = load_line(args.line, args.encoding), load_orders(args)
    inputs = [args.orders, args.line, args.mounted, *(file for order in orders for file in order.files)]
    check_outputs(args, inputs, "sheet", "plot", "placements")
    if args.sheet:
        check_family_sheet_path(args.sheet)
    line = limit_line(line, [order.board for order in orders], args)
    names = [machine.name for machine in line.machines]
    loaded, spare = machines_by_part(args.loaded, names, "--loaded"), by_name(args.spare, "machine", names, "--spare")
    given: dict[str, Any] = {
        "changeover": None if args.changeover is None else 60 * args.changeover,
        "feeder_time": args.feeder_time,
        "mounted": read_mounted(args.mounted, encoding=args.encoding) if args.mounted else None,
        "first_side": args.first_side,
    }
    try:
        with as_flags(**_FLAGS), searching(args) as search, search.options() as options:
            schedule = solve_orders(orders, line, loaded=loaded, spare=spare, **given, **options)
    except InfeasibleError as error:
        words = {"a changeover time": "a changeover time (--changeover MINUTES)"}
        raise InfeasibleError(reword(str(error), words)) from None
    with printing_after(args.json, schedule.to_dict, lambda: [str(schedule)]):
        write_outputs(schedule, args)
    return search.exit_status
