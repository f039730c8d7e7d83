"""What is really so aboard, for judging the advice."""

import math
from typing import TYPE_CHECKING

from simulator.deck import Phase

if TYPE_CHECKING:
    from simulator.dredger import Dredger


class Truth:
    """A live view: each value is worked out when it is asked for.

    Velocities are those in the meter's bore, without the meter's errors.
    """

    def __init__(self, dredger: "Dredger") -> None:
        self._dredger = dredger
        self._line = dredger.line

    @property
    def elapsed_s(self) -> float:
        return self._dredger.elapsed_s

    @property
    def velocity_m_s(self) -> float:
        return self._dredger.flow_m3_s / self._line.area_m2

    @property
    def concentration(self) -> float:
        """At the meter."""
        return self._dredger.cutter.concentration

    @property
    def line_concentration(self) -> float:
        """Mean over the route in use, of what is moving."""
        return self._line.concentration

    @property
    def critical_velocity_m_s(self) -> float | None:
        """Of least friction for the whole line's contents. None if there is no minimum."""
        return self._line.critical_m_s(self._dredger.flow_m3_s)

    @property
    def deposit_velocity_m_s(self) -> float:
        """Below it a bed grows in the worst stretch, with what that stretch holds now."""
        return self._line.deposit_m_s()

    @property
    def bed_fraction(self) -> float:
        """The largest share of the cross-section that a bed takes, on the route in use."""
        return self._line.bed

    @property
    def plugged(self) -> bool:
        return self._dredger.plugged

    @property
    def d50_mm(self) -> float:
        """At the cutter."""
        return self._line.d50_mm

    @property
    def line_d50_mm(self) -> float:
        """The geometric mean over the solids in the line."""
        reaches = self._line.reaches
        solids_m3 = sum(reach.solids_m3 for reach in reaches)
        if solids_m3 < 1e-6:
            return self.d50_mm
        return math.exp(sum(r.solids_m3 * math.log(r.d50_mm) for r in reaches) / solids_m3)

    @property
    def energy_kwh(self) -> float:
        """Hydraulic, of all pumps, since the start."""
        return self._dredger.energy_j / 3.6e6

    @property
    def dry_tonnes(self) -> float:
        """Delivered at the outlet since the start."""
        return self._tonnes(self._line.delivered_m3)

    @property
    def dug_tonnes(self) -> float:
        """Past the meter since the start."""
        return self._tonnes(self._dredger.dug_m3)

    @property
    def tonnes_in_line(self) -> float:
        """In every branch, beds included."""
        return self._tonnes(self._line.solids_m3)

    @property
    def length_m(self) -> float:
        return self._line.path.length_m

    @property
    def route(self) -> str | None:
        return self._line.route

    @property
    def phase(self) -> Phase:
        return self._dredger.deck.phase

    @property
    def pump_speed(self) -> float:
        """From 0 to 1, where the lever is at its stop."""
        return self._dredger.pump.speed

    def friction_pa(self, velocity_m_s: float) -> float:
        """Of the whole line's contents in steady flow, without lift or bed."""
        return self._line.friction_pa(velocity_m_s, self._dredger.flow_m3_s)

    def describe(self) -> str:
        """One line for a person."""
        minutes, seconds = divmod(round(self.elapsed_s), 60)
        return (
            f"{minutes // 60}:{minutes % 60:02}:{seconds:02}  velocity {self.velocity_m_s:.2f} m/s"
            f"  deposit {self.deposit_velocity_m_s:.2f} m/s  solids {self.line_concentration:.0%}"
            f"  bed {self.bed_fraction:.0%}  {'plugged' if self.plugged else self.phase}"
        )

    def _tonnes(self, solids_m3: float) -> float:
        return solids_m3 * self._dredger.scenario.solids_density_kg_m3 / 1000
