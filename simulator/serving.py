"""Runs the plant in wall time behind real Modbus or OPC UA."""

import asyncio
import math
import time
from collections.abc import AsyncIterator, Awaitable, Callable, Mapping
from contextlib import AsyncExitStack, asynccontextmanager
from typing import Any

from drivers.modbus.table import ModbusTable
from drivers.opcua.table import OpcUaTable
from simulator.dredger import Dredger
from simulator.tags import Tags

Advice = Callable[[], Mapping[str, Any] | None]

_SHORTEST_TICK_S = 0.005
_LONGEST_TICK_S = 0.1
_LONGEST_STEP_S = 2.0
_LONGEST_CATCH_UP_S = 5.0
"""Of wall time. A process that was suspended for longer goes on from where it stood."""


@asynccontextmanager
async def serve(
    dredger: Dredger,
    source_table: ModbusTable | OpcUaTable,
    *,
    speed: float = 1.0,
    advice: Advice | None = None,
    expose: bool = False,
) -> AsyncIterator[None]:
    """The PLC answers once this is entered. Only loopback is allowed, unless `expose` is set."""
    tags = Tags(dredger, source_table.signals)
    tags.update(dredger.step(_SHORTEST_TICK_S))
    async with AsyncExitStack() as stack:
        show: Callable[[], Awaitable[None]] | None = None
        if isinstance(source_table, ModbusTable):
            from simulator.modbus_plc import modbus_plc

            await stack.enter_async_context(modbus_plc(source_table, tags, expose))
        else:
            from simulator.opcua_plc import opcua_plc

            show = await stack.enter_async_context(opcua_plc(source_table, tags, expose))
        tick_s = min(max(source_table.period_s / speed / 2, _SHORTEST_TICK_S), _LONGEST_TICK_S)
        plant = asyncio.create_task(_run(dredger, tags, show, tick_s, speed, advice))
        owner = asyncio.current_task()
        assert owner is not None
        # A plant that has died must not leave its last values on show.
        plant.add_done_callback(lambda task: task.cancelled() or owner.cancel())
        try:
            yield
        finally:
            if plant.done():
                owner.uncancel()
                plant.result()
            plant.cancel()
            await asyncio.wait([plant])


async def _run(
    dredger: Dredger,
    tags: Tags,
    show: Callable[[], Awaitable[None]] | None,
    tick_s: float,
    speed: float,
    advice: Advice | None,
) -> None:
    last_s = time.monotonic()
    while True:
        await asyncio.sleep(tick_s)
        now_s = time.monotonic()
        due_s, last_s = min(now_s - last_s, _LONGEST_CATCH_UP_S) * speed, now_s
        heard = advice() if advice else None
        steps = math.ceil(due_s / _LONGEST_STEP_S)
        for _ in range(steps):
            tags.update(dredger.step(due_s / steps, heard))
        if show:
            await show()
