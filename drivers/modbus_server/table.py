"""The site file's [modbus_server] table."""

from drivers.connection_tables import Host
from drivers.modbus.codec import WordOrder
from drivers.tables import Port, Table


class ModbusServerTable(Table):
    """`order` is that of the floats' bytes."""

    host: Host = "127.0.0.1"
    port: Port = 5020
    order: WordOrder = "ABCD"
