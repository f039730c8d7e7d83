"""The trend's history. The server keeps it, so that it survives a reload of the page."""

from collections import deque

SPANS_S = {900: 2, 7_200: 15, 43_200: 90}
"""Each span that the page offers, and how many seconds one of its points averages."""

KEYS = ("velocity_m_s", "setpoint_m_s", "critical_velocity_m_s", "deposit_velocity_m_s")

LONGEST_STEP_S = 15.5
"""Samples further apart than this have a gap between them, unless the advice lasts longer."""

Point = tuple[float | None, ...]
"""A value for each of KEYS."""

_NOTHING: Point = (None,) * len(KEYS)


class TrendHistory:
    """One span: the means of fixed slots of elapsed time. What is unknown stays a gap."""

    def __init__(self, span_s: int) -> None:
        self.version = 0
        """Rises when there is something new to draw."""
        self._span_s = span_s
        self._slot_s = SPANS_S[span_s]
        self._closed: deque[tuple[float, Point]] = deque(maxlen=span_s // self._slot_s + 1)
        self._last_s: float | None = None
        self._clear_slot()

    def add(self, clock_s: float, point: Point, *, after_gap: bool) -> None:
        """`clock_s` never runs backwards."""
        if self._last_s is None:
            self.version += 1
        elif after_gap or clock_s // self._slot_s != self._last_s // self._slot_s:
            self._closed.append((self._last_s, self._means()))
            self._clear_slot()
            self.version += 1
            if after_gap:
                self._closed.append(((self._last_s + clock_s) / 2, _NOTHING))
        self._last_s = clock_s
        for index, value in enumerate(point):
            if value is not None:
                self._sums[index] += value
                self._counts[index] += 1

    def put_after(self, earlier: "TrendHistory") -> None:
        """Take in a trend that ended before this one's clock began at 0, with a gap between."""
        if (end_s := earlier._last_s) is not None:
            points = [*earlier._closed, (end_s, earlier._means()), (end_s / 2, _NOTHING)]
            self._closed = deque([*points, *self._closed], maxlen=self._closed.maxlen)
            self.version += 1

    def columns(self) -> dict[str, list[float | None]]:
        """`time_s` counts back from the newest sample, so that no clock has to be right."""
        if (now_s := self._last_s) is None:
            return {key: [] for key in ("time_s", *KEYS)}
        recent = [(at_s, point) for at_s, point in self._closed if now_s - at_s <= self._span_s]
        rows = [
            (round(at_s - now_s, 1), *point) for at_s, point in [*recent, (now_s, self._means())]
        ]
        return dict(zip(("time_s", *KEYS), map(list, zip(*rows, strict=True)), strict=True))

    def _means(self) -> Point:
        pairs = zip(self._sums, self._counts, strict=True)
        return tuple(round(total / count, 2) if count else None for total, count in pairs)

    def _clear_slot(self) -> None:
        self._sums = [0.0] * len(KEYS)
        self._counts = [0] * len(KEYS)
