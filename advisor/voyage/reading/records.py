"""Reads the service's own voyage records, and notes their damage as a log's is noted."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path

from advisor.record.entries import Entry, Step
from advisor.record.reader import is_record, read_entries, segments_at
from advisor.record.segments import began_at_s
from advisor.types.sample import Sample
from advisor.voyage.timespan import Timespan
from drivers.errors import InputError
from drivers.logs.tally import Tally

LONGEST_SEGMENT_S = 3600.0


def record_entries(paths: Sequence[Path], tally: Tally, *, steps: bool = True) -> Iterator[Entry]:
    for path in paths:
        yield from read_entries(path, steps=steps, tell=lambda damage: tally.note(f"{damage}."))


def are_records(paths: Sequence[Path]) -> bool:
    records = [path for path in paths if is_record(path)]
    if records and len(records) < len(paths):
        raise InputError(
            f"{records[0]} is a voyage record, and the rest are logs. Take them apart."
        )
    return bool(records)


def all_segments(paths: Sequence[Path]) -> list[Path]:
    return [each for path in paths for each in segments_at(path)]


def segments_within(paths: Sequence[Path], span: Timespan) -> list[Path]:
    """Those that may hold samples of the span, and the one after: it ends a gap at the span's end.

    They are chosen by their names alone, so a long record costs no more than a short one.
    """
    every = all_segments(paths)
    starts_s = [began_at_s(segment) for segment in every]
    chosen: set[int] = set()
    for index, (start_s, end_s) in enumerate(pairwise([*starts_s, math.inf])):
        if start_s is None or end_s is None:
            start_s, end_s = -math.inf, math.inf
        elif end_s < start_s:  # the clock was set back
            start_s, end_s = end_s - LONGEST_SEGMENT_S, start_s + LONGEST_SEGMENT_S
        # A segment is named to the second, and its last sample may be later than the next's name.
        if start_s < span.to_s and end_s + 1 > span.from_s:
            chosen |= {index, index + 1}
    return [segment for index, segment in enumerate(every) if index in chosen]


def record_samples(paths: Sequence[Path], tally: Tally) -> Iterator[Sample]:
    return (entry.sample for entry in record_entries(paths, tally) if isinstance(entry, Step))
