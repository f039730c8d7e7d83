"""Whether open pages delay the advice: `python -m tests.benchmarks.bench_page`.

The real service runs against a PLC that stamps its readings, and Mosquitto. The delay is from the
PLC's answer to the advice's arrival at a subscriber.
"""

import asyncio
import socket
import statistics
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import psutil
from aiohttp import ClientSession

from advisor.hmi.board import Board
from advisor.site.own_tables import ShiftsTable
from tests.support import stamping_plc
from tests.support.frames import frame
from tests.support.live_service import service, subscriber
from tests.support.processes import free_port, mosquitto, running, wait_until
from tests.support.service_rig import write_site

ROUND_S = 30
PERIOD_S = 0.2
POLL_S = 0.5


async def page(url, offset_s):
    """Asks as the page's script does, on a connection of its own."""
    await asyncio.sleep(offset_s)
    drawn = None
    async with ClientSession(url) as session:
        while True:
            async with session.get("/page/state") as reply:
                shown = (await reply.json())["frame"]
            if shown and shown["trend_versions"]["900"] != drawn:
                drawn = shown["trend_versions"]["900"]
                async with session.get("/page/trend/900") as reply:
                    await reply.read()
            await asyncio.sleep(POLL_S)


async def look_for_a_round(port, pages):
    url = f"http://127.0.0.1:{port}"
    with socket.socket() as deaf:
        if pages:
            deaf.connect(("127.0.0.1", port))
            request = b"GET /static/vendor/uplot/uPlot.iife.min.js HTTP/1.1\r\nHost: x\r\n\r\n"
            deaf.sendall(request * 500)
        tasks = [asyncio.create_task(page(url, POLL_S * n / pages)) for n in range(pages)]
        await asyncio.sleep(ROUND_S)
        for task in tasks:
            assert task.cancel(), task.exception()


def delays(folder):
    plc_port, port = free_port(), free_port()
    with ExitStack() as stack:
        _, broker_port = stack.enter_context(mosquitto(folder))
        plc = [sys.executable, "-m", stamping_plc.__name__, plc_port]
        stack.enter_context(running(plc, plc_port))
        site = write_site(
            folder,
            modbus={"port": plc_port, "period_s": PERIOD_S, "signals": stamping_plc.SIGNALS},
            mqtt={"host": "127.0.0.1", "port": broker_port},
            hmi={"port": port},
        )
        process = psutil.Process(stack.enter_context(service(site, port=port)).pid)
        heard = stack.enter_context(subscriber(broker_port))
        wait_until(lambda: len(heard) > 10, what="advice")
        print(f"{'Pages':28}{'Advices':>8}{'Median':>10}{'99%':>10}{'Worst':>10}{'CPU':>8}")
        for pages, label in ((0, "none"), (20, "20, and one never reads")):
            heard.clear()
            process.cpu_percent()
            asyncio.run(look_for_a_round(port, pages))
            ms = sorted(
                1e3 * stamping_plc.age_s(a, at_s) for at_s, a in heard if a["density_kg_m3"]
            )
            figures = (statistics.median(ms), ms[round(0.99 * (len(ms) - 1))], ms[-1])
            columns = "".join(f"{figure:7.1f} ms" for figure in figures)
            print(f"{label:28}{len(ms):8}{columns}{process.cpu_percent():7.1f}%")


def cost_of_a_frame():
    board, frames = Board(ShiftsTable(), replay=False), [frame(s) for s in range(50_000)]
    began_s = time.process_time()
    for each in frames:
        board.take(each)
    print(f"Taking a frame: {(time.process_time() - began_s) / len(frames) * 1e6:.0f} µs of CPU")


if __name__ == "__main__":
    cost_of_a_frame()
    with tempfile.TemporaryDirectory() as directory:
        delays(Path(directory))
