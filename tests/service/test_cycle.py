import asyncio
import itertools
import math
import time
from datetime import datetime

import pytest

from advisor.core import Advisor
from advisor.service import cycle, poller
from advisor.service.clock import Clock
from advisor.site import load_site
from advisor.types.events import ChangeSoil
from drivers.reading import Reading
from tests.support.service_rig import (
    MARCH_2026_S,
    SIGNALS,
    Ear,
    FastClock,
    PlantSource,
    assert_replays,
    recorded_steps,
    rigged,
    until,
    write_site,
)

SILENCE = dict.fromkeys(SIGNALS, Reading(None, "no_reply"))
WITH_HEARTBEAT = SIGNALS | {"heartbeat": {"address": 6, "type": "uint16"}}


def core_with(**methods):
    return type("Core", (Advisor,), methods)


async def test_each_period_has_one_advice_also_without_data(tmp_path):
    async with rigged(write_site(tmp_path)) as rig:
        assert (await rig.advance(9))["setpoint_m_s"]
        rig.plant.overrides = SILENCE
        silent = await rig.advance(10)
        assert (silent["status"], silent["setpoint_m_s"]) == ("no_data", None)
        rig.plant.overrides = {}
        assert (await rig.advance(10))["setpoint_m_s"]
    assert [each["seq"] for each in rig.ear.heard] == list(range(30))
    assert [each["time"] for each in rig.ear.heard] == [
        f"2026-03-02T06:00:{s:02}Z" for s in range(30)
    ]


@pytest.mark.parametrize(
    ("fault", "signals", "status"),
    [
        ("refused", SIGNALS, "no_data"),
        ("refused", ["velocity"], "bad_data"),
        ("flagged", SIGNALS, "bad_data"),
    ],
)
async def test_only_a_plc_that_refuses_every_read_gives_no_data(tmp_path, fault, signals, status):
    async with rigged(write_site(tmp_path)) as rig:
        rig.plant.overrides = dict.fromkeys(signals, Reading(None, fault))
        assert (await rig.advance())["status"] == status


@pytest.mark.parametrize(
    ("period_s", "label", "valid_for_s"),
    [(0.25, "06:00:00.250Z", 5), (1, "06:00:01Z", 5), (2, "06:00:02Z", 6)],
)
async def test_labels_and_validity_follow_the_period(tmp_path, period_s, label, valid_for_s):
    async with rigged(write_site(tmp_path, modbus={"period_s": period_s})) as rig:
        advice = await rig.advance()
    assert (advice["time"][11:], advice["valid_for_s"]) == (label, valid_for_s)


async def test_a_freeze_during_the_read_discards_what_was_read(tmp_path):
    async with rigged(write_site(tmp_path)) as rig:
        await rig.advance(9)
        read = rig.plant.read

        async def frozen_once():
            rig.plant.read = read
            rig.clock.now_s += 6
            return await read() | {"velocity": Reading(9.99)}

        rig.plant.read = frozen_once
        await rig.advance(3)
    assert 9.99 not in [each["velocity_m_s"] for each in rig.ear.heard]
    assert "no_data" not in [each["status"] for each in rig.ear.heard]


async def test_a_freeze_between_step_and_publish_withholds_the_setpoint(tmp_path):
    clock = FastClock()

    def step(core, sample):
        clock.now_s += 6 if sample.elapsed_s == 10 else 0
        return Advisor.step(core, sample)

    site = write_site(tmp_path)
    async with rigged(site, clock=clock, make_core=core_with(step=step)) as rig:
        assert (await rig.advance(9))["setpoint_m_s"]
        late = await rig.advance()
        assert (late["status"], late["setpoint_m_s"]) == ("no_data", None)
        assert rig.ear.frame.advice.setpoint_m_s is None
        assert (await rig.advance())["setpoint_m_s"]
    assert recorded_steps(tmp_path / "state")[10].withheld == "stale"
    assert assert_replays(tmp_path / "state", load_site(site).settings()) == 12


async def test_a_freeze_between_two_outputs_withholds_from_the_second(tmp_path):
    clock, first = FastClock(), Ear()
    first.offer = lambda payload: setattr(clock, "now_s", clock.now_s + 6 * (payload["seq"] == 10))
    async with rigged(write_site(tmp_path), clock=clock, outputs={"first": first}) as rig:
        assert (await rig.advance(9))["setpoint_m_s"]
        assert (await rig.advance())["setpoint_m_s"] is None


