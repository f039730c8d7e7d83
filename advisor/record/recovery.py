"""What a starting service takes from the end of its record."""

import logging
from collections.abc import Iterator
from pathlib import Path

from advisor.record.entries import Checkpoint, Entry, Step
from advisor.record.reader import read_entries
from advisor.record.segments import began_cold, segments
from drivers.errors import InputError

# These bound the time that a start takes.
MOST_SEGMENTS = 20
MOST_STEPS = 10_000

log = logging.getLogger(__name__)


def latest_checkpoints(folder: Path) -> Iterator[tuple[Path, Checkpoint]]:
    """Newest first, and none from before the model last began anew."""
    for segment in reversed(segments(folder)[-MOST_SEGMENTS:]):
        if isinstance(first := next(_readable(segment), None), Checkpoint):
            yield segment, first
        if began_cold(segment):
            return


def latest_steps(folder: Path, after: int | None) -> list[Step]:
    """The newest steps, oldest first: at least the last, and all with a number above `after`."""
    steps: list[Step] = []
    for segment in reversed(segments(folder)[-MOST_SEGMENTS:]):
        steps[:0] = (entry for entry in _readable(segment) if isinstance(entry, Step))
        if steps and (after is None or steps[0].number <= after + 1 or len(steps) > MOST_STEPS):
            break
    return [s for s in steps[:-1] if after is not None and s.number > after] + steps[-1:]


def _readable(segment: Path) -> Iterator[Entry]:
    try:
        yield from read_entries(segment)
    except (InputError, OSError) as error:
        log.warning("%s", error)
