"""A part is not placed if a column, a heading or its description says so."""

import pytest

from cgroup_fast import InputError
from tests.io.samples import write

HEADER = "Qty,Reference,Value,Package\n"


@pytest.mark.parametrize(
    ("column", "cell", "reason"),
    [
        ("Type", "Fiducial", "fiducial"),
        ("Type", "DNP", "do not place"),
        ("Type", "Resistor", None),
        ("Footprint Type", "THT", "through-hole"),
        ("Footprint Populate", "no", "do not place"),
        ("Mount", "No", "do not place"),
        ("Stuff", "✗", "do not place"),
        ("Assembly", "Hand solder", "placed by hand"),
        ("Assembly", "Through Hole", "through-hole"),
        ("ComponentKind", "Net Tie (No BOM)", "copper only"),
        ("ComponentKind", "Standard (No BOM)", "do not place"),
        ("ComponentKind", "Standard", None),
        ("kicad_dnp", "DNP", "do not place"),
        ("Exclude from BOM", "Excluded from BOM", "do not place"),
        ("Specs", "DNP", "do not place"),
        ("Specs", "NP", None),
        ("Lite variant", "DNP", None),
        ("Component Type", "Standard (No BOM)", "do not place"),
        ("exclude_from_pos_files", "1", "do not place"),
        ("Hand-soldered", "x", "placed by hand"),
        ("Hand-soldered", "no", None),
        ("IsSMD", "No", "through-hole"),
        ("Notes", "THT", "through-hole"),
    ],
)
def test_a_column_that_gives_the_kind(read, column, cell, reason):
    assert read(f"Ref,Value,Package,{column}\nR1,1k,0603,{cell}").placements[0].reason == reason


@pytest.mark.parametrize(
    ("heading", "reason"),
    [
        ("Do not fit the following parts,,,", "do not place"),
        (",,DNP,", "do not place"),
        ("Do not fit on the production variant", "do not place"),
        ("The following spares are not fitted", "do not place"),
        ("*** NOT POPULATED (2) ***", "do not place"),
        ("# Optional components (DNF=Do Not Fit)", "do not place"),
        ("Through-hole parts:", "through-hole"),
        (",Hand soldered,,", "placed by hand"),
        ("Hand-soldered connectors", "placed by hand"),
        ("Parts to be soldered manually after reflow", "placed by hand"),
        ("To be hand-soldered by the customer", "placed by hand"),
        ("THT parts - second pass", "through-hole"),
        ("Wave soldered", "through-hole"),
        ("Manual assembly", "placed by hand"),
        ("THT parts (hand-soldered)", "through-hole"),
    ],
)
@pytest.mark.parametrize("repeated", ["", HEADER])
@pytest.mark.parametrize("end", ["SMD parts", "Capacitors"])
def test_a_heading_speaks_for_its_section(read, heading, reason, repeated, end):
    board = read(f"{HEADER}1,R1,1k,0603\n{heading}\n{repeated}2,R2 R3,2k,0603\n{end}\n1,C1,1n,0603\n")
    assert board.not_placed == {reason: ["R2", "R3"]}
    assert any(warning.endswith(": R2, R3") for warning in board.warnings)


@pytest.mark.parametrize("note", ["DNP: R2-R3", "Note: R2 and R3 are not fitted", 'Do not fit\n,"R2,R3",,'])
def test_parts_that_are_only_named_as_not_fitted(read, note):
    board = read(f"{HEADER}3,R1-R3,1k,0603\n{note}\n")
    assert (len(board.placements), board.not_placed) == (3, {"do not place": ["R2", "R3"]})


def test_prose_is_not_a_heading(read):
    board = read(f"{HEADER}Parts marked DNP are on the lite variant\n1,R1,1k,0603\n")
    assert board.not_placed == {}
    assert "not read as parts: row 2" in board.warnings[0]


@pytest.mark.parametrize("title", ["DNP = do not place", "DNP parts:,2", "THT parts (see the other list)"])
def test_a_legend_or_a_total_is_not_a_heading(read, title):
    assert read(f"{title}\n{HEADER}1,R1,1k,0603\n").not_placed == {}


def test_a_sentence_that_begins_with_a_designator_is_not_a_part(read):
    assert len(read(f"{HEADER}1,R1,1k,0603\n,R1 was changed in May,,\n").placements) == 1


