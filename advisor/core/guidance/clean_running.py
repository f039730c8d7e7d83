"""Notes at which velocities the line has run clean. It uses plain averages, and no fit.

A velocity has run clean when the line has carried a mixture at it for ten minutes, and the ratio of
its friction to that of water has not crept up.
"""

import math
from dataclasses import dataclass, field, replace

from advisor.core.layout import Run
from advisor.core.mixture import DIGGING
from advisor.core.transport import LineState

MINUTES = 5
"""Of digging in each average. A bed shows within two of them."""
LATELY_S = 1800
# Averages of one soil agree this well with Durand's scaling, and a bed of 3% shows beyond it.
_CREEP = 1.04
ANOTHER_SOIL = 1.2
"""An outlet that is switched changes the friction by less than this."""


@dataclass(frozen=True, slots=True)
class Average:
    """Of the measured stretch. `friction_ratio` is its friction over that of clear water."""

    velocity_m_s: float
    concentration: float
    friction_ratio: float
    end_s: float = 0.0
    clean: bool = False

    @classmethod
    def of(
        cls, run: Run, velocity_m_s: float, concentration: float, friction_m: float, end_s: float
    ) -> "Average":
        ratio = friction_m / float(run.water_friction_m(velocity_m_s))
        return cls(velocity_m_s, concentration, ratio, end_s)

    def over(self, other: "Average") -> float:
        """This friction over what the other's soil would take here.

        By Durand's law the solids' share goes as c / v³. A thinner mixture may save less than that.
        """
        denser = self.concentration / other.concentration
        slower = other.velocity_m_s / self.velocity_m_s
        solids = max(other.friction_ratio - 1, 0.0) * max(denser, math.sqrt(denser)) * slower**3
        return self.friction_ratio / (1 + solids)


@dataclass
class CleanRunning:
    averages: list[Average] = field(default_factory=list)
    """Those of the last four hours of digging."""
    minutes: list[Average] = field(default_factory=list)
    latest: Average | None = None
    """The last minute that was dug. None while the soil is unknown."""
    sums: tuple[float, float, float, float] = (0.0, 0.0, 0.0, 0.0)
    """Of this minute's seconds, and of its velocity, concentration and friction over them."""

    def add(self, line: LineState, now_s: float, *, trusted: bool) -> bool:
        """Takes a sample of a flowing line, and tells whether that has changed anything.

        One that is not `trusted` may still show a harder soil, but never that the line runs clean.
        """
        run, friction_m = line.layout.measured, line.friction_m
        if line.after_long_pause:
            self._resume(line)
            return True
        if not (friction_m and line.velocity and line.inlet and line.measured_is_known):
            return False
        concentration = line.contents.mean(run.start_m, run.end_m) or 0.0
        if concentration <= DIGGING:
            return False
        step_s, sums = line.step_s, self.sums
        self.sums = seconds, velocity, concentration, friction_m = (
            sums[0] + step_s,
            sums[1] + step_s * line.velocity.quick,
            sums[2] + step_s * concentration,
            sums[3] + step_s * friction_m,
        )
        if seconds < 60:
            return False
        self.sums = (0.0, 0.0, 0.0, 0.0)
        means = (velocity / seconds, concentration / seconds, friction_m / seconds)
        minute = Average.of(run, *means, now_s)
        if trusted:
            self.add_minute(minute)
        elif self.latest:
            self.latest, self.minutes = minute, []
        return True

    def slowest_m_s(self, tolerance: float = 1.0) -> float:
        """The slowest velocity that has run clean in the soil now dug, or infinity.

        One that ran clean in an easier soil counts as faster. Beyond `tolerance`, a tenth more
        friction asks for a fifth more speed, as the solids are only a part of the friction.
        """
        now = self.latest
        return min(
            (
                each.velocity_m_s * max(now.over(each) / tolerance, 1.0) ** 2
                for each in self.averages
                if each.clean and now
            ),
            default=math.inf,
        )

    def soils_of(self, last_s: float) -> list[Average]:
        """What is dug now and was dug in so much time. Nothing while the soil is unknown."""
        earlier = self.averages[-1 - int(last_s / (60 * MINUTES)) :]
        return [self.latest, *earlier] if self.latest else []

    def easiest_lately(self) -> Average | None:
        """It stands for the soil of that time, as a bed would make the others look harder."""
        lately = self.averages[-LATELY_S // (60 * MINUTES) :]
        return min(lately, key=lambda each: each.over(lately[-1]), default=None)

    def disprove(self, below_m_s: float) -> None:
        """What was dug at less than this no longer counts as having run clean."""
        self.averages = [
            replace(each, clean=False) if each.clean and each.velocity_m_s < below_m_s else each
            for each in self.averages
        ]

    def expect_another_soil(self) -> None:
        self.disprove(math.inf)
        self.latest, self.minutes = None, []

    def take_back(self, since_s: float) -> None:
        self.averages = [each for each in self.averages if each.end_s <= since_s]
        self.minutes, self.sums = [], (0.0, 0.0, 0.0, 0.0)
        if self.latest and self.latest.end_s > since_s:
            self.latest = self.averages[-1] if self.averages else None

    def _resume(self, line: LineState) -> None:
        """After a stop or a gap the soil is unknown, unless the line is digging on as it was."""
        was, self.latest = self.latest, None
        self.minutes, self.sums = [], (0.0, 0.0, 0.0, 0.0)
        if was and line.digging and line.velocity and line.friction_m:
            run, velocity_m_s = line.layout.measured, line.velocity.quick
            now = Average.of(run, velocity_m_s, was.concentration, line.friction_m, 0.0)
            changes = (now.over(was), now.velocity_m_s / was.velocity_m_s)
            if all(1 / ANOTHER_SOIL < change < ANOTHER_SOIL for change in changes):
                self.latest = was

    def add_minute(self, minute: Average) -> None:
        self.minutes.append(minute)
        if len(self.minutes) == MINUTES:
            rows = [(m.velocity_m_s, m.concentration, m.friction_ratio) for m in self.minutes]
            velocity_m_s, concentration, ratio = (sum(x) / MINUTES for x in zip(*rows, strict=True))
            new = Average(velocity_m_s, concentration, ratio, minute.end_s)
            new = replace(new, clean=self._has_run_clean(new))
            self.averages, self.minutes = [*self.averages[1 - 4 * 60 // MINUTES :], new], []
        # An unknown soil is judged only when it has been dug for a whole average.
        if self.latest or not self.minutes:
            self.latest = minute

    def _has_run_clean(self, new: Average) -> bool:
        """It is held against the next faster velocity that ran clean, or else its own start."""
        if (
            not (self.averages and self.latest)
            or self.averages[-1].velocity_m_s > _CREEP * new.velocity_m_s
        ):
            return False
        least_m_s = math.sqrt(_CREEP) * new.velocity_m_s
        faster = (each for each in self.averages if each.clean and each.velocity_m_s > least_m_s)
        before = min(faster, key=lambda each: each.velocity_m_s, default=self.averages[-1])
        return new.over(before) < _CREEP
