"""The board of `samples.BOARD` in each format that has a reader of its own, and files that are not boards."""

import io
import tarfile
import zipfile

PROTEUS = """\
LABCENTER PROTEUS PICK AND PLACE FILE
=====================================

Component positions for C:\\Boards\\demo.LYT
Fields: Part ID, Value, Package, Layer, Rotation, X, Y
Units: Rotation - degrees, X/Y - thou

"R1","10k","R0603",TOP,90,100,200
"C1","1µF 6V","C0402",TOP,0,-500,1000
"U1","","SOIC-8",BOT,-180,2000,0
"""
SPRINT = """\
* partlist from file:"demo.lay6" / 01.03.2024 10:00:00
*
*  All coordinates  in mil
*
* Type ,Value,Layer ,Pos.-X,Pos.-Y,Rot.,Package ,Comment.
*
,,Top,---,---,---,---,
R1,10k,Top,100.00,200.00,90,R0603,
C1,1µF 6V,Top,-500.00,1000.00,0,C0402,dry, then bake
U1,,Bottom,2000.00,0.00,180,SOIC-8,from stock
"""
GEDA = """\
# PcbXY Version 1.0
# Title: (unknown) - PCB X-Y
# RefDes, Description, Value, X, Y, rotation, top/bottom
# X,Y in mil.  rotation in degrees.
# --------------------------------------------
R1,"R0603","10k",100.00,200.00,90,top
C1,"C0402","1µF 6V",-500.00,1000.00,0,top
U1,"SOIC-8","(unknown)",2000.00,0.00,180,bottom
"""
LIBREPCB = """\
# Pick&Place Position Data File
#
# Unit:                mm
# Board Side:          Top + Bottom
# Supported Types:     THT, SMT, THT+SMT, Fiducial, Other

Designator,Value,Device,Package,Position X,Position Y,Rotation,Side,Type
R1,10k,Resistor,R0603,2.54,5.08,90.0,Top,SMT
C1,1µF 6V,Capacitor,C0402,-12.7,25.4,0.0,Top,SMT
U1,,,SOIC-8,50.8,0.0,180.0,Bottom,THT+SMT
"""
KIBOT = """\
Row,References,Value,Footprint,Footprint X,Footprint Y,Footprint Rot,Footprint Side,Footprint Type,Footprint X-Size
1,R1,10k,R0603,2.54,5.08,90,top,SMD,1.6
2,C1,1µF 6V,C0402,-12.7,25.4,0,top,SMD,1.0
3,U1,~,SOIC-8,50.8,0,180,bottom,SMD,4.9
"""
PADS = """\
<!DOCTYPE html>
<html><head><title>Component Report</title><style>td { color: red }</style></head>
<body><p>Units: mils</br>
<table border=1><caption><b>Component Report</b></caption>
<tr><td><b>RefDes</b><td>Value<td>PartDecal<td>Layer<td>Orient<td>PositionX<td>PositionY<td>IsSMD
<tr><td>R1</td><td>10k</td><td>R0603</td><td rowspan="2">Top</td><td> 90</td><td>100</td><td>200</td><td>Yes</td></tr>
<!-- <tr><td>R9</td></tr> -->
<TR><TD>C1<TD>1&micro;F<br>6V<TD>C0402<TD>0<TD>-500<TD>1000<TD>Yes
<tr><td>U1<td>&nbsp;<td>SOIC-8<td>Bottom<td>180<td>2000<td>0<td>Yes
</table></body></html>
"""
XYRS = """\
R1\t100\t200\t90\ttop\t1\t60\t30\t10k\tR0603\t1\t
C1\t-500\t1000\t0\ttop\t1\t40\t20\t1µF 6V\tC0402\t1\t
U1\t2000\t0\t180\t2\t1\t200\t240\t\tSOIC-8\t1\t
"""
OPENPNP = """\
<openpnp-board version="1.1" name="demo">
  <dimensions units="Millimeters" x="80.0" y="60.0" z="0.0" rotation="0.0"/>
  <placements>
    <placement version="1.4" side="Top" id="R1" part-id="R0603-10k" type="Placement" enabled="true">
      <location units="Millimeters" x="2.54" y="5.08" z="0.0" rotation="90.0"/>
    </placement>
    <placement id="C1" side="Top" part-id="C0402-1µF 6V" type="Place">
      <location units="Inches" x="-0.5" y="1.0" z="0.0" rotation="0.0"/>
    </placement>
    <placement id="U1" side="Bottom" part-id="SOIC-8" type="Placement">
      <location units="Centimeters" x="5.08" y="0.0" z="0.0" rotation="180.0"/>
    </placement>
  </placements>
</openpnp-board>
"""
IPC2581 = """\
<?xml version="1.0" encoding="UTF-8"?>
<IPC-2581 revision="C" xmlns="http://webstds.ipc.org/2581">
  <Bom name="BOM:demo">
    <BomItem OEMDesignNumberRef="REF:R_10k" quantity="1" category="ELECTRICAL">
      <RefDes name="CMP:R1" packageRef="PKG:R0603" populate="true" layerRef="LAYER:L1"/>
      <Characteristics><Textual textualCharacteristicName="Value" textualCharacteristicValue="10k"/></Characteristics>
    </BomItem>
  </Bom>
  <Ecad name="Design"><CadHeader units="INCH"/><CadData>
    <Layer name="LAYER:L1" layerFunction="CONDUCTOR" side="TOP"/>
    <Layer name="LAYER:L4" layerFunction="CONDUCTOR" side="BOTTOM"/>
    <Step name="demo">
      <Package name="R0603_1"><Pin number="1"><Location x="9" y="9"/></Pin></Package>
      <Component refDes="CMP:R1" packageRef="R0603_1" part="REF:R_10k" layerRef="LAYER:L1" mountType="SMT">
        <Xform rotation="90"/><Location x="0.1" y="0.2"/>
      </Component>
      <Component refDes="C1" packageRef="C0402" part="CAP" layerRef="LAYER:L1" mountType="SMT">
        <NonstandardAttribute name="VALUE" value="1µF 6V" type="STRING"/><Location x="-0.5" y="1"/>
      </Component>
      <Component refDes="U1" packageRef="SOIC-8" layerRef="LAYER:L4" mountType="OTHER">
        <Xform rotation="180" mirror="true"/><Location x="2" y="0"/>
      </Component>
    </Step>
  </CadData></Ecad>
</IPC-2581>
"""
GERBER_TOP = """\
%TF.FileFunction,Component,L1,Top*%
%FSLAX46Y46*%
G04 Made up for a test*
%MOMM*%
%TA.AperFunction,ComponentMain*%
%ADD10C,0.300000*%
%TD*%
%TA.AperFunction,ComponentPin*%
%ADD11P,0.360000X4X0.000000*%
%TD*%
D10*
%TO.C,R1*%
%TO.CFtp,R0603*%
%TO.CVal,10k*%
%TO.CMnt,SMD*%
%TO.CRot,90*%
X2540000Y5080000D03*
D11*
%TO.P,R1,1*%
X1000000Y25400000D03*
%TD*%
D10*
%TO.C,"C1"*%
%TO.CFtp,"C0402"*%
%TO.CRot,0*%
%TO.CVal,"1\\u00B5F 6V"*%
X-12700000D03*
%TD*%
M02*
"""
GERBER_BOTTOM = """\
G04 #@! TF.FileFunction,Component,L2,Bot*
%FSTAX24Y24*%%MOIN*%
G04 #@! TA.AperFunction,ComponentMain*
%ADD12C,0.01*%
G04 #@! TD*
G04 #@! TO.C,U1*
G04 #@! TO.CPgN,SOIC-8*
G04 #@! TO.CRot,180*
D12*X02Y0D03*M02*
"""
EXPORTS = {
    "xyrs": XYRS,
    "proteus": PROTEUS,
    "proteus with stock codes": PROTEUS.replace('",TOP', '","",TOP').replace('",BOT', '","",BOT'),
    "sprint-layout": SPRINT,
    "geda": GEDA,
    "librepcb": LIBREPCB,
    "kibot": KIBOT,
    "pads": PADS,
    "openpnp": OPENPNP,
    "ipc-2581": IPC2581,
}
ODB_TOP, ODB_BOTTOM = (f"steps/pcb/layers/comp_+_{side}/components" for side in ("top", "bot"))
ODB = {
    "matrix/matrix": "".join(
        f"LAYER {{\n ROW={row}\n CONTEXT=BOARD\n TYPE=SIGNAL\n NAME={name}\n}}\n"
        for row, name in ((2, "FRONT"), (10, "BACK"), (3, "CORE"))
    ),
    "misc/info": "JOB_NAME=demo\nUNITS=INCH\n",
    "steps/pcb/stephdr": "X_DATUM=0\n",
    "steps/pcb/layers/front/features": "UNITS=MM\nP 1 2 0 P 0 0\n",
    "steps/pcb/eda/data": "HDR made up\nNET GND\n"
    + "".join(f"PKG {name} 1 0 0 1 1;\nPIN 1 S 0 0 0 E S\n" for name in ("SOIC-8", "R0603", "C0402")),
    ODB_TOP: """\
UNITS=MM
@0 .comp_mount_type
@1 .no_pop
@2 .placement_layer
@3 .comp_ignore
&0 front
&1 core
# CMP 0
CMP 1 2.54 5.08 90.0 N R1 10k ;0=1,2=0;ID=7
TOP 0 2 5 90 N 0 0 1
CMP 2 -12.7 25.4 0 N C1 Capacitors_C0402;0=0
PRP Value '1µF 6V'
PRP Orientation 'Right Angle'
""",
    ODB_BOTTOM: "CMP 0 2 0 180 M U1 ???\n",
}

