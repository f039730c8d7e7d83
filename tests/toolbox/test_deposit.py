from itertools import product

import numpy as np
import pytest
from pytest import approx

from advisor.physics import handbook
from advisor.physics.deposit import fitted_deposit_m_s
from advisor.toolbox import Flow, Slurry, deposit_velocities, fit_deposit_formula
from tests.support.toolbox import REFERENCE, answer, printed, refusal, slurry_of, table_file

YANG = REFERENCE["yang_2016"]
SEVEN = [Flow(slurry_of(row), row["D"], row["Cv"], row["measured"]) for row in YANG["rows"]]
WORKED = "deposit --diameter-m 0.6 --d50-mm 0.3 --concentration 0.2"


def by_yang(bore_m, grain_m, concentration, s):
    velocity_m_s = fitted_deposit_m_s(handbook.YANG, bore_m, grain_m, concentration, s - 1)
    return Flow(slurry_of({"d": grain_m, "s": s}), bore_m, concentration, velocity_m_s)


@pytest.mark.parametrize("row", YANG["rows"])
def test_the_published_rows_reproduce(row):
    case = (row["D"], row["d"], row["Cv"], row["s"] - 1, YANG["g"])
    ours = {
        "fitted": fitted_deposit_m_s(handbook.YANG, *case),
        "wasp": fitted_deposit_m_s(handbook.WASP, *case),
        "newitt": handbook.newitt_deposit_m_s(*case),
        "yotsukura": fitted_deposit_m_s(handbook.YOTSUKURA, *case),
    }
    for name, velocity_m_s in ours.items():
        assert velocity_m_s == approx(row["published"][name], abs=YANG["tol_abs"][name])
        assert abs(velocity_m_s / row["measured"] - 1) * 100 == approx(
            row["published_error_percent"][name], abs=YANG["error_percent_tol_abs"]
        )


def test_shooks_formula():
    point = YANG["shook_point"]
    bore_m, s, concentration, drag = point["inputs"].values()
    assert handbook.shook_deposit_m_s(bore_m, drag, concentration, s - 1, YANG["g"]) == approx(
        point["recomputed"], rel=point["tol_rel"]
    )


def test_the_command_defaults_to_the_worked_case():
    result, worked = answer(WORKED), REFERENCE["basics"]["recomputed"]
    velocities = result["deposit_velocity_m_s"]
    assert " ".join(velocities) == "durand wilson mti wasp newitt yotsukura shook yang"
    assert [velocities[name] for name in ("durand", "wilson", "mti")] == approx(
        [worked["v_durand"], worked["v_sm"], worked["v_mti"]], rel=1e-4
    )
    assert sorted(result["outside_range"]) == ["newitt", "wasp", "yang", "yotsukura"]


@pytest.mark.parametrize(
    ("d50_mm", "outside"),
    [(0.15, "yang"), (0.1, "wilson yang"), (0.05, "durand mti wilson yang")],
)
def test_a_formula_outside_its_range_is_computed_and_marked(d50_mm, outside):
    result = deposit_velocities(Slurry(d50_mm), 0.2, 0.2)
    assert sorted(result.outside_range) == outside.split()
    assert all(velocity_m_s > 0 for velocity_m_s in result.deposit_velocity_m_s.values())


def test_mti_has_no_value_in_mud():
    mud = WORKED.replace("0.3", "0.02")
    assert answer(mud)["deposit_velocity_m_s"]["mti"] is None
    assert "mti - OUTSIDE" in " ".join(printed(mud).split())


def test_yangs_formula_is_within_range_on_its_own_rows():
    for flow in SEVEN:
        result = deposit_velocities(flow.slurry, flow.diameter_m, flow.concentration)
        assert "yang" not in result.outside_range


@pytest.mark.parametrize("seed", range(10))
def test_the_frogs_alone_fit_the_seven_rows(seed):
    formula = fit_deposit_formula(SEVEN, polish=False, gravity_m_s2=YANG["g"], seed=seed)
    assert formula.sse_m2_s2 <= YANG["fit_to_the_seven_rows"]["accept_sfla_sse_max"]


def test_the_polish_reaches_least_squares_and_the_rows_determine_nothing():
    formula = fit_deposit_formula(SEVEN, gravity_m_s2=YANG["g"])
    assert formula.sse_m2_s2 == approx(YANG["fit_to_the_seven_rows"]["sse_least_squares"], rel=1e-3)
    assert formula.undetermined == ("b", "c", "z")
    assert "exponent c is undetermined" in formula.warnings[1]


@pytest.mark.parametrize("seed", range(5))
def test_exact_data_gives_its_constants_back(seed):
    grid = YANG["synthetic_fit"]
    flows = [by_yang(*case) for case in product(grid["D"], grid["d"], grid["Cv"], grid["s"])]
    formula = fit_deposit_formula(flows, seed=seed)
    assert [getattr(formula, name) for name in "abcz"] == approx(
        list(YANG["fitted"].values()), rel=grid["accept_after_polish_tol_rel"]
    )
    assert formula.warnings == ()


@pytest.mark.parametrize("seed", range(5))
def test_in_one_pipe_and_soil_the_free_exponents_are_wasps_whatever_the_seed(seed):
    flows = [by_yang(0.5, 3e-4, concentration, 2.65) for concentration in np.linspace(0.05, 0.3, 8)]
    formula = fit_deposit_formula(flows, seed=seed)
    assert (formula.b, formula.c, formula.z) == approx((handbook.YANG[1], 1 / 6, 0.5), abs=0.002)
    assert formula.undetermined == ("c", "z")


def test_the_papers_own_table_is_read(tmp_path):
    keys = ("D", "d", "s", "Cv", "measured")
    table = table_file(tmp_path, ",".join(keys), [map(row.get, keys) for row in YANG["rows"]])
    measured_m_s = [row["measured"] for row in YANG["rows"]]
    assert answer("deposit fit", table)["fitted_m_s"] == approx(measured_m_s, abs=0.02)


def test_options_stand_in_for_columns_and_an_outlier_is_told(tmp_path):
    rows = [(10, 4.0), (15, 4.2), (20, 5.5), (25, 4.5), (30, 4.6)]
    table = table_file(tmp_path, "Concentration (%),Critical velocity (m/s)", rows)
    assert "--d50-mm" in refusal("deposit fit", table, "--diameter-m 0.5")
    text = " ".join(printed("deposit fit", table, "--diameter-m 0.5 --d50-mm 0.3").split())
    assert "more than the default deposit_margin of 1.10 covers" in text


def test_too_few_measurements_are_refused(tmp_path):
    table = table_file(tmp_path, "D,d50_mm,Cv,vc", [(0.5, 0.3, 0.1, 4)] * 3)
    assert "table.csv: the usable rows must number 4 to" in refusal("deposit fit", table)
