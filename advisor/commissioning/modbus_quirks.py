"""For a Modbus device that does not answer as it should: the keys with which it does."""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, suppress
from itertools import count
from typing import Any

from pymodbus.framer import FramerRTU

from advisor.commissioning.findings import Finding
from drivers.modbus.bus import Bus, MisfitError, RefusedError
from drivers.modbus.ranges import RegisterRange, plan
from drivers.modbus.table import LAST_ADDRESS, ModbusSignal, ModbusTable, Station
from drivers.reading import Reading
from drivers.recovery import LinkError

Keys = dict[str, Any]

_SETTLES_S = (2, 5)
_PAUSES_S = (0.1, 0.25)
_OF_A_DEVICE = ("framing", "device_id")
"""A signal may state these for its own device. The other keys hold for all."""
_WHY = {
    "framing": "it uses the other framing; a transparent serial converter passes on RTU frames",
    "device_id": "its replies carry another device id",
    "settle_s": "it is deaf for a while after a connection is made",
    "pause_s": "it ignores a request that follows its last reply too soon",
}


async def find_quirks(
    table: ModbusTable, readings: Mapping[str, Reading]
) -> tuple[ModbusTable, list[Finding]]:
    """The table with the keys that its silent devices need, and the lines to add for them."""
    findings = []
    for signals in table.signals_by_station().values():
        names = [name for name, _ in signals]
        silent = any(readings[name].fault == "no_reply" for name in names)
        if silent and (keys := await _Trials(table, names).keys_needed()):
            text = f"{_line(table, names).name} answers, but only with more in the site file"
            findings.append(Finding("FAULT", "PLC", text, tuple(_to_add(table, names, keys))))
            table = _with(table, names, keys)
    return table, findings


class _Trials:
    """Each trial makes a connection of its own, and only reads."""

    def __init__(self, table: ModbusTable, names: Sequence[str]) -> None:
        self._table, self._names = table, names
        self._blocks = plan((name, getattr(table.signals, name)) for name in names)
        self._connected = False

    async def keys_needed(self) -> Keys:
        if (keys := await self._keys_for_one_reply()) is None:
            return {}
        pauses = [{"pause_s": each} for each in _PAUSES_S if each > self._table.pause_s]
        for pause in [{}, *pauses]:
            with suppress(LinkError):
                await self._read(keys | pause, self._blocks * 2)
                return keys | pause
        return keys

    async def _keys_for_one_reply(self) -> Keys | None:
        station = _station(self._table, self._names)
        deaf = True
        for keys in self._ways_to_connect(station):
            if "settle_s" in keys and not deaf:
                break
            block = self._blocks[0]
            if keys.get("framing") == "rtu":
                block = harmless_as_tcp(station.device_id, block)
            try:
                await self._read(keys, [block])
            except LinkError as error:
                if isinstance(error, MisfitError) and error.device_id:
                    return await self._with_id(keys, error.device_id)
                if not self._connected:
                    return None
                deaf = deaf and not isinstance(error, MisfitError)
            else:
                return keys
        return None

    def _ways_to_connect(self, station: Station) -> Iterator[Keys]:
        table = self._table
        other = "rtu" if table.framing_of(station) == "tcp" else "tcp"
        can_differ = station.host and (other == "tcp" or station.device_id)
        settles = [{"settle_s": each} for each in _SETTLES_S if each > table.settle_s]
        for settle in [{}, *settles]:
            yield settle
            if can_differ:
                yield settle | {"framing": other}

    async def _with_id(self, keys: Keys, device_id: int) -> Keys | None:
        """On a shared line, another device's late reply must not pass for this one's quirk."""
        station = _station(self._table, self._names)
        if station._replace(device_id=device_id) not in self._table.signals_by_station():
            with suppress(LinkError):
                await self._read(keys | {"device_id": device_id}, self._blocks[:1])
                return keys | {"device_id": device_id}
        return None

    async def _read(self, keys: Keys, blocks: Sequence[RegisterRange]) -> None:
        table = _with(self._table, self._names, keys)
        with closing(_line(table, self._names)) as line:
            try:
                for block in blocks:
                    with suppress(RefusedError):
                        await line.read(_station(table, self._names).device_id, block)
            finally:
                self._connected = line.connects > 0


def harmless_as_tcp(device_id: int, near: RegisterRange) -> RegisterRange:
    """A read whose RTU frame is no request to a Modbus TCP device, let alone a write.

    Such a device takes the frame's last byte for the function, and none has its top bit set.
    """
    for step in count():
        address = (near.address + step) % (LAST_ADDRESS + 1)
        request = bytes(
            [device_id, 3 if near.table == "holding" else 4, *address.to_bytes(2), 0, 1]
        )
        if FramerRTU.compute_CRC(request) & 0x80:
            break
    return RegisterRange(near.table, address, 1)


def _station(table: ModbusTable, names: Sequence[str]) -> Station:
    return table.station_of(getattr(table.signals, names[0]))


def _line(table: ModbusTable, names: Sequence[str]) -> Bus:
    return Bus(table, _station(table, names))


def _with(table: ModbusTable, names: Sequence[str], keys: Keys) -> ModbusTable:
    own = {key: value for key, value in keys.items() if key in _OF_A_DEVICE}
    shared = {key: value for key, value in keys.items() if key not in own}
    changed = {name: getattr(table.signals, name).model_copy(update=own) for name in names}
    return table.model_copy(update=shared | {"signals": table.signals.model_copy(update=changed)})


def _to_add(table: ModbusTable, names: Sequence[str], keys: Keys) -> Iterator[str]:
    signals: dict[str, ModbusSignal] = dict(table.signals.mapped())
    for key, value in keys.items():
        places = ["[modbus]"]
        if key in _OF_A_DEVICE and any(
            name not in names or getattr(signal, key) is not None
            for name, signal in signals.items()
        ):
            places = [f"[modbus.signals.{name}]" for name in names]
        yield f"{_WHY[key]}. Under {' and '.join(places)}, write:"
        yield f"{key} = {json.dumps(value)}"