COPPER = "%TF.FileFunction,Copper,L1,Top*%\n%FSLAX46Y46*%\n%MOMM*%\n%TO.C,R1*%\nX1Y1D03*\nM02*\n"
FOREIGN = {  # by what the refusal calls each
    "Charmhigh": "separated\nFILE,a.dpv\nTable,No.,ID,PHead,STNo.\nEComponent,0,1,1,3,11.5,4.5,0,0.5,6,0,R1,1k\n",
    "Hanwha": '[VERSION]\n\n[PCB]\n[PLACEMENTS]\n"R1" 10.5 -2.5 0.0 180.0 NONE 0 0 0 0 1610 0 "R0603" "" "1k"\n',
    "NeoDen": "#SMD,Feeder ID,Nozzle,Name,Value,Footprint,X,Y,Rotation,Skip\ncomp,1,1,R1,1k,0603,10,10,0,No\n",
    "Gerber layer": COPPER,
    "drill file": "M48\nMETRIC\nT1C0.3\n%\nT1\nX1.0Y2.0\nM30\n",
    "KiCad design": '(kicad_pcb (version 20240108)\n  (footprint "R0603" (at 1 2 90))\n)\n',
    "Eagle design": '<?xml version="1.0"?>\n<!DOCTYPE eagle SYSTEM "eagle.dtd">\n<eagle version="9"/>\n',
    "OpenPnP job": "<openpnp-job/>",
    "XML of an unknown kind, <svg>": "<svg/>",
    "JSON": '{"times": [[1]]}',
    "line file": 'format_version = 1\nmachines = ["HP"]\n',
    "PDF": b"%PDF-1.7\n",
    "archive other than zip": b"7z\xbc\xaf\x27\x1c",
}


def zipped(files, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(data := io.BytesIO(), "w", method) as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, method)
    return data.getvalue()


def tarred(files, mode="w:gz"):
    with tarfile.open(fileobj=(data := io.BytesIO()), mode=mode) as archive:
        for name, content in files.items():
            member, content = tarfile.TarInfo(name), content if isinstance(content, bytes) else content.encode()
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    return data.getvalue()
