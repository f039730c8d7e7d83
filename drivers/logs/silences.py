"""Times without a measurement, which a log may hide; and times without a change, which it omits."""

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Any

from drivers.logs.align import Scan
from drivers.logs.entries import EMPTY
from drivers.logs.tally import Kind
from drivers.signals import Signal

_AT_REST = 0.1
"""Of the highest velocity so far, which needs neither its unit nor the bore."""
_SHORTEST_SILENCE_S = 15.0
"""The core bridges a shorter one by itself."""
_LONGEST_REST_S = 86_400.0
_SOONEST_KEEP_ALIVE_S = 30.0
"""A logger that writes only changes may still repeat a value, but not as soon as this."""

_FEWEST_ROWS, _SHORTEST_LINE_S = 12, 60.0
_MOST_HELD_ROWS = 20_000
_ROWS_BEFORE = 20
_FLOAT32_ROUNDING = 3e-7


class RestDetector:
    """Tells a line that stands, by the first value of each scan in turn."""

    def __init__(self, speed: Signal) -> None:
        self._speed, self._top = speed, 0.0

    def is_at_rest(self, scan: Scan) -> bool:
        count = scan[1][0]
        if not isinstance(count, float) or count in self._speed.invalid:
            return False
        value = self._speed.value_of(count)
        # An error code must not pass for the top speed for good.
        self._top += (value - self._top) * 0.1 * (value > self._top)
        return abs(value) <= _AT_REST * self._top


def is_on_change(rows: Sequence[tuple[Any, ...]]) -> bool | None:
    """Whether scans that change nothing are missing, where another logger would repeat itself.

    Each row is a time and its values. None if they are too few to tell.
    """
    pairs = [(abs(b[0] - a[0]), a[1:], b[1:]) for a, b in pairwise(rows) if a[0] != b[0]]
    if any(a == b and step_s < _SOONEST_KEEP_ALIVE_S for step_s, a, b in pairs):
        return False
    if len(pairs) < 20:
        return None
    scan_s = sorted(step_s for step_s, *_ in pairs)[len(pairs) // 10]
    skips = sum(step_s > 1.7 * scan_s for step_s, *_ in pairs)
    # A few skips are only lost rows, unless every value often stays as it was.
    stays = (sum(b[i] in (a[i], EMPTY) for _, a, b in pairs) for i in range(len(rows[0]) - 1))
    return skips > len(pairs) / 20 or (skips > 0 and min(stays) > len(pairs) / 10)


def through_silences(
    scans: Iterable[Scan], step_s: float, max_age_s: float, rest: RestDetector
) -> Iterator[Scan]:
    """Repeats the last scan while a logger that writes only changes is silent.

    A line that flows is never steady for long, so beyond `max_age_s` that silence stays a gap.
    """
    step_s = min(max(round(step_s), 1), 10)
    last: Scan | None = None
    longest_s = 0.0
    for scan in scans:
        if last and _SHORTEST_SILENCE_S < (silence_s := scan[0] - last[0]) <= longest_s:
            for steps in range(1, round(silence_s / step_s)):
                yield last[0] + steps * step_s, last[1]
        last, longest_s = scan, _LONGEST_REST_S if rest.is_at_rest(scan) else max_age_s
        yield scan


def without_straight_lines(
    scans: Iterable[Scan],
    meters: Sequence[int],
    rest: RestDetector,
    count: Callable[[Kind, float], None],
) -> Iterator[Scan]:
    """Leaves out where meters that were rough all run straight, to their last digit."""
    resolutions = dict.fromkeys(meters, math.inf)
    roughness: deque[float] = deque(maxlen=_ROWS_BEFORE)
    held: list[Scan] = []
    flowed = False
    for before, scan, after in _with_neighbours(scans):
        bend = _bend(before, scan, after, resolutions) if before and after else math.inf
        flows = not rest.is_at_rest(scan)
        if bend <= 1:
            held.append(scan)
            flowed |= flows
            if len(held) < _MOST_HELD_ROWS:
                continue
        if held:
            was_rough = sum(each > 1 for each in roughness) >= 0.7 * _ROWS_BEFORE
            if flowed and was_rough and _is_drawn(held, resolutions):
                for time_s, _ in held:
                    count("straight_line", time_s)
            else:
                yield from held
                roughness.extend([0.0] * min(len(held), _ROWS_BEFORE))
            held, flowed = [], False
        if bend > 1:
            roughness.append(bend)
            yield scan


def _with_neighbours(scans: Iterable[Scan]) -> Iterator[tuple[Scan | None, Scan, Scan | None]]:
    before = scan = None
    for after in scans:
        if scan:
            yield before, scan, after
        before, scan = scan, after
    if scan:
        yield before, scan, None


def _bend(before: Any, scan: Any, after: Any, resolutions: dict[int, float]) -> float:
    """How far a scan lies off the line between its neighbours, in units of what rounding explains.

    It also learns each meter's resolution, as the least change of pace that it has shown.
    """
    if not before[0] < scan[0] < after[0]:
        return math.inf
    share, worst = (scan[0] - before[0]) / (after[0] - before[0]), 0.0
    for meter, resolution in resolutions.items():
        first, value, last = before[1][meter], scan[1][meter], after[1][meter]
        if not type(first) is type(value) is type(last) is float:
            continue
        slack = _FLOAT32_ROUNDING * abs(value) + 1e-12
        if 4 * slack < (change := abs(first + last - 2 * value)) < resolution:
            resolutions[meter] = resolution = change
        worst = max(worst, abs(first + share * (last - first) - value) / (resolution + 2 * slack))
    return worst


def _is_drawn(scans: Sequence[Any], resolutions: dict[int, float]) -> bool:
    """Whether they lie on one line that slopes. A level one is for the core to call frozen."""
    first, last = scans[0], scans[-1]
    if len(scans) < _FEWEST_ROWS or last[0] - first[0] < _SHORTEST_LINE_S:
        return False
    slopes = any(
        type(first[1][meter]) is type(last[1][meter]) is float
        and abs(last[1][meter] - first[1][meter]) > 2.5 * resolution
        for meter, resolution in resolutions.items()
    )
    return slopes and all(_bend(first, x, last, dict(resolutions)) <= 1.5 for x in scans[1:-1])
