"""The pumps' work as the gauges show it, for the time that no model prices; and its efficiency."""

from advisor.core.layout import Layout
from advisor.ledger.timekeeper import Entry
from advisor.types.settings import Settings

J_PER_KWH = 3.6e6

# Outside this, the power signal is in another unit, or the gauges take in a second pump.
_PLAUSIBLE_EFFICIENCY = (0.3, 0.87)
_SHORTEST_MEASURED_S = 600.0


class LineGauge:
    def __init__(self, settings: Settings) -> None:
        self._settings, self.layout = settings, Layout.of(settings, None)
        self._pa_per_m2_s2: float | None = None
        self._measured_s = self._given_kj = self._taken_kj = 0.0

    def follow(self, entry: Entry) -> bool:
        """Takes on the line as the entry's settings and route have it. Tells if those changed."""
        settings, route = entry.settings, entry.advice.route or self.layout.route
        if changed := settings is not self._settings or route != self.layout.route:
            known = route if route in settings.pipeline.route_names else None
            self._settings, self.layout = settings, Layout.of(settings, known)
        return changed

    def power_kw(self, entry: Entry) -> float | None:
        """Hydraulic, of the whole line: the pipe that the gauge does not see is taken to be alike.

        While the gauge is lost, its last reading follows the velocity.
        """
        advice, layout = entry.advice, self.layout
        velocity_m_s = advice.velocity_m_s
        if entry.activity not in ("digging", "water") or not velocity_m_s:
            return 0.0
        if advice.pressure_drop_pa is not None and not _is_faulty(entry, "pressure"):
            self._pa_per_m2_s2 = max(advice.pressure_drop_pa, 0.0) / velocity_m_s**2
        if self._pa_per_m2_s2 is None:
            return None
        pressure_pa = self._pa_per_m2_s2 * velocity_m_s**2
        pressure_pa *= layout.whole.length_m / layout.measured.length_m
        return pressure_pa * velocity_m_s * entry.settings.pipeline.area_m2 / 1000

    def weigh_pump(self, entry: Entry) -> None:
        """Holds what the ship's own pump added, from its suction on, against what its shaft took.

        Without the suction gauge, a ladder pump's work would be put down to this pump.
        """
        advice, layout = entry.advice, self.layout
        if not (advice.pump_power_kw and advice.velocity_m_s and entry.pace):
            return
        at_pump_pa = advice.upstream_pressure_pa if not layout.measured.start_m else None
        if layout.measured == layout.whole or layout.booster_unmeasured:
            at_pump_pa = at_pump_pa or advice.pressure_drop_pa
        suction_pa = advice.suction_pressure_pa
        sound = not _is_faulty(entry, "pressure", "suction_pressure", "pump_power")
        if at_pump_pa and suction_pa is not None and sound:
            flow_m3_s = advice.velocity_m_s * entry.settings.pipeline.area_m2
            self._measured_s += entry.step_s
            self._given_kj += (at_pump_pa - suction_pa) * flow_m3_s * entry.step_s / 1000
            self._taken_kj += advice.pump_power_kw * entry.step_s

    @property
    def measured_efficiency(self) -> float | None:
        if self._measured_s < _SHORTEST_MEASURED_S or self._taken_kj <= 0:
            return None
        efficiency, (least, most) = self._given_kj / self._taken_kj, _PLAUSIBLE_EFFICIENCY
        return efficiency if least <= efficiency <= most else None


def _is_faulty(entry: Entry, *meters: str) -> bool:
    return any(fault.startswith(meters) for fault in entry.advice.signal_faults)
