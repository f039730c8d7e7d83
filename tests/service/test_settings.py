import pytest

from advisor.record.entries import RecordedEvent
from advisor.record.reader import read_entries
from advisor.site import load_site
from advisor.types.changes import Difference
from advisor.types.events import (
    ChangeBoosters,
    ChangeLength,
    ChangeRoute,
    ChangeSoil,
    Restart,
    ShelveAlarm,
    TakeOutOfService,
)
from drivers.errors import InputError
from drivers.reading import Reading
from tests.support.service_rig import (
    MARCH_2026_S,
    SIGNALS,
    Ear,
    FastClock,
    PlantSource,
    assert_replays,
    rigged,
    write_site,
)

SOIL = {"class": "fine_sand", "d50_mm": 0.2, "kv": 1.4}
ROUTES = [
    {"name": "north", "sections": [{"length_m": 200}]},
    {"name": "south", "sections": [{"length_m": 400}]},
]
GRAVEL = ChangeSoil(soil_class="gravel")


async def in_force(rig):
    await rig.advance()
    return rig.ear.frame.settings


async def test_changes_from_the_page_are_recorded_and_survive_a_restart(tmp_path):
    site = write_site(tmp_path, soil=SOIL, pipeline={"routes": ROUTES})
    text = site.read_text()
    events = [
        GRAVEL,
        ChangeRoute(route="south"),
        ChangeLength(length_m=3000),
        ChangeBoosters(boosters=[{"at_m": 2500}]),
        ChangeLength(length_m=2800),
        ChangeRoute(route="north"),
    ]
    async with rigged(site) as rig:
        for event in events:
            await rig.service.submit(event)
            changed = await in_force(rig)
    async with rigged(site) as rig:
        assert await in_force(rig) == changed
    assert (changed.soil.kv_in_force, changed.soil.d50_mm) == (1.3, None)
    assert [changed.pipeline.total_length_m(route) for route in (None, "south")] == [1700, 2800]
    happenings = [e for e in read_entries(tmp_path / "state") if isinstance(e, RecordedEvent)]
    assert [each.event for each in happenings if each.origin == "page"] == events
    assert_replays(tmp_path / "state", load_site(site).settings())
    assert site.read_text() == text


@pytest.mark.parametrize("by_restart", [False, True])
@pytest.mark.parametrize(
    ("edit", "soil_class", "length_m"),
    [
        ({"water": {"density_kg_m3": 1000}}, "gravel", 2000),
        ({"soil": SOIL | {"class": "silt"}}, "silt", 2000),
        ({"soil": SOIL | {"kv": 1.5}}, "fine_sand", 2000),
        ({"pipeline": {"length_m": 1600}}, "gravel", 1600),
    ],
)
async def test_a_change_lapses_with_the_value_it_replaced(
    tmp_path, by_restart, edit, soil_class, length_m
):
    site = write_site(tmp_path, soil=SOIL)
    async with rigged(site) as rig:
        await rig.service.submit(GRAVEL)
        await rig.service.submit(ChangeLength(length_m=2000))
        write_site(tmp_path, **{"soil": SOIL} | edit)
        if not by_restart:
            await rig.service.reload(site)
            settings = await in_force(rig)
    if by_restart:
        async with rigged(site) as rig:
            settings = await in_force(rig)
    assert (settings.soil.soil_class, settings.pipeline.length_m) == (soil_class, length_m)
    assert rig.ear.heard[-1]["soil_class"] == soil_class


async def test_the_files_own_class_brings_back_its_grain_size_and_soil_factor(tmp_path):
    site = write_site(tmp_path, soil=SOIL | {"kv": 1.4})
    in_file = load_site(site).settings()
    async with rigged(site) as rig:
        await rig.service.submit(GRAVEL)
        await rig.service.submit(ChangeSoil(soil_class=SOIL["class"]))
        assert await in_force(rig) == in_file
    async with rigged(site) as rig:
        assert await in_force(rig) == in_file
    assert_replays(tmp_path / "state", in_file)
    given = [
        e.event for e in read_entries(tmp_path / "state") if getattr(e, "origin", "") == "page"
    ]
    assert given[-1] == ChangeSoil(soil_class=SOIL["class"])


