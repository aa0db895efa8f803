import dataclasses
import itertools

import pytest

import cgroup_fast as cg
from tests.io.samples import BOM, EXAMPLES, write
from tests.oracles import needs_jit

pytestmark = needs_jit

BOARD = "design --board controller.pos 2000"
MODERN = f"{BOARD} --line modern-line.toml --price shooter=180 --price flexible=140 --most-machines 5"


def seconds(line, orders, floor=0):
    try:
        plans = [(cg.io.solve_board(board, line).plans.values(), quantity) for board, quantity in orders]
    except cg.InfeasibleError:
        return float("inf")
    times = (quantity * line.cycle_time(max(each.cycle_time, floor) for each in sides) for sides, quantity in plans)
    return sum(times) / line.boards_per_panel


@pytest.mark.parametrize("owned", ["CP-II,HP", "HP/IP-II"])
def test_the_front_is_that_of_solving_every_line(owned, run, tmp_path):
    bom, prices, line = write(tmp_path, "bom.csv", BOM), {"CP-II": 5, "IP-II": 3}, cg.io.builtin_line(owned)
    orders = [(cg.io.read_board(EXAMPLES / "controller.pos"), 2000), (cg.io.read_board(bom), 700)]
    offers = list(itertools.product(prices, {machine.station for machine in line.machines}))
    every = []
    for bought in (each for size in range(3) for each in itertools.combinations_with_replacement(offers, size)):
        new = [
            dataclasses.replace(cg.io.builtin_line(model).machines[0], name=str(k), station=station)
            for k, (model, station) in enumerate(bought)
        ]
        time = seconds(dataclasses.replace(line, machines=(*line.machines, *new)), orders, floor=25)
        every.append((sum(prices[model] for model, _ in bought), round(time, 4)))
    front = sorted({a for a in every if not any(b != a and b[0] <= a[0] and b[1] <= a[1] for b in every)})
    command = f"{BOARD} --line {owned} --price CP-II=5 --price ip-ii=3 --most-machines 4 --floor 25 --json --board"
    designs = run(command, bom, 700).json["designs"]
    assert [(design["price"], round(design["total_time"], 4)) for design in designs] == front


@pytest.mark.parametrize("flags", ["", "--from-scratch"])
def test_a_written_line_keeps_the_limits_and_takes_the_time_that_was_listed(flags, run, tmp_path):
    old, path = cg.io.read_line(EXAMPLES / "modern-line.toml"), tmp_path / "new.toml"
    design = run(f"{MODERN} {flags} --json --choose 4 --output", path).json["designs"][3]
    new = cg.io.read_line(path)
    assert seconds(new, [(cg.io.read_board(EXAMPLES / "controller.pos"), 2000)]) == pytest.approx(design["total_time"])
    assert dataclasses.replace(new, machines=old.machines, pins=old.pins) == old
    if flags:
        assert set(new.pins["25MHz"]) == {machine.name for machine in new.machines if "flexible" in machine.name}
    else:
        assert (new.machines[:3], new.pins) == (old.machines, old.pins)


def test_a_line_too_short_of_slots_is_not_listed(run, tmp_path):
    text = 'format_version = 1\nmachines = "m"\n[models.m]\nsetup = 1\nslots = 1\nseconds = { chip = 1, soic = 2 }'
    command = "design --price m=10 --json --line", write(tmp_path, "line.toml", text)
    designs = run(*command, "--board", write(tmp_path, "bom.csv", BOM), 1).json["designs"]
    assert (designs[0]["machines"], designs[0]["total_time"]) == ([1, 2], 5)


@pytest.mark.parametrize(
    ("pins", "error"),
    [('elsewhere = "CP-II"', ""), ('100nF = ["HP", "CP-II"]', "is pinned to CP-II, whose model has no --price")],
)
def test_from_scratch_a_pin_counts_on_each_side_that_has_its_part(pins, error, run, tmp_path):
    machines = '[{ model = "HP", station = "top" }, { model = "CP-II", station = "bottom" }]'
    line = write(tmp_path, "line.toml", f"format_version = 1\nmachines = {machines}\npins = {{ {pins} }}")
    outcome = run(f"{BOARD} --price HP=1 --from-scratch --most-machines 2 --line", line)
    assert (outcome.status, error in outcome.err) == (2 if error else 0, True)


def test_a_rate_chooses_the_cheapest_line_that_reaches_it(run, tmp_path):
    third = run(f"{MODERN} --json").json["designs"][2]
    files = "--output", tmp_path / "new.toml", "--plot", tmp_path / "front.svg"
    lines = run(f"{MODERN} --rate {third['boards_per_hour'] - 0.01}", *files).out.splitlines()
    assert lines[0] == "Every line has Shooter 1, Shooter 2, Flexible."
    assert lines[3].split()[:2] == ["1", f"{third['price']:.0f}"]
    assert len(cg.io.read_line(tmp_path / "new.toml").machines) == sum(third["machines"])
    assert "hours to build 2,000 boards" in (tmp_path / "front.svg").read_text()


@pytest.mark.parametrize(
    ("command", "status", "message"),
    [
        (f"{MODERN} --rate 9000 --budget 300", 1, "within a budget of 300 can build every board fast enough"),
        (f"{MODERN} --time-limit 0", 1, "ran out of time"),
        (f"{MODERN} --price shoter=1", 2, "did you mean 'shooter'"),
        (f"{MODERN} --price Shooter=1", 2, "given twice"),
        (f"{MODERN} --price HP=-1", 2, "not a number of 0 or more"),
        (f"{MODERN} --output new.toml", 2, "--output needs a line"),
        (f"{MODERN} --choose 1", 2, "--choose needs --output"),
        (f"{MODERN} --choose 99 --output new.toml", 2, "the list ends at"),
        (f"{MODERN} --choose 1 --output modern-line.toml", 2, "will not be overwritten"),
        (f"{MODERN} --most-machines 2", 2, "3 machines are owned"),
        (f"{BOARD} --line modern-line.toml --price HP=1 --from-scratch", 2, "whose model has no --price"),
        (f"{BOARD} --line CP-II --price CP-III=1", 1, "controller: no machine"),
    ],
)
def test_a_fault_is_one_line(command, status, message, run):
    outcome = run(command)
    assert (outcome.status, outcome.err.count("\n"), message in outcome.err) == (status, 1, True)


def test_an_orders_file_gives_each_board_its_panel_and_a_line_file_the_floor(run, tmp_path):
    write(tmp_path, "a.csv", "Ref,Value,Package,Side\nR1-R10,1k,0603,top")
    orders = write(tmp_path, "orders.csv", "file,quantity,boards per panel\na.csv,100,4\na.csv,10,1")
    text = 'format_version = 1\nfloor = { oven = 15 }\nmachines = "m"  # Ours.\n'
    text += "models.m = { setup = 2, seconds = { chip = 1 } }"
    command = "design --price m=1 --most-machines 2 --line", write(tmp_path, "line.toml", text), orders
    record = run(*command, "--json", "--choose", 2, "--output", tmp_path / "new.toml").json
    assert [design["total_time"] for design in record["designs"]] == [25 * 42 + 10 * 15, 25 * 22 + 10 * 15]
    assert (record["status"], record["searched_below"]) == ("optimal", None)
    assert "# Ours." in (tmp_path / "new.toml").read_text()
    assert "No side is faster than the oven, at 15 s." in run(*command).out
