"""Finds the spells of a voyage in which the measured stretch held nothing but moving water."""

import math
from collections.abc import Iterable
from statistics import fmean, median, stdev
from typing import NamedTuple

from advisor.core.faults import Faults
from advisor.core.layout import Layout
from advisor.core.meters import Meters
from advisor.core.transport.clear_water import Spell, SpellFinder
from advisor.types.sample import Sample
from advisor.types.settings import Settings

SPELL_S = 30.0
FEWEST_SPELLS = 3
# How much denser than the voyage's lightest water a spell may read, beyond the meter's noise.
_ABOVE_LIGHTEST = 0.005
_NOISE_ERRORS = 3.0


class Found(NamedTuple):
    spells: list[Spell]
    times: list[str | None]
    """When each spell ended."""
    zero: float
    """The concentration that the meter reads in the lightest mixture; infinite without any."""


def clear_spells(samples: Iterable[Sample], settings: Settings, starts_on_water: bool) -> Found:
    """The line must be flushed first, unless the log `starts_on_water`, and after each gap."""
    meters = Meters(settings)
    faults = Faults(settings, Layout.of(settings, meters.route))
    finder = SpellFinder(settings, SPELL_S, attended=False, starts_on_water=starts_on_water)
    found: list[tuple[Spell, str | None]] = []
    lightest, densest = math.inf, -math.inf
    for sample in samples:
        readings = meters.screen(sample, faults.lies)
        if readings.density_kg_m3 is not None and readings.velocity_m_s:
            read = settings.concentration(readings.density_kg_m3)
            lightest, densest = min(lightest, read), max(densest, read)
        if spell := finder.take(readings):
            found.append((spell, sample.time))
    # A meter that never moved may be clamped on water, but may as well be dead.
    if len(found) < FEWEST_SPELLS or (lightest == densest and not starts_on_water):
        return Found([], [], lightest)

    # A whole voyage shows the meter's zero, so a trace of sand above it can be told from water.
    zero = sorted(fmean(spell.concentrations) for spell, _ in found)[FEWEST_SPELLS - 1]
    noise = _NOISE_ERRORS * median(
        stdev(spell.concentrations) / math.sqrt(len(spell.concentrations)) for spell, _ in found
    )
    most = max(zero + noise, 0) + max(_ABOVE_LIGHTEST, noise)
    clear = [(spell, time) for spell, time in found if fmean(spell.concentrations) < most]
    return Found([spell for spell, _ in clear], [time for _, time in clear], zero)
