"""The publisher against Mosquitto, as `mosquitto_sub` sees it."""

import asyncio
import math
import signal
import subprocess
import weakref

import psutil
from paho.mqtt.client import Client

from drivers.mqtt import connection, publisher
from drivers.mqtt.probe import probe
from drivers.mqtt.table import MqttTable
from tests.links.helpers import publishing, until, warnings
from tests.support.mqtt_watch import Message, watching
from tests.support.processes import free_port, mosquitto, need
from tests.support.relay import relay_to


class Advice(dict):
    """A dict that a weak reference can point to."""


async def deliver(output, watch, seq, timeout_s=10):
    """Offer this advice every period until it is seen."""

    def seen():
        output.offer({"seq": seq})
        return {"seq": seq} in watch.advice()

    await until(seen, timeout_s)


async def test_advice_is_neither_retained_nor_queued_and_availability_is_retained(broker):
    with watching(broker) as early:
        async with publishing(broker) as output:
            await deliver(output, early, 0)
            assert early.messages("advice")[0] == Message(
                False, 0, "dredge/csd-1/advice", '{"seq":0}'
            )
            assert output.health().ok
            await asyncio.sleep(0.2)
            with watching(broker) as late:
                await deliver(output, late, 1)
                assert not any(message.retained for message in late.messages("advice"))
                (online,) = late.messages("availability")
                assert (online.retained, online.text) == (True, "online")
        await until(lambda: early.availability() == ["online", "offline"])


async def test_f5_a_nan_becomes_null_and_the_output_goes_on(broker):
    with watching(broker) as watch:
        async with publishing(broker) as output:
            await until(lambda: output.health().ok)
            output.offer({"seq": 0, "setpoint_m_s": math.nan, "kv": math.inf})
            assert await until(watch.advice) == [{"seq": 0, "setpoint_m_s": None, "kv": None}]
            await deliver(output, watch, 1)


async def test_f16_two_advisors_with_one_name_are_flagged_until_one_stops(
    broker, monkeypatch, caplog
):
    monkeypatch.setattr(publisher, "STEADY_S", 3.0)
    async with publishing(broker) as first:
        async with publishing(broker):
            await until(lambda: "probably has the id dredge-advisor-csd-1" in first.health().detail)
            assert not first.health().ok
        await until(lambda: first.health().ok)
    assert len(warnings(caplog)) <= 4


async def test_f16_f25_a_broker_that_boots_late_and_restarts_is_no_rival(tmp_path, caplog):
    port = free_port()
    async with publishing(port) as output:
        for seq in range(4):
            await until(lambda: "connection refused" in output.health().detail)
            with mosquitto(tmp_path, port), watching(port) as watch:
                await deliver(output, watch, seq)
                assert watch.availability() == ["online"]
    assert not any("another client" in warning for warning in warnings(caplog))


async def test_f18_ten_thousand_cycles_without_a_broker_leave_no_backlog(tmp_path, monkeypatch):
    monkeypatch.setattr(publisher, "OLDEST_ADVICE_S", 0.2)
    port = free_port()
    async with publishing(port) as output:
        offered = []
        for seq in range(10_000):
            output.offer(advice := Advice(seq=seq))
            offered.append(weakref.ref(advice))
        assert sum(reference() is not None for reference in offered) == 1
        await asyncio.sleep(0.25)
        monkeypatch.setattr(publisher, "_IDLE_PING_S", 0.1)
        with mosquitto(tmp_path, port), watching(port) as watch:
            await until(lambda: output.health().counts["dropped"] == 10_000)
            await deliver(output, watch, 10_000)
            assert watch.advice()[0] == {"seq": 10_000}


async def test_f18_a_frozen_broker_delivers_nothing_old_when_it_thaws(tmp_path):
    with mosquitto(tmp_path) as (process, port), watching(port) as watch:
        async with publishing(port) as output:
            await deliver(output, watch, 0)
            process.send_signal(signal.SIGSTOP)
            await until(lambda: psutil.Process(process.pid).status() == "stopped")
            for seq in range(1, 10_001):
                output.offer({"seq": seq})
                await asyncio.sleep(0)
            process.send_signal(signal.SIGCONT)
            await deliver(output, watch, 10_001)
            assert {advice["seq"] for advice in watch.advice()} <= {0, 10_000, 10_001}


async def test_f8_a_mute_link_to_the_broker_is_noticed_and_replaced(broker, monkeypatch):
    monkeypatch.setattr(connection, "ANSWER_TIMEOUT_S", 1.0)
    with watching(broker) as watch:
        async with relay_to(broker) as cable, publishing(cable.port) as output:
            await deliver(output, watch, 0)
            cable.cut()
            await deliver(output, watch, 1)
            assert output.health().counts["connects"] >= 2
            assert watch.availability()[-1] == "online"


async def test_f19_a_callback_that_raises_costs_only_the_connection(broker, monkeypatch, caplog):
    raised = []

    def raise_once(client, *_):
        if not raised:
            raised.append(client)
            raise RuntimeError

    monkeypatch.setattr(Client, "on_publish", property(lambda _: raise_once))
    with watching(broker) as watch:
        async with publishing(broker) as output:
            await until(lambda: output.health().counts["connects"] == 2)
            await deliver(output, watch, 0)
    assert "RuntimeError" in warnings(caplog)[0]


async def test_f19_a_malformed_packet_costs_only_the_connection(broker):
    with watching(broker) as watch:
        async with relay_to(broker) as cable, publishing(cable.port) as output:
            await deliver(output, watch, 0)
            for seq, packet in enumerate([b"\x30\x01\x00", b"\xf0\x00", b"\x20\x01\x00"], 1):
                cable.clients[-1].write(packet)
                await until(lambda seq=seq: output.health().counts["connects"] > seq)
                await deliver(output, watch, seq)


async def test_a_persistent_subscriber_gets_no_advice_from_its_absence(broker):
    session = ["-i", "shore", "-c"]
    with watching(broker, *session):
        pass
    async with publishing(broker) as output:
        with watching(broker) as watch:
            await deliver(output, watch, 0)
    command = [need("mosquitto_sub", "mosquitto-clients"), "-h", "127.0.0.1", "-p", str(broker)]
    command += [*session, "-t", "dredge/#", "-q", "1", "-v", "-W", "1"]
    heard = subprocess.run(command, capture_output=True, text=True).stdout
    assert "availability online" in heard
    assert "advice" not in heard


async def test_the_probe_leaves_a_running_publisher_alone(broker):
    with watching(broker) as watch:
        async with publishing(broker) as output:
            await deliver(output, watch, 0)
            assert (await probe(MqttTable(host="127.0.0.1", port=broker))).ok
            await deliver(output, watch, 1)
            assert output.health().counts["connects"] == 1
            assert watch.availability() == ["online"]
