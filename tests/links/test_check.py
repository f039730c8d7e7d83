"""`check` against libmodbus, node-opcua and Mosquitto."""

import asyncio
import re
import socket
from datetime import datetime, timedelta

import pytest

from advisor.commissioning import opcua_server, outputs, signals
from advisor.commissioning.findings import Finding, any_fault
from advisor.commissioning.opcua_server import browse
from advisor.commissioning.survey import survey
from tests.links.helpers import LINE, modbus, site, site_file
from tests.support.influx import FakeInflux, http_peer, refusal
from tests.support.modbus_peers import float_words, rtu_plc
from tests.support.opcua_peer import SIGNALS
from tests.support.processes import cli, free_port


async def check(**tables):
    """The findings, by subject, as they are printed."""
    loaded = site(**tables)
    found = {}
    async for finding in survey(loaded, loaded.source):
        found[finding.subject] = found.get(finding.subject, "") + str(finding)
    return found


def faulty(found):
    return {subject for subject, text in found.items() if "FAULT" in text}


def test_a_sound_site_shows_each_signal_and_exits_with_0(plc, broker, tmp_path):
    with http_peer(database := FakeInflux()) as port:
        path = site_file(
            tmp_path,
            modbus=modbus(plc.link),
            mqtt={"host": "127.0.0.1", "port": broker},
            influx={"url": f"http://127.0.0.1:{port}", "org": "fleet", "bucket": "dredge"},
            storage={"directory": "state", "record_max_mb": 1},
            hmi={"port": free_port()},
        )
        done = cli("check", "--site", path)
    assert (done.returncode, done.stderr) == (0, ""), done.stdout
    for shown in ("4.5 m/s, good", "0x4090 0x0000", "register 2 on the wire (from 0)", "40003"):
        assert shown in done.stdout
    assert database.writes
    assert plc.requests() == [(1, 3, 0, 6)]
    assert not (tmp_path / "state").exists()


def test_every_fault_is_told_in_one_go_with_exit_1(tmp_path):
    (tmp_path / "file").touch()
    dead = {"host": "127.0.0.1", "port": free_port()}
    with http_peer(lambda _: refusal(401, "unauthorized access")) as port:
        influx = {"url": f"http://127.0.0.1:{port}", "org": "fleet", "bucket": "dredge"}
        tables = {"mqtt": dead, "influx": influx, "storage": {"directory": "file/state"}}
        done = cli("check", "--site", site_file(tmp_path, modbus=modbus(dead), **tables))
    assert (done.returncode, done.stderr) == (1, "")
    assert done.stdout.endswith("pressure_drop, MQTT broker, InfluxDB, disk.\n")


@pytest.mark.parametrize(
    ("has_plc", "words", "told"),
    [
        (False, [], "add the table [modbus] or [opcua]"),
        (True, ["--browse"], "--browse needs [opcua]"),
        (True, ["--water-run", "--hold", "nan"], "--hold must be"),
    ],
)
def test_a_bad_call_exits_with_2(tmp_path, has_plc, words, told):
    tables = {"modbus": modbus({"host": "127.0.0.1", "port": free_port()})} if has_plc else {}
    done = cli("check", "--site", site_file(tmp_path, **tables), *words)
    assert (done.returncode, done.stdout) == (2, "")
    assert told in done.stderr


def swapped(value):
    return tuple(reversed(float_words(value)))


