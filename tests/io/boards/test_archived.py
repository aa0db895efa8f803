"""A zip archive gives its one board once, whatever else it holds."""

import zipfile

import pytest

from cgroup_fast import InputError
from cgroup_fast.io import read_board
from cgroup_fast.io._cells import archives
from tests.io.boards.test_board import CPL, PARTS, facts, parts
from tests.io.exports import COPPER, FOREIGN, GERBER_BOTTOM, GERBER_TOP, tarred, zipped
from tests.io.samples import BOARD, BOM, LAYOUTS, write, write_workbook

CLUTTER = {
    "gerbers.zip": zipped({"a-F_Cu.gbr": COPPER, "a.drl": FOREIGN["drill file"]}),
    "README.md": "| Ref | Value |\n| R7 | 1k |\n",
    "notes.txt": "Green mask, please.",
    "__MACOSX/._a-pos.csv": b"\0\5\x16\7",
    "a-bottom-pos.csv": "",
}
LAYERS = {"a.gbr": GERBER_TOP, "b.gbr": GERBER_BOTTOM}


@pytest.mark.parametrize("files", [{"out/a.pos": LAYOUTS["kicad.pos"]}, LAYERS, {"inner.zip": zipped(LAYERS)}])
def test_the_board_is_found_among_other_files(read, files):
    board = read(zipped(CLUTTER | files))
    assert (facts(board), board.warnings) == (BOARD, ())


def test_placements_are_joined_to_a_workbook(read, tmp_path):
    board = read(zipped({"cpl.csv": CPL, "bom.xlsx": write_workbook(tmp_path / "b.xlsx", Parts=BOM).read_bytes()}))
    assert (parts(board) | parts(board, "bottom"), board.warnings) == (PARTS, ())


def test_a_board_in_several_formats_is_read_once(read):
    board = read(zipped(LAYERS | {"a.pos": LAYOUTS["kicad.pos"], "a.csv": LAYOUTS["easyeda.csv"]}))
    assert facts(board) == BOARD
    assert board.warnings[0].endswith("read a.csv, and not a.gbr, a.pos, b.gbr")


def test_a_folder_may_name_the_side(read):
    board = read(zipped({"top/pnp.txt": "R1 1 2 0 1k 0603", "bottom/pnp.txt": "R2 9 9 0 1k 0603"}))
    assert {each.designator: each.side for each in board.placements} == {"R1": "top", "R2": "bottom"}


def test_a_bom_that_is_given_replaces_the_archives(tmp_path):
    archive = write(tmp_path, "a.zip", zipped({"cpl.csv": CPL, "bom.csv": BOM}))
    assert "1k 0603" in parts(read_board(archive, bom=write(tmp_path, "new.csv", BOM.replace("4.7k", "1k"))))
    assert "4.7k 0603" in parts(read_board(write(tmp_path, "cpl.csv", CPL), bom=archive))


def test_a_file_that_should_have_been_read_is_named(read):
    board = read(zipped({"a.pos": LAYOUTS["kicad.pos"], "bom.xls": b"\xd0\xcf\x11\xe0"}))
    assert "bom.xls: this is an old .xls" in board.warnings[0]


