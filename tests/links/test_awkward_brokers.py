"""Brokers that refuse something. Mosquitto plays each part that it can."""

import asyncio
from contextlib import asynccontextmanager, suppress

import pytest

from advisor.cli.wiring import panel_outputs
from advisor.commissioning.outputs import check_outputs
from drivers.mqtt import publisher
from drivers.mqtt.probe import probe
from drivers.mqtt.table import MqttTable
from drivers.recovery import cancel_all
from tests.links.helpers import publishing, site, until, warnings
from tests.support.mqtt_watch import watching
from tests.support.processes import free_port, listening, mosquitto

OPEN = "allow_anonymous true\n"
NBIRTH = "spBv1.0/dredging/NBIRTH/csd-1"
CONNECT, PUBLISH, SUBSCRIBE, PING = 1, 3, 8, 12


@asynccontextmanager
async def strict_broker(return_code=0, forbidden=b"no such topic", longest_id=100):
    """It answers a login with this code, and hangs up on a message to the forbidden topic."""

    async def serve(reader, writer):
        with suppress(asyncio.IncompleteReadError, OSError):
            while True:
                head, size = await reader.readexactly(2)
                if size > 127:
                    size += 128 * ((await reader.readexactly(1))[0] - 1)
                body = await reader.readexactly(size)
                if head >> 4 == CONNECT:
                    writer.write(bytes([0x20, 2, 0, 2 if body[11] > longest_id else return_code]))
                elif head >> 4 == SUBSCRIBE:
                    writer.write(b"\x90\3" + body[:2] + b"\1")
                elif head >> 4 == PING:
                    writer.write(b"\xd0\0")
                elif head >> 4 == PUBLISH:
                    end = 2 + int.from_bytes(body[:2])
                    if body[2:end] == forbidden:
                        break
                    if head & 2:
                        writer.write(b"\x40\2" + body[end : end + 2])
        writer.close()

    async with await asyncio.start_server(serve, "127.0.0.1", 0) as server:
        yield server.sockets[0].getsockname()[1]


async def assert_both_tell(port, told):
    checked, *_ = await check_outputs(site(mqtt={"host": "127.0.0.1", "port": port}))
    assert checked.verdict == "FAULT" and told in checked.text
    async with publishing(port) as output:
        await until(lambda: output.health().code != "connecting")
        assert told in output.health().detail and "tls = true" not in output.health().detail


async def test_a_broker_without_retained_messages_gets_the_advice(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(publisher, "_ONLINE_AGAIN_S", 0.1)
    with mosquitto(tmp_path, settings=OPEN + "retain_available false") as (_, port):
        assert (await probe(MqttTable(host="127.0.0.1", port=port))).ok
        async with publishing(port) as output:
            await until(lambda: output.health().ok)
            with watching(port) as late:
                await until(lambda: output.offer({"seq": 0}) or late.advice())
                await until(lambda: output.offer({"seq": 0}) or "online" in late.availability())
    assert not warnings(caplog)


@pytest.mark.parametrize(
    ("return_code", "told"),
    [(1, "protocol version"), (2, "rejects the client id"), (3, "server is unavailable")],
)
async def test_a_refused_login_is_told_by_its_cause(return_code, told):
    async with strict_broker(return_code) as port:
        await assert_both_tell(port, told)


async def test_mosquittos_refusal_of_a_client_id_names_that_key(tmp_path):
    with mosquitto(tmp_path, settings=OPEN + "clientid_prefixes ship-") as (_, port):
        await assert_both_tell(port, "client_id")
        assert (await probe(MqttTable(host="127.0.0.1", port=port, client_id="ship-advisor"))).ok


async def test_a_port_that_speaks_websockets_is_told_so(tmp_path):
    web = free_port()
    settings = f"{OPEN}listener {web} 127.0.0.1\nprotocol websockets\nsocket_domain ipv4"
    with mosquitto(tmp_path, settings=settings):
        await until(lambda: listening(web))
        await assert_both_tell(web, "speaks WebSockets")


@pytest.mark.parametrize("leaf", ["availability", "advice"])
async def test_a_hang_up_on_a_forbidden_topic_is_no_second_advisor(leaf, monkeypatch, caplog):
    monkeypatch.setattr(publisher, "STEADY_S", 1.0)
    monkeypatch.setattr(publisher, "_IDLE_PING_S", 0.2)
    topic = f"dredge/csd-1/{leaf}"
    async with strict_broker(forbidden=topic.encode()) as port, publishing(port) as output:
        await until(lambda: output.offer({"seq": 0}) or topic in output.health().detail)
        assert output.health().code == "denied"
    assert not any("second advisor" in each for each in warnings(caplog))


@pytest.mark.parametrize(
    ("habit", "told"),
    [({"forbidden": NBIRTH.encode()}, NBIRTH), ({"longest_id": 23}, None)],
    ids=["names its forbidden topic", "gets in wherever the id of [mqtt] does"],
)
async def test_sparkplug(habit, told):
    async with strict_broker(**habit) as port:
        broker = {"host": "127.0.0.1", "port": port, "client_id": "a" * 23}
        node = panel_outputs(site(mqtt=broker, sparkplug={"group": "dredging"}))["sparkplug"]
        task = asyncio.create_task(node.run())
        try:
            await until(lambda: told in node.health().detail if told else node.health().ok)
        finally:
            await cancel_all([task])
