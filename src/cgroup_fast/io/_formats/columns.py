"""The one vocabulary of column names, and of the words in a side column."""

import functools
import re
from collections.abc import Mapping
from typing import TypeAlias

from ..._errors import InputError
from .._cells.numbers import MILLIMETRES
from .._cells.words import keyword

Columns: TypeAlias = dict[str, list[int]]  # For each field, the columns that hold it, the most trusted first.

_AXIS = """mid{0} center{0} centre{0} centroid{0} {0}center {0}centre pos{0} {0}pos position{0} {0}position {0}
    {0}location location{0} {0}loc loc{0} {0}coordinate {0}coord coord{0} coordinate{0} sym{0} symbol{0} {0}坐标
    中心{0} ref{0} origin{0} footprint{0} pad{0}"""
# Names are written as `keyword` leaves them. Where a file has several for one field, the earlier is preferred.
_NAMES = {
    "designator": """designator designators refdes refdesignator referencedesignator referencedesignators reference
        references ref refs partreference partreferences schematicreference boardref boardrefs boardreference
        pcbref refid refno refdesignators designatorlist referencelist bezeichner referenz référence
        designador referencia referencias riferimento repère обозначение 位号 元件位号""",
    "value": """value val values compvalue partvalue componentvalue comment comments designation name compname partname
        componentname cmpname device compdevicetype parttype libref wert bezeichnung valeur désignation valor
        designación valore номинал значение 值 参数 注释 名称 part component""",
    "package": """footprint footprints package packages pcbfootprint footprintname packagename comppackage pattern
        patternname packagereference packagecase casepackage pcbdecal partdecal decal symname symbolname landpattern
        packagetype packagesize supplierdevicepackage case casecode jedectype gehäuse bauform boîtier empreinte huella
        encapsulado impronta корпус 封装 size""",
    "part_number": """mpn manufacturerpartnumber manufacturerpartnumber1 manufacturerpart manufacturerpartno
        manufacturepartnumber manufacturepartnumber1 manufacturerpn manufacturerno manufacturernumber mfrpartnumber
        mfrpartno mfrpart mfrpn mfrno mfgpartnumber mfgpartno mfgpart mfgpn manfpartnumber manfpn manf# mfpn partnumber
        partno partnum pn part# internalpartnumber ipn lcscpartnumber lcscpartno lcscpart lcscpn lcsc jlcpcbpartnumber
        jlcpcbpart jlcpart supplierpartnumber supplierpartnumber1 supplierpartno supplierpart supplierpn
        digikeypartnumber digikeypn mouserpartnumber mouserpn ordercode stockcode 制造商编号 型号 料号 商品编号""",
    "description": "description desc descr partdescription beschreibung 描述",
    "quantity": """quantityperpcb quantityperboard qtyperboard qtyperpcb qtyboard quantity qty qnty count anzahl menge
        stückzahl quantité cantidad quantità количество 数量 用量""",
    "side": "side layer tb topbottom topbot boardside pcbside placementside footprintside surface seite 层 板层",
    "mirrored": "mirror mirrored symmirror",
    "x": _AXIS.format("x"),
    "y": _AXIS.format("y"),
    "rotation": """rotation rot rotate angle orientation orient symrotate symrotation footprintrot rotationangle theta
        drehung winkel rotación rotazione угол поворот 角度 旋转 旋转角度""",
    "unit": "unit units",
    "dnp": """dnp dnf dni dnm dnl dns donotplace donotpopulate donotfit donotinstall donotmount donotstuff donotload
        nopop nofit nostuff noload notfitted notpopulated notmounted excludefromboard
        excludefrombom excludefromposfiles excludefrompositionfiles nobom skip""",
    "fitted": """fitted fit populate populated population mounted assemble assembled assembly install
        installed stuff stuffed load loaded place placed inbom config variation bestückt bestücken bestückung
        是否贴装""",
    "remark": "status dnpstatus note notes remark remarks instructions bemerkung 备注",
    "by_hand": "handsolder handsoldered handsoldering handplace handplaced byhand manual manualassembly 手焊",
    "through_hole": "tht th throughhole thruhole pth",
    "smd": "smd smt issmd issmt surfacemount 是否贴片",
    "mounting": """mountingtype mounttype mountingstyle mounting mount technology mountingtechnology assemblytype
        footprinttype footprinttypenv componentkind placementtype process smdtht smttht smdth smtth thtsmd thtsmt type
        componenttype kind 安装方式""",
}
_FIELDS = {name: (field, rank) for field, names in _NAMES.items() for rank, name in enumerate(names.split())}
_WITH_UNIT = re.compile(rf"(.+?)(?:in)?(?:{'|'.join(MILLIMETRES)}|deg(?:rees?)?|rad)")
_WITH_OWNER = re.compile("(?:kicad|altium|footprint|component|comp|part|symbol|sym|attribute|attr|is)(.+)")
_JOINED_FIELDS = ("designator", "package", "part_number", "value", "remark")  # What two names with a slash may mean.
# These hold designators in some tools and something else in others, so their cells have to decide.
MAYBE_DESIGNATOR = (
    "parts",
    "part",
    "partid",
    "name",
    "component",
    "components",
    "element",
    "location",
    "position",
    "id",
    "index",
)

