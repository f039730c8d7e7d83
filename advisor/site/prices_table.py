"""The site file's [prices] table."""

from pydantic import Field

from basics.table import Table


class PricesTable(Table):
    """`spread_per_hour` pays for the dredger, the crew and the line, digging or not."""

    currency: str = Field("", max_length=12)
    energy_per_kwh: float | None = Field(None, ge=0, le=1e9)
    soil_per_m3: float | None = Field(None, ge=0, le=1e9)
    spread_per_hour: float | None = Field(None, ge=0, le=1e12)
