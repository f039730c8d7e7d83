"""What links do about a fault: name it, log it once, and try again soon."""

import asyncio
import errno
import logging
import os
import socket
import time
from collections.abc import Coroutine, Iterable, Iterator
from typing import Any, TypeVar

READ_DEADLINE_S = 2.0
"""A source's `read()` returns by then, and holds nothing that was asked for before the call."""

OLDEST_READING_S = 2.5
"""A read can only take longer if this process was held up. What it then holds is too old."""
HELD_UP = "this PC was held up during a read, so the values are too old"

LONGEST_PAUSE_S = 2.0

Result = TypeVar("Result")


class LinkError(Exception):
    """A peer cannot be used now. The message is for the electrician, and holds no secret."""


def pauses_s() -> Iterator[float]:
    """Pauses between attempts. The cap is low, as advice must be back soon after a repair."""
    pause_s = 0.125
    while True:
        yield pause_s
        pause_s = min(2 * pause_s, LONGEST_PAUSE_S)


def network_trouble(error: OSError) -> str:
    """A socket's error, with what to look at."""
    if isinstance(error, socket.gaierror):
        return "the name is not known: check it, or use the IP address"
    if isinstance(error, TimeoutError):
        return "no answer: check the cable, the address and any firewall"
    if isinstance(error, ConnectionRefusedError) or "Connect call failed" in str(error):
        if error.errno in (errno.ECONNREFUSED, None):
            return "connection refused: check the port, and that the server is switched on"
        return f"{os.strerror(error.errno or 0).lower()}: check the cable and the address"
    if isinstance(error, ConnectionError):
        return "the connection was closed from the other end"
    return (error.strerror or str(error)).lower()


async def cancel_all(tasks: Iterable["asyncio.Task[Any]"]) -> None:
    """End these tasks. Python 3.11's `wait_for` can swallow a cancellation, so it is repeated."""
    pending = set(tasks)
    while pending:
        for task in pending:
            task.cancel()
        _, pending = await asyncio.wait(pending, timeout=0.1)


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

    def fault(self, detail: str) -> None:
        self.detail = detail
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
        self.detail = ""
