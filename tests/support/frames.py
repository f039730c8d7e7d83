"""Frames for the page, made to order."""

import time
from dataclasses import replace

from advisor import Advisor
from advisor.types.advice import Advice
from advisor.types.changes import LoggedChange, differences
from advisor.types.events import ShelveAlarm
from advisor.types.insight import (
    Aim,
    AlarmEntry,
    Curve,
    Insight,
    MeterHealth,
    SetpointBasis,
    TrialPlan,
)
from advisor.types.panel import Frame
from advisor.types.reasons import ALARMS, REASONS
from advisor.types.sample import Sample, time_label
from advisor.types.settings import Settings
from advisor.types.spell import Spell
from drivers.link import LinkHealth

MORNING_S = 1_772_434_800  # 2026-03-02T07:00:00Z

SETTINGS = Settings.model_validate(
    {
        "pipeline": {
            "diameter_m": 0.5,
            "length_m": 1200,
            "routes": [
                {"name": "north", "sections": [{"length_m": 300}]},
                {"name": "south", "sections": [{"length_m": 900}]},
            ],
        },
        "soil": {"class": "medium_sand"},
    }
)

_ADVICE = Advice(
    seq=0,
    time=None,
    valid_for_s=5.0,
    status="advising",
    action="hold",
    reason_code="soil_factor",
    reason=REASONS["soil_factor"],
    setpoint_m_s=5.42,
    limited_by="soil_factor",
    kv=1.25,
    critical_velocity_m_s=4.34,
    critical_velocity_low_m_s=4.05,
    critical_velocity_high_m_s=4.66,
    deposit_velocity_m_s=3.9,
    velocity_m_s=5.51,
    density_kg_m3=1290.0,
    pressure_drop_pa=812_000.0,
    line_concentration=0.16,
    line_clear_in_s=272.0,
    production_t_h=1800.0,
    specific_energy_kwh_t_km=0.35,
    d50_mm=0.32,
    regime="heterogeneous",
    production_at_setpoint_t_h=1770.0,
    specific_energy_at_setpoint_kwh_t_km=0.34,
    soil_class="medium_sand",
    route="north",
    deposit_basis="formula",
    production_m3_h=1132.0,
    production_at_setpoint_m3_h=1113.0,
)


def _curve():
    velocities = tuple(3 + step / 10 for step in range(41))
    friction = tuple(17e3 * v**2 + 1.39e6 / v * 2 for v in velocities)
    doubt = tuple(8e3 + 12e3 * (v - 5.5) ** 2 for v in velocities)
    return Curve(
        0.16,
        velocities,
        friction,
        tuple(f - d for f, d in zip(friction, doubt, strict=True)),
        tuple(f + d for f, d in zip(friction, doubt, strict=True)),
        tuple(17e3 * v**2 for v in velocities),
        tuple((velocities[n], friction[n] + 9e3 * (n % 3 - 1)) for n in range(20, 32)),
        (velocities[25], friction[25]),
    )


_METERS = tuple(MeterHealth(name, "ok") for name in ("velocity", "density", "pressure"))
_MOST_RULES = (
    "soil_expected",
    "risk",
    "known_safe",
    "deposit",
    "survey_lowest",
    "habit",
    "site_limit",
)
_AIMS = (Aim("soil_factor", 5.42, 1.25, 4.34), Aim("deposit", 4.29, 1.1, 3.9))
INSIGHT = Insight(
    _curve(), (), _METERS, None, None, None, 5400.0, SetpointBasis(_AIMS, "soil_factor")
)

_LINKS = {name: LinkHealth(True) for name in ("plc", "model", "storage", "mqtt")}


def advice(**changes):
    """A plain `advising` advice, but for `changes`."""
    return replace(_ADVICE, **changes)


def frame(elapsed_s=0.0, *, age_s=0.0, readings=None, **changes):
    """`changes` are keys of the advice or fields of the frame. `readings` go into its sample."""
    own = {
        "insight": INSIGHT,
        "links": _LINKS,
        "settings": SETTINGS,
        "in_file": SETTINGS,
        "changes": (),
        "stops": (),
    }
    own = {key: changes.pop(key, default) for key, default in own.items()}
    made = advice(**{"time": time_label(MORNING_S + elapsed_s), **changes})
    meters = {
        key: getattr(made, key) for key in ("velocity_m_s", "density_kg_m3", "pressure_drop_pa")
    }
    sample = Sample(elapsed_s, made.time, **{**meters, **(readings or {})})
    return Frame(made, elapsed_s, time.monotonic() - age_s, sample=sample, **own)


