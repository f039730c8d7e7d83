"""For a value that makes no sense: the changes to the site file with which it would."""

import json
from collections.abc import Awaitable, Callable, Iterator
from typing import Any, get_args

from advisor.commissioning.plausible import Plausibility, rounded
from drivers.modbus.codec import WORD_COUNTS, RegisterType, WordOrder
from drivers.modbus.table import LAST_ADDRESS, ModbusSignal, from_tag_list
from drivers.reading import Reading
from drivers.signals import Signal
from drivers.units import SI_FACTORS, si_factor

Change = dict[str, Any]
Fetch = Callable[[ModbusSignal], Awaitable[Reading]]

_MOST_GUESSES = 8

_USUAL_SPANS = ((0, 27648), (0, 32767), (4000, 20000))
"""Siemens' counts, those of a full 15 bits, and a 4-20 mA loop in microamperes."""
_EXAMPLE_RANGES = {
    "velocity": (0.0, 10.0),
    "flow": (0.0, 10_000 / 3600),
    "density": (1000.0, 2000.0),
    "concentration": (0.0, 1.0),
    "pump_speed": (0.0, 500.0),
    "pump_power": (0.0, 5000.0),
    "suction_pressure": (-1e5, 1e5),
}
"""As in a Sample. Only the transmitter's plate can tell its true range."""
_EXAMPLE_GAUGE = (0.0, 2.5e6)
_RANGE_IS_AN_EXAMPLE = "that `range` is only an example: take it from the transmitter's plate"


async def guesses(
    name: str, signal: Signal, reading: Reading, sense: Plausibility, fetch: Fetch | None
) -> list[str]:
    """The simplest changes that give a typical value. `fetch` reads other Modbus registers."""
    for changes in _by_simplicity(name, signal, reading):
        found: dict[str, str] = {}
        for change in changes:
            guess = signal.model_copy(update=change)
            seen = reading
            if fetch and isinstance(guess, ModbusSignal):
                if guess.address < 0 or guess.end > LAST_ADDRESS + 1:
                    continue
                same_words = reading.words and not {"address", "table", "type"} & change.keys()
                seen = guess.reading(reading.words) if same_words else await fetch(guess)
            if sense.is_typical(name, guess, seen):
                keys = " and ".join(f"{key} = {json.dumps(new)}" for key, new in change.items())
                value = f"{guess.scaled(seen):.6g} {guess.unit or ''}".strip()
                found.setdefault(value, f"with {keys} it would read {value}")
        if hints := list(found.values())[:_MOST_GUESSES]:
            return hints + [_RANGE_IS_AN_EXAMPLE] * any("range =" in hint for hint in hints)
    return []


def _by_simplicity(name: str, signal: Signal, reading: Reading) -> Iterator[list[Change]]:
    units: list[Change] = [
        {"unit": unit}
        for unit, factor in SI_FACTORS[name].items()
        if factor != si_factor(name, signal.unit)
    ]
    # Whole numbers are mostly sent in tenths, hundredths or thousandths.
    is_whole = reading.raw is not None and reading.raw.is_integer()
    if isinstance(signal, ModbusSignal):
        is_whole = "int" in signal.type
    scales: list[Change] = [
        {"scale": scale}
        for scale in (1, 0.1, 0.01, 0.001, 10)
        if scale != signal.scale and (is_whole or scale == 1) and not signal.raw
    ]
    spans = _spans(name, signal) if is_whole else []
    if reading.raw and signal.value_of(reading.raw) < 0 and name != "suction_pressure":
        scales.insert(0, _reversed(signal))
    if not isinstance(signal, ModbusSignal):
        yield units + scales + spans
        return
    orders, types, places = _orders(signal), _types(signal), _places(signal)
    if reading.fault == "refused":
        yield places + types
    elif is_whole and reading.raw and reading.raw >= 0xF000 and signal.type == "uint16":
        yield [{"type": "int16"}]
    yield units + scales + spans + orders + types + places
    yield [
        first | second
        for firsts, seconds in (
            (places, orders),
            (orders + places, units),
            (types, orders + scales),
        )
        for first in firsts
        for second in seconds
    ]


def _reversed(signal: Signal) -> Change:
    """For a meter that is mounted against the flow."""
    if signal.range:
        return {"range": [rounded(-end, digits=7) for end in signal.range]}
    return {"scale": rounded(-signal.scale, digits=7)} | (
        {"offset": -signal.offset} if signal.offset else {}
    )


def _spans(name: str, signal: Signal) -> list[Change]:
    if signal.raw:
        return [{"raw": span} for span in _USUAL_SPANS if span != signal.raw]
    if (signal.scale, signal.offset) != (1, 0):
        return []
    ends = (end / si_factor(name, signal.unit) for end in _EXAMPLE_RANGES.get(name, _EXAMPLE_GAUGE))
    example = [rounded(end, digits=2) for end in ends]
    return [{"raw": span, "range": example} for span in _USUAL_SPANS]


def _orders(signal: ModbusSignal) -> list[Change]:
    orders = get_args(WordOrder) if WORD_COUNTS[signal.type] > 1 else ("ABCD", "BADC")
    return [{"order": order} for order in orders if order != signal.order]


def _types(signal: ModbusSignal) -> list[Change]:
    width = WORD_COUNTS[signal.type]
    others = (name for name in get_args(RegisterType) if name != signal.type)
    return [{"type": name} for name in sorted(others, key=lambda name: WORD_COUNTS[name] != width)]


def _places(signal: ModbusSignal) -> list[Change]:
    places: list[Change] = []
    if meant := from_tag_list(signal.address):
        table, address = meant
        places.append({"address": address} | ({} if table == signal.table else {"table": table}))
    places += [{"address": signal.address - 1}, {"address": signal.address + 1}]
    return [*places, {"table": "input" if signal.table == "holding" else "holding"}]
