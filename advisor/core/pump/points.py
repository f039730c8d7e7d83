"""Averages the pump's work over half a minute. These points are all that is learnt from."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

POINT_S = 30.0
LATEST = 4
"""So many points stand for the present."""
_LASTING = 3
# Means say nothing of a pump's curve if the velocity changed by the first share, and nothing of the
# line either if it changed by the second, as in a start or a stop.
_UNSTEADY, _UPSET = 0.12, 0.35


class Moment(NamedTuple):
    """One sample, smoothed. None is a signal that the ship lacks, or that cannot be used."""

    velocity_m_s: float
    concentration: float
    line_concentration: float
    drop_pa: float
    speed_rpm: float | None
    power_kw: float | None
    suction_pa: float | None
    highest_pa: float
    rating_percent: float | None


@dataclass(frozen=True, slots=True)
class Point:
    """`pumps_pa` is what all the pumps gave, and `steady_pa` the part that did not accelerate.

    `concentration` is that in the pump, and `highest_pa` the pressure behind it.
    `rating_percent` is the most that is used of any section's rating.
    """

    at_s: float
    velocity_m_s: float
    concentration: float
    line_concentration: float
    pumps_pa: float
    steady_pa: float
    speed_rpm: float | None
    power_kw: float | None
    suction_pa: float | None
    highest_pa: float
    rating_percent: float | None = None


def lasting_in_pump(latest: Sequence[Point]) -> float:
    """The concentration in the pump, without the cutter's swings and spud steps.

    That is the line's mean, unless the pump has held a lighter mixture throughout. A denser one
    gives more head, but is not counted on.
    """
    in_pump = [point.concentration for point in latest[-_LASTING:]]
    return min(latest[-1].line_concentration, max(in_pump))


@dataclass
class Averager:
    """A signal that fails for a moment has no mean for that point."""

    sums: list[float | None] = field(default_factory=list)
    duration_s: float = 0.0
    began_m_s: float | None = None

    def add(self, moment: Moment, step_s: float) -> tuple[Moment, float] | None:
        """The means and the acceleration in m/s², when this moment completes a usable point."""
        if self.began_m_s is None:
            self.began_m_s = moment.velocity_m_s
            return None
        self.sums = [
            None if total is None or value is None else total + value * step_s
            for total, value in zip(self.sums or [0.0] * len(moment), moment, strict=True)
        ]
        self.duration_s += step_s
        if self.duration_s < POINT_S:
            return None
        means = Moment._make(total and total / self.duration_s for total in self.sums)
        change_m_s = moment.velocity_m_s - self.began_m_s
        acceleration_m_s2 = change_m_s / self.duration_s
        self.sums, self.duration_s, self.began_m_s = [], 0.0, moment.velocity_m_s
        if abs(change_m_s) > _UNSTEADY * means.velocity_m_s:
            means = means._replace(speed_rpm=None)
        return None if abs(change_m_s) > _UPSET * means.velocity_m_s else (means, acceleration_m_s2)
