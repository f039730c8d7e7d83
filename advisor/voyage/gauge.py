"""The hydraulic energy that the pressure gauge shows, for the time that no model prices."""

from advisor.ledger.timekeeper import Entry
from advisor.types.pipeline import Pipeline

J_PER_KWH = 3.6e6


class LineGauge:
    def __init__(self) -> None:
        self.length_m = 0.0
        self._line: tuple[Pipeline | None, str | None] = (None, None)
        self._whole_over_gauged = 1.0
        self._pa_per_m2_s2: float | None = None

    def power_kw(self, entry: Entry) -> float | None:
        """Of the whole line. While the gauge is lost, its last reading follows the velocity."""
        advice, pipeline = entry.advice, entry.settings.pipeline
        if pipeline is not self._line[0] or advice.route not in (None, self._line[1]):
            self._measure(pipeline, advice.route)
        velocity_m_s = advice.velocity_m_s
        if entry.activity not in ("digging", "water") or not velocity_m_s:
            return 0.0
        faulty = any(fault.startswith("pressure") for fault in advice.signal_faults)
        if advice.pressure_drop_pa is not None and not faulty:
            self._pa_per_m2_s2 = max(advice.pressure_drop_pa, 0.0) / velocity_m_s**2
        if self._pa_per_m2_s2 is None:
            return None
        pressure_pa = self._pa_per_m2_s2 * velocity_m_s**2 * self._whole_over_gauged
        return pressure_pa * velocity_m_s * pipeline.area_m2 / 1000

    def _measure(self, pipeline: Pipeline, route: str | None) -> None:
        """A gauge sees as far as its span or the first booster. The rest is taken to be alike."""
        route = route or self._line[1]
        self._line = pipeline, route if route in pipeline.route_names else None
        self.length_m = pipeline.total_length_m(self._line[1])
        first_pump_m = min([self.length_m, *(booster.at_m for booster in pipeline.boosters)])
        self._whole_over_gauged = self.length_m / (pipeline.pressure_span_m or first_pump_m)
