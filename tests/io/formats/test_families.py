"""Each format with a reader of its own gives the same board, and what is not recognised is refused by name."""

import pytest

from cgroup_fast import InputError
from cgroup_fast.io import read_board
from cgroup_fast.io._cells import markup
from tests.io.boards.test_board import facts, parts
from tests.io.exports import EXPORTS, FOREIGN, GERBER_BOTTOM, GERBER_TOP, IPC2581, KIBOT, OPENPNP, PROTEUS, SPRINT, XYRS
from tests.io.samples import BOARD, ENCODINGS, write


@pytest.mark.parametrize("export", EXPORTS)
@pytest.mark.parametrize("way", ENCODINGS)
def test_every_format_in_every_encoding_under_any_name(read, export, way):
    board = read(ENCODINGS[way](EXPORTS[export]), "export.dat")
    assert facts(board) == BOARD
    assert (board.warnings, board.not_placed) == ((), {})


@pytest.mark.parametrize("way", ENCODINGS)
def test_gerber_component_layers(tmp_path, way):
    layers = [write(tmp_path, name, ENCODINGS[way](text)) for name, text in (("a", GERBER_TOP), ("b", GERBER_BOTTOM))]
    board = read_board(layers)
    assert (facts(board), board.warnings) == (BOARD, ())


@pytest.mark.parametrize(
    ("text", "old", "new", "reason"),
    [
        (GERBER_TOP, "CMnt,SMD", "CMnt,TH", "through-hole"),
        (GERBER_TOP, "CMnt,SMD", "CMnt,Pressfit", "through-hole"),
        (GERBER_TOP, "CMnt,SMD", "CMnt,Fiducial", "fiducial"),
        (IPC2581, 'populate="true"', 'populate="false"', "do not place"),
        (IPC2581, 'mountType="SMT"', 'mountType="THMT"', "through-hole"),
        (IPC2581, 'mountType="SMT"', 'mountType="EMBEDDED"', "do not place"),
        (IPC2581, 'category="ELECTRICAL"', 'pinCount="0" category="DOCUMENT"', "do not place"),
        (IPC2581.replace('populate="true"', ""), 'category="ELECTRICAL"', 'category="DOCUMENT"', "do not place"),
        (XYRS, "top\t1", "top\t2", "through-hole"),
        (XYRS, "R0603\t1", "R0603\t0", "do not place"),
        ("References,Value,Footprint,Status\nR1,1k,0603, (DNC)", " (DNC)", " (DNF) (DNC)", "do not place"),
        (OPENPNP, 'enabled="true"', 'enabled="false"', "do not place"),
        (OPENPNP, 'type="Placement"', 'type="Ignore"', "do not place"),
        (OPENPNP, 'type="Placement"', 'type="Fiducial"', "fiducial"),
        (SPRINT, "100.00,200.00,90,R0603", "---,---,---,---", "do not place"),
        (KIBOT, "SMD", "VIRTUAL", "do not place"),
    ],
    ids=lambda value: value[:20],
)
def test_each_format_has_its_way_to_leave_a_part_off(read, text, old, new, reason):
    assert read(text.replace(old, new, 1)).not_placed == {reason: ["R1"]}


def test_proteus_without_its_title_and_with_stock_codes(read):
    assert parts(read('"R1","1k","0603","M1K0",TOP,90,10,5\n"R2","1k","0603","",TOP,0,20,5')) == {
        "M1K0": ["R1"],
        "1k 0603": ["R2"],
    }


def test_xyrs_under_its_own_header_or_another(read):
    header = "#Designator X-Loc Y-Loc Rotation Side Type X-Size Y-Size Value Footprint Populate MPN\n".replace(
        " ", "\t"
    )
    assert facts(read(header + XYRS)) == BOARD
    assert read(header.replace("#", "").replace("-Loc", "(mm)") + XYRS).placements[0].x == 100


def test_a_geda_bom_has_its_footprints_under_description(read):
    text = '# Quantity, Description, Value, RefDes\n# -----\n2,"0603","1k",R1 R2 \n1,"0805","1k",R3 \n'
    assert parts(read(text)) == {"1k 0603": ["R1", "R2"], "1k 0805": ["R3"]}


@pytest.mark.parametrize(
    ("description", "value", "verdict"),
    [
        ("Dual in-line package, wide", "7400", (None, "through-hole")),
        ("my own", "DIP14", (None, "through-hole")),
        ("HEADER6_2", "ISP", (None, "through-hole")),
        ("Small outline package, wide", "7400", ("soic", None)),
        ("Standard SMT resistor", "1k", ("chip", None)),
    ],
)
def test_geda_describes_its_stock_footprints_in_words(read, description, value, verdict):
    text = f'# RefDes, Description, Value, X, Y, rotation, top/bottom\nU1,"{description}","{value}",1,2,0,top\n'
    assert [(each.package_class, each.reason) for each in read(text).placements] == [verdict]


