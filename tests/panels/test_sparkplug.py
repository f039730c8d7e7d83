"""Sparkplug B over Mosquitto, read by Eclipse's own decoder."""

import asyncio
import math
import shutil
import signal
import time
from pathlib import Path

import pytest
from paho.mqtt import publish
from pydantic import ValidationError

from advisor.commissioning.outputs import check_outputs
from drivers.sparkplug.session import Session
from drivers.sparkplug.table import SparkplugTable
from tests.links.helpers import publishing, site
from tests.support.brokers import nats, rabbitmq
from tests.support.frames import advice
from tests.support.mqtt_watch import watching
from tests.support.processes import free_port, mosquitto
from tests.support.relay import relay_to
from tests.support.service_rig import until
from tests.support.sparkplug_host import Host, eclipse_codec

CLIENT_ID = "dredge-advisor-csd-1-sparkplug"
REBIRTH = "Node Control/Rebirth"
PLC_LOST = {"status": "no_data", "reason_code": "plc_silent", "setpoint_m_s": None}


def payload(**changes):
    return advice(**{"valid_for_s": 600.0, **changes}).payload()


@pytest.fixture(scope="module")
def codec():
    with eclipse_codec() as convert:
        yield convert


@pytest.fixture
def broker(tmp_path):
    with mosquitto(tmp_path) as started:
        yield started


@pytest.fixture
def host(broker, codec):
    with Host(broker[1], codec) as connected:
        yield connected


def node_on(panel, port, directory=None, **keys):
    return panel(
        mqtt={"host": "127.0.0.1", "port": port},
        sparkplug={"group": "dredging", **keys},
        storage=directory and {"directory": directory},
    )


@pytest.fixture
async def node(panel, broker, host):
    async with node_on(panel, broker[1]) as output:
        output.offer(payload(alarms=("soil_changed", "meter_fault")))
        yield output


async def test_the_births_declare_every_metric_with_its_type_and_unit(node, host):
    nbirth, dbirth = await host.next("NBIRTH"), await host.next("DBIRTH")

    assert (nbirth.topic, nbirth.qos) == ("spBv1.0/dredging/NBIRTH/csd-1", 0)
    assert (nbirth.payload["seq"], dbirth.payload["seq"]) == (0, 1)
    assert abs(nbirth.payload["timestamp"] / 1000 - time.time()) < 60
    assert (nbirth.metrics["bdSeq"]["type"], nbirth.values["bdSeq"]) == ("Int64", 0)
    assert nbirth.values[REBIRTH] is False
    assert "alias" not in nbirth.metrics[REBIRTH]
    assert dbirth.topic == "spBv1.0/dredging/DBIRTH/csd-1/advice"
    lists = {"alarms": "soil_changed;meter_fault", "signal_faults": "", "alarms_not_judged": ""}
    assert dbirth.values == payload() | lists
    assert all(metric["timestamp"] for metric in dbirth.metrics.values())
    for name, unit in {"setpoint_m_s": "m/s", "trial_velocity_m_s": "m/s", "d50_mm": "mm"}.items():
        assert dbirth.metrics[name]["type"] == "Double"
        assert dbirth.metrics[name]["properties"]["engUnit"] == {"type": "String", "value": unit}
    assert node.health().ok


async def test_data_holds_what_changed_and_what_is_unknown_is_null(node, host):
    await host.skip_to("DBIRTH")
    node.offer(payload(seq=1, setpoint_m_s=None, d50_mm=math.nan, alarms=("plug_risk",)))

    assert (await host.next("NDATA")).values == {"alarms": "plug_risk"}
    changed = {"seq": 1, "setpoint_m_s": None, "d50_mm": None, "alarms": "plug_risk"}
    assert (await host.next("DDATA")).values == changed


async def test_seq_wraps_after_255(node, host):
    numbers = [(await host.next()).payload["seq"] for _ in range(2)]
    for seq in range(1, 299):
        node.offer(payload(seq=seq, alarms=("soil_changed", "meter_fault")))
        numbers.append((await host.next("DDATA")).payload["seq"])
    assert numbers == [count % 256 for count in range(300)]


