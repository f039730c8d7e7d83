"""What the core knows beyond the advice: for the page and the report."""

from dataclasses import dataclass
from typing import Literal

from advisor.types.advice import Alarm, DepositBasis, TrialState
from advisor.types.events import FaultySignal, MeterName
from advisor.types.line_picture import LinePicture

MeterState = Literal["ok", "failure", "function_check", "out_of_specification", "maintenance"]
Rule = Literal[
    "soil_factor",
    "soil_expected",
    "risk",
    "unseen",
    "no_minimum",
    "known_safe",
    "deposit",
    "survey",
    "clean_step",
    "survey_lowest",
    "habit",
    "site_limit",
]
TrialOutcome = Literal["completed", "not_followed", "stopped", "called_off"]
TrialHindrance = Literal[
    "not_held", "alarm", "pressure", "bed", "soil", "flow", "meters", "settings"
]


@dataclass(frozen=True, slots=True)
class Curve:
    """Friction over the measured stretch, without lift, for the mixture that it holds now.

    `low_pa` and `high_pa` bound the 90% interval. `points` are the window's blocks as
    (velocity_m_s, friction_pa), each moved to this mixture by the model; `working_point` is the
    newest.
    """

    concentration: float
    velocity_m_s: tuple[float, ...]
    friction_pa: tuple[float, ...]
    low_pa: tuple[float, ...]
    high_pa: tuple[float, ...]
    water_pa: tuple[float, ...]
    points: tuple[tuple[float, float], ...]
    working_point: tuple[float, float] | None


@dataclass(frozen=True, slots=True)
class AlarmEntry:
    """An alarm that is active, is shelved, or has cleared without being acknowledged.

    `meter_fault` has an entry for each meter, which `meter` names.
    """

    alarm: Alarm
    active: bool
    acknowledged: bool
    age_s: float
    shelved_for_s: float | None = None
    meter: FaultySignal | None = None


@dataclass(frozen=True, slots=True)
class MeterHealth:
    """In the terms of NAMUR NE 107.

    `fault` is one of a Sample's faults, or stuck, dropout, intermittent, out_of_service, zero_off
    or uncalibrated.
    """

    meter: MeterName
    state: MeterState
    fault: str | None = None
    back_in_service_s: float | None = None


@dataclass(frozen=True, slots=True)
class TrialPlan:
    """A trial dig on offer or under way. A band is the width of the critical interval."""

    state: TrialState
    velocity_m_s: float
    duration_s: float
    remaining_s: float
    band_now_m_s: float
    band_after_m_s: float


@dataclass(frozen=True, slots=True)
class Standing:
    """The critical interval of the usual mixture and where the setpoint is heading."""

    low_m_s: float
    high_m_s: float
    setpoint_m_s: float


@dataclass(frozen=True, slots=True)
class TrialResult:
    """How the last trial dig ended.

    One that was completed gets `after` at the next fit. That moves on until it has `settled`.
    """

    outcome: TrialOutcome
    why: TrialHindrance | None
    velocity_m_s: float
    age_s: float
    before: Standing
    after: Standing | None
    settled: bool


@dataclass(slots=True)
class Aim:
    """The velocity that one rule asks for: `factor` × `base_m_s`, where it is such a product.

    docs/model.md has the table of rules. `known_safe` is the only one that asks for less.
    """

    rule: Rule
    velocity_m_s: float
    factor: float | None = None
    base_m_s: float | None = None

    @classmethod
    def times(cls, rule: Rule, factor: float, base_m_s: float) -> "Aim":
        return cls(rule, factor * base_m_s, factor, base_m_s)


@dataclass(frozen=True, slots=True)
class SetpointBasis:
    """The figures that were really used. The setpoint moves towards the aim of the `winner`."""

    aims: tuple[Aim, ...]
    winner: Rule
    chance_of_dip: float | None = None
    """That the real velocity dips under the floor, at the setpoint."""


@dataclass(frozen=True, slots=True)
class Insight:
    """An immutable picture of the core, safe to hand to another thread."""

    curve: Curve | None
    alarms: tuple[AlarmEntry, ...]
    meters: tuple[MeterHealth, ...]
    trial: TrialPlan | None
    last_trial: TrialOutcome | None
    density_zero_kg_m3: float | None
    learnt_s: float
    setpoint_basis: SetpointBasis | None = None
    trial_result: TrialResult | None = None
    line: LinePicture | None = None
    bed_limit_m_s: float | None = None
    """The deposit limit by the beds that have been seen. It is also known while the line stands."""
    clean_m_s: float | None = None
    """The slowest velocity that has run clean in this soil."""


@dataclass(frozen=True, slots=True)
class Forecast:
    """One block's friction over the measured stretch, and what was expected before it was seen."""

    velocity_m_s: float
    concentration: float
    measured_pa: float
    predicted_pa: float
    durand_pa: float
    low_pa: float
    high_pa: float
    """The 90% interval of `predicted_pa`, with the meters' noise."""


@dataclass(frozen=True, slots=True)
class Duty:
    """What the whole line would need in steady flow: friction and lift, with a 90% interval."""

    pressure_pa: float
    low_pa: float
    high_pa: float


@dataclass(frozen=True, slots=True)
class Outlook:
    """What would hold if one mixture were dug for good. The velocity may exceed the site's top.

    `friction_m` is the whole line's at that velocity, in metres of water; None until it is learnt.
    """

    velocity_m_s: float
    friction_m: float | None
    deposit_m_s: float
    deposit_basis: DepositBasis
    usual_concentration: float
