"""The newest frame and its history, as the page asks for them.

Pages pull. Taking a frame therefore costs the same however many are open, and one that never
reads has no queue. Each answer is encoded once, when it is first asked for.
"""

import time
from collections.abc import Callable
from datetime import datetime
from functools import partial
from typing import Any

from pydantic_core import to_json

from advisor.hmi.line import describe_line
from advisor.hmi.totals import Totals
from advisor.hmi.trend import SPANS_S, Trend
from advisor.site.shifts_table import ShiftsTable
from advisor.types.panel import Frame
from advisor.types.reasons import ALARMS

LONGEST_SHOWING_S = 4.5
"""A live page drops the digits within 5 s of a stalled cycle, whatever the advice allows."""

_encode = partial(to_json, inf_nan_mode="null")


class Board:
    def __init__(self, shifts: ShiftsTable, *, replay: bool) -> None:
        self.frame: Frame | None = None
        self.totals = Totals(shifts)
        self._trends = {span_s: Trend(span_s) for span_s in SPANS_S}
        self._shifts = shifts
        self._replay = replay
        self._clock_s = 0.0
        self._curve_version = 0
        self._encoded: dict[object, tuple[int, bytes]] = {}
        self._frames = 0

    def take(self, frame: Frame) -> None:
        previous, self.frame = self.frame, frame
        self._frames += 1
        if previous is None or previous.insight.curve != frame.insight.curve:
            self._curve_version += 1
        step_s = max(frame.elapsed_s - previous.elapsed_s, 0.0) if previous else 0.0
        self._clock_s += step_s
        for trend in self._trends.values():
            trend.add(self._clock_s, frame.advice)
        self.totals.add(frame)

    def age_s(self) -> float:
        """Of the newest frame's sample; infinite before the first."""
        return time.monotonic() - self.frame.read_at_s if self.frame else float("inf")

    def state(self, server: dict[str, Any]) -> bytes:
        """`show_for_s` is how much longer the frame may be shown; an expired one is withheld."""
        show_for_s = 0.0
        if frame := self.frame:
            limit_s = frame.advice.valid_for_s
            show_for_s = (
                limit_s if self._replay else min(limit_s, LONGEST_SHOWING_S)
            ) - self.age_s()
        head = _encode({**server, "started": frame is not None, "show_for_s": max(show_for_s, 0)})
        body = b"null"
        if frame and show_for_s > 0:
            body = self._once("frame", self._frames, lambda: self._describe(frame))
        return b'%s,"frame":%s}' % (head[:-1], body)

    def trend(self, span_s: int) -> bytes:
        trend = self._trends[span_s]
        return self._once(span_s, trend.version, trend.columns)

    def curve(self) -> bytes:
        return self._once(
            "curve", self._curve_version, lambda: self.frame and self.frame.insight.curve
        )

    def _once(self, key: object, version: int, describe: Callable[[], object]) -> bytes:
        if key not in self._encoded or self._encoded[key][0] != version:
            self._encoded[key] = version, _encode(describe())
        return self._encoded[key][1]

    def _describe(self, frame: Frame) -> dict[str, Any]:
        insight = frame.insight
        return {
            "advice": frame.advice.payload(),
            "alarms": _alarms(frame),
            "meters": insight.meters,
            "links": dict(frame.links),
            "trial": insight.trial,
            "last_trial": insight.last_trial,
            "density_zero_kg_m3": insight.density_zero_kg_m3,
            "learnt_s": insight.learnt_s,
            "line": describe_line(frame.settings, frame.advice.route),
            "shifts": self.totals.as_data(),
            "local_time": self._local_time(frame.advice.time),
            "trend_versions": {span_s: trend.version for span_s, trend in self._trends.items()},
            "curve_version": self._curve_version,
        }

    def _local_time(self, label: str | None) -> str | None:
        """A replay shows its date too."""
        if label is None:
            return None
        moment = datetime.fromisoformat(label).astimezone(self._shifts.zone)
        return moment.strftime("%Y-%m-%d %H:%M" if self._replay else "%H:%M:%S %Z")


def _alarms(frame: Frame) -> list[dict[str, Any]]:
    """Most urgent first. One that the advice names is listed even if the insight lacks it."""
    entries = {entry.alarm: entry for entry in frame.insight.alarms}
    listed = []
    for alarm, facts in ALARMS.items():
        entry = entries.get(alarm)
        if entry or alarm in frame.advice.alarms:
            listed.append(
                {
                    "alarm": alarm,
                    "priority": facts.priority,
                    "text": facts.text,
                    "active": entry.active if entry else True,
                    "acknowledged": entry.acknowledged if entry else False,
                    "age_s": entry.age_s if entry else None,
                    "shelved_for_s": entry.shelved_for_s if entry else None,
                }
            )
    return listed
