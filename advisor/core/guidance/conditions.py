"""Says of each alarm's condition whether it is true, false or unknown (None)."""

from typing import get_args

from advisor.core.guidance.alarms import key_of
from advisor.core.guidance.hazards import Hazards
from advisor.core.meters import Readings
from advisor.core.meters.meters import LINK_LOST
from advisor.core.pump import Limits
from advisor.core.transport import LineState
from advisor.types.advice import Alarm
from advisor.types.events import FaultySignal

TOO_SLOW: tuple[Alarm, ...] = ("below_deposit", "bed_building", "plug_risk")
FLOW_ALARMS: tuple[Alarm, ...] = (*TOO_SLOW, "limit_below_deposit")
BROKEN: tuple[Alarm, ...] = ("line_burst", "leak_suspected", "obstruction", "pump_choked")

_METER_KEYS = {meter: key_of("meter_fault", meter) for meter in get_args(FaultySignal)}
_ALL_WELL: dict[str, bool | None] = dict.fromkeys(
    (*_METER_KEYS.values(), *BROKEN, "pressure_high", "suction_low", "plc_lost"), False
)
_LASTING_ZERO_S = 10.0


def of_equipment(readings: Readings, line: LineState, limits: Limits) -> dict[str, bool | None]:
    """Of the PLC, the meters and the pump. One cause, one alarm: a lost PLC is no meter's fault."""
    if readings.unusable:
        return {"plc_lost": readings.unusable in LINK_LOST or None}
    conditions = _ALL_WELL.copy()
    for meter in readings.broken:
        conditions[_METER_KEYS[meter]] = True
    if readings.reads_backward and line.flow == "stopped":
        conditions[_METER_KEYS["velocity"]] = None
    for meter in line.unsound:
        conditions[_METER_KEYS[meter]] = meter not in readings.out_of_service
    for alarm in (*limits.unread, *limits.alarms):
        conditions[alarm] = alarm in limits.alarms or None
    conditions["meter_fault"] = not readings.route_known
    conditions["meters_disagree"] = _zero_lasts(readings, line)
    for alarm, holds in line.faults.items():
        conditions[alarm] = holds
    return conditions


def _zero_lasts(readings: Readings, line: LineState) -> bool | None:
    """The velocity keeps reading zero while the pressure holds."""
    if line.stop_doubted_s is None or {"velocity", "pressure"} & set(readings.out_of_service):
        return False
    return line.stop_doubted_s >= _LASTING_ZERO_S or None


def of_flow(hazards: Hazards, line: LineState, active: tuple[Alarm, ...]) -> dict[str, bool | None]:
    """Of a line that flows too slowly. A velocity in doubt may raise them, but clears none."""
    clear = None if "meters_disagree" in line.faults else False
    near_plug, near_bed, near_limit = hazards.near
    plugs = hazards.plug_risk or line.plugs_beyond_leak
    return {
        "below_deposit": hazards.below_deposit
        or (near_limit and "below_deposit" in active)
        or clear,
        "bed_building": hazards.bed_building or (near_bed and "bed_building" in active) or clear,
        "plug_risk": plugs or (near_plug and "plug_risk" in active) or clear,
    }
