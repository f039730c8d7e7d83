"""The core's face: `step`, `apply`, `snapshot` and `restore`."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from advisor.core import snapshot
from advisor.core.estimator import Block, Estimator
from advisor.core.faults import Faults
from advisor.core.figures import advice_of
from advisor.core.guidance import Guide
from advisor.core.layout import Layout
from advisor.core.line_picture import LinePainter
from advisor.core.meters import Meters, Readings
from advisor.core.pump import Pump
from advisor.core.pump.ceiling import suction_check
from advisor.core.transport import LineState, Transport
from advisor.types import events
from advisor.types.advice import Advice
from advisor.types.events import Event
from advisor.types.insight import Duty, Forecast, Insight, Outlook
from advisor.types.line_picture import LinePicture
from advisor.types.pump_curve import PumpCurve
from advisor.types.sample import Sample
from advisor.types.settings import Settings


class Advisor:
    """Sample in, advice out. The same state, samples and events always give the same advice.

    It is not thread-safe: calls may come from any thread, but one at a time.
    """

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._meters = Meters(settings)
        layout = Layout.of(settings, self._meters.route)
        self._transport = Transport(settings, layout)
        self._faults = Faults(settings, layout)
        self._estimator = Estimator(settings, layout)
        self._pump = Pump(settings)
        self._guide = Guide(settings, layout, self._estimator.belief)
        self._seq, self._readings = -1, Readings(0.0, 0.0)
        self._forecast: Forecast | None = None
        self._latest: tuple[LineState, float | None] | None = None
        self._painter: LinePainter | None = None

    def step(self, sample: Sample) -> Advice:
        """The advice for a sample, whatever it holds. A refit that is still due is done first."""
        self.refit()
        readings = self._meters.screen(sample, self._faults.lies)
        if readings.route != self._transport.layout.route:
            self._reconfigure(self._settings)
        belief, guide, shows = self._estimator.belief, self._guide, self._faults.pressure_shows
        line = self._transport.advance(readings, shows, solids_stay=guide.solids_stay)
        line = self._faults.judge(readings, line, guide.deposit_m_s)
        residual = self._estimator.observe(readings, line)
        limits = self._pump.watch(readings, line, belief)
        decision = self._guide.decide(readings, line, residual, limits)
        levers = self._pump.levers(
            readings,
            line,
            belief,
            decision.setpoint_m_s,
            decision.action,
            decision.trial_m_s,
            self.setpoint_for,
        )
        self._seq, self._readings, self._forecast = self._seq + 1, readings, residual.forecast
        self._latest = line, decision.deposit_m_s
        return advice_of(
            self._seq, sample.time, self._settings, readings, line, belief, decision, levers, limits
        )

    def refit(self) -> None:
        """Do the refit that is due, if any. Calling it between steps keeps `step` quick."""
        if self._estimator.refit_due:
            now_s = self._meters.now_s
            self._guide.adopt(self._estimator.refit(now_s), now_s)

    @property
    def settings(self) -> Settings:
        return self._settings

    @property
    def refit_due(self) -> bool:
        return self._estimator.refit_due

    @property
    def failed_fits(self) -> int:
        return self._estimator.failed_fits

    @property
    def forecast(self) -> Forecast | None:
        """Set by a step that closes a block of digging; None after every other step."""
        return self._forecast

    @property
    def last_block(self) -> Block | None:
        """The block that `forecast` is about, to be given to a `frozen_forecaster`."""
        return self._estimator.last_block

    def frozen_forecaster(self) -> Callable[[Block], Forecast] | None:
        """Foretells later blocks from the model as it stands now, whatever it learns meanwhile."""
        return self._estimator.frozen_forecaster()

    @property
    def readings(self) -> Readings:
        """The last sample, after screening."""
        return self._readings

    @property
    def pump_curve(self) -> PumpCurve | None:
        """None until it has been learnt from a speed signal."""
        return self._pump.curve

    @property
    def suction_feeds(self) -> Callable[[float, float], bool] | None:
        """Whether the suction limit is kept at a velocity and a concentration, as learnt."""
        fits = suction_check(self._pump.state.points, self._settings)
        return fits and (lambda velocity_m_s, concentration: fits(velocity_m_s, concentration, 0.0))

    def apply(self, event: Event) -> None:
        """An InputError says why an event is refused; nothing has changed then."""
        self.refit()
        meters = self._meters
        match event:
            case events.TakeOutOfService():
                meters.take_out_of_service(event.meter, event.duration_s)
            case events.ReturnToService():
                meters.return_to_service(event.meter)
            case events.LineChecked():
                self._faults.accept_line(and_pump=True)
            case events.ForgetModel():
                self._reconfigure(self._settings, forget=True)
            case events.Restart():
                meters.restart(event.down_s)
                self._transport.restart()
                self._estimator.restart()
            case _ if isinstance(event, events.SettingsEvent):
                self._revise(event)
        self._guide.apply(event, self._transport.line, meters.now_s)
        self.refit()

    def _revise(self, event: events.SettingsEvent) -> None:
        settings = events.revised(self._settings, event)
        if isinstance(event, events.ChangeSoil):
            self._estimator.expect_new_soil()
        if isinstance(event, events.ChangeLength | events.ChangeRoute):
            self._faults.accept_line()
        if isinstance(event, events.ChangeRoute):
            self._meters.forget_route()
        elif settings == self._settings:
            return
        other_bore = settings.pipeline.diameter_m != self._settings.pipeline.diameter_m
        self._reconfigure(settings, forget=other_bore)

    def _reconfigure(self, settings: Settings, *, forget: bool = False) -> None:
        """Go on with other settings, or on the route that the meters now name."""
        self._settings, self._latest, self._painter = settings, None, None
        self._meters.reconfigure(settings)
        layout = Layout.of(settings, self._meters.route)
        self._transport.reconfigure(settings, layout)
        self._faults.reconfigure(settings, layout)
        self._pump.reconfigure(settings, forget=forget)
        if forget:
            self._estimator = Estimator(settings, layout)
            self._guide.forget()
            self._faults.accept_line(and_pump=True)
        self._estimator.reconfigure(settings, self._transport.line)
        self._guide.reconfigure(settings, layout, self._estimator.belief, self._meters.now_s)

    def snapshot(self) -> dict[str, Any]:
        """The whole state, settings included, as strict JSON data with a "format" version."""
        return snapshot.dump(
            snapshot.Stages(
                self._settings,
                self._meters,
                self._transport,
                self._estimator,
                self._guide,
                self._pump,
                self._faults,
            )
        )

    def restore(self, state: dict[str, Any]) -> None:
        """Become the core that took the snapshot, with its settings but not its `seq`.

        A damaged snapshot or an unknown format is an InputError, and changes nothing. In a new
        process, follow with the events `Restart` and `ChangeSettings`.
        """
        stages = snapshot.load(state)
        self._settings, self._meters, self._transport, self._estimator = stages[:4]
        self._guide, self._pump, self._faults = stages.guide, stages.pump, stages.faults
        self._readings, self._forecast = Readings(0.0, 0.0), None
        self._latest = self._painter = None

    def insight(self) -> Insight:
        """What the page and the report show beyond the advice. Cheap enough for every period."""
        line = self._transport.line
        unsound = self._latest[0].unsound if self._latest else {}
        return replace(
            self._guide.insight(self._meters.now_s),
            curve=self._estimator.curve(line),
            meters=self._meters.health(unsound, zero_is_off=line.zero_is_off),
            density_zero_kg_m3=self._transport.density_zero_kg_m3,
            learnt_s=self._estimator.learnt_s,
            line=self.line_picture(),
        )

    def line_picture(self) -> LinePicture | None:
        """The line along its length, at the last sample. None until these settings have had one."""
        if self._latest is None:
            return None
        readings, (line, deposit_m_s) = self._readings, self._latest
        painter = self._painter = self._painter or LinePainter(self._settings, line.layout)
        profile = self._pump.profile(painter.profiler, readings, line, self._estimator.belief)
        velocity_m_s = line.velocity.quick if line.velocity and line.flow == "flowing" else None
        held = painter.profiler.held(line)
        if line.flow != "flowing":
            held = [None] * len(held)
        return painter.picture(held, profile, velocity_m_s, deposit_m_s)

    def duty(self, velocity_m_s: float, concentration_scale: float = 1.0) -> Duty | None:
        """What the whole line would need at a velocity, with its present contents scaled.

        None until something is learnt, and while nothing is known of the contents.
        """
        line = self._transport.line
        if not (line.known_m and velocity_m_s > 0):
            return None
        return self._estimator.duty(line, velocity_m_s, concentration_scale, self._meters.tide_m)

    def setpoint_for(self, concentration_scale: float) -> float | None:
        """The setpoint that would be in force if the mixture were so many times as dense."""
        return self._guide.targets.setpoint_for(concentration_scale)

    def outlook(self, concentration: float) -> Outlook:
        """For planning: it rests on what has been learnt, and not on what the line now holds."""
        return self._guide.targets.outlook(concentration)
