"""The chapter's genetic search for the design of least head loss."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

from advisor.toolbox.checks import ImpossibleValue, check, check_between, check_extra, check_seed
from advisor.toolbox.design import chapter
from advisor.toolbox.design.space import (
    ALLELES,
    BITS,
    DIAMETERS_M,
    DesignSpace,
    Limit,
    PipeDesign,
    Span,
)
from advisor.toolbox.progress import Progress, unreported
from advisor.toolbox.slurry import Slurry, check_pipe

TEMPERATURES_C = (10.0, 50.0)
VELOCITIES_M_S = (1.0, 5.0)
CONCENTRATIONS = (0.1, 0.6)
GENERATIONS = 300
PUMP_EFFICIENCY = 0.75


@dataclass(frozen=True, slots=True)
class PipeSearch:
    """`best` is None if nothing is feasible. `limit` names the lowest velocity's formula.

    `improvements` has each design that was the best so far, by the generation that found it.
    """

    best: PipeDesign | None
    limit: Limit
    improvements: dict[int, PipeDesign]
    generations: int
    designs_tried: int
    warnings: tuple[str, ...]


def search_pipe_design(
    slurry: Slurry,
    length_m: float,
    *,
    temperatures_c: Span = TEMPERATURES_C,
    velocities_m_s: Span = VELOCITIES_M_S,
    concentrations: Span = CONCENTRATIONS,
    diameters_m: Sequence[float] = DIAMETERS_M,
    specific_gravity: float | None = None,
    efficiency: float = PUMP_EFFICIENCY,
    generations: int = GENERATIONS,
    seed: int = 0,
    progress: Progress = unreported,
) -> PipeSearch:
    """Search temperature, velocity, concentration, bore and material for the least head loss.

    Each span is (lowest, highest), in eight steps; `diameters_m` has up to eight bores. The
    viscosity follows the temperature, not the slurry's. `specific_gravity` is the S_s of the
    chapter's velocity limit, by default the grains'. Needs the `toolbox` extra.
    """
    check("length_m", length_m)
    check("efficiency", efficiency)
    check_between("generations", generations, 1, 10_000)
    check_seed(seed)
    _check_spans(temperatures_c, velocities_m_s, concentrations)
    if not 1 <= len(diameters_m) <= ALLELES:
        raise ImpossibleValue("diameters_m", f"takes 1 to {ALLELES} bores, not {len(diameters_m)}")
    for diameter_m in diameters_m:
        check_pipe(slurry, diameter_m, max(chapter.MATERIAL_ROUGHNESS_M.values()))
    if specific_gravity is None:
        specific_gravity = slurry.relative_density + 1
    check_between("specific_gravity", specific_gravity, 1, 250)
    check_extra("pymoo", "The genetic search")
    from advisor.toolbox.design.evolution import best_by_generation

    # Fewer bores than a gene has values are repeated, so that every genome is a design.
    bores_m = [diameters_m[allele * len(diameters_m) // ALLELES] for allele in range(ALLELES)]
    spans = (temperatures_c, velocities_m_s, concentrations)
    space = DesignSpace(slurry, length_m, *spans, bores_m, specific_gravity, efficiency)
    cost = cache(space.cost)
    improvements: dict[int, PipeDesign] = {}
    best, least_m = None, math.inf
    for generation, number in enumerate(best_by_generation(cost, BITS, generations, seed), 1):
        if cost(number) < least_m:
            best = improvements[generation] = space.design(number)
            least_m = best.head_loss_m
        progress(generation, generations)
    tried = cost.cache_info().currsize
    return PipeSearch(best, space.limit, improvements, generations, tried, _warnings(space, best))


def _check_spans(temperatures_c: Span, velocities_m_s: Span, concentrations: Span) -> None:
    for end in (0, 1):
        check_between("temperatures_c", temperatures_c[end], 0, 100)
        check("velocities_m_s", velocities_m_s[end], "velocity_m_s")
        check("concentrations", concentrations[end], "concentration")
    for name, (lowest, highest) in (
        ("temperatures_c", temperatures_c),
        ("velocities_m_s", velocities_m_s),
        ("concentrations", concentrations),
    ):
        if lowest > highest:
            raise ImpossibleValue(name, f"must have its lower end first, not {lowest:g}")


def _warnings(space: DesignSpace, best: PipeDesign | None) -> tuple[str, ...]:
    if best is None:
        return (
            "No feasible design was found: each one tried is slower than its deposit limit. "
            "Allow a higher velocity, a smaller bore or a lower concentration.",
        )
    warnings = [
        "The least head loss asks for no production and keeps no margin over the deposit limit: "
        "size a dredge line with `design line`."
    ]
    if space.limit == "none":
        warnings.append("Below 0.1 mm the chapter sets no lowest velocity; a bed may still form.")
    for name, value, (low, high) in (
        ("temperature", best.temperature_c, TEMPERATURES_C),
        ("concentration", best.concentration, CONCENTRATIONS),
    ):
        if not low <= round(value, 9) <= high:
            warnings.append(f"A {name} of {value:g} is outside the chapter's {low:g} to {high:g}.")
    viscosity = chapter.viscosity_m2_s(best.temperature_c)
    reynolds = chapter.grain_reynolds(
        space.slurry.grain_m, space.slurry.relative_density, viscosity
    )
    if reynolds > chapter.HIGHEST_GRAIN_REYNOLDS:
        warnings.append(f"The grains' Reynolds number, {reynolds:.3g}, is beyond the drag law's.")
    return tuple(warnings)
