"""The pump's speed, the densities and the production, against a pump and a line that are known."""

import json
from dataclasses import replace

import pytest

from advisor import Advisor
from tests.support.pump_rig import PumpRig
from tests.support.rig import SOLIDS, WATER, wave

ALL_SIGNALS = ("pump_speed_rpm", "pump_power_kw", "suction_pressure_pa")


def concentration_of(density_kg_m3):
    return (density_kg_m3 - WATER) / (SOLIDS - WATER)


def test_the_speed_gives_a_setpoint_that_the_crew_has_never_run_at():
    rig = PumpRig({"max_velocity_m_s": 5.6}, soil={"deposit_velocity_m_s": 4.5})
    advice = rig.settle(1200, velocity=wave(6.8, 0.2, 400))
    assert advice.setpoint_m_s <= 5.6
    assert advice.pump_speed_at_setpoint_rpm == pytest.approx(
        rig.rpm(advice.setpoint_m_s, 0.15), rel=0.03
    )


def test_the_speed_is_never_above_the_limit():
    rig = PumpRig(pipeline={"min_velocity_m_s": 7.0}, pump={"max_speed_rpm": 279.5})
    advised = {each.pump_speed_at_setpoint_rpm for each in rig.run(900)}
    assert rig.rpm(7.0, 0.15) > 290
    assert advised == {None, 279.5}


def test_the_pump_is_not_slowed_while_the_line_sags():
    rig = PumpRig()
    rig.settle()
    sagging = rig.settle(20, velocity=5.2, pump_speed_rpm=330.0)
    assert rig.rpm(sagging.setpoint_m_s, 0.15) < 300
    assert (sagging.action, sagging.pump_speed_at_setpoint_rpm) == ("raise", 334)


def test_lower_rests_while_the_line_answers_the_lever_and_no_longer():
    rig = PumpRig({"max_velocity_m_s": 5.6}, soil={"deposit_velocity_m_s": 4.5})
    asked = rig.settle(900, velocity=6.4)
    assert asked.action == "lower"
    unmoved = rig.run(50, velocity=6.4, pump_speed_rpm=asked.pump_speed_at_setpoint_rpm)
    assert (unmoved[0].action, unmoved[-1].action) == ("hold", "lower")
    assert unmoved[-1].pump_speed_at_setpoint_rpm < 0.99 * asked.pump_speed_at_setpoint_rpm


@pytest.mark.parametrize("dead", ["pressure_drop_pa", "density_kg_m3"])
def test_no_speed_and_no_ceiling_outlasts_the_meters_that_it_rests_on(dead):
    rig = PumpRig(pump={"max_speed_rpm": 300})
    before, after, back = rig.settle(), rig.settle(5, **{dead: None}), rig.settle(5)
    assert before.pump_speed_at_setpoint_rpm and before.max_density_kg_m3
    assert (after.pump_speed_at_setpoint_rpm, after.max_density_kg_m3) == (None, None)
    assert back.max_density_kg_m3 == before.max_density_kg_m3


def test_the_ceiling_is_not_judged_by_the_first_metres_after_a_dropout():
    rig = PumpRig({"max_pressure_pa": 7e5}, ())
    before = rig.settle(900).max_density_kg_m3
    rig.run(30, problem="no_reply", velocity_m_s=None, density_kg_m3=None, pressure_drop_pa=None)
    # A spud step lets in a thin mixture, while the pressure is still that of the full line.
    after = rig.run(45, concentration=0.03, pressure_drop_pa=rig.pressure_pa(6.0, 0.15))
    assert {advice.max_density_kg_m3 for advice in after[1:]} == {before}


def test_shadow_mode_gives_no_levers():
    advice = PumpRig(pump={"max_speed_rpm": 300}, model={"shadow": True}).settle()
    assert advice.pump_speed_at_setpoint_rpm is None
    assert (advice.max_density_kg_m3, advice.density_for_same_output_kg_m3) == (None, None)


@pytest.mark.parametrize(
    ("pipeline", "pump", "load", "limit"),
    [
        ({"max_pressure_pa": 7e5}, {}, PumpRig.pressure_pa, 7e5),
        ({}, {"max_speed_rpm": 292}, PumpRig.rpm, 292),
        ({}, {"max_power_kw": 1100}, PumpRig.power_kw, 1100),
        ({}, {"min_suction_pressure_pa": -65_000}, PumpRig.suction_pa, -65_000),
    ],
    ids=["rating", "speed", "power", "suction"],
)
def test_the_ceiling_is_near_each_limit_and_within_it(pipeline, pump, load, limit):
    held = {"min_velocity_m_s": 5.99, "max_velocity_m_s": 6.0}
    rig = PumpRig(held | pipeline, ALL_SIGNALS, pump=pump)
    advice = rig.settle(1000, wave(6.0, 0.2, 500), wave(0.15, 0.04, 700))
    ceiling = concentration_of(advice.max_density_kg_m3)
    assert ceiling > 0.19, "it is known before it has been reached, and before any clear water"
    assert 0.86 < load(rig, 6.0, ceiling) / limit < 1.02


def test_there_is_no_ceiling_without_a_limit():
    assert PumpRig(signals=ALL_SIGNALS).settle().max_density_kg_m3 is None


def test_production_is_in_situ_and_a_denser_mixture_keeps_it_at_a_lower_setpoint():
    rig = PumpRig({"max_velocity_m_s": 5.0}, (), soil={"in_situ_density_kg_m3": 2000})
    rig.noise = 1e-4
    advice = rig.settle(300)
    # 1.178 m³/s of a mixture that is a quarter soil: (1268.75 - 1025) / (2000 - 1025).
    assert advice.production_m3_h == pytest.approx(1060, abs=2)
    assert advice.production_at_setpoint_m3_h == pytest.approx(884, abs=2)
    assert advice.density_for_same_output_kg_m3 == pytest.approx(1317.5, abs=1.5)
    assert rig.settle(300, concentration=0.0).density_for_same_output_kg_m3 > 1310
    thinner = rig.settle(1860, concentration=0.1)
    assert thinner.density_for_same_output_kg_m3 == pytest.approx(1220, abs=1.5)


def test_no_density_keeps_an_output_that_no_mixture_could_carry():
    advice = PumpRig({"max_velocity_m_s": 4.0}, ()).settle(300, 7.0, 0.3)
    assert advice.production_m3_h and advice.density_for_same_output_kg_m3 is None


def test_a_snapshot_carries_the_levers_on_exactly():
    rig = PumpRig(signals=ALL_SIGNALS, pump={"max_speed_rpm": 300, "max_power_kw": 1200})
    rig.settle(615)
    twin = Advisor(rig.advisor.settings)
    twin.restore(json.loads(json.dumps(rig.advisor.snapshot(), allow_nan=False)))
    for _ in range(30):
        sample = rig.sample(5.8, 0.17, 5.0)
        advice = rig.advisor.step(sample)
        assert (
            advice.pump_speed_at_setpoint_rpm
            and replace(twin.step(sample), seq=advice.seq) == advice
        )
