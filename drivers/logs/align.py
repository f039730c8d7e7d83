"""Turns entries in the order of time into scans, with a value or a fault for every signal."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice, pairwise
from statistics import median
from typing import Any

from drivers.logs.entries import EMPTY, FLAGGED, Value
from drivers.logs.tally import Kind, Tally
from drivers.logs.times import utc_label

Scan = tuple[float, Sequence[Value]]

_SCAN_S = 0.9
"""Rows this close together belong to one scan, unless a signal comes twice."""
_SLOW_SCAN_S = 1.5
"""The same where no channel comes within `_SLOW_STEP_S`: a scan may straddle a whole second."""
_SLOW_STEP_S = 5.0


@dataclass(frozen=True, slots=True)
class SignalRule:
    name: str
    max_age_s: float
    sparse: bool
    """An empty cell means "not logged in this row", and not "lost"."""
    on_change: bool = False


class Aligner:
    def __init__(
        self, rules: Sequence[SignalRule], tally: Tally, step_s: float, *, keep_shared: bool
    ) -> None:
        self._scan_s = _SLOW_SCAN_S if step_s >= _SLOW_STEP_S else _SCAN_S
        self._rules, self._tally, self._keep_shared = rules, tally, keep_shared

    def scans(self, rows: Iterable[tuple[Any, ...]]) -> Iterator[Scan]:
        """A value is a number, or else a word or None; never a guess."""
        return self._filled(self._grouped(self._distinct(rows)))

    def count(self, kind: Kind, time_s: float, signal: str | None = None) -> None:
        known = (kind, signal) in self._tally.findings
        self._tally.count(kind, "" if known else utc_label(time_s), signal)

    def _distinct(self, rows: Iterable[tuple[Any, ...]]) -> Iterator[Scan]:
        sparse = [rule.sparse for rule in self._rules]
        any_sparse = any(sparse)
        last_s, seen = math.nan, list[Sequence[Value]]()
        for row in rows:
            time_s, values = row[0], row[1:]
            if any_sparse:
                values = tuple(
                    None if x == EMPTY and sparse[i] else x for i, x in enumerate(values)
                )
                if values.count(None) == len(values):
                    continue
            if time_s != last_s:
                last_s, seen = time_s, [values]
            elif values in seen:
                self.count("duplicate", time_s)
                continue
            else:
                rival = _share_a_signal(values, seen)
                seen = [*seen[-50:], values]
                if rival and (None in values or not self._keep_shared):
                    self.count("conflict" if None in values else "same_time", time_s)
                    continue
                if rival:
                    self.count("time_stands_still", time_s)
            yield time_s, values

    def _grouped(self, rows: Iterable[Scan]) -> Iterator[Scan]:
        start_s, scan = 0.0, list[Value]()
        for time_s, values in rows:
            is_apart = not 0 <= time_s - start_s < self._scan_s
            if scan and (is_apart or _share_a_signal(values, (scan,))):
                yield start_s, scan
                scan = []
            if scan:
                scan = [old if x is None else x for old, x in zip(scan, values, strict=True)]
            elif None in values:
                start_s, scan = time_s, list(values)
            else:
                yield time_s, values
        if scan:
            yield start_s, scan

    def _filled(self, scans: Iterable[Scan]) -> Iterator[Scan]:
        held: list[Value] = [None] * len(self._rules)
        held_s = [0.0] * len(self._rules)
        for time_s, fresh in scans:
            values, trusted = list(fresh), False
            for position, value in enumerate(fresh):
                if value is not None:
                    held[position], held_s[position] = value, time_s
                    trusted = trusted or value != FLAGGED
                    if isinstance(value, str):
                        self.count(value, time_s, self._rules[position].name)
            if not trusted:
                continue
            if None in values:
                for position, rule in enumerate(self._rules):
                    if values[position] is None and isinstance(held[position], float):
                        young = -_SCAN_S <= time_s - held_s[position] <= rule.max_age_s + 0.5
                        values[position] = held[position] if young else None
                        self.count("held" if young else "too_old", time_s, rule.name)
            yield time_s, values

    def on_whole_seconds(self, scans: Iterable[Scan]) -> Iterator[Scan]:
        """Times to the second, or to the millisecond where scans come faster than one a second."""
        scans = iter(scans)
        head = list(islice(scans, 200))
        steps_s = [b[0] - a[0] for a, b in pairwise(head) if b[0] > a[0]]
        fast = bool(steps_s) and median(steps_s) < _SCAN_S
        given_s = true_s = -math.inf
        for time_s, values in chain(head, scans):
            step_s, true_s = time_s - true_s, time_s
            rounded_s = round(time_s, 3) if fast else float(math.floor(time_s + 0.5))
            if rounded_s <= given_s and step_s > 0:
                # Jitter around the half second must not give two scans one time.
                if not fast and step_s > 0.5 and given_s - time_s < 0:
                    rounded_s = math.floor(given_s) + 1.0
                elif (rounded_s := round(time_s, 3)) <= given_s:
                    self.count("same_time", time_s)
                    continue
            given_s = rounded_s
            yield rounded_s, values


def _share_a_signal(values: Sequence[Value], others: Sequence[Sequence[Value]]) -> bool:
    given = [position for position, value in enumerate(values) if value is not None]
    return any(other[position] is not None for other in others for position in given)
