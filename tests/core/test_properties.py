"""Whatever comes in, the core answers within the contract."""

import json
from contextlib import suppress
from dataclasses import asdict
from functools import cache
from random import Random

import pytest
from hypothesis import HealthCheck, Phase, given
from hypothesis import settings as tries
from hypothesis import strategies as st

from advisor import InputError, Sample
from advisor.types.reasons import ALARMS, REASONS
from advisor.types.soils import SOILS
from tests.support.holes import SIGNALS
from tests.support.rig import Rig, settings

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

ROUTES = [
    {"name": "a", "sections": [{"length_m": 100}]},
    {"name": "b", "sections": [{"length_m": 50, "diameter_m": 0.6, "rise_m": 40}]},
]
SITES = (
    settings(),
    settings({"pressure_span_m": None, "max_velocity_m_s": 5.0, "max_pressure_pa": 5e5}),
    settings({"pressure_span_m": None, "routes": ROUTES, "min_velocity_m_s": 6.5}),
    settings({"length_m": 30, "lift_m": -20, "deposit_margin": 1.5}, {"class": "mud"}),
)


def value(low, high):
    return st.one_of(st.floats(low, high), st.floats(low, high), st.floats(), st.none())


wild_samples = st.fixed_dictionaries(
    {
        "step_s": st.one_of(st.floats(0, 15), st.floats(-1e4, 1e4), st.floats(), st.none()),
        "velocity_m_s": value(-1, 12),
        "density_kg_m3": value(950, 2100),
        "pressure_drop_pa": value(-2e5, 1e7),
        "route": st.sampled_from([None, None, 0.0, 1.0, 7.0, float("nan")]),
        "tide_m": value(-5, 5),
        "problem": st.sampled_from([None] * 8 + ["no_reply", "heartbeat_stopped", "unreadable"]),
    }
)
# Long enough to be learnt from, however little sense they make.
spells = st.tuples(
    st.integers(30, 600),
    st.floats(0, 11.5),
    st.floats(-0.04, 0.6),
    st.sampled_from([0.5, 0.9, 1.0, 1.0, 1.3, 3.0, 40.0]),
    st.sampled_from([2.0, 5.0, 15.0]),
)
events = st.one_of(
    st.fixed_dictionaries({"kind": st.just("soil"), "soil_class": st.sampled_from(list(SOILS))}),
    st.fixed_dictionaries({"kind": st.just("length"), "length_m": st.floats(1, 5000)}),
    st.fixed_dictionaries({"kind": st.just("route"), "route": st.sampled_from("ab")}),
    st.fixed_dictionaries({"kind": st.just("acknowledge"), "alarm": st.sampled_from(list(ALARMS))}),
    st.fixed_dictionaries({"kind": st.sampled_from(["restart", "forget", "start_trial"])}),
    st.just({"kind": "boosters", "boosters": [{"at_m": 25}]}),
)


@cache
def learnt(site_number):
    rig = Rig(SITES[site_number])
    rig.learn()
    return rig.advisor.snapshot(), rig.now_s


def check(advice, previous, pipeline):
    json.dumps(advice.payload(), allow_nan=False)
    assert advice.reason == REASONS[advice.reason_code]
    if advice.status in ("no_data", "bad_data", "stopped"):
        assert advice.setpoint_m_s is advice.critical_velocity_m_s is None
        return
    assert advice.action and advice.limited_by
    limit = pipeline.max_velocity_m_s or float("inf")
    assert (pipeline.min_velocity_m_s or 0) <= advice.setpoint_m_s <= limit
    if advice.setpoint_m_s < pipeline.deposit_margin * advice.deposit_velocity_m_s - 1e-9:
        assert advice.setpoint_m_s == limit
        assert "limit_below_deposit" in advice.alarms
        assert advice.action in ("reduce_density", "pump_water")
    if advice.status in ("degraded", "flushing") and previous and previous.setpoint_m_s:
        assert advice.setpoint_m_s >= previous.setpoint_m_s
    if advice.critical_velocity_m_s is not None:
        low, high = advice.critical_velocity_low_m_s, advice.critical_velocity_high_m_s
        assert 0 < low <= advice.critical_velocity_m_s <= high