@pytest.mark.parametrize(
    ("name", "address", "words", "keys", "hint"),
    [
        pytest.param(
            "velocity", 0, swapped(4.7), {}, 'order = "CDAB" it would read 4.7 m/s', id="f1"
        ),
        pytest.param(
            "velocity", 0, swapped(4.5), {}, 'order = "CDAB" it would read 4.5 m/s', id="f1-zero"
        ),
        pytest.param("velocity", 20, float_words(4.7), {"address": 21}, "address = 20 it", id="f2"),
        pytest.param(
            "velocity",
            0,
            (),
            {"address": 40001},
            "with address = 0 it would read 4.5",
            id="f2-40001",
        ),
        ("velocity", 0, (), {"address": 30001}, "write address = 0"),
        ("velocity", 0, float_words(18.0), {}, 'unit = "ft/s" it would read 18 ft/s'),
        ("velocity", 0, float_words(-4.7), {}, "scale = -1 it would read 4.7 m/s"),
        ("velocity", 0, (470,), {"type": "uint16"}, "scale = 0.01 it would read 4.7 m/s"),
        ("density", 2, float_words(1.29), {}, 'unit = "t/m3" it would read 1.29 t/m3'),
        ("density", 2, swapped(1.29), {}, 'order = "CDAB" and unit = "t/m3"'),
        ("density", 2, (0, 1290), {}, 'type = "int32" it would read 1290 kg/m3'),
        ("density", 2, (), {"table": "input"}, 'table = "holding" it would read 1290'),
        ("pressure_drop", 4, float_words(8.12), {}, 'unit = "bar" it would read 8.12 bar'),
        ("pressure_drop", 4, (), {"unit": "kPa"}, 'unit = "Pa" it would read 812000 Pa'),
    ],
)
async def test_an_implausible_value_comes_with_what_would_fit(
    plc, name, address, words, keys, hint
):
    plc.set(address, *words)
    found = await check(modbus=modbus(plc.link, **{name: keys}))
    assert faulty(found) == {name}
    assert hint in found[name]
    assert {function for _, function, *_ in plc.requests()} <= {3, 4}


async def test_f1_all_four_decodings_are_shown_on_a_serial_line_too(libmodbus, tmp_path):
    with rtu_plc(libmodbus, tmp_path) as plc:
        plc.set(0, *swapped(4.7))
        found = await check(modbus=modbus(plc.link))
    for shown in ("ABCD 2.718", "CDAB 4.7,", "BADC", "DCBA", 'with order = "CDAB"'):
        assert shown in found["velocity"]


async def test_f2_a_whole_map_that_is_off_by_one(plc):
    plc.set(10, *float_words(4.7, 1290.3, 812_345.6))
    shifted = {"velocity": 11, "density": 13, "pressure_drop": 15}
    found = await check(modbus=modbus(plc.link, **{n: {"address": a} for n, a in shifted.items()}))
    for name, address in shifted.items():
        assert f"with address = {address - 1} it would read" in found[name]


COUNTS = {"type": "INT", "raw": [0, 27648], "range": [0, 10]}


async def test_unscaled_counts_get_the_usual_spans_before_an_odd_float(plc):
    plc.set(20, 16_589)  # as the first word of a float, 6.4
    found = await check(modbus=modbus(plc.link, velocity={"address": 20, "type": "INT"}))
    hints = re.findall(r"with (.*) it would read (\S+)", found["velocity"])
    assert hints[:3] == [
        ("raw = [0, 27648] and range = [0, 10]", "6.00007"),
        ("raw = [0, 32767] and range = [0, 10]", "5.06272"),
        ("raw = [4000, 20000] and range = [0, 10]", "7.86813"),
    ]
    assert "transmitter's plate" in found["velocity"]
    found = await check(modbus=modbus(plc.link, velocity=COUNTS | {"address": 20}))
    assert not faulty(found) and "6.00007 m/s, good" in found["velocity"]


async def test_many_believable_scales_do_not_crowd_out_the_spans(plc):
    plc.set(6, 14_366)
    found = (await check(modbus=gauges(plc)))["downstream_pressure"]
    assert "outside -200 to 10000 kPa" in found and "scale = 0.001" in found
    assert all(f"raw = {span}" in found for span in ([0, 27648], [0, 32767], [4000, 20000]))


