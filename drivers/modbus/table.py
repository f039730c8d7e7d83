"""The site file's [modbus] table."""

import re
from itertools import combinations
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import Field, field_validator, model_validator

from drivers.connection_tables import Host, ReplySeconds
from drivers.modbus.codec import WORD_COUNTS, RegisterType, WordOrder, decode
from drivers.reading import Reading
from drivers.signals import Signal, Signals
from drivers.tables import PeriodSeconds, Port, Table

DeviceId = Annotated[int, Field(ge=0, le=255)]
RegisterTable = Literal["holding", "input"]
Framing = Literal["tcp", "rtu"]

LAST_ADDRESS = 65535

_PLC_TYPE_NAMES = {
    "real": "float32",
    "float": "float32",
    "lreal": "float64",
    "double": "float64",
    "int": "int16",
    "uint": "uint16",
    "dint": "int32",
    "udint": "uint32",
    "dword": "uint32",
    "word": "uint16",
}
_PARITIES = {"none": "N", "even": "E", "odd": "O", "n": "N", "e": "E", "o": "O"}


def from_tag_list(number: int) -> tuple[RegisterTable, int] | None:
    """The table and wire address that a tag list means by 40001, 30001, 400001 and the like."""
    table: RegisterTable
    for table, digit in (("holding", 4), ("input", 3)):
        for first, count in ((digit * 10_000 + 1, 9999), (digit * 100_000 + 1, 65536)):
            if first <= number < first + count:
                return table, number - first
    return None


class Station(NamedTuple):
    """One device. Without a `host` it is on the serial line."""

    host: str | None
    port: int
    device_id: int


class ModbusSignal(Signal):
    address: int = Field(ge=0, le=LAST_ADDRESS)
    table: RegisterTable = "holding"
    type: RegisterType
    order: WordOrder = "ABCD"
    host: Host | None = None
    port: Port | None = None
    device_id: DeviceId | None = None
    framing: Framing | None = None

    @property
    def end(self) -> int:
        """The address after the signal's last register."""
        return self.address + WORD_COUNTS[self.type]

    def reading(self, words: tuple[int, ...]) -> Reading:
        """Manuals give "no data" codes as bit patterns: 0x8000 for an int16, -1 for a uint16."""
        if self.invalid and len(words) <= 2:
            bits = 16 * len(words)
            pattern = int(decode(words, "uint16" if bits == 16 else "uint32", self.order))
            if pattern in self.invalid or (
                "int" in self.type and pattern - 2**bits in self.invalid
            ):
                return Reading(None, "flagged", f'the "no data" code 0x{pattern:X}', words)
        return Reading(decode(words, self.type, self.order), words=words)

    @field_validator("address", mode="before")
    @classmethod
    def _as_on_the_wire(cls, address: object) -> object:
        if isinstance(address, str) and (match := re.fullmatch(r"([34])[xX:](\d{1,5})", address)):
            number = int(match[1]) * 100_000 + int(match[2])
        elif isinstance(address, str) and not address.isdecimal():
            raise ValueError("give the register's number as on the wire, from 0: %MW100 is 100")
        else:
            number = address if isinstance(address, int) else 0
        if number > LAST_ADDRESS and (meant := from_tag_list(number)):
            raise ValueError(
                f"{address} is a tag list's number; on the wire that is "
                f'address = {meant[1]} with table = "{meant[0]}"'
            )
        return address

    @field_validator("table", mode="before")
    @classmethod
    def _table_as_spelt(cls, name: object) -> object:
        return re.sub(r"[ _-]?registers?$", "", name.lower()) if isinstance(name, str) else name

    @field_validator("type", mode="before")
    @classmethod
    def _type_as_spelt(cls, name: object) -> object:
        return _PLC_TYPE_NAMES.get(name.lower(), name.lower()) if isinstance(name, str) else name

    @field_validator("order", mode="before")
    @classmethod
    def _order_as_spelt(cls, name: object) -> object:
        return re.sub(r"[ _-]", "", name.upper()) if isinstance(name, str) else name

    @model_validator(mode="after")
    def _check_registers(self) -> Self:
        words = WORD_COUNTS[self.type]
        if self.end > LAST_ADDRESS + 1:
            raise ValueError(
                f"a {self.type} takes {words} registers, so its `address` is at most "
                f"{LAST_ADDRESS + 1 - words}"
            )
        for code in self.invalid if "int" in self.type else ():
            if code % 1 or not -(1 << 16 * words - 1) <= code < 1 << 16 * words:
                raise ValueError(
                    f"`invalid` holds {code:g}, which no {self.type} can be: "
                    "give the raw code, before `scale`"
                )
        return self


