"""Line files, and the problems that a line makes of a board."""

from math import inf

import pytest

from cgroup_fast import InfeasibleError, InputError
from cgroup_fast.io import builtin_line, read_board, read_line
from tests.io.samples import ENCODINGS, EXAMPLES, LINE, write

BOARD = """\
Ref,Value,Package,Side,MPN
R1-R6,1k,0603,top,
Q1,BSS138,SOT-23,top,
U1,MCU,LQFP-48,top,STM32
U2,odd,Mystery,top,
R7 R8,1k,0603,bottom,
"""


@pytest.fixture
def board(tmp_path):
    return read_board(write(tmp_path, "board.csv", BOARD))


@pytest.fixture
def line(tmp_path):
    return lambda text: read_line(write(tmp_path, "line.toml", text))


@pytest.mark.parametrize("way", ENCODINGS)
def test_however_it_was_saved(line, way):
    assert line(ENCODINGS[way](LINE)) == line(LINE)


def test_letter_case_spaces_and_quoted_numbers(line):
    loose = LINE.replace("setup = 2.5", 'Setup\u00a0= "2,5"').replace("chip", "CHIP").replace('"HP"', '" hp "')
    assert line(loose) == line(LINE)


def test_published_machines_with_fallbacks_and_other(board):
    problems = builtin_line("cp-ii, IP-II,HP").problems(board)
    top = problems["top"]
    assert (top.machines, top.components) == (
        ("CP-II", "IP-II", "HP"),
        ("1k 0603", "BSS138 SOT-23", "STM32", "odd Mystery"),
    )
    assert top.times.tolist() == [[0.3, 0.3, inf, inf], [0.7, 0.7, 1.7, 1.7], [2.3, 2.3, 3.8, 3.8]]
    assert (top.counts.tolist(), top.setup.tolist()) == ([6, 1, 1, 1], [11, 14.67, 14.67])
    assert problems["bottom"].counts.tolist() == [2]
    assert not top.has_limits


def test_two_stations_share_out_the_machines_and_run_together(board):
    two = builtin_line("CP-II,IP-II/CP-II")
    machines = {side: problem.machines for side, problem in two.problems(board).items()}
    assert machines == {"top": ("CP-II#1", "IP-II"), "bottom": ("CP-II#2",)}
    assert (two.cycle_time([3, 4]), builtin_line("HP").cycle_time([3, 4])) == (4, 7)


def test_everything_that_a_file_can_say(line, board):
    full = line("""
        format_version = 1
        boards_per_panel = 2
        max_feeders = 1
        min_lot = 3
        machines = [{ model = "a", slots = 5 }, { model = "a", name = "Z" }, "HP"]
        widths = { qfp = 3, special = 2 }
        pins = { "1K" = ["z", "HP"] }
        packages = [{ package = "myst*", class = "special" }, { designator = "Q", skip = "by hand" }]
        [models.a]
        setup = 1
        slots = 9
        seconds = { qfp = "-", special = 4 }
        per_hour = { chip = 36000 }
        part_seconds = { stm32 = 2 }
    """)
    top = full.problems(board)["top"]
    assert top.machines == ("a", "Z", "HP")
    assert top.times.tolist() == [[inf, 2, 4], [0.1, 2, 4], [2.3, 3.8, inf]]
    assert (top.counts.tolist(), top.widths.tolist(), top.slots[:2].tolist()) == ([12, 2, 2], [1, 3, 2], [5, 9])
    assert (top.max_feeders.tolist(), top.min_lot.tolist()) == ([1, 1, 1], [3, 3, 3])
    assert board.with_rules(full.rules).not_placed == {"by hand": ["Q1"]}
    free = full.without_limits().problems(board)["top"]
    assert (free.has_limits, free.times[0, 0]) == (False, 0.1)


def test_a_pin_leaves_the_other_station_free(line, board):
    machines = '[{model="HP", name="A", station="top"}, {model="HP", station="top"}, {model="IP-I", station="bottom"}]'
    problems = line(f'format_version = 1\nmachines = {machines}\npins = {{ 1k = "A" }}').problems(board)
    assert (problems["top"].times[:, 0].tolist(), problems["bottom"].times.tolist()) == ([2.3, inf], [[1.5]])


def test_a_line_that_cannot_build_the_board_says_why(line, board):
    with pytest.raises(InfeasibleError, match=r"top side: STM32 \(class qfp\), odd Mystery \(class other\)"):
        builtin_line("CP-II").problems(board)
    with pytest.raises(InfeasibleError, match=r"STM32 \(class qfp, pinned to fast\)"):
        line(LINE + '[pins]\nSTM32 = "fast"').problems(board)
    with pytest.raises(InfeasibleError, match="no machine for the bottom side"):
        line('format_version = 1\nmachines = [{ model = "HP", station = "top" }]').problems(board)


