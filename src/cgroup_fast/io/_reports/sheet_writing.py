"""Writing feeder sheets: which machine places which designators, as CSV or a workbook."""

import csv
import io
import zipfile

from ..._errors import InputError
from ..._files.outputs import check_family_sheet_path, check_sheet_path
from ..._files.paths import StrPath, replacing
from ..._plan import Plan
from ..._text import wrong_kind
from .._cells.files import MOST_BYTES
from .._cells.pages import MOST_ROWS
from .._families.schedule import Schedule
from .._lines.board_plan import BoardPlan
from .lots import Cells, list_rows, lots_of
from .notation import as_text


def write_sheet(plan: "Plan | BoardPlan | Schedule", path: StrPath) -> None:
    """Write a row for each feeder, as `.csv` or `.xlsx`. A failure leaves the old file.

    A workbook also has a summary, and a page to print for each machine and side. A name with no extension gets CSV.
    The sheet of a `Schedule` is a workbook, with a feeder list for each group and a page for each board.
    """
    if isinstance(plan, Schedule):
        check_family_sheet_path(path)
        from .family_workbook import family_workbook_bytes

        data = family_workbook_bytes(plan)
    elif isinstance(plan, Plan | BoardPlan):
        data = _sheet_bytes(plan, path)
    else:
        raise wrong_kind("write_sheet", plan, Plan, BoardPlan, Schedule)
    with replacing(path) as file:
        file.write(data)


def _sheet_bytes(plan: Plan | BoardPlan, path: StrPath) -> bytes:
    kind, lots = check_sheet_path(path), list(lots_of(plan))
    rows = list_rows(lots, isinstance(plan, BoardPlan))
    if len(rows) > MOST_ROWS:
        raise InputError(f"{path}: the sheet would pass the limit of {MOST_ROWS:,} rows, and could not be read back")
    if kind == "xlsx":
        from .workbook import workbook_bytes

        data = workbook_bytes(plan, lots, rows)
        size = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).infolist())
    else:
        size = len(data := _csv_bytes(rows))
    if size > MOST_BYTES:
        advice = ": write it as .csv" if kind == "xlsx" else ""
        raise InputError(f"{path}: the sheet would pass the limit of {MOST_BYTES >> 20} MB for reading it back{advice}")
    return data


def _csv_bytes(rows: list[Cells]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows([as_text(str(cell)) for cell in row] for row in rows)
    # Without the byte-order mark, Excel shows 10 kΩ in the local code page.
    return text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig")
