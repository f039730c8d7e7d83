"""Short, made-up voyages on a line that is healthy until a test says what differs."""

from dataclasses import dataclass
from itertools import groupby

from advisor import Advisor, Sample, parse_event
from tests.support.rig import settings

V, D, P = "velocity_m_s", "density_kg_m3", "pressure_drop_pa"
STOPPED = {V: 0.0, P: 4e4}
SILENT = {"problem": "no_reply", V: None, D: None, P: None}


def site(tables=(), **pipeline):
    line = {"length_m": 1500, "lift_m": 3, "pressure_span_m": None} | pipeline
    return settings(line, {"d50_mm": 0.3}, **dict(tables))


def ripple(second, size):
    """It never repeats itself in the next sample, at any of the tests' rates."""
    return size * (second * 0.37 % 1)


def at(second, velocity_m_s):
    return {V: velocity_m_s + ripple(second, 0.02)}


def water(second, velocity_m_s=5.8):
    friction_pa = 5.3e5 * (velocity_m_s / 5.8) ** 1.9
    return at(second, velocity_m_s) | {
        D: 1025.0 + ripple(second, 2),
        P: 3e4 + friction_pa + ripple(second, 500),
    }


@dataclass
class Played:
    advisor: Advisor
    advices: dict

    def between(self, start_s, end_s=float("inf")):
        found = [advice for second, advice in self.advices.items() if start_s <= second < end_s]
        assert found
        return found

    @property
    def last(self):
        return next(reversed(self.advices.values()))

    @property
    def raised(self):
        return {alarm for advice in self.advices.values() for alarm in advice.alarms}

    def spans(self, alarm):
        """The first and the last second of each time that the alarm was active."""
        runs = groupby(self.advices, lambda second: alarm in self.advices[second].alarms)
        return [(seconds[0], seconds[-1]) for on, run in runs if on and (seconds := list(run))]


def play(seconds, differs, step_s=2, events=(), **pipeline):
    """`differs(second)` gives what is not as in healthy digging, or None for no sample at all."""
    played, pending = Played(Advisor(site(**pipeline)), {}), list(events)
    for second in range(0, seconds, step_s):
        while pending and pending[0][0] <= second:
            played.advisor.apply(parse_event(pending.pop(0)[1]))
        if (changed := differs(second)) is not None:
            healthy = at(second, 5.8) | {D: 1290 + ripple(second, 4), P: 82e4 + ripple(second, 3e3)}
            played.advices[second] = played.advisor.step(Sample(second, **healthy | changed))
    return played


def after(start_s, differs):
    return lambda second: differs(second) if second >= start_s else {}
