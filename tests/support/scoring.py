"""Judges advice against the simulator's truth. docs/simulator.md defines each score."""

import math
from collections import deque
from functools import cache

import numpy as np

from simulator.events import Damage, MeterDrift, MeterFault, PlcFault, SoilChange
from simulator.fluid import SILT_BELOW_MM
from simulator.ground import Soil
from simulator.parts import Face

MIXTURE = 0.06
SANDED = 0.02
"""A bed that takes more of the bore than this has sanded the line."""
SETTLED_S = 3600
NEW_SOIL_GRACE_S = 900
"""For accuracy alone. A line sands up whether or not anybody could have known the soil."""
SOIL_MEMORY_S = 5400
DEPOSIT_MARGIN = 1.1
MOSTLY_MUD = 0.6
CAUSE_LINGERS_S = 600
NEAR_RATING = 0.88
NEARLY_STARVED_PA = 20_000


def ideal_m_s(kv, critical_m_s, deposit_m_s):
    return max(kv * (critical_m_s or 0), DEPOSIT_MARGIN * deposit_m_s)


class Judge:
    """Watches one voyage. Ask it for a row at regular times.

    A row's velocities are as the flow meter would read them without noise, as the advice's are.
    """

    def __init__(self, dredger):
        self._scenario, self._truth = dredger.scenario, dredger.truth
        self._soils = deque()
        """(time, hardness, soil) of those that may yet be the worst remembered, worst first."""
        self._too_slow_s = -math.inf
        self._usual_velocities = cache(lambda soil: self._truth.velocities_in(soil, 0.2))

    def row(self, advice):
        truth, kv, setpoint_m_s = self._truth, advice["kv"], advice["setpoint_m_s"]
        critical, deposit = truth.critical_velocity_m_s, truth.deposit_velocity_m_s
        velocity, concentration = truth.velocity_m_s, truth.line_concentration
        soil, ideal = truth.line_soil, ideal_m_s(kv, critical, deposit)
        if concentration > MIXTURE and (worse := self._worse_soil_than(soil, kv)):
            ideal = max(ideal, ideal_m_s(kv, *truth.velocities_in(worse, concentration)))
        gain = self._scenario.meters.velocity.gain
        if self._is_too_slow():
            self._too_slow_s = truth.elapsed_s
        return {
            "t": truth.elapsed_s,
            "true_velocity": gain * velocity,
            "true_concentration": concentration,
            "true_critical": critical and gain * critical,
            "true_deposit": gain * deposit,
            "ideal": gain * ideal,
            "true_rpm": truth.rpm_for(setpoint_m_s / gain) if setpoint_m_s else None,
            "true_highest_pa": truth.discharge_pressure_pa,
            "dug_m3": truth.in_situ_m3,
            "friction": truth.friction_pa(max(velocity, 0.5)),
            "friction_at_ideal": truth.friction_pa(ideal),
            "in_mud": soil.fines > MOSTLY_MUD or soil.d50_mm < SILT_BELOW_MM,
            "in_grace": truth.new_soil_s < NEW_SOIL_GRACE_S,
            "digging": truth.phase == "digging",
        }

    def has_cause(self, alarm):
        """Whether something is wrong now that this alarm is about."""
        scenario, truth, now_s = self._scenario, self._truth, self._truth.elapsed_s
        begun = [event for event in scenario.events if event.at_s <= now_s]
        match alarm:
            case "below_deposit" | "bed_building" | "plug_risk":
                return self._is_too_slow() or now_s < self._too_slow_s + CAUSE_LINGERS_S
            case "soil_changed":
                return scenario.face != Face() or any(isinstance(e, SoilChange) for e in begun)
            case "stopped_with_solids":
                return truth.line_concentration > 0.01 or truth.bed_fraction > 0.01
            case "meter_fault" | "meters_disagree" | "plc_lost":
                return any(isinstance(event, MeterDrift) for event in begun) or any(
                    now_s < event.at_s + event.duration_s + CAUSE_LINGERS_S
                    for event in begun
                    if isinstance(event, MeterFault | PlcFault)
                )
            case "line_burst" | "leak_suspected" | "obstruction" | "pump_choked":
                return any(isinstance(event, Damage) for event in begun)
            case "pressure_high":
                rating_pa = dict(scenario.stated_limits).get("max_pressure_pa", math.inf)
                return truth.discharge_pressure_pa > NEAR_RATING * rating_pa
            case "suction_low":
                return truth.spare_suction_pa < NEARLY_STARVED_PA
            case "limit_below_deposit":
                return "max_velocity_m_s" in dict(scenario.stated_limits)
        return False

    def _is_too_slow(self):
        truth = self._truth
        if truth.bed_fraction > 0.001:
            return True
        return truth.line_concentration > 0.01 and truth.velocity_m_s < truth.deposit_velocity_m_s

    def _worse_soil_than(self, soil, kv):
        """The hardest soil that the line has held lately, unless that is the present one."""
        now_s, soils = self._truth.elapsed_s, self._soils
        soil = Soil(float(f"{soil.d50_mm:.2e}"), round(soil.fines, 2))
        hardness = ideal_m_s(kv, *self._usual_velocities(soil))
        while soils and soils[-1][1] <= hardness:
            soils.pop()
        soils.append((now_s, hardness, soil))
        while soils[0][0] < now_s - SOIL_MEMORY_S:
            soils.popleft()
        return soils[0][2] if len(soils) > 1 else None


def scores_of(rows, sanded_share, travel_m_s, false_alarms):
    """In per cent; `travel` in m/s an hour and `false_alarms` a day. NaN where nothing counts."""

    def column(key):
        return np.array([row[key] for row in rows], dtype=float)

    def over(mask, values, average=np.mean):
        return float(average(values[mask])) if mask.any() else math.nan

    def error(values, right):
        return np.nan_to_num(abs(values / right - 1), nan=1.0)

    def friction_per_m3(friction, flow):
        return over(late & digging, friction * flow) / over(late & digging, flow)

    truth, velocity, ideal = column("true_critical"), column("true_velocity"), column("ideal")
    setpoint, critical = column("setpoint_m_s"), column("critical_velocity_m_s")
    low, high = column("critical_velocity_low_m_s"), column("critical_velocity_high_m_s")
    floor = np.fmax(truth, column("true_deposit"))
    mixture = column("true_concentration") > MIXTURE
    known = mixture & (column("in_grace") == 0)
    late = known & (column("t") >= SETTLED_S)
    in_sand = late & (column("in_mud") == 0) & np.isfinite(truth)
    digging = column("digging") == 1
    energy = friction_per_m3(column("friction"), velocity)
    shares = {
        "sanded": sanded_share,
        "below": over(mixture & digging, velocity < floor),
        "unsafe": over(mixture, setpoint < floor),
        "advised": over(known, np.isfinite(setpoint) & (~in_sand | np.isfinite(critical + low))),
        "vc_error": over(in_sand, error(critical, truth), np.median),
        "covered": over(in_sand, (low <= truth) & (truth <= high)),
        "band": over(in_sand & np.isfinite(low), (high - low) / truth),
        "setpoint_error": over(late, error(setpoint, ideal), np.median),
        "energy": abs(energy / friction_per_m3(column("friction_at_ideal"), ideal) - 1),
        "firm": over(late, np.array([row["status"] == "advising" for row in rows])),
    }
    hours = rows[-1]["t"] / 3600
    rates = {"travel": travel_m_s / hours, "false_alarms": false_alarms / hours * 24}
    return {name: 100 * share for name, share in shares.items()} | rates
