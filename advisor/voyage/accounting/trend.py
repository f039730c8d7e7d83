"""The voyage's course in at most some hundred bins, however long it is."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field

_MAX_BINS = 640


@dataclass(slots=True)
class Bin:
    """The readings are summed apart while nothing is dug, so that a stop does not blur a mean."""

    sums: defaultdict[str, float] = field(default_factory=lambda: defaultdict(float))
    counts: Counter[str] = field(default_factory=Counter)
    seconds: defaultdict[str, float] = field(default_factory=lambda: defaultdict(float))
    """By pace while digging, and else by activity."""

    def mean(self, series: str) -> float | None:
        """Of the digging, or of the rest if that is most of the bin."""
        if self.counts["velocity"] <= self.counts["idle velocity"]:
            series = f"idle {series}"
        return self.sums[series] / self.counts[series] if self.counts[series] else None

    def absorb(self, other: "Bin") -> None:
        self.counts += other.counts
        for series, total in other.sums.items():
            self.sums[series] += total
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
        self, epoch_s: float, values: dict[str, float | None], state: str, step_s: float
    ) -> None:
        # A bin without a sample is drawn as a gap.
        while self.width_s < step_s:
            self._widen()
        key = int(epoch_s // self.width_s)
        if (found := self.bins.get(key)) is None:
            found = self.bins[key] = Bin()
        found.seconds[state] += step_s
        for series, value in values.items():
            if value is not None:
                found.sums[series] += value
                found.counts[series] += 1
        if len(self.bins) > _MAX_BINS:
            self._widen()

    def _widen(self) -> None:
        wider: dict[int, Bin] = {}
        for key, each in self.bins.items():
            wider.setdefault(key // 2, Bin()).absorb(each)
        self.bins, self.width_s = wider, self.width_s * 2
