"""The voyage's course in at most some hundred bins, however long it is."""

from collections import defaultdict
from dataclasses import dataclass, field

_METERS = ("velocity", "density", "pressure")
_ADVISED = ("setpoint", "critical", "low", "high", "deposit", "d50")
SERIES = (*_METERS, *_ADVISED, *(f"idle {name}" for name in _METERS))
"""The readings are summed apart while nothing is dug, so that a stop does not blur a mean."""

_MAX_BINS = 640


@dataclass(slots=True)
class Bin:
    sums: list[float] = field(default_factory=lambda: [0.0] * len(SERIES))
    counts: list[int] = field(default_factory=lambda: [0] * len(SERIES))
    seconds: defaultdict[str, float] = field(default_factory=lambda: defaultdict(float))
    """By pace while digging, and else by activity."""

    def mean(self, series: str) -> float | None:
        """Of the digging, or of the rest if that is most of the bin."""
        if self.counts[0] <= self.counts[SERIES.index("idle velocity")]:
            if series in _ADVISED:
                return None
            series = f"idle {series}"
        index = SERIES.index(series)
        return self.sums[index] / self.counts[index] if self.counts[index] else None

    def absorb(self, other: "Bin") -> None:
        self.sums = [a + b for a, b in zip(self.sums, other.sums, strict=True)]
        self.counts = [a + b for a, b in zip(self.counts, other.counts, strict=True)]
        for state, seconds in other.seconds.items():
            self.seconds[state] += seconds

    @property
    def main_state(self) -> str:
        return max(self.seconds, key=self.seconds.__getitem__)


class VoyageTrend:
    """Bins are keyed by their start over `width_s`; where there was no sample, there is none."""

    def __init__(self) -> None:
        self.width_s = 15.0
        self.bins: dict[int, Bin] = {}

    def add(
        self, epoch_s: float, values: tuple[float | None, ...], state: str, step_s: float
    ) -> None:
        """`values` are in the order of SERIES."""
        # A bin without a sample is drawn as a gap.
        while self.width_s < step_s:
            self._widen()
        key = int(epoch_s // self.width_s)
        if (found := self.bins.get(key)) is None:
            found = self.bins[key] = Bin()
        found.seconds[state] += step_s
        sums, counts = found.sums, found.counts
        for index, value in enumerate(values):
            if value is not None:
                sums[index] += value
                counts[index] += 1
        if len(self.bins) > _MAX_BINS:
            self._widen()

    def _widen(self) -> None:
        wider: dict[int, Bin] = {}
        for key, each in self.bins.items():
            wider.setdefault(key // 2, Bin()).absorb(each)
        self.bins, self.width_s = wider, self.width_s * 2
