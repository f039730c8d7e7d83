"""The number that ties a death to its birth."""

import asyncio
import logging
from functools import partial
from pathlib import Path

from drivers.background import in_daemon_thread
from drivers.sealed import UnreadableFileError, read_sealed, set_aside, write_sealed

_PATIENCE_S = 1.0

logger = logging.getLogger(__name__)


class BdSeq:
    """With a `directory` it goes on after a restart, so that a late will from before a blackout
    cannot pass for the new connection's. A disk that fails costs only that."""

    def __init__(self, directory: Path | None) -> None:
        self._path = directory / "sparkplug.json" if directory else None
        self._first: int | None = None

    async def after(self, connects: int) -> int:
        """The number for the CONNECT that follows so many of this process."""
        if self._first is None:
            self._first = 0
            try:
                if self._path:
                    async with asyncio.timeout(_PATIENCE_S):
                        self._first = await in_daemon_thread(partial(_read, self._path))
            except OSError as error:
                logger.warning("bdSeq starts from 0: %s: %r", self._path, error)
        return (self._first + connects) % 256

    async def keep(self, spent: int) -> None:
        if self._path:
            content = f'{{"next_bd_seq":{(spent + 1) % 256}}}'
            try:
                async with asyncio.timeout(_PATIENCE_S):
                    await in_daemon_thread(partial(write_sealed, self._path, content))
            except OSError as error:
                logger.warning("bdSeq cannot be saved: %s: %r", self._path, error)


def _read(path: Path) -> int:
    try:
        match read_sealed(path):
            case {"next_bd_seq": int(number)}:
                return number
        raise UnreadableFileError("it holds no number")
    except UnreadableFileError as error:
        logger.warning("bdSeq starts from 0; its file is now %s", set_aside(path, error))
    except FileNotFoundError:
        pass
    return 0
