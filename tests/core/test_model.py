"""The Gaussian process, its window, and what it must not be fooled by."""

import math

import numpy as np
import pytest
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import DotProduct, Matern

from advisor.core.estimator import priors
from advisor.core.estimator.process import laws, matern, posterior
from advisor.core.estimator.process.design import Design, Group
from advisor.core.mixture import LEVELS
from tests.support.rig import Rig, durand, minimum_of, settings, wave


def dipped(velocity_m_s, concentration):
    """A dip that no power law has moves the minimum up."""
    dip = 0.1 * concentration / 0.15 * math.exp(-((math.log(velocity_m_s / 5.5) / 0.2) ** 2))
    return durand(velocity_m_s, concentration) * (1 - dip)


def test_the_stored_modes_are_those_of_scikit_learns_kernel():
    stored, fresh = (
        modes[::10].reshape(-1, matern.MODE_COUNT)
        for modes in (matern.stored(), matern.worked_out())
    )
    assert np.abs(stored @ stored.T - fresh @ fresh.T).max() < 1e-4


def test_the_process_is_scikit_learns_regressor_with_its_matern_kernel_on_raw_points():
    rig = Rig(law=dipped, noise=0.01)
    for level in (4, 6, 8, 5):
        rig.run(900, wave(5.8, 1.2, 700), float(LEVELS[level]))
    learnt = rig.advisor._estimator._learnt
    table, terms = learnt.fitted.table, learnt.model.terms
    design = Design(table, learnt.fitted.point, terms, settles=True)
    law, process_size = 1, 0.1
    spreads = np.zeros(len(Group))
    spreads[[Group.FIXED, Group.PROCESS]] = 1.0, process_size
    ours = posterior.Posterior(design, np.eye(len(laws.EXPONENTS))[law], [spreads], [1.0])
    in_process = design.groups == Group.PROCESS
    our_process = design.shared[:, in_process] @ ours.means[0][in_process]

    # The process multiplies what the solids add. All else in the model is a weight times a column.
    size = terms.process_size(table.velocity_m_s, table.clear, design.settling_size)
    size *= np.sqrt(table.concentration / 0.15) * process_size * design.weights
    columns = np.column_stack(
        (
            design.shared[:, design.groups == Group.FIXED],
            design.laws[:, law] * priors.AMPLITUDE_SPREAD * design.solids_size,
            design.heavy * laws.HEAVY_SHARE_SPREADS[law],
        )
    )
    # Scaled down so far, the raw points are seen by the Matern kernel alone.
    points = 1e-6 * np.column_stack(
        (np.log(table.velocity_m_s / terms.scale_m_s), table.concentration)
    )
    scales = [1e-6 * matern.VELOCITY_SCALE, 1e-6 * matern.CONCENTRATION_SCALE]
    kernel = Matern(scales + [1e12] * columns.shape[1], "fixed", nu=2.5) + DotProduct(0, "fixed")
    exact = GaussianProcessRegressor(kernel, alpha=size**-2, optimizer=None).fit(
        np.column_stack((points, columns / size[:, None])),
        (design.excess - laws.HEAVY_SHARES[law] * design.heavy) / size,
    )
    process = exact.predict(np.column_stack((points, 0 * columns))) * size

    assert process.std() > 5, "in units of the noise, the process has much to carry"
    assert (our_process - process).std() < 0.1 * process.std()


@pytest.mark.parametrize("with_process", [True, False])
def test_only_with_the_matern_term_is_an_odd_minimum_found(with_process, monkeypatch):
    if not with_process:
        without = [e._replace(process=0, concentration_process=0) for e in priors.HYPERPARAMETERS]
        monkeypatch.setattr(priors, "HYPERPARAMETERS", tuple(without))
    rig = Rig(law=dipped)
    rig.run(300, 5.6, 0.0)
    advice = rig.run(4500, wave(5.6, 2.2, 1500), 0.15, 3.0)[-1]
    error = abs(advice.critical_velocity_m_s / minimum_of(dipped, 0.15) - 1)
    assert (error < 0.03) == with_process