def play(site_number, warm, script):
    rig, previous = Rig(SITES[site_number]), None
    if warm:
        stored, rig.now_s = learnt(site_number)
        rig.advisor.restore(stored)
    plain = rig.law
    for item in script:
        if isinstance(item, tuple):
            seconds, velocity, concentration, factor, step_s = item
            rig.law = lambda v, c, factor=factor: factor * plain(v, max(c, 0))
            advices = rig.run(seconds, velocity, concentration, step_s)
        elif "kind" in item:
            with suppress(InputError):
                rig.apply(**item)
            advices, previous = [], None
        else:
            values = dict(item)
            step_s = values.pop("step_s")
            elapsed_s = None if step_s is None else rig.now_s + step_s
            advices = [rig.advisor.step(Sample(elapsed_s, **values))]
            rig.now_s = elapsed_s if step_s and abs(step_s) < 1e9 else rig.now_s
        for advice in advices:
            check(advice, previous, rig.advisor.settings.pipeline)
            previous = advice
        json.dumps(asdict(rig.advisor.insight()), allow_nan=False)
    duty = rig.advisor.duty(5.0, 1.2)
    assert duty is None or duty.low_pa <= duty.pressure_pa <= duty.high_pa
    rig.advisor.restore(json.loads(json.dumps(rig.advisor.snapshot(), allow_nan=False)))


# Shrinking a failure would replay minutes of voyage hundreds of times.
QUICK = {"suppress_health_check": list(HealthCheck), "phases": [Phase.generate]}
sites = st.integers(0, len(SITES) - 1)


@pytest.mark.voyage
@tries(max_examples=70, **QUICK)
@given(sites, st.booleans(), st.lists(wild_samples, max_size=60))
def test_arbitrary_samples_and_times(site_number, warm, script):
    play(site_number, warm, script)


@pytest.mark.voyage
@tries(max_examples=50, **QUICK)
@given(
    sites, st.booleans(), st.lists(spells | spells | events | wild_samples, min_size=4, max_size=14)
)
def test_arbitrary_spells_and_events(site_number, warm, script):
    play(site_number, warm, script)


def wild_voyage(random, step_s, count):
    """Spells of any flow, mixture and pressure within the meters' ranges, and the crew's events."""
    for _ in range(count):
        velocity, density = (
            random.choice([0.0, 0.6, 1.3, 3, 5.5, 11.8]),
            random.choice([1000, 1025, 1080, 1330, 2050]),
        )
        means = (velocity, density, random.choice([0, 6e3, 2e4, 9e5, 9e6]), 260, 1500, -5e4)
        noise = random.choice([0, 0.008, 0.008, 0.3])
        for _ in range(random.choice([1, 5, 20, max(round(400 / step_s), 20)])):
            yield [mean * random.gauss(1, noise) for mean in means]
        yield random.choice(
            [{"kind": kind} for kind in ("line_checked", "restart", "bed_seen", "start_trial")]
            + [{"kind": "length", "length_m": random.uniform(30, 5000)}] * 2
        )


@pytest.mark.parametrize("step_s", [0.2, 1, 5, 15, 30, 60, 120])
def test_wild_but_finite_voyages_are_answered_and_leave_a_bounded_state(step_s):
    random = Random(step_s)
    rig = Rig(SITES[1] if step_s > 1 else SITES[0])
    keys = (*SIGNALS, "pump_speed_rpm", "pump_power_kw", "suction_pressure_pa")
    for item in wild_voyage(random, step_s, round(min(8 * step_s, 60)) + 4):
        if isinstance(item, dict):
            with suppress(InputError):
                rig.apply(**item)
        else:
            rig.now_s += step_s
            advice = rig.advisor.step(Sample(rig.now_s, **dict(zip(keys, item, strict=True))))
            json.dumps(advice.payload(), allow_nan=False)
    stored = json.dumps(rig.advisor.snapshot(), allow_nan=False)
    assert len(stored) < 1e6
    rig.advisor.restore(json.loads(stored))


def test_a_near_plug_with_a_row_a_minute_is_answered():
    rig, noise = Rig(settings({"length_m": 1500, "lift_m": 3, "pressure_span_m": None})), Random(1)
    for minute in range(60):
        means = (0.6, 1520, 1.5e6) if 25 <= minute < 40 else (5.5, 1330, 9e5)
        advice = rig.advisor.step(
            Sample(60 * minute, None, *(x * noise.gauss(1, 0.008) for x in means))
        )
        assert minute != 39 or "plug_risk" in advice.alarms
    assert advice.setpoint_m_s
