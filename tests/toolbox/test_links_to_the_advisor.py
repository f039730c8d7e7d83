"""What a command prints or writes goes into a site file, and changes what the advisor does."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from advisor import Advisor, Sample, load_site
from advisor.model_file import write_model
from simulator.dredger import Dredger
from simulator.scenario import Scenario
from tests.support.rig import Rig
from tests.support.toolbox import EXAMPLES, answer, printed, refusal, table_file

SITE = (EXAMPLES / "site.toml").read_text()


def advisor_for(folder, site_text):
    (path := folder / "site.toml").write_text(site_text)
    return Advisor(load_site(path).settings())


def steady(advisor, velocity_m_s, concentration, pressure_pa, seconds=20):
    """The advice after so long; the meters flicker, as they would otherwise count as stuck."""
    values = np.array([velocity_m_s, advisor.settings.density_kg_m3(concentration), pressure_pa])
    for second in range(seconds):
        advice = advisor.step(Sample(second, None, *(values * (1 + second % 2 * 1e-5)).tolist()))
    return advice


def pasted(output):
    return output[output.index("# For the site file") :]


def test_a_fitted_formula_raises_the_deposit_floor(tmp_path):
    plain, fitted = (
        steady(advisor_for(tmp_path, SITE + lines), 6, 0.15, 1.5e6)
        for lines in ("", formula_for(tmp_path, 7))
    )
    assert plain.deposit_velocity_m_s < fitted.deposit_velocity_m_s == approx(7, rel=0.01)


UPHILL = "sections = [{ length_m = 1400 }, { length_m = 100, rise_m = 30 }]"


@pytest.mark.parametrize(
    ("site", "why"),
    [
        (SITE, "least resistance"),
        (SITE.replace("medium_sand", "mud"), "very fine sand"),
        (SITE.replace("medium", "fine") + "d15_mm = 0.1\nd85_mm = 0.6", "coarse tail"),
        (SITE.replace("length_m = 1500\nlift_m = 3", UPHILL), "worst slope"),
        (SITE + "[soil.deposit_fit]\na = 7\nb = 0\nc = 0\nz = 0", "own formula"),
        (SITE + "deposit_velocity_m_s = 3.3", "replaces the formulas"),
    ],
    ids=lambda each: each[-14:],
)
def test_deposit_shows_the_limit_of_the_advice_and_why(tmp_path, site, why):
    advice = steady(advisor_for(tmp_path, site), 7.5, 0.15, 1.9e6)
    result = answer("deposit --site", tmp_path / "site.toml")
    steps, limit_m_s = result["bridge"]["steps"], result["deposit_velocity_m_s"]["bridge"]
    assert limit_m_s == approx(advice.deposit_velocity_m_s, abs=0.01)
    assert steps[-1]["deposit_velocity_m_s"] == approx(limit_m_s, abs=0.01)
    assert result["bridge"]["deposit_basis"] == advice.deposit_basis
    assert any(why in step["reason"] for step in steps)
    assert not any("learnt line" in step["reason"] for step in steps)


def test_deposit_shows_a_bed_that_the_model_has_seen(tmp_path):
    rig = Rig()
    rig.learn()
    rig.apply("bed_seen")
    advice = rig.run(20)[-1]
    write_model(tmp_path / "model", rig.advisor)
    site = EXAMPLES / "site.toml"
    bridge = answer("deposit --site", site, "--model", tmp_path / "model")["bridge"]
    assert bridge["deposit_velocity_m_s"] == approx(advice.deposit_velocity_m_s, rel=0.02)
    assert bridge["deposit_basis"] == "bed_seen" and "A bed has" in bridge["steps"][-1]["reason"]
    assert "--d50-mm does not go with --site" in refusal("deposit --d50-mm 1 --site", site)


def formula_for(folder, velocity_m_s):
    rows = [(c, velocity_m_s * (c / 0.15) ** 0.1) for c in (0.05, 0.1, 0.15, 0.2, 0.25)]
    table = table_file(folder, "Cv,deposit velocity", rows)
    return pasted(printed("deposit fit", table, "--diameter-m 0.5 --d50-mm 0.35"))


def test_a_high_formula_sets_the_setpoint_and_a_low_one_changes_nothing(tmp_path):
    plain, low, high = (
        steady(advisor_for(tmp_path, SITE + lines), 6, 0.15, 1.5e6)
        for lines in ("", formula_for(tmp_path, 2), formula_for(tmp_path, 7))
    )
    assert low == plain
    assert (high.setpoint_m_s, high.limited_by) == (approx(1.1 * 7, abs=0.05), "deposit")
    assert high.setpoint_m_s > plain.setpoint_m_s


@pytest.mark.parametrize(
    ("d50_mm", "velocity_m_s", "regime"),
    [(0.35, 2.5, "sliding_bed"), (0.35, 6, "saltation"), (0.1, 7, "heterogeneous")],
)
def test_the_advice_names_the_regime_that_the_command_does(tmp_path, d50_mm, velocity_m_s, regime):
    advisor = advisor_for(tmp_path, f"{SITE}d50_mm = {d50_mm}\n")
    advice = steady(advisor, velocity_m_s, 0.2, 1.5e6).payload()
    case = f"--diameter-m 0.5 --d50-mm {d50_mm} --concentration 0.2 --velocity-m-s {velocity_m_s}"
    assert advice["regime"] == answer("regime", case)["regime"] == regime


def test_the_voyage_report_names_the_regime(tmp_path):
    printed("replay", EXAMPLES / "flush.csv", "--site", EXAMPLES / "site.toml", "--out", tmp_path)
    assert ",saltation," in (tmp_path / "advice.csv").read_text()
    assert "saltation" in (tmp_path / "report.html").read_text().lower()


@pytest.mark.parametrize(
    "job",
    [
        "--soil medium_sand",
        "--soil mud",
        "--d50-mm 1.2 --diameter-m 0.55",
        "--soil fine_sand --kv 1.4 --deposit-margin 1.3 --water-density-kg-m3 1000",
    ],
)
def test_the_advisor_starts_on_a_designed_line_and_finds_it_safe(tmp_path, job):
    path = tmp_path / "site.toml"
    design = answer(
        "design line --length-m 2000 --lift-m 4 --production-t-h 2000", job, "--site-out", path
    )
    best, advisor = design["best"], Advisor(load_site(path).settings())
    pipeline = advisor.settings.pipeline
    assert (pipeline.diameter_m, pipeline.length_m, pipeline.lift_m) == (
        best["diameter_m"],
        2000,
        4,
    )
    advice = steady(advisor, best["velocity_m_s"], best["concentration"], best["pressure_pa"], 50)
    assert (advice.status, advice.alarms, advice.kv) == ("learning", (), design["kv"])
    assert advice.production_t_h == approx(2000, rel=0.01)
    # The advice is rounded, and in mud it has no critical velocity.
    assert best["velocity_m_s"] + 0.02 >= advice.kv * (advice.critical_velocity_m_s or 0)
    assert best["velocity_m_s"] + 0.02 >= design["deposit_margin"] * advice.deposit_velocity_m_s


def test_the_genetic_search_writes_a_site_that_the_advisor_starts_on(tmp_path):
    best = answer("design --d50-mm 0.2 --length-m 800 --site-out", tmp_path / "site.toml")["best"]
    settings = load_site(tmp_path / "site.toml").settings()
    assert (settings.pipeline.diameter_m, settings.pipeline.length_m) == (best["diameter_m"], 800)
    assert (settings.soil.soil_class, settings.soil.d50_mm) == ("fine_sand", 0.2)
    assert steady(Advisor(settings), 5, 0.1, 6e5).setpoint_m_s > best["lowest_velocity_m_s"]


def test_a_calibrated_roughness_centres_the_friction_on_clear_water(tmp_path):
    call = ("calibrate line", EXAMPLES / "flush.csv", "--site", EXAMPLES / "site.toml")
    key = pasted(printed(*call)).splitlines()[-1]
    on_water = np.genfromtxt(EXAMPLES / "flush.csv", delimiter=",", skip_header=1)[200:350].mean(0)
    velocity_m_s, friction_pa = on_water[1], on_water[3] - 1025 * 9.81 * 3

    def expected_pa(site_text):
        """After ten minutes of digging in the same line, in which it has seen no clear water."""
        advisor = advisor_for(tmp_path, site_text)
        dredger = Dredger(replace(Scenario(), roughness_m=2e-4, water_factor=1))
        for second in range(600):
            values = dredger.step(1.0, None)
            meters = map(values.get, ("velocity_m_s", "density_kg_m3", "pressure_drop_pa"))
            advisor.step(Sample(second, None, *meters))
        advisor.refit()
        curve = advisor.insight().curve
        return np.interp(velocity_m_s, curve.velocity_m_s, curve.water_pa)

    assert expected_pa(SITE) < 0.95 * friction_pa
    assert expected_pa(SITE.replace("[soil]", f"{key}\n[soil]")) == approx(friction_pa, rel=0.03)
