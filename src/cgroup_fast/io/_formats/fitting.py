"""Which column holds each field. A header only suggests it, and the cells decide."""

import re
from collections.abc import Callable, Iterable

from .._cells.numbers import is_coordinate, loose_number
from .._cells.rows import Row
from .._cells.words import keyword
from .columns import MAYBE_DESIGNATOR, Columns, Vocabulary, side_of
from .designators import looks_like_designator, split_designators
from .units import angle_of

_SAMPLE = 50  # The rows by which a column is judged.
_NAMED, _VAGUE = 0.3, 0.1  # What a name such as `Designator`, or such as `Part`, adds to the share of cells that fit.
_CUSTOM = 0.5  # What customary letters add, which is more than any name does.
_CUSTOMARY = re.compile(r"(?i)([cdfjklpqrstuxy]|ic|fb|sw|tp|led|cn|jp|rn)[1-9]\d{0,3}[a-z]?(?:_\w+)?")
_PACKAGING = re.compile(r"(?i).*\b(?:tape|(?:digi-?)?reel|tray|tube|bulk)\b.*")
_PACKAGE = re.compile(
    r"(?i)(?:\w+:)?(?:(?:[a-z]{0,3}[_-]?(?:0201|0402|0603|0805|1206)|402|603|805)(?:_\w+)?"
    r"|(?:so[dt]|soic|t?ssop|[lt]?qf[np])-?\d\S*)"
)
_MAY_HOLD: dict[str, Callable[[str], object]] = {
    "x": is_coordinate,
    "y": is_coordinate,
    "rotation": lambda cell: angle_of(cell, "") is not None,
    "side": side_of,
    "package": lambda cell: not _PACKAGING.fullmatch(cell[:100]),
    "quantity": lambda cell: cell[0].isdecimal(),
}
_PLAINLY_HOLDS: dict[str, Callable[[str], object]] = {  # whatever the column is called
    "side": lambda cell: len(cell) > 2 and side_of(cell),
    "package": lambda cell: _PACKAGE.fullmatch(cell[:100]),
}


def fit_columns(header: list[str], rows: list[Row], vocabulary: Vocabulary) -> Columns:
    """The columns that the header names, corrected by their cells. Those that a user named stay as they are."""
    table = _Table(header, rows, vocabulary)
    for field, may_hold in _MAY_HOLD.items():
        if len(table.columns.get(field, ())) > 1:
            table.columns[field].sort(key=lambda j: not table.mostly(may_hold, j))
    if table.sample and "designator" not in vocabulary.given:
        table.choose_designators()
    if "designator" in table.columns and "quantity" not in vocabulary.given:
        table.choose_quantities()
    for field in _PLAINLY_HOLDS:
        if field in table.columns and field not in vocabulary.given:
            table.replace_misnamed(field)
    return table.columns


