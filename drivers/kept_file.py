"""A small sealed file that keeps a part's state over a restart, off the event loop."""

import asyncio
import logging
import threading
from collections.abc import Awaitable, Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

from drivers.background import in_daemon_thread
from drivers.sealed import UnreadableFileError, read_sealed, set_aside, write_sealed

Content = TypeVar("Content")

_LAST_SAVE_S = 1.0

log = logging.getLogger(__name__)


class KeptFile:
    """A fault of the disk is an OSError. A disk that hangs holds up only the caller."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._one_writer = threading.Lock()

    async def read(self, parse: Callable[[Any], Content], loss: str) -> Content | None:
        """None without a file. One that is of no use is set aside, and the `loss` is logged."""

        def read() -> Content | None:
            try:
                return parse(read_sealed(self.path))
            except (UnreadableFileError, ValueError, LookupError, TypeError) as error:
                log.warning("%s; the file is now %s", loss, set_aside(self.path, error))
                return None

        with suppress(FileNotFoundError):
            return await in_daemon_thread(read)
        return None

    async def write(self, data_json: str) -> None:
        def write() -> None:
            with self._one_writer:
                write_sealed(self.path, data_json)

        await in_daemon_thread(write)


async def keep_saving(save: Callable[[], Awaitable[None]], every_s: float) -> None:
    """Until cancelled, and once more on the way out."""
    try:
        while True:
            await asyncio.sleep(every_s)
            await save()
    finally:
        with suppress(TimeoutError):
            await asyncio.wait_for(save(), _LAST_SAVE_S)
