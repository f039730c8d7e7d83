"""A line without dynamics, whose velocity, mixture and law a test sets by hand."""

import math
from random import Random

from advisor import Advisor, Sample, parse_event
from advisor.physics.friction import water_gradient
from advisor.site import Site

BORE_M = 0.5
WATER, SOLIDS = 1025.0, 2650.0


def settings(pipeline=(), soil=(), **tables):
    """The pressure is taken over the first 20 m of a 600 m line, so it answers at once."""
    line = {"diameter_m": BORE_M, "length_m": 600, "pressure_span_m": 20} | dict(pipeline)
    line = {key: value for key, value in line.items() if value is not None}
    site = {"pipeline": line, "soil": {"class": "medium_sand"} | dict(soil), **tables}
    return Site.model_validate(site).settings()


def durand(velocity_m_s, concentration, strength=1200.0):
    """Least resistance near 4.6 m/s at 15%."""
    return water_gradient(velocity_m_s, BORE_M) * (
        1.05 + strength * concentration / velocity_m_s**3
    )


def minimum_of(law, concentration):
    return min((v / 200 for v in range(400, 1800)), key=lambda v: law(v, concentration))


class Rig:
    def __init__(self, site=None, law=durand, seed=0, noise=0.005):
        self.advisor = Advisor(site or settings())
        self.law, self.noise, self.random = law, noise, Random(seed)
        self.now_s, self.velocity_m_s = 0.0, None

    def sample(self, velocity_m_s=6.0, concentration=0.15, step_s=2.0, /, **overrides):
        """`overrides` replace fields of the Sample."""
        self.now_s += step_s
        pipeline = self.advisor.settings.pipeline
        length_m = pipeline.pressure_span_m or pipeline.total_length_m()
        density = WATER + concentration * (SOLIDS - WATER)
        acceleration = (velocity_m_s - (self.velocity_m_s or velocity_m_s)) / step_s
        self.velocity_m_s = velocity_m_s
        friction = WATER * 9.81 * self.law(max(velocity_m_s, 1.0), concentration)
        values = {
            "velocity_m_s": velocity_m_s * self.random.gauss(1, self.noise),
            "density_kg_m3": density + self.random.gauss(0, 400 * self.noise),
            "pressure_drop_pa": length_m
            * (friction + density * max(acceleration, -0.02))
            * self.random.gauss(1, self.noise),
        }
        return Sample(**{"elapsed_s": self.now_s, **values, **overrides})

    def step(self, velocity=6.0, concentration=0.15, step_s=2.0, **overrides):
        return self.advisor.step(self.sample(velocity, concentration, step_s, **overrides))

    def run(self, seconds, velocity=6.0, concentration=0.15, step_s=2.0, **overrides):
        """Velocity and concentration are numbers, or functions of the time."""

        def now(value):
            return value(self.now_s) if callable(value) else value

        return [
            self.step(now(velocity), now(concentration), step_s, **overrides)
            for _ in range(round(seconds / step_s))
        ]

    def learn(self, seconds=1500):
        """Water, then digging at varied speeds. Returns the last advice."""
        self.run(300, 6.0, 0.0)
        return self.run(seconds, wave(6.0, 0.5, 500), wave(0.15, 0.04, 700))[-1]

    def apply(self, kind, **fields):
        self.advisor.apply(parse_event({"kind": kind, **fields}))


def wave(mean, amplitude, period_s):
    return lambda t: mean + amplitude * math.sin(2 * math.pi * t / period_s)
