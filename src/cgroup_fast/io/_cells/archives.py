"""The files in a zip, a tar archive or a folder, and the limits on what they unpack to."""

import functools
import gzip
import io
import os
import tarfile
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path, PurePosixPath
from typing import NamedTuple, TypeAlias

from ..._errors import InputError
from .files import MOST_BYTES, StrPath, read_bytes
from .lzw import LZW_MARK, uncompress

ZIP_MARK = b"PK\x03\x04"
MOST_MEMBERS = 2_000

_GZIP_MARK = b"\x1f\x8b"
_MOST_DEPTH = 3  # A release holds a zip for the assembler, which holds one for the board's maker.
_DOCUMENT_PARTS = {"_rels/.rels", "[Content_Types].xml", "xl/workbook.xml", "mimetype"}

_Listing: TypeAlias = Iterator[tuple[str, Callable[[], bytes] | None]]  # names, each with a way to read it if a file


class LimitError(InputError):
    """An archive is too large as a whole, whichever of its files matter."""


class Member(NamedTuple):
    path: str  # of the archive, and then within it
    content: bytes  # empty if it was not wanted, or is damaged
    damage: InputError | None = None


def open_archive(data: bytes, path: StrPath) -> zipfile.ZipFile:
    """An archive whose stated size is within the limit. `unpack` holds each member to its stated size."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except Exception as error:  # zipfile raises half a dozen kinds for a damaged directory.
        raise InputError(f"{path}: it is not a readable .xlsx workbook or zip archive ({error})") from error
    _check_size(_unpacked_size(archive), path)
    return archive


def unpack(archive: zipfile.ZipFile, name: str) -> bytes:
    """A member's content. Raises whatever zipfile and zlib do for one that is damaged."""
    member = archive.getinfo(name)
    if member.flag_bits & 1:
        raise ValueError("it needs a password")
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):  # zipfile bounds no other's output.
        raise ValueError("it is compressed by a method other than deflate")
    with archive.open(member) as source:
        return source.read(member.file_size)


def is_archive_of_files(data: bytes, path: StrPath) -> bool:
    """Whether this is an archive or a compressed file, and not a workbook or another document stored as a zip."""
    if data.startswith(ZIP_MARK):
        return _DOCUMENT_PARTS.isdisjoint(open_archive(data, path).namelist())
    return data.startswith((_GZIP_MARK, LZW_MARK)) or _is_tar(data)


def files_in(path: StrPath, data: bytes | None, is_wanted: Callable[[str], bool]) -> list[Member]:
    """The files in an archive, or with no `data` in a folder, and in the archives that it holds, under one limit."""
    unpacker = _Unpacker(path, is_wanted)
    if data is None:
        return list(unpacker.members(str(path), unpacker.list_folder(path), 0))
    return list(unpacker.expand(str(path), lambda: data, 0))


class _Unpacker:
    """Counts the files and the bytes of all that is nested in one archive."""

    def __init__(self, path: StrPath, is_wanted: Callable[[str], bool]) -> None:
        self._path, self._is_wanted = path, is_wanted
        self._size = self._count = 0

    def expand(self, place: str, read: Callable[[], bytes], depth: int) -> Iterator[Member]:
        """A file itself, or the files that it holds. `depth` counts the archives that it is in."""
        try:
            data = self._decompressed(read())
            if _is_tar(data):
                yield from self.members(place, self._list_tar(data), depth + 1)
            elif not data.startswith(ZIP_MARK):
                yield Member(place, data)
            else:
                archive = open_archive(data, place)
                self._spend(_unpacked_size(archive))  # Also of a workbook, which will be unpacked in its turn.
                if _DOCUMENT_PARTS.isdisjoint(names := archive.namelist()):
                    listing = ((name, functools.partial(unpack, archive, name)) for name in names)
                    yield from self.members(place, listing, depth + 1)
                else:
                    yield Member(place, data)
        except LimitError:
            raise
        except Exception as error:  # Each of zipfile, tarfile, gzip and zlib has errors of its own.
            damage = error if isinstance(error, InputError) else InputError(f"{place}: cannot unpack it: {error}")
            yield Member(place, b"", damage)

    def members(self, place: str, listing: _Listing, depth: int) -> Iterator[Member]:
        files = {}
        for name, read in listing:
            name = name.replace("\\", "/")  # Some programs for Windows separate folders so.
            if not read or name.endswith("/"):
                continue
            self._count += 1
            if self._count > MOST_MEMBERS or depth > _MOST_DEPTH:
                limit = f"{MOST_MEMBERS:,} files or {_MOST_DEPTH} nested archives"
                raise LimitError(f"{self._path}: it passes the limit of {limit}")
            if not any(map(_is_hidden, PurePosixPath(name).parts)):
                files[f"{place.rstrip('/')}/{PurePosixPath(name)}"] = read
        for inner, read in sorted(files.items()):
            yield from self.expand(inner, read, depth) if self._is_wanted(inner) else [Member(inner, b"")]

    def list_folder(self, folder: StrPath) -> _Listing:
        """Only the files that are read count towards the size."""

        def read(file: Path) -> bytes:
            self._spend(file.stat().st_size)
            return read_bytes(file)

        def refuse(error: OSError) -> None:
            raise InputError(f"{error.filename}: cannot read it: {error.strerror}")

        for parent, folders, names in os.walk(folder, onerror=refuse):
            folders[:] = [name for name in folders if not _is_hidden(name)]
            for file in (Path(parent, name) for name in names):
                yield file.relative_to(folder).as_posix(), functools.partial(read, file) if file.is_file() else None

    def _list_tar(self, data: bytes) -> _Listing:
        """A tar archive is no larger unpacked, but for sparse files. Those are passed over, as links are."""
        with tarfile.open(fileobj=io.BytesIO(data), mode="r:") as archive:
            for member in archive:
                start, is_plain = member.offset_data, member.isfile() and not member.issparse()
                yield member.name, memoryview(data)[start : start + member.size].tobytes if is_plain else None
            if not data.startswith(bytes(tarfile.BLOCKSIZE), archive.offset):  # tarfile stops there without a word.
                raise ValueError("it is cut short or damaged")

    def _decompressed(self, data: bytes) -> bytes:
        most = MOST_BYTES - self._size + 1
        if data.startswith(_GZIP_MARK):
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(most)
        elif data.startswith(LZW_MARK):
            data = uncompress(data, most)
        else:
            return data
        self._spend(len(data))
        return data

    def _spend(self, size: int) -> None:
        self._size += size
        _check_size(self._size, self._path)


def _is_tar(data: bytes) -> bool:
    """The oldest form has no mark, so it is known by its first header's checksum."""
    try:
        tarfile.TarInfo.frombuf(data[: tarfile.BLOCKSIZE], "latin-1", "strict")
    except tarfile.HeaderError:
        return False
    return True


def _is_hidden(name: str) -> bool:
    """As is what macOS, version control and an open spreadsheet leave behind."""
    return name.startswith((".", "__MACOSX", "~$")) and name != ".."


def _unpacked_size(archive: zipfile.ZipFile) -> int:
    return sum(member.file_size for member in archive.infolist())


def _check_size(size: int, path: StrPath) -> None:
    if size > MOST_BYTES:
        raise LimitError(f"{path}: unpacked, it is larger than the limit of {MOST_BYTES >> 20} MB")
