"""Gets every advice into InfluxDB, from a thread of its own and through the spool."""

import asyncio
import logging
import math
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, closing, suppress
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path

from drivers.background import in_daemon_thread
from drivers.influx.chunks import SpooledPoint
from drivers.influx.connection import Connection, Reply
from drivers.influx.points import line_for
from drivers.influx.spool import Spool
from drivers.influx.table import InfluxTable
from drivers.link import LinkHealth, Payload, failing, together
from drivers.recovery import Backoff

PAUSE_S = 1.0
GOODBYE_S = 2.0
LOSS_REPORTED_S = 600.0
LARGEST_BATCH = 500
MOST_WAITING = 20_000
MOST_REJECTED_IN_A_ROW = 100
"""More have a cause in common, such as a foreign point that has fixed a field's type for a week."""

Point = tuple[int, Payload, bool]
"""The arguments of `add`."""
Missed = Callable[[int], Iterator[Point]]
"""What was recorded after a number."""

log = logging.getLogger(__name__)


class InfluxHistory:
    """Without a `folder` the spool is in memory only."""

    def __init__(self, table: InfluxTable, name: str, folder: Path | None) -> None:
        self._name = name
        self._folder = folder
        self._connection = Connection(table)
        self._spool_bytes = table.spool_max_mb * 1e6
        self._spool = Spool(self._spool_bytes)
        self._inbox: deque[Point] = deque()
        self._missed: Iterator[SpooledPoint] = iter(())
        self._storage_now: Callable[[], Missed | None] = lambda: None
        self._storage: Missed | None = None
        self._overflow = 0
        self._batch = self._largest_batch = LARGEST_BATCH
        self._backoff = Backoff()
        self._newest: SpooledPoint | None = None
        self._taken_as_proof: SpooledPoint | None = None
        self._rejected_in_a_row = 0
        self._send_at_s = 0.0
        self._failure: LinkHealth | None = failing("not tried yet", "connecting")
        self._rejection = ""
        self._dropped_seen = 0
        self._rejected_s = self._dropped_s = -math.inf

    def open(self) -> int:
        """Find what an earlier process left, before `run`. Gives the last number that it took."""
        if self._folder:
            self._spool.open(self._folder)
            self._dropped_seen = self._spool.counts["dropped"]
        return self._spool.taken

    def follow(self, storage_now: Callable[[], Missed | None]) -> None:
        """After `open`. `storage_now()` is None while the folder must be left alone, and another
        object whenever another disk has come to hold it. That tells what the spool lacks."""
        self._storage_now, self._storage = storage_now, storage_now()
        if self._storage:
            self._missed = self._lines(self._storage(self._spool.taken))

    def add(self, number: int, payload: Payload, *, time_doubtful: bool = False) -> None:
        """Numbers rise, across restarts too. It never blocks."""
        if len(self._inbox) < MOST_WAITING:
            self._inbox.append((number, payload, time_doubtful))
        else:
            self._overflow += 1

    async def run(self) -> None:
        stop = threading.Event()
        work = asyncio.create_task(in_daemon_thread(lambda: self._work(stop)))
        try:
            await asyncio.shield(work)
        finally:
            stop.set()
            await asyncio.wait([work], timeout=GOODBYE_S)
            work.cancel()

    def health(self) -> LinkHealth:
        counts = self._spool.counts | {"dropped": self._dropped}
        now_s = time.monotonic()
        troubles = [each for each in (self._failure, self._spool.trouble) if each]
        if now_s - self._dropped_s < LOSS_REPORTED_S or len(self._inbox) >= MOST_WAITING:
            lost = f"the spool is full: {counts['dropped']} points dropped"
            troubles.append(failing(lost, "backlog"))
        if now_s - self._rejected_s < LOSS_REPORTED_S:
            aside = f"{counts['rejected']} points rejected and set aside: {self._rejection}"
            troubles.append(failing(aside, "rejected"))
        return together(troubles, counts)

    @property
    def _dropped(self) -> int:
        return self._spool.counts["dropped"] + self._overflow

    def _work(self, stop: threading.Event) -> None:
        with closing(self._connection), ExitStack() as stack:
            stack.callback(lambda: self._spool.close())
            while not stop.is_set():
                behind = self._take_in()
                if not (self._send() or behind):
                    stop.wait(PAUSE_S)
            self._take_in()
            last_s = time.monotonic() + GOODBYE_S / 2
            while self._send() and time.monotonic() < last_s:
                pass

    def _take_in(self) -> bool:
        """True while more of what was missed may follow."""
        if (storage := self._storage_now()) is not self._storage:
            self._move_to(storage)
        arrivals = list(islice(self._missed, LARGEST_BATCH))
        behind = len(arrivals) == LARGEST_BATCH
        if not behind:
            arrivals += self._lines(self._inbox.popleft() for _ in range(len(self._inbox)))
        self._spool.put(arrivals)
        self._newest = arrivals[-1] if arrivals else self._newest
        if self._dropped > self._dropped_seen:
            if time.monotonic() - self._dropped_s >= LOSS_REPORTED_S:
                log.error("The spool is full: %d of its oldest points dropped", self._dropped)
            self._dropped_seen, self._dropped_s = self._dropped, time.monotonic()
        return behind

    def _lines(self, points: Iterable[Point]) -> Iterator[SpooledPoint]:
        for number, payload, doubtful in points:
            yield SpooledPoint(
                number, line_for(self._name, number, payload, time_doubtful=doubtful)
            )

    def _move_to(self, storage: Missed | None) -> None:
        """What waits on the old disk stays there for its return. What is in memory comes along."""
        old, self._spool, self._storage = self._spool, Spool(self._spool_bytes), storage
        self._spool.counts = old.counts
        self._missed = chain(old.abandon(), self._missed)
        if storage:
            with suppress(OSError):
                self._missed = chain(self._lines(storage(self.open())), self._missed)

    def _send(self) -> bool:
        """One batch, if it is time. True if the next should follow at once."""
        if time.monotonic() < self._send_at_s or not (lines := self._spool.peek(self._batch)):
            return False
        reply = self._connection.write([line.text for line in lines])
        if reply.outcome in ("refused", "too_large") and len(lines) == 1:
            reply = self._confirmed(lines[0], reply)
        self._note(reply)
        if self._storage_now() is not self._storage:
            return True
        self._resize_batch(len(lines), reply)
        if reply.outcome in ("failed", "timed_out"):
            self._send_at_s = time.monotonic() + max(reply.wait_s, self._backoff.next_pause_s())
            return False
        if reply.outcome == "stored":
            self._spool.remove(lines)
            self._rejected_in_a_row = 0
        elif len(lines) == 1:
            self._reject(lines, reply)
        if self._spool.done < self._spool.taken:
            return True
        self._largest_batch = LARGEST_BATCH
        return False

    def _resize_batch(self, size: int, reply: Reply) -> None:
        """Halving finds a line at fault, and also the size that a server or a slow link takes."""
        if reply.outcome == "stored":
            grown = size + size // 8 + 1 if reply.slow else 2 * self._batch
            self._batch = min(grown, self._largest_batch)
        elif reply.outcome != "failed":
            self._batch = max(1, size // 2)
            if reply.outcome == "too_large":
                self._largest_batch = self._batch

    def _confirmed(self, line: SpooledPoint, refusal: Reply) -> Reply:
        """The point is at fault only if the server takes the newest, and then refuses it again."""
        waiting = replace(refusal, outcome="failed", detail=f"{refusal.detail}; the points wait")
        if not (newest := self._newest):
            return waiting
        if newest is not self._taken_as_proof:
            if self._connection.write([newest.text]).outcome != "stored":
                return waiting
            self._taken_as_proof, refusal = newest, self._connection.write([line.text])
        if refusal.outcome not in ("refused", "too_large") or "retention" in refusal.detail:
            return refusal
        self._rejected_in_a_row += 1
        return waiting if self._rejected_in_a_row > MOST_REJECTED_IN_A_ROW else refusal

    def _reject(self, lines: list[SpooledPoint], reply: Reply) -> None:
        self._spool.remove(lines, rejected=True)
        if time.monotonic() - self._rejected_s >= LOSS_REPORTED_S:
            log.error("A point is rejected and set aside: %s", reply.detail)
        self._rejection, self._rejected_s = reply.detail, time.monotonic()
        self._failure = None

    def _note(self, reply: Reply) -> None:
        if reply.outcome in ("refused", "too_large"):
            return
        failure = None if reply.outcome == "stored" else failing(reply.detail, reply.code)
        # A reply's own words may differ each time; the status before them tells a new fault.
        before = self._failure.detail.partition("(")[0] if self._failure else ""
        if failure and failure.detail.partition("(")[0] != before:
            log.warning("Points wait in the spool: %s", failure.detail)
        elif self._failure and not failure:
            log.info("InfluxDB takes points")
        self._failure = failure
