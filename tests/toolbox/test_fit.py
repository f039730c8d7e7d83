import numpy as np
import pytest
from pytest import approx

from advisor.toolbox import fit_resistance
from advisor.toolbox.resistance.minimum import minimum_of
from advisor.toolbox.resistance.models import Durand, r_squared
from advisor.toolbox.resistance.points import Points
from advisor.toolbox.resistance.trials import fit_models
from tests.support.toolbox import REFERENCE, answer, printed, refusal, slurry_of, table_file

RIG = REFERENCE["ni_2024"]["synthetic_rig"]
CURVES = {curve["Cv"]: curve for curve in RIG["curves"]}
PIPE = {"slurry": slurry_of(RIG["inputs"]), "diameter_m": RIG["inputs"]["D"]}
DURAND = Durand(*PIPE.values(), RIG["inputs"]["roughness"])
TRUTH = Durand(*PIPE.values(), RIG["inputs"]["roughness"], RIG["inputs"]["K"], RIG["inputs"]["n"])
OPTIONS = "--diameter-m 0.15 --d50-mm 1 --water-density-kg-m3 1000 --viscosity-m2-s 1e-6"


def rows(concentrations=CURVES, slowest=0, fastest=9):
    return [
        (concentration, velocity, gradient)
        for concentration in concentrations
        for velocity, gradient in zip(RIG["velocities"], CURVES[concentration]["J"], strict=True)
        if slowest <= velocity <= fastest
    ]


def columns(*selection, **limits):
    return np.array(rows(*selection, **limits)).T


def test_durands_law_gives_the_rigs_curves():
    concentration, velocity, gradient = columns()
    assert TRUTH.gradient(concentration, velocity) == approx(gradient, rel=RIG["J_tol_rel"])
    concentration, velocity, gradient = RIG["original_durand_point"].values()
    assert DURAND.gradient(concentration, velocity) == approx(gradient, rel=RIG["J_tol_rel"])


@pytest.mark.parametrize(
    ("noise", "seed", "accept"),
    [(0, 0, RIG["accept_noise_free"])]
    + [(0.02, seed, RIG["accept_2_percent_noise"]) for seed in range(10)],
)
def test_the_papers_split_is_recovered(noise, seed, accept):
    concentration, velocity, gradient = columns(RIG["train_Cv"])
    scatter = 1 + noise * np.random.default_rng(seed).standard_normal(len(gradient))
    training = Points(concentration, velocity, gradient * scatter)
    models = fit_models(training, DURAND)
    assert models["durand_refitted"].k == approx(TRUTH.k, rel=accept["K_tol_rel"])
    assert models["durand_refitted"].n == approx(TRUTH.n, abs=accept["n_tol_abs"])
    for held_out in RIG["test_Cv"]:
        for name in ("gaussian_process", "durand_refitted"):
            assert r_squared(models[name], Points(*columns([held_out]))) >= accept["r2_min"]
            lowest = minimum_of(models[name], held_out, training)
            assert lowest.velocity_m_s == approx(CURVES[held_out]["v_c"], rel=accept["v_c_tol_rel"])


def test_the_command_reports_every_trial_and_velocity(tmp_path):
    fit = answer("fit", table_file(tmp_path, "Cv,v,J", rows()), OPTIONS)
    assert [(s["trial"], s["scored_on"], s["trained_points"]) for s in fit["scores"]] == [
        ("all points", "training", 85),
        ("concentration 0.15 held out", "held_out", 51),
        ("concentration 0.25 held out", "held_out", 51),
        ("75% of the points", "held_out", 64),
        ("50% of the points", "held_out", 42),
        ("25% of the points", "held_out", 21),
    ]
    for score in fit["scores"][:5]:
        assert score["r2"]["gaussian_process"] > 0.999 > 0 > score["r2"]["durand_original"]
    assert fit["scores"][5]["r2"]["gaussian_process"] < fit["scores"][3]["r2"]["gaussian_process"]
    assert [each["concentration"] for each in fit["durand_refits"]] == [None, *CURVES]
    assert [each["k"] for each in fit["durand_refits"]] == approx([80] * 6, rel=1e-3)
    for point, curve in zip(fit["critical_points"], RIG["curves"], strict=True):
        assert point["critical_velocity_m_s"] == approx(curve["v_c"], rel=0.02)
        assert point["practical_velocity_m_s"] == approx(curve["v_p_coarse_sand"], rel=0.02)
        assert point["flags"] == []
    assert fit["warnings"] == []


