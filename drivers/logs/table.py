"""The site file's [log] table."""

from pydantic import Field

from drivers.signals import Signal, Signals
from drivers.tables import Table


class LogSignal(Signal):
    name: str | None = None
    column: int | None = Field(None, ge=1)


class LogTable(Table):
    timezone: str = "UTC"
    day_first: bool | None = None
    signals: Signals[LogSignal] | None = None
