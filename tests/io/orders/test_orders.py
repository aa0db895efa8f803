"""Orders files as shops keep them, and the warnings about many boards."""

import pickle
import warnings

import pytest

import cgroup_fast as cg
from cgroup_fast.io import Order, builtin_line, read_board, read_orders
from tests.io.samples import DIALECTS, ENCODINGS, write, write_workbook

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

ORDERS = "name,file,quantity\nLämpchen,top.csv,1200\n"


@pytest.fixture
def orders(tmp_path):
    write(tmp_path, "top.csv", "Ref,Val,Package,X,Y,Side\nR1,1k,0603,10,10,top")
    write(tmp_path, "bottom.csv", "Ref,Val,Package,X,Y,Side\nR2,1k,0603,30,30,bottom")
    return lambda content, **options: read_orders(write(tmp_path, "orders.csv", content), **options)


def contents(orders):
    return [(order.name, order.board.sides, order.quantity) for order in orders]


@pytest.mark.parametrize(
    "content",
    [
        *(way(ORDERS) for way in ENCODINGS.values()),
        *(DIALECTS[way](ORDERS) for way in ("tabs", "stray spaces", "quotes", "titles", "total", "reversed columns")),
        *(ORDERS.replace("quantity", heading) for heading in ("Order Qty", "Lot size", "Build quantity", "QTY (pcs)")),
        *(ORDERS.replace("quantity", heading) for heading in ("Qty Req'd", "Work order qty", "Qty/pcs", "Run size")),
        *(ORDERS.replace("file", heading) for heading in ("PnP file", "Pick & place", "Centroid", "CPL", "File name")),
        *(ORDERS.replace("file", heading) for heading in ("P&P file", "Design file", "File location")),
        ORDERS.replace("quantity", "quantity,UoM").replace("1200", "1200,pcs"),
        *(
            ORDERS.replace("1200", cell)
            for cell in ("1200 pcs", "1200pcs.", "1 200 Stk", "1.200", '"1,200"', "1200.00")
        ),
        ORDERS.replace("\nL", "\n,,[pcs]\nL"),
        ORDERS + "name,file,quantity\n# A comment\n",
        ORDERS + "Total for the week,,1200\n",
        ORDERS.replace(",", "   "),
        "name,file,bom,quantity,BOM rev,Bottom side,Drawing\nLämpchen,top.csv,-,1200,B,no,lamp.pdf\n",
    ],
)
def test_orders_are_read_however_they_were_saved(orders, content):
    assert contents(orders(content)) == [("Lämpchen", ("top",), 1200)]


@pytest.mark.parametrize(
    ("cells", "quantity"), [(['"2,000"'], 2000), (["2.000", "1.400"], 2000), (["2.000", "1400.0"], 2)]
)
def test_the_file_settles_what_three_zeros_mean(orders, cells, quantity):
    assert orders("file,qty\n" + "".join(f"top.csv,{cell}\n" for cell in cells))[0].quantity == quantity


def test_a_workbook_is_read(orders, tmp_path):
    assert contents(read_orders(write_workbook(tmp_path / "o.xlsx", Week=ORDERS))) == contents(orders(ORDERS))


@pytest.mark.parametrize(
    "header",
    [
        "File,Bottom file",
        "File,File 2",
        "Top side,Bottom side",
        "File (top),File (bottom)",
        "Front,Back",
        "PnP A,PnP B",
        "File,Underneath",
        "File,",
    ],
)
def test_both_sides_are_read_whatever_their_columns_are_called(orders, header):
    assert contents(orders(f"Product,{header},Qty\nU,top.csv,bottom.csv,5")) == [("U", ("top", "bottom"), 5)]


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        ("file,Last time,qty\ntop.csv,top.csv,5", "ignored the files under 'Last time'"),
        ("file,Remark,qty\ntop.csv,orders.csv,5", "ignored the files under 'Remark'"),
        ("file,Bottom file,qty\ntop.csv,bottom,5", "ignored 'Bottom file', since 'bottom' is not"),
        ("file,,qty\ntop.csv,missing.pos,5", "ignored the files under column 2"),
        ("file,qty\ntop.csv,5\n\nPrinted 2026-01-05,Page 1 of 1", r"neither a file nor a quantity: 4 \('Printed"),
        ("file,qty\ntop.csv,5\nOrders:,1\nSource: plan.xlsx", r"neither a file nor a quantity: 3 .*, 4 \('Source"),
        ("file,qty,Lot size\ntop.csv,5,2", "not those under 'Lot size'"),
        ("file,qty,Panel size\ntop.csv,5,250x200", "ignored 'Panel size'"),
        ("bottom,qty\ntop.csv,5", "nothing in it is marked as on the bottom"),
    ],
)
def test_what_is_left_out_is_named(orders, content, warning):
    with pytest.warns(UserWarning, match=warning):
        assert contents(orders(content)) == [("top", ("top",), 5)]


