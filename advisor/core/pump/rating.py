"""Holds the pressure along the line against each section's rating."""

import math
from dataclasses import dataclass

from advisor.core.belief import Resistance
from advisor.core.meters import Readings
from advisor.core.pump.gauges import Gauge
from advisor.core.pump.profile import Profile, Profiler, Taps
from advisor.core.pump.scales import Scales
from advisor.core.transport import LineState
from advisor.types.settings import Settings

# The gauges are smoothed over three times as long, so judging more often would show nothing more.
_EVERY_S = 4.0
_FASTEST_M_S = 15.0


@dataclass(frozen=True, slots=True)
class Margin:
    """The least margin to a rating, and its place. `percent` is the most used of any rating."""

    pa: float
    at_m: float
    percent: float


@dataclass
class RatingWatch:
    margin: Margin | None = None
    """None without a rating, and while no gauge is read."""
    top_velocity_m_s: float | None = None
    section: str | None = None
    """The one that reaches its rating first."""
    scales: Scales | None = None
    """As last measured. With them the top velocity outlasts a lost gauge."""
    judged_s: float | None = None

    def is_due(self, now_s: float, *, lost: bool) -> bool:
        """A gauge that goes or comes back is seen at once."""
        if self.judged_s is None or lost != (self.margin is None):
            return True
        return now_s - self.judged_s >= _EVERY_S

    def judge(
        self,
        now_s: float,
        line: LineState,
        taps: Taps,
        learnt: Resistance | None,
        profiler: Profiler,
    ) -> None:
        if taps.are_lost and self.scales is None:
            self.margin = None
            return
        step_s = min(now_s - (self.judged_s or now_s), max(_EVERY_S, line.step_s))
        if self.scales and not line.measured_is_known:
            self.scales = Scales(self.scales.whole, self.scales.solids)
        profile = profiler.of_line(line, taps, learnt, self.scales, step_s)
        self.judged_s = now_s
        if line.flow == "flowing":
            self.scales = profile.scales
        self._find_limit(profile, profiler, line.velocity.quick if line.velocity else None)
        if taps.are_lost:
            self.margin = None

    def _find_limit(self, profile: Profile, profiler: Profiler, velocity_m_s: float | None) -> None:
        rated = [
            (piece.rating_pa, at_m, end, piece.section)
            for piece, ends in zip(profiler.pieces, profile.ends, strict=True)
            if piece.rating_pa
            for at_m, end in zip((piece.from_m, piece.to_m), ends, strict=True)
        ]
        least_pa, at_m = min((rating_pa - end.pa, at_m) for rating_pa, at_m, end, _ in rated)
        share = max(end.pa / rating_pa for rating_pa, _, end, _ in rated)
        self.margin = Margin(round(least_pa, -2), round(at_m, 0), 100 * share)
        room, section = min(
            ((rating_pa - end.pa) / max(end.rising_pa, 1.0), section)
            for rating_pa, _, end, section in rated
        )
        self.section = profiler.section_names[section]
        self.top_velocity_m_s = velocity_m_s and min(
            velocity_m_s * math.sqrt(max(1 + room, 0.0)), _FASTEST_M_S
        )


def taps_of(readings: Readings, line: LineState, highest: Gauge, settings: Settings) -> Taps:
    """Smoothed, as far as the stages before have done that."""
    if readings.unusable or "pressure" in readings.out_of_service:
        return Taps()
    drop_pa = readings.pressure_drop_pa
    upstream_pa, downstream_pa = readings.upstream_pressure_pa, readings.downstream_pressure_pa
    if drop_pa is not None and line.pressure and line.flow == "flowing":
        drop_pa = line.pressure.quick
    if upstream_pa is None:
        drop_pa = drop_pa if highest.value is None else highest.value
        if drop_pa is not None and downstream_pa is not None:
            upstream_pa = downstream_pa + drop_pa
        elif settings.meters.pressure_kind == "discharge":
            upstream_pa = drop_pa
    elif highest.value is not None and upstream_pa >= (downstream_pa or 0.0):
        upstream_pa = highest.value
    return Taps(upstream_pa, None if line.layout.booster_unmeasured else drop_pa)
