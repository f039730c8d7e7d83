"""Where the critical velocity is taken to be heading while a coarser soil fills the line."""

import numpy as np
import pytest

from advisor.core.estimator import laws, terms
from advisor.core.estimator.change import Miss
from advisor.core.estimator.posterior import MeanCurve
from advisor.core.estimator.soil_shift import SoilShift

GRID_M_S = np.linspace(1, 9, 8001)
LINE_M, VELOCITY_M_S = 8000.0, 5.4


@pytest.mark.parametrize("filled", [0.3, 0.6, 1.0])
@pytest.mark.parametrize("exponent", [1.07, 2.0, 2.9])
def test_the_lean_reaches_the_new_minimum_when_fine_sand_was_mostly_weight(exponent, filled):
    law = int(np.argmin(abs(laws.EXPONENTS - exponent)))
    m = laws.EXPONENTS[law]

    def gradient(velocity_m_s, critical_m_s):
        heavy_liquid = 1.25 * velocity_m_s**1.93
        return heavy_liquid * (1 + 1.93 / m * (critical_m_s / velocity_m_s) ** (m + 1.93))

    old, new = (gradient(VELOCITY_M_S, critical_m_s) for critical_m_s in (3.4, 4.8))
    water, rise = VELOCITY_M_S**1.93, filled * (new - old)
    miss = Miss(
        0, filled * LINE_M, rise / old, rise / (old - water), 9, 0.16, VELOCITY_M_S, water / old, 0
    )
    weights = np.zeros(terms.LAWS.stop)
    weights[terms.LAWS.start + law] = 1
    shift = SoilShift(0.0, MeanCurve(tuple(weights), 1, 1, 1, 0, (4, 5), (0.1, 0.2)), 3.4)
    shift.add(miss, LINE_M)
    true_m_s = GRID_M_S[gradient(GRID_M_S, 4.8).argmin()]
    assert shift.leaning_critical_m_s == pytest.approx(true_m_s, rel=0.005)
