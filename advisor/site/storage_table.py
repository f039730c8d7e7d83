"""The site file's [storage] table."""

from pydantic import Field

from drivers.tables import SitePath, Table


class StorageTable(Table):
    directory: SitePath
    record_max_mb: float = Field(2000.0, ge=1, le=1e6)
