"""What can happen during a scenario. `at_s` counts from its start."""

import math
from dataclasses import dataclass
from typing import Literal

MeterName = Literal[
    "velocity",
    "density",
    "pressure",
    "pump_speed",
    "pump_power",
    "suction_pressure",
    "downstream_pressure",
]


@dataclass(frozen=True)
class SoilChange:
    """The cutter reaches other soil, at once or over a time, and leaves any layers for good."""

    at_s: float
    d50_mm: float
    over_s: float = 0.0
    stated: bool = False


@dataclass(frozen=True)
class DensityChange:
    """From now on the cutter feeds this mean concentration."""

    at_s: float
    concentration: float


@dataclass(frozen=True)
class HabitChange:
    """Without a setpoint to follow, the crew now aims at `ratio` × its first habit."""

    at_s: float
    ratio: float


@dataclass(frozen=True)
class PumpLoss:
    """The drives keep only `share` of their power, fading to it over a time."""

    at_s: float
    share: float
    over_s: float = 0.0


@dataclass(frozen=True)
class Hole:
    """The pipe opens at `at_m` until it is mended. A hole as wide as the bore is a burst."""

    at_s: float
    at_m: float
    diameter_m: float
    duration_s: float = math.inf


@dataclass(frozen=True)
class Obstruction:
    """Something lodges at `at_m`, and leaves only the share `opening` of the cross-section."""

    at_s: float
    at_m: float
    opening: float
    duration_s: float = math.inf


@dataclass(frozen=True)
class Choke:
    """A stone in the pump leaves it only `share` of its head, at any speed."""

    at_s: float
    share: float
    duration_s: float = math.inf


@dataclass(frozen=True)
class PumpWater:
    at_s: float
    duration_s: float


@dataclass(frozen=True)
class Stop:
    """The pumps stop: after the line is flushed, or at once with the solids in it."""

    at_s: float
    duration_s: float
    flush: bool = True


@dataclass(frozen=True)
class AddPipe:
    """Flush, stop, add `length_m` at the outlet of the route in use, and start again."""

    at_s: float
    length_m: float
    duration_s: float = 1200.0
    stated: bool = True


@dataclass(frozen=True)
class SwitchRoute:
    """The valve is thrown, under load or after a flush. `stated` matters without a signal."""

    at_s: float
    route: str
    flush: bool = False
    stated: bool = True


@dataclass(frozen=True)
class MeterFault:
    """`spikes` throws a fifth of the readings far off; `zero` reads as a broken loop does.

    A sanded tap is `sluggish`. A `blocked` one holds the pressure under the gauge's noise, and a
    `clipped` gauge reads no more than it did. A meter that is `fooled` reads `value`, with noise.
    """

    at_s: float
    duration_s: float
    meter: MeterName
    kind: Literal[
        "stuck", "nan", "missing", "spikes", "zero", "sluggish", "blocked", "clipped", "fooled"
    ]
    value: float = 0.0


@dataclass(frozen=True)
class MeterDrift:
    """The meter's gain fades to `share` of what it was, over a time, and stays there."""

    at_s: float
    meter: MeterName
    share: float
    over_s: float


@dataclass(frozen=True)
class PlcFault:
    """`silent` gives no answer; `frozen` repeats its last values, heartbeat included.

    A gateway that has lost its link sends `zeros`.
    """

    at_s: float
    duration_s: float
    kind: Literal["silent", "frozen", "zeros"] = "silent"


Job = Stop | AddPipe | SwitchRoute
"""The events that the crew works through one at a time."""
Damage = Hole | Obstruction | Choke
"""The events that break the line or the pump for a time."""
Fault = MeterFault | MeterDrift | PlcFault
"""The events that touch only what is read."""
Event = SoilChange | DensityChange | HabitChange | PumpLoss | PumpWater | Job | Damage | Fault
