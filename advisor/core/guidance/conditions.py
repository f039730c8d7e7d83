"""Says of each alarm's condition whether it is true, false or unknown (None)."""

from typing import get_args

from advisor.core.guidance.alarms import key_of
from advisor.core.guidance.hazards import Hazards
from advisor.core.meters import Readings
from advisor.core.pump import Limits
from advisor.core.transport import Line
from advisor.types.advice import Alarm
from advisor.types.events import MeterName

TOO_SLOW: tuple[Alarm, ...] = ("below_deposit", "bed_building", "plug_risk")
FLOW_ALARMS: tuple[Alarm, ...] = (*TOO_SLOW, "limit_below_deposit")

_METER_KEYS = {meter: key_of("meter_fault", meter) for meter in get_args(MeterName)}
_GAUGE_ALARMS: tuple[Alarm, ...] = ("pressure_high", "suction_low")
_LASTING_ZERO_S = 10.0


def of_equipment(readings: Readings, line: Line, limits: Limits) -> dict[str, bool | None]:
    """Of the PLC, the meters and the pump. One cause, one alarm: a lost PLC is no meter's fault."""
    if readings.unusable:
        plc_lost = readings.unusable in ("plc_silent", "heartbeat_stopped")
        return {"plc_lost": plc_lost or None}
    conditions: dict[str, bool | None] = {
        key: meter in readings.broken for meter, key in _METER_KEYS.items()
    }
    if readings.reads_backward and line.flow == "stopped":
        conditions[_METER_KEYS["velocity"]] = None
    for alarm in _GAUGE_ALARMS:
        conditions[alarm] = alarm in limits.alarms or (None if alarm in limits.unread else False)
    conditions["plc_lost"] = False
    conditions["meter_fault"] = not readings.route_known
    conditions["meters_disagree"] = _meters_disagree(readings, line)
    return conditions


def _meters_disagree(readings: Readings, line: Line) -> bool | None:
    if "velocity" in readings.out_of_service or "pressure" in readings.out_of_service:
        return False
    if line.flow != "stopped":
        return line.meters_disagree
    if line.stop_doubted_s is None:
        return False
    return line.stop_doubted_s >= _LASTING_ZERO_S or None


def of_flow(
    hazards: Hazards, readings: Readings, line: Line, active: tuple[Alarm, ...]
) -> dict[str, bool | None]:
    """Of a line that flows too slowly. A meter that is in doubt may raise them, but clears none."""
    no_pressure = "pressure" in readings.broken and line.pressure is None
    conditions: dict[str, bool | None] = {
        "below_deposit": hazards.below_deposit,
        "bed_building": hazards.bed_building,
        "plug_risk": hazards.plug_risk,
    }
    for alarm in active:
        needs_pressure = alarm != "below_deposit" and hazards.could_hide_plug
        if conditions.get(alarm) is False and (
            line.meters_disagree or (no_pressure and needs_pressure)
        ):
            conditions[alarm] = None
    return conditions
