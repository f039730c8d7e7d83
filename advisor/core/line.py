"""What is flowing in the line, as far as the meters tell."""

from dataclasses import dataclass, field

from advisor.core.contents import Contents
from advisor.core.density import DensityMeter
from advisor.core.layout import Layout
from advisor.core.trend import Trend
from advisor.types.settings import Settings

SOLIDS = 0.02
"""A mixture thinner than this counts as water."""
# A hole in the density readings of this share of the measured stretch is filled with the mean.
_BRIDGED_SHARE = 0.1
# A block looks back over a minute and a half of flow at most.
_LOOKING_BACK_M = 1400.0


@dataclass
class Line:
    """Solids passed the meter last at odometer `solids_at_m`, or may have at `blind_at_m`."""

    contents: Contents = field(default_factory=Contents)
    density: DensityMeter = field(default_factory=DensityMeter)
    velocity: Trend = field(default_factory=Trend)
    pressure: Trend = field(default_factory=Trend)
    solids_at_m: float | None = None
    blind_at_m: float | None = None
    density_age_s: float = 0.0
    concentration: float | None = None
    """The mean over as much of the line as is known."""

    def flow(
        self,
        step_s: float,
        velocity_m_s: float,
        density_kg_m3: float | None,
        bridge_s: float,
        layout: Layout,
        settings: Settings,
    ) -> None:
        before_m_s = self.velocity.recent[-1] if self.velocity.recent else velocity_m_s
        self.velocity.add(velocity_m_s, step_s)
        step_m = (before_m_s + velocity_m_s) / 2 * step_s
        self.density_age_s = 0.0 if density_kg_m3 is not None else self.density_age_s + step_s
        if density_kg_m3 is not None:
            self._push(step_m, self.density.read(density_kg_m3, step_s, settings))
            if water_m := self.density.check_zero(density_kg_m3, step_s, step_m, settings):
                self.contents.wash(water_m)
            if not self.density.reads_water:
                self.solids_at_m = self.contents.odometer_m
        elif self.density.entering is not None and self.density_age_s <= bridge_s:
            self._push(step_m, self.density.latest)
        elif (
            self.is_known(layout)
            and self.density_age_s * velocity_m_s <= _BRIDGED_SHARE * layout.measured.length_m
        ):
            self._push(step_m, self.concentration or 0.0)
            self.doubt()
        else:
            self.contents.lose(step_m)
            self.density.lose()
            self.doubt()
        self.concentration = self.contents.mean(0.0, layout.whole.end_m)
        if self.concentration is None and density_kg_m3 is not None:
            self.concentration = self.density.latest
        if self.contents.known_m > layout.whole.end_m + 2 * _LOOKING_BACK_M:
            self.contents.trim(layout.whole.end_m + _LOOKING_BACK_M)

    def _push(self, step_m: float, concentration: float) -> None:
        if step_m > 1e-3:
            self.contents.push(step_m, concentration)

    def lose(self, layout: Layout) -> None:
        """After a stop or a gap. Solids that were anywhere in the line may now lie anywhere."""
        self.settle(layout)
        if self.doubt_left_m(layout) > 0:
            self.doubt()
        self.contents.lose()
        self.density.lose()
        self.velocity.lose()
        self.pressure.lose()
        self.concentration = None

    def settle(self, layout: Layout) -> None:
        """Solids that are in the line stay there, so it is no nearer to clear."""
        if self.solids_left_m(layout) > 0:
            self.solids_at_m = self.contents.odometer_m

    def doubt(self) -> None:
        """Solids may be entering unseen."""
        self.blind_at_m = self.contents.odometer_m

    def is_known(self, layout: Layout) -> bool:
        return self.contents.known_m >= layout.whole.end_m

    def is_flushing(self, layout: Layout) -> bool:
        """Where the contents are not all known, only if no solids were seen to enter."""
        thin = (
            self.density.reads_water
            and self.density.latest < 3 * SOLIDS
            and (self.concentration or 0.0) < SOLIDS
        )
        return thin and (self.is_known(layout) or not self.solids_left_m(layout))

    def solids_left_m(self, layout: Layout) -> float:
        """How far the flow must go on to carry out the last solids that were seen."""
        return self._left_m(self.solids_at_m, layout)

    def doubt_left_m(self, layout: Layout) -> float:
        """The same for solids that were seen or may have been missed."""
        return max(self.solids_left_m(layout), self._left_m(self.blind_at_m, layout))

    def _left_m(self, entered_at_m: float | None, layout: Layout) -> float:
        if entered_at_m is None:
            return 0.0
        return max(0.0, entered_at_m + layout.whole.end_m - self.contents.odometer_m)
