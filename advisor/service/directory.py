"""The storage directory: its lock, and the saved state in it."""

import fcntl
import logging
import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from advisor.core.snapshot import FORMAT
from advisor.record.entries import Checkpoint, to_json
from advisor.record.recovery import latest_checkpoints
from advisor.record.segments import FOLDER
from drivers.errors import InputError
from drivers.sealed import UnreadableFileError, read_sealed, set_aside, write_sealed

STATE = "model.json"
PREVIOUS_STATE = "model.previous.json"
RECENT_STATE = "model.recent.json"
"""After an upgrade to another format this is the fall-back. PREVIOUS_STATE, which every release
falls back on, then keeps the last state of the old format for a rollback."""
_NEWEST_FIRST = (STATE, RECENT_STATE, PREVIOUS_STATE)

log = logging.getLogger(__name__)


class DirectoryInUseError(OSError):
    """Another process holds the lock."""


class Directory:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.record = path / FOLDER
        self.damage: list[str] = []
        """What was wrong with each file that could not be used."""
        self._lock: int | None = None
        self._for_rollback: Checkpoint | None = None

    def hold(self) -> None:
        """Make the directory if need be, and lock it. The lock dies with the process."""
        self.path.mkdir(parents=True, exist_ok=True)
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
        self.hold()
        recent, previous = self.path / RECENT_STATE, self.path / PREVIOUS_STATE
        if old := self._for_rollback:
            old_json = to_json({"state": old.state, "changes": old.changes})
            write_sealed(recent, old_json)
            write_sealed(previous, old_json)
            self._for_rollback = None
        fall_back = recent if recent.exists() else previous
        if not keep_previous:
            write_sealed(fall_back, state_json)
        elif (self.path / STATE).exists():
            (self.path / STATE).replace(fall_back)
        write_sealed(self.path / STATE, state_json)

    def load(self, adopt: Callable[[Checkpoint], None]) -> bool:
        """Offer `adopt` the saved states, newest first, until it raises no InputError."""
        for path in (self.path / name for name in _NEWEST_FIRST):
            try:
                self._offer(_checkpoint(path), adopt)
            except (FileNotFoundError, NotADirectoryError):
                continue
            except (UnreadableFileError, InputError, OSError) as error:
                self._set_aside(path, error)
            else:
                return True
        # Files that are simply absent were removed on purpose.
        for segment, checkpoint in latest_checkpoints(self.record) if self.damage else ():
            with suppress(InputError):
                self._offer(checkpoint, adopt)
                log.warning("The model is restored from the checkpoint in %s", segment)
                return True
        return False

    def _offer(self, checkpoint: Checkpoint, adopt: Callable[[Checkpoint], None]) -> None:
        adopt(checkpoint)
        if checkpoint.state.get("format") != FORMAT:
            self._for_rollback = checkpoint

    def forget(self) -> bool:
        """Remove the saved state, and tell whether there was one."""
        found = [path for name in _NEWEST_FIRST[::-1] if (path := self.path / name).exists()]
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
    match read_sealed(path):
        case {"state": dict(state), "changes": list(changes), "change_log": list(change_log)}:
            return Checkpoint(state, changes, change_log)
        case {"state": dict(state), "changes": list(changes)}:
            return Checkpoint(state, changes)
    raise UnreadableFileError("it holds no saved state")
