"""The Modbus source against libmodbus."""

import asyncio
import signal
import time

import psutil
import pytest

from tests.links.helpers import GOOD, chain, modbus, read_while_held_up, site, until, warnings
from tests.support.modbus_peers import float_words, rtu_plc, tcp_plc
from tests.support.processes import free_port
from tests.support.relay import relay_to

NOTHING = dict.fromkeys(GOOD)


@pytest.mark.parametrize(
    ("kind", "order", "words", "value"),
    [
        ("float32", "ABCD", (0x47F1, 0x2000), 123456.0),
        ("float32", "CDAB", (0x2000, 0x47F1), 123456.0),
        ("float32", "BADC", (0xF147, 0x0020), 123456.0),
        ("float32", "DCBA", (0x0020, 0xF147), 123456.0),
        ("int16", "ABCD", (0xFFEC,), -20),
        ("INT", "ABCD", (0xFFEC,), -20),
        ("uint16", "BADC", (0x3412,), 0x1234),
        ("int32", "CDAB", (0xFFFE, 0xFFFF), -2),
        ("uint32", "ABCD", (0x8000, 0x0001), 2**31 + 1),
        ("float64", "ABCD", (0x4009, 0x21FB, 0x5444, 0x2D18), 3.141592653589793),
        ("float64", "CDAB", (0x2D18, 0x5444, 0x21FB, 0x4009), 3.141592653589793),
    ],
)
async def test_types_and_orders_in_input_registers(plc, kind, order, words, value):
    plc.set(4, *words, table="input")
    keys = {"table": "input", "type": kind, "order": order}
    async with chain(modbus=modbus(plc.link, pressure_drop=keys)) as ship:
        readings = await ship.source.read()
    assert (readings["pressure_drop"].raw, readings["pressure_drop"].words) == (value, words)
    assert readings["velocity"].raw == 4.5


async def test_the_plc_sees_one_read_a_period_and_nothing_else(plc):
    async with chain(modbus=modbus(plc.link | {"device_id": 7})) as ship:
        for _ in range(5):
            assert await ship.raws() == GOOD
        assert ship.source.health().counts == {"reads": 5, "failed_reads": 0, "connects": 1}
    assert plc.requests() == [(7, 3, 0, 6)] * 5


@pytest.mark.parametrize("true_m_s", [4.7, 4.5])
async def test_f1_swapped_words_are_invalid_even_when_they_pass_for_zero(plc, true_m_s):
    plc.set(0, *reversed(float_words(true_m_s)))
    async with chain(modbus=modbus(plc.link)) as ship:
        advice = await ship.advice()
    assert (advice.status, advice.signal_faults) == ("bad_data", ("velocity:out_of_range",))
    async with chain(modbus=modbus(plc.link, velocity={"order": "cdab"})) as ship:
        assert (await ship.advice()).velocity_m_s == pytest.approx(true_m_s)


async def test_f2_a_tag_list_number_is_refused_with_the_wire_address(plc):
    async with chain(modbus=modbus(plc.link, velocity={"address": 40001})) as ship:
        assert (await ship.advice()).signal_faults == ("velocity:refused",)
        assert "40001 is address = 0" in ship.source.health().detail


async def test_f3_a_negative_pressure_read_as_unsigned_is_invalid(plc):
    plc.set(4, 65516)
    async with chain(
        modbus=modbus(plc.link, pressure_drop={"type": "uint16", "unit": "kPa"})
    ) as ship:
        advice = await ship.advice()
    assert (advice.status, advice.signal_faults) == ("degraded", ("pressure:out_of_range",))


