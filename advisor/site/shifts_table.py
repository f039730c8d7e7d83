"""The site file's [shifts] table."""

import re
from datetime import UTC, datetime, time, timedelta, tzinfo

from pydantic import Field, field_validator

from drivers.logs.zones import ZoneName, zone
from drivers.tables import Table


class ShiftsTable(Table):
    starts: tuple[time, ...] = Field((time(6), time(18)), min_length=1, max_length=24)
    timezone: ZoneName = "UTC"

    @property
    def zone(self) -> tzinfo:
        return zone(self.timezone)

    def shift_at(self, moment: datetime) -> tuple[datetime, datetime]:
        """The start and the end, in the shifts' zone, of the shift that a moment lies in."""
        local = self.zone
        days = [moment.astimezone(local).date() + timedelta(days=n) for n in (-1, 0, 1)]
        starts = [datetime.combine(d, t, local).astimezone(UTC) for d in days for t in self.starts]
        start, end = max(s for s in starts if s <= moment), min(s for s in starts if s > moment)
        return start.astimezone(local), end.astimezone(local)

    @field_validator("starts", mode="before")
    @classmethod
    def _as_people_write_them(cls, starts: object) -> object:
        if not isinstance(starts, list | tuple):
            return starts
        for start in starts:
            # A bare 6 would otherwise be read as six seconds past midnight.
            if not isinstance(start, time) and not re.fullmatch(r"\d\d?:\d\d(:\d\d)?", str(start)):
                raise ValueError('write times of day, as in starts = ["06:00", "18:00"]')
        return [re.sub(r"^(\d:)", r"0\1", str(start)) for start in starts]

    @field_validator("starts")
    @classmethod
    def _in_order(cls, starts: tuple[time, ...]) -> tuple[time, ...]:
        return tuple(sorted(set(starts)))
