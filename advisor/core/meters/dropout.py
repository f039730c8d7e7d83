"""Tells a pressure that was lost as a zero from a pressure that is gone."""

from dataclasses import dataclass

_LONGEST_S = 30.0
# A gauge with few digits may step down to zero, and a damped one slides down to it.
_FEWEST_STEPS = 2.5
_STEADY_PRESSURE = 0.7
# Without pressure a line slows at once, and even a damped meter shows it within seconds.
_STEADY_VELOCITY = 0.93


@dataclass
class ZeroCheck:
    """The last sample whose pressure was not zero."""

    read_s: float = 0.0
    velocity_m_s: float = 0.0
    pressure_pa: float = 0.0
    was_falling: bool = False

    def is_dropout(
        self, now_s: float, pressure_pa: float, velocity_m_s: float, step_pa: float
    ) -> bool:
        """`step_pa` is the gauge's resolution."""
        if pressure_pa:
            self.was_falling = abs(pressure_pa) < _STEADY_PRESSURE * self.pressure_pa
            self.read_s, self.velocity_m_s, self.pressure_pa = now_s, velocity_m_s, abs(pressure_pa)
            return False
        if self.was_falling or velocity_m_s < _STEADY_VELOCITY * self.velocity_m_s:
            return False
        return self.pressure_pa > _FEWEST_STEPS * step_pa and now_s - self.read_s <= _LONGEST_S
