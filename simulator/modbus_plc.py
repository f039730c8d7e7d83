"""The simulated PLC as Modbus TCP and RTU devices that refuse every write."""

import math
import struct
from collections import defaultdict
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager
from pathlib import Path
from typing import Any

from pymodbus.constants import ExcCodes
from pymodbus.framer import FramerType
from pymodbus.server import ModbusSerialServer, ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from drivers.errors import InputError
from drivers.modbus.table import ModbusSignal, ModbusTable
from simulator.addresses import check_loopback
from simulator.null_modem import null_modem
from simulator.tags import Tags

_FORMATS = {
    "int16": "h",
    "uint16": "H",
    "int32": "i",
    "uint32": "I",
    "float32": "f",
    "float64": "d",
}
_TABLE_READ_BY = {3: "holding", 4: "input"}
_LARGEST_FLOAT32 = 3.4e38


def encode(raw: float | None, signal: ModbusSignal) -> list[int] | None:
    """The words of a value. None if it has failed and the signal has no way to say so.

    The drivers' codec is not used, so that a mistake in it cannot cancel itself out.
    """
    code = _FORMATS[signal.type]
    floating = code in "fd"
    size = struct.calcsize(code)
    if raw is None or (math.isnan(raw) and not floating):
        if not (signal.invalid or floating):
            return _overflow(signal)
        raw = signal.invalid[0] if signal.invalid else math.nan
        # A "no data" code may be given as a bit pattern, such as 0x8000 for an int16.
        data = struct.pack(">" + code, raw) if floating else (int(raw) % 256**size).to_bytes(size)
    elif floating:
        too_large = code == "f" and abs(raw) > _LARGEST_FLOAT32
        data = struct.pack(">" + code, math.copysign(math.inf, raw) if too_large else raw)
    else:
        lowest = -(256**size) // 2 if code.islower() else 0
        data = struct.pack(">" + code, min(max(round(raw), lowest), lowest + 256**size - 1))
    byte_order = "<" if signal.order in ("BADC", "DCBA") else ">"
    words = list(struct.unpack(f"{byte_order}{len(data) // 2}H", data))
    return words[::-1] if signal.order in ("CDAB", "DCBA") else words


def _overflow(signal: ModbusSignal) -> list[int] | None:
    """An analogue card reports a broken loop as the highest count that its type can hold."""
    code = _FORMATS[signal.type]
    highest = 256 ** struct.calcsize(code) // (2 if code.islower() else 1) - 1
    return encode(highest, signal) if signal.is_off_scale(highest) else None


def _device(device_id: int, signals: dict[str, ModbusSignal], tags: Tags) -> SimDevice:
    """Only mapped registers exist, each in its own table, as on a strict PLC."""

    async def answer(
        function: int, first: int, address: int, count: int, registers: list[int], _written: Any
    ) -> ExcCodes | None:
        if function not in _TABLE_READ_BY:
            return ExcCodes.ILLEGAL_FUNCTION
        for name, signal in signals.items():
            asked = signal.address < address + count and address < signal.end
            if asked and signal.table == _TABLE_READ_BY[function]:
                words = encode((tags.values or {}).get(name), signal)
                if words is None:
                    return ExcCodes.DEVICE_FAILURE
                registers[signal.address - first : signal.end - first] = words
        return None

    def block(table: str) -> list[SimData]:
        return [
            SimData(s.address, s.end - s.address, datatype=DataType.REGISTERS, readonly=True)
            for s in signals.values()
            if s.table == table
        ] or [SimData(0, datatype=DataType.INVALID)]

    no_bits = [SimData(0, values=False, datatype=DataType.BITS)]
    blocks = (no_bits, no_bits, block("holding"), block("input"))
    return SimDevice(device_id, simdata=blocks, action=answer)


@asynccontextmanager
async def modbus_plc(table: ModbusTable, tags: Tags, expose: bool) -> AsyncIterator[None]:
    """A server for each address that the signals name."""
    places: dict[tuple[str | None, int], dict[int, dict[str, ModbusSignal]]]
    places = defaultdict(lambda: defaultdict(dict))
    rtu_places: set[tuple[str | None, int]] = set()
    for name, signal in table.signals.mapped():
        host, port, device_id = table.station_of(signal)
        if host and not expose:
            check_loopback(host, f"modbus.signals.{name}.host" if signal.host else "modbus.host")
        host = "127.0.0.1" if host == "localhost" else host
        places[host, port][device_id][name] = signal
        if table.framing_of(table.station_of(signal)) == "rtu":
            rtu_places.add((host, port))

    def unless_silent(sending: bool, packet: bytes) -> bytes:
        return b"" if sending and tags.values is None else packet

    async with AsyncExitStack() as stack:
        for (host, port), by_id in places.items():
            devices = [_device(device_id, signals, tags) for device_id, signals in by_id.items()]
            server: ModbusTcpServer | ModbusSerialServer
            if host:
                place = f"{host}:{port}"
                rtu = (host, port) in rtu_places
                server = ModbusTcpServer(
                    devices,
                    address=(host, port),
                    framer=FramerType.RTU if rtu else FramerType.SOCKET,
                    trace_packet=unless_silent,
                )
            else:
                place = _serial_port(Path(table.serial or ""), expose, stack)
                server = ModbusSerialServer(
                    devices,
                    port=place,
                    baudrate=table.baud,
                    parity="N" if _is_pseudo_terminal(Path(place)) else table.parity,
                    stopbits=table.stop_bits,
                    ignore_missing_devices=True,
                    trace_packet=unless_silent,
                )
            stack.push_async_callback(server.shutdown)
            if not await server.listen():
                raise OSError(
                    f"cannot serve Modbus on {place}: it is in use, is not this machine's, or "
                    "needs root (a port under 1024). Name another in the site file."
                )
        yield


def _is_pseudo_terminal(path: Path) -> bool:
    return path.resolve().parent == Path("/dev/pts")


def _serial_port(path: Path, expose: bool, stack: AsyncExitStack) -> str:
    """Where there is no such port, one is made for the service to open."""
    if path.is_symlink() and not path.exists() and _is_pseudo_terminal(path):
        path.unlink()
    if not path.exists():
        if path.absolute().is_relative_to("/dev"):
            raise InputError(
                f"modbus.serial: there is no {path}. Name a new path outside /dev, such as "
                "/tmp/plc, and a virtual port will be made there."
            )
        return stack.enter_context(null_modem(path))
    if not path.is_char_device():
        raise InputError(f"modbus.serial: {path} is no serial port. Name one, or a new path.")
    if not (expose or _is_pseudo_terminal(path)):
        raise InputError(
            f"modbus.serial: {path} is a real port, where a real PLC may be answering. Name a "
            "new path to get a virtual one, or add --expose."
        )
    return str(path)