def test_the_sides_as_pads_names_them(read):
    text = "RefDes,PartDecal,Layer,X,Y\nR1,0603,Primary Component Side,1,2\nR2,0603,Secondary Component Side,9,9\n"
    assert [each.side for each in read(text).placements] == ["top", "bottom"]


def test_sprint_layout_does_not_quote_a_comma_in_a_value(read):
    assert facts(read(SPRINT.replace("10k", "4,7k")))[0] == ("R1", "4,7k", *BOARD[0][2:])


def test_a_group_of_parts_has_no_one_position(read):
    board = read(KIBOT.replace("R1,", "R1 R2,"))
    assert [(each.designator, each.x) for each in board.placements[:3]] == [("R1", None), ("R2", None), ("C1", -12.7)]


def test_ipc2581_takes_approved_numbers_and_says_what_it_left(read):
    approved = '<Avl><AvlItem OEMDesignNumber="REF:R_10k"><AvlVmpn><AvlMpn name="RC1"/></AvlVmpn></AvlItem></Avl>'
    panel = '<Step name="panel"><StepRepeat stepRef="demo" nx="2" ny="1"/><Component refDes="FID1"/></Step>'
    board = read(IPC2581.replace("</Ecad>", f"</Ecad>{approved}").replace("<Step ", f"{panel}<Step "))
    assert (facts(board), board.placements[0].part) == (BOARD, "RC1")
    assert "read the step 'demo', and not 'panel'" in board.warnings[0]
    assert "--boards-per-panel" in board.warnings[1]


def test_ipc2581_keeps_the_designs_different_parts_apart(read):
    first = IPC2581[IPC2581.index('<Component refDes="C1"') : IPC2581.index('<Component refDes="U1"')]
    board = read(IPC2581.replace(first, first + first.replace('"C1"', '"C2"').replace('"CAP"', '"CAP-X7R"')))
    assert board.placements[1].part != board.placements[2].part


def shared_item(first, category="ELECTRICAL", field=""):
    """KiCad gives an item the category of its first footprint, and the fields of any."""
    twin = f'<RefDes name="C1" populate="{first}"/><RefDes'
    mark = f'<Textual textualCharacteristicName="{field}" textualCharacteristicValue="DNP"/>' * bool(field)
    return IPC2581.replace("<RefDes", twin).replace("ELECTRICAL", category).replace("<Textual", f"{mark}<Textual")


@pytest.mark.parametrize("options", [{"category": "DOCUMENT"}, {"field": "DNP"}, {"field": "MPN"}], ids=str)
def test_ipc2581_lets_each_designator_say_whether_it_is_fitted(read, options):
    board = read(shared_item("false", **options))
    assert (board.not_placed, board.warnings) == ({"do not place": ["C1"]}, ())


def test_ipc2581_warns_of_a_mark_that_no_designator_owns(read):
    board = read(shared_item("true", field="DNP"))
    assert (board.not_placed, board.warnings[0].endswith("the DNP of one says 'DNP': C1, R1")) == ({}, True)


@pytest.mark.parametrize(
    ("old", "new"), [('side="TOP"', 'side="INTERNAL"'), ('Layer name="LAYER:L1"', 'Layer name="A"')]
)
def test_ipc2581_leaves_out_the_parts_on_inner_layers(read, old, new):
    board = read(IPC2581.replace(old, new))
    assert (facts(board), board.warnings[0].endswith("inner layer, and so left out: R1, C1")) == (BOARD[2:], True)


def test_ipc2581_with_no_components_is_a_bom(read):
    assert parts(read(IPC2581[: IPC2581.index("<Ecad")] + "</IPC-2581>")) == {"10k R0603": ["R1"]}


def test_xml_is_read_in_the_code_page_that_it_declares(read):
    board = read(IPC2581.replace("UTF-8", "KOI8-R").replace("1µF 6V", "1 мкФ").encode("koi8-r"))
    assert (board.placements[1].value, board.warnings) == ("1 мкФ", ())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (GERBER_TOP.replace("M02*", ""), "cut short"),
        (GERBER_TOP.replace("%MOMM*%", ""), "row 17: a component comes before the unit"),
        (GERBER_TOP.replace("FSLA", "FSLI"), "absolute coordinates"),
        (GERBER_TOP.replace("D10*", "%SRX2Y1I50J0*%D10*"), "repeats a block"),
        (GERBER_TOP.replace("X2540000", "X2.54"), "row 17: .* is not a Gerber operation"),
        (GERBER_TOP.replace("D10*", "%ABD20*%D10*", 1).replace("M02", "%AB*%D20*X0Y0D03*M02"), "repeats a block"),
        (GERBER_TOP.replace("L1,", "L2,"), "on an inner layer, and so left out: R1, C1"),
        (IPC2581[:-20], "not well-formed XML"),
        (IPC2581.replace('x="0.1"', 'x="far"'), "row 14, .* 'far' is not a coordinate"),
        (PROTEUS.replace("TOP,90", "MID,90"), "row 8, .* neither top nor bottom"),
        (SPRINT.replace(".00", ",00"), "row 8: commas are both"),
        ('<!DOCTYPE a [<!ENTITY b "cc">]>' + OPENPNP.replace("10k", "&b;"), "expand without limit"),
        ("<openpnp-board>" + "<a>" * 300, "200 levels"),
        ("<table>" + "<tr><td colspan=1000>a" * 10_001, "10,000,000 cells"),
    ],
    ids=lambda value: value[-20:],
)
def test_a_damaged_or_oversized_file_is_refused(read, text, message):
    with pytest.raises(InputError, match=f"board.csv.*{message}"):
        read(text)


