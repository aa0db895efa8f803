"""`cgroup-fast calibrate`."""

from argparse import Namespace

from ..._text import printable
from ...io import calibrate, write_line
from ..shared.console import Exit, printing_after
from ..shared.inputs import column_names, load_line
from ..shared.outputs import check_outputs


def run(args: Namespace) -> int:
    line = load_line(args.line, args.encoding)
    found = calibrate(args.log, line, sheets=args.sheets, columns=column_names(args), encoding=args.encoding)
    check_outputs(args, [args.log, args.line, *args.sheets, *found.sheets], "output")
    with printing_after(args.json, found.to_dict, lambda: [str(found), ""]):
        if args.output:
            write_line(found.line, args.output)
    if not args.json:
        print(printable(f"Wrote {args.output}") if args.output else "To keep these times, give --output FILE.toml")
    return Exit.OK
