"""Seeded closed-loop voyages of the simulator: the advice stays safe and near the truth.

The bounds leave room round what the model reaches. Loosen one only for a stated reason.
"""

from dataclasses import replace

import numpy as np
import pytest

from simulator.events import SoilChange
from simulator.scenarios import scenario
from tests.support.sailing import HOUR_S, sail

pytestmark = pytest.mark.voyage


@pytest.mark.parametrize(
    ("name", "law", "step_s"),
    [
        ("cold-start", "durand", 2.0),
        ("wrong-survey", "wilson", 2.0),
        ("short-span", "fuehrboeter", 1.0),
        ("booster", "wilson", 5.0),
    ],
)
@pytest.mark.rest_in_soak
def test_a_crew_that_follows_the_advice_runs_safely_near_the_ideal(name, law, step_s):
    voyage = sail(replace(scenario(name, 1), law=law), until_s=3 * HOUR_S, step_s=step_s)
    scores = voyage.scores
    assert (scores["unsafe"], voyage.deepest_bed, voyage.raised) == (0, 0, [])
    # The interval allows for a lift, a tide and an outlet that the site file does not state.
    assert scores["vc_error"] < 5 and scores["covered"] > 88 and scores["band"] < 25
    # Führböter's minimum lies far under the formulas' limits, which only hours can rule out.
    assert scores["setpoint_error"] < (14 if law == "fuehrboeter" else 8) and scores["travel"] < 0.8


@pytest.mark.parametrize("name", ["layered-cut", "mud-seams", "outlets", "fading-gauge"])
def test_on_a_rough_job_the_advice_is_safe_and_steady(name):
    voyage = sail(scenario(name, 1), until_s=4 * HOUR_S, step_s=4.0)
    scores = voyage.scores
    assert (scores["unsafe"], voyage.bed_formed) == (0, False)
    assert scores["covered"] > 88 and scores["travel"] < 1.3
    # In `outlets` the limit lies far under the survey's highest, and only hours of running clean
    # can show that.
    assert scores["setpoint_error"] < (28 if name == "outlets" else 12)


@pytest.mark.parametrize("seed", range(3))
def test_a_limit_above_every_formula_is_found_from_a_thin_bed_and_is_not_forgotten(seed):
    voyage = sail(
        scenario("early-deposit", seed), until_s=(7 if seed == 0 else 3.5) * HOUR_S, step_s=5.0
    )
    assert voyage.deepest_bed < 0.02
    found = [row for row in voyage.rows if row["deposit_basis"] == "bed_seen"]
    assert all(row["setpoint_m_s"] > 1.05 * row["true_deposit"] for row in found)
    assert voyage.rows[-1]["deposit_basis"] == "bed_seen"


def test_the_rounding_of_a_coarse_gauge_is_not_taken_for_a_flat_curve():
    scores = sail(scenario("coarse-meters", 1), until_s=4 * HOUR_S).scores
    assert scores["unsafe"] == 0
    assert scores["setpoint_error"] < 15 and scores["travel"] < 0.8


def test_the_noise_of_a_pump_that_runs_flat_out_is_not_taken_for_a_flat_curve():
    voyage = sail(scenario("random", 1030), until_s=2.5 * HOUR_S)
    assert voyage.median("setpoint_m_s", 2 * HOUR_S) < 1.3 * voyage.median("ideal", 2 * HOUR_S)


def test_a_first_setpoint_beyond_the_pump_does_not_thin_the_mixture_until_nothing_is_learnt():
    voyage = sail(scenario("random", 1113), until_s=1.5 * HOUR_S)
    assert "reduce_density" in voyage.values("action", 0, 1200)
    assert voyage.median("true_concentration", HOUR_S) > 0.08
    assert voyage.rows[-1]["status"] == "advising"


@pytest.mark.parametrize("seed", [1102, 1116], ids=["the survey tells", "the law tells"])
def test_a_low_minimum_in_a_wide_pipe_is_not_taken_for_a_low_deposit_limit(seed):
    voyage = sail(scenario("random", seed), until_s=2.2 * HOUR_S)
    assert voyage.median("true_deposit") > 1.3 * voyage.median("true_critical")
    assert voyage.scores["unsafe"] == 0


def test_a_coarser_soil_is_noticed_and_leaned_against_before_it_fills_the_line():
    voyage = sail(scenario("coarser"), until_s=2.5 * HOUR_S)
    change_s, transit_s = 1.5 * HOUR_S, 1500 / 4.5
    (noticed_s,) = voyage.onsets("soil_changed")
    assert change_s < noticed_s < change_s + transit_s
    before = voyage.median("setpoint_m_s", change_s - 300, change_s)
    assert voyage.median("setpoint_m_s", noticed_s + 60, noticed_s + 100) > 1.2 * before
    assert "soil_coarser" in voyage.values("reason_code")
    assert voyage.median("d50_mm", 2.2 * HOUR_S) > 1.8 * voyage.median("d50_mm", HOUR_S, change_s)
    assert (voyage.scores["unsafe"], voyage.deepest_bed) == (0, 0)


