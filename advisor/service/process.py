"""The service as a process: the signals that stop or reload it, and what it tells systemd."""

import asyncio
import logging
import os
import signal
import socket
from collections.abc import Awaitable, Callable, Coroutine
from contextlib import suppress
from typing import Any

_STOPS = (signal.SIGTERM, signal.SIGINT)

log = logging.getLogger(__name__)


def run_until_stopped(
    work: Coroutine[Any, Any, None], on_hangup: Callable[[], Awaitable[None]] | None = None
) -> None:
    """SIGTERM and SIGINT cancel `work`, once. So does SIGHUP, unless there is an `on_hangup`."""
    asyncio.run(_run(work, on_hangup))


async def _run(
    work: Coroutine[Any, Any, None], on_hangup: Callable[[], Awaitable[None]] | None
) -> None:
    loop = asyncio.get_running_loop()
    stop, hangup = asyncio.Event(), asyncio.Event()
    for number in _STOPS:
        loop.add_signal_handler(number, stop.set)
    loop.add_signal_handler(signal.SIGHUP, hangup.set if on_hangup else stop.set)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGHUP])

    async def serve_hangups() -> None:
        while on_hangup and await hangup.wait():
            hangup.clear()
            try:
                await on_hangup()
            except Exception:
                log.exception("The reload failed, and the old settings stay")

    task = asyncio.create_task(work)
    helpers = [asyncio.create_task(stop.wait()), asyncio.create_task(serve_hangups())]
    await asyncio.wait([task, helpers[0]], return_when=asyncio.FIRST_COMPLETED)
    for each in (task, *helpers):
        each.cancel()
    # A second signal must not cut the goodbyes short, nor change the exit status.
    for number in (*_STOPS, signal.SIGHUP):
        loop.remove_signal_handler(number)
        signal.signal(number, signal.SIG_IGN)
    with suppress(asyncio.CancelledError):
        await task


def notify(*lines: str) -> None:
    """Tell systemd, if it started us. It never blocks, and a lost message is not an error."""
    if address := os.environ.get("NOTIFY_SOCKET"):
        with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as link:
            abstract = address.startswith("@")
            message = "\n".join(lines).encode()
            link.sendto(message, socket.MSG_DONTWAIT, f"\0{address[1:]}" if abstract else address)
