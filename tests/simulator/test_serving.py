import asyncio
import json
import re
import signal
import socket
import subprocess
from dataclasses import replace

import pytest
from asyncua import Client, ua

from drivers.errors import InputError
from drivers.modbus.table import ModbusSignal, ModbusTable
from drivers.opcua.table import OpcUaTable
from simulator.crew_link import MqttAdvice
from simulator.dredger import Dredger
from simulator.events import MeterFault, PlcFault
from simulator.modbus_plc import encode
from simulator.scenario import Crew, Digging, Meter, Meters, Scenario
from simulator.serving import serve
from tests.support.processes import (
    PROGRAM,
    ROOT,
    cli,
    free_port,
    listening,
    mosquitto,
    need,
    running,
    wait_until,
)

CALM = Scenario(
    digging=Digging(wander=0, swing_s=1e9, corner_dip=0),
    meters=Meters(Meter(0), Meter(0), Meter(0), heartbeat=True),
    crew=Crew(habit_m_s=5.0, wander=0),
)
VELOCITY = {"address": 0, "type": "float32", "unit": "m/s"}


def modbus(port, **signals):
    signals = {"velocity": VELOCITY} | signals
    return ModbusTable.model_validate({"host": "127.0.0.1", "port": port, "signals": signals})


def mbpoll(where, options, *written):
    """The numbers that mbpoll reads, or its complaint."""
    link = f"-m tcp -p {where} 127.0.0.1" if isinstance(where, int) else f"-m rtu -P none {where}"
    command = [need("mbpoll", "mbpoll"), "-0", "-1", "-o", "5", *f"{options} {link}".split()]
    done = subprocess.run([*command, *written], capture_output=True, text=True, timeout=30)
    numbers = re.findall(r"^\[\d+\]:\s+(?:\d+ \()?([^\s)]+)", done.stdout, re.MULTILINE)
    return [float(number) for number in numbers] or done.stderr


async def poll(*words):
    return await asyncio.to_thread(mbpoll, *words)


def example(name, folder, *swaps):
    text = (ROOT / f"examples/sites/{name}.toml").read_text()
    for old, new in swaps:
        assert old in text
        text = text.replace(old, str(new))
    (folder / "site.toml").write_text(text)
    return folder / "site.toml"


@pytest.mark.parametrize(
    ("raw", "kind", "order", "words"),
    [
        (4.7, "float32", "ABCD", [0x4096, 0x6666]),
        (4.7, "float32", "CDAB", [0x6666, 0x4096]),
        (4.7, "float32", "BADC", [0x9640, 0x6666]),
        (4.7, "float32", "DCBA", [0x6666, 0x9640]),
        (1.0, "float64", "CDAB", [0, 0, 0, 0x3FF0]),
        (-20.4, "int16", "ABCD", [65516]),
        (-20, "uint16", "ABCD", [0]),
        (1e6, "int16", "ABCD", [32767]),
        (70_000, "uint32", "ABCD", [1, 4464]),
        (None, "float32", "ABCD", [0x7FC0, 0]),
        (None, "int32", "ABCD", None),
    ],
)
def test_words(raw, kind, order, words):
    assert encode(raw, ModbusSignal(address=0, type=kind, order=order)) == words


@pytest.mark.parametrize(
    ("kind", "raw", "words"),
    [
        ("int16", (0, 27648), [32767]),
        ("uint16", (4000, 20000), [65535]),
        ("uint16", (0, 65535), None),
    ],
)
def test_a_failed_meter_gives_a_count_beyond_its_card_s_range(kind, raw, words):
    assert encode(None, ModbusSignal(address=0, type=kind, raw=raw, range=(0, 10))) == words


async def test_mbpoll_reads_every_kind_of_signal_and_cannot_write():
    port, other_port = free_port(), free_port()
    table = modbus(
        port,
        velocity={"address": 0, "type": "float32", "unit": "ft/s"},
        concentration={
            **{"address": 0, "table": "input", "type": "uint16", "unit": "%"},
            **{"scale": 0.01, "offset": -10, "basis": "in_situ"},
        },
        pressure_drop={
            **{"address": 7, "type": "int32", "order": "CDAB", "unit": "kPa"},
            **{"port": other_port, "device_id": 9},
        },
    )
    dredger = Dredger(CALM)
    async with serve(dredger, table):
        assert await poll(port, "-t 4:float -B -r 0") == [pytest.approx(5 / 0.3048, rel=0.01)]
        in_situ_percent = 100 * 0.204 * (2650 - 1025) / (2000 - 1025)
        assert await poll(port, "-t 3 -r 0") == [
            pytest.approx(100 * in_situ_percent + 1000, abs=70)
        ]
        drop_kpa = pytest.approx(dredger.pressure_drop_pa / 1000, rel=0.02)
        assert await poll(other_port, "-a 9 -t 4:int -r 7") == [drop_kpa]
        assert "Illegal data address" in await poll(port, "-t 4 -r 1 -c 2")
        assert "Illegal data address" in await poll(other_port, "-a 9 -t 3 -r 7")
        assert "Illegal" in await poll(port, "-t 4 -r 0", "1")
        assert "Illegal" in await poll(port, "-t 0 -r 0", "1")
    assert not listening(port)


