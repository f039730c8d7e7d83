"""Which of the optional signals this ship has. One that has once been read keeps its place."""

from typing import Any, Literal

from advisor.types.panel import Frame

RouteSignal = Literal["none", "decides", "lost"]

READINGS = {
    "velocity": "velocity_m_s",
    "density": "density_kg_m3",
    "pressure": "pressure_drop_pa",
    "suction_pressure": "suction_pressure_pa",
    "upstream_pressure": "upstream_pressure_pa",
    "downstream_pressure": "downstream_pressure_pa",
    "pump_speed": "pump_speed_rpm",
    "pump_power": "pump_power_kw",
}
"""Each signal that the page shows, and its key in a sample."""


class Instruments:
    def __init__(self) -> None:
        self.route_signal: RouteSignal = "none"
        self._fitted = {"velocity", "density", "pressure"}

    def add(self, frame: Frame) -> None:
        sample = frame.sample
        self._fitted.update(sample.faults)
        self._fitted.update(n for n, key in READINGS.items() if getattr(sample, key) is not None)
        if sample.route is not None and frame.settings.pipeline.route_for(sample.route):
            self.route_signal = "decides"
        elif sample.route is not None or "route" in sample.faults or self.route_signal != "none":
            self.route_signal = "lost"

    def readings(self, frame: Frame) -> dict[str, Any]:
        """As the PLC gave them, also where the advisor does not believe them."""
        return {n: getattr(frame.sample, key) for n, key in READINGS.items() if n in self._fitted}