async def test_a_rebirth_repeats_the_births_and_other_commands_do_nothing(node, host):
    await host.skip_to("DBIRTH")
    host.command(b"\xff\xff not protobuf")
    host.command(b"")
    host.set_metric(REBIRTH, False)
    host.set_metric("Node Control/Reboot", True)
    host.set_metric(REBIRTH, True)

    nbirth, dbirth = await host.next("NBIRTH"), await host.next("DBIRTH")
    assert (nbirth.payload["seq"], nbirth.values["bdSeq"], dbirth.payload["seq"]) == (0, 0, 1)
    assert dbirth.values["setpoint_m_s"] == 5.42
    assert node.health().counts == {"published": 4, "connects": 1, "births": 2}


async def test_each_will_matches_its_own_birth(node, host, broker):
    for bd_seq in range(3):
        assert (await host.next("NBIRTH")).values["bdSeq"] == bd_seq
        await host.next("DBIRTH")
        # The broker drops a link when another client comes with its id.
        publish.single("x", "", hostname="127.0.0.1", port=broker[1], client_id=CLIENT_ID)
        will = await host.next("NDEATH")
        assert (will.values, will.qos, "seq" in will.payload) == ({"bdSeq": bd_seq}, 1, False)


async def test_bd_seq_goes_on_after_a_restart_and_wraps(panel, broker, host, tmp_path):
    shutil.copy(Path(__file__).parent / "format-1" / "sparkplug.json", tmp_path)
    for bd_seq in (254, 255, 0):
        async with node_on(panel, broker[1], tmp_path):
            assert (await host.next("NBIRTH")).values["bdSeq"] == bd_seq
        assert (await host.next("NDEATH")).values == {"bdSeq": bd_seq}


async def test_the_node_is_born_whatever_the_disk_holds(panel, broker, host, tmp_path):
    newer = tmp_path / "sparkplug.json"
    newer.write_text('{"format":2,"data":7}')
    for directory in (tmp_path, newer / "no folder"):
        async with node_on(panel, broker[1], directory):
            assert (await host.skip_to("NBIRTH")).values["bdSeq"] == 0
    assert (tmp_path / "sparkplug.json.unknown-1").read_text() == '{"format":2,"data":7}'


async def test_an_orderly_stop_sends_one_death_and_retains_nothing(panel, broker, host, codec):
    async with node_on(panel, broker[1]) as output:
        output.offer(payload())
        await host.skip_to("DBIRTH")
    assert (await host.next("NDEATH")).values == {"bdSeq": 0}

    with Host(broker[1], codec) as late:
        async with node_on(panel, broker[1]):
            await host.next("NBIRTH")
            assert (await late.next("NBIRTH")).values["status"] is None


async def test_the_device_dies_with_the_plc_and_the_node_says_why(node, host):
    await host.skip_to("DBIRTH")
    node.offer(payload(**PLC_LOST, alarms=("plc_lost",)))
    why = {"status": "no_data", "reason_code": "plc_silent", "alarms": "plc_lost"}
    assert (await host.next("NDATA")).values == why
    assert (await host.next("DDEATH")).payload["seq"] == 3

    node.offer(payload())
    await host.next("NDATA")
    assert (await host.next("DBIRTH")).values.keys() == payload().keys()


async def test_the_device_dies_by_itself_when_the_advice_expires(node, host):
    await host.skip_to("DBIRTH")
    node.offer(payload(valid_for_s=0.3))
    await host.skip_to("DDEATH")

    host.set_metric(REBIRTH, True)
    assert (await host.next("NBIRTH")).values["status"] is None
    node.offer(payload(setpoint_m_s=6.0))
    assert (await host.next("DBIRTH")).values["setpoint_m_s"] == 6.0


async def test_no_ndata_comes_before_the_first_dbirth(panel, broker, host):
    async with node_on(panel, broker[1]) as node:
        assert (await host.next("NBIRTH")).values["status"] is None
        node.offer(payload(**PLC_LOST))
        again = await host.next("NBIRTH")
        assert (again.payload["seq"], again.values["reason_code"]) == (0, "plc_silent")
        node.offer(payload())
        assert (await host.next("DBIRTH")).payload["seq"] == 1
        assert (await host.next("NDATA")).values["status"] == "advising"


async def test_a_thawed_broker_gets_the_newest_advice_and_no_backlog(node, host, broker):
    await host.skip_to("DBIRTH")
    broker[0].send_signal(signal.SIGSTOP)
    try:
        for seq in range(1, 21):
            node.offer(payload(seq=seq))
            await asyncio.sleep(0.02)
    finally:
        broker[0].send_signal(signal.SIGCONT)
    while "seq" not in (values := (await host.next()).values):
        pass
    assert values["seq"] == 20


