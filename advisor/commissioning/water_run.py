"""Follows the meters while the operator pumps clear water at two or three speeds."""

import asyncio
import time
from collections.abc import AsyncIterator, Callable
from contextlib import suppress

from advisor.commissioning.clear_water import layout_for
from advisor.commissioning.findings import Finding
from advisor.commissioning.plateaus import PlateauFinder
from advisor.commissioning.plc import first_readings, opened
from advisor.commissioning.water_verdict import judge, plateau_finding
from advisor.intake import QUANTITY_OF, Intake
from advisor.site.shown_units import ShownUnits
from advisor.types.settings import Settings
from drivers.plc import PlcTable

SPEEDS = 3


async def water_run(
    table: PlcTable,
    settings: Settings,
    units: ShownUnits,
    *,
    hold_s: float,
    stop: asyncio.Event,
    tell: Callable[[str], None],
) -> AsyncIterator[Finding]:
    """Ends after three speeds, or at `stop`. `tell` hears what is being waited for."""
    if "pressure" not in (QUANTITY_OF.get(name) for name, _ in table.signals.mapped()):
        yield Finding("FAULT", "pressure", "not mapped, so there is nothing to compare")
        return
    intake, finder = Intake(table.signals, settings), PlateauFinder(settings, hold_s)
    told = ""
    async with opened(table) as source:
        readings = await first_readings(source)
        if all(reading.fault == "no_reply" for reading in readings.values()):
            yield Finding("FAULT", "PLC", source.health().detail)
            return
        while len(finder.plateaus) < SPEEDS and not stop.is_set():
            sample = intake.sample(readings, time.monotonic(), "")
            if layout_for(settings, sample).booster_unmeasured:
                text = "a booster adds its own: map upstream_pressure and downstream_pressure"
                yield Finding("FAULT", "pressure", text)
                return
            if plateau := finder.take(sample):
                yield plateau_finding(plateau, units)
            elif finder.waiting_for != told:
                tell(f"Waiting for {(told := finder.waiting_for)}.")
            with suppress(TimeoutError):
                await asyncio.wait_for(stop.wait(), table.period_s)
            readings = await source.read()
    if len(finder.plateaus) < 2:
        text = f"{len(finder.plateaus)} of 2 speeds: it was waiting for {finder.waiting_for}"
        yield Finding("FAULT", "water run", text)
        return
    for finding in judge(finder.plateaus, settings, table.signals, units):
        yield finding
