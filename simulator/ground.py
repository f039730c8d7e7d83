"""The soil at the cutter: layers that come back, and grain size and fines that wander."""

import math
from itertools import cycle
from random import Random
from typing import NamedTuple

from simulator.drift import Ramp, Wander
from simulator.events import SoilChange
from simulator.fluid import SILT_BELOW_MM
from simulator.parts import Layer
from simulator.scenario import Scenario

_CROSSING_S = 60.0
"""The cutter takes about one swing to pass from a layer into the next."""


class Soil(NamedTuple):
    """`fines` is the share of the solids that stays in suspension; `d50_mm` is of the rest."""

    d50_mm: float
    fines: float = 0.0


class Ground:
    """`new_since_s` is when the cutter last met a soil that it had never dug before."""

    def __init__(self, scenario: Scenario) -> None:
        self._face = face = scenario.face
        self._random = Random(f"layers {scenario.seed}")
        self._grain = Wander(f"grain {scenario.seed}", face.grain_wander, face.memory_s)
        self._dirt = Wander(f"fines {scenario.seed}", face.fines_wander, face.memory_s)
        self._layers = cycle(face.layers)
        first = next(self._layers, Layer(scenario.d50_mm, math.inf, face.fines))
        self._met = {first}
        self._d50_mm = Ramp(first.d50_mm, first.d50_mm)
        self._fines = Ramp(first.fines, first.fines)
        self._next_layer_s = self._stay_s(first)
        self.new_since_s = -math.inf

    def soil_at(self, now_s: float) -> Soil:
        while now_s >= self._next_layer_s:
            layer = next(self._layers)
            self._enter(layer, self._next_layer_s, _CROSSING_S)
            self._next_layer_s += self._stay_s(layer)
        d50_mm, fines = self._d50_mm.at(now_s), self._fines.at(now_s)
        if self._face.grain_wander:
            d50_mm = max(round(d50_mm * math.exp(self._grain.at(now_s)), 3), SILT_BELOW_MM)
        if self._face.fines_wander and fines < 1:
            fines = min(max(fines + self._dirt.at(now_s), 0.0), 1.0)
        return Soil(d50_mm, fines)

    def change(self, event: SoilChange) -> None:
        self._next_layer_s = math.inf
        self._enter(Layer(event.d50_mm, math.inf, self._face.fines), event.at_s, event.over_s)

    def _enter(self, layer: Layer, at_s: float, over_s: float) -> None:
        self._d50_mm = Ramp(self._d50_mm.at(at_s), layer.d50_mm, at_s, over_s)
        self._fines = Ramp(self._fines.at(at_s), layer.fines, at_s, over_s)
        if layer not in self._met:
            self._met.add(layer)
            self.new_since_s = at_s

    def _stay_s(self, layer: Layer) -> float:
        return layer.lasts_s * self._random.uniform(0.7, 1.3)
