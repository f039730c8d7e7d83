"""The site file's tables that belong to no driver and not to the core."""

import re
import ssl
from datetime import UTC, datetime, time, timedelta, tzinfo
from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from advisor.site.shown_units import UnitSystem
from drivers.connection_tables import Host, TlsTable
from drivers.errors import InputError
from drivers.logs.zones import ZoneName, zone
from drivers.tables import Port, SitePath, Table


class HmiTable(TlsTable):
    """The last four keys are what a panel starts with, until someone chooses otherwise on it."""

    host: Host = "127.0.0.1"
    port: Port = 8080
    pin_file: SitePath | None = None
    hostnames: tuple[Host, ...] = ()
    language: Literal["en", "zh"] = "en"
    units: UnitSystem = "metric"
    pressure_unit: Literal["bar", "kPa", "MPa"] = "bar"
    palette: Literal["day", "dusk", "night"] = "dusk"

    def tls_context(self) -> ssl.SSLContext | None:
        """An InputError if the certificate cannot be used."""
        if not self.tls:
            return None
        if self.cert_file and not self.cert_file.exists():
            raise InputError(
                f"{self.cert_file}: no such file. `dredge-advisor certificate` makes it."
            )
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        self.load_certificate(context, "hmi")
        return context

    @model_validator(mode="after")
    def _check_tls(self) -> Self:
        add = (
            'add cert_file = "page.pem" and key_file = "page.key", which '
            "`dredge-advisor certificate` makes"
        )
        if self.tls and not self.cert_file:
            raise ValueError(f"TLS needs a certificate: {add}")
        if self.pin_file:
            self.refuse_in_the_clear("the PIN", add)
        return self


class PricesTable(Table):
    """`spread_per_hour` pays for the dredger, the crew and the line, digging or not."""

    currency: str = Field("", max_length=12)
    energy_per_kwh: float | None = Field(None, ge=0, le=1e9)
    soil_per_m3: float | None = Field(None, ge=0, le=1e9)
    spread_per_hour: float | None = Field(None, ge=0, le=1e12)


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


class StorageTable(Table):
    directory: SitePath
    record_max_mb: float = Field(2000.0, ge=1, le=1e6)
