"""A family on a line with heads has true times, and a bound that holds for them."""

import io
from dataclasses import replace

import openpyxl
import pytest

from cgroup_fast.io import read_line, read_orders, solve_board, solve_orders
from cgroup_fast.io._reports.family_workbook import family_workbook_bytes
from tests.io.samples import EXAMPLES
from tests.oracles import check_plan

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def line_with(stations):
    line = read_line(EXAMPLES / "line-with-heads.toml")
    if stations == 1:
        return line
    machines = [
        replace(each, name=f"{each.name} {side}", station=side) for side in ("top", "bottom") for each in line.machines
    ]
    return replace(line, machines=tuple(machines), floors={"oven": 9.0})


@pytest.mark.parametrize("stations", [1, 2])
@pytest.mark.parametrize("stops", [{}, {"changeover": 60, "feeder_time": 20}])
def test_times_are_true_and_the_bound_is_valid(stations, stops):
    orders, line = read_orders(EXAMPLES / "orders.csv"), line_with(stations)
    schedule = solve_orders(orders, line, time_limit=0.3, **stops)
    record, total = schedule.to_dict(), 0
    for job in record["jobs"]:
        plans = [check_plan(plan) for plan in schedule.plans[job["name"]].plans.values()]
        assert all(plan.problem.heads for plan in plans)
        assert job["cycle_time"] == pytest.approx(max(line.floor, *(plan.cycle_time for plan in plans)))
        order = next(order for order in orders if order.name == job["board"])
        alone = solve_board(order.board, order._on(line), time_limit=0.02).plans
        assert job["cycle_time_alone"] >= max(alone[side].lower_bound for side in job["sides"]) - 1e-9
        total += job["panels"] * job["cycle_time"]
    for group in record["groups"]:
        on_line = {(feeder["machine"], feeder["part"]) for feeder in group["feeders"]}
        jobs = [job for job in record["jobs"] if job["name"] in group["jobs"]]
        assert {(feeder["machine"], feeder["part"]) for job in jobs for feeder in job["feeders"]} <= on_line
        total += group["stop"]["time"]
    assert schedule.lower_bound < schedule.total_time == pytest.approx(total)
    assert schedule.status != "optimal"


def test_the_workbook_shows_trips_and_nozzles():
    schedule = solve_orders(read_orders(EXAMPLES / "orders.csv"), line_with(1), time_limit=0.1)
    rows = list(openpyxl.load_workbook(io.BytesIO(family_workbook_bytes(schedule))).worksheets[-1].values)
    assert any(row[0] == "Head:" and "trip" in row[1] for row in rows)
    assert any(row[-1] == "Nozzle" for row in rows)
