"""Tells a line that has stopped from a velocity meter that has dropped out."""

from dataclasses import dataclass

from advisor.core.meters import Readings

# A line cannot stop from this velocity between two samples, but a meter can drop out.
_TOO_FAST_TO_STOP_M_S = 1.5
_JUMP = 0.25
# The pressure drives the flow. While it holds, only a growing plug slows the line, and that takes
# time. With no gauge to ask, a pump may have tripped.
_PLUGGING_M_S2 = 0.15
_LONGEST_DOUBT_S = 24.0
_TRIPPING_M_S2 = 1.0
_HOLDS = 0.25
# Between samples further apart than this, a line has time to plug.
_QUICK_SAMPLES_S = 15.0
_FEWEST_ZEROS = 3
# A meter that has lately dropped out gets more patience, unless the pressure collapses.
_DROPOUT_REMEMBERED_S = 1800.0
_MORE_PATIENCE = 4.0
_COLLAPSES = 0.6
_FEWEST_ZEROS_AFTER_DROPOUT = 20
# So many dropouts, each within this time of the last, are a fault of the meter.
_FAULTY_DROPOUTS = 3
_FAULTY_WITHIN_S = 120.0


@dataclass
class StopCheck:
    """Holds the last reading of the flowing line, until a stop is believed."""

    velocity_m_s: float = 0.0
    read_s: float = 0.0
    pressure_pa: float | None = None
    friction_pa: float = 0.0
    zeros: int = 0
    dropout_s: float | None = None
    dropouts: int = 0

    def flowing(
        self, now_s: float, velocity_m_s: float, pressure_pa: float | None, lift_pa: float
    ) -> None:
        if self.dropouts and now_s - (self.dropout_s or 0.0) > _FAULTY_WITHIN_S:
            self.dropouts = 0
        if self.zeros and self.velocity_m_s:
            self.dropout_s, self.dropouts = now_s, self.dropouts + 1
        self.velocity_m_s, self.read_s, self.zeros = velocity_m_s, now_s, 0
        self.pressure_pa, self.friction_pa = pressure_pa, abs((pressure_pa or 0.0) - lift_pa)

    def believes(self, readings: Readings) -> bool:
        """Takes a sample whose velocity reads as stopped."""
        self.zeros += 1
        if self.velocity_m_s and self._doubts(readings):
            return False
        self.velocity_m_s, self.dropouts = 0.0, 0
        return True

    @property
    def meter_drops_out(self) -> bool:
        return self.dropouts >= _FAULTY_DROPOUTS

    def forget(self) -> None:
        self.velocity_m_s = 0.0

    def _doubts(self, readings: Readings) -> bool:
        if self.zeros == 1 and self.velocity_m_s > _TOO_FAST_TO_STOP_M_S:
            return True
        jumped = (readings.velocity_m_s or 0.0) < _JUMP * self.velocity_m_s
        if not jumped or readings.interval_s > _QUICK_SAMPLES_S:
            return False
        waited_s, pressure_pa = readings.now_s - self.read_s, readings.pressure_drop_pa
        if pressure_pa is None or self.pressure_pa is None:
            return waited_s < self.velocity_m_s / _TRIPPING_M_S2
        lost_pa = self.pressure_pa - pressure_pa
        patience_s = min(self.velocity_m_s / _PLUGGING_M_S2, _LONGEST_DOUBT_S)
        if self.dropout_s is None or self.read_s - self.dropout_s > _DROPOUT_REMEMBERED_S:
            holds = abs(lost_pa) <= _HOLDS * self.friction_pa
            return holds and (waited_s < patience_s or self.zeros < _FEWEST_ZEROS)
        return lost_pa < _COLLAPSES * self.friction_pa and (
            waited_s < _MORE_PATIENCE * patience_s or self.zeros < _FEWEST_ZEROS_AFTER_DROPOUT
        )
