"""Reports from the service's own record."""

import gzip
import json
from pathlib import Path

import pytest

from advisor.hmi.totals import Totals
from advisor.record.segments import segments
from advisor.site.own_tables import ShiftsTable
from advisor.types.events import ChangeLength, StartTrial, StateStopReason, StopTrial
from advisor.voyage.reading.records import segments_within
from advisor.voyage.timespan import Timespan
from drivers.errors import InputError
from drivers.reading import Reading
from simulator.dredger import Dredger
from simulator.scenarios import scenario
from tests.support.service_rig import (
    MARCH_2026_S,
    Ear,
    FastClock,
    recorded_steps,
    rigged,
    write_site,
)
from tests.support.voyages import SITE

RELEASED_RECORD = Path(__file__).with_name("format-1") / "record"
STARTS = ["06:00", "06:20", "07:10"]


class Page(Ear):
    def __init__(self):
        super().__init__()
        self.totals = Totals(ShiftsTable(starts=STARTS))

    def show(self, frame):
        self.totals.add(frame)


async def two_watches(folder):
    """From 06:00 to 06:30 with a stop and a dead density meter, and again from 07:00 to 07:20."""
    site = write_site(folder, modbus={"period_s": 2}, shifts={"starts": STARTS})
    page = Page()
    async with rigged(site, page=page) as rig:
        await rig.advance(500)
        rig.plant.overrides = {"velocity": Reading(0.0)}
        await rig.advance(150)
        await rig.service.submit(StateStopReason(reason="weather"))
        rig.plant.overrides = {"density": Reading(None, "flagged")}
        await rig.advance(100)
        await rig.service.submit(StateStopReason(reason="pipe_work"))
        rig.plant.overrides = {}
        await rig.advance(150)
    before, page = page.totals, Page()
    page.totals.merge(before.shifts, before.until_s)
    async with rigged(site, page=page, clock=FastClock(MARCH_2026_S + 3600)) as rig:
        await rig.advance(600)
    return site, page.totals.as_data()[::-1]


async def test_the_report_agrees_with_the_page_and_with_its_own_parts(tmp_path, replay):
    site, on_page = await two_watches(tmp_path)
    whole = replay(tmp_path / "state", site=site, events="time,surveyed_m3\n2026-03-02 07:15,900")
    for shown, reported in zip(on_page, whole.summary["shifts"], strict=True):
        assert reported["in_situ_m3"] == pytest.approx(shown["in_situ_m3"], abs=0.05)
        hours = reported["time_h"] | reported["digging_h"] | {"unmetered": reported["unmetered_h"]}
        hours["on_setpoint"] = hours.pop("in_band")
        assert hours == pytest.approx({key: shown[f"{key}_s"] / 3600 for key in hours}, abs=1e-4)
    assert on_page[1]["no_data_s"] == 1800 and on_page[1]["unmetered_s"] >= 200
    assert [(x["duration_min"], x["reason"], x["solids_in_line"]) for x in whole.stops] == [
        ("5.0", "Work on the line", "yes")
    ]

    words = ["--from", "2026-03-02 06:20", "--to", "2026-03-02 06:50"]
    into_the_gap = replay(tmp_path / "state", words, site=site).summary
    assert sum(into_the_gap["time_h"].values()) == pytest.approx(0.5, abs=1e-3)
    last = ["--from", "2026-03-02 07:10"]
    surveyed = replay(tmp_path / "state", last, site=site, events=tmp_path / "events.csv")
    assert surveyed.summary["surveys"] == whole.summary["surveys"] != []

    # Were the first watch read at all, this would be refused.
    segments(tmp_path / "state" / "record")[0].write_text('{"format": 99}\n')
    part = replay(tmp_path / "state", last, site=site)
    assert part.advice == whole.advice[-301:]
    assert part.summary["shifts"][0]["in_situ_m3"] == whole.summary["shifts"][-1]["in_situ_m3"]


def test_segments_are_chosen_by_name_also_after_a_wrong_clock(tmp_path):
    times = ["20260301T2330", "20260302T0030", "20360101T0000", "20260302T0230", "20260302T0330"]
    times += ["20260302T0430", "20260302T0530"]
    for number, time in enumerate(times):
        (tmp_path / f"{number:08}-{time}00Z-rotation.jsonl").touch()

    def chosen(from_h, to_h):
        span = Timespan(*(MARCH_2026_S + 3600 * (hour - 6) for hour in (from_h, to_h)))
        return [int(each.name[:8]) for each in segments_within([tmp_path], span)]

    assert chosen(0, 0.25) == [0, 1]
    assert chosen(2, 2.25) == [1, 2, 3]
    assert chosen(3.75, 4) == [1, 2, 3, 4, 5]