@pytest.mark.parametrize(
    ("kind", "words", "code"),
    [
        ("int16", (0x8000,), 0x8000),
        ("int16", (0x8000,), -32768),
        ("int16", (0xFFFF,), 0xFFFF),
        ("uint16", (0xFFFF,), 0xFFFF),
        ("uint16", (0xFFFF,), -1),
        ("int32", (0x8000, 0), 0x80000000),
        ("float32", (0x8000, 0), 0x80000000),
        ("float32", float_words(-999.9), -999.9),
    ],
)
async def test_f4_a_no_data_code_is_invalid_however_it_is_spelt(plc, kind, words, code):
    plc.set(4, *words)
    keys = {"type": kind, "scale": 1e-5, "invalid": [code]}
    async with chain(modbus=modbus(plc.link, pressure_drop=keys)) as ship:
        advice = await ship.advice()
    assert (advice.status, advice.signal_faults) == ("degraded", ("pressure:flagged",))
    assert advice.pressure_drop_pa is None


@pytest.mark.parametrize("words", [(0x7FC0, 0), (0x7F80, 0), (0xFF80, 0)])
async def test_f5_nan_and_infinity_are_invalid_for_one_period(plc, words):
    async with chain(modbus=modbus(plc.link)) as ship:
        plc.set(0, *words)
        advice = await ship.advice()
        assert (advice.status, advice.signal_faults) == ("bad_data", ("velocity:not_finite",))
        plc.set(0, *float_words(4.5))
        assert (await ship.advice()).setpoint_m_s


async def test_f6_a_gap_is_not_bridged(plc):
    plc.command("refuse", 6, 2)
    plc.set(10, *float_words(812_000))
    async with chain(modbus=modbus(plc.link, pressure_drop={"address": 10})) as ship:
        assert await ship.raws() == GOOD
    assert plc.requests() == [(1, 3, 0, 4), (1, 3, 10, 2)]


async def test_f6_a_refused_address_is_named_once_and_costs_only_its_signal(plc, caplog):
    plc.command("refuse", 5, 2)
    async with chain(modbus=modbus(plc.link)) as ship:
        for _ in range(3):
            assert await ship.raws() == GOOD | {"pressure_drop": None}
        (warning,) = warnings(caplog)
        assert "pressure_drop: holding registers 4-5: exception 2 (illegal data address)" in warning
        plc.command("refuse", 5, 0)
        assert await ship.raws() == GOOD
        assert ship.source.health().ok


async def test_a_short_reply_is_no_reading(plc):
    plc.command("short", 1)
    async with chain(modbus=modbus(plc.link)) as ship:
        assert await ship.raws() == NOTHING
        assert "the reply holds 1 registers" in ship.source.health().detail


async def test_a_gateway_whose_device_is_dead_means_no_data(plc):
    plc.command("refuse", 0, 11)
    async with chain(modbus=modbus(plc.link)) as ship:
        assert (await ship.advice()).status == "no_data"


@pytest.mark.parametrize("late_ms", [300, 450, 750, 1250])
async def test_f7_a_late_rtu_reply_never_answers_another_request(libmodbus, tmp_path, late_ms):
    with rtu_plc(libmodbus, tmp_path) as plc:
        plc.set(10, *float_words(1290))
        plc.set(20, *float_words(812_000))
        apart = {"density": {"address": 10}, "pressure_drop": {"address": 20}}
        async with chain(modbus=modbus(plc.link | {"timeout_s": 0.2}, **apart)) as ship:
            await ship.until_raws(GOOD)
            plc.command("slow", 40)
            plc.command("late", late_ms)
            seen = []
            async with asyncio.timeout(20):
                while NOTHING not in seen or seen[-5:] != [GOOD] * 5:
                    seen.append(await ship.raws())
                    assert seen[-1] in (GOOD, NOTHING)
                    await asyncio.sleep(0.01)
        assert {function for _, function, *_ in plc.requests()} == {3}


