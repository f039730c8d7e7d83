"""The regime and friction of one flow, by Turian and Yuan."""

from dataclasses import dataclass, replace

import numpy as np

from advisor.physics import regime as turian_yuan
from advisor.physics.friction import GRAVITY_M_S2
from advisor.physics.regime import Regime
from advisor.toolbox.slurry import Flow, packing_warnings

SLOWEST_M_S, FASTEST_M_S = 0.2, 12.0
"""The span over which the regimes' boundaries are looked for."""
_STEP_M_S = 0.01


@dataclass(frozen=True, slots=True)
class RegimeBand:
    regime: Regime
    from_m_s: float
    to_m_s: float


@dataclass(frozen=True, slots=True)
class FlowRegime:
    """Gradients are in metres of water per metre. `bands` are the regimes at other velocities."""

    regime: Regime
    gradient: float
    water_gradient: float
    pressure_gradient_pa_m: float
    fanning_factor: float
    water_fanning_factor: float
    drag_coefficient: float
    froude: float
    transition_numbers: dict[str, float]
    bands: tuple[RegimeBand, ...]
    warnings: tuple[str, ...]


def flow_regime(flow: Flow) -> FlowRegime:
    """The Turian-Yuan regime in a level pipe, with that regime's friction. Never a setpoint."""
    numbers = _numbers(flow)
    transitions = turian_yuan.transition_numbers(numbers)
    regime = turian_yuan.regime_of(transitions)
    fanning = turian_yuan.mixture_fanning(numbers, regime)
    per_fanning = 2 * flow.velocity_m_s**2 / (GRAVITY_M_S2 * flow.diameter_m)
    water_pa_m = flow.slurry.water_density_kg_m3 * GRAVITY_M_S2
    return FlowRegime(
        regime,
        gradient=fanning * per_fanning,
        water_gradient=numbers.fanning * per_fanning,
        pressure_gradient_pa_m=fanning * per_fanning * water_pa_m,
        fanning_factor=fanning,
        water_fanning_factor=numbers.fanning,
        drag_coefficient=numbers.drag,
        froude=numbers.froude,
        transition_numbers={f"{a}{b}": value for (a, b), value in transitions.items()},
        bands=_bands(flow),
        warnings=tuple(packing_warnings(flow.concentration) + _range_warnings(flow)),
    )


def regime_name(flow: Flow) -> Regime:
    return turian_yuan.regime_of(turian_yuan.transition_numbers(_numbers(flow)))


def _numbers(flow: Flow) -> turian_yuan.FlowNumbers:
    slurry = flow.slurry
    return turian_yuan.flow_numbers(
        flow.velocity_m_s,
        flow.diameter_m,
        slurry.grain_m,
        flow.concentration,
        slurry.relative_density,
        slurry.viscosity_m2_s,
        flow.roughness_m,
    )


def _bands(flow: Flow) -> tuple[RegimeBand, ...]:
    starts: list[tuple[Regime, float]] = []
    for velocity_m_s in np.arange(SLOWEST_M_S, FASTEST_M_S, _STEP_M_S).round(2).tolist():
        regime = regime_name(replace(flow, velocity_m_s=velocity_m_s))
        if not starts or starts[-1][0] != regime:
            starts.append((regime, velocity_m_s))
    ends = [start for _, start in starts[1:]] + [FASTEST_M_S]
    return tuple(RegimeBand(*start, end) for start, end in zip(starts, ends, strict=True))


def _range_warnings(flow: Flow) -> list[str]:
    slurry = flow.slurry
    viscosity_pa_s = slurry.viscosity_m2_s * slurry.water_density_kg_m3
    # The paper's own range of viscosity leaves out most of its samples; this is theirs, rounded.
    ranges = (
        ("bore", flow.diameter_m, 0.0127, 0.8, " m"),
        ("grain size", slurry.d50_mm, 0.017, 8.68, " mm"),
        ("water's density", slurry.water_density_kg_m3, 770, 1350, " kg/m3"),
        ("grains' density", slurry.solids_density_kg_m3, 1150, 8900, " kg/m3"),
        ("concentration", flow.concentration, 0.005, 0.561, ""),
        ("velocity", flow.velocity_m_s, 0.18, 4.56, " m/s"),
        ("viscosity", viscosity_pa_s, 0.00097, 0.153, " Pa s"),
    )
    return [
        f"The {name} of {value:g}{unit} is outside the published data ({low:g} to {high:g}{unit})."
        for name, value, low, high, unit in ranges
        if not low <= value <= high
    ]
