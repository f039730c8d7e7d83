"""Keeps a part running, and its faults away from the cycle."""

import asyncio
import logging
import time
from collections.abc import Awaitable, Callable

from drivers.link import LinkFault, LinkHealth
from drivers.recovery import LONGEST_PAUSE_S, Backoff

FAULT_REPORTED_S = LONGEST_PAUSE_S + 2

log = logging.getLogger(__name__)


class Supervisor:
    def __init__(
        self,
        name: str,
        run: Callable[[], Awaitable[None]],
        health: Callable[[], LinkHealth] = lambda: LinkHealth(True),
    ) -> None:
        self.name = name
        self._run = run
        self._health = health
        self._faults = 0
        self._fault = ""
        self._code: LinkFault = "crashed"
        self._fault_s: float | None = None

    async def run(self) -> None:
        """Run the part until cancelled, and start it again whenever it ends."""
        backoff = Backoff()
        task = asyncio.current_task()
        while True:
            try:
                await self._run()
                fault: Exception = RuntimeError("it ended by itself")
            except asyncio.CancelledError:
                fault = RuntimeError("it was cancelled from within")
            except Exception as error:
                fault = error
            if task and task.cancelling():
                raise asyncio.CancelledError
            self._note(fault)
            await backoff.pause()

    def call(self, function: Callable[..., None], *arguments: object) -> None:
        try:
            function(*arguments)
        except Exception as error:
            self._note(error)

    def health(self) -> LinkHealth:
        try:
            own = self._health()
        except Exception as error:
            self._note(error)
            own = LinkHealth(False)
        counts = {**own.counts, "crashes": self._faults}
        if self._failed_lately():
            return LinkHealth(False, self._fault, counts, self._code)
        return LinkHealth(own.ok, own.detail, counts, own.code)

    def _failed_lately(self) -> bool:
        return self._fault_s is not None and time.monotonic() - self._fault_s < FAULT_REPORTED_S

    def _note(self, error: Exception) -> None:
        fault = f"{type(error).__name__}: {error}"
        if not self._failed_lately():
            trace = None if isinstance(error, OSError) else error
            log.error("%s failed, and is tried again: %s", self.name, fault, exc_info=trace)
        self._faults += 1
        # Only a listener lets an OSError out: every other part names its own faults.
        self._code = "port_in_use" if isinstance(error, OSError) else "crashed"
        self._fault, self._fault_s = fault, time.monotonic()
