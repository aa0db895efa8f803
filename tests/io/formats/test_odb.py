"""An ODB++ job gives its board, however it is packed."""

import gzip
import random

import pytest

from cgroup_fast import InputError
from cgroup_fast.io import read_board, read_orders
from cgroup_fast.io._cells.lzw import uncompress
from tests.io.boards.test_board import facts, parts
from tests.io.exports import ODB, ODB_BOTTOM, ODB_TOP, tarred, zipped
from tests.io.samples import BOARD, BOM, ENCODINGS, LAYOUTS, REAL_BOARDS, needs_real_boards, write

EDA = "steps/pcb/eda/data"


def compressed(data):
    """As Unix `compress` writes a file that does not fill its table."""
    table, codes, string = {bytes([byte]): byte for byte in range(256)}, [], b""
    for byte in data:
        if (longer := string + bytes([byte])) not in table:
            codes.append(table[string])
            table[longer], longer = len(table) + 1, bytes([byte])
        string = longer
    bits = size = 0
    for k, code in enumerate([*codes, table[string]]):
        bits, size = bits | code << size, size + (256 + k).bit_length()
    return b"\x1f\x9d\x90" + bits.to_bytes(-(-size // 8), "little")


def edited(name, old, new):
    assert old in ODB[name]
    return zipped(ODB | {name: ODB[name].replace(old, new, 1)})


def renamed(rename, convert=lambda text: text):
    return {rename(name): convert(text) for name, text in ODB.items()}


def without_magic(tar):
    """The blanked bytes move to the unused end of the header, so that its checksum still holds."""
    return tar[:257] + bytes(8) + tar[265:504] + tar[257:265] + tar[512:]


PACKINGS = {
    "zip": zipped(ODB),
    "tgz": tarred(renamed("./job/{}".format)),
    "tar": tarred(ODB, "w"),
    "tgz in a zip": zipped({"fab/job.tgz": tarred(ODB), "notes.txt": "Green mask"}),
    "backslashes and capitals": zipped(renamed(lambda name: f"job/{name}".replace("/", "\\").upper())),
    "compress": tarred(renamed("{}.Z".format, lambda text: compressed(text.encode()))),
    "gzip": zipped(renamed("{}.gz".format, lambda text: gzip.compress(text.encode()))),
    "with entries for its folders": zipped(ODB | {f"symbols/s{k}/": "" for k in range(2001)}),
    "with its own other files": zipped(ODB | {"input/old.csv": "R1 7 7 0 2k 0603", "user/a.csv": "Ref,Value\nR1,2k"}),
    "with other names for its layers": zipped(renamed(lambda name: name.replace("_+_", "_"))),
    "tar of Unix V7": without_magic(tarred(ODB, "w")),
    "windows": zipped(renamed(str, ENCODINGS["windows"])),
}


@pytest.mark.parametrize("packing", PACKINGS)
def test_a_job_in_any_packing(read, packing):
    board = read(PACKINGS[packing])
    assert (facts(board), board.not_placed) == (BOARD, {})
    assert [each.rotation for each in board.placements] == [90, 0, 180]
    assert ["rotations are clockwise" in warning for warning in board.warnings] == [True]


def test_a_job_in_a_folder_with_a_bom(tmp_path):
    for name, text in (ODB | {".git/old.csv": LAYOUTS["kicad.csv"]}).items():
        (tmp_path / "job" / name).parent.mkdir(parents=True, exist_ok=True)
        write(tmp_path / "job", name, text)
    with open(tmp_path / "job/steps/pcb/layers/front/features", "wb") as artwork:
        artwork.truncate(2**27)  # It is never read.
    assert facts(read_board(tmp_path / "job")) == facts(read_board(f"{tmp_path}/job/")) == BOARD
    [order] = read_orders(write(tmp_path, "orders.csv", "file,quantity\njob,5"))
    assert facts(order.board) == BOARD
    write(tmp_path, "bom.csv", BOM)
    assert "GRM155" in parts(read_board(tmp_path))


@pytest.mark.parametrize(("units", "x"), [("", 64.516), ("UNITS=INCH", 64.516), ("U MM", 2.54)])
def test_a_file_has_its_own_unit_or_the_jobs(read, units, x):
    assert read(edited(ODB_TOP, "UNITS=MM", units)).placements[0].x == pytest.approx(x)
    assert read(edited("misc/info", "UNITS=INCH", units)).placements[2].x == pytest.approx(x * 2 / 2.54)


@pytest.mark.parametrize(
    ("name", "old", "new", "left_out"),
    [
        (ODB_TOP, ";0=1", ";0=1,1", {"do not place": ["R1"]}),
        (ODB_TOP, ";0=1,2=0;ID=7", "; 0=1, 1;", {"do not place": ["R1"]}),
        (ODB_TOP, ";0=1", ";0=2", {"through-hole": ["R1"]}),
        (ODB_TOP, ";0=1", ";0=3", {"through-hole": ["R1"]}),
        (ODB_TOP, "Orientation 'Right Angle'", "kicad_dnp 'DNP'", {"do not place": ["C1"]}),
        (ODB_TOP, "Orientation 'Right Angle'", "Fitted 'False'", {"do not place": ["C1"]}),
        (EDA, "PIN 1 S", "PIN 1 T", {"through-hole": ["U1"]}),
        (EDA, "PIN 1 S 0 0 0 E S", "", {"do not place": ["U1"]}),
    ],
)
def test_what_is_not_for_a_machine(read, name, old, new, left_out):
    assert read(edited(name, old, new)).not_placed == left_out


@pytest.mark.parametrize(
    ("name", "old", "new", "warning", "count"),
    [
        (ODB_TOP, "2=0", "2=1", "on an inner layer, and so left out: R1", 2),
        (ODB_TOP, "2=0", "3", "marked .comp_ignore: R1", 3),
        ("steps/pcb/stephdr", "X_DATUM=0", "STEP-REPEAT {\n NAME=pcb\n}", "--boards-per-panel", 3),
    ],
)
def test_what_gets_a_warning(read, name, old, new, warning, count):
    board = read(edited(name, old, new))
    assert (len(board.placements), any(warning in each for each in board.warnings)) == (count, True)


@pytest.mark.parametrize(
    ("record", "part"),
    [
        ("???\nMPN 0 Y LM358DR", "LM358DR"),
        ("???\nPRP Manufacturer_Part_Number 'LM358DR' 1 2", "LM358DR"),
        ("Res3\nPRP Value '10K'", "10K SOIC-8"),
        ("LM358;dual op-amp", "LM358;dual op-amp SOIC-8"),
    ],
)
def test_what_names_a_part(read, record, part):
    assert parts(read(edited(ODB_BOTTOM, "???", record)), "bottom") == {part: ["U1"]}


def test_properties_keep_parts_apart(read):
    records = "".join(f"CMP 1 {k} 0 0 N R{k} 1k\nPRP Tolerance '{text}'\n" for k, text in ((2, "1%"), (3, "5%")))
    board = read(zipped(ODB | {ODB_BOTTOM: records}))
    assert parts(board, "bottom") == {"1k R0603 (1%)": ["R2"], "1k R0603 (5%)": ["R3"]}


def test_the_fullest_step_is_the_board(read):
    frame = {name.replace("/pcb/", "/panel/"): ODB[name] for name in (EDA, ODB_BOTTOM)}
    board = read(zipped(ODB | frame))
    assert (facts(board), board.warnings[0].endswith("read the step 'pcb', and not 'panel'")) == (BOARD, True)


def test_a_panels_frame_is_not_the_board_however_many_marks_it_has(read):
    frame = {"eda/data": ODB[EDA], "stephdr": "STEP-REPEAT {\n NAME=pcb\n}"}
    frame["layers/comp_+_top/components"] = "".join(f"CMP 0 {k} 0 0 N FID{k} mark\n" for k in range(9))
    assert facts(read(zipped(ODB | {f"steps/panel/{name}": text for name, text in frame.items()}))) == BOARD


def test_a_placement_file_comes_before_the_job_unless_it_lacks_a_side(read):
    both, top = LAYOUTS["kicad.csv"], LAYOUTS["kicad.csv"].partition('"U1"')[0]
    for text, chosen in (both, "a.csv, and not job"), (top, "job, and not a.csv"):
        board = read(zipped(renamed("job/{}".format) | {"a.csv": text}))
        assert (facts(board), board.warnings[0].endswith(f"read {chosen}")) == (BOARD, True)


@pytest.mark.parametrize(
    ("archive", "message"),
    [
        (edited(ODB_TOP, " 90.0 N R1 10k", ""), "components, row 9: .* is not a whole component record"),
        (edited(ODB_TOP, "CMP 1 2", "CMP 7 2"), "row 9: steps/pcb/eda/data is missing or has no package 7"),
        (edited(ODB_TOP, "5.08", "far"), "row 9, .* 'far' is not a coordinate"),
        (edited(ODB_TOP, "UNITS=MM", "UNITS=PX"), "the unit 'PX' is not known"),
        (zipped(ODB | {ODB_BOTTOM: b"\x1f\x9d\x90\xff\xff"}), "comp_._bot/components: cannot unpack it"),
        (zipped({"matrix/matrix": ODB["matrix/matrix"]}), "this ODB.. job has no components"),
        (tarred(ODB)[:-40], "cannot unpack it"),
        (tarred(ODB, "w")[:6144], "cut short"),
        (ODB[ODB_TOP], "give the job's folder, zip or tgz"),
    ],
    ids=lambda value: value[-20:] if isinstance(value, str) else "",
)
def test_a_job_that_cannot_be_read(read, archive, message):
    with pytest.raises(InputError, match=message):
        read(archive)


def test_codes_widen_and_output_is_bounded():
    data = bytes(random.Random(0).choices(b"abcdefgh", k=9000))
    assert uncompress(compressed(data), 10**6) == data
    assert 100 <= len(uncompress(compressed(bytes(10**5)), 100)) < 200


@needs_real_boards
def test_a_real_job():
    board = read_board(REAL_BOARDS.with_name("handoffs") / "notecarrier-cx-odb.zip")
    assert (len(board.placements), board.sides, len(board.fiducials("top"))) == (101, ("top",), 3)
    assert board.not_placed["do not place"] == ["P1", "P2", "R4", "P4"]
