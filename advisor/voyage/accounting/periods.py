"""The stretches between changes of line or soil, each with the last curve learnt in it."""

from dataclasses import dataclass

from advisor.core import Advisor
from advisor.types.advice import Advice
from advisor.types.insight import Curve

_KEPT_PERIODS = 6
_KEPT_SOIL_CHANGES = 200
_LOOK_EVERY_S = 300.0
_SOIL_SETTLES_S = 1800.0
_SOIL_REASONS = ("soil_coarser", "soil_finer")


@dataclass(slots=True)
class Period:
    start_s: float
    end_s: float
    advised_s: float = 0.0
    distance_m: float = 0.0
    known_s: float = 0.0
    concentration_s: float = 0.0
    """A sum over the `known_s` in which the line's contents were known, for a mean."""
    curve: Curve | None = None
    advice: Advice | None = None
    """From the moment of the curve, as are the next two."""
    setpoint_m_s: float | None = None
    length_m: float = 0.0


@dataclass(slots=True)
class SoilChange:
    """One that the advisor noticed by itself. `after_mm` is from up to half an hour later."""

    epoch_s: float
    before_mm: float | None
    after_mm: float | None = None
    implied_class: str | None = None


class Periods:
    def __init__(self, advisor: Advisor) -> None:
        self._advisor = advisor
        self._closed: list[Period] = []
        self._current: Period | None = None
        self._since_look_s = _LOOK_EVERY_S
        self._alarmed = False
        self._like: str | None = None
        self._route: str | None = None
        self._earlier_mm: list[float | None] = [None, None]
        self.soil_changes: list[SoilChange] = []
        self.count = 0
        """Of the periods with a curve, kept or not."""

    def watch(self, advice: Advice, epoch_s: float) -> None:
        """For every sample: a soil alarm or another route ends the period."""
        alarmed = "soil_changed" in advice.alarms or advice.reason_code in _SOIL_REASONS
        # A slow change raises no alarm, but in the end it contradicts the class.
        like = advice.implied_soil_class if advice.implied_soil_class != self._like else None
        recent = self.soil_changes and epoch_s - self.soil_changes[-1].epoch_s < _SOIL_SETTLES_S
        if (like or (alarmed and not self._alarmed)) and not recent:
            self.close()
            if len(self.soil_changes) < _KEPT_SOIL_CHANGES:
                before_mm = self._earlier_mm[0] if alarmed else None
                self.soil_changes.append(SoilChange(epoch_s, before_mm))
        if like and self.soil_changes:
            self.soil_changes[-1].implied_class = self._like = like
        self._alarmed = alarmed
        if advice.route and advice.route != self._route:
            self._route = advice.route
            self.close()
        latest = self.soil_changes[-1] if self.soil_changes else None
        if latest and advice.d50_mm and epoch_s - latest.epoch_s <= _SOIL_SETTLES_S:
            latest.after_mm = advice.d50_mm

    def add(self, advice: Advice, setpoint_m_s: float, epoch_s: float, step_s: float) -> None:
        """For every sample of advised digging."""
        period = self._current = self._current or Period(epoch_s, epoch_s)
        period.advised_s += step_s
        period.distance_m += (advice.velocity_m_s or 0.0) * step_s
        period.end_s = epoch_s
        self._since_look_s += step_s
        if (concentration := advice.line_concentration) is None:
            return
        period.known_s += step_s
        period.concentration_s += concentration * step_s
        # The curve is for what the line holds now, and one for a half-flushed line would mislead.
        usual = concentration * period.known_s >= 0.9 * period.concentration_s
        if self._since_look_s < _LOOK_EVERY_S or not usual:
            return
        self._since_look_s = 0.0
        # The alarm comes some minutes after the change, so "before" is the look before last.
        self._earlier_mm = [self._earlier_mm[1] or advice.d50_mm, advice.d50_mm]
        if curve := self._advisor.insight().curve:
            period.curve, period.advice, period.setpoint_m_s = curve, advice, setpoint_m_s
            period.length_m = self._advisor.settings.pipeline.total_length_m(advice.route)

    def close(self) -> None:
        if self._current and self._current.curve:
            self.count += 1
            self._closed.append(self._current)
            self._closed.sort(key=lambda period: -period.advised_s)
            del self._closed[_KEPT_PERIODS:]
        self._current, self._since_look_s = None, _LOOK_EVERY_S

    def longest(self) -> list[Period]:
        """In the order of time."""
        return sorted(self._closed, key=lambda period: period.start_s)
