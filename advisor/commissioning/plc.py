"""Opens the site's PLC for a check."""

import asyncio
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from drivers.plc import PlcTable, source_for
from drivers.reading import Reading, Source

_LONGEST_HANDSHAKE_S = 130.0


@asynccontextmanager
async def opened(table: PlcTable) -> AsyncIterator[Source]:
    source = source_for(table)
    try:
        yield source
    finally:
        await source.close()


async def first_readings(source: Source) -> dict[str, Reading]:
    """Waits out a slow handshake, which the service would show as a moment without data."""
    deadline_s = time.monotonic() + _LONGEST_HANDSHAKE_S
    while True:
        readings = await source.read()
        if source.health().code != "connecting" or time.monotonic() > deadline_s:
            return readings
        await asyncio.sleep(0.2)
