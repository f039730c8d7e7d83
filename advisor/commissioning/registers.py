"""Modbus for `check`: where a signal is, how else its words read, and what lies beside it."""

from collections.abc import Collection
from typing import get_args

from drivers.modbus.bus import Bus, RefusedError
from drivers.modbus.codec import WordOrder, decode
from drivers.modbus.ranges import RegisterRange
from drivers.modbus.table import ModbusSignal, ModbusTable, Station, from_tag_list
from drivers.reading import Reading
from drivers.recovery import LinkError

_UNREAD = Reading(None, "no_reply")


def describe(table: ModbusTable, signal: ModbusSignal, reading: Reading) -> list[str]:
    station = table.station_of(signal)
    where = f"{signal.table} register {signal.address} on the wire (from 0)"
    if signal.address < 9999:
        first = 40001 if signal.table == "holding" else 30001
        where += f", {first + signal.address} in most tag lists"
    if station != (table.host, table.port, table.device_id):
        where += f", of {Bus(table, station).name} device {station.device_id}"
    lines = [where]
    if meant := from_tag_list(signal.address):
        lines.append(f"if {signal.address} is from a tag list, write address = {meant[1]}")
    if reading.words:
        words = " ".join(f"0x{word:04X}" for word in reading.words)
        raw = decode(reading.words, signal.type, signal.order)
        lines.append(f"words {words}, as {signal.type} {signal.order}: raw {raw:.7g}")
    if len(reading.words) > 1:
        lines.append(
            "in each order: "
            + ", ".join(
                f"{order} {decode(reading.words, signal.type, order):.6g}"
                for order in get_args(WordOrder)
            )
        )
    return lines


class Neighbours:
    """Reads the registers that a guess points at, but none that belong to a `sound` signal."""

    def __init__(self, table: ModbusTable, sound: Collection[ModbusSignal]) -> None:
        self._table = table
        self._sound = sound
        self._words: dict[tuple[Station, RegisterRange], tuple[int, ...]] = {}
        self._silent: set[Station] = set()

    async def fetch(self, guess: ModbusSignal) -> Reading:
        station = self._table.station_of(guess)
        if any(self._takes(signal, guess) for signal in self._sound):
            return _UNREAD
        block = RegisterRange(guess.table, guess.address, guess.end - guess.address)
        if (station, block) not in self._words:
            self._words[station, block] = await self._read(station, block)
        words = self._words[station, block]
        return guess.reading(words) if words else _UNREAD

    def _takes(self, signal: ModbusSignal, guess: ModbusSignal) -> bool:
        station_of = self._table.station_of
        together = (station_of(signal), signal.table) == (station_of(guess), guess.table)
        return together and signal.address < guess.end and guess.address < signal.end

    async def _read(self, station: Station, block: RegisterRange) -> tuple[int, ...]:
        line = Bus(self._table, station)
        try:
            if station not in self._silent:
                return tuple(await line.read(station.device_id, block))
        except RefusedError:
            pass
        except LinkError:
            self._silent.add(station)
        finally:
            line.close()
        return ()
