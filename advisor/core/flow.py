"""Follows a flowing line through one sample, and hands the learner what is fit to learn from."""

from advisor.core.learner import Learner
from advisor.core.state import State
from advisor.types.advice import Advice
from advisor.types.settings import Settings

_ZERO_JUMP = 0.005


class Flow:
    def __init__(self, state: State, settings: Settings, learner: Learner) -> None:
        self._state, self._settings, self._learner = state, settings, learner

    def follow(
        self, advice: Advice, velocity_m_s: float, step_s: float, *, route_known: bool
    ) -> str | None:
        """Returns why the advice is degraded, if it is."""
        state, layout, pressure_pa = self._state, self._learner.layout, advice.pressure_drop_pa
        self._carry(velocity_m_s, advice.density_kg_m3, step_s)
        state.plausibility.friction_m = None
        if pressure_pa is None:
            state.line.pressure.lose()
        else:
            state.line.pressure.add(pressure_pa, step_s)
            if route_known and not layout.booster_unmeasured:
                self._check_pressure(step_s)

        if pressure_pa is None or advice.density_kg_m3 is None:
            if any(watch.fault == "stuck" for watch in state.meter_watches):
                state.learning.interrupt()
            return self._missing(advice)
        misfit = (
            "booster_pressure_missing" if layout.booster_unmeasured else state.plausibility.misfit
        )
        if misfit or not route_known:
            state.learning.interrupt()
            return misfit or "route_unknown"
        velocity, density, pressure = state.meter_watches
        suspect = velocity.suspect or density.suspect or pressure.suspect
        self._learner.observe(velocity_m_s, pressure_pa, suspect=suspect)
        return None

    def _carry(self, velocity_m_s: float, density_kg_m3: float | None, step_s: float) -> None:
        state, line, layout = self._state, self._state.line, self._learner.layout
        zero = line.density.zero
        line.flow(step_s, velocity_m_s, density_kg_m3, state.clock.bridge_s, layout, self._settings)
        if abs(line.density.zero - zero) > _ZERO_JUMP:
            # Earlier blocks were measured against another zero.
            state.learning.interrupt()
            state.learning.memory.pause(stated=True)

    def _check_pressure(self, step_s: float) -> None:
        state, learner, line = self._state, self._learner, self._state.line
        run, velocity_m_s = learner.layout.measured, line.velocity.quick
        comparable = learner.has_learnt and line.density.reads_water
        learnt_m = learner.water_friction_m(velocity_m_s) if comparable else None
        smooth_m = learner.smooth_pipe.head_m(velocity_m_s)
        state.plausibility.check(
            line, run, smooth_m, learnt_m, state.tide_m, step_s, self._settings
        )
        if state.plausibility.misfit == "pressure_too_high":
            line.doubt()

    def _missing(self, advice: Advice) -> str:
        if advice.pressure_drop_pa is not None:
            return "density_unusable"
        if advice.density_kg_m3 is None:
            return "only_velocity"
        layout = self._learner.layout
        ends_at_booster = layout.has_booster and not layout.fixed_span
        return "booster_pressure_missing" if ends_at_booster else "pressure_unusable"
