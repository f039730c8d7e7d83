"""A shift that should prove a ship, and ways to spoil its log."""

from dataclasses import replace
from random import Random

from advisor.types.sample import time_label
from simulator.dredger import Dredger
from simulator.events import HabitChange, PumpWater
from tests.support.sailing_again import START_S

STEP_S = 10


def proving_shift(ship, hours=8):
    """Its crew sees no advice, changes its speed four times, and flushes the line once.

    Gives the log's rows and the truth.
    """
    random = Random(f"proving {ship.seed}")
    duration_s, length_m = hours * 3600, sum(section.length_m for section in ship.sections)
    ratios = (random.uniform(1.06, 1.14), 1.0, random.uniform(1.06, 1.14), 1.0)
    changes = [HabitChange(duration_s * (n + 1) / 5, ratio) for n, ratio in enumerate(ratios)]
    flush_s = 300 + 1.2 * length_m / Dredger(ship).truth.velocity_m_s
    flush = PumpWater(random.uniform(0.1, 0.85) * duration_s, flush_s)
    crew = replace(ship.crew, follows=False)
    dredger = Dredger(replace(ship, crew=crew, events=(*ship.events, *changes, flush)))
    rows = []
    while dredger.elapsed_s < duration_s:
        sample = dredger.step(max(STEP_S, ship.meters.period_s))
        rows.append({"time": time_label(START_S + dredger.elapsed_s), **sample})
    return rows, dredger.truth


def with_gain(rows, key, gain, zero=0.0):
    return [row | {key: zero + gain * (row[key] - zero)} for row in rows]


def understated(ship, factor):
    """The ship as its site file has it, if the measured stretch is so many times as long."""
    if ship.span:
        return replace(ship, span=replace(ship.span, length_m=ship.span.length_m / factor))
    sections = tuple(replace(each, length_m=each.length_m / factor) for each in ship.sections)
    return replace(ship, sections=sections)
