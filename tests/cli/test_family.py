"""`family`, on boards and lines whose times can be worked out by hand."""

import os
import signal

import openpyxl
import pytest

from cgroup_fast._planning.family import solving
from cgroup_fast.io import Order, read_board, read_line, solve_orders
from tests.io.samples import write

HEADER = "Ref,Value,Package,Side\n"
BOTH = "--board a.csv 100 --board b.csv 50"


@pytest.fixture
def family(run, tmp_path, monkeypatch):
    """A chip takes 3.6 s on the fast machine and 36 s on the slow one, and each machine has one slot."""
    write(tmp_path, "a.csv", HEADER + "R1-R10,10k,0603,top")
    write(tmp_path, "b.csv", HEADER + "C1-C10,100nF,0603,top")
    write(tmp_path, "two.csv", HEADER + "R1-R10,10K,0603,top\nC1-C5,0.1uF,0603,bottom")
    models = "".join(
        f"models.{n}={{setup=0, slots=1, seconds={{chip={t}}}}}\n" for n, t in (("fast", 3.6), ("slow", 36))
    )
    write(tmp_path, "line.toml", f'format_version=1\nmachines=["fast", "slow"]\n{models}')
    stations = '{model="fast", station="top"}, {model="slow", station="bottom"}'
    write(tmp_path, "stations.toml", f"format_version=1\nmachines=[{stations}]\n{models}")
    monkeypatch.chdir(tmp_path)
    return lambda flags, line="line.toml": run(f"family --line {line} {flags}")


def feeders(group):
    return {(feeder["machine"], feeder["part"]) for feeder in group["feeders"]}


def test_the_larger_order_gets_the_fast_machine(family):
    record = family(f"{BOTH} --json").json
    assert (record["format_version"], record["status"], record["saving"]) == (1, "optimal", None)
    assert (record["total_time"], record["running_time_alone"]) == pytest.approx((6 * 3600, 1.5 * 3600))
    assert feeders(*record["groups"]) == {("fast", "10k 0603"), ("slow", "100nF 0603")}
    assert record["jobs"][1]["feeders"][0]["designators"] == [f"C{k}" for k in range(1, 11)]
    assert family(BOTH).out.endswith("One set-up is quicker once a changeover takes over 270 minutes.\n")


def test_a_changeover_is_made_only_if_it_pays(family):
    assert "2.50 hours: 1.50 running and 2 changeovers (optimal)" in family(f"{BOTH} --changeover 30").out
    text = family(f"{BOTH} --changeover 300").out
    assert "11.00 hours: 6.00 running and 1 changeover (optimal)" in text
    assert text.endswith("would take 11.50 hours, with 2 changeovers. This saves 0.50 (4.3%).\n")


def test_loaded_feeders_pins_and_spare_slots(family):
    for flag in "--loaded 100nF=fast", "--pin 10k=slow":
        record = family(f"{BOTH} {flag} --json").json
        assert feeders(*record["groups"]) == {("slow", "10k 0603"), ("fast", "100nF 0603")}
    outcome = family(f"{BOTH} --spare slow=1")
    assert outcome.status == 1
    assert "needs 2 slots, and the machines have 1" in outcome.err
    assert "--changeover MINUTES" in outcome.err


def test_parts_are_matched_across_boards_and_near_matches_are_shown(family):
    outcome = family(f"{BOTH} --board two.csv 1 --slots 3 --json")
    assert {part for _, part in feeders(*outcome.json["groups"])} == {"10k 0603", "100nF 0603", "0.1uF 0603"}
    assert "100nF 0603 = 0.1uF 0603" in outcome.err
    joined = family(f"{BOTH} --board two.csv 1 --join-alike --json")
    assert (len(feeders(*joined.json["groups"])), joined.err) == (2, "")


def test_on_one_station_each_side_is_a_job(family):
    record = family("--board two.csv 100 --changeover 1 --json").json
    assert [group["jobs"] for group in record["groups"]] == [["two (bottom)"], ["two (top)"]]
    assert record["total_time"] == pytest.approx(100 * (36 + 18) + 120)


def test_on_two_stations_the_slower_side_sets_the_pace(family):
    record = family("--board two.csv 100 --board a.csv 10 --json", "stations.toml").json
    assert [job["loads"] for job in record["jobs"]] == [{"fast": 36, "slow": 180}, {"fast": 36}]
    assert record["total_time"] == pytest.approx(100 * 180 + 10 * 36)


