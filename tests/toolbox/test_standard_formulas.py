import math

import pytest
from pytest import approx

from advisor.physics import handbook, mixture
from advisor.physics.all_regime_friction import all_regime_darcy_factor
from advisor.physics.deposit import densimetric_velocity_m_s, durand_deposit_m_s, wilson_deposit_m_s
from advisor.physics.friction import darcy_factor, water_gradient
from advisor.physics.settling import settling_velocity_m_s
from advisor.types.soils import SOILS
from tests.support.toolbox import REFERENCE

BASICS = REFERENCE["basics"]
BORE, GRAIN, SOLIDS, WATER, VISCOSITY, CV, ROUGHNESS, SPEED, _, MIXTURE, IN_SITU = BASICS[
    "inputs"
].values()
DELTA = SOLIDS / WATER - 1
WORKED = {
    "Cv": lambda: mixture.concentration_of(MIXTURE, SOLIDS, WATER),
    "C_situ": lambda: mixture.concentration_of(MIXTURE, IN_SITU, WATER),
    "porosity": lambda: mixture.porosity(IN_SITU, SOLIDS, WATER),
    "Cw": lambda: mixture.mass_fraction(CV, SOLIDS / WATER),
    "settling_ferguson_church": lambda: settling_velocity_m_s(GRAIN, DELTA, VISCOSITY),
    "settling_zanke": lambda: handbook.zanke_settling_m_s(GRAIN, DELTA, VISCOSITY),
    "lambda_swamee_jain": lambda: darcy_factor(SPEED, BORE, ROUGHNESS, VISCOSITY),
    "J0": lambda: water_gradient(SPEED, BORE, ROUGHNESS, VISCOSITY),
    "F_L": lambda: WORKED["v_durand"]() / densimetric_velocity_m_s(BORE, DELTA),
    "v_durand": lambda: durand_deposit_m_s(BORE, GRAIN, CV, DELTA),
    "v_sm": lambda: wilson_deposit_m_s(BORE, GRAIN, DELTA, ROUGHNESS, VISCOSITY),
    "lambda_at_v_sm_fit": lambda: darcy_factor(WORKED["v_sm"](), BORE, ROUGHNESS, VISCOSITY),
    "v_sm_floor": lambda: wilson_deposit_m_s(BORE, 1e-5, DELTA, ROUGHNESS, VISCOSITY),
    "v_mti": lambda: handbook.mti_deposit_m_s(BORE, GRAIN, CV, DELTA),
}


@pytest.mark.parametrize("name", WORKED)
def test_the_worked_case(name):
    assert WORKED[name]() == approx(BASICS["recomputed"][name], rel=BASICS["tol_rel"])


def test_wilsons_cap_holds_the_peak_of_his_fit_down():
    # Worked out for 0.7 mm: the fit is 5.689 m/s, the friction factor there 0.012075.
    assert wilson_deposit_m_s(BORE, 7e-4, DELTA, ROUGHNESS, VISCOSITY) == approx(4.550, abs=0.001)


def test_wilson_drops_far_below_durand_in_very_fine_sand():
    assert wilson_deposit_m_s(BORE, 1e-4, DELTA, ROUGHNESS, VISCOSITY) == approx(1.23, abs=0.005)
    assert durand_deposit_m_s(BORE, 1e-4, CV, DELTA) == approx(2.29, abs=0.005)


def test_values_from_independent_sources():
    durand, friction, grain = BASICS["independent"]
    d, bore, concentration, s = durand["inputs"].values()
    assert durand_deposit_m_s(bore, d, concentration, s - 1) == approx(
        durand["published"]["v"], rel=durand["tol_rel"]
    )
    reynolds, relative_roughness = friction["inputs"].values()
    assert darcy_factor(reynolds, 1, relative_roughness, 1) == approx(
        friction["published"], rel=friction["tol_rel"]
    )
    d, s, viscosity = grain["inputs"].values()
    settling_m_s = settling_velocity_m_s(d, s - 1, viscosity)
    assert settling_m_s == approx(grain["published"], rel=grain["tol_rel"])
    assert settling_m_s == approx(grain["recomputed"], rel=1e-4)


def test_mass_and_volume_fractions_are_inverses():
    assert mixture.volume_fraction(BASICS["recomputed"]["Cw"], SOLIDS / WATER) == approx(CV, 1e-5)


def test_the_all_regime_friction_is_smooth_where_it_takes_its_shortcut():
    for reynolds in (1e-3, 499.999, 500, 1500):
        assert all_regime_darcy_factor(reynolds, 1e-4) == approx(64 / reynolds, rel=1e-9)
    assert math.isclose(all_regime_darcy_factor(1e5, 1e-4), 0.0184524, rel_tol=0.002)


def test_the_soil_factors_are_the_design_codes():
    assert {name: soil.kv for name, soil in SOILS.items()} == REFERENCE["ni_2024"]["kv"]