@pytest.mark.parametrize(
    ("count", "keys", "told"),
    [
        (32767, {"type": "INT", "scale": 10 / 27648}, "overflow or a broken wire"),
        (32767, COUNTS, "overflow or a broken wire"),
        (0x8000, COUNTS, "overflow or a broken wire"),
        (0, COUNTS | {"raw": [4000, 20000]}, "overflow or a broken wire"),
        (16_589, COUNTS | {"raw": [0, 4095]}, "outside `raw`"),
    ],
)
async def test_a_count_that_is_no_measurement_is_a_fault(plc, count, keys, told):
    plc.set(0, count)
    found = await check(modbus=modbus(plc.link, velocity=keys))
    assert faulty(found) == {"velocity"} and told in found["velocity"]
    assert ("it would read" in found["velocity"]) == (count == 16_589)


@pytest.mark.parametrize(
    ("name", "unit", "good", "bad", "hint"),
    [
        ("pump_speed", "rpm", 231, 2310, "scale = 0.1 it would read 231 rpm"),
        ("pump_power", "kW", 1450, 18_000, "raw = [0, 27648]"),
        ("suction_pressure", "kPa", -55, -550, "scale = 0.1 it would read -55 kPa"),
    ],
)
async def test_the_pumps_signals_are_held_to_the_pump(plc, name, unit, good, bad, hint):
    tables = {
        "modbus": modbus(plc.link, **{name: {"address": 20, "type": "int16", "unit": unit}}),
        "pump": {"max_speed_rpm": 260, "max_power_kw": 4000},
    }
    plc.set(20, good % 0x10000)
    assert re.match(f"ok +{name} +{good} {unit}, good", (await check(**tables))[name])
    plc.set(20, bad % 0x10000)
    found = await check(**tables)
    assert faulty(found) == {name} and hint in found[name]


@pytest.mark.parametrize(("unit", "count"), [("inHg", 17), ("kPa", 58)])
async def test_a_vacuum_as_a_positive_number_is_a_fault(plc, unit, count):
    plc.set(20, count)
    suction, pump = (
        {"address": 20, "type": "int16", "unit": unit},
        {"min_suction_pressure_pa": -8e4},
    )
    found = await check(modbus=modbus(plc.link, suction_pressure=suction), pump=pump)
    assert faulty(found) == {"suction_pressure"} and "scale = -1" in found["suction_pressure"]
    for keys in ({"scale": -1}, {"max": 100}):
        table = modbus(plc.link, suction_pressure=suction | keys)
        assert not faulty(await check(modbus=table, pump=pump))


def gauges(plc, **downstream):
    pair = {
        "upstream_pressure": {"address": 4, "type": "float32", "unit": "Pa"},
        "downstream_pressure": {"address": 6, "type": "uint16", "unit": "kPa"} | downstream,
    }
    return modbus(plc.link, pressure_drop=None, **pair)


async def test_f3_a_suction_pressure_read_as_unsigned(plc):
    plc.set(6, 65516)
    found = await check(modbus=gauges(plc))
    assert 'with type = "int16" it would read -20 kPa' in found["downstream_pressure"]
    assert not faulty(await check(modbus=gauges(plc, type="int16")))


async def test_swapped_gauges(plc):
    plc.set(6, 1600)
    assert "swapped" in (await check(modbus=gauges(plc)))["pressure"]


async def test_a_line_at_rest_is_no_fault_but_proves_little(plc):
    plc.set(0, *float_words(0, 1025, 0))
    found = await check(modbus=modbus(plc.link))
    assert not faulty(found)
    assert "check again when pumping" in found["line"]


async def test_a_booster_is_allowed_for(plc):
    pipeline = LINE["pipeline"] | {"length_m": 15_000, "boosters": [{"at_m": 1500}]}
    assert "pressure" not in await check(modbus=modbus(plc.link), pipeline=pipeline)
    found = await check(modbus=modbus(plc.link), pipeline=pipeline | {"boosters": []})
    assert "Is there a booster" in found["pressure"]