def test_a_station_that_a_board_does_not_need_takes_none_of_its_time(family, tmp_path):
    line = (tmp_path / "stations.toml").read_text().replace("slow={setup=0", "slow={setup=50")
    write(tmp_path, "stations.toml", line)
    record = family("--board two.csv 1 --board a.csv 10 --json --sheet plan.xlsx", "stations.toml").json
    assert [job["loads"] for job in record["jobs"]] == [{"fast": 36, "slow": 230}, {"fast": 36}]
    assert [(job["cycle_time"], job["cycle_time_alone"]) for job in record["jobs"]] == [(230, 230), (36, 36)]
    assert family("--board two.csv 1 --board a.csv 10", "stations.toml").out.startswith("Group 1: 2 feeders.")


@pytest.mark.parametrize("names", [("two", "two (top)", "b"), ("b", "b", "b#2")])
def test_jobs_have_distinct_names_whatever_the_boards_are_called(family, tmp_path, names):
    write(tmp_path, "orders.csv", "name,file,quantity\n{},two.csv,1\n{},a.csv,1\n{},b.csv,1".format(*names))
    assert len({job["name"] for job in family("orders.csv --slots 3 --json").json["jobs"]}) == 4


def test_a_plan_that_was_cut_short_claims_no_negative_saving(family, monkeypatch):
    solve = solving.solve_family

    def hurried(**arguments):
        return solve(**arguments | ({"work_limit": 0} if len(arguments["boards"]) > 1 else {"time_limit": None}))

    monkeypatch.setattr(solving, "solve_family", hurried)
    text = family(f"{BOTH} --boards-per-panel 2 --changeover 1").out
    assert "That is quicker than this plan: give a longer --time-limit" in text


def test_a_part_filled_panel_takes_a_whole_cycle(family):
    (job,) = family("--board a.csv 9 --boards-per-panel 4 --max-feeders 1 --json").json["jobs"]
    assert (job["panels"], job["cycle_time"]) == (3, pytest.approx(144))


@pytest.mark.parametrize(
    "text",
    [
        "file,quantity\n../a.csv,100\n../b.csv,50",
        "Week 12\n\nQty;Board;Remark\n100;..\\a.csv;urgent\n50;../b.csv;\n150;Total;",
        "Board\tTop\tBOM\tQuantity\na\t../a.csv\t\t100.0\nb\t../b.csv\t\t50",
    ],
)
def test_an_orders_file_is_the_same_as_flags(family, tmp_path, text):
    (tmp_path / "orders").mkdir()
    write(tmp_path / "orders", "week.csv", text)
    assert family("orders/week.csv --json").json == family(f"{BOTH} --json").json


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a.csv,100", "needs a header"),
        ("file,quantity", "no orders"),
        ("file,quantity,qty\na.csv,1,2", "more than one column"),
        ("file,quantity\na.csv,many", "row 2, column 2 (quantity): 'many' is not a number"),
        ("file,quantity\na.csv,1,000", "row 2: it has more cells"),
        ("file,quantity\n,5", "row 2, column 1: the order names no file"),
        ("file,quantity\nc.csv,5", "row 2, column 1: there is no file 'c.csv'"),
        ("file,quantity\nline.toml,5", "orders.csv, row 2: line.toml"),
        ("file,call-off\na.csv,5", "row 1: no column is known to give the quantity; there are 'file', 'call-off'"),
        ("where,qty\na.csv,5", "--column file=NAME"),
        ("file,qty\na.csv,1.000", "1.000 could be 1000 or 1"),
        ("file,qty (panels)\na.csv,5", "must count boards, not panels"),
        ("file,qty\na.csv,5 panels", "must count boards, not panels"),
        ("file,order qty,lot size\na.csv,5,1", "more than one column could be the quantity"),
        ("file,qty,boards per panel\na.csv,5,0", "row 2: boards_per_panel must be a whole number from 1"),
        ("file,qty,pitch x\na.csv,5,50", "a pitch needs the boards in a row"),
    ],
)
def test_a_bad_orders_file(family, tmp_path, text, message):
    write(tmp_path, "orders.csv", text)
    outcome = family("orders.csv")
    assert (outcome.status, message in outcome.err) == (2, True), outcome.err


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("", "give an orders file, or --board"),
        (f"{BOTH} --loaded 10m=fast", "--loaded: there is no part '10m'"),
        (f"{BOTH} --loaded 10k=quick", "--loaded: there is no machine 'quick'"),
        (f"{BOTH} --loaded 10k=fast --pin 10k=slow", "fast cannot place '10k'"),
        (f"{BOTH} --spare 2", "fast has only 1 slots"),
        (f"{BOTH} --changeover inf", "must be finite"),
        (f"{BOTH} --changeover 1e306 --json", "--changeover must be finite, and at most"),
        (f"{BOTH} --sheet feeders.csv", "must end in .xlsx"),
        (f"{BOTH} --sheet a.csv", "one of the inputs"),
    ],
)
def test_bad_flags(family, flags, message):
    outcome = family(flags)
    assert (outcome.status, message in outcome.err) == (2, True), outcome.err


