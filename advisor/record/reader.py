"""Reads a voyage record: a segment, a folder of segments, or a storage directory."""

import gzip
import io
import json
import logging
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from advisor.record.entries import FORMAT, MAGIC, Checkpoint, Entry, RecordedEvent, Step, decode
from advisor.record.segments import FOLDER, segments
from advisor.types.events import Event
from advisor.types.sample import Sample
from drivers.errors import InputError

__all__ = ["Checkpoint", "RecordedEvent", "Step", "is_record", "read_entries", "read_record"]

MAX_LINE_BYTES = 32_000_000

_DAMAGED_STREAM = (EOFError, zlib.error, gzip.BadGzipFile)

log = logging.getLogger(__name__)


def is_record(path: Path) -> bool:
    try:
        if path.is_dir():
            return bool(segments_at(path))
        if not path.is_file():
            return False
        with _open(path) as file:
            return file.read(len(MAGIC)) == MAGIC
    except (OSError, *_DAMAGED_STREAM):
        return False


def read_record(path: Path) -> Iterator[Checkpoint | Sample | Event]:
    """What the core was given, in order. Giving a core the same yields the same advice."""
    for entry in read_entries(path):
        if isinstance(entry, Checkpoint):
            yield entry
        elif isinstance(entry, RecordedEvent):
            yield entry.event
        elif entry.withheld != "model_fault":
            yield entry.sample


def read_entries(path: Path, *, steps: bool = True) -> Iterator[Entry]:
    """Everything in a record, the published advice included. It is much quicker without `steps`.

    Damage costs only the lines that it touches, and is logged. A segment of an unknown format is
    an InputError.
    """
    for segment in segments_at(path) if path.is_dir() else [path]:
        try:
            with _open(segment) as file:
                yield from _entries(segment, file, steps=steps)
        except _DAMAGED_STREAM:
            log.warning("%s is cut short or damaged; it was read as far as it goes", segment)
        except FileNotFoundError:
            if segment == path:
                raise InputError(f"{path}: no such file. Check the path.") from None
            log.warning("%s was removed by the record's cap before it could be read", segment)


def segments_at(folder: Path) -> list[Path]:
    return segments(folder) or segments(folder / FOLDER)


@contextmanager
def _open(segment: Path) -> Iterator[io.BufferedIOBase]:
    """By name only once: a running service may compress the segment at any moment."""
    try:
        file = segment.open("rb")
    except FileNotFoundError:
        file = segment.with_name(f"{segment.name}.gz").open("rb")
    with file:
        yield gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file


def _entries(segment: Path, file: io.BufferedIOBase, *, steps: bool) -> Iterator[Entry]:
    _check_header(segment, file.readline(MAX_LINE_BYTES))
    damaged: list[int] = []
    for number, line in enumerate(iter(lambda: file.readline(MAX_LINE_BYTES), b""), 2):
        if not steps and line.startswith(b'{"step"') and b"\0" not in line:
            continue
        try:
            # A power cut can leave a run of zeros where a line should have been.
            entry = decode(line.rpartition(b"\0")[2])
        except (ValueError, InputError):
            # A last line without its end is normal after a kill, and while the service writes.
            if line.endswith(b"\n"):
                damaged.append(number)
        else:
            yield entry
    if damaged:
        log.warning("%s: %d damaged lines skipped, from line %d", segment, len(damaged), damaged[0])


def _check_header(segment: Path, line: bytes) -> None:
    try:
        version = json.loads(line)["format"]
    except (ValueError, KeyError, TypeError, RecursionError):
        log.warning("%s: its header is cut short or damaged", segment)
        return
    if version != FORMAT:
        raise InputError(
            f"{segment}: a record of format {version!r:.20}, and this version reads {FORMAT}. "
            "Read it with the version of dredge-advisor that wrote it."
        )
