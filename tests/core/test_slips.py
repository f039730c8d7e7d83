"""The crew's slips, and changes that nobody states, must not lead the advice astray."""

import pytest

from tests.support.rig import Rig, durand, minimum_of, settings, wave

SPEED, MIXTURE = wave(6.0, 0.3, 500), wave(0.15, 0.01, 1700)


class Pipe(Rig):
    """The pressure is taken over the whole line, whose real length the advisor is not told."""

    def __init__(self, stated_m, real_m=None, **tables):
        super().__init__(settings({"length_m": stated_m, "pressure_span_m": None}, **tables))
        self.real_m, self.gauge = real_m or stated_m, 1.0

    def sample(self, *values, **overrides):
        share = self.gauge * self.real_m / self.advisor.settings.pipeline.total_length_m()
        self.law = lambda v, c: share * durand(v, c)
        return super().sample(*values, **overrides)

    def dig(self, seconds):
        return self.run(seconds, SPEED, MIXTURE, 3.0)


def learnt(stated_m, real_m=None, **tables):
    pipe = Pipe(stated_m, real_m, **tables)
    pipe.dig(3000)
    return pipe


@pytest.mark.parametrize("slip", [{"length_m": 200}, {"length_m": 3200}, {"lift_m": 80}], ids=str)
@pytest.mark.rest_in_soak
def test_a_stated_change_that_the_pressure_contradicts_degrades_and_leaves_no_trace(slip):
    pipe, twin = learnt(2000), learnt(2000)
    before = pipe.dig(3)[0]
    pipe.apply("settings", settings=settings({"length_m": 2000, "pressure_span_m": None} | slip))
    wrong = pipe.dig(720)
    assert {advice.status for advice in wrong[15:]} == {"degraded"}
    assert {advice.reason_code for advice in wrong[15:]} == {"change_contradicted"}
    assert all(a.setpoint_m_s == pytest.approx(before.setpoint_m_s, rel=0.05) for a in wrong)

    pipe.apply("settings", settings=twin.advisor.settings)
    after, untouched = pipe.dig(1200)[-1], twin.dig(1923)[-1]
    assert (after.status, after.implied_length_m) == ("advising", None)
    assert after.setpoint_m_s == pytest.approx(untouched.setpoint_m_s, rel=0.03)
    assert after.critical_velocity_m_s == pytest.approx(untouched.critical_velocity_m_s, rel=0.04)


def test_pipe_that_is_added_and_stated_is_no_contradiction():
    pipe = learnt(1000)
    before = pipe.dig(3)[0]
    pipe.real_m = 1600
    pipe.apply("length", length_m=1600)
    advices = pipe.dig(1200)
    assert {advice.status for advice in advices} == {"advising"}
    assert advices[-1].implied_length_m is None
    assert advices[-1].setpoint_m_s == pytest.approx(before.setpoint_m_s, rel=0.04)


def test_mending_a_length_that_was_wrong_from_the_start_is_no_contradiction():
    pipe = learnt(700, real_m=1600)
    pipe.apply("length", length_m=1600)
    advices = pipe.dig(3000)
    assert "change_contradicted" not in {advice.reason_code for advice in advices}
    assert advices[-1].critical_velocity_m_s == pytest.approx(minimum_of(durand, 0.15), rel=0.08)


def test_unstated_pipe_is_a_change_of_line_whose_length_can_be_confirmed():
    pipe = learnt(1000)
    before = pipe.dig(3)[0]
    for _ in range(4):
        pipe.real_m += 60
        advices = pipe.dig(600)
        assert not any(advice.alarms for advice in advices)
    assert advices[-1].implied_length_m == pytest.approx(1240, rel=0.04)
    assert advices[-1].critical_velocity_m_s == pytest.approx(minimum_of(durand, 0.15), rel=0.05)

    pipe.apply("length", length_m=advices[-1].implied_length_m)
    advices = pipe.dig(900)
    assert {(advice.status, advice.implied_length_m) for advice in advices} == {("advising", None)}
    assert advices[-1].setpoint_m_s == pytest.approx(before.setpoint_m_s, rel=0.05)


@pytest.mark.voyage
def test_a_gauge_that_fades_does_not_take_the_setpoint_down():
    pipe = learnt(1000, model={"soil_memory_s": 600})
    before = pipe.dig(1800)[-1]
    for _ in range(100):
        pipe.gauge -= 0.0015
        pipe.dig(60)
    assert pipe.dig(1800)[-1].setpoint_m_s > 0.93 * before.setpoint_m_s


def test_the_speed_on_water_is_not_the_crews_habit():
    rig = Rig()
    rig.run(120, 8.0, 0.0)
    assert rig.run(60, 6.4)[-1].setpoint_m_s == pytest.approx(6.4, abs=0.15)


def test_an_overflow_code_at_a_cold_start_is_not_the_crews_habit():
    rig = Rig()
    rig.run(20, 6.4, velocity_m_s=11.85)
    assert rig.run(60, 6.4)[-1].setpoint_m_s == pytest.approx(6.4, abs=0.15)
