"""How a trial dig ends."""

import pytest

from advisor.core.guidance.trial import Trial
from advisor.types.events import ChangeSettings
from advisor.types.insight import Standing, TrialPlan
from tests.support.rig import Rig, settings

PLAN = TrialPlan("proposed", 5.2, 480.0, 480.0, 0.9, 0.5)
BEFORE = Standing(4.0, 4.9, 6.0)


def started():
    trial = Trial()
    trial.offer(PLAN, 0.0)
    trial.start(BEFORE)
    return trial


def dug(velocity_at):
    trial = started()
    for second in range(1, 481):
        assert trial.result(second) is None
        trial.follow(second, 1.0, velocity_at(second))
    return trial


@pytest.mark.parametrize(
    ("velocity_at", "outcome"),
    [
        (lambda second: max(6.0 - second / 150, 5.2), "completed"),
        (lambda second: 5.3 if second % 100 < 80 else None, "completed"),
        (lambda second: 6.0, "not_followed"),
        (lambda second: 5.7, "not_followed"),
        (lambda second: 5.2 if second < 120 else 6.0, "not_followed"),
        (lambda second: None, "not_followed"),
    ],
    ids=["eased down", "with spud steps", "ignored", "barely moved", "given up", "on water"],
)
def test_only_a_trial_that_was_dug_is_completed(velocity_at, outcome):
    assert dug(velocity_at).result(480).outcome == outcome


def test_the_result_is_final_once_a_fit_has_seen_the_whole_trial():
    trial = dug(lambda second: 5.2)
    assert trial.result(480).after is None
    for now_s, setpoint_m_s in [(490, 6.0), (700, 5.7)]:
        assert not trial.result(now_s).settled
        trial.weigh(Standing(4.2, 4.7, setpoint_m_s), now_s)
    trial.weigh(Standing(5.0, 6.0, 7.0), 1000)
    result = trial.result(1000)
    assert (result.before, result.after) == (BEFORE, Standing(4.2, 4.7, 5.7))
    assert result.settled and result.age_s == 520


def test_a_fall_that_is_under_way_is_not_put_down_to_a_trial():
    rig = Rig(settings({"min_velocity_m_s": 8.0}))
    rig.learn(900)
    rig.advisor.apply(ChangeSettings(settings=settings()))
    falling = rig.run(20)[-1]
    assert (falling.limited_by, falling.setpoint_m_s) == ("rate", pytest.approx(8.0, abs=0.1))
    assert rig.advisor._guide.standing.setpoint_m_s < 7.2


def test_a_second_start_changes_nothing():
    trial = started()
    trial.follow(100, 100, 5.2)
    trial.start(Standing(1, 2, 3))
    assert (trial.plan.remaining_s, trial.attempt.held_s) == (380, 100)
    assert trial.attempt.before == BEFORE


def test_a_trial_that_is_called_off_says_why_and_a_withdrawn_offer_leaves_that_standing():
    trial = started()
    trial.hinder("pressure", 60)
    trial.offer(PLAN, 8000)
    trial.hinder("flow", 8010)
    trial.weigh(BEFORE, 8020)
    result = trial.result(8020)
    assert trial.plan is None
    assert (result.outcome, result.why, result.after) == ("called_off", "pressure", None)
