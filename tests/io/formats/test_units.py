"""A stated unit is honoured or refused, and a board of no likely size gets a warning."""

import pytest

from cgroup_fast import InputError

HEADER = "Designator,Value,Package,X,Y,Side\n"
ROW = "R1,1k,0603,1000,2000,top\n"


@pytest.mark.parametrize(
    ("text", "x", "y"),
    [
        (HEADER + ROW, 1000, 2000),
        (HEADER + "R1,1k,0603,10mm,100mil,top\n", 10, 2.54),
        ("UUNITS = MICRONS\n" + HEADER + ROW, 1, 2),
        ("UUNITS = CENTIMETERS\n" + HEADER + ROW, 10_000, 20_000),
        ("Unit System = MILIMETER\n" + HEADER + ROW, 1000, 2000),
        ("## Unit = in, Angle = deg.\n" + HEADER + ROW, 25_400, 50_800),
        ("Units,mils\n" + HEADER + ROW, 25.4, 50.8),
        ("# Units: 1/100 mm\n" + HEADER + ROW, 10, 20),
        ("Unit: 0.1 mil\n" + HEADER + ROW, 2.54, 5.08),
        ("All dimensions are in thousandths of an inch\n" + HEADER + ROW, 25.4, 50.8),
        (HEADER + "# X,Y in cmil.\n" + ROW, 0.254, 0.508),
        (HEADER + ROW + "Units: thou\n", 25.4, 50.8),
        (HEADER + ",,,mil,µm,\n" + ROW, 25.4, 2),
        (HEADER.replace("X,Y", "X [µm],Y (mil)") + ROW, 1, 50.8),
        (HEADER.replace("X,Y", "PosX_um,PosY") + ROW, 1, 2),
        (HEADER.replace("X,Y", "X in mils,Ymm") + ROW, 25.4, 2000),
        ("Units: mil\n" + HEADER.replace("X,Y", "X (abs),Y (abs)") + ROW, 25.4, 50.8),
        ("Units: mil\n" + HEADER + ROW.replace("1000", "1000um"), 1, 50.8),
        (HEADER.replace("Side", "Unit") + ROW.replace("top", "mil"), 25.4, 50.8),
        (HEADER.replace("Side", "Unit") + ROW.replace("top", "pcs"), 1000, 2000),
        (HEADER.replace("X,Y", "X (mic),Y_mic") + ROW, 1, 2),
        (HEADER.replace("X,Y", "X millimetres,Y_centimeters") + ROW, 1000, 20_000),
        (HEADER + "R1,1k,0603,10 millimeters,2\u2033,top\n", 10, 50.8),
        (HEADER + "R1,1k,0603,1000cmil,2 in.,top\n", 0.254, 50.8),
        (HEADER + "# X,Y in du.  rotation in degrees.\n" + ROW, 0.1, 0.2),
        (HEADER + "# X,Y in km.\n" + ROW.replace("000", "e-6"), 1, 2),
        ("Unités : pouces\n" + HEADER + ROW, 25_400, 50_800),
        ("Power unit in a 5 m mast\nC:\\units=mil\\a.csv\n" + HEADER + ROW, 1000, 2000),
    ],
)
def test_a_stated_unit_is_honoured(read, text, x, y):
    (placement,) = read(text).placements
    assert (placement.x, placement.y) == pytest.approx((x, y))


@pytest.mark.parametrize(
    "text",
    [
        "Units: points\n" + HEADER + ROW,
        "UUNITS = IMPERIAL\nR1 1 2 90 R0603\n",
        "Units: 0.25 mm\n" + HEADER + ROW,
        HEADER + "# X,Y in px.  rotation in degrees.\n" + ROW,
        HEADER + ",,,px,px,\n" + ROW,
        HEADER.replace("X,", "X (px),") + ROW,
        HEADER.replace("Side", "Unit") + ROW.replace("top", "px"),
    ],
)
def test_an_unknown_unit_is_refused(read, text):
    with pytest.raises(InputError, match=r"the unit .* is not known"):
        read(text)


@pytest.mark.parametrize(("pitch", "likely"), [(3, None), (25, None), (120, "mil"), (0.12, "inch"), (9000, "um")])
def test_a_board_of_implausible_size(read, pitch, likely):
    rows = (f"R{k},1k,0603,{k % 5 * pitch},{k // 5 * pitch},top\n" for k in range(20))
    warnings = read(HEADER + "".join(rows)).warnings
    assert [f"'Units: {likely}'" in warning for warning in warnings] == [True] * bool(likely)
