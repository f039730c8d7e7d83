"""Reads the signals of a [modbus] table, over TCP or RTU."""

import asyncio
import time

from drivers.link import LinkHealth, together
from drivers.modbus.bus import Bus
from drivers.modbus.device import Device
from drivers.modbus.table import ModbusTable
from drivers.reading import Reading
from drivers.recovery import HELD_UP, OLDEST_READING_S, READ_DEADLINE_S

_TOO_SLOW = (
    f"not all signals came within {READ_DEADLINE_S:g} s: the line is slow, or a device silent"
)


class ModbusSource:
    """Lines are read side by side. A read does not wait for a device that is known to be silent."""

    def __init__(self, table: ModbusTable) -> None:
        stations = table.signals_by_station()
        self._lines = {station[:2]: Bus(table, station) for station in stations}
        self._devices = [
            Device(self._lines[station[:2]], station.device_id, signals)
            for station, signals in stations.items()
        ]
        self._reads = 0
        self._failed_reads = 0

    async def read(self) -> dict[str, Reading]:
        found: dict[str, Reading] = {}
        asked_s = time.monotonic()
        deadline_s = asked_s + READ_DEADLINE_S
        polls = [poll for device in self._devices if (poll := device.start_poll(found, deadline_s))]
        if polls:
            await asyncio.wait(polls, timeout=READ_DEADLINE_S)
        held_up = time.monotonic() - asked_s > OLDEST_READING_S
        readings: dict[str, Reading] = {}
        if held_up:
            found.clear()
        for device in self._devices:
            _judge(device, found, HELD_UP if held_up else _TOO_SLOW)
            silent = Reading(None, "no_reply", device.log.detail or "connecting")
            readings |= {name: found.get(name, silent) for name in device.signal_names}
        self._reads += 1
        self._failed_reads += any(device.log.detail for device in self._devices)
        return readings

    async def close(self) -> None:
        for device in self._devices:
            await device.close()
        for line in self._lines.values():
            line.close()

    def health(self) -> LinkHealth:
        counts = {
            "reads": self._reads,
            "failed_reads": self._failed_reads,
            "connects": sum(line.connects for line in self._lines.values()),
        }
        return together(
            (
                each.log.health({}, connecting=each.connecting or not self._reads)
                for each in self._devices
            ),
            counts,
        )


def _judge(device: Device, found: dict[str, Reading], why_incomplete: str) -> None:
    readings = {name: found[name] for name in device.signal_names if name in found}
    refusals = [f"{name}: {r.detail}" for name, r in readings.items() if r.fault == "refused"]
    if len(readings) < len(device.signal_names):
        if readings or not (device.log.detail or device.connecting):
            device.log.fault(why_incomplete, "no_answer")
    elif refusals:
        device.log.fault("; ".join(refusals), "tag_refused")
    else:
        device.log.clear()
