"""The OPC UA source against node-opcua, without security."""

import asyncio
import signal
import time

import psutil
import pytest

from drivers.opcua.staleness import Staleness
from tests.links.helpers import chain, read_while_held_up, until, warnings
from tests.support.opcua_peer import SIGNALS, opcua_plc
from tests.support.processes import free_port
from tests.support.relay import relay_to

GOOD = {"velocity": 4.5, "density": 1290.0, "pressure_drop": 812.0}
NOTHING = dict.fromkeys(GOOD)


def table(url, **changes):
    signals = {name: SIGNALS.get(name, {}) | changes.get(name, {}) for name in SIGNALS | changes}
    return {"url": url, "signals": signals}


async def test_a_steady_value_stays_good_and_the_session_is_closed_at_the_end(opcua):
    running = {"node": 'nsu=urn:plc;s="Pump"."Running"'}
    async with chain(opcua=table(opcua.url, heartbeat=running)) as ship:
        await ship.until_raws(GOOD | {"heartbeat": 1.0})
        assert (await ship.advice()).pressure_drop_pa == 812_000
        assert ship.source.health().ok
        assert opcua.command()["sessions"] == 1
    assert opcua.command()["sessions"] == 0


@pytest.mark.parametrize("status", ["BadSensorFailure", "UncertainLastUsableValue"])
async def test_f11_a_bad_or_uncertain_node_is_invalid_alone(opcua, status):
    async with chain(opcua=table(opcua.url)) as ship:
        await ship.until_raws(GOOD)
        opcua.set("DT101", 1290, status)
        assert (await ship.source.read())["density"].detail == status
        advice = await ship.advice()
        assert (advice.status, advice.signal_faults) == ("degraded", ("density:flagged",))
        assert (advice.velocity_m_s, advice.density_kg_m3) == (4.5, None)
        assert ship.source.health().ok


@pytest.mark.parametrize("status", ["GoodClamped", 0xC0, 0x600, 0x700])
async def test_f11_other_kinds_of_good_are_good(opcua, status):
    opcua.set("DT101", 1300, status)
    async with chain(opcua=table(opcua.url)) as ship:
        await ship.until_raws(GOOD | {"density": 1300})


async def test_a_forced_value_is_flagged(opcua):
    opcua.set("DT101", 1300, "GoodLocalOverride")
    async with chain(opcua=table(opcua.url)) as ship:
        await ship.until_raws(GOOD | {"density": None})
        assert "forced by hand" in (await ship.source.read())["density"].detail
        assert (await ship.advice()).signal_faults == ("density:flagged",)


async def test_a_line_that_stops_at_its_low_limit_raises_the_alarm(opcua):
    async with chain(opcua=table(opcua.url)) as ship:
        await ship.until_raws(GOOD)
        for _ in range(20):
            await ship.advice()
        opcua.set("FT101", 0, 0x500)
        opcua.set("PT101", 20)
        assert "stopped_with_solids" in [await ship.advice() for _ in range(40)][-1].alarms


async def test_a_communication_fault_is_a_loss_only_if_our_tags_share_it(opcua):
    async with chain(opcua=table(opcua.url)) as ship:
        opcua.command(state="CommunicationFault")
        await ship.until_raws(GOOD)
        assert ship.source.health().ok
        for tag in ("FT101", "DT101", "PT101"):
            opcua.set(tag, 0, "BadNoCommunication")
        assert (await ship.advice()).status == "no_data"


@pytest.mark.parametrize(
    ("scans", "velocity", "believed"), [(6, 4.5, False), (0, 4.5, True), (6, 0, True)]
)
async def test_timestamps_that_moved_under_a_steady_value_and_stand_still(
    opcua, monkeypatch, scans, velocity, believed
):
    monkeypatch.setattr("drivers.opcua.staleness.SHORTEST_LIMIT_S", 0.2)
    async with chain(opcua=table(opcua.url)) as ship:
        await ship.until_raws(GOOD)
        began_s = time.monotonic()
        for _ in range(scans):
            opcua.set("FT101", velocity)
            await ship.raws()
        await asyncio.sleep(0.25 + time.monotonic() - began_s)
        assert ((await ship.advice()).status != "no_data") == believed
        opcua.set("FT101", 4.5)
        assert await ship.raws() == GOOD


def test_one_device_behind_a_gateway_goes_stale_alone_and_a_mere_flicker_only_once():
    staleness, now_s = Staleness(), 0

    def run(seconds, density, stamp=None):
        nonlocal now_s
        for now_s in range(now_s + 1, now_s + 1 + seconds):  # noqa: B020
            tags = {
                "velocity": (now_s, now_s),
                "density": (density, stamp or now_s),
                "route": (1, 1),
            }
            stale = staleness.stale(tags, now_s)
        return stale

    assert run(4, 1290) == run(5, 1290, stamp=4) == set()
    assert run(1, 1290, stamp=4) == {"density"}
    assert run(4, 1300) == run(60, 1300, stamp=14) == set()


@pytest.mark.parametrize("state", ["Test", "NoConfiguration"])
async def test_a_server_that_is_not_running_gives_no_live_data(opcua, state):
    async with chain(opcua=table(opcua.url)) as ship:
        await ship.until_raws(GOOD)
        opcua.command(state=state)
        try:
            assert (await ship.advice()).status == "no_data"
            health = ship.source.health()
            assert health.code == "not_running" and f"state {state}" in health.detail
        finally:
            opcua.command(state="Running")


