"""A line without dynamics, with a pump whose curve the test knows."""

import math
from dataclasses import replace

from tests.support.rig import SOLIDS, WATER, Rig, settings

LENGTH_M = 600


def true_rpm(velocity_m_s, concentration, pressure_pa):
    """Steeper than the advisor's first guess, and with all of the solids' weight."""
    on_water_pa = pressure_pa * WATER / (WATER + concentration * (SOLIDS - WATER))
    return math.sqrt((on_water_pa + 3000 * velocity_m_s**2) / 7.0)


class PumpRig(Rig):
    """The pressure is that of the first 600 m. `signals` are those that the ship passes on."""

    def __init__(self, pipeline=(), signals=("pump_speed_rpm",), **tables):
        super().__init__(settings({"pressure_span_m": None} | dict(pipeline), **tables))
        self.signals = signals

    def pressure_pa(self, velocity_m_s, concentration):
        return LENGTH_M * WATER * 9.81 * self.law(velocity_m_s, concentration)

    def rpm(self, velocity_m_s, concentration):
        return true_rpm(velocity_m_s, concentration, self.pressure_pa(velocity_m_s, concentration))

    def power_kw(self, velocity_m_s, concentration):
        flow_m3_s = velocity_m_s * math.pi * 0.25**2
        return self.pressure_pa(velocity_m_s, concentration) * flow_m3_s / 0.7 / 1000

    def suction_pa(self, velocity_m_s, concentration):
        excess_kg_m3 = concentration * (SOLIDS - WATER)
        return 30_000 - 9.81 * 10 * excess_kg_m3 - (WATER + excess_kg_m3) * velocity_m_s**2

    def sample(self, velocity_m_s=6.0, concentration=0.15, step_s=2.0, /, **overrides):
        true = {
            "pump_speed_rpm": self.rpm,
            "pump_power_kw": self.power_kw,
            "suction_pressure_pa": self.suction_pa,
        }
        read = {key: true[key](max(velocity_m_s, 1.0), concentration) for key in self.signals}
        sample = super().sample(velocity_m_s, concentration, step_s)
        if self.advisor.settings.pipeline.boosters:
            drop_pa = self.pressure_pa(velocity_m_s, concentration)
            read["pressure_drop_pa"] = drop_pa * self.random.gauss(1, self.noise)
        return replace(sample, **read | overrides)

    def run(self, seconds, velocity=6.0, concentration=0.15, step_s=5.0, **overrides):
        return super().run(seconds, velocity, concentration, step_s, **overrides)

    def settle(self, seconds=600, velocity=6.0, concentration=0.15, **overrides):
        """Returns the last advice."""
        return self.run(seconds, velocity, concentration, **overrides)[-1]