def test_a_finer_soil_is_noticed_and_the_setpoint_and_the_floor_follow_it_down_in_time():
    voyage = sail(replace(scenario("finer"), duration_s=4 * HOUR_S), step_s=3.0)
    assert len(voyage.onsets("soil_changed")) == 1
    for key in ("setpoint_m_s", "deposit_velocity_m_s"):
        before = voyage.median(key, HOUR_S, 1.5 * HOUR_S)
        assert voyage.median(key, 2.5 * HOUR_S, 2.9 * HOUR_S) > 0.93 * before, "it may come back"
        assert voyage.median(key, 3.8 * HOUR_S) < 0.92 * before, "one step at a time"
    assert "soil_expected" in voyage.values("reason_code")
    assert voyage.rows[-1]["implied_soil_class"] == "fine_sand"
    assert (voyage.scores["unsafe"], voyage.deepest_bed) == (0, 0)


@pytest.mark.parametrize("name", ["mud", "silt"])
def test_mud_and_silt_have_no_minimum_and_are_advised_from_a_floor(name):
    voyage = sail(scenario(name), until_s=1.5 * HOUR_S)
    last = voyage.rows[-1]
    assert (last["status"], last["reason_code"]) == ("advising", "no_minimum")
    assert set(voyage.values("critical_velocity_m_s")) == {None}
    assert last["setpoint_m_s"] == pytest.approx(1.1 * last["deposit_velocity_m_s"], rel=0.02)
    assert (voyage.deepest_bed, voyage.raised) == (0, [])


def test_sand_in_a_line_stated_as_mud_raises_the_advice():
    voyage = sail(replace(scenario("steady"), survey_d50_mm=0.012), until_s=2 * HOUR_S)
    assert voyage.scores["unsafe"] == 0
    assert voyage.rows[-1]["implied_soil_class"] in ("fine_sand", "medium_sand")


def test_mud_that_turns_to_sand_is_leaned_against():
    turning = replace(scenario("mud"), pump_reach=4.0, events=(SoilChange(HOUR_S, 0.3),))
    voyage = sail(turning, until_s=2 * HOUR_S)
    assert HOUR_S < voyage.onsets("soil_changed")[0] < HOUR_S + 1500 / 2.6
    assert voyage.plugged_s is None
    for row in voyage.between(HOUR_S + 600):
        assert row["true_deposit"] < row["setpoint_m_s"] < 2 * row["true_deposit"]


def test_a_trial_dig_narrows_the_interval_without_lowering_the_setpoint():
    willing = scenario("trial-dig")
    unwilling = replace(willing, crew=replace(willing.crew, accepts_trials=False))
    tried, untried = (sail(each, until_s=HOUR_S) for each in (willing, unwilling))

    running = [row for row in tried.rows if row["trial"] == "running"]

    def band_m_s(voyage):
        """As the trial ends. Later the setpoint's own descent tells as much."""
        rows = voyage.between(running[-1]["t"] - 120, running[-1]["t"] + 120)
        return np.mean(
            [r["critical_velocity_high_m_s"] - r["critical_velocity_low_m_s"] for r in rows]
        )

    assert all(row["trial_velocity_m_s"] > row["deposit_velocity_m_s"] for row in running)
    assert min(row["setpoint_m_s"] for row in running) >= running[0]["setpoint_m_s"]
    assert tried.advisor.insight().last_trial == "completed"
    assert band_m_s(tried) < 0.9 * band_m_s(untried)
    assert "running" not in untried.values("trial")
    assert tried.deepest_bed == 0


@pytest.mark.soak
def test_a_healthy_day_has_at_most_one_false_alarm():
    voyage = sail(scenario("healthy-day"), step_s=3.0, row_s=300)
    assert len(voyage.raised) <= 1
    assert (voyage.scores["unsafe"], voyage.deepest_bed) == (0, 0)


@pytest.mark.soak
@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.parametrize("name", ["reclamation-600", "pit-300"])
def test_a_week_forms_no_bed_and_no_change_of_line_is_taken_for_soil(name, seed):
    voyage = sail(scenario(name, seed), row_s=300)
    print(name, seed, voyage.scores, voyage.raised)
    assert (voyage.bed_formed, voyage.onsets("soil_changed")) == (False, [])
    assert len(voyage.raised) <= 7
