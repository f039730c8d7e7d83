"""The report's charts."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import tzinfo
from itertools import groupby

from markupsafe import Markup

from advisor.site.shown_units import ShownUnits, Unit
from advisor.voyage.accounting.experience import STRAY_S, Experience
from advisor.voyage.accounting.histogram import Histogram
from advisor.voyage.accounting.periods import Period
from advisor.voyage.accounting.trend import Bin, VoyageTrend
from advisor.voyage.reporting.svg import LinearAxis, Plot, Point, element
from advisor.voyage.reporting.time_axis import TimeAxis

_WIDTH = 800
_MOST_MARKS = 30


class TrendCharts:
    """`marks` are the moments of the numbered changes."""

    def __init__(
        self, trend: VoyageTrend, zone: tzinfo, marks: Sequence[float], units: ShownUnits
    ) -> None:
        self._speed = units.velocity.of(1.0)
        self._trend, self._marks = trend, marks if len(marks) <= _MOST_MARKS else ()
        starts_s = [key * trend.width_s for key in sorted(trend.bins)]
        self.axis = TimeAxis(starts_s, trend.width_s, zone)

    def _bins(self) -> Iterator[tuple[float, Bin | None]]:
        """Each bin at its middle, and None where some are missing."""
        last = None
        for key, each in sorted(self._trend.bins.items()):
            if last is not None and key > last + 1:
                yield key * self._trend.width_s, None
            yield (key + 0.5) * self._trend.width_s, each
            last = key

    def _series(self, name: str, scale: float = 1.0) -> list[Point | None]:
        means = ((time_s, each.mean(name) if each else None) for time_s, each in self._bins())
        return [None if mean is None else (time_s, mean * scale) for time_s, mean in means]

    def _plot(self, values: list[float], height: int, top: int = 8) -> Plot:
        axis = LinearAxis.around(values, 8 if height > 200 else 4)
        plot = Plot(self.axis, axis, (_WIDTH, height), top=top)
        for epoch_s in self._marks:
            plot.upright(epoch_s, "mark")
        for epoch_s in self.axis.breaks_s:
            plot.label(plot.x(epoch_s) + 8, plot.floor + 4, "//", "middle strong")
        return plot

    def velocity(self) -> Markup:
        lines = {
            name: self._series(name, self._speed)
            for name in ("deposit", "critical", "velocity", "setpoint")
        }
        values = [point[1] for line in lines.values() for point in line if point]
        plot = self._plot(values, 310, top=46 if self._marks else 26)
        edges = zip(
            self._series("low", self._speed), self._series("high", self._speed), strict=True
        )
        plot.band([a and b and (a[0], a[1], b[1]) for a, b in edges], "interval")
        for name, points in lines.items():
            plot.line(points, name)
        self._strip(plot)
        last_x = 0.0
        for number, epoch_s in enumerate(self._marks, 1):
            if 0 <= self.axis.share(epoch_s) <= 1:
                last_x = x = max(plot.x(epoch_s), last_x + 18)
                plot.around.append(element("circle", cx=x, cy=10, r=8, kind="badge"))
                plot.label(x, 14, str(number), "middle strong")
        return plot.svg("Velocity, setpoint, critical velocity and deposit limit over time")

    def _strip(self, plot: Plot) -> None:
        """What most of each bin was spent on, above the plot."""
        half_s = self._trend.width_s / 2
        states = [(each and each.main_state, t) for t, each in self._bins()]
        for state, run in groupby(states, lambda pair: pair[0]):
            times_s = [time_s for _, time_s in run]
            left, right = plot.x(times_s[0] - half_s), plot.x(times_s[-1] + half_s)
            if state:
                box = {"x": left, "y": plot.top - 21, "width": max(0.6, right - left), "height": 11}
                plot.around.append(element("rect", "", kind=state, **box))

    def single(self, name: str, scale: float, description: str) -> Markup | None:
        points = self._series(name, scale)
        if not any(points):
            return None
        plot = self._plot([point[1] for point in points if point], 125)
        plot.line(points, "velocity")
        return plot.svg(description)


def curves_abreast(count: int) -> int:
    return 3 if count in (3, 5, 6) else 2


def curve_charts(periods: Sequence[Period], units: ShownUnits) -> list[Markup]:
    """On common axes, so that the periods can be compared."""
    speed, pressure = units.velocity.of, units.pressure.of
    curves = [(period, period.curve) for period in periods if period.curve]
    marked = [_marked_velocities(period) for period, _ in curves]
    speeds = [v for _, curve in curves for v, _ in curve.points]
    speeds += [v for each in marked for v in each.values()]
    if not speeds:
        return []
    x = LinearAxis.around([speed(min(speeds)) * 0.8, speed(max(speeds)) * 1.05], 7)
    seen = [
        pressure(pa)
        for _, curve in curves
        for v, pa in (*zip(curve.velocity_m_s, curve.friction_pa, strict=True), *curve.points)
        if min(speeds) <= v and speed(v) <= x.high
    ]
    y = LinearAxis.around([0, max(seen, default=1) * 1.05])
    charts = []
    for (_, curve), velocities in zip(curves, marked, strict=True):
        plot = Plot(x, y, (_WIDTH // curves_abreast(len(curves)) - 10, 230), bottom=38)

        def shown(
            pressures_pa: Sequence[float], at: Sequence[float] = curve.velocity_m_s
        ) -> list[Point]:
            return [(speed(v), pressure(pa)) for v, pa in zip(at, pressures_pa, strict=True)]

        edges = zip(shown(curve.low_pa), shown(curve.high_pa), strict=True)
        plot.band([(low[0], low[1], high[1]) for low, high in edges], "spread")
        plot.line(shown(curve.water_pa), "clear-water")
        plot.dots([(speed(v), pressure(pa)) for v, pa in curve.points], "blocks")
        plot.line(shown(curve.friction_pa), "velocity")
        for kind, velocity_m_s in velocities.items():
            plot.upright(speed(velocity_m_s), kind)
        charts.append(
            plot.svg("The learnt friction against velocity", f"Velocity, {units.velocity}")
        )
    return charts


def _marked_velocities(period: Period) -> dict[str, float]:
    assert period.advice is not None
    velocities = {
        "deposit": period.advice.deposit_velocity_m_s,
        "critical": period.advice.critical_velocity_m_s,
        "setpoint": period.setpoint_m_s,
    }
    return {kind: value for kind, value in velocities.items() if value}


def velocity_chart(experience: Experience, unit: Unit) -> Markup:
    """Columns of the hours dug at each velocity, before the range of the setpoint."""
    setpoints = [unit.of(each) for each in experience.setpoint.ends(STRAY_S)]
    speeds = [*map(unit.of, experience.velocity.ends(0.0)), *setpoints]
    x = LinearAxis.around([0.97 * min(speeds), 1.03 * max(speeds)], 8)
    width = x.step / 5

    def hours_by_column(dug: Histogram) -> dict[int, float]:
        hours: defaultdict[int, float] = defaultdict(float)
        for velocity_m_s, seconds in dug.items():
            hours[math.floor(unit.of(velocity_m_s) / width + 1e-6)] += seconds / 3600
        return hours

    every, clean = hours_by_column(experience.velocity), hours_by_column(experience.clean)
    y = LinearAxis.around([0, 1.05 * max(every.values())], 3)
    plot = Plot(x, y, (_WIDTH, 150), bottom=38)
    plot.band([(setpoint, 0.0, y.high) for setpoint in setpoints], "advised")
    for column, hours in every.items():
        edges = ((column + 0.05) * width, (column + 0.95) * width)
        plot.band([(edge, 0.0, clean[column]) for edge in edges], "digging")
        plot.band([(edge, clean[column], hours) for edge in edges], "suspect")
    plot.upright(unit.of(experience.setpoint.quantile(0.5)), "setpoint")
    return plot.svg("Hours of digging at each velocity, and the setpoint", f"Velocity, {unit}")
