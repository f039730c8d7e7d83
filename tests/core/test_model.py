"""The Gaussian process, its window, and what it must not be fooled by."""

import math
from dataclasses import replace

import numpy as np
import pytest
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import ConstantKernel, DotProduct, Matern

from advisor.core.estimator import design, laws, matern, posterior, terms
from advisor.core.mixture import LEVELS
from tests.support.rig import Rig, durand, minimum_of, settings, wave


def test_the_modes_give_the_posterior_of_scikit_learns_matern_process():
    random = np.random.default_rng(0)
    froude, level = np.exp(random.uniform(-0.3, 0.6, 260)), random.integers(2, 9, 260)
    points = np.column_stack((np.log(froude), LEVELS[level]))
    modes = (matern.by_velocity(froude) * matern.BY_LEVEL[level])[:, ~matern.OF_CONCENTRATION_ALONE]
    seen = np.sin(3 * points[:200, 0]) + 4 * points[:200, 1] + random.normal(0, 0.3, 200)

    kernel = Matern([matern.VELOCITY_SCALE, 1e9], "fixed", nu=2.5) * Matern(
        [1e9, matern.CONCENTRATION_SCALE], "fixed", nu=2.5
    )
    exact = GaussianProcessRegressor(kernel, alpha=0.3**2).fit(points[:200], seen)
    precision = modes[:200].T @ modes[:200] / 0.3**2 + np.eye(modes.shape[1])
    weights = np.linalg.solve(precision, modes[:200].T @ seen / 0.3**2)

    assert np.abs(modes @ modes.T - kernel(points)).max() < 0.02
    assert np.sqrt(np.mean((modes[200:] @ weights - exact.predict(points[200:])) ** 2)) < 0.03


def test_under_one_law_the_fit_is_scikit_learns_regressor():
    rig = Rig()
    rig.learn()
    rig.advisor.refit()
    laid_out = rig.advisor._estimator.model.posterior.design
    law, share, leeway = 2, 3, posterior.LEEWAYS[1]
    only = np.full((len(laws.EXPONENTS), len(laws.HEAVY_SHARES)), -np.inf)
    only[law, share] = 0
    fitted = posterior.fit(laid_out, only, (leeway,))

    spreads = posterior.column_spreads(laid_out, leeway)
    columns = np.column_stack(
        (laid_out.shared * spreads, laid_out.laws[:, law] * laid_out.law_sizes[law])
    )
    exact = GaussianProcessRegressor(
        ConstantKernel(1, "fixed") * DotProduct(0, "fixed"), alpha=1.0, optimizer=None
    ).fit(columns, laid_out.excess - laws.HEAVY_SHARES[share] * laid_out.heavy)
    mean, deviation = exact.predict(np.eye(columns.shape[1]), return_std=True)

    assert fitted.amplitude.mean() == pytest.approx(mean[-1] * laid_out.law_sizes[law], rel=1e-4)
    assert fitted.amplitude.std() == pytest.approx(deviation[-1] * laid_out.law_sizes[law], rel=0.1)
    modes = design.MODE_COLUMNS
    drawn = fitted.shared[:, terms.MODES]
    assert drawn.mean(axis=0) == pytest.approx((mean[:-1] * spreads)[modes], abs=1e-6)
    assert drawn.std(axis=0) == pytest.approx((deviation[:-1] * spreads)[modes], rel=0.2)


def dipped(velocity_m_s, concentration):
    """A dip that no power law has moves the minimum up."""
    dip = 0.1 * concentration / 0.15 * math.exp(-((math.log(velocity_m_s / 5.5) / 0.2) ** 2))
    return durand(velocity_m_s, concentration) * (1 - dip)


@pytest.mark.parametrize("with_process", [True, False])
def test_only_with_the_matern_term_is_an_odd_minimum_found(with_process, monkeypatch):
    if not with_process:
        without = [replace(e, process=0, concentration_process=0) for e in posterior.LEEWAYS]
        monkeypatch.setattr(posterior.fit, "__defaults__", (tuple(without),))
    rig = Rig(law=dipped)
    rig.run(300, 5.6, 0.0)
    advice = rig.run(7200, wave(5.6, 2.2, 1500), 0.15)[-1]
    error = abs(advice.critical_velocity_m_s / minimum_of(dipped, 0.15) - 1)
    assert (error < 0.03) == with_process


