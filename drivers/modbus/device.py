"""One device on a line: polled while it answers, and tried in the background while it does not."""

import asyncio
import logging
import time
from collections.abc import Coroutine, Iterable
from contextlib import suppress
from itertools import count
from typing import Any

from drivers.modbus.bus import Bus, RefusedError, UnansweredError
from drivers.modbus.ranges import Named, RegisterRange, marker, plan
from drivers.reading import Reading
from drivers.recovery import Backoff, FaultLog, LinkError, cancel_all

logger = logging.getLogger(__name__)

_DRAIN_S = 0.2


class Device:
    def __init__(self, line: Bus, device_id: int, signals: Iterable[Named]) -> None:
        self._line = line
        self._id = device_id
        self._blocks = plan(signals)
        self._tasks: set[asyncio.Task[None]] = set()
        self._answers = True
        self.name = f"Modbus {line.name} device {device_id}"
        self.signal_names = [name for block in self._blocks for name, _ in block.signals]
        self.log = FaultLog(logger, self.name)

    @property
    def connecting(self) -> bool:
        return self._answers and self._line.settling

    def start_poll(self, found: dict[str, Reading], deadline_s: float) -> asyncio.Task[None] | None:
        """Begin to fill `found`, unless the device is known to be silent."""
        return self._start(self._poll(found, deadline_s)) if self._answers else None

    async def close(self) -> None:
        await cancel_all(self._tasks)
        self._answers = True

    def _start(self, work: Coroutine[Any, Any, None]) -> asyncio.Task[None]:
        task = asyncio.create_task(work)
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)
        return task

    async def _poll(self, found: dict[str, Reading], deadline_s: float) -> None:
        async with self._line.turn:
            waiting = list(self._blocks)
            try:
                while waiting and self._answers and time.monotonic() < deadline_s:
                    waiting[:1] = await self._fetch(waiting[0], found)
            except Exception as error:  # whatever a peer provokes, the source must go on
                for name in self.signal_names:
                    found.pop(name, None)
                self._note(error)
                self._answers = False
                self._start(self._recover())

    async def _fetch(self, block: RegisterRange, found: dict[str, Reading]) -> list[RegisterRange]:
        """Read a block. If it is refused, gives its parts: one wrong address costs one signal."""
        try:
            found |= block.readings(await self._line.read(self._id, block))
        except RefusedError as refusal:
            if len(block.signals) > 1:
                return block.singles()
            found[block.signals[0][0]] = Reading(None, "refused", str(refusal))
        return []

    async def _recover(self) -> None:
        """Try until the device answers, and with RTU frames until no late reply is on its way.

        A device answers in order. So once it has answered a marker, whose reply cannot be taken
        for a signal's, it has sent all that it still owed.
        """
        line = self._line
        if line.is_rtu:
            await asyncio.sleep(line.timeout_s)
        backoff = Backoff()
        for attempt in count(1):
            # Some devices ignore a read that they dislike, so not every attempt is a marker.
            marked = line.is_rtu and attempt % 3 != 0
            try:
                await self._ask(marker(self._blocks) if marked else self._blocks[0])
                break
            except Exception as error:
                # A marker's silence is no news, and would name registers that nobody mapped.
                if not (marked and isinstance(error, UnansweredError)):
                    self._note(error)
            await backoff.pause()
        if line.is_rtu:
            if not marked:
                # If replies still lag, this one's length will give them away.
                with suppress(Exception):
                    await self._ask(marker(self._blocks))
            await asyncio.sleep(_DRAIN_S)
        self._answers = True

    async def _ask(self, block: RegisterRange) -> None:
        """Returns if the device answers, be it with a refusal."""
        async with self._line.retrying, self._line.turn:
            with suppress(RefusedError):
                await self._line.read(self._id, block)

    def _note(self, error: Exception) -> None:
        if isinstance(error, LinkError):
            self.log.fault(str(error), error.code)
        else:
            self.log.fault(f"unexpected {error!r}", "crashed")
            self._line.close()