async def test_a_read_that_hangs_or_raises_stops_no_advice(tmp_path, monkeypatch):
    monkeypatch.setattr(poller, "PATIENCE_S", 0.2)
    monkeypatch.setattr(poller, "HUNG_READ_S", 1.0)

    async def broken():
        raise KeyError("a bug in a driver")

    async with rigged(write_site(tmp_path), clock=Clock(), period_s=0.02) as rig:
        heard, read = rig.ear.heard, rig.plant.read
        for fault in (asyncio.Event().wait, broken):
            await until(lambda: heard and heard[-1]["setpoint_m_s"])
            heard.clear()
            rig.plant.read = fault
            await until(lambda: sum(each["status"] == "no_data" for each in heard) >= 10)
            assert not rig.part("plc").ok
            rig.plant.read = read
        await until(lambda: heard[-1]["setpoint_m_s"])
        assert rig.part("plc").ok


async def test_a_plc_slower_than_the_period_does_not_flicker(tmp_path):
    class Slow(PlantSource):
        async def read(self):
            await asyncio.sleep(0.05)
            return await super().read()

    async with rigged(
        write_site(tmp_path), clock=Clock(), source=Slow(Ear()), period_s=0.01
    ) as rig:
        await until(lambda: len(rig.ear.heard) >= 8)
    assert "no_data" not in [each["status"] for each in rig.ear.heard]


async def test_a_refit_runs_off_the_loop_and_nothing_overlaps_it(tmp_path):
    calls = []

    def refit(core):
        if core.refit_due:
            calls.append("refit begins")
            with pytest.raises(RuntimeError):
                asyncio.get_running_loop()
            time.sleep(0.2)
            Advisor.refit(core)
            calls.append("refit ends")

    def logged(name):
        return lambda core, given: calls.append(name) or getattr(Advisor, name)(core, given)

    make_core = core_with(refit=refit, step=logged("step"), apply=logged("apply"))
    async with rigged(write_site(tmp_path), make_core=make_core) as rig:
        running = asyncio.create_task(rig.advance(1500))
        await until(lambda: calls[-1] == "refit begins")
        assert len(rig.ear.heard) == calls.count("step")
        await rig.service.submit(ChangeSoil(soil_class="gravel"))
        running.cancel()
    begins = calls.index("refit begins")
    assert calls[begins + 1 : begins + 3] == ["refit ends", "apply"]


@pytest.mark.parametrize("method", ["step", "insight", "snapshot"])
async def test_a_core_that_raises_is_reported_and_replaced(tmp_path, method):
    broken = False

    def failing(core, *arguments):
        if broken:
            raise ZeroDivisionError("in the model")
        return getattr(Advisor, method)(core, *arguments)

    site = write_site(tmp_path)
    async with rigged(site, make_core=core_with(**{method: failing})) as rig:
        await rig.advance(9)
        await rig.service.submit(ChangeSoil(soil_class="gravel"))
        broken = True
        await rig.advance(100)
        faults = [each for each in rig.ear.heard if each["reason_code"] == "model_fault"]
        assert bool(faults) == (method != "insight")
        assert all((a["status"], a["setpoint_m_s"]) == ("bad_data", None) for a in faults)
        assert "ZeroDivisionError" in rig.part("model").detail
        assert rig.service.health.report()["faults"] in (["model"], ["model", "storage"])
        broken = False
        advice = await rig.advance(9)
        assert advice["setpoint_m_s"] and advice["soil_class"] == "gravel"
        await rig.advance(60)
        assert rig.part("model").ok
    assert [each["seq"] for each in rig.ear.heard] == list(range(len(rig.ear.heard)))
    assert_replays(tmp_path / "state", load_site(site).settings())


@pytest.mark.parametrize("faulty_s", [[601], [601, 620], range(601, 630)])
async def test_faults_that_come_from_outside_cost_nothing_that_was_learnt(tmp_path, faulty_s):
    def step(core, sample):
        advice = Advisor.step(core, sample)
        if sample.elapsed_s in faulty_s:
            advice.setpoint_m_s = math.nan
        return advice

    site = write_site(tmp_path)
    async with rigged(site, make_core=core_with(step=step)) as rig:
        await rig.advance(600)
        learnt_s = rig.ear.frame.insight.learnt_s
        assert (await rig.advance())["reason_code"] == "model_fault"
        assert (await rig.advance(35))["setpoint_m_s"]
    async with rigged(site) as rig:
        assert rig.ear.frame.insight.learnt_s >= learnt_s - 60 > 0


async def test_a_saved_state_that_keeps_failing_is_given_up(tmp_path):
    def step(core, sample):
        if sample.elapsed_s > 600 and core.insight().learnt_s > 200:
            raise ZeroDivisionError("in what was learnt")
        return Advisor.step(core, sample)

    async with rigged(write_site(tmp_path), make_core=core_with(step=step)) as rig:
        await rig.advance(660)
    assert rig.ear.heard[601]["reason_code"] == "model_fault"
    assert all(each["setpoint_m_s"] for each in rig.ear.heard[615:])


