"""A line in trouble, while the link to the PLC or the ship's power fails too."""

import shutil

import pytest

from advisor.types.events import ReturnToService
from drivers.reading import Reading
from tests.support.rig import Rig as Line
from tests.support.rig import settings
from tests.support.service_rig import SIGNALS, PlantSource, rigged, write_site

WITH_HEARTBEAT = SIGNALS | {"heartbeat": {"address": 6, "type": "uint16"}}


class Plc(PlantSource):
    """A line whose velocity and concentration the test sets."""

    def __init__(self, velocity_m_s=6.0, concentration=0.15):
        self.flow, self.silent = (velocity_m_s, concentration), False
        self._line = Line(settings())

    async def read(self):
        sample = self._line.sample(*self.flow, 1.0)
        values = (sample.velocity_m_s, sample.density_kg_m3, sample.pressure_drop_pa)
        readings = zip(WITH_HEARTBEAT, (*values, sample.elapsed_s), strict=True)
        lost = Reading(None, "no_reply")
        return {name: lost if self.silent else Reading(value) for name, value in readings}


def site_in(folder, signals=SIGNALS):
    pipeline = {"length_m": 600, "lift_m": 0, "pressure_span_m": 20}
    return write_site(folder, pipeline=pipeline, modbus={"signals": signals})


@pytest.mark.parametrize("signals", [SIGNALS, WITH_HEARTBEAT], ids=["plain", "heartbeat"])
async def test_plug_risk_outlasts_9_s_of_silence_as_not_judged(tmp_path, signals):
    async with rigged(site_in(tmp_path, signals), source=(plc := Plc())) as rig:
        await rig.advance(200)
        plc.flow = 2.0, 0.15
        before = await rig.advance(90)
        assert "plug_risk" in before["alarms"] and before["alarms_not_judged"] == []
        plc.silent = True
        silent = await rig.advance(9)
        assert (silent["status"], silent["setpoint_m_s"]) == ("no_data", None)
        assert "plug_risk" in silent["alarms_not_judged"]
        plc.silent = False
        after = await rig.advance(20)
    assert all("plug_risk" in advice["alarms"] for advice in rig.ear.heard[-29:])
    assert {advice["action"] for advice in rig.ear.heard[-20:]} <= {None, before["action"]}
    assert (after["action"], after["alarms_not_judged"]) == ("pump_water", [])


@pytest.mark.parametrize("signals", [SIGNALS, WITH_HEARTBEAT], ids=["plain", "heartbeat"])
async def test_a_dropout_of_5_s_every_27_s_does_not_hold_back_below_deposit(tmp_path, signals):
    async def alarm_by_second(folder, dropout_s):
        folder.mkdir()
        async with rigged(site_in(folder, signals), source=(plc := Plc())) as rig:
            plc.flow = 0.93 * (await rig.advance(200))["deposit_velocity_m_s"], 0.15
            for second in range(160):
                plc.silent = second % 27 >= 27 - dropout_s
                await rig.advance()
        return ["below_deposit" in advice["alarms"] for advice in rig.ear.heard[-160:]]

    usual_s = (await alarm_by_second(tmp_path / "sound", 0)).index(True)
    assert all((await alarm_by_second(tmp_path / "poor", 5))[2 * usual_s :])


async def after_blackout(folder, lost, *legs):
    """The advice on a line that stands, when the disk is as the power cut left it.

    The state is saved before the last leg, and the cut takes the files in `lost` back to then.
    """
    state, saved, cut = (folder / name for name in ("state", "saved", "cut"))
    async with rigged(site_in(folder), source=(plc := Plc(*legs[0][1:]))) as rig:
        for seconds, *flow in legs:
            await rig.service.submit(ReturnToService(meter="density"))  # it saves, as any event
            shutil.rmtree(saved, ignore_errors=True)
            shutil.copytree(state, saved)
            plc.flow = flow
            await rig.advance(seconds)
    state.rename(cut)
    shutil.copytree(saved, state)
    if "record" not in lost:
        shutil.copytree(cut / "record", state / "record", dirs_exist_ok=True)
    async with rigged(site_in(folder), source=Plc(0.0, 0.0)) as rig:
        return await rig.advance(30)


WATER, DIGGING, STANDING = (6.0, 0.0), (6.0, 0.15), (0.0, 0.0)


@pytest.mark.parametrize(
    ("lost", "legs"),
    [
        ("state", [(200, *WATER), (40, *DIGGING)]),
        ("state", [(200, *WATER), (60, *STANDING), (50, *DIGGING)]),
        ("state and record", [(200, *WATER), (40, *DIGGING)]),
        ("state and record", [(200, *DIGGING), (10, *STANDING)]),
    ],
)
async def test_a_stop_with_solids_is_told_after_a_restart_that_lost_a_minute(tmp_path, lost, legs):
    advice = await after_blackout(tmp_path, lost, *legs)
    assert "stopped_with_solids" in advice["alarms"] and advice["action"] == "pump_water"


async def test_a_line_that_was_flushed_and_stopped_is_quiet_after_a_restart(tmp_path):
    legs = (100, *DIGGING), (200, *WATER), (30, *STANDING)
    assert (await after_blackout(tmp_path, "state", *legs))["alarms"] == []
