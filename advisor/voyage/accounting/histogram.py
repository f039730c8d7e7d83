"""Weights by value, in bounded memory however long the voyage is."""

from collections import defaultdict


class Histogram:
    def __init__(self, step: float) -> None:
        self._step = step
        self._weights: defaultdict[int, float] = defaultdict(float)
        self.total = 0.0

    def add(self, value: float, weight: float = 1.0) -> None:
        self._weights[round(value / self._step)] += weight
        self.total += weight

    def items(self) -> list[tuple[float, float]]:
        """Each value with its weight, from the lowest."""
        return [(key * self._step, weight) for key, weight in sorted(self._weights.items())]

    def reached_with(self, weight: float) -> float:
        """The lowest value that has so much weight at or below it, or else the highest."""
        value = 0.0
        for value, own in self.items():  # noqa: B007
            if (weight := weight - own) <= 0:
                break
        return value

    def quantile(self, share: float) -> float:
        return self.reached_with(share * self.total)

    def ends(self, weight: float) -> tuple[float, float]:
        """The range that is left without so much weight at either end, or a tenth of all."""
        weight = min(weight, self.total / 10)
        return self.reached_with(weight), self.reached_with(self.total - weight)

    def weight_up_to(self, value: float) -> float:
        return sum(weight for each, weight in self.items() if each <= value)
