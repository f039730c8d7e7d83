"""`run` at 1 Hz with a full window and every output on, beside a loop that only relays.

python -m tests.benchmarks.bench_live [--seconds 200]

The delay runs from the PLC's answer to the advice's arrival at a subscriber of Mosquitto.
"""

import argparse
import asyncio
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path
from statistics import median, quantiles

import psutil

from advisor.site import load_site
from tests.support import stamping_plc
from tests.support.influx import FakeInflux, http_peer
from tests.support.live_service import get, service, subscriber
from tests.support.processes import free_port, mosquitto, running, wait_until
from tests.support.service_rig import rigged, write_site

WARM_UP_SAMPLES = 10

_RELAY = """
import json, struct, sys, time
from paho.mqtt.client import CallbackAPIVersion, Client
from pymodbus.client import ModbusTcpClient
plc = ModbusTcpClient("127.0.0.1", port=int(sys.argv[1]))
broker = Client(CallbackAPIVersion.VERSION2)
broker.connect("127.0.0.1", int(sys.argv[2]))
broker.loop_start()
while not time.sleep(1):
    words = plc.read_holding_registers(4, count=4).registers
    (density,) = struct.unpack(">d", struct.pack(">4H", *words))
    broker.publish("dredge/relay/advice", json.dumps({"density_kg_m3": density}))
"""


async def fill_window(site: Path) -> None:
    async with rigged(site) as rig:
        await rig.advance(int(1.2 * load_site(site).model.window_s))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=int, default=200)
    seconds = parser.parse_args().seconds
    with ExitStack() as stack:
        folder, plc, page = (
            Path(stack.enter_context(tempfile.TemporaryDirectory())),
            free_port(),
            free_port(),
        )
        asyncio.run(fill_window(write_site(folder)))
        _, broker = stack.enter_context(mosquitto(folder))
        database = f"http://127.0.0.1:{stack.enter_context(http_peer(FakeInflux()))}"
        site = write_site(
            folder,
            modbus={"port": plc, "signals": stamping_plc.SIGNALS},
            mqtt={"host": "127.0.0.1", "port": broker},
            sparkplug={"group": "dredging"},
            modbus_server={"port": free_port()},
            influx={"url": database, "org": "fleet", "bucket": "dredge"},
            hmi={"port": page},
        )
        stack.enter_context(running([sys.executable, "-m", stamping_plc.__name__, plc], plc))
        programs = {
            "csd-1": service(site),
            "relay": running([sys.executable, "-c", _RELAY, plc, broker]),
        }
        heard = {name: stack.enter_context(subscriber(broker, name)) for name in programs}
        processes = {
            name: psutil.Process(stack.enter_context(p).pid) for name, p in programs.items()
        }
        wait_until(lambda: min(map(len, heard.values())) >= WARM_UP_SAMPLES, 120, "the advice")
        for name, process in processes.items():
            heard[name].clear()
            process.cpu_percent()
        for _ in range(seconds):
            get(page, "/page/state")
            time.sleep(1)

        print(f"{'':14}samples  median ms  99% ms  most ms  % of a core   MB")
        for name, title in (("csd-1", "run"), ("relay", "relay only")):
            delays_ms = [1000 * stamping_plc.age_s(advice, at_s) for at_s, advice in heard[name]]
            process = processes[name]
            print(
                f"{title:14}{len(delays_ms):7}{median(delays_ms):11.1f}"
                f"{quantiles(delays_ms, n=100, method='inclusive')[98]:8.1f}{max(delays_ms):9.1f}"
                f"{process.cpu_percent():13.1f}{process.memory_info().rss / 1e6:5.0f}"
            )
        packed = sorted((folder / "state" / "record").glob("*.gz"))[2]
        print(
            f"saved state {(folder / 'state' / 'model.json').stat().st_size / 1e3:.0f} kB; "
            f"an hour of the record {packed.stat().st_size / 1e3:.0f} kB compressed"
        )


if __name__ == "__main__":
    main()
