"""The example ship with raw counts and a booster, from each kind of PLC to every output."""

import asyncio
import re
import struct
import tomllib

import pytest
from pymodbus.client import AsyncModbusTcpClient

from advisor.cli.simulate import _plant
from advisor.cli.wiring import parts_for
from advisor.commissioning.signals import check_signals
from advisor.commissioning.survey import survey
from advisor.service.service import Service
from advisor.site import Site
from simulator.dredger import Dredger
from simulator.serving import serve
from tests.links.helpers import until
from tests.support.influx import FakeInflux, http_peer
from tests.support.mqtt_watch import watching
from tests.support.processes import ROOT, free_port
from tests.support.service_rig import assert_replays, recorded_steps
from tests.support.sparkplug_host import Host, eclipse_codec

FIRST_REGISTER = 92
KEYS = (
    "pump_speed_rpm",
    "pump_power_kw",
    "suction_pressure_pa",
    "upstream_pressure_pa",
    "downstream_pressure_pa",
)


def example_ship(protocol, **outputs):
    tables = tomllib.loads((ROOT / "examples/sites/booster-500.toml").read_text())
    signals = tables.pop("modbus")["signals"]
    if protocol == "modbus":
        signals["downstream_pressure"]["port"] = free_port()
        source = {"host": "127.0.0.1", "port": free_port()}
    else:
        for name, signal in signals.items():
            signals[name] = {key: signal[key] for key in ("raw", "range", "unit") if key in signal}
            signals[name]["node"] = f"nsu=urn:plc;s={name}"
        source = {"url": f"opc.tcp://127.0.0.1:{free_port()}"}
    tables |= {protocol: source | {"signals": signals}, "name": "csd-1", "hmi": None, **outputs}
    return Site.model_validate({key: table for key, table in tables.items() if table})


async def test_the_manuals_site_file_reads_the_example_ship():
    ship = example_ship("modbus")
    text = re.search(r"```toml\n(.*?)```", (ROOT / "docs/commissioning.md").read_text(), re.S)[1]
    tables = tomllib.loads(text)
    tables["modbus"]["port"] = ship.modbus.port
    tables["modbus"]["signals"]["downstream_pressure"]["port"] = (
        ship.modbus.signals.downstream_pressure.port
    )
    readers = Site.model_validate(tables)
    async with serve(Dredger(_plant(ship, None, 0)), ship.source):
        findings = await check_signals(readers.source, readers.settings())
    assert [each.verdict for each in findings] == ["ok"] * 5
    assert readers.pipeline.total_length_m() == ship.pipeline.total_length_m()
    for name, signal in readers.modbus.signals.mapped():
        assert signal == getattr(ship.modbus.signals, name)


async def float_registers(port):
    async with AsyncModbusTcpClient("127.0.0.1", port=port) as panel:
        words = (await panel.read_holding_registers(FIRST_REGISTER, count=10)).registers
    return dict(zip(KEYS, struct.unpack(">5f", struct.pack(">10H", *words)), strict=True))


@pytest.mark.parametrize("protocol", ["modbus", "opcua"])
@pytest.mark.rest_in_soak
async def test_they_pass_check_and_reach_every_output_and_the_record(protocol, broker, tmp_path):
    with (
        http_peer(database := FakeInflux()) as port,
        watching(broker) as watch,
        eclipse_codec() as codec,
        Host(broker, codec) as host,
    ):
        site = example_ship(
            protocol,
            mqtt={"host": "127.0.0.1", "port": broker},
            sparkplug={"group": "dredging"},
            modbus_server={"port": free_port()},
            influx={"url": f"http://127.0.0.1:{port}", "org": "fleet", "bucket": "dredge"},
            storage={"directory": tmp_path / "state", "record_max_mb": 1},
        )
        dredger = Dredger(_plant(site, None, 0))
        async with serve(dredger, site.source):
            findings = [each async for each in survey(site, site.source)]
            assert [str(each) for each in findings if each.verdict == "FAULT"] == []
            service = Service(site)
            task = asyncio.create_task(service.run(parts_for(site, service)))
            try:
                await until(lambda: any("pump_power_kw=" in line for line in database.lines))
                await until(lambda: watch.advice() and watch.advice()[-1]["setpoint_m_s"])
                sparkplug = (await host.skip_to("DBIRTH")).values
                registers = await float_registers(site.modbus_server.port)
            finally:
                task.cancel()
                await asyncio.wait([task])
        true, mqtt = dredger.step(0.1), watch.advice()[-1]
    fields = database.lines[-1].replace(" ", ",").split(",")
    influx = dict(field.split("=") for field in fields if "=" in field)
    sample = recorded_steps(tmp_path / "state")[-1].sample
    for key in KEYS:
        passed = [mqtt[key], sparkplug[key], registers[key], influx[key], getattr(sample, key)]
        noise = 30e3 * (key == "downstream_pressure_pa")
        assert list(map(float, passed)) == pytest.approx([true[key]] * 5, rel=0.15, abs=noise), key
    assert_replays(tmp_path / "state", site.settings())