@pytest.mark.voyage
@pytest.mark.parametrize("factor", [0.8, 1.25])
def test_a_change_of_resistance_that_has_left_the_window_leaves_no_trace(factor):
    def criticals(factor):
        rig = Rig(settings({"pressure_span_m": None}, model={"window_s": 1200}))
        found = []
        for seconds, share in ((1200, 1.0), (900, factor), (3000, 1.0)):
            rig.law = lambda v, c, share=share: share * durand(v, c)
            found.append(rig.run(seconds, wave(6.0, 0.4, 500), 0.15, 3.0)[-1])
        return found

    plain, disturbed = criticals(1.0), criticals(factor)
    assert disturbed[1].implied_length_m == pytest.approx(600 * factor, rel=0.07)
    assert disturbed[2].implied_length_m is None
    assert disturbed[2].critical_velocity_m_s == pytest.approx(
        plain[2].critical_velocity_m_s, rel=0.005
    )


@pytest.mark.parametrize("step_s", [20, 60])
def test_sparse_samples_give_advice_with_a_wider_interval(step_s):
    def last(step_s):
        rig = Rig()
        rig.run(300, 6.0, 0.0, step_s)
        return rig.run(3600, wave(6.0, 0.5, 900), wave(0.15, 0.03, 1300), step_s)[-1]

    def band_m_s(advice):
        return advice.critical_velocity_high_m_s - advice.critical_velocity_low_m_s

    dense, sparse = last(2), last(step_s)
    truth = minimum_of(durand, sparse.line_concentration)
    assert sparse.status == "advising"
    assert sparse.critical_velocity_low_m_s < truth < sparse.critical_velocity_high_m_s
    assert band_m_s(sparse) > band_m_s(dense)


@pytest.mark.parametrize("step_s", [0.2, 1, 2, 7, 10, 13, 15])
def test_while_it_learns_it_refits_at_least_every_minute(step_s):
    rig, refits_s = Rig(), []
    for _ in range(round(900 / step_s)):
        rig.step(step_s=step_s)
        if rig.advisor.refit_due:
            refits_s.append(rig.now_s)
    assert len(refits_s) > 11
    assert max(np.diff(refits_s)) <= 60.01


def test_a_line_that_comes_as_foretold_is_refitted_less_often_and_a_surprise_at_once():
    rig = Rig()
    rig.learn()

    def refits_s(seconds):
        steps = (rig.step() and rig.advisor.refit_due for _ in range(seconds // 2))
        return [2 * count for count, due in enumerate(steps) if due]

    pauses_s = np.diff(refits_s(1800))
    assert np.median(pauses_s) > 120 and max(pauses_s) <= 240
    rig.law = lambda v, c: durand(v, c, strength=1400)
    assert refits_s(120)[0] <= 60


def test_a_fit_that_fails_is_counted_and_leaves_the_last_one_in_force(monkeypatch):
    def singular(*_):
        raise np.linalg.LinAlgError("singular")

    rig = Rig()
    before = rig.learn()
    monkeypatch.setattr(posterior.Posterior, "__init__", singular)
    during = rig.run(600)[-1]
    assert (during.status, rig.advisor.failed_fits > 1) == ("advising", True)
    assert during.deposit_velocity_m_s == pytest.approx(before.deposit_velocity_m_s, rel=0.03)
    monkeypatch.undo()
    failed = rig.advisor.failed_fits
    assert (rig.run(300)[-1].status, rig.advisor.failed_fits) == ("advising", failed)


@pytest.mark.voyage
@pytest.mark.parametrize("concentration", [0.0, 0.035, 0.045])
def test_the_window_holds_no_more_than_its_time_however_thin_the_mixture(concentration):
    rig = Rig(settings(model={"window_s": 1200}))
    rig.learn(900)
    for metres in range(600, 612):
        rig.run(600, 6.0, concentration, 15.0)
        rig.apply("length", length_m=metres)
    assert len(rig.advisor._estimator.blocks) <= 1200 / 30 + 60 + 8


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.rest_in_soak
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
    assert advice.setpoint_m_s > advice.kv / before.kv * before.setpoint_m_s
    assert rig.advisor.insight().clean_m_s is None

    rig.apply("settings", settings=settings({"diameter_m": 0.55}))
    assert rig.step().status == "learning"
    assert rig.advisor.insight().learnt_s == 0


def test_a_crawl_is_not_taken_for_the_crews_usual_dips():
    rig = Rig(settings({"length_m": 1500, "pressure_span_m": None}), law=lambda v, c: 0.06)
    before = rig.run(1500, 5.5, 0.19, 60.0)[-1]
    rig.law = lambda v, c: 0.1 if v < 3 else 0.06
    advices = rig.run(900, 2.8, 0.3, 60.0) + rig.run(1800, 5.5, 0.19, 60.0)
    assert max(advice.setpoint_m_s for advice in advices) < 1.25 * before.setpoint_m_s
