"""The site file's [shifts] table."""

from datetime import time

from drivers.tables import Table


class ShiftsTable(Table):
    starts: tuple[time, ...] = (time(6), time(18))
    timezone: str = "UTC"