def test_a_record_of_the_release_replays_to_its_end(replay):
    result = replay(RELEASED_RECORD, site=SITE)
    published = [step.advice for step in recorded_steps(RELEASED_RECORD)]
    assert [row["time"] for row in result.advice] == [advice["time"] for advice in published]
    assert result.summary["in_situ_m3"] > 0
    other = [
        row
        for row, then in zip(result.advice, published, strict=True)
        if row["setpoint_m_s"] != str(then["setpoint_m_s"] or "")
    ]
    assert 0 < len(other) <= result.summary["record"]["differing_samples"]
    assert "written by another version's model" in result.said
    running = [advice for advice in published if advice["trial"] == "running"]
    (trial,) = result.summary["trials"]
    assert trial["time"] == running[0]["time"]
    assert f"Trial dig at {running[0]['trial_velocity_m_s']:.1f} m/s" in result.report


def test_the_crew_of_a_record_is_judged_by_the_advice_that_it_was_shown(tmp_path, replay):
    lines = gzip.decompress(segments(RELEASED_RECORD)[0].read_bytes()).decode().splitlines()
    entries = [json.loads(line) for line in lines[:200]]
    for entry in entries:
        entry.get("advice", {}).update(status="advising", action="lower", setpoint_m_s=3.0)
    text = "".join(f"{json.dumps(entry, separators=(',', ':'))}\n" for entry in entries)
    (tmp_path / "shown.jsonl").write_text(text)
    summary = replay(tmp_path / "shown.jsonl", site=SITE).summary
    assert summary["digging_h"]["too_fast"] == summary["time_h"]["digging"] > 0


async def test_a_trial_dig_is_listed_with_how_it_ended(tmp_path, replay):
    site = write_site(tmp_path, modbus={"period_s": 2})
    async with rigged(site) as rig:
        rig.plant.dredger = Dredger(scenario("trial-dig"))
        while (await rig.advance(10))["trial"] != "proposed":
            assert rig.clock.now_s < 7200
        await rig.service.submit(StartTrial())
        await rig.advance(45)
        await rig.service.submit(StopTrial())
        await rig.advance(10)
    result = replay(tmp_path / "state", site=site)
    (trial,) = result.summary["trials"]
    assert (trial["outcome"], trial["duration_s"]) == ("stopped", pytest.approx(90, abs=4))
    assert "for 1 min, stopped" in result.report and "differs" not in result.said


def test_an_event_that_this_model_refuses_does_not_end_the_replay(tmp_path, replay):
    lines = gzip.decompress(segments(RELEASED_RECORD)[0].read_bytes()).decode().splitlines()
    trial = next(line for line in lines if '"start_trial"' in line)
    (tmp_path / "early.jsonl").write_text("\n".join([*lines[:3], trial, *lines[3:9], ""]))
    result = replay(tmp_path / "early.jsonl", site=SITE)
    assert len(result.advice) == 6 and "`start_trial`" in result.err


async def test_each_reason_stays_with_its_stop_in_every_days_report(tmp_path, replay):
    site = write_site(tmp_path, modbus={"period_s": 2})
    midnight_s = MARCH_2026_S + 18 * 3600

    async def stand(rig, seconds, reason=None, then_s=60):
        rig.plant.overrides = {"velocity": Reading(0.0), "pressure_drop": Reading(0.0)}
        await rig.advance(seconds // 2)
        if reason:
            await rig.service.submit(StateStopReason(reason=reason))
        if then_s:
            rig.plant.overrides = {}
            await rig.advance(then_s // 2)

    async with rigged(site, clock=FastClock(midnight_s - 1100)) as rig:
        await rig.advance(200)
        await stand(rig, 120, "repair")
        await stand(rig, 12, "traffic")
        await stand(rig, 60)
        await rig.service.submit(ChangeLength(length_m=15_000))
        await rig.advance(3)
        await rig.service.submit(ChangeLength(length_m=1500))
        await stand(rig, 60, "weather", then_s=0)
    standing_plant = rig.plant
    # Each start begins a segment, so the second day is replayed from a checkpoint within the stop.
    for at_s in (midnight_s - 60, midnight_s + 3600, midnight_s + 7200):
        async with rigged(site, clock=FastClock(at_s), source=standing_plant) as rig:
            await rig.advance(60)
            if at_s == midnight_s + 7200:
                standing, unexplained, *_ = rig.ear.frame.stops
                assert standing.reason == "weather"
                late = StateStopReason(reason="survey", start_s=unexplained.start_s)
                await rig.service.submit(late)
                with pytest.raises(InputError, match="not one of the latest stops"):
                    await rig.service.submit(
                        StateStopReason(reason="other", start_s=midnight_s / 2)
                    )

    first = replay(tmp_path / "state", ["--to", "2026-03-03 00:00"], site=site)
    reasons = ["Repair or maintenance", "Ship traffic", "Survey", "Weather"]
    assert [stop["reason"] for stop in first.stops] == reasons
    assert "with solids in it 4 times" in first.said
    assert first.summary["days"][0]["longest_m"] == 1500
    hour = ["--from", "2026-03-03 01:00:30", "--to", "2026-03-03 01:30"]
    assert [x["reason"] for x in replay(tmp_path / "state", hour, site=site).stops] == ["Weather"]
