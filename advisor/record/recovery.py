"""What a starting service takes from the end of its record."""

import logging
from collections import deque
from collections.abc import Iterator
from pathlib import Path

from advisor.record.entries import Checkpoint, Entry, Step
from advisor.record.reader import read_entries
from advisor.record.segments import began_cold, segments
from drivers.errors import InputError

MOST_SEGMENTS = 20
"""Bounds the time that a start takes, and how long old points keep new ones from a database."""

log = logging.getLogger(__name__)


def latest_checkpoints(folder: Path) -> Iterator[tuple[Path, Checkpoint]]:
    """Newest first, and none from before the model last began anew."""
    for segment in reversed(segments(folder)[-MOST_SEGMENTS:]):
        if isinstance(first := next(_readable(segment), None), Checkpoint):
            yield segment, first
        if began_cold(segment):
            return


def last_steps(folder: Path, most: int) -> list[Step]:
    """The end of the newest segment that has any."""
    for segment in reversed(segments(folder)[-MOST_SEGMENTS:]):
        if last := deque(_steps(segment), maxlen=most):
            return list(last)
    return []


def steps_after(folder: Path, number: int) -> Iterator[Step]:
    """Oldest first, from the segments that are there now. They are read only as they are taken."""
    recent = segments(folder)[-MOST_SEGMENTS:]

    def read() -> Iterator[Step]:
        wanted: list[Path] = []
        for segment in reversed(recent):
            wanted.insert(0, segment)
            if (first := next(_steps(segment), None)) and first.number <= number + 1:
                break
        yield from (step for each in wanted for step in _steps(each) if step.number > number)

    return read()


def _steps(segment: Path) -> Iterator[Step]:
    return (entry for entry in _readable(segment) if isinstance(entry, Step))


def _readable(segment: Path) -> Iterator[Entry]:
    try:
        yield from read_entries(segment)
    except (InputError, OSError) as error:
        log.warning("%s", error)
