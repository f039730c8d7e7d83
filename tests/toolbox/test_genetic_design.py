import math

import pytest
from pytest import approx

from advisor.physics.all_regime_friction import all_regime_darcy_factor
from advisor.toolbox import Slurry, search_pipe_design
from advisor.toolbox.design import chapter
from advisor.toolbox.design.space import BITS, DIAMETERS_M, DesignSpace, decode
from tests.support.toolbox import REFERENCE, refusal, slurry_of

CHAPTER = REFERENCE["ga_chapter"]
LENGTH_M, DELTA, TOLERANCE = CHAPTER["L"], CHAPTER["s"] - 1, CHAPTER["tol_rel"]


def test_the_bores_and_materials_are_the_chapters():
    assert list(DIAMETERS_M) == CHAPTER["diameters"]
    assert list(chapter.MATERIAL_ROUGHNESS_M.items()) == [
        (material["name"], material["roughness"]) for material in CHAPTER["materials"]
    ]


def test_the_chain_from_temperature_to_drag():
    point = CHAPTER["chain_point"]
    temperature_c, grain_m, velocity_m_s, bore_m, roughness_m = point["inputs"].values()
    viscosity = chapter.viscosity_m2_s(temperature_c)
    assert (
        viscosity,
        chapter.sphere_settling_m_s(grain_m, DELTA, viscosity),
        chapter.sphere_drag(chapter.grain_reynolds(grain_m, DELTA, viscosity)),
        all_regime_darcy_factor(velocity_m_s * bore_m / viscosity, roughness_m / bore_m),
    ) == approx([point[key] for key in ("nu", "w", "C_D", "f")], rel=TOLERANCE)


@pytest.mark.parametrize("row", CHAPTER["head_loss_rows"])
def test_head_losses(row):
    def head_m(concentration):
        flow = (row["T"], row["v"], concentration, row["D"], row["roughness"], row["d"])
        return LENGTH_M * chapter.gradient(*flow, DELTA)

    assert head_m(row["Cv"]) == approx(row["recomputed"], rel=TOLERANCE)
    assert head_m(0) == approx(row["recomputed_water_term"], rel=TOLERANCE)


def test_what_the_chapter_prints_and_we_reproduce():
    water, pump = CHAPTER["water_term"], CHAPTER["pump"]
    head_m = LENGTH_M * chapter.gradient(10, 3, 0, 0.35, 4e-5, 1e-4, DELTA)
    assert head_m == approx(water["published"], abs=water["tol_abs"])
    power_w = chapter.pump_power_w(pump["rho"], pump["Q"], pump["H"], pump["efficiency"])
    assert power_w == approx(pump["published_W"], rel=pump["tol_rel"])


def test_the_velocity_limit_and_the_decoding():
    for case in CHAPTER["critical_velocity"]:
        limit_m_s = chapter.critical_velocity_m_s(case["D"], case["d"], case["Cv"], case["S_s"])
        assert limit_m_s == approx(case["recomputed"], rel=TOLERANCE)
    assert chapter.critical_velocity_m_s(0.35, 1e-4, 0.5, 2.5) == math.inf
    gene = CHAPTER["decode"]
    decoded = decode(int(gene["bits"], 2), (gene["low"], gene["high"]))
    assert decoded == approx(gene["recomputed"], rel=TOLERANCE)


@pytest.mark.parametrize("case", CHAPTER["enumeration"], ids=lambda case: case["name"])
@pytest.mark.rest_in_soak
def test_the_search_returns_the_optimum_of_all_designs(case):
    slurry = slurry_of({"d": case["d"], "s": CHAPTER["s"]})
    spans = {"temperatures_c": case["T"], "velocities_m_s": case["v"], "concentrations": case["Cv"]}
    space = DesignSpace(slurry, LENGTH_M, *spans.values(), DIAMETERS_M, case["S_s"], 0.75)
    costs = [space.cost(number) for number in range(2**BITS)]
    assert sum(map(math.isfinite, costs)) == case["feasible"]
    assert min(costs) == approx(case["head_loss"], rel=TOLERANCE)

    # The best is never lost, so what a short run finds a full one with that seed finds too.
    for seed in range(3):
        best = search_pipe_design(
            slurry,
            LENGTH_M,
            **spans,
            specific_gravity=case["S_s"],
            generations=30,
            seed=seed,
        ).best
        assert (best.head_loss_m, best.bits) == (min(costs), case["best_bits"])
    area_m2 = math.pi * case["best"]["D"] ** 2 / 4
    assert best.solids_m3_s == approx(case["best"]["v"] * area_m2 * 0.1, rel=TOLERANCE)


def test_sand_is_held_to_durands_limit_in_the_bores_given():
    slurry, steps = Slurry(0.3), []
    search = search_pipe_design(
        slurry,
        500,
        velocities_m_s=(2, 6),
        diameters_m=[0.6, 0.7, 0.8],
        generations=20,
        progress=lambda *step: steps.append(step),
    )
    best = search.best
    assert (search.limit, best.diameter_m) == ("durand", 0.8)
    assert best.velocity_m_s >= best.lowest_velocity_m_s == approx(4.249, abs=0.001)
    assert steps == [(generation, 20) for generation in range(1, 21)]


def test_it_says_so_when_nothing_is_feasible(tmp_path):
    message = refusal("design --velocity-m-s 0.5 1 --site-out", tmp_path / "site.toml")
    assert "No feasible design" in message
    assert not (tmp_path / "site.toml").exists()
