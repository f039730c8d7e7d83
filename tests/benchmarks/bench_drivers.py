"""CPU time of one period in each driver, beside the bare library doing the least it could.

The peers run in processes of their own, so only our side is counted.
"""

import asyncio
import json
import tempfile
import time
from pathlib import Path

from asyncua import Client as OpcUaClient
from paho.mqtt.client import Client as MqttClient
from paho.mqtt.enums import CallbackAPIVersion
from pymodbus.client import AsyncModbusTcpClient

from tests.links.helpers import chain, modbus, publishing, until
from tests.support.modbus_peers import compile_plc, tcp_plc
from tests.support.opcua_peer import SIGNALS, opcua_plc
from tests.support.processes import mosquitto

PERIODS = 400
PAUSE_S = 0.01


async def cpu_ms(period):
    """With a pause between periods, as in service: back to back they would look cheaper."""
    await period()
    started_s = time.process_time()
    for _ in range(PERIODS):
        await period()
        await asyncio.sleep(PAUSE_S)
    return 1000 * (time.process_time() - started_s) / PERIODS


async def source_ms(**tables):
    async with chain(**tables) as ship:

        async def answers():
            return None not in (await ship.raws()).values()

        await until(answers)
        spent_ms = await cpu_ms(ship.source.read)
        assert await answers()
        return spent_ms, (await ship.advice()).payload()


async def main(folder):
    def show(what, ours_ms, bare_ms):
        print(f"{what:<28}{ours_ms:>8.2f}{bare_ms:>8.2f}")

    print(f"{'CPU ms a period':<28}{'driver':>8}{'bare':>8}")
    with tcp_plc(compile_plc(folder), folder) as plc:
        ours_ms, advice = await source_ms(modbus=modbus(plc.link))
        async with AsyncModbusTcpClient("127.0.0.1", port=plc.link["port"]) as bare:
            bare_ms = await cpu_ms(lambda: bare.read_holding_registers(0, count=6))
    show("Modbus TCP, three signals", ours_ms, bare_ms)

    with opcua_plc(folder) as server:
        ours_ms, _ = await source_ms(opcua={"url": server.url, "signals": SIGNALS})
        async with OpcUaClient(server.url) as bare:
            nodes = [bare.get_node(f"ns=2;s={tag}") for tag in ("FT101", "DT101", "PT101")]
            bare_ms = await cpu_ms(lambda: bare.read_attributes(nodes))
    show("OPC UA, three signals", ours_ms, bare_ms)

    with mosquitto(folder) as (_, port):
        async with publishing(port) as output:

            async def offer():
                output.offer(advice)

            await until(lambda: output.health().ok)
            ours_ms = await cpu_ms(offer) * PERIODS / output.health().counts["published"]
        bare = MqttClient(CallbackAPIVersion.VERSION2)
        bare.connect("127.0.0.1", port)
        bare.loop_start()

        async def publish():
            bare.publish("dredge/csd-1/advice", json.dumps(advice))

        bare_ms = await cpu_ms(publish)
        bare.disconnect()
        bare.loop_stop()
    show("MQTT, one advice", ours_ms, bare_ms)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        asyncio.run(main(Path(scratch)))
