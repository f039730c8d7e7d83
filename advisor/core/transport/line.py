"""What transport hands on."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Literal, NamedTuple

from advisor.core.layout import Layout
from advisor.core.mixture import SOLIDS
from advisor.core.transport.contents import Contents
from advisor.core.transport.smoothing import Smoothed
from advisor.types.advice import Alarm
from advisor.types.events import MeterName

Flow = Literal["unread", "stopped", "flowing"]
Misfit = Literal["pressure_too_low", "pressure_too_high", "booster_pressure_missing"]
PressureShows = Literal["water", "maybe_solids", "solids"] | None
"""In a line whose density meter reads water, or nearly so."""


class Inlet(NamedTuple):
    """The concentration at the density meter: now, and the densest of the last hour."""

    concentration: float
    peak: float
    reads_water: bool


class LineState(NamedTuple):
    """The line after one sample, as far as the meters tell."""

    layout: Layout
    contents: Contents
    """Only to be read, and only until the next sample."""
    odometer_m: float
    """The pumped distance: how far the flow has gone past the meter, over the whole job."""
    known_m: float
    """How far from the meter the contents are known."""
    velocity: Smoothed | None
    pressure: Smoothed | None
    inlet: Inlet | None
    """None while the density is lost."""
    concentration: float | None
    """The mean over as much of the line as is known."""
    solids_left_m: float
    """How far the flow must go on to carry out the last solids that were seen."""
    doubt_left_m: float
    """The same for solids that were seen or may have been missed."""
    friction_m: float | None = None
    """Over the measured stretch: the smoothed pressure, less lift and inertia."""
    misfit: Misfit | None = None
    """Why the pressure says nothing about this line."""
    density_zero: float = 0.0
    """The concentration that the meter reads in clear water."""
    zero_is_off: bool = False
    flow: Flow = "unread"
    step_s: float = 0.0
    """The time for which the line has flowed since the last usable sample."""
    interrupted: bool = False
    """With this sample the flow stands still, or has gone unwatched for too long."""
    after_long_pause: bool = False
    """The flow resumes after a pause in which pipe may have been added."""
    zero_moved: bool = False
    """Earlier concentrations were measured against another zero."""
    stopped_with_solids: bool = False
    """The line has stopped, and holds solids or may hold them."""
    stop_doubted_s: float | None = None
    """For how long the velocity has read as stopped, while that is not yet believed."""
    unsound: Mapping[MeterName, str] = MappingProxyType({})
    """The meters that keep failing although they may read well now, and how."""
    may_be_phantom: bool = False
    """The flow holds with no pressure to drive it. If that lasts, the line counts as stopped."""
    faults: Mapping[Alarm, bool | None] = MappingProxyType({})
    """The alarms of a broken line or pump that hold. None for one that cannot be judged now."""
    plugs_beyond_leak: bool = False
    """The pressure shows a deep bed in the slow pipe, whatever the velocity at the meter."""
    seems_clear: bool = False
    """Solids may have been missed, but none were seen and the meters now speak for water."""
    fault_suspected: bool = False
    """A meter or the line may be at fault, so nothing is learnt and the setpoint does not fall."""
    void_since_s: float | None = None
    """Set in the sample that finds a fault, to its onset. What was learnt since is taken back."""

    @property
    def is_known(self) -> bool:
        return self.known_m >= self.layout.whole.end_m

    @property
    def measured_is_known(self) -> bool:
        return self.known_m >= self.layout.measured.end_m

    @property
    def digging(self) -> bool:
        """Solids are entering, or may be."""
        return self.inlet is None or not self.inlet.reads_water

    @property
    def is_flushing(self) -> bool:
        """Where the contents are not all known, only if no solids were seen to enter."""
        thin = (
            self.inlet is not None
            and self.inlet.reads_water
            and self.inlet.concentration < 3 * SOLIDS
            and (self.concentration or 0.0) < SOLIDS
        )
        return thin and (self.is_known or not self.solids_left_m)
