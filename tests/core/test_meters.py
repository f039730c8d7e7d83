"""Meters that fail, or that are wrong without failing."""

from dataclasses import replace

import pytest

from advisor.types.settings import Meter, MeterSet
from simulator.scenarios import scenario
from tests.support.rig import Rig, durand, minimum_of, settings, wave
from tests.support.sailing import HOUR_S, sail, sooner


def test_each_meter_fault_gives_one_alarm_and_no_harm():
    voyage = sail(scenario("meter-faults"), until_s=3.25 * HOUR_S, step_s=3.0)
    assert [name for _, name in voyage.raised] == ["meter_fault"] * 6
    assert (voyage.scores["unsafe"], voyage.deepest_bed) == (0, 0)
    assert voyage.scores["vc_error"] < 7


def test_with_only_the_velocity_the_low_velocity_alarm_still_works():
    voyage = sail(scenario("velocity-only"))
    rows = voyage.between(HOUR_S + 20)
    assert {row["status"] for row in rows} == {"degraded"}
    assert {row["reason_code"] for row in rows if row["action"] == "hold"} == {"only_velocity"}
    assert {row["line_concentration"] for row in rows[1:]} == {None}
    first_slow_s = next(row["t"] for row in rows if row["true_velocity"] < row["true_deposit"])
    assert 2 * HOUR_S < voyage.onsets("below_deposit")[0] < first_slow_s
    assert voyage.plugged_s is None


def test_a_ship_that_never_had_the_other_meters_gets_no_standing_alarm():
    advice = Rig().run(300, density_kg_m3=None, pressure_drop_pa=None)[-1]
    assert (advice.status, advice.alarms) == ("degraded", ())


@pytest.mark.parametrize(("name", "zero_kg_m3"), [("density-zero", 40), ("fresh-water", -25)])
def test_the_density_zero_is_found_on_clear_water_and_taken_off(name, zero_kg_m3):
    voyage = sail(sooner(scenario(name), 1200), until_s=2400)
    insight = voyage.advisor.insight()
    assert insight.density_zero_kg_m3 == pytest.approx(zero_kg_m3, abs=3)
    assert (insight.meters[1].state, insight.meters[1].fault) == ("maintenance", "zero_off")
    assert "density_zero_off" in voyage.values("reason_code")
    last = voyage.rows[-1]
    assert last["line_concentration"] == pytest.approx(last["true_concentration"], abs=0.005)
    assert voyage.raised == []


def test_a_thin_mixture_that_swings_with_the_cutter_is_not_taken_for_the_zero():
    thin = scenario("steady")
    digging = replace(thin.digging, concentration=0.025, corner_dip=0.8, anchor_every_s=None)
    meters = replace(thin.meters, density=replace(thin.meters.density, noise=0.002))
    voyage = sail(replace(thin, digging=digging, meters=meters), until_s=1800)
    assert voyage.advisor.insight().density_zero_kg_m3 is None


def test_an_uncalibrated_meter_widens_the_interval_and_keeps_the_surveys_floor():
    def learnt(calibrated):
        meters = MeterSet(density=Meter(low=950, high=2100, calibrated=calibrated))
        site = settings(soil={"d50_mm": 0.45}).model_copy(update={"meters": meters})
        rig = Rig(site, lambda v, c: durand(v, c, 600))
        return rig.step(), rig.learn(3600)

    (cold, trusted), (_, doubted) = learnt(True), learnt(False)
    assert (trusted.tonnes_indicative, doubted.tonnes_indicative) == (False, True)
    assert trusted.deposit_velocity_m_s < 0.85 * cold.deposit_velocity_m_s
    assert doubted.deposit_velocity_m_s >= 0.99 * cold.deposit_velocity_m_s
    widths = [
        a.critical_velocity_high_m_s - a.critical_velocity_low_m_s for a in (trusted, doubted)
    ]
    assert widths[1] > 1.25 * widths[0]


def test_without_the_density_a_dense_mixture_is_assumed():
    rig = Rig()
    thin = rig.run(3600, wave(5.0, 0.4, 500), wave(0.07, 0.02, 300))[-1]
    blind = rig.run(300, 5.0, 0.07, density_kg_m3=None)[-1]
    assert thin.deposit_velocity_m_s < 0.95 * blind.deposit_velocity_m_s
    assert blind.setpoint_m_s > 1.1 * minimum_of(durand, 0.2)


def test_a_density_meter_that_reads_water_while_sand_is_pumped_is_doubted():
    rig = Rig()
    rig.learn()
    for _ in range(250):
        advice = rig.step(5.5, density_kg_m3=rig.random.gauss(1025, 3))
    assert (advice.status, advice.reason_code) == ("degraded", "pressure_too_high")
    assert advice.line_clear_in_s > 0


def test_a_spike_in_the_first_sample_does_not_become_the_crews_habit():
    rig = Rig()
    rig.step(velocity_m_s=11.5)
    assert rig.run(10)[-1].setpoint_m_s < 6.1
