"""Modbus devices with real ones' habits, through the service and through `check`."""

import re
import tomllib

import pytest

from advisor.commissioning import modbus_quirks
from advisor.commissioning.findings import any_fault
from advisor.commissioning.signals import check_signals
from advisor.service.clock import Clock
from advisor.site import load_site
from drivers.modbus.source import ModbusSource
from tests.links.helpers import modbus, site, site_file, until
from tests.support.awkward_device import SIGNALS, awkward, on_network
from tests.support.service_rig import rigged

RIGHT = {"velocity_m_s": 5.8, "density_kg_m3": 1290, "pressure_drop_pa": 820_000}


def table(link, **changes):
    return modbus(
        {"timeout_s": 0.4} | link, **{n: s | changes.get(n, {}) for n, s in SIGNALS.items()}
    )


async def check(keys):
    loaded = site(modbus=keys)
    findings = await check_signals(loaded.source, loaded.settings())
    return any_fault(findings), "\n".join(map(str, findings))


async def run(folder, keys, condition):
    """The advice and the PLC's health, once the condition holds."""
    path = site_file(folder, modbus=keys | {"period_s": 0.4})
    async with rigged(path, clock=Clock(), source=ModbusSource(load_site(path).source)) as rig:
        await until(lambda: condition(rig.ear.heard))
        return rig.ear.heard, rig.part("plc")


def values(advice):
    return {key: advice[key] for key in RIGHT}


async def assert_read_rightly(folder, keys):
    heard, health = await run(folder, keys, lambda h: sum(a["status"] != "no_data" for a in h) > 2)
    assert all(values(a) == pytest.approx(RIGHT) for a in heard if a["status"] != "no_data")
    assert health.ok


@pytest.mark.parametrize(
    "habits",
    ["echo", "leading-zero", "closes", "echo leading-zero byte-by-byte", "byte-by-byte"],
)
async def test_these_are_read_rightly_with_no_key(habits, tmp_path):
    with awkward(*habits.split()) as link:
        faulty, printed = await check(table(link))
        assert not faulty and "5.8 m/s, good" in printed
        await assert_read_rightly(tmp_path, table(link))


@pytest.mark.parametrize("echo", ["echo", "converter-echo"])
async def test_an_echo_with_no_device_behind_it_is_no_measurement(echo, tmp_path):
    with awkward(echo, "mute") as link:
        heard, health = await run(tmp_path, table(link), lambda heard: len(heard) > 2)
    assert {each["status"] for each in heard} == {"no_data"} and health.code == "no_answer"


@pytest.mark.parametrize(
    ("habits", "needed"),
    [
        ("rtu-over-tcp", {"framing": "rtu"}),
        ("needs-pause", {"pause_s": 0.1}),
        ("needs-warm-up", {"settle_s": 2}),
        ("other-unit", {"device_id": 255}),
        ("rtu-over-tcp converter-echo", {"framing": "rtu"}),
        ("rtu-over-tcp needs-pause", {"framing": "rtu", "pause_s": 0.1}),
    ],
)
@pytest.mark.rest_in_soak
async def test_check_prints_the_lines_to_add_and_with_them_it_is_read(habits, needed, tmp_path):
    with awkward(*habits.split()) as link:
        faulty, printed = await check(table(link))
        assert faulty and "Under [modbus], write" in printed and "5.8 m/s, good" in printed
        lines = re.findall(r"^ +(\w+ = .*)$", printed, re.MULTILINE)
        assert tomllib.loads("\n".join(lines)) == needed
        assert not (await check(table(link | needed)))[0]
        await assert_read_rightly(tmp_path, table(link | needed))


async def test_a_second_device_gets_its_key_on_its_own_signal(tmp_path):
    with awkward() as plc, awkward("rtu-over-tcp") as converter:
        _, printed = await check(table(plc, density=converter))
        assert re.search(r'\[modbus.signals.density\], write:\s+framing = "rtu"', printed)
        await assert_read_rightly(tmp_path, table(plc, density=converter | {"framing": "rtu"}))


@pytest.mark.parametrize(
    ("habit", "told"), [("swapped-id", "swaps its bytes"), ("other-unit", "from device 255")]
)
async def test_a_reply_that_does_not_fit_is_never_called_no_reply(habit, told, tmp_path):
    with awkward(habit) as link:
        heard, health = await run(tmp_path, table(link), lambda heard: len(heard) > 1)
        faulty, printed = await check(table(link))
    assert heard[-1]["status"] == "no_data" and faulty
    assert health.code == "bad_reply" and told in health.detail
    assert "no reply" not in printed + health.detail
    assert ("a reply came" if habit == "swapped-id" else "device_id = 255") in printed


async def test_with_overlong_exceptions_a_wrong_address_costs_only_its_own_signal(tmp_path):
    with awkward("long-exception") as link:
        keys = table(link, density={"address": 801})
        heard, _ = await run(tmp_path, keys, lambda heard: len(heard) > 2)
        _, printed = await check(keys)
    assert values(heard[-1]) == pytest.approx(RIGHT | {"density_kg_m3": None})
    assert heard[-1]["signal_faults"] == ["density:refused"]
    assert re.findall(r"FAULT (\w+)", printed) == ["density"] and "illegal data address" in printed


@pytest.mark.parametrize("address", [0, 1, 2, 3, 100, 65535])
async def test_trying_rtu_frames_can_give_a_tcp_device_no_order(address, monkeypatch):
    monkeypatch.setattr(modbus_quirks, "_SETTLES_S", ())
    with on_network("mute", heard=(heard := [])) as link:
        _, printed = await check(table(link | {"timeout_s": 0.1}, velocity={"address": address}))
    functions = {request[7] for request in heard}
    assert len(functions) == 2 and all(each == 3 or each >= 0x80 for each in functions)
    assert "no reply" in printed and "write:" not in printed