async def test_mbpoll_reads_rtu_on_a_virtual_port(tmp_path):
    link = tmp_path / "plc"
    table = ModbusTable.model_validate({"serial": str(link), "signals": {"velocity": VELOCITY}})
    async with serve(Dredger(CALM), table):
        assert await poll(link, "-t 4:float -B -r 0") == [pytest.approx(5, rel=0.01)]
    assert not link.is_symlink()


async def test_faults_show_on_the_wire():
    port, whole = free_port(), {"type": "int16", "unit": "kg/m3"}
    table = modbus(
        port,
        density=whole | {"address": 2, "invalid": [0x8000]},
        pressure_drop=whole | {"address": 3, "unit": "kPa"},
        heartbeat={"address": 4, "type": "uint16"},
    )
    failed = tuple(MeterFault(0, 1e6, meter, "missing") for meter in ("density", "pressure"))
    async with serve(Dredger(replace(CALM, events=(*failed, PlcFault(0, 1e6, "frozen")))), table):
        assert await poll(port, "-r 2") == [-32768]
        assert "failure" in await poll(port, "-r 3")
        await asyncio.sleep(0.25)
        assert await poll(port, "-r 4") == [1]
    async with serve(Dredger(replace(CALM, events=(PlcFault(0, 1e6),))), table):
        assert "timed out" in await poll(port, "-o 0.2 -r 0")


async def test_opcua_tags_are_read_only_carry_quality_and_come_back_after_silence():
    port = free_port()
    url = f"opc.tcp://127.0.0.1:{port}"
    signals = {
        "flow": {"node": "nsu=urn:plc;s=DB1;FT=101", "unit": "m3/h"},
        "density": {"node": "ns=5;i=7", "unit": "sg"},
    }
    dredger = Dredger(replace(CALM, events=(MeterFault(0, 1e6, "density", "missing"),)))
    async with serve(dredger, OpcUaTable.model_validate({"url": url, "signals": signals})):
        dredger.instruments.faults.append(PlcFault(0, 1e6))
        await asyncio.to_thread(wait_until, lambda: not listening(port))
        dredger.instruments.faults.pop()
        await asyncio.to_thread(wait_until, lambda: listening(port))
        async with Client(url.replace("//", "//admin@"), timeout=30) as client:
            index = await client.get_namespace_index("urn:plc")
            flow = client.get_node(ua.NodeId("DB1;FT=101", index))
            assert await flow.read_value() == pytest.approx(3534, rel=0.01)
            with pytest.raises(ua.uaerrors.BadSensorFailure):
                await client.get_node("ns=5;i=7").read_value()
            with pytest.raises(ua.uaerrors.BadUserAccessDenied):
                await flow.write_value(1.0)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"host": "plc.invalid"}, "modbus.host .* not a loopback"),
        ({"serial": __file__}, "no serial port"),
    ],
)
async def test_only_loopback_and_serial_ports_are_served(changes, message):
    table = ModbusTable.model_validate(changes | {"signals": {"velocity": VELOCITY}})
    with pytest.raises(InputError, match=message):
        async with serve(Dredger(CALM), table):
            pass


async def test_a_port_in_use_is_named():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        with pytest.raises(OSError, match=f"{port}: it is in use"):
            async with serve(Dredger(CALM), modbus(port)):
                pass


async def test_a_plant_that_fails_takes_its_server_down():
    port = free_port()
    with pytest.raises(ZeroDivisionError):
        async with serve(Dredger(CALM), modbus(port), advice=lambda: 1 / 0):
            await asyncio.sleep(30)
    assert not listening(port)


