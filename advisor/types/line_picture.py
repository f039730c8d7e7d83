"""The line along its length, for the page, the report and `check`. What is not known is None."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

Assumption = Literal["booster_inlet", "booster_shares"]
ASSUMPTIONS: dict[Assumption, str] = {
    "booster_inlet": "With no gauge there, a booster's inlet is assumed a little over its least.",
    "booster_shares": "The boosters are assumed to share their work by the pipe behind each.",
}


@dataclass(frozen=True, slots=True)
class SectionPicture:
    """Its velocity and deposit limit are those in its own bore, and not the meter's."""

    name: str | None
    from_m: float
    to_m: float
    bore_m: float
    rise_m: float
    rating_pa: float | None
    highest_pa: float | None
    velocity_m_s: float | None
    deposit_m_s: float | None


class BoosterPlace(NamedTuple):
    name: str
    at_m: float


class Cell(NamedTuple):
    """A short piece of pipe. Where its pressures are `assumed`, no gauge or outlet fixes them."""

    from_m: float
    to_m: float
    density_kg_m3: float | None
    from_pa: float | None
    to_pa: float | None
    assumed: bool


@dataclass(frozen=True, slots=True)
class LinePicture:
    sections: tuple[SectionPicture, ...]
    boosters: tuple[BoosterPlace, ...]
    cells: tuple[Cell, ...]
    assumptions: tuple[Assumption, ...]
    water_kg_m3: float
