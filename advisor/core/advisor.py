"""The core's face: `step`, `apply`, `snapshot` and `restore`."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from advisor.core import state as stored
from advisor.core import views
from advisor.core.cycle import Cycle
from advisor.core.mixture import DIGGING, scaled
from advisor.core.reconfigure import forget
from advisor.core.screening import MeterWatch
from advisor.core.setpoint import within_site_limits
from advisor.types import events
from advisor.types.advice import Advice
from advisor.types.events import Event, MeterName
from advisor.types.insight import Curve, Duty, Forecast, Insight
from advisor.types.sample import Sample
from advisor.types.settings import Settings
from basics.errors import InputError


class Advisor:
    """Sample in, advice out. The same state, samples and events always give the same advice.

    It is not thread-safe: calls may come from any thread, but one at a time.
    """

    def __init__(self, settings: Settings) -> None:
        self._cycle = Cycle(stored.State(), settings)
        self._seq = -1
        self._curve: tuple[object, Curve | None] = (None, None)

    @property
    def settings(self) -> Settings:
        return self._cycle.settings

    @property
    def refit_due(self) -> bool:
        return self._cycle.learner.refit_due

    @property
    def forecast(self) -> Forecast | None:
        """Set by a step that closes a block of digging; None after every other step."""
        return self._cycle.learner.forecast

    @property
    def step_s(self) -> float:
        """The elapsed time that the last sample stands for; 0 after a gap or a bad time."""
        return self._cycle.step_s

    def step(self, sample: Sample) -> Advice:
        """The advice for a sample, whatever it holds. A refit that is still due is done first."""
        self.refit()
        self._seq += 1
        return self._cycle.advise(sample, self._seq)

    def refit(self) -> None:
        """Do the refit that is due, if any. Calling it between steps keeps `step` quick."""
        if self._cycle.learner.refit_due:
            self._cycle.learner.refit()

    def apply(self, event: Event) -> None:
        """An InputError says why an event is refused; nothing has changed then."""
        self.refit()
        cycle, state = self._cycle, self._cycle.state
        now_s = state.clock.now_s
        match event:
            case events.TakeOutOfService():
                self._meters[event.meter].out_until_s = now_s + event.duration_s
            case events.ReturnToService():
                self._meters[event.meter].out_until_s = None
            case events.AcknowledgeAlarm():
                state.alarms.acknowledge(event.alarm)
                if event.alarm == "stopped_with_solids" and state.flowed_s is not None:
                    state.stopped_at_m = None
            case events.ShelveAlarm():
                state.alarms.shelve(event.alarm, now_s + event.duration_s)
            case events.UnshelveAlarm():
                state.alarms.states[event.alarm].shelved_until_s = 0.0
            case events.BedSeen():
                state.learning.bed_s = now_s
            case events.StateStopReason():
                pass
            case events.StartTrial():
                state.trial.start()
            case events.StopTrial():
                state.trial.end("stopped", now_s)
            case events.ForgetModel():
                forget(state)
                cycle.reconfigure(self.settings)
            case events.Restart():
                state.clock.lose_origin()
                cycle.lose_sight(None)
            case _:
                settings = events.revised(self.settings, event)
                if isinstance(event, events.ChangeRoute):
                    state.signalled_route = None
                elif settings == self.settings:
                    return
                cycle.reconfigure(settings)

    def snapshot(self) -> dict[str, Any]:
        """The whole state, settings included, as strict JSON data with a "format" version."""
        self.refit()
        return stored.dump(self._cycle.state, self.settings)

    def restore(self, state: dict[str, Any]) -> None:
        """Become the core that took the snapshot, with its settings but not its `seq`.

        A damaged snapshot or an unknown format is an InputError, and changes nothing. In a new
        process, follow with the events `Restart` and `ChangeSettings`.
        """
        loaded = stored.load(state)
        try:
            cycle = Cycle(*loaded)
            cycle.learner.rebuild()
        except (ValueError, IndexError, ArithmeticError) as error:
            raise InputError(f"the snapshot is damaged: {error}") from None
        self._cycle = cycle

    def insight(self) -> Insight:
        """What the page and the report show beyond the advice. Cheap enough for every period."""
        state, settings = self._cycle.state, self.settings
        now_s, density = state.clock.now_s, state.line.density
        remarks = {
            name: None if getattr(settings.meters, name).calibrated else "uncalibrated"
            for name in self._meters
        }
        if density.zero_is_off(settings):
            remarks["density"] = "zero_off"
        return Insight(
            self._present_curve(),
            state.alarms.entries(now_s),
            tuple(meter.health(name, now_s, remarks[name]) for name, meter in self._meters.items()),
            state.trial.plan,
            state.trial.outcome,
            density.zero_kg_m3(settings),
            state.learning.memory.dug_s,
        )

    def duty(self, velocity_m_s: float, concentration_scale: float = 1.0) -> Duty | None:
        """What the whole line would need at a velocity, with its present contents scaled.

        None until something is learnt, and while nothing is known of the contents.
        """
        self.refit()
        state, learner = self._cycle.state, self._cycle.learner
        posterior, layout = learner.model.posterior, learner.layout
        if posterior is None or not state.line.contents.known_m or not velocity_m_s > 0:
            return None
        levels = scaled(state.line.contents.levels_now(layout.whole), concentration_scale)
        scale = state.learning.memory.line_scale(layout.friction_route)
        return views.duty_of(
            learner.model, posterior, velocity_m_s, levels, state.tide_m or 0.0, scale
        )

    def setpoint_for(self, concentration_scale: float) -> float | None:
        """The setpoint that would be in force if the mixture were so many times as dense."""
        self.refit()
        cycle, learner = self._cycle, self._cycle.learner
        setpoint_m_s, estimate = cycle.state.setpoint.value_m_s, learner.estimate
        if setpoint_m_s is None:
            return None

        def aim_m_s(scale: float) -> float:
            deposit_m_s = learner.deposit_limit.at(estimate.usual_concentration * scale)
            critical = estimate.usual.times(math.pow(scale, estimate.power))
            return max(cycle.targets.aims(critical, deposit_m_s).values())

        return within_site_limits(
            setpoint_m_s * aim_m_s(concentration_scale) / aim_m_s(1.0), self.settings
        )

    @property
    def _meters(self) -> dict[MeterName, MeterWatch]:
        state = self._cycle.state
        return {
            "velocity": state.velocity_meter,
            "density": state.density_meter,
            "pressure": state.pressure_meter,
        }

    def _present_curve(self) -> Curve | None:
        """Drawn once for each fit."""
        state, learner = self._cycle.state, self._cycle.learner
        posterior, memory, layout = learner.model.posterior, state.learning.memory, learner.layout
        if posterior is None:
            return None
        if self._curve[0] is not posterior:
            digging = (
                state.line.contents.mean(layout.measured.start_m, layout.measured.end_m) or 0.0
            ) > DIGGING
            levels = (
                state.line.contents.levels_now(layout.measured)
                if digging
                else np.array(memory.usual_levels)
            )
            first = max((seam.first for seam in memory.window.seams if seam.new_soil), default=0)
            blocks = [
                block
                for block in memory.window.blocks
                if block.number >= first
                and block.concentration > DIGGING
                and block.route == layout.friction_route
            ]
            scale = memory.line_scale(layout.friction_route)
            curve = views.curve_of(
                learner.model, posterior, blocks, levels, learner.estimate.usual.mid_m_s, scale
            )
            self._curve = (posterior, curve)
        drawn = self._curve[1]
        return replace(drawn, working_point=None) if drawn and state.flowed_s is None else drawn