@pytest.mark.parametrize(
    ("archive", "message"),
    [
        (zipped(CLUTTER), "found no placement file or BOM; it holds README.md, "),
        (zipped({"a.mnt": "R1 1 2 0 1k 0603", "b.mnt": "R1 7 7 0 2k 0603"}), "a.mnt and b.mnt seem to be of different"),
        (zipped({"a.pos": LAYOUTS["kicad.csv"].replace("5.08", "far")}), "a.pos, row 2, column 5"),
        (zipped({"a.gbr": GERBER_TOP, "b.gbr": GERBER_BOTTOM[:-6]}), "b.gbr: the Gerber file is cut short"),
        (zipped({"a.csv": BOM}, zipfile.ZIP_BZIP2), "other than deflate"),
        (zipped(dict.fromkeys(map(str, range(2001)), "")), "limit of 2,000 files"),
        (zipped({"a": zipped({"b": zipped({"c": zipped({"d": BOM})})})}), "3 nested archives"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_archive_that_cannot_be_read(read, archive, message):
    with pytest.raises(InputError, match=message):
        read(archive)


@pytest.mark.parametrize("member", ["a.bin", "xl/workbook.xml"])
def test_the_size_limit_holds_for_all_that_is_nested(read, member):
    inner = zipped({member: bytes(2**25 + 1)})
    with pytest.raises(InputError, match="unpacked, it is larger than the limit of 64 MB"):
        read(zipped({"a": inner, "b": inner}))


def corrupt(files, name):
    """Stored without compression, and with one letter of a file changed, so that its checksum fails."""
    return zipped(files | {name: "Ref,Value,UNSOUND"}, zipfile.ZIP_STORED).replace(b"UNSOUND", b"unsound")


@pytest.mark.parametrize(
    ("archive", "is_named"),
    [
        (zipped(LAYERS | {"notes.docx": b"PK\3\4 cut short"}), False),
        (zipped(LAYERS | {"fab.zip": b"PK\3\4 cut short"}), True),
        (zipped(LAYERS | {"costs.csv": "Qty,Description\n2.5,Solder paste"}), True),
        (zipped(LAYERS | {"a.xml": "<IPC-2581><Bom>"}), True),
        (corrupt(LAYERS, "photo.tif"), False),
        (corrupt(LAYERS, "stock.csv"), True),
        (zipped(LAYERS | {"out\\.history\\a.csv": BOM, "__MACOSX\\a.csv": CPL}), False),
        (tarred(LAYERS | {"old/.svn/a.csv": BOM}), False),
    ],
    ids=lambda value: "",
)
def test_a_file_that_is_damaged_or_beside_the_point_is_passed_over(read, archive, is_named):
    board = read(archive)
    assert (facts(board), [each.startswith("passed over") for each in board.warnings]) == (BOARD, [True] * is_named)


@pytest.mark.parametrize(
    ("archive", "message"),
    [
        (corrupt({"a-top.csv": "R1 1 2 0 1k 0603"}, "a-bottom.csv"), "a-bottom.csv: cannot unpack it"),
        (zipped(LAYERS | {"bom.csv": BOM.replace("C1-C4", "C4-C1")}), "bom.csv, row 3, .* runs backwards"),
    ],
    ids=["side", "bom"],
)
def test_a_damaged_file_that_the_board_needs_is_an_error(read, archive, message):
    with pytest.raises(InputError, match=message):
        read(archive)


def test_a_drawing_of_the_other_side_is_not_needed(read):
    board = read(zipped({"top.csv": "R1 1 2 0 1k 0603", "placement-bottom.dxf": "0\nSECTION"}))
    assert (parts(board), board.warnings[0].startswith("passed over")) == ({"1k 0603": ["R1"]}, True)


@pytest.mark.parametrize(
    "other",
    [
        "Qty,Description\n2.5,Solder paste",
        "Ref,Value\nM1,Lid\nM2,Base",
        "Ref,X,Y\nH1,edge,2",
        "Ref,X,Y,Size\nH1,1,2,3.2\nH2,5,6,3.2",
    ],
)
def test_a_list_of_other_things_does_not_refuse_a_board_with_one_side(read, other):
    board = read(zipped({"top.csv": "R1 1 2 0 1k 0603", "extras.csv": other}))
    assert (parts(board), ["extras.csv" in each for each in board.warnings]) == ({"1k 0603": ["R1"]}, [True])


def test_the_limits_hold_for_tar_archives_and_folders(read, tmp_path, monkeypatch):
    monkeypatch.setattr(archives, "MOST_BYTES", 2**20)
    monkeypatch.setattr(archives, "MOST_MEMBERS", 3)
    for files, message in (dict.fromkeys("ab", " " * 600_000), "limit of 1 MB"), (dict.fromkeys("abcd", ""), "3 files"):
        for name, text in files.items():
            write(tmp_path, name, text)
        with pytest.raises(InputError, match=message):
            read_board(tmp_path)
        with pytest.raises(InputError, match=message):
            read(tarred(files))
    with pytest.raises(InputError, match="3 nested archives"):
        read(tarred({"a": tarred({"b": zipped({"c": tarred({"d": BOM})})})}))


@pytest.mark.parametrize("layer", ["L2,Top", "L2,Bot"])
def test_gerber_components_on_an_inner_layer_are_left_out(read, layer):
    inner = GERBER_TOP.replace("L1,Top", layer).replace("R1", "R8").replace("C1", "C8")
    board = read(zipped({"a.gbr": GERBER_TOP, "b.gbr": GERBER_BOTTOM.replace("L2", "L4"), "c.gbr": inner}))
    assert facts(board) == BOARD
    assert [each.partition(": ")[2] for each in board.warnings] == ["on an inner layer, and so left out: R8, C8"]
