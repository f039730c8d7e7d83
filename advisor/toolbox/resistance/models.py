"""The models of the friction gradient J(C_v, v) that are compared."""

import warnings
from dataclasses import dataclass, replace
from typing import Any, Protocol, Self

import numpy as np

from advisor.physics.durand import DURAND_K, DURAND_N, durand_excess
from advisor.physics.friction import water_gradient
from advisor.toolbox.arrays import Floats
from advisor.toolbox.resistance.points import Points
from advisor.toolbox.slurry import Slurry


class Regressor(Protocol):
    def gradient(self, concentration: Floats, velocity_m_s: Floats) -> Floats: ...


@dataclass(frozen=True, slots=True)
class Durand:
    """J = J_0 (1 + K·C_v·ψ^n) in one pipe."""

    slurry: Slurry
    diameter_m: float
    roughness_m: float
    k: float = DURAND_K
    n: float = DURAND_N

    def water_gradient(self, velocity_m_s: Floats) -> Floats:
        return water_gradient(
            velocity_m_s, self.diameter_m, self.roughness_m, self.slurry.viscosity_m2_s
        )

    def gradient(self, concentration: Floats, velocity_m_s: Floats) -> Floats:
        slurry = self.slurry
        excess = durand_excess(
            velocity_m_s,
            self.diameter_m,
            slurry.grain_m,
            slurry.relative_density,
            self.k,
            self.n,
            slurry.viscosity_m2_s,
        )
        return np.asarray(self.water_gradient(velocity_m_s) * (1 + concentration * excess))

    def refitted(self, points: Points) -> Self:
        """With the K and n of least squares on J, starting from its own."""
        from scipy.optimize import least_squares

        def misfit(constants: Floats) -> Floats:
            trial = replace(self, k=constants[0], n=constants[1])
            return trial.gradient(points.concentration, points.velocity_m_s) - points.gradient

        bounds = ([0, -10], [np.inf, 10])
        k, n = least_squares(misfit, [self.k, self.n], bounds=bounds, x_scale=[100, 1]).x
        return replace(self, k=float(k), n=float(n))


@dataclass(frozen=True, slots=True)
class GaussianProcess:
    """A plain Matérn-5/2 process on the standardised inputs that vary, with no physics beneath."""

    pipeline: Any
    varies: list[bool]

    @classmethod
    def fitted(cls, points: Points) -> Self:
        from sklearn.exceptions import ConvergenceWarning
        from sklearn.gaussian_process import GaussianProcessRegressor
        from sklearn.gaussian_process.kernels import ConstantKernel, Matern, WhiteKernel
        from sklearn.pipeline import make_pipeline
        from sklearn.preprocessing import StandardScaler

        varies = [bool(np.ptp(points.concentration) > 1e-9), True]
        kernel = ConstantKernel(1, (0.01, 1e4)) * Matern(
            np.ones(sum(varies)), (0.1, 100), nu=2.5
        ) + WhiteKernel(0.01, (1e-6, 1))
        regressor = GaussianProcessRegressor(kernel, normalize_y=True)
        process = cls(make_pipeline(StandardScaler(), regressor), varies)
        with warnings.catch_warnings():
            # Clean or nearly linear data rests on a bound, and that is the right answer.
            warnings.simplefilter("ignore", ConvergenceWarning)
            inputs = process._inputs(points.concentration, points.velocity_m_s)
            process.pipeline.fit(inputs, points.gradient)
        return process

    def gradient(self, concentration: Floats, velocity_m_s: Floats) -> Floats:
        return np.asarray(self.pipeline.predict(self._inputs(concentration, velocity_m_s)))

    def _inputs(self, concentration: Floats, velocity_m_s: Floats) -> Floats:
        return np.column_stack([concentration, velocity_m_s])[:, self.varies]


def r_squared(model: Regressor, points: Points) -> float | None:
    """None where the gradients do not vary."""
    if np.ptp(points.gradient) == 0:
        return None
    error = model.gradient(points.concentration, points.velocity_m_s) - points.gradient
    return float(1 - np.mean(error**2) / np.var(points.gradient))
