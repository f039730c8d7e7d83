"""Cuts a line into reaches, and finds its gauges, its boosters and where it comes ashore."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise

from simulator.events import Hole, Obstruction
from simulator.reach import Reach
from simulator.scenario import Scenario, Section

_BOOSTER_DUTY = 0.85
"""A booster gives this much of what the pipe behind it needs, so its inlet stays pressurised."""


def cut(scenario: Scenario, sections: Iterable[Section], start_m: float) -> list[Reach]:
    """Reaches end at every joint, booster, tap and damage. A long section makes up to three."""
    marks_m = [booster.at_m for booster in scenario.boosters]
    marks_m += [each.at_m for each in scenario.events if isinstance(each, Hole | Obstruction)]
    if span := scenario.span:
        marks_m += [span.start_m, span.start_m + span.length_m]
    reaches = []
    for section in sections:
        end_m = start_m + section.length_m
        inside = sorted({at_m for at_m in marks_m if start_m + 1e-3 < at_m < end_m - 1e-3})
        bore_m = section.diameter_m or scenario.diameter_m
        for begin_m, finish_m in pairwise([start_m, *inside, end_m]):
            pieces = min(math.ceil((finish_m - begin_m) / 1000), 3)
            length_m = (finish_m - begin_m) / pieces
            rise_m = section.rise_m * (length_m / section.length_m)
            reaches += [
                Reach(scenario, length_m, bore_m, rise_m, section.roughness_m)
                for _ in range(pieces)
            ]
        start_m = end_m
    return reaches


@dataclass(frozen=True, slots=True)
class Station:
    """A reach's place on one route. `gauged_rise_m` is its part of the lift between the taps."""

    reach: Reach
    end_m: float
    gauged: bool
    before_taps: bool
    gauged_rise_m: float
    tidal: bool


@dataclass(frozen=True, slots=True)
class Path:
    """One route. The shares are the parts of all the pumps' pressure that boosters give."""

    stations: tuple[Station, ...]
    length_m: float
    booster_share: float
    share_before_taps: float
    share_between_taps: float
    boosts: tuple[tuple[float, float], ...]
    """Each booster's place and share."""


def survey(scenario: Scenario, reaches: Sequence[Reach]) -> Path:
    ends_m = list(accumulate(reach.length_m for reach in reaches))
    middles_m = [end_m - reach.length_m / 2 for end_m, reach in zip(ends_m, reaches, strict=True)]
    length_m = ends_m[-1]
    boosters = sorted((b for b in scenario.boosters if b.at_m < length_m), key=lambda b: b.at_m)
    gauged_inlets_m = [b.at_m for b in boosters if b.declared and scenario.meters.booster_inlet]
    span = scenario.span
    first_m = span.start_m if span else 0.0
    last_m = first_m + span.length_m if span else min(gauged_inlets_m, default=length_m)

    afloat_to_m = max((b.at_m for b in boosters if b.afloat), default=0.0)
    ashore_by_m = min((b.at_m for b in boosters if b.at_m > afloat_to_m), default=length_m)
    landing = max(
        (index for index, at_m in enumerate(middles_m) if afloat_to_m < at_m < ashore_by_m),
        key=lambda index: (reaches[index].rise_m / reaches[index].length_m, index),
    )
    stations = tuple(
        Station(
            reach,
            ends_m[index],
            gauged=first_m < at_m < last_m,
            before_taps=at_m < first_m,
            gauged_rise_m=span.lift_m * reach.length_m / span.length_m if span else reach.rise_m,
            tidal=index == landing,
        )
        for index, (reach, at_m) in enumerate(zip(reaches, middles_m, strict=True))
    )
    shares = [
        (at_m, _BOOSTER_DUTY * (next_m - at_m) / length_m)
        for at_m, next_m in pairwise([*(booster.at_m for booster in boosters), length_m])
    ]
    return Path(
        stations,
        length_m,
        booster_share=sum(share for _, share in shares),
        share_before_taps=sum(share for at_m, share in shares if at_m <= first_m),
        share_between_taps=sum(share for at_m, share in shares if first_m < at_m < last_m),
        boosts=tuple(shares),
    )
