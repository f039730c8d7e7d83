"""The demo: a simulated PLC, a broker, the service and a crew, joined by loopback sockets."""

import asyncio
import logging
import math
import socket
import time
from collections.abc import AsyncIterator, Mapping
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from amqtt.broker import Broker

from advisor.cli.wiring import parts_for
from advisor.hmi.pin import write_random_pin
from advisor.hmi.server import PageServer
from advisor.service.clock import Clock
from advisor.service.service import Service
from advisor.site import Site
from drivers.errors import InputError
from drivers.recovery import until_one_ends
from simulator.crew_link import MqttAdvice
from simulator.dredger import Dredger
from simulator.pump import stated_limits
from simulator.scenarios import scenario
from simulator.serving import serve

HOST = "127.0.0.1"
NAME = "demo"
USUAL_PORT = 8080
VOYAGE_STEP_S = 4.0
LINE_EVERY_S = 2.0

_SIGNALS = {
    "velocity": {"address": 0, "type": "float32", "unit": "m/s"},
    "density": {"address": 2, "type": "float32", "unit": "kg/m3"},
    "discharge_pressure": {"address": 4, "type": "float32", "unit": "kPa"},
    "suction_pressure": {"address": 6, "type": "float32", "unit": "kPa"},
    "pump_speed": {"address": 8, "type": "float32", "unit": "rpm"},
    "pump_power": {"address": 10, "type": "float32", "unit": "kW"},
}


async def sail(port: int | None, speed: float, duration_s: float | None) -> None:
    # What the service would log at its start is no news here, and would break up the advice.
    for package in ("advisor", "drivers", "simulator"):
        logging.getLogger(package).setLevel(logging.WARNING)
    dredger = Dredger(scenario("demo"))
    async with AsyncExitStack() as stack:
        folder = Path(stack.enter_context(TemporaryDirectory(prefix="dredge-advisor-demo-")))
        pin = write_random_pin(folder / "pin")
        site = _site(dredger, folder, port)
        assert site.modbus and site.mqtt
        await stack.enter_async_context(_broker(site.mqtt.port))
        crew = stack.enter_context(MqttAdvice(HOST, site.mqtt.port, NAME))
        await stack.enter_async_context(serve(dredger, site.modbus, speed=speed, advice=crew))
        service = Service(site, clock=Clock(speed), period_s=min(1.0, VOYAGE_STEP_S / speed))
        parts = parts_for(site, service)
        assert isinstance(parts.page, PageServer)
        heading = (
            f"Page: {parts.page.url}\n"
            f"PIN for changes on the page: {pin}\n"
            f"MQTT: topic dredge/{NAME}/advice on port {site.mqtt.port}\n"
            f"A simulated dredger at {speed:g} times real time. Its crew starts too fast, "
            "and follows the advice. Ctrl-C stops it.\n"
        )
        narration = _narrate(parts.page, heading, crew, dredger, duration_s)
        await until_one_ends(service.run(parts), narration)


def _site(dredger: Dredger, folder: Path, port: int | None) -> Site:
    page_port, plc_port, broker_port = free_ports(port)
    return Site.model_validate(
        {
            "name": NAME,
            **dredger.scenario.site_tables(),
            "pump": stated_limits(dredger.scenario),
            "modbus": {"host": HOST, "port": plc_port, "period_s": 2, "signals": _SIGNALS},
            "mqtt": {"host": HOST, "port": broker_port},
            "hmi": {"port": page_port, "pin_file": folder / "pin"},
            "storage": {"directory": folder / "state", "record_max_mb": 50},
        }
    )


def free_ports(asked: int | None) -> list[int]:
    """For the page, the PLC and the broker."""
    with socket.socket() as page, socket.socket() as plc, socket.socket() as broker:
        # As the server will: a port that was only just closed is free.
        page.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            page.bind((HOST, USUAL_PORT if asked is None else asked))
        except OSError as error:
            if asked is not None:
                raise InputError(f"--port {asked}: {error.strerror}. Choose another.") from None
            page.bind((HOST, 0))
        plc.bind((HOST, 0))
        broker.bind((HOST, 0))
        return [each.getsockname()[1] for each in (page, plc, broker)]


@asynccontextmanager
async def _broker(port: int) -> AsyncIterator[None]:
    for library in ("amqtt", "transitions"):
        logging.getLogger(library).setLevel(logging.CRITICAL)
    broker = Broker(
        {
            "listeners": {"default": {"type": "tcp", "bind": f"{HOST}:{port}"}},
            "plugins": {
                "amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}
            },
        }
    )
    await broker.start()
    try:
        yield
    finally:
        with suppress(TimeoutError):
            await asyncio.wait_for(broker.shutdown(), 3)


async def _narrate(
    page: PageServer, heading: str, crew: MqttAdvice, dredger: Dredger, duration_s: float | None
) -> None:
    """Print what the crew hears, so that every line has been through the PLC and the broker."""
    end_s = time.monotonic() + (duration_s or math.inf)
    await page.listening.wait()
    print(heading, flush=True)
    while (left_s := end_s - time.monotonic()) > 0:
        if advice := crew():
            print(_line(advice, dredger.truth.elapsed_s), flush=True)
        await asyncio.sleep(min(LINE_EVERY_S if advice else 0.05, left_s))


def _line(advice: Mapping[str, Any], voyage_s: float) -> str:
    def shown(key: str, digits: int = 2) -> str:
        return "-".rjust(4) if advice[key] is None else f"{advice[key]:.{digits}f}"

    return (
        f"{voyage_s / 60:3.0f} min  {advice['status']:9}{advice['action'] or '-':5}"
        f"  setpoint {shown('setpoint_m_s')}  velocity {shown('velocity_m_s')}"
        f"  critical {shown('critical_velocity_m_s')} m/s"
        f"  {shown('pump_speed_rpm', 0)} -> {shown('pump_speed_at_setpoint_rpm', 0)} rpm"
        f"  density {shown('density_kg_m3', 0)} of {shown('max_density_kg_m3', 0)} kg/m3"
        f"  {', '.join(advice['alarms'])}"
    ).rstrip()
