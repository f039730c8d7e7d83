"""Builds the advice from what the stages handed on."""

import math
from functools import lru_cache

from advisor.core.belief import Belief
from advisor.core.guidance import Decision
from advisor.core.meters import Readings
from advisor.core.mixture import DIGGING, SOLIDS
from advisor.core.pump import Levers, Limits
from advisor.core.transport import LineState
from advisor.physics.friction import GRAVITY_M_S2
from advisor.physics.regime import turian_yuan_regime
from advisor.types.advice import Advice
from advisor.types.reasons import PRESSURE_LIMIT_IN, REASONS
from advisor.types.settings import Settings
from advisor.types.soils import class_of

_SHORTEST_VALIDITY_S = 5.0
_J_PER_KG_M_IN_KWH_PER_T_KM = 1e6 / 3.6e6

_turian_yuan_regime = lru_cache(maxsize=512)(turian_yuan_regime)


def advice_of(
    seq: int,
    time: str | None,
    settings: Settings,
    readings: Readings,
    line: LineState,
    belief: Belief,
    decision: Decision,
    levers: Levers,
    limits: Limits,
) -> Advice:
    soil, meters, trial = settings.soil, settings.meters, decision.trial
    flowing = line.flow == "flowing"
    grain_is_known = flowing and belief.has_learnt and belief.settles
    metered = flowing and readings.density_kg_m3 is not None
    concentration = line.concentration if metered else None
    mixture = concentration if concentration and concentration >= SOLIDS else None
    critical = belief.critical_at(mixture) if mixture and belief.settles else None
    tonnes_per_m = _tonnes_per_m(settings, line) if metered else None
    in_situ_m3_per_m = _in_situ_m3_per_m(settings, line) if metered else None
    energy, energy_at_setpoint = (
        _specific_energies(settings, line, belief, decision.setpoint_m_s)
        if mixture and decision.status != "degraded"
        else (None, None)
    )
    reason, margin = REASONS[decision.reason_code], limits.margin
    if decision.reason_code == "pressure_limit" and limits.limiting_section:
        reason = PRESSURE_LIMIT_IN.format(limits.limiting_section)
    return Advice(
        seq=seq,
        time=time,
        valid_for_s=max(_SHORTEST_VALIDITY_S, round(3 * readings.interval_s, 1)),
        status=decision.status,
        action=levers.action,
        reason_code=decision.reason_code,
        reason=reason,
        setpoint_m_s=decision.setpoint_m_s,
        limited_by=decision.limited_by,
        kv=soil.kv_in_force,
        critical_velocity_m_s=round(critical.mid_m_s, 3) if critical else None,
        critical_velocity_low_m_s=round(critical.low_m_s, 3) if critical else None,
        critical_velocity_high_m_s=round(critical.high_m_s, 3) if critical else None,
        deposit_velocity_m_s=decision.deposit_m_s,
        velocity_m_s=readings.velocity_m_s,
        density_kg_m3=readings.density_kg_m3,
        pressure_drop_pa=readings.pressure_drop_pa,
        line_concentration=(
            round(concentration, 4) if concentration is not None and line.is_known else None
        ),
        line_clear_in_s=(
            None if decision.clear_in_s is None else float(math.ceil(decision.clear_in_s))
        ),
        production_t_h=_per_hour(tonnes_per_m, readings.velocity_m_s),
        specific_energy_kwh_t_km=energy,
        d50_mm=round(belief.d50_mm, 3) if grain_is_known else None,
        regime=_regime(settings, line, belief, mixture) if mixture else None,
        alarms=decision.alarms,
        alarms_not_judged=decision.alarms_not_judged,
        production_at_setpoint_t_h=_per_hour(tonnes_per_m, decision.setpoint_m_s),
        specific_energy_at_setpoint_kwh_t_km=energy_at_setpoint,
        tonnes_indicative=not (meters.density.calibrated and meters.velocity.calibrated),
        soil_class=soil.soil_class,
        implied_soil_class=(
            class_of(belief.d50_mm) if grain_is_known and belief.contradicts_class else None
        ),
        route=line.layout.route,
        signal_faults=readings.signal_faults,
        trial=trial.state if trial else None,
        trial_velocity_m_s=trial.velocity_m_s if trial else None,
        deposit_basis=decision.deposit_basis,
        implied_length_m=None if line.fault_suspected else belief.implied_length_m,
        pump_speed_at_setpoint_rpm=levers.speed_rpm,
        production_m3_h=_per_hour(in_situ_m3_per_m, readings.velocity_m_s),
        production_at_setpoint_m3_h=_per_hour(in_situ_m3_per_m, decision.setpoint_m_s),
        density_for_same_output_kg_m3=levers.same_output_kg_m3,
        max_density_kg_m3=levers.max_density_kg_m3,
        pump_speed_rpm=readings.pump_speed_rpm,
        pump_power_kw=readings.pump_power_kw,
        suction_pressure_pa=readings.suction_pressure_pa,
        upstream_pressure_pa=readings.upstream_pressure_pa,
        downstream_pressure_pa=readings.downstream_pressure_pa,
        shadow_setpoint_m_s=decision.shadow_setpoint_m_s,
        pressure_margin_pa=margin.pa if margin else None,
        pressure_margin_at_m=margin.at_m if margin else None,
        limiting_section=limits.limiting_section,
    )


def _tonnes_per_m(settings: Settings, line: LineState) -> float | None:
    if line.inlet is None:
        return None
    solids_m2 = settings.pipeline.area_m2 * line.inlet.concentration
    return solids_m2 * settings.soil.solids_density_kg_m3 / 1000


def _in_situ_m3_per_m(settings: Settings, line: LineState) -> float | None:
    if line.inlet is None:
        return None
    packing = settings.concentration(settings.soil.in_situ_in_force_kg_m3)
    return settings.pipeline.area_m2 * line.inlet.concentration / packing


def _per_hour(per_m: float | None, velocity_m_s: float | None) -> float | None:
    if per_m is None or velocity_m_s is None:
        return None
    return round(per_m * velocity_m_s * 3600, 1)


def _regime(
    settings: Settings, line: LineState, belief: Belief, concentration: float
) -> str | None:
    if line.velocity is None:
        return None
    return _turian_yuan_regime(
        round(line.velocity.quick, 1),
        settings.pipeline.diameter_m,
        round(belief.d50_mm if belief.settles else settings.soil.survey_d50_mm, 3) / 1000,
        round(concentration, 2),
        settings.relative_density,
    )


def _specific_energies(
    settings: Settings, line: LineState, belief: Belief, setpoint_m_s: float | None
) -> tuple[float | None, float | None]:
    """Now and at the setpoint, over the measured stretch and with its lift."""
    run, learnt = line.layout.measured, belief.resistance
    concentration = line.contents.mean(run.start_m, run.end_m) or 0.0
    if not (line.measured_is_known and line.velocity and line.pressure) or concentration < DIGGING:
        return None, None
    per_pa_m = _J_PER_KG_M_IN_KWH_PER_T_KM / (concentration * settings.soil.solids_density_kg_m3)
    now_pa_m = line.pressure.quick / run.length_m
    now = round(now_pa_m * per_pa_m, 4)
    if not (belief.has_learnt and learnt and setpoint_m_s):
        return now, None
    change = (learnt.usual_m(setpoint_m_s) - learnt.usual_m(line.velocity.quick)) / run.length_m
    then_pa_m = now_pa_m + change * settings.water.density_kg_m3 * GRAVITY_M_S2
    return now, round(then_pa_m * per_pa_m, 4) if then_pa_m > 0 else None