async def test_f7_a_device_that_ignores_the_marker_still_comes_back(libmodbus, tmp_path):
    with rtu_plc(libmodbus, tmp_path) as plc:
        plc.set(0, 450)
        plc.command("refuse", 1, -1)
        alone = {"velocity": {"type": "uint16"}, "density": None, "pressure_drop": None}
        async with chain(modbus=modbus(plc.link | {"timeout_s": 0.2}, **alone)) as ship:
            plc.command("late", 300)
            await ship.until_raws({"velocity": None})
            await ship.until_raws({"velocity": 450})
        assert (1, 3, 0, 2) in plc.requests()


async def test_f8_a_link_that_goes_mute_is_replaced(plc):
    async with (
        relay_to(plc.link["port"]) as cable,
        chain(modbus=modbus(plc.link | {"port": cable.port})) as ship,
    ):
        assert await ship.raws() == GOOD
        cable.cut()
        assert (await ship.advice()).status == "no_data"
        await ship.until_raws(GOOD)


async def test_f9_an_adapter_that_returns_behind_the_same_name_is_reopened(libmodbus, tmp_path):
    link = {"serial": str(tmp_path / "ttyADVISOR"), "parity": "N", "timeout_s": 0.3}
    async with chain(modbus=modbus(link)) as ship:
        for _ in range(2):
            await ship.until_raws(NOTHING)
            await until(lambda: "/dev/serial/by-id" in ship.source.health().detail)
            with rtu_plc(libmodbus, tmp_path):
                await ship.until_raws(GOOD)


async def test_a_port_that_refuses_its_settings_or_is_in_use_says_so(libmodbus, tmp_path):
    with rtu_plc(libmodbus, tmp_path) as plc:
        async with chain(modbus=modbus(plc.link | {"parity": "even"})) as ship:
            assert await ship.raws() == NOTHING
            assert "check baud and parity" in ship.source.health().detail
        async with chain(modbus=modbus(plc.link)) as ship, chain(modbus=modbus(plc.link)) as second:
            assert await ship.raws() == GOOD
            assert await second.raws() == NOTHING
            assert "in use" in second.source.health().detail


async def test_f10_a_frozen_plc_gives_nothing_old_and_is_logged_once(plc, caplog):
    async with chain(modbus=modbus(plc.link | {"timeout_s": 0.3})) as ship:
        await ship.until_raws(GOOD)
        caplog.clear()
        plc.process.send_signal(signal.SIGSTOP)
        await until(lambda: psutil.Process(plc.process.pid).status() == "stopped")
        while ship.source.health().counts["connects"] < 4:
            advice = await ship.advice()
            assert (advice.status, advice.setpoint_m_s) == ("no_data", None)
            await asyncio.sleep(0.05)
        assert len(warnings(caplog)) == 1
        plc.process.send_signal(signal.SIGCONT)
        await ship.until_raws(GOOD)


async def test_f10_frozen_registers_are_caught_by_the_heartbeat(plc):
    table = modbus(plc.link, heartbeat={"address": 6, "type": "uint16"})
    async with chain(modbus=table) as ship:
        statuses = [(await ship.advice()).status for _ in range(6)]
        assert statuses[-1] == "no_data" != statuses[-2]
        plc.set(6, 1)
        assert (await ship.advice()).setpoint_m_s


async def test_f10_without_a_heartbeat_frozen_registers_are_caught_in_two_minutes(plc):
    async with chain(modbus=modbus(plc.link)) as ship:
        advice = [await ship.advice() for _ in range(125)]
    assert advice[100].setpoint_m_s
    assert (advice[-1].status, advice[-1].setpoint_m_s) == ("bad_data", None)


@pytest.mark.parametrize("same_host", [True, False])
async def test_a_dead_second_device_costs_only_its_own_signal(libmodbus, tmp_path, plc, same_host):
    with tcp_plc(libmodbus, tmp_path) as other:
        booster = plc if same_host else other
        keys = {"port": booster.link["port"], "device_id": 2}
        async with chain(modbus=modbus(plc.link | {"timeout_s": 0.5}, pressure_drop=keys)) as ship:
            assert await ship.raws() == GOOD
            booster.command("mute", 2, 1)
            for _ in range(20):
                assert await ship.raws() == GOOD | {"pressure_drop": None}
            # It is retried at its own pace, not once a read.
            assert sum(device == 2 for device, *_ in booster.requests()) < 10
            assert "device 2: no reply" in ship.source.health().detail
            booster.command("mute", 2, 0)
            await ship.until_raws(GOOD)


