"""Starts the service's parts, joins them, and stops them in order."""

import asyncio
import logging
import random
from collections.abc import Callable
from functools import partial
from pathlib import Path

from advisor.core import Advisor
from advisor.record.writer import RecordWriter
from advisor.service.clock import Clock
from advisor.service.core_runner import CoreRunner
from advisor.service.cycle import Cycle, Turn
from advisor.service.directory import DirectoryInUseError, StorageDirectory
from advisor.service.health import Health
from advisor.service.parts import Parts
from advisor.service.poller import Poller
from advisor.service.process import notify
from advisor.service.reload import reloaded
from advisor.service.sampler import Sampler
from advisor.service.storage_writer import StorageWriter
from advisor.service.supervisor import Supervisor
from advisor.service.worker import CoreWorker
from advisor.site import Site
from advisor.types.events import Event
from advisor.types.panel import Frame
from advisor.types.settings import Settings
from drivers.errors import InputError
from drivers.link import LinkHealth, failing, together
from drivers.recovery import cancel_all

GOODBYE_S = 4.0
FLUSH_S = 3.0

log = logging.getLogger(__name__)


class Service:
    """The site needs a name and a source. `period_s` replaces the source's, for a sped-up run.

    `model()` gives the core to start from, and is called only where there is no saved state.
    """

    def __init__(
        self,
        site: Site,
        *,
        clock: Clock | None = None,
        period_s: float | None = None,
        make_core: Callable[[Settings], Advisor] = Advisor,
        model: Callable[[], Advisor] | None = None,
    ) -> None:
        assert site.name and site.source
        self._site = site
        self._model = model
        self._signals = site.source.signals
        self._clock = clock or Clock()
        self._period_s = period_s or site.source.period_s
        self.health = Health(self._clock, self._period_s)
        self._directory = self._storage = None
        if site.storage:
            self._directory = StorageDirectory(site.storage.directory)
            max_bytes = site.storage.record_max_mb * 1e6
            writer = RecordWriter(self._directory.record, site.name, max_bytes)
            self._storage = StorageWriter(self._directory, writer)
        self._runner = CoreRunner(site.settings(), self._clock, self._storage, make_core)
        self._sampler = Sampler(self._signals, site.settings())
        self._worker = CoreWorker()
        self._running = False
        self._supervisors: dict[str, Supervisor] = {}
        self._site_file = LinkHealth(True)

    async def run(self, parts: Parts) -> None:
        """Advise until cancelled, then save and say goodbye."""
        self._open(parts)
        poller = Poller(parts.source, self._clock, self._period_s)
        self._supervise(parts, poller)
        if self._supervisors:
            log.info("%s: the advice goes to %s", self._site.name, ", ".join(self._supervisors))
        else:
            log.warning("No output is on, so nobody sees the advice: add [hmi] or [mqtt]")
        offers = [partial(self._supervisors[n].call, o.offer) for n, o in parts.outputs.items()]
        after = partial(self._after, parts)
        cycle = Cycle(
            poller,
            self._sampler,
            self._runner,
            self._worker,
            self._clock,
            self._period_s,
            offers,
            after,
        )
        tasks = [asyncio.create_task(s.run(), name=name) for name, s in self._supervisors.items()]
        self._running = True
        try:
            await cycle.run()
        finally:
            self._running = False
            notify("STOPPING=1")
            await self._close(tasks, poller)

    async def submit(self, event: Event) -> bool:
        """Apply an event from the page, and tell whether it is on the disk too.

        An InputError says why it is refused.
        """
        async with self._worker.lock:
            if not self._running:
                raise InputError("the service is not running")
            await self._worker.do(self._runner.apply, event)
        return self._storage is not None and await asyncio.to_thread(self._storage.flush, FLUSH_S)

    async def reload(self, path: Path) -> None:
        """Take the settings of the site file. A bad file is reported, and changes nothing."""
        try:
            site, waiting = await asyncio.to_thread(reloaded, path, self._site)
            async with self._worker.lock:
                if not self._running:
                    return
                await self._worker.do(self._runner.reload, site.settings())
                self._sampler.adopt(site.settings())
        except InputError as error:
            log.error("The site file is refused, and the old settings stay: %s", error)
            self._site_file = failing(
                f"refused, so the old settings stay: {error}", "site_file_refused"
            )
            return
        log.info("Reloaded %s", path)
        note = f"a restart is needed for the change of {', '.join(waiting)}" if waiting else ""
        if note:
            log.warning("%s: %s", path, note)
        self._site_file = failing(note, "restart_needed") if note else LinkHealth(True)

    def _open(self, parts: Parts) -> None:
        """Pick up where the last process left off."""
        directory, history, steps = self._directory, parts.history, self._runner.steps
        if directory is None or self._storage is None:
            log.warning("There is no [storage]: nothing is recorded, and a restart forgets all")
            # The database tells points of the same moment apart by their numbers.
            steps.number = random.randrange(1_000_000)
            self._runner.start(self._model)
            return
        try:
            directory.find()
            steps.number = history.open() if history else 0
        except DirectoryInUseError:
            raise
        except OSError as error:
            log.error("The storage cannot be opened, and is tried again: %s", error)
        self._runner.start(self._model)
        self._storage.start()
        if history:
            history.follow(directory.current)

    def _supervise(self, parts: Parts, poller: Poller) -> None:
        for name, output in parts.outputs.items():
            self._supervisors[name] = Supervisor(name, output.run, output.health)
        if parts.history:
            self._supervisors["influx"] = Supervisor(
                "influx", parts.history.run, parts.history.health
            )
        for name, display in parts.displays.items():
            self._supervisors[name] = Supervisor(name, display.run)
        links = {name: each.health for name, each in self._supervisors.items()}
        if office := links.pop("office", None):
            # To the crew, its topics are a part of the broker's link.
            mqtt = links["mqtt"]
            links["mqtt"] = lambda: together([own := mqtt(), office()], own.counts)
        self.health.watch(
            {
                "plc": poller.health,
                "model": self._runner.health,
                **({"storage": self._storage.health} if self._storage else {}),
                **links,
                "clock": self._clock.health,
                "site_file": lambda: self._site_file,
            }
        )

    def _after(self, parts: Parts, turn: Turn) -> None:
        step = turn.step
        if self._storage:
            self._storage.add(step)
        if parts.history:
            add = partial(parts.history.add, time_doubtful=step.time_doubtful)
            self._supervisors["influx"].call(add, step.number, step.advice)
        self.health.note(turn)
        if displays := parts.displays:
            frame = Frame(
                turn.advice,
                step.sample.elapsed_s or 0.0,
                turn.read_at_s,
                self._runner.insight(),
                self._runner.settings,
                self.health.links(),
                step.sample,
                self._runner.in_file,
                self._runner.change_log.entries,
                self._runner.stop_log.entries,
            )
            for name, display in displays.items():
                self._supervisors[name].call(display.show, frame)
        ready = ("READY=1",) if turn.advice.seq == 0 else ()
        notify(*ready, "WATCHDOG=1", f"STATUS={turn.advice.status}: {turn.advice.reason}")

    async def _close(self, tasks: list[asyncio.Task[None]], poller: Poller) -> None:
        for task in tasks:
            task.cancel()
        async with self._worker.lock:
            await self._worker.do(self._runner.save)
        self._worker.close()
        closing = [*tasks, asyncio.create_task(poller.close(), name="plc")]
        if self._storage:
            await asyncio.to_thread(self._storage.stop, FLUSH_S)
        ended, stuck = await asyncio.wait(closing, timeout=GOODBYE_S)
        for task in stuck:
            log.warning("%s did not stop in time", task.get_name())
        await cancel_all(stuck)
        for task in ended:
            if not task.cancelled() and task.exception():
                log.warning("%s did not stop cleanly: %r", task.get_name(), task.exception())
        if self._directory:
            self._directory.release()
