"""The signals of a sound ship keep to one momentum balance and one pump curve.

A change of line or soil keeps to them too. A fault breaks them in a way that names it:

| Signature                                            | Verdict                  | Module    |
|------------------------------------------------------|--------------------------|-----------|
| A signal rests unusually, while the others move      | `stuck`                  | rests     |
| The pressure keeps returning to one highest value    | `clipped`                | rests     |
| It jumps to exactly zero, and the flow goes on       | `dropout`                | rests     |
| It has lost its ripple, or does not follow the flow  | `sluggish`               | tap       |
| The density reads water, the pressure shows solids   | `implausible`            | water     |
| The speed does not follow the pump's duty            | `implausible`            | pump_head |
| The pump at once needs more speed for the same duty  | `pump_choked`            | pump_head |
| A slow flow goes on with no pressure to drive it     | `undriven`               | balance   |
| The pressure is less than water would need           | `pressure_too_low`       | balance   |
| The resistance falls at once                         | `leak_suspected`         | steps     |
| It falls a little at once, and then climbs far       | `leak_suspected`         | leak_bed  |
| It rises at once                                     | `obstruction`            | steps     |
| It collapses, and the flow rises                     | `line_burst`             | steps     |
| It collapses, and the flow reads as before           | `meters_disagree`        | steps     |
| The flow crawls under a high pressure                | nothing is learnt        | here      |

None of this uses what has been learnt, so it holds from a cold start, and no fault can teach it.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from advisor.core.faults.balance import Balance, Moment, Phantom, Shortfall, is_steady
from advisor.core.faults.change import ResistanceChange
from advisor.core.faults.history import Bin, History
from advisor.core.faults.pump_head import PumpHead
from advisor.core.faults.rests import TIES, Dropout, Rest, Top
from advisor.core.faults.steps import Steps
from advisor.core.faults.tap import Tap
from advisor.core.faults.water import Water
from advisor.core.layout import Layout
from advisor.core.meters import Readings
from advisor.core.meters.screening import STOPPED_M_S
from advisor.core.mixture import DIGGING, SOLIDS, TYPICAL
from advisor.core.stored import Schema
from advisor.core.transport import LineState
from advisor.core.transport.line import Misfit, PressureShows
from advisor.types.advice import Alarm
from advisor.types.settings import Settings

_METERS = ("velocity", "density", "pressure")

# The balance is judged no more often than this, as its readings are smoothed over longer.
_TICK_S = 4.0
# As shares of the deposit limit: a crawl, and a flow under which a bed may lie.
_CRAWL, _BED = 0.6, 0.8
# A crawl at more than this multiple of water's friction is a plug in the making.
_PLUGGING = 4.0
_NEAR_CAVITATION_PA = 5000.0
# No pump keeps a line going at less: as a share of its limit, or else in rpm and in kW.
_IDLE = {"pump_speed": (0.15, 10.0), "pump_power": (0.01, 1.0)}
_RUNNING_DOWN = 0.9
# A sudden change is held against a time up to this long before it.
_LOOKING_BACK_S = 240.0
# No water is this much lighter than the meter's zero, as a concentration.
_LIGHTER_THAN_WATER, _FLAT_S = -0.009, 20.0


@dataclass
class FaultsState:
    rests: dict[str, Rest] = field(default_factory=lambda: {name: Rest() for name in TIES})
    top: Top = field(default_factory=Top)
    dropout: Dropout = field(default_factory=Dropout)
    history: History = field(default_factory=History)
    tap: Tap = field(default_factory=Tap)
    pump: PumpHead = field(default_factory=PumpHead)
    phantom: Phantom = field(default_factory=Phantom)
    shortfall: Shortfall = field(default_factory=Shortfall)
    steps: Steps = field(default_factory=Steps)
    water: Water = field(default_factory=Water)
    flat_s: float = 0.0
    """For how long the density has rested at or under its zero."""
    onsets_s: dict[str, float] = field(default_factory=dict)
    """When each fault began that the estimator has been told of."""
    judged_s: float = 0.0
    # What the line was like at the last judgement.
    concentration: float = 0.0
    last_known: float = TYPICAL
    unknown_s: float = 0.0
    """When the contents were last unknown."""
    density_zero: float = 0.0
    deposit_m_s: float = 0.0
    driven: bool = False
    """It flowed on under pressure, so the pump was running."""

    def __post_init__(self) -> None:
        self.rests = {name: self.rests.get(name, Rest()) for name in TIES}


SCHEMA = Schema(
    "faults",
    FaultsState,
    facts=(
        *("steps.found", "steps.sound", "pump", "shortfall.present", "tap"),
        *("water.seen", "water.most", "water.most_at_m", "water.blames_meter", "onsets_s"),
    ),
)


class Faults:
    """`lies` comes before the line is followed, and `judge` after it."""

    def __init__(
        self, settings: Settings, layout: Layout, state: FaultsState | None = None
    ) -> None:
        self.state = state or FaultsState()
        self._use(settings, layout)

    def _use(self, settings: Settings, layout: Layout) -> None:
        self._settings, self._layout = settings, layout
        self._balance = Balance(settings, layout.measured)
        limits = settings.pump.max_speed_rpm, settings.pump.max_power_kw
        self._idle = {
            name: share * limit if limit else least
            for (name, (share, least)), limit in zip(_IDLE.items(), limits, strict=True)
        }

    @property
    def pressure_shows(self) -> PressureShows:
        return self.state.water.shows

    def reconfigure(self, settings: Settings, layout: Layout) -> None:
        if not layout.measures_as(self._layout) or layout.whole != self._layout.whole:
            self.state.shortfall = Shortfall()
            self.accept_line()
        self._use(settings, layout)

    def accept_line(self, *, and_pump: bool = False) -> None:
        """On the crew's word, the line as it is now is the sound one."""
        state = self.state
        state.steps.accept()
        state.history.clear(state.judged_s)
        if not state.water.blames_meter:
            state.water = Water()
        if and_pump:
            state.pump = PumpHead()

    def lies(self, read: Mapping[str, float], now_s: float, step_s: float) -> dict[str, str]:
        """Of the values that are within their ranges, those that cannot be believed, and why."""
        state, rests = self.state, self.state.rests
        velocity_m_s, pressure_pa = read.get("velocity"), read.get("pressure")
        lies: dict[str, str] = {}
        if velocity_m_s is not None and self._is_phantom(read, velocity_m_s, step_s):
            lies["velocity"] = "undriven"
        flowing = not lies and velocity_m_s is not None and velocity_m_s >= STOPPED_M_S
        moving_s = step_s if flowing else 0.0
        if flowing and velocity_m_s and pressure_pa is not None:
            if state.dropout.holds(now_s, pressure_pa, velocity_m_s, rests["pressure"].step or 0.0):
                lies["pressure"] = "dropout"
            else:
                self._remember(read, now_s, velocity_m_s, pressure_pa)

        # Many density meters clamp at their zero, which may be set for other water than the site's.
        flat = read.get("density") == rests["density"].last_value and self._entering() < SOLIDS
        state.flat_s = state.flat_s + moving_s if flat else 0.0
        for name, value in read.items():
            if name in rests and name not in lies:
                rest = rests[name]
                rest.follow(value, 0.0 if flat and name == "density" else moving_s)
                if rest.repeats and rest.is_stuck(TIES[name], state.history, now_s):
                    lies[name] = "stuck"
        if rests["velocity"].is_long and self._is_frozen(on_water=flat):
            return dict.fromkeys(_METERS, "stuck") | lies

        if pressure_pa is not None and lies.get("pressure") != "dropout":
            if state.top.clips(pressure_pa, rests["pressure"], now_s, moving_s):
                lies["pressure"] = "clipped"
            elif state.tap.onset_s is not None:
                lies.setdefault("pressure", "sluggish")
        if state.water.blames_meter or (state.flat_s >= _FLAT_S and self._is_lighter_than_water()):
            lies.setdefault("density", "implausible")
        for name, least in self._idle.items():
            if state.driven and read.get(name, least) < least:
                lies[name] = "out_of_range"
        if state.pump.speed_lies:
            lies.setdefault("pump_speed", "implausible")
        return lies

    def judge(
        self, readings: Readings, line: LineState, deposit_m_s: Callable[[float], float]
    ) -> LineState:
        """The line, with what is wrong with it. `deposit_m_s` is the limit at a concentration."""
        state, steps, now_s = self.state, self.state.steps, readings.now_s
        if line.after_long_pause:
            state.water.pause()
        if line.after_long_pause or (line.flow == "stopped" and line.interrupted):
            steps.interrupt()
            state.history.clear(now_s)
        if "velocity" in readings.out_of_service or "pressure" in readings.out_of_service:
            steps.interrupt()
        readable = line.friction_m is not None
        state.driven = readable and _is_driven(line)
        if now_s - state.judged_s >= (_TICK_S if readable else 2 * _TICK_S):
            step_s, state.judged_s = min(now_s - state.judged_s, readings.bridge_s), now_s
            state.density_zero, state.deposit_m_s = line.density_zero, deposit_m_s(TYPICAL)
            if line.flow == "flowing":
                self._follow_contents(line, now_s)
                self._weigh(readings, line, step_s)

        known, state.onsets_s = state.onsets_s, self._onsets_s(readings)
        new = {fault: at_s for fault, at_s in state.onsets_s.items() if fault not in known}
        for fault, onset_s in new.items():
            self._retract(fault, onset_s)
        suspected = bool(state.onsets_s or steps.step) or self._is_plugging(line)
        for name in _METERS:
            suspected |= state.rests[name].is_suspect
        misfit, alarms = line.misfit or self._misfit(), self._alarms(readable=readable)
        clips, undriven = state.top.was_reached_lately(now_s), state.phantom.held_s > 0
        if not (suspected or misfit or alarms or clips or undriven):
            return line
        return line._replace(
            misfit=misfit,
            faults=alarms,
            fault_suspected=suspected,
            void_since_s=min(new.values(), default=line.void_since_s),
            unsound={**line.unsound, "pressure": "clipped"} if clips else line.unsound,
            may_be_phantom=undriven,
            plugs_beyond_leak=steps.plugs_beyond_leak,
        )

    def _is_plugging(self, line: LineState) -> bool:
        """No law of a flowing mixture holds then. Mud may be as slow, but takes less pressure."""
        velocity, pressure, balance = line.velocity, line.pressure, self._balance
        if not (velocity and pressure) or velocity.quick >= _CRAWL * self.state.deposit_m_s:
            return False
        friction_m = pressure.quick / balance.weight_pa_m - balance.run.rise_m
        return friction_m > _PLUGGING * balance.smooth_m(velocity.quick)

    def _retract(self, fault: str, onset_s: float) -> None:
        """What a meter said of the line and the pump since it began to lie no longer counts.

        A collapse stands unless the tap explains it, as a sound gauge may then rest at its zero.
        """
        state, steps = self.state, self.state.steps
        if not fault.startswith(("velocity:", "pressure:")):
            return
        if state.pump.sound and state.pump.sound.time_s > onset_s - _LOOKING_BACK_S:
            state.pump = PumpHead()
        explained = ["leak_suspected", "obstruction"]
        if fault == "pressure:sluggish":
            explained.append("meters_disagree")
            state.shortfall = Shortfall()
        if (
            steps.sound
            and steps.sound.time_s > onset_s - _LOOKING_BACK_S
            and steps.found in explained
        ):
            steps.found = steps.sound = None

    def _follow_contents(self, line: LineState, now_s: float) -> None:
        """Pipe that the known contents have not reached is taken to hold what it last did."""
        state, run = self.state, self._layout.measured
        known = min(max((line.known_m - run.start_m) / (run.end_m - run.start_m), 0.0), 1.0)
        mean = line.contents.mean(run.start_m, run.end_m) or 0.0
        state.concentration = known * mean + (1 - known) * state.last_known
        if known == 1:
            state.last_known = mean
        else:
            state.unknown_s = now_s

    def _weigh(self, readings: Readings, line: LineState, step_s: float) -> None:
        """Hold the pressure against the flow and the contents."""
        state, balance = self.state, self._balance
        velocity, pressure, friction_m = line.velocity, line.pressure, line.friction_m
        if not (velocity and pressure) or friction_m is None:
            if state.water.shows == "water" and pressure is None:
                state.water.shows = None
            return
        now = Moment(
            readings.now_s,
            line.odometer_m,
            velocity.quick,
            state.concentration,
            line.inlet.concentration if line.inlet else self._entering(),
            pressure.quick / balance.weight_pa_m,
            friction_m / balance.smooth_m(velocity.quick),
            is_steady(velocity.quick, velocity.slow),
        )
        state.shortfall.follow(now, step_s, too_low=balance.is_too_low(now, readings.tide_m))
        state.steps.follow(
            now,
            step_s,
            ResistanceChange(balance, state.water.seen),
            bed_below_m_s=_BED * state.deposit_m_s,
            filled=line.measured_is_known and state.water.shows != "solids",
        )
        if state.shortfall.present and now.steady and now.velocity_m_s > _CRAWL * state.deposit_m_s:
            if state.water.most:
                state.steps.find_collapsed(now, balance)
            if state.phantom.standing_m is not None:
                state.tap.check_start(now, state.phantom.standing_m, balance)
        if state.steps.found or state.shortfall.present:
            state.water.shows = None
        elif line.inlet or "density:implausible" in readings.signal_faults:
            state.water.follow(now, step_s, balance, flat=state.flat_s >= _FLAT_S)

    def _onsets_s(self, readings: Readings) -> dict[str, float]:
        """When each fault began that may have taught something wrong."""
        state, now_s = self.state, readings.now_s
        onsets_s = {}
        if state.steps.sound:
            onsets_s["line"] = state.steps.sound.time_s
        if state.water.shows == "solids" or "density:implausible" in readings.signal_faults:
            onsets_s["density"] = now_s - max(state.water.read_s, state.flat_s) - readings.bridge_s
        for fault in readings.signal_faults:
            name, _, why = fault.partition(":")
            if why == "stuck" and name in _METERS:
                onsets_s[fault] = now_s - state.rests[name].unchanged_s
            elif why == "clipped":
                onsets_s[fault] = state.top.since_s
            elif why == "sluggish":
                onsets_s[fault] = state.tap.onset_s or 0.0
        return onsets_s

    def _misfit(self) -> Misfit | None:
        if self.state.shortfall.present:
            return "pressure_too_low"
        return "pressure_too_high" if self.state.water.shows == "solids" else None

    def _alarms(self, *, readable: bool) -> dict[Alarm, bool | None]:
        """Those that hold, or that cannot be judged now but did when they last could."""
        state = self.state
        alarms: dict[Alarm, bool | None] = {}
        if state.steps.found:
            alarms[state.steps.found] = readable or None
        if state.phantom.present:
            alarms["meters_disagree"] = state.phantom.is_sure or None
        if state.pump.is_choked:
            alarms["pump_choked"] = readable or None
        return alarms

    def _entering(self) -> float:
        """The concentration that the density meter last read."""
        density_kg_m3 = self.state.rests["density"].last_value
        if density_kg_m3 is None:
            return TYPICAL
        return self._settings.concentration(density_kg_m3) - self.state.density_zero

    def _is_lighter_than_water(self) -> bool:
        return self._entering() < _LIGHTER_THAN_WATER and self.state.water.shows != "water"

    def _is_phantom(self, read: Mapping[str, float], velocity_m_s: float, step_s: float) -> bool:
        state, phantom, balance = self.state, self.state.phantom, self._balance
        if velocity_m_s >= max(_CRAWL * state.deposit_m_s, STOPPED_M_S):
            phantom.follow(velocity_m_s, step_s, undriven=False)
            return False
        doubted = state.tap.onset_s is not None or state.rests["pressure"].stuck
        unread = "pressure" not in read or doubted or self._layout.booster_unmeasured
        head_m = None if unread else read["pressure"] / balance.weight_pa_m
        if velocity_m_s < STOPPED_M_S:
            phantom.stand(head_m, step_s)
        elif head_m is not None:
            lift_m = balance.run.lift_m(read.get("tide"))
            # A mixture that crawls takes many times the friction of water, so the lift will do.
            at_rest_m = lift_m * balance.heavier(state.concentration, 1.0)
            known = state.concentration > DIGGING
            if phantom.stood and phantom.standing_m is not None:
                at_rest_m, known = min(at_rest_m, phantom.standing_m), True
            undriven = balance.is_undriven(
                velocity_m_s, head_m, lift_m, at_rest_m if known else None
            )
            phantom.follow(velocity_m_s, step_s, undriven=undriven)
        return phantom.present

    def _is_frozen(self, *, on_water: bool) -> bool:
        """However coarse the meters, a cutter at work does not let all three rest together.

        On water they may, so there the source counts as frozen only if it has never moved.
        """
        velocity, density, pressure = (self.state.rests[name] for name in _METERS)
        never_moved = velocity.step is None and pressure.step is None
        return pressure.is_long and (never_moved if on_water else density.is_long)

    def _remember(
        self, read: Mapping[str, float], now_s: float, velocity_m_s: float, pressure_pa: float
    ) -> None:
        """Add to the history, and with each new bin see whether the signals answer each other."""
        state, settings, history = self.state, self._settings, self.state.history
        least_suction_pa = settings.pump.min_suction_pressure_pa or -math.inf
        # A cavitating pump is off its curve, and has an alarm of its own.
        on_curve = read.get("suction_pressure", math.inf) > least_suction_pa + _NEAR_CAVITATION_PA
        water_kg_m3 = settings.water.density_kg_m3
        sample = Bin(
            now_s,
            velocity_m_s,
            pressure_pa,
            read.get("density", state.rests["density"].last_value or water_kg_m3) / water_kg_m3,
            state.concentration,
            read.get("upstream_pressure", 0.0 if self._layout.fixed_span else pressure_pa),
            read.get("pump_speed", 0.0) if on_curve else 0.0,
        )
        if not history.add(sample):
            return
        gauge, speed = state.rests["pressure"], state.rests["pump_speed"]
        # A gauge that has frozen or is clipped has lost its ripple too, and is named for that.
        if state.top.found and state.top.touched_s > history.bins[0].time_s:
            state.tap = Tap()
        elif not (gauge.repeats > 1 or self._layout.booster_unmeasured):
            crawl_m_s, known_s = _CRAWL * state.deposit_m_s, state.unknown_s + 60
            state.tap.follow(history, self._balance, gauge.step or 0.0, crawl_m_s, known_s)
        line_is_sound = not (state.onsets_s or state.steps.step)
        state.pump.follow(history, speed.step or 0.0, line_is_sound=line_is_sound)


def _is_driven(line: LineState) -> bool:
    velocity, pressure = line.velocity, line.pressure
    if not (velocity and pressure):
        return False
    return velocity.latest > _RUNNING_DOWN * velocity.slow and pressure.latest > pressure.slow / 2