def test_digging_that_has_left_the_window_no_longer_affects_the_fit():
    def fitted_after(early_strength):
        rig = Rig(settings(model={"window_s": 1200}), lambda v, c: durand(v, c, early_strength))
        rig.run(900, wave(6.0, 0.3, 500))
        rig.law = durand
        advices = rig.run(4500, wave(6.0, 0.3, 500))
        return [advices[i].critical_velocity_m_s for i in (440, -1)]

    (plain_early, plain), (other_early, other) = fitted_after(1200), fitted_after(1320)
    assert abs(other_early / plain_early - 1) > 0.001
    assert other == pytest.approx(plain, abs=0.001)


def test_clear_water_and_rare_slow_blocks_are_kept_beyond_the_window():
    rig = Rig(settings(model={"window_s": 1200}))
    rig.run(400, 6.0, 0.0)
    rig.run(600, wave(6.0, 0.2, 300))
    rig.run(600, lambda t: 6 - 1.3 * math.sin(math.pi * (t - 1000) / 600))
    rig.run(3000, wave(6.0, 0.2, 300))
    blocks = rig.advisor.snapshot()["facts"]["estimator"]["memory"]["window"]["blocks"]
    old = [block for block in blocks if block["dug_s"] < blocks[-1]["dug_s"] - 1260]
    water = [block for block in old if block["concentration"] < 0.01]
    slow = [block for block in old if block["velocity_m_s"] < 5.5]
    assert len(water) > 5 and len(slow) > 5
    assert len(water) + len(slow) == len(old)


@pytest.mark.parametrize("step_s", [0.2, 1, 2, 7, 10, 13, 15])
def test_it_refits_at_least_every_minute(step_s):
    rig, refits_s = Rig(), []
    for _ in range(round(900 / step_s)):
        rig.step(step_s=step_s)
        if rig.advisor.refit_due:
            refits_s.append(rig.now_s)
    assert len(refits_s) > 11
    assert max(np.diff(refits_s)) <= 60.01


@pytest.mark.parametrize("seed", range(3))
def test_noise_in_a_steady_velocity_is_not_taken_for_a_flat_curve(seed):
    rig = Rig(seed=seed, noise=0.015)
    rig.run(300, 7.0, 0.0)
    advice = rig.run(7200, 7.0, wave(0.15, 0.04, 720))[-1]
    truth = minimum_of(durand, advice.line_concentration)
    assert advice.critical_velocity_low_m_s < truth < advice.critical_velocity_high_m_s
    assert advice.critical_velocity_m_s < 1.15 * truth


def test_the_implied_grain_size_contradicts_a_wrong_class_and_the_floor_follows_it():
    right, wrong = (
        Rig(settings(soil={"class": c})).learn(3000) for c in ("medium_sand", "silty_sand")
    )
    assert right.implied_soil_class is None
    assert (wrong.implied_soil_class, wrong.reason_code) == (
        "medium_sand",
        "soil_contradicts_class",
    )
    assert wrong.d50_mm == pytest.approx(right.d50_mm, rel=0.15)
    assert wrong.deposit_velocity_m_s == pytest.approx(right.deposit_velocity_m_s, rel=0.05)


def test_a_change_of_class_keeps_the_model_and_a_change_of_bore_does_not():
    rig = Rig()
    before = rig.learn()
    rig.apply("soil", soil_class="coarse_sand")
    advice = rig.run(120)[-1]
    assert (advice.status, advice.kv) == ("advising", 1.3)
    assert advice.critical_velocity_m_s == pytest.approx(minimum_of(durand, 0.15), rel=0.06)
    assert advice.setpoint_m_s > 1.1 * before.setpoint_m_s

    rig.apply("settings", settings=settings({"diameter_m": 0.55}))
    assert rig.step().status == "learning"
    assert rig.advisor.insight().learnt_s == 0
