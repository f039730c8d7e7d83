"""Keeps the shifts' totals over a restart."""

import asyncio
import json
import logging
import math
from pathlib import Path
from typing import Any

from pydantic import FiniteFloat, TypeAdapter

from advisor.hmi.totals import SHIFTS, Shift, Totals
from drivers.kept_file import KeptFile, keep_saving
from drivers.sealed import UnknownFormatError

FORMAT = 2
SAVE_EVERY_S = 5.0
"""A power cut costs the totals this much. The voyage record is synced more often still."""

log = logging.getLogger(__name__)


class TotalsFile:
    """A disk that fails costs the totals their memory, never the page."""

    def __init__(self, totals: Totals, directory: Path) -> None:
        self.loaded = asyncio.Event()
        self._totals = totals
        self._file = KeptFile(directory / "shift-totals.json")
        self._failing = False
        self._merged: set[float | None] = set()
        self._own_since_s = math.inf

    async def run(self) -> None:
        """Load, then save now and then until cancelled, and once more on the way out."""
        await self.load()
        await keep_saving(self._save, SAVE_EVERY_S)

    async def load(self) -> None:
        if not self.loaded.is_set():
            try:
                await self._take_in()
            except OSError as error:
                log.warning("the shift's totals start from zero: %s", error)
            self.loaded.set()

    async def _take_in(self) -> None:
        """Add the file's totals, unless they are in ours. Its disk may have come only now."""
        stored = await self._file.read(_parsed, "the shift's totals start from zero")
        shifts, until_s = stored or ([], None)
        if shifts and until_s not in self._merged and (until_s or 0.0) < self._own_since_s:
            self._merged.add(until_s)
            self._totals.merge(shifts, until_s)

    async def _save(self) -> None:
        try:
            await self._take_in()
            shifts = SHIFTS.dump_python(self._totals.shifts, mode="json")
            until_s = self._totals.until_s
            self._own_since_s = min(self._own_since_s, until_s or math.inf)
            content = json.dumps({"format": FORMAT, "until_s": until_s, "shifts": shifts})
            await self._file.write(content)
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
