"""The topics `alarm` and `shift`, from the service to Mosquitto."""

import asyncio
import json
from contextlib import asynccontextmanager

import pytest

from advisor.cli.wiring import parts_for
from advisor.service.service import Service
from advisor.site import load_site
from advisor.types.events import parse_event
from drivers.mqtt import outbox
from drivers.reading import Reading
from tests.links.helpers import publishing, until
from tests.links.test_awkward_brokers import strict_broker
from tests.support.mqtt_watch import watching
from tests.support.processes import free_port, mosquitto
from tests.support.service_rig import MARCH_2026_S, FastClock, rigged, write_site

AT_REST = {"velocity": Reading(0.0), "pressure_drop": Reading(0.0)}


@pytest.fixture(autouse=True)
def _subscribers_are_there(monkeypatch):
    monkeypatch.setattr(outbox, "SUBSCRIBERS_RETURN_S", 0.0)


@asynccontextmanager
async def ship(folder, port, later_s=0, **tables):
    path = write_site(folder, mqtt={"host": "127.0.0.1", "port": port}, **tables)
    wired = parts_for(site := load_site(path), Service(site))
    options = {"outputs": wired.outputs, "page": wired.page, "office": wired.office}
    async with rigged(path, clock=FastClock(MARCH_2026_S + later_s), **options) as rig:
        await until(lambda: wired.office._told is not None)
        yield rig


def told(watch, leaf):
    return [json.loads(message.text) for message in watch.messages(leaf)]


async def test_each_change_of_an_alarm_is_told_once(tmp_path, broker):
    with watching(broker) as watch:
        async with ship(tmp_path, broker) as rig:
            await rig.advance(5)
            rig.plant.overrides = {"density": Reading(None, "flagged")}
            await rig.advance(30)
            for kind, more in (
                ("shelve", {"duration_s": 60}),
                ("unshelve", {}),
                ("acknowledge", {}),
            ):
                await rig.service.submit(
                    parse_event({"kind": kind, "alarm": "meter_fault", **more})
                )
                await rig.advance()
            rig.plant.overrides = {}
            await rig.advance(200)
            await until(lambda: len(told(watch, "alarm")) == 5)
        changes = [each["change"] for each in told(watch, "alarm")]
        assert changes == ["raised", "shelved", "unshelved", "acknowledged", "cleared"]
        first = told(watch, "alarm")[0]
        assert first == {
            "time": next(advice["time"] for advice in rig.ear.heard if advice["alarms"]),
            "alarm": "meter_fault",
            "priority": "low",
            "change": "raised",
            "text": "Meter fault: call the electrician.",
            "meter": "density",
        }
        assert {message.qos for message in watch.messages("alarm")} == {1}


@pytest.mark.parametrize("with_page", [False, True])
async def test_what_the_broker_missed_is_told_when_it_returns_also_after_a_restart(
    tmp_path, with_page
):
    port, hmi = free_port(), {"port": free_port()} if with_page else None
    async with ship(tmp_path, port, hmi=hmi) as rig:
        await rig.advance(100)
        rig.plant.overrides = AT_REST
        await rig.advance(60)
    raised = next(advice for advice in rig.ear.heard if "stopped_with_solids" in advice["alarms"])
    with mosquitto(tmp_path, port):
        with watching(port) as watch:
            async with ship(tmp_path, port, later_s=600, hmi=hmi) as rig:
                rig.plant.overrides = AT_REST
                while not (told(watch, "alarm") and told(watch, "shift")):
                    assert (await rig.advance(2))["seq"] < 1000
                    await asyncio.sleep(0.05)
            (alarm,) = told(watch, "alarm")
            assert (alarm["time"], alarm["priority"]) == (raised["time"], "high")
        with watching(port) as late:
            (kept,) = await until(lambda: late.messages("shift"))
            assert (kept.retained, kept.qos, late.messages("alarm")) == (True, 1, [])
    shift = json.loads(kept.text)
    assert shift["start"] == "2026-03-02T06:00:00Z" < "2026-03-02T06:10:00Z" <= shift["time"]
    assert shift["digging_s"] + shift["water_s"] > 90 and shift["in_situ_m3"] > 10


async def test_a_broker_that_hangs_up_on_alarms_still_gets_the_advice():
    topic = "dredge/csd-1/alarm"
    async with strict_broker(forbidden=topic.encode()) as port, publishing(port) as output:
        output.tell("alarm", "{}")
        await until(lambda: output.offer({"seq": 0}) or topic in output.health().detail)
        before = output.health().counts
        await until(
            lambda: (
                output.offer({"seq": 0})
                or output.health().counts["published"] > before["published"] + 10
            )
        )
        assert output.health().counts["connects"] == before["connects"] == 3
        assert (output.health().code, output.untold()) == ("denied", ["{}"])