def test_the_example_line_builds_the_example_board():
    problems = read_line(EXAMPLES / "modern-line.toml").problems(read_board(EXAMPLES / "controller.pos"))
    assert [problem.counts.sum() for problem in problems.values()] == [300, 160]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format_version = 1", "", "begins with format_version = 1"),
        ("format_version = 1", "format_version = 2\nnew = 1", "reads version 1, not 2"),
        ("name =", "min_lots = 2\nname =", "no key 'min_lots'; did you mean 'min_lot'"),
        ("name =", "boards_per_panel = 0\nname =", "boards_per_panel: it must be from 1"),
        ("setup = 2.5", "", "models.fast.setup: it is missing"),
        ("setup = 2.5", "setup = true", "models.fast.setup: it must be a number"),
        ("setup = 2.5", "setup = 2,5", "line 4.*write decimals with a point"),
        ("0.1", "-0.1", "models.fast.seconds.chip: -0.1 is negative"),
        ("0.1", "nan", "seconds.chip: 'nan' is not a number"),
        ("soic", "soik", "did you mean 'soic'"),
        ("setup = 2.5", "setup = 2.5\nper_hour = { chip = 1 }", "per_hour.chip: this class is under seconds too"),
        ('"HP"', '"XQ"', r"machines\[2\].model: there is no model 'XQ'"),
        ('"HP"', '"HP"\nstation = "top"', "every machine a station, or none"),
        ('"HP"', '"HP"\nname = "fast"', "two machines are called 'fast'"),
        ('"HP"', '"HP"\n[pins]\nU = "slow"', "pins.U: there is no machine 'slow'"),
        ('"HP"', '"HP"\n[[packages]]\npackage = "X*"', r"packages\[1\]: a rule needs"),
        (
            '"HP"',
            '"HP"\nmin_lot = 4',
            r"machines\[2\]: min_lot is a setting of the whole line: move it above the tables",
        ),
        ('"HP"', '"HP"\n[pins]\nmax_feeders = 1', "pins: max_feeders is a setting .* move it above"),
        ("setup = 2.5", "setup = 2.5\nFloor = 30", "models.fast: Floor is a setting .* move it above"),
        ("seconds = { chip = 0.1,", "per_hour = { chip = 42.000,", "42.000 could be 42000 or 42 an hour"),
        ("seconds = { chip = 0.1,", "per_hour = { chip = 42,000,", "write thousands with no separator, as in 42000"),
        ("seconds = { chip = 0.1,", "per_hour = { chip = 42 000,", "as in 42000"),
        ("seconds", "per_hour", "per_hour.chip: no machine takes 36,000 s .* goes under seconds"),
        ("0.1", "42000", "seconds.chip: no machine takes 42,000 s .* go under per_hour"),
        ("name =", "floor = { oven = -1 }\nname =", "floor.oven: -1 is negative"),
    ],
)
def test_errors_name_the_key(line, old, new, message):
    with pytest.raises(InputError, match=f"line.toml.*{message}"):
        line(LINE.replace(old, new))


def rules(*matches):
    return LINE + "".join(f'[[packages]]\n{match}\nskip = "by hand"\n' for match in matches)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (LINE.replace("0.1", "80"), r"seconds: hard to believe for one placement: chip \(80 s\)"),
        (LINE.replace("0.1", "0.0001"), "hard to believe"),
        (LINE.replace("2.5", "2500"), "setup: this is very long"),
        *((rules(f'designator = "{name}"'), "will not match as meant") for name in ("U1", "U1*", "TP?", "U, IC")),
        *((rules(f'designator = "{name}"'), "will not match as meant") for name in ("^U", "U.*", "J#")),
        *((rules(f'package = "{name}"'), "the only wildcards") for name in ("^SOT|SOD", "SO[0-9]", "QFN%", "SO, SOT")),
        (LINE.replace("0.1", "42.000"), "placements per hour go under per_hour"),
        ("floor = { oven = 300 }\n" + LINE, "floor.oven: this is very long"),
        (rules('package = "SOT*"', 'package = "sot-23"\ndesignator = "Q"'), r"\[2\]: it never applies, because rule 1"),
    ],
)
def test_what_is_doubtful_is_read_with_a_warning(line, text, warning):
    with pytest.warns(UserWarning, match=warning):
        assert len(line(text).machines) == 2


def test_an_oven_s_time_is_sent_to_the_floor(line):
    with pytest.raises(InputError, match=r"write floor = \{ oven = 30 \}"):
        line("oven = 30\n" + LINE)


@pytest.mark.filterwarnings("error")
def test_sound_rules_and_rates_get_no_warning(line):
    text = rules('package = "SOT-23"\ndesignator = "Q"', 'package = "SOT*"', 'designator = ["U*", "TP", "?"]')
    text = text.replace("seconds = { chip = 0.1, soic = 0.5 }", "per_hour = { chip = 900.000 }")
    assert line(text).machines[0].seconds == {"chip": 4}


@pytest.mark.parametrize(("models", "message"), [("CP-2", "did you mean 'CP-II'"), ("HP/HP/HP", "two stations")])
def test_bad_lists_of_models(models, message):
    with pytest.raises(InputError, match=message):
        builtin_line(models)
