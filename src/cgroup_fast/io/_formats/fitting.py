"""Which column holds each field. A header only suggests it, and the cells decide."""

import re
from collections.abc import Callable

from .._cells.numbers import is_coordinate, loose_number
from .._cells.rows import Row
from .._cells.words import keyword
from .columns import MAYBE_DESIGNATOR, Columns, Vocabulary, side_of
from .designators import looks_like_designator, split_designators
from .units import angle_of

_SAMPLE = 50  # The rows by which a column is judged.
_NAMED, _VAGUE = 0.3, 0.1  # What a name such as `Designator`, or such as `Part`, adds to the share of cells that fit.
_CUSTOMARY = re.compile(r"(?i)([cdfjklpqrstuxy]|ic|fb|sw|tp|led|cn|jp|rn)[1-9]\d{0,2}")
_PACKAGING = re.compile(r"(?i).*\b(?:tape|(?:digi-?)?reel|tray|tube|bulk)\b.*")
_FITS: dict[str, Callable[[str], object]] = {
    "x": is_coordinate,
    "y": is_coordinate,
    "rotation": lambda cell: angle_of(cell, "") is not None,
    "side": side_of,
    "package": lambda cell: not _PACKAGING.fullmatch(cell[:100]),
    "quantity": lambda cell: cell[0].isdecimal(),
}


def fit_columns(header: list[str], rows: list[Row], vocabulary: Vocabulary) -> Columns:
    """Where several columns are named for a field, those whose cells fit it come first."""
    columns = vocabulary.columns(header)
    sample = [row for row in rows[:_SAMPLE] if sum(map(bool, row.cells)) > 1]
    for field, fits in _FITS.items():
        if len(columns.get(field, ())) > 1:
            columns[field].sort(key=lambda j: not _mostly(fits, j, sample))
    if sample and "designator" not in vocabulary.given:
        _choose_designators(header, columns, sample, vocabulary)
    if "designator" in columns and len(columns.get("quantity", ())) > 1:
        columns["quantity"].sort(key=lambda k: -len(_lists(columns["designator"][0], [k], sample)))
    return columns


def _mostly(fits: Callable[[str], object], j: int, sample: list[Row]) -> bool:
    cells = [row.cell(j) for row in sample if row.cell(j)]
    return 2 * sum(bool(fits(cell)) for cell in cells) > len(cells)


def _lists(j: int, quantities: list[int], sample: list[Row]) -> list[list[str]]:
    """The cells of a column that are lists of designators, as long as a quantity says."""
    found = []
    for row in sample:
        counts = {loose_number(row.cell(k)) for k in quantities} - {None}
        try:
            names = split_designators(row.cell(j))
        except ValueError:  # A range that runs backwards is still a range.
            names, counts = [row.cell(j)], set()
        if names and looks_like_designator(names[0]) and (not counts or len(names) in counts):
            found.append(names)
    return found


def _choose_designators(header: list[str], columns: Columns, sample: list[Row], vocabulary: Vocabulary) -> None:
    """Part numbers look much like designators, so a column that is not named for them needs further signs."""
    named, quantities = columns.get("designator", []), columns.get("quantity", [])
    fields = {j: field for field, each in columns.items() for j in each}

    def score(j: int) -> float:
        lists, is_vague = _lists(j, quantities, sample), keyword(header[j]) in MAYBE_DESIGNATOR
        distinct = len({names[0] for names in lists}) / len(sample)  # Values repeat, and designators do not.
        if j in named:
            return (len(lists) / len(sample) + distinct) / 2 + _NAMED * any(row.cell(j) for row in sample)
        if is_vague and (2 * len(lists) > len(sample) or _names_each_row(j, columns, sample)):
            return distinct + _VAGUE
        customary = [found[1].upper() for names in lists if (found := _CUSTOMARY.fullmatch(names[0]))]
        is_counted = quantities and any(len(names) > 1 for names in lists)
        is_customary = 2 * len(customary) > len(sample) and len(set(customary)) > 1
        return distinct if distinct > 0.5 and (is_counted or is_customary) else 0

    if len(named) == 1 and score(named[0]) >= 1 + _VAGUE:  # The usual case: no other column can do better.
        return
    others = [j for j, name in enumerate(header) if j not in named and fields.get(j) not in vocabulary.given]
    scores = {j: score(j) for j in named + others}
    best = max(scores, key=scores.__getitem__, default=None)
    if best is None or not (scores[best] or best in named):
        return
    columns["designator"] = [best]
    if (field := fields.get(best, "designator")) != "designator":  # The two may have each other's names.
        columns[field] = [j for j in columns[field] if j != best] + named[:1]
        if not columns[field]:
            del columns[field]


def _names_each_row(j: int, columns: Columns, sample: list[Row]) -> bool:
    """Whether a placement file has one word of its own for each row here, such as `PULL-UP`, and values elsewhere."""
    cells = {row.cell(j) for row in sample}
    has_values = any(k != j for k in columns.get("value", ()))
    are_words = all(len(cell.split()) == 1 and not is_coordinate(cell) for cell in cells)
    return "x" in columns and has_values and are_words and len(cells) == len(sample)