def test_the_workbook_and_the_plot_keep_names_as_text(family, tmp_path):
    write(tmp_path, "orders.csv", "name,file,quantity\n=1+$x^$,a.csv,100\nb,b.csv,50\nb,b.csv,5")
    assert family("orders.csv --changeover 30 --sheet plan.xlsx --plot plan.svg").status == 0
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert book.sheetnames == ["Summary", "Stop 1", "Group 1", "Stop 2", "Group 2", "1 =1+$x^$", "2 b#2", "3 b#3"]
    assert not any(cell.data_type == "f" for sheet in book for row in sheet for cell in row)
    assert ("fast", "100nF 0603", "100nF", "0603", 1, None, "all") in book["Group 2"].values
    assert ("Saving (hours)", 0.5) in [row[:2] for row in book["Summary"].values]
    assert any(row[:6] == ("fast", "top", "10k 0603", "10k", "0603", 10) for row in book["1 =1+$x^$"].values)
    assert "=1+$x^$" in (tmp_path / "plan.svg").read_text()


def test_ctrl_c_keeps_the_plan(family, monkeypatch):
    solve = solving.solve_family

    def interrupted(**arguments):
        if not arguments["stop"].is_set():
            os.kill(os.getpid(), signal.SIGINT)
        return solve(**arguments)

    monkeypatch.setattr(solving, "solve_family", interrupted)
    outcome = family(f"{BOTH} --json")
    assert (outcome.status, outcome.json["status"]) == (130, "stopped")


def test_the_floor_decides_who_gets_the_fast_machine_and_is_named(family, tmp_path):
    """Without it the larger order does. But if the oven takes 350 s, that saves it only 10 s a panel."""
    write(tmp_path, "b.csv", HEADER + "C1-C20,100nF,0603,top")
    orders, text = "--board a.csv 100 --board b.csv 10", (tmp_path / "line.toml").read_text()
    assert ("fast", "10k 0603") in feeders(*family(f"{orders} --json").json["groups"])
    write(tmp_path, "line.toml", text + "floor = { printer = 20, oven = 350 }")
    record = family(f"{orders} --json").json
    assert (record["status"], record["total_time"]) == ("optimal", pytest.approx(100 * 360 + 10 * 350))
    assert [(job["paced_by"], job["cycle_time_alone"]) for job in record["jobs"]] == [(None, 350), ("oven", 350)]
    assert "The oven, at 350 s, sets the pace of b." in family(orders).out


def test_on_two_stations_the_floor_counts_once(family, tmp_path):
    write(tmp_path, "stations.toml", (tmp_path / "stations.toml").read_text() + "floor = 100")
    record = family("--board two.csv 1 --board a.csv 10 --json", "stations.toml").json
    assert record["total_time"] == pytest.approx(180 + 10 * 100)


def test_each_order_has_its_own_panel(family, tmp_path):
    write(tmp_path, "orders.csv", "file,qty,boards per panel\na.csv,100,4\nb.csv,50,")
    jobs = family("orders.csv --boards-per-panel 2 --json").json["jobs"]
    assert [(job["panels"], job["cycle_time"]) for job in jobs] == [(25, pytest.approx(144)), (25, 720)]
    assert "R10@4" in jobs[0]["feeders"][0]["designators"]


def test_a_column_flag_names_a_column_of_the_orders_or_of_the_boards(family, tmp_path):
    write(tmp_path, "c.csv", "Ref,Value,Body,Side\nR1,1k,0603,top")
    write(tmp_path, "orders.csv", "Where,Call-off\nc.csv,7")
    flags = "--column file=Where --column quantity=Call-off --column package=Body --board c.csv 3"
    assert [job["quantity"] for job in family(f"orders.csv {flags} --json").json["jobs"]] == [7, 3]


@pytest.mark.parametrize(
    ("longer", "words"), [(1e-12, "at any changeover time."), (0.002, "over 1 second."), (90, "over 1.5 minutes.")]
)
def test_the_changeover_that_pays_is_a_time_that_one_would_say(family, longer, words):
    orders = [Order(read_board(name), 1) for name in ("a.csv", "b.csv")]
    schedule = solve_orders(orders, read_line("line.toml"))
    schedule.running_time_alone = schedule.running_time - longer
    assert str(schedule).endswith(words)
