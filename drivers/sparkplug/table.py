"""The site file's [sparkplug] table."""

from drivers.tables import Table


class SparkplugTable(Table):
    group: str
