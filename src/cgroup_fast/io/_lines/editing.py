"""Changing a TOML file that a person wrote, with tomlkit, so that every comment stays.

Our own keys are *folded*: they may be typed in any letter case. The user's names are not.
"""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping
from typing import Any

import tomlkit
from tomlkit.items import InlineTable

_HEADER = re.compile(r"(?m)^(\n*(?:[ \t]*#.*\n)*)(\[.*\])(?=[ \t]*(?:#|$))")  # with the gap and comments above it
_STRING_OR_COMMENT = re.compile(r'''(?s)"""(?:\\.|.)*?"""|\'\'\'.*?\'\'\'|"(?:\\.|[^"])*"|'[^']*'|(#[^\n]*)''')


def editing(text: str, change: Callable[[Any], None]) -> str:
    """The text, once `change` has been made to its document.

    To tomlkit, the comments above a header are the end of the table before it, and what is added there would come
    between the two. So they are taken out, and put back afterwards.
    """
    above = defaultdict[str, list[str]](list)

    def take_out(match: re.Match[str]) -> str:
        above[match[2]].append(match[1])
        return match[2]

    def put_back(match: re.Match[str]) -> str:
        return (above[match[2]].pop(0) if above[match[2]] else match[1] or "\n") + match[2]

    document = tomlkit.parse(_HEADER.sub(take_out, text.rstrip() + "\n"))
    change(document)
    edited = _HEADER.sub(put_back, document.as_string()).rstrip() + "\n"
    edited = _STRING_OR_COMMENT.sub(_escaped, edited)
    if lost := _comments(text) - _comments(edited):
        edited += "\n".join(["", "# These comments were on settings that are gone:", *lost.elements(), ""])
    return edited


def _escaped(match: re.Match[str]) -> str:
    """A string in escapes, if reading the file would tidy it: it has a no-break space or a loose accent."""
    if match[0][0] != '"' or (unicodedata.is_normalized("NFC", match[0]) and "\xa0" not in match[0]):
        return match[0]
    return "".join(char if char.isascii() else f"\\U{ord(char):08X}" for char in match[0])


def _comments(text: str) -> Counter[str]:
    return Counter(match[1].rstrip() for match in _STRING_OR_COMMENT.finditer(text) if match[1])


def _key(table: Any, name: str, is_folded: bool) -> str:
    """As the table spells it, if it has it."""
    return next((key for key in table if (key.casefold() if is_folded else key).strip() == name), name)


def entry(table: Any, name: str, is_folded: bool = True) -> Any:
    return table.get(_key(table, name, is_folded))


def remove(table: Any, name: str, is_folded: bool = True) -> None:
    if (key := _key(table, name, is_folded)) in table:
        del table[key]


def put(table: Any, name: str, value: Any, is_folded: bool = True) -> None:
    """None removes the key, and a mapping goes on one line."""
    if value is None:
        remove(table, name, is_folded)
    elif entry(table, name, is_folded) != value:
        table[_key(table, name, is_folded)] = _item(value)


def update(parent: Any, name: str, old: Mapping[str, Any], new: Mapping[str, Any], is_folded: bool = True) -> None:
    """Make those changes to a table that lead from `old` to `new`. One that is left empty is removed."""
    changes = {key: new.get(key) for key in {**old, **new} if old.get(key) != new.get(key)}
    if not changes:
        return
    table = entry(parent, name)
    is_spread = table is not None and (not isinstance(table, InlineTable) or "\n" in table.as_string())
    edited = table if is_spread else {} if table is None else table.unwrap()
    for key, value in changes.items():
        put(edited, key, value, is_folded)
    if not edited or not is_spread:
        put(parent, name, edited or None)


def _item(value: Any) -> Any:
    if not isinstance(value, Mapping):
        return tomlkit.item(value.item() if hasattr(value, "dtype") else value)  # It does not know NumPy's numbers.
    pairs = (f"{tomlkit.key(key).as_string()} = {_item(each).as_string()}" for key, each in value.items())
    return tomlkit.value(f"{{ {', '.join(pairs)} }}")
