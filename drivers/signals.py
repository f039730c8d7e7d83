"""The signals that every source maps, and how a raw reading becomes a value in SI."""

import math
from collections.abc import Iterator
from typing import Generic, Literal, Self, TypeVar

from pydantic import field_validator, model_validator

from drivers.reading import Reading
from drivers.tables import Table
from drivers.units import SI_FACTORS, si_factor

# Swapped words turn many floats into subnormals, which would pass for zero.
_SMALLEST_NORMAL_FLOAT32 = 1.1754944e-38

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
    basis: Literal["true", "in_situ"] | None = None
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
                    'concentration needs basis = "true" (grains alone) or "in_situ" (with pores)'
                )
            if name != "concentration" and signal.basis is not None:
                raise ValueError(f"{name} takes no `basis`: remove it")
        return self
