"""One period's measurements."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Literal

Quantity = Literal[
    "velocity",
    "density",
    "pressure",
    "route",
    "tide",
    "pump_speed",
    "pump_power",
    "suction_pressure",
    "upstream_pressure",
    "downstream_pressure",
]
Problem = Literal["no_reply", "heartbeat_stopped", "unreadable"]


@dataclass(frozen=True, slots=True)
class Sample:
    """The meters at one moment, in SI. What is missing or bad is None.

    `elapsed_s` is the core's clock, from any origin; `time` is only a label. `faults` says why a
    quantity is None: no_reply, refused, flagged, missing, not_finite or out_of_range. A `problem`
    means that there is no sample at all. The last three pressures are single gauges, so a vacuum
    is negative.
    """

    elapsed_s: float | None
    time: str | None = None
    velocity_m_s: float | None = None
    density_kg_m3: float | None = None
    pressure_drop_pa: float | None = None
    route: float | None = None
    tide_m: float | None = None
    faults: Mapping[Quantity, str] = field(default_factory=dict)
    problem: Problem | None = None
    pump_speed_rpm: float | None = None
    pump_power_kw: float | None = None
    suction_pressure_pa: float | None = None
    upstream_pressure_pa: float | None = None
    downstream_pressure_pa: float | None = None


def time_label(epoch_s: float, *, milliseconds: bool = False) -> str:
    """A moment as the contract spells it, such as 2026-03-02T06:00:00Z."""
    moment = datetime.fromtimestamp(epoch_s, UTC)
    return moment.isoformat("T", "milliseconds" if milliseconds else "seconds")[:-6] + "Z"
