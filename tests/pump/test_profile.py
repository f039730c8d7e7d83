"""The pressure along the line, held to the simulator's own, and what rests on it."""

import json
from dataclasses import asdict, replace
from random import Random

import numpy as np
import pytest

from advisor import Advisor, Sample
from advisor.core.belief import Resistance
from advisor.core.layout import Layout
from advisor.core.pump.profile import Profiler, Taps
from simulator.dredger import Dredger
from simulator.events import DensityChange, PumpWater
from simulator.parts import WIRED, Booster, Section, Span
from simulator.scenario import Scenario
from tests.support.pump_rig import PumpRig
from tests.support.rig import settings
from tests.support.sailing import sample_of, settings_of

RISER = Scenario(
    diameter_m=0.59,
    sections=(
        Section(450, 0.57, name="hose", max_pressure_pa=25e5, roughness_m=3e-4),
        Section(60, 0.57, -14.0),
        Section(700, 0.57),
        Section(60, 0.57, 17.0, name="riser"),
        Section(500, 0.6, 1.0, name="shore 1", max_pressure_pa=15e5),
        Section(900, 0.62, 4.0, name="shore 2", max_pressure_pa=15e5),
    ),
    boosters=(Booster(1270), Booster(1770)),
    meters=WIRED,
    starts_on_water=True,
    events=(PumpWater(1300, 200), DensityChange(1400, 0.3), DensityChange(1700, 0.15)),
)
SHORE = {"name": "shore", "length_m": 300, "max_pressure_pa": 4e5}
TWO_RATINGS = {"length_m": None, "sections": [{"length_m": 300, "max_pressure_pa": 2e6}, SHORE]}


def profile_errors(scenario, until_s=2000, unread=()):
    """The worst misses as shares of the pump's pressure: once the contents are known, and before.

    Until then the line is taken to be full of what enters, so only a miss on the low side counts.
    """
    dredger, advisor, advice = Dredger(scenario), Advisor(settings_of(scenario)), None
    known, filling = [], []
    while dredger.elapsed_s < until_s:
        reading = dredger.step(4.0, advice) | dict.fromkeys(unread)
        advice = advisor.step(sample_of(reading, dredger.elapsed_s)).payload()
        if dredger.elapsed_s % 20 == 0 and dredger.elapsed_s > 60:  # The gauges are smoothed.
            cells, true = advisor.line_picture().cells, dredger.pressures_along()
            places_m = [at_m for cell in cells for at_m in (cell.from_m + 0.1, cell.to_m - 0.1)]
            ours_pa = [pa for cell in cells for pa in (cell.from_pa, cell.to_pa)]
            # Just inside each end of a reach, as a booster makes the pressure jump.
            inside_m = [at_m + (-0.3 if n % 2 else 0.3) for n, (at_m, _) in enumerate(true)]
            missed = np.interp(inside_m, places_m, ours_pa) - [pa for _, pa in true]
            missed /= dredger.discharge_pressure_pa
            if min(pa for _, pa in true) < -1e5:
                continue  # The simulator's boosters draw more than a full vacuum, as none can.
            if advice["line_concentration"] is None:
                filling.append(-missed.min())
            else:
                known.append(np.abs(missed).max())
    return max(known), max(filling)


@pytest.mark.parametrize("soil", [{}, {"law": "wilson", "d50_mm": 0.12, "survey_d50_mm": 0.3}])
def test_behind_two_boosters_and_a_riser_it_is_within_a_tenth_of_the_pump_s_pressure(soil):
    assert max(profile_errors(replace(RISER, **soil))) < 0.1


def test_a_quarter_of_the_line_gives_the_rest():
    assert profile_errors(replace(RISER, boosters=(Booster(670), Booster(1770))))[0] < 0.1


@pytest.mark.parametrize("unread", [("upstream_pressure_pa", "downstream_pressure_pa"), ()])
@pytest.mark.rest_in_soak
def test_a_short_span_gives_the_whole_line_with_or_without_the_pump_s_gauge(unread):
    assert profile_errors(replace(RISER, boosters=(), span=Span(60, 30)), unread=unread)[0] < 0.1


