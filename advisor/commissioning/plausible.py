"""Which values make sense for a signal on this line, at this moment."""

import math
from typing import NamedTuple

from advisor.commissioning.clear_water import layout_for, water_pressure
from advisor.intake import FLOWING_M_S, GAUGES, QUANTITY_OF, conversion
from advisor.site.shown_units import METRIC, ShownUnits
from advisor.types.sample import Sample
from advisor.types.settings import Settings
from drivers.reading import Reading
from drivers.signals import Signal

_SLIDING_BED_PA_M = 5000.0
"""More than a pipe full of gravel loses."""
_TOO_FINE = 1e-12
"""No meter resolves this, but a float with its bytes in the wrong order often reads so."""
_OVER_THE_PLATE = 1.25
"""How far a pump's speed or power may read above its stated limit."""


def rounded(value: float, *, digits: int) -> float:
    """To so many significant digits, and printed without a needless point or exponent."""
    near = float(f"{value:.{digits}g}")
    return int(near) if near.is_integer() else near


class Band(NamedTuple):
    low: float
    high: float

    def holds(self, value: float) -> bool:
        return self.low <= value <= self.high


class Plausibility:
    """A value is usable if the service would take it, and typical if a working line shows it."""

    def __init__(self, settings: Settings, sample: Sample, units: ShownUnits = METRIC) -> None:
        self.units = units
        self._settings = settings
        self._layout = layout_for(settings, sample)
        self._velocity_m_s = sample.velocity_m_s or 0.0
        flowing = FLOWING_M_S <= self._velocity_m_s <= settings.meters.velocity.high
        self.water = (
            water_pressure(settings, self._layout, self._velocity_m_s, sample.tide_m)
            if flowing and not self._layout.booster_unmeasured
            else None
        )

    def si(self, name: str, signal: Signal, value: float) -> float:
        """`signal` may be a guess, with another unit than the site file's."""
        return conversion(name, signal, self._settings)(value)

    def complaint(self, name: str, signal: Signal, reading: Reading) -> str | None:
        """Why a number that was read cannot be right, if so."""
        raw, value = reading.raw or 0.0, signal.scaled(reading)
        if not math.isfinite(raw):
            return "not a number"
        if value == "flagged":
            return 'a "no data" code of `invalid`'
        if signal.is_card_code(reading):
            return "a code for an overflow or a broken wire: check the sensor and its loop"
        if signal.is_off_scale(raw):
            return f"the count {raw:g} lies outside `raw`: check `raw`, the sensor and its loop"
        if 0 < abs(raw) < _TOO_FINE:
            return "nearly zero, but too small to be a measurement"
        if isinstance(value, str):
            return "beyond this signal's `min` or `max`"
        if name == "route" and self._settings.pipeline.route_for(value) is None:
            return "no route in [[pipeline.routes]] has this value"
        usable = self._usable(name)
        if not usable.holds(self.si(name, signal, value)):
            if name == "concentration":
                shown = self.units.density
                return f"as a density, outside {shown.digits(usable.low)} to {shown(usable.high)}"
            zero, one = (self.si(name, signal, each) for each in (0, 1))
            low, high = (rounded((end - zero) / (one - zero), digits=4) for end in usable)
            return f"outside {low} to {high} {signal.unit}"
        if QUANTITY_OF.get(name) == "pressure" and name not in GAUGES:
            return self.pressure_complaint(self.si(name, signal, value))
        return None

    def may_be_vacuum(self, signal: Signal, reading: Reading) -> bool:
        value = signal.scaled(reading)
        if isinstance(value, str) or self._velocity_m_s < FLOWING_M_S:
            return False
        least_pa = self._settings.pump.min_suction_pressure_pa
        return signal.may_be_vacuum(self.si("suction_pressure", signal, value), least_pa)

    def pressure_complaint(self, drop_pa: float) -> str | None:
        """Only for an error as large as that of a unit. The water run finds the smaller ones."""
        band = self._pressure_band(friction_share=0.15)
        if self.water is None or band.holds(drop_pa):
            return None
        return f"far too {'low' if drop_pa < band.low else 'high'}: {self.water_needs()}"

    def water_needs(self) -> str:
        total_pa = self.water.total_pa if self.water else math.nan
        return (
            f"clear water at {self.units.velocity(self._velocity_m_s)} needs "
            f"{self.units.gauge(total_pa)} in the stated line"
        )

    def is_typical(self, name: str, signal: Signal, reading: Reading) -> bool:
        value = signal.scaled(reading)
        if isinstance(value, str) or self.complaint(name, signal, reading):
            return False
        si = self.si(name, signal, value)
        if name in GAUGES:
            return Band(-0.1e6, 6e6).holds(si) and abs(si) >= 1e3
        match QUANTITY_OF.get(name):
            case "velocity":
                return Band(0.5, 10.0).holds(si)
            case "density" if name == "concentration":
                return si > self._settings.density_kg_m3(0.01)
            case "pressure":
                return self.is_typical_drop(si)
            case "pump_speed":
                return Band(50.0, 2000.0).holds(si)
            case "pump_power":
                return Band(20.0, 12_000.0).holds(si)
            case "suction_pressure":
                return si <= 4e5 and abs(si) >= 1e3
        return True

    def is_typical_drop(self, drop_pa: float) -> bool:
        return self._pressure_band(friction_share=0.6).holds(drop_pa) and abs(drop_pa) >= 1e3

    def _usable(self, name: str) -> Band:
        """In SI."""
        quantity = QUANTITY_OF.get(name)
        if quantity in ("velocity", "density", "pressure"):
            meter = getattr(self._settings.meters, quantity)
            return Band(meter.low, meter.high)
        pump = self._settings.pump
        return {
            "tide": Band(-20.0, 20.0),
            "pump_speed": Band(-10.0, _OVER_THE_PLATE * (pump.max_speed_rpm or 2400.0)),
            "pump_power": Band(-100.0, _OVER_THE_PLATE * (pump.max_power_kw or 16_000.0)),
            "suction_pressure": Band(-1.05e5, 2e6),
        }.get(name, Band(-math.inf, math.inf))

    def _pressure_band(self, friction_share: float) -> Band:
        if self.water is None:
            return Band(0.0, 6e6)
        # A heavy mixture doubles the lift, and downhill it pulls twice as hard.
        lift_pa, friction_pa = self.water.lift_pa, self.water.friction_pa
        return Band(
            friction_share * friction_pa + min(friction_share * lift_pa, 2 * lift_pa),
            3 * friction_pa + 2 * abs(lift_pa) + _SLIDING_BED_PA_M * self._layout.measured.length_m,
        )