def publish(port, name, payload):
    command = [need("mosquitto_pub", "mosquitto-clients"), "-h", "127.0.0.1", "-p", str(port)]
    subprocess.run([*command, "-t", f"dredge/{name}/advice", "-m", payload], check=True)


def test_the_crew_hears_advice_until_it_expires_and_ignores_nonsense(tmp_path):
    def heard(**advice):
        for payload in ("{", "[]", '{"valid_for_s": 9, "setpoint_m_s": "x"}', json.dumps(advice)):
            publish(port, "csd", payload)
        return link() == advice

    with mosquitto(tmp_path) as (_, port), MqttAdvice("127.0.0.1", port, "csd") as link:
        wait_until(lambda: heard(valid_for_s=60, setpoint_m_s=5))
        heard(valid_for_s=0.1, setpoint_m_s=4)
        wait_until(lambda: link() is None)


def test_simulate_serves_an_example_site_whose_crew_follows_the_advice(tmp_path):
    port, booster_port = free_port(), free_port()

    def follows():
        publish(broker_port, "reclamation-600", '{"valid_for_s": 60, "setpoint_m_s": 7.5}')
        return abs(mbpoll(port, "-t 4:float -B -r 0")[0] - 7.5) < 0.2

    with mosquitto(tmp_path) as (_, broker_port):
        broker = f'[mqtt]\nhost = "127.0.0.1"\nport = {broker_port}\n[hmi]'
        swaps = ("5502", port), ("5503", booster_port), ("[hmi]", broker)
        command = [*PROGRAM, "simulate", "--site", example("reclamation-600", tmp_path, *swaps)]
        with running([*command, "--speed", 60], booster_port, stdout=subprocess.PIPE) as process:
            velocity, density, discharge_bar = mbpoll(port, "-t 4:float -B -r 0 -c 3")
            (inlet_kpa,) = mbpoll(booster_port, "-a 2 -t 3 -r 100")
            assert 5.5 < velocity < 7.2
            assert 1.1 < density < 1.6
            assert 0 < inlet_kpa / 100 < discharge_bar / 3
            assert mbpoll(port, "-r 7") == [1]
            wait_until(follows)
            process.send_signal(signal.SIGTERM)
            assert process.wait(30) == 0
            assert b"velocity" in process.stdout.read()


def test_simulate_serves_raw_counts_and_a_booster_that_check_accepts(tmp_path):
    port, booster_port = free_port(), free_port()
    swaps = ("5522", port), ("5523", booster_port), ("8080", free_port())
    site = example("booster-500", tmp_path, *swaps)
    pipes = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE}
    with running([*PROGRAM, "simulate", "--site", site], booster_port, **pipes) as process:
        velocity, density, discharge, suction, speed, power = mbpoll(port, "-r 0 -c 6")
        (inlet,) = mbpoll(booster_port, "-t 3 -r 0")
        checked = cli("check", "--site", site)
        process.send_signal(signal.SIGTERM)
        assert b"misled" not in process.communicate(timeout=30)[1]
    assert 5 < velocity / 2764.8 < 6 and 1.2 < 0.9 + density / 27648 < 1.5
    assert 0.5 < (inlet - 4000) / 1600 - 1 < 25 * discharge / 27648 / 3
    assert -0.8 < 2.5 * suction / 27648 - 1 < 0.5
    assert 150 < 400 * speed / 27648 < 320 and 1000 < 4000 * power / 27648 < 3500
    assert checked.returncode == 0, checked.stdout


def test_simulate_ends_after_its_duration_and_warns_of_another_line(tmp_path):
    site = example("reclamation-600", tmp_path, ("5502", free_port()), ("5503", free_port()))
    done = cli("simulate", "--site", site, "--scenario", "mud", "--duration", 0.3, "--speed", 600)
    assert done.returncode == 0
    assert "the site file says 0.6 m and 3000 m" in done.stderr
    assert not done.stdout.splitlines()[-1].startswith("0:00:")


def test_simulate_lists_its_scenarios_and_refuses_bad_calls(tmp_path):
    assert "plug-coarse" in cli("simulate", "--list").stdout
    site = tmp_path / "site.toml"
    site.write_text('[pipeline]\ndiameter_m = 0.5\nlength_m = 900\n[soil]\nclass = "mud"\n')
    for words, message in (
        ([], "--site is missing"),
        (["--site", site, "--speed", "nan"], "--speed"),
        (["--site", site], "site.toml: there is no PLC to simulate"),
    ):
        done = cli("simulate", *words)
        assert (done.returncode, message in done.stderr) == (2, True)
