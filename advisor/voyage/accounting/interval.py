"""Half a minute of advised digging, and how it would have gone at another velocity and density.

Hydraulic power is the whole line's pressure times the flow. The digging as it was run is priced by
the model too, so that the model's offset from the gauge cancels in a comparison.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import NamedTuple

from advisor.core import Advisor
from advisor.ledger.ledger import Ledger
from advisor.types.advice import Advice
from advisor.voyage.accounting.gauge import J_PER_KWH

MAX_DENSER = 1.5
"""How many times denser the model is trusted to extrapolate."""
MAX_SHARE_OF_IN_SITU = 0.65
"""A cutter cannot feed the soil much less diluted than this."""


class WorkingPoint(NamedTuple):
    velocity_m_s: float
    scale: float
    """What the cutter would feed, as a multiple of the concentration that was dug."""


@dataclass(slots=True)
class Alternative:
    """The judged digging as it would have gone in another way. `low` and `high` bound `kwh`."""

    kwh: float = 0.0
    low_kwh: float = 0.0
    high_kwh: float = 0.0
    solids_t: float = 0.0
    in_situ_m3: float = 0.0
    distance_m: float = 0.0
    """Velocity times time, for a mean."""
    density_kg_s_m3: float = 0.0
    """Density times time, for a mean."""
    ceiling_s: float = 0.0
    """In which the density ceiling held the mixture back."""

    def add(self, other: "Alternative") -> None:
        for name in _SUMS:
            setattr(self, name, getattr(self, name) + getattr(other, name))


_SUMS = [each.name for each in fields(Alternative)]


class DigInterval:
    """It asks the advisor as it stands, so it is of use only until the next sample."""

    def __init__(self, advisor: Advisor, dug: Ledger, last: Advice) -> None:
        settings = advisor.settings
        self._advisor, self._dug = advisor, dug
        self.seconds = dug.digging_s
        self.as_run = WorkingPoint(dug.digging_distance_m / dug.digging_s, 1.0)
        self._advised_m_s = advisor.setpoint_for(1.0) or self.as_run.velocity_m_s
        self.at_a_limit = bool({"pressure_high", "suction_low"} & set(last.alarms))

        # By the block's own tonnes, which are known also while the line's contents are not.
        grains_m3 = dug.solids_t * 1000 / settings.soil.solids_density_kg_m3
        self._entering = grains_m3 / (dug.digging_distance_m * settings.pipeline.area_m2)
        in_line = max(last.line_concentration or self._entering, 1e-3)
        packed = settings.concentration(settings.soil.in_situ_in_force_kg_m3)
        self.densest_scale = max(1.0, min(MAX_DENSER, MAX_SHARE_OF_IN_SITU * packed / in_line))
        """As far as the model and the cutter can be supposed to go."""
        self.ceiling_scale = math.inf
        """As far as the pumps and the line's rating go. Infinite where no limit is stated."""
        if last.max_density_kg_m3:
            shown_scale = max(settings.concentration(last.max_density_kg_m3), 1e-3) / in_line
            self.ceiling_scale = self._lasting_ceiling(shown_scale)
        self._ceiling = self.ceiling_scale * in_line

    def _lasting_ceiling(self, shown_scale: float) -> float:
        """While the crew digs above the ceiling, it is shown for the setpoint of their mixture.

        Once they kept under it, the setpoint would fall, and leave room for a little more.
        """
        if shown_scale >= 1:
            return shown_scale
        return self.densest_within([WorkingPoint(self._advised_m_s, shown_scale)], shown_scale, 1.0)

    def on_setpoint(self, scale: float) -> WorkingPoint:
        """Where the advice would lead if it were followed. A denser mixture asks for more."""
        reached_m_s = self._advisor.setpoint_for(min(scale, self.ceiling_scale))
        return WorkingPoint(reached_m_s or self._advised_m_s, scale)

    def same_output(self) -> WorkingPoint:
        """Velocity × concentration stays, unless the ceiling forbids it.

        Where the mixture cannot be dense enough, the velocity stays above the setpoint.
        """
        run_m_s, needed_m_s = self.as_run.velocity_m_s, self._advised_m_s
        for _ in range(3):
            scale = min(run_m_s / needed_m_s, self.densest_scale)
            needed_m_s = self.on_setpoint(scale).velocity_m_s
        scale = min(run_m_s / needed_m_s, self.densest_scale)
        return WorkingPoint(needed_m_s if scale > self.ceiling_scale else run_m_s / scale, scale)

    def densest_within(self, known: Sequence[WorkingPoint], thinnest: float, most: float) -> float:
        """The scale that, at its setpoint, asks as much pressure or power as the known points."""

        def pressure_pa(point: WorkingPoint) -> float:
            duty = self._advisor.duty(*point)
            return max(duty.pressure_pa, 1.0) if duty else 1.0

        known_pa = [pressure_pa(point) for point in known]
        most_w_m2 = max(pa * point.velocity_m_s for pa, point in zip(known_pa, known, strict=True))

        def load(scale: float) -> float:
            point = self.on_setpoint(scale)
            return pressure_pa(point) * max(1 / max(known_pa), point.velocity_m_s / most_w_m2)

        # The load rises nearly in a straight line with the concentration.
        lightest, heaviest = load(thinnest), load(most)
        if lightest >= 1 or heaviest <= 1:
            return thinnest if lightest >= 1 else most
        return thinnest + (most - thinnest) * (1 - lightest) / (heaviest - lightest)

    def priced(self, point: WorkingPoint, *, heeds_ceiling: bool = True) -> Alternative | None:
        """The ceiling caps what the line holds, and also the peaks of what the cutter feeds."""
        settings, dug = self._advisor.settings, self._dug
        carried, entering = point.scale, point.scale * self._entering
        if heeds_ceiling:
            carried, entering = min(carried, self.ceiling_scale), min(entering, self._ceiling)
        if (duty := self._advisor.duty(point.velocity_m_s, carried)) is None:
            return None
        distance_m = point.velocity_m_s * self.seconds
        kwh_per_pa = distance_m * settings.pipeline.area_m2 / J_PER_KWH
        richer = entering / self._entering if self._entering else 1.0
        output = richer * distance_m / dug.digging_distance_m
        return Alternative(
            kwh=duty.pressure_pa * kwh_per_pa,
            low_kwh=duty.low_pa * kwh_per_pa,
            high_kwh=duty.high_pa * kwh_per_pa,
            solids_t=dug.solids_t * output,
            in_situ_m3=dug.in_situ_m3 * output,
            distance_m=distance_m,
            density_kg_s_m3=settings.density_kg_m3(entering) * self.seconds,
            ceiling_s=self.seconds * (point.scale >= self.ceiling_scale),
        )
