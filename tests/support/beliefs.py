"""Beliefs that are written by hand, or at random, and an advisor that holds them."""

import math
from statistics import NormalDist

import numpy as np

from advisor.core.belief import Belief, Distribution, Interval
from tests.support.rig import Rig

_CHANCES = np.linspace(0.001, 0.999, 99)
_DEVIATIONS = np.array([NormalDist().inv_cdf(chance) for chance in _CHANCES])


def belief(critical_m_s=5.0, spread=0.01, *, floor_m_s=None, hardest_m_s=None, **more):
    """Log-normal, with one spread for all three velocities."""

    def interval(mid_m_s):
        return Interval(*(mid_m_s * math.exp(1.645 * spread * side) for side in (-1, 0, 1)))

    hardest_m_s = hardest_m_s or critical_m_s
    floor = Distribution((floor_m_s or hardest_m_s) * np.exp(spread * _DEVIATIONS), _CHANCES)
    more = {"d50_mm": 0.3, "has_learnt": True} | more
    return Belief(
        critical=interval(critical_m_s), hardest=interval(hardest_m_s), floor=floor, **more
    )


class Believing(Rig):
    """At each refit the estimator says whatever `tell` gives. All else in the core is real."""

    def __init__(self, tell, *arguments, **options):
        super().__init__(*arguments, **options)
        self.tell, self.last = tell, None
        self.deceive()

    def deceive(self):
        estimator = self.advisor._estimator

        def refit(now_s):
            estimator._state.refit_asked, estimator._state.refit_s = False, now_s
            estimator._state.window.fresh.clear()
            estimator.belief = self.tell()
            return estimator.belief

        estimator.refit = refit

    def step(self, *arguments, **overrides):
        self.last = super().step(*arguments, **overrides)
        return self.last

    def follow(self, seconds, step_s=10.0, concentration=0.15, **overrides):
        """The crew goes to each setpoint, at the pace of a pump."""

        def velocity_m_s(_):
            now_m_s = self.velocity_m_s or 6.0
            aim_m_s = (self.last and self.last.setpoint_m_s) or now_m_s
            return now_m_s + min(max(aim_m_s - now_m_s, -0.01 * step_s), 0.01 * step_s)

        return self.run(seconds, velocity_m_s, concentration, step_s, **overrides)
