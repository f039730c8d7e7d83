"""Reads the PLC without letting it hold up the cycle."""

import asyncio
import logging
from dataclasses import dataclass

from advisor.service.clock import Clock
from drivers.link import LinkHealth
from drivers.reading import Reading, Source
from drivers.recovery import cancel_all

# An output may hold an advice for 2 s more, which makes the 5 s that we promise.
OLDEST_DATA_S = 3.0
# With the longest period of 2 s, a silent PLC is still told within 5 s.
PATIENCE_S = 2.5
HUNG_READ_S = 20.0

log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class Poll:
    """`readings` is None for silence. The values are no older than `asked_at_s`."""

    readings: dict[str, Reading] | None
    asked_at_s: float


class Poller:
    def __init__(self, source: Source, clock: Clock, period_s: float) -> None:
        self._source = source
        self._clock = clock
        self._period_s = period_s
        self._read: asyncio.Task[dict[str, Reading] | None] | None = None
        self._asked_at_s = 0.0
        self._answering = True
        self._trouble = ""

    async def poll(self) -> Poll:
        """A PLC that is merely slow is waited for. While it is silent, each period gets a Poll."""
        poll = await self._attempt()
        if self._clock.monotonic_s() - poll.asked_at_s > OLDEST_DATA_S:
            # The process was frozen, or the answer is too late to be of use.
            poll = await self._attempt()
        readings = poll.readings or {}
        self._answering = any(each.fault != "no_reply" for each in readings.values())
        return poll

    async def close(self) -> None:
        await cancel_all([self._read] if self._read else [])
        await self._source.close()

    def health(self) -> LinkHealth:
        own = self._source.health()
        if own.ok and not self._answering:
            if self._trouble:
                return LinkHealth(False, self._trouble, own.counts, "crashed")
            return LinkHealth(False, "no answer in time", own.counts, "no_answer")
        return own

    async def _attempt(self) -> Poll:
        if self._read is None:
            self._asked_at_s = self._clock.monotonic_s()
            self._read = asyncio.create_task(self._guarded_read())
        began_s = self._clock.monotonic_s()
        patience_s = PATIENCE_S if self._answering else 0.8 * self._period_s
        await asyncio.wait([self._read], timeout=patience_s)
        if not self._read.done():
            return Poll(None, began_s)
        read, self._read = self._read, None
        return Poll(None if read.cancelled() else read.result(), self._asked_at_s)

    async def _guarded_read(self) -> dict[str, Reading] | None:
        try:
            async with asyncio.timeout(HUNG_READ_S):
                readings = await self._source.read()
        except Exception as error:
            trouble = f"the driver failed: {type(error).__name__}"
            if trouble != self._trouble:
                log.exception("Reading the PLC failed; it is tried again")
            self._trouble = trouble
            return None
        self._trouble = ""
        return readings
