"""The site file's [modbus_server] table."""

from drivers.modbus.table import WordOrder
from drivers.tables import Port, Table


class ModbusServerTable(Table):
    """`order` is that of the floats' bytes."""

    host: str = "127.0.0.1"
    port: Port = 5020
    order: WordOrder = "ABCD"
