"""The one place that reads users' files, from bytes to text."""

import codecs
import contextlib
import re
import tomllib
import unicodedata
from collections.abc import Callable
from importlib import resources
from typing import Any, TypeAlias

from ..._errors import InputError
from ..._files.paths import StrPath, opened

Warn: TypeAlias = Callable[[str], None]

MOST_BYTES = 64 * 2**20

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # Before UTF-16, whose mark it begins with.
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# The bytes of each code page's everyday characters. Statistical detectors need more text than a BOM's few names.
_CODE_PAGES = {
    "cp1251": rb"(?=.*[\xe0-\xff]{3})[\x20-\x7f\x96\x97\xa0\xa8\xab\xb0-\xb5\xb8\xb9\xbb\xbf-\xff]*",
    "cp949": rb"(?=(?>.*?[\xb0-\xc8][\xa1-\xfe]){4})(?:[\x20-\x7f]|[\xa1-\xa7\xb0-\xc8][\xa1-\xfe])*+",
    "gb18030": rb"(?:[\x20-\x7f]|[\xa1-\xf7][\xa1-\xfe])*+",
    "cp932": rb"(?=.*[\x81-\x9f])(?:[\x20-\x7f\xa6-\xdf]|[\x81-\x9f\xe0-\xea][\x40-\xfc])*+",
}
# Western text has accents and signs one or two at a time; other scripts, read as cp1252, give runs and oddities.
_NOT_WESTERN = re.compile(r"[\x80-\U0010ffff]{4}|[À-ÿ]{3}|[\ufffd¤¥¦¨¬¯¶¸¹ˆ˜ƒ†‡]|[¡¿£][À-ÿ¡-¿]")  # noqa: RUF001
_DECLARED = re.compile(rb"""(?i)<(?:\?xml[^>]{0,99}encoding|meta[^>]{0,99}charset)=["']?([\w-]{1,20})""")
_STRAY_BYTE = re.compile("[\udc80-\udcff]")


class EmptyFileError(InputError):
    """The file holds no text."""


def read_bytes(path: StrPath) -> bytes:
    with opened(path) as file:
        data = file.read(MOST_BYTES + 1)
    if len(data) > MOST_BYTES:
        raise InputError(f"{path}: the file is larger than the limit of {MOST_BYTES >> 20} MB")
    return data


def wide_encoding(start: bytes) -> str | None:
    """UTF-16 or UTF-32, if a file's first bytes have the mark of one or the NULs of unmarked UTF-16."""
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    even, odd = start[0:64:2].count(0), start[1:64:2].count(0)
    if max(even, odd) > 2 + 4 * min(even, odd) and 4 * max(even, odd) > len(start[:64]):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def decode(data: bytes, path: StrPath, encoding: str | None, warn: Warn) -> str:
    """A file's text, with composed accents and newlines for line ends."""
    encoding = wide_encoding(data) or encoding
    try:
        text = data.decode(encoding) if encoding else _decode_unmarked(data, path, warn)
    except LookupError:
        raise InputError(f"{path}: there is no text encoding called {encoding!r}") from None
    except UnicodeError as error:
        raise InputError(f"{path}: it is not {encoding} text: {error}") from None
    if len(re.findall("[\x01-\x08\x0e-\x19]", text[:4096])) > 8:  # Text has next to no control characters.
        raise InputError(f"{path}: it is not a text file or an .xlsx workbook")
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\0", "").replace("\ufeff", "").rstrip("\x1a")
    text = text.replace("_x000D_\n", "\n")  # A workbook's line break, as converters to CSV leave it.
    if not text.strip():
        raise EmptyFileError(f"{path}: the file is empty")
    return unicodedata.normalize("NFC", text)


def _decode_unmarked(data: bytes, path: StrPath, warn: Warn) -> str:
    with contextlib.suppress(UnicodeDecodeError):
        return data.decode()
    if declared := _DECLARED.search(data[:2000]):
        with contextlib.suppress(LookupError, UnicodeError):
            return data.decode(declared[1].decode())
    sample = b" ".join(re.findall(rb"[\x80-\xff][\x40-\xff]*", data)[:10_000])
    escaped = sample.decode(errors="surrogateescape")
    if len(escaped) - len(escaped.encode("ascii", "ignore")) >= 3 * len(_STRAY_BYTE.findall(escaped)) > 0:
        escaped = data.decode(errors="surrogateescape")  # It is UTF-8 that was edited in an older program.
        return _STRAY_BYTE.sub(lambda byte: bytes([ord(byte[0]) & 0xFF]).decode("cp1252", "replace"), escaped)
    if not _NOT_WESTERN.search(sample.decode("cp1252", "replace")):
        return data.decode("cp1252", "replace")
    encoding = next((name for name, pattern in _CODE_PAGES.items() if re.fullmatch(pattern, sample)), "cp1252")
    warn(f"{path}: it is not UTF-8 and was read as {encoding}; if names look wrong, give the encoding")
    return data.decode(encoding, "replace")


def data_file(package: str, name: str) -> dict[str, Any]:
    """A TOML file that is installed with our code."""
    return tomllib.loads(resources.files(package).joinpath(name).read_text(encoding="utf-8"))
