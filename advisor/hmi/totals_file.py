"""Keeps the shifts' totals over a restart."""

import asyncio
import json
import logging
import time
from pathlib import Path

from advisor.hmi.totals import Totals
from drivers.files import write_atomically

SAVE_EVERY_S = 60.0

log = logging.getLogger(__name__)


class TotalsFile:
    """A disk that fails costs the totals their memory, never the page."""

    def __init__(self, totals: Totals, directory: Path) -> None:
        self._totals = totals
        self._path = directory / "shift-totals.json"
        self._failing = False

    def load(self) -> None:
        try:
            try:
                self._totals.restore(self._path.read_bytes())
            except ValueError:
                aside = self._path.with_suffix(f".unreadable-{int(time.time())}")
                log.warning("%s is damaged or of another version: kept as %s", self._path, aside)
                self._path.rename(aside)
        except FileNotFoundError:
            pass
        except OSError as error:
            log.warning("the shift's totals start from zero: %s", error)

    async def run(self) -> None:
        """Save now and then until cancelled, and once more on the way out."""
        try:
            while True:
                await asyncio.sleep(SAVE_EVERY_S)
                await self._save()
        finally:
            await self._save()

    async def _save(self) -> None:
        if not self._totals.shifts:
            return
        content = json.dumps(self._totals.state()).encode()
        try:
            await asyncio.to_thread(write_atomically, self._path, content)
        except OSError as error:
            if not self._failing:
                log.warning("the shift's totals cannot be saved: %s", error)
            self._failing = True
        else:
            self._failing = False
