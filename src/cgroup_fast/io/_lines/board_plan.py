"""The plans for a board's sides on a line, down to designators."""

import itertools
import logging
import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from ..._errors import InfeasibleError, InputError
from ..._text import counting_order, figure, printable
from .._boards.board import FORMAT_VERSION, Board, Placement
from .line import Line, require_line

if TYPE_CHECKING:
    from ..._plan import Plan


class Feeder(NamedTuple):
    """What one machine places of one part on one side of a panel.

    Attributes:
        side: "top" or "bottom".
        machine, part: Their names.
        placements: Each `Placement` that the feeder supplies. On a panel, `R1@2` is R1 of the second board.
    """

    side: str
    machine: str
    part: str
    placements: tuple[Placement, ...]


@dataclass(frozen=True, eq=False, repr=False)
class BoardPlan:
    """A plan for each side of a board. Times are in seconds per panel.

    Attributes:
        board: The `Board`, with the line's package rules applied.
        line: The `Line` that builds it.
        plans: The `Plan` of each side that has something to place, under "top" or "bottom".
        cycle_time: The slower side's time on two stations, or the sum of the sides' times on one. No side
            takes less than the line's `floor`.
        lower_bound: No plan has a shorter cycle time than this.
        boards_per_hour: The line's output, counting every board of a panel.
    """

    board: Board
    line: Line
    plans: "Mapping[str, Plan]"
    _listed: "Mapping[tuple[str, str, str], Any] | None" = field(default=None, kw_only=True)  # see `_share_out`

    @property
    def cycle_time(self) -> float:
        return self.line.cycle_time(plan.cycle_time for plan in self.plans.values())

    @property
    def lower_bound(self) -> float:
        return self.line.cycle_time(plan.lower_bound for plan in self.plans.values())

    @property
    def boards_per_hour(self) -> float:
        return 3600 * self.line.boards_per_panel / self.cycle_time if self.cycle_time else math.inf

    @property
    def warnings(self) -> tuple[str, ...]:
        """The board's, and one for the line's pins that match none of its parts."""
        return (*self.board.warnings, *self.line.warnings_for(self.board))

    def feeders(self) -> list[Feeder]:
        """Side by side and machine by machine.

        Machines that share a part each take a strip of the board, unless the plan is of a sheet that lists designators.
        """
        feeders = []
        for side, plan in self.plans.items():
            parts, machines = self.board.parts(side), plan.problem.machines
            shares = {}
            for part, quantities in zip(plan.problem.components, plan.assignment.T.tolist(), strict=True):
                listed = [(self._listed or {}).get((side, machine, part), ()) for machine in machines]
                shares[part] = _share_out(parts[part], self.line.boards_per_panel, quantities, listed)
            for i, machine in enumerate(machines):
                feeders += [Feeder(side, machine, part, share[i]) for part, share in shares.items() if share[i]]
        return feeders

    def to_dict(self) -> dict[str, Any]:
        """Plain data, ready for `json.dump`, with a format version."""
        sides = {
            side: plan.to_dict()
            | {"slots_used": plan.slots_used.tolist(), "paced_by": self.line.paced_by(plan.cycle_time)}
            for side, plan in self.plans.items()
        }
        nozzles = {
            side: dict(zip(plan.problem.components, heads.nozzles, strict=True))
            for side, plan in self.plans.items()
            if (heads := plan.problem.heads)
        }
        feeders = [
            {
                "side": side,
                "machine": machine,
                "part": part,
                "value": placements[0].value,
                "quantity": len(placements),
                "designators": designators(placements),
            }
            | ({"nozzle": nozzles[side][part]} if side in nozzles else {})
            for side, machine, part, placements in self.feeders()
        ]
        return {
            "format_version": FORMAT_VERSION,
            "line": self.line.name,
            "stations": self.line.stations,
            "boards_per_panel": self.line.boards_per_panel,
            "floors": dict(self.line.floors),
            "cycle_time": self.cycle_time,
            "lower_bound": self.lower_bound,
            "boards_per_hour": self.boards_per_hour if self.cycle_time else None,
            "sides": sides,
            "feeders": feeders,
            "not_placed": self.board.not_placed,
            "warnings": list(self.warnings),
        }

    def __repr__(self) -> str:
        return f"BoardPlan(cycle_time={self.cycle_time:.12g}, sides={list(self.plans)})"

    def __str__(self) -> str:
        headline = f"cycle time {figure(self.cycle_time)} s per panel: {self.boards_per_hour:,.1f} boards per hour"
        if name := self.line.paced_by(max(plan.cycle_time for plan in self.plans.values())):
            headline += f", at the pace of the {printable(name)}"
        return "\n\n".join([headline, *(f"{side}: {plan}" for side, plan in self.plans.items())])


def _share_out(
    placements: list[Placement], boards: int, quantities: list[int], listed: list[Sequence[tuple[str, int]]]
) -> list[tuple[Placement, ...]]:
    """Each machine's placements of one part on a panel.

    A machine first takes those that are `listed` for it, each a designator with its board or with 0 for any board.
    """
    on_panel = [(each, k + 1) for each in sorted(placements, key=lambda each: each.x or 0) for k in range(boards)]
    owners: dict[int, int] = {}  # the machine, by the index in `on_panel`
    taken = [0] * len(quantities)

    def take(i: int, indices: Iterable[int], most: int) -> None:
        for k in itertools.islice((k for k in indices if k not in owners), min(most, quantities[i] - taken[i])):
            owners[k], taken[i] = i, taken[i] + 1

    if any(listed):
        places = defaultdict(list)
        for k, (placement, board) in enumerate(on_panel):
            places[placement.designator, board].append(k)
            places[placement.designator, 0].append(k)
        claims = [(claim, i) for i, own in enumerate(listed) for claim in own]
        for claim, i in sorted(claims, key=lambda pair: not pair[0][1]):
            take(i, places[claim], 1)
    shares: list[list[Placement]] = [[] for _ in quantities]
    for i, quantity in enumerate(quantities):
        take(i, range(len(on_panel)), quantity)
    for k, (placement, board) in enumerate(on_panel):
        if boards > 1 and placement.designator:
            placement = placement._replace(designator=f"{placement.designator}@{board}")
        shares[owners[k]].append(placement)
    return list(map(tuple, shares))


def designators(placements: Iterable[Placement]) -> list[str]:
    return sorted((placement.designator for placement in placements if placement.designator), key=counting_order)


def solve_board(board: Board, line: Line, solver: "Callable[..., Plan] | None" = None, **options: Any) -> BoardPlan:
    """Plan each side of a board on a line, with `solve` or another solver.

    The solver is given the `options`, such as `gap`, `seed` and `stop`. A `time_limit` is shared between the sides.
    """
    from ..._solvers.exact.solving import solve
    from ..._validate import number

    if not isinstance(board, Board):
        raise InputError(f"expected a Board, from read_board, not {board!r:.60}")
    require_line(line)
    board, plans = board.with_rules(line.rules), {}
    problems = line.problems(board)
    if options.get("time_limit") is not None:
        options["time_limit"] = number(options["time_limit"], "time_limit") / len(problems)
    for side, problem in problems.items():
        try:
            logging.getLogger("cgroup_fast").debug("side: %s", side)
            plans[side] = (solver or solve)(problem, **options)
        except InfeasibleError as error:
            raise type(error)(f"{side} side: {error}") from None
    return BoardPlan(board, line, plans)
