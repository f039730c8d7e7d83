"""What published formulas say of this line, for a given grain size. Velocities are the meter's."""

import math
from dataclasses import dataclass

import numpy as np

from advisor.core.belief import Interval
from advisor.core.layout import Layout, Stretch, slope_rad
from advisor.core.mixture import TYPICAL
from advisor.physics.deposit import (
    densimetric_velocity_m_s,
    durand_deposit_m_s,
    fitted_deposit_m_s,
    wilson_deposit_m_s,
)
from advisor.physics.durand import durand_excess
from advisor.physics.friction import water_gradient
from advisor.types.settings import Settings, Soil
from advisor.types.soils import SOILS

# Water's friction rises as v^1.93 and Durand's solids term falls as v^-1.07; they balance here.
EXCESS_AT_MINIMUM = 1.8
# Durand's chart of F_L levels off here for coarse grains.
_HIGHEST_FROUDE = 1.34
# A bed begins near the minimum of resistance of a typical mixture, and may begin a little above it.
_DEPOSIT_OVER_CRITICAL = 1.1
# After Wilson and Tse (1984): the limit is highest, by about a third, at 30° uphill.
_UPHILL_GAIN = 0.3
_WORST_SLOPE_RAD = math.radians(30)
# How the deposit limit rises with concentration, after Schiller and Herbich.
DEPOSIT_POWER = 0.125
# Mud and silt carry some very fine sand, and that is what settles.
FINEST_SETTLING_MM = 0.08

# For one sand, the published laws put the minimum this far from Durand's.
_LAWS_DIFFER = 1.1
# A wider spread than this is mostly silt on one side, which says nothing of the other.
_WIDEST_GRADING = 3.0

# The critical velocity goes as the solids term to the power 1/(m + 2); a low m leans furthest.
CRITICAL_POWER = 1 / 3.3
# A bed shows in the pressure if it lies along so much of the measured stretch.
_IN_VIEW = 0.25

_GRAINS_MM = np.geomspace(0.02, 4.0, 60)


@dataclass(frozen=True, slots=True)
class DepositLimit:
    """The highest of the formulas in the worst stretch, split by how each follows concentration."""

    fixed_m_s: float
    """Wilson's limit, or the one that the site file states."""
    durand_m_s: float
    near_minimum_m_s: float
    fitted_m_s: float
    fitted_power: float

    def at(self, concentration: float) -> float:
        density = concentration / TYPICAL
        return max(
            self.fixed_m_s,
            self.lowest_m_s(concentration),
            # Above a typical concentration hindered settling stops the rise.
            self.near_minimum_m_s * math.pow(min(density, 1.0), DEPOSIT_POWER),
            self.by_site_formula_m_s(concentration),
        )

    def lowest_m_s(self, concentration: float) -> float:
        """Durand's, as Wilson's fit collapses in fine sand."""
        return self.durand_m_s * math.pow(concentration / TYPICAL, DEPOSIT_POWER)

    def by_site_formula_m_s(self, concentration: float) -> float:
        return self.fitted_m_s * math.pow(concentration / TYPICAL, self.fitted_power)


