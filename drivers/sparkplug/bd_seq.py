"""The number that ties a death to its birth."""

import asyncio
import logging
from pathlib import Path

from drivers.kept_file import KeptFile
from drivers.sealed import UnreadableFileError

_PATIENCE_S = 1.0

logger = logging.getLogger(__name__)


class BdSeq:
    """With a `directory` it goes on after a restart, so that a late will from before a blackout
    cannot pass for the new connection's. A disk that fails costs only that."""

    def __init__(self, directory: Path | None) -> None:
        self._file = KeptFile(directory / "sparkplug.json") if directory else None
        self._first: int | None = None

    async def after(self, connects: int) -> int:
        """The number for the CONNECT that follows so many of this process."""
        if self._first is None:
            self._first = 0
            if self._file:
                try:
                    async with asyncio.timeout(_PATIENCE_S):
                        self._first = await self._file.read(_number, "bdSeq starts from 0") or 0
                except OSError as error:
                    logger.warning("bdSeq starts from 0: %s: %r", self._file.path, error)
        return (self._first + connects) % 256

    async def keep(self, spent: int) -> None:
        if self._file:
            content = f'{{"next_bd_seq":{(spent + 1) % 256}}}'
            try:
                async with asyncio.timeout(_PATIENCE_S):
                    await self._file.write(content)
            except OSError as error:
                logger.warning("bdSeq cannot be saved: %s: %r", self._file.path, error)


def _number(stored: object) -> int:
    match stored:
        case {"next_bd_seq": int(number)}:
            return number
    raise UnreadableFileError("it holds no number")
