"""A binary genetic algorithm, on pymoo."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.problem import Problem
from pymoo.core.survival import Survival
from pymoo.operators.crossover.pntx import SinglePointCrossover
from pymoo.operators.mutation.bitflip import BitflipMutation
from pymoo.operators.sampling.rnd import BinaryRandomSampling
from pymoo.operators.selection.tournament import TournamentSelection

POPULATION = 300
_CROSSOVER, _MUTATION_PER_BIT = 0.8, 0.05


class _Bits(Problem):  # type: ignore[misc]
    def __init__(self, cost: Callable[[int], float], bits: int) -> None:
        super().__init__(n_var=bits, n_obj=1, xl=0, xu=1, vtype=bool)
        self._cost = cost

    def numbers(self, genomes: Any) -> Any:
        return (genomes @ (1 << np.arange(self.n_var)[::-1])).tolist()

    def _evaluate(self, genomes: Any, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        out["F"] = np.array([self._cost(number) for number in self.numbers(genomes)])


class _OffspringAndTheBest(Survival):  # type: ignore[misc]
    """pymoo would keep the best of parents and offspring together, which soon ends all variety."""

    def __init__(self) -> None:
        super().__init__(filter_infeasible=False)

    def _do(self, problem: Any, everyone: Any, n_survive: int, **kwargs: Any) -> Any:
        costs = everyone.get("F")[:, 0]
        survivors = np.arange(len(everyone))[-n_survive:]
        survivors[costs[survivors].argmax()] = costs.argmin()
        return everyone[survivors]


def _cheaper_of(population: Any, pairs: Any, **kwargs: Any) -> Any:
    costs = population.get("F")[:, 0]
    return np.take_along_axis(pairs, costs[pairs].argmin(axis=1)[:, None], axis=1)


def best_by_generation(
    cost: Callable[[int], float], bits: int, generations: int, seed: int
) -> Iterator[int]:
    """The cheapest number of so many bits that has been found, after each generation."""
    problem = _Bits(cost, bits)
    algorithm = GA(
        pop_size=POPULATION,
        sampling=BinaryRandomSampling(),
        selection=TournamentSelection(_cheaper_of),
        crossover=SinglePointCrossover(prob=_CROSSOVER),
        mutation=BitflipMutation(prob=1.0, prob_var=_MUTATION_PER_BIT),
        survival=_OffspringAndTheBest(),
        eliminate_duplicates=False,
    ).setup(problem, termination=("n_gen", generations), seed=seed)
    for _ in range(generations):
        algorithm.next()
        yield problem.numbers(algorithm.opt[0].X)
