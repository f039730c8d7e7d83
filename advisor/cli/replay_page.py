"""Plays a replay on the bridge page. No other output is wired, so nothing reaches a broker."""

import asyncio
import itertools
import sys
import time
from collections.abc import Iterator

from advisor.core import Advisor
from advisor.hmi.server import PageServer
from advisor.site import Site
from advisor.site.own_tables import HmiTable
from advisor.types.changes import LoggedChange, differences
from advisor.types.panel import Frame
from advisor.types.sample import time_label
from advisor.voyage.reading.logged_voyage import Tick
from advisor.voyage.replay import Replay
from drivers.recovery import until_one_ends

_FAREWELL_S = 2.0
"""Long enough for each open page to fetch the last totals and trend."""


def play_on_page(replay: Replay, site: Site, speed: float, port: int | None) -> None:
    """Returns when the voyage has ended. Gaps in the log are skipped."""
    table = site.hmi or HmiTable()
    # A replay takes no PIN, and the ship's key is not in the office.
    table = table.model_copy(update={"port": port or table.port, "tls": False})
    ticks = replay.ticks()
    try:
        # The log is read, and perhaps refused, before the page opens.
        first = next(ticks)
        server = PageServer(
            table, site.name or "replay", controls=None, replay=True, shifts=site.shifts
        )
        playing = _play(server, itertools.chain([first], ticks), speed)
        asyncio.run(until_one_ends(server.run(), playing))
    finally:
        ticks.close()


async def _play(server: PageServer, ticks: Iterator[tuple[Tick, Advisor]], speed: float) -> None:
    await server.listening.wait()
    print(f"The replay is on {server.url}", file=sys.stderr, flush=True)
    due_s = time.monotonic()
    changes: tuple[LoggedChange, ...] = ()
    before = None
    for tick, advisor in ticks:
        due_s += tick.step_s / speed
        await asyncio.sleep(max(0.0, due_s - time.monotonic()))
        now_s, insight, settings = time.monotonic(), advisor.insight(), advisor.settings
        if before and settings is not before:
            label = time_label(tick.epoch_s)
            new = (LoggedChange(label, "log", each) for each in differences(before, settings))
            changes = (*new, *changes)
        before = settings
        server.show(
            Frame(
                tick.advice, tick.epoch_s, now_s, insight, settings, {}, tick.sample, None, changes
            )
        )
    server.finish()
    await asyncio.sleep(_FAREWELL_S)
