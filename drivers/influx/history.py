"""Gets every advice into InfluxDB, from a thread of its own and through the spool."""

import asyncio
import logging
import math
import threading
import time
from collections import deque
from collections.abc import Iterator
from contextlib import closing
from itertools import islice
from pathlib import Path

from drivers.background import in_daemon_thread
from drivers.influx.chunks import Line
from drivers.influx.connection import Connection, Reply
from drivers.influx.points import line_for
from drivers.influx.spool import Spool
from drivers.influx.table import InfluxTable
from drivers.link import LinkHealth, Payload

PAUSE_S = 1.0
LONGEST_PAUSE_S = 5.0
GOODBYE_S = 2.0
LOSS_REPORTED_S = 600.0
LARGEST_BATCH = 500
MOST_WAITING = 20_000

log = logging.getLogger(__name__)


class InfluxHistory:
    """Without a `folder` the spool is in memory only."""

    def __init__(self, table: InfluxTable, name: str, folder: Path | None) -> None:
        self._name = name
        self._folder = folder
        self._connection = Connection(table)
        self._spool = Spool(table.spool_max_mb * 1e6)
        self._inbox: deque[tuple[int, Payload, bool]] = deque()
        self._missed: Iterator[tuple[int, Payload, bool]] = iter(())
        self._overflow = 0
        self._batch = self._largest_batch = LARGEST_BATCH
        self._pause_s = PAUSE_S
        self._send_at_s = 0.0
        self._failure = "not tried yet"
        self._rejection = ""
        self._dropped_seen = 0
        self._rejected_s = self._dropped_s = -math.inf

    def open(self) -> int:
        """Find what an earlier process left, before `run`. Gives the last number that it took."""
        if self._folder:
            self._spool.open(self._folder)
            self._dropped_seen = self._spool.counts["dropped"]
        return self._spool.taken

    def catch_up(self, missed: Iterator[tuple[int, Payload, bool]]) -> None:
        """Before `run`: what the spool lacks, each as the arguments of `add`."""
        self._missed = missed

    def add(self, number: int, payload: Payload, *, time_doubtful: bool = False) -> None:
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
            troubles.append(f"the spool is full: {counts['dropped']} points dropped")
        if now_s - self._rejected_s < LOSS_REPORTED_S:
            troubles.append(
                f"{counts['rejected']} points rejected and set aside: {self._rejection}"
            )
        return LinkHealth(not troubles, "; ".join(troubles), counts)

    @property
    def _dropped(self) -> int:
        return self._spool.counts["dropped"] + self._overflow

    def _work(self, stop: threading.Event) -> None:
        with closing(self._connection), closing(self._spool):
            while not stop.is_set():
                behind = self._take_in()
                if not (self._send() or behind):
                    stop.wait(PAUSE_S)
            self._take_in()
            self._send()

    def _take_in(self) -> bool:
        """True while more of what was missed may follow."""
        arrivals = list(islice(self._missed, LARGEST_BATCH))
        behind = len(arrivals) == LARGEST_BATCH
        if not behind:
            arrivals += (self._inbox.popleft() for _ in range(len(self._inbox)))
        self._spool.put(
            Line(number, line_for(self._name, number, payload, time_doubtful=doubtful))
            for number, payload, doubtful in arrivals
        )
        if self._dropped > self._dropped_seen:
            if time.monotonic() - self._dropped_s >= LOSS_REPORTED_S:
                log.error("The spool is full: %d of its oldest points dropped", self._dropped)
            self._dropped_seen, self._dropped_s = self._dropped, time.monotonic()
        return behind

    def _send(self) -> bool:
        """One batch, if it is time. True if the next should follow at once."""
        if time.monotonic() < self._send_at_s or not (lines := self._spool.peek(self._batch)):
            return False
        reply = self._connection.write([line.text for line in lines])
        self._note(reply)
        if reply.outcome == "failed":
            self._send_at_s = time.monotonic() + max(reply.wait_s, self._pause_s)
            self._pause_s = min(2 * self._pause_s, LONGEST_PAUSE_S)
            return False
        self._pause_s = PAUSE_S
        if reply.outcome == "stored":
            self._spool.remove(lines)
            self._batch = min(2 * self._batch, self._largest_batch)
        elif len(lines) > 1:
            # Halving finds the line at fault, whether or not the server stored its neighbours.
            self._batch = len(lines) // 2
            if reply.outcome == "too_large":
                self._largest_batch = self._batch
        else:
            self._reject(lines, reply)
        if self._spool.done < self._spool.taken:
            return True
        self._batch = self._largest_batch = LARGEST_BATCH
        return False

    def _reject(self, lines: list[Line], reply: Reply) -> None:
        self._spool.remove(lines, rejected=True)
        if time.monotonic() - self._rejected_s >= LOSS_REPORTED_S:
            log.error("A point is rejected and set aside: %s", reply.detail)
        self._rejection, self._rejected_s = reply.detail, time.monotonic()

    def _note(self, reply: Reply) -> None:
        failure = reply.detail if reply.outcome == "failed" else ""
        # A reply's own words may differ each time; the status before them tells a new fault.
        if failure and failure.partition("(")[0] != self._failure.partition("(")[0]:
            log.warning("Points wait in the spool: %s", failure)
        elif self._failure and not failure:
            log.info("InfluxDB takes points")
        self._failure = failure
