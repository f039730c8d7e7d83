"""What the meters hand on."""

from typing import Literal, NamedTuple

from advisor.types.events import FaultySignal, MeterName

Unusable = Literal["not_a_sample", "plc_silent", "heartbeat_stopped", "all_zero", "time_unusable"]


class Readings(NamedTuple):
    """One sample after screening. A value that cannot be believed is None."""

    now_s: float
    """The core's own clock, which never runs backwards."""
    step_s: float
    """The time that the sample stands for; 0 after a gap."""
    interval_s: float = 1.0
    """The usual time between samples."""
    bridge_s: float = 15.0
    """The longest time without a value that is no gap."""
    route: str | None = None
    """The route in force."""
    tide_m: float | None = None
    unusable: Unusable | None = None
    """Why the sample as a whole says nothing."""
    velocity_m_s: float | None = None
    density_kg_m3: float | None = None
    pressure_drop_pa: float | None = None
    route_known: bool = True
    signal_faults: tuple[str, ...] = ()
    broken: tuple[FaultySignal, ...] = ()
    """The meters that need an electrician. One that flickers may have a value all the same."""
    out_of_service: tuple[MeterName, ...] = ()
    too_sparse: bool = False
    """The samples are too far apart to follow the mixture down the line."""
    reads_backward: bool = False
    """The velocity is below its range: the line runs back, or a wire is broken."""
    undriven: bool = False
    """The velocity is left out, because there is no pressure to drive such a flow."""
    pump_speed_rpm: float | None = None
    pump_power_kw: float | None = None
    suction_pressure_pa: float | None = None
    upstream_pressure_pa: float | None = None
    downstream_pressure_pa: float | None = None