async def test_a_dead_second_device_on_a_serial_line_costs_only_its_own_signal(libmodbus, tmp_path):
    with rtu_plc(libmodbus, tmp_path) as plc:
        table = modbus(plc.link | {"timeout_s": 0.4}, pressure_drop={"device_id": 2})
        async with chain(modbus=table) as ship:
            for _ in range(20):
                assert await ship.raws() == GOOD | {"pressure_drop": None}
                await asyncio.sleep(0.05)
            assert ship.source.health().counts["connects"] == 1


async def test_a_read_ends_at_its_deadline_however_many_devices_are_mute(plc):
    for device in (2, 3):
        plc.command("mute", device, 1)
    table = modbus(
        plc.link | {"timeout_s": 1.8}, density={"device_id": 2}, pressure_drop={"device_id": 3}
    )
    async with chain(modbus=table) as ship:
        started_s = time.monotonic()
        assert await ship.raws() == NOTHING | {"velocity": 4.5}
        assert time.monotonic() - started_s < 3.5


async def test_garbage_for_an_answer_is_no_reading_and_no_traceback(caplog):
    async def babble(reader, writer):
        while request := await reader.read(12):
            writer.write(request[:4] + bytes([0, 4, 1, 3, 200, 0]))
        writer.close()

    async with await asyncio.start_server(babble, "127.0.0.1", 0) as server:
        link = {"host": "127.0.0.1", "port": server.sockets[0].getsockname()[1], "timeout_s": 0.2}
        async with chain(modbus=modbus(link)) as ship:
            assert await ship.raws() == NOTHING
    assert [record.name for record in caplog.records] == ["drivers.modbus.device"]


async def test_f25_a_plc_that_boots_later_is_found(libmodbus, tmp_path):
    port = free_port()
    tasks = asyncio.all_tasks()
    async with chain(modbus=modbus({"host": "127.0.0.1", "port": port})) as ship:
        for _ in range(2):
            assert (await ship.advice()).status == "no_data"
            await until(lambda: "connection refused" in ship.source.health().detail)
            with tcp_plc(libmodbus, tmp_path, port):
                await ship.until_raws(GOOD)
        await ship.raws()
    assert asyncio.all_tasks() == tasks


async def test_f10_a_reply_that_waited_for_a_frozen_advisor_is_not_handed_out(plc, monkeypatch):
    async with chain(modbus=modbus(plc.link)) as ship:
        assert await ship.raws() == GOOD
        with monkeypatch.context() as patch:
            patch.setattr("drivers.modbus.source.OLDEST_READING_S", 0.1)
            assert await read_while_held_up(ship, 2, 0.2) == NOTHING
        await ship.until_raws(GOOD)


@pytest.mark.parametrize(
    ("kind", "word"), [("int16", 0x7FFF), ("int16", 0x8000), ("uint16", 0xFFFF)]
)
async def test_a_16_bit_register_at_its_end_is_no_measurement_but_may_be_a_heartbeat(
    plc, kind, word
):
    plc.set(20, word, word)
    pressure = {"address": 20, "type": kind, "scale": 5}
    beat = {"address": 21, "type": kind}
    table = modbus(plc.link, pressure_drop=pressure, heartbeat=beat)
    async with chain(modbus=table) as ship:
        assert (await ship.advice()).signal_faults == ("pressure:out_of_range",)
        reading = (await ship.source.read())["heartbeat"]
    assert site(modbus=table).source.signals.heartbeat.scaled(reading) == reading.raw
