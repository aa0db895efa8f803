"""Which sheet holds the program that a log names."""

import functools
import os
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path

from ..._errors import InputError
from ..._files.paths import StrPath
from ..._text import listing, squeezed
from .._formats.columns import side_of
from .sheets import Source, board_pages

_SUFFIXES = (".csv", ".xlsx")
_EXTENSION = re.compile(r"\.[A-Za-z]\w{1,4}$")
_WITH_SIDE = re.compile(r"(.+?)[\W_]+(top|bottom|bot|btm|t|b)(?:[\W_]*side)?\W*", re.IGNORECASE)
_OUR_FILE = re.compile(r"\d+-(.+)-(top|bottom)-\d+-.*")  # A machine names a program after its placement file.


class Programs:
    """A program is called as its sheet's file is, or as its board's page in a family's workbook.

    Letter case and punctuation do not matter, and the name may end in a side.
    """

    def __init__(self, places: Iterable[StrPath], folder: str, skipped: StrPath) -> None:
        """`places` are files and folders. With none, the sheets are looked for in `folder`."""
        self._places, self._skipped = [Path(place) for place in places] or [Path(folder)], os.path.realpath(skipped)
        for place in (place for place in self._places if not place.exists()):
            raise InputError(f"{place}: there is no such sheet or folder")
        self._pages = functools.cache(board_pages)

    def find(self, program: str) -> Source | None:
        return _look_up(program, self._index)

    def within(self, path: str, program: str) -> Source:
        """For a row that names its sheet. Only a family's workbook needs the program as well."""
        if not (boards := self._pages(path)) or (not program and len(boards) == 1):
            return Source(path)
        if source := _look_up(program, _indexed((board, Source(path, board)) for board in boards)):
            return source
        raise InputError(f"{path} has several boards, so the column program must name one: {listing(boards)}")

    @functools.cached_property
    def _index(self) -> dict[str, list[Source]]:
        return _indexed(pair for path in dict.fromkeys(self._files()) for pair in self._named(path))

    def _files(self) -> Iterator[Path]:
        for place in self._places:
            inside = sorted(place.iterdir()) if place.is_dir() else []
            found = [path for path in inside if path.suffix.lower() in _SUFFIXES] if place.is_dir() else [place]
            yield from (path for path in found if os.path.realpath(path) != self._skipped)

    def _named(self, path: Path) -> list[tuple[str, Source]]:
        try:
            boards = self._pages(str(path))
        except InputError:  # A folder may hold anything. If a program is called as this file is, the error will show.
            if path in self._places:
                raise
            boards = []
        return [(board, Source(str(path), board)) for board in boards] or [(path.stem, Source(str(path)))]


def _indexed(named: Iterable[tuple[str, Source]]) -> dict[str, list[Source]]:
    index = defaultdict(list)
    for name, source in named:
        index[squeezed(name)].append(source)
    return index


def _look_up(program: str, index: dict[str, list[Source]]) -> Source | None:
    """A board's page comes before a file of its name, which is likely to be the board's own."""
    bare = _EXTENSION.sub("", re.split(r"[\\/]", program)[-1])
    sided = (match for pattern in (_WITH_SIDE, _OUR_FILE) if (match := pattern.fullmatch(bare)))
    for name, side in (program, None), (bare, None), *((match[1], side_of(match[2])) for match in sided):
        found = index.get(squeezed(name), [])
        found = [source for source in found if source.board] or found
        # A sheet that was saved both as CSV and as a workbook is one sheet.
        if len({(os.path.splitext(source.path)[0], source.board) for source in found}) > 1:
            places = listing(source.path + f" ({source.board})" * bool(source.board) for source in found)
            raise InputError(f"{program!r} could be any of {places}: choose with --sheets, or a column called sheet")
        if found:
            return found[0]._replace(side=side)
    return None
