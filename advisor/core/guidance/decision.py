"""What guidance hands on."""

from typing import NamedTuple

from advisor.types.advice import Action, Alarm, DepositBasis, Limit, Status
from advisor.types.insight import TrialPlan


class Decision(NamedTuple):
    status: Status
    reason_code: str
    alarms: tuple[Alarm, ...]
    action: Action | None = None
    setpoint_m_s: float | None = None
    limited_by: Limit | None = None
    deposit_m_s: float | None = None
    clear_in_s: float | None = None
    """How long water must be pumped to carry out what may be solids."""
    trial: TrialPlan | None = None
    alarms_not_judged: tuple[Alarm, ...] = ()
    deposit_basis: DepositBasis | None = None
    shadow_setpoint_m_s: float | None = None

    @property
    def trial_m_s(self) -> float | None:
        """The velocity of a trial dig that is under way."""
        return self.trial.velocity_m_s if self.trial and self.trial.state == "running" else None
