"""Follows the flow, and the solids that it carries, from one sample to the next."""

from dataclasses import dataclass, field
from typing import Any

from advisor.core.layout import Layout
from advisor.core.meters import Readings
from advisor.core.meters.screening import STOPPED_M_S
from advisor.core.mixture import SOLIDS
from advisor.core.stored import Schema
from advisor.core.transport.contents import LONGEST_REACH, Contents
from advisor.core.transport.density import DensityMeter
from advisor.core.transport.line import Flow, Inlet, LineState, PressureShows
from advisor.core.transport.smoothing import Smoothed, followed
from advisor.core.transport.solids import Solids
from advisor.core.transport.stops import StopCheck
from advisor.physics.friction import GRAVITY_M_S2
from advisor.types.settings import Settings

# A hole in the density readings of this share of the measured stretch is filled with the mean.
_BRIDGED_SHARE = 0.1
# A block looks back over a minute and a half of flow at most.
_LOOKING_BACK_M = 1400.0
# In a shorter pause nobody adds pipe or moves the dredger.
_LONG_PAUSE_S = 120.0
_COMING_UP_S = 120.0
# A line that runs back has less than the pressure that would drive it forward at this velocity.
_BACKFLOW_M_S = 2.5
_ZERO_JUMP = 0.005
# Below this the friction is small beside the errors in lift and in the gauge's zero.
_SLOWEST_M_S = 1.5


@dataclass
class TransportState:
    contents: Contents = field(default_factory=Contents)
    density: DensityMeter = field(default_factory=DensityMeter)
    velocity: Smoothed | None = None
    pressure: Smoothed | None = None
    solids: Solids = field(default_factory=Solids)
    density_age_s: float = 0.0
    concentration: float | None = None
    velocity_read_s: float | None = None
    flowed_s: float | None = None
    """When the line was last seen flowing; None after a stop or a gap."""
    paused_s: float | None = None
    """When that stop or gap began; None if it cannot be told."""
    unseen: bool = False
    """The velocity was not read for part of that time."""
    resumed_s: float = 0.0
    pressure_read_s: float = 0.0
    before_gap: tuple[Smoothed | None, Smoothed | None] = (None, None)
    """The velocity and the pressure, for a gap that turns out to be short."""
    stop: StopCheck = field(default_factory=StopCheck)


