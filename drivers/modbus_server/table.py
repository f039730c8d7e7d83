"""The site file's [modbus_server] table."""

from drivers.tables import Port, Table


class ModbusServerTable(Table):
    host: str = "127.0.0.1"
    port: Port = 5020
