"""The real service and its page in a thread, on a simulated dredger whose time a test drives."""

import asyncio
import threading
from contextlib import suppress
from dataclasses import replace

from advisor.cli.wiring import parts_for
from advisor.service.clock import Clock
from advisor.service.service import Service
from advisor.site import load_site
from advisor.types.sample import time_label
from drivers.link import LinkHealth
from drivers.reading import Reading
from simulator.dredger import Dredger
from simulator.pump import stated_limits
from tests.support.frames import MORNING_S
from tests.support.processes import free_port, wait_until
from tests.support.service_rig import Ear, write_site

STEP_S = 4.0
_KEYS = {
    "velocity": ("velocity_m_s", "m/s"),
    "density": ("density_kg_m3", "kg/m3"),
    "pressure_drop": ("pressure_drop_pa", "Pa"),
    "upstream_pressure": ("upstream_pressure_pa", "Pa"),
    "downstream_pressure": ("downstream_pressure_pa", "Pa"),
    "suction_pressure": ("suction_pressure_pa", "Pa"),
    "pump_speed": ("pump_speed_rpm", "rpm"),
    "pump_power": ("pump_power_kw", "kW"),
    "route": ("route", None),
}
THREE_SIGNALS = ("velocity", "density", "pressure_drop")
WIRED_SIGNALS = tuple(name for name in _KEYS if name not in ("pressure_drop", "route"))


class _VoyageClock(Clock):
    """Each period is a step of the voyage. Between the test's hurries the voyage all but stands."""

    def __init__(self, ship):
        super().__init__()
        self._ship = ship
        self._began_s = ship.voyage_s

    def elapsed_s(self):
        return self._ship.voyage_s - self._began_s

    def label(self, monotonic_s, *, milliseconds=False):
        return time_label(MORNING_S + self._ship.voyage_s, milliseconds=True)

    async def sleep_until(self, monotonic_s):
        await asyncio.sleep(0 if self._ship.hurrying else 0.25)


class Ship:
    """`overrides` replace readings. With `plc=False` the service asks the site file's own PLC."""

    def __init__(
        self, folder, scenario, pin_file, signals=THREE_SIGNALS, plc=True, calibrated=True, **tables
    ):
        self.dredger, self.ear = Dredger(scenario), Ear()
        self.voyage_s = self._until_s = 0.0
        self.overrides = {}
        self.silent = False
        self._awaited = None
        self.follows = self.follows_trials = True
        self._signals, self._plc = signals, plc
        mapped = {
            name: {"address": 2 * n, "type": "float32", "unit": _KEYS[name][1]}
            for n, name in enumerate(signals)
        }
        mapped["density"]["calibrated"] = calibrated
        own = scenario.site_tables()
        own["modbus"] = {"port": free_port(), "signals": mapped}
        if scenario.drive.limits_stated:
            own["pump"] = stated_limits(scenario)
        own["hmi"] = {"port": free_port(), "pin_file": str(pin_file)}
        for name, table in tables.items():
            own[name] = {**own.get(name, {}), **table} if table else None
        self.site = write_site(folder, **own)
        self.url = f"http://127.0.0.1:{own['hmi']['port']}/"

    @property
    def advice(self):
        return self.ear.heard[-1]

    @property
    def hurrying(self):
        if self._awaited and self._awaited(self.advice):
            self._until_s = 0.0
        return self.voyage_s < self._until_s

    def sail(self, seconds):
        self._until_s = self.voyage_s + seconds
        wait_until(lambda: not self.hurrying, timeout_s=240, what="the voyage")
        self._awaited, heard = None, len(self.ear.heard)
        wait_until(lambda: len(self.ear.heard) > heard, what="advice")

    def sail_until(self, condition, longest_s=3600):
        """Stops at the first advice that meets the condition."""
        latest_s, self._awaited = self.voyage_s + longest_s, condition
        self.sail(longest_s)
        assert self.voyage_s < latest_s, f"not within {longest_s} s: {self.advice}"

    def __enter__(self):
        self._page = None
        self._thread = threading.Thread(target=asyncio.run, args=[self._run()], daemon=True)
        self._thread.start()
        wait_until(lambda: self._page and self._page.listening.is_set(), what="the page's server")
        wait_until(lambda: self.ear.heard, what="advice")
        return self

    def __exit__(self, *_):
        self.stop()

    def stop(self):
        if self._thread.is_alive():
            self._loop.call_soon_threadsafe(self._work.cancel)
            self._thread.join()

    def restart(self, after_s):
        self.stop()
        self.ear = Ear()
        self.voyage_s += after_s
        self.__enter__()

    async def _run(self):
        site = load_site(self.site)
        service = Service(site, clock=_VoyageClock(self))
        parts = parts_for(site, service)
        source = self if self._plc else parts.source
        parts = replace(parts, source=source, outputs={**parts.outputs, "ear": self.ear})
        self._loop = asyncio.get_running_loop()
        self._work, self._page = asyncio.create_task(service.run(parts)), parts.page
        with suppress(asyncio.CancelledError):
            await self._work

    async def read(self):
        step_s = STEP_S if self.hurrying else 0.25
        self.voyage_s += step_s
        seen = self.advice if self.ear.heard and self.follows else None
        if seen and not self.follows_trials:
            seen = {**seen, "trial": None}
        sample = self.dredger.step(step_s, seen)
        if self.silent:
            return dict.fromkeys(self._signals, Reading(None, "no_reply"))
        readings = {name: Reading(sample.get(_KEYS[name][0])) for name in self._signals}
        return readings | self.overrides

    async def close(self):
        pass

    def health(self):
        return LinkHealth(True)
