"""The site file's [log] table."""

import re
from datetime import datetime
from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from drivers.logs.zones import ZoneName
from drivers.signals import Signal, Signals
from drivers.tables import Table


class LogSignal(Signal):
    name: str | None = Field(None, min_length=1)
    column: int | None = Field(None, ge=1)
    max_age_s: float | None = Field(None, ge=0)

    @model_validator(mode="after")
    def _check_place(self) -> Self:
        if (self.name is None) == (self.column is None):
            raise ValueError("give either `name` (a header, tag or key) or `column` (from 1)")
        return self


class LogTable(Table):
    """Besides the zone and the signals, each key only settles what a file leaves open."""

    timezone: ZoneName = "UTC"
    day_first: bool | None = None
    max_age_s: float = Field(60.0, ge=0)
    signals: Signals[LogSignal] | None = None
    time_column: str | None = None
    time_format: str | None = None
    start: datetime | None = None
    tag_column: str | None = None
    value_column: str | None = None
    good: tuple[str | int, ...] | None = None
    where: dict[str, str | int] = Field(default_factory=dict)
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None

    @property
    def stated_zone(self) -> str | None:
        return self.timezone if "timezone" in self.model_fields_set else None

    @field_validator("time_format")
    @classmethod
    def _check_year(cls, spelling: str) -> str:
        if re.search("%[djmbB]", spelling) and not re.search("%[Yy]", spelling):
            raise ValueError("dates without their year cannot be read: export them with it")
        return spelling

    @field_validator("encoding")
    @classmethod
    def _check_encoding(cls, name: str) -> str:
        try:
            b"time".decode(name, "replace")
        except (LookupError, ValueError):
            raise ValueError(f'there is no encoding {name!r}: use one such as "cp1252"') from None
        return name
