"""The line along its length, as the page's Line view draws it."""

from collections.abc import Iterable, Sequence
from itertools import accumulate

import numpy as np
from markupsafe import Markup

from advisor.site.shown_units import ShownUnits, Unit
from advisor.types.line_picture import LinePicture, SectionPicture
from advisor.voyage.reporting.svg import LinearAxis, Plot, Point

_WIDTH = 800
# So much of the width is shared out evenly among the sections, so that a riser shows.
_EVEN_SHARE = 0.35
_LETTER_WIDTH = 6.5


class _DistanceAxis:
    def __init__(self, sections: Sequence[SectionPicture], length: Unit) -> None:
        self._length = length
        self.joints_m = [0.0, *(each.to_m for each in sections)]
        self._shares = [
            _EVEN_SHARE * n / len(sections) + (1 - _EVEN_SHARE) * at_m / self.joints_m[-1]
            for n, at_m in enumerate(self.joints_m)
        ]

    def share(self, value: float) -> float:
        return float(np.interp(value, self.joints_m, self._shares))

    def ticks(self) -> list[tuple[float, str]]:
        """At the joints, as far as there is room."""
        kept_m = [self.joints_m[-1]]
        for at_m in reversed(self.joints_m):
            if self.share(kept_m[-1]) - self.share(at_m) > 0.06:
                kept_m.append(at_m)
        return [(at_m, self._length.digits(at_m)) for at_m in kept_m]


class LineCharts:
    def __init__(self, picture: LinePicture, units: ShownUnits) -> None:
        self._picture, self._units = picture, units
        self._axis = _DistanceAxis(picture.sections, units.length)

    def _plot(self, values: Iterable[float], height: int, top: int = 8) -> Plot:
        plot = Plot(self._axis, LinearAxis.around(values, 3), (_WIDTH, height), top=top)
        for at_m in self._axis.joints_m[1:-1]:
            plot.upright(at_m, "mark")
        return plot

    def side_view(self) -> Markup:
        sections, joints_m = self._picture.sections, self._axis.joints_m
        heights_m = accumulate((each.rise_m for each in sections), initial=0.0)
        heights = list(map(self._units.length.of, heights_m))
        plot = self._plot(heights, 125, top=50)
        plot.line(zip(joints_m, heights, strict=True), "setpoint")
        for index, each in enumerate(sections):
            left, right = plot.x(each.from_m), plot.x(each.to_m)
            name = (each.name or "")[: int((right - left) * 1.4 / _LETTER_WIDTH)]
            plot.label((left + right) / 2, 12 + 14 * (index % 2), name)
        for name, at_m in self._picture.boosters:
            plot.label(plot.x(at_m), plot.top - 8, f"▼ {name} ▼", "middle strong")
        return plot.svg("The line's sections, boosters and heights")

    def density(self) -> Markup | None:
        picture, shown = self._picture, self._units.density.of
        known = [shown(x.density_kg_m3) for x in picture.cells if x.density_kg_m3]
        water = shown(picture.water_kg_m3)
        plot = self._plot([water, 1.25 * water, *known], 110)
        outline = [
            (at_m, shown(cell.density_kg_m3)) if cell.density_kg_m3 else None
            for cell in picture.cells
            for at_m in (cell.from_m, cell.to_m)
        ]
        plot.band([point and (point[0], water, point[1]) for point in outline], "spread")
        plot.line(outline, "velocity")
        return plot.svg("Density along the line") if known else None

    def pressure(self) -> Markup | None:
        cells, shown = self._picture.cells, self._units.pressure.of
        ends = [
            ((at_m, shown(pa)), cell.assumed)
            for cell in cells
            for at_m, pa in ((cell.from_m, cell.from_pa), (cell.to_m, cell.to_pa))
            if pa is not None
        ]
        ratings = self._levels("rating_pa", self._units.pressure)
        points = [*(point for point, _ in ends), *filter(None, ratings)]
        plot = self._plot([0, *(pressure for _, pressure in points)], 160)
        plot.line(ratings, "deposit")
        for kind, wanted in (("velocity", False), ("critical", True)):
            plot.line([point if assumed == wanted else None for point, assumed in ends], kind)
        return plot.svg("Pressure along the line, and each section's rating") if ends else None

    def velocity(self) -> Markup:
        unit = self._units.velocity
        limits, actual = self._levels("deposit_m_s", unit), self._levels("velocity_m_s", unit)
        plot = self._plot([0, *(point[1] for point in limits + actual if point)], 110)
        plot.line(limits, "deposit")
        plot.line(actual, "velocity")
        return plot.svg("Each section's velocity and deposit limit")

    def _levels(self, name: str, unit: Unit) -> list[Point | None]:
        """A level line for each section that has this figure."""
        points: list[Point | None] = []
        for each in self._picture.sections:
            if value := getattr(each, name):
                points += [(each.from_m, unit.of(value)), (each.to_m, unit.of(value)), None]
        return points
