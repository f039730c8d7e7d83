"""Gives the reasons from a table of events to their stops, and lists the stops for a report."""

from collections.abc import Iterable

from advisor.ledger.stops import Stops
from advisor.types.spell import SHORTEST_S, Spell
from advisor.voyage.reading.events_file import StopReason

NEAR_S = 900.0
"""People round the time of a stop, and write down when the cutter stopped, before the flush."""


def explain(stops: Stops, reasons: Iterable[StopReason]) -> list[StopReason]:
    """Returns the reasons that have no stop."""
    spells, left = [spell for spell in stops.spells if spell.counts], []
    for reason in reasons:
        if spell := _spell_near(spells, reason.epoch_s):
            spell.remarks.append((reason.reason, reason.note))
        else:
            left.append(reason)
    return left


def listed(stops: Stops) -> list[Spell]:
    """Every stop in the report's period, and each spell on water that has been given a reason."""
    seen = (spell for spell in stops.spells if spell.counts and spell.reported_s)
    return [spell for spell in seen if spell.state == "stopped" or spell.remarks]


def _spell_near(spells: list[Spell], epoch_s: float) -> Spell | None:
    near = [spell for spell in spells if spell.distance_s(epoch_s) <= NEAR_S]
    nearest = min(near, key=lambda spell: spell.distance_s(epoch_s), default=None)
    if nearest is None or nearest.state == "stopped":
        return nearest
    # The flush before a stop, and the water after it, belong to that stop.
    adjoining = (
        spell
        for spell in spells
        if spell.state == "stopped"
        and min(spell.distance_s(nearest.start_s), spell.distance_s(nearest.end_s)) < SHORTEST_S
    )
    return min(adjoining, key=lambda spell: spell.distance_s(epoch_s), default=nearest)
