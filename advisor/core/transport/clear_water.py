"""Tells steady clear water: for the density meter's zero, the water run and `calibrate line`."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import fmean, linear_regression, median, pstdev, pvariance
from typing import Literal, NamedTuple

from advisor.core.layout import Layout
from advisor.core.meters import Readings
from advisor.physics.friction import GRAVITY_M_S2
from advisor.types.settings import Settings

Obstacle = Literal["readings", "solids", "flow", "flushing", "unsteady"]

TRACE = 0.008
"""Below this concentration, noise would pass for sand."""
SLOWEST_M_S = 1.0
# Salt water taken for fresh reads 0.015. Nothing is lighter than water, so low has a wider reach.
_ZERO_REACH = (-0.05, 0.028)
_UNCALIBRATED_ZERO_REACH = (-0.05, 0.04)
_GROUPS = 10
# The last grains lag the water.
_FLUSHED_LENGTHS = 1.1
# Of the velocity over a spell. The pressure goes as its square, so it may vary twice as much.
_MOST_DRIFT = 0.03
_MOST_SCATTER = 0.06
_FEWEST_SAMPLES = 4


def zero_reach(settings: Settings) -> tuple[float, float]:
    """The concentrations that a density meter may read in clear water."""
    return _ZERO_REACH if settings.meters.density.calibrated else _UNCALIBRATED_ZERO_REACH


def is_clear_water(concentrations: Sequence[float], settings: Settings) -> bool:
    low, high = zero_reach(settings)
    return low < fmean(concentrations) < high and is_unswung(concentrations)


def is_unswung(concentrations: Sequence[float]) -> bool:
    """Water varies only by the meter's noise; a thin mixture swings with the cutter."""
    count, mean = len(concentrations), fmean(concentrations)
    variance = sum((each - mean) ** 2 for each in concentrations) / count
    noise = sum((b - a) ** 2 for a, b in pairwise(concentrations)) / (2 * count)
    if mean < TRACE or count < 2 * _GROUPS:
        return variance <= 1.6 * noise + 0.002**2
    # A reading above water could be sand, so look closer: in means of a few seconds, noise fades.
    size = count // _GROUPS
    means = [fmean(concentrations[i * size : (i + 1) * size]) for i in range(_GROUPS)]
    return pvariance(means) <= 2 * noise / size + 0.0007**2


@dataclass(frozen=True, slots=True)
class Spell:
    """Means over a while of steady clear water in the whole of the measured stretch."""

    layout: Layout
    duration_s: float
    velocity_m_s: float
    concentrations: tuple[float, ...]
    pressure_pa: float
    friction_pa: float
    """The pressure less lift and inertia."""
    tide_m: float | None


class _Row(NamedTuple):
    now_s: float
    velocity_m_s: float
    pressure_pa: float
    concentration: float | None


class SpellFinder:
    """Finds spells of `hold_s`. `obstacle` says why the last sample ended none.

    What passed the meter unseen must be flushed out first, unless the run is `attended` by someone
    who knows that only water is being pumped.
    """

    def __init__(
        self, settings: Settings, hold_s: float, *, attended: bool, starts_on_water: bool
    ) -> None:
        self._settings, self._hold_s, self._attended = settings, hold_s, attended
        self._layouts: dict[str | None, Layout] = {}
        self._route: str | None = None
        self._rows: deque[_Row] = deque()
        self._recent: deque[float] = deque(maxlen=3)
        self._water_m = float("inf") if starts_on_water else 0.0
        self._seen_s: float | None = None
        self.obstacle: Obstacle = "readings"

    def take(self, readings: Readings) -> Spell | None:
        """The spell that ends with this sample, if any. The next begins where it ends."""
        if readings.route not in self._layouts:
            self._layouts[readings.route] = Layout.of(self._settings, readings.route)
        layout, rows, now_s = self._layouts[readings.route], self._rows, readings.now_s
        velocity_m_s, pressure_pa = readings.velocity_m_s, readings.pressure_drop_pa
        density_kg_m3 = readings.density_kg_m3
        self.obstacle = "readings"
        unread = density_kg_m3 is None and not self._attended
        if velocity_m_s is None or unread or not readings.route_known:
            return None
        read = None if density_kg_m3 is None else self._settings.concentration(density_kg_m3)
        if obstacle := self._follow_flush(readings, velocity_m_s, read, layout):
            self.obstacle = obstacle
            rows.clear()
            return None
        if pressure_pa is None:
            return None
        if rows and now_s - rows[-1].now_s > readings.bridge_s:
            rows.clear()
        rows.append(_Row(now_s, velocity_m_s, pressure_pa, read))
        while len(rows) > _FEWEST_SAMPLES and now_s - rows[1].now_s >= self._hold_s:
            rows.popleft()
        self.obstacle = "unsteady"
        if len(rows) < _FEWEST_SAMPLES or now_s - rows[0].now_s < self._hold_s:
            return None
        if spell := self._spell(layout, readings.tide_m):
            self._rows = deque([rows[-1]])
        return spell

    def _follow_flush(
        self, readings: Readings, velocity_m_s: float, concentration: float | None, layout: Layout
    ) -> Obstacle | None:
        step_s = 0.0 if self._seen_s is None else readings.now_s - self._seen_s
        turned = self._seen_s is not None and readings.route != self._route
        self._seen_s, self._route = readings.now_s, readings.route
        if turned or step_s > readings.bridge_s:
            self._rows.clear()
            self._water_m, step_s = self._water_m if self._attended else 0.0, 0.0
        if concentration is not None:
            # A median, as one spike must not cost a whole flush.
            self._recent.append(concentration)
            if median(self._recent) > zero_reach(self._settings)[1]:
                self._water_m = 0.0
                return "solids"
        if velocity_m_s < SLOWEST_M_S:
            return "flow"
        self._water_m += velocity_m_s * step_s
        return "flushing" if self._water_m < _FLUSHED_LENGTHS * layout.measured.end_m else None

    def _spell(self, layout: Layout, tide_m: float | None) -> Spell | None:
        settings, run = self._settings, layout.measured
        times_s, velocities_m_s, pressures_pa, read = zip(*self._rows, strict=True)
        concentrations = tuple(each for each in read if each is not None)
        velocity_m_s, pressure_pa = fmean(velocities_m_s), fmean(pressures_pa)
        weight_pa_m = settings.water.density_kg_m3 * GRAVITY_M_S2
        scale_pa = max(abs(pressure_pa), weight_pa_m * run.water_friction_m(velocity_m_s))
        if not (
            _is_steady(times_s, velocities_m_s, velocity_m_s)
            and _is_steady(times_s, pressures_pa, 2 * scale_pa)
            and (not concentrations or is_clear_water(concentrations, settings))
        ):
            return None
        acceleration_m_s2 = linear_regression(times_s, velocities_m_s).slope
        friction_m = run.friction_m(pressure_pa / weight_pa_m, acceleration_m_s2, tide_m)
        return Spell(
            layout,
            times_s[-1] - times_s[0],
            velocity_m_s,
            concentrations,
            pressure_pa,
            friction_m * weight_pa_m,
            tide_m,
        )


def _is_steady(times_s: Sequence[float], values: Sequence[float], scale: float) -> bool:
    drift = abs(linear_regression(times_s, values).slope) * (times_s[-1] - times_s[0])
    return drift <= _MOST_DRIFT * scale and pstdev(values) <= _MOST_SCATTER * scale
