"""The plant with its instruments, stepped in simulated time."""

import math
from collections.abc import Mapping
from typing import Any

from simulator.instruments import Instruments
from simulator.plant import Plant
from simulator.scenario import Scenario
from simulator.truth import Truth

_LONGEST_SUBSTEP_S = 2.5


class Dredger(Plant):
    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self.instruments = Instruments(self)
        self.truth = Truth(self)

    def step(self, dt_s: float, advice: Mapping[str, Any] | None = None) -> dict[str, Any] | None:
        """Advance while the crew sees `advice`. Gives a sample, or None if the PLC is silent."""
        if not 0 < dt_s < math.inf:
            raise ValueError(f"dt_s must be above 0 and finite, not {dt_s}")
        self.operator.glance(self.elapsed_s, advice)
        substeps = math.ceil(dt_s / _LONGEST_SUBSTEP_S)
        for remaining in reversed(range(substeps)):
            self.advance(dt_s / substeps)
            # A damped meter remembers what happened between two samples.
            if self.instruments.damped or not remaining:
                self.instruments.sense(dt_s / substeps)
        return self.instruments.read(dt_s)
