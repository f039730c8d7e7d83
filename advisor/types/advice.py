"""What the advisor says about one sample."""

from dataclasses import dataclass
from typing import Literal

from drivers.link import Value

Status = Literal["no_data", "bad_data", "stopped", "degraded", "flushing", "learning", "advising"]
Action = Literal["raise", "hold", "lower", "reduce_density", "pump_water"]
Limit = Literal["soil_factor", "deposit", "uncertainty", "rate", "site_limit"]
DepositBasis = Literal["formula", "bed_seen", "stated"]
TrialState = Literal["proposed", "running"]
Alarm = Literal[
    "below_deposit",
    "bed_building",
    "plug_risk",
    "stopped_with_solids",
    "limit_below_deposit",
    "soil_changed",
    "meter_fault",
    "plc_lost",
    "meters_disagree",
    "pressure_high",
    "suction_low",
    "line_burst",
    "leak_suspected",
    "obstruction",
    "pump_choked",
]


@dataclass(kw_only=True)
class Advice:
    """One flat message; docs/advice.md explains each key. What is not known is None."""

    schema: int = 1
    seq: int
    time: str | None
    valid_for_s: float
    status: Status
    action: Action | None = None
    reason_code: str
    reason: str
    setpoint_m_s: float | None = None
    limited_by: Limit | None = None
    kv: float
    critical_velocity_m_s: float | None = None
    critical_velocity_low_m_s: float | None = None
    critical_velocity_high_m_s: float | None = None
    deposit_velocity_m_s: float | None = None
    velocity_m_s: float | None = None
    density_kg_m3: float | None = None
    pressure_drop_pa: float | None = None
    line_concentration: float | None = None
    line_clear_in_s: float | None = None
    production_t_h: float | None = None
    specific_energy_kwh_t_km: float | None = None
    d50_mm: float | None = None
    regime: str | None = None
    alarms: tuple[Alarm, ...] = ()
    production_at_setpoint_t_h: float | None = None
    specific_energy_at_setpoint_kwh_t_km: float | None = None
    tonnes_indicative: bool = False
    soil_class: str
    implied_soil_class: str | None = None
    route: str | None = None
    signal_faults: tuple[str, ...] = ()
    trial: TrialState | None = None
    trial_velocity_m_s: float | None = None
    deposit_basis: DepositBasis | None = None
    pump_speed_at_setpoint_rpm: float | None = None
    production_m3_h: float | None = None
    production_at_setpoint_m3_h: float | None = None
    density_for_same_output_kg_m3: float | None = None
    max_density_kg_m3: float | None = None
    implied_length_m: float | None = None
    alarms_not_judged: tuple[Alarm, ...] = ()
    pump_speed_rpm: float | None = None
    pump_power_kw: float | None = None
    suction_pressure_pa: float | None = None
    upstream_pressure_pa: float | None = None
    downstream_pressure_pa: float | None = None
    shadow_setpoint_m_s: float | None = None
    pressure_margin_pa: float | None = None
    pressure_margin_at_m: float | None = None
    limiting_section: str | None = None

    def payload(self) -> dict[str, Value]:
        """The advice as JSON data, with its keys in the order above."""
        return {
            **vars(self),
            "alarms": list(self.alarms),
            "signal_faults": list(self.signal_faults),
            "alarms_not_judged": list(self.alarms_not_judged),
        }
