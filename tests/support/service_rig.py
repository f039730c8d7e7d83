"""The service in the test's own process, on a clock of its own and with the plant in lockstep."""

import asyncio
import json
import time
from contextlib import asynccontextmanager, suppress

from advisor.core import Advisor
from advisor.record.entries import Checkpoint, RecordedEvent, Step
from advisor.record.reader import read_entries
from advisor.service.clock import Clock
from advisor.service.parts import Parts
from advisor.service.service import Service
from advisor.site import load_site
from drivers.link import LinkHealth
from drivers.reading import Reading
from simulator.dredger import Dredger
from simulator.scenarios import scenario

MARCH_2026_S = 1_772_431_200.0
SIGNALS = {
    "velocity": {"address": 0, "type": "float32", "unit": "m/s"},
    "density": {"address": 2, "type": "float32", "unit": "kg/m3"},
    "pressure_drop": {"address": 4, "type": "float32", "unit": "Pa"},
}


def write_site(folder, **tables):
    """The steady scenario's site file. Keys are merged into its tables, and None removes one."""
    site = {
        "name": "csd-1",
        **scenario("steady").site_tables(),
        "modbus": {"host": "127.0.0.1", "signals": SIGNALS},
        "storage": {"directory": "state"},
    }
    for name, table in tables.items():
        site[name] = {**site.get(name, {}), **table} if isinstance(table, dict) else table
    path = folder / "site.toml"
    path.write_text("".join(f"{k} = {_toml(v)}\n" for k, v in site.items() if v is not None))
    return path


def _toml(value):
    if isinstance(value, dict):
        pairs = (f"{key} = {_toml(each)}" for key, each in value.items() if each is not None)
        return "{" + ", ".join(pairs) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_toml, value)) + "]"
    return json.dumps(value)


class FastClock(Clock):
    """Jumps to each tick, and only as many times as the test allows."""

    def __init__(self, wall_offset_s=MARCH_2026_S):
        super().__init__()
        self.now_s = 0.0
        self.wall_offset_s = wall_offset_s
        self.ticks_left = 0
        self.waiting = asyncio.Event()
        self.released = asyncio.Event()

    def monotonic_s(self):
        return self.now_s

    def wall_s(self):
        return self.now_s + self.wall_offset_s

    async def sleep_until(self, monotonic_s):
        if not self.ticks_left:
            self.released.clear()
            self.waiting.set()
            await self.released.wait()
        self.ticks_left -= 1
        self.now_s = max(self.now_s, monotonic_s)


class Ear:
    """An output and a page that keep what they are given."""

    def __init__(self):
        self.heard = []
        self.frame = None

    async def run(self):
        await asyncio.Future()

    def offer(self, payload):
        self.heard.append(payload)

    def show(self, frame):
        self.frame = frame

    def health(self):
        return LinkHealth(True)


class PlantSource:
    """Each read is a period of the simulated plant. `overrides` replace its readings."""

    def __init__(self, ear, period_s=1.0):
        self.dredger = Dredger(scenario("steady"))
        self._period_s = period_s
        self.overrides = {}
        self._ear = ear

    async def read(self):
        sample = self.dredger.step(self._period_s, self._ear.heard[-1] if self._ear.heard else None)
        keys = ("velocity_m_s", "density_kg_m3", "pressure_drop_pa")
        readings = {name: Reading(sample[key]) for name, key in zip(SIGNALS, keys, strict=True)}
        return readings | self.overrides

    async def close(self):
        pass

    def health(self):
        return LinkHealth(True)


class Rig:
    def __init__(self, site_path, clock, **options):
        self.ear = Ear()
        site = load_site(site_path)
        self.plant = PlantSource(self.ear, site.source.period_s)
        self.clock = clock
        self.service = Service(site, clock=clock, **options)
        self.task = None

    async def advance(self, ticks=1):
        """Run so many periods of a FastClock, and give the last advice."""
        self.clock.ticks_left = ticks
        self.clock.waiting.clear()
        self.clock.released.set()
        await self.idle()
        return self.ear.heard[-1]

    async def idle(self):
        waiting = asyncio.create_task(self.clock.waiting.wait())
        await asyncio.wait([waiting, self.task], return_when=asyncio.FIRST_COMPLETED)
        waiting.cancel()
        if self.task.done():
            self.task.result()

    def part(self, name):
        return self.service.health.parts()[name]


@asynccontextmanager
async def rigged(
    site_path,
    *,
    clock=None,
    source=None,
    outputs=None,
    history=None,
    page=None,
    office=None,
    **options,
):
    """A running service. On a FastClock it has published its first advice."""
    rig = Rig(site_path, clock or FastClock(), **options)
    parts = Parts(
        source or rig.plant, {**(outputs or {}), "ear": rig.ear}, history, page or rig.ear, office
    )
    rig.task = asyncio.create_task(rig.service.run(parts))
    try:
        if isinstance(rig.clock, FastClock):
            await rig.idle()
        yield rig
    finally:
        rig.task.cancel()
        with suppress(asyncio.CancelledError):
            await rig.task


async def until(condition, timeout_s=30):
    deadline = time.monotonic() + timeout_s
    while not (value := condition()):
        assert time.monotonic() < deadline, f"waited {timeout_s} s in vain"
        await asyncio.sleep(0.01)
    return value


def recorded_steps(path):
    return [entry for entry in read_entries(path) if isinstance(entry, Step)]


def assert_replays(path, settings):
    """A fresh core, given the record, says what was published. Gives the count of samples."""
    core, replayed = Advisor(settings), []
    for entry in read_entries(path):
        if isinstance(entry, Checkpoint):
            core.restore(entry.state)
        elif isinstance(entry, RecordedEvent):
            core.apply(entry.event)
        elif entry.withheld != "model_fault":
            replayed.append(core.step(entry.sample).payload())
    steps = [step for step in recorded_steps(path) if step.withheld != "model_fault"]
    for step, again in zip(steps, replayed, strict=True):
        if not step.withheld:
            own = {key: step.advice[key] for key in ("seq", "valid_for_s")}
            assert again | own == step.advice
    return len(steps)
