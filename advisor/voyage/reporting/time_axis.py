"""The time axis of the trends."""

from bisect import bisect_right
from collections.abc import Sequence
from datetime import datetime, timedelta, tzinfo
from itertools import accumulate, pairwise

_DAY_S = 86_400
_STEPS_S = (
    *(60 * minutes for minutes in (1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720)),
    *(_DAY_S * days for days in (1, 2, 4, 7, 14, 28, 56, 112, 364)),
)
_MOST_TICKS = 10


class TimeAxis:
    """Over the bins that hold data. A gap that would crowd them out is drawn short."""

    def __init__(self, starts_s: Sequence[float], width_s: float, zone: tzinfo) -> None:
        self._zone = zone
        filled_s = len(starts_s) * width_s
        breaks = [(a + width_s, b) for a, b in pairwise(starts_s) if b - a > max(_DAY_S, filled_s)]
        edges = [starts_s[0], *(edge for gap in breaks for edge in gap), starts_s[-1] + width_s]
        self.breaks_s = [start_s for start_s, _ in breaks]
        self._starts_s, self._ends_s = edges[0::2], edges[1::2]
        lengths_s = [b - a for a, b in zip(self._starts_s, self._ends_s, strict=True)]
        self._break_s = sum(lengths_s) * 0.03
        self._offsets_s = [0.0, *accumulate(length + self._break_s for length in lengths_s)]
        self._total_s = self._offsets_s[-1] - self._break_s

    def share(self, value: float) -> float:
        index = max(0, bisect_right(self._starts_s, value) - 1)
        inside_s = min(value, self._ends_s[index] + self._break_s / 2) - self._starts_s[index]
        return (self._offsets_s[index] + inside_s) / self._total_s

    def ticks(self) -> list[tuple[float, str]]:
        step_s = next((s for s in _STEPS_S if self._total_s / s <= _MOST_TICKS), self._total_s)
        ticks: list[tuple[float, str]] = []
        for start_s, end_s in zip(self._starts_s, self._ends_s, strict=True):
            moment = datetime.fromtimestamp(start_s, self._zone).replace(hour=0, minute=0, second=0)
            dated = not self.breaks_s
            while (epoch_s := moment.timestamp()) <= end_s:
                clear = not ticks or self.share(epoch_s) - self.share(ticks[-1][0]) > 0.07
                if epoch_s >= start_s and clear:
                    midnight = not (moment.hour or moment.minute)
                    day = f"{moment.day} {moment:%b}"
                    ticks.append((epoch_s, day if midnight or not dated else f"{moment:%H:%M}"))
                    dated = True
                moment += timedelta(seconds=step_s)
        return ticks
