"""Reads each signal, and says whether it makes sense."""

import asyncio
import time
from collections.abc import Mapping

from advisor.commissioning import registers
from advisor.commissioning.clear_water import layout_for
from advisor.commissioning.findings import Finding, Verdict
from advisor.commissioning.guesses import Fetch, guesses
from advisor.commissioning.modbus_quirks import find_quirks
from advisor.commissioning.plausible import Plausibility
from advisor.commissioning.plc import first_readings, opened
from advisor.intake import GAUGES, HEARTBEAT_LIMIT_S, QUANTITY_OF, Intake
from advisor.site.shown_units import METRIC, ShownUnits
from advisor.types.sample import Sample
from advisor.types.settings import Settings
from drivers.link import LinkHealth
from drivers.modbus.table import ModbusSignal, ModbusTable, from_tag_list
from drivers.opcua.table import OpcUaSignal
from drivers.plc import PlcTable
from drivers.reading import Reading, Source
from drivers.signals import VACUUM_FIX, Signal

_READ_FAULTS = {"no_reply": "not read", "refused": "refused", "flagged": "flagged as bad"}


async def check_signals(
    table: PlcTable, settings: Settings, units: ShownUnits = METRIC
) -> list[Finding]:
    """A device that needs more keys is read with them, so that one check tells all."""
    readings, health, beats = await _read(table)
    quirks: list[Finding] = []
    if isinstance(table, ModbusTable):
        table, quirks = await find_quirks(table, readings)
        if quirks:
            readings, health, beats = await _read(table)
    if all(reading.fault == "no_reply" for reading in readings.values()):
        unread = [
            Finding("FAULT", name, "not read", tuple(_describe(table, signal, readings[name])))
            for name, signal in table.signals.mapped()
        ]
        return [Finding("FAULT", "PLC", health.detail), *quirks, *unread]
    findings = await judge_signals(table, settings, readings, units, heartbeat_moves=beats)
    where = (table.host or table.serial) if isinstance(table, ModbusTable) else table.url
    return (quirks or [Finding("ok", "PLC", f"{where} answers")]) + findings


async def _read(table: PlcTable) -> tuple[dict[str, Reading], LinkHealth, bool]:
    async with opened(table) as source:
        readings = await first_readings(source)
        return readings, source.health(), await _heartbeat_moves(source, readings.get("heartbeat"))


async def judge_signals(
    table: PlcTable,
    settings: Settings,
    readings: Mapping[str, Reading],
    units: ShownUnits,
    *,
    heartbeat_moves: bool,
) -> list[Finding]:
    sample = Intake(table.signals, settings).sample(readings, 0.0, "")
    sense = Plausibility(settings, sample, units)
    fetch = _neighbours(table, readings, sense)
    findings = []
    for name, signal in table.signals.mapped():
        reading = readings[name]
        verdict, text = _quality(name, signal, reading, sense)
        hints: list[str] = []
        if name == "heartbeat":
            if verdict == "ok" and not heartbeat_moves:
                verdict, text = "FAULT", f"{text} but stood still for {HEARTBEAT_LIMIT_S:g} s"
        elif name == "suction_pressure" and sense.may_be_vacuum(signal, reading):
            verdict, text = "FAULT", text.replace("good", "but positive while the line flows")
            hints = [VACUUM_FIX]
        elif _worth_a_guess(name, signal, reading, sense):
            hints = await guesses(name, signal, reading, sense, fetch)
            if hints and verdict == "ok":
                verdict, text = "note", f"{text}, but compare it with the ship's gauge"
        findings.append(Finding(verdict, name, text, (*_describe(table, signal, reading), *hints)))
    return findings + _together(table, settings, sample, sense)


