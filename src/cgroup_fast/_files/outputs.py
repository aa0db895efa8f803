"""What the name of an output says of its format, so that a command can refuse it before a long search."""

import os
import re

from .._errors import InputError
from .extras import import_extra
from .paths import StrPath

PLOT_FORMATS = ("png", "svg", "pdf")
PLACEMENT_FILE = re.compile(r"(\d+-.*-)?(top|bottom)-\d+-.*\.csv", re.IGNORECASE)  # as `write_placements` names one


def check_plot_path(path: StrPath) -> str:
    """The format that a picture's name asks for, once it is known that one can be drawn."""
    import_extra("matplotlib", "plot", "plotting")
    kind = os.path.splitext(path)[1][1:].lower()
    if kind not in PLOT_FORMATS:
        raise InputError(f"{path}: a plot's name must end in {', '.join('.' + kind for kind in PLOT_FORMATS)}")
    return kind


def check_sheet_path(path: StrPath) -> str:
    """The format that a sheet's name asks for, once it is known that one can be written."""
    _, dot, extension = os.path.basename(path).lower().rpartition(".")
    kind = extension if dot else "csv"  # as for a pipe or /dev/stdout
    if kind not in ("csv", "xlsx"):
        raise InputError(f"{path}: a sheet's name must end in .csv or .xlsx")
    if kind == "xlsx":
        import_extra("openpyxl", "excel", "writing a workbook")
    return kind


def check_family_sheet_path(path: StrPath) -> None:
    if os.path.splitext(path)[1].lower() != ".xlsx":
        raise InputError(f"{path}: a family's sheet is a workbook, so its name must end in .xlsx")
    check_sheet_path(path)
