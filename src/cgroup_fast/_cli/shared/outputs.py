"""The files that flags ask for: refused before a search if they would fail after it, and then written."""

import os
from argparse import Namespace
from collections.abc import Iterable
from typing import Any

from ... import io
from ..._errors import InputError
from ..._files.outputs import PLACEMENT_FILE, check_plot_path


def check_outputs(args: Namespace, inputs: Iterable[str | None], *flags: str) -> None:
    """For those of these flags that were given."""
    files = [each for each in inputs if each and os.path.isfile(each)]
    given = {flag: path for flag in flags if (path := getattr(args, flag))}
    places: dict[str, str] = {}
    for flag, path in given.items():
        (_check_folder if flag == "placements" else _check_file)(path, files)
        if (first := places.setdefault(os.path.realpath(path), flag)) != flag:
            raise InputError(f"{path}: the {first} and the {flag} need a file each")
    if "plot" in given:
        check_plot_path(given["plot"])
    if "placements" in given and args.line is None:
        raise InputError("--placements is for a board, which needs --line")
    if "placements" in flags and args.pitch and "placements" not in given:
        raise InputError("--pitch needs --placements, the folder to write the panel to")


def _check_file(path: str, inputs: list[str]) -> None:
    if os.path.isdir(path) or not os.path.isdir(os.path.dirname(path) or "."):
        raise InputError(f"{path}: cannot write it: {'it is a folder' if os.path.isdir(path) else 'no such folder'}")
    if os.path.isfile(path) and any(os.path.samefile(path, each) for each in inputs):
        raise InputError(f"{path}: this is one of the inputs, which will not be overwritten")


def _check_folder(folder: str, inputs: list[str]) -> None:
    if os.path.exists(folder) and not os.path.isdir(folder):
        raise InputError(f"{folder}: cannot write the placement files there: it is not a folder")
    for name in filter(PLACEMENT_FILE.fullmatch, os.listdir(folder) if os.path.isdir(folder) else []):
        _check_file(os.path.join(folder, name), inputs)


def write_outputs(result: Any, args: Namespace) -> None:
    if args.sheet:
        io.write_sheet(result, args.sheet)
    if args.plot:
        io.write_plot(result, args.plot)
    write_placements(result, args)


def write_placements(result: Any, args: Namespace) -> None:
    if args.placements:
        io.write_placements(result, args.placements, pitch=args.pitch)