def test_only_the_elements_that_are_kept_count_towards_the_limit(read, monkeypatch):
    monkeypatch.setattr(markup, "MOST_ELEMENTS", 20)
    assert facts(read(OPENPNP.replace("<placements>", "<pad/>" * 30 + "<placements>"))) == BOARD
    with pytest.raises(InputError, match="limit of 20 elements"):
        read(OPENPNP.replace("<placements>", "<placements>" + "<placement/>" * 30))


@pytest.mark.parametrize("kind", FOREIGN)
def test_a_refusal_says_what_the_file_seems_to_be(read, kind):
    with pytest.raises(InputError, match=f"seems to be (an? )?{kind}") as refusal:
        read(FOREIGN[kind])
    assert "--column" not in str(refusal.value)


@pytest.mark.parametrize(
    "text",
    [
        "".join(f"Mount,{k},1,1,R{k},1k\n" for k in range(6)),
        "".join(f"R{k} {k} 2 0 180 NONE 0 0 1610 R0603 1k\n" for k in range(6)),
        "R1,10,20,90,top,1k,0603\nR2,30,20,0,bottom,1k,0603\n",
        "R1 10 20 90 1k bottom\nR2 30 20 0 1k bottom\n",
        "R1 90 10.5 20.5 1k 0603\nR2 180 30.5 20.5 1k 0603\n",
        "P1 1200 800 1500 2\nP2 1300 800 1500 2\n",
        "Dear Kim, here is the board.",
    ],
    ids=["records", "settings", "more columns", "side last", "rotation first", "no angle", "letter"],
)
def test_rows_with_no_header_are_read_only_in_a_known_order(read, text):
    with pytest.raises(InputError, match="found no header") as refusal:
        read(text)
    assert "--column" not in str(refusal.value)


def test_naming_columns_is_advised_where_it_helps(read):
    text = "Onde,Leste,Norte,Giro,Corpo,Quanto\nR1,10,20,90,0603,1k\n"
    with pytest.raises(InputError, match=r"Its columns are 'Onde', .* --column designator=NAME"):
        read(text)
    board = read(text, columns={"designator": "Onde", "package": "Corpo", "value": "Quanto"})
    assert parts(board) == {"1k 0603": ["R1"]}


@pytest.mark.parametrize(
    ("text", "is_advised"),
    [
        ("Ref,X,Y,Body\nR1,1,2,R0603", True),
        ("Ref,X,Y,Height\nR1,1,2,0.5", False),
        ("Site,Qty,X,Y,Value\nR1,1,1,2,1k", True),
        ("Feeder,Qty,X,Y,Value\n7,1,1,2,1k", False),
    ],
)
def test_a_missing_field_is_sought_among_the_unread_columns(read, text, is_advised):
    with pytest.raises(InputError) as refusal:
        read(text)
    assert ("--column" in str(refusal.value)) == is_advised


def test_a_column_of_any_name_holds_the_designators_if_the_quantities_agree(read):
    assert parts(read("Stock,Sites,Qty,Value\nAB1,R1 R2,2,1k\nAB2,C1,1,1n\n")) == {"1k": ["R1", "R2"], "1n": ["C1"]}
    assert parts(read("Stock,Qty,Value\nAB1,1,1k\nAB2,1,1n\n")) == {"1k": [""], "1n": [""]}


def test_geda_is_known_by_its_title_once_its_columns_are_moved(read):
    text = "# PcbXY Version 1.0\nRefDes,Value,Description,X,Y\nR1,1k,0603,1,2\n"
    assert parts(read(text)) == {"1k 0603": ["R1"]}


def test_a_proteus_file_with_no_parts_beside_one_that_has_them(tmp_path):
    board = read_board([write(tmp_path, "a.pkp", PROTEUS), write(tmp_path, "b.pkp", PROTEUS[: PROTEUS.index('"R1"')])])
    assert facts(board) == BOARD
    assert [text.partition(": ")[2] for text in board.warnings] == ["there are no parts below the header"]
