"""The advice as Modbus registers. docs/panels.md holds the map."""

import math

from advisor.hmi.register_codes import ALARM_BITS, CODES, DEPOSIT_BASES
from drivers.link import Payload
from drivers.modbus.codec import WordOrder, encode

MAP_VERSION = 1
FIRST_INTEGER = 20
FIRST_FLOAT = 50
UNKNOWN_INTEGER = 0x8000
_LARGEST_FLOAT32 = 3.4e38

NUMBERS = {
    "setpoint_m_s": 100,
    "velocity_m_s": 100,
    "critical_velocity_m_s": 100,
    "critical_velocity_low_m_s": 100,
    "critical_velocity_high_m_s": 100,
    "deposit_velocity_m_s": 100,
    "trial_velocity_m_s": 100,
    "density_kg_m3": 1,
    "pressure_drop_pa": 0.001,
    "line_concentration": 1000,
    "line_clear_in_s": 1,
    "production_t_h": 1,
    "specific_energy_kwh_t_km": 100,
    "kv": 100,
    "d50_mm": 100,
    "pump_speed_at_setpoint_rpm": 1,
    "production_m3_h": 1,
    "production_at_setpoint_m3_h": 1,
    "density_for_same_output_kg_m3": 1,
    "max_density_kg_m3": 1,
    "implied_length_m": 1,
    "pump_speed_rpm": 1,
    "pump_power_kw": 1,
    "suction_pressure_pa": 0.001,
    "upstream_pressure_pa": 0.001,
    "downstream_pressure_pa": 0.001,
}
"""Each is given as a float32, and as an int16 after it has been multiplied by its factor."""


def registers(advice: Payload | None, count: int, order: WordOrder = "ABCD") -> list[int]:
    """Every register from address 0. Without an advice, only the version and heartbeat remain."""
    known = advice or {}
    head = [
        MAP_VERSION,
        int(known.get("setpoint_m_s") is not None),
        count % 0x8000,  # it reads the same as signed and as unsigned
        int(advice is not None),
        _bits(known.get("alarms")),
        *(_code(known.get(key), names) for key, names in CODES.items()),
        int(bool(known.get("tonnes_indicative"))),
        _code(known.get("deposit_basis"), DEPOSIT_BASES),
        _bits(known.get("alarms_not_judged")),
    ]
    numbers = [_number(known.get(key)) for key in NUMBERS]
    scaled = [x * factor for x, factor in zip(numbers, NUMBERS.values(), strict=True)]
    integers = [round(x) & 0xFFFF if abs(x) <= 0x7FFF else UNKNOWN_INTEGER for x in scaled]
    words = _padded(_padded(head, FIRST_INTEGER) + integers, FIRST_FLOAT)
    return words + [word for number in numbers for word in encode(number, "float32", order)]


def _number(value: object) -> float:
    return value if isinstance(value, int | float) and abs(value) < _LARGEST_FLOAT32 else math.nan


def _bits(alarms: object) -> int:
    listed = alarms if isinstance(alarms, list) else []
    return sum(1 << bit for bit, alarm in enumerate(ALARM_BITS) if alarm in listed)


def _code(name: object, names: tuple[str, ...]) -> int:
    return names.index(name) + 1 if name in names else 0


def _padded(words: list[int], size: int) -> list[int]:
    return words + [0] * (size - len(words))