async def test_f10_a_plc_is_believed_only_once_its_heartbeat_has_moved(tmp_path):
    site = write_site(tmp_path, modbus={"signals": WITH_HEARTBEAT})
    plant = PlantSource(Ear())
    plant.overrides = {"heartbeat": Reading(7)}
    async with rigged(site, source=plant) as rig:

        async def setpoints(beat, ticks):
            silence = SILENCE | {"heartbeat": Reading(None, "no_reply")}
            plant.overrides = silence if beat is None else {"heartbeat": Reading(beat)}
            await rig.advance(ticks)
            return [bool(each["setpoint_m_s"]) for each in rig.ear.heard[-ticks:]]

        await setpoints(7, 9)
        assert {each["status"] for each in rig.ear.heard} == {"no_data"}
        assert rig.ear.heard[-1]["reason_code"] == "heartbeat_stopped"
        assert await setpoints(8, 7) == [True] * 5 + [False] * 2
        # It comes back from a power cut with its program stopped.
        assert not any(await setpoints(None, 9) + await setpoints(0, 9))
        assert await setpoints(1, 1) + await setpoints(None, 1) == [True, False]
        assert await setpoints(3, 1) == [True]


async def test_a_heartbeat_that_moves_gives_a_setpoint_from_the_first_advice(tmp_path, monkeypatch):
    monkeypatch.setattr(cycle, "FIRST_BEAT_S", 60)
    beats = itertools.count()

    class Beating(PlantSource):
        async def read(self):
            return await super().read() | {"heartbeat": Reading(next(beats) // 3)}

    site = write_site(tmp_path, modbus={"signals": WITH_HEARTBEAT})
    async with rigged(site, source=Beating(Ear())) as rig:
        assert rig.ear.heard[0]["setpoint_m_s"]


async def test_f19_an_output_that_fails_is_restarted_and_reported(tmp_path, monkeypatch):
    monkeypatch.setattr("drivers.recovery.FIRST_PAUSE_S", 0.01)

    class Frail(Ear):
        runs = 0

        async def run(self):
            self.runs += 1
            if self.runs == 1:
                raise ValueError("in the task")
            if self.runs == 2:
                raise asyncio.CancelledError
            if self.runs > 3:
                await asyncio.Future()

        def offer(self, payload):
            raise ValueError("in offer")

    frail = Frail()
    async with rigged(write_site(tmp_path), outputs={"mqtt": frail}) as rig:
        await until(lambda: frail.runs == 4)
        assert (await rig.advance(9))["setpoint_m_s"]
        assert rig.service.health.report()["faults"] == ["mqtt"]
        assert rig.part("mqtt").counts["crashes"] == 3 + 10


async def test_f24_a_wrong_and_stepping_clock_changes_only_the_labels(tmp_path):
    async def voyage(folder, offsets_s):
        folder.mkdir()
        reports = []
        async with rigged(write_site(folder), clock=FastClock(offsets_s[0])) as rig:
            for rig.clock.wall_offset_s in offsets_s:
                await rig.advance(100)
                reports.append(rig.part("clock").detail)
        return recorded_steps(folder / "state"), reports

    offsets_s = [0, MARCH_2026_S, MARCH_2026_S + 3600, MARCH_2026_S]
    steps, reports = await voyage(tmp_path / "wrong", offsets_s)
    usual, no_reports = await voyage(tmp_path / "right", [MARCH_2026_S] * 4)
    assert [s.advice | {"time": 0} for s in steps] == [s.advice | {"time": 0} for s in usual]
    assert [s.sample.elapsed_s for s in steps] == list(range(401))
    assert [s.time_doubtful for s in steps] == [s.advice["time"] < "1971" for s in steps]
    assert steps[0].time_doubtful and not any(no_reports)
    assert "set it" in reports[0] and "+3600 s" in reports[2] and "-3600 s" in reports[3]


async def test_f24_a_clock_behind_the_record_is_doubtful(tmp_path):
    site = write_site(tmp_path)
    async with rigged(site):
        pass
    async with rigged(site, clock=FastClock(MARCH_2026_S - 3600)) as rig:
        assert not rig.part("clock").ok
    assert [step.time_doubtful for step in recorded_steps(tmp_path / "state")] == [False, True]


def test_jitter_neither_repeats_nor_skips_a_label():
    clock, labels = FastClock(), []
    for tick_s, jitter_s in zip(range(50), itertools.cycle((0.002, -0.002)), strict=False):
        clock.wall_offset_s = MARCH_2026_S + jitter_s
        labels.append(datetime.fromisoformat(clock.label(tick_s)).timestamp())
    assert labels == [MARCH_2026_S + second for second in range(50)]


def test_sped_up_steps_stay_under_the_cores_gap_but_real_gaps_stay_gaps(monkeypatch):
    clock, moments_s = Clock(speed=40), iter([0, 0.1, 1.1, 61.1])
    monkeypatch.setattr(clock, "monotonic_s", lambda: next(moments_s))
    assert [clock.elapsed_s() for _ in range(4)] == pytest.approx([0, 4, 16, 76])
