"""The signals that every source maps, and how a raw reading becomes a value in SI."""

import math
from collections.abc import Iterator
from typing import Generic, Literal, Self, TypeVar

from pydantic import field_validator, model_validator

from drivers.labels import says_by_mass, says_vacuum, unit_meant
from drivers.reading import Reading
from drivers.tables import Table
from drivers.units import ATMOSPHERE_PA, SI_FACTORS, si_factor

# Swapped words turn many floats into subnormals, which would pass for zero.
_SMALLEST_NORMAL_FLOAT32 = 1.1754944e-38

_CARD_CODES = (32767, -32768, 32768, 65535)
"""The ends of 16 bits, which analogue cards report for an overflow or a broken wire."""

_LEAST_VACUUM_PA = 5000.0

VACUUM_FIX = (
    "A vacuum must be negative: if the gauge shows it as positive, turn the sign with scale = -1 "
    'or in `range`. If the gauge is absolute, say so, as in unit = "kPa abs". If the pressure is '
    "really positive, state its `max`"
)

RAW_MARGIN = 0.03
"""A 4-20 mA loop measures from 3.8 to 20.5 mA. Beyond that lie overflow and wire-break codes."""


class Signal(Table):
    """value = count × scale + offset, or the counts at the ends of `raw` read as those of `range`.

    The value, `range`, `min` and `max` are in `unit`.
    """

    unit: str | None = None
    scale: float = 1.0
    offset: float = 0.0
    invalid: tuple[float, ...] = ()
    min: float | None = None
    max: float | None = None
    calibrated: bool = True
    basis: Literal["true", "in_situ", "mass"] | None = None
    raw: tuple[float, float] | None = None
    range: tuple[float, float] | None = None

    @field_validator("raw", "range", mode="before")
    @classmethod
    def _check_ends(cls, ends: object) -> object:
        if ends is not None and not (isinstance(ends, list | tuple) and len(ends) == 2):
            raise ValueError("give both ends, as in raw = [0, 27648] and range = [0, 10]")
        return ends

    @model_validator(mode="after")
    def _check_numbers(self) -> Self:
        if self.scale == 0:
            raise ValueError("`scale` must not be 0")
        if self.min is not None and self.max is not None and self.min >= self.max:
            raise ValueError("`min` must be below `max`")
        if (self.raw is None) != (self.range is None):
            raise ValueError(
                "`raw` and `range` go together, as in raw = [0, 27648] and range = [0, 10]"
            )
        if self.raw and self.range:
            if (self.scale, self.offset) != (1, 0):
                raise ValueError("`raw` and `range` replace `scale` and `offset`: keep one pair")
            if self.raw[0] == self.raw[1] or not 0 < abs(self.per_count) < math.inf:
                raise ValueError("the two ends of `raw` must differ, and those of `range` too")
        return self

    @property
    def per_count(self) -> float:
        """What one count is worth in `unit`."""
        if self.raw and self.range:
            return (self.range[1] - self.range[0]) / (self.raw[1] - self.raw[0])
        return self.scale

    def value_of(self, count: float) -> float:
        """In `unit`, whether or not it is usable."""
        if self.raw and self.range:
            return self.range[0] + (count - self.raw[0]) * self.per_count
        return count * self.scale + self.offset

    def count_of(self, value: float) -> float:
        """What a source sends for a value in `unit`."""
        return (value - self.value_of(0)) / self.per_count

    def is_off_scale(self, count: float) -> bool:
        if self.raw is None:
            return False
        low, high = sorted(self.raw)
        margin = RAW_MARGIN * (high - low)
        return not low - margin <= count <= high + margin

    @property
    def label(self) -> str:
        """What the source calls it, where it has names."""
        return ""

    def contradiction(self, name: str, label: str) -> str | None:
        """How a channel's label gives it another meaning than this table does, if so."""
        stated, unit = self.model_fields_set, self.unit or ""
        is_shifted = "offset" in stated or (self.range is not None and self.range[0] < 0)
        if is_shifted or ("scale" in stated and self.scale == 1):
            return None
        by_mass = says_by_mass(label) if name == "concentration" else None
        if by_mass is not None and by_mass != (self.basis == "mass"):
            basis = '"mass"' if by_mass else '"true" or "in_situ"'
            fix = f"is by {'weight' if by_mass else 'volume'}: set basis = {basis}"
        elif (meant := unit_meant(name, label, unit)) != unit:
            fix = f'is not in plain {unit}: set unit = "{meant}"'
        else:
            return None
        return f"{label.strip()!r} {fix}; or, if that name misleads, add offset = 0"

    def may_be_vacuum(self, pressure_pa: float, least_pa: float | None, label: str = "") -> bool:
        """Whether a suction pressure, as read while the line flows, has probably lost its sign.

        A ladder pump does give a positive one, which a stated `min` or `max` accepts. `least_pa`
        is the limit that the alarm watches.
        """
        if not _LEAST_VACUUM_PA < pressure_pa < ATMOSPHERE_PA or (self.min, self.max) != (
            None,
            None,
        ):
            return False
        return (least_pa or 0) < 0 or says_vacuum(f"{label or self.label} {self.unit}")

    def is_card_code(self, reading: Reading) -> bool:
        """Whether a count is a card's word for "no reading", and no measurement."""
        count = reading.raw
        if self.raw:
            return count is not None and count in (0, *_CARD_CODES) and self.is_off_scale(count)
        # Where the width is not known, as in a log, only a scale shows that these are counts.
        has_16_bits = len(reading.words) == 1 if reading.words else self.scale != 1
        return count in _CARD_CODES and has_16_bits and self.unit not in (None, "", "none")

    def scaled(self, reading: Reading) -> float | str:
        """The value in the signal's own unit, or the name of the fault that makes it unusable."""
        raw = reading.raw
        if raw is None:
            return reading.fault or "missing"
        if not math.isfinite(raw):
            return "not_finite"
        # A sentinel such as -999.9 is not exact once it has been a float32.
        if self.invalid and any(
            raw == code or (raw % 1 and math.isclose(raw, code, rel_tol=1e-7))
            for code in self.invalid
        ):
            return "flagged"
        if 0 < abs(raw) < _SMALLEST_NORMAL_FLOAT32 or self.is_off_scale(raw):
            return "out_of_range"
        if raw in _CARD_CODES and self.is_card_code(reading):
            return "out_of_range"
        value = self.value_of(raw)
        too_low = self.min is not None and value < self.min
        too_high = self.max is not None and value > self.max
        return "out_of_range" if too_low or too_high else value


