"""The guided trial dig: a few minutes at another velocity, to narrow the interval."""

import math
from dataclasses import dataclass, replace

from advisor.core.belief import Belief
from advisor.types.insight import Standing, TrialHindrance, TrialOutcome, TrialPlan, TrialResult
from drivers.errors import InputError

_DURATION_S = 480.0
# A trial lies at most this far from the setpoint, and at least a third of that.
_FURTHEST = 0.15
# It is offered if the critical interval is wider than that, and would shrink to this share.
_WORTHWHILE = 0.88
# After one trial the next waits so long, and twice that if it was called off.
_REST_S = 3600.0
_OFFER_STANDS_S = 600.0
# The share of its time that must be dug at the trial's velocity. Getting there takes a quarter.
_HELD_SHARE = 0.5
# By then a fit has seen the trial's last samples. What changes later may have another cause.
_FITTED_AFTER_S = 180.0


def best_plan(
    belief: Belief, setpoint_m_s: float, slowest_m_s: float, fastest_m_s: float
) -> TrialPlan | None:
    """The safe velocity that would narrow the interval most, if any is worth the trouble."""
    critical = belief.critical
    band_m_s = critical.high_m_s - critical.low_m_s
    if not (belief.trial_value and belief.settles) or band_m_s < _FURTHEST * critical.mid_m_s:
        return None
    slower_m_s = math.ceil(10 * max(slowest_m_s, (1 - _FURTHEST) * setpoint_m_s)) / 10
    faster_m_s = math.floor(10 * min(fastest_m_s, (1 + _FURTHEST) * setpoint_m_s)) / 10
    log_width = math.log(critical.high_m_s / critical.low_m_s)
    shares = {
        velocity_m_s: belief.trial_value(setpoint_m_s, velocity_m_s, log_width)
        for velocity_m_s, side in ((slower_m_s, -1), (faster_m_s, 1))
        if side * (velocity_m_s / setpoint_m_s - 1) >= _FURTHEST / 3
    }
    best_m_s = min(shares, key=shares.__getitem__, default=None)
    if best_m_s is None or shares[best_m_s] >= _WORTHWHILE:
        return None
    after_m_s = band_m_s * shares[best_m_s]
    return TrialPlan("proposed", best_m_s, _DURATION_S, _DURATION_S, band_m_s, after_m_s)


@dataclass
class Attempt:
    """A trial that was started. `after` is final once it has `settled`."""

    velocity_m_s: float
    before: Standing
    held_s: float = 0.0
    why: TrialHindrance | None = None
    after: Standing | None = None
    settled: bool = False


@dataclass
class Trial:
    plan: TrialPlan | None = None
    outcome: TrialOutcome | None = None
    ended_s: float = 0.0
    review_s: float = 0.0
    attempt: Attempt | None = None

    @property
    def running(self) -> bool:
        return self.plan is not None and self.plan.state == "running"

    def is_up_for_review(self, now_s: float) -> bool:
        rest_s = 2 * _REST_S if self.outcome == "called_off" else _REST_S
        rested = self.outcome is None or now_s - self.ended_s >= rest_s
        return rested and not self.running and now_s >= self.review_s

    def offer(self, plan: TrialPlan | None, now_s: float) -> None:
        """An offer, or its withdrawal, stands for a while, so that it does not come and go."""
        self.plan, self.review_s = plan, now_s + _OFFER_STANDS_S

    def just_called_off(self, now_s: float) -> bool:
        return self.outcome == "called_off" and now_s - self.ended_s < _FITTED_AFTER_S

    def start(self, standing: Standing | None) -> None:
        """Starting one that is running changes nothing."""
        if self.plan is None or standing is None:
            raise InputError("no trial dig is on offer now")
        if not self.running:
            self.plan = replace(self.plan, state="running")
            self.attempt = Attempt(self.plan.velocity_m_s, standing)

    def end(self, outcome: TrialOutcome, now_s: float, why: TrialHindrance | None = None) -> None:
        if self.plan is None:
            return
        self.attempt = replace(self.attempt, why=why) if self.attempt and self.running else None
        self.plan, self.outcome, self.ended_s = None, outcome, now_s

    def hinder(self, why: TrialHindrance, now_s: float) -> None:
        """Withdraw the offer, or call the trial off."""
        if self.running:
            self.end("called_off", now_s, why)
        self.plan = None

    def follow(self, now_s: float, step_s: float, digging_m_s: float | None) -> None:
        """Count down. `digging_m_s` is the velocity, or None while no soil is being dug."""
        plan, attempt = self.plan, self.attempt
        if plan is None or not self.running:
            return
        if attempt and digging_m_s is not None:
            halfway_m_s = abs(plan.velocity_m_s - attempt.before.setpoint_m_s) / 2
            attempt.held_s += step_s * (abs(digging_m_s - plan.velocity_m_s) < halfway_m_s)
        if plan.remaining_s > step_s:
            self.plan = replace(plan, remaining_s=plan.remaining_s - step_s)
        elif attempt and attempt.held_s >= _HELD_SHARE * plan.duration_s:
            self.end("completed", now_s)
        else:
            self.end("not_followed", now_s, "not_held")

    def weigh(self, standing: Standing | None, now_s: float) -> None:
        """After a refit, note what a completed trial has led to."""
        attempt = self.attempt
        if attempt and self.outcome == "completed" and not (self.running or attempt.settled):
            attempt.after, attempt.settled = standing, now_s - self.ended_s >= _FITTED_AFTER_S

    def result(self, now_s: float) -> TrialResult | None:
        attempt = self.attempt
        if attempt is None or self.outcome is None or self.running:
            return None
        return TrialResult(
            self.outcome,
            attempt.why,
            attempt.velocity_m_s,
            now_s - self.ended_s,
            attempt.before,
            attempt.after,
            attempt.settled,
        )