async def test_the_heartbeat_must_move_and_the_route_be_known(plc, monkeypatch):
    monkeypatch.setattr(signals, "HEARTBEAT_LIMIT_S", 1.0)
    more = {
        name: {"address": at, "type": "uint16"} for name, at in (("heartbeat", 6), ("route", 7))
    }
    pipeline = LINE["pipeline"] | {
        "routes": [{"name": "north", "value": 1, "sections": [{"length_m": 9}]}]
    }
    tables = {"modbus": modbus(plc.link, **more), "pipeline": pipeline}
    assert faulty(await check(**tables)) == {"heartbeat", "route"}
    plc.set(7, 1)
    checking = asyncio.create_task(check(**tables))
    for beat in range(10_000):
        plc.set(6, beat)
        if (await asyncio.wait([checking], timeout=0.05))[0]:
            break
    assert not faulty(checking.result())


async def test_opc_ua_quality_unit_and_a_clock_that_is_far_off(opcua, monkeypatch):
    in_pascal = SIGNALS | {"pressure_drop": SIGNALS["pressure_drop"] | {"unit": "Pa"}}
    opcua.set("DT101", 1290, "BadSensorFailure")
    found = await check(opcua={"url": opcua.url, "signals": in_pascal})
    assert faulty(found) == {"density", "pressure_drop"}
    assert "BadSensorFailure" in found["density"]
    assert 'unit = "kPa"' in found["pressure_drop"]

    monkeypatch.setattr(
        opcua_server, "_now", lambda now=opcua_server._now: now() + timedelta(hours=8)
    )
    found = await check(opcua={"url": opcua.url, "signals": SIGNALS})
    assert "PLC clock" in faulty(found)
    assert "8 hours behind" in found["PLC clock"]


async def test_browse_gives_node_ids_that_can_be_pasted(opcua):
    table = site(opcua={"url": opcua.url, "signals": SIGNALS}).opcua
    tags = {tag.path: tag[1:] async for tag in browse(table)}
    assert tags["plc/FT101"] == ("nsu=urn:plc;s=FT101", "4.5 (Float)")
    assert tags["plc/Label"][1] == "(a String, not a number)"
    assert len(tags) == 5


@pytest.mark.soak
def test_browse_needs_no_signals_yet(opcua, tmp_path):
    done = cli("check", "--site", site_file(tmp_path, opcua={"url": opcua.url}), "--browse")
    assert done.returncode == 0
    assert """node = 'nsu=urn:plc;s="Pump"."Running"'""" in done.stdout


async def test_the_site_itself(tmp_path, monkeypatch):
    (secret := tmp_path / "password").write_text("s3cret")
    secret.chmod(0o644)
    mqtt = {"host": "127.0.0.1", "port": free_port(), "username": "me", "password_file": secret}
    monkeypatch.setattr(outputs, "_LEAST_FREE_MB", 1e12)
    monkeypatch.setattr(outputs, "_FIRST_RELEASE", datetime.now().astimezone() + timedelta(days=9))
    with socket.create_server(("127.0.0.1", 0)) as taken:
        tables = {"hmi": {"port": taken.getsockname()[1]}, "storage": {"directory": tmp_path}}
        findings = await outputs.check_outputs(site(mqtt=mqtt, model={"shadow": True}, **tables))
    assert {each.subject: each.verdict for each in findings} == {
        "MQTT broker": "FAULT",
        "disk": "FAULT",
        "page": "note",
        "PC clock": "FAULT",
        "shadow mode": "note",
        "secrets": "note",
    }
    assert any_fault(findings)


async def test_storage_behind_a_dangling_link_is_a_fault(tmp_path):
    (tmp_path / "state").symlink_to(tmp_path / "unmounted")
    (disk,) = await outputs.check_outputs(site(storage={"directory": tmp_path / "state"}))
    assert disk.verdict == "FAULT" and "leads nowhere" in disk.text


def test_a_peers_text_stays_text():
    assert "\x1b" not in str(Finding("ok", "tag", "\x1b[2J", ("\x1b[H",)))
