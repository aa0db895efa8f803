"""The warnings about many boards, with each thing said once."""

import re
import warnings
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from ..._text import listing
from .._boards.board import Board
from .._lines.line import Line
from .order import Order

_MOST_BOARDS = 100  # that one warning names
_PARTICULARS = re.compile(r"(?<!\w)'[^']*'|\b\d(?:[\d,.]*\d)?")
_CAUSE_AND_LIST = re.compile(r"((?>(?<!\w)'[^']*'|.)*?)(?:: (.*))?\Z", re.DOTALL)


def as_one_board(orders: Sequence[Order], line: Line) -> Board:
    """All the boards' placements in turn, so that their parts are matched as those of one board are."""
    entries = [entry for order in orders for entry in order.board._entries]
    return Board(entries, (), line.rules, join_alike=any(order.board._join_alike for order in orders))


def announced(doubts: Iterable[str]) -> list[str]:
    """Each once, and given as warnings to whoever called the caller."""
    distinct = list(dict.fromkeys(doubts))
    for doubt in distinct:
        warnings.warn(doubt, stacklevel=3)
    return distinct


def about_orders(orders: Sequence[Order], line: Line) -> Iterator[str]:
    """For boards that are each planned alone."""
    yield from _about_files(orders)
    yield from _about_parts(orders, line)
    yield from line.warnings_for(*(order.board for order in orders))


def about_family(orders: Sequence[Order], joined: Board, line: Line) -> Iterator[str]:
    """For boards that share feeders. `joined` is the orders `as_one_board`."""
    yield from about_orders(orders, line)
    causes = {_cause(text) for order in orders for text in _of_parts(order, line)}
    yield from (f"between boards: {text}" for text in joined.warnings if _cause(text) not in causes)
    if alike := [" = ".join(names) for names in joined.alike_parts]:
        yield f"alike parts, which take separate feeders unless --join-alike joins them: {listing(alike, 30)}"


def _cause(text: str) -> str:
    return text.partition(": ")[0]


def _of_parts(order: Order, line: Line) -> list[str]:
    """The warnings that come from a board's parts, and not from its files."""
    return [text for text in order.board.with_rules(line.rules).warnings if text not in order.board._notes]


def _about_parts(orders: Sequence[Order], line: Line) -> Iterator[str]:
    """The boards that share a cause are taken as one, so that its list has each package once."""
    by_cause = defaultdict(list)
    for order in orders:
        for text in _of_parts(order, line):
            by_cause[_cause(text)].append((order, text))
    for cause, found in by_cause.items():
        together = as_one_board([order for order, _ in found], line).warnings if len(found) > 1 else ()
        if joint := next((text for text in together if _cause(text) == cause), None):
            names = listing((order.name for order, _ in found), _MOST_BOARDS)
            yield f"{joint}. On {len(found)} boards: {names}"
        else:
            yield from (f"{order.name}: {text}" for order, text in found)


def _about_files(orders: Sequence[Order]) -> Iterator[str]:
    """The first of each kind in full, and then the other boards with what is particular to them."""
    kinds = defaultdict(list)
    for order in orders:
        for text in order.board._notes:
            kind, particulars = _split(text, order.files)
            kinds[kind].append((order.name, text, particulars))
    for (name, text, _), *others in kinds.values():
        boards = defaultdict[str, list[str]](list)
        for other, _, particulars in others:
            boards[other] += filter(None, [particulars])
        rest = [other + f" ({'; '.join(own)})" * bool(own) for other, own in boards.items()]
        yield f"{name}: {text}" + f". Likewise {listing(rest, _MOST_BOARDS)}" * bool(rest)


def _split(text: str, files: Sequence[str]) -> tuple[str, str]:
    """A warning reads `[place: ]cause[: list]`. This gives the cause with no file or figure in it, and the rest."""
    for k, file in sorted(enumerate(files), key=lambda pair: -len(pair[1])):
        text = text.replace(file, f"\0{chr(ord('a') + k)}")
    place, _, rest = text.partition(": ") if text.startswith("\0") else ("", "", text)
    cause, listed = _CAUSE_AND_LIST.findall(rest)[0]
    particulars = [*re.findall(r"\brow \d+", place), *_PARTICULARS.findall(cause), listed]
    for k, file in enumerate(files):
        particulars = [each.replace(f"\0{chr(ord('a') + k)}", file) for each in particulars]
    return _PARTICULARS.sub("", cause), ", ".join(filter(None, particulars))
