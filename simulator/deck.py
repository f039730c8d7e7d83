"""Jobs that interrupt the digging: flush, stop, change the line, start again on water."""

from collections import deque
from typing import Any, Literal

from simulator.events import AddPipe, Job, SwitchRoute
from simulator.line import DischargeLine

Phase = Literal["digging", "flushing", "stopped", "starting"]

_CLEAR_BELOW = 2e-4
_START_ON_WATER_S = 120.0


class Deck:
    def __init__(
        self, line: DischargeLine, announcements: list[dict[str, Any]], route_signal: bool
    ) -> None:
        self._line = line
        self._announcements = announcements
        self._route_signal = route_signal
        self._until_s = 0.0
        self.jobs: deque[Job] = deque()
        self.phase: Phase = "digging"

    def advance(self, now_s: float, entering_concentration: float) -> None:
        """Call it while there are `jobs`. A job stays first in line until it is finished."""
        job, line = self.jobs[0], self._line
        if self.phase == "digging":
            if isinstance(job, AddPipe) or job.flush:
                self.phase = "flushing"
            else:
                self._begin(job, now_s)
        elif self.phase == "flushing":
            if max(entering_concentration, line.concentration, line.bed) < _CLEAR_BELOW:
                self._begin(job, now_s)
        elif now_s < self._until_s:
            return
        elif self.phase == "stopped":
            if isinstance(job, AddPipe):
                self._add_pipe(job)
            self.phase, self._until_s = "starting", now_s + _START_ON_WATER_S
        elif line.bed < _CLEAR_BELOW:
            self._finish()

    def _begin(self, job: Job, now_s: float) -> None:
        if not isinstance(job, SwitchRoute):
            self.phase, self._until_s = "stopped", now_s + job.duration_s
            return
        self._line.switch(job.route)
        if job.stated and not self._route_signal:
            self._announcements.append({"kind": "route", "route": job.route})
        self._finish()

    def _add_pipe(self, job: AddPipe) -> None:
        line = self._line
        line.extend(job.length_m)
        if job.stated:
            length_m = round(line.path.length_m, 3)
            self._announcements.append(
                {"kind": "length", "length_m": length_m, "route": line.route}
            )

    def _finish(self) -> None:
        self.jobs.popleft()
        self.phase = "digging"
