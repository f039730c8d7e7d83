"""The units of a table's quantities, of which some depend on the density of the water."""

from typing import NamedTuple

from advisor.physics.friction import GRAVITY_M_S2
from drivers import units


class Unit(NamedTuple):
    """SI = value × factor × (the water's density)^water_power, as between a head and a pressure."""

    factor: float
    water_power: int = 0


Units = dict[str, Unit]


def _plain(factors: units.Factors) -> Units:
    return {name: Unit(factor) for name, factor in factors.items()}


_HEADS_M = {name: units.LENGTH[name] for name in ("m", "cm", "mm", "ft")}
_RUNS_M = {"m": 1.0, "100m": 100.0, "km": 1e3, "ft": _HEADS_M["ft"], "100ft": 100 * _HEADS_M["ft"]}

LENGTH = _plain(units.LENGTH)
VELOCITY = _plain(units.VELOCITY)
FLOW = _plain(units.FLOW)
FRACTION = _plain(units.FRACTION | {"kg/kg": 1.0})
DENSITY = _plain(units.DENSITY) | {"relative": Unit(1, 1)}
VISCOSITY = _plain({"m2/s": 1.0, "mm2/s": 1e-6, "cSt": 1e-6}) | {
    "Pa s": Unit(1, -1),
    "mPa s": Unit(1e-3, -1),
    "cP": Unit(1e-3, -1),
}
HEAD = _plain(_HEADS_M)
PRESSURE = _plain(units.PRESSURE) | {
    name: Unit(head_m * GRAVITY_M_S2, 1) for name, head_m in _HEADS_M.items()
}
GRADIENT = _plain({"m/m": 1.0, "%": 0.01, "‰": 0.001}) | {
    f"{name}/{run}": Unit(unit.factor / GRAVITY_M_S2 / run_m, unit.water_power - 1)
    for name, unit in PRESSURE.items()
    for run, run_m in _RUNS_M.items()
}
