"""What the deposit limit rests on: the formulas, a stated value, or a bed that was seen."""

import math

import pytest

from advisor import Advisor
from tests.support.rig import Rig, durand, minimum_of, settings, wave


@pytest.mark.parametrize("stated_m_s", [3.0, 6.2])
def test_a_stated_limit_replaces_the_formulas_up_or_down(stated_m_s):
    rig = Rig(settings(soil={"deposit_velocity_m_s": stated_m_s}))
    for advice in (rig.step(7.0), rig.run(1200, wave(7.0, 0.3, 400))[-1]):
        assert (advice.deposit_velocity_m_s, advice.deposit_basis) == (stated_m_s, "stated")
        assert advice.setpoint_m_s >= max(1.1 * stated_m_s, 1.2 * minimum_of(durand, 0.15))


def test_a_coarse_tail_raises_the_formulas_limit_and_fines_do_not_lower_it():
    def limit_m_s(**grading):
        advice = Rig(settings(soil={"d50_mm": 0.25, **grading})).step()
        assert advice.deposit_basis == "formula"
        return advice.deposit_velocity_m_s

    plain_m_s = limit_m_s()
    assert limit_m_s(d15_mm=0.15, d85_mm=0.9) > 1.1 * plain_m_s
    assert limit_m_s(d15_mm=0.02, d85_mm=0.3) == plain_m_s


def test_the_crews_word_raises_the_limit_for_good_until_it_is_withdrawn():
    rig = Rig(settings(model={"window_s": 1200}))
    by_formula = rig.learn()
    rig.apply("bed_seen")
    told = rig.step()
    assert told.deposit_basis == "bed_seen"
    assert 5.5 < told.deposit_velocity_m_s < 6.0, "a little above the slowest of the digging"
    assert told.setpoint_m_s >= 1.1 * told.deposit_velocity_m_s
    rig.apply("bed_seen")
    assert rig.step().deposit_velocity_m_s == told.deposit_velocity_m_s

    rig.run(2400, wave(6.6, 0.4, 500), 0.15, 3.0)
    stored = rig.advisor.snapshot() | {"cache": None}
    rig.advisor = Advisor(settings())
    rig.advisor.restore(stored)
    assert rig.run(10, 6.6)[-1].deposit_velocity_m_s == told.deposit_velocity_m_s

    rig.apply("bed_seen", seen=False)
    withdrawn = rig.step(6.6)
    assert withdrawn.deposit_basis == "formula"
    assert withdrawn.deposit_velocity_m_s == pytest.approx(
        by_formula.deposit_velocity_m_s, rel=0.08
    )


def test_each_report_is_held_against_the_digging_since_the_last_one():
    rig = Rig()
    rig.learn()

    def reported_after(seconds):
        rig.run(seconds, rig.step().setpoint_m_s, 0.15, 5.0)
        rig.apply("bed_seen")
        return rig.advisor.insight().bed_limit_m_s

    first_m_s = reported_after(0)
    assert [reported_after(60) for _ in range(6)] == [first_m_s] * 6, "it is the same bed"
    assert reported_after(900) == pytest.approx(1.1 * 1.05 * first_m_s, rel=0.02)


class Bedding(Rig):
    """Below `limit_m_s` a bed narrows the bore until the flow above it is at the limit again."""

    def __init__(self, limit_m_s):
        super().__init__(settings(model={"window_s": 5400}))
        self.limit_m_s, self.bed = limit_m_s, 0.0
        self.law = lambda v, c: durand(v, c) / (1 - self.bed) ** 2

    def sample(self, velocity_m_s, concentration, step_s, /):
        full = max(1 - velocity_m_s / self.limit_m_s, 0.0)
        self.bed += (full - self.bed) * (1 - math.exp(-step_s / 200))
        return super().sample(velocity_m_s, concentration, step_s)


@pytest.mark.voyage
def test_resistance_that_follows_the_dips_is_a_bed_which_is_remembered_and_is_no_coarser_soil():
    rig = Bedding(5.7)
    rig.run(1500, wave(6.3, 0.3, 500), 0.15, 3.0)
    advices = rig.run(3600, wave(5.9, 0.5, 1100), 0.15, 3.0)
    assert advices[-1].deposit_basis == "bed_seen"
    assert advices[-1].deposit_velocity_m_s == pytest.approx(5.7, rel=0.04)
    assert advices[-1].critical_velocity_m_s == pytest.approx(minimum_of(durand, 0.15), rel=0.07)
    assert not any("soil_changed" in advice.alarms for advice in advices)

    later = rig.run(6000, wave(6.4, 0.3, 500), 0.15, 5.0)[-1]
    assert later.deposit_velocity_m_s == pytest.approx(5.7, rel=0.04)


def test_the_same_dips_without_a_bed_leave_the_formulas_in_force():
    rig = Bedding(4.0)
    rig.run(1500, wave(6.3, 0.3, 500), 0.15, 3.0)
    advices = rig.run(3600, wave(5.9, 0.5, 1100), 0.15, 3.0)
    assert {advice.deposit_basis for advice in advices} == {"formula"}


@pytest.mark.parametrize(
    ("stated_m_s", "chosen", "basis"),
    [
        (6.2, ["coarse_sand"], "stated"),
        (6.2, ["medium_sand"], "stated"),
        (6.2, ["gravel", "mud", "coarse_sand"], "stated"),
        (6.2, ["mud"], "formula"),
        (3.0, ["gravel"], "formula"),
    ],
)
def test_a_stated_limit_is_the_least_for_every_coarser_soil(stated_m_s, chosen, basis):
    rig = Rig(settings(soil={"deposit_velocity_m_s": stated_m_s}))
    for soil_class in chosen:
        rig.apply("soil", soil_class=soil_class)
    advice = rig.run(10)[-1]
    by_formula = Rig(settings(soil={"class": chosen[-1]})).run(10)[-1].deposit_velocity_m_s
    expected_m_s = stated_m_s if basis == "stated" else pytest.approx(by_formula, rel=0.02)
    assert (advice.deposit_basis, advice.deposit_velocity_m_s) == (basis, expected_m_s)
