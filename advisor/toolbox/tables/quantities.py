"""What the columns of a table can hold, and what people call them."""

from dataclasses import dataclass, field, replace

from advisor.toolbox.tables import units
from advisor.toolbox.tables.units import Units


@dataclass(frozen=True, slots=True, eq=False)
class Quantity:
    """`key` is its name in --column and --unit. `names` and `never` are lists with commas.

    A column that states no unit is read in the one of `guesses` that makes its median `plausible`.
    With `by_unit`, the unit alone gives a column away. `never` has words that rule a column out.
    """

    key: str
    names: str
    units: Units = field(default_factory=dict)
    guesses: tuple[str, ...] = ()
    plausible: tuple[float, float] = (0, 0)
    by_unit: bool = False
    never: str = ""
    implied: dict[str, str] = field(default_factory=dict)
    """Names that tell their unit."""


_NOT_THE_MIXTURE = "water, carrier, liquid, fluid, solid, solids, grain, particle, sand, soil, situ"

VELOCITY = Quantity(
    "velocity",
    "velocity, v, vm, vls, u, vel, speed, flow velocity, flow speed, snelheid, mengselsnelheid,"
    "geschwindigkeit, vitesse, velocidad, 流速, 速度",
    units.VELOCITY,
    ("m/s",),
    (0.1, 12),
    by_unit=True,
    never="critical, deposit, deposition, settling, terminal, swing, 临界, 横移, 沉降",
)
DEPOSIT_VELOCITY = replace(
    VELOCITY,
    names=VELOCITY.names + ", deposit velocity, deposition velocity, critical velocity, measured,"
    "limit deposit velocity, critical deposition velocity, deposit, vc, vd, vcr, vdl, vl, ldv,"
    "临界流速, 临界淤积流速",
    never="settling, terminal, operating, 沉降",
)
FLOW = Quantity(
    "flow", "flow, flow rate, q, discharge, debiet, durchfluss, 流量", units.FLOW, by_unit=True
)
CONCENTRATION = Quantity(
    "concentration",
    "concentration, cv, c, cvd, cvt, cvs, conc, phi, volume concentration, volume fraction, solids,"
    "volumetric concentration, concentration by volume, concentration volume, solids fraction,"
    "solids concentration, solids by volume, solids volume, solids volume fraction, cv volume,"
    "true concentration, concentratie, konzentration, 浓度, 体积浓度",
    units.FRACTION,
    ("fraction", "%"),
    (0.008, 0.799),
    never="weight, mass, wt, cw, situ, insitu, apparent, 重量, 质量, 原状, 天然",
)
MASS_CONCENTRATION = replace(
    CONCENTRATION,
    key="mass_concentration",
    names="cw, cm, mass concentration, weight concentration, mass fraction, weight fraction,"
    "by weight, by mass, concentration weight, solids weight, 重量浓度, 质量浓度",
    never="",
)
IN_SITU_CONCENTRATION = replace(
    CONCENTRATION,
    key="in_situ_concentration",
    names="csitu, cvsi, situ concentration, insitu concentration, concentration situ,"
    "apparent concentration, 原状土浓度, 天然土浓度, 天然浓度",
    never="",
)
DENSITY = Quantity(
    "density",
    "density, rho, rhom, dens, sg, specific gravity, dichtheid, mengseldichtheid, dichte, 密度",
    units.DENSITY,
    ("kg/m3", "t/m3"),
    (900, 3000),
    by_unit=True,
    never=_NOT_THE_MIXTURE + ", s, w, 水, 颗粒, 土",
)
SOLIDS_DENSITY = Quantity(
    "solids_density",
    "solids density, solid density, grain density, particle density, density of solids, rhos, rhop,"
    "s, ss, gs, solids sg, solids specific gravity, korreldichtheid, 颗粒密度",
    units.DENSITY,
    ("kg/m3", "t/m3"),
    (1000, 20_000),
    implied={"s": "relative", "ss": "relative"},
)
WATER_DENSITY = Quantity(
    "water_density",
    "water density, carrier density, liquid density, fluid density, density of water, rhow, rhol,"
    "rhof, waterdichtheid, 水密度",
    {name: unit for name, unit in units.DENSITY.items() if not unit.water_power},
    ("kg/m3", "t/m3"),
    (700, 1500),
)
VISCOSITY = Quantity(
    "viscosity",
    "viscosity, kinematic viscosity, dynamic viscosity, nu, mu, ν, μ, viscositeit, 粘度, 黏度",
    units.VISCOSITY,
    ("m2/s", "Pa s", "cP"),
    (2e-7, 1.9e-4),
    by_unit=True,
)
_LOSSES = (
    "head loss, pressure drop, pressure loss, friction loss, friction, resistance, loss, dp,"
    "drukval, drukverlies, druckverlust, 压差, 压降, 压力损失, 摩阻, 阻力, 水头损失"
)
_NOT_A_LOSS = (
    "water, clear, suction, vacuum, inlet, outlet, upstream, downstream, factor, 清水, 吸入, 真空"
)
PRESSURE_DROP = Quantity(
    "pressure_drop",
    _LOSSES + ", delta p, pressure difference, differential pressure, discharge pressure, pressure,"
    "persdruk, 排压, 排出压力",
    units.PRESSURE,
    never=_NOT_A_LOSS,
)
UPSTREAM_PRESSURE = Quantity(
    "upstream_pressure",
    "upstream pressure, pressure upstream, inlet pressure, pressure inlet, p1, pressure 1,上游压力",
    units.PRESSURE,
)
DOWNSTREAM_PRESSURE = Quantity(
    "downstream_pressure",
    "downstream pressure, pressure downstream, outlet pressure, pressure outlet, p2, pressure 2,"
    "下游压力",
    units.PRESSURE,
)
GRADIENT = Quantity(
    "gradient",
    "gradient, j, jm, i, im, hydraulic gradient, friction gradient, pressure gradient, dpdx, dpdl,"
    "dpl, slope, verhang, 水力坡度, 水力坡降, 坡降, 坡度," + _LOSSES,
    units.GRADIENT,
    ("m/m",),
    (1e-4, 0.6),
    never=_NOT_A_LOSS + ", 0, w",
)
GRAIN = Quantity(
    "d50",
    "d50, d, dp, grain size, grain diameter, grain, particle size, particle diameter,"
    "median grain size, korreldiameter, korrelgrootte, 粒径, 中值粒径",
    units.LENGTH,
    ("mm", "m", "um"),
    (1e-5, 0.0099),
    never="pressure, p, l, x",
)
DIAMETER = Quantity(
    "diameter",
    "diameter, bore, dia, inner diameter, inside diameter, internal diameter, durchmesser, 管径,"
    "直径",
    units.LENGTH,
    ("m", "mm"),
    (0.04, 2),
    never="grain, particle, outer, outside",
)
LENGTH = Quantity(
    "length", "length, l, lengte, länge, 管长, 长度, 排距", units.LENGTH, ("m",), (0.5, 1e5)
)
TIME = Quantity("time", "time, timestamp, date, datetime, tstamp, tijd, zeit, 时间")
REGIME = Quantity("regime", "regime, flow regime, observed regime, label, class, observed, 流态")

PIPE = Quantity("pipe", "pipe, name, id, pipe id, link, leiding, 管段")
START = Quantity("from", "from, start, from node, start node, node1, van, 起点")
END = Quantity("to", "to, end, to node, end node, node2, naar, 终点")
GROUP = Quantity("group", "group, pipe group, groep, 分组")
MODE = Quantity("mode", "mode, operating mode, case, scenario, 工况")
NODE = Quantity("node", "node, node id, junction, knoop, 节点")
DEMAND = Quantity("demand", "demand, offtake, verbruik, 用水量", units.FLOW, by_unit=True)
FIXED_HEAD = Quantity(
    "fixed_head", "fixed head, station head, source head, fixed", units.HEAD, ("m",), (0, 1e4)
)
MEASURED_HEAD = replace(
    FIXED_HEAD, key="measured_head", names="measured head, head, observed head, measured, 水头"
)

MIXTURE = (CONCENTRATION, MASS_CONCENTRATION, IN_SITU_CONCENTRATION, DENSITY)
"""Each of these tells the concentration; of several in one table, the first is taken."""
