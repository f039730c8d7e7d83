"""Every deposit-velocity formula side by side."""

from dataclasses import dataclass

from advisor.physics import handbook
from advisor.physics.deposit import durand_deposit_m_s, fitted_deposit_m_s, wilson_deposit_m_s
from advisor.physics.friction import STEEL_ROUGHNESS_M
from advisor.physics.settling import drag_coefficient, settling_velocity_m_s
from advisor.toolbox.checks import check
from advisor.toolbox.slurry import Slurry, check_pipe, packing_warnings, water_friction_warnings
from advisor.types.soils import SOILS

_FINEST_SAND_MM = SOILS["silt"].coarsest_mm
_WILSON_FINEST_MM = 0.15
# Of the pipes in which Yang et al. hold the formulas that they quote against measurements.
_WIDEST_TESTED_M = 0.255


@dataclass(frozen=True, slots=True)
class DepositVelocities:
    """By formula. `outside_range` holds only the formulas that are, each with the reason."""

    deposit_velocity_m_s: dict[str, float | None]
    outside_range: dict[str, str]
    settling_velocity_m_s: dict[str, float]
    warnings: tuple[str, ...]


def deposit_velocities(
    slurry: Slurry,
    diameter_m: float,
    concentration: float,
    *,
    roughness_m: float = STEEL_ROUGHNESS_M,
) -> DepositVelocities:
    """The velocity below which a bed forms, by each of eight published formulas.

    The keys are durand, wilson, mti, wasp, newitt, yotsukura, shook and yang. A formula outside
    its range is computed all the same; only mti can be None, at 0.04 mm and below.
    """
    check_pipe(slurry, diameter_m, roughness_m)
    check("concentration", concentration)
    grain_m, delta, viscosity = slurry.grain_m, slurry.relative_density, slurry.viscosity_m2_s
    case = (diameter_m, grain_m, concentration, delta)
    wilson_m_s = float(wilson_deposit_m_s(diameter_m, grain_m, delta, roughness_m, viscosity))
    drag = drag_coefficient(grain_m, delta, viscosity)
    velocities = {
        "durand": durand_deposit_m_s(*case),
        "wilson": wilson_m_s,
        "mti": handbook.mti_deposit_m_s(*case),
        "wasp": fitted_deposit_m_s(handbook.WASP, *case),
        "newitt": handbook.newitt_deposit_m_s(*case),
        "yotsukura": fitted_deposit_m_s(handbook.YOTSUKURA, *case),
        "shook": handbook.shook_deposit_m_s(diameter_m, drag, concentration, delta),
        "yang": fitted_deposit_m_s(handbook.YANG, *case),
    }
    settling = {
        "ferguson_church": settling_velocity_m_s(grain_m, delta, viscosity),
        "zanke": handbook.zanke_settling_m_s(grain_m, delta, viscosity),
    }
    warnings = packing_warnings(concentration)
    warnings += water_friction_warnings(wilson_m_s, diameter_m, roughness_m, viscosity)
    if concentration == 0:
        warnings.append("Clear water leaves no deposit: most formulas give 0 for it.")
    if slurry.d50_mm < _FINEST_SAND_MM:
        warnings.append("Mud and silt stick together, which none of these formulas allows for.")
    outside = _outside_range(slurry, diameter_m, concentration)
    return DepositVelocities(velocities, outside, settling, tuple(warnings))


def _outside_range(slurry: Slurry, diameter_m: float, concentration: float) -> dict[str, str]:
    outside = {}
    if slurry.d50_mm < _FINEST_SAND_MM:
        outside["durand"] = outside["mti"] = f"for sand and gravel, from {_FINEST_SAND_MM} mm"
    if slurry.grain_m <= handbook.MTI_FINEST_M:
        outside["mti"] = "has no value at 0.04 mm and below"
    if slurry.d50_mm < _WILSON_FINEST_MM:
        outside["wilson"] = f"drops too steeply below {_WILSON_FINEST_MM} mm"
    if diameter_m > _WIDEST_TESTED_M:
        untested = "we know of no test above 0.25 m"
        outside["wasp"] = outside["yotsukura"] = untested
        outside["newitt"] = f"it ignores the bore, and {untested}"
    # The span of the rows that Yang et al. tested on, to the rounding of their table.
    if not (
        0.22 <= diameter_m <= _WIDEST_TESTED_M
        and 0.14 <= slurry.d50_mm <= 0.155
        and 3.75 <= slurry.relative_density <= 3.95
        and 0.26 <= concentration <= 0.31
    ):
        outside["yang"] = "for 0.147 mm iron ore in 0.22 to 0.25 m pipe, at 26 to 31%"
    return outside