def test_a_minimum_at_the_slow_edge_is_flagged():
    case = RIG["edge_case"]
    data = columns(RIG["train_Cv"], slowest=case["keep_v_at_least"])
    (point,) = fit_resistance(*data, at_concentrations=[case["Cv"]]).critical_points
    assert (point.critical_velocity_m_s, point.edge) == (case["v_c"], case["edge"])
    assert point.flags == ("low_edge",)


def test_a_minimum_at_the_fast_edge_is_called_unsafe(tmp_path):
    table = table_file(tmp_path, "Cv,v,J", rows([0.2, 0.3], fastest=2.25))
    text = " ".join(printed("fit", table, "--concentration 0.35 --soil silt").split())
    assert "0.350 2.25 2.48 - high_edge, concentration_not_sampled" in text
    assert "may be UNSAFE" in text
    assert "Durand is not compared: that takes --diameter-m." in text


def test_a_minimum_that_only_other_concentrations_show_is_flagged():
    data = np.array(rows([0.1, 0.2]) + rows([0.3], slowest=4)).T
    fit = fit_resistance(*data, at_concentrations=[0.2, 0.3])
    assert [point.flags for point in fit.critical_points] == [(), ("velocity_not_sampled",)]


def test_one_concentration_is_enough_and_an_unknown_soil_gets_the_highest_factor():
    fit = fit_resistance(*columns([0.2]))
    (point,) = fit.critical_points
    assert point.critical_velocity_m_s == approx(CURVES[0.2]["v_c"], rel=0.02)
    assert fit.kv == 1.3
    assert any("No concentration was held out" in warning for warning in fit.warnings)


def test_the_order_of_the_rows_does_not_matter_and_the_seed_does():
    data = columns([0.2])
    assert fit_resistance(*data, seed=1) == fit_resistance(*data[:, ::-1], seed=1)
    assert fit_resistance(*data, seed=1) != fit_resistance(*data, seed=2)


def test_many_scattered_points_are_averaged_and_held_out_in_bands(monkeypatch):
    monkeypatch.setattr("advisor.toolbox.resistance.fit.MOST_POINTS", 80)
    random = np.random.default_rng(0)
    concentration, velocity = random.uniform(0.1, 0.3, 5000), random.uniform(1.5, 5, 5000)
    gradient = TRUTH.gradient(concentration, velocity) * random.normal(1, 0.02, 5000)
    fit = fit_resistance(concentration, velocity, gradient, **PIPE, at_concentrations=[0.2])
    assert fit.critical_points[0].critical_velocity_m_s == approx(CURVES[0.2]["v_c"], rel=0.05)
    assert len(fit.durand_refits) == 1
    assert sum("held out" in score.trial for score in fit.scores) == 2
    assert "5,000 points were averaged" in fit.warnings[0]


def test_noise_is_not_passed_off_as_a_curve():
    concentration, velocity, _ = columns([0.1, 0.2])
    fit = fit_resistance(concentration, velocity, np.random.default_rng(0).uniform(0.1, 0.2, 34))
    assert any("minima are doubtful" in warning for warning in fit.warnings)


@pytest.mark.parametrize(
    ("data", "told"),
    [
        (rows([0.2])[:4], "4 rows can be used"),
        ([(c, 3, j) for c, _, j in rows([0.2])], "3 different values"),
        ([(c, v, 0.1) for c, v, _ in rows([0.2])], "gradient is the same at every point"),
        ([(0, v, j) for _, v, j in rows([0.2])], "clear water"),
        ([*rows([0.2]), (0.2, -1, 0.1)], "line 19: velocity_m_s"),
        ([*rows([0.2]), (20, 3, 0.1)], "line 19: concentration"),
    ],
)
def test_a_table_without_a_curve_is_refused(tmp_path, data, told):
    message = refusal("fit", table_file(tmp_path, "Cv,v,J", data))
    assert "table.csv" in message and told in message
