"""The part of an advice that describes the line rather than directs the crew."""

import math
from functools import lru_cache

from advisor.core.learner import Learner
from advisor.core.line import SOLIDS
from advisor.core.mixture import DIGGING
from advisor.core.state import State
from advisor.physics.friction import GRAVITY_M_S2
from advisor.physics.regime import turian_yuan_regime
from advisor.types.advice import Advice
from advisor.types.settings import Settings
from advisor.types.soils import class_of

_J_PER_KG_M_IN_KWH_PER_T_KM = 1e6 / 3.6e6

_regime = lru_cache(maxsize=512)(turian_yuan_regime)


class Figures:
    def __init__(self, state: State, settings: Settings, learner: Learner) -> None:
        self._state, self._settings, self._learner = state, settings, learner

    def set(self, advice: Advice) -> None:
        state, learner, settings = self._state, self._learner, self._settings
        line, layout, estimate = state.line, learner.layout, learner.estimate
        concentration, velocity_m_s = line.concentration, line.velocity.quick
        if learner.has_learnt and estimate.settles:
            advice.d50_mm = round(estimate.d50_mm, 3)
            advice.implied_soil_class = (
                class_of(estimate.d50_mm) if state.learning.contradicts else None
            )
        if advice.density_kg_m3 is None or advice.velocity_m_s is None:
            return

        tonnes_per_m = (
            settings.pipeline.area_m2
            * line.density.latest
            * settings.soil.solids_density_kg_m3
            / 1000
        )
        advice.production_t_h = round(tonnes_per_m * advice.velocity_m_s * 3600, 1)
        advice.production_at_setpoint_t_h = round(
            tonnes_per_m * (advice.setpoint_m_s or 0.0) * 3600, 1
        )
        known = line.is_known(layout)
        left_m = line.doubt_left_m(layout)
        if known or left_m > 0:
            advice.line_clear_in_s = float(math.ceil(left_m / velocity_m_s))
        if concentration is None:
            return
        if known:
            advice.line_concentration = round(concentration, 4)
        if concentration < SOLIDS:
            return
        if estimate.settles:
            critical = estimate.critical_at(concentration)
            advice.critical_velocity_low_m_s = round(critical.low_m_s, 3)
            advice.critical_velocity_m_s = round(critical.mid_m_s, 3)
            advice.critical_velocity_high_m_s = round(critical.high_m_s, 3)
        advice.regime = _regime(
            round(velocity_m_s, 1),
            settings.pipeline.diameter_m,
            round(estimate.d50_mm if estimate.settles else settings.soil.survey_d50_mm, 3) / 1000,
            round(concentration, 2),
            settings.relative_density,
        )
        if advice.status != "degraded":
            self._set_energy(advice)

    def _set_energy(self, advice: Advice) -> None:
        """Over the measured stretch, lift included."""
        line, run, settings = self._state.line, self._learner.layout.measured, self._settings
        concentration = line.contents.mean(run.start_m, run.end_m)
        if line.contents.known_m < run.end_m or concentration is None or concentration < DIGGING:
            return
        per_pa_m = _J_PER_KG_M_IN_KWH_PER_T_KM / (
            concentration * settings.soil.solids_density_kg_m3
        )
        now_pa_m = line.pressure.quick / run.length_m
        advice.specific_energy_kwh_t_km = round(now_pa_m * per_pa_m, 4)
        if self._learner.has_learnt and advice.setpoint_m_s:
            friction_m = self._learner.usual_friction_m
            change = (
                friction_m(advice.setpoint_m_s) - friction_m(line.velocity.quick)
            ) / run.length_m
            then_pa_m = now_pa_m + change * settings.water.density_kg_m3 * GRAVITY_M_S2
            if then_pa_m > 0:
                advice.specific_energy_at_setpoint_kwh_t_km = round(then_pa_m * per_pa_m, 4)
