"""Sites and sources for the tests of the drivers and of `check`."""

import asyncio
import inspect
import time
from contextlib import aclosing, asynccontextmanager

from advisor.core import Advisor
from advisor.intake import Intake
from advisor.site import Site
from drivers.modbus.source import ModbusSource
from drivers.mqtt.publisher import MqttPublisher
from drivers.mqtt.table import MqttTable
from drivers.opcua.source import OpcUaSource
from drivers.recovery import cancel_all
from tests.support.service_rig import write_site

LINE = {"pipeline": {"diameter_m": 0.5, "length_m": 1500}, "soil": {"class": "medium_sand"}}
FLOATS = {
    "velocity": {"address": 0, "type": "float32", "unit": "m/s"},
    "density": {"address": 2, "type": "float32", "unit": "kg/m3"},
    "pressure_drop": {"address": 4, "type": "float32", "unit": "Pa"},
}
GOOD = {"velocity": 4.5, "density": 1290.0, "pressure_drop": 812_000.0}


def modbus(link, **changes):
    """A [modbus] table. `changes` are merged into the signals, and None removes one."""
    names = FLOATS | changes
    signals = {n: FLOATS.get(n, {}) | changes.get(n, {}) for n in names if names[n] is not None}
    return {**link, "signals": signals}


def site(**tables):
    return Site.model_validate({"name": "csd-1", **LINE, **tables})


def site_file(folder, **tables):
    """With the pipeline of LINE, and no connection that is not given."""
    nothing = {"modbus": None, "storage": None, "water": None}
    if "modbus" in tables:
        tables["modbus"] = {"host": None, **tables["modbus"]}
    pipeline = {"lift_m": None, **LINE["pipeline"]}
    return write_site(folder, **({**nothing, "pipeline": pipeline} | tables))


class Chain:
    """A source, the intake and the core, as the service joins them."""

    def __init__(self, tables):
        self.source = (ModbusSource if tables.modbus else OpcUaSource)(tables.source)
        self._intake = Intake(tables.source.signals, tables.settings())
        self._core = Advisor(tables.settings())
        self._elapsed_s = 0.0

    async def raws(self):
        return {name: reading.raw for name, reading in (await self.source.read()).items()}

    async def advice(self):
        """One period: a second for the core, however long it really took."""
        self._elapsed_s += 1
        readings = await self.source.read()
        return self._core.step(self._intake.sample(readings, self._elapsed_s, "t"))

    async def until_raws(self, expected, timeout_s=10):
        async def fits():
            return await self.raws() == expected

        await until(fits, timeout_s)

    async def aclose(self):
        await self.source.close()


def chain(**tables):
    return aclosing(Chain(site(**tables)))


async def until(condition, timeout_s=30):
    """The first true value of `condition()`, which may be a coroutine function."""
    deadline_s = time.monotonic() + timeout_s
    while True:
        value = condition()
        if value := await value if inspect.isawaitable(value) else value:
            return value
        assert time.monotonic() < deadline_s, f"waited {timeout_s} s"
        await asyncio.sleep(0.03)


@asynccontextmanager
async def publishing(port, **keys):
    publisher = MqttPublisher(
        MqttTable.model_validate({"host": "127.0.0.1", "port": port, **keys}), "csd-1"
    )
    task = asyncio.create_task(publisher.run())
    try:
        yield publisher
        assert not task.done()
    finally:
        await cancel_all([task])


def warnings(caplog):
    return [record.getMessage() for record in caplog.records if record.levelname != "INFO"]


async def read_while_held_up(ship, turns, held_s):
    """A read during which this process stands still, after so many turns of the event loop."""
    reading = asyncio.create_task(ship.raws())
    for _ in range(turns):
        await asyncio.sleep(0)
    assert not reading.done()
    time.sleep(held_s)
    return await reading
