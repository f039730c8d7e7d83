"""Unpacks files and archives into a temporary folder, by their content and not by their names."""

import bz2
import gzip
import lzma
import re
import shutil
import tarfile
import weakref
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from pathlib import Path, PurePosixPath
from tempfile import mkdtemp
from typing import Any, Literal

from drivers.errors import InputError
from drivers.logs import limits
from drivers.logs.tally import Tally

DAMAGE = OSError, EOFError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile
_COMPRESSIONS: dict[bytes, Callable[[Path], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ\0": lzma.open,
}
_UNSUPPORTED = {b"7z\xbc\xaf": "7-Zip", b"Rar!": "RAR", b"\x28\xb5\x2f\xfd": "Zstandard"}
_XLS = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
_MAX_DEPTH = 3
_COMPANIONS = ("-wal", "-journal")
"""Beside a database, they hold its newest rows, or what undoes a write that was cut off."""


@dataclass(frozen=True, slots=True)
class Member:
    """Unpacked content. Its `path` lasts for as long as its `owner` is referred to."""

    name: str
    path: Path
    kind: Literal["text", "workbook", "database"]
    owner: object


def members(path: Path, tally: Tally) -> list[Member]:
    """What a file holds: itself, or what it unpacks to."""
    try:
        if path.is_dir():
            raise InputError(f"{path}: this is a folder. Name a file in it.")
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: a pipe or device cannot be read twice. Save it as a file.")
        path.open("rb").close()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Check the path.") from None
    try:
        return list(_Unpacker(path.stat().st_size, tally).unpack(str(path), path, 0))
    except (*DAMAGE, tarfile.TarError) as error:
        raise InputError(f"{path}: cannot be unpacked ({error}). Copy or pack it again.") from None


def is_clutter(name: str) -> bool:
    """What operating systems and office programs leave beside the real files."""
    hidden = any(part.startswith((".", "~$", "__MACOSX")) for part in PurePosixPath(name).parts)
    return hidden or name.endswith(("Thumbs.db", "-shm"))


def is_companion(path: Path) -> bool:
    """Whether it is read with a database, be the two compressed or not."""
    owners = (re.sub(rf"{end}(?=(\.(gz|bz2|xz))?$)", "", path.name) for end in _COMPANIONS)
    return any(owner not in ("", path.name) and path.with_name(owner).is_file() for owner in owners)


class _Unpacker:
    def __init__(self, packed_bytes: int, tally: Tally) -> None:
        by_ratio = max(limits.ALWAYS_UNPACKED_BYTES, packed_bytes * limits.MAX_PACKING_RATIO)
        self._allowed_bytes = min(limits.MAX_UNPACKED_BYTES, by_ratio)
        self._unpacked_bytes = self._files = 0
        self._tally = tally

    @cached_property
    def _folder(self) -> Path:
        weakref.finalize(self, shutil.rmtree, folder := Path(mkdtemp()), ignore_errors=True)
        return folder

    def unpack(self, name: str, path: Path, depth: int) -> Iterator[Member]:
        if depth > _MAX_DEPTH:
            raise InputError(f"{name}: archives within archives. Unpack it first.")
        with path.open("rb") as file:
            head = file.read(512)
        if kind := next((x for magic, x in _UNSUPPORTED.items() if head.startswith(magic)), None):
            raise InputError(f"{name}: {kind} is not read. Unpack it, or use zip.")
        if opener := next((x for key, x in _COMPRESSIONS.items() if head.startswith(key)), None):
            saved = self._saved(name, opener(path))
            for end in _COMPANIONS:
                if path.suffix and (beside := path.with_stem(path.stem + end)).is_file():
                    self._saved(name, opener(beside)).rename(f"{saved}{end}")
            yield from self.unpack(name, saved, depth + 1)
        elif head.startswith((b"PK\3\4", b"PK\5\6")):
            yield from self._unzip(name, path, depth)
        elif head[257:262] == b"ustar":
            with tarfile.open(path, "r:") as archive:
                files = (x for x in archive if x.isfile() and not is_clutter(x.name))
                inside = {x.name: self._saved(name, archive.extractfile(x)) for x in files}
            yield from self._unpack_each(name, inside, depth)
        elif head.startswith(b"SQLite format"):
            # SQLite writes to a database, and beside it, to bring it up to date with a companion.
            copy = self._saved(name, path.open("rb"))
            for end in _COMPANIONS:
                if Path(f"{path}{end}").is_file():
                    shutil.copyfile(f"{path}{end}", f"{copy}{end}")
            yield Member(name, copy, "database", self)
        else:
            yield Member(name, path, "workbook" if head.startswith(_XLS) else "text", self)

    def _unzip(self, name: str, path: Path, depth: int) -> Iterator[Member]:
        with zipfile.ZipFile(path) as archive:
            entries = {x.filename: x for x in archive.infolist() if not x.is_dir()}
            self._check(name, size := sum(x.file_size for x in entries.values()), len(entries))
            if {"[Content_Types].xml", "mimetype"} & entries.keys():
                if size > limits.MAX_WORKBOOK_BYTES:
                    raise InputError(f"{name}: a workbook of {size // 10**6:,} MB. Save it as CSV.")
                yield Member(name, path, "workbook", self)
                return
            if any(entry.flag_bits & 1 for entry in entries.values()):
                raise InputError(f"{name}: it has a password. Unpack it first.")
            inside = {
                x: self._saved(name, archive.open(x)) for x in sorted(entries) if not is_clutter(x)
            }
        yield from self._unpack_each(name, inside, depth)

    def _unpack_each(self, name: str, inside: dict[str, Path], depth: int) -> Iterator[Member]:
        for inner, end in product(list(inside), _COMPANIONS):
            if inner in inside and (companion := inside.pop(inner + end, None)):
                companion.rename(f"{inside[inner]}{end}")
        for inner, saved in inside.items():
            yield from self.unpack(f"{name}/{inner}", saved, depth + 1)

    def _saved(self, name: str, source: Any) -> Path:
        self._files += 1
        with source, (path := self._folder / str(self._files)).open("wb") as copy:
            try:
                while chunk := source.read1(1 << 20):
                    self._unpacked_bytes += copy.write(chunk)
                    self._check(name, 0, 0)
            except EOFError:
                self._tally.note(f"{name} is cut off: it was read as far as it goes.")
        return path

    def _check(self, name: str, more_bytes: int, more_files: int) -> None:
        if self._files + more_files > limits.MAX_ARCHIVE_FILES:
            raise InputError(f"{name}: over {limits.MAX_ARCHIVE_FILES:,} files. Unpack it first.")
        if self._unpacked_bytes + more_bytes > self._allowed_bytes:
            raise InputError(
                f"{name}: unpacks to more than {self._allowed_bytes // 10**6:,} MB, the limit for "
                "a file of its size. If it is a real log, unpack it first."
            )
