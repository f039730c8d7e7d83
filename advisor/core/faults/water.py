"""Holds a density meter that reads water against the pressure, which shows any solids."""

import math
from dataclasses import dataclass

from advisor.core.faults.balance import Balance, Moment
from advisor.core.mixture import DIGGING, SOLIDS
from advisor.core.transport.line import PressureShows

# Beyond any zero that is learnt, so the meter surely reads a mixture.
_MIXTURE = 0.08
_MIXTURE_MEMORY_S = 90.0
# Resistances as multiples of water's in a smooth pipe, on a line of which nothing has been seen.
# A meter that is flat may be dead, so then the pressure must look more like water's.
_LEAST_LIKE_WATER, _MOST_LIKE_WATER, _MOST_WHILE_FLAT = 0.5, 1.7, 1.5
# A line may be harder than is stated, but hardly this much, and nobody flushes it for this long.
_SURELY_NO_WATER, _LONGEST_FLUSH_S = 4.0, 1200.0
# As multiples of this line's resistance on water: what noise, an outlet, and added pipe explain.
_NOISE, _OUTLET, _ADDED_PIPE = 1.1, 1.25, 1.4
# The lift and the gauge's zero may be wrong by so much, which counts for more in a slower flow.
_WRONG_HEAD_M = 4.0
_FLUSHED = 0.8
_SURE_S = 45.0
# A bed keeps the pressure up for a while. So the meter is blamed only once it has read water for
# the first time, and the pressure has shown solids for the second.
_BLAMED_S = (600.0, 180.0)


@dataclass
class Water:
    """Over `most`, the resistance is no longer water's. It holds where that loses `most_at_m`."""

    seen: float | None = None
    """The resistance when the line last held water."""
    most: float | None = None
    most_at_m: float = 0.0
    same_line: bool = False
    """The line has not stood since `most` was set, so no pipe can have been added."""
    mixture: tuple[float, float] | None = None
    """The resistance and concentration of the last mixture, until it is surely gone."""
    read_m: float = 0.0
    read_s: float = 0.0
    """For how far and how long the meter has read water."""
    shows: PressureShows = None
    agreed_s: float = 0.0
    denied_s: float = 0.0
    blames_meter: bool = False

    def follow(self, now: Moment, step_s: float, balance: Balance, *, flat: bool) -> None:
        """`flat` if the density rests at its zero."""
        smooth_m, run = balance.smooth_m(now.velocity_m_s), balance.run
        reads_water = now.entering < (DIGGING if self.blames_meter else SOLIDS)
        self.read_s = self.read_s + step_s if reads_water else 0.0
        self.read_m = self.read_m + step_s * now.velocity_m_s if reads_water else 0.0
        if not reads_water:
            self.denied_s, self.blames_meter = 0.0, False
        if now.entering > _MIXTURE:
            self.shows, self.agreed_s = None, 0.0
            if now.steady and now.concentration > _MIXTURE:
                self._note_mixture(now, step_s, balance)
            return

        slower = max(1 - smooth_m / self.most_at_m, 0.0) if self.most else 0.0
        slack = _WRONG_HEAD_M * run.tidal * slower / smooth_m
        most = self.most or (_MOST_WHILE_FLAT if flat else _MOST_LIKE_WATER)
        if _LEAST_LIKE_WATER - slack < now.resistance < most + slack:
            self._agree(now, step_s, balance)
            return
        self.agreed_s = 0.0
        # Where the status is about to say "flushing", there is no time to make sure.
        unchanged = self.mixture and now.resistance > (most + self.mixture[0]) / 2
        leaving = self.mixture[1] * step_s * now.velocity_m_s / run.end_m if self.mixture else 0.0
        nearly_water = now.concentration - leaving < SOLIDS
        emptied = bool(unchanged) and nearly_water and self.read_s >= _SURE_S
        flushed = emptied or self.read_m > (_FLUSHED if self.mixture else 1.0) * run.end_m
        too_much = _SURELY_NO_WATER if self.read_s < _LONGEST_FLUSH_S else _MOST_LIKE_WATER
        if flushed and now.steady and now.resistance - slack > (self.most or too_much):
            self.denied_s = max(self.denied_s + step_s, _SURE_S * emptied)
        self.shows = "solids" if self.denied_s >= _SURE_S else None
        if flushed and now.steady and not self.most and now.resistance > most:
            self.shows = self.shows or "maybe_solids"
        long_enough = self.read_s >= _BLAMED_S[0] and self.denied_s >= _BLAMED_S[1]
        self.blames_meter |= self.same_line and (long_enough or (flat and self.shows == "solids"))

    def pause(self) -> None:
        if self.same_line and self.most and not self.blames_meter:
            self.most *= _ADDED_PIPE / _OUTLET
        self.seen, self.mixture, self.same_line, self.agreed_s = None, None, False, 0.0

    def _note_mixture(self, now: Moment, step_s: float, balance: Balance) -> None:
        """A flush must take the resistance at least half of the way to water's."""
        weight = -math.expm1(-step_s / _MIXTURE_MEMORY_S)
        resistance, concentration = self.mixture or (now.resistance, now.concentration)
        resistance += weight * (now.resistance - resistance)
        concentration += weight * (now.concentration - concentration)
        if resistance > _LEAST_LIKE_WATER:
            usual = now._replace(resistance=resistance, concentration=concentration)
            water = balance.on_water(usual, self.seen)
            self.mixture = resistance, concentration
            self.most = max(math.sqrt(resistance * water), _NOISE * water)
            self.most_at_m, self.same_line = balance.smooth_m(now.velocity_m_s), True

    def _agree(self, now: Moment, step_s: float, balance: Balance) -> None:
        self.agreed_s += step_s
        if self.denied_s >= _SURE_S:
            # One dip of the pressure does not end a doubt. Even a long one may be a thin mixture,
            # so it is not taken for the measure of water.
            if self.agreed_s < (_BLAMED_S[1] if self.blames_meter else _SURE_S):
                return
            self.mixture = None
        self.shows, self.denied_s, self.blames_meter = "water", 0.0, False
        settled = now.steady and self.agreed_s >= _SURE_S and self.read_m > balance.run.end_m
        # If the resistance falls far, what passed for water was not.
        lighter = _OUTLET * now.resistance < (self.seen or 0.0)
        if settled and (self.mixture or lighter or not self.same_line):
            self.seen, self.most = now.resistance, _OUTLET * now.resistance
            self.most_at_m = balance.smooth_m(now.velocity_m_s)
            self.mixture, self.same_line = None, True
