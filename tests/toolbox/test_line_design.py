import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from advisor import load_site
from advisor.toolbox import Slurry, deposit_velocities, design_dredge_line
from advisor.toolbox.design.duty import Job
from advisor.toolbox.design.handbook_line import HandbookLine
from advisor.toolbox.design.site_file import starting_settings
from tests.support.toolbox import answer, refusal

JOB = "design line --length-m 2000 --production-t-h 2000"


@settings(max_examples=25)
@given(
    d50_mm=st.floats(0.01, 10),
    production_t_h=st.floats(100, 6000),
    lift_m=st.floats(-10, 30),
    margin=st.floats(1, 1.6),
)
def test_every_design_is_safe_and_delivers(d50_mm, production_t_h, lift_m, margin):
    slurry = Slurry(d50_mm)
    design = design_dredge_line(slurry, 2000, production_t_h, lift_m=lift_m, deposit_margin=margin)
    for duty in design.duties:
        formulas = deposit_velocities(slurry, duty.diameter_m, duty.concentration)
        assert duty.velocity_m_s >= design.kv * duty.critical_velocity_m_s
        assert duty.velocity_m_s >= margin * duty.deposit_velocity_m_s
        assert duty.velocity_m_s >= margin * formulas.deposit_velocity_m_s["durand"]
        assert duty.velocity_m_s <= 8 + 1e-9 and duty.concentration <= 0.25
        solids_m3_s = duty.velocity_m_s * math.pi * duty.diameter_m**2 / 4 * duty.concentration
        assert solids_m3_s * 2650 * 3.6 == approx(production_t_h)
        assert duty.pressure_pa < 2.5e6
        assert duty.energy_kwh_t >= design.best.energy_kwh_t


@pytest.mark.parametrize("d50_mm", [0.02, 0.15, 0.35, 1.5])
def test_no_safe_design_on_a_fine_grid_takes_less_energy(d50_mm):
    slurry, bores_m = Slurry(d50_mm), (0.4, 0.5, 0.6, 0.7)
    best = design_dredge_line(slurry, 2000, 2000, diameters_m=bores_m).best
    safe = []
    for bore_m in bores_m:
        site = starting_settings(slurry, {"diameter_m": bore_m, "length_m": 2000})
        job = Job(HandbookLine(slurry, site), 2000, 0.75, 2.5e6)
        duties = map(job.duty, np.linspace(0.02, 0.25, 400))
        safe += [d.energy_kwh_t for d in duties if d.lowest_velocity_m_s <= d.velocity_m_s <= 8]
    assert 0.99 * min(safe) < best.energy_kwh_t <= min(safe) + 1e-9


def test_the_power_of_a_case_worked_by_hand():
    # 0.3 mm sand at 0.2 and 5 m/s in 0.6 m. ψ = 6.032, so Durand's law gives 3.430 times water's
    # 0.025812 m/m: 890.3 kPa over 1,000 m. The lift takes 53.0 kPa and the outlet 16.9 kPa.
    site = starting_settings(Slurry(0.3), {"diameter_m": 0.6, "length_m": 1000, "lift_m": 4})
    duty = Job(HandbookLine(Slurry(0.3), site), 2697.4, 0.8, 2.5e6).duty(0.2)
    assert (duty.velocity_m_s, duty.pressure_pa) == approx((5, 960_100), rel=3e-4)
    assert (duty.pump_power_kw, duty.boosters) == (approx(1696.7, rel=3e-4), 0)


def test_a_line_that_would_burst_gets_boosters(tmp_path):
    job, path = (
        "design line --length-m 12000 --production-t-h 2000 --soil fine_sand",
        tmp_path / "s",
    )
    design = answer(job, "--max-pressure-pa 1.6e6 --site-out", path)
    best, pipeline = design["best"], load_site(path).settings().pipeline
    assert all(duty["pressure_pa"] < 0.95 * 1.6e6 for duty in design["duties"])
    assert best["total_pressure_pa"] == approx(best["pressure_pa"] * (best["boosters"] + 1))
    assert best["total_pressure_pa"] / best["boosters"] > 0.9 * 1.6e6, "one fewer would not do"
    assert (len(pipeline.boosters), pipeline.max_pressure_pa) == (best["boosters"], 1.6e6)
    assert "Boosters needed" in design["warnings"][-1]
    assert answer(job)["best"]["pressure_pa"] < 2.5e6


def test_either_limit_can_set_the_velocity():
    by_soil = answer(JOB, "--soil medium_sand --diameter-m 0.5")["best"]
    by_deposit = answer(JOB, "--soil medium_sand --diameter-m 0.5 --deposit-margin 1.5")["best"]
    assert (by_soil["limited_by"], by_deposit["limited_by"]) == ("soil_factor", "deposit")
    assert by_soil["velocity_m_s"] == approx(1.25 * by_soil["critical_velocity_m_s"], rel=1e-4)
    assert by_deposit["velocity_m_s"] == approx(1.5 * by_deposit["deposit_velocity_m_s"], rel=1e-4)


def test_mud_and_the_end_of_the_bores_are_flagged():
    warnings = answer(JOB, "--soil mud --diameter-m 0.4 --diameter-m 0.45")["warnings"]
    assert "one beyond may be better" in warnings[0] and "yield stress" in warnings[1]


def test_a_production_that_no_bore_carries_is_refused():
    assert "No bore carries this production" in refusal(JOB, "--d50-mm 0.3 --diameter-m 0.2")


def test_a_site_file_is_never_replaced(tmp_path):
    (path := tmp_path / "site.toml").write_text("# commissioned")
    assert "exists already" in refusal(JOB, "--d50-mm 0.3 --site-out", path)
    assert path.read_text() == "# commissioned"