class Handbook:
    def __init__(self, settings: Settings, layout: Layout) -> None:
        self._settings = settings
        whole, self._measured = layout.whole, layout.measured
        self._meter_bore_m = settings.pipeline.diameter_m
        self._delta = settings.relative_density
        self._worst_by_bore: dict[float, float] = {}
        for stretch in whole.stretches:
            factor = _uphill_factor(stretch) * (stretch.bore_m / self._meter_bore_m) ** 2
            worst = max(factor, self._worst_by_bore.get(stretch.bore_m, 0.0))
            self._worst_by_bore[stretch.bore_m] = worst
        self.worst_need = max(map(self._need, whole.stretches))
        """The line's deposit limit over that of level pipe of the meter's bore."""
        self.hidden_factor = self.worst_need / self._need_in_view()
        """The line's deposit limit over that of the pipe whose bed the pressure would show."""
        widening = sum(
            length_m / whole.length_m * math.pow(bore_m / self._meter_bore_m, 2.5)
            for bore_m, length_m in whole.lengths_by_bore_m.items()
        )
        self.worst_factor = self.worst_need / widening
        """The deposit limit of the worst stretch, over that of a level line of the mean bore."""
        self._log_criticals = np.log(
            [widening * self._durand_critical_m_s(self._meter_bore_m, d) for d in _GRAINS_MM]
        )
        self.scale_m_s = widening * densimetric_velocity_m_s(self._meter_bore_m, self._delta)
        self.settles = SOILS[settings.soil.soil_class].settles
        self.survey_mm = max(settings.soil.survey_d50_mm, FINEST_SETTLING_MM)
        self.critical_m_s = self.likely_critical_m_s(self.survey_mm)
        """For the survey's grain size at a typical concentration."""
        self.limit_is_stated = settings.soil.deposit_velocity_m_s is not None

    def likely_critical_m_s(self, d50_mm: float) -> float:
        return min(self.critical_for(d50_mm), _HIGHEST_FROUDE * self.scale_m_s)

    def critical_for(self, d50_mm: float) -> float:
        at = np.log(max(d50_mm, 1e-3))
        return float(np.exp(np.interp(at, np.log(_GRAINS_MM), self._log_criticals)))

    def gradient(self, velocity_m_s: float, concentration: float) -> float:
        """Durand's friction per metre of the measured stretch, for the survey's grain size."""
        run, gradient = self._measured, 0.0
        grain_m = self._settings.soil.survey_d50_mm / 1000
        for bore_m, length_m in run.lengths_by_bore_m.items():
            local_m_s = velocity_m_s * (run.meter_bore_m / bore_m) ** 2
            excess = concentration * durand_excess(local_m_s, bore_m, grain_m, self._delta)
            gradient += length_m * float(water_gradient(local_m_s, bore_m)) * (1 + excess)
        return gradient / run.length_m

    def implied_d50_mm(self, typical_critical_m_s: float) -> float:
        """The grain size for which Durand's law has its minimum at this velocity."""
        at = np.log(typical_critical_m_s)
        return float(np.exp(np.interp(at, self._log_criticals, np.log(_GRAINS_MM))))

    def contradicts_class(self, typical: Interval, *, already: bool) -> bool:
        """It takes the whole interval to begin a contradiction, and its middle to end one."""
        soil = SOILS[self._settings.soil.soil_class]
        low_m_s, high_m_s = (
            (typical.mid_m_s,) * 2 if already else (typical.low_m_s, typical.high_m_s)
        )
        finest_m_s = min(
            self.critical_for(soil.finest_mm), _HIGHEST_FROUDE * self.scale_m_s / _LAWS_DIFFER
        )
        coarsest_m_s = self.critical_for(max(soil.coarsest_mm, FINEST_SETTLING_MM))
        return high_m_s * _LAWS_DIFFER < finest_m_s or low_m_s / _LAWS_DIFFER > coarsest_m_s

    def deposit_limit(self, d50_mm: float) -> DepositLimit:
        soil = self._settings.soil
        if soil.deposit_velocity_m_s:
            return DepositLimit(soil.deposit_velocity_m_s, 0.0, 0.0, 0.0, 0.0)
        wilson, durand, near_minimum, fitted = self._worst_limits_m_s(d50_mm)
        power = soil.deposit_fit.b if soil.deposit_fit else 0.0
        return DepositLimit(
            max(wilson, soil.least_deposit_m_s), durand, near_minimum, fitted, power
        )

    def formulas_m_s(self, d50_mm: float) -> tuple[float, float]:
        """The lowest and the highest published deposit limit, for a typical mixture."""
        wilson, durand, near_minimum, _ = self._worst_limits_m_s(d50_mm)
        return durand, max(wilson, durand, near_minimum)

    def _worst_limits_m_s(self, d50_mm: float) -> tuple[float, ...]:
        limits = [
            [factor * limit for limit in self._level_limits_m_s(bore_m, d50_mm, grading)]
            for bore_m, factor in self._worst_by_bore.items()
            for grading in {1.0, _grading(self._settings.soil)}
        ]
        return tuple(map(max, zip(*limits, strict=True)))

    def _level_limits_m_s(self, bore_m: float, d50_mm: float, grading: float) -> tuple[float, ...]:
        grain_m, delta, fit = d50_mm / 1000, self._delta, self._settings.soil.deposit_fit
        constants = (fit.a, fit.b, fit.c, fit.z) if fit else (0.0, 0.0, 0.0, 0.0)
        return (
            wilson_deposit_m_s(bore_m, grading * grain_m, delta),
            durand_deposit_m_s(bore_m, grading * grain_m, TYPICAL, delta),
            min(
                _DEPOSIT_OVER_CRITICAL * self._durand_critical_m_s(bore_m, grading * d50_mm),
                _HIGHEST_FROUDE * densimetric_velocity_m_s(bore_m, delta),
            ),
            fitted_deposit_m_s(constants, bore_m, grain_m, TYPICAL, delta),
        )

    def _need(self, stretch: Stretch) -> float:
        """Its deposit limit at the meter, over that of level pipe of the meter's bore."""
        return _uphill_factor(stretch) * math.pow(stretch.bore_m / self._meter_bore_m, 2.5)

    def _need_in_view(self) -> float:
        left_m = _IN_VIEW * self._measured.length_m
        for stretch in sorted(self._measured.stretches, key=self._need, reverse=True):
            if (left_m := left_m - stretch.length_m) <= 0:
                break
        return self._need(stretch)

    def _durand_critical_m_s(self, bore_m: float, d50_mm: float) -> float:
        excess_at_1_m_s = TYPICAL * durand_excess(1.0, bore_m, d50_mm / 1000, self._delta)
        return math.cbrt(excess_at_1_m_s / EXCESS_AT_MINIMUM)


def _grading(soil: Soil) -> float:
    """The survey's mean grain size over its median. The coarse tail is what lays a bed.

    Where it gives only one tail, the other is taken to be as wide. Fines get no credit.
    """
    d50_mm = soil.survey_d50_mm
    coarse = soil.d85_mm / d50_mm if soil.d85_mm else d50_mm / (soil.d15_mm or d50_mm)
    fine = soil.d15_mm / d50_mm if soil.d15_mm else 1 / coarse
    return min(max((min(fine, 1.0) + 1 + coarse) / 3, 1.0), _WIDEST_GRADING)


def _uphill_factor(stretch: Stretch) -> float:
    """Downhill gets no credit. Towards the vertical no bed can lie, and the gain fades again."""
    slope = max(slope_rad(stretch), 0.0)
    nearness = min(slope, math.pi / 2 - slope, _WORST_SLOPE_RAD) / _WORST_SLOPE_RAD
    return 1 + _UPHILL_GAIN * math.sin(nearness * math.pi / 2)
