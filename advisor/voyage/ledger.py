"""How the time was spent and what was moved, for a shift or for a whole voyage."""

from dataclasses import dataclass, field, fields
from typing import Literal, get_args

from advisor.types.advice import Advice
from advisor.types.settings import Settings

Activity = Literal["digging", "water", "stopped", "no_data"]
Pace = Literal["too_fast", "in_band", "too_slow", "no_advice"]

WATER_CONCENTRATION = 0.02
BAND = 0.03
"""Around the setpoint, where the advice's own action does not say raise, hold or lower."""

_PACE_OF: dict[str | None, Pace] = {"lower": "too_fast", "hold": "in_band", "raise": "too_slow"}


def activity_of(advice: Advice) -> Activity:
    """A line that flows with an unknown density counts as digging: it may hold sand."""
    if advice.status in ("no_data", "bad_data"):
        return "no_data"
    if advice.status == "stopped":
        return "stopped"
    in_line = advice.line_concentration
    on_water = advice.status == "flushing" or (
        in_line is not None and in_line < WATER_CONCENTRATION
    )
    return "water" if on_water else "digging"


def pace_of(advice: Advice, setpoint_m_s: float | None) -> Pace:
    """A learning or degraded advisor leans on the crew's own speed, so it cannot vouch for it."""
    if advice.status != "advising" or setpoint_m_s is None or advice.velocity_m_s is None:
        return "no_advice"
    excess = advice.velocity_m_s / setpoint_m_s - 1
    by_band: Pace = "too_fast" if excess > BAND else "too_slow" if excess < -BAND else "in_band"
    return _PACE_OF.get(advice.action, by_band)


@dataclass(slots=True)
class Alternative:
    """The judged digging as it would have gone on the advice. `low` and `high` bound `kwh`."""

    kwh: float = 0.0
    low_kwh: float = 0.0
    high_kwh: float = 0.0
    solids_t: float = 0.0
    distance_m: float = 0.0
    """Velocity times time, for a mean."""
    density_kg_s_m3: float = 0.0
    """Density times time, for a mean."""

    def add(self, other: "Alternative") -> None:
        for each in fields(self):
            setattr(self, each.name, getattr(self, each.name) + getattr(other, each.name))


@dataclass(slots=True)
class Comparison:
    """Over `judged_s` of digging for which the model could price both velocities."""

    judged_s: float = 0.0
    capped_s: float = 0.0
    """In which the mixture could not be made dense enough to reach the setpoint."""
    as_run: Alternative = field(default_factory=Alternative)
    same_density: Alternative = field(default_factory=Alternative)
    same_output: Alternative = field(default_factory=Alternative)

    def add(self, other: "Comparison") -> None:
        self.judged_s += other.judged_s
        self.capped_s += other.capped_s
        self.as_run.add(other.as_run)
        self.same_density.add(other.same_density)
        self.same_output.add(other.same_output)


@dataclass(slots=True)
class Ledger:
    activity_s: dict[Activity, float] = field(
        default_factory=lambda: dict.fromkeys(get_args(Activity), 0.0)
    )
    pace_s: dict[Pace, float] = field(default_factory=lambda: dict.fromkeys(get_args(Pace), 0.0))
    solids_t: float = 0.0
    in_situ_m3: float = 0.0
    unmetered_s: float = 0.0
    """Digging without a usable density, whose solids are in no total."""
    below_critical_s: float = 0.0
    below_deposit_s: float = 0.0
    digging_distance_m: float = 0.0
    comparison: Comparison = field(default_factory=Comparison)

    def add(self, advice: Advice, pace: Pace | None, step_s: float, settings: Settings) -> None:
        """`pace` is None unless the dredger digs."""
        self.activity_s[activity_of(advice)] += step_s
        # On water, the density meter's noise would add up to soil that was never dug.
        if advice.production_t_h and advice.status != "flushing":
            solids_t, soil = advice.production_t_h * step_s / 3600, settings.soil
            packing = settings.concentration(soil.in_situ_in_force_kg_m3)
            self.solids_t += solids_t
            self.in_situ_m3 += solids_t * 1000 / soil.solids_density_kg_m3 / packing
        if pace is None or (velocity_m_s := advice.velocity_m_s) is None:
            return
        self.pace_s[pace] += step_s
        self.digging_distance_m += velocity_m_s * step_s
        self.below_critical_s += step_s * (velocity_m_s < (advice.critical_velocity_m_s or 0))
        self.below_deposit_s += step_s * (velocity_m_s < (advice.deposit_velocity_m_s or 0))
        self.unmetered_s += step_s * (advice.production_t_h is None)

    def absorb(self, other: "Ledger") -> None:
        for activity, seconds in other.activity_s.items():
            self.activity_s[activity] += seconds
        for pace, seconds in other.pace_s.items():
            self.pace_s[pace] += seconds
        for each in fields(self):
            if isinstance(value := getattr(other, each.name), float):
                setattr(self, each.name, getattr(self, each.name) + value)
        self.comparison.add(other.comparison)
