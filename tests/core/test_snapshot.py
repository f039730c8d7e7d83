"""A snapshot is plain data from which the core goes on exactly as it would have."""

import gzip
import json
from dataclasses import replace
from pathlib import Path

import pytest

from advisor import Advisor, InputError
from simulator.dredger import Dredger
from simulator.events import MeterFault, SoilChange, Stop, SwitchRoute
from simulator.scenarios import scenario
from tests.support.rig import Rig, settings
from tests.support.sailing import sample_of, settings_of


def test_a_core_restored_again_and_again_advises_as_one_that_never_was():
    events = (
        SoilChange(1500, 0.6),
        SwitchRoute(2400, "far"),
        MeterFault(2900, 200, "density", "stuck"),
        Stop(3300, 200, flush=False),
    )
    eventful = replace(scenario("y-valve"), events=events, pump_reach=2.2)
    dredger, advice, alarms = Dredger(eventful), None, set()
    original, restored = Advisor(settings_of(eventful)), Advisor(settings_of(eventful))
    for count in range(2200):
        sample = sample_of(dredger.step(2.0, advice), dredger.elapsed_s)
        if count % 23 == 0:
            stored = json.dumps(restored.snapshot(), allow_nan=False)
            restored = Advisor(settings())
            restored.restore(json.loads(stored))
        advice = original.step(sample).payload()
        assert restored.step(sample).payload() | {"seq": count} == advice
        alarms.update(advice["alarms"])
    assert {"soil_changed", "meter_fault", "stopped_with_solids"} <= alarms


def test_a_snapshot_of_format_1_opens_whole():
    stored = json.loads(gzip.decompress((Path(__file__).parent / "format-1.json.gz").read_bytes()))
    rig = Rig()
    rig.advisor.restore(stored)
    assert rig.advisor.insight().learnt_s == stored["state"]["learning"]["memory"]["dug_s"]
    rig.apply("restart")
    advice = rig.run(120)[-1]
    assert advice.status == "advising"
    assert advice.critical_velocity_m_s == pytest.approx(4.6, rel=0.05)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda stored: stored.update(format=3), "format 3"),
        (lambda stored: stored.clear(), "no snapshot"),
        (lambda stored: stored["facts"]["meters"].update(clock="noon"), "at 'meters.clock'"),
        (lambda stored: stored["settings"].pop("soil"), "damaged at 'settings.soil'"),
    ],
)
def test_a_damaged_snapshot_is_refused_and_changes_nothing(damage, message):
    rig = Rig()
    rig.run(400)
    good, damaged = rig.advisor.snapshot(), rig.advisor.snapshot()
    damage(damaged)
    with pytest.raises(InputError, match=message):
        rig.advisor.restore(damaged)
    assert rig.advisor.snapshot() == good
