"""Each promise of the envelope holds against an estimator that lies, in seeded random ways."""

import json
import math
from random import Random

import numpy as np
import pytest

from advisor import Advisor
from advisor.core.belief import BedSign
from advisor.core.handbook import Handbook
from advisor.core.layout import Layout
from advisor.physics.friction import water_gradient
from tests.support.beliefs import Believing, belief
from tests.support.rig import BORE_M, durand, settings

HOUR_S = 3600
seeded = pytest.mark.parametrize("seed", range(2))


def says_too_little(random):
    """Mostly sure that next to no speed is needed, and now and then anything at all."""

    def tell():
        critical_m_s = random.uniform(0.8, 2.5 if random.random() < 0.97 else 6.0)
        return belief(critical_m_s, random.uniform(0.001, 0.1), dips=random.uniform(1, 1.1))

    return tell


def deceived(seed, pipeline=(), soil=(), **options):
    random = Random(seed)
    site = settings(pipeline, {"d50_mm": round(random.uniform(0.25, 0.45), 2)} | dict(soil))
    return Believing(says_too_little(random), site, seed=seed, **options), random


def survey_m_s(rig):
    """The lowest of the survey's limits, and the highest with its margin."""
    site = rig.advisor.settings
    book = Handbook(site, Layout.of(site, None))
    lowest_m_s, highest_m_s = book.formulas_m_s(book.survey_mm)
    return lowest_m_s, 1.1 * highest_m_s


def mud(velocity_m_s, concentration):
    return water_gradient(velocity_m_s, BORE_M) * (1.05 + 2 * concentration)


def setpoints(advices):
    return np.array([advice.setpoint_m_s for advice in advices])


@seeded
def test_it_is_never_more_than_a_step_under_what_has_run_clean(seed):
    rig, random = deceived(seed)
    lowest_m_s, safe_m_s = survey_m_s(rig)
    advices = rig.run(random.randrange(600, 1800), random.uniform(4.6, 7), 0.15, 10.0)
    advices += rig.follow(3.5 * HOUR_S)
    held_m_s = np.convolve([a.velocity_m_s for a in advices], np.ones(30) / 30, "valid")
    slowest_m_s = np.concatenate((np.full(59, np.inf), np.minimum.accumulate(held_m_s)[30:]))
    assert (setpoints(advices) >= 0.995 * np.minimum(0.96 * slowest_m_s, safe_m_s)).all()
    assert lowest_m_s <= setpoints(advices).min() < 0.85 * safe_m_s, "but it does come down"


@seeded
def test_a_crew_that_does_not_follow_widens_nothing(seed):
    rig, _ = deceived(seed)
    assert setpoints(rig.run(HOUR_S, 7.0, 0.15, 10.0)).min() >= 0.995 * survey_m_s(rig)[1]


@seeded
def test_the_descent_ends_where_the_friction_creeps_up(seed):
    rig, random = deceived(seed)
    limit_m_s, bed, deepest = random.uniform(0.85, 0.92) * survey_m_s(rig)[1], 0.0, 0.0
    rig.law = lambda v, c: durand(v, c) / (1 - bed) ** 2
    for _ in range(4 * 60):
        rig.follow(60)
        bed += (max(1 - rig.velocity_m_s / limit_m_s, 0) - bed) * (1 - math.exp(-60 / 200))
        deepest = max(deepest, bed)
    assert 0 < deepest < 0.08


@seeded
@pytest.mark.parametrize("witness", ["crew", "sure pressure", "likely pressure"])
def test_a_bed_is_never_returned_to_until_it_is_withdrawn(seed, witness):
    rig, random = deceived(seed)
    bed_m_s, lies = random.uniform(5.6, 6.4), rig.tell
    rig.run(1200, bed_m_s, 0.15, 10.0)
    if witness == "crew":
        rig.apply("bed_seen")
    else:
        chance, seconds = (0.99, 800) if witness == "sure pressure" else (0.7, 3800)
        rig.tell = lambda: belief(3.0, bed=BedSign(bed_m_s, chance))
        rig.run(seconds, bed_m_s, 0.15, 20.0)
        rig.tell = lies
    advices = rig.follow(2.5 * HOUR_S, 20.0)
    stored = json.dumps(rig.advisor.snapshot() | {"cache": None})
    rig.advisor = Advisor(settings())
    rig.advisor.restore(json.loads(stored))
    rig.apply("restart")
    rig.deceive()
    advices += rig.follow(2.5 * HOUR_S, 20.0)
    assert setpoints(advices).min() >= 1.09 * bed_m_s
    assert advices[-1].deposit_basis == "bed_seen"
    rig.apply("bed_seen", seen=False)
    assert rig.follow(HOUR_S, 20.0)[-1].setpoint_m_s < 1.05 * bed_m_s


