"""The numbers that stand for names in the Modbus registers.

Panels are programmed against them: add to the end of a list, and never reorder one. That is why
they are spelt out here, and not taken from the types.
"""

ALARM_BITS = (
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
)

DEPOSIT_BASES = ("formula", "bed_seen", "stated")

_SOILS = ("mud", "silt", "silty_sand", "fine_sand", "medium_sand", "coarse_sand", "gravel")

_REASONS = (
    "plc_silent",
    "heartbeat_stopped",
    "not_a_sample",
    "time_unusable",
    "velocity_unusable",
    "model_fault",
    "stopped",
    "stopped_with_solids",
    "density_unusable",
    "pressure_unusable",
    "only_velocity",
    "route_unknown",
    "booster_pressure_missing",
    "pressure_too_low",
    "pressure_too_high",
    "flushing",
    "line_filling",
    "learning",
    "soil_factor",
    "deposit",
    "uncertainty",
    "rate",
    "site_limit",
    "no_minimum",
    "soil_coarser",
    "soil_finer",
    "soil_contradicts_class",
    "density_zero_off",
    "trial_running",
    "trial_called_off",
    "plug_risk",
    "bed_building",
    "below_deposit",
    "limit_below_deposit",
    "pressure_limit",
    "pump_limit",
    "shadow",
    "pump_limit_speed",
    "pump_limit_power",
    "pump_limit_suction",
    "booster_starved",
    "meters_disagree",
    "samples_too_sparse",
    "over_ceiling",
    "soil_expected",
    "change_contradicted",
    "line_burst",
    "leak_suspected",
    "obstruction",
    "pump_choked",
    "all_zero",
    "flush_until_clear",
    "pump_flat_out",
)

CODES: dict[str, tuple[str, ...]] = {
    "status": ("no_data", "bad_data", "stopped", "degraded", "flushing", "learning", "advising"),
    "action": ("raise", "hold", "lower", "reduce_density", "pump_water"),
    "reason_code": _REASONS,
    "limited_by": ("soil_factor", "deposit", "uncertainty", "rate", "site_limit"),
    "soil_class": _SOILS,
    "implied_soil_class": _SOILS,
    "trial": ("proposed", "running"),
}
"""A name's code counts from 1; 0 is none."""