SignalT = TypeVar("SignalT", bound=Signal)


class Signals(Table, Generic[SignalT]):
    """A source's `signals` table. Only the velocity, or the flow, is always needed."""

    velocity: SignalT | None = None
    flow: SignalT | None = None
    density: SignalT | None = None
    concentration: SignalT | None = None
    pressure_drop: SignalT | None = None
    discharge_pressure: SignalT | None = None
    upstream_pressure: SignalT | None = None
    downstream_pressure: SignalT | None = None
    heartbeat: SignalT | None = None
    route: SignalT | None = None
    tide: SignalT | None = None
    pump_speed: SignalT | None = None
    pump_power: SignalT | None = None
    suction_pressure: SignalT | None = None

    def mapped(self) -> Iterator[tuple[str, SignalT]]:
        """The signals that the site file maps, by name."""
        for name in SI_FACTORS:
            if (signal := getattr(self, name, None)) is not None:
                yield name, signal

    @model_validator(mode="after")
    def _check_choice(self) -> Self:
        mapped = dict(self.mapped())
        for rivals in (
            ("velocity", "flow"),
            ("density", "concentration"),
            ("pressure_drop", "discharge_pressure", "upstream_pressure"),
        ):
            if len(both := [name for name in rivals if name in mapped]) > 1:
                raise ValueError(f"{' and '.join(both)} give the same quantity: keep one")
        if not {"velocity", "flow"} & mapped.keys():
            raise ValueError("the velocity is not mapped: add a table for `velocity` or `flow`")
        if ("upstream_pressure" in mapped) != ("downstream_pressure" in mapped):
            raise ValueError("upstream_pressure and downstream_pressure go together: map both")
        for name, signal in mapped.items():
            si_factor(name, signal.unit)
            if name == "concentration" and signal.basis is None:
                raise ValueError(
                    'concentration needs basis = "true" (grains alone) or "in_situ" (with pores) '
                    'if it is by volume, or "mass" if it is by weight'
                )
            if name != "concentration" and signal.basis is not None:
                raise ValueError(f"{name} takes no `basis`: remove it")
            if clash := signal.contradiction(name, signal.unit or ""):
                raise ValueError(f"the unit {clash}")
        return self
