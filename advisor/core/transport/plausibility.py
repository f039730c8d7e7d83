"""Notices a pressure that the stated line cannot have."""

import math
from dataclasses import dataclass
from typing import Literal

from advisor.core.layout import Run
from advisor.core.mixture import SOLIDS
from advisor.core.transport.smoothing import Smoothed
from advisor.physics.friction import GRAVITY_M_S2
from advisor.types.settings import Settings

Misfit = Literal["pressure_too_low", "pressure_too_high"]

# As multiples of clear water in a smooth pipe, which no mixture undercuts.
TOO_LOW = 0.8
_LEAST_HEAVY_SHARE = 0.7
_TOO_HIGH_ON_WATER = 4.0
# More than this times what was learnt is sand that the density meter misses, or another line.
# The doubt ends below the second.
_OVER_LEARNT_WATER = (1.4, 1.2)
# Below this the friction is small beside the errors in lift and in the gauge's zero.
_SLOWEST_M_S = 1.5
_UNKNOWN_TIDE_M = 1.5
_RAISE_S = 45.0
# A hidden booster shows only while the mixture is thin, so the doubt outlasts a spell of digging.
_CLEAR_S = 900.0
_CLEAR_ON_WATER_S = 60.0
_FAR_ABOVE = 1.8
# A valve or a failing pump that takes this much off the pressure moves the velocity far more.
_COLLAPSED = 0.7
_STIRRED = 0.025
_UNSTEADY = 0.15


def is_steady(velocity: Smoothed) -> bool:
    """Meters are damped unequally, so they cannot be held against each other in a large change."""
    return abs(velocity.quick / velocity.slow - 1) <= _UNSTEADY


class SmoothPipe:
    """The least head that a run can lose to friction."""

    def __init__(self, run: Run) -> None:
        def head_m(velocity_m_s: float) -> float:
            return run.water_friction_m(velocity_m_s, roughness_m=0.0)

        self._power = math.log(head_m(6.0) / head_m(2.0)) / math.log(3.0)
        self._at_1_m_s = float(head_m(4.0)) / math.pow(4.0, self._power)

    def head_m(self, velocity_m_s: float) -> float:
        return self._at_1_m_s * math.pow(velocity_m_s, self._power)


@dataclass
class Plausibility:
    misfit: Misfit | None = None
    wrong_s: float = 0.0
    right_s: float = 0.0
    agreed_m_s: float | None = None
    """The velocity when the pressure last fitted it, for as long as it has not stirred since."""
    agreed_pa: float = 0.0
    """Where the pressure had been then."""
    too_low: bool = False

    def disagree(self, velocity: Smoothed, pressure: Smoothed | None) -> bool | None:
        """Whether the pressure has collapsed under a velocity that stays as it was."""
        if self.agreed_m_s and abs(velocity.quick / self.agreed_m_s - 1) > _STIRRED:
            self.agreed_m_s = None
        if not self.agreed_m_s:
            return False
        if pressure is None:
            return None
        return self.too_low and pressure.quick < _COLLAPSED * self.agreed_pa

    def check(
        self,
        velocity: Smoothed,
        pressure: Smoothed,
        known: float | None,
        run: Run,
        water_m: float,
        learnt_water_m: float | None,
        tide_m: float | None,
        step_s: float,
        settings: Settings,
        *,
        filled: bool,
    ) -> float | None:
        """Returns the run's friction. `water_m` is that of clear water in a smooth pipe.

        `known` is the concentration, which holds for the whole run once that is `filled`.
        """
        if velocity.quick < _SLOWEST_M_S:
            return None
        heaviness = 1 + settings.relative_density * (known or 0.0)
        slack_m = _UNKNOWN_TIDE_M if run.tidal and tide_m is None else 0.0
        head_m = pressure.quick / (settings.water.density_kg_m3 * GRAVITY_M_S2)
        friction_m = run.friction_m(head_m, velocity.rate_per_s, tide_m, heaviness)
        least_m = TOO_LOW * water_m * (1 + _LEAST_HEAVY_SHARE * (heaviness - 1))
        over = _OVER_LEARNT_WATER[self.misfit == "pressure_too_high"]
        most_m = over * learnt_water_m if learnt_water_m else _TOO_HIGH_ON_WATER * water_m
        on_water = known is not None and known < SOLIDS / 4 and filled
        seen: Misfit | None = None
        if friction_m + min(slack_m, 0.1 * water_m) < least_m:
            seen = "pressure_too_low"
        elif on_water and friction_m - slack_m > most_m:
            seen = "pressure_too_high"

        self.too_low = seen == "pressure_too_low"
        if seen and not is_steady(velocity):
            return friction_m
        if seen:
            self.wrong_s, self.right_s = self.wrong_s + step_s, 0.0
            if self.wrong_s >= _RAISE_S:
                self.misfit = seen
            return friction_m
        self.wrong_s = max(0.0, self.wrong_s - step_s)
        self.agreed_m_s, self.agreed_pa = velocity.quick, pressure.slow
        if self.misfit == "pressure_too_low":
            telling = on_water or friction_m > _FAR_ABOVE * water_m
            self.right_s += step_s * (_CLEAR_S / _CLEAR_ON_WATER_S if telling else 1.0)
        elif self.misfit and friction_m < _TOO_HIGH_ON_WATER * water_m:
            self.right_s += step_s * _CLEAR_S / _CLEAR_ON_WATER_S
        if self.right_s >= _CLEAR_S:
            self.misfit, self.wrong_s, self.right_s = None, 0.0, 0.0
        return friction_m
