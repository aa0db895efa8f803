"""The jobs on many orders honour heads, or refuse them."""

import itertools
from dataclasses import replace

import pytest

import cgroup_fast as cg
from cgroup_fast._solvers.exact import solving
from cgroup_fast.io import Line, Machine, Order

HEAD = Machine("head", 1, {"chip": 0.1, "soic": 0.2}, slots=3, model="head", spindles=4, trip_time=1, change_time=2)
PLAIN = Machine("plain", 1, {"chip": 0.5, "soic": 0.6}, model="plain")
BOARDS = [
    "Ref,Val,Package,Side\nR1 R2 R3 R4 R5,1k,R0402,top\nC1,1u,C0805,top\nU1 U2,A,SOIC-8,top\nR6 R7,2k,R0201,bottom",
    "Ref,Val,Package,Side\nR1 R2 R3 R4 R5 R6 R7 R8 R9,1k,R0402,top",
]


@pytest.fixture
def orders(read):
    return [Order(read(text), 10 + k, f"B{k}") for k, text in enumerate(BOARDS)]


@pytest.mark.parametrize("stations", [(None, None), ("top", "bottom")])
def test_designs_have_the_true_times_and_none_is_missing(orders, stations):
    line = Line("line", (replace(HEAD, station=stations[0]), replace(PLAIN, station=stations[1])))
    designs = cg.io.design_for_orders(orders, line, prices={"head": 3, "plain": 2}, most_machines=4, workers=1)

    def total(line):
        return sum(order.quantity * cg.io.solve_board(order.board, line).cycle_time for order in orders)

    assert designs.status == "optimal"
    assert [each.total_time for each in designs] == pytest.approx([total(each) for each in designs.lines])
    for bought in itertools.combinations_with_replacement(itertools.product([HEAD, PLAIN], set(stations)), 2):
        more = [replace(model, name=f"new {k}", station=station) for k, (model, station) in enumerate(bought)]
        price = sum(3 if each.has_head else 2 for each in more)
        best = min(each.total_time for each in designs if each.price <= price)
        assert best <= total(replace(line, machines=(*line.machines, *more))) + 1e-9


def test_an_allocation_has_the_true_times(orders):
    found = cg.io.allocate_orders(orders[1:], [Line("a", (HEAD,)), Line("b", (PLAIN,))])
    assert found.cycle_times.ravel() == pytest.approx([1 + 0.9 + 3, 5.5])
    assert (found.status, found.quantities.ravel().tolist()) == ("optimal", [6, 5])


@pytest.mark.filterwarnings("ignore:the time of B1 on a is not proved")
def test_an_allocation_is_proved_only_as_far_as_its_boards_are(orders, monkeypatch):
    solve, line = solving.solve, Line("a", (HEAD,))
    monkeypatch.setattr(solving, "solve", lambda problem, **_: replace(solve(problem), lower_bound=4.0))
    found = cg.io.allocate_orders(orders[1:], [line])
    assert (found.status, found.makespan, found.lower_bound) == ("feasible", pytest.approx(11 * 4.9), 44)
    with pytest.raises(cg.NoPlanError, match="unproved plans"):
        cg.io.allocate_orders(orders[1:], [line], hours=50 / 3600)
    with pytest.raises(cg.InfeasibleError, match="do not suffice"):
        cg.io.allocate_orders(orders[1:], [line], hours=40 / 3600)


def test_a_family_refuses_heads(orders):
    with pytest.raises(cg.InputError, match="the line a has heads"):
        cg.io.solve_orders(orders, Line("a", (PLAIN, HEAD)))
