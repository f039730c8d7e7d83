"""The sentences that an advice gives, by their stable codes."""

from dataclasses import dataclass
from typing import Literal

from advisor.types.advice import Alarm

REASONS: dict[str, str] = {
    # no_data
    "plc_silent": "The PLC does not answer: run by the ship's own gauges.",
    "heartbeat_stopped": "The PLC's heartbeat stands still, so its values may be frozen.",
    "all_zero": "Every reading is exactly zero, so the link to the meters is down.",
    # bad_data
    "not_a_sample": "The input is no sample.",
    "time_unusable": "The sample's time is missing or does not advance.",
    "velocity_unusable": "The velocity reading is unusable: run by the ship's own gauges.",
    "model_fault": "The advisor has an internal fault: run by the ship's own gauges.",
    # stopped
    "stopped": "The line is not flowing.",
    "stopped_with_solids": "The line stopped with solids in it: restart on water only.",
    # degraded
    "density_unusable": "The density reading is unusable, so the advice stays cautious.",
    "pressure_unusable": "The pressure reading is unusable, so the advice stays cautious.",
    "only_velocity": "Only the velocity can be read, so the advice stays cautious.",
    "route_unknown": "The route signal names no known route, so the advice stays cautious.",
    "booster_pressure_missing": (
        "The pressure at the booster's inlet is not known, so the advice stays cautious."
    ),
    "pressure_too_low": (
        "The pressure is too low for the stated line: check for a booster or a wrong tag."
    ),
    "pressure_too_high": (
        "The pressure is too high for the stated line: check its size and the density meter."
    ),
    "samples_too_sparse": (
        "The samples are over a minute apart, too far to learn from, so the advice stays cautious."
    ),
    "change_contradicted": (
        "The pressure does not fit the line that was last entered: check its length and lift."
    ),
    # flushing
    "flushing": "The line carries water, and the setpoint is held for the next cut.",
    # learning
    "line_filling": "The line's contents are not known yet, so nothing is being learnt.",
    "learning": "Still learning this line: the advice is mostly the handbook's.",
    # advising
    "soil_factor": "The setpoint is the soil factor times the critical velocity.",
    "soil_expected": "The setpoint is for a coarser soil that was dug lately and may come back.",
    "deposit": "The setpoint keeps a margin above the velocity at which sand settles.",
    "uncertainty": "It is uncertain where sand would settle, so the setpoint leans high.",
    "rate": "The setpoint is moving gradually to its new value.",
    "site_limit": "The setpoint is at a limit from the site file.",
    "no_minimum": "Mud and silt have no critical velocity: the setpoint is a stated floor.",
    "soil_coarser": "The soil has turned coarser, so the setpoint is raised.",
    "soil_finer": "The soil has turned finer: the setpoint follows once the old soil stays away.",
    "soil_contradicts_class": "The line behaves like another soil than the class set: check it.",
    "density_zero_off": "The density reads wrong on clear water: check the meter and the water.",
    "trial_running": "Trial dig: steer to the trial velocity until it ends.",
    "trial_called_off": "The trial dig is called off: return to the setpoint.",
    # with any status that has a setpoint
    "line_burst": "The line has lost its resistance, as if it had burst: pump water.",
    "leak_suspected": "The line's resistance fell at once: dig less until it is checked for leaks.",
    "obstruction": "The line's resistance rose at once: dig less, and keep the velocity up.",
    "pump_choked": "The pump lost head at once: keep the velocity up, and look for a stone in it.",
    "plug_risk": "The line is close to plugging: lift the cutter and pump water.",
    "flush_until_clear": "The line still holds solids: keep pumping water until it is clear.",
    "bed_building": "A bed is building in the line: go faster or dig less.",
    "below_deposit": "The velocity is below the deposit limit: go faster or dig less.",
    "limit_below_deposit": "The site's velocity limit is too low for this mixture: dig less.",
    "pressure_limit": "The pressure is near its limit: dig less.",
    "pump_limit": "The pump does not reach the setpoint: dig less.",
    "pump_limit_speed": "The pump is at its top speed and short of the setpoint: dig less.",
    "pump_limit_power": "The drive is at full power and short of the setpoint: dig less.",
    "pump_flat_out": "The pump is at its limit and short of the setpoint: keep it there.",
    "pump_limit_suction": "The pump's vacuum is at its limit: dig less.",
    "over_ceiling": "The pump's top speed will not carry a mixture this dense: dig less.",
    "booster_starved": "The booster's inlet pressure is too low: slow the booster.",
    "meters_disagree": "Velocity and pressure cannot both be right: dig less until it is checked.",
    "shadow": "Shadow mode: the advisor learns and records, but gives no setpoint.",
}

PRESSURE_LIMIT_IN = 'The pressure is near the rating of section "{}": dig less.'
"""The sentence of `pressure_limit`, where the line has sections."""


@dataclass(frozen=True, slots=True)
class AlarmFacts:
    priority: Literal["high", "medium", "low"]
    text: str


ALARMS: dict[Alarm, AlarmFacts] = {
    "plug_risk": AlarmFacts("high", "Plug risk: lift the cutter and pump water."),
    "stopped_with_solids": AlarmFacts("high", "Stopped with solids: restart on water only."),
    "line_burst": AlarmFacts("high", "Line burst: pump water, and warn the fill crew."),
    "leak_suspected": AlarmFacts("medium", "Leak suspected: dig less, and have the line checked."),
    "obstruction": AlarmFacts("medium", "Line obstructed: dig less, and have the line checked."),
    "pump_choked": AlarmFacts("medium", "Pump choked: flush the line, then clear the pump."),
    "bed_building": AlarmFacts("medium", "Bed building: go faster or dig less."),
    "below_deposit": AlarmFacts("medium", "Below the deposit limit: go faster or dig less."),
    "pressure_high": AlarmFacts("medium", "Pressure near the line's rating: dig less."),
    "suction_low": AlarmFacts("medium", "A pump is starved: dig less, or slow the booster."),
    "meters_disagree": AlarmFacts(
        "medium", "Velocity and pressure disagree: run by the ship's gauges, call the electrician."
    ),
    "plc_lost": AlarmFacts("medium", "PLC lost: run by the ship's gauges, call the electrician."),
    "limit_below_deposit": AlarmFacts("low", "Velocity limit too low for this mixture: dig less."),
    "soil_changed": AlarmFacts("low", "Soil changed: check the soil class."),
    "meter_fault": AlarmFacts("low", "Meter fault: call the electrician."),
}
"""Most urgent first."""
