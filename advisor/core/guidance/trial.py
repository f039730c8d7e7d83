"""The guided trial dig: a few minutes at another velocity, to narrow the interval."""

from dataclasses import dataclass, replace
from typing import Literal

from advisor.types.insight import TrialPlan
from basics.errors import InputError

Outcome = Literal["completed", "stopped", "called_off"]

_REST_S: dict[Outcome, float] = {"completed": 3600, "stopped": 3600, "called_off": 7200}
_OFFER_STANDS_S = 600.0
_TOLD_FOR_S = 120.0


@dataclass
class Trial:
    plan: TrialPlan | None = None
    outcome: Outcome | None = None
    ended_s: float = 0.0
    review_s: float = 0.0

    @property
    def running(self) -> bool:
        return self.plan is not None and self.plan.state == "running"

    def is_up_for_review(self, now_s: float) -> bool:
        rested = self.outcome is None or now_s - self.ended_s >= _REST_S[self.outcome]
        return rested and not self.running and now_s >= self.review_s

    def offer(self, plan: TrialPlan | None, now_s: float) -> None:
        """An offer, or its withdrawal, stands for a while, so that it does not come and go."""
        if plan or self.plan:
            self.plan, self.review_s = plan, now_s + _OFFER_STANDS_S

    def just_called_off(self, now_s: float) -> bool:
        return self.outcome == "called_off" and now_s - self.ended_s < _TOLD_FOR_S

    def start(self) -> None:
        if self.plan is None:
            raise InputError("no trial dig is on offer now")
        self.plan = replace(self.plan, state="running")

    def end(self, outcome: Outcome, now_s: float) -> None:
        if self.plan is not None:
            self.plan, self.outcome, self.ended_s = None, outcome, now_s

    def follow(self, now_s: float, step_s: float, *, safe: bool) -> None:
        """Count down; or, when it is not `safe`, withdraw the offer or call the trial off."""
        if self.plan is None:
            return
        if not self.running:
            self.plan = self.plan if safe else None
        elif not safe:
            self.end("called_off", now_s)
        elif self.plan.remaining_s <= step_s:
            self.end("completed", now_s)
        else:
            self.plan = replace(self.plan, remaining_s=self.plan.remaining_s - step_s)
