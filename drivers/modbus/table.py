"""The site file's [modbus] table."""

from typing import Annotated, Literal

from pydantic import Field

from drivers.signals import Signal, Signals
from drivers.tables import PeriodSeconds, Port, Table

DeviceId = Annotated[int, Field(ge=0, le=255)]
RegisterType = Literal["int16", "uint16", "int32", "uint32", "float32", "float64"]
WordOrder = Literal["ABCD", "CDAB", "BADC", "DCBA"]


class ModbusSignal(Signal):
    address: int = Field(ge=0, le=65535)
    table: Literal["holding", "input"] = "holding"
    type: RegisterType
    order: WordOrder = "ABCD"
    host: str | None = None
    port: Port | None = None
    device_id: DeviceId | None = None


class ModbusTable(Table):
    host: str | None = None
    port: Port = 502
    serial: str | None = None
    baud: int = Field(19200, gt=0)
    parity: Literal["N", "E", "O"] = "E"
    stop_bits: Literal[1, 2] = 1
    device_id: DeviceId = 1
    period_s: PeriodSeconds = 1.0
    signals: Signals[ModbusSignal]
