"""Reads the service's own voyage records, and notes their damage as a log's is noted."""

import logging
from collections.abc import Iterator, Sequence
from pathlib import Path

from advisor.record.reader import Checkpoint, Happening, Step, is_record, read_entries
from advisor.types.sample import Sample
from drivers.errors import InputError
from drivers.logs.tally import Tally


class _ToTally(logging.Handler):
    def __init__(self, tally: Tally) -> None:
        super().__init__()
        self._tally = tally

    def emit(self, record: logging.LogRecord) -> None:
        self._tally.note(f"{record.getMessage()}.")


def record_entries(paths: Sequence[Path], tally: Tally) -> Iterator[Checkpoint | Step | Happening]:
    """The reader logs the damage that it meets; here it belongs with the other findings."""
    logger, handler = logging.getLogger(read_entries.__module__), _ToTally(tally)
    logger.addHandler(handler)
    logger.propagate = False
    try:
        for path in paths:
            yield from read_entries(path)
    finally:
        logger.removeHandler(handler)
        logger.propagate = True


def are_records(paths: Sequence[Path]) -> bool:
    records = [path for path in paths if is_record(path)]
    if records and len(records) < len(paths):
        raise InputError(
            f"{records[0]} is a voyage record, and the rest are logs. Take them apart."
        )
    return bool(records)


def record_samples(paths: Sequence[Path], tally: Tally) -> Iterator[Sample]:
    return (entry.sample for entry in record_entries(paths, tally) if isinstance(entry, Step))
