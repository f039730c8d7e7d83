"""A Modbus TCP server that can only be read."""

import asyncio
from collections.abc import Callable
from typing import cast

from pymodbus.constants import ExcCodes
from pymodbus.pdu import ExceptionResponse, ModbusPDU
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from drivers.link import LinkFault, LinkHealth, Payload
from drivers.listener import listening
from drivers.modbus_server.table import ModbusServerTable
from drivers.newest import Newest

Registers = Callable[[Payload | None, int], list[int]]
"""The whole map, from the current payload (None once it has expired) and the count of payloads."""

_READ_FUNCTIONS = (3, 4)
_ANY_DEVICE = 0
_ADDRESSES = 65_536
"""All of them, as many panels read whole blocks. Those beyond the map read 0."""
_IDLE_S = 600.0
"""Long, as a logger may read once in minutes, and not every panel connects again promptly."""


class _Refusal(ExceptionResponse):
    """Takes a request's place, and is its own answer."""

    async def datastore_update(self, context: object, device_id: int) -> ModbusPDU:
        return self


class ModbusServer:
    """The map is filled at each read, so one read never mixes two payloads or outlives one."""

    def __init__(self, table: ModbusServerTable, registers: Registers) -> None:
        self._table = table
        self._registers = registers
        self._newest = Newest()
        self._problem = "not listening yet"
        self._counts = {"reads": 0, "refused": 0}

    def offer(self, payload: Payload) -> None:
        self._newest.put(payload)

    def health(self) -> LinkHealth:
        code: LinkFault | None = "connecting" if self._problem else None
        return LinkHealth(not self._problem, self._problem, dict(self._counts), code)

    async def run(self) -> None:
        host, port = self._table.host, self._table.port
        block = SimData(0, count=_ADDRESSES, datatype=DataType.REGISTERS, readonly=True)
        device = SimDevice(_ANY_DEVICE, simdata=[block], action=self._fill)
        server = ModbusTcpServer(device, address=(host, port), trace_pdu=self._only_reads)
        serve = cast(Callable[[], asyncio.Protocol], server.handle_new_connection)
        try:
            async with listening(host, port, serve, subject="Modbus server", idle_s=_IDLE_S):
                self._problem = ""
                await asyncio.Future()
        except OSError:
            self._problem = f"cannot listen on {host}:{port}: choose another host or port"
            raise OSError(self._problem) from None
        finally:
            self._problem = self._problem or "not listening"

    async def _fill(
        self, _function: int, _first: int, _at: int, _count: int, words: list[int], _new: object
    ) -> None:
        current = self._registers(self._newest.current(), self._newest.count)
        words[: len(current)] = current
        self._counts["reads"] += 1

    def _only_reads(self, sending: bool, pdu: ModbusPDU) -> ModbusPDU:
        """pymodbus would by itself accept file writes and diagnostic commands."""
        if sending or pdu.function_code in _READ_FUNCTIONS:
            return pdu
        self._counts["refused"] += 1
        return _Refusal(
            pdu.function_code, ExcCodes.ILLEGAL_FUNCTION, pdu.dev_id, pdu.transaction_id
        )
