"""Picks one spell of steady clear water at each speed of a water run."""

from dataclasses import dataclass
from statistics import fmean

from advisor.commissioning.clear_water import WaterPressure, water_pressure
from advisor.core.layout import Layout
from advisor.core.meters import Meters
from advisor.core.transport.clear_water import Obstacle, SpellFinder
from advisor.types.sample import Sample
from advisor.types.settings import Settings

SPEEDS_APART = 0.15
_WAITING_FOR: dict[Obstacle, str] = {
    "readings": "a usable velocity and pressure",
    "solids": (
        "clear water: the density meter reads solids. If the cutter is up, zero that meter, "
        "or give its signal calibrated = false"
    ),
    "flow": "the line to flow at a working speed",
    "flushing": "the solids to leave the line",
    "unsteady": "the speed to stay steady for {hold_s:g} s",
}


@dataclass(frozen=True, slots=True)
class Plateau:
    """Means over one steady speed. `inertia_pa` is what its remaining drift took."""

    velocity_m_s: float
    pressure_pa: float
    inertia_pa: float
    density_kg_m3: float | None
    expected: WaterPressure
    layout: Layout


class PlateauFinder:
    def __init__(self, settings: Settings, hold_s: float) -> None:
        self._settings, self._hold_s = settings, hold_s
        # A tag that does not move is for the verdict to name, so it must get through.
        self._meters = Meters(settings)
        self._spells = SpellFinder(settings, hold_s, attended=True, starts_on_water=True)
        self.plateaus: list[Plateau] = []
        self.waiting_for = "the first sample"

    def take(self, sample: Sample) -> Plateau | None:
        """A plateau, if this sample completes one at a new speed."""
        settings, readings = self._settings, self._meters.screen(sample)
        spell, obstacle = self._spells.take(readings), self._spells.obstacle
        self.waiting_for = _WAITING_FOR[obstacle].format(hold_s=self._hold_s)
        velocity_m_s = spell.velocity_m_s if spell else readings.velocity_m_s
        if obstacle == "unsteady" and not self._is_new(velocity_m_s or 0.0):
            self.waiting_for = f"another speed, at least {SPEEDS_APART:.0%} faster or slower"
            return None
        if spell is None:
            return None
        expected = water_pressure(settings, spell.layout, spell.velocity_m_s, spell.tide_m)
        plateau = Plateau(
            spell.velocity_m_s,
            spell.pressure_pa,
            spell.pressure_pa - spell.friction_pa - expected.lift_pa,
            settings.density_kg_m3(fmean(spell.concentrations)) if spell.concentrations else None,
            expected,
            spell.layout,
        )
        self.plateaus.append(plateau)
        return plateau

    def _is_new(self, velocity_m_s: float) -> bool:
        return all(
            abs(velocity_m_s - each.velocity_m_s)
            >= SPEEDS_APART * min(velocity_m_s, each.velocity_m_s)
            for each in self.plateaus
        )
