"""Keeps track of how far the last solids have got. What passed unseen counts as solids."""

from dataclasses import dataclass

from advisor.core.meters import Readings

# In a shorter time unseen, a cutter that was up cannot have begun to dig.
_UNSEEN_S = 45.0
# Beyond any meter's zero error, for so many samples on end, a standing line's meter reads solids.
_SURELY_SOLIDS = 0.045
_SURE_SAMPLES = 3


@dataclass
class Solids:
    """Solids last passed the meter at odometer `seen_at_m`, or may have at `doubted_at_m`."""

    seen_at_m: float | None = None
    doubted_at_m: float | None = None
    may_flow: bool = False
    """The line has not been seen to stand since it last flowed."""
    density_read_s: float | None = None
    sure_samples: int = 0

    def left_m(self, odometer_m: float, line_m: float) -> tuple[float, float]:
        """How far the flow must go on to carry out what was seen, and also what is in doubt."""
        seen_m = doubted_m = 0.0
        if self.seen_at_m is not None:
            seen_m = max(0.0, self.seen_at_m + line_m - odometer_m)
        if self.doubted_at_m is not None:
            doubted_m = self.doubted_at_m + line_m - odometer_m
        return seen_m, max(seen_m, doubted_m)

    def watch_inlet(
        self, readings: Readings, concentration: float | None, odometer_m: float
    ) -> None:
        """Note what is seen, or may be missed, even while the flow is not being followed."""
        read_s, unseen_s = self.density_read_s, max(_UNSEEN_S, readings.bridge_s)
        if self.may_flow and (read_s is None or readings.now_s - read_s > unseen_s):
            self.doubted_at_m = odometer_m
        if concentration is None:
            return
        self.density_read_s = readings.now_s
        self.sure_samples = self.sure_samples + 1 if concentration > _SURELY_SOLIDS else 0
        if self.sure_samples >= _SURE_SAMPLES:
            self.seen_at_m = odometer_m

    def settle(self, odometer_m: float, line_m: float) -> None:
        """Solids that are in the line stay there, so it is no nearer to clear."""
        if self.left_m(odometer_m, line_m)[0]:
            self.seen_at_m = odometer_m

    def forget(self) -> None:
        self.seen_at_m = self.doubted_at_m = None
