"""A Gerber X3 component layer. Each part is a flash of a `ComponentMain` aperture, with the attributes in force."""

import re
from dataclasses import replace

from ....._errors import InputError
from ...._cells.rows import MOST_CELLS, Page, Row, too_large
from ...layouts import Export, Layout, fixed_layout
from .components import INNER

# For older readers, a writer may put attributes in comments that begin with #@!
_FUNCTION = re.compile(r"(?:%|G04 #@! ?)TF\.FileFunction,Component,L([0-9]{1,4}),(Top|Bot)", re.IGNORECASE)
_COMMAND = re.compile(r"[%\s]*+(?:G04 #@! ?)?([^*]*+)\*")
_FORMAT = re.compile(r"FS([LT])AX(\d)(\d)Y\2\3", re.ASCII)
_OPERATION = re.compile(r"(?:G\d\d?)?(?:X([-+]?\d{1,16}))?(?:Y([-+]?\d{1,16}))?(?:[IJ][-+]?\d+)*D0*(\d{1,9})", re.ASCII)
_ESCAPE = re.compile(r"\\u([0-9a-cA-Ce-fE-F][0-9a-fA-F]{3}|[dD][0-7][0-9a-fA-F]{2})")
_REPEATED = "it repeats a block, as for a panel: export one board, and give --boards-per-panel"
_UNITS = {"MOMM": "mm", "MOIN": "inch"}
_ATTRIBUTES = {  # with our name for each
    ".C": "designator",
    ".CVal": "value",
    ".CFtp": "footprint",
    ".CPgN": "package",
    ".CMPN": "MPN",
    ".CLbD": "description",
    ".CPgD": "description",
    ".CMnt": "mounting",
    ".CRot": "rotation",
}


def is_mine(export: Export) -> bool:
    return bool(_FUNCTION.search(export.opening)) and bool(export.text)


def read(export: Export) -> Layout:
    if export.text.count("*") > MOST_CELLS:
        raise too_large(export.path)
    layer, side = _FUNCTION.findall(export.opening)[0]
    side = INNER if side.lower() == "top" and int(layer) > 1 else side  # `Top` is only the way that they face.
    plotter, rows = _Plotter(), list[Row]()
    line, position = 1, 0
    while command := _COMMAND.match(export.text, position):
        line, position = line + command[0].count("\n"), command.end()
        if command[1] == "M02":
            header = [*_ATTRIBUTES.values(), "x", "y", "units", "side"]
            return replace(fixed_layout(Page(export.path, [], ""), header, rows), copper_layer=int(layer))
        try:
            if cells := plotter.run(command[1].replace("\n", "")):
                rows.append(Row(line, [*cells, side]))
        except ValueError as error:
            raise InputError(f"{export.path}, row {line}: {error}") from None
    raise InputError(f"{export.path}: the Gerber file is cut short: it does not end with M02")


def mark_inner_layers(layouts: list[Layout]) -> list[Layout]:
    """A file does not say how many layers its board has, but another file may show that there are deeper ones."""
    deepest = max(layout.copper_layer for layout in layouts)
    return [
        replace(layout, rows=[Row(number, [*cells[:-1], INNER]) for number, cells in layout.rows])
        if 1 < layout.copper_layer < deepest
        else layout
        for layout in layouts
    ]


class _Plotter:
    """The part of Gerber's graphics state that places components."""

    def __init__(self) -> None:
        self._attributes: dict[str, str] = {}
        self._main_apertures: set[int] = set()
        self._aperture = 0
        self._point = ["0", "0"]
        self._format: re.Match[str] | None = None
        self._unit = ""
        self._open_blocks = 0

    def run(self, command: str) -> list[str] | None:
        """The cells of the component that a command places, if it places one."""
        code, rest = command[:2], command[2:]
        if code in ("TA", "TO"):
            name, _, self._attributes[name] = rest.partition(",")
        elif command == "TD":
            self._attributes.clear()
        elif code == "TD":
            self._attributes.pop(rest, None)
        elif code == "AD":
            number = re.match(r"D([0-9]{1,9})", rest)
            if number and self._attributes.get(".AperFunction") == "ComponentMain":
                self._main_apertures.add(int(number[1]))
        elif code == "FS":
            self._format = _FORMAT.fullmatch(command)
        elif code == "MO":
            self._unit = _UNITS.get(command, rest)
        elif code == "SR" and not re.fullmatch(r"(X1Y1(I.*)?)?", rest):
            raise ValueError(_REPEATED)
        elif code == "AB":
            self._open_blocks += 1 if rest else -1
        elif operation := _OPERATION.fullmatch(command):
            return self._operate(*operation.groups())
        elif code[:1] in ("X", "Y"):
            raise ValueError(f"{command!r:.60} is not a Gerber operation")
        return None

    def _operate(self, x: str | None, y: str | None, code: str) -> list[str] | None:
        self._point = [x or self._point[0], y or self._point[1]]
        if int(code) >= 10:
            self._aperture = int(code)
        if int(code) != 3 or self._aperture not in self._main_apertures:
            return None
        if self._open_blocks:
            raise ValueError(_REPEATED)
        if not self._format or not self._unit:
            raise ValueError("a component comes before the unit (MO) or a format of absolute coordinates (FS)")
        texts = [_unescaped(self._attributes.get(name, "")) for name in _ATTRIBUTES]
        return [*texts, *(_decimal(digits, self._format) for digits in self._point), self._unit]


def _decimal(digits: str, stated: re.Match[str]) -> str:
    """A coordinate has no decimal point, and leaves out its leading or, in old files, its trailing zeros."""
    whole, decimals = int(stated[2]), int(stated[3])
    return f"{digits}e{-decimals if stated[1] == 'L' else whole - len(digits.lstrip('+-'))}"


def _unescaped(text: str) -> str:
    """Some releases of KiCad put these in quotes."""
    text = _ESCAPE.sub(lambda code: chr(int(code[1], 16)), text[1:-1] if re.fullmatch('".*"', text) else text)
    return " ".join(text.split())
