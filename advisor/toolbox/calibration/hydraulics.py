"""Heads and flows of a network by Hazen and Williams, for many sets of coefficients at once."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from advisor.toolbox.arrays import Floats
from advisor.toolbox.calibration.network import OperatingMode, Pipe, nodes_of
from advisor.toolbox.checks import ImpossibleValue

EXPONENT = 1.852
_FLOW_TOLERANCE_M3_S = 1e-10
_LEAST_FLOW_M3_S = 1e-9
_MOST_STEPS = 200


@dataclass(frozen=True, slots=True)
class Hydraulics:
    """One mode's equations. `incidence` has a row for each pipe, +1 at its start, −1 at its end.

    `nodes` are those whose head is not fixed. Heads count from `datum_m`, to keep their digits.
    """

    name: str
    nodes: list[str]
    incidence: Floats
    fixed_drop_m: Floats
    demands_m3_s: Floats
    resistance: Floats
    first_flows_m3_s: Floats
    datum_m: float

    @classmethod
    def of(cls, pipes: Sequence[Pipe], mode: OperatingMode) -> Self:
        nodes = [node for node in nodes_of(pipes) if node not in mode.fixed_heads_m]
        datum_m = max(mode.fixed_heads_m.values())
        fixed_m = {node: head_m - datum_m for node, head_m in mode.fixed_heads_m.items()}
        signs = [[(pipe.start == node) - (pipe.end == node) for node in nodes] for pipe in pipes]
        return cls(
            mode.name,
            nodes,
            np.array(signs, dtype=float),
            np.array([fixed_m.get(pipe.start, 0.0) - fixed_m.get(pipe.end, 0.0) for pipe in pipes]),
            np.array([mode.demands_m3_s.get(node, 0.0) for node in nodes]),
            np.array([10.67 * pipe.length_m / pipe.diameter_m**4.87 for pipe in pipes]),
            np.array([0.5 * pipe.diameter_m**2 for pipe in pipes]),
            datum_m,
        )

    def solve(
        self, coefficients: Floats, start_m3_s: Floats | None = None
    ) -> tuple[Floats, Floats]:
        """(heads, flows) by Newton's method, a row for each row of the pipes' coefficients."""
        resistance = self.resistance / coefficients**EXPONENT
        start = self.first_flows_m3_s if start_m3_s is None else start_m3_s
        flows = np.broadcast_to(start, resistance.shape)
        heads = np.zeros((len(resistance), len(self.nodes)))
        for _ in range(_MOST_STEPS):
            losses, conductance = self._linearised(resistance, flows)
            surplus_m = heads @ self.incidence.T + self.fixed_drop_m - losses
            imbalance = (flows + conductance * surplus_m) @ self.incidence + self.demands_m3_s
            rise_m = -np.linalg.solve(self._stiffness(conductance), imbalance[..., None])[..., 0]
            change_m = surplus_m + rise_m @ self.incidence.T
            heads, flows = heads + rise_m, flows + conductance * change_m
            # In a pipe at rest, rounding in the heads alone moves the flow by more than the limit.
            rounding_m = 1e-14 * (1 + np.abs(heads).max(initial=0))
            moved = np.abs(conductance * change_m) >= _FLOW_TOLERANCE_M3_S
            if not (moved & (np.abs(change_m) > rounding_m)).any():
                return heads + self.datum_m, flows
        raise ImpossibleValue(
            f"mode {self.name!r}", "has no steady state: check the units of bores and demands"
        )

    def sensitivity(self, coefficients: Floats) -> Floats:
        """How each node's head (row) changes with each pipe's coefficient (column)."""
        _, (flows,) = self.solve(coefficients[None])
        losses, conductance = self._linearised(self.resistance / coefficients**EXPONENT, flows)
        pull = self.incidence.T * (conductance * -EXPONENT * losses / coefficients)
        return np.asarray(np.linalg.solve(self._stiffness(conductance), pull), dtype=float)

    @staticmethod
    def _linearised(resistance: Floats, flows: Floats) -> tuple[Floats, Floats]:
        """Each pipe's head loss, and the flow that one more metre would add."""
        per_flow = resistance * np.maximum(np.abs(flows), _LEAST_FLOW_M3_S) ** (EXPONENT - 1)
        return per_flow * flows, 1 / (EXPONENT * per_flow)

    def _stiffness(self, conductance: Floats) -> Floats:
        return (self.incidence.T * conductance[..., None, :]) @ self.incidence
