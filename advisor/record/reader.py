"""Reads a voyage record: a segment, a folder of segments, or a storage directory."""

import gzip
import io
import json
import logging
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from advisor.record.entries import FORMAT, MAGIC, Entry, decode
from advisor.record.segments import FOLDER, segments
from drivers.errors import InputError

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


def read_entries(
    path: Path, *, steps: bool = True, tell: Callable[[str], None] = log.warning
) -> Iterator[Entry]:
    """Everything in a record, the published advice included. It is much quicker without `steps`.

    Damage costs only the lines that it touches, and goes to `tell`. A segment of an unknown format
    is an InputError.
    """
    for segment in segments_at(path):
        try:
            with _open(segment) as file:
                yield from _entries(segment, file, tell, steps=steps)
        except _DAMAGED_STREAM:
            tell(f"{segment} is cut short or damaged; it was read as far as it goes")
        except FileNotFoundError:
            if segment == path:
                raise InputError(f"{path}: no such file. Check the path.") from None
            tell(f"{segment} was removed by the record's cap before it could be read")


def segments_at(path: Path) -> list[Path]:
    return (segments(path) or segments(path / FOLDER)) if path.is_dir() else [path]


@contextmanager
def _open(segment: Path) -> Iterator[io.BufferedIOBase]:
    """By name only once: a running service may compress the segment at any moment."""
    try:
        file = segment.open("rb")
    except FileNotFoundError:
        file = segment.with_name(f"{segment.name}.gz").open("rb")
    with file:
        yield gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file


def _entries(
    segment: Path, file: io.BufferedIOBase, tell: Callable[[str], None], *, steps: bool
) -> Iterator[Entry]:
    _check_header(segment, file.readline(MAX_LINE_BYTES), tell)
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
        tell(f"{segment}: {len(damaged)} damaged lines skipped, from line {damaged[0]}")


def _check_header(segment: Path, line: bytes, tell: Callable[[str], None]) -> None:
    try:
        version = json.loads(line)["format"]
    except (ValueError, KeyError, TypeError, RecursionError):
        tell(f"{segment}: its header is cut short or damaged")
        return
    if version != FORMAT:
        raise InputError(
            f"{segment}: a record of format {version!r:.20}, and this version reads {FORMAT}. "
            "Read it with the version of dredge-advisor that wrote it."
        )
