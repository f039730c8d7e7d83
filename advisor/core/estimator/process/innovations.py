"""What the model as it stands cannot explain, against which further columns are tried."""

import numpy as np

from advisor.core.estimator import priors
from advisor.core.estimator.process import laws
from advisor.core.estimator.process.design import Design, spreads_by_group
from advisor.core.estimator.process.linearisation import LinearisationPoint
from advisor.core.estimator.process.posterior import factorised
from advisor.core.mixture import Floats


class Innovations:
    """Under the last fit's mean law and hyperparameters, which is far cheaper than under all."""

    def __init__(
        self, design: Design, point: LinearisationPoint, known: Floats | None = None
    ) -> None:
        """`known` is a gradient that is likely to be there as well."""
        extra = design.weights * (0.0 if known is None else known)
        likeliest = priors.HYPERPARAMETERS[next(iter(point.hyperparameters), 0)]
        heavy_share = float(laws.HEAVY_SHARES.mean())
        self._columns = np.column_stack(
            (
                design.shared * spreads_by_group(likeliest, point)[design.groups],
                design.laws @ point.law_weights * design.solids_size,
                design.heavy * heavy_share,
                extra / 2,
            )
        )
        self._whitener, log_determinant = factorised(self._columns.T @ self._columns)
        excess = design.excess - heavy_share * design.heavy - extra
        self.misses: Floats = excess - self._columns @ (self.project(excess) @ self._whitener)
        self.log_evidence = -0.5 * float(excess @ self.misses) - log_determinant

    def project(self, columns: Floats) -> Floats:
        """The part of each column that the model could mimic, whose square it loses."""
        projected: Floats = self._whitener @ (self._columns.T @ columns)
        return projected