class _Table:
    """A table's first rows, and the columns that hold each field so far."""

    def __init__(self, header: list[str], rows: list[Row], vocabulary: Vocabulary) -> None:
        self.sample = [row for row in rows[:_SAMPLE] if sum(map(bool, row.cells)) > 1]
        self.columns = vocabulary.columns(header)
        self._header, self._given = header, vocabulary.given

    def mostly(self, fits: Callable[[str], object], j: int) -> bool:
        cells = [row.cell(j) for row in self.sample if row.cell(j)]
        return 2 * sum(bool(fits(cell)) for cell in cells) > len(cells)

    def choose_designators(self) -> None:
        named = self.columns.get("designator", [])
        scores = {j: self._score_as_designators(j) for j in named}
        if max(scores.values(), default=0) < 1 + _VAGUE + _CUSTOM:  # Usually no other column can do better.
            scores |= {j: score for j in self._others("designator") if (score := self._score_as_designators(j))}
        if scores:
            self._assign("designator", max(scores, key=scores.__getitem__))

    def choose_quantities(self) -> None:
        """The column that most often counts the designators. One of another name has to count them in every row."""
        sizes = [len(_designators(row.cell(self.columns["designator"][0]))) for row in self.sample]

        def agreed(k: int) -> list[int]:
            rows = zip(sizes, self.sample, strict=True)
            return [size for size, row in rows if size and loose_number(row.cell(k)) == size]

        named = self.columns.get("quantity", [])
        named.sort(key=lambda k: -len(agreed(k)))
        listed = list(filter(None, sizes))
        if len(set(listed)) < 2 or (named and 2 * len(agreed(named[0])) > len(listed)):
            return
        for k in self._others("designator", "quantity"):
            if agreed(k) == listed:
                self._assign("quantity", k)
                break

    def replace_misnamed(self, field: str) -> None:
        """If no cell of a field's column is plainly of that field, and most of another column's are, take that one."""
        holds, named = _PLAINLY_HOLDS[field], self.columns[field][0]
        if any(holds(row.cell(named)) for row in self.sample):
            return
        # A value may be a library's name, such as `C0603`, beside a footprint that we do not know.
        is_unfit = not self.mostly(_MAY_HOLD[field], named) or self.mostly(lambda cell: cell[0].isdecimal(), named)
        for j in self._others("designator", "quantity", field) if is_unfit else ():
            if self.mostly(holds, j):
                self._assign(field, j)
                break

    def _others(self, *fields: str) -> list[int]:
        taken = {j for field in (*fields, *self._given) for j in self.columns.get(field, ())}
        return [j for j in range(len(self._header)) if j not in taken]

    def _assign(self, field: str, j: int) -> None:
        """If the column was named for another field, the two may have each other's names."""
        former = self.columns.get(field, [])[:1]
        for other, own in list(self.columns.items()):
            if j in own:
                self.columns[other] = [k for k in own if k != j] + former
                if not self.columns[other]:
                    del self.columns[other]
        self.columns[field] = [j]

    def _score_as_designators(self, j: int) -> float:
        """Part numbers look much like designators, so a column that is not named for them needs further signs."""
        lists, size = self._lists(j), len(self.sample)
        distinct = len({names[0] for names in lists}) / size  # Values repeat, and designators do not.
        customary = _count_customary(names[0] for names in lists) / size
        if j in self.columns.get("designator", ()):
            is_filled = any(row.cell(j) for row in self.sample)
            return (len(lists) / size + distinct) / 2 + _CUSTOM * customary + _NAMED * is_filled
        if keyword(self._header[j]) in MAYBE_DESIGNATOR and (2 * len(lists) > size or self._names_each_row(j)):
            return distinct + _CUSTOM * customary + _VAGUE
        is_counted = "quantity" in self.columns and any(len(names) > 1 for names in lists)
        return distinct + _CUSTOM * customary if distinct > 0.5 and (is_counted or customary > 0.5) else 0

    def _lists(self, j: int) -> list[list[str]]:
        """The cells of a column that are lists of designators, as long as a quantity says."""
        found = []
        for row in self.sample:
            counts = {loose_number(row.cell(k)) for k in self.columns.get("quantity", ())} - {None}
            if (names := _designators(row.cell(j))) and (not counts or len(names) in counts):
                found.append(names)
        return found

    def _names_each_row(self, j: int) -> bool:
        """Whether a placement file has a word of its own for each row here, such as `PULL-UP`, and values elsewhere."""
        cells = {row.cell(j) for row in self.sample}
        has_values = any(k != j for k in self.columns.get("value", ()))
        are_words = all(len(cell.split()) == 1 and not is_coordinate(cell) for cell in cells)
        return "x" in self.columns and has_values and are_words and len(cells) == len(self.sample)


def _designators(cell: str) -> list[str]:
    """Nothing, unless the cell begins with one."""
    try:
        names = split_designators(cell)
    except ValueError:  # A range that runs backwards is still a range.
        names = [cell]
    return names if names and looks_like_designator(names[0]) else []


def _count_customary(names: Iterable[str]) -> int:
    """Zero if they all have the same letters, as feeders and a distributor's numbers do."""
    letters = [found[1].upper() for name in names if (found := _CUSTOMARY.fullmatch(name))]
    return len(letters) if len(set(letters)) > 1 else 0
