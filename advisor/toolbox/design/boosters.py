"""Where boosters can stand on a line, so that no rating is passed and none is starved.

A leg's *level* is its pressure plus all that the line has taken up to there, so it is the same all
along the leg. A pump raises the level by at most its head, and can be slowed to raise it less.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple


class Span(NamedTuple):
    """A section, with the pressure that friction and lift have taken by each of its ends."""

    from_m: float
    to_m: float
    from_pa: float
    to_pa: float
    allowed_pa: float

    def place_m(self, taken_pa: float) -> float:
        """Where so much has been taken, on a span along which that rises."""
        share = (taken_pa - self.from_pa) / (self.to_pa - self.from_pa)
        return self.from_m + min(max(share, 0.0), 1.0) * (self.to_m - self.from_m)


class Booster(NamedTuple):
    head_pa: float
    inlet_pa: float


def latest_m(
    line: Sequence[Span], outlet_pa: float, pump_pa: float, boosters: Sequence[Booster]
) -> list[float] | None:
    """The furthest place of each booster that is needed, or None if they are not enough.

    The further out a booster stands, the less pressure it leaves behind it, so none is lost by
    letting each leg run on until the next booster's inlet is at its least.
    """
    places_m: list[float] = []
    level_pa, summit_pa, last_pa = pump_pa, 0.0, line[-1].to_pa + outlet_pa
    for index, span in enumerate(line):
        taken_pa = span.from_pa
        while True:
            level_pa = min(level_pa, min(taken_pa, span.to_pa) + span.allowed_pa)
            if level_pa < summit_pa:
                return None
            ahead = line[index + 1 :]
            lasts_pa = min((level_pa, *(min(x.from_pa, x.to_pa) + x.allowed_pa for x in ahead)))
            if lasts_pa >= max(summit_pa, last_pa, *(x.to_pa for x in line[index:])):
                return places_m
            if len(places_m) == len(boosters):
                return None
            head_pa, inlet_pa = boosters[len(places_m)]
            if level_pa - inlet_pa < taken_pa:
                return None
            if level_pa - inlet_pa >= span.to_pa:
                break
            taken_pa = summit_pa = level_pa - inlet_pa
            places_m.append(span.place_m(taken_pa))
            level_pa += head_pa
        summit_pa = max(summit_pa, span.to_pa)
    return None


def earliest_m(line: Sequence[Span], outlet_pa: float, boosters: Sequence[Booster]) -> list[float]:
    """Any nearer to the pump, and a booster would put the pipe behind it over its rating."""
    places_m: list[float] = []
    index, level_pa, limit_m = len(line) - 1, line[-1].to_pa + outlet_pa, math.inf
    for head_pa, inlet_pa in reversed(boosters):
        while True:
            span = line[index]
            lowest_pa = level_pa - span.allowed_pa
            if min(span.from_pa, span.to_pa) < lowest_pa:
                rises = span.to_pa > span.from_pa
                at_m = span.place_m(lowest_pa) if rises else span.to_m
                taken_pa = min(lowest_pa, span.to_pa)
                break
            level_pa = max(level_pa, span.from_pa)
            if not index:
                at_m = taken_pa = 0.0
                break
            index -= 1
        places_m.insert(0, limit_m := min(at_m, limit_m))
        level_pa = max(level_pa - head_pa, taken_pa + inlet_pa)
    return places_m