def _quality(
    name: str, signal: Signal, reading: Reading, sense: Plausibility
) -> tuple[Verdict, str]:
    if reading.raw is None:
        return "FAULT", f"{_READ_FAULTS.get(reading.fault or '', 'missing')}: {reading.detail}"
    value = signal.value_of(reading.raw)
    shown = f"{value:.6g} {signal.unit or ''}".strip()
    if complaint := sense.complaint(name, signal, reading):
        if signal.is_card_code(reading):
            shown = f"the count {reading.raw:.0f}"
        return "FAULT", f"{shown}, implausible: {complaint}"
    if name == "flow":
        shown += f" ({sense.units.velocity(sense.si(name, signal, value), 1)} in the stated bore)"
    elif name == "concentration":
        shown += f" ({sense.units.density(sense.si(name, signal, value))})"
    remarks = filter(None, [reading.detail, "" if signal.calibrated else "not calibrated"])
    return "ok", ", ".join([shown, "good", *remarks])


def _worth_a_guess(name: str, signal: Signal, reading: Reading, sense: Plausibility) -> bool:
    if reading.fault in ("no_reply", "flagged") or name in ("route", "tide"):
        return False
    if signal.scaled(reading) == "flagged" or signal.is_card_code(reading):
        return False
    if reading.fault or sense.complaint(name, signal, reading):
        return True
    if isinstance(signal, ModbusSignal) and from_tag_list(signal.address):
        return not sense.is_typical(name, signal, reading)
    # Zero is what a line at rest shows, and clear water is no mistake either.
    return (
        bool(reading.raw)
        and name != "concentration"
        and not sense.is_typical(name, signal, reading)
    )


def _neighbours(
    table: PlcTable, readings: Mapping[str, Reading], sense: Plausibility
) -> Fetch | None:
    if not isinstance(table, ModbusTable):
        return None
    sound = [
        signal
        for name, signal in table.signals.mapped()
        if name != "heartbeat" and sense.is_typical(name, signal, readings[name])
    ]
    return registers.Neighbours(table, sound).fetch


def _describe(table: PlcTable, signal: Signal, reading: Reading) -> list[str]:
    if isinstance(signal, OpcUaSignal):
        return [f"node {signal.node}" + ("" if reading.raw is None else f": raw {reading.raw:.7g}")]
    assert isinstance(table, ModbusTable) and isinstance(signal, ModbusSignal)
    return registers.describe(table, signal, reading)


def _together(
    table: PlcTable, settings: Settings, sample: Sample, sense: Plausibility
) -> list[Finding]:
    """What shows only in several signals at once."""
    mapped = dict(table.signals.mapped())
    quantities = {QUANTITY_OF.get(name) for name in mapped}
    findings = [
        Finding("note", quantity, "not mapped: the advice stays cautious, and nothing is learnt")
        for quantity in ("density", "pressure")
        if quantity not in quantities
    ]
    drop_pa = sample.pressure_drop_pa
    if layout_for(settings, sample).booster_unmeasured:
        text = "a booster adds its own: map upstream_pressure, and downstream_pressure at its inlet"
        findings.append(Finding("note", "pressure", text))
    elif drop_pa is not None and sense.water:
        complaint = sense.pressure_complaint(drop_pa)
        if complaint and GAUGES[0] in mapped:
            swapped = (
                ("the two gauges seem to be swapped",) if sense.is_typical_drop(-drop_pa) else ()
            )
            text = f"the difference is {sense.units.gauge(drop_pa)}, {complaint}"
            findings.append(Finding("FAULT", "pressure", text, swapped))
        elif not complaint and not sense.is_typical_drop(drop_pa):
            text = f"low: {sense.water_needs()}. Is there a booster, or is it another pump's tag?"
            findings.append(Finding("note", "pressure", text))
    if sample.velocity_m_s is not None and abs(sample.velocity_m_s) < 0.5:
        text = "not flowing: zero reads the same in any unit and order, so check again when pumping"
        findings.append(Finding("note", "line", text))
    return findings


async def _heartbeat_moves(source: Source, first: Reading | None) -> bool:
    deadline_s = time.monotonic() + HEARTBEAT_LIMIT_S
    while first and first.raw is not None and time.monotonic() < deadline_s:
        await asyncio.sleep(0.2)
        if (await source.read())["heartbeat"].raw not in (None, first.raw):
            return True
    return False
