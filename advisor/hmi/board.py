"""The newest frame and its history, as the page asks for them.

Pages pull. Taking a frame therefore costs the same however many are open, and one that never
reads has no queue. Each answer is encoded once, when it is first asked for.
"""

import time
from collections.abc import Callable, Mapping
from dataclasses import asdict
from datetime import datetime
from functools import partial
from typing import Any

from pydantic_core import to_json

from advisor.hmi.headroom import Headroom
from advisor.hmi.instruments import Instruments
from advisor.hmi.line import deposit_limits, describe_line, overrides
from advisor.hmi.totals import Totals
from advisor.hmi.trend import KEYS, LONGEST_STEP_S, SPANS_S, TrendHistory
from advisor.site.own_tables import ShiftsTable
from advisor.types.events import BedSeen
from advisor.types.panel import Frame
from advisor.types.reasons import ALARMS

LONGEST_SHOWING_S = 4.5
"""A live page drops the digits within 5 s of a stalled cycle, whatever the advice allows."""

_encode = partial(to_json, inf_nan_mode="null")


class Board:
    def __init__(self, shifts: ShiftsTable, *, replay: bool) -> None:
        self.frame: Frame | None = None
        self.finished = False
        """A replay has come to its end."""
        self.totals = Totals(shifts)
        self.instruments = Instruments()
        self._headroom = Headroom()
        self._trends = {span_s: TrendHistory(span_s) for span_s in SPANS_S}
        self._shifts = shifts
        self._replay = replay
        self._clock_s = 0.0
        self._curve_version = self._changes_version = 0
        self._bed_report: dict[str, float | None] | None = None
        self._at_trial_start: dict[str, Any] | None = None
        self._encoded: dict[object, tuple[int, bytes]] = {}
        self._frames = 0

    def take(self, frame: Frame) -> None:
        previous, self.frame = self.frame, frame
        self._frames += 1
        if previous is None or previous.insight.curve != frame.insight.curve:
            self._curve_version += 1
        if previous and frame.changes is not previous.changes:
            self._changes_version += 1
            self._note_bed(frame, previous)
        step_s = max(frame.elapsed_s - previous.elapsed_s, 0.0) if previous else 0.0
        self._clock_s += step_s
        after_gap = step_s > max(LONGEST_STEP_S, frame.advice.valid_for_s)
        point = tuple(getattr(frame.advice, key) for key in KEYS)
        for trend in self._trends.values():
            trend.add(self._clock_s, point, after_gap=after_gap)
        self.instruments.add(frame)
        if frame.advice.trial != "running":
            self._at_trial_start = None
        elif previous and previous.advice.trial == "proposed":
            self._at_trial_start = self.instruments.readings(frame)
        self._headroom.add(frame, 0.0 if after_gap else step_s)
        self.totals.add(frame)

    def _note_bed(self, frame: Frame, previous: Frame) -> None:
        for change in reversed(frame.changes):
            if isinstance(change.event, BedSeen) and not any(change is x for x in previous.changes):
                before = {"before_m_s": previous.insight.bed_limit_m_s}
                self._bed_report = before if change.event.seen else None

    def take_past(self, trends: Mapping[int, TrendHistory]) -> None:
        for span_s, earlier in trends.items():
            self._trends[span_s].put_after(earlier)

    def age_s(self) -> float:
        """Of the newest frame's sample; infinite before the first."""
        return time.monotonic() - self.frame.read_at_s if self.frame else float("inf")

    def state(self, server: dict[str, Any]) -> bytes:
        """`show_for_s` is how much longer the frame may be shown; an expired one is withheld."""
        frame, show_for_s = self.frame, 0.0
        head = {**server, "started": frame is not None}
        if frame and self.finished:
            head["final"] = {"shifts": self.totals.as_data(), **self._versions()}
        elif frame:
            limit_s = frame.advice.valid_for_s
            limit_s = limit_s if self._replay else min(limit_s, LONGEST_SHOWING_S)
            show_for_s = max(limit_s - self.age_s(), 0.0)
        body = b"null"
        if frame and show_for_s > 0:
            body = self._once("frame", self._frames, lambda: self._describe(frame))
        return b'%s,"frame":%s}' % (_encode({**head, "show_for_s": show_for_s})[:-1], body)

    def trend(self, span_s: int) -> bytes:
        trend = self._trends[span_s]
        return self._once(span_s, trend.version, trend.columns)

    def curve(self) -> bytes:
        return self._once(
            "curve", self._curve_version, lambda: self.frame and self.frame.insight.curve
        )

    def changes(self) -> bytes:
        def describe() -> list[dict[str, Any]]:
            return [
                {"local_time": self._local_time(each.time, "%m-%d %H:%M"), "change": each}
                for each in (self.frame.changes if self.frame else ())
            ]

        return self._once("changes", self._changes_version, describe)

    def _once(self, key: object, version: int, describe: Callable[[], object]) -> bytes:
        if key not in self._encoded or self._encoded[key][0] != version:
            self._encoded[key] = version, _encode(describe())
        return self._encoded[key][1]

    def _describe(self, frame: Frame) -> dict[str, Any]:
        insight, settings, route = frame.insight, frame.settings, frame.advice.route
        clock = "%Y-%m-%d %H:%M" if self._replay else "%H:%M:%S %Z"
        return {
            "advice": frame.advice.payload(),
            "alarms": _alarms(frame),
            "meters": insight.meters,
            "readings": self.instruments.readings(frame),
            "pressure_kind": frame.settings.meters.pressure_kind,
            "headroom": self._headroom.verdict,
            "setpoint_basis": insight.setpoint_basis,
            "bed_limit_m_s": insight.bed_limit_m_s,
            "bed_report": self._bed_report,
            "shadow": settings.model.shadow,
            "stops": self._stops(frame),
            "links": dict(frame.links),
            "trial": insight.trial,
            "trial_result": insight.trial_result,
            "readings_at_trial_start": self._at_trial_start,
            "density_zero_kg_m3": insight.density_zero_kg_m3,
            "learnt_s": insight.learnt_s,
            "line": describe_line(settings, route),
            "deposit_limits": frame.in_file and deposit_limits(settings, frame.in_file, route),
            "picture": insight.line,
            "route_signal": self.instruments.route_signal,
            "overrides": overrides(frame.in_file, frame.settings) if frame.in_file else [],
            "shifts": self.totals.as_data(),
            "local_time": self._local_time(frame.advice.time, clock),
            **self._versions(),
        }

    def _stops(self, frame: Frame) -> list[dict[str, Any]]:
        now_s, zone = self.totals.until_s or 0.0, self._shifts.zone
        return [
            {
                "start_s": stop.start_s,
                "local_time": datetime.fromtimestamp(stop.start_s, zone).strftime("%H:%M"),
                "duration_s": stop.end_s - stop.start_s,
                "over_for_s": now_s - stop.end_s if stop.over else None,
                "reason": stop.reason,
            }
            for stop in frame.stops
        ]

    def _versions(self) -> dict[str, Any]:
        """They tell a page when to ask again for what is too large to send each time."""
        return {
            "trend_versions": {span_s: trend.version for span_s, trend in self._trends.items()},
            "curve_version": self._curve_version,
            "changes_version": self._changes_version,
        }

    def _local_time(self, label: str | None, form: str) -> str | None:
        return label and datetime.fromisoformat(label).astimezone(self._shifts.zone).strftime(form)


def _alarms(frame: Frame) -> list[dict[str, Any]]:
    """Most urgent first. One that the advice names is listed even if the insight lacks it."""
    listed = []
    for alarm, facts in ALARMS.items():
        entries = [asdict(entry) for entry in frame.insight.alarms if entry.alarm == alarm]
        if not entries and alarm in frame.advice.alarms:
            entries = [{"alarm": alarm, "active": True, "acknowledged": False}]
        unjudged = alarm in frame.advice.alarms_not_judged
        listed += [
            {**entry, **asdict(facts), "judged": not (unjudged and entry["active"])}
            for entry in entries
        ]
    return listed