def test_a_weak_section_far_from_the_gauge_is_watched_and_named():
    rig = PumpRig(TWO_RATINGS, ())
    advice = rig.settle(200)
    half_pa = rig.pressure_pa(6.0, 0.15) / 2
    assert not advice.alarms and advice.pressure_margin_at_m == 300
    assert advice.pressure_margin_pa == pytest.approx(4e5 - half_pa, abs=5e3)
    advice = rig.settle(200, concentration=0.36)
    assert "pressure_high" in advice.alarms and advice.reason_code == "pressure_limit"
    assert advice.reason == 'The pressure is near the rating of section "shore": dig less.'


def test_the_ceiling_keeps_the_weak_section_under_its_rating():
    rig = PumpRig(TWO_RATINGS | {"min_velocity_m_s": 5.99, "max_velocity_m_s": 6.0}, ())
    ceiling = rig.advisor.settings.concentration(rig.learn().max_density_kg_m3)
    assert 0.85 < rig.pressure_pa(6.0, ceiling) / 2 / 4e5 < 0.95


def test_without_a_rating_or_a_gauge_there_is_no_margin():
    assert PumpRig().settle(30).pressure_margin_pa is None
    rig = PumpRig(TWO_RATINGS, ())
    rig.settle(60)
    assert rig.settle(5, pressure_drop_pa=None).pressure_margin_pa is None
    assert rig.advisor.line_picture().cells[0].from_pa is None


@pytest.mark.parametrize("concentration", [0.0, 0.15])
def test_from_a_cold_start_the_top_velocity_keeps_to_the_rating_and_outlasts_the_gauge(
    concentration,
):
    rig = PumpRig(TWO_RATINGS, ())
    for lost in ({}, {"pressure_drop_pa": None}):
        rig.settle(30, 5.0, concentration, **lost)
        top_m_s = rig.advisor.snapshot()["cache"]["pump"]["ratings"]["top_velocity_m_s"]
        assert 0.7 < rig.pressure_pa(top_m_s, concentration) / 2 / 4e5 < 1.03


@pytest.mark.parametrize("lie", [lambda v, c: 1 + 1e9 * c, lambda v, c: 1 - 50 * c, lambda v, c: 0])
def test_a_fit_that_lies_does_not_move_the_pressure_or_its_rise(lie):
    stated = settings(TWO_RATINGS | {"pressure_span_m": None})
    profiler = Profiler(stated, Layout.of(stated, None))
    honest, misled = (
        np.array(
            [
                end[:2]
                for ends in profiler.at(5, [0.2] * 2, Taps(None, 6e5), fit).ends
                for end in ends
            ]
        )
        for fit in (None, Resistance(lie, abs, abs))
    )
    assert misled == pytest.approx(honest, abs=1)


@pytest.mark.parametrize("seed", range(30))
def test_any_line_and_any_readings_give_a_finite_picture_that_agrees_with_the_margin(seed):
    random = Random(seed)
    lengths_m = [random.choice([1, 30, 900]) for _ in range(random.randint(2, 5))]
    sections = [{"length_m": x, "rise_m": random.uniform(-1, 1) * min(x, 30)} for x in lengths_m]
    places_m = [1, lengths_m[0], sum(lengths_m) - 0.004]
    line = {"length_m": None, "sections": sections, "max_pressure_pa": 1e6}
    line["boosters"] = [{"at_m": random.choice(places_m)} for _ in range(random.randint(0, 3))]
    line["pressure_span_m"] = random.choice([None, 1])
    advisor = Advisor(settings(line, {"class": random.choice(["mud", "gravel"])}))
    for second in range(0, 200, 10):
        values = [(0.0, 0.6, 6.0), (1000.0, 1500.0), (-1e5, 0.0, 2e6), (0.0, 3e6), (-5e4, 1e6)]
        velocity, density, drop, up, down = (random.choice([None, *x, *x]) for x in values)
        gauges = {"upstream_pressure_pa": up, "downstream_pressure_pa": down}
        advice = advisor.step(Sample(second, None, velocity, density, drop, **gauges))
        picture = advisor.line_picture()
        json.dumps([advice.payload(), asdict(picture)], allow_nan=False)
        assert (advice.pressure_margin_pa is None) == (picture.sections[0].highest_pa is None)
