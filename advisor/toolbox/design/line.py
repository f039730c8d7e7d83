"""Which bore, concentration and velocity move a production with the least energy per tonne."""

from collections.abc import Sequence
from dataclasses import dataclass

from advisor.physics.friction import STEEL_ROUGHNESS_M
from advisor.toolbox.checks import ImpossibleValue, check, check_between
from advisor.toolbox.design.duty import Job, LineDuty
from advisor.toolbox.design.genetic import PUMP_EFFICIENCY
from advisor.toolbox.design.handbook_line import HandbookLine
from advisor.toolbox.design.site_file import starting_settings
from advisor.toolbox.slurry import (
    DEPOSIT_MARGIN,
    Slurry,
    check_pipe,
    packing_warnings,
    water_friction_warnings,
)
from advisor.types.soils import SOILS, SoilClass, class_of

DIAMETERS_M = (
    0.2,
    0.25,
    0.3,
    0.35,
    0.4,
    0.45,
    0.5,
    0.55,
    0.6,
    0.65,
    0.7,
    0.75,
    0.8,
    0.85,
    0.9,
    1.0,
)
MAX_CONCENTRATION = 0.25
MAX_VELOCITY_M_S = 8.0
MAX_PRESSURE_PA = 2.5e6
_THINNEST = 0.005
_MOST_BORES = 100
_COARSEST_FOR_DURAND_MM = 25


@dataclass(frozen=True, slots=True)
class LineDesign:
    """`best` is None if no bore will do. `duties` has the best of each bore that does."""

    best: LineDuty | None
    duties: tuple[LineDuty, ...]
    unfit_diameters_m: tuple[float, ...]
    kv: float
    deposit_margin: float
    warnings: tuple[str, ...]


def design_dredge_line(
    slurry: Slurry,
    length_m: float,
    production_t_h: float,
    *,
    lift_m: float = 0.0,
    diameters_m: Sequence[float] = DIAMETERS_M,
    max_concentration: float = MAX_CONCENTRATION,
    max_velocity_m_s: float = MAX_VELOCITY_M_S,
    soil_class: SoilClass | None = None,
    kv: float | None = None,
    deposit_margin: float = DEPOSIT_MARGIN,
    roughness_m: float = STEEL_ROUGHNESS_M,
    efficiency: float = PUMP_EFFICIENCY,
    max_pressure_pa: float = MAX_PRESSURE_PA,
) -> LineDesign:
    """The least energy per tonne for a production of dry solids, by the advisor's rule of safety.

    The velocity is at least `kv` times that of least resistance, and `deposit_margin` times the
    deposit velocity. `kv` defaults to that of `soil_class`, and that to the grain size's.
    A line that would take more than its rating, `max_pressure_pa`, gets boosters.
    """
    check("length_m", length_m)
    check_between("lift_m", lift_m, -length_m, length_m, "a line cannot rise more than its length")
    check_between("production_t_h", production_t_h, 0.001, 1e6, "give tonnes of dry solids an hour")
    check_between("max_concentration", max_concentration, 0.01, 0.999, "give it as in 0.25")
    check("max_velocity_m_s", max_velocity_m_s, "velocity_m_s")
    check("efficiency", efficiency)
    check("max_pressure_pa", max_pressure_pa)
    if not 1 <= len(diameters_m) <= _MOST_BORES:
        raise ImpossibleValue("diameters_m", f"takes 1 to {_MOST_BORES} bores")
    found = {}
    for diameter_m in sorted(diameters_m):
        check_pipe(slurry, diameter_m, roughness_m)
        pipeline = {"diameter_m": diameter_m, "length_m": length_m, "lift_m": lift_m}
        pipeline |= {"deposit_margin": deposit_margin, "roughness_m": roughness_m}
        line = HandbookLine(slurry, starting_settings(slurry, pipeline, soil_class, kv))
        job = Job(line, production_t_h, efficiency, max_pressure_pa)
        found[diameter_m] = _best_duty(job, max_concentration, max_velocity_m_s)
    duties = tuple(duty for duty in found.values() if duty)
    best = min(duties, key=lambda duty: duty.energy_kwh_t, default=None)
    unfit = tuple(diameter_m for diameter_m, duty in found.items() if duty is None)
    warnings = _warnings(slurry, roughness_m, best, list(found))
    if best and best.boosters:
        warnings.append(
            f"One pump would need {best.total_pressure_pa / 1e5:.0f} bar, too much for a rating of "
            f"{max_pressure_pa / 1e5:g} bar. Boosters needed: {best.boosters}, evenly spaced."
        )
    return LineDesign(
        best, duties, unfit, line.settings.soil.kv_in_force, deposit_margin, (*warnings,)
    )


def _best_duty(job: Job, max_concentration: float, max_velocity_m_s: float) -> LineDuty | None:
    """The production ties velocity to concentration, so one number is left to choose."""
    from scipy.optimize import brentq, minimize_scalar

    def spare_m_s(concentration: float) -> float:
        duty = job.duty(concentration)
        return duty.velocity_m_s - duty.lowest_velocity_m_s

    thinnest = max(job.solids_flux_m_s / max_velocity_m_s, _THINNEST)
    if thinnest > max_concentration or spare_m_s(thinnest) < 0:
        return None
    # A denser mixture runs slower and needs more speed, so what is safe ends at one point.
    densest = max_concentration
    if spare_m_s(densest) < 0:
        densest = max(brentq(spare_m_s, thinnest, densest, xtol=1e-9) - 1e-7, thinnest)
    inner = minimize_scalar(
        lambda concentration: job.duty(concentration).energy_kwh_t,
        bounds=(thinnest, densest),
    )
    duties = (job.duty(each) for each in (densest, float(inner.x), thinnest))
    return min(duties, key=lambda duty: duty.energy_kwh_t)


def _warnings(
    slurry: Slurry, roughness_m: float, best: LineDuty | None, diameters_m: list[float]
) -> list[str]:
    if best is None:
        return [
            "No bore carries this production safely within the limits. Allow a higher velocity or "
            "concentration, or other bores."
        ]
    warnings = packing_warnings(best.concentration) + water_friction_warnings(
        best.velocity_m_s, best.diameter_m, roughness_m, slurry.viscosity_m2_s
    )
    if len(diameters_m) > 1 and best.diameter_m in (diameters_m[0], diameters_m[-1]):
        warnings.append("The best bore is at the end of those tried: one beyond may be better.")
    if not SOILS[class_of(slurry.d50_mm)].settles:
        warnings.append(
            "Mud and silt may have a yield stress, which adds pressure not counted here."
        )
    if slurry.d50_mm > _COARSEST_FOR_DURAND_MM or not 1.3 <= slurry.relative_density <= 1.9:
        warnings.append("Durand's constants are for quartz sand and gravel, which this is not.")
    if best.pressure_pa == 0:
        warnings.append("The line falls so far that it runs by itself, and must be throttled.")
    return warnings
