"""A soil sample's sieve curve."""

import math
from typing import Annotated, Self

from pydantic import Field, model_validator

from advisor.types.pipeline import Name
from drivers.tables import Table

# What the widest sieve holds back is taken to pass one that is so many times as wide.
_BEYOND_THE_WIDEST = 4.0


class Sieve(Table):
    """The openings `mm`, in any order, and the share of the sample's mass that passes each."""

    name: Name | None = None
    mm: tuple[Annotated[float, Field(ge=0.001, le=125)], ...] = Field(min_length=2, max_length=100)
    passing_percent: tuple[Annotated[float, Field(ge=0, le=100)], ...]

    def size_mm(self, percent: float) -> float:
        """The size that this share is finer than, along straight lines on the usual log chart.

        Below the finest sieve the curve is not known, and that sieve's size errs on the safe side.
        """
        curve = sorted(zip(self.mm, self.passing_percent, strict=True))
        fine_mm, fine_percent = curve[0]
        for opening_mm, passing in (*curve, (_BEYOND_THE_WIDEST * curve[-1][0], 100.0)):
            if passing >= percent:
                share = (percent - fine_percent) / (passing - fine_percent or math.inf)
                break
            fine_mm, fine_percent = opening_mm, passing
        return float(f"{fine_mm * math.pow(opening_mm / fine_mm, share):.3g}")

    @model_validator(mode="after")
    def _check_curve(self) -> Self:
        if not len(self.passing_percent) == len(self.mm) == len(set(self.mm)):
            raise ValueError("give each opening once, and one passing_percent for each")
        passing = [x for _, x in sorted(zip(self.mm, self.passing_percent, strict=True))]
        if passing != sorted(passing):
            raise ValueError("less passes a wider sieve: give what passes, not what is retained")
        if passing[-1] < 50:
            raise ValueError(
                "under half passes the widest sieve: give percent, from 0 to 100, "
                "and add the wider sieves"
            )
        return self
