"""What the crew should do, and why."""

from advisor.core.guidance.word import Word
from advisor.core.meters import Readings
from advisor.core.mixture import DIGGING
from advisor.core.pump import Limits
from advisor.core.transport import LineState
from advisor.types.advice import Action, Alarm

_THIN = 2 * DIGGING
_FLUSH: tuple[Alarm, ...] = ("stopped_with_solids", "plug_risk", "line_burst")
_URGENT: tuple[Alarm, ...] = (*_FLUSH, "limit_below_deposit", "bed_building")
# Nobody knows how fast the mixture moves in such a line, so the safe way is to load it less.
_IN_DOUBT: tuple[Alarm, ...] = ("leak_suspected", "obstruction", "meters_disagree")
_OVERLOADS: tuple[tuple[Alarm, str], ...] = (
    ("pressure_high", "pressure_limit"),
    ("suction_low", "pump_limit_suction"),
)


def action_for(
    alarms: tuple[Alarm, ...],
    word: Word,
    limits: Limits,
    *,
    can_thin: bool,
    flushing: bool,
    stalled: bool,
) -> tuple[Action, str | None]:
    """The action, with its reason if a danger or a limit calls for it.

    `stalled` is a guess from the velocity alone, so the drive's own signals overrule it.
    """
    urgent = next((name for name in _URGENT if name in alarms), None)
    if urgent in _FLUSH:
        return "pump_water", urgent
    if urgent == "limit_below_deposit":
        return "reduce_density", urgent
    # A gauge that is lost while its alarm stands has not come down.
    unread = (reason for name, reason in _OVERLOADS if name in alarms and name in limits.unread)
    if (overloaded := limits.overloaded_reason or next(unread, None)) and not flushing:
        return "reduce_density", urgent or overloaded
    if doubt := next((name for name in _IN_DOUBT if name in alarms), None):
        return "reduce_density", urgent or doubt
    flat_out = limits.flat_out_reason if word == "raise" else None
    if flat_out and (can_thin or urgent or "below_deposit" in alarms):
        return "reduce_density", urgent or flat_out
    if can_thin and stalled and limits.stalled_reason:
        return "reduce_density", urgent or limits.stalled_reason
    if urgent == "bed_building":
        return "raise" if word == "raise" else "reduce_density", urgent
    if "below_deposit" in alarms and word == "raise":
        return word, "below_deposit"
    starved = "booster_starved" if limits.booster_starved else None
    reason = "pump_choked" if "pump_choked" in alarms else starved
    return ("hold", reason or "pump_flat_out") if flat_out else (word, reason)


def worth_thinning(line: LineState, alarms: tuple[Alarm, ...]) -> bool:
    """For speed alone, nobody is asked to dig so thinly that nothing more can be learnt."""
    is_thin = line.inlet is not None and (line.concentration or _THIN) < _THIN
    return line.digging and (not is_thin or "below_deposit" in alarms)


def degraded_by(readings: Readings, line: LineState) -> str | None:
    """Why the advice for a flowing line is degraded, if it is."""
    no_pressure = readings.pressure_drop_pa is None or "pressure" in readings.broken
    if readings.density_kg_m3 is None or "density" in readings.broken:
        return "only_velocity" if no_pressure else "density_unusable"
    if no_pressure:
        ends_at_booster = line.layout.has_booster and not line.layout.fixed_span
        inlet_lost = ends_at_booster and readings.downstream_pressure_pa is None
        return "booster_pressure_missing" if inlet_lost else "pressure_unusable"
    if readings.too_sparse:
        return "samples_too_sparse"
    if broken := next((name for name in line.faults if name != "pump_choked"), None):
        return broken
    return line.misfit or (None if readings.route_known else "route_unknown")
