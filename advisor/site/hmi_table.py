"""The site file's [hmi] table."""

from drivers.tables import Port, Table


class HmiTable(Table):
    host: str = "127.0.0.1"
    port: Port = 8080