async def test_it_waits_for_a_late_broker_without_spending_bd_seq(panel, tmp_path, codec):
    port = free_port()
    async with node_on(panel, port) as output:
        await until(lambda: "refused" in output.health().detail)
        with mosquitto(tmp_path, port), Host(port, codec) as host:
            assert (await host.next("NBIRTH")).values["bdSeq"] == 0
            assert output.health().ok


async def test_births_wait_for_the_primary_host_and_its_going_ends_the_session(panel, broker, host):
    host.state(False, 1000)
    async with node_on(panel, broker[1], primary_host="scada") as output:
        output.offer(payload())
        await until(lambda: "waiting for the primary host scada" in output.health().detail)
        assert output.health().counts["published"] == 0

        host.state(True, 2000)
        await host.skip_to("DBIRTH")
        host.state(False, 1000)  # the late will of its earlier connection
        host.set_metric(REBIRTH, True)
        assert (await host.next("NBIRTH")).values["bdSeq"] == 0
        await host.next("DBIRTH")

        host.state(False, 2000)
        assert (await host.next("NDEATH")).values == {"bdSeq": 0}
        host.state(True, 3000)
        assert (await host.next("NBIRTH")).values["bdSeq"] == 1


async def checked(port, **keys):
    tables = site(mqtt={"host": "127.0.0.1", "port": port}, sparkplug={"group": "dredging", **keys})
    return next(each for each in await check_outputs(tables) if each.subject == "Sparkplug")


async def test_check_tries_sparkplug_and_the_node_notices_nothing(node, host, broker):
    await host.skip_to("DBIRTH")
    assert (await checked(broker[1], primary_host="scada")).verdict == "note"
    host.state(True, 1000)
    assert (await checked(broker[1], primary_host="scada")).verdict == "ok"
    assert not host.unread and node.health().counts["connects"] == 1


async def test_nats_is_told_to_refuse_the_dot_and_tls_is_not_blamed(panel, tmp_path):
    with nats(tmp_path) as port:
        finding = await checked(port)
        async with node_on(panel, port) as output:
            await until(lambda: output.health().code != "connecting")
    assert finding.verdict == "FAULT"
    for told in (finding.text, output.health().detail):
        assert "no dot in a topic" in told and "tls" not in told


def test_a_state_is_heard_with_a_slash_for_each_dot():
    session = Session(SparkplugTable(group="dredging", primary_host="scada.1"), "csd-1", (), 0)
    session.hear("spBv1/0/STATE/scada/1", b'{"online": true, "timestamp": 1}')
    assert session.host_online


@pytest.mark.soak
async def test_the_primary_host_is_heard_through_rabbitmq(panel, tmp_path, codec):
    with rabbitmq(tmp_path) as port, Host(port, codec) as host:
        host.state(True, 1000)
        assert (await checked(port, primary_host="scada")).verdict == "ok"
        async with node_on(panel, port, primary_host="scada") as output:
            output.offer(payload())
            assert (await host.skip_to("DBIRTH")).values["setpoint_m_s"] == 5.42
            host.state(False, 2000)
            await host.skip_to("NDEATH")


async def test_over_a_slow_link_both_outputs_give_only_the_validity_that_is_left(
    panel, broker, host
):
    with watching(broker[1]) as watch:
        async with (
            relay_to(broker[1], lambda data: 0.6 * (data[:1] == b"\xc0")) as slow_pings,
            node_on(panel, slow_pings.port) as node,
            publishing(slow_pings.port) as plain,
        ):
            node.offer(payload(valid_for_s=60.0))
            await until(lambda: plain.offer(payload(valid_for_s=60.0)) or watch.advice())
            assert 0 < watch.advice()[0]["valid_for_s"] <= 59.4
            assert 0 < (await host.skip_to("DBIRTH")).values["valid_for_s"] <= 59.4


@pytest.mark.parametrize("group", ["", "a/b", "a+", "#", "a\0", "x" * 65])
def test_a_group_must_be_one_level_of_a_topic(group):
    with pytest.raises(ValidationError, match="without /"):
        SparkplugTable(group=group)
