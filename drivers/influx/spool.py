"""A bounded queue of points that outlasts the process."""

import json
import logging
import time
from collections import deque
from collections.abc import Iterable
from contextlib import suppress
from itertools import islice
from pathlib import Path

from drivers.files import AppendFile, disk_trouble
from drivers.influx.chunks import HEADER, SpooledPoint, chunks_in, encode, next_chunk, read_chunk
from drivers.link import LinkHealth
from drivers.sealed import UnreadableFileError, read_sealed, set_aside, write_sealed

LARGEST_CHUNK_BYTES = 1_000_000
MOST_IN_MEMORY = 10_000
SYNC_S = 2.0
RETRY_S = 5.0

_COUNTS = ("sent", "dropped", "rejected", "damaged")

log = logging.getLogger(__name__)


class Spool:
    """First in, first out; when it is full the oldest go, and are counted. For one thread.

    It raises nothing for a disk's fault: until `open`, and while the disk fails, lines wait in
    memory. `taken` is the last number put in, and `done` the last that has left.
    """

    def __init__(self, max_bytes: float) -> None:
        self.taken = self.done = 0
        self.counts = dict.fromkeys(_COUNTS, 0)
        self.trouble: LinkHealth | None = None
        self._folder: Path | None = None
        self._chunk_bytes = min(LARGEST_CHUNK_BYTES, max_bytes / 10)
        # The rest is for the two files of rejected lines, and for the chunk that is growing.
        self._max_bytes = max_bytes - 3 * self._chunk_bytes
        self._sizes: dict[Path, int] = {}
        self._newest: Path | None = None
        self._file: AppendFile | None = None
        self._loaded: deque[SpooledPoint] = deque()
        self._offset = 0
        self._memory: deque[SpooledPoint] = deque()
        self._synced_s = self._retry_s = 0.0

    def open(self, folder: Path) -> None:
        self._sizes = {chunk: chunk.stat().st_size for chunk in chunks_in(folder)}
        self._folder, self._newest = folder, max(self._sizes, default=None)
        self._load_cursor(folder / "cursor.json")
        self.taken = self.done
        for chunk in reversed(list(self._sizes)):
            if lines := self._read(chunk)[0]:
                self.taken = max(self.done, lines[-1].number)
                break

    def put(self, lines: Iterable[SpooledPoint]) -> None:
        for line in lines:
            # Lines that were numbered before this spool was found must still follow its own.
            self.taken = max(line.number, self.taken + 1)
            self._memory.append(line._replace(number=self.taken))
        if self._folder and time.monotonic() >= self._retry_s:
            try:
                self._write(self._folder)
            except OSError as error:
                self._fail(error)
        while len(self._memory) > MOST_IN_MEMORY:
            self._memory.popleft()
            self.counts["dropped"] += 1

    def peek(self, most: int) -> list[SpooledPoint]:
        """The oldest lines. They stay until `remove`, and no `put` may come between the two."""
        while not self._loaded and self._sizes:
            oldest = next(iter(self._sizes))
            lines, damaged, self._offset = self._read(oldest, self._offset)
            self.counts["damaged"] += damaged
            self._loaded.extend(line for line in lines if line.number > self.done)
            if not self._loaded:
                if self._file and self._file.path == oldest:
                    break
                self._discard(oldest)
        # A write that failed half way leaves some lines both on the disk and in memory.
        while not self._loaded and self._memory and self._memory[0].number <= self.done:
            self._memory.popleft()
        return list(islice(self._loaded or self._memory, most))

    def remove(self, lines: list[SpooledPoint], *, rejected: bool = False) -> None:
        """Take out what `peek` gave. Rejected lines are set aside."""
        waiting = self._loaded or self._memory
        for _ in lines:
            self.done = waiting.popleft().number
        self.counts["rejected" if rejected else "sent"] += len(lines)
        if rejected and self._folder:
            with suppress(OSError):
                self._set_aside(self._folder, lines)
        self._save_cursor()

    def abandon(self) -> list[SpooledPoint]:
        """Let go of a folder that is no longer the same. Gives the lines that it never got."""
        if self._file:
            with suppress(OSError):
                self._file.close()
        return [line for line in self._memory if line.number > self.done]

    def close(self) -> None:
        file, self._file = self._file, None
        if file:
            self._sizes[file.path] = file.size
            with suppress(OSError):
                file.sync()
            with suppress(OSError):
                file.close()
            if file.size <= len(HEADER):
                self._discard(file.path)

    def _write(self, folder: Path) -> None:
        while self._memory:
            if self._file is None:
                self._keep_within_cap()
                folder.mkdir(parents=True, exist_ok=True)
                self._newest = next_chunk(folder, self._newest)
                self._file = AppendFile(self._newest)
                self._file.append(HEADER)
            self._file.append(encode(self._memory[0]))
            self._memory.popleft()
            self._sizes[self._file.path] = self._file.size
            self.trouble = None
            if self._file.size >= self._chunk_bytes:
                self.close()
        if self._file and time.monotonic() - self._synced_s >= SYNC_S:
            self._synced_s = time.monotonic()
            self._file.sync()

    def _keep_within_cap(self) -> None:
        while sum(self._sizes.values()) > self._max_bytes:
            oldest = next(iter(self._sizes))
            lost = [line.number for line in self._read(oldest)[0] if line.number > self.done]
            self.counts["dropped"] += len(lost)
            self.done = max(lost, default=self.done)
            self._save_cursor()
            self._discard(oldest)

    def _read(self, chunk: Path, offset: int = 0) -> tuple[list[SpooledPoint], int, int]:
        try:
            return read_chunk(chunk, offset)
        except (OSError, UnreadableFileError) as error:
            log.warning("%s cannot be read, and is set aside: %s", chunk, error)
            self.counts["damaged"] += 1
            if self._file and self._file.path == chunk:
                self.close()
            with suppress(OSError):
                set_aside(chunk, error)
            self._unlist(chunk)
            return [], 0, 0

    def _discard(self, chunk: Path) -> None:
        if chunk in self._sizes:
            self._unlist(chunk)
            with suppress(OSError):
                chunk.unlink()

    def _unlist(self, chunk: Path) -> None:
        if chunk == next(iter(self._sizes), None):
            self._loaded.clear()
            self._offset = 0
        self._sizes.pop(chunk, None)

    def _fail(self, error: OSError) -> None:
        if not self.trouble:
            log.error("%s cannot be written, so points wait in memory: %s", self._folder, error)
        self.trouble = disk_trouble("the spool", error)
        self._retry_s = time.monotonic() + RETRY_S
        self.close()

    def _set_aside(self, folder: Path, lines: list[SpooledPoint]) -> None:
        path = folder / "rejected.lp"
        if path.exists() and path.stat().st_size >= self._chunk_bytes:
            path.replace(folder / "rejected.previous.lp")
        with path.open("ab") as file:
            file.writelines(line.text + b"\n" for line in lines)

    def _load_cursor(self, path: Path) -> None:
        try:
            cursor = read_sealed(path)
            self.done, self.counts = int(cursor["done"]), {k: int(cursor[k]) for k in _COUNTS}
        except (FileNotFoundError, NotADirectoryError):
            pass
        except (OSError, UnreadableFileError, KeyError, TypeError, ValueError) as error:
            log.warning("%s is set aside (%s); the spool is sent from its start", path, error)
            with suppress(OSError):
                set_aside(path, error)

    def _save_cursor(self) -> None:
        # Not synced, and allowed to fail: an old cursor only sends the same points again.
        if self._folder:
            with suppress(OSError):
                cursor = json.dumps({"done": self.done, **self.counts})
                write_sealed(self._folder / "cursor.json", cursor, durable=False)