def _picture():
    """Of a line with long names, high pressures, two boosters and no gauge at either."""
    names = ("floating hose, first string", "down", "sinker", "riser", "shore 1", "shore 2")
    sections = [{"name": x, "length_m": 2000 if x[5:] else 60, "rise_m": 9} for x in names]
    line = {"diameter_m": 0.5, "max_pressure_pa": 9.95e6, "sections": sections}
    line["boosters"] = [{"after": "riser"}, {"after": "shore 1"}]
    advisor = Advisor(Settings.model_validate({"pipeline": line, "soil": {"class": "gravel"}}))
    for second in range(0, 100, 10):
        advisor.step(Sample(second, None, 5.0 + second / 1e3, 1300.0 + second, 9.7e6 + second))
    return advisor.line_picture()


def crowded():
    """The keywords of a frame that fills every view with all that it can hold."""
    alarms = tuple(
        AlarmEntry(alarm, index != 5, index in (1, 3), 95.0 * index, 840.0 if index == 6 else None)
        for index, alarm in enumerate(ALARMS)
    )
    meters = (
        MeterHealth("velocity", "maintenance", "uncalibrated"),
        MeterHealth("density", "function_check", "out_of_service", 3000.0),
        MeterHealth("pressure", "out_of_specification", "out_of_range"),
    )
    trial = TrialPlan("running", 10.2, 600.0, 412.0, 0.9, 0.45)
    parts = "plc model storage clock site_file mqtt sparkplug influx modbus_server page"
    links = {name: LinkHealth(True, counts={"published": 86_400}) for name in parts.split()}
    links["mqtt"] = LinkHealth(False, "the broker at 127.0.0.1:1883 refused: not authorised")
    reason_code = max(REASONS, key=lambda code: len(REASONS[code]))
    aims = tuple(Aim(rule, 10.25, 1.25, 8.2) for rule in _MOST_RULES)
    basis = SetpointBasis(aims, "survey_lowest", 0.12)
    in_file = Settings.model_validate(
        {
            "pipeline": SETTINGS.pipeline.model_dump() | {"length_m": 11_000, "route": "south"},
            "soil": {"class": "coarse_sand", "d50_mm": 0.8, "kv": 1.4},
        }
    )
    rated = SETTINGS.pipeline.model_copy(update={"max_pressure_pa": 9.95e6})
    pump = SETTINGS.pump.model_copy(update={"min_suction_pressure_pa": -80e3})
    shelf = ShelveAlarm(alarm="meter_fault", meter="density", duration_s=900)
    label = time_label(MORNING_S)
    logged = [LoggedChange(label, "site_file", each) for each in differences(in_file, SETTINGS)]
    return {
        "insight": replace(
            Insight(INSIGHT.curve, alarms, meters, trial, None, 41.0, 14_400.0, basis),
            line=_picture(),
            bed_limit_m_s=10.25,
        ),
        "settings": SETTINGS.model_copy(update={"pipeline": rated, "pump": pump}),
        "in_file": in_file,
        "stops": tuple(Spell("stopped", 900.0 * n, 900.0 * n + 840, True) for n in range(9)),
        "changes": (LoggedChange(label, "page", event=shelf), *logged * 3),
        "readings": {
            "pump_speed_rpm": 1250.0,
            "pump_power_kw": 12_400.0,
            "suction_pressure_pa": -65e3,
            "upstream_pressure_pa": 9.9e6,
            "downstream_pressure_pa": 1.2e6,
        },
        "limited_by": "rate",
        "deposit_basis": "bed_seen",
        "pump_speed_at_setpoint_rpm": 1180.0,
        "production_m3_h": 11_600.0,
        "max_density_kg_m3": 1260.0,
        "density_for_same_output_kg_m3": 1340.0,
        "implied_length_m": 11_956.0,
        "alarms_not_judged": ("plug_risk",),
        "links": links,
        "status": "degraded",
        "action": "reduce_density",
        "reason_code": reason_code,
        "reason": REASONS[reason_code],
        "setpoint_m_s": 10.8,
        "velocity_m_s": 11.4,
        "pressure_drop_pa": 9.9e6,
        "line_clear_in_s": 7260.0,
        "production_t_h": 18_400.0,
        "specific_energy_kwh_t_km": 12.35,
        "tonnes_indicative": True,
        "implied_soil_class": "coarse_sand",
        "alarms": tuple(entry.alarm for entry in alarms if entry.active),
        "signal_faults": ("density:out_of_service", "pressure:out_of_range", "tide:no_reply"),
        "trial": "running",
        "trial_velocity_m_s": 10.2,
    }
