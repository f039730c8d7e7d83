"""The storage directory: its lock, and the saved state in it."""

import errno
import fcntl
import logging
import os
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path

from advisor.record.entries import Checkpoint, Step, checkpoint_of
from advisor.record.recovery import last_steps, latest_checkpoints, steps_after
from advisor.record.segments import FOLDER
from drivers.errors import InputError
from drivers.link import Payload
from drivers.sealed import UnreadableFileError, read_sealed, set_aside, write_sealed

STATE = "model.json"
PREVIOUS_STATE = "model.previous.json"
_FALL_BACK_OF_0_1 = "model.recent.json"
LAST_STEPS = 600
"""Two minutes of the shortest period, which is twice the longest time between two saves."""

log = logging.getLogger(__name__)


class DirectoryInUseError(OSError):
    """Another process holds the lock."""


@dataclass(frozen=True, eq=False)
class Mount:
    """One folder's time behind the directory's path, and how its record ended when it came."""

    identity: os.stat_result
    record: Path
    last_steps: list[Step]

    @property
    def last_number(self) -> int:
        return self.last_steps[-1].number if self.last_steps else 0

    def __call__(self, number: int) -> Iterator[tuple[int, Payload, bool]]:
        """The advice that it held after this number, for a spool that a kill cut short."""
        later = steps_after(self.record, number) if number < self.last_number else iter(())
        held = takewhile(lambda step: step.number <= self.last_number, later)
        return ((step.number, step.advice, step.time_doubtful) for step in held)


class StorageDirectory:
    """A disk may be mounted, or a link mended, at any time. Then the path leads to another folder,
    and nothing is written there until `find` has seen it and its finder has called `accept`."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.record = path / FOLDER
        self.damage: list[str] = []
        """What was wrong with each file that could not be used."""
        self.found: Mount | None = None
        """Waits to be read and accepted."""
        self.accepted: Mount | None = None
        self._lock: int | None = None

    def find(self) -> None:
        self.accepted = None
        self.hold()
        assert self._lock is not None
        self.found = Mount(os.fstat(self._lock), self.record, last_steps(self.record, LAST_STEPS))

    def accept(self) -> None:
        self.accepted, self.found = self.found, None

    def current(self) -> Mount | None:
        """The accepted mount, while the path still leads to its folder."""
        mount = self.accepted
        with suppress(OSError):
            if mount and os.path.samestat(mount.identity, self.path.stat()):
                return mount
        return None

    def hold(self) -> None:
        """Make the directory if need be, and lock it. The lock dies with the process."""
        try:
            self.path.mkdir(parents=True, exist_ok=True)
        except FileExistsError:
            cause = "a link leads nowhere, or a file is in the way"
            raise FileNotFoundError(errno.ENOENT, cause, str(self.path)) from None
        if self._lock is not None and os.path.samestat(os.fstat(self._lock), self.path.stat()):
            return
        self.release()
        # Locking the directory itself needs no room on the disk, and leaves no file to go stale.
        handle = os.open(self.path, os.O_RDONLY)
        try:
            fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            os.close(handle)
            if isinstance(error, BlockingIOError):
                raise DirectoryInUseError(
                    f"{self.path} is in use: another dredge-advisor is running and holds its lock. "
                    "Stop that one first, or name another [storage] directory."
                ) from None
            raise
        self._lock = handle

    def release(self) -> None:
        handle, self._lock = self._lock, None
        if handle is not None:
            os.close(handle)

    def save(self, state_json: str, *, keep_previous: bool) -> None:
        """Without `keep_previous`, no fall-back can bring back the state from before."""
        fall_back = self.path / PREVIOUS_STATE
        if not keep_previous:
            write_sealed(fall_back, state_json)
        elif (self.path / STATE).exists():
            (self.path / STATE).replace(fall_back)
        write_sealed(self.path / STATE, state_json)

    def load(self, adopt: Callable[[Checkpoint], None]) -> bool:
        """Offer `adopt` the saved states, newest first, until it raises no InputError."""
        for path in self._saved_states():
            try:
                adopt(_checkpoint(path))
            except (FileNotFoundError, NotADirectoryError):
                continue
            except (UnreadableFileError, InputError, OSError) as error:
                self._set_aside(path, error)
            else:
                return True
        # Files that are simply absent were removed on purpose.
        for segment, checkpoint in latest_checkpoints(self.record) if self.damage else ():
            with suppress(InputError):
                adopt(checkpoint)
                log.warning("The model is restored from the checkpoint in %s", segment)
                return True
        return False

    def _saved_states(self) -> list[Path]:
        """Newest first. Version 0.1 may have left its fall-back under another name."""
        with suppress(OSError):
            (self.path / _FALL_BACK_OF_0_1).replace(self.path / PREVIOUS_STATE)
        return [self.path / STATE, self.path / PREVIOUS_STATE]

    def forget(self) -> bool:
        """Remove the saved state, and tell whether there was one."""
        found = [path for path in reversed(self._saved_states()) if path.exists()]
        for path in found:
            path.unlink()
        return bool(found)

    def _set_aside(self, path: Path, error: Exception) -> None:
        report = f"{path.name} could not be used ({error})"
        with suppress(OSError):
            report += f" and is set aside as {set_aside(path, error).name}"
        log.warning("%s: %s", self.path, report)
        self.damage.append(report)


def _checkpoint(path: Path) -> Checkpoint:
    stored = read_sealed(path)
    try:
        return checkpoint_of(stored)
    except (KeyError, TypeError, ValueError):
        raise UnreadableFileError("it holds no saved state") from None
