"""What was changed during the voyage: by the crew's word, by the PLC's valves, by trial digs."""

from dataclasses import dataclass

from advisor.core import Advisor
from advisor.types.advice import Advice
from advisor.types.events import Event, SettingsEvent
from advisor.types.insight import Standing
from advisor.types.settings import Settings

_KEPT = 1000
_LISTED_KINDS = ("forget", "bed_seen", "line_checked")
_TRIAL_FOLLOWED_S = 180.0
"""For so long after another model's trial, its advice is taken for the trial's result."""


@dataclass(frozen=True, slots=True)
class Applied:
    """An event that the core took, with the settings on either side of it."""

    epoch_s: float
    event: Event
    note: str
    before: Settings
    after: Settings


@dataclass(frozen=True, slots=True)
class RouteSwitch:
    epoch_s: float
    before: str
    after: str


@dataclass(slots=True)
class TrialDig:
    start_s: float
    end_s: float
    velocity_m_s: float | None
    before: Standing | None
    after: Standing | None = None
    outcome: str | None = None
    """None while it runs. Of another model's trial it is only known that it `ended`."""


class VoyageChanges:
    """Each list holds the first thousand."""

    def __init__(self, advisor: Advisor) -> None:
        self._advisor = advisor
        self.stated: list[Applied] = []
        self.route_switches: list[RouteSwitch] = []
        self.trials: list[TrialDig] = []
        self._route: str | None = None
        self._stated_route: str | None = None
        self._trial: TrialDig | None = None

    def state(self, applied: Applied) -> bool:
        """Tells whether the event is one that the report lists."""
        event = applied.event
        if not isinstance(event, SettingsEvent) and event.kind not in _LISTED_KINDS:
            return False
        routes = applied.before.pipeline.chosen_route, applied.after.pipeline.chosen_route
        if event.kind == "route" or routes[0] != routes[1]:
            self._stated_route = routes[1]
        if len(self.stated) < _KEPT:
            self.stated.append(applied)
        return True

    def watch(self, advice: Advice, published: Advice | None, epoch_s: float) -> None:
        """A trial dig is listed as the crew saw it, though this model might not offer it."""
        if advice.route:
            switched = advice.route not in (self._route, self._stated_route)
            if self._route and switched and len(self.route_switches) < _KEPT:
                self.route_switches.append(RouteSwitch(epoch_s, self._route, advice.route))
            self._route, self._stated_route = advice.route, None
        shown = published or advice
        if self._trial or shown.trial == "running":
            self._follow_trial(shown, epoch_s, own=published is None)

    def _follow_trial(self, advice: Advice, epoch_s: float, *, own: bool) -> None:
        trial = self._trial
        if advice.trial == "running":
            if trial is None or trial.outcome:
                trial = self._trial = TrialDig(
                    epoch_s, epoch_s, advice.trial_velocity_m_s, _standing(advice)
                )
                if len(self.trials) < _KEPT:
                    self.trials.append(trial)
            trial.end_s = epoch_s
        elif trial and own and (result := self._advisor.insight().trial_result):
            # The very figures that the page shows.
            trial.outcome, trial.before, trial.after = result.outcome, result.before, result.after
            if result.settled or result.outcome != "completed":
                self._trial = None
        elif trial:
            trial.outcome, trial.after = trial.outcome or "ended", _standing(advice) or trial.after
            if epoch_s - trial.end_s > _TRIAL_FOLLOWED_S:
                self._trial = None


def _standing(advice: Advice) -> Standing | None:
    low, high = advice.critical_velocity_low_m_s, advice.critical_velocity_high_m_s
    return (
        Standing(low, high, advice.setpoint_m_s) if low and high and advice.setpoint_m_s else None
    )