class ModbusTable(Table):
    host: Host | None = None
    port: Port = 502
    serial: str | None = None
    baud: int = Field(19200, ge=300, le=4_000_000)
    parity: Literal["N", "E", "O"] = "E"
    stop_bits: Literal[1, 2] = 1
    device_id: DeviceId = 1
    period_s: PeriodSeconds = 1.0
    timeout_s: ReplySeconds = 1.0
    signals: Signals[ModbusSignal]
    framing: Framing = "tcp"
    pause_s: float = Field(0.0, ge=0, le=1)
    settle_s: float = Field(0.0, ge=0, le=30)

    def station_of(self, signal: ModbusSignal) -> Station:
        device_id = self.device_id if signal.device_id is None else signal.device_id
        return Station(signal.host or self.host, signal.port or self.port, device_id)

    def signals_by_station(self) -> dict[Station, list[tuple[str, ModbusSignal]]]:
        stations: dict[Station, list[tuple[str, ModbusSignal]]] = {}
        for name, signal in self.signals.mapped():
            stations.setdefault(self.station_of(signal), []).append((name, signal))
        return stations

    def framing_of(self, station: Station) -> Framing:
        """All devices behind one port share it, so any one of their signals may state it."""
        if station.host is None:
            return "rtu"
        return next(iter(self._framings_stated(station)), self.framing)

    def _framings_stated(self, station: Station) -> set[Framing]:
        return {
            signal.framing
            for _, signal in self.signals.mapped()
            if signal.framing and self.station_of(signal)[:2] == station[:2]
        }

    @field_validator("parity", mode="before")
    @classmethod
    def _parity_as_spelt(cls, name: object) -> object:
        if not isinstance(name, str) or name.lower() not in _PARITIES:
            raise ValueError('use "none", "even" or "odd"')
        return _PARITIES[name.lower()]

    @field_validator("serial")
    @classmethod
    def _check_serial(cls, path: str | None) -> str | None:
        if path is not None and (not path or "://" in path or re.fullmatch(r"(?i)COM\d+", path)):
            raise ValueError('give the path of the port, as in "/dev/serial/by-id/usb-..."')
        return path

    @model_validator(mode="after")
    def _check_link(self) -> Self:
        if self.host and self.serial:
            raise ValueError("`host` (TCP) and `serial` (RTU) are both given: keep one")
        if not (self.host or self.serial):
            raise ValueError(
                'add host = "192.168.0.10" for TCP, or serial = "/dev/ttyUSB0" for RTU'
            )
        for key in ("baud", "parity", "stop_bits") if self.host else ():
            if getattr(self, key) != ModbusTable.model_fields[key].default:
                raise ValueError(
                    f"`{key}` is for `serial` only: remove it, or set it in the gateway"
                )
        for name, signal in self.signals.mapped():
            station = self.station_of(signal)
            if station.host is None and signal.port is not None:
                raise ValueError(
                    f"signals.{name} has a `port` but no `host`: add it, or remove `port`"
                )
            if len(self._framings_stated(station)) > 1:
                raise ValueError(f"signals.{name} shares its port with another `framing`: keep one")
            if self.framing_of(station) == "rtu" and station.device_id == 0:
                raise ValueError("device_id 0 is a broadcast on a serial line: use 1 to 247")
        return self

    @model_validator(mode="after")
    def _check_overlaps(self) -> Self:
        by_address = sorted(self.signals.mapped(), key=lambda pair: pair[1].address)
        for (first_name, first), (second_name, second) in combinations(by_address, 2):
            together = first.table == second.table and self.station_of(first) == self.station_of(
                second
            )
            if together and second.address < first.end:
                raise ValueError(
                    f"signals.{first_name} and signals.{second_name} share register "
                    f"{second.address}: after a {first.type} at {first.address} the next free "
                    f"`address` is {first.end}"
                )
        return self
