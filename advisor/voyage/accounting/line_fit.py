"""Whether the log can be of the line and the soil that the site file states.

The model learns whatever resistance it meets, so it would explain a wrong meter or another job's
log just as well. This check learns nothing. Clear water's friction is known closely, so a flush is
the real test. A mixture can only be held against the widest range that the formulas allow.
"""

from collections import Counter
from dataclasses import dataclass, field
from statistics import median
from typing import Literal, NamedTuple

from advisor.core.layout import Layout
from advisor.core.meters import Readings
from advisor.core.transport.clear_water import Spell, SpellFinder
from advisor.ledger.sparse_line import SOLIDS
from advisor.ledger.timekeeper import Entry
from advisor.physics.durand import durand_excess
from advisor.physics.friction import GRAVITY_M_S2
from advisor.types.settings import Settings
from advisor.voyage.accounting.histogram import Histogram

WATER_FITS = (0.9, 1.3)
"""Clear water's friction over the stated line's. Bends, joints and wear add more than polish takes
away. A flow meter that is a fifth off moves it by a factor of 0.7 or 1.5."""
_SPELL_S = 20.0
_FLUSHES_APART_S = 600.0

# No mixture runs more easily than clear water in a smooth pipe, made heavier by most of its solids.
_LEAST = 0.9
_LEAST_HEAVY_SHARE = 0.7
# Over Durand's law in new steel, which is among the highest. It leaves room for bends and wear.
_MOST = 1.45
_UNKNOWN_TIDE_M = 1.5
_SLOWEST_M_S = 1.5
_CHECK_EVERY_S = 15.0
_CHECKS_IN_A_WINDOW = 12
_SHARE_THAT_COUNTS = 0.25
"""Of the time. A bed or a pocket of gravel also takes the pressure out of its range for a while."""


class Check(NamedTuple):
    epoch_s: float
    seconds: float
    pressure_pa: float
    least_pa: float
    most_pa: float


@dataclass(slots=True)
class Misfit:
    """`example` is a typical moment of its first minutes."""

    activity: str
    side: Literal["low", "high"]
    first_s: float
    example: Check
    seconds: float = 0.0


@dataclass(slots=True)
class Implied:
    """What the model made of the digging, where that was not what had been stated."""

    advised_s: float = 0.0
    class_s: Counter[tuple[str, str]] = field(default_factory=Counter)
    """By the stated and the implied class."""
    other_length_s: float = 0.0
    lengths_m: tuple[float, float] | None = None
    """The stated and the implied one, when they last differed."""


