"""Keeps the shifts' totals over a restart."""

import asyncio
import json
import logging
import math
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any

from pydantic import FiniteFloat, TypeAdapter

from advisor.hmi.totals import SHIFTS, Shift, Totals
from drivers.background import in_daemon_thread
from drivers.sealed import (
    UnknownFormatError,
    UnreadableFileError,
    read_sealed,
    set_aside,
    write_sealed,
)

FORMAT = 2
SAVE_EVERY_S = 5.0
"""A power cut costs the totals this much. The voyage record is synced more often still."""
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
        self._merged: set[float | None] = set()
        self._own_since_s = math.inf

    async def run(self) -> None:
        """Load, then save now and then until cancelled, and once more on the way out."""
        await self.load()
        try:
            while True:
                await asyncio.sleep(SAVE_EVERY_S)
                await self._save()
        finally:
            with suppress(TimeoutError):
                await asyncio.wait_for(self._save(), LAST_SAVE_S)

    async def load(self) -> None:
        if not self.loaded.is_set():
            try:
                await self._take_in()
            except OSError as error:
                log.warning("the shift's totals start from zero: %s", error)
            self.loaded.set()

    async def _take_in(self) -> None:
        """Add the file's totals, unless they are in ours. Its disk may have come only now."""
        shifts, until_s = await in_daemon_thread(self._read)
        if shifts and until_s not in self._merged and (until_s or 0.0) < self._own_since_s:
            self._merged.add(until_s)
            self._totals.merge(shifts, until_s)

    def _read(self) -> tuple[list[Shift], float | None]:
        try:
            try:
                return _parsed(read_sealed(self._path))
            except (UnreadableFileError, ValueError, LookupError, TypeError) as error:
                aside = set_aside(self._path, error)
                log.warning("the shift's totals start from zero; their file is now %s", aside)
        except FileNotFoundError:
            pass
        return [], None

    async def _save(self) -> None:
        def write() -> None:
            with self._one_writer:
                write_sealed(self._path, content)

        try:
            await self._take_in()
            shifts = SHIFTS.dump_python(self._totals.shifts, mode="json")
            until_s = self._totals.until_s
            self._own_since_s = min(self._own_since_s, until_s or math.inf)
            content = json.dumps({"format": FORMAT, "until_s": until_s, "shifts": shifts})
            await in_daemon_thread(write)
        except OSError as error:
            if not self._failing:
                log.warning("the shift's totals cannot be saved: %s", error)
            self._failing = True
        else:
            self._failing = False


def _parsed(data: Any) -> tuple[list[Shift], float | None]:
    if isinstance(data, list):
        return SHIFTS.validate_python([_from_format_1(dict(shift)) for shift in data]), None
    if data["format"] != FORMAT:
        raise UnknownFormatError(f"it has format {data['format']}, and this version reads {FORMAT}")
    until_s: float | None = TypeAdapter(FiniteFloat | None).validate_python(data["until_s"])
    return SHIFTS.validate_python(data["shifts"]), until_s


def _from_format_1(shift: dict[str, Any]) -> dict[str, Any]:
    """Its `no_advice_s` was time without data, and it did not tell too fast from too slow."""
    rest_s = max(shift.pop("watched_s") - shift["digging_s"] - shift["stopped_s"], 0.0)
    no_data_s = min(shift["no_advice_s"], rest_s)
    return shift | {
        "no_data_s": no_data_s,
        "water_s": rest_s - no_data_s,
        "no_advice_s": shift["digging_s"] - shift["on_setpoint_s"],
    }