_SIDES = {
    "top": "top t toplayer topside topcu front f fcu frontside component componentside oben dessus 1 顶层 正面 "
    "primary primaryside primarycomponentside",
    "bottom": "bottom b bot btm bottomlayer bottomside bottomcu back bcu backside copper solder solderside "
    "unten dessous 2 16 底层 背面 secondary secondaryside secondarycomponentside",
}
SIDES = {word: side for side, words in _SIDES.items() for word in words.split()}


@functools.lru_cache(maxsize=256)
def side_of(text: str) -> str | None:
    """The side that a cell names. Designers rename layers, but seldom without a `top` or a `bot`: `L1_Top`."""
    word = keyword(text)
    renamed = re.fullmatch(r"(?:l|layer|sig)?\d*(top|bot)(?:tom)?(?:layer|copper|signal|sig|l)?\d*", word)
    return SIDES.get(renamed[1] if renamed else word)


def is_inner_layer(text: str) -> bool:
    """Tools let a hole or a printed coil sit on a layer that no machine can reach."""
    inner = r"(internalplane|midlayer|mid|inner(layer)?|signallayer|mechanical)\d+|in\d+cu|multilayer|internal"
    return bool(re.fullmatch(inner, keyword(text)))


class Vocabulary:
    """Column names, with those that a user adds: `{"package": "Body style"}`."""

    def __init__(self, given: Mapping[str, str] | None = None) -> None:
        self.given = dict(given or {})
        for field, name in self.given.items():
            if field not in _NAMES or not isinstance(name, str):
                raise InputError(f"cannot take a column {name!r} as {field!r}: the fields are {', '.join(_NAMES)}")
        self._own = {keyword(name) or name: (field, -1) for field, name in self.given.items()}
        self._seen: dict[str, tuple[str, int] | None] = {}  # The search for a header asks of each cell several times.

    def field(self, name: str) -> tuple[str, int] | None:
        """What a column of this name holds, and its rank among the names for that."""
        if name not in self._seen:
            self._seen[name] = self._look_up(name)
        return self._seen[name]

    def _look_up(self, name: str) -> tuple[str, int] | None:
        word = keyword(name)
        found = self._own.get(word or name) or _FIELDS.get(word + "#" * name.endswith("#")) or _FIELDS.get(word)
        for pattern, fields in (_WITH_UNIT, ("x", "y", "rotation")), (_WITH_OWNER, ("dnp", "fitted", "by_hand")):
            bare = None if found else pattern.fullmatch(word)  # `PosX_mm`, `kicad_dnp`
            if bare and _FIELDS.get(bare[1], ("",))[0] in fields:
                return _FIELDS[bare[1]]
        if not found and name.count("/") == 1:  # `Package/Footprint`, `Part/Designator`
            halves = [_FIELDS[half] for half in map(keyword, name.split("/")) if half in _FIELDS and half != "part"]
            named = [half for field in _JOINED_FIELDS for half in halves if half[0] == field]
            return (named[0][0], len(_FIELDS)) if named else None
        return found

    def columns(self, header: list[str]) -> Columns:
        found = sorted((*known, j) for j, name in enumerate(header) if (known := self.field(name)))
        named = {field for field, rank, _ in found if rank < 0}
        columns: Columns = {}
        for field, rank, j in found:
            if rank < 0 or field not in named:
                columns.setdefault(field, []).append(j)
        return columns


def names_a_board(header: list[str]) -> bool:
    """Whether this is the header of a placement file or a BOM."""
    fields = Vocabulary().columns(header[:100])
    return "designator" in fields and bool({"package", "value", "x"} & set(fields))
