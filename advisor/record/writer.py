"""Writes a record's segments. Every call may wait for the disk, or raise an OSError."""

from contextlib import suppress
from importlib.metadata import version
from pathlib import Path

from advisor.record.entries import RecordedEvent, Step, encode, opening_lines
from advisor.record.segments import Cause, compress_finished, next_segment, prune
from drivers.files import AppendFile

LARGEST_SEGMENT_BYTES = 8_000_000


class RecordWriter:
    def __init__(self, folder: Path, name: str, max_bytes: float) -> None:
        self.pruned = 0
        self._folder = folder
        self._name = name
        self._max_bytes = max_bytes
        self._segment_bytes = min(LARGEST_SEGMENT_BYTES, max_bytes / 8)
        self._file: AppendFile | None = None
        self._opening_bytes = 0

    @property
    def is_open(self) -> bool:
        return self._file is not None

    @property
    def is_full(self) -> bool:
        file = self._file
        return file is not None and file.size - self._opening_bytes >= self._segment_bytes

    def begin(self, state_json: str, time: str, cause: Cause) -> None:
        """Close the open segment, make room, and open the next with a checkpoint."""
        self.sync()
        self.close()
        self._folder.mkdir(parents=True, exist_ok=True)
        opening = opening_lines(self._name, version("dredge-advisor"), state_json)
        # On a full disk there is no room to compress, but there may be some after pruning.
        with suppress(OSError):
            compress_finished(self._folder)
        # Room for this segment, for what comes while it is rotated, and for its compressed copy.
        room_bytes = 2 * (len(opening) + self._segment_bytes)
        self.pruned += prune(self._folder, self._max_bytes - room_bytes)
        file = AppendFile(next_segment(self._folder, time, cause))
        try:
            file.append(opening)
            file.sync()
        except OSError:
            file.close()
            file.path.unlink(missing_ok=True)
            raise
        self._file, self._opening_bytes = file, len(opening)

    def add(self, entry: Step | RecordedEvent) -> None:
        assert self._file, "a segment begins with its checkpoint"
        self._file.append(encode(entry))

    def sync(self) -> None:
        if self._file:
            self._file.sync()

    def close(self) -> None:
        file, self._file = self._file, None
        if file:
            file.close()