async def test_the_list_of_changes_has_the_pages_and_the_files_over_a_restart(tmp_path):
    outage = TakeOutOfService(meter="density", duration_s=900)
    async with rigged(write_site(tmp_path, pipeline={"length_m": 1500})) as rig:
        await rig.service.submit(ChangeLength(length_m=1700))
        await rig.advance(60)
        await rig.service.submit(outage)
    async with rigged(write_site(tmp_path, pipeline={"length_m": 1800})) as rig:
        by_file, other, by_page = rig.ear.frame.changes
    assert (by_page.origin, by_page.difference) == ("page", Difference("length", None, 1500, 1700))
    assert (other.time, other.event) == ("2026-03-02T06:01:00Z", outage)
    assert (by_file.origin, by_file.difference.before) == ("site_file", 1700)


async def test_a_lapsed_change_does_not_return_with_the_old_value(tmp_path):
    site = write_site(tmp_path, soil=SOIL)
    async with rigged(site) as rig:
        await rig.service.submit(GRAVEL)
    for soil in (SOIL | {"class": "silt"}, SOIL):
        async with rigged(write_site(tmp_path, soil=soil)) as rig:
            assert rig.ear.heard[0]["soil_class"] == soil["class"]


@pytest.mark.parametrize("event", [ChangeRoute(route="nowhere"), Restart()])
async def test_a_refused_event_leaves_no_trace(tmp_path, event):
    async with rigged(write_site(tmp_path)) as rig:
        with pytest.raises(InputError):
            await rig.service.submit(event)
        assert rig.part("model").ok
    assert all(getattr(e, "origin", "") != "page" for e in read_entries(tmp_path / "state"))


@pytest.mark.parametrize(("down_s", "left_s"), [(600, 3000), (7200, None), (-7200, 3600)])
async def test_a_shelf_and_a_time_out_of_service_run_on_while_the_pc_is_off(
    tmp_path, down_s, left_s
):
    site = write_site(tmp_path)
    async with rigged(site) as rig:
        await rig.service.submit(TakeOutOfService(meter="density", duration_s=3600))
        await rig.service.submit(ShelveAlarm(alarm="below_deposit", duration_s=3600))
    async with rigged(site, clock=FastClock(MARCH_2026_S + down_s)) as rig:
        insight = rig.ear.frame.insight
    assert insight.meters[1].back_in_service_s == left_s
    assert [entry.shelved_for_s for entry in insight.alarms] == ([left_s] if left_s else [])
    assert rig.ear.heard[0]["status"] == ("degraded" if left_s else "learning")
    assert_replays(tmp_path / "state", load_site(site).settings())


async def test_a_bad_file_is_reported_and_the_old_settings_stay(tmp_path, caplog):
    site = write_site(tmp_path, soil=SOIL)
    async with rigged(site) as rig:
        await rig.service.reload(write_site(tmp_path, soil={"class": "gravel", "kvv": 1.2}))
        assert (await rig.advance())["kv"] == 1.4
        assert "did you mean kv" in caplog.text
        assert "soil.kvv" in rig.part("site_file").detail
        await rig.service.reload(write_site(tmp_path, soil=SOIL | {"kv": 1.5}))
        assert (await rig.advance())["kv"] == 1.5
        assert rig.part("site_file").ok


async def test_a_changed_connection_waits_for_a_restart_and_says_so(tmp_path, caplog):
    site = write_site(tmp_path)
    async with rigged(site) as rig:
        slow = SIGNALS | {"velocity": SIGNALS["velocity"] | {"max": 1}}
        write_site(tmp_path, name="csd-2", soil=SOIL, modbus={"signals": slow})
        await rig.service.reload(site)
        advice = await rig.advance(9)
    assert advice["kv"] == 1.4 and advice["setpoint_m_s"]
    assert "a restart is needed for the change of name, [modbus]" in caplog.text


async def test_a_reload_converts_a_flow_anew_but_revives_no_frozen_plc(tmp_path):
    signals = {
        "flow": SIGNALS["velocity"] | {"unit": "m3/s"},
        "heartbeat": {"address": 8, "type": "uint16"},
    }
    site = write_site(tmp_path, modbus={"signals": signals})
    plant = PlantSource(Ear())
    plant.overrides = {"flow": Reading(1.0), "heartbeat": Reading(7)}
    async with rigged(site, source=plant) as rig:
        assert (await rig.advance(6))["status"] == "no_data"
        assert rig.service.health.report()["faults"] == ["plc"]
        write_site(tmp_path, modbus={"signals": signals}, pipeline={"diameter_m": 0.6})
        await rig.service.reload(site)
        assert (await rig.advance())["status"] == "no_data"
        plant.overrides["heartbeat"] = Reading(8)
        assert (await rig.advance())["velocity_m_s"] == pytest.approx(3.537, abs=0.01)
