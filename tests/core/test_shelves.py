"""Acknowledging and shelving, meter by meter."""

import pytest

from advisor import InputError
from tests.support.rig import Rig


@pytest.fixture
def rig():
    rig = Rig()
    rig.run(20)
    rig.run(20, density_kg_m3=None)
    return rig


def listed(rig):
    """For each meter: active, acknowledged, shelved."""
    return {
        entry.meter: (entry.active, entry.acknowledged, entry.shelved_for_s is not None)
        for entry in rig.advisor.insight().alarms
    }


@pytest.mark.parametrize("named", [{}, {"meter": "density"}])
def test_a_shelved_density_fault_does_not_hide_the_death_of_the_velocity_meter(rig, named):
    rig.apply("acknowledge", alarm="meter_fault", **named)
    rig.apply("shelve", alarm="meter_fault", duration_s=3600, **named)
    advice = rig.run(20, density_kg_m3=None, velocity_m_s=None)[-1]
    assert advice.alarms == ("meter_fault",)
    assert listed(rig) == {"velocity": (True, False, False), "density": (True, True, True)}


def test_each_meter_is_acknowledged_by_itself(rig):
    rig.run(20, density_kg_m3=None, pressure_drop_pa=None)
    rig.apply("acknowledge", alarm="meter_fault", meter="pressure")
    assert listed(rig) == {"density": (True, False, False), "pressure": (True, True, False)}


@pytest.mark.parametrize("lifted", [True, False])
def test_an_alarm_comes_back_from_its_shelf_unacknowledged(rig, lifted):
    rig.apply("acknowledge", alarm="meter_fault")
    rig.apply("shelve", alarm="meter_fault", duration_s=60)
    rig.apply("unshelve", alarm="meter_fault") if lifted else rig.run(62, density_kg_m3=None)
    assert listed(rig) == {"density": (True, False, False)}


def test_a_shelf_stays_in_sight_after_its_alarm_has_cleared(rig):
    rig.apply("acknowledge", alarm="meter_fault")
    rig.apply("shelve", alarm="meter_fault", duration_s=600)
    rig.run(60)
    assert listed(rig) == {"density": (False, True, True)}
    rig.run(600)
    assert listed(rig) == {}


def test_only_a_meter_fault_has_a_meter(rig):
    with pytest.raises(InputError, match="only meter_fault"):
        rig.apply("shelve", alarm="below_deposit", meter="density", duration_s=60)
