"""Everything that the core remembers, and its stored form."""

from dataclasses import dataclass, field
from functools import cache
from typing import Any, Literal

from pydantic import TypeAdapter, ValidationError

from advisor.core.alarms import Alarms
from advisor.core.blocks import Block, BlockMaker
from advisor.core.clock import Clock
from advisor.core.hazards import Hazards
from advisor.core.line import Line
from advisor.core.memory import Memory
from advisor.core.model import Estimate
from advisor.core.plausibility import Plausibility
from advisor.core.screening import MeterWatch
from advisor.core.setpoint import Habit, Setpoint
from advisor.core.steering import Steering
from advisor.core.trial import Trial
from advisor.types.settings import Settings
from basics.errors import InputError

FORMAT = 1
_SOIL_NEWS_S = 1800.0


@dataclass
class Learning:
    """`held` blocks wait, with their odometer, until it is clear that no meter was stuck."""

    maker: BlockMaker = field(default_factory=BlockMaker)
    held: list[tuple[Block, float]] = field(default_factory=list)
    memory: Memory = field(default_factory=Memory)
    estimate: Estimate | None = None
    has_learnt: bool = False
    floor_grain_mm: float | None = None
    """The grain size that the deposit limit follows. It rises at once and falls slowly."""
    settled: bool = False
    """Enough has been dug since the last seam for the setpoint to fall on the fit's word."""
    contradicts: bool = False
    """The data implies a grain size outside the soil class."""
    usual_friction_m: list[float] = field(default_factory=list)
    water_friction_m: list[float] = field(default_factory=list)
    """The measured stretch's mean curves, for its usual contents and for water, on the grid."""
    sand_seen: bool = False
    """A line stated as mud or silt has turned coarser."""
    refit_s: float = 0.0
    block_at_m: float = 0.0
    bed_s: float | None = None
    """When a bed last showed in the pressure."""
    stated_soil_at_m: float | None = None
    """The odometer when a coarser class was set than the data implied."""

    def interrupt(self) -> None:
        """The samples since the last block, and any blocks that wait, are not to be learnt from."""
        self.maker.interrupt()
        self.held = []


@dataclass
class State:
    clock: Clock = field(default_factory=Clock)
    velocity_meter: MeterWatch = field(default_factory=MeterWatch)
    density_meter: MeterWatch = field(default_factory=MeterWatch)
    pressure_meter: MeterWatch = field(default_factory=MeterWatch)
    line: Line = field(default_factory=Line)
    plausibility: Plausibility = field(default_factory=Plausibility)
    learning: Learning = field(default_factory=Learning)
    habit: Habit = field(default_factory=Habit)
    setpoint: Setpoint = field(default_factory=Setpoint)
    steering: Steering = field(default_factory=Steering)
    hazards: Hazards = field(default_factory=Hazards)
    alarms: Alarms = field(default_factory=Alarms)
    trial: Trial = field(default_factory=Trial)
    signalled_route: str | None = None
    tide_m: float | None = None
    velocity_read_s: float | None = None
    flowed_s: float | None = None
    """When the line was last seen flowing; None after a stop or a gap."""
    paused_s: float | None = None
    """When that stop or gap began; None if it cannot be told."""
    unseen: bool = False
    """The velocity was not read for part of that time."""
    stopped_samples: int = 0
    stopped_at_m: float | None = None
    """The odometer at a stop with solids, while that alarm is latched."""
    soil_verdict: Literal["coarser", "finer"] | None = None
    soil_verdict_s: float = 0.0

    @property
    def meter_watches(self) -> tuple[MeterWatch, MeterWatch, MeterWatch]:
        return self.velocity_meter, self.density_meter, self.pressure_meter

    @property
    def soil_news(self) -> bool:
        return (
            self.soil_verdict is not None and self.clock.now_s - self.soil_verdict_s < _SOIL_NEWS_S
        )


@cache
def _adapter() -> TypeAdapter[State]:
    return TypeAdapter(State)


def dump(state: State, settings: Settings) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "settings": settings.model_dump(mode="json"),
        "state": _adapter().dump_python(state, mode="json"),
    }


def load(stored: object) -> tuple[State, Settings]:
    if not isinstance(stored, dict) or "format" not in stored:
        raise InputError("this is no snapshot of the advisor")
    if stored["format"] != FORMAT:
        raise InputError(
            f"the snapshot has format {stored['format']!r:.20}, and this version reads {FORMAT}: "
            "use the version that wrote it"
        )
    try:
        state = _adapter().validate_python(stored.get("state"))
        return state, Settings.model_validate(stored.get("settings"))
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(map(str, first["loc"]))
        raise InputError(f"the snapshot is damaged at {place!r}: {first['msg']}") from None
