"""The site file's [storage] table."""

from drivers.tables import SitePath, Table


class StorageTable(Table):
    directory: SitePath
