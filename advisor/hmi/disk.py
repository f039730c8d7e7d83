"""Work on the disk, which may hang."""

import asyncio
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

Result = TypeVar("Result")


async def off_the_loop(work: Callable[[], Result]) -> Result:
    """Unlike `asyncio.to_thread`, it takes no worker from the core and cannot hold up the exit."""
    outcome: Future[Result] = Future()
    outcome.set_running_or_notify_cancel()

    def attempt() -> None:
        try:
            outcome.set_result(work())
        except Exception as error:
            outcome.set_exception(error)

    threading.Thread(target=attempt, name="page-disk", daemon=True).start()
    return await asyncio.wrap_future(outcome)
