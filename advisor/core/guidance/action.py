"""What the crew should do, and why."""

from advisor.core.guidance.steering import Word
from advisor.core.meters import Readings
from advisor.core.transport import Line
from advisor.types.advice import Action, Alarm

_URGENT: tuple[Alarm, ...] = (
    "stopped_with_solids",
    "plug_risk",
    "limit_below_deposit",
    "bed_building",
)


def action_for(
    alarms: tuple[Alarm, ...], word: Word, *, near_pressure_limit: bool, pump_limited: bool
) -> tuple[Action, str | None]:
    """The action, with its reason if a danger or a limit calls for it."""
    urgent = next((name for name in _URGENT if name in alarms), None)
    if urgent in ("stopped_with_solids", "plug_risk"):
        return "pump_water", urgent
    if urgent == "limit_below_deposit":
        return "reduce_density", urgent
    if near_pressure_limit:
        return "reduce_density", urgent or "pressure_limit"
    if pump_limited:
        return "reduce_density", urgent or "pump_limit"
    if urgent == "bed_building":
        return "raise" if word == "raise" else "reduce_density", urgent
    return word, "below_deposit" if "below_deposit" in alarms else None


def degraded_by(readings: Readings, line: Line) -> str | None:
    """Why the advice for a flowing line is degraded, if it is."""
    if readings.density_kg_m3 is None:
        return "only_velocity" if readings.pressure_drop_pa is None else "density_unusable"
    if readings.pressure_drop_pa is None:
        ends_at_booster = line.layout.has_booster and not line.layout.fixed_span
        return "booster_pressure_missing" if ends_at_booster else "pressure_unusable"
    return line.misfit or (None if readings.route_known else "route_unknown")
