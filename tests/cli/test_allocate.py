"""`allocate`, on boards and lines whose times can be worked out by hand."""

import dataclasses
import signal

import pytest

from cgroup_fast import Status
from cgroup_fast._planning import allocate as allocating
from cgroup_fast._solvers.exact import solving
from tests.io.samples import write


@pytest.fixture
def allocate(run, tmp_path, monkeypatch):
    """A board of chips takes 36 s on the fast line and 72 s on the slow one, which alone builds the MCU, in 36 s."""
    write(tmp_path, "chips.csv", "Ref,Package,Side\nR1-R10,0603,top")
    write(tmp_path, "mcu.csv", "Ref,Package,Side\nU1,QFP32,top")
    for name, seconds in (("fast", "chip = 3.6"), ("slow", "chip = 7.2, qfp = 36")):
        write(
            tmp_path, f"{name}.toml", f'format_version=1\nmachines=["m"]\nmodels.m={{setup=0, seconds={{{seconds}}}}}'
        )
    monkeypatch.chdir(tmp_path)
    return lambda lines: run(f"allocate --board chips.csv 400 --board mcu.csv 100 {lines}")


def test_finishing_soonest_and_a_board_that_one_line_cannot_build(allocate):
    outcome = allocate("--line fast.toml --line slow.toml --json")
    assert outcome.json["quantities"] == [[300, 0], [100, 100]]
    assert outcome.json["cycle_times"] == [[36, None], [72, 36]]
    assert "mcu is excluded from fast" in outcome.err
    assert allocate("--line fast.toml --line slow.toml").out.endswith("Finished in 3.00 hours (optimal)\n")


def test_least_cost_within_the_hours(allocate):
    text = allocate("--line fast.toml 8 100 --line slow.toml 5 10").out
    assert text.endswith("Cost 250.00 (optimal), finished in 5.00 hours\n")


@pytest.mark.parametrize(
    ("lines", "status", "message"),
    [
        ("--line fast.toml 2 --line slow.toml 2", 1, "1.00 more on every line would do"),
        ("--line fast.toml", 1, "mcu"),
        ("--line fast.toml 8 1 --line slow.toml 8", 2, "every line a cost per hour, or none"),
        ("--line slow.toml eight", 2, "'eight' is not a number"),
        ("--line slow.toml --board mcu.csv", 2, "then a whole number"),
    ],
)
def test_errors(allocate, lines, status, message):
    outcome = allocate(lines)
    assert (outcome.status, outcome.out) == (status, "")
    assert message in outcome.err.splitlines()[-1]


def test_ctrl_c_prints_the_best_allocation_so_far(allocate, monkeypatch):
    def interrupted(*arguments, **options):
        signal.raise_signal(signal.SIGINT)
        return allocate_boards(*arguments, **options)

    allocate_boards = allocating.allocate_boards
    monkeypatch.setattr(allocating, "allocate_boards", interrupted)
    outcome = allocate("--line fast.toml 8 100 --line slow.toml 5 10 --json")
    assert (outcome.status, outcome.json["status"], "interrupted" in outcome.err) == (130, "stopped", True)
    assert [sum(column) for column in zip(*outcome.json["quantities"], strict=True)] == [400, 100]


def test_a_cycle_time_that_is_not_proved_gets_a_warning(allocate, monkeypatch):
    def cut_short(problem, **options):
        plan = solve(problem, **options)
        return dataclasses.replace(plan, lower_bound=54.0, status=Status.TIME_LIMIT) if plan.cycle_time == 72 else plan

    assert "not proved" not in allocate("--line fast.toml --line slow.toml").err
    solve = solving.solve
    monkeypatch.setattr(solving, "solve", cut_short)
    [warning] = [line for line in allocate("--line fast.toml --line slow.toml").err.splitlines() if "proved" in line]
    assert "chips on slow is not proved, and could be up to 25% shorter" in warning


def test_an_orders_file_gives_each_board_its_panel(allocate, run, tmp_path):
    write(tmp_path, "fast.toml", (tmp_path / "fast.toml").read_text().replace("setup=0", "setup=8"))
    write(tmp_path, "orders.csv", "name,file,quantity,boards per panel\none,chips.csv,10,\nfour,chips.csv,10,4")
    record = run("allocate orders.csv --line fast.toml --json").json
    assert (record["boards"], record["cycle_times"]) == (["one", "four"], [[44, 38]])
