"""A trained regime classifier, and the JSON file that holds it."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, ValidationError, model_validator

from advisor.toolbox.arrays import Floats
from advisor.toolbox.regime.network import Activation, Architecture, outputs
from advisor.toolbox.slurry import Flow
from drivers.errors import InputError
from drivers.files import read_start, write_atomically
from drivers.tables import Table

FORMAT = 1
INPUTS = (
    "d50_mm",
    "concentration",
    "solids_density_kg_m3",
    "water_density_kg_m3",
    "viscosity_pa_s",
    "diameter_m",
    "velocity_m_s",
)
_MOST_BYTES = 1_000_000

PerInput = Annotated[
    tuple[Annotated[float, Field(gt=0)], ...], Field(min_length=len(INPUTS), max_length=len(INPUTS))
]


def inputs_of(flows: Sequence[Flow]) -> Floats:
    """A row for each flow, in the order of INPUTS."""
    return np.array(
        [
            (
                flow.slurry.d50_mm,
                flow.concentration,
                flow.slurry.solids_density_kg_m3,
                flow.slurry.water_density_kg_m3,
                flow.slurry.viscosity_m2_s * flow.slurry.water_density_kg_m3,
                flow.diameter_m,
                flow.velocity_m_s,
            )
            for flow in flows
        ]
    ).reshape(-1, len(INPUTS))


def scaled(inputs: Floats, lowest: Sequence[float], highest: Sequence[float]) -> Floats:
    """The logarithms, from −1 at `lowest` to 1 at `highest`; 0 for an input that never varied."""
    low, high = np.log(lowest), np.log(highest)
    span = np.where(high - low > 1e-9, high - low, np.inf)
    return np.asarray((2 * np.log(inputs) - low - high) / span)


class RegimeClassifier(Table):
    """Tells suspended flow (heterogeneous or homogeneous) from flow over a bed. It is plain data.

    One that `imitates_rule` was trained on Turian-Yuan labels, and cannot be more accurate.
    """

    format: Literal[1] = 1
    imitates_rule: bool
    nodes: int = Field(ge=1)
    hidden_activation: Activation
    output_activation: Activation
    lowest: PerInput
    highest: PerInput
    weights: tuple[Annotated[float, Field(ge=-1e100, le=1e100)], ...]

    def suspended(self, flows: Sequence[Flow]) -> list[bool]:
        """For each flow, whether its grains are carried clear of the bottom."""
        inputs = scaled(inputs_of(flows), self.lowest, self.highest)
        values = outputs(self._architecture, np.array(self.weights), inputs)
        return [bool(value > 0) for value in values]

    def warnings(self, flow: Flow) -> list[str]:
        """A sentence for each input that lies outside those that it was trained on."""
        ranges = zip(INPUTS, inputs_of([flow])[0], self.lowest, self.highest, strict=True)
        return [
            f"{name} = {value:.4g} is outside the classifier's data ({low:.4g} to {high:.4g})."
            for name, value, low, high in ranges
            if not 0.999 * low <= value <= 1.001 * high
        ]

    def save(self, path: Path) -> None:
        """Write it as JSON. Of existing files, it replaces only a classifier's."""
        self.check_replaceable(path)
        write_atomically(path, self.model_dump_json(indent=1).encode() + b"\n")

    @classmethod
    def check_replaceable(cls, path: Path) -> None:
        """A mistyped name must not cost the table of observations, or a newer format."""
        try:
            if path.exists() and path.stat().st_size:
                cls.load(path)
        except InputError:
            raise InputError(
                f"{path} exists, and is no classifier of this version. Choose another name."
            ) from None

    @classmethod
    def load(cls, path: Path) -> Self:
        """Read what `save` wrote. Nothing in the file is run."""
        fix = "Write one with `dredge-advisor regime train --out`."
        try:
            saved = json.loads(read_start(path, _MOST_BYTES, fix))
        except (ValueError, RecursionError):
            saved = None
        if not isinstance(saved, dict) or "format" not in saved:
            raise InputError(f"{path}: this is no classifier's file. {fix}")
        if saved["format"] != FORMAT:
            raise InputError(
                f"{path}: it has format {saved['format']!r}, and this version reads format "
                f"{FORMAT}. Upgrade dredge-advisor, or train again."
            )
        try:
            return cls.model_validate(saved)
        except ValidationError as error:
            first = error.errors()[0]
            place = ".".join(map(str, first["loc"])) or "weights"
            raise InputError(f"{path}: damaged at {place}: {first['msg']}. {fix}") from None

    @property
    def _architecture(self) -> Architecture:
        return Architecture(self.nodes, self.hidden_activation, self.output_activation)

    @model_validator(mode="after")
    def _check_weights(self) -> Self:
        if len(self.weights) != (count := self._architecture.weight_count(len(INPUTS))):
            raise ValueError(f"{self.nodes} nodes need {count} weights")
        return self
