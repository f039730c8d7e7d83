"""Two reasons why a bed may begin above the formulas' limit for the implied grain."""

import math

import numpy as np

from advisor.core.belief import Interval
from advisor.core.estimator.process import laws
from advisor.core.handbook import Handbook
from advisor.core.mixture import Floats

# Zandi and Govatos (1967) find a bed below their index N = 40. By Durand's law the solids of a
# typical mixture then add this share to the friction of water.
_EXCESS_AT_EARLY_BED = 0.83
# For one sand, the formulas for the deposit limit differ by some per cent.
_FORMULAS_APART = 1.02
# A law with this chance is allowed for in full.
_LIKELY_LAW = 0.3


def by_friction_m_s(handbook: Handbook, grid_m_s: Floats, excess: Floats) -> float:
    """`excess` is what the solids of a typical mixture add to the friction of water, as a share."""
    falling = np.minimum.accumulate(excess)
    early_m_s = float(np.interp(-_EXCESS_AT_EARLY_BED, -falling, grid_m_s))
    return handbook.in_worst_stretch_m_s(early_m_s)


def by_coarser_grain_m_s(
    handbook: Handbook, typical: Interval, law_weights: Floats, concentration: float
) -> float:
    """A low minimum may be the law's doing, and not that of a fine grain.

    The law with the lowest minimum counts as far as the blocks bear it out. Friction tells the
    grain no better than a survey does, so the two count alike.
    """
    share = min(float(law_weights @ laws.IS_JUFIN) / _LIKELY_LAW, 1.0)
    implied_mm = handbook.implied_d50_mm(typical.mid_m_s)
    implied_mm *= max(handbook.jufin_d50_mm(typical.mid_m_s) / implied_mm, 1.0) ** share
    d50_mm = math.sqrt(implied_mm * handbook.survey_mm)
    return _FORMULAS_APART * handbook.grain_limit_m_s(d50_mm, concentration)