def test_a_column_of_boards_that_are_files_is_read_beside_the_others(orders):
    assert contents(orders("Board,Bottom file,Qty\ntop.csv,bottom.csv,5")) == [("top", ("top", "bottom"), 5)]


@pytest.mark.parametrize("footer", [",12", "2 orders,12 pcs"])
def test_a_last_row_that_sums_the_others_is_no_order(orders, footer):
    rows = f"file,qty\ntop.csv,5\nbottom.csv,7\n{footer}"
    with pytest.warns(UserWarning, match="left out row 4, which has no file and sums"):
        assert [order.quantity for order in orders(rows)] == [5, 7]
    with pytest.raises(cg.InputError, match="row 4"):
        orders(rows.replace("12", "13"))


@pytest.mark.parametrize(
    ("header", "message"),
    [
        *((f"file,{heading}", "not thousands") for heading in ("Qty (k)", "Qty [x1000]", "Qty\n,kpcs")),
        ("Thing,Wanted", "needs a header with the columns 'file' and 'quantity'"),
    ],
)
def test_a_header_that_cannot_be_followed_is_refused(orders, header, message):
    with pytest.raises(cg.InputError, match=message):
        orders(f"{header}\ntop.csv,5")


def test_a_frame_is_read(orders, tmp_path):
    frame = pytest.importorskip("pandas").DataFrame({"file": [tmp_path / "top.csv"], "qty": [5], "up": [None]})
    assert contents(read_orders(frame)) == [("top", ("top",), 5)]


def test_a_named_column_of_files_adds_to_the_others(orders):
    [order] = orders("file,Underneath,qty\ntop.csv,bottom.csv,5", columns={"file": "Underneath"})
    assert order.board.sides == ("top", "bottom")


@pytest.mark.parametrize(
    ("heading", "cell"), [("Boards/panel", "6"), ("No. up", "6"), ("Up", "6-up"), ("Panel size", "2x3")]
)
def test_an_order_has_its_panel_and_pitch(orders, heading, cell):
    [order] = orders(f"file;qty;{heading};Pitch X (mm);Pitch Y;Columns\ntop.csv;5;{cell};52,5;-40 mm;2")
    assert (order.boards_per_panel, order.pitch) == (6, (52.5, -40, 2))


@pytest.mark.parametrize(
    "change", [{"board": "a.csv"}, {"quantity": 1.5}, {"quantity": "5"}, {"boards_per_panel": 0}, {"pitch": (1, 2)}]
)
def test_an_order_that_is_made_by_hand_is_checked(orders, change):
    with pytest.raises(cg.InputError, match=f"{next(iter(change))} must be"):
        Order(**{"board": orders(ORDERS)[0].board, "quantity": 1} | change)


JOBS = {
    "family": lambda orders, line: cg.io.solve_orders(orders, line),
    "allocate": lambda orders, line: cg.io.allocate_orders(orders, [line, line]),
    "design": lambda orders, line: cg.io.design_for_orders(orders, line, prices={"HP": 1}, most_machines=2),
}


@pytest.mark.parametrize("job", JOBS)
def test_each_thing_is_said_once_with_its_boards(job, tmp_path):
    many = []
    for k in range(1, 5):
        placed = write(tmp_path, f"cpl {k}.csv", f"Ref,X,Y\nR1,0,0\nU1,40,30\nR{k}0,9,9")
        bom = write(tmp_path, f"bom {k}.csv", f"Ref,Value,Package\nR1,1k,0603\nU1,x,Blob{k % 2}\nC{k},1uF,0603")
        many.append(Order(read_board([placed, bom]), 1, f"b{k}", files=[placed, bom]))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = JOBS[job](many, builtin_line("HP"))
    said = result.warnings
    assert [str(each.message) for each in caught] == list(said)
    assert len(said) == len(many[0].board.warnings)
    assert all(f"b{k}" in text for text in said for k in range(1, 5))
    for particulars in "R10. Likewise b2 (R20), b3 (R30), b4 (R40)", "C1. Likewise b2 (C2), b3", "Blob1 (2), Blob0 (2)":
        assert any(particulars in text for text in said)
    assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()


@pytest.mark.parametrize("job", JOBS)
def test_paths_in_place_of_orders_or_lines_are_refused(job, orders):
    with pytest.raises(cg.InputError, match="as from read_orders"):
        JOBS[job]("orders.csv", builtin_line("HP"))
    with pytest.raises(cg.InputError, match="expected a Line"):
        JOBS[job](orders(ORDERS), "line.toml")
