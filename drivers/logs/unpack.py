"""Opens files and the members of archives, by their content and not by their names."""

import bz2
import gzip
import io
import lzma
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any, Literal

from drivers.errors import InputError
from drivers.logs import limits
from drivers.logs.tally import Tally

Opener = Callable[[], AbstractContextManager[IO[bytes]]]

DAMAGE = (
    OSError,
    EOFError,
    RuntimeError,
    zlib.error,
    lzma.LZMAError,
    zipfile.BadZipFile,
    tarfile.TarError,
)
_COMPRESSIONS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ\0": lzma.open,
}
_UNSUPPORTED = {b"7z\xbc\xaf": "7-Zip", b"Rar!": "RAR", b"\x28\xb5\x2f\xfd": "Zstandard"}
_KINDS: dict[bytes, Any] = {
    b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1": "workbook",
    b"SQLite f": "database",
}
_CHUNK_BYTES = 1 << 16
_MAX_DEPTH = 3


@dataclass(frozen=True, slots=True)
class Member:
    """Unpacked content that can be opened any number of times."""

    name: str
    open: Opener
    size: int
    kind: Literal["text", "workbook", "database"] = "text"


def members(path: Path, tally: Tally) -> list[Member]:
    """What a file holds: itself, or what it unpacks to."""
    try:
        if path.is_dir():
            raise InputError(f"{path}: this is a folder. Name a file in it.")
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: a pipe or device cannot be read twice. Save it as a file.")
        size = path.stat().st_size
        path.open("rb").close()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Check the path.") from None
    whole = Member(str(path), lambda: path.open("rb"), size)
    try:
        return list(_Unpacker(size, tally).unpack(whole, 0))
    except DAMAGE as error:
        raise InputError(f"{path}: cannot be unpacked ({error}). Copy or pack it again.") from None


def is_clutter(name: str) -> bool:
    """What operating systems and office programs leave beside the real files."""
    parts = PurePosixPath(name).parts
    hidden = any(part.startswith((".", "~$", "__MACOSX")) for part in parts)
    return hidden or name.endswith(("Thumbs.db", "-shm"))


class _Unpacker:
    def __init__(self, packed_bytes: int, tally: Tally) -> None:
        by_ratio = max(limits.ALWAYS_UNPACKED_BYTES, packed_bytes * limits.MAX_PACKING_RATIO)
        self._allowed_bytes = min(limits.MAX_UNPACKED_BYTES, by_ratio)
        self._unpacked_bytes = 0
        self._tally = tally

    def unpack(self, member: Member, depth: int) -> Iterator[Member]:
        if depth > _MAX_DEPTH:
            raise InputError(f"{member.name}: archives within archives. Unpack it first.")
        with member.open() as file:
            head = file.read(512)
        for magic, kind in _UNSUPPORTED.items():
            if head.startswith(magic):
                raise InputError(f"{member.name}: {kind} is not read. Unpack it, or use zip.")
        for magic, decompress in _COMPRESSIONS.items():
            if head.startswith(magic):
                size = self._measure(member, decompress)
                opener = partial(_decompressed, member.open, decompress)
                yield from self.unpack(Member(member.name, opener, size), depth + 1)
                return
        if head.startswith((b"PK\3\4", b"PK\5\6")):
            yield from self._unzip(member, depth)
        elif head[257:262] == b"ustar":
            yield from self._untar(member, depth)
        else:
            yield replace(member, kind=_KINDS.get(head[:8], "text"))

    def _spend(self, name: str, size: int) -> None:
        self._unpacked_bytes += size
        if self._unpacked_bytes > self._allowed_bytes:
            raise InputError(
                f"{name}: unpacks to more than {self._allowed_bytes // 10**6:,} MB, the limit for "
                "a file of its size. If it is a real log, unpack it first."
            )

    def _measure(self, member: Member, decompress: Callable[[IO[bytes]], Any]) -> int:
        """Unpacking alone is quick, so a file beyond the limit is refused before it is parsed."""
        size = 0
        with member.open() as packed, decompress(packed) as file:
            try:
                while chunk := file.read1(_CHUNK_BYTES * 16):
                    size += len(chunk)
                    self._spend(member.name, len(chunk))
            except EOFError:
                self._tally.note(f"{member.name} is cut off: it was read as far as it goes.")
        return size

    def _unzip(self, member: Member, depth: int) -> Iterator[Member]:
        with member.open() as file, zipfile.ZipFile(file) as archive:
            entries = [entry for entry in archive.infolist() if not entry.is_dir()]
        _check_count(member.name, len(entries))
        size = sum(entry.file_size for entry in entries)
        self._spend(member.name, size)
        if {"[Content_Types].xml", "mimetype"} & {entry.filename for entry in entries}:
            yield replace(member, size=size, kind="workbook")
            return
        for entry in sorted(entries, key=lambda each: each.filename):
            if entry.flag_bits & 1:
                raise InputError(f"{member.name}: it has a password. Unpack it first.")
            if not is_clutter(entry.filename):
                opener = partial(_zipped, member.open, entry)
                inner = Member(f"{member.name}/{entry.filename}", opener, entry.file_size)
                yield from self.unpack(inner, depth + 1)

    def _untar(self, member: Member, depth: int) -> Iterator[Member]:
        entries = []
        with member.open() as file, tarfile.open(fileobj=file, mode="r:") as archive:
            for entry in archive:
                entries.append(entry)
                _check_count(member.name, len(entries))
        for entry in entries:
            if entry.isfile() and not entry.issparse() and not is_clutter(entry.name):
                opener = partial(_tarred, member.open, entry)
                inner = Member(f"{member.name}/{entry.name}", opener, entry.size)
                yield from self.unpack(inner, depth + 1)


def _check_count(name: str, count: int) -> None:
    if count > limits.MAX_ARCHIVE_FILES:
        raise InputError(f"{name}: over {limits.MAX_ARCHIVE_FILES:,} files. Unpack it first.")


class _UpToTheCut(io.RawIOBase):
    """Ends where a compressed stream was cut off, instead of raising."""

    def __init__(self, file: Any) -> None:
        self._file = file

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        return int(self._file.seek(offset, whence))

    def readinto(self, buffer: Any) -> int:
        try:
            data = self._file.read1(len(buffer))
        except EOFError:
            return 0
        buffer[: len(data)] = data
        return len(data)


@contextmanager
def _decompressed(outer: Opener, decompress: Callable[[IO[bytes]], Any]) -> Iterator[IO[bytes]]:
    with outer() as packed, decompress(packed) as file:
        yield io.BufferedReader(_UpToTheCut(file), _CHUNK_BYTES)


@contextmanager
def _zipped(outer: Opener, entry: zipfile.ZipInfo) -> Iterator[IO[bytes]]:
    with outer() as packed, zipfile.ZipFile(packed) as archive:
        try:
            with archive.open(entry) as file:
                yield file
        except (zlib.error, zipfile.BadZipFile, EOFError) as error:
            raise InputError(f"{entry.filename}: damaged ({error}). Copy the zip again.") from None


@contextmanager
def _tarred(outer: Opener, entry: tarfile.TarInfo) -> Iterator[IO[bytes]]:
    with outer() as packed, tarfile.open(fileobj=packed, mode="r:") as archive:
        file = archive.extractfile(entry)
        assert file is not None
        yield file
