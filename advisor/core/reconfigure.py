"""Keeps what is still true of the state when the settings or the route change."""

from advisor.core.density import DensityMeter
from advisor.core.handbook import Handbook
from advisor.core.layout import Layout
from advisor.core.line import Line
from advisor.core.plausibility import Plausibility
from advisor.core.setpoint import Habit, Setpoint
from advisor.core.state import Learning, State
from advisor.core.trial import Trial
from advisor.types.settings import Settings


def forget(state: State) -> None:
    """Back to the handbook. What the meters and the alarms are doing stays."""
    state.learning, state.trial = Learning(), Trial()
    state.habit, state.setpoint = Habit(), Setpoint()
    state.soil_verdict = None


def carry_over(
    state: State, old: Settings, old_layout: Layout, new: Settings, layout: Layout
) -> None:
    if new.pipeline.diameter_m != old.pipeline.diameter_m:
        forget(state)
        state.line, state.plausibility, state.stopped_at_m = Line(), Plausibility(), None
        return
    learning, memory = state.learning, state.learning.memory
    state.trial.follow(state.clock.now_s, 0.0, safe=False)

    if new.pipeline.max_velocity_m_s != old.pipeline.max_velocity_m_s:
        state.alarms.skip_delay("limit_below_deposit")
    if _scales_of(new) != _scales_of(old):
        # Earlier curves are in the old terms; the blocks still hold, up to a small common factor.
        memory.pause()
        memory.watch.forget()
    if _scales_of(new)[:2] != _scales_of(old)[:2]:
        state.line.lose(old_layout)
        state.line.density = DensityMeter()
        learning.interrupt()

    if layout.whole != old_layout.whole or layout.route != old_layout.route:
        same_route = layout.route == old_layout.route
        state.line.contents.keep_only(old_layout.whole.end_m if same_route else layout.valve_m)
        if state.line.doubt_left_m(old_layout) == 0:
            state.line.solids_at_m = state.line.blind_at_m = None
    if layout.measured != old_layout.measured or layout.friction_route != old_layout.friction_route:
        learning.interrupt()
        memory.pause(stated=True, seam=layout.friction_route == old_layout.friction_route)
        state.plausibility = Plausibility()

    if (new.soil.soil_class, new.soil.d50_mm) != (old.soil.soil_class, old.soil.d50_mm):
        state.soil_verdict, learning.sand_seen = None, False
        estimate = learning.estimate
        coarser = estimate and Handbook(new, layout).critical_m_s > estimate.typical.high_m_s
        learning.stated_soil_at_m = state.line.contents.odometer_m if coarser else None


def _scales_of(settings: Settings) -> tuple[float | None, ...]:
    return (
        settings.water.density_kg_m3,
        settings.soil.solids_density_kg_m3,
        settings.pipeline.roughness_m,
    )
