import json
import os
import shutil
import threading
import time
from pathlib import Path

import pytest

from advisor.record.segments import segments
from advisor.service import core_runner, storage_writer
from advisor.service.clock import Clock
from advisor.service.directory import DirectoryInUseError
from advisor.site import load_site
from advisor.types.events import ChangeLength, ChangeSoil, ForgetModel, TakeOutOfService
from drivers.reading import Reading
from drivers.sealed import KEPT_DAMAGED, read_sealed, write_sealed
from tests.support.processes import cli
from tests.support.service_rig import (
    SIGNALS,
    assert_replays,
    recorded_steps,
    rigged,
    until,
    write_site,
)

BOTH = ("model.json", "model.previous.json")
DAMAGES = {
    "empty": lambda content: b"",
    "cut short": lambda content: content[: len(content) // 2],
    "zeros": lambda content: bytes(len(content)),
    "one digit": lambda content: content.replace(b'"diameter_m":0.5', b'"diameter_m":0.6'),
}


@pytest.fixture(scope="module")
def learnt_state(tmp_path_factory):
    return tmp_path_factory.mktemp("learnt")


@pytest.fixture
async def site(tmp_path, learnt_state):
    """A site whose storage holds 15 minutes of learning, and a soil set from the page."""
    if not (learnt_state / "state").exists():
        async with rigged(write_site(learnt_state)) as rig:
            await rig.advance(900)
            await rig.service.submit(ChangeSoil(soil_class="medium_sand", d50_mm=0.31))
    shutil.copytree(learnt_state / "state", tmp_path / "state")
    return write_site(tmp_path)


def damage(site, names, how):
    for name in names:
        path = site.parent / "state" / name
        path.write_bytes(DAMAGES[how](path.read_bytes()))


async def after_restart(site):
    """Whether the model and the page's change are there, and what the storage reports."""
    async with rigged(site) as rig:
        assert (await rig.advance(9))["setpoint_m_s"]
        frame = rig.ear.frame
        kept = frame.insight.learnt_s > 300, frame.settings.soil.d50_mm == 0.31
        return kept, rig.part("storage")


async def test_a_restart_keeps_what_was_learnt(site):
    kept, storage = await after_restart(site)
    assert kept == (True, True) and storage.ok


@pytest.mark.parametrize("how", DAMAGES)
@pytest.mark.parametrize("names", [BOTH[:1], BOTH])
async def test_f23_damaged_state_is_set_aside_and_an_older_one_is_used(site, names, how, caplog):
    damage(site, names, how)
    content = (site.parent / "state" / "model.json").read_bytes()
    kept, storage = await after_restart(site)
    assert kept == (True, True)
    assert storage.counts["files_set_aside"] == len(names)
    assert "set aside as model.json.damaged-1" in storage.detail and "set aside" in caplog.text
    assert (site.parent / "state" / "model.json.damaged-1").read_bytes() == content


async def test_f23_with_every_file_empty_it_starts_cold(site):
    for path in (site.parent / "state").rglob("*.json*"):
        path.write_bytes(b"")
    kept, storage = await after_restart(site)
    assert kept == (False, False) and not storage.ok


async def test_damaged_files_do_not_pile_up(site):
    for _ in range(KEPT_DAMAGED + 2):
        damage(site, BOTH[:1], "empty")
        await after_restart(site)
    assert len(list(site.parent.glob("state/model.json.damaged-*"))) == KEPT_DAMAGED


async def test_a_state_of_a_later_format_is_refused_but_kept(site):
    later = json.dumps({"format": 2, "window": []})
    (site.parent / "state" / "model.json").write_text(later)
    _, storage = await after_restart(site)
    assert "format 2" in storage.detail
    assert (site.parent / "state" / "model.json.unknown-1").read_text() == later


async def test_the_pages_changes_outlive_a_model_that_the_core_refuses(site):
    shutil.rmtree(site.parent / "state" / "record")
    for name in BOTH:
        path = site.parent / "state" / name
        write_sealed(path, json.dumps(read_sealed(path) | {"state": {"format": 99}}))
    kept, _ = await after_restart(site)
    assert kept == (False, True)


@pytest.mark.parametrize("source", ["model.json", "the record"])
async def test_a_learnt_model_of_format_1_opens(tmp_path, source):
    state = shutil.copytree(Path(__file__).parent / "format-1", tmp_path / "state")
    assert read_sealed(state / "model.json")["state"]["format"] == 1
    site = write_site(tmp_path)
    if source == "the record":
        damage(site, BOTH[:1], "empty")
    kept, storage = await after_restart(site)
    assert kept == (True, True)
    assert storage.ok == (source == "model.json")
    assert [step.number for step in recorded_steps(state)] == list(range(1, 3 + 10 + 1))


async def test_the_fall_back_that_0_1_kept_under_another_name_opens(tmp_path):
    state = shutil.copytree(Path(__file__).parent / "format-1", tmp_path / "state")
    shutil.rmtree(state / "record")
    (state / "model.json").rename(state / "model.recent.json")
    assert (await after_restart(write_site(tmp_path)))[0] == (True, True)
    assert {path.name for path in state.glob("model*")} == {"model.json", "model.previous.json"}


async def test_forget_clears_the_model_for_good_and_keeps_the_record(site):
    async with rigged(site):
        refused = cli("forget", "--site", site)
    assert refused.returncode == 1 and "in use" in refused.stderr
    assert cli("forget", "--site", site).stdout.startswith("Cleared")
    assert (await after_restart(site))[0] == (False, False)
    damage(site, BOTH, "empty")
    segments(site.parent / "state" / "record")[-1].write_bytes(b"")
    assert (await after_restart(site))[0] == (False, False)
    assert len(recorded_steps(site.parent / "state")) > 900


async def test_a_model_forgotten_from_the_page_is_no_fall_back(site):
    async with rigged(site) as rig:
        await rig.service.submit(ForgetModel())
    damage(site, BOTH, "empty")
    assert (await after_restart(site))[0] == (False, True)


async def test_a_second_service_refuses_and_touches_nothing(site):
    async with rigged(site) as first:
        await first.service.submit(ChangeSoil(soil_class="gravel"))
        before = sorted((site.parent / "state").rglob("*"))
        with pytest.raises(DirectoryInUseError, match="in use"):
            async with rigged(site):
                pass
        assert sorted((site.parent / "state").rglob("*")) == before


async def test_any_segment_replays_to_the_same_advice(site, monkeypatch):
    monkeypatch.setattr(core_runner, "SEGMENT_S", 101)
    async with rigged(site) as rig:
        await rig.advance(150)
        rig.plant.overrides = dict.fromkeys(SIGNALS, Reading(None, "no_reply"))
        await rig.advance(20)
        rig.plant.overrides = {"density": Reading(float("nan"))}
        await rig.advance(20)
        rig.plant.overrides = {}
        rig.clock.now_s += 40
        await rig.service.reload(write_site(site.parent, pipeline={"length_m": 1550}))
        await rig.advance(150)
    state, settings = site.parent / "state", load_site(site).settings()
    counts = [assert_replays(segment, settings) for segment in segments(state / "record")]
    assert len(counts) >= 5 and sum(counts) == 901 + 341
    assert [step.advice for step in recorded_steps(state)[901:]] == rig.ear.heard
    assert [step.number for step in recorded_steps(state)] == list(range(1, sum(counts) + 1))


async def test_the_record_is_synced_within_5_s_of_a_write(tmp_path, monkeypatch):
    synced_s, fsync = [], os.fsync

    def noted(handle):
        fsync(handle)
        if Path(f"/proc/self/fd/{handle}").resolve().suffix == ".jsonl":
            synced_s.append(time.monotonic())

    monkeypatch.setattr(os, "fsync", noted)
    async with rigged(write_site(tmp_path), clock=Clock()):
        await until(lambda: len(synced_s) >= 3)
        assert max(synced_s[1] - synced_s[0], synced_s[2] - synced_s[1]) < 5


async def test_f23_a_disk_that_hangs_stops_no_advice(tmp_path, monkeypatch):
    monkeypatch.setattr(storage_writer, "MOST_WAITING", 50)
    site, thawed, write = write_site(tmp_path), threading.Event(), os.write
    async with rigged(site) as rig:
        monkeypatch.setattr(os, "write", lambda *given: thawed.wait() and write(*given))
        try:
            assert (await rig.advance(100))["setpoint_m_s"]
            assert "does not keep up" in rig.part("storage").detail
        finally:
            thawed.set()
        while not rig.part("storage").ok:
            await rig.advance()
        await rig.advance(40)
    recorded = assert_replays(tmp_path / "state", load_site(site).settings())
    assert recorded + rig.part("storage").counts["dropped"] == len(rig.ear.heard)
    assert recorded_steps(tmp_path / "state")[-1].advice == rig.ear.heard[-1]


@pytest.mark.parametrize("fault", ["blocked at the start", "removed later"])
async def test_a_directory_that_is_not_there_is_tried_again(tmp_path, monkeypatch, fault):
    monkeypatch.setattr(storage_writer, "RETRY_S", 0.05)
    monkeypatch.setattr(storage_writer, "SYNC_S", 0.05)
    state = tmp_path / "state"
    if fault == "blocked at the start":
        state.write_text("a file in the way")
    async with rigged(write_site(tmp_path), clock=Clock(), period_s=0.02) as rig:
        await until(lambda: rig.ear.heard and rig.ear.heard[-1]["setpoint_m_s"])
        if fault == "blocked at the start":
            await until(lambda: "cannot be written" in rig.part("storage").detail)
        else:
            await until((state / "model.json").exists)
        state.rename(tmp_path / "elsewhere")
        await until(lambda: state.is_dir() and recorded_steps(state) and rig.part("storage").ok)
    assert (state / "model.json").exists()


@pytest.mark.parametrize("meanwhile", ["a dangling link", "an empty mount point"])
async def test_storage_that_comes_late_is_read_before_it_is_written(site, meanwhile, monkeypatch):
    monkeypatch.setattr(storage_writer, "LOOK_S", 0.0)
    monkeypatch.setattr(storage_writer, "RETRY_S", 0.0)
    state, mount = site.parent / "state", site.parent / "mount"
    disk = state.rename(site.parent / "disk")
    state.symlink_to(mount)
    if meanwhile == "an empty mount point":
        mount.mkdir()
    async with rigged(site) as rig:
        assert (await rig.advance(30))["setpoint_m_s"]
        await rig.service.submit(ChangeLength(length_m=1520))
        assert rig.ear.frame.insight.learnt_s < 300
        if mount.exists():
            mount.rename(site.parent / "under the mount")
        else:
            assert rig.part("storage").code == "disk_missing"
        disk.rename(mount)
        for _ in range(2000):
            assert (await rig.advance())["setpoint_m_s"]
            if rig.ear.frame.insight.learnt_s > 300 and rig.part("storage").ok:
                break
        assert rig.ear.frame.insight.learnt_s > 300
        assert rig.ear.frame.settings.pipeline.length_m == 1520
        await rig.advance(5)
    numbers = [step.number for step in recorded_steps(state)]
    assert numbers == sorted(set(numbers)) and len(numbers) > 901
    assert_replays(state, load_site(site).settings())
    shutil.rmtree(state / "record")
    (state / "model.json").unlink()
    assert (await after_restart(site))[0] == (True, True)


def point(link, target):
    """In one step, or the service could make a folder in the link's place."""
    link.with_suffix(".new").symlink_to(target)
    link.with_suffix(".new").replace(link)


async def test_a_disk_that_was_only_away_takes_nothing_back(site, monkeypatch):
    monkeypatch.setattr(storage_writer, "LOOK_S", 0.0)
    monkeypatch.setattr(storage_writer, "RETRY_S", 0.0)
    state = site.parent / "state"
    disk = state.rename(site.parent / "disk")
    state.symlink_to(disk)
    async with rigged(site) as rig:
        await rig.advance(30)
        assert await rig.service.submit(ChangeLength(length_m=1520))
        point(state, "nowhere")
        assert not await rig.service.submit(TakeOutOfService(meter="density", duration_s=3600))
        await rig.advance(30)
        point(state, disk)
        for _ in range(2000):
            if (await rig.advance()) and rig.part("storage").ok:
                break
        assert rig.part("storage").ok
        assert (await rig.advance())["signal_faults"] == ["density:out_of_service"]
