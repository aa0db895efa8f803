"""What each family of board files is given, and what it returns: a header, and rows with a cell under each name."""

from collections.abc import Iterable
from dataclasses import dataclass

from .._cells.files import StrPath, Warn
from .._cells.numbers import is_coordinate
from .._cells.pages import SPACES, Document
from .._cells.rows import Page, Row
from .columns import Columns, Vocabulary
from .headings import read_heading

MOST_COLUMNS = 200


class Export(Document):
    """A file that should hold a board, with the column names by which to read it."""

    def __init__(
        self, path: StrPath, data: bytes | Page, vocabulary: Vocabulary, encoding: str | None, warn: Warn
    ) -> None:
        super().__init__(path, data, encoding, warn)
        self.vocabulary = vocabulary


@dataclass(frozen=True)
class Layout:
    page: Page
    preamble: list[str]  # the lines above the header
    header: list[str]
    columns: Columns
    rows: list[Row]
    default_unit: str = "mm"  # of coordinates, if the file states none
    folder: str = ""  # within an archive, whose name may give the side
    copper_layer: int = 0  # counted from the top, if the file gives the one that its parts are on
    is_confirmed: bool = False  # whether the user named the column of designators

    @property
    def has_positions(self) -> bool:
        return "x" in self.columns and "y" in self.columns


def fixed_layout(page: Page, header: list[str], rows: list[Row], preamble: Iterable[Row] = ()) -> Layout:
    """For a format that sets the meaning of its columns, which `header` gives in our own words."""
    return Layout(page, lines_of(preamble), header, Vocabulary().columns(header), rows)


def names_of(layouts: Iterable[Layout]) -> str:
    return " and ".join(str(layout.page.path) for layout in layouts)


def lines_of(rows: Iterable[Row]) -> list[str]:
    return [" ".join(filter(None, row.cells)) for row in rows]


def split_words(cells: list[str], separator: str) -> list[str]:
    """A row's cells where no header shows its columns, so that every space separates."""
    return (cells[0].split() if separator == SPACES else cells)[:MOST_COLUMNS]


def is_header_of(names: list[str], cells: list[str]) -> bool:
    """Whether a row of words that we do not know is the header of the row below it, and not a title."""
    names = list(filter(None, names))
    is_as_wide = max(sum(map(bool, cells)), 2) <= len(names) <= len(cells)
    return is_as_wide and not any(map(is_coordinate, names)) and names[0] != "#"


def without_comments(rows: list[Row]) -> list[Row]:
    """Ruled lines go too. A comment that heads a section stays."""

    def is_comment(cells: list[str]) -> bool:
        first = cells[0].lstrip()
        if first.startswith("#"):
            return (first.startswith(("# ", "##")) or not any(cells[1:])) and not read_heading(" ".join(cells))
        return not any(char.isalnum() for cell in cells for char in cell)

    return [row for row in rows if row.cells[0][:1].isalnum() or not is_comment(row.cells)]
