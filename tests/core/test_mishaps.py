"""The simulator's line breaks, its pump chokes and its meters lie, with a crew that follows."""

from dataclasses import replace

import pytest

from simulator.events import Choke, MeterFault, Stop
from simulator.mishaps import ONSET_S
from simulator.scenarios import scenario
from tests.support.sailing import sail, sooner


def early(name, by_s=ONSET_S - 700, **changes):
    """Before a model is learnt, which these checks do not need. Gives the ship and the onset."""
    return sooner(scenario(name), by_s, **changes), ONSET_S - by_s


@pytest.mark.parametrize(
    ("name", "alarm", "within_s", "action"),
    [
        ("leak", "leak_suspected", 120, "reduce_density"),
        ("burst", "line_burst", 30, "pump_water"),
        ("obstruction", "obstruction", 120, "reduce_density"),
    ],
)
def test_a_broken_line_is_told_for_as_long_as_the_crew_works_on(name, alarm, within_s, action):
    ship, onset_s = early(name)
    voyage = sail(ship, until_s=onset_s + 900, step_s=4.0)
    ((raised_s, raised),) = voyage.raised
    assert (raised, onset_s < raised_s <= onset_s + within_s) == (alarm, True)
    assert set(voyage.values("action", raised_s)) == {action}
    setpoints = voyage.values("setpoint_m_s", raised_s)
    assert setpoints == sorted(setpoints)


@pytest.mark.voyage
def test_a_leak_that_hides_behind_its_bed_is_mostly_told_and_then_stays_told():
    """Where the bed makes up for the fall at once, it passes for a coarser soil."""
    voyages = [
        sail(scenario("hidden-leak", seed), until_s=ONSET_S + 1200, step_s=4.0) for seed in range(6)
    ]
    told = [voyage for voyage in voyages if voyage.onsets("leak_suspected")]
    assert len(told) >= 3
    for voyage in told:
        (raised_s,) = voyage.onsets("leak_suspected")
        assert set(voyage.values("action", raised_s)) <= {"reduce_density", "pump_water"}
        assert "leak_suspected" in voyage.rows[-1]["alarms"]
    for voyage in voyages:
        before_m_s = voyage.median("setpoint_m_s", 1700, ONSET_S)
        assert min(voyage.values("setpoint_m_s", ONSET_S)) > 0.97 * before_m_s
        assert voyage.onsets("leak_suspected") or voyage.rows[-1]["setpoint_m_s"] > 1.1 * before_m_s
        assert (voyage.bed_formed, voyage.plugged_s) == (True, None)


def test_a_stone_in_the_pump_is_told_until_it_is_out_and_is_no_fault_of_the_signal():
    ship, onset_s = early("choked-pump", duration_s=600)
    voyage = sail(ship, until_s=onset_s + 800, step_s=4.0)
    ((raised_s, raised),) = voyage.raised
    assert (raised, onset_s < raised_s < onset_s + 120) == ("pump_choked", True)
    assert voyage.between(onset_s + 580)[0]["alarms"] == ["pump_choked"]
    assert (voyage.rows[-1]["alarms"], any(voyage.values("signal_faults"))) == ([], False)


def test_a_pump_that_is_still_choked_after_a_stop_says_so_until_the_crew_accepts_it():
    ship = replace(scenario("choked-pump"), events=(Choke(500, 0.8), Stop(650, 200)))
    voyage = sail(ship, until_s=1800, step_s=4.0, events=[(1700, {"kind": "line_checked"})])
    assert all(alarms == ["pump_choked"] for alarms in voyage.values("alarms", 620, 1700))
    assert voyage.rows[-1]["alarms"] == []


@pytest.mark.parametrize("signal", ["pump_speed", "pump_power", "suction_pressure"])
@pytest.mark.parametrize(("kind", "within_s"), [("missing", 20), ("zero", 600)])
def test_a_dead_signal_of_the_pump_is_a_meter_fault(signal, kind, within_s):
    ship = replace(scenario("pump-signals"), events=(MeterFault(300, 9000, signal, kind),))
    voyage = sail(ship, until_s=300 + within_s, step_s=5.0)
    assert [(each.alarm, each.meter) for each in voyage.advisor.insight().alarms] == [
        ("meter_fault", signal)
    ]


@pytest.mark.voyage
@pytest.mark.parametrize(
    ("name", "fault", "within_s"),
    [
        ("sanded-tap", "pressure:sluggish", 400),
        ("blocked-tap", "pressure:sluggish", 700),
        ("clipped-gauge", "pressure:clipped", 900),
        ("dead-density", "density:implausible", 700),
    ],
)
def test_a_meter_that_lies_is_named_and_leads_nobody_astray(name, fault, within_s):
    voyage = sail(scenario(name), until_s=ONSET_S + within_s, step_s=5.0)
    assert {alarm for _, alarm in voyage.raised} == {"meter_fault"}
    assert [fault] in voyage.values("signal_faults", ONSET_S)
    before_m_s = voyage.median("setpoint_m_s", 1100, ONSET_S)
    assert voyage.rows[-1]["setpoint_m_s"] == pytest.approx(before_m_s, rel=0.1)
    assert not voyage.bed_formed


def test_a_phantom_flow_in_a_flushed_line_is_one_stop():
    ship, onset_s = early("phantom-flow")
    voyage = sail(ship, until_s=onset_s + 600, step_s=5.0)
    assert set(voyage.values("status", onset_s - 60)) == {"stopped"}
    assert [alarm for _, alarm in voyage.raised] == ["meters_disagree"]


def test_a_gateway_that_sends_zeros_is_a_lost_plc():
    ship, onset_s = early("lost-link")
    assert [alarm for _, alarm in sail(ship, until_s=onset_s + 240).raised] == ["plc_lost"]
