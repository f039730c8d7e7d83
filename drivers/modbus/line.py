"""One TCP connection or serial port. It sends functions 3 and 4, and nothing else."""

import asyncio
import errno
import logging
import termios

from pymodbus.client import AsyncModbusSerialClient, AsyncModbusTcpClient
from pymodbus.exceptions import ModbusException

from drivers.connection_tables import place_of
from drivers.modbus.blocks import Block
from drivers.modbus.table import ModbusTable, Station, from_tag_list
from drivers.recovery import LinkError, network_trouble

# It would log every failed request. We name each fault once.
logging.getLogger("pymodbus").setLevel(logging.CRITICAL)

_EXCEPTIONS = {
    1: "illegal function: try the other `table`",
    2: "illegal data address",
    3: "illegal data value",
    4: "device failure",
    6: "device busy",
    10: "the gateway has no path to this device_id",
    11: "the device behind the gateway does not answer",
}
_GATEWAY_EXCEPTIONS = (10, 11)


class RefusedError(Exception):
    """The device answered, but not with the registers."""


class UnansweredError(LinkError):
    """The line is open, but this request got no reply that fits it."""


class Line:
    """Hold `turn` while using it. It connects as needed, and closes after any fault."""

    def __init__(self, table: ModbusTable, station: Station) -> None:
        self._table = table
        self._station = station
        self._client: AsyncModbusTcpClient | AsyncModbusSerialClient | None = None
        self.is_serial = station.host is None
        self.name = place_of(station.host, station.port) if station.host else str(table.serial)
        self.timeout_s = table.timeout_s
        self.connects = 0
        self.turn = asyncio.Lock()
        self.retrying = asyncio.Lock()
        """Silent devices take this before `turn`, so a sound one waits for one of them at most."""

    async def read(self, device_id: int, block: Block) -> list[int]:
        """The block's words, a RefusedError, or a LinkError."""
        try:
            return await self._read(device_id, block)
        except (LinkError, asyncio.CancelledError):
            # A new connection heals a half-open socket, finds an adapter that was plugged in
            # again, and starts with an empty buffer.
            self.close()
            raise

    def close(self) -> None:
        client, self._client = self._client, None
        if client:
            client.close()

    async def _read(self, device_id: int, block: Block) -> list[int]:
        client = self._client if self._client and self._client.connected else await self._connect()
        if self.is_serial:
            # Frames are told apart by a silence of 3.5 characters, which pymodbus does not keep.
            await asyncio.sleep(max(3.5 * 11 / self._table.baud, 0.00175))
        ask = (
            client.read_holding_registers
            if block.table == "holding"
            else client.read_input_registers
        )
        try:
            reply = await ask(block.address, count=block.count, device_id=device_id)
        except (ModbusException, OSError):
            if not client.connected:
                raise LinkError("the connection was lost") from None
            suspects = "the wiring, baud, parity" if self.is_serial else "that the PLC runs,"
            raise UnansweredError(
                f"no reply for {block} in {self.timeout_s:g} s: check {suspects} and device_id"
            ) from None
        if reply.isError():
            code = reply.exception_code
            refusal = f"exception {code} ({_EXCEPTIONS.get(code, 'unknown')})"
            if code in _GATEWAY_EXCEPTIONS:
                raise LinkError(refusal)
            if meant := from_tag_list(block.address):
                refusal += (
                    f'; a tag list\'s {block.address} is address = {meant[1]} of "{meant[0]}"'
                )
            raise RefusedError(f"{block}: {refusal}")
        if len(reply.registers) != block.count:
            # RTU replies carry no request number, so this one may be meant for an earlier request.
            kind = UnansweredError if self.is_serial else RefusedError
            raise kind(f"{block}: the reply holds {len(reply.registers)} registers")
        return list(reply.registers)

    async def _connect(self) -> AsyncModbusTcpClient | AsyncModbusSerialClient:
        self.close()
        self._client = client = self._new_client()
        protocol = client.ctx
        take_frames = protocol.callback_data

        def drop_garbage(data: bytes, addr: tuple[object, ...] | None = None) -> int:
            try:
                return take_frames(data, addr)
            except Exception:  # asyncio would log a traceback for every such frame
                return len(data)

        protocol.callback_data = drop_garbage  # type: ignore[method-assign]
        try:
            # The client's own connect() hides why it failed.
            async with asyncio.timeout(self.timeout_s):
                protocol.transport, _ = await protocol.call_create()
        except (termios.error, ValueError):
            raise LinkError("the port refuses these settings: check baud and parity") from None
        except OSError as error:
            trouble = _serial_trouble if self.is_serial else network_trouble
            raise LinkError(trouble(error)) from None
        self.connects += 1
        return client

    def _new_client(self) -> AsyncModbusTcpClient | AsyncModbusSerialClient:
        table, (host, port, _) = self._table, self._station
        if host:
            return AsyncModbusTcpClient(
                host, port=port, timeout=self.timeout_s, retries=0, reconnect_delay=0
            )
        return AsyncModbusSerialClient(
            self.name,
            baudrate=table.baud,
            parity=table.parity,
            stopbits=table.stop_bits,
            timeout=self.timeout_s,
            retries=0,
            reconnect_delay=0,
        )


def _serial_trouble(error: OSError) -> str:
    match error.errno:
        case errno.ENOENT:
            return "no such port: plug the adapter in, and name it by /dev/serial/by-id/"
        case errno.EACCES | errno.EPERM:
            return "no permission: add this user to the group dialout"
        case errno.EAGAIN | errno.EBUSY:
            return "the port is in use: stop the service, or whatever else has it open"
    return f"cannot be opened as a serial port: {error}"
