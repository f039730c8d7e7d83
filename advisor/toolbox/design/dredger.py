"""A site's dredger for `design reach`: by the handbook, or as the advisor has learnt it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from advisor.core import Advisor
from advisor.core.mixture import TYPICAL
from advisor.physics.friction import GRAVITY_M_S2
from advisor.toolbox.design.handbook_line import HandbookLine
from advisor.toolbox.slurry import Slurry
from advisor.types.settings import Settings

Carrying = Callable[[float], tuple[float, float]]
"""From a lasting concentration to its setpoint, and to the line's mean friction there in Pa/m."""
Feeds = Callable[[float, float], bool]
"""Whether the pump keeps its suction limit at a velocity and a concentration."""

# A pump's pressure grows with the mixture's density, but solids cost it some of its head.
_SOLIDS_GAIN = 0.7
# In velocity heads, from the suction mouth to the pump.
_SUCTION_LOSS = 2.5


class Pipe(NamedTuple):
    """A section. `friction_share` is its friction for a metre, over the line's mean."""

    length_m: float
    rise_m: float
    rating_pa: float | None
    friction_share: float


class OwnedBooster(NamedTuple):
    name: str
    power_kw: float
    inlet_pa: float


class TopSpeed(NamedTuple):
    """What is given flat out, at a velocity and a mixture's density."""

    pressure_pa: Callable[[float, float], float]
    of_all_pumps: bool


@dataclass(frozen=True, slots=True)
class Dredger:
    settings: Settings
    carrying: Carrying
    power_kw: float
    efficiency: float
    max_concentration: float
    pipes: tuple[Pipe, ...]
    growing: int
    """The pipe that a longer line has more of."""
    boosters: tuple[OwnedBooster, ...]
    top_speed: TopSpeed | None
    suction_feeds: Feeds | None

    def lengths_m(self, line_m: float) -> list[float]:
        """A shorter line loses the growing pipe first, and then the others from the outlet back."""
        lengths_m = [pipe.length_m for pipe in self.pipes]
        for index in (self.growing, *reversed(range(len(lengths_m)))):
            lengths_m[index] = max(lengths_m[index] + line_m - sum(lengths_m), 0.0)
        return lengths_m


def by_handbook(settings: Settings) -> Carrying:
    line = HandbookLine(Slurry.of(settings), settings)

    def carrying(concentration: float) -> tuple[float, float]:
        safe_m_s = line.safe_velocity(concentration, once_learnt=True).lowest_m_s
        velocity_m_s = max(safe_m_s, settings.pipeline.min_velocity_m_s or 0.0)
        return velocity_m_s, line.friction_pa_m(concentration, velocity_m_s)

    return carrying


def as_learnt(advisor: Advisor) -> Carrying | None:
    """None if the advisor has learnt nothing yet."""
    settings = advisor.settings
    pa_m_per_m = settings.water.density_kg_m3 * GRAVITY_M_S2 / settings.pipeline.total_length_m()

    def carrying(concentration: float) -> tuple[float, float]:
        outlook = advisor.outlook(concentration)
        assert outlook.friction_m is not None
        return outlook.velocity_m_s, outlook.friction_m * pa_m_per_m

    return None if advisor.outlook(0.0).friction_m is None else carrying


def pipes_of(settings: Settings, rating_pa: float | None) -> tuple[Pipe, ...]:
    """`rating_pa` replaces every rating in the site file."""
    pipeline, line = settings.pipeline, HandbookLine(Slurry.of(settings), settings)
    velocity_m_s = line.safe_velocity(TYPICAL).lowest_m_s
    mean_pa_m = line.friction_pa_m(TYPICAL, velocity_m_s)
    return tuple(
        Pipe(each.length_m, each.rise_m, rating_pa or pipeline.rating_pa(each), pa_m / mean_pa_m)
        for each, pa_m in zip(
            pipeline.path(), line.frictions_pa_m(TYPICAL, velocity_m_s), strict=True
        )
    )


def boosters_of(settings: Settings, power_kw: float) -> tuple[OwnedBooster, ...]:
    """One that states no power is taken to have `power_kw`."""
    return tuple(
        OwnedBooster(x.name or f"B{n}", x.max_power_kw or power_kw, x.min_inlet_pressure_pa or 0.0)
        for n, (_, x) in enumerate(settings.pipeline.boosters_on(), 1)
    )


def top_speed(
    settings: Settings, advisor: Advisor | None, max_head_m: float | None
) -> TopSpeed | None:
    """From the head that was stated, or else from the learnt curve, which is that of all pumps."""
    water_kg_m3, max_rpm = settings.water.density_kg_m3, settings.pump.max_speed_rpm

    def stated_pa(_: float, density_kg_m3: float) -> float:
        weight_kg_m3 = water_kg_m3 + _SOLIDS_GAIN * (density_kg_m3 - water_kg_m3)
        return weight_kg_m3 * GRAVITY_M_S2 * (max_head_m or 0.0)

    if max_head_m:
        return TopSpeed(stated_pa, of_all_pumps=False)
    if advisor and advisor.pump_curve and max_rpm:
        return TopSpeed(partial(advisor.pump_curve.pressure_pa, max_rpm), of_all_pumps=True)
    return None


def suction_feeds(
    settings: Settings, advisor: Advisor | None, digging_m: float | None, pump_m: float
) -> Feeds | None:
    """From the two depths under water, or else from what the suction gauge has shown."""
    if (least_pa := settings.pump.min_suction_pressure_pa) is None:
        return None
    if digging_m is None:
        return advisor.suction_feeds if advisor else None

    def feeds(velocity_m_s: float, concentration: float) -> bool:
        outside_pa = settings.water.density_kg_m3 * GRAVITY_M_S2 * digging_m
        per_kg_m3 = GRAVITY_M_S2 * (digging_m - pump_m) + _SUCTION_LOSS * velocity_m_s**2 / 2
        return outside_pa - settings.density_kg_m3(concentration) * per_kg_m3 >= least_pa

    return feeds
