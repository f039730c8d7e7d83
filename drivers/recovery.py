"""What links do about a fault: name it, log it once, and try again soon."""

import asyncio
import errno
import logging
import math
import os
import socket
import time
from collections.abc import Coroutine, Iterable, Mapping
from typing import Any, TypeVar

from drivers.link import LinkFault, LinkHealth

READ_DEADLINE_S = 2.0
"""A source's `read()` returns by then, and holds nothing that was asked for before the call."""

OLDEST_READING_S = 2.5
"""A read can only take longer if this process was held up. What it then holds is too old."""
HELD_UP = "this PC was held up during a read, so the values are too old"

FIRST_PAUSE_S = 0.125
LONGEST_PAUSE_S = 2.0
"""Low, as advice must be back soon after a repair."""
STEADY_S = 6.0
"""A connection that lasts this long was sound: whatever ends it is a new fault."""

Result = TypeVar("Result")


class LinkError(Exception):
    """A peer cannot be used now. The message is for the electrician, and holds no secret."""

    def __init__(self, message: str, code: LinkFault = "other") -> None:
        super().__init__(message)
        self.code: LinkFault = code


class Backoff:
    """Pauses between attempts. They double, and start afresh after an attempt that lasted."""

    def __init__(self) -> None:
        self._pause_s = FIRST_PAUSE_S
        self._resumed_s = -math.inf

    def next_pause_s(self) -> float:
        now_s = time.monotonic()
        lasted = now_s - self._resumed_s > STEADY_S
        self._pause_s = FIRST_PAUSE_S if lasted else min(2 * self._pause_s, LONGEST_PAUSE_S)
        self._resumed_s = now_s + self._pause_s
        return self._pause_s

    async def pause(self) -> None:
        await asyncio.sleep(self.next_pause_s())


def network_trouble(error: OSError) -> LinkError:
    """A socket's error, with what to look at."""
    if isinstance(error, socket.gaierror):
        return LinkError("the name is not known: check it, or use the IP address", "name_unknown")
    if isinstance(error, TimeoutError):
        return LinkError("no answer: check the cable, the address and any firewall", "no_answer")
    # Where a name has several addresses, asyncio gives one error without a number for them all.
    if error.errno == errno.ECONNREFUSED or f"[Errno {errno.ECONNREFUSED}]" in str(error):
        return LinkError(
            "connection refused: check the port, and that the server is switched on", "refused"
        )
    if isinstance(error, ConnectionError):
        return LinkError("the connection was closed from the other end", "closed")
    cause = os.strerror(error.errno) if error.errno else str(error)
    return LinkError(f"{cause.lower()}: check the cable and the address", "unreachable")


async def cancel_all(tasks: Iterable["asyncio.Task[Any]"]) -> None:
    """End these tasks. Python 3.11's `wait_for` can swallow a cancellation, so it is repeated."""
    pending = set(tasks)
    while pending:
        for task in pending:
            task.cancel()
        _, pending = await asyncio.wait(pending, timeout=0.1)


async def until_one_ends(*works: Coroutine[Any, Any, None]) -> None:
    """Then the others are cancelled, once, and may say goodbye. An error of any is raised."""
    tasks = [asyncio.create_task(work) for work in works]
    try:
        await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
    finally:
        for task in tasks:
            task.cancel()
        await asyncio.wait(tasks)
    for task in tasks:
        if not task.cancelled():
            task.result()


async def within(timeout_s: float, work: Coroutine[Any, Any, Result]) -> Result:
    """The result, or a TimeoutError.

    When a reply and a timeout coincide, asyncua raises a CancelledError of its own kind, which
    Python 3.11's `asyncio.timeout` would let through to end the caller.
    """
    task = asyncio.create_task(work)
    try:
        done, _ = await asyncio.wait([task], timeout=timeout_s)
    finally:
        if not task.done():
            task.add_done_callback(lambda _: task.cancelled() or task.exception())
            await cancel_all([task])
    if not done:
        raise TimeoutError
    return task.result()


class FaultLog:
    """Logs a fault when it begins and when it ends. One that keeps returning is told rarely."""

    QUIET_S = 60.0

    def __init__(self, logger: logging.Logger, subject: str) -> None:
        self._logger = logger
        self._subject = subject
        self._told_s: dict[str, float] = {}
        self._told_now: set[str] = set()
        self.detail = ""
        self.code: LinkFault | None = None

    def health(self, counts: Mapping[str, int], *, connecting: bool = False) -> LinkHealth:
        if self.detail:
            return LinkHealth(False, f"{self._subject}: {self.detail}", dict(counts), self.code)
        if connecting:
            return LinkHealth(False, f"{self._subject}: connecting", dict(counts), "connecting")
        return LinkHealth(True, "", dict(counts))

    def fault(self, detail: str, code: LinkFault = "other") -> None:
        self.detail, self.code = detail, code
        if detail in self._told_now or len(self._told_now) >= 10:
            return
        now_s = time.monotonic()
        self._told_s = {text: s for text, s in self._told_s.items() if now_s - s < self.QUIET_S}
        if detail not in self._told_s:
            self._told_s[detail] = now_s
            self._told_now.add(detail)
            self._logger.warning("%s: %s", self._subject, detail)

    def clear(self) -> None:
        if self._told_now:
            self._logger.info("%s works again", self._subject)
            self._told_now.clear()
        self.detail, self.code = "", None
