"""More soil is invited only while every stated limit can be watched."""

from dataclasses import replace

import pytest

from advisor.hmi.headroom import Headroom
from advisor.types.settings import PumpSettings
from tests.support.frames import frame

ROOMY = {"max_density_kg_m3": 1500.0, "action": "hold", "trial": None, "alarms": ()}


@pytest.mark.parametrize(
    ("differs", "verdict"),
    [
        ({}, "room"),
        ({"suction_pressure_pa": None}, None),
        ({"pump_speed_rpm": None}, None),
        ({"alarms": ("meter_fault",)}, None),
        ({"reason_code": "pump_flat_out"}, None),
    ],
)
def test_room_to_dig_more_needs_the_signals_of_the_stated_limits(differs, verdict):
    shown = frame(**ROOMY | {"suction_pressure_pa": -4e4, "pump_speed_rpm": 250.0} | differs)
    pump = PumpSettings(max_speed_rpm=320, min_suction_pressure_pa=-8e4)
    headroom = Headroom()
    headroom.add(replace(shown, settings=shown.settings.model_copy(update={"pump": pump})), 60.0)
    assert headroom.verdict == verdict
