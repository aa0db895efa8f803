"""How a feeder sheet spells names and designators, in both directions."""

import re
import unicodedata
from collections import Counter
from collections.abc import Container, Iterable, Sequence
from typing import NamedTuple

from ..._text import counting_order, printable
from .._boards.board import Placement
from .._formats.designators import split_designators

FORMULA = re.compile("'*[-=+@]")  # A spreadsheet would run such a cell, unless an apostrophe comes first.

_SEPARATORS = (" ", ", ", "; ", " | ")
_BOARDS = r"@(\d{1,9})(?:[-\N{EN DASH}](\d{1,9}))?"
_ON_BOARDS = re.compile(rf"(.+){_BOARDS}")
_WORD_ON_BOARDS = re.compile(rf"(?<![^\s,;])([^\s,;]+){_BOARDS}(?![^\s,;])")


class Run(NamedTuple):
    """One designator on consecutive boards of a panel, as in `C38@1-4`."""

    name: str
    first: int | None = None  # None if no board is named
    last: int | None = None

    @property
    def boards(self) -> range:
        return range(0) if self.first is None or self.last is None else range(self.first, self.last + 1)

    @property
    def quantity(self) -> int:
        return len(self.boards) or 1

    def __str__(self) -> str:
        if self.first is None:
            return self.name
        return f"{self.name}@{self.first}" + (f"-{self.last}" if self.last != self.first else "")


def as_text(cell: str) -> str:
    """A cell of a CSV file that no spreadsheet will take for a formula."""
    return f"'{cell}" if FORMULA.match(cell) else cell


def tidy(name: str) -> str:
    """A name as it comes back from a file, whose reader trims spaces and composes accents."""
    return unicodedata.normalize("NFC", " ".join(printable(name).split()))


def spellings(names: Sequence[str]) -> list[str]:
    """Each name as a sheet has it. Those that tidying would blank or confuse are spelled out in quotes."""
    tidied = list(map(tidy, names))
    uses = Counter(tidied)
    return [
        text if text and uses[text] == 1 and not text.startswith("```") else ascii(name).replace(" ", r"\x20")
        for name, text in zip(names, tidied, strict=True)
    ]


def runs_of(placements: Iterable[Placement], is_panel: bool) -> list[Run]:
    """A feeder's designators in the order that people count, with consecutive boards joined."""
    runs: list[Run] = []
    for designator in (placement.designator for placement in placements if placement.designator):
        if not is_panel:
            runs.append(Run(designator))
            continue
        name, _, board = designator.rpartition("@")
        if runs and runs[-1].name == name and runs[-1].last == int(board) - 1:
            runs[-1] = Run(name, runs[-1].first, int(board))
        else:
            runs.append(Run(name, int(board), int(board)))
    return sorted((run._replace(name=tidy(run.name)) for run in runs), key=lambda run: counting_order(str(run)))


def separator_for(runs: Sequence[Run]) -> str:
    """The plainest that none of the names contains."""
    names = "\n".join(run.name for run in runs)
    return next((separator for separator in _SEPARATORS if separator not in names), _SEPARATORS[-1])


def read_runs(text: str, quantity: int | None, known: Container[str], is_panel: bool) -> list[Run]:
    """The designators in a cell, given the board's in lower case. Raises ValueError for an impossible range."""
    for separator in _SEPARATORS:  # As we write them, no name needs interpreting, however odd it is.
        runs = [_run(word, known, is_panel) for word in text.split(separator)]
        if all(run.name.casefold() in known for run in runs) and quantity in (None, sum(run.quantity for run in runs)):
            return runs
    runs = []
    for word in _WORD_ON_BOARDS.finditer(text):
        first, last = _board_numbers(word)
        runs += [Run(name, first, last) for name in split_designators(word[1], None, known)]
    rest = _WORD_ON_BOARDS.sub("", text).strip(" ,;")
    left = quantity and quantity - sum(run.quantity for run in runs)
    return runs + [Run(name) for name in (split_designators(rest, left, known) if rest else ())]


def _run(word: str, known: Container[str], is_panel: bool) -> Run:
    match = _ON_BOARDS.fullmatch(word)
    if match and match[1].casefold() in known and (is_panel or word.casefold() not in known):
        return Run(match[1], *_board_numbers(match))
    return Run(word)


def _board_numbers(match: re.Match[str]) -> tuple[int, int]:
    first, last = int(match[2]), int(match[3] or match[2])
    if last < first:
        raise ValueError(f"the boards of {match[0]:.60} run backwards")
    return first, last