@pytest.mark.soak
async def test_a_slow_secure_channel_needs_connect_timeout_s_and_is_told_so(opcua):
    def delay_s(data):
        return 1.5 * data.startswith(b"OPN")

    async with relay_to(opcua.port, delay_s) as cable:
        keys = table(f"opc.tcp://127.0.0.1:{cable.port}")
        async with chain(opcua=keys | {"connect_timeout_s": 1}) as ship:
            assert await ship.raws() == NOTHING
            await until(lambda: "raise connect_timeout_s" in ship.source.health().detail)
        async with chain(opcua=keys | {"connect_timeout_s": 10}) as ship:
            await ship.until_raws(GOOD, 30)


@pytest.mark.parametrize(
    ("node", "told"),
    [
        ("nsu=urn:plc;s=Nope", "BadNodeIdUnknown"),
        ("nsu=urn:plc;s=Label", "holds a String, not a number"),
        ("nsu=urn:typo;s=DT101", "no namespace urn:typo; the server has urn:plc:server, urn:plc"),
        ("ns=9;i=1", "BadNodeIdUnknown"),
    ],
)
async def test_f11_a_wrong_node_is_named_and_costs_only_its_signal(opcua, node, told):
    async with chain(opcua=table(opcua.url, density={"node": node})) as ship:
        await ship.until_raws(GOOD | {"density": None})
        assert told in ship.source.health().detail


async def test_f10_a_server_that_is_frozen_or_has_lost_its_plc_gives_nothing(opcua, caplog):
    async with chain(opcua=table(opcua.url)) as ship:
        await ship.until_raws(GOOD)
        opcua.command(state="Suspended")
        assert (await ship.advice()).status == "no_data"
        opcua.command(state="Running")
        await ship.until_raws(GOOD)

        caplog.clear()
        opcua.process.send_signal(signal.SIGSTOP)
        try:
            await until(lambda: psutil.Process(opcua.process.pid).status() == "stopped")
            # Longer than asyncua's own watchdog would bear.
            for _ in range(8):
                assert (await ship.advice()).status == "no_data"
                await asyncio.sleep(0.3)
        finally:
            opcua.process.send_signal(signal.SIGCONT)
        await ship.until_raws(GOOD)
    assert len(warnings(caplog)) == 1


async def test_f12_f13_f25_a_server_that_boots_late_and_restarts_with_other_indexes(
    tmp_path, caplog
):
    port = free_port()
    by_index = {"node": "ns=2;s=DT101"}
    async with chain(opcua=table(f"opc.tcp://127.0.0.1:{port}", density=by_index)) as ship:
        for namespaces in (["urn:plc"], ["urn:decoy", "urn:plc"]):
            assert (await ship.advice()).status == "no_data"
            with opcua_plc(tmp_path, port, namespaces):
                async with asyncio.timeout(10):
                    while (raws := await ship.raws()) == NOTHING:
                        await asyncio.sleep(0.03)
                assert raws == GOOD
    assert any('node = "nsu=urn:plc;s=DT101"' in warning for warning in warnings(caplog))


async def test_f15_a_link_cut_again_and_again_keeps_one_session(opcua):
    created = opcua.command()["created"]
    async with relay_to(opcua.port) as cable:
        keys = table(f"opc.tcp://127.0.0.1:{cable.port}") | {"timeout_s": 0.4}
        async with chain(opcua=keys) as ship:
            await ship.until_raws(GOOD)
            for _ in range(4):
                cable.cut()
                assert await ship.raws() == NOTHING
                await ship.until_raws(GOOD)
                assert opcua.command()["sessions"] == 1
    assert opcua.command()["created"] == created + 1


async def test_f15_a_server_without_a_free_session_is_named_and_tried_again(opcua):
    async with chain(opcua=table(opcua.url)) as ship:
        async with chain(opcua=table(opcua.url)) as one, chain(opcua=table(opcua.url)) as two:
            await one.until_raws(GOOD)
            await two.until_raws(GOOD)
            assert await ship.raws() == NOTHING
            await until(lambda: "no free session" in ship.source.health().detail)
        await ship.until_raws(GOOD)


@pytest.mark.soak
async def test_a_peer_that_is_no_opc_ua_server_gives_no_reading(plc):
    async with chain(opcua=table(f"opc.tcp://127.0.0.1:{plc.link['port']}")) as ship:
        assert await ship.raws() == NOTHING
        await until(lambda: not ship.source.health().detail.endswith("connecting"))
        assert not ship.source.health().ok


@pytest.mark.parametrize("turns", [1, 2, 3, 4])
async def test_f10_a_reply_that_waited_for_a_frozen_advisor_is_not_handed_out(
    opcua, monkeypatch, turns
):
    """The reply and the timeout then fall due together, which must not end the reader either."""
    async with chain(opcua=table(opcua.url) | {"timeout_s": 0.2}) as ship:
        await ship.until_raws(GOOD)
        with monkeypatch.context() as patch:
            patch.setattr("drivers.opcua.source.OLDEST_READING_S", 0.25)
            assert await read_while_held_up(ship, turns, 0.3) == NOTHING
        await ship.until_raws(GOOD)
