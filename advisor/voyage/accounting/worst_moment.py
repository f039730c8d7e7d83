"""Keeps the picture of the line at the moment when it was nearest to harm."""

from typing import Literal, NamedTuple

from advisor.core import Advisor
from advisor.ledger.timekeeper import Entry
from advisor.types.line_picture import LinePicture

Danger = Literal["slowest", "least_margin", "too_slow", "over_rating"]

_RISING: tuple[Danger, ...] = ("slowest", "least_margin", "too_slow", "over_rating")
_TOO_SLOW = {"below_deposit", "bed_building", "plug_risk"}


class Moment(NamedTuple):
    epoch_s: float
    danger: Danger
    picture: LinePicture


class WorstMoment:
    def __init__(self, advisor: Advisor) -> None:
        self._advisor = advisor
        self._worst = (-1, 0.0)
        self.moment: Moment | None = None

    def watch(self, entry: Entry) -> None:
        if entry.sparse or not (found := _danger(entry)):
            return
        danger, size = found
        rank = _RISING.index(danger), size
        if rank > self._worst and (picture := self._advisor.line_picture()):
            self._worst, self.moment = rank, Moment(entry.epoch_s, danger, picture)


def _danger(entry: Entry) -> tuple[Danger, float] | None:
    """The gravest that applies, with a size to compare it with its own kind."""
    advice = entry.advice
    margin_pa, deposit_m_s = advice.pressure_margin_pa, advice.deposit_velocity_m_s
    if margin_pa is not None and margin_pa < 0:
        return "over_rating", -margin_pa
    slowness = deposit_m_s / advice.velocity_m_s if deposit_m_s and advice.velocity_m_s else None
    if slowness and _TOO_SLOW.intersection(advice.alarms):
        return "too_slow", slowness
    if margin_pa is not None:
        return "least_margin", -margin_pa
    if slowness and entry.activity == "digging" and advice.line_concentration:
        return "slowest", slowness
    return None
