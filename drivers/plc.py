"""A PLC of either protocol. Only the library of the one in use is imported."""

from drivers.modbus.table import ModbusTable
from drivers.opcua.table import OpcUaTable
from drivers.reading import Source

PlcTable = ModbusTable | OpcUaTable


def source_for(table: PlcTable) -> Source:
    if isinstance(table, ModbusTable):
        from drivers.modbus.source import ModbusSource

        return ModbusSource(table)
    from drivers.opcua.source import OpcUaSource

    return OpcUaSource(table)
