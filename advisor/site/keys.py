"""The keys that each table of the site file takes, in every unit that they may end in."""

from functools import cache
from typing import NamedTuple, get_args

from pydantic import BaseModel, Field

from advisor.types.pipeline import Pipeline, Section
from drivers import units
from drivers.tables import Table

TableType = type[BaseModel]


def _against(own: str, factors: units.Factors) -> units.Factors:
    return {unit: size / factors[own] for unit, size in factors.items()}


# By the ending that the program's own key has. One that ends in another must stand before it.
_KINDS: dict[str, units.Factors] = {
    "m_s": _against("m/s", units.VELOCITY),
    "kg_m3": _against("kg/m3", units.DENSITY),
    "per_m3": {f"per/{unit}": 1 / size for unit, size in units.VOLUME.items()},
    "m": _against("m", units.LENGTH),
    "mm": _against("mm", units.LENGTH),
    "pa": _against("Pa", units.PRESSURE),
    "kw": _against("kW", units.POWER),
    "s": _against("s", units.DURATION),
}
_USUAL = {"m", "mm", "ft", "in", "pa", "kpa", "bar", "psi", "inhg", "m_s", "ft_s", "kw", "hp"}
_USUAL |= {"kg_m3", "t_m3", "sg", "lb_ft3", "per_m3", "per_yd3", "s", "min", "h"}


class OutsideSize(Table):
    """A pipe as its maker lists it. The dimension ratio is the outside diameter over the wall."""

    outside_diameter_m: float = Field(ge=0.02, le=2.5)
    wall_m: float | None = Field(None, ge=0.001, le=0.25)
    dimension_ratio: float | None = Field(None, ge=4, le=300)


class Key(NamedTuple):
    """One way to spell the program's `own` key, which `factor` converts the value for."""

    own: str
    stem: str
    unit: str = ""
    factor: float = 1.0
    table: TableType | None = None
    """The table, or the list of tables, that it holds."""

    @property
    def ending(self) -> str:
        return self.unit.lower().replace("/", "_")

    @property
    def is_usual(self) -> bool:
        """A message offers only these."""
        return self.ending in _USUAL


@cache
def keys_of(table: TableType | None) -> dict[str, Key]:
    fields = dict(table.model_fields) if table else {}
    if table in (Pipeline, Section):
        fields |= OutsideSize.model_fields
    keys = {}
    for name, field in fields.items():
        own = field.alias or name
        keys[own] = Key(own, own, table=_table_in(field.annotation))
        if kind := next((end for end in _KINDS if f"_{own}".endswith(f"_{end}")), None):
            stem = own.removesuffix(kind)
            for unit, factor in _KINDS[kind].items():
                key = Key(own, stem, unit, factor)
                keys[stem + key.ending] = key
    return keys


def _table_in(annotation: object) -> TableType | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_table_in, get_args(annotation))), None)
