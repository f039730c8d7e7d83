"""A pressure tap that sands up: its gauge lags, and in the end follows the line no more."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from statistics import fmean, median

from advisor.core.faults.balance import Balance, Moment
from advisor.core.faults.history import MINUTE, Bin, Deaf, History, is_deaf, mean_of, range_of

# Ripple is the bend from one bin to the next, as a share of the value. A cutter at work gives the
# density this much. A sound gauge has at least a tenth of that, and about as much as the velocity.
_CUTTER_RIPPLE = 0.008
_OF_DENSITY, _OF_VELOCITY = 0.04, 0.2
_RECOVERED = 2.0
_SPELL = 5 * MINUTE
# The flow and the contents must ask for this share of the pressure, by any of these laws: Durand's,
# and those of fluids in which so much of the solids' weight counts.
_LEAST_MOVE = 0.1
_HEAVY_SHARES = (0.3, 0.7, 1.3)
_FEWEST_MINUTES = 6
_DUG = 1.05
# No line stays within this share of its pressure for so many spells, while its load varies so much.
_FLAT, _FLAT_SPELLS, _LOAD_VARIES = 0.0075, 10, 0.02
# Of water's friction: a gauge that has moved less than this since a stop has not felt the flow.
_UNMOVED = 0.05


@dataclass
class Tap:
    smooth_since_s: float | None = None
    """Since when the gauge may have lagged, if it has lost its ripple."""
    deaf: Deaf | None = None
    spells: list[Bin] = field(default_factory=list)

    @property
    def onset_s(self) -> float | None:
        """None while the tap seems clear."""
        return self.deaf.since_s if self.deaf else self.smooth_since_s

    def follow(
        self, history: History, balance: Balance, step_pa: float, crawl_m_s: float, known_s: float
    ) -> None:
        """With each new bin. The line's contents have been known since `known_s`."""
        spans, spell = history.spans(), history.bins[-_SPELL:]
        if spans and self.deaf and not self.deaf.holds(spans[0][-1].pressure_pa):
            self.deaf, self.spells = None, []
        if len(spell) < _SPELL:
            return
        times_s, velocities, pressures, heavinesses, *_ = zip(*spell, strict=True)
        # Without a cutter a sound pressure may be calm. One step of the density is no cutter.
        if _bends(heavinesses, median) < _CUTTER_RIPPLE or min(velocities) < crawl_m_s:
            return
        # A blocked tap may read next to nothing, and then its noise must not count as large.
        scale_pa = max(pressures[-1], balance.weight_pa_m * balance.smooth_m(velocities[-1]) / 2)
        least = min(
            _OF_DENSITY * _bends(heavinesses), _OF_VELOCITY * _bends(velocities) / velocities[-1]
        )
        if _bends(pressures, median) >= _RECOVERED * least * scale_pa:
            self.smooth_since_s = None
        # A coarse gauge hides what is under half of its step.
        elif max(_bends(pressures), step_pa / 2) < least * scale_pa and self.smooth_since_s is None:
            self.smooth_since_s = times_s[0] - (times_s[-1] - times_s[0])

        for minutes in spans:
            # Where the meter reads water, it may be the one that lies.
            dug = [each for each in minutes if each.heaviness > _DUG and each.time_s > known_s]
            read_pa = [each.pressure_pa for each in dug]
            if len(dug) >= _FEWEST_MINUTES and is_deaf(read_pa, step_pa, _asked_pa(dug, balance)):
                self.deaf = self.deaf or Deaf.around(read_pa, step_pa, dug[0].time_s)
        if history.count % _SPELL == 0:
            spells = self.spells = [*self.spells[1 - _FLAT_SPELLS :], mean_of(spell)]
            read_pa = [each.pressure_pa for each in spells]
            flat = len(spells) == _FLAT_SPELLS and range_of(read_pa) + step_pa < _FLAT * scale_pa
            if flat and range_of([each.concentration for each in spells]) > _LOAD_VARIES:
                self.deaf = self.deaf or Deaf.around(pressures, step_pa, spells[0].time_s)

    def check_start(self, now: Moment, standing_m: float, balance: Balance) -> None:
        """For a pressure that is too low at a working speed, and was `standing_m` in the stop."""
        reach_m = _UNMOVED * balance.smooth_m(now.velocity_m_s)
        if not self.deaf and abs(now.head_m - standing_m) < reach_m:
            low_pa, high_pa = ((standing_m + x) * balance.weight_pa_m for x in (-reach_m, reach_m))
            self.deaf = Deaf(low_pa, high_pa, now.time_s)


def _bends(values: Sequence[float], average: Callable[[list[float]], float] = fmean) -> float:
    triples = zip(values, values[1:], values[2:], strict=False)
    return average([abs(before - 2 * value + after) for before, value, after in triples])


def _asked_pa(minutes: Sequence[Bin], balance: Balance) -> float:
    """How far the pressure must have moved in these minutes, or 0 if that is too little to tell.

    A denser mixture slows the flow, and by some law the two may leave the pressure as it was.
    """
    usual = mean_of(minutes)
    head_m, smooth_m = usual.pressure_pa / balance.weight_pa_m, balance.smooth_m(usual.velocity_m_s)
    resistance = max((head_m - balance.run.rise_m) / smooth_m, balance.heavier(usual.concentration))
    then = Moment(0.0, 0.0, usual.velocity_m_s, usual.concentration, 0.0, head_m, resistance, True)
    by_law_m = []
    for each in minutes:
        denser = each.concentration - usual.concentration
        resistances = [resistance * balance.heavier(denser, share) for share in _HEAVY_SHARES]
        resistances.append(balance.carried_on(then, each.velocity_m_s, each.concentration, None))
        by_law_m.append([balance.smooth_m(each.velocity_m_s) * x for x in resistances])
    move_m = min(map(range_of, zip(*by_law_m, strict=True)))
    return move_m * balance.weight_pa_m if move_m > _LEAST_MOVE * resistance * smooth_m else 0.0
