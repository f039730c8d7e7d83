"""The stop that the page asks the reason for."""

from advisor.types.changes import LoggedChange
from advisor.types.events import StateStopReason, StopCause
from advisor.types.panel import Frame

# The crew is busiest while the line stands, so the question stays for a while after it flows.
_ASKED_AFTERWARDS_S = 600.0


class LastStop:
    def __init__(self) -> None:
        self._reason: StopCause | None = None
        self._flowing_s = _ASKED_AFTERWARDS_S
        self._known: tuple[LoggedChange, ...] | None = None

    def add(self, frame: Frame, step_s: float) -> None:
        if frame.advice.status == "stopped":
            if self._flowing_s:
                self._reason, self._flowing_s = None, 0.0
        elif frame.advice.velocity_m_s is not None:
            self._flowing_s += step_s
        if self._known is not None and frame.changes is not self._known:
            for change in reversed(frame.changes):
                if isinstance(change.event, StateStopReason) and change not in self._known:
                    self._reason = change.event.reason
        self._known = frame.changes

    def question(self) -> dict[str, object] | None:
        """None when there is nothing to ask. An answer can be corrected until the line flows."""
        over = self._flowing_s > 0
        if over and (self._reason or self._flowing_s >= _ASKED_AFTERWARDS_S):
            return None
        return {"over": over, "reason": self._reason}
