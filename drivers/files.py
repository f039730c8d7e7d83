"""Reads small files, and writes files that survive a power cut."""

import errno
import os
from pathlib import Path

from drivers.errors import InputError
from drivers.link import LinkFault, LinkHealth, failing

_DISK_FAULTS: dict[int | None, LinkFault] = {
    errno.ENOSPC: "disk_full",
    errno.EDQUOT: "disk_full",
    errno.ENOENT: "disk_missing",
}


def disk_trouble(what: str, error: Exception) -> LinkHealth:
    cause = getattr(error, "strerror", None) or error
    code = _DISK_FAULTS.get(getattr(error, "errno", None), "disk_failed")
    return failing(f"{what} cannot be written: {cause}", code)


def read_start(path: Path, most_bytes: int, fix: str) -> bytes:
    """A wrong path may lead to a huge file, or to an endless one. An InputError ends in `fix`."""
    try:
        with path.open("rb") as file:
            return file.read(most_bytes)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. {fix}") from None


def write_atomically(path: Path, data: bytes, *, mode: int = 0o666, durable: bool = True) -> None:
    """Replace `path` with `data`: a reader finds the old content or the new, never a part.

    Unless `durable` is false, the new content is on the disk when this returns.
    """
    draft = path.with_name(f".{path.name}.tmp")
    try:
        # A draft left by a kill would keep its old permissions.
        draft.unlink(missing_ok=True)
        with os.fdopen(os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_EXCL, mode), "wb") as file:
            file.write(data)
            if durable:
                file.flush()
                os.fsync(file.fileno())
        draft.replace(path)
    except OSError:
        draft.unlink(missing_ok=True)
        raise
    if durable:
        sync_folder(path.parent)


def sync_folder(folder: Path) -> None:
    """Put a folder's list of names on the disk, as is needed after a file is made or renamed."""
    handle = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(handle)
    finally:
        os.close(handle)


class AppendFile:
    """A new file that grows by whole writes, and is unbuffered so that a kill loses nothing."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.size = 0
        self._synced_size = 0
        self._handle: int | None = None

    def append(self, data: bytes) -> None:
        """After an OSError the file may end in a part of `data`, and must be given up."""
        if self._handle is None:
            self._handle = os.open(self.path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o666)
        while data:
            written = os.write(self._handle, data)
            self.size += written
            data = data[written:]

    def sync(self) -> None:
        """Put what was appended on the disk. An OSError also tells that the file was removed."""
        if self._handle is None or self.size == self._synced_size:
            return
        os.fsync(self._handle)
        self.path.stat()
        if not self._synced_size:
            sync_folder(self.path.parent)
        self._synced_size = self.size

    def close(self) -> None:
        handle, self._handle = self._handle, None
        if handle is not None:
            os.close(handle)
