"""The trend from before a restart, read back from the voyage record."""

import logging
from collections.abc import Iterator
from datetime import datetime
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple

from advisor.hmi.trend import KEYS, LONGEST_STEP_S, SPANS_S, Point, TrendHistory
from advisor.record.entries import Step
from advisor.record.reader import read_entries
from advisor.record.segments import FOLDER, segments
from advisor.types.sample import Sample
from drivers.errors import InputError

SHORTEST_RESTART_S = 10.0
"""A restart takes this much of the trend at least, so that its gap can be seen."""

log = logging.getLogger(__name__)


class _Moment(NamedTuple):
    elapsed_s: float
    time: str | None
    point: Point = ()
    lasts_s: float = LONGEST_STEP_S


def past_trends(directory: Path, first: Sample) -> dict[int, TrendHistory]:
    """Each span up to `first`, this process's first sample, which stands at 0 on their clock."""
    later = start = _Moment(first.elapsed_s or 0.0, first.time)
    clock_s, points = 0.0, []
    for moment in _newest_first(directory / FOLDER, first):
        step_s = later.elapsed_s - moment.elapsed_s
        # Elapsed time begins anew in each process.
        restarted = later is start or step_s <= 0
        clock_s -= _downtime_s(moment, later) if restarted else step_s
        if clock_s < -max(SPANS_S):
            break
        points.append((clock_s, moment.point, restarted or step_s > later.lasts_s))
        later = moment
    trends, after_gap = {span_s: TrendHistory(span_s) for span_s in SPANS_S}, False
    for at_s, point, before_gap in reversed(points):
        for span_s, trend in trends.items():
            if at_s >= -span_s:
                trend.add(at_s, point, after_gap=after_gap)
        after_gap = before_gap
    return trends


def _downtime_s(last: _Moment, first: _Moment) -> float:
    try:
        down = datetime.fromisoformat(first.time or "") - datetime.fromisoformat(last.time or "")
    except (ValueError, TypeError):
        return SHORTEST_RESTART_S
    return max(down.total_seconds(), SHORTEST_RESTART_S)


def _newest_first(folder: Path, first: Sample) -> Iterator[_Moment]:
    """The running service is writing too: what it has recorded from `first` on is left out."""
    try:
        for segment in reversed(segments(folder)):
            steps = (entry for entry in read_entries(segment) if isinstance(entry, Step))
            earlier = takewhile(lambda step: not _same(step.sample, first), steps)
            yield from reversed([_moment(step) for step in earlier])
    except (InputError, OSError) as error:
        log.warning("the trend from before the restart cannot be read in full: %s", error)


def _same(one: Sample, other: Sample) -> bool:
    return (one.elapsed_s, one.time) == (other.elapsed_s, other.time)


def _moment(step: Step) -> _Moment:
    def number(key: str) -> float | None:
        value = step.advice.get(key)
        return value if isinstance(value, float | int) else None

    lasts_s = max(number("valid_for_s") or 0.0, LONGEST_STEP_S)
    point = tuple(map(number, KEYS))
    return _Moment(step.sample.elapsed_s or 0.0, step.sample.time, point, lasts_s)