def test_the_parts_that_notes_name_count_towards_the_limit(read):
    with pytest.raises(InputError, match="limit of 500,000 placements"):
        read(f"{HEADER}1,R1,1k,0603\n" + "DNP: R1-R9999\n" * 51)


def test_a_heading_may_have_an_item_number(read):
    assert read("Item,Ref,Value\n1,R1,1k\n2,Do not fit,\n3,R2,1k\n").not_placed == {"do not place": ["R2"]}


def test_a_heading_speaks_for_its_subheadings(read):
    board = read(f"{HEADER}Hand-soldered\nResistors\n1,R1,1k,0603\nCapacitors\n1,C1,1n,0603\nSMT\n1,R2,1k,0603")
    assert board.not_placed == {"placed by hand": ["R1", "C1"]}


def test_a_heading_may_give_the_side(read):
    board = read(f"Top side\n{HEADER}1,R1,1k,0603\nBottom side\n{HEADER}1,R2,1k,0603\n")
    assert ([each.side for each in board.placements], board.warnings) == (["top", "bottom"], ())


def test_a_section_of_the_bom_reaches_the_placement_file(read, tmp_path):
    bom = write(tmp_path, "bom.csv", f"{HEADER}1,R1,1k,0603\n,Do not fit,,\n,R2,,\n")
    assert read("Ref,X,Y,Side\nR1,1,1,top\nR2,9,9,top\n", bom=bom).not_placed == {"do not place": ["R2"]}


@pytest.mark.parametrize("name", ["n/a", "-", "PCB", "非贴片"])
def test_words_that_stand_in_for_a_designator(read, name):
    assert read(f"{HEADER}1,RL,1k,0603\n1,{name},cable,\n").not_placed == {"no designator": [name]}


def test_a_row_on_an_inner_layer_is_left_out_with_a_warning(read):
    board = read("Ref,Package,X,Y,Layer\nR1,0603,1,1,TopLayer\nL1,Coil,9,9,MidLayer2\n")
    assert [each.designator for each in board.placements] == ["R1"]
    assert board.warnings[0].endswith("on an inner layer, and so left out: L1")


def test_a_heading_may_have_a_note_beside_it(read):
    board = read("Ref,Value,Notes\nR1,1k,\nPTH parts,,checked\nK1,relay,\nSMT parts,,\nDNP,,R1\nR2,1k,")
    assert board.not_placed == {"do not place": ["R1"], "through-hole": ["K1"]}


def test_dnp_in_an_unknown_column_counts_only_where_no_part_is_named(read):
    board = read("Ref,Description,Value,Lite\nR1,Resistor,1k,DNP\nR2,Resistor,,DNP")
    assert board.not_placed == {"do not place": ["R2"]}
    assert board.warnings[0].endswith("row 2: taken as placed, though a column that is not known says 'DNP'")


def test_a_side_in_a_heading_for_through_hole_parts_is_only_theirs(read):
    board = read(f"{HEADER}PTH parts; bottom side\n1,K1,relay,\nSMD and THT parts\n1,R1,1k,0603\n")
    assert [(each.side, each.reason) for each in board.placements] == [("bottom", "through-hole"), ("top", None)]


@pytest.mark.parametrize(
    ("row", "verdict"),
    [
        ("_M1,FIDU,Dot_1mm", "fiducial"),
        ("M1,,FIDU_1mm", "fiducial"),
        ("G***,LOGO,Acme_7mm", "logo"),
        ("Z1,Acme logo,Acme_7mm", "logo"),
        ("IC1,,USB3317C-GJ-TR_USB2_transceiver", None),
        ("U1,USB-PHY QFN-24,Interface_USB:XY", "qfn"),
        ("U1,,HDMI_redriver", None),
        ("U1,,AnalogOut", None),
        ("U1,,USB-C-SMD_16P", "connector"),
        ("U$1,,MICRO-USB", "connector"),
        ("X1,,USB_1051640001", "connector"),
    ],
)
def test_marks_and_chips_are_not_taken_for_what_their_names_suggest(read, row, verdict):
    (placement,) = read(f"Ref,Value,Package\n{row}").placements
    assert (placement.reason or placement.package_class) == verdict
