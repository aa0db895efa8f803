"""The methods of the exact search, and the *ledger* in which a solve notes what each of them did.

docs/methods.md says what each method is for. To add one, give it a line here.
"""

from typing import NamedTuple

from ..compiling import Record, Records, step
from .arrays import Ints

NAMES: list[str] = []  # as they appear in `plan.stats` and in the log


def _method(name: str) -> int:
    NAMES.append(name)
    return len(NAMES) - 1


PRESOLVE = _method("presolve")
RELAXATION = _method("LP relaxation")
CHAINS = _method("ejection chains")
FIXING = _method("reduced-cost fixing")
PLUNGE = _method("plunge")
BEAM = _method("beam search")
SURROGATE_BEAM = _method("surrogate beam search")
COUNTING = _method("counting bound")
LAGRANGIAN = _method("Lagrangian branch and bound")
BRANCH_AND_PRICE = _method("branch and price")
LAGRANGIAN_HEURISTIC = _method("Lagrangian heuristic")
TABU = _method("tabu search")
NEIGHBOURHOODS = _method("large-neighbourhood search")
SURROGATES = _method("surrogate relaxation")
# These serve only problems with feeder limits.
FIRST_FIT = _method("feeder packing")
FEEDER_TREE = _method("feeder branch and bound")
TOTALS = _method("pool totals")
WITHOUT_LIMITS = _method("search without limits")
FEWER_TYPES = _method("search of fewer types")


class Event(Record):
    """A better plan or a better bound, in ticks."""

    is_written: bool
    is_plan: bool
    method: int
    block: int  # its first machine
    upper: float
    lower: float


class Ledger(NamedTuple):
    work: Ints  # by method
    events: Records[Event]  # those that Python has yet to log; empty if no one is listening
    switched_off: int  # a bit for each method that must not run; only benchmarks and tests set any


@step
def is_on(ledger: Ledger, method: int) -> bool:
    return not ledger.switched_off >> method & 1


@step
def charge(ledger: Ledger, method: int, work: int) -> int:
    """Note some work of a method, and return it."""
    ledger.work[method] += work
    return work


@step
def clear_work(ledger: Ledger) -> None:
    for method in range(len(ledger.work)):
        ledger.work[method] = 0


@step
def note_event(ledger: Ledger, is_plan: bool, method: int, block: int, upper: float, lower: float) -> None:
    """If there is no room, the event replaces the last."""
    for at in range(len(ledger.events)):
        event = ledger.events[at]
        if not event.is_written or at == len(ledger.events) - 1:
            event.is_written, event.is_plan, event.method, event.block = True, is_plan, method, block
            event.upper, event.lower = upper, lower
            return
