"""Checked access to a TOML file, with errors that name the file and the key."""

import math
import re
import tomllib
import warnings
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any, TypeVar

from ..._errors import InputError
from ..._text import not_among
from .._cells.files import StrPath, decode, read_bytes
from .._cells.numbers import Numbers
from .._cells.words import spelling

_Default = TypeVar("_Default")
_MOST_BYTES = 2**22


class _Decimal(float):
    """It remembers its text, in which `42.000` may have been meant as thousands."""

    def __init__(self, text: str) -> None:
        self.text = text


def read_toml_text(path: StrPath, encoding: str | None) -> str:
    data = read_bytes(path)
    if len(data) > _MOST_BYTES:
        raise InputError(f"{path}: the file is larger than the limit of {_MOST_BYTES >> 20} MB")
    return re.sub(r"(?m)^```.*", "", decode(data, path, encoding, warnings.warn).replace("\N{NO-BREAK SPACE}", " "))


def _advice(line: str) -> str:
    """For a line that is not TOML, if a number in it is the likely cause."""
    if grouped := re.search(r"= *([1-9]\d{0,2}(?:[,' ]\d{3})+|[1-9]\d{0,2}(?:\.\d{3}){2,})(?!\d)", line):
        return f"; write thousands with no separator, as in {re.sub(r'[^0-9]', '', grouped[1])}"
    return "; write decimals with a point" * bool(re.search(r"= *\d+,\d", line))


@dataclass(frozen=True)
class Setting:
    """A value in a TOML file and the way to it. One that is absent has the value None."""

    value: Any
    source: StrPath
    key: str = ""

    @classmethod
    def parse(cls, text: str, source: StrPath) -> "Setting":
        try:
            return cls(tomllib.loads(text, parse_float=_Decimal), source)
        except (ValueError, RecursionError) as error:
            line = re.search(r"at line (\d+)", str(error))
            advice = _advice(text.split("\n")[int(line[1]) - 1]) if line else ""
            raise InputError(f"{source}: it is not valid TOML: {error}{advice}") from None

    @property
    def as_typed(self) -> str:
        return self.value.text if isinstance(self.value, _Decimal) else str(self.value).strip()

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.source}, {self.key}: {cause}" if self.key else f"{self.source}: {cause}")

    def _expect(self, kind: type | tuple[type, ...], name: str) -> Any:
        if self.value is None:
            raise self.error("it is missing")
        if not isinstance(self.value, kind) or isinstance(self.value, bool):
            raise self.error(f"it must be {name}, not {self.value!r:.60}")
        return self.value

    def items(self) -> Iterator[tuple[str, "Setting"]]:
        """The entries of a table whose keys are the user's own."""
        seen = set()
        for key, value in ({} if self.value is None else self._expect(dict, "a table")).items():
            name = key.strip()
            if name in seen:
                raise self.error(f"{name!r} is given twice")
            seen.add(name)
            yield name, self._child(name, value)

    def _child(self, name: str, value: Any) -> "Setting":
        return Setting(value, self.source, f"{self.key}.{name}" if self.key else name)

    def fields(self, *names: str) -> dict[str, "Setting"]:
        """The entries of a table that may have only these keys, since a misspelt limit must not go unnoticed."""
        fields = {name: self._child(name, None) for name in names}
        for key, setting in self.items():
            name = spelling(key, names)
            if name is None or fields[name].value is not None:
                raise self.error(f"{name!r} is given twice" if name else not_among(key, "key", names))
            fields[name] = setting
        return fields

    def elements(self) -> list["Setting"]:
        """The entries of a list, counted from one in messages. A lone value is a list of one."""
        if not isinstance(self.value, list):
            return [] if self.value is None else [self]
        return [Setting(value, self.source, f"{self.key}[{k}]") for k, value in enumerate(self.value, 1)]

    def text(self) -> str:
        if text := " ".join(str(self._expect((str, int), "text in quotes")).split()):
            return text
        raise self.error("it is empty")

    def flag(self) -> bool:
        """False if it is absent."""
        if not isinstance(self.value, bool | None):
            raise self.error(f"it must be true or false, not {self.value!r:.60}")
        return bool(self.value)

    def choice(self, kind: str, choices: Collection[str]) -> str:
        if found := spelling(self.text(), choices) or spelling(str(self.value), choices):
            return found
        raise self.error(not_among(self.text(), kind, choices))

    def number(self, *, whole: bool = False) -> float:
        value = self._expect((int, float, str), "a number")
        try:
            return Numbers((), "").read(str(value).strip(), whole=whole)
        except ValueError as error:
            raise self.error(str(error)) from None

    def time(self) -> float:
        """A number, or infinity for `"-"`."""
        return math.inf if self.value in ("-", math.inf) else self.number()

    def slots(self) -> int | None:
        """A whole number, or None for no limit."""
        return None if self.value in ("inf", math.inf) else self.count(0, None)

    def count(self, least: int, default: _Default) -> int | _Default:
        if self.value is None:
            return default
        count = int(self.number(whole=True))
        if not least <= count <= 10**9:
            raise self.error(f"it must be from {least} to 1,000,000,000, not {count}")
        return count
