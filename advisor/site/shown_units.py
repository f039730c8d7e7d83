"""The units that people read: in the reports and in `check`, as on the page."""

from dataclasses import dataclass
from typing import Literal

from drivers.units import DENSITY, LENGTH, POWER, PRESSURE, VELOCITY, VOLUME

UnitSystem = Literal["metric", "us"]

_SHORT_TON_T = 0.90718474


@dataclass(frozen=True, slots=True)
class Unit:
    """It prints as its symbol, and is called to spell a value: `length(457.2)` is "1,500 ft"."""

    symbol: str
    size: float
    """In the unit that the program uses for this kind."""
    decimals: int = 0

    def of(self, value: float) -> float:
        return value / self.size

    def per(self, rate: float) -> float:
        """A rate for each of the program's units, such as a price, as one for each of these."""
        return rate * self.size

    def digits(self, value: float | None, more_decimals: int = 0) -> str:
        if value is None:
            return "–"
        return f"{self.of(value):z,.{self.decimals + more_decimals}f}"

    def __call__(self, value: float, more_decimals: int = 0) -> str:
        return f"{self.digits(value, more_decimals)} {self.symbol}"

    def __str__(self) -> str:
        return self.symbol


@dataclass(frozen=True, slots=True)
class ShownUnits:
    velocity: Unit
    length: Unit
    distance: Unit
    bore: Unit
    pressure: Unit
    gauge: Unit
    """For a pressure that a check compares finely."""
    vacuum: Unit
    density: Unit
    volume: Unit
    mass: Unit
    power: Unit


SHOWN_UNITS: dict[UnitSystem, ShownUnits] = {
    "metric": ShownUnits(
        velocity=Unit("m/s", 1, 1),
        length=Unit("m", 1),
        distance=Unit("km", LENGTH["km"], 1),
        bore=Unit("mm", LENGTH["mm"]),
        pressure=Unit("bar", PRESSURE["bar"], 1),
        gauge=Unit("kPa", PRESSURE["kPa"]),
        vacuum=Unit("bar", PRESSURE["bar"], 2),
        density=Unit("kg/m³", 1),
        volume=Unit("m³", 1),
        mass=Unit("t", 1),
        power=Unit("kW", 1),
    ),
    "us": ShownUnits(
        velocity=Unit("ft/s", VELOCITY["ft/s"], 1),
        length=Unit("ft", LENGTH["ft"]),
        distance=Unit("mi", 5280 * LENGTH["ft"], 1),
        bore=Unit("in", LENGTH["in"], 1),
        pressure=Unit("psi", PRESSURE["psi"]),
        gauge=Unit("psi", PRESSURE["psi"], 1),
        vacuum=Unit("inHg", PRESSURE["inHg"], 1),
        density=Unit("SG", DENSITY["sg"], 2),
        volume=Unit("yd³", VOLUME["yd3"]),
        mass=Unit("ton", _SHORT_TON_T),
        power=Unit("hp", POWER["hp"]),
    ),
}
METRIC = SHOWN_UNITS["metric"]
