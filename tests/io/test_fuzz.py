"""However a file is damaged, a parser returns a result or raises InputError, and nothing else."""

import io
import random
import re
import zipfile
from dataclasses import replace

import pytest

from cgroup_fast import InputError, Problem
from cgroup_fast.io import builtin_line, evaluate_sheet, read_board, read_line, read_table
from cgroup_fast.io._problems.json_lines import parse_record, read_lines
from tests.io.boards.test_board import CPL
from tests.io.exports import EXPORTS, FOREIGN, GERBER_BOTTOM, GERBER_TOP, ODB, tarred, zipped
from tests.io.formats.test_odb import compressed
from tests.io.problems.test_tables import TRANSPOSED
from tests.io.reports.test_sheet import BOARD, SHEET
from tests.io.samples import BOM, EXAMPLES, LAYOUTS, LINE, TABLE, write, write_workbook

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

ROUNDS = 600
SPLINTERS = [
    *(bytes([byte]) for byte in b"\0\t\n\r \"'#,-.:;=[]{}|!@\x80\xff"),
    *b"nan inf 1e999 1e-320 -0 null true [] {} [[1]] 1,234 count setup Total R1-R9 top m DNP 1979-05-27".split(),
    *("²".encode(), "٣".encode(), b"9" * 5000, b"[" * 2000, b"\xff\xfe", b"\\ud800"),
]
RECORD = (
    '{"id": 1, "times": [[1, null], [2, 3]], "counts": [4, 5], "setup": 1, "machines": ["a", "b"], "slots": [2, 2]}'
)


def damage(data, rng):
    """A few edits to bytes, words or lines."""
    for _ in range(rng.randint(1, 3)):
        pieces = re.split(rng.choice([b"()", rb"([\w.]+)", b"(\n)", b"([,\t\n])"]), data)
        k, other = rng.randrange(len(pieces)), rng.choice(pieces)
        pieces[k : rng.choice([k, k + 1, k + 1, k + 4, len(pieces)])] = [
            rng.choice([b"", other, *rng.sample(SPLINTERS, 2)])
        ]
        data = b"".join(pieces)
    return data


def damage_a_member(data, rng):
    with zipfile.ZipFile(io.BytesIO(data)) as whole, zipfile.ZipFile(result := io.BytesIO(), "w") as damaged:
        target = rng.choice([name for name in whole.namelist() if "theme" not in name])
        for name in whole.namelist():
            damaged.writestr(name, damage(whole.read(name), rng) if name == target else whole.read(name))
    return result.getvalue()


def fuzz(parse, samples, folder, mutate=damage, rounds=ROUNDS):
    rng, refused = random.Random(0), 0
    for _ in range(rounds):
        sample = rng.choice(samples)
        try:
            parse(write(folder, "damaged", mutate(sample.encode() if isinstance(sample, str) else sample, rng)))
        except InputError:
            refused += 1
    assert 0 < refused < rounds


def test_tables(tmp_path):
    fuzz(read_table, [TABLE, TRANSPOSED, TABLE.replace(",", " ")], tmp_path)


def test_boards(tmp_path):
    bare = ["R1 1.0 2.0 90 1k 0603\nC1 3 4 0  0402\n", "UUNITS = MILS\nR1 1.0 2.0 90 m R0603\n"]
    fuzz(read_board, [*LAYOUTS.values(), *bare], tmp_path, rounds=3 * ROUNDS)


@pytest.mark.parametrize("export", EXPORTS)
def test_each_format(tmp_path, export):
    fuzz(read_board, [EXPORTS[export]], tmp_path, rounds=ROUNDS // 2)


def test_gerber_layers(tmp_path):
    fuzz(read_board, [GERBER_TOP, GERBER_BOTTOM], tmp_path)


def test_files_that_are_not_boards(tmp_path):
    fuzz(read_board, [*FOREIGN.values(), BOM], tmp_path)


def test_sections_and_units(tmp_path):
    sections = f"Top side\n{BOM}Do not fit\nR9,1,#N/A,0603,AB1\nDNP: R1-R2\n"
    fuzz(read_board, [sections, "Units: 1/100 mm\nRef,Value,X (0.1 mil),Y,Unit\n,,mm,mm\nR1,1k,1,2,um\n"], tmp_path)


def test_archives(tmp_path):
    archive = zipped({"cpl.csv": CPL, "bom.csv": BOM, "inner.zip": zipped({"other.csv": BOM})})
    fuzz(read_board, [archive], tmp_path)
    fuzz(read_board, [zipped({"cpl.csv": CPL, "bom.csv": BOM})], tmp_path, damage_a_member, rounds=ROUNDS // 2)


def test_odb_jobs(tmp_path):
    fuzz(read_board, [zipped(ODB)], tmp_path, damage_a_member, rounds=ROUNDS // 2)
    fuzz(read_board, [tarred(ODB), tarred(ODB, "w"), compressed(BOM.encode())], tmp_path, rounds=ROUNDS // 6)


def test_boms(tmp_path):
    cpl = write(tmp_path, "cpl.csv", CPL)
    fuzz(read_board, [BOM], tmp_path)
    fuzz(lambda path: read_board(cpl, bom=path), [BOM], tmp_path)


def test_line_files(tmp_path):
    fuzz(
        read_line,
        [
            f'join_alike = true\nsame_parts = [["a", "b"]]\n{LINE}',
            LINE,
            re.sub("#.*", "", (EXAMPLES / "modern-line.toml").read_text()),
        ],
        tmp_path,
    )


def test_sheets(tmp_path):
    board, line = read_board(write(tmp_path, "board.csv", BOARD)), builtin_line("CP-II,IP-II,HP")
    fuzz(lambda path: evaluate_sheet(path, board, line), [SHEET], tmp_path)
    panel = "machine,quantity,designators\nHP,7,R1@1-2 R2@1-2 R3@1 U1@1-2\nIP-II,5,R3@2 R4-R5@1-2\n"
    fuzz(lambda path: evaluate_sheet(path, board, replace(line, boards_per_panel=2)), [panel], tmp_path)


def test_json_lines(tmp_path):
    def parse(path):
        for _, line in read_lines(io.BytesIO(path.read_bytes())):
            Problem.from_dict(parse_record(line))

    fuzz(parse, [RECORD], tmp_path)


def test_workbooks(tmp_path):
    path = write_workbook(tmp_path / "bom.xlsx", Parts=BOM + "U2,=B4,,,")
    book = pytest.importorskip("openpyxl").load_workbook(path)
    book.active.merge_cells("C4:D5")
    book.save(path)
    fuzz(read_board, [path.read_bytes()], tmp_path, damage_a_member, rounds=ROUNDS // 6)