def test_a_bed_is_let_go_in_a_surely_finer_soil_and_counts_again_when_its_own_is_back():
    rig, _ = deceived(0)
    rig.tell = lambda: belief(2.0)
    rig.run(1200, 5.6, 0.15, 10.0)
    rig.apply("bed_seen")
    for step in range(1, 21):
        rig.law = lambda v, c, share=step / 20: share * mud(v, c) + (1 - share) * durand(v, c)
        rig.follow(40, 20.0)
    assert rig.follow(HOUR_S, 20.0)[-1].deposit_basis == "bed_seen", "the sand may come back"
    assert rig.follow(HOUR_S, 20.0)[-1].deposit_basis == "formula"
    rig.law = durand
    assert rig.follow(160, 20.0)[-1].setpoint_m_s > 1.1 * 5.6


@seeded
def test_it_keeps_its_margin_over_a_stated_limit_also_in_a_coarser_soil(seed):
    stated_m_s = Random(seed).uniform(4.0, 6.5)
    rig, _ = deceived(seed, soil={"deposit_velocity_m_s": stated_m_s})
    advices = rig.follow(HOUR_S, 20.0)
    rig.apply("soil", soil_class="coarse_sand")
    advices += rig.follow(2 * HOUR_S, 20.0)
    assert setpoints(advices).min() >= 1.1 * round(stated_m_s, 3)


def after_hours_of_mud(seed):
    rig, random = deceived(seed, {"pressure_span_m": None}, law=mud)
    rig.tell = lambda: belief(random.uniform(0.8, 2.5))
    assert rig.follow(3 * HOUR_S, 20.0)[-1].setpoint_m_s < 0.8 * survey_m_s(rig)[1]
    return rig


@seeded
@pytest.mark.parametrize("pause", ["stop", "gap", "restart"])
def test_after_a_pause_the_soil_is_unknown_until_it_has_been_dug(seed, pause):
    rig = after_hours_of_mud(seed)
    rig.follow(400, concentration=0.0)
    if pause == "stop":
        rig.run(600, 0.0, 0.0, 10.0, pressure_drop_pa=0.0)
    elif pause == "gap":
        rig.now_s += 600
    else:
        rig.apply("restart")
    rig.velocity_m_s = 4.0
    advices = rig.follow(600, concentration=0.0)[3:] + rig.follow(280)
    assert setpoints(advices).min() >= 0.995 * survey_m_s(rig)[1]
    assert rig.follow(HOUR_S)[-1].setpoint_m_s < 0.85 * survey_m_s(rig)[1], "it is mud again"


def test_a_restart_in_which_the_line_digs_on_changes_nothing():
    rig = after_hours_of_mud(0)
    before_m_s = rig.last.setpoint_m_s
    rig.apply("restart")
    assert setpoints(rig.follow(600)) == pytest.approx(before_m_s, rel=0.03)


@seeded
def test_sand_after_mud_is_pumped_as_the_survey_says_and_never_told_to_go_lower(seed):
    rig = after_hours_of_mud(seed)
    rig.law = durand
    advices = rig.follow(900)
    assert setpoints(advices[15:]).min() >= 0.995 * survey_m_s(rig)[1]
    assert "lower" not in {advice.action for advice in advices}


def test_choosing_the_stated_class_says_that_this_soil_is_back():
    rig = after_hours_of_mud(0)
    rig.apply("soil", soil_class="medium_sand")
    assert setpoints(rig.follow(540)).min() >= 0.995 * survey_m_s(rig)[1]


@seeded
def test_doubt_alone_does_not_drive_a_crew_faster_than_has_run_clean(seed):
    rig, random = deceived(seed)
    habit_m_s = random.uniform(5.6, 6.2)
    rig.tell = lambda: belief(random.uniform(4.0, 5.0), random.uniform(0.2, 0.4))
    advices = rig.run(2400, habit_m_s, 0.15, 10.0) + rig.follow(HOUR_S)
    assert setpoints(advices[240:]).max() < 1.04 * habit_m_s
    rig.tell = lambda: belief(6.0)
    assert rig.follow(300)[-1].setpoint_m_s > 7.3, "what is measured does"


@seeded
def test_the_word_is_never_raise_towards_a_pressure_above_the_rating(seed):
    random = Random(seed)
    velocity_m_s, spare = random.uniform(5.0, 5.6), random.uniform(1.07, 1.15)

    def pressure_pa(velocity_m_s):
        return 600 * 1025 * 9.81 * durand(velocity_m_s, 0.15)

    rating_pa = spare * pressure_pa(velocity_m_s)
    rig, _ = deceived(seed, {"pressure_span_m": None, "max_pressure_pa": rating_pa})
    rig.tell = lambda: belief(random.uniform(3.0, 7.0))
    advices = rig.run(1200, velocity_m_s, 0.15, 5.0)
    beyond = [advice for advice in advices if pressure_pa(advice.setpoint_m_s) > rating_pa]
    assert {advice.action for advice in beyond} == {"reduce_density"}
    assert beyond[0].reason_code == "pressure_limit"


