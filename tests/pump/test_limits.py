"""Which limit binds, and the two alarms of the gauges."""

import pytest

from tests.support.pump_rig import PumpRig

DRIVE = {"max_speed_rpm": 300, "max_power_kw": 1000}
TOO_SLOW = {"min_velocity_m_s": 7.0}
BOOSTED = {
    "max_pressure_pa": 1.4e6,
    "length_m": 900,
    "boosters": [{"at_m": 600, "min_inlet_pressure_pa": 50_000}],
}


def said(advice):
    return advice.action, advice.reason_code


def gauges(upstream_pa, downstream_pa):
    return {"upstream_pressure_pa": upstream_pa, "downstream_pressure_pa": downstream_pa}


@pytest.mark.parametrize(
    ("rpm", "kw", "reason"),
    [(299.0, 700.0, "pump_limit_speed"), (250.0, 990.0, "pump_limit_power")],
)
def test_flat_out_and_too_slow_dilutes_within_a_minute(rpm, kw, reason):
    rig = PumpRig(TOO_SLOW, pump=DRIVE)
    assert rig.settle(120, pump_power_kw=600.0).action == "raise"
    assert said(rig.settle(60, pump_speed_rpm=rpm, pump_power_kw=kw)) == ("reduce_density", reason)


@pytest.mark.parametrize("concentration", [0.0, 0.06])
@pytest.mark.parametrize(("rpm", "kw"), [(299.0, 700.0), (250.0, 990.0)])
def test_flat_out_in_a_thin_mixture_is_hold_and_says_why(concentration, rpm, kw):
    rig = PumpRig(TOO_SLOW, pump=DRIVE)
    assert rig.settle(120, 6.0, concentration, pump_power_kw=600.0).action == "raise"
    advice = rig.settle(60, 6.0, concentration, pump_speed_rpm=rpm, pump_power_kw=kw)
    assert said(advice) == ("hold", "pump_flat_out")


def test_raise_ends_in_the_sample_in_which_the_pump_reaches_its_top_speed():
    rig = PumpRig(TOO_SLOW, pump=DRIVE)
    assert rig.settle(120).action == "raise"
    assert rig.settle(5, pump_speed_rpm=300.0).action == "reduce_density"


def test_flat_out_and_fast_enough_is_no_reason_to_dilute():
    rig = PumpRig({"max_velocity_m_s": 6.0}, pump={"max_power_kw": 1000})
    assert {each.action for each in rig.run(600, pump_power_kw=995.0)} == {"hold"}


@pytest.mark.parametrize(
    ("signals", "reason"),
    [
        ({}, "pump_limit"),
        ({"pump_speed_rpm": 200.0}, "pump_limit"),
        ({"pump_speed_rpm": 0.0, "pump_power_kw": 400.0}, "pump_limit"),
        ({"pump_speed_rpm": 200.0, "pump_power_kw": 660.0}, "pump_limit_power"),
        ({"pump_speed_rpm": 200.0, "pump_power_kw": 400.0}, None),
    ],
    ids=["no signals", "power unknown", "speed signal dead", "full torque", "both in hand"],
)
def test_a_line_that_stays_too_slow_is_the_pump_s_fault_unless_it_has_more(signals, reason):
    rig = PumpRig(TOO_SLOW, (), pump=DRIVE)
    advice = rig.run(120, 6.0, **signals) + rig.run(600, 6.4, **signals)
    reasons = {each.reason_code for each in advice if (each.reason_code or "").startswith("pump_")}
    assert reasons == ({reason} if reason else set())


def test_a_drive_that_reads_well_above_its_limit_is_not_taken_to_be_flat_out():
    rig = PumpRig(TOO_SLOW, pump={"max_speed_rpm": 240})
    assert {(x.action, x.pump_speed_at_setpoint_rpm) for x in rig.run(600)} == {("raise", None)}


def test_a_mixture_beyond_the_top_speed_is_diluted_before_the_velocity_sags():
    held = {"min_velocity_m_s": 5.99, "max_velocity_m_s": 6.0}
    rig = PumpRig(held, pump={"max_speed_rpm": 285}, soil={"deposit_velocity_m_s": 4.5})
    assert rig.settle(900).action == "hold"
    first = next(each for each in rig.run(90, 6.0, 0.3) if each.action != "hold")
    assert first.action == "reduce_density"
    assert first.reason_code in ("over_ceiling", "pump_limit_speed")
    assert rig.settle(300).action == "hold"


def test_the_rating_is_held_against_the_highest_gauge_and_not_the_difference():
    rig = PumpRig(
        BOOSTED,
        (),
    )
    assert not rig.settle(120, **gauges(1.2e6, 7e5)).alarms
    advice = rig.settle(60, **gauges(1.43e6, 9.3e5))
    assert advice.pressure_drop_pa < 6e5 and "pressure_high" in advice.alarms
    assert said(advice) == ("reduce_density", "pressure_limit")
    assert "pressure_high" not in rig.settle(150, **gauges(1.2e6, 7e5)).alarms


def test_without_gauges_the_rating_is_held_against_the_drop_and_a_spike_is_forgiven():
    rig = PumpRig({"max_pressure_pa": 6e5}, ())
    advice = [*rig.run(120), rig.step(step_s=5.0, pressure_drop_pa=9e5), *rig.run(60)]
    assert not any(each.alarms for each in advice)
    advice = rig.settle(90, concentration=0.24)
    assert said(advice) == ("reduce_density", "pressure_limit") and "pressure_high" in advice.alarms


def test_a_gauge_under_calibration_raises_no_alarm():
    rig = PumpRig({"max_pressure_pa": 1.4e6}, ())
    rig.settle(60, **gauges(4e5, 0.0))
    rig.apply("out_of_service", meter="pressure", duration_s=600)
    assert not rig.settle(120, **gauges(2e6, 0.0)).alarms


def test_a_starved_pump_raises_the_alarm_and_a_lost_gauge_does_not_clear_it():
    rig = PumpRig(signals=(), pump={"min_suction_pressure_pa": -75_000})
    assert not rig.settle(60, suction_pressure_pa=-60_000.0).alarms
    advice = rig.settle(60, suction_pressure_pa=-80_000.0)
    assert said(advice) == ("reduce_density", "pump_limit_suction")
    assert advice.alarms == ("suction_low",)
    assert rig.settle(300).alarms_not_judged == ("suction_low",)
    assert not rig.settle(150, suction_pressure_pa=-60_000.0).alarms


def test_a_booster_s_alarm_comes_and_goes_although_the_suction_gauge_is_lost():
    rig = PumpRig(
        BOOSTED,
        (),
        pump={"min_suction_pressure_pa": -75_000},
    )
    rig.settle(60, suction_pressure_pa=-60_000.0, **gauges(5e5, 1e5))
    advice = rig.settle(90, **gauges(4.2e5, 2e4))
    assert (advice.alarms, advice.reason_code) == (
        ("suction_low", "meter_fault"),
        "booster_starved",
    )
    assert rig.settle(150, **gauges(5e5, 1e5)).alarms == ("meter_fault",)


def test_a_power_reading_that_rests_is_stuck_only_once_the_pump_s_work_has_changed():
    rig = PumpRig(pump=DRIVE)
    assert not rig.settle(900, pump_power_kw=700.0).signal_faults
    assert rig.settle(300, 7.2, pump_power_kw=700.0).signal_faults == ("pump_power:stuck",)
    assert not rig.settle(10, 7.2, pump_power_kw=900.0).signal_faults
