"""The safety envelope, which has the last word on the setpoint whatever the estimator says.

1. It is never more than a step under the slowest velocity that has run clean in this soil, unless
   it is above the survey's highest limit. Nor is it ever under the survey's lowest.
2. It keeps its margin over a bed that was seen, until the soil is surely finer.
3. It keeps its margin over a stated limit.
4. After a stop or a gap nothing has run clean, until the soil has been dug and judged again.
5. Doubt alone does not take it above a velocity that has run clean.
6. The word is never RAISE towards a pressure above a rating.
7. It does not fall while a fault is suspected.

The first four are floors, and beat the cap of the fifth. The site's `max_velocity_m_s` beats all.
"""

import math
from dataclasses import dataclass, field

from advisor.core.belief import Belief
from advisor.core.guidance.clean_running import ANOTHER_SOIL, CleanRunning
from advisor.core.guidance.seen_beds import SeenBeds, Sighting
from advisor.core.handbook import Handbook
from advisor.core.memo import memoised
from advisor.core.mixture import TYPICAL
from advisor.core.transport import LineState
from advisor.types.advice import Action, DepositBasis
from advisor.types.insight import Aim
from advisor.types.settings import Settings

STEP = 0.96
"""A bed that a step too far lays takes no more than 4% of the bore."""


@dataclass
class EnvelopeState:
    running: CleanRunning = field(default_factory=CleanRunning)
    beds: SeenBeds = field(default_factory=SeenBeds)
    need: float | None = None
    """The `Handbook.worst_need` of the line that was last in use."""


class Envelope:
    """Velocities are the meter's. Those that have run clean allow for pipe that no gauge sees."""

    def __init__(self, settings: Settings, handbook: Handbook, state: EnvelopeState) -> None:
        self._settings, self._state, self._hidden = settings, state, handbook.hidden_factor
        self._margin = settings.pipeline.deposit_margin
        self.survey = handbook.deposit_limit(handbook.survey_mm)
        self._lowest_m_s = self.survey.lowest_m_s(TYPICAL)
        self._need = handbook.worst_need
        if self._need > (state.need or math.inf) / STEP:
            state.running.disprove(math.inf)
        state.need = self._need
        self._review()

    def watch(self, line: LineState, now_s: float, *, trusted: bool) -> None:
        """Takes each sample of a flowing line."""
        if line.velocity and (line.digging or line.inlet is None):
            self._state.beds.note_digging(line.velocity.quick, now_s)
        if self._state.running.add(line, now_s, trusted=trusted and not line.fault_suspected):
            self._review()

    def deposit_limit(
        self, believed_m_s: float, concentration: float
    ) -> tuple[float, DepositBasis]:
        """Promises 2 and 3. A stated limit replaces what the estimator believes, up or down."""
        soil, survey = self._settings.soil, self.survey
        if soil.deposit_velocity_m_s:
            believed_m_s = 0.0
        elif not self._settings.meters.calibrated:
            believed_m_s = max(believed_m_s, survey.at(concentration))
        stated_m_s, by_formula_m_s = (
            soil.least_deposit_m_s,
            survey.by_site_formula_m_s(concentration),
        )
        limit_m_s = max(believed_m_s, by_formula_m_s, stated_m_s, self.bed_m_s)
        if limit_m_s == stated_m_s:
            return limit_m_s, "stated"
        return limit_m_s, "bed_seen" if self.bed_m_s else "formula"

    def _floor(self, concentration: float) -> Aim:
        """Promises 1 and 4."""
        survey_m_s = self.survey.at(concentration)
        if STEP * self._tolerated_m_s >= self._margin * survey_m_s:
            return Aim.times("survey", self._margin, survey_m_s)
        if STEP * self._tolerated_m_s < self._lowest_m_s:
            return Aim("survey_lowest", self._lowest_m_s)
        return Aim.times("clean_step", STEP, self._tolerated_m_s)

    def cap(self, likely_m_s: float, surely_m_s: float, allowance: float) -> Aim | None:
        """Promise 5. The two velocities are what the line likely needs, and what it surely needs.

        The first may take the setpoint back to any velocity that has run clean. Only the second
        may take it further.
        """
        if self.clean_m_s is None:
            return None
        fastest_m_s = max(self._fastest_m_s, self.clean_m_s)
        capped_m_s = max(allowance * self.clean_m_s, min(likely_m_s, fastest_m_s), surely_m_s)
        return Aim("known_safe", capped_m_s)

    @staticmethod
    def may_fall(line: LineState) -> bool:
        """Promise 7."""
        return not line.fault_suspected

    def adopt(self, belief: Belief, now_s: float) -> None:
        """The estimator can only make the envelope stricter."""
        bed, running = belief.bed, self._state.running
        if bed.is_suspected:
            running.disprove(belief.dips * bed.limit_m_s / self._hidden)
        self._state.beds.weigh(bed, running, self._need, now_s)
        self._review()

    def report_bed(self, likely_limit_m_s: float, now_s: float, *, seen: bool) -> None:
        if seen:
            soil = self._state.running.easiest_lately()
            self._state.beds.report(Sighting(likely_limit_m_s, now_s, soil, self._need))
        else:
            self._state.beds.withdraw()
        self._review()

    def expect_stated_soil(self) -> None:
        self._state.running.expect_another_soil()
        self._review()

    def take_back(self, since_s: float) -> None:
        self._state.running.take_back(since_s)
        self._state.beds.take_back(since_s)
        self._review()

    def _review(self) -> None:
        self.floor = memoised(self, Envelope._floor)
        running = self._state.running
        may_come = running.soils_of(self._settings.model.soil_memory_s)
        self.bed_m_s = self._state.beds.limit_m_s(may_come, self._need)
        self._tolerated_m_s = self._hidden * running.slowest_m_s(ANOTHER_SOIL)
        self._fastest_m_s = max((x.velocity_m_s for x in running.averages if x.clean), default=0.0)
        clean_m_s = self._hidden * running.slowest_m_s()
        self.clean_m_s = clean_m_s if math.isfinite(clean_m_s) else None


def within_rating(action: Action, aim_m_s: float, top_m_s: float | None) -> bool:
    """Promise 6. `top_m_s` is the velocity at which the line would reach its rating."""
    return action != "raise" or top_m_s is None or aim_m_s <= top_m_s
