"""Turns a source's readings into a Sample."""

from collections.abc import Callable, Mapping
from typing import Any

from advisor.types.sample import Quantity, Sample
from advisor.types.settings import Meter, MeterSet, Settings
from drivers.reading import Reading
from drivers.signals import Signal, Signals
from drivers.units import si_factor, si_offset

HEARTBEAT_LIMIT_S = 5.0
FLOWING_M_S = 1.0
_SAND_KG_M3 = 1150.0

QUANTITY_OF: dict[str, Quantity] = {
    "velocity": "velocity",
    "flow": "velocity",
    "density": "density",
    "concentration": "density",
    "pressure_drop": "pressure",
    "discharge_pressure": "pressure",
    "upstream_pressure": "pressure",
    "downstream_pressure": "pressure",
    "route": "route",
    "tide": "tide",
    "pump_speed": "pump_speed",
    "pump_power": "pump_power",
    "suction_pressure": "suction_pressure",
}
"""What each signal measures. The two gauges are also kept, each as a quantity of its own."""

KEY_OF: dict[Quantity, str] = {
    "velocity": "velocity_m_s",
    "density": "density_kg_m3",
    "pressure": "pressure_drop_pa",
    "route": "route",
    "tide": "tide_m",
    "pump_speed": "pump_speed_rpm",
    "pump_power": "pump_power_kw",
    "suction_pressure": "suction_pressure_pa",
    "upstream_pressure": "upstream_pressure_pa",
    "downstream_pressure": "downstream_pressure_pa",
}
"""Each quantity's name in a Sample, in JSON and in canonical CSV."""

GAUGES: tuple[Quantity, Quantity] = ("upstream_pressure", "downstream_pressure")

_ABSENT = Reading(None, "missing")


def conversion(name: str, signal: Signal, settings: Settings) -> Callable[[float], float]:
    """From a signal's own unit to its quantity in a Sample."""
    factor, offset = si_factor(name, signal.unit), si_offset(signal.unit)
    if name == "flow":
        factor /= settings.pipeline.area_m2
    elif name == "concentration":
        soil, water = settings.soil, settings.water.density_kg_m3
        grains = soil.solids_density_kg_m3
        if signal.basis == "mass":
            # A kilogram of mixture fills the room of its grains and of its water.
            return lambda share: water / max(1 - share * factor * (1 - water / grains), 0.01)
        full = soil.in_situ_in_force_kg_m3 if signal.basis == "in_situ" else grains
        factor, offset = factor * (full - water), water
    return lambda value: value * factor + offset


def meters_of(signals: Signals[Any], settings: Settings) -> MeterSet:
    """The ranges and calibration that the signal tables state, over the contract's defaults."""
    meters: dict[str, Meter] = {}
    for name, signal in signals.mapped():
        quantity = QUANTITY_OF.get(name)
        if quantity not in ("velocity", "density", "pressure"):
            continue
        meter = meters.get(quantity) or getattr(MeterSet(), quantity)
        stated: dict[str, object] = {"calibrated": meter.calibrated and signal.calibrated}
        # The limits of two gauges say nothing about the range of their difference.
        if name not in GAUGES:
            in_si = conversion(name, signal, settings)
            limits = {"low": signal.min, "high": signal.max}
            stated |= {end: in_si(x) for end, x in limits.items() if x is not None}
        meters[quantity] = meter.model_copy(update=stated)
    kind = "discharge" if signals.discharge_pressure else "drop"
    return MeterSet.model_validate({**meters, "pressure_kind": kind})


def sample_of(
    elapsed_s: float | None, time: str | None, measured: Mapping[Quantity, float | str]
) -> Sample:
    """From each quantity's value in SI, or the name of its fault.

    Where the pressure drop is not measured itself, it is the difference of the two gauges.
    """
    if "pressure" not in measured and all(gauge in measured for gauge in GAUGES):
        measured = {**measured, "pressure": _difference(*(measured[gauge] for gauge in GAUGES))}
    values: dict[str, Any] = {}
    faults: dict[Quantity, str] = {}
    for quantity, value in measured.items():
        if isinstance(value, str):
            faults[quantity] = value
        else:
            values[KEY_OF[quantity]] = value
    return Sample(elapsed_s, time, faults=faults, **values)


def _difference(upstream: float | str, downstream: float | str) -> float | str:
    if isinstance(upstream, str):
        return upstream
    return downstream if isinstance(downstream, str) else upstream - downstream


class HeartbeatWatch:
    """Tells when a PLC's counter has stood still."""

    def __init__(self) -> None:
        self._value: float | None = None
        self._changed_s: float | None = None

    def stopped(self, value: float | None, now_s: float) -> bool:
        """A heartbeat that cannot be read counts as standing still."""
        moved = value is not None and value != self._value
        if moved or self._changed_s is None or now_s < self._changed_s:
            self._changed_s = now_s
        if moved:
            self._value = value
        return now_s - self._changed_s >= HEARTBEAT_LIMIT_S


class Intake:
    """Scales, converts and combines one source's signals.

    Give it the site file's own settings, not those changed from the page: a PLC's concentration
    keeps its meaning when the operator picks another soil.
    """

    def __init__(self, signals: Signals[Any], settings: Settings) -> None:
        own: dict[str, Quantity] = {gauge: gauge for gauge in GAUGES}
        self._signals = [
            (name, signal, (QUANTITY_OF | own).get(name), conversion(name, signal, settings))
            for name, signal in signals.mapped()
        ]
        self._heartbeat = HeartbeatWatch() if signals.heartbeat else None
        self._suction: Signal | None = signals.suction_pressure
        self._least_suction_pa = settings.pump.min_suction_pressure_pa

    def sample(
        self,
        readings: Mapping[str, Reading],
        elapsed_s: float,
        time: str,
    ) -> Sample:
        if all(readings.get(name, _ABSENT).fault == "no_reply" for name, *_ in self._signals):
            return Sample(elapsed_s, time, problem="no_reply")
        measured: dict[Quantity, float | str] = {}
        beat = None
        for name, signal, quantity, in_si in self._signals:
            value = signal.scaled(readings.get(name, _ABSENT))
            if quantity:
                measured[quantity] = value if isinstance(value, str) else in_si(value)
            elif not isinstance(value, str):
                beat = value
        if self._heartbeat and self._heartbeat.stopped(beat, elapsed_s):
            return Sample(elapsed_s, time, problem="heartbeat_stopped")
        if self._shows_vacuum_as_positive(measured):
            measured["suction_pressure"] = "out_of_range"
        return sample_of(elapsed_s, time, measured)

    def _shows_vacuum_as_positive(self, measured: Mapping[Quantity, float | str]) -> bool:
        """It would hide every cavitation.

        A pump below the waterline may read positive on water, but not while it lifts sand.
        """
        velocity_m_s, pressure_pa = measured["velocity"], measured.get("suction_pressure", "")
        if not self._suction or isinstance(velocity_m_s, str) or isinstance(pressure_pa, str):
            return False
        density_kg_m3 = measured.get("density", "")
        lifts_sand = not isinstance(density_kg_m3, str) and density_kg_m3 > _SAND_KG_M3
        least_pa = self._least_suction_pa if lifts_sand else None
        return velocity_m_s > FLOWING_M_S and self._suction.may_be_vacuum(pressure_pa, least_pa)
