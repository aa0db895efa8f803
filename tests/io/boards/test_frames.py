"""A DataFrame is read as the file that it came from."""

import io

import pytest

from cgroup_fast import InputError
from cgroup_fast.io import read_board
from tests.io.boards.test_board import facts, parts
from tests.io.samples import BOARD, BOM, LAYOUTS, write

pd = pytest.importorskip("pandas")


def frame(text, **options):
    return pd.read_csv(io.StringIO(text), **options)


@pytest.mark.parametrize(
    "options", [{}, {"dtype": str}, {"index_col": 0}, {"header": None}, {"dtype_backend": "numpy_nullable"}], ids=str
)
@pytest.mark.parametrize("name", ["kicad.csv", "fusion.csv"])
def test_a_frame_however_it_was_read(name, options):
    board = read_board(frame(LAYOUTS[name], **options))
    assert (facts(board), board.warnings, board.placements[0].rotation) == (BOARD, (), 90)


def test_frames_and_files_mix(tmp_path):
    both, bom = frame(LAYOUTS["kicad.csv"]), write(tmp_path, "bom.csv", BOM)
    expected = read_board(write(tmp_path, "a.csv", LAYOUTS["kicad.csv"]), bom=bom).placements
    sides = [side for _, side in both.groupby("Side", sort=False)]
    for board in read_board(sides, bom=frame(BOM)), read_board([both, bom]), read_board([*sides, frame(BOM)]):
        assert board.placements == expected


def test_what_pandas_does_to_titles_numbers_and_gaps_is_undone():
    text = "Rev B,,,\nRef,Qty,Package,MPN\nR1 R2,2,0603,885012\nC1,1,0402,\n"
    for skipped in 0, 1:
        assert parts(read_board(frame(text, skiprows=skipped))) == {"885012": ["R1", "R2"], "0402": ["C1"]}


def test_an_error_names_the_frame_and_the_cell():
    with pytest.raises(InputError, match=r"the DataFrame, row 3, column 4 \(PosX\)"):
        read_board(frame(LAYOUTS["kicad.csv"].replace("-12.7", "left")))
    with pytest.raises(InputError, match="the DataFrame: it does not seem to be a placement file"):
        read_board(pd.DataFrame())
