"""The site file's [hmi] table."""

from typing import Literal

from drivers.connection_tables import Host
from drivers.tables import Port, SitePath, Table


class HmiTable(Table):
    """The last four keys are what a panel starts with, until someone chooses otherwise on it."""

    host: Host = "127.0.0.1"
    port: Port = 8080
    pin_file: SitePath | None = None
    hostnames: tuple[Host, ...] = ()
    language: Literal["en", "zh"] = "en"
    units: Literal["metric", "us"] = "metric"
    pressure_unit: Literal["bar", "kPa", "MPa"] = "bar"
    palette: Literal["day", "dusk", "night"] = "dusk"
