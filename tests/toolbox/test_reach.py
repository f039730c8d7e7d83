"""`design reach`: output against length."""

from itertools import combinations, pairwise

import numpy as np
import pytest
from pytest import approx

from advisor import Advisor
from advisor.model_file import write_model
from advisor.toolbox.design.boosters import Booster, Span, earliest_m, latest_m
from tests.support.pump_rig import PumpRig, true_rpm
from tests.support.rig import Rig, durand, settings
from tests.support.toolbox import answer, printed, refusal

# The stated limit sets the velocity at 6.6 m/s. Worked apart from the code for a concentration of
# 0.2: the flow is 1.8661 m³/s, a third of it soil in place; Durand's friction is 917.7 Pa/m; and
# lift and outlet take 82.4 kPa.
SITE = """
[pipeline]
diameter_m = 0.6
length_m = 1000
lift_m = 4
{pipeline}
[soil]
class = "medium_sand"
d50_mm = 0.3
kv = 1.0
in_situ_density_kg_m3 = 2000
deposit_velocity_m_s = 6
{more}
"""
RIG_SITE = '[pipeline]\ndiameter_m = 0.5\nlength_m = 900\n[soil]\nclass = "medium_sand"\n'
JOB = "--max-concentration 0.2 --lengths-m 500 6000"


@pytest.fixture
def site(tmp_path):
    def written(pipeline="", more=""):
        (path := tmp_path / "site.toml").write_text(SITE.format(pipeline=pipeline, more=more))
        return ["design", "reach", "--site", path]

    return written


@pytest.mark.parametrize(
    ("pipeline", "option", "limit", "full_to_m"),
    [
        ("", "", "power", 1662),
        ("max_pressure_pa = 1.5e6", "", "pressure", 1397.6),
        ("max_pressure_pa = 9e6", "--max-pressure-pa 1.5e6", "pressure", 1397.6),
        ("max_pressure_pa = 1.5e6", "--max-head-m 100", "speed", 1249),
    ],
)
def test_each_limit_ends_the_full_output_where_it_was_worked(
    site, pipeline, option, limit, full_to_m
):
    result = answer(site(pipeline), JOB, "--power-kw 4000", option)
    assert result["full_production_m3_h"] == approx(2239.3, rel=1e-3)
    assert result["full_output_to_m"] == approx(full_to_m, rel=1e-3)
    rows = result["lengths"]
    assert [row["length_m"] for row in rows] == list(range(500, 6001, 500))
    for row in rows:
        assert row["limited_by"] == ("density" if row["length_m"] < full_to_m else limit)
        assert (row["pump_power_kw"] or 0) <= 4000.01
        assert (row["pressure_pa"] or 0) < (0.95 * 1.5e6 if pipeline else 2e6)
    assert all(a["production_m3_h"] >= b["production_m3_h"] for a, b in pairwise(rows))


def test_beyond_its_reach_on_water_the_dredger_puts_out_nothing(site):
    result = answer(site(more="[pump]\nmax_power_kw = 4000"), JOB)
    assert result["longest_m"] == approx(3462, rel=1e-3)
    for row in result["lengths"]:
        assert (row["production_m3_h"] > 0) == (row["length_m"] < 3462)


@pytest.mark.parametrize(
    ("option", "wanted_m3_h"), [("", 1119.7), ("--production-m3-h 2000", 2000)]
)
def test_a_booster_is_needed_where_the_output_falls_short(site, option, wanted_m3_h):
    result = answer(site(), JOB, "--power-kw 4000", option)
    for row in result["lengths"]:
        assert row["needs_booster"] == (row["production_m3_h"] < wanted_m3_h)
    at_m = result["booster_from_m"]
    (there,) = answer(site(), f"--max-concentration 0.2 --power-kw 4000 --lengths-m {at_m} {at_m}")[
        "lengths"
    ]
    assert there["production_m3_h"] == approx(wanted_m3_h, rel=1e-3)


def test_a_learnt_line_gives_its_own_friction_and_setpoint(tmp_path):
    # This soil takes far less than the handbook's medium sand.
    rig, site = Rig(law=lambda v, c: durand(v, c, 500)), tmp_path / "site.toml"
    rig.learn()
    advice = rig.run(600)[-1]
    write_model(tmp_path / "learnt", rig.advisor)
    write_model(tmp_path / "blank", Advisor(settings()))
    site.write_text(RIG_SITE)
    job = "design reach --power-kw 3000 --max-concentration 0.15 --lengths-m 1000 1000 --site", site
    learnt, blank = (answer(*job, "--model", tmp_path / name) for name in ("learnt", "blank"))
    (row,) = learnt["lengths"]
    assert (learnt["basis"], row["velocity_m_s"]) == (
        "model",
        approx(advice.setpoint_m_s, rel=0.05),
    )
    true_pa = rig.law(row["velocity_m_s"], 0.15) * 1025 * 9.81 * 1000
    assert row["pressure_pa"] == approx(true_pa, rel=0.06)
    assert blank["lengths"] == answer(*job)["lengths"] and "learnt nothing" in blank["warnings"][-1]
    assert blank["lengths"][0]["pressure_pa"] > 1.2 * true_pa


