"""Turns density readings into concentration, with the meter's zero checked on clear water."""

import math
from dataclasses import dataclass, field
from statistics import fmean, median

from advisor.core.transport.clear_water import TRACE, is_unswung
from advisor.core.transport.smoothing import SPIKE_S
from advisor.types.settings import Settings

_SMOOTHING_S = 8.0
# Slowly, or the floor would rise and fall with every rich swing.
_PEAK_DECAY_S = 3600.0
# Longer than a spud step, in which a thin mixture could pass for water.
_ZERO_RUN_S = 120.0
_FEWEST_IN_RUN = 8
_ZEROS_KEPT = 9
# The concentrations that a meter may read in water. Over the known zero by more than salt water
# taken for fresh, the reading could be thin mud, so it must stay as steady for longer.
_ZERO_REACH = (-0.05, 0.075)
_FAR_ZERO, _FAR_ZERO_S = 0.028, 360.0
_ZERO_WORTH_TELLING_KG_M3 = 12.0
_DENSEST = 0.65


@dataclass
class DensityMeter:
    """`entering` is smoothed over seconds, without spikes; `peak` is the densest of it lately."""

    zero: float = 0.0
    zeros: list[float] = field(default_factory=list)
    run: list[float] = field(default_factory=list)
    run_s: float = 0.0
    run_m: float = 0.0
    steady: float | None = None
    """The mean of the last run, if it was steady and waits for the pressure to agree."""
    steady_s: float = 0.0
    steady_m: float = 0.0
    recent: list[float] = field(default_factory=list)
    entering: float | None = None
    peak: float = 0.0
    latest: float = 0.0

    def read(self, density_kg_m3: float, step_s: float, settings: Settings) -> float:
        """The concentration of the parcel that has passed since the last reading."""
        concentration = settings.concentration(density_kg_m3) - self.zero
        first = self.entering is None
        entering = concentration if self.entering is None else self.entering
        self.recent = [
            *(self.recent[-2:] if self.recent and not first else [concentration] * 2),
            concentration,
        ]
        middle = sorted(self.recent)[1]
        believed = concentration if step_s > SPIKE_S else middle
        entering += (believed - entering) * (1 - math.exp(-step_s / _SMOOTHING_S))
        self.entering = entering
        lasting = middle if step_s > SPIKE_S else entering
        self.peak = max(lasting, self.peak * math.exp(-step_s / _PEAK_DECAY_S))
        clear = entering < TRACE and concentration < 3 * TRACE
        before, self.latest = self.latest, 0.0 if clear else min(max(concentration, 0.0), _DENSEST)
        return self.latest if first else (before + self.latest) / 2

    @property
    def reads_water(self) -> bool:
        """Also where a zero that is not yet known hides it."""
        return self.entering is not None and self.entering < 0.02

    def check_zero(
        self,
        density_kg_m3: float,
        step_s: float,
        step_m: float,
        settings: Settings,
        *,
        on_water: bool,
    ) -> float:
        """Follow steady, near-water readings. Returns their metres once they prove to be water."""
        reading = settings.concentration(density_kg_m3)
        low, high = _ZERO_REACH
        if not low - 0.02 < reading < high + 0.02:
            self.interrupt_run()
            return 0.0
        self.run.append(reading)
        self.run_s += step_s
        self.run_m += step_m
        if self.run_s >= _ZERO_RUN_S and len(self.run) >= _FEWEST_IN_RUN:
            if low < fmean(self.run) < high and is_unswung(self.run):
                self.steady = fmean(self.run)
                self.steady_s, self.steady_m = (
                    self.steady_s + self.run_s,
                    self.steady_m + self.run_m,
                )
                self.run, self.run_s, self.run_m = [], 0.0, 0.0
            else:
                self.interrupt_run()
        mean = self.steady
        if mean is None or not on_water:
            return 0.0
        if mean - self.zero > _FAR_ZERO and self.steady_s < _FAR_ZERO_S:
            return 0.0
        far = abs(mean - self.zero) > _FAR_ZERO
        self.zeros, self.steady = [mean] if far else [*self.zeros[1 - _ZEROS_KEPT :], mean], None
        before, self.zero = self.zero, median(self.zeros)
        if self.entering is not None:
            self.entering -= self.zero - before
        return self.steady_m + self.run_m if mean - self.zero < TRACE else 0.0

    def interrupt_run(self) -> None:
        if self.run or self.steady_s:
            self.run, self.run_s, self.run_m = [], 0.0, 0.0
            self.steady, self.steady_s, self.steady_m = None, 0.0, 0.0

    def lose(self) -> None:
        self.interrupt_run()
        self.entering = None

    def zero_kg_m3(self, settings: Settings) -> float | None:
        """How much too high the meter reads on clear water, once that has been seen."""
        per_concentration = settings.soil.solids_density_kg_m3 - settings.water.density_kg_m3
        return self.zero * per_concentration if self.zeros else None

    def zero_is_off(self, settings: Settings) -> bool:
        return abs(self.zero_kg_m3(settings) or 0.0) > _ZERO_WORTH_TELLING_KG_M3
