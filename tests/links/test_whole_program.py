"""`dredge-advisor run` between PLCs and a broker that we did not write."""

import signal

import pytest

from tests.links.helpers import modbus, site_file
from tests.support.live_service import service
from tests.support.modbus_peers import float_words, rtu_plc
from tests.support.mqtt_watch import watching
from tests.support.opcua_peer import SIGNALS
from tests.support.processes import cli, wait_until

READ_ONLY_REQUESTS = {
    "GetEndpointsRequest",
    "CreateSessionRequest",
    "ActivateSessionRequest",
    "ReadRequest",
    "BrowseRequest",
    "CloseSessionRequest",
}


def running_service(folder, broker, **source):
    return service(site_file(folder, mqtt={"host": "127.0.0.1", "port": broker}, **source))


def advice_at(watch, velocity_m_s):
    def found():
        advised = [each for each in watch.advice() if each["setpoint_m_s"]]
        return advised and advised[-1]["velocity_m_s"] == velocity_m_s and advised[-1]

    advice = wait_until(found, 90, "a setpoint")
    assert (advice["density_kg_m3"], advice["pressure_drop_pa"]) == (1290, 812_000)
    assert advice["valid_for_s"] == 5
    return advice


def assert_offline_is_retained(broker):
    with watching(broker) as late:
        wait_until(lambda: late.availability()[-1:] == ["offline"], what="offline")
    with watching(broker) as late:
        assert wait_until(lambda: late.messages("availability"))[0].retained
        assert (late.availability(), late.advice()) == (["offline"], [])


def test_f17_libmodbus_over_tcp_then_a_silent_plc_then_sigkill(plc, broker, tmp_path):
    table = modbus(plc.link | {"period_s": 0.2})
    with watching(broker) as watch, running_service(tmp_path, broker, modbus=table) as process:
        advice_at(watch, 4.5)
        plc.command("mute", 1, 1)
        wait_until(lambda: watch.advice()[-1]["status"] == "no_data", 10, "no_data")
        assert watch.advice()[-1]["setpoint_m_s"] is None
        plc.set(0, *float_words(5.25))
        plc.command("mute", 1, 0)
        advice_at(watch, 5.25)
        process.kill()
        assert_offline_is_retained(broker)
    assert set(plc.requests()) == {(1, 3, 0, 6)}


def test_f17_libmodbus_over_rtu_then_sigterm(libmodbus, broker, tmp_path):
    with (
        rtu_plc(libmodbus, tmp_path) as plc,
        watching(broker) as watch,
        running_service(tmp_path, broker, modbus=modbus(plc.link)) as process,
    ):
        advice_at(watch, 4.5)
        process.send_signal(signal.SIGTERM)
        assert process.wait(30) == 0
        assert_offline_is_retained(broker)
        assert {function for _, function, *_ in plc.requests()} == {3}


@pytest.mark.parametrize("words", [(), ("--browse",)])
def test_check_sends_an_opc_ua_server_reads_only(opcua, tmp_path, words):
    path = site_file(tmp_path, opcua={"url": opcua.url, "signals": SIGNALS})
    done = cli("check", "--site", path, *words)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "nsu=urn:plc;s=FT101" in done.stdout
    assert set(opcua.command()["requests"]) <= READ_ONLY_REQUESTS


def test_node_opcua_sees_reads_only(opcua, broker, tmp_path):
    table = {"url": opcua.url, "signals": SIGNALS}
    with watching(broker) as watch, running_service(tmp_path, broker, opcua=table) as process:
        advice_at(watch, 4.5)
        process.send_signal(signal.SIGTERM)
        assert process.wait(30) == 0
    state = opcua.command()
    assert state["sessions"] == 0
    assert {"ReadRequest"} <= set(state["requests"]) <= READ_ONLY_REQUESTS
