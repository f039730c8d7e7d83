"""The conditions of each row of a table: from a column where there is one, else from an option."""

import math
from dataclasses import dataclass

from advisor.physics.mixture import concentration_of, porosity, volume_fraction
from advisor.toolbox.checks import check, check_between
from advisor.toolbox.slurry import Flow, Slurry, check_densities
from advisor.toolbox.tables import quantities as q
from advisor.toolbox.tables.sheet import Column, Sheet
from drivers.errors import InputError

MATERIALS = (q.GRAIN, q.DIAMETER, q.SOLIDS_DENSITY, q.WATER_DENSITY, q.VISCOSITY)
_METER_ZERO = 0.01
"""Clear water may read as this much lighter than itself, in concentration."""


@dataclass(frozen=True, slots=True)
class Conditions:
    """What the options say, for whatever the table has no column of."""

    solids_density_kg_m3: float
    water_density_kg_m3: float
    viscosity_m2_s: float
    d50_mm: float | None = None
    diameter_m: float | None = None
    concentration: float | None = None
    in_situ_density_kg_m3: float | None = None

    def __post_init__(self) -> None:
        check_densities(self.solids_density_kg_m3, self.water_density_kg_m3)
        for name in ("viscosity_m2_s", "d50_mm", "diameter_m", "concentration"):
            if (value := getattr(self, name)) is not None:
                check(name, value)
        if self.in_situ_density_kg_m3 is not None:
            lightest, heaviest = self.water_density_kg_m3, self.solids_density_kg_m3
            check_between("in_situ_density_kg_m3", self.in_situ_density_kg_m3, lightest, heaviest)


@dataclass(frozen=True, slots=True)
class Rows:
    """Reads a sheet row by row. Each method takes the index of a complete row."""

    sheet: Sheet
    given: Conditions
    speed: Column
    mixture: Column | None
    materials: dict[q.Quantity, Column]

    @classmethod
    def of(cls, sheet: Sheet, given: Conditions, velocity: q.Quantity) -> "Rows":
        speed, mixture = sheet.needed(velocity, q.FLOW), sheet.numbers(*q.MIXTURE)
        materials = {each: column for each in MATERIALS if (column := sheet.numbers(each))}
        if speed.quantity is q.FLOW and q.DIAMETER not in materials and not given.diameter_m:
            raise InputError(
                f"{sheet.table.name}: {speed.header!r} is a flow, and it takes the bore to make "
                "that a velocity. Give it with --diameter-m."
            )
        in_situ = mixture and mixture.quantity is q.IN_SITU_CONCENTRATION
        if in_situ and not given.in_situ_density_kg_m3:
            raise InputError(
                f"{sheet.table.name}: a concentration of soil in place needs that soil's density. "
                "Give it with --in-situ-density-kg-m3."
            )
        for quantity, value in ((q.GRAIN, given.d50_mm), (q.DIAMETER, given.diameter_m)):
            if value is not None and (column := materials.get(quantity)):
                sheet.warnings.append(
                    f"The {quantity.key} is from {column.header!r}, not the option."
                )
        if mixture is None and given.concentration is not None:
            sheet.warnings.append(
                f"No column gives the concentration: every row is taken at {given.concentration:g}."
            )
        return cls(sheet, given, speed, mixture, materials)

    def water_kg_m3(self, row: int) -> float:
        column = self.materials.get(q.WATER_DENSITY)
        water_kg_m3 = column.at(row) if column else self.given.water_density_kg_m3
        check("water_density_kg_m3", water_kg_m3, "density_kg_m3")
        return water_kg_m3

    def solids_kg_m3(self, row: int) -> float:
        solids_kg_m3 = self._value(q.SOLIDS_DENSITY, row, self.given.solids_density_kg_m3)
        check_densities(solids_kg_m3, self.water_kg_m3(row))
        return solids_kg_m3

    def diameter_m(self, row: int) -> float | None:
        if q.DIAMETER not in self.materials:
            return self.given.diameter_m
        check("diameter_m", diameter_m := self.materials[q.DIAMETER].at(row))
        return diameter_m

    def slurry(self, row: int) -> Slurry | None:
        grain = self.materials.get(q.GRAIN)
        if (d50_mm := grain.at(row) * 1000 if grain else self.given.d50_mm) is None:
            return None
        viscosity = self._value(q.VISCOSITY, row, self.given.viscosity_m2_s)
        return Slurry(d50_mm, self.solids_kg_m3(row), self.water_kg_m3(row), viscosity)

    def velocity_m_s(self, row: int) -> float:
        if self.speed.quantity is q.FLOW and (diameter_m := self.diameter_m(row)):
            return self.speed.at(row) / (math.pi * diameter_m**2 / 4)
        return self.speed.at(row)

    def concentration(self, row: int) -> float | None:
        """The true volume fraction, however the table gives it."""
        if self.mixture is None:
            return self.given.concentration
        water, solids = self.water_kg_m3(row), self.solids_kg_m3(row)
        value, quantity = self.mixture.at(row, water), self.mixture.quantity
        if quantity is q.DENSITY:
            value = concentration_of(value, solids, water)
            return 0.0 if -_METER_ZERO < value < 0 else value
        if quantity is q.MASS_CONCENTRATION:
            check("mass_concentration", value, "concentration")
            return volume_fraction(value, solids / water)
        if quantity is q.IN_SITU_CONCENTRATION and self.given.in_situ_density_kg_m3:
            return value * (1 - porosity(self.given.in_situ_density_kg_m3, solids, water))
        return value

    def flow(self, row: int) -> Flow:
        with self.sheet.blaming(row):
            if (slurry := self.slurry(row)) is None:
                raise self.sheet.missing(q.GRAIN, option="--d50-mm")
            if (diameter_m := self.diameter_m(row)) is None:
                raise self.sheet.missing(q.DIAMETER, option="--diameter-m")
            if (concentration := self.concentration(row)) is None:
                raise self.sheet.missing(q.CONCENTRATION, q.DENSITY, option="--concentration")
            return Flow(slurry, diameter_m, concentration, self.velocity_m_s(row))

    def _value(self, quantity: q.Quantity, row: int, otherwise: float) -> float:
        column = self.materials.get(quantity)
        return column.at(row, self.water_kg_m3(row)) if column else otherwise
