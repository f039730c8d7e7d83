"""A particle swarm with constant weights, on pymoo."""

from collections.abc import Callable
from typing import Any

import numpy as np
from pymoo.algorithms.soo.nonconvex.pso import PSO, pso_equation
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.operators.sampling.rnd import FloatRandomSampling

from advisor.toolbox.arrays import Floats
from advisor.toolbox.progress import Progress

PARTICLES = 30
_INERTIA, _PULL = 0.7298, 1.49618
_FASTEST_SHARE = 0.2
_CLOSE_ENOUGH = 1e-8


class _Misfit(Problem):  # type: ignore[misc]
    def __init__(self, misfit: Callable[[Floats], Floats], low: Floats, high: Floats) -> None:
        super().__init__(n_var=len(low), n_obj=1, xl=low, xu=high)
        self._misfit = misfit

    def _evaluate(self, positions: Floats, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        out["F"] = self._misfit(positions)


class _ClippedSwarm(PSO):  # type: ignore[misc]
    """A particle stops at a bound. pymoo draws again, and so never reaches a value on the bound."""

    def _infill(self) -> Any:
        positions, speeds = pso_equation(
            self.particles.get("X"),
            self.pop.get("X"),
            self.opt[0].X,
            self.particles.get("V"),
            self.V_max,
            self.w,
            self.c1,
            self.c2,
            random_state=self.random_state,
        )
        inside = np.clip(positions, self.problem.xl, self.problem.xu)
        return Population.new(X=inside, V=np.where(inside == positions, speeds, 0.0))


def swarm_minimum(
    misfit: Callable[[Floats], Floats],
    low: Floats,
    high: Floats,
    iterations: int,
    seed: int,
    progress: Progress,
) -> tuple[Floats, int]:
    """The best position found, and the iterations taken. `misfit` takes a position in each row."""
    swarm = _ClippedSwarm(
        pop_size=PARTICLES,
        sampling=FloatRandomSampling(),
        w=_INERTIA,
        c1=_PULL,
        c2=_PULL,
        adaptive=False,
        max_velocity_rate=_FASTEST_SHARE,
    ).setup(_Misfit(misfit, low, high), termination=("n_gen", iterations), seed=seed)
    for iteration in range(1, iterations + 1):
        swarm.next()
        progress(iteration, iterations)
        if swarm.opt[0].F[0] < _CLOSE_ENOUGH:
            break
    return swarm.opt[0].X, iteration
