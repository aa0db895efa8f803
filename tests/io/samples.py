"""Small files of our own in each tool's layout, and the ways in which people save them."""

from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[2] / "examples"
REAL_BOARDS = Path(__file__).parents[3] / "shared" / "data" / "boards"
needs_real_boards = pytest.mark.skipif(not REAL_BOARDS.is_dir(), reason="../shared/data/boards is absent")

TABLE = """\
machine,setup,Résistor,B,C
M1,11.5,0.3,0.7,-
M2,14.67,0.7,1.8,1.9
count,,2310,24,12
"""

# Every layout holds this board: designator, value, package, side, x and y in millimetres.
BOARD = [
    ("R1", "10k", "R0603", "top", 2.54, 5.08),
    ("C1", "1µF 6V", "C0402", "top", -12.7, 25.4),
    ("U1", "", "SOIC-8", "bottom", 50.8, 0.0),
]
LAYOUTS = {
    "kicad.pos": """\
### Footprint positions - created on Monday, 1 March ###
## Unit = mm, Angle = deg.
## Side : All
# Ref     Val       Package        PosX       PosY       Rot  Side
R1        10k       R0603        2.5400     5.0800   90.0000  top
C1        1µF 6V    C0402      -12.7000    25.4000    0.0000  top
U1                  SOIC-8      50.8000     0.0000  180.0000  bottom
## End
""",
    "kicad-inch.pos": """\
## Unit = inches, Angle = deg.
# Ref    Val                  Package         PosX       PosY        Rot     Side
R1       10k              R0603               0.1000     0.2000      90.0    F.Cu
C1       1µF 6V           C0402              -0.5000     1.0000       0.0    F.Cu
U1                        SOIC-8              2.0000     0.0000     180.0    B.Cu
""",
    "kicad.csv": """\
Ref,Val,Package,PosX,PosY,Rot,Side
"R1","10k","R0603",2.54,5.08,90.0,top
"C1","1µF 6V","C0402",-12.7,25.4,0.0,top
"U1","~","SOIC-8",50.8,0.0,180.0,bottom
""",
    "altium-old.txt": """\
Designator Footprint      Mid X      Mid Y      Ref X      Ref Y TB   Rotation Comment

R1         R0603         2.54mm     5.08mm        1mm        1mm  T      90.00 10k
C1         C0402        -500mil    1000mil        1mm        1mm  T       0.00 1µF 6V
U1         SOIC-8        50.8mm        0mm        1mm        1mm  B     180.00
""",
    "altium.txt": """\
Altium Designer Pick and Place Locations
Units used: mm

Designator Description      Comment  Layer       Footprint Center-X(mm) Center-Y(mm) Rotation
R1         "Resistor, thin" 10k      TopLayer    R0603     2.5400       5.0800       90
C1         Capacitor        "1µF 6V" TopLayer    C0402     -12.7000     25.4000      0
U1         ""               ""       BottomLayer SOIC-8    50.8000      0.0000       180
""",
    "altium.csv": """\
Altium Designer Pick and Place Locations
Units used: mil

"Designator","Description","Comment","Layer","Footprint","Center-X(mil)","Center-Y(mil)","Rotation"
"R1","0.060" (1.6mm) long, thin film","10k","TopLayer","R0603","100","200","90"
"C1","Height 0.02"","1µF 6V","TopLayer","C0402","-500","1000","0"
"U1","","","BottomLayer","SOIC-8","2000","0","180"
""",
    "easyeda.csv": """\
Designator\tFootprint\tMid X\tMid Y\tPad X\tPad Y\tLayer\tRotation\tComment
R1\tR0603\t2.54mm\t5.08mm\t1mm\t1mm\tT\t90\t10k
C1\tC0402\t-12.7mm\t25.4mm\t1mm\t1mm\tT\t0\t1µF 6V
U1\tSOIC-8\t50.8mm\t0mm\t1mm\t1mm\tB\t180\t
""",
    "diptrace.csv": """\
RefDes;Name;Pattern;Center X (in);Center Y (in);Side;Rotate;Value
R1;RES;R0603;0,1;0,2;Top;90;10k
C1;1µF 6V;C0402;-0,5;1;Top;0;
U1;;SOIC-8;2;0;Bottom;180;
""",
    "allegro-report.txt": """\
VERSION = 2.0
UUNITS = MILS
# refdes ! symbol_x ! symbol_y ! rotation ! mirror ! symbol_name ! comp_value
#------------------------------------------------------------
R1 ! 100 ! 200 ! 90 ! ! R0603 ! 10k
C1 ! -500 ! 1000 ! 0 ! ! C0402 ! 1µF 6V
U1 ! 2000 ! 0 ! 180 ! m ! SOIC-8 !
""",
    "fusion.csv": """\
Name,X,Y,Angle,Value,Package,Side
R1,2.54,5.08,90,10k,R0603,Top
C1,-12.7,25.4,0,1µF 6V,C0402,Top
U1,50.8,0,180,,SOIC-8,Bottom
""",
}
BOM = """\
Designator,Quantity,Value,Footprint,MPN
R1 R2 R3,3,4.7k,0603,
C1-C4,4,1µF,0402,GRM155
U1,1,LM358,SOIC-8,
"""
LINE = """\
format_version = 1
name = "Línea"
[models.fast]
setup = 2.5
seconds = { chip = 0.1, soic = 0.5 }
[[machines]]
model = "fast"
[[machines]]
model = "HP"
"""

ENCODINGS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "unmarked utf-16": lambda text: text.encode("utf-16-be"),
    "windows": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "old mac line ends": lambda text: text.replace("\n", "\r").encode(),
    "decomposed accents": lambda text: text.replace("é", "e\u0301").replace("í", "i\u0301").encode(),
    "blank rows": lambda text: text.replace("\n", "\n  \n").encode(),
}
# These are for comma-separated text with no quotes.
DIALECTS = {
    "semicolons and decimal commas": lambda text: text.replace(",", ";").replace(".", ",").replace("4,7k", "4.7k"),
    "tabs": lambda text: text.replace(",", "\t"),
    "stray spaces": lambda text: text.replace(",", " , ").replace("\n", " \n"),
    "quotes": lambda text: "".join('"' + line.replace(",", '", "') + '"\n' for line in text.splitlines()),
    "titles": lambda text: "sep=,\nBoard 7; rev. B\nExported,2024\n,,\n" + text,
    "trailing separators": lambda text: text.replace("\n", ",\n") + ",,,\n",
    "total": lambda text: text + "Total,8\n",
    "reversed columns": lambda text: "".join(",".join(line.split(",")[::-1]) + "\n" for line in text.splitlines()),
}


def write(folder, name, content):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def write_workbook(path, **sheets):
    """Text as a spreadsheet would hold it, with whatever looks like a number turned into one."""
    book = pytest.importorskip("openpyxl").Workbook()
    book.remove(book.active)
    for title, text in sheets.items():
        sheet = book.create_sheet(title)
        for line in text.splitlines():
            sheet.append([float(cell) if cell.replace(".", "").isdigit() else cell or None for cell in line.split(",")])
    book.save(path)
    return path
