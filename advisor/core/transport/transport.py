"""Follows the flow, and the solids that it carries, from one sample to the next."""

from dataclasses import dataclass, field

from advisor.core.belief import Belief
from advisor.core.feedback import Feedback
from advisor.core.layout import Layout
from advisor.core.meters import Readings
from advisor.core.meters.screening import STOPPED_M_S
from advisor.core.stored import Schema
from advisor.core.transport.contents import Contents
from advisor.core.transport.density import DensityMeter
from advisor.core.transport.line import Flow, Inlet, Line
from advisor.core.transport.plausibility import Plausibility, SmoothPipe
from advisor.core.transport.trend import Trend, followed
from advisor.types.settings import Settings

# A hole in the density readings of this share of the measured stretch is filled with the mean.
_BRIDGED_SHARE = 0.1
# A block looks back over a minute and a half of flow at most.
_LOOKING_BACK_M = 1400.0
# In a shorter pause nobody adds pipe or moves the dredger.
_LONG_PAUSE_S = 120.0
# A line cannot stop from this velocity between two samples, but a meter can drop out.
_TOO_FAST_TO_STOP_M_S = 1.5
_ZERO_JUMP = 0.005


@dataclass
class TransportState:
    """Solids passed the meter last at odometer `solids_at_m`, or may have at `blind_at_m`."""

    contents: Contents = field(default_factory=Contents)
    density: DensityMeter = field(default_factory=DensityMeter)
    plausibility: Plausibility = field(default_factory=Plausibility)
    velocity: Trend | None = None
    pressure: Trend | None = None
    solids_at_m: float | None = None
    blind_at_m: float | None = None
    density_age_s: float = 0.0
    concentration: float | None = None
    velocity_read_s: float | None = None
    flowed_s: float | None = None
    """When the line was last seen flowing; None after a stop or a gap."""
    paused_s: float | None = None
    """When that stop or gap began; None if it cannot be told."""
    unseen: bool = False
    """The velocity was not read for part of that time."""
    stopped_samples: int = 0


SCHEMA = Schema(
    "transport",
    TransportState,
    facts=(
        *("contents", "solids_at_m", "blind_at_m", "plausibility.misfit"),
        *("density.zero", "density.zeros", "density.peak"),
        *("velocity_read_s", "flowed_s", "paused_s", "unseen"),
    ),
)


