"""Whether a log's values can have the unit and the sign that the site file gives them."""

from collections.abc import Mapping
from statistics import median

from advisor.intake import FLOWING_M_S, QUANTITY_OF, conversion
from advisor.physics.friction import GRAVITY_M_S2, water_gradient
from advisor.types.settings import Settings
from drivers.errors import InputError
from drivers.logs.reader import Log
from drivers.logs.table import LogSignal
from drivers.signals import VACUUM_FIX
from drivers.units import SI_FACTORS, si_factor, si_offset

_WORKING_M_S = 4.5
_GAUGE_ERROR_PA = 5000.0
_NOT_JUDGED = ("heartbeat", "route", "tide", "pump_speed", "pump_power", "suction_pressure")
_WHOLE_LINE = ("pressure_drop", "discharge_pressure")


def _expected(signal: str, settings: Settings) -> tuple[float, float, float]:
    """The lowest, the usual and the highest working value, in the SI unit of the signal."""
    pipeline = settings.pipeline
    if signal in ("velocity", "flow"):
        scale = pipeline.area_m2 if signal == "flow" else 1.0
        return 0.5 * scale, _WORKING_M_S * scale, 12 * scale
    if signal == "density":
        return 950, 1250, 2100
    if signal == "concentration":
        return 0.01, 0.2, 1.0
    length_m = pipeline.pressure_span_m or pipeline.total_length_m()
    gradient = water_gradient(_WORKING_M_S, pipeline.diameter_m)
    water_pa = gradient * length_m * settings.water.density_kg_m3 * GRAVITY_M_S2
    return water_pa / 25, water_pa * 1.8, min(10e6, water_pa * 25)


def fitting_units(signal: str, typical: float, settings: Settings) -> list[str]:
    """The units in which a working value makes sense on this line, likeliest first."""
    low, usual, high = _expected(signal, settings)
    in_si = {unit: abs(typical) * factor for unit, factor in SI_FACTORS[signal].items()}
    fitting = [unit for unit, value in in_si.items() if low <= value <= high]
    return sorted(fitting, key=lambda unit: max(in_si[unit] / usual, usual / in_si[unit]))


def check_units(log: Log, settings: Settings) -> None:
    """Refuses a unit that cannot be right, and notes one that is merely doubtful."""
    signals = dict(log.signals.mapped())
    spread = log.raw_spread()
    typical = _typical_values(spread, signals)
    speed = "flow" if "flow" in signals else "velocity"
    flowing = conversion(speed, signals[speed], settings)(typical.get(speed, 0)) > FLOWING_M_S
    for name in signals.keys() & {speed, *_WHOLE_LINE}:
        _check_direction(log, name, _in_si(log, name, spread[name], settings), settings)
    if flowing and "suction_pressure" in signals and not log.canonical:
        _check_vacuum(log, spread["suction_pressure"], settings)
    for name, signal in signals.items():
        if name not in typical or name in _NOT_JUDGED or (signal.min, signal.max) != (None, None):
            continue
        low, _, high = _expected(name, settings)
        value = typical[name] * si_factor(name, signal.unit) + si_offset(signal.unit)
        # A line at rest, or on water, rightly reads next to nothing.
        low_is_odd = name == "density" or (flowing and name in _WHOLE_LINE)
        if name in ("upstream_pressure", "downstream_pressure"):
            high = 10e6
        if low <= value <= high or (value < low and "pressure" in name and not low_is_odd):
            continue
        units = " or ".join(fitting_units(name, typical[name], settings)[:2])
        label = signal.name or f"column {signal.column}"
        text = f"{label} is typically {typical[name]:.6g}, which is implausible in {signal.unit}"
        if not units:
            if value > high or low_is_odd:
                log.tally.note(f"{text}. No unit fits: check the channel, `scale` and `offset`.")
            continue
        fix = f"Correct `unit` in [log.signals.{name}], or state `min` or `max` if it is right."
        if log.canonical:
            fix = f"Map it in [log.signals.{name}] with that unit."
        in_range = name in _WHOLE_LINE and value < 10e6
        if (value > high or low_is_odd) and not (in_range and (log.canonical or value > high)):
            raise InputError(f"{log.sources[0]}: {text}; {units} would fit. {fix}")
        log.tally.note(f"{text}; {units} would fit. {fix}")
    _check_usable(log, speed, spread[speed], settings)


def _in_si(log: Log, name: str, raw: list[float], settings: Settings) -> list[float]:
    signal = getattr(log.signals, name)
    convert = conversion(name, signal, settings)
    return [convert(signal.value_of(x)) for x in raw if x not in signal.invalid]


def _check_direction(log: Log, name: str, values: list[float], settings: Settings) -> None:
    """Refuses a meter that is mounted against the flow, or a gauge whose two taps are swapped."""
    meter = getattr(settings.meters, QUANTITY_OF[name])
    reversed_values = [x for x in values if -meter.high < x < min(meter.low, 0)]
    forward = sum(x > abs(meter.low) for x in values)
    # A code for "no data" is negative too, but always the same.
    if len(set(reversed_values)) >= 5 and len(reversed_values) > forward:
        raise InputError(
            f"{log.sources[0]}: {log.labels[name]!r} is negative while the line flows. If the "
            f"meter is mounted backwards, turn its sign: in [log.signals.{name}], set scale = -1."
        )


def _check_vacuum(log: Log, raw: list[float], settings: Settings) -> None:
    """A pump below the waterline has a positive suction at rest, so nearly all must be so."""
    values = sorted(_in_si(log, "suction_pressure", raw, settings))
    signal, label = log.signals.suction_pressure, log.labels["suction_pressure"]
    if not (signal and values and values[len(values) // 20] > -_GAUGE_ERROR_PA):
        return
    if signal.may_be_vacuum(
        values[len(values) * 9 // 10], settings.pump.min_suction_pressure_pa, label
    ):
        raise InputError(
            f"{log.sources[0]}: {label!r} is positive while the line flows. "
            f"{VACUUM_FIX}. All these go in [log.signals.suction_pressure]."
        )


def _check_usable(log: Log, name: str, raw: list[float], settings: Settings) -> None:
    """Without a velocity there is no advice at all, so an empty report would not help."""
    signal, meter = getattr(log.signals, name), settings.meters.velocity
    in_si = conversion(name, signal, settings)
    values = [signal.value_of(x) for x in raw if x not in signal.invalid]
    if len(values) >= 10 and not any(meter.low <= in_si(x) <= meter.high for x in values):
        raise InputError(
            f"{log.sources[0]}: the {name} is typically {median(values):.6g} {signal.unit}, and "
            f"never within its range. Check `name`, `scale` and `offset` in [log.signals.{name}], "
            "and `decimal` in [log]."
        )


def _typical_values(
    spread: Mapping[str, list[float]], signals: Mapping[str, LogSignal]
) -> dict[str, float]:
    """The median of what is not next to nothing, so that long stops do not count."""
    typical = {}
    for name, signal in signals.items():
        raw = [x for x in spread[name] if x not in signal.invalid]
        values = sorted(value for x in raw if (value := signal.value_of(x)) > 0)
        if values:
            floor = values[len(values) * 9 // 10] / 10
            typical[name] = median(value for value in values if value >= floor)
    return typical
