"""What the model as it stands cannot explain, against which further columns are tried."""

import numpy as np
from scipy.linalg.blas import dsyrk
from scipy.linalg.lapack import dpotrf, dtrtri

from advisor.core.estimator.process.design import Design
from advisor.core.estimator.process.guess import Guess
from advisor.core.estimator.process.posterior import LEEWAYS
from advisor.core.mixture import Floats

_HEAVY_SHARE, _HEAVY_SHARE_SPREAD = 0.4, 0.4


class Surprise:
    """Under the last fit's mean law and its leeway, which is far cheaper than under all."""

    def __init__(self, design: Design, guess: Guess, known: Floats | None = None) -> None:
        """`known` is a gradient that is likely to be there as well."""
        extra = design.weights * (0.0 if known is None else known)
        law = design.laws @ guess.law_weights * design.solids_size
        shared = (
            design.shared
            * LEEWAYS[guess.leeways[0] if guess.leeways else 0].by_group[design.groups]
        )
        self._columns = np.column_stack(
            (shared, law, design.heavy * _HEAVY_SHARE_SPREAD, extra / 2)
        )
        precision = dsyrk(1.0, self._columns.T, lower=True)
        precision.flat[:: len(precision) + 1] += 1
        root, _ = dpotrf(precision, lower=True, overwrite_a=True)
        occam = float(np.log(root.diagonal()).sum())
        self._whitener, _ = dtrtri(root, lower=True, overwrite_c=True)
        excess = design.excess - _HEAVY_SHARE * design.heavy - extra
        self.misses: Floats = excess - self._columns @ (self.project(excess) @ self._whitener)
        self.log_evidence = -0.5 * float(excess @ self.misses) - occam

    def project(self, columns: Floats) -> Floats:
        """The part of each column that the model could mimic, whose square it loses."""
        projected: Floats = self._whitener @ (self._columns.T @ columns)
        return projected
