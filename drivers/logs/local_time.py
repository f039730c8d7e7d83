"""From what a logger's clock showed to UTC, through the changes of summer time."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import datetime, timedelta, tzinfo
from functools import lru_cache
from typing import TypeVar

from drivers.logs.cells import UnclearError
from drivers.logs.times import Stamp

Payload = TypeVar("Payload")

_EPOCH = datetime(1970, 1, 1)
_SLOT_S = 900
"""Every zone changes its offset on a quarter of an hour."""
_MAX_WAITING_ROWS = 500_000


def to_utc(
    rows: Iterable[tuple[Stamp, Payload]], zone: tzinfo, unsure: Callable[[Payload], None]
) -> Iterator[tuple[float, Payload]]:
    """In the same order. Rows that may lie in either pass of a repeated hour go to `unsure`."""

    @lru_cache(maxsize=64)
    def offsets_s(slot: float) -> tuple[float, float]:
        shown = _EPOCH + timedelta(seconds=slot * _SLOT_S)
        first, second = (zone.utcoffset(shown.replace(fold=fold)) for fold in (0, 1))
        assert first is not None and second is not None
        if first < second:
            raise UnclearError(
                f"the clocks of {zone} skip {shown:%Y-%m-%d %H:%M}, so the logger does not keep "
                'summer time. In [log], give its fixed offset, as in timezone = "+01:00".'
            )
        return first.total_seconds(), second.total_seconds()

    waiting: list[tuple[tuple[float, float], Payload]] = []
    last_s: float | None = None

    def settle(next_s: float | None) -> Iterator[tuple[float, Payload]]:
        choices = [pair for pair, _ in waiting]
        early, late = (_smoothest(last_s, choices, next_s, lean) for lean in (1, -1))
        for one, other, (_, payload) in zip(early, late, waiting, strict=True):
            if one == other:
                yield one, payload
            else:
                unsure(payload)
        waiting.clear()

    for (seconds, absolute), payload in rows:
        first_s, second_s = (0.0, 0.0) if absolute else offsets_s(seconds // _SLOT_S)
        if first_s != second_s:
            waiting.append(((seconds - first_s, seconds - second_s), payload))
            if len(waiting) >= _MAX_WAITING_ROWS:
                yield from settle(None)
            continue
        if waiting:
            yield from settle(seconds - first_s)
        last_s = seconds - first_s
        yield last_s, payload
    if waiting:
        yield from settle(None)


def _smoothest(
    before_s: float | None, choices: Sequence[tuple[float, float]], after_s: float | None, lean: int
) -> list[float]:
    """The choice for each row that makes the steps in time shortest, in whichever direction.

    `lean` breaks ties, towards the first pass (1) or the second (-1).
    """
    bias = lean * 0.1 / len(choices)
    previous = choices[0] if before_s is None else (before_s, before_s)
    costs, came_from = [0.0, 0.0], []
    for pair in choices:
        ways = [[costs[i] + abs(time_s - previous[i]) for i in (0, 1)] for time_s in pair]
        came_from.append([way.index(min(way)) for way in ways])
        costs, previous = [min(ways[0]), min(ways[1]) + bias], pair
    if after_s is not None:
        costs = [cost + abs(after_s - t) for cost, t in zip(costs, previous, strict=True)]
    chosen, path = costs.index(min(costs)), []
    for pair, origins in zip(reversed(choices), reversed(came_from), strict=True):
        path.append(pair[chosen])
        chosen = origins[chosen]
    return path[::-1]