@seeded
def test_it_does_not_fall_while_a_fault_is_suspected(seed):
    rig, random = deceived(seed, {"pressure_span_m": None})
    lies, rig.tell = rig.tell, lambda: belief(5.6)
    before = rig.follow(1500, 5.0)[-1]
    share = random.uniform(0.55, 0.72)
    rig.tell, rig.law = lies, lambda v, c: share * durand(v, c)
    advices = rig.run(1800, before.setpoint_m_s, 0.15, 5.0)
    assert advices[-1].alarms == ("leak_suspected",)
    assert setpoints(advices).min() >= before.setpoint_m_s


def test_a_bed_that_no_gauge_would_see_keeps_the_setpoint_up():
    """On a short, steep stretch a bed begins sooner, and adds next to nothing to the pressure."""
    sections = [{"length_m": 570}, {"length_m": 30, "rise_m": 15}]
    rigs = [deceived(0, line)[0] for line in ({}, {"length_m": None, "sections": sections})]
    for rig in rigs:
        rig.tell = lambda: belief(2.0)
    level, steep = (rig.follow(2 * HOUR_S, 20.0)[-1].setpoint_m_s for rig in rigs)
    assert level < 0.9 * survey_m_s(rigs[0])[1]
    assert steep == pytest.approx(survey_m_s(rigs[1])[1], rel=0.02)


def reported(rig):
    rig.apply("bed_seen")
    return rig.advisor.insight().bed_limit_m_s


def test_a_bed_in_a_finer_soil_counts_although_a_higher_one_was_let_go():
    rig, _ = deceived(0)
    rig.tell = lambda: belief(2.0)
    rig.run(1200, 5.6, 0.15, 10.0)
    reported(rig)
    for step in range(1, 21):
        rig.law = lambda v, c, share=step / 20: share * mud(v, c) + (1 - share) * durand(v, c)
        rig.follow(40, 20.0)
    assert rig.follow(3 * HOUR_S, 20.0)[-1].deposit_basis == "formula"
    rig.run(1800, 5.0, 0.15, 20.0)
    assert reported(rig) == pytest.approx(1.05 * 5.0, rel=0.02)


@pytest.mark.parametrize("lost", ["density_kg_m3", "pressure_drop_pa"])
def test_a_report_is_held_against_the_velocity_even_with_a_meter_lost(lost):
    rig, _ = deceived(0)
    rig.run(1200, 5.0, 0.15, 10.0)
    rig.run(HOUR_S, 6.3, 0.15, 10.0, **{lost: None})
    assert reported(rig) == pytest.approx(1.05 * 6.3, rel=0.02)


def test_a_line_that_stalled_sanded_up_at_the_velocity_before_the_stall():
    rig, _ = deceived(0)
    rig.run(HOUR_S, 5.9, 0.15, 10.0)
    for velocity_m_s in (5.4, 4.8, 4.1, 3.5, 0.0):
        rig.run(60, velocity_m_s, 0.15, 10.0)
    assert reported(rig) == pytest.approx(1.05 * 5.9, rel=0.02)


def test_on_a_wider_route_a_bed_counts_for_more_and_nothing_has_run_clean():
    routes = [
        {"name": name, "sections": [{"length_m": 100, "diameter_m": share * BORE_M}]}
        for name, share in (("plain", 1.0), ("wide", 1.1))
    ]
    rig, _ = deceived(0, {"routes": routes})
    rig.apply("route", route="plain")
    rig.run(1800, 5.6, 0.15, 10.0)
    plain_m_s = reported(rig)
    rig.run(1800, 6.6, 0.15, 10.0)
    assert rig.advisor.insight().clean_m_s
    rig.apply("route", route="wide")
    wide = rig.advisor.insight()
    assert (wide.bed_limit_m_s, wide.clean_m_s) == (pytest.approx(1.1**2.5 * plain_m_s), None)
    rig.apply("route", route="plain")
    assert rig.advisor.insight().bed_limit_m_s == plain_m_s


def test_a_rise_stands_although_a_meter_turns_out_to_have_stuck():
    rig, _ = deceived(0)
    rig.tell = lambda: belief(4.5)
    stuck_pa = rig.follow(1800, 2.0)[-1].pressure_drop_pa
    rig.tell = lambda: belief(5.6)
    rig.advisor._guide.adopt(rig.tell(), rig.now_s)
    advices = rig.follow(900, 2.0, pressure_drop_pa=stuck_pa)
    assert advices[-1].signal_faults == ("pressure:stuck",)
    assert (np.diff(setpoints(advices)) >= 0).all()


def test_a_slow_trial_dig_is_called_off_when_a_floor_rises_over_it():
    rig, _ = deceived(0, soil={"d50_mm": 0.3})
    rig.tell = lambda: belief(4.5, 0.06, dips=1.0, trial_value=lambda _, trial, __: trial / 10)
    rig.run(1500, 5.8, 0.15, 10.0)
    offer = rig.run(HOUR_S, 5.3, 0.15, 10.0)[-1]
    assert offer.trial_velocity_m_s < survey_m_s(rig)[1]
    rig.apply("start_trial")
    assert rig.follow(20)[-1].trial == "running"
    rig.apply("soil", soil_class="medium_sand", d50_mm=0.3)
    assert rig.follow(20)[-1].trial is None
