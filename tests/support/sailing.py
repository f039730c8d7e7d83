"""The simulator and the core in closed loop, in one process."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from advisor import Advisor, InputError, Sample, parse_event
from advisor.site import Site
from simulator.dredger import Dredger
from simulator.pump import stated_limits
from tests.support.scoring import SANDED, Judge, scores_of

HOUR_S = 3600


def settings_of(scenario, **pipeline):
    tables = scenario.site_tables()
    if scenario.drive.limits_stated:
        tables["pump"] = stated_limits(scenario)
    return Site.model_validate(tables | {"pipeline": tables["pipeline"] | pipeline}).settings()


def sooner(scenario, by_s, **changes):
    """The same voyage, with less quiet digging before its events."""
    events = (replace(each, at_s=each.at_s - by_s, **changes) for each in scenario.events)
    return replace(scenario, events=tuple(events))


def sample_of(reading, elapsed_s):
    if reading is None:
        return Sample(elapsed_s, problem="no_reply")
    return Sample(elapsed_s, **{key: x for key, x in reading.items() if key != "heartbeat"})


@dataclass
class Voyage:
    """`rows` hold advice and truth, about every 20 s. `raised` has (time, alarm) for each onset."""

    advisor: Advisor
    rows: list = field(default_factory=list)
    raised: list = field(default_factory=list)
    false_alarms: list = field(default_factory=list)
    deepest_bed: float = 0.0
    sailed_s: float = 0.0
    sanded_s: float = 0.0
    plugged_s: float | None = None
    travel_m_s: float = 0.0

    @property
    def bed_formed(self):
        """More than the last grains that settle when a flushed line stops."""
        return self.deepest_bed > 0.001

    def between(self, start_s, end_s=float("inf")):
        rows = [row for row in self.rows if start_s <= row["t"] < end_s]
        assert rows
        return rows

    def values(self, key, start_s=0, end_s=float("inf")):
        return [row[key] for row in self.between(start_s, end_s)]

    def median(self, key, start_s=0, end_s=float("inf")):
        return float(np.nanmedian(np.array(self.values(key, start_s, end_s), dtype=float)))

    def onsets(self, alarm):
        return [t for t, name in self.raised if name == alarm]

    @cached_property
    def scores(self):
        sanded_share = self.sanded_s / self.sailed_s
        return scores_of(self.rows, sanded_share, self.travel_m_s, len(self.false_alarms))


def sail(scenario, *, until_s=None, step_s=None, row_s=20, events=(), advisor=None):
    """`events` are (time, event as a dict), beside those that the crew announces."""
    voyage = Voyage(advisor or Advisor(settings_of(scenario)))
    dredger, pending = Dredger(scenario), sorted(events, key=lambda each: each[0])
    judge, step_s = Judge(dredger), step_s or scenario.meters.period_s
    advice, alarms, setpoint, next_row_s = None, set(), None, 0.0
    while dredger.elapsed_s < (until_s or scenario.duration_s):
        reading, now_s = dredger.step(step_s, advice), dredger.elapsed_s
        while pending and pending[0][0] <= now_s:
            voyage.advisor.apply(parse_event(pending.pop(0)[1]))
        for announced in dredger.announcements():
            try:
                voyage.advisor.apply(parse_event(announced))
            except InputError:
                assert announced["kind"] == "start_trial", "only an offer can lapse"
        advice = voyage.advisor.step(sample_of(reading, now_s)).payload()

        truth = dredger.truth
        voyage.sailed_s, bed = now_s, truth.bed_fraction
        voyage.deepest_bed = max(voyage.deepest_bed, bed)
        voyage.sanded_s += step_s * (bed > SANDED)
        if truth.plugged and voyage.plugged_s is None:
            voyage.plugged_s = now_s
        for name in advice["alarms"]:
            if name not in alarms:
                voyage.raised.append((now_s, name))
                if not judge.has_cause(name):
                    voyage.false_alarms.append((now_s, name))
        alarms = set(advice["alarms"])
        if advice["setpoint_m_s"]:
            voyage.travel_m_s += abs(advice["setpoint_m_s"] - (setpoint or advice["setpoint_m_s"]))
            setpoint = advice["setpoint_m_s"]
        if now_s >= next_row_s:
            next_row_s = now_s + row_s
            voyage.rows.append(advice | judge.row(advice))
    return voyage
