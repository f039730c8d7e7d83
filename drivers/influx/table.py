"""The site file's [influx] table."""

from drivers.tables import SitePath, Table


class InfluxTable(Table):
    url: str
    org: str
    bucket: str
    token_file: SitePath | None = None