class LineFit:
    def __init__(self, settings: Settings) -> None:
        self.checked_s = {"water": 0.0, "digging": 0.0}
        self.water_friction = Histogram(0.01)
        """Over the stated line's."""
        self._windows: dict[str, list[Check]] = {"water": [], "digging": []}
        self._misfits: dict[tuple[str, str], Misfit] = {}
        self._implied = Implied()
        self._unchecked_s = 0.0
        self._look_for_water(settings)

    def add(self, entry: Entry, readings: Readings, layout: Layout) -> None:
        if entry.settings is not self._settings:
            self._look_for_water(entry.settings)
        if (spell := self._spells.take(readings)) and not layout.booster_unmeasured:
            self._add_water(spell, entry.epoch_s)
        if entry.activity != "digging":
            return
        self._unchecked_s += entry.step_s
        if self._unchecked_s < _CHECK_EVERY_S:
            return
        seconds, self._unchecked_s = self._unchecked_s, 0.0
        self._note_implied(entry, round(seconds), layout)
        if check := _check_digging(entry, seconds, layout, readings.tide_m):
            self._windows["digging"].append(check)
            if len(self._windows["digging"]) == _CHECKS_IN_A_WINDOW:
                self._judge("digging")

    def finish(self) -> None:
        self._judge("water")

    def misfits(self) -> list[Misfit]:
        """Where clear water fits the line, a mixture that takes more is merely coarser."""
        found = {
            key: each
            for key, each in self._misfits.items()
            if each.seconds >= _SHARE_THAT_COUNTS * self.checked_s[each.activity]
        }
        if self.checked_s["water"] and all(activity != "water" for activity, _ in found):
            found.pop(("digging", "high"), None)
        return list(found.values())

    def other_class(self) -> tuple[str, str] | None:
        """The stated class, and another that the line behaved like for most of the digging."""
        class_s = self._implied.class_s
        usual = class_s.total() > self._implied.advised_s / 2
        return class_s.most_common(1)[0][0] if usual else None

    def other_length_m(self) -> tuple[float, float] | None:
        implied = self._implied
        usual = implied.other_length_s > _SHARE_THAT_COUNTS * implied.advised_s
        return implied.lengths_m if usual else None

    def _look_for_water(self, settings: Settings) -> None:
        self._settings = settings
        self._spells = SpellFinder(settings, _SPELL_S, attended=False, starts_on_water=False)

    def _add_water(self, spell: Spell, epoch_s: float) -> None:
        """The spells of one flush are judged together."""
        flush = self._windows["water"]
        if flush and abs(epoch_s - flush[-1].epoch_s) > _FLUSHES_APART_S:
            self._judge("water")
        stated_m = float(spell.layout.measured.water_friction_m(spell.velocity_m_s))
        stated_pa = stated_m * self._settings.water.density_kg_m3 * GRAVITY_M_S2
        self.water_friction.add(spell.friction_pa / stated_pa, spell.duration_s)
        lift_pa = spell.pressure_pa - spell.friction_pa
        least_pa, most_pa = (lift_pa + share * stated_pa for share in WATER_FITS)
        flush.append(Check(epoch_s, spell.duration_s, spell.pressure_pa, least_pa, most_pa))

    def _note_implied(self, entry: Entry, seconds: int, layout: Layout) -> None:
        advice, implied = entry.advice, self._implied
        if advice.status != "advising":
            return
        implied.advised_s += seconds
        if advice.implied_soil_class:
            implied.class_s[advice.soil_class, advice.implied_soil_class] += seconds
        if advice.implied_length_m:
            implied.other_length_s += seconds
            implied.lengths_m = layout.whole.length_m, advice.implied_length_m

    def _judge(self, activity: str) -> None:
        window, self._windows[activity] = self._windows[activity], []
        if not window:
            return
        seconds = sum(check.seconds for check in window)
        self.checked_s[activity] += seconds
        side: Literal["low", "high"]
        if median(check.pressure_pa - check.least_pa for check in window) < 0:
            side = "low"
        elif median(check.pressure_pa - check.most_pa for check in window) > 0:
            side = "high"
        else:
            return
        outside = [x for x in window if not x.least_pa <= x.pressure_pa <= x.most_pa]
        example = sorted(outside, key=lambda check: check.pressure_pa)[len(outside) // 2]
        first = Misfit(activity, side, window[0].epoch_s, example)
        self._misfits.setdefault((activity, side), first).seconds += seconds


def _check_digging(
    entry: Entry, seconds: float, layout: Layout, tide_m: float | None
) -> Check | None:
    advice, settings = entry.advice, entry.settings
    velocity_m_s, pressure_pa = advice.velocity_m_s or 0.0, advice.pressure_drop_pa
    concentration = _concentration(entry)
    doubted = any(fault.startswith(("velocity", "pressure")) for fault in advice.signal_faults)
    unknown_line = layout.booster_unmeasured or advice.reason_code == "route_unknown"
    if doubted or unknown_line or velocity_m_s < _SLOWEST_M_S:
        return None
    if pressure_pa is None or concentration is None:
        return None
    least_pa, most_pa = _range_pa(settings, layout, velocity_m_s, concentration, tide_m)
    return Check(entry.epoch_s, seconds, pressure_pa, least_pa, most_pa)


def _concentration(entry: Entry) -> float | None:
    """Where the line's contents are not known, what enters it stands in, unless that is water."""
    advice = entry.advice
    if advice.line_concentration is not None and not entry.sparse:
        return advice.line_concentration
    if advice.density_kg_m3 is None or entry.production_t_h is None:
        return None
    entering = entry.settings.concentration(advice.density_kg_m3)
    return entering if entering >= SOLIDS else None


def _range_pa(
    settings: Settings,
    layout: Layout,
    velocity_m_s: float,
    concentration: float,
    tide_m: float | None,
) -> tuple[float, float]:
    run, pipeline, delta = layout.measured, settings.pipeline, settings.relative_density
    widest_m = max(run.lengths_by_bore_m)
    slowest_m_s = velocity_m_s * (pipeline.diameter_m / widest_m) ** 2
    grain_m = max(settings.soil.survey_d50_mm, 0.01) / 1000
    excess = max(durand_excess(slowest_m_s, widest_m, grain_m, delta), delta)
    least_m = run.water_friction_m(velocity_m_s, roughness_m=0.0)
    least_m *= _LEAST * (1 + _LEAST_HEAVY_SHARE * delta * concentration)
    most_m = run.water_friction_m(velocity_m_s)
    most_m *= _MOST * (1 + excess * concentration)
    lift_m = (1 + delta * concentration) * run.lift_m(tide_m)
    slack_m = _UNKNOWN_TIDE_M if run.tidal and tide_m is None else 0.0
    pa_per_m = settings.water.density_kg_m3 * GRAVITY_M_S2
    return (
        float(least_m + lift_m - slack_m) * pa_per_m,
        float(most_m + lift_m + slack_m) * pa_per_m,
    )
