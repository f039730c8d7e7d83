"""Keeps the shifts' totals over a restart."""

import asyncio
import json
import logging
import threading
from contextlib import suppress
from pathlib import Path

from advisor.hmi.totals import SHIFTS, Shift, Totals
from drivers.background import in_daemon_thread
from drivers.sealed import UnreadableFileError, read_sealed, set_aside, write_sealed

SAVE_EVERY_S = 60.0
LAST_SAVE_S = 1.0

log = logging.getLogger(__name__)


class TotalsFile:
    """A disk that fails costs the totals their memory, never the page."""

    def __init__(self, totals: Totals, directory: Path) -> None:
        self.loaded = asyncio.Event()
        self._totals = totals
        self._path = directory / "shift-totals.json"
        self._one_writer = threading.Lock()
        self._failing = False

    async def run(self) -> None:
        """Load, then save now and then until cancelled, and once more on the way out."""
        if not self.loaded.is_set():
            self._totals.merge(await in_daemon_thread(self._read))
            self.loaded.set()
        try:
            while True:
                await asyncio.sleep(SAVE_EVERY_S)
                await self._save()
        finally:
            with suppress(TimeoutError):
                await asyncio.wait_for(self._save(), LAST_SAVE_S)

    def _read(self) -> list[Shift]:
        try:
            try:
                return SHIFTS.validate_python(read_sealed(self._path))
            except (UnreadableFileError, ValueError) as error:
                aside = set_aside(self._path, error)
                log.warning("the shift's totals start from zero; their file is now %s", aside)
        except FileNotFoundError:
            pass
        except OSError as error:
            log.warning("the shift's totals start from zero: %s", error)
        return []

    async def _save(self) -> None:
        content = json.dumps(self._totals.as_data())

        def write() -> None:
            with self._one_writer:
                write_sealed(self._path, content)

        try:
            await in_daemon_thread(write)
        except OSError as error:
            if not self._failing:
                log.warning("the shift's totals cannot be saved: %s", error)
            self._failing = True
        else:
            self._failing = False
