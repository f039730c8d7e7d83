"""Judges how near the line is to a bed or a plug."""

from dataclasses import dataclass, field

from advisor.core.belief import Departure
from advisor.core.transport.smoothing import Smoothed

# Velocities are shares of the deposit limit.
_CLEAR_OF_DEPOSIT = 1.02
_BED_LIKELY = 0.95
_WELL_BELOW = 0.88
_BED_CERTAIN = 0.75
_CRAWLING = 0.6
# Resistance above the learnt curve, as a share of it.
_PLUG_EXCESS = 0.2
_EVIDENCE_LASTS_S = 150.0
# Against the last two minutes. A crew that slows the pump lowers the pressure; a bed does not.
_SAGGING = 0.96
_GAINING = 1.03
_PRESSURE_HOLDS = 0.99
# The reading leads its own trend by this share of the limit on a line that is being brought up.
_RISING = 0.025
_RISING_LASTS_S = 6.0
# A crew less than this much faster drifts back into a danger, unless it has not for so long.
_WANDER, _WANDER_S = 1.08, 900.0


@dataclass
class LastSeen:
    """At what share of the limit a danger last held, and how long ago."""

    share: float = 0.0
    ago_s: float = 0.0

    def is_near(self, share: float, step_s: float, *, holds: bool) -> bool:
        self.share, self.ago_s = (share, 0.0) if holds else (self.share, self.ago_s + step_s)
        return share < _WANDER * self.share and self.ago_s < _WANDER_S


@dataclass
class Hazards:
    """`excesses` are the latest blocks' resistance above the curve, where it looks like a bed."""

    excesses: list[float] = field(default_factory=list)
    evidence_age_s: float = 0.0
    below_deposit: bool = False
    bed_building: bool = False
    plug_risk: bool = False
    solids_stay: bool = False
    rose_ago_s: float = _RISING_LASTS_S
    recovering: bool = False
    """The line is being brought back up, or is up already, although its trend still lags."""
    near: tuple[bool, bool, bool] = (False, False, False)
    """Of a plug, a bed and the limit: an alarm that is active is not over yet."""
    last_bed: LastSeen = field(default_factory=LastSeen)
    last_below: LastSeen = field(default_factory=LastSeen)

    def note(self, departure: Departure) -> None:
        self.excesses = [*self.excesses[-1:], departure.share] if departure.shows_bed else []
        self.evidence_age_s = 0.0

    def clear(self) -> None:
        self.excesses = []
        self.below_deposit = self.bed_building = self.plug_risk = self.solids_stay = False
        self.recovering, self.near = False, (False, False, False)

    def judge(
        self,
        velocity: Smoothed,
        pressure: Smoothed | None,
        deposit_m_s: float,
        allowed_m_s: float,
        step_s: float,
    ) -> None:
        """For a line that may hold solids. `allowed_m_s` is the site's highest velocity."""
        self.evidence_age_s += step_s
        if self.evidence_age_s > _EVIDENCE_LASTS_S:
            self.excesses = []
        share = velocity.quick / deposit_m_s
        excess = min(self.excesses) if len(self.excesses) == 2 else 0.0
        sagging = velocity.quick < _SAGGING * velocity.slow
        choking = (
            sagging and pressure is not None and pressure.quick > _PRESSURE_HOLDS * pressure.slow
        )
        self.solids_stay = velocity.quick < _CRAWLING * min(deposit_m_s, allowed_m_s)

        gaining = velocity.quick > _GAINING * velocity.slow
        lead_m_s = min(velocity.latest, velocity.before) - velocity.quick
        self.rose_ago_s = 0.0 if lead_m_s > _RISING * deposit_m_s else self.rose_ago_s + step_s
        self.recovering = self.rose_ago_s < _RISING_LASTS_S or velocity.latest >= deposit_m_s
        well_below = share < _WELL_BELOW
        self.below_deposit = (
            share < _CLEAR_OF_DEPOSIT if self.below_deposit else share < 1 and not gaining
        )
        self.bed_building = not gaining and share < (_BED_LIKELY if excess else _BED_CERTAIN)
        self.plug_risk = (self.solids_stay and not gaining) or (
            well_below
            and (choking or (excess > _PLUG_EXCESS and not gaining) or (excess > 0 and sagging))
        )
        self.near = (
            well_below,
            self.last_bed.is_near(share, step_s, holds=self.bed_building),
            self.last_below.is_near(share, step_s, holds=share < 1),
        )