def test_a_learnt_pump_is_held_to_its_top_speed(tmp_path):
    rig, site = PumpRig(), tmp_path / "site.toml"
    rig.learn()
    write_model(tmp_path / "learnt", rig.advisor)
    site.write_text(f"{RIG_SITE}[pump]\nmax_speed_rpm = 310")
    job = "design reach --power-kw 9000 --lengths-m 700 700 --site", site
    (row,) = answer(*job, "--model", tmp_path / "learnt")["lengths"]
    concentration = rig.advisor.settings.concentration(row["density_kg_m3"])
    true_pa = rig.law(row["velocity_m_s"], concentration) * 1025 * 9.81 * 700
    assert row["limited_by"] == "speed"
    assert true_rpm(row["velocity_m_s"], concentration, true_pa) == approx(310, rel=0.03)


def test_what_is_left_out_is_said(site):
    told = " ".join(printed(site("boosters = [{ at_m = 500 }]"), JOB, "--power-kw 4000").split())
    assert all(f"{x} left out" in told for x in ("top speed is", "rating is"))
    assert "as strong as the dredger's pump" in told


def test_a_booster_doubles_a_rated_line_and_stands_where_the_first_leg_ends(site):
    # Each pump may give 13.65 bar. The booster's inlet keeps 0.5 bar, and lift adds to friction.
    boosted = "max_pressure_pa = 1.5e6\nboosters = [{ at_m = 500, name = 'land' }]"
    job = "--max-concentration 0.2 --power-kw 4000 --lengths-m 1130 2500"
    result = answer(site(boosted), job)
    assert result["full_output_to_m"] == approx(1397.6 + (1.365e6 - 5e4) / 917.7, rel=1e-3)
    rows = result["lengths"]
    assert [row["length_m"] for row in rows[:3]] == [1130, 1200, 1300] and not rows[0]["boosters"]
    (booster,), pa_m = rows[-1]["boosters"], 917.7 + 1350 * 9.81 * 4 / 2500
    earliest_m = 2500 - (1.365e6 - 1350 * 6.6**2 / 2) / pa_m
    assert booster == {
        "name": "land",
        "from_m": approx(earliest_m, rel=2e-3),
        "to_m": approx((1.365e6 - 5e4) / pa_m, rel=2e-3),
    }


def test_the_ranges_of_two_boosters_are_those_that_trying_every_place_finds():
    spans = [
        (0, 400, 0, 4, 20),
        (400, 500, 4, 3, 99),
        (500, 1200, 3, 12, 99),
        (1200, 2400, 12, 24, 9),
    ]
    line, boosters = [Span(*each) for each in spans], [Booster(9, 1), Booster(7, 1)]
    grid_m = np.arange(0, 2401, 20)
    taken = np.interp(grid_m, [0, 400, 500, 1200, 2400], [0, 4, 3, 12, 24])
    caps = taken + np.select([grid_m < 400, grid_m < 1200], [20, 99], 9)

    def works(first, second):
        level = 0
        for head, start, end in zip(
            (15, 9, 7), (0, first, second), (first, second, 120), strict=True
        ):
            level = min([level + head, *caps[start:end]])
            if level < taken[end] + (end < 120):
                return False
        return True

    found = np.array([grid_m[[*x]] for x in combinations(range(1, 120), 2) if works(*x)])
    assert latest_m(line, 0, 15, boosters) == approx(found.max(axis=0), abs=20)
    assert earliest_m(line, 0, boosters) == approx(found.min(axis=0), abs=20)
    assert latest_m(line, 0, 15, boosters[:1]) is None


def test_the_suction_limit_caps_the_density_by_the_depths_or_by_the_gauge(site, tmp_path):
    limit = "[pump]\nmin_suction_pressure_pa = -5e4"
    job = "--power-kw 9000 --lengths-m 500 500"
    assert "suction limit is left out" in answer(site(more=limit), job)["warnings"][-1]
    (row,) = answer(site(more=limit), job, "--digging-depth-m 18 --pump-depth-m 6")["lengths"]
    # (1025 × 9.81 × 18 + 50,000) / (9.81 × 12 + 2.5 × 6.6² / 2)
    assert (row["limited_by"], row["density_kg_m3"]) == ("suction", approx(1341.7, abs=0.2))

    rig = PumpRig(signals=("suction_pressure_pa",), pump={"min_suction_pressure_pa": -5e4})
    rig.learn()
    write_model(tmp_path / "learnt", rig.advisor)
    (path := tmp_path / "rig.toml").write_text(RIG_SITE + limit)
    (row,) = answer("design reach --site", path, job, "--model", tmp_path / "learnt")["lengths"]
    duty = row["velocity_m_s"], rig.advisor.settings.concentration(row["density_kg_m3"])
    assert (row["limited_by"], rig.suction_pa(*duty)) == ("suction", approx(-46_000, abs=4000))


def test_a_line_that_may_not_run_fast_enough_carries_nothing(site):
    rows = answer(site("max_velocity_m_s = 6"), JOB, "--power-kw 4000")["lengths"]
    assert {(row["production_m3_h"], row["limited_by"]) for row in rows} == {(0, "velocity")}


@pytest.mark.parametrize(
    ("options", "told"),
    [
        (JOB, "Give --power-kw"),
        (f"{JOB} --power-kw nan", "--power-kw must lie"),
        (f"{JOB} --power-kw 4000 --max-pressure-pa 25", "give it in Pa"),
        (f"{JOB} --power-kw 4000 --production-m3-h 9000", "allow no more"),
        ("--power-kw 4000 --lengths-m 6000 500", "shorter line first"),
        ("--power-kw 4000 --lengths-m 1 6", "in metres"),
    ],
)
def test_impossible_input_is_named(site, options, told):
    assert told in refusal(site(), options)