SCHEMA = Schema(
    "transport",
    TransportState,
    facts=(
        *("contents", "solids", "density.zero", "density.zeros", "density.peak"),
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
        self._weight_pa_m = settings.water.density_kg_m3 * GRAVITY_M_S2

    @property
    def line(self) -> LineState:
        """The line between two samples."""
        return self._line("unread")

    @property
    def density_zero_kg_m3(self) -> float | None:
        return self.state.density.zero_kg_m3(self._settings)

    def advance(
        self, readings: Readings, shows: PressureShows = None, *, solids_stay: bool = False
    ) -> LineState:
        state, now_s, velocity_m_s = self.state, readings.now_s, readings.velocity_m_s
        if solids_stay:
            state.solids.settle(state.contents.odometer_m, self.layout.whole.end_m)
        read_s = state.velocity_read_s
        gap = read_s is not None and now_s - read_s > readings.bridge_s
        if gap:
            self._lose_sight(read_s)
        entering = None
        # A meter that a phantom flow has left half empty reads anything.
        if readings.density_kg_m3 is not None and not readings.undriven:
            entering = self._settings.concentration(readings.density_kg_m3) - state.density.zero
        state.solids.watch_inlet(readings, entering, state.contents.odometer_m)
        if velocity_m_s is None and not (readings.undriven or self._runs_back(readings)):
            return self._line("unread", interrupted=gap)
        if velocity_m_s is None or velocity_m_s < STOPPED_M_S:
            return self._stop(readings, gap=gap)

        state.velocity_read_s = now_s
        step_s, long_pause = self._resume(now_s)
        zero = state.density.zero
        self._carry(readings, velocity_m_s, step_s, on_water=shows == "water")
        pressure = self._follow_pressure(readings)
        if not step_s:
            self._recall_trends()
        lift_pa = self._weight_pa_m * self.layout.measured.lift_m(readings.tide_m)
        state.stop.flowing(now_s, velocity_m_s, pressure.quick if pressure else None, lift_pa)
        if shows in ("solids", "maybe_solids"):
            self._doubt()
        zero_moved = abs(state.density.zero - zero)
        return self._line(
            "flowing",
            step_s,
            self._friction_m(readings),
            interrupted=gap,
            after_long_pause=long_pause,
            zero_moved=zero_moved > _ZERO_JUMP,
            seems_clear=self._seems_clear(now_s, shows),
            void_since_s=now_s - state.density.steady_s if zero_moved > SOLIDS else None,
        )

    def restart(self) -> None:
        self._lose_sight(None)
        self.state.solids.density_read_s = None
        self.state.stop.forget()

    def reconfigure(self, settings: Settings, layout: Layout) -> None:
        """Keep what is still true under other settings, or on another route."""
        state, old, old_layout = self.state, self._settings, self.layout
        other_bore = settings.pipeline.diameter_m != old.pipeline.diameter_m
        if other_bore or _densities_of(settings) != _densities_of(old):
            self._lose_contents()
            state.density = DensityMeter()
        if other_bore:
            state.solids.forget()
        if layout.whole != old_layout.whole or layout.route != old_layout.route:
            same_route = layout.route == old_layout.route
            state.contents.keep_only(old_layout.whole.end_m if same_route else layout.valve_m)
            if self._doubt_left_m() == 0:
                state.solids.forget()
        self._use(settings, layout)

    def _line(
        self, flow: Flow, step_s: float = 0.0, friction_m: float | None = None, **happened: Any
    ) -> LineState:
        state, layout, density = self.state, self.layout, self.state.density
        blind = density.entering is None
        return LineState(
            layout,
            state.contents,
            state.contents.odometer_m,
            state.contents.known_m,
            state.velocity,
            state.pressure,
            None if blind else Inlet(density.latest, density.peak, density.reads_water),
            state.concentration,
            *self._left_m(),
            friction_m,
            "booster_pressure_missing" if layout.booster_unmeasured else None,
            density.zero,
            density.zero_is_off(self._settings),
            flow,
            step_s,
            unsound={"velocity": "intermittent"} if state.stop.meter_drops_out else {},
            **happened,
        )

    def _runs_back(self, readings: Readings) -> bool:
        """A broken wire also reads below the range, but then the pressure stays up."""
        if not readings.reads_backward:
            return False
        if readings.pressure_drop_pa is None:
            return self.state.stop.zeros > 0
        head_m = readings.pressure_drop_pa / self._weight_pa_m
        heaviness = 1 + self._settings.relative_density * self.state.density.peak
        friction_m = self.layout.measured.friction_m(head_m, 0.0, readings.tide_m, heaviness)
        return friction_m < self.layout.measured.water_friction_m(_BACKFLOW_M_S, 0.0)

    def _stop(self, readings: Readings, *, gap: bool) -> LineState:
        state, now_s = self.state, readings.now_s
        if not state.stop.believes(readings):
            return self._line("stopped", interrupted=gap, stop_doubted_s=now_s - state.stop.read_s)
        with_solids = self._doubt_left_m() > 0
        state.velocity_read_s, state.solids.may_flow, state.before_gap = now_s, False, (None, None)
        self._lose_contents()
        self._pause(now_s)
        return self._line("stopped", interrupted=True, stopped_with_solids=with_solids)

    def _lose_sight(self, since_s: float | None) -> None:
        """The flow has gone unwatched. `since_s` is None after a restart."""
        state = self.state
        state.before_gap = (None, None) if since_s is None else (state.velocity, state.pressure)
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
        flowed_s, state.flowed_s, state.solids.may_flow = state.flowed_s, now_s, True
        if flowed_s is not None:
            return now_s - flowed_s, False
        long_pause = state.paused_s is None or now_s - state.paused_s > _LONG_PAUSE_S
        if long_pause and state.unseen:
            self._doubt()
        if long_pause:
            state.resumed_s, state.before_gap = now_s, (None, None)
        state.unseen = False
        return 0.0, long_pause

    def _recall_trends(self) -> None:
        """After a short gap, a velocity that has sagged in it must still count as sagging."""
        state = self.state
        (velocity, pressure), state.before_gap = state.before_gap, (None, None)
        if velocity and state.velocity:
            state.velocity = state.velocity._replace(slow=velocity.slow)
        if pressure and state.pressure:
            state.pressure = state.pressure._replace(slow=pressure.slow)

    def _seems_clear(self, now_s: float, shows: PressureShows) -> bool:
        state, layout = self.state, self.layout
        if not state.density.reads_water or self._left_m()[0]:
            return False
        coming_up = now_s - state.resumed_s < _COMING_UP_S
        return coming_up or (shows == "water" and layout.measured.end_m >= layout.whole.end_m)

    def _follow_pressure(self, readings: Readings) -> Smoothed | None:
        """The trend outlasts a hole as long as the velocity's does."""
        state = self.state
        since_s = readings.now_s - state.pressure_read_s
        if since_s > readings.bridge_s:
            state.pressure = None
        if readings.pressure_drop_pa is not None:
            state.pressure = followed(state.pressure, readings.pressure_drop_pa, since_s)
            state.pressure_read_s = readings.now_s
        return state.pressure

    def _carry(
        self, readings: Readings, velocity_m_s: float, step_s: float, *, on_water: bool
    ) -> None:
        """Move the contents on. `on_water` if the pressure is that of water."""
        state, layout, settings = self.state, self.layout, self._settings
        contents, density, density_kg_m3 = state.contents, state.density, readings.density_kg_m3
        before_m_s = state.velocity.latest if state.velocity else velocity_m_s
        state.velocity = followed(state.velocity, velocity_m_s, step_s)
        step_m = (before_m_s + velocity_m_s) / 2 * step_s
        state.density_age_s = 0.0 if density_kg_m3 is not None else state.density_age_s + step_s
        if density_kg_m3 is not None:
            contents.push(step_m, density.read(density_kg_m3, step_s, settings))
            if water_m := density.check_zero(
                density_kg_m3, step_s, step_m, settings, on_water=on_water
            ):
                contents.wash(water_m)
            if not density.reads_water:
                state.solids.seen_at_m = contents.odometer_m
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
        kept_m = LONGEST_REACH * layout.whole.end_m + _LOOKING_BACK_M
        if contents.known_m > kept_m + _LOOKING_BACK_M:
            contents.trim(kept_m)

    def _friction_m(self, readings: Readings) -> float | None:
        """Over the measured stretch, where the pressure tells it."""
        state, layout = self.state, self.layout
        if readings.pressure_drop_pa is None or not (state.pressure and state.velocity):
            return None
        if (
            not readings.route_known
            or layout.booster_unmeasured
            or state.velocity.quick < _SLOWEST_M_S
        ):
            return None
        heaviness = 1 + self._settings.relative_density * (state.concentration or 0.0)
        head_m = state.pressure.quick / self._weight_pa_m
        return layout.measured.friction_m(
            head_m, state.velocity.rate_per_s, readings.tide_m, heaviness
        )

    def _lose_contents(self) -> None:
        """After a stop or a gap. Solids that were anywhere in the line may now lie anywhere."""
        state = self.state
        state.solids.settle(state.contents.odometer_m, self.layout.whole.end_m)
        if self._doubt_left_m() > 0:
            self._doubt()
        state.contents.lose()
        state.density.lose()
        state.velocity = state.pressure = state.concentration = None

    def _doubt(self) -> None:
        """Solids may be entering unseen."""
        self.state.solids.doubted_at_m = self.state.contents.odometer_m

    def _doubt_left_m(self) -> float:
        return self._left_m()[1]

    def _left_m(self) -> tuple[float, float]:
        return self.state.solids.left_m(self.state.contents.odometer_m, self.layout.whole.end_m)


def _densities_of(settings: Settings) -> tuple[float, float]:
    return settings.water.density_kg_m3, settings.soil.solids_density_kg_m3
