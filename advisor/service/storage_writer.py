"""Does the service's writing on a thread of its own, so that no disk can hold up the advice."""

import errno
import logging
import queue
import threading
import time
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from advisor.record.entries import RecordedEvent, Step
from advisor.record.segments import Cause
from advisor.record.writer import RecordWriter
from advisor.service.directory import Mount, StorageDirectory
from drivers.files import disk_trouble
from drivers.link import LinkHealth, failing, together

SYNC_S = 2.0
RETRY_S = 5.0
LOOK_S = 1.0
STALLED_S = 10.0
DAMAGE_REPORTED_S = 3600.0
MOST_WAITING = 3600
MOST_CHECKPOINTS_WAITING = 8

log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class _Opening:
    state_json: str
    time: str
    cause: Cause
    mount: Mount | None


@dataclass(frozen=True, slots=True)
class _Save:
    state_json: str
    keep_previous: bool
    mount: Mount | None


class StorageWriter:
    """No call but `flush` and `stop` waits for the disk, and none raises for it.

    A segment replays only if nothing is missing from it. So once an entry is lost, all are dropped
    and counted until the next checkpoint, which `wanted_checkpoint` asks for. A state is
    written only to the folder that was accepted when it was given.
    """

    def __init__(self, directory: StorageDirectory, writer: RecordWriter) -> None:
        self.directory = directory
        self._writer = writer
        self._jobs: queue.SimpleQueue[_Opening | Step | RecordedEvent | threading.Event | None]
        self._jobs = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._work, name="storage", daemon=True)
        self._stopping = False
        self._overflowed = False
        self._unsaved: _Save | None = None
        self._unsaved_lock = threading.Lock()
        self._openings_asked = self._openings_done = 0
        self._refused = 0
        self._counts = Counter({"recorded": 0, "dropped": 0, "saves": 0, "write_errors": 0})
        self._troubles: dict[str, LinkHealth] = {}
        self._started_s = self._progress_s = self._synced_s = 0.0
        self._record_retry_s = self._save_retry_s = self._look_s = 0.0

    def start(self) -> None:
        self._started_s = self._progress_s = time.monotonic()
        self._thread.start()

    def stop(self, timeout_s: float) -> None:
        self.flush(timeout_s)
        self._stopping = True
        self._jobs.put(None)
        self._thread.join(0.5)

    def flush(self, timeout_s: float) -> bool:
        """Wait for all that was given so far, and tell whether it is on the disk."""
        done = threading.Event()
        self._jobs.put(done)
        return done.wait(timeout_s) and not (self._troubles or self._overflowed)

    def wanted_checkpoint(self) -> Cause | None:
        if self._openings_asked > self._openings_done:
            return None
        if self._overflowed or not self._writer.is_open:
            caught_up = self._jobs.qsize() < MOST_WAITING / 2
            ready = caught_up and time.monotonic() >= self._record_retry_s
            return "gap" if ready else None
        return "rotation" if self._writer.is_full else None

    def begin(self, state_json: str, label: str, cause: Cause) -> None:
        self._overflowed = self._openings_asked - self._openings_done >= MOST_CHECKPOINTS_WAITING
        if not self._overflowed:
            self._openings_asked += 1
            self._jobs.put(_Opening(state_json, label, cause, self.directory.accepted))

    def add(self, entry: Step | RecordedEvent) -> None:
        self._overflowed = self._overflowed or self._jobs.qsize() >= MOST_WAITING
        if self._overflowed:
            self._refused += 1
        else:
            self._jobs.put(entry)

    def save(self, state_json: str, *, keep_previous: bool) -> None:
        """Only the newest state waits to be saved."""
        with self._unsaved_lock:
            waiting, mount = self._unsaved, self.directory.accepted
            if waiting and waiting.mount is not mount:
                waiting, self._save_retry_s = None, 0.0
            keep_previous = keep_previous and (waiting is None or waiting.keep_previous)
            self._unsaved = _Save(state_json, keep_previous, mount)
        if waiting is None:
            self._jobs.put(None)

    def health(self) -> LinkHealth:
        now_s = time.monotonic()
        troubles = list(self._troubles.copy().values())
        if now_s - self._progress_s > STALLED_S or self._overflowed:
            troubles.append(failing("the disk does not keep up", "disk_slow"))
        if now_s - self._started_s < DAMAGE_REPORTED_S:
            troubles += [failing(each, "file_damaged") for each in self.directory.damage]
        counts = {
            **self._counts,
            "dropped": self._counts["dropped"] + self._refused,
            "segments_pruned": self._writer.pruned,
            "files_set_aside": len(self.directory.damage),
        }
        return together(troubles, counts)

    def _work(self) -> None:
        while not self._stopping:
            try:
                job = self._jobs.get(timeout=1.0)
            except queue.Empty:
                job = None
            if isinstance(job, _Opening):
                self._record(self._begin, job)
                self._openings_done += 1
            elif isinstance(job, Step | RecordedEvent):
                written = self._writer.is_open and self._record(self._writer.add, job)
                self._counts["recorded" if written else "dropped"] += 1
            flushing = isinstance(job, threading.Event)
            now_s = self._progress_s = time.monotonic()
            if now_s >= self._look_s:
                self._look_s = now_s + LOOK_S
                self._look_for_directory()
            if self._writer.is_open and (flushing or now_s - self._synced_s >= SYNC_S):
                self._synced_s = now_s
                self._record(self._writer.sync)
            if self._unsaved and (flushing or now_s >= self._save_retry_s):
                self._save(self._unsaved)
            if isinstance(job, threading.Event):
                job.set()
        with suppress(OSError):
            self._writer.close()

    def _look_for_directory(self) -> None:
        if not (self.directory.found or self.directory.current()):
            with suppress(OSError):
                self._writer.close()
            self._attempt("the storage", self.directory.find)

    def _check_mount(self, mount: Mount | None) -> None:
        if mount is None or mount is not self.directory.current():
            raise FileNotFoundError(errno.ENOENT, "its directory is not there")

    def _begin(self, opening: _Opening) -> None:
        self._check_mount(opening.mount)
        self._writer.begin(opening.state_json, opening.time, opening.cause)

    def _record(self, write: Callable[..., None], *arguments: object) -> bool:
        if self._attempt("the voyage record", lambda: write(*arguments)):
            return True
        self._record_retry_s = time.monotonic() + RETRY_S
        with suppress(OSError):
            self._writer.close()
        return False

    def _save(self, unsaved: _Save) -> None:
        def write() -> None:
            self._check_mount(unsaved.mount)
            self.directory.save(unsaved.state_json, keep_previous=unsaved.keep_previous)

        if not self._attempt("the model", write):
            self._save_retry_s = time.monotonic() + RETRY_S
            return
        self._counts["saves"] += 1
        with self._unsaved_lock:
            if self._unsaved is unsaved:
                self._unsaved = None

    def _attempt(self, what: str, write: Callable[[], None]) -> bool:
        try:
            write()
        except Exception as error:
            trouble = disk_trouble(what, error)
            if self._troubles.get(what) != trouble:
                log.error("%s: %s. The advice goes on.", self.directory.path, trouble.detail)
            self._troubles[what] = trouble
            self._counts["write_errors"] += 1
            return False
        if self._troubles.pop(what, None):
            log.info("%s: %s is written again", self.directory.path, what)
        return True
