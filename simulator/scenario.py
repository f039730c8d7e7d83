"""A ship, its job and its crew, as they truly are. Vary one with `dataclasses.replace`."""

from dataclasses import dataclass
from typing import Any

from simulator.deposit import DepositFormula
from simulator.events import Event
from simulator.resistance import LawName


@dataclass(frozen=True)
class Section:
    """Without `diameter_m` it has the meter's bore."""

    length_m: float
    diameter_m: float | None = None
    rise_m: float = 0.0


@dataclass(frozen=True)
class Booster:
    """One that is not `declared` is missing from the site file, and has no inlet gauge."""

    at_m: float
    afloat: bool = False
    declared: bool = True


@dataclass(frozen=True)
class Route:
    """The sections beyond the valve. The route signal reads `value`, or else the route's index."""

    name: str
    sections: tuple[Section, ...]
    value: int | None = None


@dataclass(frozen=True)
class Span:
    """The stretch between two pressure taps."""

    length_m: float
    start_m: float = 0.0
    lift_m: float = 0.0


@dataclass(frozen=True)
class Meter:
    """reading = truth × gain × (1 + noise × N(0, 1)) + zero.

    The density meter's gain applies to the excess over clear water.
    """

    noise: float
    gain: float = 1.0
    zero: float = 0.0


@dataclass(frozen=True)
class Meters:
    """Without `booster_inlet` the pressure is the discharge gauge's alone."""

    velocity: Meter = Meter(0.008)
    density: Meter = Meter(0.005)
    pressure: Meter = Meter(0.012)
    spikes_per_hour: float = 0.0
    density_calibrated: bool = True
    booster_inlet: bool = True
    route_signal: bool = True
    tide_signal: bool = True
    heartbeat: bool = False


@dataclass(frozen=True)
class Digging:
    """`concentration` is the true volume fraction in mid-swing; `wander` is its slow scatter."""

    concentration: float = 0.2
    wander: float = 0.1
    swing_s: float = 70.0
    corner_dip: float = 0.3
    swings_per_step: int = 6
    spud_step_s: float = 35.0
    anchor_every_s: float | None = 7200.0
    anchor_move_s: float = 420.0


@dataclass(frozen=True)
class Crew:
    """Its habit is `habit_m_s`, or else `habit_ratio` × the scenario's reference velocity.

    A crew that `follows` aims at the setpoint, and also obeys `reduce_density` and `pump_water`
    if it `obeys_actions`. `wander` is the relative scatter of its aim, `lag_s` that of its hand.
    One that only `heeds_plug_risk` acts on that alarm alone: water, and the setpoint.
    """

    habit_ratio: float = 1.3
    habit_m_s: float | None = None
    follows: bool = True
    obeys_actions: bool = True
    accepts_trials: bool = False
    wander: float = 0.015
    lag_s: float = 12.0
    reaction_s: float = 10.0
    heeds_plug_risk: bool = False


@dataclass(frozen=True)
class Scenario:
    """The reference velocity is the larger of the deposit and the critical velocity at the start.

    `pump_reach` × that is what the drives have the power for in the longest line of the job; at
    their top speed the pumps would give `pump_headroom` times that pressure. `grading` is
    d85 / d50. `water_factor`, `solids_factor` and `deposit_factor` say how far this line is from
    the textbook. The `survey_` and `stated_` values are what the site file says, if not the truth;
    `stated_limits` holds further keys of its [pipeline].
    """

    name: str = "steady"
    summary: str = ""
    seed: int = 0
    duration_s: float = 14_400.0

    diameter_m: float = 0.5
    sections: tuple[Section, ...] = (Section(1500.0, rise_m=3.0),)
    routes: tuple[Route, ...] = ()
    boosters: tuple[Booster, ...] = ()
    span: Span | None = None
    roughness_m: float = 3e-5
    tide_amplitude_m: float = 0.0
    pump_reach: float = 1.75
    pump_headroom: float = 1.2

    d50_mm: float = 0.3
    grading: float = 2.0
    solids_density_kg_m3: float = 2650.0
    in_situ_density_kg_m3: float = 2000.0
    water_density_kg_m3: float = 1025.0
    law: LawName = "durand"
    deposit_formula: DepositFormula = "durand"
    water_factor: float = 1.05
    solids_factor: float = 1.0
    deposit_factor: float = 1.0

    survey_d50_mm: float | None = None
    stated_water_density_kg_m3: float | None = None
    stated_limits: tuple[tuple[str, float], ...] = ()

    digging: Digging = Digging()
    crew: Crew = Crew()
    meters: Meters = Meters()
    starts_on_water: bool = False
    events: tuple[Event, ...] = ()

    @property
    def relative_density(self) -> float:
        return self.solids_density_kg_m3 / self.water_density_kg_m3 - 1

    def site_tables(self) -> dict[str, Any]:
        """The site file as the crew would have written it, without a source or outputs."""
        from simulator.site_tables import site_tables

        return site_tables(self)
