"""The velocities and mixtures at which the line has really dug, and where it ran clean."""

from collections import deque
from statistics import fmean
from typing import NamedTuple

from advisor.core.mixture import DIGGING
from advisor.ledger.timekeeper import BAND, Entry
from advisor.types.advice import Advice
from advisor.voyage.accounting.histogram import Histogram

BED_ALARMS = frozenset(("bed_building", "plug_risk"))
PROVEN_S = 1800.0
"""So much digging at or below a velocity would have shown a bed."""
STRAY_S = 600.0
"""So little digging does not widen a range."""

_STRETCH_S = 300.0
"""Figures are means over this time, as a dip of a minute says nothing of a velocity."""
_STRETCHES_TO_SHOW_A_BED = 3


class _Stretch(NamedTuple):
    seconds: float
    velocity_m_s: float
    setpoint_m_s: float


class Experience:
    """The weights are seconds of digging. Clean is what no warning of a bed followed."""

    def __init__(self) -> None:
        self.velocity, self.clean, self.setpoint = (Histogram(0.02) for _ in range(3))
        self.concentration = Histogram(0.002)
        self.beds_at_setpoint_s: list[float] = []
        """When a bed was warned of, although the line had been running as fast as advised."""
        self._rows: list[tuple[float, float, float]] = []
        self._rows_s = 0.0
        self._unproven: deque[_Stretch] = deque()
        self._warned = False

    @property
    def slowest_clean_m_s(self) -> float | None:
        return self.clean.reached_with(PROVEN_S) if self.clean.total >= PROVEN_S else None

    def add(self, entry: Entry, advice: Advice) -> None:
        """`advice` is this version's, whatever the crew was shown."""
        if entry.gap_s or entry.activity == "stopped":
            self.finish()
        warned = not BED_ALARMS.isdisjoint(advice.alarms)
        if warned and not self._warned:
            self._blame(entry.epoch_s)
        self._warned = warned
        velocity_m_s, concentration = advice.velocity_m_s, advice.line_concentration or 0.0
        setpoint_m_s = advice.setpoint_m_s or advice.shadow_setpoint_m_s
        if (
            advice.status == "advising"
            and velocity_m_s
            and setpoint_m_s
            and concentration > DIGGING
        ):
            self._rows.append((velocity_m_s, setpoint_m_s, concentration))
            self._rows_s += entry.step_s
            if self._rows_s >= _STRETCH_S:
                self._close_stretch()

    def finish(self) -> None:
        """Nothing that follows can be blamed on the digging so far."""
        self._close_stretch()
        while self._unproven:
            self._clear_oldest()

    def _close_stretch(self) -> None:
        if not self._rows:
            return
        velocity_m_s, setpoint_m_s, concentration = map(fmean, zip(*self._rows, strict=True))
        seconds, self._rows, self._rows_s = self._rows_s, [], 0.0
        self.velocity.add(velocity_m_s, seconds)
        self.setpoint.add(setpoint_m_s, seconds)
        self.concentration.add(concentration, seconds)
        if not self._warned:
            self._unproven.append(_Stretch(seconds, velocity_m_s, setpoint_m_s))
        if len(self._unproven) > _STRETCHES_TO_SHOW_A_BED:
            self._clear_oldest()

    def _clear_oldest(self) -> None:
        stretch = self._unproven.popleft()
        self.clean.add(stretch.velocity_m_s, stretch.seconds)

    def _blame(self, epoch_s: float) -> None:
        """The setpoint rises as a bed is noticed, so the one from before counts."""
        self._close_stretch()
        if len(self._unproven) > 1:
            slowest_m_s = min(each.velocity_m_s for each in self._unproven)
            if slowest_m_s >= (1 - BAND) * self._unproven[0].setpoint_m_s:
                self.beds_at_setpoint_s.append(epoch_s)
        self._unproven.clear()