class Transport:
    def __init__(
        self, settings: Settings, layout: Layout, state: TransportState | None = None
    ) -> None:
        self.state = state or TransportState()
        self._use(settings, layout)

    def _use(self, settings: Settings, layout: Layout) -> None:
        self._settings, self.layout = settings, layout
        self._smooth_pipe = SmoothPipe(layout.measured)

    @property
    def line(self) -> Line:
        """The line between two samples."""
        return self._line("unread")

    @property
    def density_zero_kg_m3(self) -> float | None:
        return self.state.density.zero_kg_m3(self._settings)

    def advance(self, readings: Readings, belief: Belief, last: Feedback) -> Line:
        state, now_s, velocity_m_s = self.state, readings.now_s, readings.velocity_m_s
        if last.solids_stay:
            self._settle()
        read_s = state.velocity_read_s
        gap = read_s is not None and now_s - read_s > readings.bridge_s
        if gap:
            self._lose_sight(read_s)
        if velocity_m_s is None:
            return self._line("unread", interrupted=gap)
        state.velocity_read_s = now_s
        if velocity_m_s < STOPPED_M_S:
            return self._stop(now_s)

        step_s, long_pause = self._resume(now_s)
        zero = state.density.zero
        velocity = self._carry(readings, velocity_m_s, step_s)
        return self._line(
            "flowing",
            step_s,
            self._weigh_pressure(readings, velocity, belief, step_s),
            interrupted=gap,
            after_long_pause=long_pause,
            zero_moved=abs(state.density.zero - zero) > _ZERO_JUMP,
        )

    def restart(self) -> None:
        self._lose_sight(None)

    def reconfigure(self, settings: Settings, layout: Layout) -> None:
        """Keep what is still true under other settings, or on another route."""
        state, old, old_layout = self.state, self._settings, self.layout
        other_bore = settings.pipeline.diameter_m != old.pipeline.diameter_m
        if other_bore or _densities_of(settings) != _densities_of(old):
            self._lose_contents()
            state.density = DensityMeter()
        if other_bore:
            state.solids_at_m = state.blind_at_m = None
        if layout.whole != old_layout.whole or layout.route != old_layout.route:
            same_route = layout.route == old_layout.route
            state.contents.keep_only(old_layout.whole.end_m if same_route else layout.valve_m)
            if self._doubt_left_m() == 0:
                state.solids_at_m = state.blind_at_m = None
        if not layout.measures_as(old_layout):
            state.plausibility = Plausibility()
        self._use(settings, layout)

    def _line(
        self, flow: Flow, step_s: float = 0.0, friction_m: float | None = None, **happened: bool
    ) -> Line:
        state, layout, density = self.state, self.layout, self.state.density
        solids_left_m = self._left_m(state.solids_at_m)
        blind = density.entering is None
        return Line(
            layout,
            state.contents,
            state.contents.odometer_m,
            state.contents.known_m,
            state.velocity,
            state.pressure,
            None if blind else Inlet(density.latest, density.peak, density.reads_water),
            state.concentration,
            solids_left_m,
            max(solids_left_m, self._left_m(state.blind_at_m)),
            friction_m,
            "booster_pressure_missing" if layout.booster_unmeasured else state.plausibility.misfit,
            density.zero_is_off(self._settings),
            flow,
            step_s,
            **happened,
        )

    def _stop(self, now_s: float) -> Line:
        state = self.state
        state.stopped_samples += 1
        if (
            state.stopped_samples == 1
            and state.velocity is not None
            and state.velocity.quick > _TOO_FAST_TO_STOP_M_S
        ):
            return self._line("stopped")
        with_solids = self._left_m(state.solids_at_m) > 0
        self._lose_contents()
        self._pause(now_s)
        return self._line("stopped", interrupted=True, stopped_with_solids=with_solids)

    def _lose_sight(self, since_s: float | None) -> None:
        """The flow has gone unwatched. `since_s` is None after a restart."""
        state = self.state
        self._lose_contents()
        state.unseen |= state.velocity_read_s is not None
        state.velocity_read_s = None
        self._pause(since_s)

    def _pause(self, since_s: float | None) -> None:
        state = self.state
        if state.flowed_s is not None or since_s is None:
            state.paused_s = since_s
        state.flowed_s = None

    def _resume(self, now_s: float) -> tuple[float, bool]:
        """The time of flow since the last usable sample, and whether a long pause ends here."""
        state = self.state
        flowed_s, state.flowed_s, state.stopped_samples = state.flowed_s, now_s, 0
        if flowed_s is not None:
            return now_s - flowed_s, False
        long_pause = state.paused_s is None or now_s - state.paused_s > _LONG_PAUSE_S
        if long_pause and state.unseen:
            self._doubt()
        state.unseen = False
        return 0.0, long_pause

    def _carry(self, readings: Readings, velocity_m_s: float, step_s: float) -> Trend:
        """Move the contents on. Returns the velocity's trend."""
        state, layout, settings = self.state, self.layout, self._settings
        contents, density, density_kg_m3 = state.contents, state.density, readings.density_kg_m3
        before_m_s = state.velocity.latest if state.velocity else velocity_m_s
        state.velocity = followed(state.velocity, velocity_m_s, step_s)
        step_m = (before_m_s + velocity_m_s) / 2 * step_s
        state.density_age_s = 0.0 if density_kg_m3 is not None else state.density_age_s + step_s
        if density_kg_m3 is not None:
            contents.push(step_m, density.read(density_kg_m3, step_s, settings))
            if water_m := density.check_zero(density_kg_m3, step_s, step_m, settings):
                contents.wash(water_m)
            if not density.reads_water:
                state.solids_at_m = contents.odometer_m
        elif density.entering is not None and state.density_age_s <= readings.bridge_s:
            contents.push(step_m, density.latest)
        elif (
            contents.known_m >= layout.whole.end_m
            and state.density_age_s * velocity_m_s <= _BRIDGED_SHARE * layout.measured.length_m
        ):
            contents.push(step_m, state.concentration or 0.0)
            self._doubt()
        else:
            contents.lose(step_m)
            density.lose()
            self._doubt()
        state.concentration = contents.mean(0.0, layout.whole.end_m)
        if state.concentration is None and density_kg_m3 is not None:
            state.concentration = density.latest
        if contents.known_m > layout.whole.end_m + 2 * _LOOKING_BACK_M:
            contents.trim(layout.whole.end_m + _LOOKING_BACK_M)
        return state.velocity

    def _weigh_pressure(
        self, readings: Readings, velocity: Trend, belief: Belief, step_s: float
    ) -> float | None:
        """Returns the friction over the measured stretch, where the pressure tells it."""
        state, run = self.state, self.layout.measured
        if readings.pressure_drop_pa is None:
            state.pressure = None
            return None
        state.pressure = followed(state.pressure, readings.pressure_drop_pa, step_s)
        if not readings.route_known or self.layout.booster_unmeasured:
            return None
        learnt = belief.resistance if belief.has_learnt and state.density.reads_water else None
        friction_m = state.plausibility.check(
            velocity,
            state.pressure,
            state.concentration,
            run,
            self._smooth_pipe.head_m(velocity.quick),
            learnt.water_m(velocity.quick) if learnt else None,
            readings.tide_m,
            step_s,
            self._settings,
            filled=state.contents.known_m >= run.end_m,
        )
        if state.plausibility.misfit == "pressure_too_high":
            self._doubt()
        return friction_m

    def _lose_contents(self) -> None:
        """After a stop or a gap. Solids that were anywhere in the line may now lie anywhere."""
        state = self.state
        self._settle()
        if self._doubt_left_m() > 0:
            self._doubt()
        state.contents.lose()
        state.density.lose()
        state.velocity = state.pressure = state.concentration = None

    def _settle(self) -> None:
        """Solids that are in the line stay there, so it is no nearer to clear."""
        if self._left_m(self.state.solids_at_m) > 0:
            self.state.solids_at_m = self.state.contents.odometer_m

    def _doubt(self) -> None:
        """Solids may be entering unseen."""
        self.state.blind_at_m = self.state.contents.odometer_m

    def _doubt_left_m(self) -> float:
        return max(self._left_m(self.state.solids_at_m), self._left_m(self.state.blind_at_m))

    def _left_m(self, entered_at_m: float | None) -> float:
        if entered_at_m is None:
            return 0.0
        return max(0.0, entered_at_m + self.layout.whole.end_m - self.state.contents.odometer_m)


def _densities_of(settings: Settings) -> tuple[float, float]:
    return settings.water.density_kg_m3, settings.soil.solids_density_kg_m3
