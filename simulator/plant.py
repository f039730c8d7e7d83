"""The cutter, the pumps, the line and the crew, as they move together."""

import math
from collections import deque
from typing import Any

from simulator import events
from simulator.crew import Operator
from simulator.cutter import Cutter
from simulator.deck import Deck
from simulator.drift import Ramp
from simulator.fluid import GRAVITY_M_S2
from simulator.ground import Ground
from simulator.line import CREEP_M_S, DischargeLine
from simulator.pump import Pump, rate
from simulator.scenario import Scenario
from simulator.site_file import soil_class

_TIDE_RAD_S = 2 * math.pi / 44_714
_SWELL_RAD_S = 2 * math.pi / 8.3
_RUN_DOWN_S = 8.0
_BOILING_PA = -98_000.0
_STALLED_BELOW_M_S = 0.15
_PLUGGED_AFTER_S = 45.0
"""Of standing still with a bed while the pumps push."""


class Plant:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        rating = rate(scenario)
        self.reference_m_s = rating.reference_m_s
        self.line = DischargeLine(scenario)
        self.pump = Pump(scenario, rating)
        self.cutter = Cutter(scenario)
        self.operator = Operator(scenario, rating.reference_m_s)
        self.deck = Deck(self.line, self.operator.announcements, scenario.meters.route_signal)
        self.ground = Ground(scenario)
        self.elapsed_s = self.energy_j = self.shaft_j = self.dug_m3 = self.tide_m = 0.0
        self.plugged = False
        self._events = deque(sorted(scenario.events, key=lambda event: event.at_s))
        self._damages: list[events.Damage] = []
        self._pump_health = Ramp(1.0, 1.0)
        self._route_values = {
            route.name: index if route.value is None else route.value
            for index, route in enumerate(scenario.routes)
        }
        self._stalled_s = self._acceleration_m3_s2 = 0.0

        line, concentration = self.line, self.cutter.concentration
        self.flow_m3_s = self.operator.aim_m_s * line.area_m2
        line.set_soil(self.ground.soil_at(0.0))
        line.fill(concentration, self.flow_m3_s)
        line.review(self.flow_m3_s, 0.0, pumping=True)
        self._pumps_pa = line.needed_pa(line.whole, self.flow_m3_s)
        self._share_out_pumps(pumping=True)
        self.pump.speed = self.pump.speed_for(self._pumps_pa, self.flow_m3_s, concentration)

    def announcements(self) -> list[dict[str, Any]]:
        """What the crew has entered on the page since the last call, as the advisor's events."""
        told = self.operator.announcements[:]
        self.operator.announcements.clear()
        return told

    @property
    def route_value(self) -> int:
        return self._route_values.get(self.line.route or "", 0)

    @property
    def pressure_drop_pa(self) -> float:
        """Between the taps, without the meter's errors."""
        line = self.line
        gauged, whole = line.gauged, line.whole
        if self.flow_m3_s:
            drop_pa = line.needed_pa(gauged, self.flow_m3_s)
            drop_pa += gauged.inertia_pa_s2_m3 * self._acceleration_m3_s2
        else:
            # At rest, whatever the pumps give beyond the lift is held by the solids.
            held = gauged.solids_pa / whole.solids_pa if whole.solids_pa else 0.0
            drop_pa = gauged.lift_pa + held * max(self._pumps_pa - whole.lift_pa, 0.0)
        if not self.scenario.span:
            drop_pa -= self._heave_pa
        return drop_pa - line.path.share_between_taps * self._boosters_pa

    @property
    def discharge_pressure_pa(self) -> float:
        """Gauge pressure after the last pump aboard."""
        return self._pumps_pa - self._boosters_pa * self.line.path.booster_share - self._heave_pa

    @property
    def _heave_pa(self) -> float:
        """What a gauge aboard loses on a crest. The column is too heavy to follow the waves."""
        scenario = self.scenario
        if not scenario.heave_m:
            return 0.0
        heaviness = 1 + scenario.relative_density * self.cutter.concentration
        risen_m = scenario.heave_m * math.sin(_SWELL_RAD_S * self.elapsed_s)
        return heaviness * scenario.water_density_kg_m3 * GRAVITY_M_S2 * risen_m

    @property
    def first_tap_pa(self) -> float:
        line = self.line
        boosted_pa = self._boosters_pa * line.path.share_before_taps
        return self.discharge_pressure_pa + boosted_pa - line.before_taps_pa

    def pressures_along(self) -> list[tuple[float, float]]:
        """(distance, pressure) at both ends of each reach, while it flows without a bed."""
        line, scenario = self.line, self.scenario
        at_m, pa, points = 0.0, self.discharge_pressure_pa, []
        for station in line.path.stations:
            reach = station.reach
            boost = sum(share for place_m, share in line.path.boosts if abs(place_m - at_m) < 0.01)
            pa += boost * self._boosters_pa
            points.append((at_m, pa))
            heaviness = 1 + scenario.relative_density * reach.concentration
            lift_m2_s2 = GRAVITY_M_S2 * (reach.rise_m - self.tide_m * station.tidal)
            inertia_m2_s2 = reach.length_m * self._acceleration_m3_s2 / reach.area_m2
            pa -= heaviness * scenario.water_density_kg_m3 * (lift_m2_s2 + inertia_m2_s2)
            pa -= reach.friction_pa(self.flow_m3_s)
            at_m += reach.length_m
            points.append((at_m, pa))
        return points

    @property
    def downstream_pressure_pa(self) -> float:
        return self.first_tap_pa - self.pressure_drop_pa

    @property
    def pump_speed_rpm(self) -> float:
        """A drive that is short of power falls behind its lever."""
        turning = self.pump.speed_for(self._pumps_pa, self.flow_m3_s, self.cutter.concentration)
        return min(turning, self.pump.speed) * self.scenario.drive.max_speed_rpm

    @property
    def pump_power_kw(self) -> float:
        """At the shaft of the pump aboard."""
        duty = self.discharge_pressure_pa, self.flow_m3_s, self.cutter.concentration
        return self.pump.shaft_w(*duty) / 1000

    @property
    def suction_pressure_pa(self) -> float:
        return max(self.pump.suction_pa(self.flow_m3_s, self.cutter.concentration), _BOILING_PA)

    @property
    def _boosters_pa(self) -> float:
        """What all the pumps would give if they ran as the boosters do."""
        if not self.pump.held_share:
            return self._pumps_pa
        return self.pump.held_boosters(self.flow_m3_s, self.cutter.concentration)[0]

    def advance(self, dt_s: float) -> None:
        now_s = self.elapsed_s = self.elapsed_s + dt_s
        line, deck, cutter = self.line, self.deck, self.cutter
        while self._events and self._events[0].at_s <= now_s + 1e-9:
            self._happen(self._events.popleft())
        if self._damages:
            self._suffer(now_s)
        if deck.jobs:
            deck.advance(now_s, cutter.concentration)
        if self.scenario.tide_amplitude_m:
            self.tide_m = self.scenario.tide_amplitude_m * math.sin(_TIDE_RAD_S * now_s)
        effort = self.operator.effort(now_s, dt_s) if deck.phase == "digging" else 0.0
        concentration = cutter.advance(now_s, dt_s, effort, self.operator.richest)
        pumping = deck.phase != "stopped"
        line.carry(self.flow_m3_s, concentration, self.ground.soil_at(now_s), dt_s)
        self.dug_m3 += self.flow_m3_s * concentration * dt_s
        line.review(self.flow_m3_s, self.tide_m, pumping)
        needed_pa = line.needed_pa(line.whole, self.flow_m3_s)
        self._share_out_pumps(pumping)
        self._work_lever(dt_s, needed_pa, pumping)
        self._accelerate(dt_s, needed_pa, pumping)

    def _suffer(self, now_s: float) -> None:
        """Of each kind of damage that has not been mended, the latest counts."""
        lasting = self._damages = [d for d in self._damages if now_s < d.at_s + d.duration_s]
        self.line.damage(
            next((each for each in lasting if isinstance(each, events.Hole)), None),
            next((each for each in lasting if isinstance(each, events.Obstruction)), None),
        )
        self.pump.unchoked = next((d.share for d in lasting if isinstance(d, events.Choke)), 1.0)

    def _share_out_pumps(self, pumping: bool) -> None:
        held = pumping and self.scenario.drive.booster_speed
        self.pump.held_share = self.line.path.booster_share if held else 0.0

    def _work_lever(self, dt_s: float, needed_pa: float, pumping: bool) -> None:
        pump, line = self.pump, self.line
        pump.health = self._pump_health.at(self.elapsed_s)
        if not pumping:
            pump.speed *= math.exp(-dt_s / _RUN_DOWN_S)
            return
        wanted_m3_s = self.operator.wanted_m_s(self.elapsed_s) * line.area_m2
        # The operator knows the present pressure, and roughly what more speed will cost.
        needed_pa += 0.5 * line.stiffness_pa_s_m3(self.flow_m3_s) * (wanted_m3_s - self.flow_m3_s)
        speed = pump.speed_for(needed_pa, wanted_m3_s, self.cutter.concentration)
        if rpm := self.operator.aim_rpm:
            speed = min(rpm / self.scenario.drive.max_speed_rpm, 1.0)
        pump.speed += (speed - pump.speed) * dt_s / (dt_s + self.scenario.crew.lag_s)

    def _accelerate(self, dt_s: float, needed_pa: float, pumping: bool) -> None:
        """Newton's law for the column, by a linearly implicit step: short lines are stiff."""
        line, flow_m3_s = self.line, self.flow_m3_s
        pumps_pa, droop = self.pump.deliver(flow_m3_s, self.cutter.concentration)
        resisting = line.whole.inertia_pa_s2_m3 + dt_s * (droop + line.stiffness_pa_s_m3(flow_m3_s))
        next_m3_s = flow_m3_s + dt_s * (pumps_pa - needed_pa) / resisting
        at_rest = not pumping and next_m3_s < CREEP_M_S * line.area_m2
        if next_m3_s < 0 or at_rest or self.plugged:
            next_m3_s = 0.0
        self._acceleration_m3_s2 = (next_m3_s - flow_m3_s) / dt_s
        self._pumps_pa = pumps_pa - droop * (next_m3_s - flow_m3_s)
        if not (pumping or next_m3_s):
            self._pumps_pa = line.whole.lift_pa
        self.flow_m3_s = next_m3_s
        self.energy_j += max(self._pumps_pa, 0.0) * next_m3_s * dt_s
        self.shaft_j += (
            self.pump.shaft_w(self._pumps_pa, next_m3_s, self.cutter.concentration) * dt_s
        )
        if pumping and next_m3_s < _STALLED_BELOW_M_S * line.area_m2 and line.bed > 0.05:
            self._stalled_s += dt_s
            self.plugged = self.plugged or self._stalled_s >= _PLUGGED_AFTER_S
        else:
            self._stalled_s = 0.0

    def _happen(self, event: events.Event) -> None:
        match event:
            case events.SoilChange():
                self.ground.change(event)
                if event.stated:
                    told = {"kind": "soil", "soil_class": soil_class(event.d50_mm)}
                    self.operator.announcements.append(told)
            case events.DensityChange():
                self.cutter.mean_concentration = event.concentration
            case events.HabitChange():
                self.operator.change_habit(event.ratio)
            case events.PumpLoss():
                self._pump_health = Ramp(self.pump.health, event.share, event.at_s, event.over_s)
            case events.Hole() | events.Obstruction() | events.Choke():
                self._damages.insert(0, event)
            case events.PumpWater():
                self.operator.pump_water(event.at_s + event.duration_s)
            case events.Stop() | events.AddPipe() | events.SwitchRoute():
                self.deck.jobs.append(event)
