"""Says how much time each sample stands for, and what the dredger did in it."""

from collections import deque
from dataclasses import dataclass
from statistics import median_low
from typing import Literal

from advisor.core.layout import Layout
from advisor.core.meters import clock
from advisor.ledger.sparse_line import SOLIDS, SparseLine
from advisor.types.advice import Advice
from advisor.types.settings import Settings

Activity = Literal["digging", "water", "stopped", "no_data"]
Pace = Literal["too_fast", "in_band", "too_slow", "no_advice"]

LONGEST_ADVISED_INTERVAL_S = clock.LONGEST_INTERVAL_S
LONGEST_INTERVAL_S = 300.0
"""From samples further apart, not even volumes and hours can be told."""
BAND = 0.03
"""Around the setpoint, where the advice's own action does not say raise, hold or lower."""

_JITTER = 1.1
_LONGEST_WITH_JITTER_S = _JITTER * LONGEST_INTERVAL_S
# Up to this, the core's own account of the line is the better one. Beyond, it errs on the side of
# danger, and seldom sees enough clear water to learn the density meter's zero.
_DENSE_S = 15.0
# One lost sample is no gap.
_BRIDGED_INTERVALS = 2.2
_WITH_SOLIDS = "stopped_with_solids"
_PACE_OF: dict[str | None, Pace] = {"lower": "too_fast", "hold": "in_band", "raise": "too_slow"}


@dataclass(slots=True)
class Entry:
    """The `step_s` that end at `epoch_s`, after `gap_s` of which nothing is known."""

    advice: Advice
    settings: Settings
    epoch_s: float
    step_s: float
    gap_s: float
    sparse: bool
    """The samples are too far apart for advice, so only the readings in `advice` count."""
    activity: Activity
    production_t_h: float | None = None
    pace: Pace | None = None
    """None unless the dredger digs."""
    solids_in_line: bool | None = None
    """Of a stopped line, where it can be told."""


class Timekeeper:
    def __init__(self) -> None:
        self._elapsed_s: float | None = None
        self._epoch_s: float | None = None
        self._steps_s: deque[float] = deque(maxlen=11)
        self._interval_s = 0.0
        self._line = SparseLine()

    def restart(self) -> None:
        """The next sample's `elapsed_s` has a new origin, so the time until it is a gap."""
        self._elapsed_s = None

    def enter(
        self,
        advice: Advice,
        settings: Settings,
        elapsed_s: float,
        epoch_s: float,
        setpoint_m_s: float | None,
    ) -> Entry:
        """Steps are measured on `elapsed_s`, which nobody sets. `epoch_s` dates them."""
        step_s, gap_s = self._advance(elapsed_s, epoch_s)
        sparse = self._interval_s > _JITTER * LONGEST_ADVISED_INTERVAL_S
        entry = Entry(advice, settings, epoch_s, step_s, gap_s, sparse, "no_data")
        dense = self._interval_s <= _DENSE_S
        if gap_s or dense:
            self._line.lose()
        if advice.status in ("no_data", "bad_data"):
            return entry
        if dense:
            _judge_by_advice(entry)
        else:
            self._judge_by_readings(entry)
        if entry.activity == "digging":
            entry.pace = "no_advice" if sparse else _pace(advice, setpoint_m_s, settings)
        return entry

    def _advance(self, elapsed_s: float, epoch_s: float) -> tuple[float, float]:
        before_s, self._elapsed_s = self._elapsed_s, elapsed_s
        since_s = 0.0 if self._epoch_s is None else max(epoch_s - self._epoch_s, 0.0)
        self._epoch_s = epoch_s
        if before_s is None:
            return 0.0, since_s
        if (step_s := elapsed_s - before_s) <= 0:
            return 0.0, 0.0
        self._steps_s.append(step_s)
        usual_s = self._interval_s = median_low(self._steps_s)
        if usual_s > _LONGEST_WITH_JITTER_S:
            return 0.0, since_s
        # A logger that writes on change keeps no beat at all.
        irregular = usual_s > _DENSE_S
        least_s = _LONGEST_WITH_JITTER_S if irregular else _DENSE_S
        bridged = step_s <= max(least_s, _BRIDGED_INTERVALS * usual_s)
        return (step_s, 0.0) if bridged else (0.0, since_s)

    def _judge_by_readings(self, entry: Entry) -> None:
        advice, settings, line = entry.advice, entry.settings, self._line
        line_m = Layout.of(settings, advice.route).whole.end_m
        if advice.status == "stopped" or advice.velocity_m_s is None:
            in_line = line.contents.mean(0.0, line_m)
            entry.activity = "stopped"
            entry.solids_in_line = None if in_line is None else in_line >= SOLIDS
            return
        flow_m3_s = advice.velocity_m_s * settings.pipeline.area_m2
        entering = line.read(advice.velocity_m_s, advice.density_kg_m3, settings)
        # The line is judged in the middle of the step, or every flush would end early.
        half_m = advice.velocity_m_s * entry.step_s / 2
        line.carry(half_m, entering, line_m)
        in_line = line.contents.mean(0.0, line_m)
        line.carry(half_m, entering, line_m)
        on_water = in_line is not None and in_line < SOLIDS
        entry.activity = "water" if on_water else "digging"
        if entering is not None and not (on_water and entering < SOLIDS):
            entry.production_t_h = flow_m3_s * entering * settings.soil.solids_density_kg_m3 * 3.6


def _judge_by_advice(entry: Entry) -> None:
    """A line that flows with an unknown density counts as digging: it may hold sand."""
    advice = entry.advice
    if advice.status == "stopped":
        entry.activity = "stopped"
        # The alarm may be an earlier stop's, while the core does not yet believe in this one.
        entry.solids_in_line = _WITH_SOLIDS in set(advice.alarms) - set(advice.alarms_not_judged)
    elif advice.status == "flushing":
        # No production is taken, as the density meter's noise would add up to soil.
        entry.activity = "water"
    elif advice.line_concentration is not None and advice.line_concentration < SOLIDS:
        entry.activity, entry.production_t_h = "water", advice.production_t_h
    else:
        entry.activity, entry.production_t_h = "digging", advice.production_t_h


def _pace(advice: Advice, setpoint_m_s: float | None, settings: Settings) -> Pace:
    """A learning or degraded advisor leans on the crew's own speed, so it cannot vouch for it."""
    if advice.status != "advising" or setpoint_m_s is None or advice.velocity_m_s is None:
        return "no_advice"
    excess = advice.velocity_m_s / setpoint_m_s - 1
    by_band: Pace = "too_fast" if excess > BAND else "too_slow" if excess < -BAND else "in_band"
    pace = _PACE_OF.get(advice.action, by_band)
    if pace == "too_slow" and advice.velocity_m_s >= _least_right_m_s(advice, settings):
        return "in_band"
    return pace


def _least_right_m_s(advice: Advice, settings: Settings) -> float:
    """The setpoint leans high for what is not known. This is the lowest that could be right."""
    pipeline, deposit_m_s = settings.pipeline, advice.deposit_velocity_m_s or 0.0
    aims_m_s = (
        advice.kv * (advice.critical_velocity_low_m_s or 0.0),
        pipeline.deposit_margin * deposit_m_s * deposit_is_known(advice),
        pipeline.min_velocity_m_s or 0.0,
    )
    return max((1 - BAND) * max(aims_m_s), deposit_m_s)


def deposit_is_known(advice: Advice) -> bool:
    return advice.deposit_basis in ("stated", "bed_seen")
