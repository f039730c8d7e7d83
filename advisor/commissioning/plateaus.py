"""Picks the steady stretches of clear water out of a water run."""

from collections import deque
from dataclasses import dataclass
from statistics import fmean, linear_regression, pstdev

from advisor.commissioning.clear_water import WaterPressure, layout_for, water_pressure
from advisor.core.layout import Layout
from advisor.types.sample import Sample
from advisor.types.settings import Settings

SLOWEST_M_S = 1.0
SPEEDS_APART = 0.15
_MOST_SOLIDS = 0.02
_MOST_SOLIDS_UNCALIBRATED = 0.05
_MOST_DRIFT = 0.03
_MOST_SCATTER = 0.06
_LONGEST_GAP_S = 5.0
_FEWEST_SAMPLES = 4
_SOLIDS = (
    "clear water: the density meter reads solids. If the cutter is up, zero that meter, "
    "or give its signal calibrated = false"
)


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
        self._settings = settings
        self._hold_s = hold_s
        self._window: deque[tuple[float, float, float, float | None]] = deque()
        self._last_s: float | None = None
        self._to_flush_m = 0.0
        self.plateaus: list[Plateau] = []
        self.waiting_for = "the first sample"

    def take(self, sample: Sample) -> Plateau | None:
        """A plateau, if this sample completes one at a new speed."""
        now_s, velocity, pressure = sample.elapsed_s, sample.velocity_m_s, sample.pressure_drop_pa
        if now_s is None or velocity is None or pressure is None:
            self.waiting_for = "a usable velocity and pressure"
            return None
        step_s = 0.0 if self._last_s is None else now_s - self._last_s
        self._last_s = now_s
        layout = layout_for(self._settings, sample)
        obstacle = self._obstacle(sample, velocity, min(step_s, _LONGEST_GAP_S), layout)
        if obstacle or step_s > _LONGEST_GAP_S:
            self._window.clear()
        if obstacle:
            self.waiting_for = obstacle
            return None
        window = self._window
        window.append((now_s, velocity, pressure, sample.density_kg_m3))
        while len(window) > _FEWEST_SAMPLES and now_s - window[1][0] >= self._hold_s:
            window.popleft()
        if not self._is_new(fmean(row[1] for row in window)):
            self.waiting_for = f"another speed, at least {SPEEDS_APART:.0%} faster or slower"
            return None
        self.waiting_for = f"the speed to stay steady for {self._hold_s:g} s"
        if len(window) < _FEWEST_SAMPLES or now_s - window[0][0] < self._hold_s:
            return None
        if plateau := self._steady(layout, sample.tide_m):
            self.plateaus.append(plateau)
        return plateau

    def _obstacle(self, sample: Sample, velocity: float, step_s: float, layout: Layout) -> str:
        settings = self._settings
        most = _MOST_SOLIDS if settings.meters.density.calibrated else _MOST_SOLIDS_UNCALIBRATED
        self._to_flush_m -= max(velocity, 0.0) * step_s
        if sample.density_kg_m3 is not None:
            # Averaged, as one noisy reading must not cost a whole flush.
            recent = [row[3] for row in list(self._window)[-4:] if row[3] is not None]
            if settings.concentration(fmean([*recent, sample.density_kg_m3])) > most:
                self._to_flush_m = layout.measured.end_m
                return _SOLIDS
        if velocity < SLOWEST_M_S:
            return f"a flow of {SLOWEST_M_S:g} m/s or more"
        return "the solids to leave the line" if self._to_flush_m > 0 else ""

    def _is_new(self, velocity_m_s: float) -> bool:
        return all(
            abs(velocity_m_s - each.velocity_m_s)
            >= SPEEDS_APART * min(velocity_m_s, each.velocity_m_s)
            for each in self.plateaus
        )

    def _steady(self, layout: Layout, tide_m: float | None) -> Plateau | None:
        times, velocities, pressures, densities = zip(*self._window, strict=True)
        velocity, pressure = fmean(velocities), fmean(pressures)
        expected = water_pressure(self._settings, layout, velocity, tide_m)
        acceleration = linear_regression(times, velocities).slope
        span_s, pressure_scale = times[-1] - times[0], max(abs(pressure), expected.friction_pa)
        if (
            abs(acceleration) * span_s > _MOST_DRIFT * velocity
            or pstdev(velocities) > _MOST_SCATTER * velocity
            or abs(linear_regression(times, pressures).slope) * span_s
            > 2 * _MOST_DRIFT * pressure_scale
            or pstdev(pressures) > 2 * _MOST_SCATTER * pressure_scale
        ):
            return None
        inertia_pa = self._settings.water.density_kg_m3 * layout.measured.inertia_m * acceleration
        known = [density for density in densities if density is not None]
        return Plateau(
            velocity, pressure, inertia_pa, fmean(known) if known else None, expected, layout
        )
