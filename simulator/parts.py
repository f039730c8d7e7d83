"""The parts that a scenario is put together from."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Section:
    """Its bore and its roughness default to the scenario's. Only the site file knows the rest."""

    length_m: float
    diameter_m: float | None = None
    rise_m: float = 0.0
    roughness_m: float | None = None
    name: str | None = None
    max_pressure_pa: float | None = None


@dataclass(frozen=True)
class Booster:
    """One that is not `declared` is missing from the site file, and has no inlet gauge.

    The site file states `min_inlet_pressure_pa`, if there is one.
    """

    at_m: float
    afloat: bool = False
    declared: bool = True
    min_inlet_pressure_pa: float | None = None


@dataclass(frozen=True)
class Drive:
    """The dredge pump as it is installed. `rate` in pump.py sizes it for the job.

    `efficiency` holds at the rated duty. With `efficiency_falloff` it is lower away from that, and
    in a dense mixture. Depths are below the water. Beyond `decisive_vacuum_pa` the pump cavitates.
    Boosters follow the ship's lever, or else keep `booster_speed`, a share of their top speed.
    """

    max_speed_rpm: float = 320.0
    efficiency: float = 0.72
    efficiency_falloff: float = 0.0
    digging_depth_m: float = 14.0
    pump_depth_m: float = 6.0
    decisive_vacuum_pa: float | None = None
    booster_speed: float | None = None
    limits_stated: bool = False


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

    The density meter's gain applies to the excess over clear water. The transmitter then damps the
    reading, rounds it to a multiple of `step`, and holds it at or above `lowest`.
    """

    noise: float
    gain: float = 1.0
    zero: float = 0.0
    damping_s: float = 0.0
    step: float = 0.0
    lowest: float = -math.inf


@dataclass(frozen=True)
class Meters:
    """Without `booster_inlet` the pressure is the discharge gauge's alone.

    `period_s` is how often a voyage in closed loop takes a sample. The pump's meters are there
    only if they are given. With `downstream_pressure`, both gauges are read beside the drop.
    """

    velocity: Meter = Meter(0.008)
    density: Meter = Meter(0.005)
    pressure: Meter = Meter(0.012)
    pump_speed: Meter | None = None
    pump_power: Meter | None = None
    suction_pressure: Meter | None = None
    downstream_pressure: Meter | None = None
    spikes_per_hour: float = 0.0
    density_calibrated: bool = True
    booster_inlet: bool = True
    route_signal: bool = True
    tide_signal: bool = True
    heartbeat: bool = False
    period_s: float = 2.0


PUMP_METERS = {
    "pump_speed": Meter(0.001, step=0.1),
    "pump_power": Meter(0.01),
    "suction_pressure": Meter(0.02),
    "downstream_pressure": Meter(0.012),
}
WIRED = Meters(**PUMP_METERS)  # type: ignore[arg-type]
"""A ship that passes on every signal of its pump, and both gauges."""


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

    A crew that `follows` aims at the setpoint from `follows_from_s` on, and also obeys
    `reduce_density` and `pump_water` if it `obeys_actions`. It goes by what its flow meter reads.
    `wander` is the relative scatter of its aim, `lag_s` that of its hand.
    One that only `heeds_plug_risk` acts on that alarm alone: water, and the setpoint.
    One that `sets_rpm` does not watch the velocity while a pump speed is advised. One that
    `keeps_under_ceiling` digs no denser than `max_density_kg_m3`.
    """

    habit_ratio: float = 1.3
    habit_m_s: float | None = None
    follows: bool = True
    follows_from_s: float = 0.0
    obeys_actions: bool = True
    accepts_trials: bool = False
    wander: float = 0.015
    lag_s: float = 12.0
    reaction_s: float = 10.0
    heeds_plug_risk: bool = False
    sets_rpm: bool = False
    keeps_under_ceiling: bool = False


@dataclass(frozen=True)
class Layer:
    """The cutter stays in it for about `lasts_s` at each visit. With `fines` = 1 it is mud."""

    d50_mm: float
    lasts_s: float
    fines: float = 0.0


@dataclass(frozen=True)
class Face:
    """How the soil varies while it is dug. The cutter works through `layers` again and again.

    `fines` is the share of the solids that stays in suspension, where there are no layers.
    `grain_wander` is the scatter of ln(d50) and `fines_wander` that of the fines' share. Both
    forget their past in about `memory_s`.
    """

    layers: tuple[Layer, ...] = ()
    fines: float = 0.0
    grain_wander: float = 0.0
    fines_wander: float = 0.0
    memory_s: float = 1800.0
