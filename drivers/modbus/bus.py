"""One TCP connection or serial port. It sends functions 3 and 4, and nothing else."""

import asyncio
import errno
import logging
import math
import termios
import time
from contextlib import suppress

from pymodbus.client import AsyncModbusSerialClient, AsyncModbusTcpClient
from pymodbus.exceptions import ModbusException
from pymodbus.framer import FramerType
from pymodbus.pdu import ModbusPDU

from drivers.connection_tables import place_of
from drivers.modbus.exchange import Exchange, Misfit, RtuExchange, TcpExchange
from drivers.modbus.ranges import RegisterRange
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

_Client = AsyncModbusTcpClient | AsyncModbusSerialClient


class RefusedError(Exception):
    """The device answered, but not with the registers."""


class UnansweredError(LinkError):
    """The line is open, but this request got no reply that fits it."""


class MisfitError(UnansweredError):
    """Something came back, but not this request's reply."""

    def __init__(self, block: RegisterRange, misfit: Misfit) -> None:
        super().__init__(f"a reply came for {block} but did not fit: {misfit.why}", "bad_reply")
        self.device_id = misfit.device_id


class _HungUpError(LinkError):
    """The connection ended before a byte of the reply."""


class Bus:
    """Hold `turn` while using it. It connects as needed, and again after a fault."""

    def __init__(self, table: ModbusTable, station: Station) -> None:
        self._table = table
        self._station = station
        self._client: _Client | None = None
        self._exchange: Exchange | None = None
        self._last_to_answer: int | None = None
        self._quiet_since_s = -math.inf
        self.is_serial = station.host is None
        self.is_rtu = table.framing_of(station) == "rtu"
        self.name = place_of(station.host, station.port) if station.host else str(table.serial)
        self.timeout_s = table.timeout_s
        self.connects = 0
        self.settling = False
        self.turn = asyncio.Lock()
        self.retrying = asyncio.Lock()
        """Silent devices take this before `turn`, so a sound one waits for one of them at most."""

    async def read(self, device_id: int, block: RegisterRange) -> list[int]:
        """The block's words, a RefusedError, or a LinkError."""
        try:
            return self._words(block, await self._reply(device_id, block))
        except (LinkError, asyncio.CancelledError) as error:
            # A new connection heals a half-open socket, and finds an adapter that was plugged in
            # again. But while another device answers, the fault is not the connection's.
            if self._last_to_answer in (None, device_id) or not isinstance(error, LinkError):
                self.close()
            raise

    def close(self) -> None:
        client, self._client, self._last_to_answer = self._client, None, None
        if client:
            client.close()

    async def _reply(self, device_id: int, block: RegisterRange) -> ModbusPDU:
        if self._client and self._client.connected:
            # Some devices hang up after each reply, and that may cross our next request.
            with suppress(_HungUpError):
                return await self._ask(self._client, device_id, block)
        return await self._ask(await self._connect(), device_id, block)

    async def _ask(self, client: _Client, device_id: int, block: RegisterRange) -> ModbusPDU:
        # Frames are told apart by a silence of 3.5 characters, which pymodbus does not keep.
        gap_s = max(3.5 * 11 / self._table.baud, 0.00175) if self.is_serial else 0.0
        if (wait_s := self._quiet_since_s + max(gap_s, self._table.pause_s) - time.monotonic()) > 0:
            await asyncio.sleep(wait_s)
        ask = (
            client.read_holding_registers
            if block.table == "holding"
            else client.read_input_registers
        )
        try:
            if not client.connected:
                raise ConnectionError
            reply = await ask(block.address, count=block.count, device_id=device_id)
        except (ModbusException, OSError):
            raise self._why_unanswered(client, block) from None
        finally:
            self._exchange, self._quiet_since_s = None, time.monotonic()
        if reply.exception_code not in _GATEWAY_EXCEPTIONS:
            self._last_to_answer = device_id
        return reply

    def _why_unanswered(self, client: _Client, block: RegisterRange) -> LinkError:
        if misfit := self._exchange and self._exchange.misfit():
            return MisfitError(block, misfit)
        if not client.connected:
            return _HungUpError("the connection was lost", "closed")
        suspects = "the wiring, baud, parity" if self.is_rtu else "that the PLC runs,"
        return UnansweredError(
            f"no reply for {block} in {self.timeout_s:g} s: check {suspects} and device_id",
            "no_answer",
        )

    def _words(self, block: RegisterRange, reply: ModbusPDU) -> list[int]:
        if reply.isError():
            code = reply.exception_code
            refusal = f"exception {code} ({_EXCEPTIONS.get(code, 'unknown')})"
            if code in _GATEWAY_EXCEPTIONS:
                raise LinkError(refusal, "no_answer")
            if meant := from_tag_list(block.address):
                refusal += (
                    f'; a tag list\'s {block.address} is address = {meant[1]} of "{meant[0]}"'
                )
            raise RefusedError(f"{block}: {refusal}")
        if len(reply.registers) != block.count:
            # RTU replies carry no request number, so this one may be meant for an earlier request.
            if self.is_rtu:
                raise MisfitError(block, Misfit(f"it holds {len(reply.registers)} registers"))
            raise RefusedError(f"{block}: the reply holds {len(reply.registers)} registers")
        return list(reply.registers)

    async def _connect(self) -> _Client:
        self.close()
        self._client = client = self._new_client()
        self._listen_to(client)
        try:
            # The client's own connect() hides why it failed.
            async with asyncio.timeout(self.timeout_s):
                client.ctx.transport, _ = await client.ctx.call_create()
        except (termios.error, ValueError):
            raise LinkError(
                "the port refuses these settings: check baud and parity", "serial_port"
            ) from None
        except OSError as error:
            if self.is_serial:
                raise LinkError(_serial_trouble(error), "serial_port") from None
            raise network_trouble(error) from None
        self.connects += 1
        self.settling = True
        try:
            await asyncio.sleep(self._table.settle_s)
        finally:
            self.settling = False
        return client

    def _listen_to(self, client: _Client) -> None:
        """Let pymodbus see only the reply to its request, and tell it at once of a hang-up."""
        protocol = client.ctx
        take_frame = protocol.callback_data

        def note_request(sending: bool, packet: bytes) -> bytes:
            if sending:
                self._exchange = RtuExchange(packet) if self.is_rtu else TcpExchange(packet)
            return packet

        def sift(data: bytes, addr: tuple[object, ...] | None = None) -> int:
            if self._exchange and (frame := self._exchange.hear(data)):
                with suppress(Exception):  # asyncio would log a traceback for every such frame
                    take_frame(frame, addr)
            return len(data)

        def note_hang_up(connected: bool) -> None:
            if self._exchange and not (connected or protocol.response_future.done()):
                protocol.response_future.set_exception(ConnectionResetError())

        protocol.trace_packet, protocol.trace_connect = note_request, note_hang_up
        protocol.callback_data = sift  # type: ignore[method-assign]

    def _new_client(self) -> _Client:
        table, (host, port, _) = self._table, self._station
        if host:
            return AsyncModbusTcpClient(
                host,
                port=port,
                framer=FramerType.RTU if self.is_rtu else FramerType.SOCKET,
                timeout=self.timeout_s,
                retries=0,
                reconnect_delay=0,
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
